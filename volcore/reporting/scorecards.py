"""Scorecards arranged for reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.evaluation.backtest import backtest
from volcore.evaluation.comparison import standings_by_loss
from volcore.evaluation.contest import MIN_SCORED
from volcore.evaluation.coverage import basel_zone
from volcore.evaluation.scorecard import BASEL_DAYS, NOT_APPLICABLE, TESTS, Scorecard
from volcore.reporting.columns import RESULT_WORDS
from volcore.risk.arguments import checked_side
from volcore.utils.errors import InputError
from volcore.utils.summary import level_text


def grid_summary(grid: pd.DataFrame, order: pd.Index) -> pd.DataFrame:
    """Models down in that order, levels and sides across."""
    columns = {}
    for _, rows in grid.groupby(level=["level", "side"], sort=False):
        level, side, _ = rows.index[0]
        cells = rows.droplevel(["level", "side"])
        heading = f"{level_text(level)} {side} ({cells['expected'].iloc[0]:,.0f})"
        counts = cells["breaches"].map(" · {:,}".format)
        columns[heading] = cells["result"].map(RESULT_WORDS) + counts
    return pd.DataFrame(columns).loc[order].rename_axis("model")


def test_details(card: Scorecard) -> pd.DataFrame:
    """Every test of one scorecard, with its question answered."""
    tests = card.tests
    answers = (
        tests["passed"]
        .map({True: "✓ Yes", False: "✗ No"})
        .where(tests["p_value"].notna(), "Cannot tell")
        .mask(tests["note"] == NOT_APPLICABLE, "Does not apply")
    )
    table = pd.DataFrame(
        {"answer": answers, "question": [TESTS[name].question for name in tests.index]}
    )
    table = table.join(tests[["statistic", "p_value", "note"]])
    return table.rename(index=lambda name: TESTS[name].label).rename_axis("test")


def loss_confidence_set(cards: Mapping[str, Scorecard], loss: str) -> pd.DataFrame:
    """By FZ0 if that is the chosen loss and every model has it, and otherwise by quantile loss."""
    records = {name: card.record for name, card in cards.items()}
    daily = pd.DataFrame({name: record.fz0_losses for name, record in records.items()})
    if loss != "fz0" or daily.isna().any(axis=None):
        daily = pd.DataFrame({name: record.quantile_losses for name, record in records.items()})
    if len(daily) < MIN_SCORED:
        raise InputError(
            f"A confidence set needs {MIN_SCORED} periods. Choose more dates or a shorter horizon."
        )
    return standings_by_loss(daily)


def zone_edges(level: float) -> tuple[int, int]:
    """The counts at which yellow and red begin."""
    zones = list(basel_zone(np.arange(BASEL_DAYS + 1), BASEL_DAYS, 1 - level))
    return zones.count("green"), zones.count("green") + zones.count("yellow")


def own_card(table: pd.DataFrame, level: float, side: str, horizon: int) -> Scorecard:
    es = table.get("es")
    pit = table.get("pit")
    return backtest(table["realized"], table["var"], level, checked_side(side), es, pit, horizon)


def terms_sentence(card: Scorecard) -> str:
    span = card.period.count(card.horizon)
    terms = f"{level_text(card.level)} VaR"
    if card.side == "long":
        return f"Scored as the {terms} of a long position over {span}."
    return (
        f"Scored as the {terms} over {span}. Positive outcomes count as losses, as in a column of "
        "losses or for a short position."
    )


def verdict_with_zone(card: Scorecard) -> str:
    """For plain text, which has no badges."""
    _, zone = basel_badge(card)
    return f"{card.verdict} {zone}."


def basel_badge(card: Scorecard) -> tuple[str, str]:
    """The zone over the periods that supervisors look at, and the words for it."""
    zone, breaches, days = card.recent_zone
    if zone == "none":
        cause = card.withheld.cause if card.withheld else "so short a record"
        return zone, f"No Basel zone on {cause}"
    return zone, f"Basel {zone}, {card.tally(breaches, days, 'the last ')}"


def luck_sentence(standings: pd.DataFrame) -> str:
    finding = "The gaps in loss may be luck."
    if worse := list(standings.index[~standings["in_set"]]):
        finding = f"Significantly worse than the best: {', '.join(worse)}."
    return (
        f"{finding} This looks at losses alone, so a model that fails its backtest can still be "
        "among the best."
    )
