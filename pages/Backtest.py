"""Backtest: which models pass, and which of those has the lowest loss."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis.analysis import LEVELS, Analysis
from volcore.analysis.catalogue import MODELS, RECOMMENDED, default_models, models_for
from volcore.analysis.volatility import USUAL_DISTRIBUTIONS
from volcore.evaluation.ranking import leading_model, ranking_verdict
from volcore.evaluation.scorecard import LOSSES, VarLoss
from volcore.reporting import snippets
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import model_strokes
from volcore.reporting.method import caveats, method_note, without_regressors
from volcore.reporting.risk import pointer_if_all_fail
from volcore.reporting.scorecards import grid_summary
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers, usage
from volcore.ui.sections import estimates, own_var, scorecard
from volcore.ui.show import plain
from volcore.utils.summary import level_text

QUESTION = "Which VaR model passes, and at what cost?"
SOURCES = {
    "models": "Models",
    "distributions": "Normal, t, GED and HT",
    "own": "My own VaR, from a file",
}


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
        help = "Each choice adds a scorecard row that changes that one setting."
        settings = offered[varied]
        words = controls.several(
            "Also under", "backtest.also", settings, [], help, max_count=3, empty="Choose a setting"
        )
    after = names.index(varied) + 1
    return [*names[:after], *(f"{varied}:{word}" for word in words), *names[after:]]


def _source() -> str:
    return controls.tabs("backtest.of", SOURCES, "What to compare")


def _offer_own_var(analysis: Analysis | None) -> None:
    """It needs no prices, so it stays within reach while they are lacking."""
    _source()
    frame.point_to_portfolio(analysis)


def _choose_models(analysis: Analysis, by_distribution: bool) -> tuple[list[str], VarLoss]:
    with controls.row(3, 1):
        if by_distribution:
            labels = {
                name: entry.label
                for name, entry in models_for(len(analysis.assets)).items()
                if entry.margins and name != RECOMMENDED
            }
            help = "It is backtested once under each distribution."
            varied = controls.select("Model", "backtest.under", labels, "garch", help)
            names = [f"{varied}:dist={dist}" for dist in USUAL_DISTRIBUTIONS]
        else:
            default = default_models(len(analysis.assets))
            names = pickers.several_models(analysis, "backtest.model", default)
        help = "Only models that pass are ranked. Lower is better."
        loss = controls.select("Rank by", "loss", LOSSES, "quantile", help)
    if not by_distribution:
        is_open = bool(state.stored("backtest.also"))
        with st.expander("Compare two settings of one model", expanded=is_open):
            names = _with_other_settings(analysis, names)
    return names, loss


def _chart(analysis: Analysis, names: Sequence[str], leader: str) -> None:
    labels = {name: analysis.label(name) for name in names}
    default = [next(name for name in names if labels[name] == leader)]
    with st.columns(2)[0]:
        help = "One or two of the models in the scorecard. The default is the top one."
        picked = controls.several("Chart", "backtest.chart", labels, default, help, max_count=2)
    s = analysis.settings
    chart = var_bands(analysis.runs(picked or default), s.level, s.side, height=320)
    show.chart(chart, "Returns with VaR bands and breaches")


def _compare(analysis: Analysis) -> None:
    settings = analysis.settings
    top = st.container()
    by_distribution = _source() == "distributions"
    results = st.container()
    names, loss = _choose_models(analysis, by_distribution)
    usage.declare(*usage.var(analysis, names) - ({"dist"} if by_distribution else set()))
    with top:
        with show.working():
            ranking = analysis.ranking(names, loss=loss)
        show.answer(ranking_verdict(ranking, loss))
    leader = str(leading_model(ranking))
    with results:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            terms = f"Scorecard at {level_text(settings.level)}, {settings.side}"
            st.markdown(f"**{terms}.** {plain(leader)}:", width="content")
            show.basel_badge(analysis.cards(names)[leader])
        scorecard.summary(ranking, "scorecard")
        with show.working():
            pointer = pointer_if_all_fail(analysis, names)
        if pointer:
            show.say(pointer)
        show.warnings(analysis.warnings(names))
    if by_distribution:
        estimates.by_distribution(settings.margin, analysis.series(None))
        show.notes(without_regressors(settings, "That fit"))
    _chart(analysis, names, leader)

    shown = controls.tabs("backtest.view", {"levels": "Every level and side"} | scorecard.VIEWS)
    if shown == "levels":
        show.table(grid_summary(analysis.grid(names), ranking.index), "levels", style="")
        show.notes(
            "Each cell gives the result and the number of breaches; the heading gives the number "
            "expected. A model with the right number can still fail if breaches cluster."
        )
    scorecard.details(shown, analysis.cards(names), model_strokes(names), loss)
    show.notes(method_note(analysis, names), *caveats(analysis, names))
    with st.container(horizontal=True):
        show.download("All scorecards", "scorecards", lambda: analysis.grid(names))
        levels = sorted({*LEVELS, settings.level})
        show.download("All forecasts", "forecasts", lambda: analysis.forecasts(names, levels))
    show.code(analysis, snippets.backtest(analysis, names, loss))


state.follow_url()
if state.chosen("backtest.of") == "own":
    with frame.heading("Backtest", "Does my own VaR pass?"):
        _source()
        own_var.section()
else:
    with frame.page("Backtest", QUESTION, mend=_offer_own_var) as analysis:
        _compare(analysis)
