"""Which forecasts deserve a warning, and the `FitWarning` for those whose estimates failed."""

from collections.abc import Sequence

import numpy as np

from volcore.forecast.contract import Request
from volcore.portfolio.exposures import Exposures, Hedge
from volcore.risk.blending import failed_days, member_failures
from volcore.risk.forecasting import Valued
from volcore.risk.recommended import STALE
from volcore.utils.arrays import Flags, Floats
from volcore.utils.notices import FAILED_FIT, FitWarning, Notice, warn

FIT_FAILED = "the fit failed, so the last good estimate was kept"
NEVER_FITTED = "the fit failed with no earlier estimate to keep, so the figures are not to be used"
_OPTIMISED = "the weights look optimised on this window"
WEIGHTS_FITTED = (
    f"{_OPTIMISED}, so this model is likely to understate the risk, which a backtest on those "
    "dates cannot show. Recommended corrects for this"
)
WEIGHTS_CORRECTED = f"{_OPTIMISED}, which would understate the risk, so the forecast allows for it"
TOO_HIGH = "the 99% VaR is over five times the largest move in the window, or its ES over ten times"
TOO_LOW = "the 99% VaR is under a tenth of the window's standard deviation, or is no loss at all"
REMEDY = "Try a longer window or a simpler model."


def failures(request: Request, valued: Valued) -> dict[str, Flags]:
    """The flags of failed fits, which unlike the others cost nothing to find."""
    failed = failed_days(valued.estimates, request.schedule)
    from_the_start = np.logical_and.accumulate(failed)
    failed = failed & ~valued.profit.flagged(STALE)  # then no estimate is used
    own = {FIT_FAILED: failed & ~from_the_start, NEVER_FITTED: failed & from_the_start}
    return own | member_failures(valued.profit)


def implausible(
    request: Request, exposures: Exposures, var: Floats, es: Floats | None, mean: Floats
) -> dict[str, Flags]:
    """The forecasts that their window makes hard to believe, by `[side, forecast]` at 99%.

    A model of one level has its own VaR, and no ES.
    """
    too_high = TOO_HIGH
    too_low = TOO_LOW
    if es is None:
        es = var
        too_high = "the VaR is over five times the largest move in the window"
        too_low = TOO_LOW.replace("99% ", "")
    largest, spread = np.sqrt(request.horizon) * np.array(exposures.past_moves(request))
    # A hedge's ratio varies, so its position sets the scale, and a good hedge is far below it.
    least_share = 0.01 if isinstance(exposures, Hedge) else 0.1
    # Interest and time decay add up faster than the root of time, and are no sign of a bad fit.
    carry = np.abs(mean) if exposures.payoff.shapes else 0.0
    is_high = ~((var - carry <= 5 * largest) & (es - carry <= 10 * largest))  # or is NaN
    is_low = var <= least_share * spread
    # An option rightly loses little on one side and much on the other, so both must look wrong.
    sides = np.all if exposures.payoff.has_options else np.any
    return {too_high: sides(is_high, axis=0), too_low: sides(is_low, axis=0)}


def next_sentences(flags: dict[str, Flags]) -> list[str]:
    return [f"For the coming period, {text}." for text, flagged in flags.items() if flagged[-1]]


def warn_of_failure(sentences: Sequence[str]) -> None:
    """One warning for a script. Pages and commands pass over it, having words of their own."""
    warn(Notice(" ".join([*sentences, REMEDY]), FitWarning, FAILED_FIT))
