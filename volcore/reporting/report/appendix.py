"""All of a report that follows page one: the positions, the tests and the method."""

from collections.abc import Sequence

import pandas as pd

from volcore.analysis import attribution
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.correlation import Correlations
from volcore.analysis.figures import levels_sentence
from volcore.analysis.holdings import positions_table, worth_sentence
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.data.market import Selection
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting import recommendation
from volcore.reporting.caveats import MONEY_NOTE
from volcore.reporting.charts.matrices import correlation_map
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import lines
from volcore.reporting.report.sections import Section
from volcore.reporting.scorecards import grid_summary, test_details, verdict_with_zone
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text
from volcore.utils.version import __version__


def _settings(study: Study, selection: Selection, name: str) -> pd.DataFrame:
    s = study.settings
    days = study.returns.index
    count = f"{len(days):,} {study.period.adjective}".strip()
    rows = {
        "Data": study.source,
        "Returns": f"{count}, {day_text(days[0])} to {day_text(days[-1])}",
        "Weights": ", ".join(
            f"{asset} {100 * weight:.4g}%" for asset, weight in study.weights.items()
        ),
        "Adjustments": " ".join(selection.adjustments) or "None",
        "Model": study.label(name),
        "Window": f"{s.window:,}, expanding" if s.expanding else f"{s.window:,}",
        "Level and side": f"{level_text(s.level)}, {s.side}",
        "Level of ES": level_text(s.shortfall_level),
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


def _stresses(table: pd.DataFrame) -> list[Section]:
    return [Section("All stresses", table=table)] if len(table) else []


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


def _correlations(study: Study, names: Sequence[str]) -> list[Section]:
    if len(study.assets) < 2:
        return []
    candidates = [*names[:2], "dcc" if "dcc" in names else "ewma"]
    mover = next(name for name in candidates if study.spec(name).entry.correlates)
    found = Correlations.of(study, [mover], [])
    matrix = found.matrix(mover, found.days[-1])
    average = pd.DataFrame({"Mean over all pairs": found.paths[mover].average[:-1]}, found.days)
    figures = [
        correlation_map(matrix),
        lines(average, "Correlation", height=260),
    ]
    said = f"Forecast by {study.label(mover)}; the matrix is for {day_text(matrix.index.name)}."
    table = matrix.rename_axis("asset")
    return [Section("Correlations", [said], table, style=".2f", figures=figures, print_table=False)]


def _warnings(review: Review, names: Sequence[str]) -> list[str]:
    return review.study.warnings(names) + [f"{x.kind}. {x.text}" for x in review.findings[:30]]


def appendix(review: Review, names: Sequence[str], stresses: pd.DataFrame) -> list[Section]:
    study = review.study
    s = study.settings
    name = names[0]
    pair = names[:2]
    ranking = study.ranking(names)
    source = f"{review.market.note} {review.currency_note}".strip()
    return [
        Section(
            "Next period",
            [levels_sentence(study), MONEY_NOTE, *study.caveats(names)],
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
            style="",
        ),
        *_contributions(study, name),
        *_stresses(stresses),
        *_members(study, names),
        *_correlations(study, names),
        Section("Notes on the data and fits", _warnings(review, names) or ["None."]),
        Section(
            "Data and settings",
            [source],
            _settings(study, review.selection, name),
            style="",
        ),
    ]
