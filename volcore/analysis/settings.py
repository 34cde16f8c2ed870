"""The options of models and forecasts. Declaring one here offers it on every front."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from volcore.data.regressors import MAX_REGRESSORS
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.contract import MAX_HORIZON, METHODS, Method
from volcore.models.copula.laws import LAWS
from volcore.models.covariance.dcc import model as dcc
from volcore.models.covariance.dcc.model import JOINT_COPULAS
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.means import MEANS, arma
from volcore.models.volatility.tape import MAX_LAGS
from volcore.models.volatility.variances import VARIANCES
from volcore.risk.arguments import Side
from volcore.utils.errors import InputError, require_level
from volcore.utils.options import check_options, option

# Groups of options. A single fit takes the first alone.
MODEL = "Model"
FORECAST = "Forecast"
COPULA_HEDGE = "Copula hedges"

REFIT_INTERVALS = (1, 5, 10, 20, 60, 120, 250)
_VARIANCES = {name: VARIANCES[name]() for name in ("garch", "gjr", "egarch", *VARIANCES)}
_MEANS = {name: kind() for name, kind in MEANS.items()}
_REGRESSORS = (
    "From any column of the data. A value is used only after its date, so give a scheduled event "
    "the date of the close before it. Recommended uses no regressors."
)


def _menu(parts: Mapping[str, Any], **labels: str) -> dict[str, Any]:
    """The choices of an option that names one of a model's parts."""
    return {
        "choices": {name: part.label for name, part in parts.items()} | labels,
        "about": {name: part.about for name, part in parts.items()},
    }


