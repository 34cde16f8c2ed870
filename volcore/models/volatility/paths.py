"""Kernels that run a model at given parameters: through data, days ahead and on many paths."""

import math

import numpy as np

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days, row_sum
from volcore.estimation.distributions.base import Z
from volcore.models.volatility.tape import (
    ADJOINT_AT,
    CHANCE,
    DEVIATION,
    EXPECT,
    LAST_LOG_GAP,
    LOG_GAP,
    MAX_LAGS,
    MEAN_EFFECT,
    NEXT_EFFECT,
    NEXT_LOG_GAP,
    PATH_CHANCE,
    PATH_KNOWN,
    PATH_NEXT,
    PATH_ROWS,
    PATH_SHOCK,
    PATH_STATE,
    PATH_VARIANCE,
    PATHS_AT,
    RECURSION_AT,
    RETURN,
    SAMPLE_MEAN,
    SHOCK,
    SIMULATE,
    START_SHOCK,
    STATE,
    STEP_PATHS,
    THETA,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
    Context,
    call_paths,
    call_recursion,
)
from volcore.models.volatility.window import (
    fill_effects,
    in_mode,
    load,
    load_known,
    new_context,
    realise,
    remove_mean,
    start_variance,
)
from volcore.utils.arrays import Floats, Ints

PATHS_AT_ONCE = 512


@helper
def _recur(x: Floats, setup: Ints, tape: Floats, context: Context, first: int, last: int) -> None:
    call_recursion(setup[RECURSION_AT], (x[setup[THETA] :], tape, context, first, last))


@helper
def _run_window(
    x: Floats, setup: Ints, window: Floats, fitted: int, length: int, tape: Floats
) -> Context:
    """Fill the tape through the day after `length` returns, starting from the first
    `fitted` alone.
    """
    load(window, fitted, length, setup, tape)
    fill_effects(x, setup, tape, length + 1)
    remove_mean(x, setup, tape, 0, length)
    start = start_variance(setup, tape, fitted)
    context: Context = new_context(x, setup, tape, fitted, start, tape[VARIANCE_ADJOINT])
    tape[DEVIATION, length] = 0.0
    _recur(x, setup, tape, context, 0, length + 1)
    return context


@helper
def _effects_ahead(effects: Floats, tape: Floats, origin: int) -> None:
    """Regressors are not known past the first day forecast, so `effects[2, day]` stand in."""
    for day in range(1, effects.shape[1]):
        tape[MEAN_EFFECT, origin + day] = effects[0, day]
        tape[VARIANCE_EFFECT, origin + day] = effects[1, day]


