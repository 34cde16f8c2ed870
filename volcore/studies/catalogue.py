"""The models by the names that flags and URLs use. Listing one here offers it on every page and command."""

from collections.abc import Callable
from dataclasses import dataclass

from volcore.covariance.averages import Ewma, Sma
from volcore.covariance.dcc import Ccc, Dcc
from volcore.forecast.contract import Model
from volcore.studies.settings import Settings


@dataclass(frozen=True)
class Entry:
    label: str
    about: str
    build: Callable[[Settings], Model]
    fewest_assets: int = 1
    most_assets: int = 500
    uses_margin: bool = True
    """Whether the chosen distribution, mean and variance model matter to it."""
    correlates: bool = True


MODELS = {
    "sma": Entry("SMA", "the window's plain covariance, normal", lambda s: Sma(), uses_margin=False),
    "ewma": Entry("EWMA", "recent days weigh more, normal", lambda s: Ewma(s.decay), uses_margin=False),
    "garch": Entry(
        "GARCH", "the sidebar's variance model, on the portfolio's own return", lambda s: s.margin, correlates=False
    ),
    "ccc": Entry("CCC", "a GARCH per asset, constant correlations", lambda s: Ccc(s.margin), 2),
    "dcc": Entry("DCC", "a GARCH per asset, moving correlations", lambda s: Dcc(s.margin), 2),
}


def models_for(assets: int) -> dict[str, Entry]:
    return {name: entry for name, entry in MODELS.items() if entry.fewest_assets <= assets <= entry.most_assets}


def usual_models(assets: int) -> list[str]:
    """Those compared unless the user says otherwise; the last is the one shown alone."""
    return [name for name in ("sma", "ewma", "garch", "ccc", "dcc") if name in models_for(assets)]
