"""Kernels that run a model at given parameters: through data, days ahead, and on simulated
shocks.
"""

import math

from volcore.base.arrays import Floats, Ints
from volcore.base.jit import entry, helper
from volcore.base.vector_math import days
from volcore.distributions.base import Z
from volcore.volatility.likelihood import (
    MU,
    PHI,
    RECURSION_AT,
    THETA,
    context_of,
    load,
    remove_mean,
    start_variance,
    term,
)
from volcore.volatility.tape import (
    LAGGED,
    LOG_GAP,
    MOST_LAGS,
    SHOCK,
    SIMULATE,
    START_SHOCK,
    VARIANCE,
    VARIANCE_PULL,
    Context,
    call_recursion,
)


@helper
def run_window(
    x: Floats, setup: Ints, window: Floats, fitted: int, length: int, tape: Floats
) -> Context:
    """Fill the tape through the day after `length` returns, starting from the first
    `fitted` alone.
    """
    load(window, fitted, length, tape)
    remove_mean(x, setup, tape, 0, length)
    context: Context = context_of(
        x, setup, tape, fitted, start_variance(setup, tape, fitted), tape[VARIANCE_PULL]
    )
    call_recursion(setup[RECURSION_AT], (x[setup[THETA] :], tape, context, 0, length + 1))
    return context


@helper
def in_mode(context: Context, mode: int) -> Context:
    start, premium, abs_mean, shock_lags, variance_lags, fitted, _ = context
    return Context(start, premium, abs_mean, shock_lags, variance_lags, fitted, mode)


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
    means: Floats,
    variances: Floats,
) -> None:
    """Each window's standardised residuals and volatilities, if asked for, and its one-day
    forecasts.
    """
    row = 0
    for w in range(fitted.size):
        length = fitted[w] + served[w] - 1
        context = run_window(x[w], setup, windows[w], fitted[w], length, tape)
        for t in days(0, length if residuals.size else 0):
            sigmas[w, t] = sigma = math.sqrt(tape[VARIANCE, t])
            residuals[w, t] = tape[SHOCK, t] / sigma
        for day in range(fitted[w], length + 1):
            variances[row, 0] = tape[VARIANCE, day]
            drift = term(x[w], setup, MU) + term(x[w], setup, PHI) * tape[LAGGED, day]
            means[row, 0] = drift + context.premium * math.sqrt(tape[VARIANCE, day])
            row += 1


@entry
def look_ahead(
    x: Floats,
    setup: Ints,
    window: Floats,
    fitted: int,
    tape: Floats,
    ahead: Floats,
    negative_weight: float,
    draws: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """Extend one window's one-day forecasts to later days: over `draws[path, day]`, or exactly if
    there are none.
    """
    served, horizon = means.shape
    context = run_window(x, setup, window, fitted, fitted + served - 1, tape)
    theta, recursion, today = x[setup[THETA] :], setup[RECURSION_AT], MOST_LAGS
    for row in range(served):
        for t in range(today + horizon):
            source = fitted + row + t - today
            ahead[LOG_GAP, t] = tape[LOG_GAP, source]
            if t <= today:
                ahead[SHOCK, t], ahead[VARIANCE, t] = tape[SHOCK, source], tape[VARIANCE, source]
        for day in range(1, horizon):
            variances[row, day] = 0.0
        for path in range(draws.shape[0]):
            for day in range(horizon):
                ahead[Z, today + day] = draws[path, day]
            call_recursion(
                recursion, (theta, ahead, in_mode(context, SIMULATE), today, today + horizon)
            )
            for day in range(1, horizon):
                variances[row, day] += ahead[VARIANCE, today + day] / draws.shape[0]
        for day in range(1, horizon):
            t = today + day
            if not draws.shape[0]:
                for sign, weight in ((-1.0, negative_weight), (1.0, 1.0 - negative_weight)):
                    ahead[SHOCK, t - 1] = sign * math.sqrt(ahead[VARIANCE, t - 1])
                    call_recursion(recursion, (theta, ahead, context, t, t + 1))
                    variances[row, day] += weight * ahead[VARIANCE, t]
                ahead[VARIANCE, t] = variances[row, day]
            drift = term(x, setup, MU) + term(x, setup, PHI) * means[row, day - 1]
            means[row, day] = drift + context.premium * math.sqrt(variances[row, day])


@entry
def simulate_paths(
    x: Floats,
    setup: Ints,
    start: float,
    shocks: Floats,
    tape: Floats,
    returns: Floats,
    sigmas: Floats,
) -> None:
    """Returns and volatilities from `shocks[path, day]`, starting at the variance `start`."""
    count = shocks.shape[1]
    context = in_mode(context_of(x, setup, tape, count, start, tape[VARIANCE_PULL]), SIMULATE)
    mu, phi = term(x, setup, MU), term(x, setup, PHI)
    for path in range(shocks.shape[0]):
        for t in range(count):
            tape[Z, t] = shocks[path, t]
            tape[START_SHOCK, t] = shocks[path, t] * math.sqrt(start)
        call_recursion(setup[RECURSION_AT], (x[setup[THETA] :], tape, context, 0, count))
        last = (mu + context.premium * math.sqrt(start)) / (1.0 - phi)
        for t in range(count):
            sigmas[path, t] = math.sqrt(tape[VARIANCE, t])
            returns[path, t] = last = (
                mu + phi * last + context.premium * sigmas[path, t] + tape[SHOCK, t]
            )


@entry
def respond(
    x: Floats, setup: Ints, usual: float, shocks: Floats, tape: Floats, variances: Floats
) -> None:
    """The variance that follows each shock, when everything before it was at the `usual`
    variance.
    """
    context = context_of(x, setup, tape, MOST_LAGS, usual, tape[VARIANCE_PULL])
    for t in range(MOST_LAGS):
        tape[SHOCK, t], tape[VARIANCE, t] = math.sqrt(usual), usual
    for k in range(shocks.size):
        tape[SHOCK, MOST_LAGS - 1] = shocks[k]
        call_recursion(
            setup[RECURSION_AT], (x[setup[THETA] :], tape, context, MOST_LAGS, MOST_LAGS + 1)
        )
        variances[k] = tape[VARIANCE, MOST_LAGS]
