"""A model run at given parameters: through windows of data, days ahead, and on simulated shocks."""

from functools import cache
from typing import NamedTuple

import numpy as np

from volcore.estimation.windows import Windows
from volcore.forecast.draws import SEED
from volcore.models.volatility import paths
from volcore.models.volatility.forecast import SeriesForecast
from volcore.models.volatility.specification import Specification
from volcore.models.volatility.tape import MAX_LAGS
from volcore.utils.arrays import Floats, Ints, floats, ints

ROLLING_PATHS = 1024
SPANS = (1, 5, 22)
"""The days in each trailing mean of Corsi's (2009) heterogeneous autoregression."""


class FilteredWindows(NamedTuple):
    forecast: SeriesForecast
    residuals: Floats
    """`[window, day]`, standardised."""
    sigmas: Floats
    states: Floats
    """`[window, state, day]`"""


@cache
def _shuffles(count: int, horizon: int) -> Ints:
    """`[day, path]`"""
    ordered = np.tile(np.arange(count)[:, None], horizon)
    return ints(np.random.default_rng(SEED).permuted(ordered, axis=0).T)


def _trailing_means(values: Floats) -> Floats:
    """`[day, term]`, after a constant. Early days take the first value for those before it."""
    longest = max(SPANS)
    sums = np.cumsum(np.pad(values, (longest, 0), mode="edge"))
    means = [(sums[longest:] - sums[longest - span : -span]) / span for span in SPANS]
    return np.column_stack([np.ones(len(values)), *means])


def projected(values: Floats, origins: Ints, horizon: int) -> Floats:
    """`[origin, day]` of one regressor, whose `values` are known up to and including each origin.

    The autoregression is fitted up to the first. It lets the VIX linger and an event dummy lapse.
    """
    fitted = values[: origins[0] + 1]
    size = max(float(np.abs(fitted).max()), 1e-300)
    terms = _trailing_means(fitted / size)
    weights = np.linalg.lstsq(terms[:-1], fitted[1:] / size, rcond=1e-8)[0]
    longest = max(SPANS)
    recent = np.maximum(origins[:, None] + np.arange(1 - longest, 1), 0)
    paths = np.pad(values[recent], ((0, 0), (0, horizon - 1)))
    lowest = np.minimum.accumulate(values)[origins]
    highest = np.maximum.accumulate(values)[origins]
    for day in range(longest, paths.shape[1]):
        means = [paths[:, day - span : day].mean(axis=1) for span in SPANS]
        paths[:, day] = np.clip(size * weights[0] + weights[1:] @ floats(means), lowest, highest)
    return floats(paths[:, longest - 1 :])


def _fill_effects(forecast: SeriesForecast, window: Floats) -> None:
    """For the forecasts of one window."""
    spec = forecast.specification
    groups = spec.split(forecast.params[:1])
    coefficients = np.hstack([groups.mean_regressors, groups.variance_regressors])[0]
    for k, values in enumerate(window[len(window) - len(coefficients) :]):
        in_variance = int(k >= len(spec.mean_regressors))
        expected = projected(values, forecast.origins, forecast.horizon)
        forecast.effects[:, in_variance] += coefficients[k] * expected


def _look_ahead(forecast: SeriesForecast, params: Floats, draws: int) -> None:
    """Fill in the days after the first. `params` has a row per window."""
    spec, windows = forecast.specification, forecast.windows
    tape = spec.problem.work_table(windows.values.shape[2] + forecast.horizon)
    table = paths.path_table()
    even = None if spec.variance.closed_form else spec.even_shocks(spec.shapes(params), draws)
    ends = np.cumsum(windows.served)
    for w, (x, shape) in enumerate(zip(spec.internal(params), spec.shapes(params), strict=True)):
        own = slice(ends[w] - windows.served[w], ends[w])
        if spec.regressor_count:
            _fill_effects(forecast[own], windows.values[w])
        fall_weight = float(spec.dist.cdf(0.0, *shape)) if spec.variance.weighs_signs else 0.5
        shocks = np.empty((0, forecast.horizon))  # a closed form needs none to average over
        if even is not None:
            shocks = even[w].take(_shuffles(draws, forecast.horizon))
        paths.look_ahead(
            x,
            spec.problem.setup,
            windows.values[w],
            int(windows.fitted[w]),
            tape,
            forecast.effects[own],
            fall_weight,
            shocks,
            table,
            forecast.means[own],
            forecast.variances[own],
            forecast.responses[own.start],
        )
        forecast.responses[own] = forecast.responses[own.start]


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
    forecast = SeriesForecast(
        specification=spec,
        windows=windows,
        owners=windows.owner,
        origins=windows.origin,
        params=params[windows.owner],
        means=means,
        variances=variances,
        responses=responses,
        effects=np.zeros((forecasts, 2, horizon)),
        states=on_first_days,
    )
    if horizon > 1:
        _look_ahead(forecast, params, draws)
    return FilteredWindows(forecast, residuals=shocks, sigmas=sigmas, states=states)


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
    spec: Specification, params: Floats, level: float, regressors: Floats, shocks: Floats
) -> Floats:
    """The variance after each shock, from that `level`, with the `regressors` at those values."""
    problem = spec.problem
    variances = np.empty(len(shocks))
    window = np.zeros((1 + spec.variance.needs_calendar + len(regressors), MAX_LAGS + 1))
    window[len(window) - len(regressors) :] = regressors[:, None]
    x = spec.internal(params[None])[0]
    tape = problem.work_table(MAX_LAGS)
    paths.respond(x, problem.setup, level, window, floats(shocks), tape, variances)
    return variances
