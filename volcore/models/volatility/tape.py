"""The tape, on which a variance model records each day's value and partial derivatives, and the
loop that fills it.

The tape is a table with a row per quantity and a column per day. It serves reverse-mode
differentiation, which is written out here and in likelihood.py:

1. Forwards, a step gives σ²[t] and records its partial derivatives in column t. `BY_X` always means
   ∂σ²[t]/∂X with the step's other arguments held still.
2. Backwards, likelihood.py chains those into adjoints. The adjoint of a value is the derivative of
   the whole log-likelihood in it, through its own day and all later ones.

For GARCH(1,1), σ²[t] = ω + αε²[t−1] + βσ²[t−1], so the step records (1, ε²[t−1], σ²[t−1]) from row
BY_THETA on, 2αε[t−1] in BY_SHOCK and β in BY_VARIANCE.

A stepwise model writes two helpers, and passes them to `run` or `run_linear`:

    first_day(theta, tape, context, omega) -> σ²[0]
    step(theta, tape, context, day) -> σ²[t]

`theta` holds its coordinates, ω first. `omega` is ω plus the regressors' effect on that day, so use
it and not theta[0]. The likelihood, its gradient, forecasts and simulations all come from that
step. A model with more of a past than MAX_LAGS days writes its own recursion, and the kernels
ADJOINT and PATHS.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba

from volcore.estimation.compiler.jit import (
    MATRIX,
    VECTOR,
    WHOLE,
    Contract,
    helper,
    inlined,
    table_on_stack,
)
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.vector_math import ONE, days
from volcore.estimation.distributions.base import DENSITY_ROWS, Z
from volcore.forecast.contract import MAX_HORIZON
from volcore.utils.arrays import Floats

MAX_LAGS = 10

# Places in the setup array, the whole numbers that tell the kernels which parts a model has. Its
# coordinates x are, in turn: the mean's filter's, a risk premium λ, the mean's regressors', the
# variance's (theta), its regressors', and the distribution's shape.
# First, kernels' addresses:
MEAN_AT, MEAN_ADJOINT_AT, RECURSION_AT, DENSITY_AT = range(4)
# The same, or 0 where the model has no use for one:
LIMIT_AT, ADJOINT_AT, PATHS_AT, ABS_MEAN_AT, EFFECTS_AT, BACKPROPAGATE_AT = range(4, 10)
# Where each group of coordinates starts in x, and where x ends. A group may be empty.
PREMIUM, MEAN_REGRESSORS, THETA, VARIANCE_REGRESSORS, SHAPE, SIZE = range(10, 16)
AR_LAGS, SHOCK_LAGS, VARIANCE_LAGS = range(16, 19)
# What the variance model says of itself:
NEEDS_CALENDAR, READS_START_SHOCKS, MIXES = range(19, 22)
BREAK = 22
"""The first day under a second set of coordinates, or 0."""
OBJECTIVE_AT = 23
"""The address of likelihood.py's objective, for fused.py."""

# Rows of the tape. It starts with those on which a density works.
RETURN = DENSITY_ROWS
SAMPLE_MEAN = RETURN + 1  # one number, which stands for the returns before the first
LOG_GAP = SAMPLE_MEAN + 1  # of the calendar days since the last trading day
MEAN_EFFECT = LOG_GAP + 1  # what regressors add to the mean
VARIANCE_EFFECT = MEAN_EFFECT + 1  # and to ω
CHANCE = VARIANCE_EFFECT + 1  # a uniform draw, for simulating a model that mixes regimes
DEVIATION = CHANCE + 1  # the return less its mean, but for any risk premium
SHOCK = DEVIATION + 1
VARIANCE = SHOCK + 1
INVERSE_SIGMA = VARIANCE + 1
START_SHOCK = INVERSE_SIGMA + 1  # the shocks whose mean square starts the recursion
SHOCK_ADJOINT = START_SHOCK + 1  # ∂(log-likelihood)/∂ε[t]
VARIANCE_ADJOINT = SHOCK_ADJOINT + 1  # ∂(log-likelihood)/∂σ²[t]
# Partial derivatives of the day's variance, which the model fills in:
BY_START = VARIANCE_ADJOINT + 1  # in `Context.start`, on the days whose lags reach before the data
FIRST_BY_SHOCK = BY_START + 1  # ∂σ²[0]/∂ε[t], if the first day needs more than their mean square
BY_ABS_MEAN = FIRST_BY_SHOCK + 1  # in E|z|
BY_SHOCK = BY_ABS_MEAN + 1  # a row per lag
BY_VARIANCE = BY_SHOCK + MAX_LAGS  # a row per lag
BY_THETA = BY_VARIANCE + MAX_LAGS  # a row per coordinate
TAPE_ROWS = BY_THETA + 2 * MAX_LAGS + 1
STATE = BY_START  # a model that is not stepwise has the BY_ rows for its own use
REGRESSOR = TAPE_ROWS  # a further row for each, those of the mean first

