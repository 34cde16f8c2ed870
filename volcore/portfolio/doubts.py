"""What looks wrong in a book, or is missing from its figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from volcore.data.currencies import major
from volcore.data.likeness import HUNDREDFOLD, hundredfold_jumps
from volcore.data.minor_units import MINOR_EXCHANGES, MINOR_UNITS
from volcore.portfolio.history import History
from volcore.portfolio.lines import Line
from volcore.portfolio.sizing import Levels, Statements
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError
from volcore.utils.notices import Remark

MINOR_CODES = {"GBP": "GBp (pence)", "ZAR": "ZAc (cents)", "ILS": "ILA (agorot)"}
DOMINANT = 20
"""Times the next largest line."""


def refuse_hundredfold_jumps(history: History) -> None:
    for doubt in hundredfold_jumps(history.returns.mask(history.borrowed) / 100):
        raise InputError(doubt.text)


def _against_stated_value(line: Line, counted: Floats, stated: Floats) -> Iterator[str]:
    both = np.flatnonzero(np.isfinite(counted * stated) & (counted * stated != 0))
    if line.kind != "asset" or not len(both):
        return
    own = counted[both[-1]]
    written = stated[both[-1]]
    facts = (
        f"{line.name} is worth {own:,.0f} by its units and price, "
        f"but its value says {written:,.0f}."
    )
    minor = MINOR_CODES.get(line.quoted_in or "GBP")
    least, most = HUNDREDFOLD
    if minor and least < own / written < most:
        raise InputError(f"{facts} If its price is in {minor}, set that currency.")
    if not 0.5 < own / written < 2:
        yield f"{facts} The units are used. Check them, its currency and its prices."


def _unit_doubts(line: Line, exposure: float, next_largest: float) -> Iterator[str]:
    if line.kind == "future" and line.multiplier is None:
        yield f"{line.name} is a future with no multiplier, so 1 is used. Give its contract size."
    if line.kind != "asset" or line.quoted_in in MINOR_UNITS:
        return
    endings = (code for end, code in MINOR_EXCHANGES.items() if str(line.series).endswith(end))
    usual_quote = next(endings, None)
    minor = MINOR_CODES[major(usual_quote)] if usual_quote else None
    if minor and (line.quoted_in is None or MINOR_CODES.get(line.quoted_in) == minor):
        cause = "trades where prices are usually in hundredths"
    elif line.currency in MINOR_CODES and abs(exposure) > DOMINANT * next_largest > 0:
        cause = f"is over {DOMINANT} times as large as any other line"
        minor = MINOR_CODES[line.currency]
    else:
        return
    yield (
        f"{line.name} {cause}. If its price is in {minor}, it is counted 100 times too high: "
        "set its currency to that."
    )


def size_doubts(
    lines: Sequence[Line], statements: Statements, levels: Levels, exposures: Floats
) -> list[str]:
    """Of the lines that are sized by their units, where a wrong unit of price matters."""
    doubts: list[str] = []
    for k, line in enumerate(lines):
        units = statements.units[:, k]
        if line.counts_units and not np.isnan(units).all():
            counted = units * line.unit_size * levels.prices[statements.days, k]
            doubts += _against_stated_value(line, counted, statements.value[:, k])
            others = np.abs(np.delete(exposures, k))
            doubts += _unit_doubts(line, exposures[k], others.max(initial=0.0))
    return doubts


def stand_ins(lines: Sequence[Line], statements: Statements, weights: Floats) -> list[str]:
    """The lines whose risk is another series', or is missing."""
    said = []
    left_out = []
    for k, line in enumerate(lines):
        if line.left_out:
            unknown = np.isnan(statements.value[:, k]) & np.isnan(statements.weight[:, k])
            share = "value unknown" if unknown.all() else f"{weights[k]:.1%} of the book"
            why = {"bond": "a single bond", "option": "an option"}.get(line.kind, "no prices")
            left_out.append(f"{line.name} ({why}, {share})")
    if left_out:
        said.append(
            f"Left out of every risk figure: {', '.join(left_out)}. "
            "To count such a line, give its value and a proxy."
        )
    lent = [f"{line.name} as {line.series}" for line in lines if line.moves_as_proxy]
    if lent:
        moving = f"Lines without prices of their own move as their proxy: {', '.join(lent)}."
        said.append(Remark(moving))
    return said
