"""A model run at given parameters: through windows of data, days ahead, and on simulated shocks."""

from functools import cache
from typing import NamedTuple

import numpy as np

from volcore.estimation.windows import Windows
from volcore.forecast.draws import SEED
from volcore.models.volatility import paths
from volcore.models.volatility.projection import projected
from volcore.models.volatility.specification import Specification
from volcore.models.volatility.tape import MOST_LAGS
from volcore.utils.arrays import Floats, Ints, floats

ROLLING_PATHS = 1024


class Ahead(NamedTuple):
    """A row per forecast, and unless said otherwise a column per day ahead."""

    means: Floats
    variances: Floats
    responses: Floats
    """What a shock of 1 adds to the return so many days later."""
    effects: Floats
    """`[forecast, 2, day]`: what regressors are expected to add to the mean and to ω."""
    states: Floats
    """`[forecast, state]`: the variance model's, on the first day."""

    def take(self, rows: slice) -> "Ahead":
        return Ahead(*(part[rows] for part in self))


class FilteredWindows(NamedTuple):
    ahead: Ahead
    residuals: Floats
    """`[window, day]`, standardised."""
    sigmas: Floats
    states: Floats
    """`[window, state, day]`"""


@cache
def _shuffles(count: int, horizon: int) -> Ints:
    return np.random.default_rng(SEED).permuted(np.tile(np.arange(count)[:, None], horizon), axis=0)


def _expectation(
    spec: Specification, shape: Floats, horizon: int, draws: int
) -> tuple[float, Floats]:
    """The weight of a fall, for a closed form; or else the shocks to average over."""
    if not spec.variance.closed_form:
        return 0.5, floats(spec.shocks(shape, draws).values[_shuffles(draws, horizon)])
    falls = float(spec.dist.cdf(0.0, *shape)) if spec.variance.weighs_signs else 0.5
    return falls, np.empty((0, horizon))


def _fill_effects(
    spec: Specification, params: Floats, window: Floats, fitted: int, effects: Floats
) -> None:
    served, _, horizon = effects.shape
    groups = spec.split(params[None])
    coefficients = np.hstack([groups.mean_regressors, groups.variance_regressors])[0]
    for k, values in enumerate(window[len(window) - len(coefficients) :]):
        in_variance = int(k >= len(spec.mean_regressors))
        coming = projected(values, fitted + np.arange(served), horizon)
        effects[:, in_variance] += coefficients[k] * coming


def _look_ahead(
    spec: Specification, windows: Windows, params: Floats, draws: int, ahead: Ahead
) -> None:
    problem = spec.problem
    horizon = ahead.means.shape[1]
    tape = problem.work_table(windows.values.shape[2] + horizon)
    ends = np.cumsum(windows.served)
    for w, (x, shape) in enumerate(zip(spec.internal(params), spec.shapes(params), strict=True)):
        own = ahead.take(slice(ends[w] - windows.served[w], ends[w]))
        window = windows.values[w]
        fitted = int(windows.fitted[w])
        if spec.regressor_count:
            _fill_effects(spec, params[w], window, fitted, own.effects)
        fall_weight, shocks = _expectation(spec, shape, horizon, draws)
        paths.look_ahead(
            x,
            problem.setup,
            window,
            fitted,
            tape,
            own.effects,
            fall_weight,
            shocks,
            own.means,
            own.variances,
            own.responses[0],
        )
        own.responses[1:] = own.responses[0]


def filter_windows(
    spec: Specification,
    windows: Windows,
    params: Floats,
    horizon: int = 1,
    residuals: bool = False,
    draws: int = ROLLING_PATHS,
) -> FilteredWindows:
    """Forecasts up to `horizon` days ahead. The windows must be padded by that many days."""
    problem = spec.problem
    count, _, width = windows.values.shape
    forecasts = int(windows.served.sum())
    means, variances, responses = np.ones((3, forecasts, horizon))
    shocks, sigmas = np.zeros((2, count if residuals else 0, width))
    states = np.zeros((count, spec.variance.state_count, width))
    paths.filter_windows(
        spec.internal(params),
        problem.setup,
        windows.values,
        windows.fitted,
        windows.served,
        problem.work_table(width),
        shocks,
        sigmas,
        states,
        means,
        variances,
    )
    on_first_days = np.empty((forecasts, 0))
    if states.size:
        on_first_days = states[windows.owner, :, windows.origin]
    ahead = Ahead(
        means=means,
        variances=variances,
        responses=responses,
        effects=np.zeros((forecasts, 2, horizon)),
        states=on_first_days,
    )
    if horizon > 1:
        _look_ahead(spec, windows, params, draws, ahead)
    return FilteredWindows(ahead, residuals=shocks, sigmas=sigmas, states=states)


def simulate(
    spec: Specification,
    params: Floats,
    shocks: Floats,
    start: float,
    rows: Floats,
    rng: np.random.Generator | None = None,
) -> tuple[Floats, Floats]:
    """Returns and volatilities from `shocks[path, day]`, with the calendar and the regressors that
    `rows` has. A model that mixes draws its regimes from `rng`.
    """
    problem = spec.problem
    count = shocks.shape[1]
    returns, sigmas = np.empty((2, *shocks.shape))
    chances = np.empty((len(shocks), 0))
    if spec.variance.mixes:
        chances = (rng or np.random.default_rng(SEED)).random(shocks.shape)
    paths.simulate_paths(
        spec.internal(params[None])[0],
        problem.setup,
        start,
        floats(rows[:, :count]),
        floats(shocks),
        chances,
        problem.work_table(count),
        returns,
        sigmas,
    )
    return returns, sigmas


def respond(
    spec: Specification, params: Floats, usual: float, levels: Floats, shocks: Floats
) -> Floats:
    """The variance after each shock, from the `usual` one, with regressors at their `levels`."""
    problem = spec.problem
    variances = np.empty(len(shocks))
    window = np.zeros((1 + spec.variance.needs_calendar + len(levels), MOST_LAGS + 1))
    window[len(window) - len(levels) :] = levels[:, None]
    x = spec.internal(params[None])[0]
    tape = problem.work_table(MOST_LAGS)
    paths.respond(x, problem.setup, usual, window, floats(shocks), tape, variances)
    return variances
