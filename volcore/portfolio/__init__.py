"""Positions in instruments, and their P&L when risk factors move. It knows no model.

Start at `portfolio.py`. Holdings become `positions`, each priced by one of the `instruments`;
`history` gives their risk factors' past, `sizing` their size, and `payoffs` their P&L. `profit`
turns a model's forecast of the risk factors into the distribution of that P&L.
"""
