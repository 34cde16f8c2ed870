"""Many simulated paths that all continue one window of returns."""

import math

import numpy as np

from volcore.base.arrays import Floats, Ints
from volcore.base.jit import entry, helper
from volcore.base.vector_math import days
from volcore.volatility.likelihood import MU, PHI, RECURSION_AT, THETA, term
from volcore.volatility.paths import in_mode, run_window
from volcore.volatility.tape import (
    LAGGED,
    LOG_GAP,
    PATH_GAPS,
    PATH_NEXT,
    PATH_ROWS,
    PATH_SHOCK,
    PATH_VARIANCE,
    SHOCK,
    STEP_PATHS,
    VARIANCE,
    call_recursion,
)

PATHS_AT_ONCE = 512
LATEST_RETURN = PATH_ROWS


def path_table() -> Floats:
    return np.zeros((LATEST_RETURN + 1, PATHS_AT_ONCE + 8))  # so that rows do not evict each other


@helper
def _start(tape: Floats, origin: int, lags: int, table: Floats, count: int) -> None:
    for path in days(0, count):
        table[PATH_NEXT, path] = tape[VARIANCE, origin]
        table[LATEST_RETURN, path] = tape[LAGGED, origin]
    for lag in range(lags - 1):
        for path in days(0, count):
            table[PATH_SHOCK + lag, path] = tape[SHOCK, origin - 1 - lag]
            table[PATH_VARIANCE + lag, path] = tape[VARIANCE, origin - 1 - lag]


@helper
def _age(table: Floats, lags: int, count: int) -> None:
    for lag in range(lags - 1, 0, -1):
        for path in days(0, count):
            table[PATH_SHOCK + lag, path] = table[PATH_SHOCK + lag - 1, path]
            table[PATH_VARIANCE + lag, path] = table[PATH_VARIANCE + lag - 1, path]


@helper
def _take_shocks(
    z: Floats, mu: float, phi: float, premium: float, table: Floats, totals: Floats, count: int
) -> None:
    variances, shocks = table[PATH_VARIANCE], table[PATH_SHOCK]
    following, latest = table[PATH_NEXT], table[LATEST_RETURN]
    for path in days(0, count):
        variances[path] = following[path]
    for path in days(0, count):
        sigma = math.sqrt(variances[path])
        shock = sigma * z[path]
        shocks[path] = shock
        latest[path] = mu + phi * latest[path] + premium * sigma + shock
    for path in days(0, count):
        totals[path] += latest[path]


@entry
def continue_paths(
    x: Floats,
    setup: Ints,
    window: Floats,
    fitted: int,
    origin: int,
    shocks: Floats,
    tape: Floats,
    table: Floats,
    totals: Floats,
) -> None:
    """Add up each path's returns, when `shocks[day, path]` follow the first `origin` days."""
    context = in_mode(run_window(x, setup, window, fitted, origin, tape), STEP_PATHS)
    lags = max(context.shock_lags, context.variance_lags)
    mu = term(x, setup, MU)
    phi = term(x, setup, PHI)
    for first in range(0, totals.size, PATHS_AT_ONCE):
        count = min(PATHS_AT_ONCE, totals.size - first)
        _start(tape, origin, lags, table, count)
        for day in range(len(shocks)):
            if day:
                table[PATH_GAPS, 0] = tape[LOG_GAP, origin + day - 1]
                table[PATH_GAPS, 1] = tape[LOG_GAP, origin + day]
                call_recursion(setup[RECURSION_AT], (x[setup[THETA] :], table, context, 0, count))
            _age(table, lags, count)
            _take_shocks(
                shocks[day, first:], mu, phi, context.premium, table, totals[first:], count
            )
