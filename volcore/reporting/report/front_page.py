"""Page one of a report, which is for management."""

from collections.abc import Sequence

import pandas as pd

from volcore.analysis import attribution, figures, shocks
from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.crises import Replayer
from volcore.analysis.limits import Limits, Use
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.portfolio.portfolio import book_of
from volcore.reporting.report.sections import Section
from volcore.reporting.scorecards import basel_badge
from volcore.utils.errors import InputError
from volcore.utils.names import some

MOST_CONTRIBUTORS = 5
MOST_STRESSES = 6
_RECORDS = {
    "pass": "passes its {}",
    "fail": "fails its {}",
    "inconclusive": "has too short a {} to judge",
}


def _benchmark(review: Review) -> list[str]:
    try:
        comparison = Comparison.of(review)
        return [f"{comparison.sentence()} {comparison.currency_note()}"] if comparison else []
    except InputError as error:
        return [f"There is no comparison with the benchmark. {error}"]


def _borrowing(study: Study) -> list[str]:
    borrowed = book_of(study.book).borrowed
    if borrowed is None:
        return []
    lent = borrowed.iloc[-study.settings.window :].any()
    if not lent.any():
        return []
    names = some(list(lent.index[lent]), 4)
    return [f"For lack of prices, the risk of {names} rests partly on similar series."]


def key_figures(review: Review, name: str) -> Section:
    study = review.study
    # Supervisors judge a model over one period, and longer ones are seldom enough for a verdict.
    card = study.changed(horizon=1).card(name)
    record = _RECORDS[card.result].format(f"one-{study.period.name} backtest")
    _, basel = basel_badge(card)
    said = [
        f"{figures.levels_sentence(study)} {figures.change_sentence(review, name)}",
        f"The forecasting model ({study.label(name)}) {record}. {basel}.",
        *_benchmark(review),
        *_borrowing(study),
    ]
    if name != RECOMMENDED and (review.fund.benchmark or review.fund.limits):
        said.append("Limits and the benchmark are measured by Recommended.")
    return Section("Key figures", said, figures.by_horizon(study, name))


def limits(checked: Limits, uses: Sequence[Use]) -> list[Section]:
    return [Section("Limits", [checked.sentence(uses)], checked.table(uses))] if uses else []


def contributors(study: Study, name: str) -> list[Section]:
    if len(study.weights) < 2:
        return []
    parts = attribution.contributions(study, name)
    top = parts.nlargest(MOST_CONTRIBUTORS, "var")[["weight", "var_money", "var_share", "es_money"]]
    span = study.period.count(study.settings.horizon)
    said = f"Over {span}, {attribution.contribution_sentence(parts)}"
    return [Section("Top contributors", [said], top)]


def all_stresses(review: Review) -> pd.DataFrame:
    """The crises and then the user's scenarios. Data without dates have no crises."""
    tables = [shocks.scenarios_table(review)]
    if isinstance(review.study.returns.index, pd.DatetimeIndex):
        crises = Replayer(review).table().rename(columns={"coverage": "basis"})
        tables.insert(0, crises[["profit", "effect", "basis"]])
    return review.study.in_currency(pd.concat([t for t in tables if len(t)] or tables))


def stresses(table: pd.DataFrame) -> list[Section]:
    if table.empty:
        return []
    known = table.dropna(subset="effect")
    said = []
    if len(known) > MOST_STRESSES:
        said.append(f"The worst {MOST_STRESSES} of {len(known)}; the appendix has all.")
    if lacking := list(table.index[table["effect"].isna()]):
        said.append(f"The prices do not cover: {some(lacking, 8)}.")
    if known["basis"].str.contains("% proxied").any():
        said.append("Proxied positions had no prices then, and follow a similar series.")
    worst = known.nsmallest(MOST_STRESSES, "effect") if len(known) else None
    return [Section("Stresses", [" ".join(said)] if said else [], worst)]
