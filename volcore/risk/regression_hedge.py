"""Recommended's hedge: the window's regression slope, and the risk of the book that it leaves.

docs/validation.md compares it with the ratios that move daily.
"""

from dataclasses import replace

from volcore.base.arrays import Floats
from volcore.portfolio.exposures import AsHeld, Fixed
from volcore.risk.job import Job


def holding(job: Job, ratios: Floats) -> Job:
    """A hedge's job, as that of the two lines held at these ratios."""
    payoff = job.exposures.payoff
    shares = job.exposures.held(slice(None), ratios)
    exposures = AsHeld(payoff, shares) if len(shares) > 1 else Fixed(payoff, shares[0])
    return replace(job, exposures=exposures)
