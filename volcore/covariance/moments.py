"""Forecast means and covariances of the assets, and the portfolio forecasts that follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from volcore.base.arrays import Flags, Floats, Ints, floats
from volcore.base.errors import InputError
from volcore.base.jit import entry
from volcore.distributions import DISTRIBUTIONS
from volcore.distributions.tables import from_scores, look_up, quantile_table
from volcore.forecast.contract import Forecasts, Joint, Request
from volcore.forecast.shapes import DRAWS, Parametric, Shape, Simulated, sobol_normals

Result = TypeVar("Result")
VALUES_AT_ONCE = 500_000
REPAIRED = "the covariance forecast was not positive definite and was repaired"


@dataclass(frozen=True)
class Moments:
    """A few consecutive forecasts. They are reduced at once, so memory never holds days × assets²."""

    mean: Floats
    """`[forecast, asset]`"""
    covariance: Floats
    last_day: Floats
    dist: str = "normal"
    joint_shape: Floats | None = None
    """`[forecast, parameter]` of an elliptical distribution that has any."""
    margin_shapes: Floats | None = None
    """`[forecast, asset, parameter]` if a Gaussian copula joins the margins."""
    repaired: Flags = field(default_factory=lambda: np.zeros(0, bool))

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.einsum("dii->di", self.covariance))

    @property
    def correlation(self) -> Floats:
        sigmas = np.maximum(self.sigmas, 1e-150)
        return floats(self.covariance / sigmas[:, :, None] / sigmas[:, None, :])

    def made_definite(self, least: Floats | None = None) -> "Moments":
        """Mend and flag the days that are not positive definite, keeping them above `least` if that is given."""
        try:
            np.linalg.cholesky(self.covariance)
            return self
        except np.linalg.LinAlgError:
            sizes = np.linalg.eigvalsh(self.covariance)
        broken, least = sizes[:, 0] < 1e-15 * sizes[:, -1], np.zeros(1) if least is None else least
        values, vectors = np.linalg.eigh(self.covariance - least)
        raised = np.maximum(values, 1e-8 * np.abs(values).max(axis=1, keepdims=True))
        mended = least + np.einsum("dik,dk,djk->dij", vectors, raised, vectors)
        return replace(self, covariance=np.where(broken[:, None, None], mended, self.covariance), repaired=broken)


def unpacking(assets: int) -> Ints:
    """Where each cell of a symmetric matrix is in its packed lower triangle."""
    rows, columns = np.tril_indices(assets)
    position = np.empty((assets, assets), np.int64)
    position[rows, columns] = position[columns, rows] = np.arange(len(rows))
    return position


def pieces(count: int, assets: int) -> list[slice]:
    size = max(1, min(256, VALUES_AT_ONCE // assets**2))
    return [slice(at, min(at + size, count)) for at in range(0, count, size)]


@entry
def _draw_portfolio(
    factor: Floats, normals: Floats, tables: Floats, exposures: Floats, scores: Floats, total: Floats
) -> None:
    for i in range(exposures.size):
        if exposures[i] != 0.0:
            for k in range(scores.size):
                scores[k] = 0.0
            for j in range(i + 1):
                loading, normal = factor[i, j], normals[j]
                for k in range(scores.size):
                    scores[k] += loading * normal[k]
            table, exposure = tables[i], exposures[i]
            for k in range(scores.size):
                total[k] += exposure * look_up(table, scores[k])


def _copula_parts(moments: Moments, shapes: Floats, rows: slice) -> tuple[Floats, Floats]:
    assets = shapes.shape[1]
    factors = np.linalg.cholesky(moments.correlation[rows] + 1e-10 * np.eye(assets))
    tables = quantile_table(DISTRIBUTIONS[moments.dist], shapes[rows].reshape(len(factors) * assets, -1))
    return floats(factors), tables.reshape(len(factors), assets, -1)


def portfolio_shape(moments: Moments, weights: Floats, volatility: Floats) -> Shape:
    """The standardised distribution of the portfolio with `weights[forecast, asset]`."""
    count, shapes = len(weights), moments.margin_shapes
    if shapes is None:
        return Parametric(moments.dist, np.empty((count, 0)) if moments.joint_shape is None else moments.joint_shape)
    exposures, parts = floats(weights * moments.sigmas / volatility[:, None]), []
    for at in range(0, count, 16):  # few enough days for the draws to stay in cache
        factors, tables = _copula_parts(moments, shapes, slice(at, at + 16))
        draws, scores = np.zeros((len(factors), DRAWS)), np.empty(DRAWS)
        for day, total in enumerate(draws):
            _draw_portfolio(
                factors[day], sobol_normals(shapes.shape[1]), tables[day], exposures[at + day], scores, total
            )
        parts.append(Simulated.of(draws))
    return Simulated.join(parts)


def last_joint(moments: Moments) -> Joint:
    scenarios = None
    if moments.margin_shapes is not None:
        (factor,), (tables,) = _copula_parts(moments, moments.margin_shapes, slice(-1, None))
        shocks = floats([from_scores(*pair) for pair in zip(tables, factor @ sobol_normals(len(factor)), strict=True)])
        scenarios = moments.mean[-1][:, None] + moments.sigmas[-1][:, None] * shocks
    return Joint(moments.mean[-1].copy(), moments.covariance[-1].copy(), scenarios)


class Reduced(NamedTuple):
    mean: Floats
    volatility: Floats
    last_day: Floats
    hedge_ratio: Floats
    repaired: Flags
    shape: Shape


def reduce_to_portfolio(moments: Moments, weights: Floats | None) -> Reduced:
    count, covariance = len(moments.mean), moments.covariance
    if weights is None:
        daily = np.column_stack([np.ones(count), -covariance[:, 0, 1] / np.maximum(covariance[:, 1, 1], 1e-300)])
    else:
        daily = np.tile(weights, (count, 1))
    volatility, last_day = (
        np.sqrt(np.maximum(np.einsum("di,dij,dj->d", daily, matrix, daily), 0))
        for matrix in (covariance, moments.last_day)
    )
    held = np.flatnonzero(daily.any(axis=0))
    alone = len(held) == 1 and weights is not None and (weights[held[0]] > 0 or DISTRIBUTIONS[moments.dist].symmetric)
    if moments.margin_shapes is not None and alone:
        shape: Shape = Parametric(moments.dist, moments.margin_shapes[:, held[0]])
    else:
        shape = portfolio_shape(moments, daily, volatility)
    repaired = moments.repaired if moments.repaired.size else np.zeros(count, bool)
    return Reduced((daily * moments.mean).sum(axis=1), volatility, last_day, -daily[:, -1], repaired, shape)


def join_shapes(shapes: Sequence[Shape]) -> Shape:
    if exact := [shape for shape in shapes if isinstance(shape, Parametric)]:
        return Parametric(exact[0].dist, np.concatenate([shape.parameters for shape in exact]))
    return Simulated.join([shape for shape in shapes if isinstance(shape, Simulated)])


class CovarianceModel(ABC):
    """A model that forecasts the assets' means and covariances."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def _sweep(self, request: Request, reduce: Callable[[slice, Moments], Result]) -> tuple[pd.DataFrame, list[Result]]:
        """The estimates, and `reduce(rows, moments)` for consecutive pieces of the forecasts."""

    @property
    def most_assets(self) -> int:
        return 500

    def _require_assets(self, count: int, days: int) -> None:
        if count < 2:
            raise InputError(f"{self.label} needs at least two assets. Add another, or use GARCH for one.")
        if count > self.most_assets:
            raise InputError(
                f"{self.label} takes at most {self.most_assets} assets, not {count}. Choose fewer, or another model."
            )
        if days <= count + 10:
            raise InputError(f"{days} days are too few to correlate {count} assets. Use more days or fewer assets.")

    def _roll(self, request: Request) -> Forecasts:
        final = request.schedule.days - request.schedule.window + 1

        def reduce(rows: slice, moments: Moments) -> tuple[Reduced, Joint | None]:
            return reduce_to_portfolio(moments, request.weights), last_joint(moments) if rows.stop == final else None

        estimates, done = self._sweep(request, reduce)
        *columns, shapes = zip(*(reduced for reduced, _ in done), strict=True)
        mean, volatility, last_day, ratio, repaired = map(np.concatenate, columns)
        hedge_ratio = ratio if request.weights is None else None
        return Forecasts(
            mean, volatility, join_shapes(shapes), estimates, last_day, hedge_ratio, done[-1][1], {REPAIRED: repaired}
        )
