"""The Forecast contest page's choices, and its detail a view at a time."""

from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.contest import (
    CONTENDERS,
    USUAL_CONTENDERS,
    USUAL_DISTS,
    contenders,
    contest_standings,
    default_spans,
    loss_table,
)
from volcore.analysis.settings import Settings
from volcore.data.period import period_of
from volcore.evaluation.contest import (
    FEWEST_SCORED,
    HORIZONS,
    MAE_CAVEAT,
    VOLATILITY_LOSSES,
    Contest,
    VolatilityLoss,
    contest,
)
from volcore.forecast.contract import Model
from volcore.models.volatility.means import MEANS
from volcore.reporting.charts.style import heat_map
from volcore.ui import controls, show
from volcore.ui.inputs import pickers
from volcore.ui.progress import working


@dataclass(frozen=True, eq=False)
class Rules:
    series: pd.Series
    names: list[str]
    dists: list[str]
    settings: Settings
    window: int
    days: int
    loss: VolatilityLoss
    horizon: int
    threshold: float
    trimmed: bool

    @property
    def models(self) -> dict[str, Model]:
        return contenders(self.names, self.dists, self.settings)

    @property
    def scoring(self) -> tuple[VolatilityLoss, int, float | None]:
        """The loss, horizon and outliers that a contest's methods take."""
        return self.loss, self.horizon, self.threshold if self.trimmed else None

    def hold(self) -> Contest:
        with working():
            return contest(self.models, self.series, self.window, self.days)


def choose_rules(analysis: Analysis) -> Rules:
    for_series, for_models, for_dists = st.columns([2, 3, 3])
    for_window, for_days, for_loss, for_horizon, for_outliers = st.columns([3, 3, 2, 2, 3])
    with for_series:
        series = pickers.one_series(analysis)
    with for_models:
        help = "EWMA and SMA are baselines."
        names = controls.several("Models", "contest.model", CONTENDERS, USUAL_CONTENDERS, help)
    with for_dists:
        help = "Each is paired with every GARCH model."
        dists = controls.several("Distributions", "contest.dist", pickers.DISTS, USUAL_DISTS, help)
    periods = analysis.period.plural
    usual_window, usual_days = default_spans(len(series))
    with for_window:
        help = f"In {periods}. It replaces the sidebar's window here."
        window = controls.slider(
            "Contest window", "contest.window", 50, 2500, usual_window, 25, help
        )
    with for_days:
        help = f"The last {periods} of the data, at every horizon."
        days = controls.slider(
            f"{periods.capitalize()} scored",
            "contest.days",
            FEWEST_SCORED,
            1500,
            usual_days,
            10,
            help,
        )
    with for_loss:
        help = (
            "QLIKE and MSE rank fairly against squared returns; QLIKE is less swayed by outliers."
        )
        loss = controls.select("Loss", "contest.loss", VOLATILITY_LOSSES, "qlike", help)
    with for_horizon:
        horizons = {horizon: str(horizon) for horizon in HORIZONS}
        horizon = controls.select(
            f"{periods.capitalize()} ahead",
            "contest.horizon",
            horizons,
            min(HORIZONS, key=lambda ahead: abs(ahead - analysis.settings.horizon)),
            f"The single {analysis.period.name} that far ahead. Until you choose, it is the "
            "nearest to the sidebar's horizon.",
        )
    with for_outliers:
        help = "In standard deviations of the returns scored."
        threshold = controls.slider(
            "Outlier threshold", "contest.threshold", 1.5, 6.0, 3.0, 0.5, help
        )
        trimmed = controls.toggle(
            "Leave outliers out", "contest.trim", "Of the verdict and the charts."
        )
    return Rules(
        series=series,
        names=names,
        dists=dists,
        settings=analysis.settings,
        window=window,
        days=days,
        loss=loss,
        horizon=horizon,
        threshold=threshold,
        trimmed=trimmed,
    )


def _standings(found: Contest, rules: Rules) -> None:
    show.table(contest_standings(found, *rules.scoring), "standings")


def _losses(found: Contest, rules: Rules) -> None:
    period = period_of(found.returns.index)
    show.say(f"Mean losses for 1, 10 and 20 {period.plural} ahead; lower is better.")
    show.table(loss_table(found, None), "losses", ".4f")
    dropped = rules.days - len(found.losses(outliers=rules.threshold))
    show.say(f"Without the {period.count(dropped)} beyond {rules.threshold:g} standard deviations.")
    show.table(loss_table(found, rules.threshold), "losses-without-outliers", ".4f")


def _pairs(found: Contest, rules: Rules) -> None:
    matrix = found.diebold_mariano(*rules.scoring)
    show.say(
        "Diebold–Mariano statistics. Below −1.96, the row's model beats the column's beyond luck."
    )
    show.notes(
        "Among so many pairs, some pass by chance. The verdict and the standings allow for that."
    )
    show.chart(
        heat_map(matrix, "Statistic", ".1f", zmin=-4, zmax=4, reversescale=True),
        "Diebold–Mariano matrix",
    )
    show.download("CSV", "diebold-mariano", lambda: matrix.rename_axis("model"))


def _means(found: Contest, rules: Rules) -> None:
    by_mean = {}
    for mean in ("zero", "constant", "ar1"):
        other = replace(rules, settings=replace(rules.settings, mean=mean)).hold()
        by_mean[f"{MEANS[mean]().label} mean"] = other.losses(*rules.scoring).mean()
    show.say(
        f"Mean {VOLATILITY_LOSSES[rules.loss]} under each model of the expected return. "
        "EWMA and SMA ignore it."
    )
    show.table(pd.DataFrame(by_mean).rename_axis("model"), "means", ".4f")


VIEWS = {
    "standings": ("Standings", _standings),
    "losses": ("All losses", _losses),
    "pairs": ("Pair by pair", _pairs),
    "means": ("By expected return", _means),
}


def details(found: Contest, rules: Rules) -> None:
    draw = controls.detail("contest.view", VIEWS)
    draw(found, rules)
    if rules.loss == "mae" or draw is _losses:
        show.notes(MAE_CAVEAT)
