"""Anyone's VaR forecasts, checked and scored."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.inputs import Table
from volcore.data.labels import are_row_numbers, as_dates
from volcore.data.period import Period
from volcore.data.returns import require_order
from volcore.data.tables import as_pandas, numeric_frame
from volcore.evaluation.record import Record
from volcore.evaluation.scorecard import Scorecard, Withheld
from volcore.risk.arguments import Side
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text, require_level, require_side, require_whole
from volcore.utils.notices import DataWarning, Notice, UnitWarning, warn

ANOTHER_UNIT = 15
"""A ratio of sizes that no poor model explains, and that percent against fractions exceeds."""
HIGH_LEVEL = 0.9
"""From here on, a VaR is nearly always a loss."""
OVERLAP = 0.35
"""An autocorrelation that no market has. Overlapping two-day sums have one half."""
MIN_ROWS_FOR_SIZE = 10
"""Fewer outcomes may all be small by chance."""
OTHER_UNIT = "mismatched units"
OTHER_HORIZON = "mismatched horizons"


def _labelled(values: Table | float, what: str) -> Table | float:
    """With its labels as dates, if it has any."""
    if isinstance(values, int | float):
        return values
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series) and not isinstance(values.index, pd.MultiIndex):
        return values.set_axis(as_dates(values.index))
    if isinstance(values, pd.Series) or isinstance(as_pandas(values), pd.DataFrame):
        table = numeric_frame(values, f"{what}s")
        if table.shape[1] > 1:
            raise InputError(f"The {what} must be one series, not {table.shape[1]}. Pick a column.")
        return table.iloc[:, 0]
    return values


def _once_per_date(values: pd.Series, what: str) -> pd.Series:
    """Without exact repeats, as when two exports overlap."""
    if values.index.is_unique or are_row_numbers(values.index):
        return values
    differs = values.groupby(level=0).nunique(dropna=False) > 1
    if differs.any():
        raise InputError(
            f"The {what} has different figures for {day_text(differs.idxmax())}, which appears "
            "twice or more. Keep one row per date, and score each model or book alone."
        )
    return values[~values.index.duplicated()]


def _aligned(values: Table | float, what: str, realized: pd.Series) -> pd.Series:
    """A finite number for each outcome's date: by date if they have dates, or else in order."""
    values = _labelled(values, what)
    if isinstance(values, pd.Series) and not values.index.equals(realized.index):
        values = _once_per_date(values, what)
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
        day = day_text(realized.index[int(np.isfinite(numbers).argmin())])
        raise InputError(
            f"The {what} is missing on {day}. Fill it in, or drop that day from every series."
        )
    return _once_per_date(pd.Series(numbers, realized.index, copy=True), what)


