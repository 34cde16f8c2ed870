"""Which options each command takes, and the command that repeats an analysis."""

import shlex
from typing import Any

from volcore.analysis.analysis import Analysis
from volcore.analysis.defaults import OPTIONS, defaults
from volcore.analysis.fund import PORTFOLIO, REVIEW
from volcore.analysis.hedging import HEDGE_DEFAULTS
from volcore.analysis.settings import COPULA_HEDGE, FORECAST, MODEL
from volcore.data.files.options import READING
from volcore.data.market import DATA, MarketData
from volcore.utils.options import Option, option_values, spelled

_ROLLING = (READING, DATA, MODEL, FORECAST, COPULA_HEDGE)
_TAKES = {
    "backtest": (*_ROLLING, PORTFOLIO),
    "sweep": (*_ROLLING, PORTFOLIO),
    "report": (*_ROLLING, PORTFOLIO, REVIEW),
    "hedge": _ROLLING,
    "fit": (READING, DATA, MODEL, "level"),
    "contest": (READING, DATA, "mean"),
    "score": (READING,),
}
"""Groups of options, or single ones by name."""
HOLDINGS_FILE = "volcore-holdings.csv"
"""As the Portfolio page hands it out."""


def options_taken(command: str) -> dict[str, Option]:
    taken = _TAKES.get(command, ())
    return {name: own for name, own in OPTIONS.items() if own.group in taken or name in taken}


def _flags(own: Option, value: object) -> list[str]:
    if isinstance(value, bool):
        return [own.flag if value else own.opposite]
    words = spelled(value)
    return [f"{own.flag}={word}" for word in (words if own.repeated else [",".join(words)])]


def _source(market: MarketData) -> list[str]:
    if market.kind == "sample":
        return [f"--sample={market.origin[0]}"]
    tickers = [f"--tickers={','.join(market.tickers)}"] if market.tickers else []
    return [*market.origin, *tickers]


def shell_command(analysis: Analysis, command: str, **own: object) -> str:
    """Options that differ from their defaults become flags, and so do the command's `own`."""
    taken = options_taken(command)
    holdings = analysis.fund.holdings if "currency" in taken else None
    market = analysis.market if "currency" in taken else analysis.used
    values: dict[str, Any] = {}
    for holder in (*market.read_with[:1], market, analysis.fund, analysis.settings):
        values |= option_values(holder)
    usual = {name: option.default for name, option in taken.items()}
    usual |= defaults(market, holdings, values)
    if analysis.is_hedge:
        usual |= HEDGE_DEFAULTS
    if holdings is None:
        values["assets"] = tuple(market.chosen)
    else:
        own["holdings"] = HOLDINGS_FILE

    words = ["volcore", command, *_source(market)]
    for name, option in taken.items():
        if values.get(name) != usual[name]:
            words += _flags(option, values[name])
    for name, value in own.items():
        if value:
            words += _flags(Option(name, "", name=name), value)
    return shlex.join(words)
