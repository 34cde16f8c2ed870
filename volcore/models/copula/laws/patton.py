"""A parameter that follows ω + β·(yesterday's) + γ·|u − v|, after Patton (2006), or is constant."""

import math

import numpy as np
from scipy import special

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import copy, days, row_sum
from volcore.estimation.problem import DAILY, OBJECTIVE, PERSISTENCE_CAP, Coordinate
from volcore.models.copula.families.base import Family, call_density
from volcore.models.copula.laws.base import (
    ABOVE,
    BELOW,
    BETA,
    DENSITY_AT,
    DISTANCE,
    DYNAMIC,
    FACTS,
    HAS_NU,
    HIGH,
    INVERSE,
    IS_CORRELATION,
    LINK_DERIVATIVE,
    LOW,
    MEAN_DISTANCE,
    OMEGA,
    PATH,
    REACTION,
    SHIFTED,
    START,
    STATIC,
    STEP,
    Anchor,
    LawOfMotion,
    fitted_range,
    load,
)
from volcore.utils.arrays import Floats, Ints, floats

START_DYNAMICS = (
    (0.0, 0.0),
    (0.5, -0.3),
    (0.9, -0.1),
    (0.98, -0.02),
    (0.8, 0.1),
    (0.95, 0.0),
    (0.995, 0.0),
)
"""Persistence, and the move that a typical |u − v| causes as a share of the parameter's level."""
FREE = Coordinate(-1e4, 1e4, kinked=True)  # corners come from the parameter's limits


@helper
def _linked(value: float, is_correlation: bool) -> float:
    """A correlation moves through tanh(value / 2)."""
    return 1.0 - 2.0 / (1.0 + math.exp(min(value, 50.0))) if is_correlation else value


@helper
def _follow(
    work: Floats,
    setup: Ints,
    omega: float,
    beta: float,
    gamma: float,
    low: float,
    high: float,
    first: int,
    last: int,
) -> None:
    for t in range(first, last):
        driven = omega + beta * work[PATH, t - 1] + gamma * work[DISTANCE, t - 1]
        value = _linked(driven, setup[IS_CORRELATION])
        derivative = 0.5 * (1.0 - value * value) if setup[IS_CORRELATION] else 1.0
        work[PATH, t] = min(max(value, low), high)
        work[LINK_DERIVATIVE, t] = derivative if low < value < high else 0.0


@entry
def _advance(
    values: Floats, is_correlation: bool, limits: Floats, distances: Floats, parameters: Floats
) -> None:
    omega, beta, gamma = values[OMEGA], values[BETA], values[REACTION]
    for path in range(parameters.size):
        driven = omega + beta * parameters[path] + gamma * distances[path]
        parameters[path] = min(max(_linked(driven, is_correlation), limits[0]), limits[1])


@helper
def _central_difference(work: Floats, setup: Ints, constants: Floats, count: int) -> None:
    """Leave in row ABOVE each day's derivative of the log density in that day's parameter."""
    for row, step in ((ABOVE, STEP), (BELOW, -STEP)):
        for t in days(0, count):
            work[SHIFTED, t] = work[PATH, t] + step * _room(work[PATH, t], setup)
        call_density(setup[DENSITY_AT], (work[SHIFTED], constants, work, count, work[row]))
    for t in days(0, count):
        span = 2.0 * STEP * _room(work[PATH, t], setup)
        work[ABOVE, t] = (work[ABOVE, t] - work[BELOW, t]) / span


@helper
def _room(parameter: float, setup: Ints) -> float:
    """The scale of a step, which keeps a correlation between −1 and 1."""
    return 1.0 - parameter * parameter if setup[IS_CORRELATION] else parameter + 0.5


