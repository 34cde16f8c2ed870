"""Five guided studies: a question, the choices that set it up, and a conclusion computed from the
result.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.contest import contenders, cumulative_gaps, default_spans, loss_table
from volcore.analysis.correlation import Correlations
from volcore.analysis.events import FRANC_FLOATS
from volcore.analysis.hedging import hedged
from volcore.evaluation.contest import FEWEST_SCORED, contest
from volcore.evaluation.ranking import ranking_verdict
from volcore.evaluation.scorecard import Scorecard
from volcore.models.volatility.breaks import break_test
from volcore.reporting.scorecards import loss_confidence_set
from volcore.reporting.volatility import break_headline, shifts_table
from volcore.reporting.words import over_horizon
from volcore.ui.lessons import guided as questions
from volcore.ui.lessons.question import Question
from volcore.utils.errors import InputError

HEDGE_COPULAS = ["copula-gaussian", "copula-t", "copula-gumbel", "copula-clayton"]
HEDGE_RIVALS = ["ccc", "dcc", "tse-tsui"]


@dataclass(frozen=True, eq=False)
class Outcome:
    conclusion: str
    lines: pd.DataFrame
    y_title: str
    table: pd.DataFrame
    questions: list[Question]
    style: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Guide:
    question: str
    page: str
    """Where to explore it further."""
    choices: dict[str, object]
    """Control values, by the keys that URLs use."""
    conclude: Callable[[Analysis], Outcome]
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
    if cards[name].result == "inconclusive" or cards[name].days < FEWEST_SCORED:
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


def _var_paths(analysis: Analysis, names: list[str]) -> pd.DataFrame:
    s = analysis.settings
    return pd.DataFrame(
        {name: run.var(s.level, s.side) for name, run in analysis.runs(names).items()}
    )


def _portfolio_var(analysis: Analysis) -> Outcome:
    names = ["sma", "ewma", "dcc"]
    ranking = analysis.ranking(names)
    answer = beats_the_others(analysis.cards(names), analysis.label("dcc"))
    table = ranking[["result", "breaches", "expected", "conditional_coverage", "rmse", "quantile"]]
    return Outcome(
        conclusion=f"{answer} {ranking_verdict(ranking)}",
        lines=_var_paths(analysis, names),
        y_title=over_horizon("VaR (%)", analysis.settings.horizon, analysis.period),
        table=table,
        questions=questions.on_ranking(ranking),
        warnings=tuple(analysis.warnings(names)),
    )


def _heavy_tails(analysis: Analysis) -> Outcome:
    series = analysis.returns["WTI" if "WTI" in analysis.assets else analysis.assets[0]]
    found = contest(
        contenders(["garch"], ["normal", "t", "ged", "ht"], analysis.settings),
        series,
        *default_spans(len(series)),
    )
    conclusion = (
        f"For {series.name}, {found.verdict('mse')} By the other fair loss, "
        f"{found.verdict('qlike')}"
    )
    table = loss_table(found, outliers=None).filter(regex=" 1$")
    return Outcome(
        conclusion=conclusion,
        lines=cumulative_gaps(found, "mse", horizon=1, outliers=None),
        y_title="Total MSE above the winner's",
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
    lines = test.volatility[["with", "without"]].set_axis(
        ["With the break", "Without a break"], axis=1
    )
    shifts = shifts_table(test, model)
    return Outcome(
        conclusion=break_headline(test, series, FRANC_FLOATS) + aside,
        lines=lines,
        y_title=f"Volatility σ (% per {analysis.period.name})",
        table=shifts,
        questions=questions.on_break(test, series, shifts),
    )


def _renminbi(analysis: Analysis) -> Outcome:
    anchor = _first_named(analysis, "CNY")
    pairs = [(anchor, other) for other in analysis.assets if other != anchor]
    found = Correlations.follow(analysis, ["dcc"], pairs)
    lines = pd.DataFrame({other: found.of_pair((anchor, other))["dcc"] for _, other in pairs})
    third = len(lines) // 3
    early = lines.iloc[:third].mean()
    late = lines.iloc[-third:].mean()
    conclusion = (
        f"Over the last third of the dates, {late.idxmax()} moved most with {anchor} (a mean "
        f"correlation of {late.max():.2f}) and {late.idxmin()} least ({late.min():z.2f}). The mean "
        f"over all was {late.mean():.2f}, against {early.mean():.2f} in the first third."
    )
    table = pd.DataFrame({"First third": early, "Last third": late}).rename_axis("asset")
    return Outcome(
        conclusion=conclusion,
        lines=lines,
        y_title=f"Correlation with {anchor}",
        table=table,
        questions=questions.on_correlations(lines, early, late),
        style=".2f",
        warnings=tuple(analysis.warnings(["dcc"])),
    )


def _hedge(analysis: Analysis) -> Outcome:
    pair = hedged(analysis, usual_margin=True)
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
        lines=_var_paths(pair, names),
        y_title=over_horizon("hedged VaR (%)", pair.settings.horizon, pair.period),
        table=ranking[["result", "breaches", "expected", "rmse", "quantile"]],
        questions=questions.on_ranking(ranking),
        warnings=tuple(pair.warnings(names)),
    )


GUIDES = {
    "dcc": Guide(
        question="Does DCC beat SMA and EWMA for a portfolio's VaR?",
        page="Backtest",
        choices={"backtest.model": ["sma", "ewma", "dcc"]},
        conclude=_portfolio_var,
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
    ),
    "renminbi": Guide(
        question="Do Asian currencies move with the renminbi?",
        page="Correlation",
        choices={"data": "asian-currencies", "start": "2005-07-22", "pair.second": ["SGD", "KRW"]},
        conclude=_renminbi,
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
        preset="sp500-futures",
    ),
}
