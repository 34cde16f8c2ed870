"""Models of several series.

Start at model.py, which has what they and their fits share, and at averages.py, the simplest.
two_stage.py runs the models that join GARCH margins: dcc/, and the copulas. go_garch/ and vech/
have their own recursions, and panel.py has the kernels that dcc/ and vech/ share.
"""
