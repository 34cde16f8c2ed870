"""Volcore: GARCH-family, DCC and copula models, Value-at-Risk and its backtests."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, so that the command
# and the server start without waiting for the engine.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
