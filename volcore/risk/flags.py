"""Which forecasts deserve a warning, and the `FitWarning` for those whose estimates failed."""

from collections.abc import Sequence

import numpy as np

from volcore.portfolio.fitted_weights import fitted_weights
from volcore.risk.blending import failed_days, member_failures
from volcore.risk.forecasting import Forecasts
from volcore.risk.plausibility import implausible
from volcore.risk.recommended import STALE, Recommended
from volcore.utils.arrays import Flags
from volcore.utils.errors import day_text
from volcore.utils.notices import FAILED_FIT, Doubt, FitWarning, warn

FIT_FAILED = "the fit failed, so the last good estimate was kept"
NEVER_FITTED = "the fit failed with no earlier estimate to keep, so the figures are not to be used"
_OPTIMISED = "the weights look fitted to the window, as an optimiser's are"
WEIGHTS_FITTED = (
    f"{_OPTIMISED}, so this model is likely to understate the risk, which a backtest on those "
    "dates cannot show. Recommended corrects for this"
)
WEIGHTS_CORRECTED = f"{_OPTIMISED}, which would understate the risk, so the forecast allows for it"
REMEDY = "Try a longer window or a simpler model."


def _own_failures(forecasts: Forecasts) -> dict[str, Flags]:
    failed = failed_days(forecasts.estimates, forecasts.job.request.schedule)
    from_the_start = np.logical_and.accumulate(failed)
    failed = failed & ~forecasts.profit.flagged(STALE)  # then no estimate is used
    return {FIT_FAILED: failed & ~from_the_start, NEVER_FITTED: failed & from_the_start}


def flags_of(forecasts: Forecasts) -> dict[str, Flags]:
    """Under each warning's text, the forecasts that it concerns. The coming one is last."""
    job = forecasts.job
    fitted = WEIGHTS_CORRECTED if isinstance(forecasts.model, Recommended) else WEIGHTS_FITTED
    return {
        **_own_failures(forecasts),
        **forecasts.profit.flags,
        fitted: fitted_weights(job.request, job.exposures).found,
        **implausible(forecasts),
    }


def _failures(forecasts: Forecasts) -> dict[str, Flags]:
    """The flags of failed fits alone, which unlike the others cost nothing to find."""
    return _own_failures(forecasts) | member_failures(forecasts.profit)


def any_fit_failed(forecasts: Forecasts, periods: int, *, coming: bool) -> bool:
    """Behind the backtest's last so many periods, or with `coming` behind the next one too."""
    end = len(forecasts.job.days)
    failed = np.any(list(_failures(forecasts).values()), axis=0)
    return bool(failed[end - periods : end].any() or (coming and failed[-1]))


def past_sentences(forecasts: Forecasts, flags: dict[str, Flags]) -> list[str]:
    """One for each flag that is raised within the backtest."""
    days = forecasts.job.days
    total = forecasts.job.period.count(len(days))
    sentences = []
    for text, flagged in flags.items():
        concerned = days[flagged[: len(days)]]
        if len(concerned):
            first = day_text(concerned[0])
            sentences.append(f"On {len(concerned):,} of {total}, first on {first}, {text}.")
    return sentences


def coming_sentences(flags: dict[str, Flags]) -> list[str]:
    return [f"For the coming period, {text}." for text, flagged in flags.items() if flagged[-1]]


def past_failures(forecasts: Forecasts) -> list[str]:
    return past_sentences(forecasts, _failures(forecasts))


def all_failures(forecasts: Forecasts) -> list[str]:
    failures = _failures(forecasts)
    return past_sentences(forecasts, failures) + coming_sentences(failures)


def warn_of_failure(sentences: Sequence[str]) -> None:
    """One warning for a script. Pages and commands pass over it, having words of their own."""
    warn(Doubt(" ".join([*sentences, REMEDY]), FitWarning, FAILED_FIT))
