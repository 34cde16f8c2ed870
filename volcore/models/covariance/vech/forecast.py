"""One BEKK or VEC estimate on its window, and the forecasts that it serves."""

import numpy as np

from volcore.forecast.contract import Block, ClosedForm, Request, Scenarios
from volcore.forecast.draws import SHOCK_SCORE, Noise, Paths
from volcore.forecast.moments import Moments, unpacking
from volcore.forecast.shapes import normal_shape
from volcore.models.covariance.panel import correlated, path_groups
from volcore.models.covariance.vech.forms import Form
from volcore.utils.arrays import Floats, floats


class VechEstimate:
    """Matrices are packed, a column each, and in units of the assets' `scales`."""

    def __init__(
        self, form: Form, values: Floats, window: Floats, fitted: int, served: int = 1
    ) -> None:
        """`values` are the coordinates, and then the scales that they go with."""
        self.form = form
        self.fitted = fitted
        self.coordinates, self.scales = np.split(values, [-form.assets])
        self.mean = window[:, :fitted].mean(axis=1)
        self.window = (window - self.mean[:, None]) / self.scales[:, None]
        path, self.loadings = form.run(self.coordinates, self.window, fitted, fitted + served - 1)
        self.in_sample, self.first_days = np.split(path, [fitted], axis=1)

    def publish(self, points: Floats) -> Floats:
        """Parameters, from a row of coordinates each."""
        return floats([self.form.publish(x, self.window, self.fitted, self.scales) for x in points])

    def block(self, rows: slice, request: Request) -> Block:
        horizon = request.horizon
        moments = self.moments(horizon)
        if not request.needs_paths:
            return Block(rows, moments, ClosedForm(normal_shape(len(moments.mean))), moments.flags)
        first_day = self.moments(1)

        def simulate(row: int, noise: Noise) -> Floats:
            start = first_day.covariance[row] / np.outer(self.scales, self.scales)
            return self._paths(start[self.form.pairs], noise)

        law = Scenarios(Paths(simulate, horizon, self.form.assets))
        return Block(rows, moments, law, moments.flags | first_day.flags)

    def _next_day(self, products: Floats, covariances: Floats) -> Floats:
        intercept, reaction, memory = np.split(self.loadings, [1, 1 + self.form.terms])
        apply = np.matmul if self.form.terms > 1 else np.multiply
        return floats(intercept.T + apply(reaction.T, products) + apply(memory.T, covariances))

    def moments(self, horizon: int) -> Moments:
        last = total = self.first_days
        for _ in range(horizon - 1):
            last = self._next_day(last, last)  # the shocks' expected products are the covariance
            total = total + last
        return self._unpacked(total, last, horizon)

    def _unpacked(self, total: Floats, last: Floats, horizon: int) -> Moments:
        position = unpacking(self.form.assets)
        units = np.outer(self.scales, self.scales)
        moments = Moments(
            mean=np.tile(horizon * self.mean, (last.shape[1], 1)),
            covariance=total.T[:, position] * units,
            last_day=last.T[:, position] * units,
        )
        return moments.made_definite(floor=horizon * self.loadings[0, position] * units)

    def each_day(self, horizon: int) -> Moments:
        """The first forecast's single days, a row each."""
        days = [self.first_days[:, :1]]
        while len(days) < horizon:
            days.append(self._next_day(days[-1], days[-1]))
        each = np.hstack(days)
        return self._unpacked(each, each, 1)

    def one_path(self, normals: Floats) -> tuple[Floats, Floats]:
        """Returns and volatilities `[day, asset]`, driven by as many independent `normals`."""
        rows, columns = self.form.pairs
        shocks = np.empty_like(normals)
        variances = np.empty_like(normals)
        covariance = floats(self.first_days[:, :1])
        for day, today in enumerate(normals):
            shock = correlated(covariance, today[:, None])
            shocks[day] = shock[:, 0]
            variances[day] = covariance[rows == columns, 0]
            covariance = self._next_day(shock[rows] * shock[columns], covariance)
        # A VEC model does not guarantee a positive variance. Such a day has no shock.
        return self.mean + self.scales * shocks, self.scales * np.sqrt(np.maximum(variances, 0))

    def _paths(self, start: Floats, noise: Noise) -> Floats:
        horizon, assets, paths = noise.factors.shape
        rows, columns = self.form.pairs
        totals = np.zeros((assets, paths))
        for group in path_groups(paths, len(start)):
            normals = np.clip(noise.factors[:, :, group], -SHOCK_SCORE, SHOCK_SCORE)
            covariances = np.repeat(start[:, None], normals.shape[2], axis=1)
            for today in normals:
                shocks = correlated(covariances, today)
                totals[:, group] += shocks
                covariances = self._next_day(shocks[rows] * shocks[columns], covariances)
        return floats(horizon * self.mean[:, None] + self.scales[:, None] * totals)
