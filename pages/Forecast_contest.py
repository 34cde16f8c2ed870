"""Forecast contest: whose volatility forecasts are better, beyond luck."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from volcore.analysis.contest import (
    CONTENDERS,
    DEFAULT_CONTENDERS,
    DEFAULT_DISTS,
    contenders,
    contest_seconds,
    contest_standings,
    cumulative_gaps,
    default_spans,
    loss_table,
)
from volcore.data.period import Period
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import (
    HORIZONS,
    MAE_CAVEAT,
    MIN_SCORED,
    VOLATILITY_LOSSES,
    Contest,
    contest,
)
from volcore.models.volatility.means import MEANS
from volcore.models.volatility.variances import VARIANCES
from volcore.reporting import snippets
from volcore.reporting.charts.style import heat_map
from volcore.reporting.charts.volatility import contender_lines
from volcore.reporting.method import without_regressors
from volcore.ui import controls, frame, show
from volcore.ui.inputs import pickers, usage

QUESTION = "Whose volatility forecasts are better, beyond luck?"
VIEWS = {
    "standings": "Standings",
    "losses": "All losses",
    "pairs": "Pair by pair",
    "means": "By expected return",
}


def _losses(found: Contest, threshold: float, period: Period) -> None:
    show.say(f"Mean losses for 1, 10 and 20 {period.plural} ahead; lower is better.")
    show.table(loss_table(found, None), "losses", ".4f")
    dropped = len(found.losses()) - len(found.losses(outliers=threshold))
    show.say(f"Without the {period.count(dropped)} beyond {threshold:g} standard deviations.")
    show.table(loss_table(found, threshold), "losses-without-outliers", ".4f")


def _pairs(matrix: pd.DataFrame) -> None:
    show.say("Diebold–Mariano statistics. Below −1.96, the row's model is significantly better.")
    show.notes(
        "With so many pairs, some look significant by chance. The verdict and the standings allow "
        "for that."
    )
    chart = heat_map(matrix, "Statistic", ".1f", zmin=-4, zmax=4, reversescale=True)
    show.chart(chart, "Diebold–Mariano matrix")
    show.download("CSV", "diebold-mariano", lambda: matrix.rename_axis("model"))


with frame.page("Forecast contest", QUESTION) as analysis:
    settings = analysis.settings
    period = analysis.period
    top = st.container()
    choices = st.expander("Contenders and scoring", expanded=True)
    with choices, controls.row(2, 3, 3):
        series = pickers.one_series(analysis)
        help = "EWMA and SMA are baselines."
        names = controls.several("Models", "contest.model", CONTENDERS, DEFAULT_CONTENDERS, help)
        help = "Each is paired with every GARCH model."
        dists = controls.several(
            "Distributions", "contest.dist", pickers.DISTS, DEFAULT_DISTS, help
        )
    with choices, controls.row(2, 3, 3):
        label = f"{period.plural.capitalize()} ahead"
        nearest = min(HORIZONS, key=lambda ahead: abs(ahead - settings.horizon))
        help = (
            f"Scores that one {period.name} alone. Defaults to the nearest to the sidebar's "
            "horizon."
        )
        horizon = controls.select(label, "contest.horizon", HORIZONS, nearest, help)
        window, days = default_spans(len(series))
        help = f"In {period.plural}. It replaces the sidebar's window here."
        window = controls.slider("Contest window", "contest.window", 50, 2500, window, 25, help)
        label = f"{period.plural.capitalize()} scored"
        help = f"How many of the latest {period.plural} are scored, at every horizon."
        days = controls.slider(label, "contest.days", MIN_SCORED, 1500, days, 10, help)
    with choices, controls.row(2, 3, 3, vertical_alignment="center"):
        help = (
            "QLIKE and MSE rank models fairly, though squared returns are a noisy proxy for "
            "variance. QLIKE is less sensitive to outliers."
        )
        loss = controls.select("Loss", "contest.loss", VOLATILITY_LOSSES, "qlike", help)
        label = "Outlier threshold"
        help = "In standard deviations of the returns scored."
        threshold = controls.slider(label, "contest.threshold", 1.5, 6.0, 3.0, 0.5, help)
        help = "Leaves them out of the verdict and the charts."
        trimmed = controls.toggle("Leave outliers out", "contest.trim", help)
    scoring = loss, horizon, threshold if trimmed else None

    name = str(series.name)
    models = contenders(names, dists, settings)
    used = usage.one_series(analysis, series) | ({"decay"} if "ewma" in names else set())
    if any(name in VARIANCES for name in names):
        used |= {"mean", "arma_order"}
    if settings.variance in names:
        used.add("order")
    usage.declare(*used, *["horizon"] * (horizon == nearest))
    show.name_downloads(name, "contest")
    analysis.require_quick(
        contest_seconds(models, window, days),
        "contest",
        series=analysis.asset_name(series),
        variance=names,
        dist=dists,
        window=window,
        days=days,
    )
    with top:
        with show.working():
            found = contest(models, series, window, days)
        show.answer(f"For {name}, {found.verdict(*scoring)}")
        gaps = cumulative_gaps(found, *scoring)
        title = f"Total {VOLATILITY_LOSSES[loss]} above the winner's, {period.count(horizon)} ahead"
        show.chart(contender_lines(gaps, models, title), "Cumulative loss difference")
        notes = ["A line climbs whenever its model does worse than the winner."]
        if settings.horizon not in (1, horizon):
            notes.append("The contest's horizon is set below, and differs from the sidebar's.")
        show.notes(*notes)
        show.warnings(found.warnings)

    match view := controls.tabs("contest.view", VIEWS):
        case "standings":
            show.table(contest_standings(found, *scoring), "standings")
        case "losses":
            _losses(found, threshold, period)
        case "pairs":
            _pairs(found.diebold_mariano(*scoring))
        case "means":
            by_mean = {}
            for mean in ("zero", "constant", "ar1"):
                rivals = contenders(names, dists, replace(settings, mean=mean))
                with show.working():
                    losses = contest(rivals, series, window, days).losses(*scoring)
                by_mean[f"{MEANS[mean]().label} mean"] = losses.mean()
            show.say(
                f"Mean {VOLATILITY_LOSSES[loss]} under each model of the expected return. "
                "EWMA and SMA ignore it."
            )
            show.table(pd.DataFrame(by_mean).rename_axis("model"), "means", ".4f")
    if loss == "mae" or view == "losses":
        show.notes(MAE_CAVEAT)
    show.notes(
        without_regressors(settings, "The contest"), *(DISTRIBUTIONS[dist].caveat for dist in dists)
    )
    show.code(analysis, snippets.contest(analysis, name, models, window, days, *scoring))
