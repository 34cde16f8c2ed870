"""Five guided studies: a question, the choices that set it up, and a conclusion computed from the
result.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from volcore.base.errors import InputError
from volcore.evaluation.contest import FEWEST_SCORED, contest
from volcore.evaluation.ranking import ranking_verdict
from volcore.evaluation.scorecard import Scorecard
from volcore.studies import breaks, hedging
from volcore.studies.contest import contenders, cumulative_gaps, loss_table, usual_spans
from volcore.studies.correlation import Correlations
from volcore.studies.events import FRANC_FLOATS
from volcore.studies.horizons import over_horizon
from volcore.studies.lessons import guided as questions
from volcore.studies.lessons.question import Question
from volcore.studies.scorecards import loss_confidence_set
from volcore.studies.study import Study
from volcore.volatility.breaks import break_test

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
    choices: dict[str, Any]
    """Control values, by the keys that URLs use."""
    conclude: Callable[[Study], Outcome]
    preset: str | None = None
    tickers: list[str] | None = None
    """Those of the preset that it uses, if not all."""


def _first_named(study: Study, prefix: str) -> str:
    if not (found := [asset for asset in study.assets if asset.startswith(prefix)]):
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


def _portfolio_var(study: Study) -> Outcome:
    names = ["sma", "ewma", "dcc"]
    ranking, dcc = study.ranking(names), study.label("dcc")
    answer = beats_the_others(study.cards(names), dcc)
    lines = pd.DataFrame(
        {
            name: run.var(study.settings.level, study.settings.side)
            for name, run in study.runs(names).items()
        }
    )
    table = ranking[["result", "breaches", "expected", "conditional_coverage", "rmse", "quantile"]]
    return Outcome(
        f"{answer} {ranking_verdict(ranking)}",
        lines,
        over_horizon("VaR (%)", study.settings.horizon, study.period),
        table,
        questions.on_ranking(ranking),
        warnings=tuple(study.warnings(names)),
    )


def _heavy_tails(study: Study) -> Outcome:
    series = study.returns["WTI" if "WTI" in study.assets else study.assets[0]]
    found = contest(
        contenders(["garch"], ["normal", "t", "ged", "ht"], study.settings),
        series,
        *usual_spans(len(series)),
    )
    conclusion = (
        f"For {series.name}, {found.verdict('mse')} By the other fair loss, "
        f"{found.verdict('qlike')}"
    )
    table = loss_table(found, None).filter(regex=" 1$")
    return Outcome(
        conclusion,
        cumulative_gaps(found, "mse", 1, None),
        "Total MSE above the winner's",
        table,
        questions.on_contest(found),
        ".3f",
        found.warnings,
    )


def _franc(study: Study) -> Outcome:
    series, model = study.returns[_first_named(study, "CHF")], study.settings.margin
    test = break_test(model, series, FRANC_FLOATS.day)
    before, after = series[series.index < test.date].std(), series[series.index > test.date].std()
    level = "rose" if after > 1.1 * before else "fell" if after < 0.9 * before else "barely changed"
    aside = (
        f" That includes a move of {series[test.date]:.1f}% on the day itself; without it the "
        f"figure is {after:.3g}%, so the usual level {level}."
    )
    lines = test.volatility[["with", "without"]].set_axis(
        ["With the break", "Without a break"], axis=1
    )
    shifts = breaks.shifts_table(test, model)
    return Outcome(
        breaks.break_headline(test, series, FRANC_FLOATS) + aside,
        lines,
        f"Volatility σ (% per {study.period.name})",
        shifts,
        questions.on_break(test, series, shifts),
    )


def _renminbi(study: Study) -> Outcome:
    anchor = _first_named(study, "CNY")
    pairs = [(anchor, other) for other in study.assets if other != anchor]
    found = Correlations.of(study, ["dcc"], pairs)
    lines = pd.DataFrame({other: found.of_pair((anchor, other))["dcc"] for _, other in pairs})
    early, late = lines.iloc[: len(lines) // 3].mean(), lines.iloc[-(len(lines) // 3) :].mean()
    conclusion = (
        f"Over the last third of the dates, {late.idxmax()} moved most with {anchor} (a mean "
        f"correlation of {late.max():.2f}) and {late.idxmin()} least ({late.min():z.2f}). The mean "
        f"over all was {late.mean():.2f}, against {early.mean():.2f} in the first third."
    )
    table = pd.DataFrame({"First third": early, "Last third": late}).rename_axis("asset")
    return Outcome(
        conclusion,
        lines,
        f"Correlation with {anchor}",
        table,
        questions.on_correlations(lines, early, late),
        ".2f",
        tuple(study.warnings(["dcc"])),
    )


def _hedge(study: Study) -> Outcome:
    if len(study.assets) != 2:
        raise InputError(
            "This study needs two assets, the position and then its hedge. "
            "Run the study again to restore them."
        )
    pair, copulas, others = hedging.hedge_study(study, True), HEDGE_COPULAS, HEDGE_RIVALS
    ranking = pair.ranking(copulas + others)
    passed = [
        sum(pair.card(name).result == "pass" for name in group) for group in (copulas, others)
    ]
    best = f" Of those, {ranking.index[0]} has the lowest quantile loss." * (sum(passed) > 1)
    conclusion = (
        f"{passed[0]} of {len(copulas)} copulas and {passed[1]} of {len(others)} correlation "
        f"models pass.{best}"
    )
    lines = pd.DataFrame(
        {
            name: run.var(pair.settings.level, pair.settings.side)
            for name, run in pair.runs(copulas + others).items()
        }
    )
    table = ranking[["result", "breaches", "expected", "rmse", "quantile"]]
    return Outcome(
        conclusion,
        lines,
        over_horizon("hedged VaR (%)", pair.settings.horizon, pair.period),
        table,
        questions.on_ranking(ranking),
        warnings=tuple(pair.warnings(copulas + others)),
    )


GUIDES = {
    "dcc": Guide(
        "Does DCC beat SMA and EWMA for a portfolio's VaR?",
        "Backtest",
        {"backtest.model": ["sma", "ewma", "dcc"]},
        _portfolio_var,
        "g7-taiwan",
    ),
    "tails": Guide(
        "Do heavy tails forecast volatility better?",
        "Forecast contest",
        {
            "asset": ["WTI"],
            "start": "1999-01-04",
            "end": "2006-06-30",
            "contest.model": ["garch"],
            "contest.dist": ["normal", "t", "ged", "ht"],
            "contest.loss": "mse",
        },
        _heavy_tails,
        "us-oil",
        ["CL=F"],
    ),
    "franc": Guide(
        "Did the end of the Swiss franc's cap, in January 2015, change its volatility?",
        "Break test",
        {
            "data": "major-currencies",
            "asset": ["CHF"],
            "start": "2011-09-07",
            "end": "2018-12-31",
            "break.date": FRANC_FLOATS.day,
        },
        _franc,
    ),
    "renminbi": Guide(
        "Do Asian currencies move with the renminbi?",
        "Correlation",
        {"data": "asian-currencies", "start": "2005-07-22", "pair.second": ["SGD", "KRW"]},
        _renminbi,
        "asian-currencies-usd",
    ),
    "hedge": Guide(
        "Does a copula measure a hedge's risk better?",
        "Hedging",
        {
            "asset": ["NASDAQ", "SP500"],
            "start": "2012-01-01",
            "hedge.view": "scorecard",
            "hedge.model": "copula-gumbel",
            "hedge.rivals": HEDGE_COPULAS + HEDGE_RIVALS,
        },
        _hedge,
        "sp500-futures",
    ),
}