# Rows of the table for stepping many paths a day on, with a column per path:
PATH_SHOCK = 0  # a row per lag
PATH_VARIANCE = PATH_SHOCK + MAX_LAGS
PATH_NEXT = PATH_VARIANCE + MAX_LAGS  # the day's variance, which the step fills
PATH_KNOWN = PATH_NEXT + 1  # what all paths share, in the three columns below
PATH_CHANCE = PATH_KNOWN + 1
PATH_STATE = PATH_CHANCE + 1  # for a model that is not stepwise
PATH_ROWS = PATH_STATE + MAX_HORIZON
LAST_LOG_GAP, NEXT_LOG_GAP, NEXT_EFFECT = range(3)
_one_day_tape = table_on_stack(TAPE_ROWS, MAX_LAGS + 1)

# What a recursion is run for:
FILTER = 0  # along the returns
SIMULATE = 1  # along one path, whose shocks are in row Z
STEP_PATHS = 2  # one day of many paths, if it is stepwise
EXPECT = 3  # the variance expected on later days, if it is not

STEADY = 2.0
"""What a recursion returns in place of 1 when BY_VARIANCE is the same on every day, which allows a
quicker backward pass.
"""

SMALLEST, LARGEST = 1e-100, 1e100
"""The range of a variance. Parameters that take it outside have no likelihood."""


class Context(NamedTuple):
    """What a recursion needs besides its coordinates and the tape."""

    start: float
    """s², which stands for the variance and the squared shock before the first day."""
    premium: float
    """λ, where the mean has a term λσ; otherwise 0."""
    abs_mean: float
    """E|z|, if the model asks for it."""
    shock_lags: int
    variance_lags: int
    fitted: int
    """The number of days that the estimate rests on."""
    density_at: int
    shape_at: int
    """For a model that mixes: the density's address, and where its shape starts after theta."""
    mode: int
    """FILTER, SIMULATE, STEP_PATHS or EXPECT."""


class Day(NamedTuple):
    """What a step starts from."""

    t: int
    omega: float
    shock: float
    variance: float
    """Both are those of day t − 1. Earlier ones are on the tape."""


FirstDay = Callable[[Floats, Floats, Context, float], float]
Step = Callable[[Floats, Floats, Context, Day], float]

_CONTEXT = numba.typeof(Context(0.0, 0.0, 0.0, 0, 0, 0, 0, 0, FILTER))
RECURSION = Contract(VECTOR, MATRIX, _CONTEXT, WHOLE, WHOLE)
"""(theta, tape, context, first, last): fill those days.

Returns 0 if the variance ran out of range.
"""
call_recursion = RECURSION.call
LIMIT = Contract(VECTOR, MATRIX, WHOLE, WHOLE, VECTOR)
"""(theta, tape, first, last, gradient): the penalty for passing a limit that depends on the data.

Unless `gradient` is empty, the penalty's derivatives are subtracted from it and from the rows
SHOCK_ADJOINT and VARIANCE_ADJOINT.
"""
call_limit = LIMIT.call
ADJOINT = Contract(VECTOR, MATRIX, _CONTEXT, WHOLE, VECTOR)
"""(theta, tape, context, days, gradient): fill theta's gradient, and return the start's adjoint.

SHOCK_ADJOINT and VARIANCE_ADJOINT come with each day's direct derivatives, unless the model mixes.
They are left with the adjoints of the day's shock and of the day's ω.
"""
call_adjoint = ADJOINT.call
PATHS = Contract(VECTOR, MATRIX, _CONTEXT, WHOLE, WHOLE, MATRIX, WHOLE)
"""(theta, tape, context, origin, day, table, paths): fill PATH_NEXT for that day after the origin.

It is called for each day in turn, from 0.
"""
call_paths = PATHS.call


@helper
def record(
    tape: Floats, t: int, by_theta: tuple[float, ...], by_shock: float, by_variance: float
) -> None:
    """A step's partial derivatives: in each coordinate, and in the last shock and variance."""
    for k in range(len(by_theta)):
        tape[BY_THETA + k, t] = by_theta[k]
    tape[BY_SHOCK, t] = by_shock
    tape[BY_VARIANCE, t] = by_variance


