"""What must be said beside a risk figure about how it was made."""

from collections.abc import Sequence

from volcore.analysis.catalogue import ONE_SERIES, RECOMMENDED
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.period import DAY, UNKNOWN, Period
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.draws import path_count

INTERVAL_NOTE = (
    "A 90% interval from 500 refits to resampled data. It covers the luck of estimation, not a "
    "wrong model, and in simulations it is somewhat too narrow."
)
MONEY_NOTE = "Each position is revalued exactly."
CAP_NOTE = (
    "A short position's loss has no limit, so a market's rise is capped at its 99.9% point "
    "(further out above the 99% level), but never below a doubling."
)
FEWEST_BEYOND = 10
"""Paths beyond the VaR, below which it is not to be trusted."""


def _paths_notes(
    parts: Sequence[Spec], settings: Settings, markets: int, period: Period
) -> list[str]:
    sizes = {1 if part.entry.margins == ONE_SERIES else markets for part in parts}
    coming = min(path_count(size, coming=True) for size in sizes)
    past = min(path_count(size, coming=False) for size in sizes)
    least = "at least " if len(sizes) > 1 else ""
    notes = [
        f"Risk over {period.count(settings.horizon)} comes from {least}{coming:,} simulated paths "
        f"for the coming period and {past:,} for each past one."
    ]
    if past * (1 - settings.level) < FEWEST_BEYOND:
        notes.append("Few of a past period's paths reach this level, so its figures are rough.")
    return notes


def _horizon_notes(
    parts: Sequence[Spec], settings: Settings, markets: int, period: Period
) -> list[str]:
    dynamic = [part for part in parts if part.entry.simulates]
    notes = []
    if dynamic and settings.method == "paths":
        notes += _paths_notes(dynamic, settings, markets, period)
    elif dynamic:
        notes.append(f"The one-{period.name} shape is kept, which misses any skew that builds up.")
    if static := dict.fromkeys(part.entry.label for part in parts if part not in dynamic):
        scaled = f"one {period.name} is scaled by the square root of time"
        notes.append(f"Under {', '.join(static)}, {scaled}.")
    return [*notes, "Only non-overlapping periods are tested."]


def margin_notes(parts: Sequence[Spec]) -> list[str]:
    built_on_one = (part for part in parts if part.entry.margins and part.kind != "garch")
    if all(part.settings.has_margin for part in built_on_one):
        return []
    return [
        "Switching GARCH cannot be a margin, so models built on one use plain GARCH. Choose the "
        "model named GARCH to see it."
    ]


def without_regressors(settings: Settings, subject: str) -> str:
    """For what fits its models without the regressors that are chosen."""
    if not settings.regressors:
        return ""
    return f"{subject} leaves the regressors out."


def caveats(
    names: Sequence[str], settings: Settings, markets: int, period: Period, *, short: bool
) -> list[str]:
    parts = [part for name in names for part in Spec.of(name, settings).parts]
    dists = dict.fromkeys(DISTRIBUTIONS[part.settings.dist] for part in parts if part.entry.margins)
    notes = [dist.caveat for dist in dists if dist.caveat]
    if any(part.entry.one_level for part in parts):
        notes.append("CAViaR forecasts the VaR at one level and no distribution, so it has no ES.")
    notes += margin_notes(parts)
    if settings.horizon > 1:
        notes += _horizon_notes(parts, settings, markets, period)
    has_prior = RECOMMENDED in names or any(part.settings.prior for part in parts)
    if has_prior and period not in (DAY, UNKNOWN):
        notes.append(
            "Estimates are drawn toward values that are usual for daily returns, and these are "
            f"{period.adjective}."
        )
    if short:
        notes.append(CAP_NOTE)
    return notes
