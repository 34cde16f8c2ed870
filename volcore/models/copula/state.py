"""A copula's state on some days, and draws from it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from volcore.forecast.draws import DRAWS, SEED, SHOCK_SCORE, Noise, sobol_normals
from volcore.models.copula.component import Component
from volcore.models.copula.laws.base import INVERSE, START, TURN
from volcore.utils.arrays import Flags, Floats, floats

FORECAST_PATHS = 4096


@cache
def _points() -> Floats:
    """Two normal dimensions, sorted by a third, so that any run of them can serve one component of
    a mixture.
    """
    normals = sobol_normals(3)
    return np.ascontiguousarray(normals[:2, np.argsort(normals[2])])


@dataclass(frozen=True)
class State:
    """Arrays are `[forecast, component]`."""

    components: tuple[Component, ...]
    parameters: Floats
    weights: Floats
    values: Floats
    """The estimates behind each, `[forecast, component, value]`."""
    limits: Floats
    """The range that each parameter keeps to, `[forecast, component, 2]`."""

    def draw(self, row: int) -> Floats:
        """Quasi-random pairs of normal scores from that day's copula, `[2, draw]`."""
        first, noise = _points()
        edges = np.rint(DRAWS * np.cumsum([0, *self.weights[row]])).astype(int)
        second = np.empty(DRAWS)
        for k, component in enumerate(self.components):
            run = slice(edges[k], edges[k + 1])
            parameter = self.parameters[row, k]
            second[run] = component.partner(self.values[row, k], parameter, first[run], noise[run])
        return np.stack([first, second])

    def paths(self, row: int, noise: Noise) -> Floats:
        """Normal scores `[2, day, path]` from that day on, each day's moving the next day's copula.

        A mixture keeps that day's weights, and chooses its component by the extra noise.
        """
        scores = np.clip(noise.factors, -SHOCK_SCORE, SHOCK_SCORE)
        parameters = np.repeat(self.parameters[row, :, None], scores.shape[2], axis=1)
        thresholds = special.ndtri(np.clip(np.cumsum(self.weights[row])[:-1], 0, 1))
        for today, chooser in zip(scores, noise.extra, strict=True):
            first, second = today
            chosen = np.searchsorted(thresholds, chooser)
            for k, component in enumerate(self.components):
                own = chosen == k
                values = self.values[row, k]
                second[own] = component.partner(values, parameters[k, own], first[own], second[own])
            for k, component in enumerate(self.components):
                component.advance(self.values[row, k], self.limits[row, k], parameters[k], today)
        return floats(scores.swapaxes(0, 1))

    def __getitem__(self, rows: slice) -> "State":
        arrays = (self.parameters, self.weights, self.values, self.limits)
        return State(self.components, *(array[rows] for array in arrays))

    @property
    def collapsed(self) -> Flags:
        """Days on which a dependence that is usually clear has fallen to almost none."""
        static = sum(
            self.weights[:, k] * c.family.tau(self.values[:, k, START])
            for k, c in enumerate(self.components)
        )
        tau = self.summary()["tau"].to_numpy()
        return (np.abs(static) > 0.2) & (tau * np.sign(static) < 0.1 * np.abs(static))

    def summary(self) -> pd.DataFrame:
        """Kendall's tau and the tail dependence; for a mixture, their weighted means, and the
        weights.
        """
        total = np.zeros((3, len(self.weights)))
        for k, component in enumerate(self.components):
            parameter = self.parameters[:, k]
            turn = self.values[:, k, TURN]
            nu = 1 / self.values[:, k, INVERSE]
            # A reversed copula has its dependence in the other two corners.
            tails = np.where(turn > 0, component.family.tails(parameter, nu), 0.0)
            total += self.weights[:, k] * np.vstack([turn * component.family.tau(parameter), tails])
        table = pd.DataFrame(total.T, columns=["tau", "lower_tail", "upper_tail"])
        if len(self.components) > 1:
            names = [f"weight_{component.family.name}" for component in self.components]
            table[names] = self.weights
        return table

    # The rest are for a state of one day.

    def partners(self, known: int, scores: Floats, rng: np.random.Generator) -> Floats:
        """The other series' normal scores, given those of the series in place `known`."""
        weights = np.maximum(self.weights[0], 0)
        # Every component has uniform margins, so one series says nothing of which component it is.
        chosen = rng.choice(len(weights), len(scores), p=weights / weights.sum())
        noise = rng.standard_normal(len(scores))
        other = np.empty(len(scores))
        for k, component in enumerate(self.components):
            own = chosen == k
            values = self.values[0, k]
            # Each family is symmetric in its two series, apart from a reversal of the second.
            turn = values[TURN] if known else 1.0
            drawn = component.partner(values, self.parameters[0, k], turn * scores[own], noise[own])
            other[own] = turn * drawn
        return other

    def one_series(self, days: int, rng: np.random.Generator) -> Floats:
        """Normal scores `[2, day]`."""
        if self._moves:
            return floats(self._random_paths(days, 1, rng)[:, :, 0])
        # Independent days can be drawn at once.
        return floats(self._random_paths(1, days, rng)[:, 0])

    def expected_dependence(self, horizon: int) -> pd.DataFrame:
        """The mean of `summary` on this day and those that follow."""
        rows = [self.summary().iloc[0]]
        if not self._moves:
            return pd.DataFrame(rows * horizon)
        on_paths = replace(
            self,
            weights=np.repeat(self.weights, FORECAST_PATHS, axis=0),
            values=np.repeat(self.values, FORECAST_PATHS, axis=0),
        )
        parameters = np.repeat(self.parameters.T, FORECAST_PATHS, axis=1)
        scores = self._random_paths(horizon - 1, FORECAST_PATHS, np.random.default_rng(SEED))
        for today in scores.swapaxes(0, 1):
            for k, component in enumerate(self.components):
                component.advance(self.values[0, k], self.limits[0, k], parameters[k], today)
            rows.append(replace(on_paths, parameters=parameters.T).summary().mean())
        return pd.DataFrame(rows)

    @property
    def _moves(self) -> bool:
        return any(component.law for component in self.components)

    def _random_paths(self, days: int, paths: int, rng: np.random.Generator) -> Floats:
        """Normal scores `[2, day, path]`, each day's moving the next day's copula."""
        noise = Noise(rng.standard_normal((days, 2, paths)), rng.standard_normal((days, paths)))
        return self.paths(0, noise)
