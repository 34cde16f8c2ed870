"""Models in two stages: a GARCH model of each asset, then one of how their shocks move together.

DCC and the copulas differ only in the second stage. They are fitted, rolled and bootstrapped here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.data.regressors import Regressors, checked_regressors
from volcore.data.returns import checked_returns
from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.vector_math import log_sum
from volcore.estimation.fits import AnyFit, Params, announced, named_numbers
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, Consumer, Refitted, Request, Result
from volcore.forecast.rolling import refit_and_forecast, within
from volcore.models.covariance.model import JointFit, Margins
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.forecast import SeriesForecast
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.margins import Resampled, roll_margins
from volcore.models.volatility.running import FilteredWindows
from volcore.utils.arrays import Floats, Ints
from volcore.utils.errors import InputError
from volcore.utils.names import some
from volcore.utils.work import portion

GivenMargins = Mapping[Any, Params | GarchFit]


class Stage(Hashable, Protocol):
    """A second stage, on batches of windows."""

    def inputs(
        self, windows: Windows, residuals: Sequence[Floats], shapes: Sequence[Floats]
    ) -> Windows:
        """What it runs on, from each asset's `residuals[window, day]` and shape parameters."""

    def estimate(self, inputs: Windows) -> Estimates: ...

    def joint_loglik(
        self, found: Estimates, inputs: Windows, margins: Floats, log_sigmas: Floats
    ) -> Floats:
        """The returns' log-likelihood, given the sums of the margins' own and of their log σ."""

    def published(self, values: Floats) -> Floats:
        """The parameters that users see, from the values of its estimates."""


class Batch(NamedTuple):
    """A second stage's windows at their estimates, and the forecasts that are wanted of them."""

    inputs: Windows
    values: Floats
    owners: Ints
    origins: Ints
    """Each forecast's window, and its first day within it."""
    margins: Sequence[SeriesForecast]
    rows: slice
    """Their place among all the forecasts."""

    def take(self, piece: slice) -> "Batch":
        return self._replace(
            owners=self.owners[piece],
            origins=self.origins[piece],
            margins=[margin[piece] for margin in self.margins],
            rows=within(self.rows, piece),
        )


class Plan(NamedTuple):
    """How a second stage answers one request."""

    stage: Stage
    forecast: Callable[[Batch, list[slice]], Iterator[Block]]
    """A block for each of those pieces of the batch."""
    blocks: list[slice]
    """The runs of refits, one per job."""
    pieces: Callable[[int], list[slice]]
    """Splits so many forecasts into runs that are small enough to hold."""
    first_share: float
    activity: str
    """For the progress bar: the margins' share of the time, and a word for the rest."""


class _FirstStage(NamedTuple):
    """Every asset's margin, filtered through one block of windows."""

    assets: list[FilteredWindows]
    loglik: Floats
    """The sum of the margins' own, for each window."""
    inputs: Windows
    """What the second stage makes of them."""


@entry
def _add_log_sums(sigmas: Floats, fitted: Ints, total: Floats) -> None:
    for w in range(fitted.size):
        total[w] += log_sum(sigmas[w], fitted[w])


class TwoStageForecaster(ABC):
    """What `roll` and the bootstrap ask of such a model."""

    if TYPE_CHECKING:  # a subclass may make it a field or a property

        @property
        def margin(self) -> Garch: ...

    _takes_regressors = True

    @abstractmethod
    def _plan(self, request: Request, picks: Ints | None = None) -> Plan:
        """`picks` are the resampled days, if it is for the bootstrap."""

    @abstractmethod
    def _labels(self, assets: Sequence[object]) -> dict[str, str]: ...

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        plan = self._plan(request)
        stage = plan.stage
        spec = self.margin.specification
        with portion(0.0, plan.first_share, "volatilities"):
            margins = roll_margins(spec, request)

        def load(block: slice) -> _FirstStage:
            assets = [margin.filter(block) for margin in margins]
            loglik = np.sum([margin.estimates.loglik[block] for margin in margins], axis=0)
            shapes = [spec.shapes(margin.estimates.values[block]) for margin in margins]
            residuals = [asset.residuals for asset in assets]
            inputs = stage.inputs(assets[0].forecast.windows, residuals, shapes)
            return _FirstStage(assets, loglik, inputs)

        def estimate(first: _FirstStage) -> Estimates:
            found = stage.estimate(first.inputs)
            log_sigmas = np.zeros(len(first.loglik))
            for asset in first.assets:
                _add_log_sums(asset.sigmas, first.inputs.fitted, log_sigmas)
            loglik = stage.joint_loglik(found, first.inputs, first.loglik, log_sigmas)
            return replace(found, loglik=loglik)

        def forecast(rows: slice, first: _FirstStage, values: Floats) -> Iterator[Block]:
            inputs = first.inputs
            forecasts = [asset.forecast for asset in first.assets]
            batch = Batch(inputs, values, inputs.owner, inputs.origin, forecasts, rows)
            return plan.forecast(batch, plan.pieces(rows.stop - rows.start))

        with portion(plan.first_share, 1.0, plan.activity):
            found, done = refit_and_forecast(
                (self.margin, stage), request, plan.blocks, load, estimate, forecast, consume
            )
        status = np.max([found.status, *(margin.estimates.status for margin in margins)], axis=0)
        joint = Estimates(stage.published(found.values), found.loglik, status)
        return joint.table(list(self._labels(list(request.returns)))), done

    def _refit(self, request: Request, picks: Ints) -> Refitted:
        plan = self._plan(request, picks)
        margins = [
            Resampled.from_picks(self.margin, own, picks) for own in request.by_risk_factor()
        ]
        forecasts = [margin.forecast for margin in margins]
        residuals = [margin.residuals for margin in margins]
        inputs = plan.stage.inputs(margins[0].windows, residuals, [own.shapes for own in forecasts])
        found = plan.stage.estimate(inputs)
        every = slice(0, len(picks))
        batch = Batch(inputs, found.values, *margins[0].last_days, forecasts, every)
        (block,) = plan.forecast(batch, [every])
        failed = np.any([found.status == FAILED, *(margin.failed for margin in margins)], axis=0)
        return Refitted(block, failed)


