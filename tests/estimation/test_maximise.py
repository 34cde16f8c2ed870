"""The optimiser, on likelihoods whose maxima are known."""

import math

import numpy as np
import pytest

from volcore.estimation.inference import Likelihood, examine
from volcore.estimation.maximise import maximise
from volcore.estimation.optimiser import MAX_REST
from volcore.estimation.problem import (
    BOUNDARY,
    CONVERGED,
    DAILY,
    FAILED,
    OBJECTIVE,
    PERSISTENCE_CAP,
    PREPARE,
    Coordinate,
    NormalPrior,
    define_problem,
)
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.utils.arrays import floats

DATA = DAILY + 1
FREE = Coordinate(-50.0, 50.0)
DAYS = 200


@PREPARE.kernel
def prepare(window, days, setup, work):
    for row in range(len(window)):
        for t in range(days):
            work[DATA + row, t] = window[row, t]
    return 1.0 if math.isfinite(window[0, 0]) else 0.0


@OBJECTIVE.kernel
def location(x, days, setup, work, gradient):
    """Of each series: normal with variance 1, or Cauchy if the setup says so."""
    total = 0.0
    for k in range(gradient.size):
        gradient[k] = 0.0
    for t in range(days):
        work[DAILY, t] = 0.0
        for k in range(x.size):
            gap = work[DATA + k, t] - x[k]
            work[DAILY, t] -= math.log1p(gap * gap) if setup[0] else 0.5 * gap * gap
            if gradient.size:
                gradient[k] += 2.0 * gap / (1.0 + gap * gap) if setup[0] else gap
        total += work[DAILY, t]
    return total


def problem(*coordinates, cauchy=False):
    return define_problem(prepare, location, [cauchy], DATA + len(coordinates), coordinates)


def sample(*means):
    noise = np.random.default_rng(0).normal(size=(len(means), DAYS))
    return noise - noise.mean(axis=1, keepdims=True) + floats(means)[:, None]


def solve(problem, data, starts):
    return maximise(problem, Windows.from_samples(data[None]), floats(starts))


@pytest.mark.parametrize(
    ("coordinate", "means", "expected", "status"),
    [
        (FREE, (0.7, -3.0), (0.7, -3.0), CONVERGED),
        (Coordinate(0.0, 1.0), (0.7, -3.0), (0.7, 0.0), BOUNDARY),
        (Coordinate(0.0, 1.0, persistence=1.0), (0.5, 0.3), (0.5, 0.3), CONVERGED),
        (
            Coordinate(0.0, 1.0, persistence=1.0),
            (0.9, 0.5),
            (PERSISTENCE_CAP / 2 + 0.2, PERSISTENCE_CAP / 2 - 0.2),
            BOUNDARY,
        ),
    ],
    ids=["free", "on a bound", "within the budget", "on the budget"],
)
def test_the_estimate_is_the_mean_projected_onto_the_limits(coordinate, means, expected, status):
    found = solve(problem(coordinate, coordinate), sample(*means), [[0.1, 0.1]])
    np.testing.assert_allclose(found.values[0], expected, atol=1e-6)
    assert found.status[0] == status


def test_a_prior_moves_the_estimate_but_is_left_out_of_the_likelihood():
    data = sample(1.0)
    as_sure_as_the_data = NormalPrior((1.0,), centre=0.0, spread=DAYS**-0.5)
    found = solve(problem(FREE)._replace(prior=as_sure_as_the_data.row(0, 1)[None]), data, [[0.0]])
    assert found.values[0, 0] == pytest.approx(0.5, abs=1e-6)
    assert found.loglik[0] == pytest.approx(-0.5 * np.square(data - 0.5).sum(), abs=1e-3)


def test_a_window_that_cannot_be_fitted_fails_alone_and_carries_the_last_estimate():
    windows = Windows.from_samples(np.stack([sample(1.0), sample(np.nan), sample(3.0)]))
    found = maximise(problem(FREE), windows, floats([[0.0]]))
    assert found.status.tolist() == [CONVERGED, FAILED, CONVERGED]
    assert np.isnan(found.loglik).tolist() == [False, True, False]
    np.testing.assert_allclose(found.carrying().values[:, 0], [1, 1, 3], atol=1e-3)


@pytest.mark.parametrize(
    ("starts", "expected"), [([[-9.0]], -10), ([[-9.0], [9.0]], 10), ([[9.0], [-9.0]], 10)]
)
def test_of_two_local_maxima_the_higher_is_kept_if_a_start_reaches_it(starts, expected):
    data = np.repeat([-10.0, 10.0], [40, 60])[None]
    found = solve(problem(FREE, cauchy=True), data, starts)
    assert found.values[0, 0] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("refit_every", "delay"), [(1, MAX_REST - 1), (2, 0)])
def test_a_rolling_estimate_moves_to_a_maximum_that_overtakes_unless_it_rests(refit_every, delay):
    series = np.repeat([-10.0, 10.0], 101)[None]
    schedule = Schedule(days=series.size, window=101, refit_every=refit_every)
    windows = schedule.cut(series, slice(0, 100 // refit_every))
    found = maximise(problem(FREE, cauchy=True), windows, floats([[-9.0], [9.0]])).values[:, 0]
    days_at_ten = refit_every * np.arange(len(found))
    np.testing.assert_allclose(found[days_at_ten < 51], -10, atol=0.1)
    np.testing.assert_allclose(found[days_at_ten >= 51 + delay], 10, atol=0.1)


@pytest.mark.parametrize(("kind", "power"), [("hessian", 0), ("robust", 1), ("opg", -1)])
def test_standard_errors_are_those_of_a_mean_and_none_on_a_bound(kind, power):
    data = 3 * sample(0.2, -1.0)  # three times as wide as the likelihood takes it to be
    local = examine(Likelihood(problem(FREE, Coordinate(0.0, 1.0)), data), floats([0.6, 0.0]))
    free, held = local.std_errors(lambda x: x, local.covariance(kind))
    assert free == pytest.approx(data[0].std() ** power / np.sqrt(DAYS), rel=1e-6)
    assert np.isnan(held)
