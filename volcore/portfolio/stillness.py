"""Windows in which the portfolio stands still too much for a likelihood.

On pegged, suspended or rarely traded prices, a t likelihood gains without bound by letting the
variance collapse. Its forecasts are then near zero, or absurdly high.
"""

import numpy as np

from volcore.forecast.contract import Request
from volcore.portfolio.exposures import Exposures
from volcore.utils.arrays import Flags, Ints

MOST_STILL = 1 / 3
"""The share of a window's days without a move above which it is stale."""
LONG_HALT = 20
"""So many such days in a row make it stale too."""
HALT_SHARE = 1 / 8
"""In a short window, a halt of this share of it is enough."""


def _count(marks: Flags, starts: Ints, stops: Ints) -> Ints:
    before = np.append(0, np.cumsum(marks))
    return np.asarray(before[stops] - before[starts])


def _stale(still: Flags, starts: Ints, stops: Ints, halt: int) -> Flags:
    firsts = np.arange(len(still) - halt + 1)
    starts_a_halt = _count(still, firsts, firsts + halt) == halt
    halted = _count(starts_a_halt, starts, stops - halt + 1) > 0
    return halted | (_count(still, starts, stops) > MOST_STILL * (stops - starts))


def stale_windows(request: Request, exposures: Exposures) -> Flags:
    """For each forecast, under the lines held on its day."""
    schedule = request.schedule.daily()
    halt = min(LONG_HALT, int(HALT_SHARE * schedule.window))
    moved = exposures.payoff.gains(request.series) != 0
    held = np.atleast_2d(exposures.shares != 0)
    books, book_of_day = np.unique(held, axis=0, return_inverse=True)
    stale = np.zeros(schedule.forecasts, bool)
    for number, lines in enumerate(books):
        days = np.broadcast_to(book_of_day == number, len(stale))
        still = ~moved[lines].any(axis=0)
        stale[days] = _stale(still, schedule.starts[days], schedule.refits[days], halt)
    return stale
