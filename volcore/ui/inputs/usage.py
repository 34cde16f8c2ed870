"""Which of the sidebar's options a page uses. The controls of the others are greyed.

The sidebar's controls wait to be drawn until the page calls `declare`, which it does before any
backtest. If the page stops sooner, all are enabled, since any of them might be the remedy.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.defaults import OPTIONS
from volcore.forecast.contract import takes_regressors
from volcore.models.volatility.garch import Garch
from volcore.ui.controls import Postponed
from volcore.utils.errors import InputError

DATA = frozenset({"data", "assets", "start", "end"})
EVERY = DATA | OPTIONS.keys()
REGRESSORS = frozenset({"mean_regressors", "variance_regressors"})
BEYOND_CORRELATIONS = frozenset({"horizon", "method", "weights", "value"})
"""They act on a portfolio's forecast, and not on the correlations behind it."""
HEDGE_MARGIN = frozenset(field.name for field in fields(Garch))
"""What a hedge's usual margins overrule."""
UNUSED = "The current view does not use this setting."
_OPTION_OF_KEY = {key: name for name, own in OPTIONS.items() for key in own.keys}

_waiting: ContextVar[Postponed] = ContextVar("waiting")


def _option(key: str) -> str:
    return "weights" if key.startswith("weight.") else _OPTION_OF_KEY.get(key, "data")


def declare(*used: str) -> None:
    """Draws the sidebar's controls, given the names of the options that the page uses."""
    waiting = _waiting.get()
    for key in list(waiting):
        draw = waiting.pop(key)
        if _option(key) in used:
            draw()
        else:
            draw(disabled=True, help=draw.keywords.get("help") and UNUSED)


@contextmanager
def awaited() -> Iterator[Postponed]:
    waiting: Postponed = {}
    _waiting.set(waiting)
    try:
        yield waiting
    finally:
        declare(*EVERY)


def portfolio(analysis: Analysis) -> set[str]:
    """Those behind its return in percent. Where positions are in money, the capital is one."""
    holdings = analysis.fund.holdings
    in_money = holdings is not None and holdings[["units", "value"]].notna().any(axis=None)
    return {*DATA, "weights", *["value"] * bool(in_money)}


def one_series(analysis: Analysis, series: pd.Series) -> set[str]:
    return set(DATA) if series.name in analysis.assets else portfolio(analysis)


def margin(analysis: Analysis) -> set[str]:
    """Those of the GARCH model that is fitted once to all the dates."""
    return analysis.spec("garch").settings_used - {"prior"}


def forecasts(analysis: Analysis, names: Iterable[str]) -> set[str]:
    """Those behind these models' rolling forecasts of the portfolio."""
    used = portfolio(analysis) | {"window", "expanding", "horizon"}
    for name in names:
        spec = analysis.spec(name)
        try:
            model = spec.model
        except InputError:  # the page will say why, and any option might be the remedy
            return set(EVERY)
        used |= spec.settings_used
        if takes_regressors(model):
            used |= REGRESSORS
        if spec.estimated and analysis.changed(refit_every=2).refit_every(name) == 2:
            used.add("refit_every")
        if analysis.settings.horizon > 1 and any(part.entry.simulates for part in spec.parts):
            used.add("method")
    return used


def var(analysis: Analysis, names: Iterable[str]) -> set[str]:
    """Those behind their VaR in percent."""
    return forecasts(analysis, names) | {"level", "side"}
