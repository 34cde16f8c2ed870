"""Several models' scorecards side by side: keep those that pass coverage, then order them
by loss.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from volcore.base.errors import InputError, require_choice
from volcore.base.notices import DataWarning, UnitWarning, caution, muted
from volcore.evaluation.backtest import ANOTHER_UNIT, scorecard_of, typical_size
from volcore.evaluation.scorecard import LOSSES, Scorecard
from volcore.forecast.one_level import only_level
from volcore.risk.run import Run

HEADLINE_TESTS = ("kupiec", "independence", "conditional_coverage")
NEAR_TIE = 0.005


def score(run: Run, level: float = 0.99, side: str = "long") -> Scorecard:
    """The full scorecard of a rolled model."""
    if not isinstance(run, Run):
        raise InputError(
            f"score takes what roll returns, not this {type(run).__name__}. For series of your "
            "own, use backtest."
        )
    with muted():  # roll has spoken of the data
        return card_of(run, level, side, run.realized.index)


def card_of(run: Run, level: float, side: str, days: pd.Index, with_pit: bool = True) -> Scorecard:
    """Over some of the run's days."""
    realized, var = run.realized.loc[days], run.var(level, side)
    if only_level(run.model):
        card = scorecard_of(realized, var, level, side, horizon=run.horizon)
        return replace(card, _one_level=True)
    pit = run.pit if with_pit else None
    return scorecard_of(realized, var, level, side, run.es(level, side), pit, run.horizon)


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


def _require_alike(cards: Mapping[str, Scorecard]) -> None:
    if not isinstance(cards, Mapping) or not all(isinstance(c, Scorecard) for c in cards.values()):
        raise InputError(
            "rank takes scorecards by name, as in {'EWMA': score(run)}. Pass each run to score."
        )
    if not cards:
        raise InputError("No model is chosen. Choose at least one.")
    first = next(iter(cards.values()))
    if not all(
        card._days.equals(first._days) and card.level == first.level for card in cards.values()
    ):
        raise InputError(
            "Models can be ranked only on the same days and at the same level. Score them alike."
        )
    if len({card.side for card in cards.values()}) > 1:
        caution(DataWarning, "The scorecards are of both sides, so their losses do not compare.")
    sizes = pd.Series({name: typical_size(card._outcomes.loss) for name, card in cards.items()})
    if sizes.max() > ANOTHER_UNIT * sizes.min():
        caution(
            UnitWarning,
            f"The outcomes behind {sizes.idxmax()} are {sizes.max() / sizes.min():,.0f} times as "
            f"large as those behind {sizes.idxmin()}, so the ranks compare units and not models. "
            "Score all in one unit.",
        )


def rank(cards: Mapping[str, Scorecard], loss: str = "quantile") -> pd.DataFrame:
    """A row per model, best first. Only those that pass get a rank."""
    require_choice("loss", loss, LOSSES)
    _require_alike(cards)
    rows = {
        name: card_summary(card) | {"mean_var": card._outcomes.var.mean()}
        for name, card in cards.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    table.insert(
        0, "rank", table[loss].where(table["result"] == "pass").rank(method="min").astype("Int64")
    )
    return table.sort_values(["rank", loss], kind="stable")


def leading_model(table: pd.DataFrame) -> Hashable:
    """The best that passes, or else the nearest in number of breaches."""
    if (table["result"] == "pass").any():
        return table.index[0]
    return (table["breaches"] - table["expected"]).abs().idxmin()


def ranking_verdict(table: pd.DataFrame, loss: str = "quantile") -> str:
    passed = table[table["result"] == "pass"]
    if passed.empty:
        if (table["result"] == "inconclusive").any():
            return (
                "The sample is too short to pass any model at this level. "
                "Choose more dates or a lower level."
            )
        nearest = leading_model(table)
        breaches, expected = table["breaches"][nearest], table["expected"][nearest]
        return (
            f"No model passes. {nearest} is nearest in number, with {breaches:,} breaches against "
            f"{expected:,.1f} expected."
        )
    best, leanest = passed.index[0], passed["mean_var"].idxmin()
    if len(passed) == 1:
        return (
            f"{best} passes." if len(table) == 1 else f"Of {len(table)} models, only {best} passes."
        )
    name = LOSSES[loss] if LOSSES[loss][1].isupper() else LOSSES[loss][0].lower() + LOSSES[loss][1:]
    runner_up, (lowest, second) = passed.index[1], passed[loss].iloc[:2]
    tie = f", about level with {runner_up}" if second - lowest < NEAR_TIE * abs(lowest) else ""
    also = " also" if best == leanest else ""
    return (
        f"{len(passed)} of {len(table)} models pass. Of those, {best} has the lowest {name}{tie}. "
        f"{leanest}{also} has the lowest average VaR."
    )
