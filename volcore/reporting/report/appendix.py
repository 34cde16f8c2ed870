"""All of a report that follows page one: the positions, the tests and the method."""

from collections.abc import Sequence

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import by_group, contributions, risk_breakdown
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.correlation import Correlations
from volcore.analysis.exposures import basis_point_values
from volcore.analysis.recommendation import members_table
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting.charts.matrices import correlation_map
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import lines
from volcore.reporting.exposures import (
    holds,
    leverage_sentence,
    options_sentence,
    options_table,
    rates_sentence,
    sources_sentence,
    terms_table,
)
from volcore.reporting.markets import adjustments, currency_note
from volcore.reporting.method import MONEY_NOTE, caveats, method_note
from volcore.reporting.report.sections import Section
from volcore.reporting.risk import (
    contribution_sentence,
    levels_sentence,
    make_up,
    members_sentence,
    positions_table,
    splitting_note,
    where_to_turn,
    worth_sentence,
)
from volcore.reporting.scorecards import grid_summary, test_details, verdict_with_zone
from volcore.reporting.words import size_text
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text
from volcore.utils.version import __version__


def _settings(analysis: Analysis, name: str) -> pd.DataFrame:
    s = analysis.settings
    days = analysis.returns.index
    count = f"{len(days):,} {analysis.period.adjective}".strip()
    rows = {
        "Data": analysis.market.title,
        "Returns": f"{count}, {day_text(days[0])} to {day_text(days[-1])}",
        "Weights": ", ".join(
            f"{asset} {100 * weight:.4g}%" for asset, weight in analysis.weights.items()
        ),
        "Adjustments": " ".join(adjustments(analysis.market)) or "None",
        "Model": analysis.label(name),
        "Window": f"{s.window:,}, expanding" if s.expanding else f"{s.window:,}",
        "Level and side": f"{level_text(s.level)}, {s.side}",
        "Level of ES": level_text(s.es_level),
        "Horizon": analysis.period.count(s.horizon),
        "Value": size_text(analysis, 100),
        "Version": f"Volcore {__version__}",
    }
    if analysis.holdings is not None:  # they have a section of their own
        del rows["Weights"]
    return pd.DataFrame({"Choice": rows}).rename_axis("Setting")


def _positions(analysis: Analysis) -> list[Section]:
    if analysis.holdings is None:
        return []
    portfolio = analysis.portfolio
    said = [worth_sentence(portfolio), leverage_sentence(analysis)]
    sections = [Section("Positions", said, positions_table(portfolio))]
    if portfolio.terms:
        sections.append(Section("Terms", table=terms_table(analysis)))
    if holds(analysis, "bond"):
        said = [rates_sentence(analysis), "The table has the loss from each tenor alone."]
        sections.append(
            Section("Interest rates", said, basis_point_values(portfolio), style=",.0f")
        )
    if holds(analysis, "option"):
        sections.append(Section("Options", [options_sentence(analysis)], options_table(analysis)))
    if portfolio.payoff.repriced:
        said = ["The parts of Recommended's VaR."]
        sections.append(Section("Kinds of risk", said, risk_breakdown(analysis, "factor")))
    return sections


def _contributions(analysis: Analysis, name: str) -> list[Section]:
    if len(analysis.weights) < 2:
        return []
    parts = contributions(analysis, name)
    said = [f"Under {analysis.label(name)}, {contribution_sentence(parts)}"]
    if note := splitting_note(analysis, name):
        said.append(note)
    sections = [Section("Contributions", said, parts)]
    if (groups := by_group(analysis, parts)) is not None:
        sections.append(Section("Contributions by group", table=groups))
    return sections


def _stresses(table: pd.DataFrame) -> list[Section]:
    return [Section("All stresses", table=table)] if len(table) else []


def _members(analysis: Analysis, names: Sequence[str]) -> list[Section]:
    if RECOMMENDED not in names:
        return []
    if analysis.is_by_factor(RECOMMENDED):
        return [Section("Inside Recommended", [make_up(analysis)])]
    table = members_table(analysis)
    said = [make_up(analysis), members_sentence(analysis, table)]
    return [Section("Inside Recommended", said, table)]


def _verdicts(analysis: Analysis, pair: Sequence[str]) -> list[str]:
    said = [f"{analysis.label(name)}. {verdict_with_zone(analysis.card(name))}" for name in pair]
    if any(analysis.card(name).result == "fail" for name in pair):
        said.append(where_to_turn(analysis, pair))
    return [*said, f"The tests below are those of {analysis.label(pair[0])}."]


def _correlations(analysis: Analysis, names: Sequence[str]) -> list[Section]:
    if len(analysis.assets) < 2:
        return []
    candidates = [*names[:2], "dcc" if "dcc" in names else "ewma"]
    mover = next(name for name in candidates if analysis.spec(name).entry.correlates)
    found = Correlations.follow(analysis, [mover], [])
    matrix = found.matrix(mover, found.days[-1])
    average = pd.DataFrame({"Mean over all pairs": found.paths[mover].average[:-1]}, found.days)
    figures = [
        correlation_map(matrix),
        lines(average, "Correlation", height=260),
    ]
    said = f"Forecast by {analysis.label(mover)}; the matrix is for {day_text(matrix.index.name)}."
    table = matrix.rename_axis("asset")
    return [Section("Correlations", [said], table, style=".2f", figures=figures, print_table=False)]


def _warnings(analysis: Analysis, names: Sequence[str]) -> list[str]:
    portfolio = analysis.portfolio
    unsaid = [x for x in portfolio.findings if not (x.serious or x.text in portfolio.warnings)]
    notes = [f"{x.kind}. {x.text}" for x in unsaid]
    return [*analysis.fund.notes, *analysis.fund.warnings, *analysis.warnings(names), *notes[:30]]


def appendix(analysis: Analysis, names: Sequence[str], stresses: pd.DataFrame) -> list[Section]:
    s = analysis.settings
    name = names[0]
    pair = names[:2]
    ranking = analysis.ranking(names)
    source = (
        f"{analysis.market.note} {currency_note(analysis)} {sources_sentence(analysis)}".strip()
    )
    return [
        Section(
            "Next period",
            [levels_sentence(analysis), MONEY_NOTE, *caveats(analysis, names)],
            analysis.risks(names),
        ),
        *_positions(analysis),
        Section(
            "Verdict",
            _verdicts(analysis, pair),
            test_details(analysis.card(name)),
            figures=[var_bands(analysis.runs(pair), s.level, s.side)],
        ),
        Section(
            "Scorecard",
            [ranking_verdict(ranking), method_note(analysis, names)],
            ranking.drop(columns=["independence", "mean_excess"]),
        ),
        Section(
            "Levels and sides",
            [
                "Each cell gives the backtest's result and the number of breaches, with the "
                "expected number in brackets."
            ],
            grid_summary(analysis.grid(names), ranking.index),
            style="",
        ),
        *_contributions(analysis, name),
        *_stresses(stresses),
        *_members(analysis, names),
        *_correlations(analysis, names),
        Section("Notes on the data and fits", _warnings(analysis, names) or ["None."]),
        Section(
            "Data and settings",
            [source],
            _settings(analysis, name),
            style="",
        ),
    ]