@helper
def record_first(tape: Floats, by_theta: tuple[float, ...], by_start: float) -> None:
    """The first day's: in each coordinate, and in `Context.start`."""
    for k in range(len(by_theta)):
        tape[BY_THETA + k, 0] = by_theta[k]
    tape[BY_START, 0] = by_start


@inlined
def _step_paths(
    step: Step, lags: int, theta: Floats, table: Floats, context: Context, count: int
) -> None:
    """Paths do not wait on each other as days do, so this loop is vectorised.

    The step writes to a tape that nothing reads, so the compiler drops its derivatives.
    """
    tape = _one_day_tape()
    today = MAX_LAGS
    tape[LOG_GAP, today - 1] = table[PATH_KNOWN, LAST_LOG_GAP]
    tape[LOG_GAP, today] = table[PATH_KNOWN, NEXT_LOG_GAP]
    omega = theta[0] + table[PATH_KNOWN, NEXT_EFFECT]
    for path in days(0, count):
        for lag in range(lags):
            tape[SHOCK, today - 1 - lag] = table[PATH_SHOCK + lag, path]
            tape[VARIANCE, today - 1 - lag] = table[PATH_VARIANCE + lag, path]
        shock, variance = table[PATH_SHOCK, path], table[PATH_VARIANCE, path]
        following = step(theta, tape, context, Day(today, omega, shock, variance))
        table[PATH_NEXT, path] = min(max(following, SMALLEST), math.sqrt(LARGEST))


@inlined
def run(
    first_day: FirstDay,
    step: Step,
    theta: Floats,
    tape: Floats,
    context: Context,
    first: int,
    last: int,
) -> float:
    """The body of a stepwise model's RECURSION."""
    if context.mode == STEP_PATHS:  # the tape is then the table of paths, and `last` their number
        lags = max(context.shock_lags, context.variance_lags)
        if lags == 1:  # as a constant, which the compiler needs
            _step_paths(step, 1, theta, tape, context, last)
        else:
            _step_paths(step, lags, theta, tape, context, last)
        return 1.0
    in_range = 1.0
    shock, variance = tape[SHOCK, max(first - 1, 0)], tape[VARIANCE, max(first - 1, 0)]
    if first == 0:
        variance = first_day(theta, tape, context, theta[0] + tape[VARIANCE_EFFECT, 0])
    for t in range(max(first, 0), last):
        if t > 0:
            omega = theta[0] + tape[VARIANCE_EFFECT, t]
            variance = step(theta, tape, context, Day(t, omega, shock, variance))
        if not SMALLEST < variance < LARGEST:
            variance = math.sqrt(SMALLEST if variance <= SMALLEST else LARGEST)
            in_range = 0.0
            tape[BY_START, t] = 0.0  # also keeps this a branch, off the recursion's critical path
        if context.mode == SIMULATE:
            shock = tape[Z, t] * math.sqrt(variance)
        elif context.premium != 0.0:
            shock = tape[DEVIATION, t] - context.premium * math.sqrt(variance)
        else:
            shock = tape[DEVIATION, t]
        tape[VARIANCE, t] = variance
        tape[SHOCK, t] = shock
    return in_range


@inlined
def run_linear(
    first_day: FirstDay,
    step: Step,
    theta: Floats,
    tape: Floats,
    context: Context,
    first: int,
    last: int,
) -> float:
    """As `run`, but quicker for a step of the form ω + news + β·variance.

    A day's news and derivatives then need not wait for the day before, so their loops vectorise.
    A step from a variance of zero gives ω + news alone. A linear recursion then adds β times the
    day before, and a second round of steps records the derivatives at the finished variances.
    """
    if context.mode == FILTER and context.premium == 0.0 and first == 0:  # the shocks are known
        unread = _one_day_tape()
        shocks, variances, effects = tape[DEVIATION], tape[VARIANCE], tape[VARIANCE_EFFECT]
        variances[0] = first_day(theta, tape, context, theta[0] + tape[VARIANCE_EFFECT, 0])
        for t in days(1, last):
            day = Day(1, theta[0] + effects[t], shocks[t - ONE], 0.0)
            variances[t] = step(theta, unread, context, day)
        step(theta, unread, context, Day(1, 0.0, 0.0, 0.0))
        beta = unread[BY_VARIANCE, 1]
        carry_steadily(variances, 1.0, beta, variances, last, 1)
        for t in days(1, last):
            step(theta, tape, context, Day(t, 0.0, shocks[t - ONE], variances[t - ONE]))
        outside = False
        for t in days(0, last):
            tape[SHOCK, t] = shocks[t]
            outside |= not (variances[t] > SMALLEST) & (variances[t] < LARGEST)
        if not outside:
            return STEADY
    return float(run(first_day, step, theta, tape, context, first, last))
