"""From a file to checked holdings, with what must be said about the reading."""

from collections.abc import Mapping
from typing import NamedTuple, Unpack

import pandas as pd

from volcore.data.files.holdings.columns import assign_columns, notices_about, recognised_roles
from volcore.data.files.holdings.lines import read_lots
from volcore.data.files.holdings.tables import table_in
from volcore.data.files.options import FormatOptions, ReadOptions
from volcore.data.files.reader import file_content, naming
from volcore.data.holdings import SIZES, as_statements, checked_lines
from volcore.data.inputs import FileSource
from volcore.utils.names import some
from volcore.utils.notices import FileWarning, warn_as


class HoldingsLayout(NamedTuple):
    """What a user needs in order to choose the columns."""

    preview: pd.DataFrame
    """The table's rows as text under unique headings, labelled by the file's row numbers."""
    roles: dict[str, str]
    """The heading that was recognised for each role, if any was."""


def layout_in(name: str, content: bytes, options: ReadOptions) -> HoldingsLayout:
    """The file's table, whether or not its headings are known."""
    with naming(name):
        table, _ = table_in(content, options)
        return HoldingsLayout(preview=table.cells, roles=recognised_roles(table))


def holdings_in(
    name: str, content: bytes, options: ReadOptions, columns: Mapping[str, str] | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The holdings, and what must be said about how they were read."""
    with naming(name):
        table, account = table_in(content, options)
        chosen = assign_columns(table, columns)
        lines = checked_lines(read_lots(table, chosen, options, account))
        holdings = as_statements(lines, declared=chosen.declares_statements)
    account.warnings += notices_about(table, chosen, holdings["kind"])
    closed = (holdings[SIZES].fillna(0) == 0).all(axis=1).groupby(level=0).transform("all")
    if (empty := list(holdings.index[closed].unique())) and not chosen.tidy:
        account.warnings.append(
            f"These have a size of 0, and are left out: {some(empty, len(empty))}."
        )
    given = holdings[~closed.to_numpy()].dropna(axis=1, how="all")
    return given, [f"{name}: {notice}" for notice in dict.fromkeys(account.warnings)]


def read_holdings(
    source: FileSource,
    *,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[FormatOptions],
) -> pd.DataFrame:
    """Positions from a CSV, Excel or Parquet file, for `Portfolio`.

    Parameters
    ----------
    source
        A path or an open file: a broker's or a fund's export as it comes, or a plain table with a
        column headed asset, and one headed units, value or weight.
    columns
        The heading for each role, as in ``{"asset": "Code", "units": "Held"}``. The roles are
        asset, units, value, weight, currency, kind, group, multiplier, proxy, priced_by, date,
        treatment, and the terms of bonds, options and forwards, such as coupon or strike. No other
        column then fills a role; totals, cash, shorts and the other terms are still recognised.
    **options
        `decimal`, `separator`, `encoding`, `sheet` and `date_format`, as for `read_prices`.

    Returns
    -------
    DataFrame
        A row per position and date, indexed by asset. Lots are summed, empty lines are dropped,
        weights are fractions, and a value is in its line's currency. Only the columns that the
        file fills are there, and always `kind`.

    Raises
    ------
    InputError
        If the columns cannot be recognised, a size is no number, the file lists trades, or
        its dates or its total leave in doubt what is held.

    Warns
    -----
    FileWarning
        Of whatever is left out or guessed.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Symbol,Quantity\\nAAPL,100\\nMSFT,(30)\\nAAPL,20")
    >>> vc.read_holdings(file)
            kind  units
    asset
    AAPL   asset  120.0
    MSFT   asset  -30.0
    """
    holdings, warnings = holdings_in(
        *file_content(source), ReadOptions.from_keywords(options), columns
    )
    warn_as(FileWarning, *warnings)
    return holdings
