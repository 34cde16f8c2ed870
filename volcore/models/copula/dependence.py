"""A copula as one or more components: its estimates, and its state on each day."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from volcore.estimation.distributions.student import INVERSE_NU
from volcore.estimation.fits import outside_limits
from volcore.estimation.given import ROUNDING
from volcore.estimation.maximise import Estimates
from volcore.estimation.windows import Windows
from volcore.forecast.draws import DRAWS, SHOCK_SCORE, Noise, sobol_normals
from volcore.models.copula.component import CONSTANT, Component
from volcore.models.copula.laws.base import (
    BETA,
    INVERSE,
    OMEGA,
    REACTION,
    START,
    TURN,
    WIDTH,
    Anchor,
)
from volcore.models.copula.mixture import mixture_weights
from volcore.utils.arrays import Flags, Floats, Ints, floats

PARAMETERS = {
    "omega": "Constant ω",
    "beta": "Memory β",
    "gamma": "Reaction γ",
    "alpha": "Reaction α",
    "nu": "Degrees of freedom ν",
    "rho": "Correlation ρ",
    "delta": "Dependence δ",
    "theta": "Dependence θ",
}


@cache
def _points() -> Floats:
    """Two normal dimensions, sorted by a third, so that any run of them can serve one component of
    a mixture.
    """
    normals = sobol_normals(3)
    return np.ascontiguousarray(normals[:2, np.argsort(normals[2])])


def _require_within(value: float, lower: float, upper: float, label: str) -> None:
    if not lower - ROUNDING <= value <= upper + ROUNDING:
        raise outside_limits(label)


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
        scores = np.clip(noise.markets, -SHOCK_SCORE, SHOCK_SCORE)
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
        return State(
            components=self.components,
            parameters=self.parameters[rows],
            weights=self.weights[rows],
            values=self.values[rows],
            limits=self.limits[rows],
        )

    @property
    def collapsed(self) -> Flags:
        """Days on which a dependence that is usually clear has fallen to almost none."""
        usual = sum(
            self.weights[:, k] * c.family.tau(self.values[:, k, START])
            for k, c in enumerate(self.components)
        )
        tau = self.summary()["tau"].to_numpy()
        return (np.abs(usual) > 0.2) & (tau * np.sign(usual) < 0.1 * np.abs(usual))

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


@dataclass(frozen=True)
class Dependence:
    components: tuple[Component, ...]
    memory: int

    def _split(self, values: Floats) -> Floats:
        return values.reshape(len(values), len(self.components), WIDTH)

    def estimate(self, scores: Windows, near: Floats | None = None) -> Estimates:
        """A mixture's components are fitted one by one, so it has no maximised likelihood of its
        own.
        """
        own = [None] * len(self.components) if near is None else self._split(near[None])[0]
        found = [
            component.estimate(scores, start)
            for component, start in zip(self.components, own, strict=True)
        ]
        loglik = found[0].loglik if len(found) == 1 else np.full(len(scores.fitted), np.nan)
        return Estimates(
            values=np.hstack([one.values for one in found]),
            loglik=loglik,
            status=np.max([one.status for one in found], axis=0),
        )

    def run(
        self, scores: Windows, values: Floats, owners: Ints, origins: Ints
    ) -> tuple[State, Floats]:
        """The state on day `origins` of windows `owners`, and every `log_density[window, component,
        day]`.
        """
        split = self._split(values)
        paths = [component.run(scores, split[:, k]) for k, component in enumerate(self.components)]
        densities = np.stack([path.log_density for path in paths], axis=1)
        if len(paths) > 1:
            weights = mixture_weights(densities, owners, origins, self.memory)
        else:
            weights = np.ones((len(owners), 1))
        parameters = np.column_stack([path.parameter[owners, origins] for path in paths])
        limits = np.stack([path.limits[owners] for path in paths], axis=1)
        state = State(self.components, parameters, weights, values=split[owners], limits=limits)
        return state, densities

    def in_sample(self, scores: Windows, values: Floats) -> tuple[State, float]:
        """One window's state on each of its days, and its log-likelihood."""
        days = np.arange(scores.fitted[0])
        state, densities = self.run(scores, values, 0 * days, days)
        return state, float(special.logsumexp(densities[0].T, b=state.weights, axis=1).sum())

    def published(self, values: Floats) -> pd.DataFrame:
        """A row per estimate. In a mixture, each name starts with its family's."""
        split = self._split(values)
        columns = {}
        for k, component in enumerate(self.components):
            prefix = f"{component.family.name}_" if len(self.components) > 1 else ""
            for name, column in component.published(split[:, k]).items():
                columns[prefix + name] = column
        return pd.DataFrame(columns)

    def internal(self, scores: Windows, params: Floats, label: str) -> Floats:
        """The inverse of `published`, for parameters that a user gave.

        As in a fit, the data decide on a rotation, and on where a moving parameter starts.
        """
        remaining = list(params)
        values = np.empty((len(self.components), WIDTH))
        for component, own in zip(self.components, values, strict=True):
            own[:] = replace(component, law=None).estimate(scores).values[0]
            if component.law:
                for place in (OMEGA, BETA, REACTION):
                    own[place] = remaining.pop(0)
            else:
                level = remaining.pop(0)
                _require_within(level, *component.family.limits, label)
                own[START] = level
                anchor = Anchor(component.family, own[[START]], mean_distance=np.zeros(1))
                own[[OMEGA, BETA, REACTION]] = np.ravel(CONSTANT.publish(anchor, np.zeros((1, 3))))
            if component.family.has_nu:
                nu = remaining.pop(0)
                _require_within(nu, 1 / INVERSE_NU.upper, 1 / INVERSE_NU.lower, label)
                own[INVERSE] = 1 / nu
        return values.ravel()

    @property
    def labels(self) -> dict[str, str]:
        """Each published parameter's name, and its label on a page."""
        labels = {}
        for name in self.published(np.ones((1, WIDTH * len(self.components)))).columns:
            family, _, own = name.rpartition("_")
            labels[name] = f"{family.title()}: {PARAMETERS[own]}" if family else PARAMETERS[own]
        return labels
