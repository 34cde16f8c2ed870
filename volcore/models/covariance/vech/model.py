"""BEKK and VEC: one recursion for the whole covariance matrix, with normal returns around their
sample mean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.fits import Params, announced, in_order
from volcore.estimation.inference import Likelihood
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import STATUS_NAMES
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, Consumer, Request, Result
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.covariance.model import CovarianceModel, require_independent
from volcore.models.covariance.vech import forms as vech_forms
from volcore.models.covariance.vech.fit import VechFit
from volcore.models.covariance.vech.forecast import VechEstimate
from volcore.models.covariance.vech.forms import Form
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError, require_choice


def _estimate(form: Form, windows: Windows) -> Estimates:
    """Values are the coordinates and then the scales they go with, so that a failed window can
    inherit both.
    """
    scaled, scales = windows.standardised(form.assets, centre=True)
    found = form.estimate(scaled)
    loglik = found.loglik - windows.fitted * np.log(scales).sum(axis=1)
    return replace(found, values=np.hstack([found.values, scales]), loglik=loglik)


class _Offer(NamedTuple):
    kind: int
    max_assets: int


@dataclass(frozen=True)
class _VechModel(CovarianceModel):
    form: str = "diagonal"

    _FAMILY: ClassVar[str]
    _FORMS: ClassVar[dict[str, _Offer]]

    def __post_init__(self) -> None:
        require_choice(f"form of {self._FAMILY}", self.form, self._FORMS)

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return f"{self.form.title()} {self._FAMILY}"

    @property
    def max_assets(self) -> int:
        """The most assets that it takes."""
        return self._FORMS[self.form].max_assets

    def _form(self, returns: pd.DataFrame, days: int) -> Form:
        self._require_assets(returns.shape[1], days)
        form = Form(self._FORMS[self.form].kind, returns.shape[1])
        if days <= len(form.coordinates):
            raise InputError(
                f"{self.label} has {len(form.coordinates)} parameters here, too many for {days} "
                "returns. Use more dates."
            )
        require_independent(returns)
        return form

    def fit(self, returns: Returns) -> VechFit:
        """Estimate by maximum likelihood, starting from the simpler form that this one nests.

        A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset.
        """
        frame = checked_returns(returns)
        form = self._form(frame, len(frame))
        series = frame.to_numpy().T
        found = _estimate(form, Windows.from_samples(series[None]))
        estimate = VechEstimate(form, found.values[0], series, len(frame))
        fit = VechFit(self, frame, float(found.loglik[0]), STATUS_NAMES[found.status[0]], estimate)
        return announced(fit, self.label)

    def fix(self, returns: Returns, params: Params) -> VechFit:
        """The same result as `fit`, at `params` named as a fit's are. The means are the data's."""
        frame = checked_returns(returns)
        form = self._form(frame, len(frame))
        given = in_order(params, list(form.labels(list(frame))), self.label)
        series = frame.to_numpy().T
        scaled, (scales,) = Windows.from_samples(series[None]).standardised(
            form.assets, centre=True
        )
        x = form.internal(given, scaled.values[0], scales)
        loglik = Likelihood(form.problem(), scaled.values[0]).at_given(x, self.label)
        loglik -= len(frame) * np.log(scales).sum()
        estimate = VechEstimate(form, np.append(x, scales), series, len(frame))
        return VechFit(self, frame, float(loglik), "fixed", estimate)

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        form = self._form(request.returns, schedule.window)

        size = len(form.coordinates) + form.assets

        def estimates(windows: Windows, values: Floats) -> Iterator[VechEstimate]:
            days = windows.fitted.tolist(), windows.served.tolist()
            return map(partial(VechEstimate, form), values[:, :size], windows.values, *days)

        def estimate(windows: Windows) -> Estimates:
            """The parameters follow the values, since they need the window too."""
            found = _estimate(form, windows)
            each = estimates(windows, found.values)
            params = np.vstack([own.publish(own.coordinates[None]) for own in each])
            return replace(found, values=np.hstack([found.values, params]))

        def forecast(rows: slice, windows: Windows, values: Floats) -> Iterator[Block]:
            edges = pairwise(accumulate(windows.served.tolist(), initial=rows.start))
            for own, (first, stop) in zip(estimates(windows, values), edges, strict=True):
                yield own.block(slice(first, stop), request)

        blocks = schedule.blocks(len(form.coordinates))
        found, done = refit_and_forecast(
            self, request, blocks, request.windows, estimate, forecast, consume
        )
        params = replace(found, values=found.values[:, size:])
        return params.table(list(self._labels(list(request.returns)))), done

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return Form(self._FORMS[self.form].kind, len(assets)).labels(assets)


@dataclass(frozen=True)
class Bekk(_VechModel):
    """Engle and Kroner's (1995) covariance H = C + A′εε′A + B′HB, with normal returns.

    Parameters
    ----------
    form
        That of A and B: "scalar" or "diagonal" for up to 10 assets, or "full" for up to 4.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> vc.Bekk("scalar").fit(returns).params[["a", "b"]].round(2).tolist()
    [0.07, 0.93]
    """

    form: Literal["scalar", "diagonal", "full"] = "diagonal"

    _FAMILY = "BEKK"
    _FORMS: ClassVar = {
        "scalar": _Offer(vech_forms.SCALAR_BEKK, max_assets=10),
        "diagonal": _Offer(vech_forms.DIAGONAL_BEKK, max_assets=10),
        "full": _Offer(vech_forms.FULL_BEKK, max_assets=4),
    }


@dataclass(frozen=True)
class Vech(_VechModel):
    """The covariance vech H = c + A·vech(εε′) + B·vech H of Bollerslev et al. (1988).

    Returns are normal. A forecast that is not positive definite is repaired, and a run flags it.

    Parameters
    ----------
    form
        That of A and B: "diagonal" for up to 5 assets, or "full" for up to 3.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]]
    >>> vc.Vech("diagonal").fit(returns).parameter_count
    11
    """

    form: Literal["diagonal", "full"] = "diagonal"

    _FAMILY = "VEC"
    _FORMS: ClassVar = {
        "diagonal": _Offer(vech_forms.DIAGONAL_VEC, max_assets=5),
        "full": _Offer(vech_forms.FULL_VEC, max_assets=3),
    }
