"""Kernels that run a model at given parameters: through data, days ahead, and on simulated
shocks.
"""

import math

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days
from volcore.estimation.distributions.base import Z
from volcore.models.volatility.setup import ADJOINT_AT, RECURSION_AT, THETA
from volcore.models.volatility.tape import (
    CHANCE,
    DEVIATION,
    EXPECT,
    MEAN_EFFECT,
    MOST_LAGS,
    RETURN,
    SAMPLE_MEAN,
    SHOCK,
    SIMULATE,
    START_SHOCK,
    STATE,
    VARIANCE,
    VARIANCE_ADJOINT,
    VARIANCE_EFFECT,
    Context,
    call_recursion,
)
from volcore.models.volatility.window import (
    context_of,
    fill_effects,
    in_mode,
    load,
    load_known,
    realise,
    remove_mean,
    start_variance,
)
from volcore.utils.arrays import Floats, Ints


@helper
def _recur(x: Floats, setup: Ints, tape: Floats, context: Context, first: int, last: int) -> None:
    call_recursion(setup[RECURSION_AT], (x[setup[THETA] :], tape, context, first, last))


@helper
def run_window(
    x: Floats, setup: Ints, window: Floats, fitted: int, length: int, tape: Floats
) -> Context:
    """Fill the tape through the day after `length` returns, starting from the first
    `fitted` alone.
    """
    load(window, fitted, length, setup, tape)
    fill_effects(x, setup, tape, length + 1)
    remove_mean(x, setup, tape, 0, length)
    start = start_variance(setup, tape, fitted)
    context: Context = context_of(x, setup, tape, fitted, start, tape[VARIANCE_ADJOINT])
    tape[DEVIATION, length] = 0.0
    _recur(x, setup, tape, context, 0, length + 1)
    return context


@helper
def effects_ahead(effects: Floats, tape: Floats, origin: int) -> None:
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
        context = run_window(x[w], setup, windows[w], fitted[w], length, tape)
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


@helper
def _expect_over_draws(
    x: Floats, setup: Ints, tape: Floats, context: Context, origin: int, draws: Floats, out: Floats
) -> None:
    for day in range(1, out.size):
        out[day] = 0.0
    for path in range(len(draws)):
        for day in range(out.size):
            tape[Z, origin + day] = draws[path, day]
        _recur(x, setup, tape, in_mode(context, SIMULATE), origin, origin + out.size)
        for day in range(1, out.size):
            out[day] += tape[VARIANCE, origin + day] / len(draws)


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
    means: Floats,
    variances: Floats,
    responses: Floats,
) -> None:
    """Extend one window's one-day forecasts to later days: over `draws[path, day]`, or exactly if
    there are none. `responses[day]` gets what a shock of 1 adds to the return so many days later.
    """
    served, horizon = means.shape
    context = run_window(x, setup, window, fitted, fitted + served - 1, tape)
    for row in range(served - 1, -1, -1):  # each forecast writes over the days from its own on
        origin = fitted + row
        own = variances[row]
        effects_ahead(effects[row], tape, origin)
        if setup[ADJOINT_AT]:
            _recur(x, setup, tape, in_mode(context, EXPECT), origin + 1, origin + horizon)
            for day in range(1, horizon):
                own[day] = tape[VARIANCE, origin + day]
        elif len(draws):
            _expect_over_draws(x, setup, tape, context, origin, draws, own)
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
    context = in_mode(context_of(x, setup, tape, count, start, tape[VARIANCE_ADJOINT]), SIMULATE)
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
    usual: float,
    window: Floats,
    shocks: Floats,
    tape: Floats,
    variances: Floats,
) -> None:
    """The variance that follows each shock, when everything before it was at the `usual`
    variance.
    """
    load_known(window, window.shape[1], setup, tape)
    fill_effects(x, setup, tape, MOST_LAGS + 1)
    context = context_of(x, setup, tape, MOST_LAGS, usual, tape[VARIANCE_ADJOINT])
    for t in range(MOST_LAGS):
        tape[SHOCK, t] = math.sqrt(usual)
        tape[VARIANCE, t] = usual
    for k in range(shocks.size):
        if setup[ADJOINT_AT]:  # only its first day puts the whole of its state at the usual level
            tape[DEVIATION, 0] = shocks[k]
            _recur(x, setup, tape, context, 0, 2)
            variances[k] = tape[VARIANCE, 1]
        else:
            tape[SHOCK, MOST_LAGS - 1] = shocks[k]
            _recur(x, setup, tape, context, MOST_LAGS, MOST_LAGS + 1)
            variances[k] = tape[VARIANCE, MOST_LAGS]
