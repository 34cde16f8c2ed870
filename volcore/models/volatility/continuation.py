"""Many simulated paths that all continue one window of returns."""

import math

import numpy as np

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days
from volcore.models.volatility.paths import effects_ahead, run_window
from volcore.models.volatility.setup import PATHS_AT, RECURSION_AT, THETA
from volcore.models.volatility.tape import (
    LAST_LOG_GAP,
    LOG_GAP,
    MEAN_EFFECT,
    NEXT_EFFECT,
    NEXT_LOG_GAP,
    PATH_CHANCE,
    PATH_KNOWN,
    PATH_NEXT,
    PATH_ROWS,
    PATH_SHOCK,
    PATH_VARIANCE,
    SHOCK,
    STEP_PATHS,
    VARIANCE,
    VARIANCE_EFFECT,
    call_paths,
    call_recursion,
)
from volcore.models.volatility.window import in_mode, realise
from volcore.utils.arrays import Floats, Ints

PATHS_AT_ONCE = 512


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
    context = in_mode(run_window(x, setup, window, fitted, origin, tape), STEP_PATHS)
    effects_ahead(effects, tape, origin)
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
                table[PATH_KNOWN, LAST_LOG_GAP] = tape[LOG_GAP, origin + day - 1]
                table[PATH_KNOWN, NEXT_LOG_GAP] = tape[LOG_GAP, origin + day]
                table[PATH_KNOWN, NEXT_EFFECT] = tape[VARIANCE_EFFECT, origin + day]
                call_recursion(setup[RECURSION_AT], (theta, table, context, 0, count))
            _age(table, lags, count)
            z = shocks[day, first:]
            _take_shocks(z, context.premium, carried[day], table, totals[first:], count)
