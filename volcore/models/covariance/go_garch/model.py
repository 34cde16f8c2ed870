"""GO-GARCH (van der Weide 2002): the returns are a fixed mix of independent GARCH factors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.returns import checked_returns
from volcore.estimation.fits import Params, announced, in_order
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.forecast.contract import Consumer, Request, Result
from volcore.forecast.moments import pieces
from volcore.forecast.rolling import refit_and_forecast
from volcore.models.covariance.go_garch.fit import GoGarchFit, factor_labels
from volcore.models.covariance.go_garch.outlook import FactorOutlook
from volcore.models.covariance.go_garch.rotation import unmixing
from volcore.models.covariance.model import CovarianceModel, require_independent
from volcore.models.volatility.each_asset import fit_each, fix_each
from volcore.models.volatility.garch import Garch, require_margin
from volcore.models.volatility.outlook import Outlook, SeenWindow
from volcore.models.volatility.running import filter_windows
from volcore.models.volatility.specification import Specification
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError

MOST_FACTORS = 25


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
    return Estimates(
        np.hstack([matrices.reshape(len(matrices), -1), *(own.values for own in found)]),
        jacobian + np.sum([own.loglik for own in found], axis=0),
        np.max([statuses, *(own.status for own in found)], axis=0),
    )


def _past(windows: Windows, horizon: int, first: int, row: int) -> SeenWindow:
    owner = windows.owner[first + row]
    origin = int(windows.origin[first + row])
    return SeenWindow(
        windows.values[owner, :, : origin + horizon], int(windows.fitted[owner]), origin
    )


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
        return MOST_FACTORS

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
        rows = np.vstack([np.pad(request.series, ((0, 0), (0, horizon))), gaps])

        def forecast(block: slice, windows: Windows, values: Floats) -> list[Result]:
            matrices = values[:, : assets**2].reshape(-1, assets, assets)
            mixing = floats(np.linalg.inv(matrices))[windows.owner]
            factors = _factor_windows(windows, matrices)
            params = [floats(own) for own in np.hsplit(values[:, assets**2 :], assets)]
            aheads = [
                filter_windows(spec, factor, own, horizon).ahead
                for factor, own in zip(factors, params, strict=True)
            ]
            first = schedule.forecast_rows(block).start
            done = []
            for piece in pieces(len(mixing), assets):
                outlooks = [
                    Outlook(
                        specification=spec,
                        params=own[windows.owner[piece]],
                        ahead=ahead.take(piece),
                        past=partial(_past, factor, horizon, piece.start),
                    )
                    for factor, own, ahead in zip(factors, params, aheads, strict=True)
                ]
                joint = FactorOutlook(mixing[piece], outlooks)
                among_all = slice(first + piece.start, first + piece.stop)
                done.append(consume(joint.block(among_all, request.needs_paths)))
            return done

        estimates, blocks = refit_and_forecast(
            self,
            request,
            schedule.blocks(assets),
            lambda block: schedule.cut(rows, block, horizon),
            partial(_estimate, spec, assets),
            forecast,
        )
        of_factors = Estimates(estimates.values[:, assets**2 :], estimates.loglik, estimates.status)
        table = of_factors.table(list(factor_labels(spec, assets)))
        return table, [piece for block in blocks for piece in block]