@helper
def _derivative_in_nu(x: Floats, count: int, setup: Ints, work: Floats) -> float:
    here = x[-1]
    constants = x[x.size - 1 :]
    for row, step in ((ABOVE, STEP), (BELOW, -STEP)):
        x[-1] = here + step
        call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[row]))
    x[-1] = here
    return float((row_sum(work, ABOVE, 0, count) - row_sum(work, BELOW, 0, count)) / (2.0 * STEP))


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    """Dynamic coordinates are a shift from the static level, the persistence there, and γ."""
    start, mean_distance = work[FACTS, STATIC], work[FACTS, MEAN_DISTANCE]
    constants = x[x.size - 1 :]
    stretch = 2.0 / (1.0 - start * start) if setup[IS_CORRELATION] else 1.0
    if setup[DYNAMIC]:
        level = 2.0 * math.atanh(start) if setup[IS_CORRELATION] else start
        beta = x[1] * stretch
        omega = level + x[0] - beta * start - x[2] * mean_distance
        work[PATH, 0] = start
        _follow(work, setup, omega, beta, x[2], work[FACTS, LOW], work[FACTS, HIGH], 1, count)
    else:
        for t in days(0, count):
            work[PATH, t] = x[0]
    call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[DAILY]))
    if gradient.size:
        _central_difference(work, setup, constants, count)
        if setup[DYNAMIC]:
            gradient[0] = gradient[1] = gradient[2] = carried = 0.0
            for t in range(count - 1, 0, -1):  # each day's adjoint is carried to the day before
                adjoint = (work[ABOVE, t] + carried) * work[LINK_DERIVATIVE, t]
                gradient[0] += adjoint
                gradient[1] += adjoint * stretch * (work[PATH, t - 1] - start)
                gradient[2] += adjoint * (work[DISTANCE, t - 1] - mean_distance)
                carried = adjoint * x[1] * stretch
        else:
            gradient[0] = row_sum(work, ABOVE, 0, count)
        if setup[HAS_NU]:
            gradient[-1] = _derivative_in_nu(x, count, setup, work)
    return float(row_sum(work, DAILY, 0, count))


@entry
def run_paths(
    values: Floats,
    setup: Ints,
    windows: Floats,
    fitted: Ints,
    work: Floats,
    paths: Floats,
    densities: Floats,
    ranges: Floats,
) -> None:
    length = windows.shape[2]
    for w in range(fitted.size):
        load(windows[w], length, work)
        omega, beta, gamma = values[w, OMEGA], values[w, BETA], values[w, REACTION]
        work[PATH, 0] = values[w, START]
        _follow(work, setup, omega, beta, gamma, work[FACTS, LOW], work[FACTS, HIGH], 1, fitted[w])
        fitted_range(work, fitted[w], ranges[w])
        _follow(work, setup, omega, beta, gamma, ranges[w, 0], ranges[w, 1], fitted[w], length + 1)
        constants = values[w, INVERSE:]
        call_density(setup[DENSITY_AT], (work[PATH], constants, work, length, densities[w]))
        copy(work[PATH, : length + 1], paths[w])


def _level_and_stretch(anchor: Anchor) -> tuple[Floats, Floats]:
    """The static parameter before the link, and what turns a persistence there into β."""
    if anchor.family.is_correlation:
        return 2 * np.arctanh(anchor.static), 2 / (1 - anchor.static**2)
    return anchor.static, np.ones_like(anchor.static)


class Patton(LawOfMotion):
    name = "patton"
    label = "Patton's law"
    about = "follows the last gap between the two ranks; the classic choice"
    adjective = ""
    note = (
        "The copula's parameter is ω + β × its last value + γ × the last gap between the PITs. A "
        "correlation is then squeezed into −1 to 1, so its β can exceed 1. A negative γ means "
        "that a gap weakens the link."
    )
    reaction = "gamma"
    coordinates = (FREE, Coordinate(0.0, PERSISTENCE_CAP, kinked=True), FREE)
    objective = objective
    run_paths = run_paths

    def starts(self, anchor: Anchor) -> list[list[Floats]]:
        family = anchor.family
        ones = np.ones_like(anchor.static)
        room = ones if family.is_correlation else anchor.static - family.limits[0]
        size = room / np.maximum(anchor.mean_distance, 1e-3)
        return [[0 * ones, persistence * ones, move * size] for persistence, move in START_DYNAMICS]

    def publish(self, anchor: Anchor, x: Floats) -> list[Floats]:
        level, stretch = _level_and_stretch(anchor)
        beta = x[:, 1] * stretch
        gamma = x[:, 2]
        return [level + x[:, 0] - beta * anchor.static - gamma * anchor.mean_distance, beta, gamma]

    def internal(self, anchor: Anchor, values: Floats) -> list[Floats]:
        level, stretch = _level_and_stretch(anchor)
        omega, beta, gamma = values[OMEGA], values[BETA], values[REACTION]
        shift = omega - level + beta * anchor.static + gamma * anchor.mean_distance
        return [shift, beta / stretch, np.full_like(shift, gamma)]

    def advance(
        self, family: Family, values: Floats, limits: Floats, parameters: Floats, scores: Floats
    ) -> None:
        distances = np.abs(special.ndtr(scores[0]) - special.ndtr(scores[1]))
        _advance(floats(values), family.is_correlation, floats(limits), distances, parameters)