@dataclass(frozen=True)
class Settings:
    window: int = option(
        500,
        "Window ({periods})",
        "How many past returns each forecast may use. Short adapts quickly; long estimates more "
        "steadily.",
        group=FORECAST,
        bounds=(50, 2500, 25),
        slider=True,
    )
    dist: str = option(
        "t",
        "Distribution",
        "The shape of the shocks in GARCH-based models; Recommended keeps its own.",
        group=MODEL,
        per_model=True,
        **_menu(DISTRIBUTIONS),
    )
    level: float = option(
        0.99,
        "VaR level",
        "At 99%, one period in 100 should lose more than VaR.",
        group=FORECAST,
        bounds=(50.0, 99.99, 0.5),
        percent=True,
    )
    es_level: float = option(
        0.975,
        "ES level",
        "ES is the mean loss beyond the VaR of this level. Basel's is 97.5%.",
        group=FORECAST,
        bounds=(50.0, 99.99, 0.5),
        percent=True,
        key="es",
    )
    horizon: int = option(
        1,
        "Horizon ({periods})",
        "The period that VaR and ES cover.",
        group=FORECAST,
        bounds=(1, MAX_HORIZON, 1),
        slider=True,
    )
    value: float | None = option(
        None,
        "Value",
        "The portfolio's value, or the fund's capital. By default it is 1,000,000 for weights, and "
        "the total value for holdings.",
        group=FORECAST,
        bounds=(1.0, 1e15, 1e5),
    )
    side: Side = option(
        "long",
        "Side",
        "Long loses when prices fall, short when they rise.",
        group=FORECAST,
        choices={"long": "Long", "short": "Short"},
    )
    weights: tuple[float, ...] | None = option(
        None,
        "Weights",
        "One per asset, such as 0.6,0.4. By default equal.",
        group=FORECAST,
    )
    variance: str = option(
        "garch",
        "Variance model",
        "How volatility reacts to shocks, in every GARCH-based model but Recommended.",
        group=MODEL,
        per_model=True,
        **_menu(_VARIANCES),
    )
    order: tuple[int, int] = option(
        (1, 1),
        "Order",
        "p lags of the variance and q of the shock. With p = 0 the model is ARCH(q).",
        group=MODEL,
        parts={"p": ("Variance lags p", 0, MAX_LAGS), "q": ("Shock lags q", 1, MAX_LAGS)},
        needs=("a variance model with lags", lambda s: VARIANCES[s.variance].has_orders),
    )
    prior: bool = option(
        False,
        "Use a prior",
        "Steadies the VaR model's parameters by pulling them toward values typical of daily "
        "returns. Full-sample fits do not use the prior.",
        group=FORECAST,
        per_model=True,
        needs=("ngarch and score-driven", lambda s: bool(VARIANCES[s.variance].priors)),
    )
    mean: str = option(
        "constant",
        "Mean",
        "The expected return in every GARCH-based model.",
        group=MODEL,
        per_model=True,
        **_menu(_MEANS, arma="ARMA"),
    )
    arma_order: tuple[int, int] = option(
        (1, 1),
        "Order of ARMA",
        "p lags of the return and q of the shock.",
        group=MODEL,
        parts={"ar": ("Return lags", 0, arma.MAX_ORDER), "ma": ("Shock lags", 0, arma.MAX_ORDER)},
        needs=("the arma mean", lambda s: _MEANS[s.mean].has_orders),
    )
    variance_regressors: tuple[str, ...] = option(
        (),
        "Regressors in the variance",
        f"Such as the day's range (SP500:range), VIX:squared or an event dummy. {_REGRESSORS}",
        group=MODEL,
        unset="None",
        max_count=MAX_REGRESSORS,
        key="variance.x",
    )
    mean_regressors: tuple[str, ...] = option(
        (),
        "Regressors in the mean",
        f"Such as the last return of a market that closes later (SP500:return). {_REGRESSORS}",
        group=MODEL,
        unset="None",
        max_count=MAX_REGRESSORS,
        key="mean.x",
    )
    dcc_order: tuple[int, int] = option(
        (1, 1),
        "Order of DCC",
        "M lags of the shocks and N of the matrix, in DCC(M, N).",
        group=MODEL,
        parts={
            "m": ("DCC shock lags", 1, dcc.MAX_ORDER),
            "n": ("DCC matrix lags", 0, dcc.MAX_ORDER),
        },
    )
    copula: str | None = option(
        None,
        "Copula of CCC and DCC",
        "A t copula lets assets crash together. By default, t shocks get a t copula, and all "
        "others a Gaussian copula.",
        group=MODEL,
        per_model=True,
        choices=JOINT_COPULAS,
        unset="As usual for the distribution",
    )
    shrink: bool = option(
        False,
        "Shrink correlations",
        "For CCC and DCC. It takes noise out of the long-run correlations, which helps when there "
        "are many assets and the window is short.",
        group=MODEL,
        per_model=True,
    )
    law: str = option(
        "patton",
        "Motion of copulas",
        "How a copula model's dependence changes from day to day.",
        group=MODEL,
        per_model=True,
        **_menu(LAWS),
    )
    refit_every: int | None = option(
        None,
        "Re-estimate",
        "Between estimates the parameters stay fixed, and the forecasts still take in each new "
        "return. Automatic re-estimates every period, or less often if that would be slow. The "
        "result states the interval.",
        group=FORECAST,
        key="refit",
    )
    decay: float = option(
        0.94,
        "EWMA decay",
        "A lower decay gives more weight to recent returns.",
        group=FORECAST,
        per_model=True,
        bounds=(0.8, 0.999, 0.001),
        slider=True,
    )
    expanding: bool = option(
        False,
        "Expanding window",
        "Start at the window's length and keep all past returns.",
        group=FORECAST,
    )
    method: Method = option(
        "paths",
        "Method for longer horizons",
        "Paths simulate the model step by step. Scaling the one-period distribution is quicker, "
        "but understates a long position's risk when falls raise volatility.",
        group=FORECAST,
        choices=METHODS,
    )
    blend: tuple[str, ...] = option(
        ("filtered", "garch", "ewma"),
        "Blend of",
        "The model named Blend takes the mean of these models' forecasts.",
        group=FORECAST,
        unset="Choose two",
    )
    empirical: int | None = option(
        None,
        "Returns behind a copula's VaR",
        "Take each asset's distribution from its fitted margin, or from its recent returns. The "
        "hedge ratio always uses the margins.",
        group=COPULA_HEDGE,
        choices={60: "The last 60 returns", 90: "The last 90 returns"},
        unset="The fitted margins",
        key="hedge.empirical",
    )
    dynamic: bool = option(
        True,
        "Moving copulas",
        "Let the dependence change from day to day. Otherwise it is constant within each window.",
        group=COPULA_HEDGE,
        opposite="--static",
        key="hedge.dynamic",
    )
    mixture_memory: int = option(
        60,
        "Memory of the mixture ({periods})",
        "How many returns a mixture copula's weights are estimated from. With fewer, the weights "
        "react sooner.",
        group=COPULA_HEDGE,
        bounds=(20, 250, 10),
        slider=True,
        key="hedge.memory",
    )

    def __post_init__(self) -> None:
        check_options(self)
        require_level(self.level)
        require_level(self.es_level)
        if self.value is not None and not 0 < self.value < float("inf"):
            raise InputError(
                f"The value must be a positive amount, not {self.value:g}. "
                "For a short position, set the side."
            )

    @property
    def regressors(self) -> tuple[str, ...]:
        return self.mean_regressors + self.variance_regressors

    @property
    def margin(self) -> Garch:
        return self.margin_with(self.variance, self.dist)

    @property
    def rolled_margin(self) -> Garch:
        """With the prior, which fits of all the dates leave out, as their tests need."""
        return replace(self.margin, prior=self.prior)

    @property
    def has_margin(self) -> bool:
        """Whether other models can be built on the chosen variance model."""
        return not VARIANCES[self.variance].mixes

    @property
    def joint_margin(self) -> Garch:
        """What those models are built on: plain GARCH, if the chosen one will not serve."""
        return self.rolled_margin if self.has_margin else self.margin_with("garch", self.dist)

    def with_margin(self, margin: Garch) -> "Settings":
        return replace(self, **asdict(margin))

    def margin_with(self, variance: str, dist: str) -> Garch:
        """The chosen mean with another variance model; the chosen order belongs to the
        chosen one.
        """
        order = self.order if variance == self.variance else (1, 1)
        arma_order = self.arma_order if self.mean == "arma" else (1, 1)
        return Garch(variance, dist, self.mean, order=order, arma_order=arma_order)

    @property
    def fitted_margin(self) -> Garch:
        """The same for a fit of all the dates, which takes no prior."""
        return replace(self.joint_margin, prior=False)
