"""Window lab: what happens to all this if the window changes."""

import streamlit as st

from volcore.base.errors import day_text
from volcore.charts import window_lab as charts
from volcore.evaluation.sweep import Scored
from volcore.studies import snippets, window_lab
from volcore.studies.effort import INTERVALS
from volcore.studies.study import percent
from volcore.studies.volatility import parameter_labels
from volcore.ui import controls, frame, pickers, show
from volcore.ui.progress import working

WINDOWS = {days: f"{days:,}" for days in (50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 2500)}
DECAYS = {decay: f"{decay:g}" for decay in (0.85, 0.9, 0.92, 0.94, 0.96, 0.97, 0.98, 0.99)}
VIEWS = {
    "curves": "Loss and VaR by window",
    "bands": "Two windows overlaid",
    "drift": "Parameters through time",
    "table": "All figures",
}

with frame.page("Window lab", "What if the window were different?") as view:
    study, settings = view.study, view.settings
    top = st.container()
    with st.expander("What to sweep", expanded=True):
        first, second = st.columns(2), st.columns(3)
        with first[0]:
            windows = controls.several(
                "Windows",
                "lab.window",
                WINDOWS,
                window_lab.usual_windows(len(study.returns)),
                "In days. The longest decides which days all are scored on.",
            )
        with first[1]:
            names = pickers.several_models(study, "lab.model", window_lab.usual_names(len(study.assets)))
        with second[0]:
            dists = controls.several(
                "Distributions", "lab.dist", pickers.DISTS, [], "For GARCH-based models. Empty uses the sidebar's."
            )
        with second[1]:
            refits = controls.several(
                "Days between estimates", "lab.refit", {n: str(n) for n in INTERVALS}, [], "Empty uses the sidebar's."
            )
        with second[2]:
            decays = controls.several("EWMA decays", "lab.decay", DECAYS, [], "Empty uses the sidebar's.")
    rows = window_lab.variants(study, names, dists, decays, refits)
    sweep = window_lab.plan(study, rows, windows)
    view.require_quick(
        sum(variant.changed(window=window).seconds(name) for name, variant in rows.values() for window in windows),
        "sweep",
        settings,
        model=names,
        windows=windows,
        dists=dists,
        refits=refits,
        decays=decays,
        output="sweep.csv",
    )

    with top:
        sentence, (left, right) = st.empty(), st.columns([3, 2], vertical_alignment="bottom")
        with left:
            metric = controls.switch("Colour by", "lab.metric", window_lab.METRICS, "breach_rate")
        with right:
            label = controls.select(
                "Model in focus",
                "lab.focus",
                {label: label for label in rows},
                list(rows)[-1],
                "The one that the sentence and the detail are about.",
            )
        heat = st.empty()
        done: list[Scored] = []
        with working():
            for scored in sweep.finishing():
                done.append(scored)
                show.filling(
                    heat,
                    lambda: charts.cells(window_lab.grid(sweep, done, metric), metric, settings.level),
                    "Sweep heat map",
                    len(done),
                    len(sweep.cells),
                )
        with sentence:
            show.answer(window_lab.windows_sentence(done, label))
        days, table = sweep.days, sweep.table(done)
        show.notes(
            f"{percent(settings.level)} VaR, {settings.side}. Every cell is scored on the same "
            f"{len(days):,} days, from {day_text(days[0])}.",
            window_lab.HINDSIGHT,
            *dict.fromkeys(note for name, variant in rows.values() for note in variant.caveats([name])),
        )
        show.warnings(
            [
                f"{(table['flagged'] > 0).sum()} cells have days with a failed fit or an implausible "
                "VaR; see All figures."
            ]
            * bool(table["flagged"].any())
        )

    shown = controls.switch("Detail", "lab.view", VIEWS, "curves")
    if shown == "curves":
        models = {row: name for row, (name, _) in rows.items()}
        for column, (key, title) in zip(
            st.columns(2, gap="large"),
            {"quantile": "Quantile loss", "next_var": "The next day's VaR (%)"}.items(),
            strict=True,
        ):
            with column:
                show.chart(
                    charts.against_window(window_lab.grid(sweep, done, key), models, title),
                    f"{title} against the window",
                )
    elif shown == "table":
        show.table(table, "sweep", hidden=["expected", "days", "independence", "mean_excess"])
    else:
        with st.columns(2)[0]:
            pair = controls.several(
                "Windows to overlay",
                "lab.pair",
                {w: WINDOWS[w] for w in sorted(windows)},
                sorted({min(windows), max(windows)}),
                "One or two.",
                2,
            )
        with working():
            runs = {
                cell.window: sweep.run(cell)
                for cell in sweep.cells
                if cell.name == label and cell.window in (pair or windows[:1])
            }
        sign, any_run = -1 if settings.side == "long" else 1, next(iter(runs.values()))
        if shown == "bands":
            edges = {window: sign * run.var(settings.level, settings.side).loc[days] for window, run in runs.items()}
            show.chart(
                charts.overlaid_bands(any_run.realized.loc[days], edges, "Return and VaR (%)"), "Two windows' VaR"
            )
        elif labels := parameter_labels(any_run):
            show.chart(
                charts.drift({window: run.estimates for window, run in runs.items()}, labels), "Parameters through time"
            )
        else:
            show.say(f"{label} has no parameters of its own that are estimated. Put another model in focus.")
    show.code(view.code(snippets.sweep(sweep)))
