"""Anyone's VaR forecasts, checked and scored."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError, day_text, require_level, require_side, require_whole
from volcore.base.notices import DataWarning, Doubt, UnitWarning, warn
from volcore.data.labels import as_dates
from volcore.data.period import period_of
from volcore.data.returns import require_order
from volcore.data.tables import as_pandas, numeric_frame
from volcore.evaluation.outcomes import Outcomes
from volcore.evaluation.scorecard import Scorecard

ANOTHER_UNIT = 15
"""A ratio of sizes that no poor model explains, and that percent against fractions exceeds."""
HIGH_LEVEL = 0.9
"""From here on, a VaR is nearly always a loss."""
OVERLAP = 0.35
"""An autocorrelation that no market has. Overlapping two-day sums have one half."""


def _labelled(values: Any, what: str) -> Any:
    """With its labels as dates, if it has any."""
    if isinstance(values, pd.Series) and not isinstance(values.index, pd.MultiIndex):
        return values.set_axis(as_dates(values.index))
    if isinstance(values, pd.Series) or isinstance(as_pandas(values), pd.DataFrame):
        table = numeric_frame(values, f"{what}s")
        if table.shape[1] > 1:
            raise InputError(f"The {what} must be one series, not {table.shape[1]}. Pick a column.")
        return table.iloc[:, 0]
    return values


def _aligned(values: Any, what: str, realized: pd.Series) -> Floats:
    values = _labelled(values, what)
    if isinstance(values, pd.Series) and not values.index.equals(realized.index):
        if values.index.has_duplicates or not realized.index.isin(values.index).all():
            raise InputError(
                f"The {what} is not on the same days as the outcomes. Give both for the same dates."
            )
        values = values.loc[realized.index]
    try:
        numbers = floats(np.broadcast_to(floats(values), len(realized)))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The {what} must be one number for each of the {len(realized):,} outcomes."
        ) from error
    if not np.isfinite(numbers).all():
        day = day_text(realized.index[np.isfinite(numbers).argmin()])
        raise InputError(
            f"The {what} is missing on {day}. Fill it in, or drop that day from every series."
        )
    return numbers.copy()


def scorecard_of(
    realized: Any,
    var: Any,
    level: float,
    side: str,
    es: Any = None,
    pit: Any = None,
    horizon: int = 1,
) -> Scorecard:
    """As `backtest`, for forecasts whose sign and unit are known to be right."""
    tail = require_level(level)
    sign = require_side(side)
    step = require_whole("horizon", horizon, 1)
    realized = _labelled(realized, "outcome")
    if np.ndim(realized) != 1 or len(realized) == 0:
        raise InputError("The outcomes must be one series with at least one day in it.")
    if var is None:
        raise InputError("The VaR is missing. Give one number for each outcome.")
    outcomes = pd.Series(realized)
    require_order(outcomes.index, "outcomes")
    given = {"outcome": outcomes, "VaR": var, "ES": es, "PIT": pit}
    found = {
        what: _aligned(values, what, outcomes)[::step]
        for what, values in given.items()
        if values is not None
    }
    rank = found.get("PIT")
    if rank is not None:
        if ((rank < 0) | (rank > 1)).any():
            raise InputError(
                "A PIT is a probability, so it must lie from 0 to 1. Check that column."
            )
        rank = rank if sign > 0 else 1 - rank
    scored = Outcomes(-sign * found["outcome"], found["VaR"], tail, found.get("ES"), rank)
    return Scorecard(level, side, step, outcomes.index[::step], scored, period_of(outcomes.index))


def _sign_doubts(what: str, values: Floats, card: Scorecard) -> Iterator[Doubt]:
    negative = int((values < 0).sum())
    if negative and negative >= 0.9 * np.count_nonzero(values):
        raise InputError(
            f"The {what} is negative in {negative:,} of {len(values):,} rows, but it must be a "
            "positive loss. Change its sign."
        )
    no_loss = (values <= 0) & (card._outcomes.loss != 0)
    if no_loss.any():
        yield Doubt(
            f"The {what} is zero or negative in {no_loss.sum():,} of {len(values):,} rows, first "
            f"on {day_text(card._days[no_loss.argmax()])}. Check its sign, and that no missing "
            "forecast was filled with 0.",
            UnitWarning,
            "sign",
        )


def typical_size(values: Floats) -> float:
    """Of those that are not zero. The median, so that one crash does not set it."""
    return float(np.median(np.abs(values[values != 0]))) if values.any() else float("nan")


def _unit_doubts(outcomes: Outcomes) -> Iterator[Doubt]:
    var, outcome = typical_size(outcomes.var), typical_size(outcomes.loss)
    as_if_normal = outcome * special.ndtri(outcomes.tail) / special.ndtri(0.25)
    if abs(np.log(var / as_if_normal)) > np.log(ANOTHER_UNIT):
        yield Doubt(
            f"The VaR is typically {var:,.3g} and an outcome {outcome:,.3g}, so they seem to be in "
            "different units, such as percent and fractions. Give both in one unit.",
            UnitWarning,
        )
    if outcomes.es is not None:
        es = typical_size(outcomes.es)
        if es < var or es > ANOTHER_UNIT * var:
            yield Doubt(
                f"The ES is typically {es:,.3g} and the VaR {var:,.3g}, but an ES lies a little "
                "beyond its VaR. Give both in one unit and at one level.",
                UnitWarning,
            )


def _spacing_doubts(card: Scorecard) -> Iterator[Doubt]:
    if card._days.has_duplicates:
        yield Doubt(
            f"{card._days.duplicated().sum():,} rows repeat a date, and each is scored as a period "
            "of its own. If they are several models' or books', score each alone.",
            DataWarning,
        )
    # By ranks, so that two crashes in a row are not enough.
    ranks = pd.Series(card._outcomes.loss).rank()
    if card.days < 60 or min(ranks.iloc[1:].nunique(), ranks.iloc[:-1].nunique()) < 10:
        return
    if (link := ranks.autocorr()) > max(OVERLAP, 4 / np.sqrt(card.days)):
        yield Doubt(
            f"Each outcome has a correlation of {link:.2f} with the last, as when periods overlap, "
            "which makes the tests wrong. If each covers several rows, set the horizon to that.",
            DataWarning,
        )


def _doubts(card: Scorecard) -> Iterator[Doubt]:
    outcomes = card._outcomes
    if card.level >= HIGH_LEVEL:
        yield from _sign_doubts("VaR", outcomes.var, card)
        if outcomes.es is not None:
            yield from _sign_doubts("ES", outcomes.es, card)
        yield from _unit_doubts(outcomes)
    yield from _spacing_doubts(card)


def backtest(
    realized: Any,
    var: Any,
    level: float = 0.99,
    side: str = "long",
    es: Any = None,
    pit: Any = None,
    horizon: int = 1,
) -> Scorecard:
    """Score VaR forecasts against the returns or profits that came.

    Parameters
    ----------
    realized
        The outcomes, oldest first, in any unit.
    var, es
        Positive losses in that unit, both at `level`. Series are matched by date.
    pit
        The forecast CDF at each outcome. It and `es` allow further tests.
    horizon
        The rows that each forecast covers. Only every h-th row is scored, because overlapping
        periods would make the p-values wrong.

    Returns
    -------
    Scorecard
        Doubts about unit, sign or overlap raise a `VolcoreWarning`, and stay in its `warnings`.

    Examples
    --------
    >>> import volcore as vc
    >>> returns = vc.log_returns(vc.load_sample())["SP500"].loc["2017"]
    >>> vc.backtest(returns, 1.5).breaches
    2
    """
    card = scorecard_of(realized, var, level, side, es, pit, horizon)
    doubts = list(_doubts(card))
    warn(*doubts)
    return replace(card, warnings=tuple(doubt.text for doubt in doubts))
