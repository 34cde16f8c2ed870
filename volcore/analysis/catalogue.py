"""The models by the names that flags and URLs use.

Listing one here offers it on every page and command.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from volcore.analysis.settings import Settings
from volcore.forecast.contract import MAX_ASSETS, Model, max_assets
from volcore.models.copula.copula import COPULAS, Copula
from volcore.models.copula.model import CopulaGarch
from volcore.models.covariance.averages import Ewma, Sma
from volcore.models.covariance.dcc.model import Ccc, Dcc
from volcore.models.covariance.dcc.second_stage import COMPOSITE_ABOVE
from volcore.models.covariance.go_garch.model import GoGarch
from volcore.models.covariance.vech.model import Bekk, Vech
from volcore.models.historical import Filtered, Historical
from volcore.models.volatility.caviar.model import Caviar
from volcore.risk.recommended import Recommended

ONE_SERIES = "one"
EACH_ASSET = "each"
RECOMMENDED = "recommended"
BLEND = "blend"
DEFAULT_MODELS = (RECOMMENDED, "historical", "sma", "ewma", "garch", "ccc", "dcc")
GROUPS = (
    "The usual ones",
    "Of the portfolio alone",
    "Of correlations",
    "Copulas, for two assets",
    "Combined",
)


@dataclass(frozen=True)
class CatalogueEntry:
    label: str
    about: str
    build: Callable[[Settings], Model] | None
    """None for the blend, whose members are other entries."""
    margins: str = ""
    """Whether it fits the chosen GARCH model to ONE_SERIES, to EACH_ASSET, or not at all."""
    correlates: bool = True
    min_assets: int = 2
    cost: Callable[[int], float] = lambda assets: 0.0
    """Rough milliseconds on one core to refit all but the margins on 500 days, by the number of
    assets.
    """

    path_cost: Callable[[int], float] = lambda assets: 0.05 * assets
    """Rough nanoseconds to draw one market's shock on one day of a path."""
    one_level: bool = False
    """Whether it follows the portfolio's VaR itself, with no distribution and so no paths."""

    @property
    def estimated(self) -> bool:
        return bool(self.margins or self.cost(2))

    @property
    def simulates(self) -> bool:
        return self.estimated and not self.one_level

    @property
    def fits_portfolio(self) -> bool:
        """Whether it is estimated on the portfolio's own return."""
        return self.margins == ONE_SERIES or self.one_level

    @cached_property
    def max_assets(self) -> int:
        return max_assets(self.build(Settings())) if self.build else MAX_ASSETS


def _dcc_cost(assets: int) -> float:
    likelihood = 0.1 * assets if assets > COMPOSITE_ABOVE else 0.1 + 0.001 * assets**3
    return 0.002 * assets**2 + likelihood


def _matrix_path_cost(assets: int) -> float:
    """Where every path has its own matrix to update and factorise."""
    return 4 * assets + 0.06 * assets**2


def _engle(s: Settings) -> Dcc:
    return Dcc(s.joint_margin, order=s.dcc_order, copula=s.copula, shrink=s.shrink)


def _dcc(label: str, about: str, dynamics: str, cost_ratio: float) -> CatalogueEntry:
    return CatalogueEntry(
        label,
        about,
        lambda s: Dcc(s.joint_margin, dynamics, copula=s.copula, shrink=s.shrink),
        margins=EACH_ASSET,
        cost=lambda n: cost_ratio * _dcc_cost(n),
    )


def _copula(family: str) -> CatalogueEntry:
    def build(s: Settings) -> Model:
        return CopulaGarch(
            s.joint_margin,
            Copula(family, dynamic=s.dynamic, memory=s.mixture_memory, law=s.law),
            empirical=s.empirical,
        )

    cost = 6.0 if family == "mixture" else 3.0
    return CatalogueEntry(
        Copula(family).label,
        "a GARCH for each of two assets, joined by this copula",
        build,
        margins=EACH_ASSET,
        correlates=False,
        cost=lambda n: cost,
        path_cost=lambda n: 60,
    )


def _caviar(form: Literal["absolute", "asymmetric"], about: str) -> CatalogueEntry:
    return CatalogueEntry(
        Caviar(form).label,
        about,
        lambda s: Caviar(form, s.level),
        correlates=False,
        min_assets=1,
        cost=lambda n: 0.2,
        one_level=True,
    )


def _on_portfolio(
    label: str, about: str, build: Callable[[Settings], Model], margins: str = ONE_SERIES
) -> CatalogueEntry:
    return CatalogueEntry(label, about, build, margins, correlates=False, min_assets=1)


