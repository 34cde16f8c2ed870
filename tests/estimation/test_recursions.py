import numpy as np
import pytest

from volcore.estimation.compiler.jit import entry
from volcore.estimation.compiler.recursions import carry, carry_steadily
from volcore.estimation.compiler.vector_math import log_sum

COUNTS = [1, 2, 7, 8, 9, 33, 500]


@entry
def _carry(row, decays, count, direction):
    carry(row, decays, count, direction)


@entry
def _carry_steadily(source, loading, decay, row, count, direction):
    carry_steadily(source, loading, decay, row, count, direction)


@entry
def _log_sum(row, count):
    return log_sum(row, count)


def day_by_day(values, decays, direction):
    found, latest = np.empty(len(values)), 0.0
    for t in range(len(values))[::direction]:
        found[t] = latest = values[t] + decays[t] * latest
    return found


def with_rubbish_after(values):
    return np.append(values, np.full(8, np.nan))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("count", COUNTS)
def test_eight_days_at_a_time_equal_one_at_a_time(count, direction):
    rng = np.random.default_rng(count)
    values, decays = rng.normal(size=count), rng.uniform(-0.2, 1.1, count)
    row = with_rubbish_after(values)
    _carry(row, with_rubbish_after(decays), count, direction)
    np.testing.assert_allclose(row[:count], day_by_day(values, decays, direction), atol=1e-13)
    _carry_steadily(with_rubbish_after(values), 0.5, 0.97, row, count, direction)
    expected = day_by_day(0.5 * values, [0.97] * count, direction)
    np.testing.assert_allclose(row[:count], expected, atol=1e-13)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("size", [1e-50, 1.0, 1e50])
def test_the_sum_of_logs_holds_over_the_whole_range_of_a_volatility(count, size):
    values = size * np.random.default_rng(count).uniform(0.5, 2, count)
    assert _log_sum(with_rubbish_after(values), count) == pytest.approx(np.log(values).sum())
