"""Five guided studies: a question, the choices that set it up, and a conclusion computed from the
result.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.contest import contenders, cumulative_gaps, default_spans, loss_table
from volcore.analysis.correlation import Correlations
from volcore.analysis.events import FRANC_FLOATS
from volcore.analysis.hedging import hedged
from volcore.evaluation.contest import MIN_SCORED, contest
from volcore.evaluation.ranking import ranking_verdict
from volcore.evaluation.scorecard import Scorecard
from volcore.models.volatility.breaks import break_test
from volcore.reporting.charts.lessons import enlarged
from volcore.reporting.charts.style import lines, model_lines
from volcore.reporting.charts.volatility import break_paths
from volcore.reporting.scorecards import loss_confidence_set
from volcore.reporting.volatility import break_headline, shifts_table
from volcore.reporting.words import over_horizon
from volcore.ui import menu, show, state
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.classroom import guided_questions as questions
from volcore.ui.inputs import usage
from volcore.utils.errors import InputError

PORTFOLIO_RIVALS = ["sma", "ewma", "dcc"]
HEDGE_COPULAS = ["copula-gaussian", "copula-t", "copula-gumbel", "copula-clayton"]
HEDGE_RIVALS = ["ccc", "dcc", "tse-tsui"]


@dataclass(frozen=True, eq=False)
class Outcome:
    conclusion: str
    chart: go.Figure
    table: pd.DataFrame
    questions: list[Question]
    style: str | None = None
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Guide:
    question: str
    page: str
    """Where to explore it further."""
    choices: dict[str, object]
    """Control values, by the keys that URLs use."""
    conclude: Callable[[Analysis], Outcome]
    uses: Callable[[Analysis], set[str]]
    """The sidebar's options that the conclusion depends on."""
    preset: str | None = None
    tickers: list[str] | None = None
    """Those of the preset that it uses, if not all."""


def _first_named(analysis: Analysis, prefix: str) -> str:
    if not (found := [asset for asset in analysis.assets if asset.startswith(prefix)]):
        raise InputError(
            f"This study needs {prefix} among the assets. "
            "Run the study again to restore its choices."
        )
    return found[0]


def beats_the_others(cards: Mapping[str, Scorecard], name: str) -> str:
    """A rival is beaten if it fails its backtest or its loss is higher beyond luck."""
    if cards[name].result == "inconclusive" or cards[name].days < MIN_SCORED:
        return "Too short to tell."
    if cards[name].result == "fail":
        return "Not here."
    passing = {label: card for label, card in cards.items() if card.result == "pass"}
    if len(passing) == 1:
        return "Yes."
    could_be_best = loss_confidence_set(passing, "quantile")["in_set"]
    if not could_be_best[name]:
        return "Not here."
    return "Yes." if could_be_best.sum() == 1 else "Not beyond luck."


def _var_chart(analysis: Analysis, names: list[str], title: str) -> go.Figure:
    s = analysis.settings
    paths = {name: run.var(s.level, s.side) for name, run in analysis.runs(names).items()}
    return model_lines(pd.DataFrame(paths), over_horizon(title, s.horizon, analysis.period))


def _portfolio_var(analysis: Analysis) -> Outcome:
    names = PORTFOLIO_RIVALS
    ranking = analysis.ranking(names)
    answer = beats_the_others(analysis.cards(names), analysis.label("dcc"))
    table = ranking[["result", "breaches", "expected", "conditional_coverage", "rmse", "quantile"]]
    return Outcome(
        conclusion=f"{answer} {ranking_verdict(ranking)}",
        chart=_var_chart(analysis, names, "VaR (%)"),
        table=table,
        questions=questions.on_ranking(ranking),
        warnings=analysis.warnings(names),
    )