@entry
def filter_windows(
    x: Floats,
    setup: Ints,
    windows: Floats,
    fitted: Ints,
    served: Ints,
    tape: Floats,
    residuals: Floats,
    sigmas: Floats,
    states: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """Each window's one-day forecasts and `states[window, state, day]`, and if asked for, its
    standardised residuals and volatilities.
    """
    row = 0
    for w in range(fitted.size):
        length = fitted[w] + served[w] - 1
        context = _run_window(x[w], setup, windows[w], fitted[w], length, tape)
        if residuals.size:
            for t in days(0, length):
                sigmas[w, t] = sigma = math.sqrt(tape[VARIANCE, t])
                residuals[w, t] = tape[SHOCK, t] / sigma
        for k in range(states.shape[1]):
            for t in days(0, length + 1):
                states[w, k, t] = tape[STATE + k, t]
        # Backwards, because each forecast writes over its own day.
        for day in range(length, fitted[w] - 1, -1):
            own = row + day - fitted[w]
            variances[own, 0] = tape[VARIANCE, day]
            premium = context.premium * math.sqrt(tape[VARIANCE, day])
            means[own, 0] = realise(x[w], setup, tape, day, premium)
        row += served[w]


def path_table() -> Floats:
    return np.zeros((PATH_ROWS, PATHS_AT_ONCE + 8))  # so that rows do not evict each other


@helper
def _start(tape: Floats, origin: int, lags: int, table: Floats, count: int) -> None:
    for path in days(0, count):
        table[PATH_NEXT, path] = tape[VARIANCE, origin]
    for lag in range(lags - 1):
        for path in days(0, count):
            table[PATH_SHOCK + lag, path] = tape[SHOCK, origin - 1 - lag]
            table[PATH_VARIANCE + lag, path] = tape[VARIANCE, origin - 1 - lag]


@helper
def _age(table: Floats, lags: int, count: int) -> None:
    """Move each path's past one lag back."""
    for lag in range(lags - 1, 0, -1):
        for path in days(0, count):
            table[PATH_SHOCK + lag, path] = table[PATH_SHOCK + lag - 1, path]
            table[PATH_VARIANCE + lag, path] = table[PATH_VARIANCE + lag - 1, path]


@helper
def _take_shocks(
    z: Floats, premium: float, carried: float, table: Floats, totals: Floats, count: int
) -> None:
    variances, shocks, following = table[PATH_VARIANCE], table[PATH_SHOCK], table[PATH_NEXT]
    for path in days(0, count):
        variances[path] = following[path]
    for path in days(0, count):
        sigma = math.sqrt(variances[path])
        shocks[path] = shock = sigma * z[path]
        totals[path] += carried * (premium * sigma + shock)


@helper
def _step(
    x: Floats, setup: Ints, tape: Floats, context: Context, t: int, table: Floats, count: int
) -> None:
    """Fill PATH_NEXT for day t, by a stepwise model."""
    table[PATH_KNOWN, LAST_LOG_GAP] = tape[LOG_GAP, t - 1]
    table[PATH_KNOWN, NEXT_LOG_GAP] = tape[LOG_GAP, t]
    table[PATH_KNOWN, NEXT_EFFECT] = tape[VARIANCE_EFFECT, t]
    _recur(x, setup, table, context, 0, count)


@helper
def _expect_over_draws(
    x: Floats,
    setup: Ints,
    tape: Floats,
    context: Context,
    origin: int,
    draws: Floats,
    table: Floats,
    out: Floats,
) -> None:
    lags = max(context.shock_lags, context.variance_lags)
    paths = draws.shape[1]
    for day in range(1, out.size):
        out[day] = 0.0
    for first in range(0, paths, PATHS_AT_ONCE):
        count = min(PATHS_AT_ONCE, paths - first)
        _start(tape, origin, lags, table, count)
        for day in range(1, out.size):
            _age(table, lags, count)
            _take_shocks(draws[day - 1, first:], 0.0, 0.0, table, table[PATH_STATE], count)
            _step(x, setup, tape, in_mode(context, STEP_PATHS), origin + day, table, count)
            out[day] += row_sum(table, PATH_NEXT, 0, count) / paths


@helper
def _expect_over_signs(
    x: Floats, setup: Ints, tape: Floats, context: Context, origin: int, falls: float, out: Floats
) -> None:
    """`falls` is the weight of z = −1, against z = +1."""
    for day in range(1, out.size):
        t = origin + day
        out[day] = 0.0
        for sign, weight in ((-1.0, falls), (1.0, 1.0 - falls)):
            tape[SHOCK, t - 1] = sign * math.sqrt(tape[VARIANCE, t - 1])
            _recur(x, setup, tape, context, t, t + 1)
            out[day] += weight * tape[VARIANCE, t]
        tape[VARIANCE, t] = out[day]


@entry
def look_ahead(
    x: Floats,
    setup: Ints,
    window: Floats,
    fitted: int,
    tape: Floats,
    effects: Floats,
    fall_weight: float,
    draws: Floats,
    table: Floats,
    means: Floats,
    variances: Floats,
    responses: Floats,
) -> None:
    """Extend one window's one-day forecasts to later days: over `draws[day, path]`, or exactly if
    there are none. `responses[day]` gets what a shock of 1 adds to the return so many days later.
    """
    served, horizon = means.shape
    context = _run_window(x, setup, window, fitted, fitted + served - 1, tape)
    for row in range(served - 1, -1, -1):  # each forecast writes over the days from its own on
        origin = fitted + row
        own = variances[row]
        _effects_ahead(effects[row], tape, origin)
        if setup[ADJOINT_AT]:
            _recur(x, setup, tape, in_mode(context, EXPECT), origin + 1, origin + horizon)
            for day in range(1, horizon):
                own[day] = tape[VARIANCE, origin + day]
        elif draws.size:
            _expect_over_draws(x, setup, tape, context, origin, draws, table, own)
        else:
            _expect_over_signs(x, setup, tape, context, origin, fall_weight, own)
        for day in range(horizon):
            premium = context.premium * math.sqrt(own[day])
            means[row, day] = realise(x, setup, tape, origin + day, premium)
    for day in range(horizon):
        impulse = 1.0 if day == 0 else 0.0
        deviation = tape[DEVIATION, fitted + day] + impulse
        responses[day] = realise(x, setup, tape, fitted + day, deviation) - means[0, day]


@entry
def simulate_paths(
    x: Floats,
    setup: Ints,
    start: float,
    window: Floats,
    shocks: Floats,
    chances: Floats,
    tape: Floats,
    returns: Floats,
    sigmas: Floats,
) -> None:
    """Returns and volatilities from `shocks[path, day]`, starting at the variance `start` and at
    the mean of the window's returns.
    """
    count = shocks.shape[1]
    load_known(window, window.shape[1], setup, tape)
    fill_effects(x, setup, tape, count)
    tape[SAMPLE_MEAN, 0] = 0.0
    for t in range(count):
        tape[SAMPLE_MEAN, 0] += window[0, t] / count
    context = in_mode(new_context(x, setup, tape, count, start, tape[VARIANCE_ADJOINT]), SIMULATE)
    for path in range(shocks.shape[0]):
        for t in range(count):
            tape[Z, t] = shocks[path, t]
            tape[START_SHOCK, t] = shocks[path, t] * math.sqrt(start)
        for t in range(chances.shape[1]):
            tape[CHANCE, t] = chances[path, t]
        _recur(x, setup, tape, context, 0, count)
        for t in range(count):
            sigmas[path, t] = sigma = math.sqrt(tape[VARIANCE, t])
            realise(x, setup, tape, t, context.premium * sigma + tape[SHOCK, t])
            returns[path, t] = tape[RETURN, t]


@entry
def respond(
    x: Floats,
    setup: Ints,
    level: float,
    window: Floats,
    shocks: Floats,
    tape: Floats,
    variances: Floats,
) -> None:
    """The variance that follows each shock, when everything before it was at that `level`."""
    load_known(window, window.shape[1], setup, tape)
    fill_effects(x, setup, tape, MAX_LAGS + 1)
    context = new_context(x, setup, tape, MAX_LAGS, level, tape[VARIANCE_ADJOINT])
    for t in range(MAX_LAGS):
        tape[SHOCK, t] = math.sqrt(level)
        tape[VARIANCE, t] = level
    for k in range(shocks.size):
        if setup[ADJOINT_AT]:  # only its first day puts the whole of its state at that level
            tape[DEVIATION, 0] = shocks[k]
            _recur(x, setup, tape, context, 0, 2)
            variances[k] = tape[VARIANCE, 1]
        else:
            tape[SHOCK, MAX_LAGS - 1] = shocks[k]
            _recur(x, setup, tape, context, MAX_LAGS, MAX_LAGS + 1)
            variances[k] = tape[VARIANCE, MAX_LAGS]


@entry
def continue_paths(
    x: Floats,
    setup: Ints,
    window: Floats,
    fitted: int,
    origin: int,
    effects: Floats,
    carried: Floats,
    shocks: Floats,
    chances: Floats,
    tape: Floats,
    table: Floats,
    totals: Floats,
) -> None:
    """Each path's summed return, when `shocks[day, path]` follow the first `origin` days.

    A mean is linear, so the sum is that of a path with no shocks, plus `carried[day]` times each
    day's deviation.
    """
    for t in days(0, origin + 1):  # this tape may have served a model with regressors
        tape[MEAN_EFFECT, t] = tape[VARIANCE_EFFECT, t] = 0.0
    context = in_mode(_run_window(x, setup, window, fitted, origin, tape), STEP_PATHS)
    _effects_ahead(effects, tape, origin)
    theta = x[setup[THETA] :]
    lags = max(context.shock_lags, context.variance_lags)
    undisturbed = 0.0
    for day in range(len(shocks)):
        undisturbed += realise(x, setup, tape, origin + day, 0.0)
    for path in days(0, totals.size):
        totals[path] = undisturbed
    for first in range(0, totals.size, PATHS_AT_ONCE):
        count = min(PATHS_AT_ONCE, totals.size - first)
        _start(tape, origin, lags, table, count)
        for day in range(len(shocks)):
            if setup[PATHS_AT]:
                if len(chances):
                    for path in range(count):
                        table[PATH_CHANCE, path] = chances[day, first + path]
                call_paths(setup[PATHS_AT], (theta, tape, context, origin, day, table, count))
            elif day:
                _step(x, setup, tape, context, origin + day, table, count)
            _age(table, lags, count)
            z = shocks[day, first:]
            _take_shocks(z, context.premium, carried[day], table, totals[first:], count)
