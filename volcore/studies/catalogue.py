"""The models by the names that flags and URLs use.

Listing one here offers it on every page and command.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from volcore.copula.copula import COPULAS, Copula
from volcore.copula.model import CopulaGarch
from volcore.covariance.averages import Ewma, Sma
from volcore.covariance.dcc import Ccc, Dcc
from volcore.covariance.second_stage import COMPOSITE_ABOVE
from volcore.covariance.vech import Bekk, Vech
from volcore.forecast.contract import MOST_ASSETS, Model, most_assets
from volcore.risk.historical import Filtered, Historical
from volcore.risk.recommended import Recommended
from volcore.studies.settings import Settings

ONE_SERIES, EACH_ASSET = "one", "each"
RECOMMENDED, BLEND = "recommended", "blend"


@dataclass(frozen=True)
class Entry:
    label: str
    about: str
    build: Callable[[Settings], Model] | None
    """None for the blend, whose members are other entries."""
    margins: str = ""
    """Whether it fits the chosen GARCH model to ONE_SERIES, to EACH_ASSET, or not at all."""
    correlates: bool = True
    fewest_assets: int = 2
    cost: Callable[[int], float] = lambda assets: 0.0
    """Rough milliseconds on one core to refit all but the margins on 500 days, by the number of
    assets.
    """

    path_cost: Callable[[int], float] = lambda assets: 0.05 * assets
    """Rough nanoseconds to draw one market's shock on one day of a path."""

    @property
    def estimated(self) -> bool:
        return bool(self.margins or self.cost(2))

    @cached_property
    def most_assets(self) -> int:
        return most_assets(self.build(Settings())) if self.build else MOST_ASSETS


def _dcc_cost(assets: int) -> float:
    return 0.002 * assets**2 + (
        0.1 * assets if assets > COMPOSITE_ABOVE else 0.1 + 0.001 * assets**3
    )


def _matrix_path_cost(assets: int) -> float:
    """Where every path has its own matrix to update and factorise."""
    return 4 * assets + 0.06 * assets**2


def _engle(s: Settings) -> Dcc:
    return Dcc(s.rolled_margin, order=s.dcc_order, copula=s.copula, shrink=s.shrink)


def _dcc(label: str, about: str, dynamics: str, times: float) -> Entry:
    return Entry(
        label,
        about,
        lambda s: Dcc(s.rolled_margin, dynamics, copula=s.copula, shrink=s.shrink),
        EACH_ASSET,
        cost=lambda n: times * _dcc_cost(n),
    )


def _copula(family: str) -> Entry:
    def build(s: Settings) -> Model:
        return CopulaGarch(
            s.rolled_margin,
            Copula(family, s.dynamic, memory=s.mixture_memory),
            empirical=s.empirical,
        )

    cost = 6.0 if family == "mixture" else 3.0
    return Entry(
        Copula(family).label,
        "a GARCH for each of two assets, joined by it",
        build,
        EACH_ASSET,
        False,
        cost=lambda n: cost,
        path_cost=lambda n: 60,
    )


def _on_portfolio(
    label: str, about: str, build: Callable[[Settings], Model], margins: str = ONE_SERIES
) -> Entry:
    return Entry(label, about, build, margins, correlates=False, fewest_assets=1)


