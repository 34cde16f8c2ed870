"""GO-GARCH (van der Weide 2002): the returns are a fixed mix of independent GARCH factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.distributions.tables import from_scores
from volcore.estimation.fits import Params, announced, in_order, joint_status
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Block, ClosedForm, Consumer, Request, Result, Scenarios
from volcore.forecast.draws import Noise, Paths, sobol_normals
from volcore.forecast.moments import Moments, pieces
from volcore.forecast.rolling import refit_and_forecast, within
from volcore.forecast.shapes import normal_shape
from volcore.models.covariance.go_garch.fit import GoGarchFit
from volcore.models.covariance.go_garch.rotation import unmixing
from volcore.models.covariance.model import CovarianceModel, require_independent
from volcore.models.covariance.two_stage import GivenMargins, fix_each
from volcore.models.volatility.forecast import SeriesForecast
from volcore.models.volatility.garch import Garch, require_margin
from volcore.models.volatility.running import filter_windows
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError

MAX_FACTORS = 25


def _factor_windows(windows: Windows, matrices: Floats) -> list[Windows]:
    """Each factor's, from windows whose rows are the assets and then any calendar gaps."""
    assets = matrices.shape[1]
    factors = matrices @ windows.values[:, :assets]
    gaps = windows.values[:, assets:]
    return [windows.holding(np.hstack([factors[:, k : k + 1], gaps])) for k in range(assets)]


def _estimate(spec: Specification, assets: int, windows: Windows) -> Estimates:
    """Values are the unmixing matrix and then each factor's parameters."""
    matrices, statuses = unmixing(windows.holding(windows.values[:, :assets]))
    found = [spec.estimate(factor) for factor in _factor_windows(windows, matrices)]
    jacobian = windows.fitted * np.linalg.slogdet(matrices)[1]
    rotation = Estimates(matrices.reshape(len(matrices), -1), jacobian, statuses)
    loglik = jacobian + np.sum([own.loglik for own in found], axis=0)
    return Estimates.side_by_side([rotation, *found], loglik)


def _given_unmixing(returns: pd.DataFrame, mixing: pd.DataFrame) -> Floats:
    assets = returns.columns
    is_square = isinstance(mixing, pd.DataFrame) and mixing.shape == (len(assets), len(assets))
    if is_square and set(mixing.index) == set(assets):
        loadings = mixing.loc[assets].apply(pd.to_numeric, errors="coerce").to_numpy(float)
        if np.isfinite(loadings).all() and np.linalg.matrix_rank(loadings) == len(assets):
            return floats(np.linalg.inv(loadings))
    raise InputError(
        "The mixing must be an invertible data frame with a row per asset, by name, and a column "
        "per factor. Give a fit's mixing, or leave it out."
    )


def _block(rows: slice, mixing: Floats, factors: list[SeriesForecast], by_paths: bool) -> Block:
    """The assets' forecasts, from the factors' and `mixing[forecast, asset, factor]`."""
    own = [factor.moments for factor in factors]
    means = np.hstack([moments.mean for moments in own])
    sigmas = np.hstack([moments.sigmas for moments in own])
    last_day = np.hstack([moments.last_day[:, 0] for moments in own])

    def mixed(variances: Floats) -> Floats:
        return floats(mixing * variances[:, None] @ mixing.mT)

    def one_day(row: int, next_period: bool) -> Floats:
        scores = sobol_normals(len(factors))
        draws = [
            from_scores(means[row, k] + sigmas[row, k] * factor.quantiles[row], scores[k])
            for k, factor in enumerate(factors)
        ]
        return floats(mixing[row] @ draws)

    def simulate(row: int, noise: Noise) -> Floats:
        totals = [
            factor.summed_returns(row, factor.shocks(row, noise.factors[:, k]))
            for k, factor in enumerate(factors)
        ]
        return floats(mixing[row] @ totals)

    paths = Paths(simulate, factors[0].horizon, len(factors))
    moments = Moments(np.einsum("daf,df->da", mixing, means), mixed(sigmas**2), mixed(last_day))
    if factors[0].specification.dist.name == "normal" and not by_paths:
        return Block(rows, moments, ClosedForm(normal_shape(len(mixing))))
    return Block(rows, moments, Scenarios(paths if by_paths else one_day))


