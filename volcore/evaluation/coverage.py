"""Are there as many breaches as promised, and do they come one at a time?"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from volcore.evaluation.record import BacktestResult, Record, cannot, chi_square, simulated_answer
from volcore.utils.arrays import Flags, Floats, Ints, Numbers

Counts: TypeAlias = int | Ints
"""One count, or one for each sample. A statistic of one count is a single number."""

ZONES = np.array(["green", "yellow", "red"])
ZONE_EDGES = (0.95, 0.9999)
"""Yellow and red begin where a correct VaR would have so few breaches this often."""
SIMULATE_BELOW = 5
"""Expected breaches; with fewer, the χ² tests of independence hardly ever reject."""


def _bernoulli(hits: Counts, trials: Counts, rate: float | Floats | None = None) -> Floats:
    """The log-likelihood at a rate, by default the one observed."""
    if rate is None:
        rate = hits / np.maximum(trials, 1)
    return np.asarray(special.xlogy(hits, rate) + special.xlog1py(trials - hits, -rate))


def kupiec_statistic(breaches: Counts, days: int, tail: float) -> Floats:
    """The likelihood ratio of the observed rate of breaches against the promised one."""
    return 2 * (_bernoulli(breaches, days) - _bernoulli(breaches, days, tail))


def independence_statistic(breached: Flags) -> Floats:
    """Christoffersen's likelihood ratio of a Markov chain against one rate, along the last axis."""
    before = breached[..., :-1]
    after = breached[..., 1:]
    transitions = before.shape[-1]
    after_a_breach = before.sum(-1)
    hits = after.sum(-1)
    repeats = (before & after).sum(-1)
    markov = _bernoulli(repeats, after_a_breach) + _bernoulli(
        hits - repeats, transitions - after_a_breach
    )
    return 2 * (markov - _bernoulli(hits, transitions))


def repeats_exceed_chance(breached: Flags) -> bool:
    before = breached[:-1]
    after = breached[1:]
    return bool((before & after).sum() * len(after) > before.sum() * after.sum())


def kupiec(record: Record) -> BacktestResult:
    # A right VaR has at most its share of losses above it, and at least that share at or above it.
    above = int(record.breached.sum())
    count = min(max(round(record.expected), above), above + record.at_worst)
    statistic = kupiec_statistic(count, len(record.loss), record.tail)
    return chi_square(float(statistic), df=1)


def _on_breaches(
    record: Record, name: str, df: int, statistic: Callable[[Flags], Floats], observed: Numbers
) -> BacktestResult:
    observed = max(float(observed), 0.0)
    if record.expected >= SIMULATE_BELOW:
        return chi_square(observed, df)
    return simulated_answer(observed, record, name, lambda ranks: statistic(ranks < record.tail))


def independence(record: Record) -> BacktestResult:
    before = record.breached[:-1]
    if not before.any() or before.all():
        return cannot("It needs periods that follow a breach and periods that do not.")
    observed = independence_statistic(record.breached)
    return _on_breaches(record, "independence", 1, independence_statistic, observed)


def conditional_coverage(record: Record) -> BacktestResult:
    def statistic(breached: Flags) -> Floats:
        number = kupiec_statistic(breached.sum(-1), breached.shape[-1], record.tail)
        return number + independence_statistic(breached)

    observed = kupiec(record).statistic + independence_statistic(record.breached)
    return _on_breaches(record, "conditional coverage", 2, statistic, observed)


def basel_zone(breaches: Counts, days: int, tail: float) -> NDArray[np.str_]:
    zone = np.searchsorted(ZONE_EDGES, special.bdtr(breaches, days, tail), side="right")
    # No breach at all is green, even in a sample so short that it already reaches the first edge.
    return ZONES[np.where(np.equal(breaches, 0), 0, zone)]
