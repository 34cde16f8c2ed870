"""Maximum likelihood: the optimiser, its run over many windows, and standard errors.

From the outside in:

- problem.py: what a model hands over, which is a likelihood and its limits.
- schedule.py and windows.py: the data that each estimate may see.
- maximise.py: the call that models make.
- optimiser.py: multistart and warm starts, from window to window.
- bfgs.py: one run to one local maximum, with step.py (its direction) and curvature.py.
- inference.py: standard errors and tests.
- fits.py: what every fit offers its user, at estimated or at given parameters.

Beside them, distributions/ has the laws of a shock, and compiler/ the tools for writing kernels.
"""