def _heavy_tails(analysis: Analysis) -> Outcome:
    series = analysis.returns["WTI" if "WTI" in analysis.assets else analysis.assets[0]]
    found = contest(
        contenders(["garch"], ["normal", "t", "ged", "ht"], analysis.settings),
        series,
        *default_spans(len(series)),
    )
    conclusion = (
        f"For {series.name}, {found.verdict('mse')} As a cross-check, {found.verdict('qlike')}"
    )
    table = loss_table(found, outliers=None).filter(regex=" 1$")
    return Outcome(
        conclusion=conclusion,
        chart=lines(cumulative_gaps(found, "mse", 1, None), "Total MSE above the winner's"),
        table=table,
        questions=questions.on_contest(found),
        style=".3f",
        warnings=found.warnings,
    )


def _franc(analysis: Analysis) -> Outcome:
    series = analysis.returns[_first_named(analysis, "CHF")]
    model = analysis.settings.margin
    test = break_test(model, series, FRANC_FLOATS.day)
    before = series[series.index < test.date].std()
    after = series[series.index > test.date].std()
    move = series[series.index == test.date].item()
    level = "barely changed"
    if after > 1.1 * before:
        level = "rose"
    elif after < 0.9 * before:
        level = "fell"
    aside = (
        f" That includes a move of {move:.1f}% on the day itself; without it the "
        f"figure is {after:.3g}%, so the usual level {level}."
    )
    shifts = shifts_table(test, model)
    return Outcome(
        conclusion=break_headline(test, series, FRANC_FLOATS) + aside,
        chart=break_paths(test, FRANC_FLOATS),
        table=shifts,
        questions=questions.on_break(test, series, shifts),
    )


def _renminbi(analysis: Analysis) -> Outcome:
    anchor = _first_named(analysis, "CNY")
    pairs = {other: (anchor, other) for other in analysis.assets if other != anchor}
    found = Correlations.follow(analysis, ["dcc"], list(pairs.values()))
    paths = pd.DataFrame({other: found.pair_paths(pair)["dcc"] for other, pair in pairs.items()})
    third = len(paths) // 3
    early = paths.iloc[:third].mean()
    late = paths.iloc[-third:].mean()
    conclusion = (
        f"Over the last third of the dates, {late.idxmax()} moved most with {anchor} (a mean "
        f"correlation of {late.max():.2f}) and {late.idxmin()} least ({late.min():z.2f}). The "
        f"average across currencies was {late.mean():.2f}, against {early.mean():.2f} in the "
        "first third."
    )
    table = pd.DataFrame({"First third": early, "Last third": late}).rename_axis("asset")
    return Outcome(
        conclusion=conclusion,
        chart=lines(paths, f"Correlation with {anchor}"),
        table=table,
        questions=questions.on_correlations(paths, early, late),
        style=".2f",
        warnings=analysis.warnings(["dcc"]),
    )


def _hedge(analysis: Analysis) -> Outcome:
    pair = hedged(analysis, default_margin=True)
    names = HEDGE_COPULAS + HEDGE_RIVALS
    ranking = pair.ranking(names)
    copulas = sum(pair.card(name).result == "pass" for name in HEDGE_COPULAS)
    rivals = sum(pair.card(name).result == "pass" for name in HEDGE_RIVALS)
    conclusion = (
        f"{copulas} of {len(HEDGE_COPULAS)} copulas and {rivals} of {len(HEDGE_RIVALS)} "
        "correlation models pass."
    )
    if copulas + rivals > 1:
        conclusion += f" Of those, {ranking.index[0]} has the lowest quantile loss."
    return Outcome(
        conclusion=conclusion,
        chart=_var_chart(pair, names, "hedged VaR (%)"),
        table=ranking[["result", "breaches", "expected", "rmse", "quantile"]],
        questions=questions.on_ranking(ranking),
        warnings=pair.warnings(names),
    )


