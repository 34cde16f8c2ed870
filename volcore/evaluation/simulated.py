"""P-values by simulation, for samples too short for a test's limiting distribution."""

from collections.abc import Callable, Hashable

import numpy as np

from volcore.evaluation.record import BacktestResult, Record
from volcore.forecast.draws import SEED
from volcore.utils.arrays import Floats
from volcore.utils.memo import RESULTS

SIMULATIONS = 1999
VALUES_AT_ONCE = 500_000
NOTE = "The p-value is simulated."


def simulated_answer(
    observed: float, record: Record, key: Hashable, statistic: Callable[[Floats], Floats]
) -> BacktestResult:
    """The p-value is how often a correct model's `statistic(ranks[sample, day])` is as large.

    Samples in which it is NaN are left out. `key` names the statistic, for the cache.
    """
    days = len(record.loss)

    def simulate() -> Floats:
        rng = np.random.default_rng(SEED)
        batch = max(VALUES_AT_ONCE // days, 1)
        sizes = np.diff([*range(0, SIMULATIONS, batch), SIMULATIONS])
        return np.concatenate([statistic(rng.random((size, days))) for size in sizes])

    null = RESULTS.get(("null", key, days, record.tail), simulate)
    null = null[~np.isnan(null)]
    as_large = np.sum(null >= observed - 1e-9)  # counts give ties, which rounding must not break
    return BacktestResult(float(observed), float((1 + as_large) / (1 + len(null))), NOTE)
