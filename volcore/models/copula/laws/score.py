"""The score-driven law of Creal, Koopman and Lucas (2013): f ← ω + βf + α·∂(log density)/∂f.

A correlation is tanh(f/2), and any other parameter is its lower limit plus exp(f). On those scales
the score's variance hardly depends on f, so it is left unscaled.
"""

import math

import numpy as np

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.recursions import carry
from volcore.estimation.compiler.vector_math import ONE, copy, days, dot, exp, log, row_sum
from volcore.estimation.problem import DAILY, OBJECTIVE, PERSISTENCE_CAP, Coordinate
from volcore.models.copula.families.base import Family, call_density, call_score
from volcore.models.copula.laws.base import (
    ABOVE,
    BELOW,
    BETA,
    DENSITY_AT,
    FACTS,
    HAS_NU,
    HIGH,
    INVERSE,
    IS_CORRELATION,
    LINK_DERIVATIVE,
    LOW,
    OMEGA,
    PATH,
    REACTION,
    SCORE,
    SCORE_AT,
    SCORE_ROW,
    SHIFTED,
    START,
    STATE,
    STATIC,
    STEP,
    Anchor,
    LawOfMotion,
    fitted_range,
    load,
)
from volcore.utils.arrays import Floats, Ints, floats

START_DYNAMICS = ((0.97, 0.05), (0.7, 0.1), (0.995, 0.01))
"""(β, α)"""


@helper
def _parameter(state: float, is_correlation: bool, floor: float) -> float:
    return float(1.0 - 2.0 / (1.0 + exp(state)) if is_correlation else floor + exp(state))


@helper
def _state(parameter: float, is_correlation: bool, floor: float) -> float:
    return float(
        log((1.0 + parameter) / (1.0 - parameter) if is_correlation else parameter - floor)
    )


@helper
def _link_derivative(parameter: float, is_correlation: bool, floor: float) -> float:
    return 0.5 * (1.0 - parameter * parameter) if is_correlation else parameter - floor


@helper
def _floor(work: Floats) -> float:
    return float(math.floor(work[FACTS, LOW]))


@helper
def _scores(
    work: Floats, setup: Ints, constants: Floats, path: int, out: int, first: int, last: int
) -> None:
    """Fill row `out` with the scores in f, at the parameters in row `path`."""
    one, other = work[setup[SCORE_ROW], first:], work[setup[SCORE_ROW] + 1, first:]
    call_score(setup[SCORE_AT], (work[path, first:], constants, one, other, work[out, first:last]))
    for t in days(first, last):
        work[out, t] *= _link_derivative(work[path, t], setup[IS_CORRELATION], _floor(work))


@helper
def _begin(work: Floats, setup: Ints, constants: Floats, static: float, count: int) -> None:
    for t in days(0, count + 1):
        work[PATH, t] = static
    work[STATE, 0] = _state(static, setup[IS_CORRELATION], _floor(work))
    if setup[HAS_NU]:  # its density leaves the quantiles for this ν, which its score reads
        call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[DAILY]))


@helper
def _follow(
    work: Floats,
    setup: Ints,
    constants: Floats,
    law: tuple[float, float, float],
    limits: Floats,
    first: int,
    last: int,
) -> None:
    """LINK_DERIVATIVE gets 0 on the days that a limit holds the path, and otherwise 1."""
    omega, beta, alpha = law
    is_correlation = setup[IS_CORRELATION]
    floor = _floor(work)
    low, high = _state(limits[0], is_correlation, floor), _state(limits[1], is_correlation, floor)
    for t in range(first, last):
        _scores(work, setup, constants, PATH, SCORE, t - 1, t)
        driven = omega + beta * work[STATE, t - 1] + alpha * work[SCORE, t - 1]
        work[STATE, t] = state = min(max(driven, low), high)
        work[LINK_DERIVATIVE, t] = 1.0 if low < driven < high else 0.0
        work[PATH, t] = _parameter(state, is_correlation, floor)


@helper
def _backpropagate(x: Floats, count: int, setup: Ints, work: Floats) -> None:
    """Leave in row ABOVE the adjoint of each day's f, before any limit.

    A day's f moves the next by β + α × its score's derivative, which is taken by differences.
    """
    for row, step in ((ABOVE, STEP), (BELOW, -STEP)):
        for t in days(0, count):
            work[SHIFTED, t] = _parameter(
                work[STATE, t] + step, setup[IS_CORRELATION], _floor(work)
            )
        _scores(work, setup, x[x.size - 1 :], SHIFTED, row, 0, count)
    for t in days(0, count):
        curvature = (work[ABOVE, t] - work[BELOW, t]) / (2.0 * STEP)
        work[BELOW, t] = work[LINK_DERIVATIVE, t] * (x[1] + x[2] * curvature)
        work[ABOVE, t] = work[LINK_DERIVATIVE, t] * work[SCORE, t]
    carry(work[ABOVE], work[BELOW], count, -1)