MODELS = {
    RECOMMENDED: _on_portfolio(
        "Recommended", "our best forecast, which needs no settings", lambda s: Recommended()
    ),
    "sma": CatalogueEntry(
        "SMA", "the window's sample covariance, with normal returns", lambda s: Sma(), min_assets=1
    ),
    "ewma": CatalogueEntry(
        "EWMA",
        "recent returns weigh more; assumes normal returns",
        lambda s: Ewma(s.decay),
        min_assets=1,
    ),
    "historical": _on_portfolio(
        "Historical", "the window's own returns", lambda s: Historical(), margins=""
    ),
    "filtered": _on_portfolio(
        "Filtered historical",
        "past shocks at today's volatility",
        lambda s: Filtered(s.joint_margin),
    ),
    "filtered-pareto": _on_portfolio(
        "Filtered, Pareto tails",
        "filtered historical, with fitted tails",
        lambda s: Filtered(s.joint_margin, "pareto"),
    ),
    "garch": _on_portfolio(
        "GARCH",
        "the sidebar's variance model, on the portfolio's own return",
        lambda s: s.rolled_margin,
    ),
    "ccc": CatalogueEntry(
        "CCC",
        "a GARCH per asset, constant correlations",
        lambda s: Ccc(s.joint_margin, copula=s.copula, shrink=s.shrink),
        margins=EACH_ASSET,
        cost=lambda n: _dcc_cost(n) / 2,
    ),
    "dcc": CatalogueEntry(
        "DCC",
        "a GARCH per asset, moving correlations",
        _engle,
        margins=EACH_ASSET,
        cost=_dcc_cost,
    ),
    "filtered-dcc": CatalogueEntry(
        "Filtered DCC",
        "the window's own shocks, at today's volatilities and correlations",
        lambda s: Filtered(_engle(s)),
        margins=EACH_ASSET,
        correlates=False,  # they are DCC's
        cost=lambda n: _dcc_cost(n) + 0.3 + 0.005 * n**2 + 5e-5 * n**3,
        path_cost=lambda n: 5 + 0.05 * n,
    ),
    "dcc-asymmetric": _dcc(
        "Asymmetric DCC", "joint falls raise correlation more", "asymmetric", cost_ratio=1.5
    ),
    "dcc-generalized": _dcc(
        "Generalised DCC", "each asset has its own speed", "generalized", cost_ratio=25
    ),
    "tse-tsui": replace(
        _dcc("Tse–Tsui", "follows the last few returns' correlation", "tse-tsui", cost_ratio=1),
        path_cost=_matrix_path_cost,
    ),
    "bekk-scalar": CatalogueEntry(
        "Scalar BEKK",
        "one recursion for all covariances; assumes normal returns",
        lambda s: Bekk("scalar"),
        cost=lambda n: 0.4 * n**2,
        path_cost=_matrix_path_cost,
    ),
    "bekk-diagonal": CatalogueEntry(
        "Diagonal BEKK",
        "BEKK with a speed for each asset",
        lambda s: Bekk("diagonal"),
        cost=lambda n: n**2,
        path_cost=_matrix_path_cost,
    ),
    "bekk-full": CatalogueEntry(
        "Full BEKK",
        "shocks spill between assets",
        lambda s: Bekk("full"),
        cost=lambda n: 0.8 * n**4,
        path_cost=_matrix_path_cost,
    ),
    "vec-diagonal": CatalogueEntry(
        "Diagonal VEC",
        "each covariance has its own speed",
        lambda s: Vech("diagonal"),
        cost=lambda n: n**3,
        path_cost=_matrix_path_cost,
    ),
    "vec-full": CatalogueEntry(
        "Full VEC",
        "every covariance affects every other; overfits easily",
        lambda s: Vech("full"),
        cost=lambda n: 0.1 * n**10,
        path_cost=_matrix_path_cost,
    ),
    **{f"copula-{family}": _copula(family) for family in COPULAS},
    BLEND: CatalogueEntry(
        "Blend",
        "the mean of the models chosen under Model details",
        None,
        correlates=False,
        min_assets=1,
    ),
    "caviar": _caviar("absolute", "models the VaR itself, with no distribution and so no ES"),
    "caviar-asymmetric": _caviar("asymmetric", "CAViaR in which falls and rises act differently"),
    "go-garch": CatalogueEntry(
        "GO-GARCH",
        "independent GARCH factors, for markets driven by a few common shocks",
        lambda s: GoGarch(s.joint_margin),
        margins=EACH_ASSET,
        cost=lambda n: 0.002 * n**2,
    ),
}


def _group(name: str) -> str:
    entry = MODELS[name]
    usual, alone, correlations, copulas, combined = GROUPS
    if name in DEFAULT_MODELS:
        return usual
    if name == BLEND:
        return combined
    if entry.min_assets == 1:
        return alone
    return copulas if name.startswith("copula-") else correlations


def by_group(entries: Mapping[str, CatalogueEntry]) -> dict[str, dict[str, CatalogueEntry]]:
    """In the order in which pickers list them."""
    groups: dict[str, dict[str, CatalogueEntry]] = {group: {} for group in GROUPS}
    for name, entry in entries.items():
        groups[_group(name)][name] = entry
    return {group: own for group, own in groups.items() if own}


def models_for(assets: int) -> dict[str, CatalogueEntry]:
    return {
        name: entry
        for name, entry in MODELS.items()
        if entry.min_assets <= assets <= entry.max_assets
    }


def default_models(assets: int) -> list[str]:
    """Those compared unless the user says otherwise; the last is the user's own at first."""
    return [name for name in DEFAULT_MODELS if name in models_for(assets)]


def report_models(chosen: Sequence[str], assets: int) -> list[str]:
    """The subject, its rival, and unless several are chosen, the usual ones."""
    if len(chosen) > 1:
        return list(dict.fromkeys(chosen))
    usual = default_models(assets)
    return list(dict.fromkeys([*chosen, RECOMMENDED, usual[-1], *usual]))
