"""Roughly how long a backtest takes, so that a page can pick a refit interval or turn a job down before starting it.

The figures are fixed, not timed, so that a link gives the same result on any machine.
"""

from volcore.studies.catalogue import EACH_ASSET, MODELS, ONE_SERIES
from volcore.studies.settings import Settings

INTERVALS = (1, 5, 10, 20, 60, 120, 250)
INTERACTIVE_SECONDS, PAGE_SECONDS = 15, 150
"""On one core: what an automatic interval aims at, and the most that a page takes on."""
MARGIN_MILLISECONDS, COLD_START = 0.07, 4
SLOW_VARIANCES = {"egarch": 8, "aparch": 40, "gjr": 2, "ngarch": 2, "agarch": 2, "vgarch": 2, "seasonal": 2}
SLOW_DISTS = {"ged": 2, "gt": 5, "skew-t": 2}


def seconds(name: str, settings: Settings, days: int, assets: int, refit_every: int) -> float:
    entry, forecasts = MODELS[name], max(days - settings.window, 1)
    length = (settings.window + forecasts / 2 * settings.expanding) / 500
    margins = {ONE_SERIES: 1, EACH_ASSET: assets}.get(entry.margins, 0)
    slowness = (
        SLOW_VARIANCES.get(settings.variance, 1) * SLOW_DISTS.get(settings.dist, 1) * max(sum(settings.order) - 1, 1)
    )
    refit = MARGIN_MILLISECONDS * margins * slowness + entry.cost(assets)
    if refit_every > 1:  # estimates that are days apart are poor starts for each other
        refit *= COLD_START if entry.margins else 1
    daily = 2e-5 * assets**2 * (settings.horizon if entry.margins else length) * entry.correlates
    if entry.margins == EACH_ASSET and settings.dist not in ("normal", "t"):
        daily += 0.05 * assets + 0.001 * assets**2
    if settings.horizon > 1 and not settings.margin._parts.variance.closed_form:
        daily += 0.05 * margins * settings.horizon
    return forecasts * (refit * length / refit_every + daily) / 1000


def interactive_interval(name: str, settings: Settings, days: int, assets: int) -> int:
    floor = seconds(name, settings, days, assets, 10**9)
    quick = (
        every for every in INTERVALS if seconds(name, settings, days, assets, every) <= INTERACTIVE_SECONDS + floor
    )
    return next(quick, INTERVALS[-1])
