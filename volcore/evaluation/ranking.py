"""A run's scorecard, and several side by side: those that pass, in the order of a loss."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import pandas as pd

from volcore.evaluation.backtest import ANOTHER_UNIT, checked_card, typical_size
from volcore.evaluation.scorecard import HEADLINE_TESTS, LOSSES, Scorecard, VarLoss
from volcore.risk.arguments import Side
from volcore.risk.run import Run
from volcore.utils.errors import InputError, require_choice
from volcore.utils.notices import DataWarning, UnitWarning, muted, warn_as

NEAR_TIE = 0.005
"""Losses that differ by less than this share are called about level."""


def score(run: Run, level: float = 0.99, side: Side = "long") -> Scorecard:
    """Backtest a rolled model: is its VaR breached as often as promised, and independently?

    Parameters
    ----------
    run
        What `roll` returned. For series of your own, use `backtest`.
    level
        That of the VaR and the ES. A `Caviar` has only the level that it was made with.
    side
        "long" for the portfolio as given, or "short" for its opposite.

    Returns
    -------
    Scorecard
        Counts, tests, losses and a verdict. At a horizon of h, every h-th forecast is scored, so
        that no periods overlap.

    Examples
    --------
    >>> run = vc.roll(vc.Historical(), vc.log_returns(vc.load_sample())["SP500"])
    >>> print(vc.score(run, 0.99).verdict)
    Fails: 71 breaches in 4,466 days, where 44.7 were expected, so the VaR understates the risk.
    """
    if not isinstance(run, Run):
        raise InputError(
            f"score takes what roll returns, not this {type(run).__name__}. For series of your "
            "own, use backtest."
        )
    with muted():  # roll has spoken of the data
        return score_days(run, level, side, run.realized.index)


def score_days(run: Run, level: float, side: Side, days: pd.Index) -> Scorecard:
    """Over some of the run's days."""
    card = checked_card(
        run.realized.loc[days],
        run.var(level, side),
        level,
        side,
        es=None if run.only_level else run.es(level, side),
        horizon=run.horizon,
    )
    card = card.without(run.unmarked[card.dates].to_numpy())
    return replace(card, run=run)


def card_summary(card: Scorecard) -> dict[str, str | float]:
    """A scorecard as one row of a table."""
    return {
        "result": card.result,
        "breaches": card.breaches,
        "expected": card.expected,
        "zone": card.zone,
        **{name: card.test(name).p_value for name in HEADLINE_TESTS},
        **{str(name): loss for name, loss in card.losses.items()},
    }


def _require_alike(cards: Mapping[str, Scorecard]) -> None:
    if not isinstance(cards, Mapping) or not all(isinstance(c, Scorecard) for c in cards.values()):
        raise InputError(
            "rank takes scorecards by name, as in {'EWMA': score(run)}. Pass each run to score."
        )
    if not cards:
        raise InputError("No model is chosen. Choose at least one.")
    first = next(iter(cards.values()))
    same_days = all(card.dates.equals(first.dates) for card in cards.values())
    if not same_days or any(card.level != first.level for card in cards.values()):
        raise InputError(
            "Models can be ranked only on the same days and at the same level. Score them all on "
            "the same days and level."
        )
    if len({card.side for card in cards.values()}) > 1:
        warn_as(
            DataWarning,
            "The scorecards mix long and short sides, so their losses are not comparable.",
        )
    sizes = pd.Series({name: typical_size(card.record.loss) for name, card in cards.items()})
    if sizes.max() > ANOTHER_UNIT * sizes.min():
        warn_as(
            UnitWarning,
            f"The outcomes behind {sizes.idxmax()} are {sizes.max() / sizes.min():,.0f} times as "
            f"large as those behind {sizes.idxmin()}, so the ranks compare units and not models. "
            "Score all in one unit.",
        )


def rank(cards: Mapping[str, Scorecard], loss: VarLoss = "quantile") -> pd.DataFrame:
    """Compare models: keep those whose backtest passes, and order them by a loss.

    Parameters
    ----------
    cards
        Scorecards by name, all of the same days and level.
    loss
        "quantile", "fz0", "rmse" or "mean_excess"; see `Scorecard.losses`.

    Returns
    -------
    DataFrame
        A row per model, best first: `rank`, which only those that pass have; `result`, `breaches`,
        `expected` and `zone`; the p-values `kupiec`, `independence` and `conditional_coverage`;
        every loss; and `mean_var`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["EUR"]
    >>> models = [vc.Historical(), vc.Ewma(), vc.Sma()]
    >>> cards = {model.label: vc.score(vc.roll(model, returns), 0.95) for model in models}
    >>> vc.rank(cards)[["rank", "result", "breaches", "quantile"]].round(4)
                rank result  breaches  quantile
    model
    EWMA           1   pass       239    0.0662
    Historical     2   pass       213    0.0703
    SMA         <NA>   fail       198    0.0706
    """
    require_choice("loss", loss, LOSSES)
    _require_alike(cards)
    rows = {
        name: card_summary(card) | {"mean_var": card.record.var.mean()}
        for name, card in cards.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    eligible = table[loss].where(table["result"] == "pass")
    table.insert(0, "rank", eligible.rank(method="min").astype("Int64"))
    return table.sort_values(["rank", loss], kind="stable")


def leading_model(table: pd.DataFrame) -> Hashable:
    """The best that passes, or else the nearest in number of breaches."""
    if (table["result"] == "pass").any():
        return table.index[0]
    return (table["breaches"] - table["expected"]).abs().idxmin()


def _within_a_sentence(label: str) -> str:
    """Without its capital, unless it is an acronym."""
    return label if label[1].isupper() else label[0].lower() + label[1:]


def ranking_verdict(table: pd.DataFrame, loss: VarLoss = "quantile") -> str:
    passed = table[table["result"] == "pass"]
    if passed.empty:
        if (table["result"] == "inconclusive").any():
            return (
                "The sample is too short or too stale to pass any model at this level. "
                "Choose more dates or a lower level, or give fresher prices."
            )
        nearest = leading_model(table)
        row = table.loc[[nearest]]
        breaches = row["breaches"].item()
        expected = row["expected"].item()
        return (
            f"No model passes. {nearest} comes closest, with {breaches:,} "
            f"{'breach' if breaches == 1 else 'breaches'} against {expected:,.1f} expected."
        )
    best = passed.index[0]
    if len(table) == 1:
        return f"{best} passes."
    if len(passed) == 1:
        return f"Of {len(table)} models, only {best} passes."
    name = _within_a_sentence(LOSSES[loss])
    leanest = passed["mean_var"].idxmin()
    runner_up = passed.index[1]
    lowest, second = passed[loss].iloc[:2]
    tie = f", about level with {runner_up}" if second - lowest < NEAR_TIE * abs(lowest) else ""
    also = " also" if best == leanest else ""
    return (
        f"{len(passed)} of {len(table)} models pass. Of those, {best} has the lowest {name}{tie}. "
        f"{leanest}{also} has the lowest average VaR."
    )
