"""What a report says, and its first page, which is for management. Both formats draw on this."""

from collections.abc import Sequence

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import contributions
from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import State, limit_uses, reasons
from volcore.analysis.replays import crisis_replays
from volcore.reporting.changes import CAUSE_NOTE, causes_table, record_sentence, why_it_changed
from volcore.reporting.charts.funds import waterfall
from volcore.reporting.limits import (
    benchmark_currency_note,
    benchmark_sentence,
    limits_sentence,
    limits_table,
)
from volcore.reporting.markets import demo_note
from volcore.reporting.report.appendix import appendix
from volcore.reporting.report.sections import Report, Section
from volcore.reporting.risk import (
    contribution_sentence,
    horizons_table,
    levels_sentence,
    status_line,
    var_headline,
)
from volcore.reporting.scorecards import basel_badge
from volcore.reporting.stress import crises_table, scenarios_table
from volcore.reporting.words import forecasts_title, fund_title, money_unit, size_text
from volcore.utils.errors import InputError
from volcore.utils.names import some

MAX_CONTRIBUTORS = 5
MAX_STRESSES = 6
_RECORDS = {
    "pass": "passes its {}",
    "fail": "fails its {}",
    "inconclusive": "gets no verdict from its {}",
}


def _benchmark(analysis: Analysis) -> list[str]:
    try:
        comparison = Comparison.with_benchmark(analysis)
        if comparison is None:
            return []
        return [f"{benchmark_sentence(comparison)} {benchmark_currency_note(comparison)}"]
    except InputError as error:
        return [f"There is no comparison with the benchmark. {error}"]


def _borrowing(analysis: Analysis) -> list[str]:
    portfolio = analysis.portfolio
    flags = [portfolio.proxied, *([portfolio.marked.missing] if portfolio.marked else [])]
    lent = pd.concat([table.iloc[-analysis.settings.window :].any() for table in flags])
    if not lent.any():
        return []
    names = some(list(lent.index[lent].unique()), 4)
    return [f"For lack of prices, the risk of {names} rests partly on similar series."]


def _key_figures(analysis: Analysis, name: str, why: str) -> Section:
    # Supervisors judge a model over one period, and longer ones are seldom enough for a verdict.
    card = analysis.changed(horizon=1).card(name)
    record = _RECORDS[card.result].format(f"one-{analysis.period.name} backtest")
    _, basel = basel_badge(card)
    said = [
        f"{levels_sentence(analysis)} {why}",
        f"The forecasting model ({analysis.label(name)}) {record}. {basel}. "
        f"{record_sentence(analysis)}".strip(),
        *_benchmark(analysis),
        *_borrowing(analysis),
    ]
    if name != RECOMMENDED and (analysis.fund.benchmark or analysis.fund.limits):
        said.append("Limits and the benchmark are measured by Recommended.")
    return Section("Key figures", said, horizons_table(analysis, name))


def _contributors(analysis: Analysis, name: str) -> list[Section]:
    if len(analysis.weights) < 2:
        return []
    parts = contributions(analysis, name)
    top = parts.loc[parts["var"].abs().nlargest(MAX_CONTRIBUTORS).index].sort_values("var")[::-1]
    top = top[["weight", "var_money", "var_share", "es_money"]]
    span = analysis.period.count(analysis.settings.horizon)
    said = f"Over {span}, {contribution_sentence(parts)}"
    return [Section("Top contributors", [said], top)]


def _all_stresses(analysis: Analysis) -> pd.DataFrame:
    """The crises and then the user's scenarios. Data without dates have no crises."""
    tables = [scenarios_table(analysis)]
    if replays := crisis_replays(analysis):
        crises = crises_table(analysis, replays).rename(columns={"coverage": "basis"})
        tables.insert(0, crises[["profit", "effect", "basis"]])
    return analysis.in_currency(pd.concat([t for t in tables if len(t)] or tables))


def _stresses(table: pd.DataFrame) -> list[Section]:
    if table.empty:
        return []
    known = table.dropna(subset="effect")
    said = []
    if len(known) > MAX_STRESSES:
        said.append(f"The worst {MAX_STRESSES} of {len(known)}; the appendix has all.")
    if lacking := list(table.index[table["effect"].isna()]):
        said.append(f"The prices do not cover: {some(lacking, 8)}.")
    if known["basis"].str.contains("% proxied").any():
        said.append("Proxied positions had no prices then, and follow a similar series.")
    worst = known.nsmallest(MAX_STRESSES, "effect") if len(known) else None
    return [Section("Stresses", [" ".join(said)] if said else [], worst)]


def build_report(analysis: Analysis, names: Sequence[str]) -> Report:
    """The first model is the report's subject, the second its rival, and the rest stand by."""
    name = names[0]
    analysis.runs(names)  # first, so that every figure below comes from the full backtests
    uses = limit_uses(analysis)
    stresses = _all_stresses(analysis)

    why, change = why_it_changed(analysis, name)
    front = [_key_figures(analysis, name, why)]
    back = appendix(analysis, names, stresses)
    if change and len(change.parts):
        chart = waterfall(change, f"VaR ({money_unit(analysis)})")
        back.insert(
            1, Section("Why VaR changed", [CAUSE_NOTE], causes_table(change), None, [chart])
        )
    if uses:
        said = [limits_sentence(analysis, uses)]
        front.append(Section("Limits", said, limits_table(analysis, uses)))
    alerts = [*analysis.status.problems, *reasons(uses)]
    if analysis.card(name).result == "fail":
        alerts.append(f"{analysis.label(name)} fails its backtest, so its figures are in doubt.")
    breached = [use for use in uses if use.state == State.BREACHED]
    status = f"Worth {size_text(analysis, 100)}; {status_line(analysis)}."
    return Report(
        title=f"Risk report: {fund_title(analysis)}",
        status=f"{status} {demo_note(analysis.market)}".strip(),
        headline=var_headline(analysis, name),
        breach=limits_sentence(analysis, breached) if breached else "",
        alerts=[*alerts, *analysis.model_warnings(name)],
        front=[*front, *_contributors(analysis, name), *_stresses(stresses)],
        appendix=back,
        forecasts=analysis.forecasts(names, [analysis.settings.level]),
        forecasts_title=forecasts_title(analysis),
        uses=uses,
        why=why,
        change=change,
    )
