"""Roughly how long a backtest takes, so that a page can pick a refit interval or turn a job down
before starting it.

The figures are fixed, not timed, so that a link gives the same result on any machine.
"""

from dataclasses import replace

from volcore.analysis.catalogue import EACH_ASSET, ONE_SERIES
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.forecast.draws import path_count
from volcore.models.volatility.garch import parts_of

INTERVALS = (1, 5, 10, 20, 60, 120, 250)
INTERACTIVE_SECONDS = 15
"""What an automatic interval aims at, on one core."""
PAGE_SECONDS = 150
"""The most that a page takes on."""
MARGIN_MILLISECONDS = 0.07
"""To refit a plain GARCH on 500 days, from the day before's estimate."""
COLD_START = 4
SLOW_VARIANCES = {
    "egarch": 8,
    "aparch": 40,
    "gjr": 2,
    "ngarch": 2,
    "agarch": 2,
    "vgarch": 2,
    "seasonal": 2,
    "score-driven": 6,
    "component": 6,
    "figarch": 10,
    "switching": 8,
}
SLOW_MEANS = {"arma": 5}
PRIOR_SPEED_UP = 3
"""With a prior there is only one local maximum to follow."""
SLOW_DISTS = {"ged": 2, "gt": 5, "skew-t": 2, "jsu": 2}

STEP_NANOSECONDS = {"egarch": 30, "score-driven": 30, "aparch": 70}
"""For one market on one day of one path; other variance models take 8."""


def _paths_milliseconds(part: Spec, assets: int) -> float:
    """For one past period. It does not depend on the refit interval, so it never changes that."""
    entry = part.entry
    settings = part.settings
    if settings.horizon == 1 or settings.method != "paths" or not entry.simulates:
        return 0.0
    markets = 1 if entry.margins == ONE_SERIES else assets
    step = STEP_NANOSECONDS.get(settings.variance, 8) if entry.margins else 0
    steps = path_count(markets, coming=False) * markets * settings.horizon
    return steps * (step + entry.path_cost(markets)) / 1e6


def _options_milliseconds(part: Spec, assets: int) -> float:
    """What a t copula and shrinkage add to a refit."""
    total = 0.0
    if part.settings.copula == "t" and part.depends_on("copula", None, "t"):
        total += part.entry.cost(assets)
    if part.settings.shrink and part.depends_on("shrink", False, True):
        total += 0.1 + 1.5e-4 * assets**2
    return total


def seconds(
    name: str, settings: Settings, days: int, assets: int, refit_every: int, stale: float = 0.0
) -> float:
    """`stale` is the share of returns that are zero, each of which puts a corner in some
    likelihoods.
    """
    parts = Spec.of(name, settings).parts
    return sum(_part_seconds(part, days, assets, refit_every, stale) for part in parts)


def _part_seconds(part: Spec, days: int, assets: int, refit_every: int, stale: float) -> float:
    entry = part.entry
    settings = part.settings
    forecasts = max(days - settings.window, 1)
    mean_window = settings.window + forecasts / 2 if settings.expanding else settings.window
    length = mean_window / 500
    margins = {ONE_SERIES: 1, EACH_ASSET: assets}.get(entry.margins, 0)
    slowness = (
        SLOW_VARIANCES.get(settings.variance, 1)
        * SLOW_DISTS.get(settings.dist, 1)
        * SLOW_MEANS.get(settings.mean, 1)
        * (1 + len(settings.mean_regressors) + len(settings.variance_regressors))
        * max(sum(settings.order) - 1, 1)
        / (PRIOR_SPEED_UP if settings.prior else 1)
    )
    corners = 1 + 200 * stale * parts_of(settings.margin).variance.kinked
    refit = MARGIN_MILLISECONDS * margins * slowness * corners + entry.cost(assets)
    refit += _options_milliseconds(part, assets)
    if refit_every > 1 and entry.margins:  # estimates days apart are poor starts for each other
        refit *= COLD_START
    daily = 0.0
    if entry.correlates:
        daily += 2e-5 * assets**2 * (settings.horizon if entry.margins else length)
    if entry.margins == EACH_ASSET and (settings.copula or settings.dist not in ("normal", "t")):
        daily += 0.05 * assets + 0.001 * assets**2
    if settings.horizon > 1 and not parts_of(settings.margin).variance.closed_form:
        daily += 0.05 * margins * settings.horizon
    daily += _paths_milliseconds(part, assets)
    return forecasts * (refit * length / refit_every + daily) / 1000


def interactive_interval(
    name: str, settings: Settings, days: int, assets: int, stale: float
) -> int:
    floor = seconds(name, settings, days, assets, refit_every=10**9)
    quick = (
        every
        for every in INTERVALS
        if seconds(name, settings, days, assets, every, stale) <= INTERACTIVE_SECONDS + floor
    )
    return next(quick, INTERVALS[-1])


def interval_seconds(name: str, settings: Settings, assets: int) -> float:
    """A bootstrap is 500 refits, each with its own forecast."""
    refits = seconds(name, replace(settings, method="scaled"), settings.window + 2500, assets, 5)
    paths = sum(_paths_milliseconds(part, assets) for part in Spec.of(name, settings).parts)
    return refits + 500 * paths / 1000


def joint_fit_seconds(settings: Settings, days: int, assets: int) -> float:
    """Ranking the covariance models, and two-stage standard errors, which rerun the second stage
    for every margin.
    """
    return (
        days * assets**2 * (2e-7 if settings.dist in ("normal", "t") else 2e-6)
        + days * assets * 2e-5
    )


def scan_seconds(settings: Settings, days: int) -> float:
    """A break scan is some 2,400 fits with twice the parameters."""
    return seconds("garch", replace(settings.margin_only, window=days), days + 12_000, 1, 5)
