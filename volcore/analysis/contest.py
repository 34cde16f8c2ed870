"""The contenders of a forecast contest, and its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from volcore.analysis.cost import fits_seconds
from volcore.analysis.settings import Settings
from volcore.data.period import Period
from volcore.evaluation.comparison import standings_by_loss
from volcore.evaluation.contest import (
    HORIZONS,
    MIN_SCORED,
    VOLATILITY_LOSSES,
    Contest,
    VolatilityLoss,
)
from volcore.forecast.contract import Model
from volcore.models.covariance.averages import Ewma, Sma
from volcore.models.volatility.garch import Garch
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.errors import require_choice

CONTENDERS = {name: kind().label for name, kind in VARIANCES.items()} | {
    "ewma": "EWMA",
    "sma": "SMA",
}
DEFAULT_CONTENDERS = ("garch", "gjr", "ewma")
DEFAULT_DISTS = ("normal", "ged", "ht")


def default_spans(count: int) -> tuple[int, int]:
    """The window and the days scored: 1,500 and 250 where `count` returns allow."""
    spare = count - max(HORIZONS) + 1
    days = min(250, max(spare // 3 // 10 * 10, MIN_SCORED))
    return min(1500, max((spare - days) // 25 * 25, 50)), days


def contenders(names: Sequence[str], dists: Sequence[str], settings: Settings) -> dict[str, Model]:
    """Named without the mean, so that rows match across means."""
    models: dict[str, Model] = {}
    for name in names:
        require_choice("contender", name, CONTENDERS)
        if name not in VARIANCES:
            baseline = Ewma(settings.decay) if name == "ewma" else Sma()
            models[baseline.label] = baseline
            continue
        for dist in dists:
            model = settings.margin_with(name, dist)
            models[replace(model, mean="constant", arma_order=(1, 1)).label] = model
    return models


def loss_table(contest: Contest, outliers: float | None) -> pd.DataFrame:
    table = contest.table(outliers)
    unit = Period.from_index(contest.returns.index).name
    losses = table.columns.get_level_values("loss").map(VOLATILITY_LOSSES)
    horizons = table.columns.get_level_values("horizon")
    headings = [f"{loss} {unit} {h}" for loss, h in zip(losses, horizons, strict=True)]
    return table.set_axis(headings, axis=1)


def contest_standings(
    contest: Contest, loss: VolatilityLoss, horizon: int, outliers: float | None
) -> pd.DataFrame:
    return standings_by_loss(contest.losses(loss, horizon, outliers), horizon)


def cumulative_gaps(
    contest: Contest, loss: VolatilityLoss, horizon: int, outliers: float | None
) -> pd.DataFrame:
    """Each model's running total of loss above the winner's."""
    daily = contest.losses(loss, horizon, outliers)
    return daily.sub(daily[daily.mean().idxmin()], axis=0).cumsum()


def contest_seconds(models: Mapping[str, Model], window: int, days: int) -> float:
    fitted = [model for model in models.values() if isinstance(model, Garch)]
    return sum(fits_seconds(model, window, days) for model in fitted)
