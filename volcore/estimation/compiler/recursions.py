"""Linear recursions over days, x[t] += decay · x[t − 1], eight days at a time.

Taken day by day, each product would wait for the last. Instead, three steps that each double the
span give every day the sum of its last eight terms. That leaves a recursion with a lag of eight,
which is one product for all the lanes. This is a prefix scan by recursive doubling. Below, `two`
is each day's sum of its last two terms, and `by_two` is the product of the last two decays.

For direction −1, time runs backwards.
"""

from volcore.estimation.compiler.jit import helper
from volcore.estimation.compiler.lanes import lagged, loader, spreader, store
from volcore.utils.arrays import Floats

SPAN = 8
_load = loader(SPAN)
_spread = spreader(SPAN)


@helper
def _cleared_to_whole_spans(row: Floats, count: int) -> int:
    end = (count + SPAN - 1) // SPAN * SPAN
    for t in range(count, end):
        row[t] = 0.0
    return end


@helper
def carry_steadily(
    source: Floats, loading: float, decay: float, row: Floats, count: int, direction: int
) -> None:
    """Fill `row` from `loading` times the `source`, which may be itself, with one decay for all."""
    end = _cleared_to_whole_spans(source, count)
    last_one = last_two = last_four = finished = _spread(0.0)
    for done in range(0, end, SPAN):
        day = done if direction > 0 else end - SPAN - done
        one = loading * _load(source, day)
        two = one + decay * lagged(one, last_one, 1, direction)
        four = two + decay**2 * lagged(two, last_two, 2, direction)
        eight = four + decay**4 * lagged(four, last_four, 4, direction)
        finished = eight + decay**8 * finished
        store(row, day, finished)
        last_one, last_two, last_four = one, two, four


@helper
def carry(row: Floats, decays: Floats, count: int, direction: int) -> None:
    """In place, x[t] += decays[t] · x[t − 1]. Both rows are zeroed up to the next whole span."""
    end = _cleared_to_whole_spans(row, count)
    _cleared_to_whole_spans(decays, count)
    last_one = last_two = last_four = finished = _spread(0.0)
    last_by_one = last_by_two = last_by_four = finished
    for done in range(0, end, SPAN):
        day = done if direction > 0 else end - SPAN - done
        one = _load(row, day)
        by_one = _load(decays, day)
        two = one + by_one * lagged(one, last_one, 1, direction)
        by_two = by_one * lagged(by_one, last_by_one, 1, direction)
        four = two + by_two * lagged(two, last_two, 2, direction)
        by_four = by_two * lagged(by_two, last_by_two, 2, direction)
        eight = four + by_four * lagged(four, last_four, 4, direction)
        by_eight = by_four * lagged(by_four, last_by_four, 4, direction)
        finished = eight + by_eight * finished
        store(row, day, finished)
        last_one, last_two, last_four = one, two, four
        last_by_one, last_by_two, last_by_four = by_one, by_two, by_four
