"""Copulas of two series.

Start at copula.py, the copula of two series' ranks, and model.py, which gives it GARCH margins.
Behind them, dependence.py estimates one or more components, each a family (families/) with a law
of motion (laws/), and state.py draws from the result.
"""
