"""What a report says. Both formats draw on this, so they cannot disagree."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd
import plotly.graph_objects as go

from volcore.base.errors import day_text
from volcore.base.version import __version__
from volcore.charts.risk import var_bands
from volcore.charts.style import heat_map, lines
from volcore.evaluation.ranking import ranking_verdict
from volcore.studies import attribution, recommendation
from volcore.studies.catalogue import RECOMMENDED
from volcore.studies.caveats import MONEY_NOTE
from volcore.studies.correlation import Correlations
from volcore.studies.description import findings
from volcore.studies.holdings import positions_table, worth_sentence
from volcore.studies.market import Market, Selection
from volcore.studies.scorecards import grid_summary, test_details, verdict_with_zone
from volcore.studies.study import Study, percent


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    sentences: Sequence[str] = ()
    table: pd.DataFrame | None = None
    style: str | None = None
    """The format of the cells, when the table's headings are users' names."""
    figures: Sequence[go.Figure] = field(default_factory=list)
    print_table: bool = True


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    headline: str
    sections: list[Section]
    forecasts: pd.DataFrame
    forecasts_title: str


def _settings(study: Study, selection: Selection, name: str) -> pd.DataFrame:
    s, days = study.settings, study.returns.index
    count = f"{len(days):,} {study.period.adjective}".strip()
    rows = {
        "Data": study.source,
        "Returns": (f"{count}, {day_text(days[0])} to {day_text(days[-1])}"),
        "Weights": ", ".join(
            f"{asset} {100 * weight:.4g}%" for asset, weight in study.weights.items()
        ),
        "Adjustments": " ".join(selection.adjustments) or "None",
        "Model": study.label(name),
        "Window": f"{s.window:,}" + ", expanding" * s.expanding,
        "Level and side": f"{percent(s.level)}, {s.side}",
        "Horizon": study.period.count(s.horizon),
        "Value": study.money_text(100),
        "Version": f"Volcore {__version__}",
    }
    if study.holdings:  # they have a section of their own
        del rows["Weights"]
    return pd.DataFrame({"Choice": rows}).rename_axis("Setting")


def _positions(study: Study) -> list[Section]:
    if study.holdings is None:
        return []
    return [Section("Positions", [worth_sentence(study.holdings)], positions_table(study.holdings))]


def _contributions(study: Study, name: str) -> list[Section]:
    if len(study.weights) < 2:
        return []
    parts = attribution.contributions(study, name)
    said = [f"Under {study.label(name)}, {attribution.contribution_sentence(parts)}"]
    if note := attribution.splitting_note(study, name):
        said.append(note)
    sections = [Section("Contributions", said, parts)]
    if (groups := attribution.by_group(study, parts)) is not None:
        sections.append(Section("Contributions by group", table=groups))
    return sections


def _members(study: Study, names: Sequence[str]) -> list[Section]:
    if RECOMMENDED not in names:
        return []
    table = recommendation.members_table(study)
    said = [recommendation.MAKE_UP, recommendation.members_sentence(study, table)]
    return [Section("Inside Recommended", said, table)]


def _verdicts(study: Study, pair: Sequence[str]) -> list[str]:
    said = [f"{study.label(name)}. {verdict_with_zone(study.card(name))}" for name in pair]
    if any(study.card(name).result == "fail" for name in pair):
        said.append(recommendation.where_to_turn(study, pair))
    return [*said, f"The tests below are those of {study.label(pair[0])}."]


def _correlations(study: Study, pair: Sequence[str]) -> list[Section]:
    if len(study.assets) < 2:
        return []
    mover = next(name for name in [*pair, "dcc"] if study.spec(name).entry.correlates)
    found = Correlations.of(study, [mover], [])
    matrix = found.matrix(mover, found.days[-1])
    average = pd.DataFrame({"Mean over all pairs": found.paths[mover].average[:-1]}, found.days)
    figures = [
        heat_map(matrix, "Correlation", zmin=-1, zmax=1),
        lines(average, "Correlation", height=260),
    ]
    said = f"Forecast by {study.label(mover)}; the matrix is for {day_text(matrix.index.name)}."
    table = matrix.rename_axis("asset")
    return [Section("Correlations", [said], table, ".2f", figures, print_table=False)]


def _warnings(
    market: Market, selection: Selection, study: Study, names: Sequence[str]
) -> list[str]:
    found = findings(market, selection)
    if study.holdings:  # a book loses no dates to holidays or short histories, and names its gaps
        found = [one for one in found if one.kind not in ("Calendars", "Short history", "Gap")]
    return study.warnings(names) + [f"{one.kind}. {one.text}" for one in found[:30]]


def build(market: Market, selection: Selection, study: Study, names: Sequence[str]) -> Report:
    """The first model is the report's subject, the second its rival, and the rest stand by."""
    s, name, ranking = study.settings, names[0], study.ranking(names)
    pair = names[:2]
    source = market.note if study.holdings else f"{market.note} {market.currency_note}".strip()
    sections = [
        Section(
            "Next period",
            [*study.book.warnings, MONEY_NOTE, *study.caveats(names)],
            study.next_day(names),
        ),
        *_positions(study),
        Section(
            "Verdict",
            _verdicts(study, pair),
            test_details(study.card(name)),
            figures=[var_bands(study.runs(pair), s.level, s.side)],
        ),
        Section(
            "Scorecard",
            [ranking_verdict(ranking), study.method(names)],
            ranking.drop(columns=["independence", "mean_excess"]),
        ),
        Section(
            "Levels and sides",
            ["The result and the breaches; in brackets, the number expected."],
            grid_summary(study.grid(names), ranking.index),
            "",
        ),
        *_contributions(study, name),
        *_members(study, names),
        *_correlations(study, pair),
        Section("Warnings", _warnings(market, selection, study, names) or ["None."]),
        Section(
            "Data and settings",
            [source],
            _settings(study, selection, name),
            "",
        ),
    ]
    return Report(
        f"Risk report: {study.source}",
        study.headline(name),
        sections,
        study.forecasts(names, [s.level]),
        study.forecasts_title,
    )
