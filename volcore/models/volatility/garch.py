"""The public model of one series."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.data.regressors import checked_regressors
from volcore.data.returns import checked_returns, require_movement
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import Params, announced
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, Consumer, Refitted, Request, Result
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.margins import Resampled, Series
from volcore.models.volatility.means import MEANS
from volcore.models.volatility.means.arma import MAX_ORDER
from volcore.models.volatility.running import filter_windows
from volcore.models.volatility.specification import Specification
from volcore.models.volatility.tape import MAX_LAGS
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.arrays import Floats, Ints
from volcore.utils.errors import InputError, require_choice, require_whole


def checked_order(order: object, minimum: tuple[int, int], maximum: int) -> tuple[int, int]:
    if not isinstance(order, tuple | list) or len(order) != 2:
        raise InputError(f"The order must be a pair such as (1, 1), not {order!r}.")
    first = require_whole("first order", order[0], minimum[0], maximum)
    return first, require_whole("second order", order[1], minimum[1], maximum)


def go_together(variance: str, mean: str) -> bool:
    """A risk premium feeds the variance back into the shocks, which only a step allows for."""
    return VARIANCES[variance]().is_stepwise or not MEANS[mean].has_premium


@dataclass(frozen=True)
class Garch:
    """A model of one series: a return is a mean plus σz, where σ follows a recursion.

    Parameters
    ----------
    variance
        The recursion: "garch" or "igarch"; "gjr", "egarch", "aparch", "agarch", "ngarch" or
        "vgarch", in which falls may matter more than rises; "score-driven", which discounts
        outliers; "seasonal", which counts days off; "component" or "figarch", with long memory; or
        "switching", with two regimes.
    dist
        The distribution of z: "normal", "t", "ged", "ht" (heavy-tailed), "gt" (generalised t),
        "skew-t" or "jsu" (Johnson's SU).
    mean
        "zero", "constant", "ar1" or "arma"; or with a risk premium, "in-mean" or "ar1-in-mean".
    order
        Bollerslev's (p, q): p lags of the variance and q of the squared shock, so (0, q) is
        ARCH(q). The `arch` package has them the other way round.
    prior
        Whether to draw the estimates toward values that are usual for daily returns, which
        steadies forecasts from a short window. The "ngarch" and "score-driven" models have one.
    arma_order
        The (p, q) of the "arma" mean: p lags of the return and q of the shock.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
    >>> fit = vc.Garch("gjr", dist="t").fit(returns)
    >>> round(fit.persistence, 2)
    0.99
    """

    variance: str = "garch"
    dist: str = "normal"
    mean: str = "constant"
    _: KW_ONLY
    order: tuple[int, int] = (1, 1)
    prior: bool = False
    arma_order: tuple[int, int] = (1, 1)

    def __post_init__(self) -> None:
        require_choice("variance model", self.variance, VARIANCES)
        require_choice("distribution", self.dist, DISTRIBUTIONS)
        require_choice("mean", self.mean, MEANS)
        object.__setattr__(self, "order", checked_order(self.order, (0, 1), MAX_LAGS))
        if self.order != (1, 1) and not VARIANCES[self.variance].has_orders:
            raise InputError(
                f"The {self.variance} model has only the order (1, 1). For more lags, choose garch."
            )
        if self.prior and not VARIANCES[self.variance].priors:
            others = " or ".join(name for name, kind in VARIANCES.items() if kind.priors)
            raise InputError(
                f"The {self.variance} model has no prior. Leave it out, or choose {others}."
            )
        object.__setattr__(self, "arma_order", checked_order(self.arma_order, (0, 0), MAX_ORDER))
        if self.arma_order != (1, 1) and not MEANS[self.mean].has_orders:
            raise InputError(
                f"The {self.mean} mean has no order. Leave arma_order out, or choose arma."
            )
        if not go_together(self.variance, self.mean):
            raise InputError(
                f"{VARIANCES[self.variance]().label} takes no risk premium in its mean. "
                "Choose another mean or variance model."
            )

    @property
    def specification(self) -> Specification:
        """Its mean, variance model and distribution, as the engine takes them."""
        return _specification(self)

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return f"{self.specification.variance.label} ({self._shock_label})"

    @property
    def description(self) -> str:
        """Its part in the label of a model built on it, where plain GARCH goes without saying."""
        variance = self.specification.variance.label
        return self._shock_label if variance == "GARCH" else f"{variance}, {self._shock_label}"

    @property
    def _shock_label(self) -> str:
        words = [self.specification.dist.label]
        if self.mean != "constant":
            words.append(f"{self.specification.mean.label} mean")
        if self.prior:
            words.append("prior")
        return ", ".join(words)

    def fit(
        self,
        returns: Returns,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> GarchFit:
        """Estimate by maximum likelihood, or with a prior at the posterior's mode.

        A failure gives a `FitWarning`, and a fit whose `status` is "failed".

        Parameters
        ----------
        returns
            Log returns in percent, oldest first. A frame of several assets stands for their
            equally weighted portfolio.
        mean_regressors, variance_regressors
            A column each, dated when the value became known. A return is explained by the values
            dated up to the return before it, so do not lag them. Those in the variance add to ω,
            and unless the model is in logs must not be negative.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample()).loc["2010":]
        >>> spillover = returns[["SP500"]] ** 2
        >>> fit = vc.Garch().fit(returns["AUD"], variance_regressors=spillover)
        >>> float(fit.params["variance_SP500"].round(2))
        0.01
        """
        series = one_series(returns)
        regressors = checked_regressors(series.index, mean_regressors, variance_regressors)
        return announced(GarchFit.estimated(self, series, regressors), self.label)

    def fix(
        self,
        returns: Returns,
        params: Params,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> GarchFit:
        """The same result as `fit`, at `params` named as a fit's are.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
        >>> params = {"mu": 0.0, "omega": 0.02, "alpha": 0.08, "beta": 0.9}
        >>> round(vc.Garch().fix(returns, params).long_run_volatility, 2)
        1.0
        """
        series = one_series(returns)
        regressors = checked_regressors(series.index, mean_regressors, variance_regressors)
        return GarchFit.fixed(self, series, params, regressors)

    def _forecast_series(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        spec = self.specification.taking(request.regressors)
        series = Series(spec, request)

        def forecast(rows: slice, windows: Windows, params: Floats) -> Iterator[Block]:
            found = filter_windows(spec, windows, params, request.horizon)
            yield found.forecast.block(rows, request.needs_paths)

        estimates, done = refit_and_forecast(
            spec, request, request.schedule.blocks(), series.cut, spec.estimate, forecast, consume
        )
        return estimates.table(list(spec.labels)), done

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return self.specification.labels

    _dependence_moves = False
    _takes_regressors = True

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        again = Resampled.from_picks(self, request, picks)
        block = again.forecast.block(slice(0, len(picks)), request.needs_paths)
        return Refitted(block, again.failed)


@lru_cache(256)
def _specification(model: Garch) -> Specification:
    """Equal models share theirs, and so the starts and the problem that it has worked out."""
    mean = MEANS[model.mean](*model.arma_order)
    variance = VARIANCES[model.variance](*model.order)
    return Specification(mean, variance, DISTRIBUTIONS[model.dist], model.prior)


def require_garch(model: object) -> None:
    if not isinstance(model, Garch):
        raise InputError(
            f"The margin must be a model of one series, such as Garch(dist='t'), not {model!r}."
        )


def require_margin(margin: Garch) -> None:
    require_garch(margin)
    if VARIANCES[margin.variance].mixes:
        raise InputError(
            f"{margin.label} cannot be a margin, because its shocks do not follow a single "
            "distribution. Use it alone, or choose another variance model."
        )


def one_series(returns: Returns) -> pd.Series:
    frame = checked_returns(returns)
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    portfolio = frame.mean(axis=1).rename("the portfolio")
    require_movement(portfolio.to_frame())
    return portfolio
