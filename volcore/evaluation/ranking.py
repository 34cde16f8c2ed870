"""Several models' scorecards side by side: keep those that pass coverage, then order them
by loss.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from volcore.base.errors import InputError, require_choice
from volcore.evaluation.scorecard import LOSSES, Scorecard, backtest
from volcore.risk.run import Run

HEADLINE_TESTS = ("kupiec", "independence", "conditional_coverage")
NEAR_TIE = 0.005


def score(run: Run, level: float = 0.99, side: str = "long") -> Scorecard:
    """The full scorecard of a rolled model."""
    return backtest(
        run.realized, run.var(level, side), level, side, run.es(level, side), run.pit, run.horizon
    )


def card_summary(card: Scorecard) -> dict[str, Any]:
    counts = {
        "result": card.result,
        "breaches": card.breaches,
        "expected": card.expected,
        "zone": card.zone,
    }
    return (
        counts | {test: card._test(test).p_value for test in HEADLINE_TESTS} | card.losses.to_dict()
    )


def rank(cards: Mapping[str, Scorecard], loss: str = "quantile") -> pd.DataFrame:
    """A row per model, best first. Only those that pass get a rank."""
    require_choice("loss", loss, LOSSES)
    if not cards:
        raise InputError("No model is chosen. Choose at least one.")
    first = next(iter(cards.values()))
    if not all(
        card._days.equals(first._days) and card.level == first.level for card in cards.values()
    ):
        raise InputError(
            "Models can be ranked only on the same days and at the same level. Score them alike."
        )
    rows = {name: card_summary(card) for name, card in cards.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    table.insert(
        0, "rank", table[loss].where(table["result"] == "pass").rank(method="min").astype("Int64")
    )
    return table.sort_values(["rank", loss], kind="stable")


def ranking_verdict(table: pd.DataFrame, loss: str = "quantile") -> str:
    passed = table[table["result"] == "pass"]
    if passed.empty:
        if (table["result"] == "inconclusive").any():
            return (
                "The sample is too short to pass any model at this level. "
                "Choose more dates or a lower level."
            )
        nearest = (table["breaches"] - table["expected"]).abs().idxmin()
        breaches, expected = table["breaches"][nearest], table["expected"][nearest]
        return (
            f"No model passes. {nearest} is nearest, with {breaches:,} breaches against "
            f"{expected:,.1f} expected."
        )
    best, leanest = passed.index[0], passed["rmse"].idxmin()
    if len(passed) == 1:
        return (
            f"{best} passes." if len(table) == 1 else f"Of {len(table)} models, only {best} passes."
        )
    name = LOSSES[loss] if LOSSES[loss][1].isupper() else LOSSES[loss][0].lower() + LOSSES[loss][1:]
    runner_up, (lowest, second) = passed.index[1], passed[loss].iloc[:2]
    tie = f", about level with {runner_up}" if second - lowest < NEAR_TIE * abs(lowest) else ""
    return (
        f"{len(passed)} of {len(table)} models pass. Of those, {best} has the lowest {name}{tie}. "
        f"{leanest}{' also' * (best == leanest)} ties up the least capital, by RMSE."
    )
