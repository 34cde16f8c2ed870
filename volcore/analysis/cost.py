"""Roughly how long a job takes on one core: enough to pick a refit interval, or to turn a job down
before it starts.

It is a formula and no timing, so that a link gives the same result on any machine. Expect it to be
out by up to five times.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from volcore.analysis.catalogue import EACH_ASSET, ONE_SERIES
from volcore.analysis.settings import REFIT_INTERVALS, Settings
from volcore.analysis.specs import Spec
from volcore.forecast.draws import past_paths
from volcore.models.volatility.garch import Garch

INTERACTIVE_SECONDS = 15
"""What an automatic interval aims at."""
REFIT_MILLISECONDS = 0.07
"""For a plain GARCH on 500 days, from the day before's estimate."""
COLD_START = 4
"""Times as long, from an estimate that is days old."""


class Size(NamedTuple):
    days: int
    assets: int
    stale: float = 0.0
    """The share of returns that are zero. Each puts a corner in some likelihoods."""


def _margin_milliseconds(settings: Settings, stale: float) -> float:
    """The search grows with the square of the parameters, and slows where it is not smooth."""
    specification = settings.margin.specification
    variance = specification.variance
    parameters = len(specification.labels) + len(settings.regressors)
    slowness = (parameters / 5) ** 2 * (1 if variance.closed_form else 8)
    if variance.kinked:
        slowness *= 2 + 200 * stale
    if settings.prior:  # there is then only one local maximum to follow
        slowness /= 3
    return REFIT_MILLISECONDS * slowness


def _paths_milliseconds(part: Spec, assets: int) -> float:
    """For one past period."""
    settings = part.settings
    if settings.horizon == 1 or settings.method != "paths" or not part.entry.simulates:
        return 0.0
    factors = 1 if part.entry.margins == ONE_SERIES else assets
    steps = past_paths(factors) * factors * settings.horizon
    nanoseconds = 8 if settings.margin.specification.variance.closed_form else 40
    return steps * (nanoseconds + part.entry.path_cost(factors)) / 1e6


def _part_seconds(part: Spec, size: Size, refit_every: float) -> float:
    entry = part.entry
    settings = part.settings
    days, assets, stale = size
    forecasts = max(days - settings.window, 1)
    length = (settings.window + settings.expanding * forecasts / 2) / 500

    margins = {ONE_SERIES: 1, EACH_ASSET: assets}.get(entry.margins, 0)
    refit = margins * _margin_milliseconds(settings, stale) + entry.cost(assets)
    if refit_every > 1 and margins:
        refit *= COLD_START

    daily = _paths_milliseconds(part, assets)
    if entry.correlates:
        daily += 2e-5 * assets**2 * (settings.horizon if margins else length)
    if entry.margins == EACH_ASSET and (settings.copula or settings.dist not in ("normal", "t")):
        daily += 0.05 * assets + 0.001 * assets**2  # with no closed form, each day is simulated
    return forecasts * (refit * length / refit_every + daily) / 1000


def seconds(spec: Spec, size: Size, refit_every: float = 1) -> float:
    """Of a backtest."""
    return sum(_part_seconds(part, size, refit_every) for part in spec.parts)


def repricing_seconds(settings: Settings, size: Size, kinds: Sequence[str]) -> float:
    """Of a backtest's scenarios, for positions of these kinds that are priced from their terms."""
    if not kinds:
        return 0.0
    nanoseconds = 300 + 15 * kinds.count("option") + size.assets * (5 + 2 * settings.horizon)
    return max(size.days - settings.window, 1) * past_paths(size.assets) * nanoseconds / 1e9


def automatic_interval(spec: Spec, size: Size) -> int:
    """The shortest at which the estimates, apart from all else, are quick."""
    for every in REFIT_INTERVALS:
        if seconds(spec, size, every) <= INTERACTIVE_SECONDS + seconds(spec, size, math.inf):
            break
    return every


def bootstrap_seconds(spec: Spec, size: Size) -> float:
    """That is 500 refits from a cold start, each with its own forecast."""
    window = size.days if spec.settings.expanding else spec.settings.window
    spec = Spec(spec.kind, replace(spec.settings, window=window, expanding=False))
    return COLD_START * seconds(spec, Size(window + 500, size.assets))


def fits_seconds(margin: Garch, days: int, fits: int) -> float:
    """Of so many estimates of one series."""
    settings = Settings(window=days).with_margin(margin)
    return seconds(Spec("garch", settings), Size(days + fits, 1))


def scan_seconds(margin: Garch, days: int) -> float:
    """A break scan is some 2,400 fits from a cold start."""
    return COLD_START * fits_seconds(margin, days, 2400)


def joint_fit_seconds(settings: Settings, size: Size) -> float:
    """Two-stage standard errors rerun the second stage for every margin."""
    per_pair = 2e-7 if settings.dist in ("normal", "t") else 2e-6
    return size.days * size.assets * (size.assets * per_pair + 2e-5)
