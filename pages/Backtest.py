"""Backtest: which models pass, and which of those has the lowest loss."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis.analysis import LEVELS, Analysis
from volcore.analysis.catalogue import MODELS, default_models
from volcore.evaluation.ranking import leading_model, ranking_verdict
from volcore.evaluation.scorecard import LOSSES
from volcore.reporting import snippets
from volcore.reporting.charts.risk import var_lines
from volcore.reporting.charts.style import model_strokes
from volcore.reporting.method import caveats, method_note
from volcore.reporting.risk import pointer_if_all_fail
from volcore.reporting.scorecards import grid_summary
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers
from volcore.ui.sections import own_var, scorecard
from volcore.ui.show import plain
from volcore.utils.summary import level_text


def _with_other_settings(analysis: Analysis, names: Sequence[str]) -> list[str]:
    """The models, one of them followed by itself under other settings."""
    offered = {name: own for name in names if (own := analysis.spec(name).variations())}
    if not offered:
        st.caption("None of the chosen models has settings. Add one that does, such as GARCH.")
        return list(names)
    with controls.row(1, 2):
        labels = {name: MODELS[name].label for name in offered}
        help = "One of the models chosen above."
        varied = controls.select("Model", "backtest.vary", labels, list(offered)[-1], help)
        help = "Each adds a row, in which only this differs from the sidebar's choices."
        settings = offered[varied]
        words = controls.several(
            "Also under", "backtest.also", settings, [], help, max_count=3, empty="Choose a setting"
        )
    after = names.index(varied) + 1
    return [*names[:after], *(f"{varied}:{word}" for word in words), *names[after:]]


with frame.page("Backtest", "Which VaR model passes, and at what cost?") as analysis:
    settings = analysis.settings
    top = st.container()
    with controls.row(2, 5, 2):
        sources = {"models": "Volcore's models", "own": "My own, from a file"}
        help = "Your own get the same scorecard."
        source = controls.select("Whose VaR", "backtest.of", sources, "models", help)
        if source == "models":
            default = default_models(len(analysis.assets))
            names = pickers.several_models(analysis, "backtest.model", default)
            help = "Only models that pass are ranked. Lower is better."
            loss = controls.select("Rank by", "loss", LOSSES, "quantile", help)
    if source == "own":
        own_var.section(settings, top)
        st.stop()
    with st.expander(
        "Compare two settings of one model", expanded=bool(state.stored("backtest.also"))
    ):
        names = _with_other_settings(analysis, names)
    with top:
        with show.working():
            runs = analysis.runs(names)
        ranking = analysis.ranking(names, loss=loss)
        show.answer(ranking_verdict(ranking, loss))
        leader = str(leading_model(ranking))
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(plain(f"{leader}:"), width="content")
            show.basel_badge(analysis.cards(names)[leader])
        with show.working():
            pointer = pointer_if_all_fail(analysis, names)
        if pointer:
            show.say(pointer)
        show.chart(var_lines(runs, settings.level, settings.side), "Returns and each model's VaR")
        show.warnings(analysis.warnings(names))

    show.section(f"Scorecard at {level_text(settings.level)}, {settings.side}")
    scorecard.summary(ranking, "scorecard")

    shown = controls.tabs("backtest.view", {"levels": "Every level and side"} | scorecard.VIEWS)
    if shown == "levels":
        grid = analysis.grid(names)
        show.table(grid_summary(grid, ranking.index), "levels", style="")
        show.notes(
            "Each cell gives the result and the breaches; the heading gives the number expected. A "
            "model with the right number can still fail on their timing."
        )
    scorecard.details(shown, analysis.cards(names), model_strokes(names), loss)
    show.notes(method_note(analysis, names), *caveats(analysis, names))
    with st.container(horizontal=True):
        show.download("All scorecards", "scorecards", lambda: analysis.grid(names))
        levels = sorted({*LEVELS, settings.level})
        show.download("All forecasts", "forecasts", lambda: analysis.forecasts(names, levels))
    show.code(analysis, snippets.backtest(analysis, names, loss))
