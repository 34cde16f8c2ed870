"""Forecast contest: whose volatility forecasts are better, beyond luck."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from volcore.charts.style import heat_map
from volcore.charts.volatility import contender_lines
from volcore.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import FEWEST_SCORED, HORIZONS, MAE_CAVEAT, VOLATILITY_LOSSES, contest
from volcore.studies import contest as contests
from volcore.studies import snippets
from volcore.ui import controls, frame, pickers, show
from volcore.ui.progress import working
from volcore.volatility.means import MEANS

VIEWS = {"standings": "Standings", "losses": "All losses", "pairs": "Pair by pair", "means": "By mean"}

with frame.page("Forecast contest", "Whose volatility forecasts are better, beyond luck?") as view:
    top = st.container()
    with st.expander("Contenders and scoring", expanded=True):
        row, second = st.columns([2, 3, 3]), st.columns([3, 3, 2, 2, 3])
        with row[0]:
            series = pickers.one_series(view.study)
        with row[1]:
            names = controls.several(
                "Models", "contest.model", contests.CONTENDERS, contests.USUAL_CONTENDERS, "EWMA and SMA are baselines."
            )
        with row[2]:
            dists = controls.several(
                "Distributions",
                "contest.dist",
                pickers.DISTS,
                contests.USUAL_DISTS,
                "Each is paired with every GARCH model.",
            )
        usual_window, usual_days = contests.usual_spans(len(series))
        with second[0]:
            window = controls.slider(
                "Contest window",
                "contest.window",
                50,
                2500,
                usual_window,
                25,
                "In days. It replaces the sidebar's window here.",
            )
        with second[1]:
            days = controls.slider(
                "Days scored",
                "contest.days",
                FEWEST_SCORED,
                1500,
                usual_days,
                10,
                "The last days of the data, at every horizon.",
            )
        with second[2]:
            loss = controls.select(
                "Loss",
                "contest.loss",
                VOLATILITY_LOSSES,
                "qlike",
                "QLIKE and MSE rank fairly against squared returns; QLIKE is less swayed by a few days.",
            )
        with second[3]:
            horizon = controls.select(
                "Days ahead", "contest.horizon", {h: str(h) for h in HORIZONS}, 1, "The single day that far ahead."
            )
        with second[4]:
            cut = controls.slider(
                "Outlier threshold",
                "contest.threshold",
                1.5,
                6.0,
                3.0,
                0.5,
                "In standard deviations of the days scored.",
            )
            outliers = (
                cut if controls.toggle("Leave outliers out", "contest.trim", "Of the verdict and the charts.") else None
            )

    models = contests.contenders(names, dists, view.settings)
    view.require_quick(
        contests.seconds(models, window, days),
        "contest",
        None,
        series=series.name if series.name in view.study.assets else None,
        variance=names,
        dist=dists,
        mean=view.settings.mean,
        window=window,
        days=days,
    )
    with top:
        with working():
            found = contest(models, series, window, days)
        show.answer(f"For {series.name}, {found.verdict(loss, horizon, outliers)}")
        show.warnings(found.warnings)
        gaps = contests.cumulative_gaps(found, loss, horizon, outliers)
        show.chart(
            contender_lines(gaps, models, f"Total {VOLATILITY_LOSSES[loss]} above the winner's"),
            "Cumulative loss difference",
        )

    shown = controls.switch("Detail", "contest.view", VIEWS, "standings")
    if shown == "standings":
        show.table(contests.standings(found, loss, horizon, outliers), "standings")
    elif shown == "losses":
        show.say("Mean losses on all days; lower is better.")
        show.table(contests.loss_table(found, None), "losses", ".4f")
        show.say(f"Without the {days - len(found.losses(outliers=cut))} days beyond {cut:g} standard deviations.")
        show.table(contests.loss_table(found, cut), "losses-without-outliers", ".4f")
    elif shown == "pairs":
        matrix = found.diebold_mariano(loss, horizon, outliers)
        show.say("Diebold–Mariano statistics. Below −1.96, the row's model beats the column's beyond luck.")
        show.chart(heat_map(matrix, "Statistic", ".1f", zmin=-4, zmax=4, reversescale=True), "Diebold–Mariano matrix")
        show.download("CSV", "diebold-mariano", lambda: matrix.rename_axis("model"))
    else:
        by_mean = {}
        for mean in ("zero", "constant", "ar1"):
            with working():
                rivals = contests.contenders(names, dists, replace(view.settings, mean=mean))
                by_mean[f"{MEANS[mean].label} mean"] = (
                    contest(rivals, series, window, days).losses(loss, horizon, outliers).mean()
                )
        show.say(
            f"Mean {VOLATILITY_LOSSES[loss]} under each model of the expected return. The baselines have their own."
        )
        show.table(pd.DataFrame(by_mean).rename_axis("model"), "means", ".4f")
    show.notes(MAE_CAVEAT * (loss == "mae" or shown == "losses"), *(DISTRIBUTIONS[name].caveat for name in dists))
    show.code(view.code(snippets.contest(view.study, series.name, models, window, days, loss, horizon, outliers)))
