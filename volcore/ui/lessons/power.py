"""How often a wrong VaR passes Kupiec's test."""

import numpy as np
import scipy

from volcore.evaluation.coverage import kupiec_statistic
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.ui.lessons.question import Question
from volcore.utils.arrays import floats

LENGTHS = range(50, 10_001, 50)
"""The backtests that are tried in search of one that is long enough."""
ENOUGH_POWER = 0.9


def kupiec_accepts(days: int, level: float) -> np.ndarray:
    """The numbers of breaches that pass."""
    counts = np.arange(days + 1)
    return counts[
        kupiec_statistic(counts, days, 1 - level) <= scipy.stats.chi2.isf(SIGNIFICANCE, 1)
    ]


def pass_chance(days: int, level: float, true_rates: np.ndarray) -> np.ndarray:
    accepted = kupiec_accepts(days, level)
    return floats(
        scipy.stats.binom.cdf(accepted[-1], days, true_rates)
        - scipy.stats.binom.cdf(accepted[0] - 1, days, true_rates)
    )


def _chance(days: int, level: float, rate: float) -> float:
    return float(pass_chance(days, level, floats([rate]))[0])


def days_to_catch(level: float, rate: float) -> int | None:
    """The shortest of `LENGTHS` that rejects a VaR of this true breach rate often enough."""
    return next((n for n in LENGTHS if 1 - _chance(n, level, rate) >= ENOUGH_POWER), None)


def questions(days: int, level: float, rate: float) -> list[Question]:
    accepted = kupiec_accepts(days, level)
    if needed := days_to_catch(level, rate):
        length = f"About {needed:,}, which is {needed / 250:.1f} years of trading days."
    else:
        length = f"More than {LENGTHS[-1]:,}: its breach rate is too near the promised one."
    return [
        Question(
            "How many breaches should this model expect, and how many would pass?",
            f"It should expect {days * rate:,.1f}, where a correct one expects "
            f"{days * (1 - level):,.1f}. Kupiec's test accepts {accepted[0]} to {accepted[-1]}.",
        ),
        Question(
            "How often does a correct model fail?",
            f"In {1 - _chance(days, level, 1 - level):.1%} of {days:,}-day backtests. The test "
            f"aims at {SIGNIFICANCE:.0%}, but breaches come in whole numbers.",
        ),
        Question(
            f"How many days does it take to catch this model {ENOUGH_POWER:.0%} of the time?",
            length,
        ),
    ]
