"""The dates of statements of holdings, as opposed to those of purchases and quotes."""

import pandas as pd

from volcore.data.files.dates import looks_like_date, parse_dates
from volcore.data.files.holdings.columns import Columns
from volcore.data.files.keys import first_key
from volcore.data.files.options import Account
from volcore.utils.errors import InputError


def _are_statements(lines: pd.DataFrame) -> bool:
    """Statements list much the same assets on each date. Lots and quotes do not."""
    listed = lines[lines["date"] != ""].drop_duplicates(["label", "date"])
    fullness = len(listed) / (listed["label"].nunique() * listed["date"].nunique())
    return fullness > 0.6


def statement_dates(
    lines: pd.DataFrame, columns: Columns, date_format: str | None, account: Account
) -> pd.Series:
    """Missing throughout, unless the column dates the whole book."""
    written = lines["date"][lines["date"] != ""]
    nothing = pd.Series(None, lines.index, dtype=object)
    if written.empty:
        return nothing
    heading = columns.roles["date"]
    if written.nunique() > 1 and heading.lower() in ("date", "datum"):
        has_prices = bool(columns.clues.keys() & {"cost", "price"}) and not columns.tidy
        only_costs = "cost" in columns.clues and "value" not in columns.roles
        are_statements = _are_statements(lines)
        if has_prices and (only_costs or not are_statements):
            account.doubts.append(
                f"The column {heading} seems to date purchases or prices, and is not used. If "
                "each date lists the whole book, head it As of."
            )
            return nothing
        if has_prices or not are_statements:
            account.doubts.append(
                f"Each date under {heading} is read as a statement of the whole book. If they are "
                "dates of purchase, leave that column out."
            )
    is_one_statement = written.nunique() == 1 and not columns.tidy
    try:
        if not (readable := looks_like_date(written, date_format)).all():
            row = first_key(~readable)
            raise InputError(
                f"{lines['label'][row]}, on row {row}: {written[row][:40]!r} is not a date. "
                "Write it as 2024-12-31."
            )
        days = parse_dates(written, date_format, account).reindex(lines.index)
    except InputError:
        if not is_one_statement:
            raise
        account.doubts.append(f"The date {written.iloc[0][:40]} is unclear, and is not used.")
        return nothing
    return days.ffill().bfill() if is_one_statement else days