GUIDES = {
    "dcc": Guide(
        question="Does DCC beat SMA and EWMA for a portfolio's VaR?",
        page="Backtest",
        choices={"backtest.model": PORTFOLIO_RIVALS},
        conclude=_portfolio_var,
        uses=partial(usage.var, names=PORTFOLIO_RIVALS),
        preset="g7-taiwan",
    ),
    "tails": Guide(
        question="Do heavy tails forecast volatility better?",
        page="Forecast contest",
        choices={
            "asset": ["WTI"],
            "start": "1999-01-04",
            "end": "2006-06-30",
            "contest.model": ["garch"],
            "contest.dist": ["normal", "t", "ged", "ht"],
            "contest.loss": "mse",
        },
        conclude=_heavy_tails,
        uses=lambda analysis: usage.margin(analysis) - {"dist", "variance"},
        preset="us-oil",
        tickers=["CL=F"],
    ),
    "franc": Guide(
        question="Did the end of the Swiss franc's cap, in January 2015, change its volatility?",
        page="Break test",
        choices={
            "data": "major-currencies",
            "asset": ["CHF"],
            "start": "2011-09-07",
            "end": "2018-12-31",
            "break.date": FRANC_FLOATS.day,
        },
        conclude=_franc,
        uses=usage.margin,
    ),
    "renminbi": Guide(
        question="Do Asian currencies move with the renminbi?",
        page="Correlation",
        choices={"data": "asian-currencies", "start": "2005-07-22", "pair.second": ["SGD", "KRW"]},
        conclude=_renminbi,
        uses=lambda analysis: usage.forecasts(analysis, ["dcc"]) - usage.BEYOND_CORRELATIONS,
        preset="asian-currencies-usd",
    ),
    "hedge": Guide(
        question="Does a copula measure a hedge's risk better?",
        page="Hedging",
        choices={
            "asset": ["NASDAQ", "SP500"],
            "start": "2012-01-01",
            "hedge.view": "scorecard",
            "hedge.model": "copula-gumbel",
            "hedge.rivals": HEDGE_COPULAS + HEDGE_RIVALS,
        },
        conclude=_hedge,
        uses=lambda analysis: (
            usage.var(analysis, HEDGE_COPULAS + HEDGE_RIVALS) - usage.HEDGE_MARGIN - {"weights"}
        ),
        preset="sp500-futures",
    ),
}


def _set_up(name: str, from_yahoo: bool) -> None:
    guide = GUIDES[name]
    state.choices().clear()
    state.choose(**guide.choices, lesson="studies", study=name)
    if from_yahoo:
        state.choose(data="yahoo", preset=guide.preset, asset=guide.tickers)


def _result(analysis: Analysis, name: str) -> None:
    guide = GUIDES[name]
    usage.declare(*usage.DATA, *guide.uses(analysis))
    with st.container(horizontal=True, vertical_alignment="center"):
        leave = partial(state.choose, study=None)
        st.button("All studies", on_click=leave, icon=":material/arrow_back:", type="tertiary")
        st.markdown(f"**{guide.question}**")
    with show.working():
        outcome = guide.conclude(analysis)
    with st.container(key="conclusion"):
        show.answer(outcome.conclusion)
    show.chart(enlarged(outcome.chart.update_layout(height=340)), "The study's result")
    show.warnings(outcome.warnings)
    show.table(outcome.table, "study", outcome.style)
    explain(f"study_{name}")
    ask(outcome.questions)
    menu.link(guide.page, f"Explore it on the {guide.page} page", ":material/arrow_forward:")


def _menu() -> None:
    usage.declare()
    show.answer("Pick a question. One click sets it up, and computes the conclusion.")
    show.notes(
        "Running a study replaces the sidebar's choices. "
        "Change them afterwards, and the conclusion follows."
    )
    for name, guide in GUIDES.items():
        question, buttons = st.container(border=True).columns([3, 2], vertical_alignment="center")
        question.markdown(f"**{guide.question}**")
        with buttons.container(horizontal=True, horizontal_alignment="right"):
            if guide.preset:
                on_yahoo = partial(_set_up, name, from_yahoo=True)
                st.button("Run on Yahoo's data", f"study:{name}:yahoo", on_click=on_yahoo)
            on_sample = partial(_set_up, name, from_yahoo=False)
            st.button("Run this study", f"study:{name}", on_click=on_sample, type="primary")


def lesson(analysis: Analysis) -> None:
    if (chosen := state.chosen("study") or "") in GUIDES:
        _result(analysis, chosen)
    else:
        _menu()