def fit_each(margin: Garch, checked: pd.DataFrame, regressors: Regressors | None = None) -> Margins:
    return {name: GarchFit.estimated(margin, own, regressors) for name, own in checked.items()}


def fix_each(
    margin: Garch,
    checked: pd.DataFrame,
    given: GivenMargins | None,
    regressors: Regressors | None = None,
) -> Margins:
    """At each asset's given parameters, or at its estimates if none are given."""
    if given is None:
        return fit_each(margin, checked, regressors)
    if not isinstance(given, Mapping) or set(given) != set(checked.columns):
        raise InputError(
            f"Give margins as a dict with the parameters of each of {some(list(checked))}, such "
            "as another fit's margins. Or leave it out, to have them estimated."
        )
    without_prior = replace(margin.specification, prior=False)
    margins = {}
    for asset, series in checked.items():
        own = given[asset]
        if isinstance(own, GarchFit):
            # Models that share their parameters' names need not share their meaning.
            if replace(own.model.specification, prior=False) != without_prior:
                raise InputError(
                    f"The margin of {asset} is a fit of {own.model.label}, but this model's margin "
                    f"is {margin.label}. Give fits of {margin.label}, or leave margins out."
                )
            own = own.params
        margins[asset] = GarchFit.fixed(margin, series, own, regressors)
    return margins


class TwoStageModel(TwoStageForecaster, Generic[AnyFit]):
    """Such a model, which can also be fitted once to a whole sample."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def _require_sample(self, returns: pd.DataFrame) -> None: ...

    @abstractmethod
    def _second_stage(self, margins: Margins, params: Params | None) -> AnyFit:
        """At these parameters, or at its estimates if there are none."""

    def fit(
        self,
        returns: Returns,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> AnyFit:
        """Estimate each margin, then the correlations or the copula of their shocks.

        It returns a `DccFit` or a `CopulaGarchFit`. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset.
        mean_regressors, variance_regressors
            As for `Garch.fit`. Every margin takes them all.
        """
        frame = checked_returns(returns)
        self._require_sample(frame)
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        margins = fit_each(self.margin, frame, regressors)
        return announced(self._second_stage(margins, None), self.label)

    def fix(
        self,
        returns: Returns,
        params: Params,
        margins: GivenMargins | None = None,
        *,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
    ) -> AnyFit:
        """The same result as `fit`, at given parameters.

        Correlations still revert to those of the data's own shocks. A copula is as in `Copula.fix`.

        Parameters
        ----------
        params
            The second stage's, named as a fit's are.
        margins
            Each asset's parameters, or another fit's `margins`. By default they are estimated.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
        >>> old = vc.Dcc().fit(returns.loc[:"2015"])
        >>> vc.Dcc().fix(returns, old.params, old.margins).status
        'fixed'
        """
        frame = checked_returns(returns)
        self._require_sample(frame)
        regressors = checked_regressors(frame.index, mean_regressors, variance_regressors)
        given = named_numbers(params, list(self._labels(list(frame))))
        fits = fix_each(self.margin, frame, margins, regressors)
        return announced(self._second_stage(fits, given), self.label)


class TwoStageFit(JointFit):
    """A fit of each asset, and then one of how their shocks move together."""

    if TYPE_CHECKING:

        @property
        def margins(self) -> Margins: ...

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's σ on each day, given the days before it."""
        return pd.DataFrame({asset: fit.volatility for asset, fit in self.margins.items()})

    @property
    def _first_stage(self) -> Margins:
        return self.margins

    @property
    def _assets(self) -> list[Hashable]:
        return list(self.margins)

    def _estimates(self) -> dict[str, pd.DataFrame]:
        table = pd.DataFrame([fit.params for fit in self.margins.values()], self._assets)
        return super()._estimates() | {"Margins": table}

    def _inference(self, level: float) -> dict[str, pd.DataFrame]:
        tables = {asset: fit.wald_table(level) for asset, fit in self.margins.items()}
        return super()._inference(level) | {"Margins": pd.concat(tables)}

    def _inference_notes(self) -> list[str]:
        if assets := self._by_outer_product():
            return [
                f"The Hessian is not usable for {some(assets)}, so those standard errors come from "
                "the outer product of gradients."
            ]
        return []