@dataclass(frozen=True)
class GoGarch(CovarianceModel):
    """The returns are a mix of as many independent factors, each of which follows `factor`.

    The mix comes from independent component analysis of the window. Correlations move as the
    factors' volatilities do, and a factor's heavy tail reaches every asset that loads on it.

    Parameters
    ----------
    factor
        The `Garch` model of each factor; by default with t shocks.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())[["SP500", "NASDAQ", "WTI"]]
    >>> fit = vc.GoGarch().fit(returns)
    >>> round(float(fit.correlation("SP500", "NASDAQ").median()), 1)
    0.9
    """

    factor: Garch = field(default_factory=lambda: Garch(dist="t"))

    def __post_init__(self) -> None:
        require_margin(self.factor)

    @property
    def label(self) -> str:
        """Its name in tables and charts."""
        return f"GO-GARCH ({self.factor.description})"

    @property
    def max_assets(self) -> int:
        """The most assets that it takes."""
        return MAX_FACTORS

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return {
            f"{name}[{factor}]": f"Factor {factor}: {label}"
            for factor in range(1, len(assets) + 1)
            for name, label in self.factor.specification.labels.items()
        }

    def fit(self, returns: Returns) -> GoGarchFit:
        """Find the factors, then estimate each one's model. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset.
        """
        return self._fitted(self._checked(returns), given=None, mixing=None)

    def fix(
        self, returns: Returns, params: Params, mixing: pd.DataFrame | None = None
    ) -> GoGarchFit:
        """The same result as `fit`, at given parameters.

        Parameters
        ----------
        params
            The factors', named as a fit's are.
        mixing
            A fit's loadings. By default they are estimated, so on other data give them too: a
            factor may there take another's place.
        """
        frame = self._checked(returns)
        by_factor = in_order(params, list(self._labels(list(frame))), self.label)
        names = list(self.factor.specification.labels)
        rows = enumerate(by_factor.reshape(frame.shape[1], -1), start=1)
        return self._fitted(frame, {factor: pd.Series(row, names) for factor, row in rows}, mixing)

    def _fitted(
        self, frame: pd.DataFrame, given: GivenMargins | None, mixing: pd.DataFrame | None
    ) -> GoGarchFit:
        """Whatever is not given is estimated."""
        if mixing is None:
            (matrix,), (found,) = unmixing(Windows.from_samples(frame.to_numpy().T[None]))
            status: Status = STATUS_NAMES[found]
        else:
            matrix = _given_unmixing(frame, mixing)
            status = "fixed"
        names = range(1, frame.shape[1] + 1)
        factors = pd.DataFrame(frame.to_numpy() @ matrix.T, frame.index, names)
        fits = fix_each(self.factor, factors, given)
        loadings = pd.DataFrame(np.linalg.inv(matrix), frame.columns, names)
        fit = GoGarchFit(self, loadings, fits, joint_status(status, fits.values()))
        return announced(fit, self.label)

    def _checked(self, returns: Returns) -> pd.DataFrame:
        frame = checked_returns(returns)
        self._require_assets(frame.shape[1], len(frame))
        require_independent(frame)
        return frame

    def _forecast_markets(
        self, request: Request, consume: Consumer[Result]
    ) -> tuple[pd.DataFrame, list[Result]]:
        schedule = request.schedule
        horizon = request.horizon
        spec = self.factor.specification
        assets = len(request.series)
        self._require_assets(assets, schedule.window)
        require_independent(request.returns)
        gaps = spec.rows(request.returns.iloc[:, 0], horizon)[1:]
        data = np.vstack([np.pad(request.series, ((0, 0), (0, horizon))), gaps])

        def forecast(rows: slice, windows: Windows, values: Floats) -> Iterator[Block]:
            matrices = values[:, : assets**2].reshape(-1, assets, assets)
            mixing = floats(np.linalg.inv(matrices))[windows.owner]
            params = np.hsplit(values[:, assets**2 :], assets)
            factors = [
                filter_windows(spec, factor, floats(own), horizon).forecast
                for factor, own in zip(_factor_windows(windows, matrices), params, strict=True)
            ]
            for piece in pieces(len(mixing), assets):
                own = [factor[piece] for factor in factors]
                yield _block(within(rows, piece), mixing[piece], own, request.needs_paths)

        load = partial(request.windows, rows=data, ahead=horizon)
        estimate = partial(_estimate, spec, assets)
        found, done = refit_and_forecast(
            self, request, schedule.blocks(assets), load, estimate, forecast, consume
        )
        from_factors = replace(found, values=found.values[:, assets**2 :])
        return from_factors.table(list(self._labels(list(request.returns)))), done
