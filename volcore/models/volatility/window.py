"""The steps that put a window on the tape and run a model's mean over it, for every kernel."""

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.vector_math import days, row_dot, row_sum
from volcore.models.volatility.extras import call_abs_mean, call_effects
from volcore.models.volatility.means.base import call_filter
from volcore.models.volatility.setup import (
    ABS_MEAN_AT,
    AR_LAGS,
    DENSITY_AT,
    EFFECTS_AT,
    MEAN_AT,
    MEAN_REGRESSORS,
    NEEDS_CALENDAR,
    PREMIUM,
    READS_START_SHOCKS,
    SHAPE,
    SHOCK_LAGS,
    SIZE,
    THETA,
    VARIANCE_LAGS,
)
from volcore.models.volatility.tape import (
    DEVIATION,
    FILTER,
    LOG_GAP,
    REGRESSOR,
    RETURN,
    SAMPLE_MEAN,
    START_SHOCK,
    Context,
)
from volcore.utils.arrays import Floats, Ints


@helper
def has_premium(setup: Ints) -> bool:
    return bool(setup[PREMIUM] < setup[MEAN_REGRESSORS])


@helper
def load_known(window: Floats, width: int, setup: Ints, tape: Floats) -> None:
    """Copy what is known before each day: calendar gaps and regressors, if there are any."""
    if setup[NEEDS_CALENDAR]:
        for t in days(1, width):
            tape[LOG_GAP, t] = window[1, t]
    first = 1 + setup[NEEDS_CALENDAR]
    for row in range(first, len(window)):
        for t in days(0, width):
            tape[REGRESSOR + row - first, t] = window[row, t]


@helper
def load(window: Floats, fitted: int, length: int, setup: Ints, tape: Floats) -> float:
    """Copy a window with `length` returns onto the tape. Returns the fitted days' variance."""
    # An estimate's tape has no room for the days after its returns.
    load_known(window, min(window.shape[1], tape.shape[1]), setup, tape)
    for t in days(0, length):
        tape[RETURN, t] = window[0, t]
    tape[SAMPLE_MEAN, 0] = mean = row_sum(tape, RETURN, 0, fitted) / fitted
    for t in days(0, fitted):
        tape[START_SHOCK, t] = tape[RETURN, t] - mean
    return float(row_dot(tape, START_SHOCK, START_SHOCK, 0, fitted) / fitted)


@helper
def fill_effects(x: Floats, setup: Ints, tape: Floats, last: int) -> None:
    """Without regressors, the rows of their effects are left at zero."""
    if setup[EFFECTS_AT]:
        call_effects(setup[EFFECTS_AT], (x, setup, tape, last))


@helper
def remove_mean(x: Floats, setup: Ints, tape: Floats, first: int, last: int) -> bool:
    """Returns whether the mean's coefficients are allowed."""
    arguments = (x[: setup[PREMIUM]], tape, setup[AR_LAGS], first, last)
    return bool(call_filter(setup[MEAN_AT], arguments) > 0.0)


@helper
def realise(x: Floats, setup: Ints, tape: Floats, t: int, deviation: float) -> float:
    """Run the mean's filter backwards: write and return the return with this deviation."""
    tape[RETURN, t] = 0.0
    remove_mean(x, setup, tape, t, t + 1)
    tape[RETURN, t] = deviation - tape[DEVIATION, t]
    tape[DEVIATION, t] = deviation
    return float(tape[RETURN, t])


@helper
def start_variance(setup: Ints, tape: Floats, fitted: int) -> float:
    """The shocks' mean square. With a risk premium they depend on the variance, so the centred
    returns that `load` left stand in.
    """
    if has_premium(setup):
        return float(row_dot(tape, START_SHOCK, START_SHOCK, 0, fitted) / fitted)
    if setup[READS_START_SHOCKS]:
        for t in days(0, fitted):
            tape[START_SHOCK, t] = tape[DEVIATION, t]
    return float(row_dot(tape, DEVIATION, DEVIATION, 0, fitted) / fitted)


@helper
def context_of(
    x: Floats, setup: Ints, tape: Floats, fitted: int, start: float, by_shape: Floats
) -> Context:
    """If the model needs E|z|, `by_shape` gets its derivatives in the distribution's shape."""
    abs_mean = 0.0
    if setup[ABS_MEAN_AT]:
        shape = x[setup[SHAPE] : setup[SIZE]]
        abs_mean = call_abs_mean(setup[ABS_MEAN_AT], (shape, setup, tape, by_shape))
    return Context(
        start=start,
        premium=x[setup[PREMIUM]] if has_premium(setup) else 0.0,
        abs_mean=abs_mean,
        shock_lags=setup[SHOCK_LAGS],
        variance_lags=setup[VARIANCE_LAGS],
        fitted=fitted,
        density_at=setup[DENSITY_AT],
        shape_at=setup[SHAPE] - setup[THETA],
        mode=FILTER,
    )


@helper
def in_mode(context: Context, mode: int) -> Context:
    """numba has no `_replace`."""
    return Context(
        start=context.start,
        premium=context.premium,
        abs_mean=context.abs_mean,
        shock_lags=context.shock_lags,
        variance_lags=context.variance_lags,
        fitted=context.fitted,
        density_at=context.density_at,
        shape_at=context.shape_at,
        mode=mode,
    )