MODELS = {
    RECOMMENDED: _on_portfolio(
        "Recommended", "our best forecast, which needs no settings", lambda s: Recommended()
    ),
    "sma": Entry("SMA", "the window's plain covariance, normal", lambda s: Sma(), fewest_assets=1),
    "ewma": Entry(
        "EWMA", "recent returns weigh more, normal", lambda s: Ewma(s.decay), fewest_assets=1
    ),
    "historical": _on_portfolio(
        "Historical", "the window's own returns", lambda s: Historical(), ""
    ),
    "filtered": _on_portfolio(
        "Filtered historical",
        "past shocks at today's volatility",
        lambda s: Filtered(s.rolled_margin),
    ),
    "filtered-pareto": _on_portfolio(
        "Filtered, Pareto tails",
        "the same with fitted tails",
        lambda s: Filtered(s.rolled_margin, "pareto"),
    ),
    "garch": _on_portfolio(
        "GARCH",
        "the sidebar's variance model, on the portfolio's own return",
        lambda s: s.rolled_margin,
    ),
    "ccc": Entry(
        "CCC",
        "a GARCH per asset, constant correlations",
        lambda s: Ccc(s.rolled_margin, copula=s.copula, shrink=s.shrink),
        EACH_ASSET,
        cost=lambda n: _dcc_cost(n) / 2,
    ),
    "dcc": Entry(
        "DCC",
        "a GARCH per asset, moving correlations",
        _engle,
        EACH_ASSET,
        cost=_dcc_cost,
    ),
    "filtered-dcc": Entry(
        "Filtered DCC",
        "the window's own shocks, at today's volatilities and correlations",
        lambda s: Filtered(_engle(s)),
        EACH_ASSET,
        correlates=False,  # they are DCC's
        cost=lambda n: _dcc_cost(n) + 0.3 + 0.005 * n**2 + 5e-5 * n**3,
        path_cost=lambda n: 5 + 0.05 * n,
    ),
    "dcc-asymmetric": _dcc(
        "Asymmetric DCC", "joint falls raise correlation more", "asymmetric", 1.5
    ),
    "dcc-generalized": _dcc("Generalised DCC", "each asset has its own speed", "generalized", 25),
    "tse-tsui": replace(
        _dcc("Tse–Tsui", "follows the last few returns' correlation", "tse-tsui", 1),
        path_cost=_matrix_path_cost,
    ),
    "bekk-scalar": Entry(
        "Scalar BEKK",
        "one recursion for all covariances, normal",
        lambda s: Bekk("scalar"),
        cost=lambda n: 0.4 * n**2,
        path_cost=_matrix_path_cost,
    ),
    "bekk-diagonal": Entry(
        "Diagonal BEKK",
        "the same with a speed per asset",
        lambda s: Bekk("diagonal"),
        cost=lambda n: n**2,
        path_cost=_matrix_path_cost,
    ),
    "bekk-full": Entry(
        "Full BEKK",
        "shocks spill between assets",
        lambda s: Bekk("full"),
        cost=lambda n: 0.8 * n**4,
        path_cost=_matrix_path_cost,
    ),
    "vec-diagonal": Entry(
        "Diagonal VEC",
        "each covariance has its own speed",
        lambda s: Vech("diagonal"),
        cost=lambda n: n**3,
        path_cost=_matrix_path_cost,
    ),
    "vec-full": Entry(
        "Full VEC",
        "everything acts on everything; overfits easily",
        lambda s: Vech("full"),
        cost=lambda n: 0.1 * n**10,
        path_cost=_matrix_path_cost,
    ),
    **{f"copula-{family}": _copula(family) for family in COPULAS},
    BLEND: Entry(
        "Blend",
        "the mean of the models chosen under Model details",
        None,
        correlates=False,
        fewest_assets=1,
    ),
}


def models_for(assets: int) -> dict[str, Entry]:
    return {
        name: entry
        for name, entry in MODELS.items()
        if entry.fewest_assets <= assets <= entry.most_assets
    }


def usual_models(assets: int) -> list[str]:
    """Those compared unless the user says otherwise; the last is the user's own at first."""
    return [
        name
        for name in (RECOMMENDED, "historical", "sma", "ewma", "garch", "ccc", "dcc")
        if name in models_for(assets)
    ]


def report_models(chosen: Sequence[str], assets: int) -> list[str]:
    """The subject, its rival, and unless several are chosen, the usual ones."""
    if len(chosen) > 1:
        return list(dict.fromkeys(chosen))
    usual = usual_models(assets)
    return list(dict.fromkeys([*chosen, RECOMMENDED, usual[-1], *usual]))
