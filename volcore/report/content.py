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
from volcore.studies import attribution
from volcore.studies.catalogue import MODELS
from volcore.studies.correlation import Correlations
from volcore.studies.description import findings
from volcore.studies.market import Market, Selection
from volcore.studies.scorecards import grid_summary, test_details, verdict_with_zone
from volcore.studies.study import MONEY_NOTE, Study, percent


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


def _settings(study: Study, selection: Selection, name: str) -> pd.DataFrame:
    s, days = study.settings, study.returns.index
    rows = {
        "Data": study.source,
        "Returns": (
            f"{len(days):,} {selection.sampling}, {day_text(days[0])} to {day_text(days[-1])}"
        ),
        "Weights": ", ".join(
            f"{asset} {100 * weight:.4g}%" for asset, weight in study.weights.items()
        ),
        "Adjustments": " ".join(selection.adjustments) or "None",
        "Model": study.label(name),
        "Window": f"{s.window:,}" + ", expanding" * s.expanding,
        "Level and side": f"{percent(s.level)}, {s.side}",
        "Horizon": f"{s.horizon} day{'s' * (s.horizon > 1)}",
        "Value": f"{s.value:,.0f}",
        "Version": f"Volcore {__version__}",
    }
    return pd.DataFrame({"Choice": rows}).rename_axis("Setting")


def _by_asset(study: Study, name: str) -> list[Section]:
    splitter, mover = (
        attribution.splitting_model(study, name),
        name if MODELS[name].correlates else "dcc",
    )
    parts, found = attribution.contributions(study, splitter), Correlations.of(study, [mover], [])
    matrix = found.matrix(mover, found.days[-1])
    average = pd.DataFrame({"Mean over all pairs": found.paths[mover].average[:-1]}, found.days)
    figures = [
        heat_map(matrix, "Correlation", zmin=-1, zmax=1),
        lines(average, "Correlation", height=260),
    ]
    said = f"Forecast by {study.label(mover)}; the matrix is for {day_text(matrix.index.name)}."
    return [
        Section(
            "Contributions",
            [f"Under {study.label(splitter)}, {attribution.contribution_sentence(parts)}"],
            parts,
        ),
        Section(
            "Correlations", [said], matrix.rename_axis("asset"), ".2f", figures, print_table=False
        ),
    ]


def build(market: Market, selection: Selection, study: Study, names: Sequence[str]) -> Report:
    """The first model is the report's subject, and the others stand beside it."""
    s, name, ranking = study.settings, names[0], study.ranking(names)
    card, bands = study.card(name), var_bands(name, study.run(name), s.level, s.side)
    warnings = study.warnings(names) + [
        f"{found.kind}. {found.text}" for found in findings(market, selection)[:30]
    ]
    sections = [
        Section("Next period", [MONEY_NOTE, *study.caveats(names)], study.next_day(names)),
        Section(
            "Verdict",
            [f"{study.label(name)}. {verdict_with_zone(card)}"],
            test_details(card),
            figures=[bands],
        ),
        Section(
            "Scorecard",
            [ranking_verdict(ranking), study.method(names)],
            ranking.drop(columns="independence"),
        ),
        Section(
            "Levels and sides",
            ["The result and the breaches; in brackets, the number expected."],
            grid_summary(study.grid(names), ranking.index),
            "",
        ),
        *(_by_asset(study, name) if len(study.assets) > 1 else []),
        Section("Warnings", warnings or ["None."]),
        Section(
            "Data and settings",
            [f"{market.note} {market.currency_note}".strip()],
            _settings(study, selection, name),
            "",
        ),
    ]
    return Report(
        f"Risk report: {study.source}",
        study.headline(name),
        sections,
        study.forecasts(names, [s.level]),
    )