@helper
def _derivative_in_nu(x: Floats, count: int, setup: Ints, work: Floats) -> float:
    """Directly, and through each day's score."""
    here, constants = x[-1], x[x.size - 1 :]
    total = 0.0
    for sign in (1.0, -1.0):
        x[-1] = here + sign * STEP
        call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[BELOW]))
        total += sign * row_sum(work, BELOW, 0, count)
        _scores(work, setup, constants, PATH, BELOW, 0, count)
        total += sign * x[2] * dot(work[ABOVE, 1:], work[BELOW], count - 1)
    x[-1] = here
    return total / (2.0 * STEP)


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    constants = x[x.size - 1 :]
    _begin(work, setup, constants, work[FACTS, STATIC], count)
    level = work[STATE, 0]
    law = (x[0] + level * (1.0 - x[1]), x[1], x[2])
    _follow(work, setup, constants, law, work[FACTS, LOW : HIGH + 1], 1, count + 1)
    call_density(setup[DENSITY_AT], (work[PATH], constants, work, count, work[DAILY]))
    if gradient.size:
        _backpropagate(x, count, setup, work)
        gradient[0] = gradient[1] = gradient[2] = 0.0
        for t in days(1, count):
            gradient[0] += work[ABOVE, t]
            gradient[1] += work[ABOVE, t] * (work[STATE, t - ONE] - level)
            gradient[2] += work[ABOVE, t] * work[SCORE, t - ONE]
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
        constants = values[w, INVERSE:]
        law = (values[w, OMEGA], values[w, BETA], values[w, REACTION])
        _begin(work, setup, constants, values[w, START], length)
        _follow(work, setup, constants, law, work[FACTS, LOW : HIGH + 1], 1, fitted[w])
        fitted_range(work, fitted[w], ranges[w])
        _follow(work, setup, constants, law, ranges[w], fitted[w], length + 1)
        call_density(setup[DENSITY_AT], (work[PATH], constants, work, length, densities[w]))
        copy(work[PATH, : length + 1], paths[w])


@entry
def _advance(
    score_at: int,
    is_correlation: bool,
    floor: float,
    values: Floats,
    inputs: Floats,
    scores: Floats,
    parameters: Floats,
) -> None:
    call_score(score_at, (parameters, values[INVERSE:], inputs[0], inputs[1], scores))
    omega, beta, alpha = values[OMEGA], values[BETA], values[REACTION]
    for path in days(0, parameters.size):
        now = parameters[path]
        score = scores[path] * _link_derivative(now, is_correlation, floor)
        driven = omega + beta * _state(now, is_correlation, floor) + alpha * score
        parameters[path] = _parameter(driven, is_correlation, floor)


def _level(anchor: Anchor) -> Floats:
    if anchor.family.is_correlation:
        return 2 * np.arctanh(anchor.static)
    return np.log(anchor.static - math.floor(anchor.family.limits[0]))


class ScoreDriven(LawOfMotion):
    name = "score"
    label = "Score-driven"
    about = "moves in the direction that best fits the last day; often the closer fit"
    adjective = "score-driven"
    note = (
        "A state f is ω + β × its last value + α × the slope of the last day's log density in f. "
        "A correlation is tanh(f/2), Gumbel's δ is 1 + exp(f), and Clayton's θ is exp(f)."
    )
    reaction = "alpha"
    reads_score = True
    coordinates = (Coordinate(-50.0, 50.0), Coordinate(0.0, PERSISTENCE_CAP), Coordinate(0.0, 1.0))
    objective = objective
    run_paths = run_paths

    def starts(self, anchor: Anchor) -> list[list[Floats]]:
        ones = np.ones_like(anchor.static)
        return [[0 * ones, beta * ones, alpha * ones] for beta, alpha in START_DYNAMICS]

    def publish(self, anchor: Anchor, x: Floats) -> list[Floats]:
        return [x[:, 0] + _level(anchor) * (1 - x[:, 1]), x[:, 1], x[:, 2]]

    def internal(self, anchor: Anchor, values: Floats) -> list[Floats]:
        ones = np.ones_like(anchor.static)
        shift = values[OMEGA] - _level(anchor) * (1 - values[BETA])
        return [shift, values[BETA] * ones, values[REACTION] * ones]

    def advance(
        self, family: Family, values: Floats, limits: Floats, parameters: Floats, scores: Floats
    ) -> None:
        _advance(
            family.score.address,
            family.is_correlation,
            float(math.floor(family.limits[0])),
            floats(values),
            floats(family.score_inputs(scores, 1 / values[INVERSE])),
            np.empty_like(parameters),
            parameters,
        )
        np.clip(parameters, *limits, out=parameters)
