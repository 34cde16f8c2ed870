"""GO-GARCH (van der Weide 2002): the returns are a fixed mix of independent GARCH factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.fits import Params, announced, in_order
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.forecast.block import Block
from volcore.forecast.contract import Consumer, Request, Result
from volcore.forecast.moments import pieces
from volcore.forecast.rolling import refit_and_forecast, within
from volcore.models.covariance.go_garch.fit import GoGarchFit, factor_labels
from volcore.models.covariance.go_garch.forecast import FactorForecast
from volcore.models.covariance.go_garch.rotation import unmixing
from volcore.models.covariance.model import CovarianceModel, require_independent
from volcore.models.covariance.two_stage import fit_each, fix_each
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


def _estimated_unmixing(returns: pd.DataFrame) -> tuple[Floats, Status]:
    (matrix,), (status,) = unmixing(Windows.of(returns.to_numpy().T[None]))
    return matrix, STATUS_NAMES[status]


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


def _separated(returns: pd.DataFrame, matrix: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The loadings and the factors, from the unmixing matrix."""
    names = range(1, returns.shape[1] + 1)
    mixing = pd.DataFrame(np.linalg.inv(matrix), returns.columns, names)
    return mixing, pd.DataFrame(returns.to_numpy() @ matrix.T, returns.index, names)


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
    def most_assets(self) -> int:
        """The most assets that it takes."""
        return MAX_FACTORS

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return factor_labels(self.factor.specification, len(assets))

    def fit(self, returns: Returns) -> GoGarchFit:
        """Find the factors, then estimate each one's model. A failure gives a `FitWarning`.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset.
        """
        frame = self._checked(returns)
        matrix, status = _estimated_unmixing(frame)
        mixing, factors = _separated(frame, matrix)
        fit = GoGarchFit(self, mixing, fit_each(self.factor, factors), status)
        return announced(fit, self.label)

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
        if mixing is None:
            matrix, status = _estimated_unmixing(frame)
        else:
            matrix = _given_unmixing(frame, mixing)
            status = "fixed"
        mixing, factors = _separated(frame, matrix)
        names = list(self.factor.specification.labels)
        rows = zip(factors, by_factor.reshape(frame.shape[1], -1), strict=True)
        given = {factor: pd.Series(row, names) for factor, row in rows}
        fit = GoGarchFit(self, mixing, fix_each(self.factor, factors, given), status)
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
                joint = FactorForecast(mixing[piece], [factor[piece] for factor in factors])
                yield joint.block(within(rows, piece), request.needs_paths)

        load = partial(request.windows, rows=data, ahead=horizon)
        estimate = partial(_estimate, spec, assets)
        found, done = refit_and_forecast(
            self, request, schedule.blocks(assets), load, estimate, forecast, consume
        )
        of_factors = replace(found, values=found.values[:, assets**2 :])
        return of_factors.table(list(factor_labels(spec, assets))), done
