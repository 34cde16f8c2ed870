"""Draws from a copula's state on one day, which is the only row of the `State` given."""

from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.forecast.draws import SEED, Noise
from volcore.models.copula.dependence import State
from volcore.models.copula.laws.base import TURN
from volcore.utils.arrays import Floats, floats

FORECAST_PATHS = 4096


def partners(state: State, known: int, scores: Floats, rng: np.random.Generator) -> Floats:
    """The other series' normal scores, given those of the series in place `known`."""
    weights = np.maximum(state.weights[0], 0)
    # Every component has uniform margins, so one series says nothing of which component it is.
    chosen = rng.choice(len(weights), len(scores), p=weights / weights.sum())
    noise = rng.standard_normal(len(scores))
    other = np.empty(len(scores))
    for k, component in enumerate(state.components):
        own = chosen == k
        values = state.values[0, k]
        # Each family is symmetric in its two series, apart from a reversal of the second.
        turn = values[TURN] if known else 1.0
        drawn = component.partner(values, state.parameters[0, k], turn * scores[own], noise[own])
        other[own] = turn * drawn
    return other


def _moves(state: State) -> bool:
    return any(component.law for component in state.components)


def _paths(state: State, days: int, paths: int, rng: np.random.Generator) -> Floats:
    """Normal scores `[2, day, path]`, each day's moving the next day's copula."""
    noise = Noise(rng.standard_normal((days, 2, paths)), rng.standard_normal((days, paths)))
    return state.paths(0, noise)


def one_series(state: State, days: int, rng: np.random.Generator) -> Floats:
    """Normal scores `[2, day]`."""
    if _moves(state):
        return floats(_paths(state, days, 1, rng)[:, :, 0])
    return floats(_paths(state, 1, days, rng)[:, 0])  # independent days can be drawn at once


def expected_dependence(state: State, horizon: int) -> pd.DataFrame:
    """The mean of `State.summary` on this day and those that follow."""
    rows = [state.summary().iloc[0]]
    if not _moves(state):
        return pd.DataFrame(rows * horizon)
    on_paths = replace(
        state,
        weights=np.repeat(state.weights, FORECAST_PATHS, axis=0),
        values=np.repeat(state.values, FORECAST_PATHS, axis=0),
    )
    parameters = np.repeat(state.parameters.T, FORECAST_PATHS, axis=1)
    scores = _paths(state, horizon - 1, FORECAST_PATHS, np.random.default_rng(SEED))
    for today in scores.swapaxes(0, 1):
        for k, component in enumerate(state.components):
            component.advance(state.values[0, k], state.limits[0, k], parameters[k], today)
        rows.append(replace(on_paths, parameters=parameters.T).summary().mean())
    return pd.DataFrame(rows)