def checked_card(
    realized: Table,
    var: Table | float,
    level: float,
    side: Side,
    *,
    es: Table | float | None = None,
    pit: Table | None = None,
    horizon: int = 1,
) -> Scorecard:
    """The series of `backtest`, lined up. Their sign and unit are taken to be right."""
    tail = require_level(level)
    sign = require_side(side)
    step = require_whole("horizon", horizon, 1)
    labelled = _labelled(realized, "outcome")
    series = np.asarray(labelled)
    if series.ndim != 1 or len(series) == 0:
        raise InputError("The outcomes must be one series with at least one day in it.")
    outcomes = labelled if isinstance(labelled, pd.Series) else pd.Series(series)
    if var is None:
        raise InputError("The VaR is missing. Give one number for each outcome.")
    days = _aligned(outcomes, "outcome", outcomes).index
    require_order(days, "outcomes")
    given = {"outcome": outcomes, "VaR": var, "ES": es, "PIT": pit}
    found = {
        what: floats(_aligned(values, what, outcomes))[::step]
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
    record = Record(
        loss=-sign * found["outcome"], var=found["VaR"], tail=tail, es=found.get("ES"), rank=rank
    )
    repeats = len(outcomes) - len(days)
    notes = (f"{repeats:,} repeated rows count once.",) if repeats else ()
    return Scorecard(
        level, side, step, record, days[::step], Period.from_index(days), warnings=notes
    )


def _sign_notices(what: str, values: Floats, card: Scorecard) -> Iterator[Notice]:
    negative = int((values < 0).sum())
    if negative and negative >= 0.9 * np.count_nonzero(values):
        raise InputError(
            f"The {what} is negative in {negative:,} of {len(values):,} rows, but it must be a "
            "positive loss. Change its sign."
        )
    no_loss = (values <= 0) & (card.record.loss != 0)
    if no_loss.any():
        yield Notice(
            f"The {what} is zero or negative in {no_loss.sum():,} of {len(values):,} rows, first "
            f"on {day_text(card.dates[no_loss][0])}. Check its sign, and that no missing "
            "forecast was filled with 0.",
            UnitWarning,
            "sign",
        )


def typical_size(values: Floats) -> float:
    """Of those that are not zero. The median, so that one crash does not set it."""
    return float(np.median(np.abs(values[values != 0]))) if values.any() else float("nan")


def _is_in_another_unit(record: Record) -> bool:
    """Sold options make small profits on most days, so the large outcomes must agree."""
    var = typical_size(record.var)
    # The median size of a normal outcome is its upper quartile.
    as_if_normal = typical_size(record.loss) * special.ndtri(record.tail) / special.ndtri(0.25)
    if var > ANOTHER_UNIT * as_if_normal:
        return len(record.loss) >= MIN_ROWS_FOR_SIZE and bool(np.abs(record.loss).max() < var / 3)
    return bool(var < as_if_normal / ANOTHER_UNIT and record.breached.mean() > 2 * record.tail)


def _unit_notices(record: Record) -> Iterator[Notice]:
    var = typical_size(record.var)
    if _is_in_another_unit(record):
        yield Notice(
            f"The VaR is typically {var:,.3g} and an outcome {typical_size(record.loss):,.3g}, so "
            "they seem to be in different units, such as percent and fractions. Give both in one "
            "unit.",
            UnitWarning,
            OTHER_UNIT,
        )
    if record.es is not None:
        es = typical_size(record.es)
        if es < var or es > ANOTHER_UNIT * var:
            yield Notice(
                f"The ES is typically {es:,.3g} and the VaR {var:,.3g}, but an ES lies a little "
                "beyond its VaR. Give both in one unit and at one level.",
                UnitWarning,
            )


def _spacing_notices(card: Scorecard) -> Iterator[Notice]:
    days = card.dates
    # By ranks, so that two crashes in a row are not enough.
    ranks = pd.Series(card.record.loss).rank()
    distinct = min(ranks.iloc[1:].nunique(), ranks.iloc[:-1].nunique())
    if len(days) < 60 or distinct < 10:  # too little for a correlation to mean anything
        return
    if (link := ranks.autocorr()) > max(OVERLAP, 4 / np.sqrt(len(days))):
        yield Notice(
            f"Each outcome has a correlation of {link:.2f} with the last, as when periods overlap. "
            "If each covers several rows, set the horizon to that. If the prices are smoothed, "
            "use longer periods.",
            DataWarning,
            OTHER_HORIZON,
        )


def _horizon_notices(every_row: Scorecard, horizon: int) -> Iterator[Notice]:
    outcomes = pd.Series(every_row.record.loss)
    if outcomes.nunique() >= 60 and outcomes.rank().autocorr() < OVERLAP:
        yield Notice(
            f"The VaR covers {horizon} rows, but each outcome seems to cover one row. Give the "
            "outcomes over the VaR's horizon. If each row is already one such period, set the "
            "horizon to 1.",
            DataWarning,
            OTHER_HORIZON,
        )


def backtest(
    realized: Table,
    var: Table | float,
    level: float = 0.99,
    side: Side = "long",
    es: Table | float | None = None,
    pit: Table | None = None,
    horizon: int = 1,
) -> Scorecard:
    """Score anyone's VaR forecasts against the returns or profits that came.

    For the result of `roll`, use `score`. For a file of forecasts, see `read_forecasts`.

    Parameters
    ----------
    realized
        The outcomes, oldest first, in any unit. A date that is repeated exactly counts once.
    var, es
        Positive losses in that unit, both at `level`. Series are matched by date, and one number
        holds for every day.
    level
        The VaR's level, such as 0.99.
    side
        "long" if a negative outcome is a loss, or "short" if a positive one is.
    pit
        The forecast CDF at each outcome. It and `es` allow further tests.
    horizon
        The rows that each forecast covers. Only every h-th row is scored, because overlapping
        periods would make the p-values wrong.

    Returns
    -------
    Scorecard
        Doubts about unit, sign or overlap raise a `VolcoreWarning`, and stay in its `warnings`.
        Outcomes in another unit than the VaR, or over another horizon, get no verdict.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"].loc["2017"]
    >>> vc.backtest(returns, 1.5).breaches
    2
    """
    card = checked_card(realized, var, level, side, es=es, pit=pit, horizon=horizon)
    notices = [Notice(text, DataWarning) for text in card.warnings]
    if level >= HIGH_LEVEL:
        notices += _sign_notices("VaR", card.record.var, card)
        if card.record.es is not None:
            notices += _sign_notices("ES", card.record.es, card)
        notices += _unit_notices(card.record)
    notices += _spacing_notices(card)
    if horizon > 2:  # two-row sums overlap too little to be told from single rows
        notices += _horizon_notices(checked_card(realized, var, level, side), horizon)
    warn(*notices)
    mismatch = next((one for one in notices if one.topic in (OTHER_UNIT, OTHER_HORIZON)), None)
    return replace(
        card,
        warnings=tuple(notice.text for notice in notices),
        withheld=Withheld(mismatch.topic, f"No verdict. {mismatch.text}") if mismatch else None,
    )
