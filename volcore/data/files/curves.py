"""Yield curves, and single series such as credit spreads, from files as they are published."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from volcore.data.files.cells import read_cells, visible_sheets
from volcore.data.files.dates import looks_like_date
from volcore.data.files.layout import MAX_HEADING_ROWS
from volcore.data.files.numbers import is_missing
from volcore.data.files.options import MAX_SERIES, Account, FormatOptions, ReadOptions, refuse_above
from volcore.data.files.reader import file_content, naming, side_by_side
from volcore.data.files.table import FileSeries, read_table
from volcore.data.inputs import FileSource
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.notices import FileWarning, warn_as

MAX_YIELD = 60
"""In percent. Larger figures are prices, basis points or codes for a missing value."""
MAX_TENOR = 50
"""In years. Larger headings count months or days."""
MAX_REVISION = 0.05
"""In points. Two figures for one date and tenor that are further apart are of different curves."""

_PER_YEAR = {"w": 52, "m": 12, "y": 1}
_TENOR = r"(\d+(?:[.,]\d+)?)[ _-]?(w(?:k|eek)?|m(?:o|th|onth)?|y(?:r|ear)?)s?(?![a-z])"
_ECB_KEY = r"(G_N_[AC])\.SV_C_YM\.(\w+)"
_ECB_RATINGS = {"G_N_A": "AAA", "G_N_C": "all-ratings"}
_ECB_COLUMNS = ["KEY", "TIME_PERIOD", "OBS_VALUE"]
_TIPS_HEADINGS = {"5 YR", "7 YR", "10 YR"}
"""Only these capitals tell the Treasury's real curve from its nominal one."""
_US_DATE = r"(0\d|1[0-2])/\d\d/\d{4}"
_SPOT = r"(?i)(?<![a-z])(spot|zero|sr)(?![a-z])"
_IN_PERCENT = r"(?i)%|per ?cent|\bDGS\d|SV_C_YM|\b\d Mo\b"
_NOT_NOMINAL = {
    "forward rates": r"forwards?|fwds?|if(?=_\d)",
    "real yields or inflation": r"real|tips|dfii|inflation|breakeven",
    "prices or discount rates": r"prices?|discount",
    "spreads or basis points": r"spreads?|bps?|basis points?",
}
_REMEDY = "Give nominal par or spot yields in percent."


class _Quote(NamedTuple):
    """One column of a file."""

    tenor: float
    basis: str
    """Either "par" or "spot"."""
    ecb_rating: str | None
    yields: pd.Series


def _other_content(text: str) -> str | None:
    """What the text says that the figures are, if they are no nominal yields."""
    for what, words in _NOT_NOMINAL.items():
        if found := re.search(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", text):
            return f"{what} ({found[0]})"
    return None


def _tenor(heading: str) -> float | None:
    """In years, from the likes of 3M, 1.5 Month, DGS10, SR_1Y6M and 0.25."""
    text = re.sub(rf".*{_ECB_KEY}.*", r"\2", heading).lower()
    text = re.sub(r"^dgs(\d+)$", r"\1y", text)
    if re.fullmatch(r"\d+([.,]\d+)?(e[+-]\d+)?", text):
        return float(text.replace(",", "."))
    parts = [(float(n.replace(",", ".")), unit[0]) for n, unit in re.findall(_TENOR, text)]
    if len(parts) > 1 and not re.search(r"\dy\d+m", text):  # a spread, such as T10Y2Y
        return None
    return sum(count / _PER_YEAR[unit] for count, unit in parts)


def _grid(content: bytes, options: ReadOptions, account: Account) -> pd.DataFrame:
    """Of a workbook that starts with forward rates or the short end, the whole spot curve."""
    grid = read_cells(content, options, account)
    first = account.understood.get("Sheet", "")
    if options.sheet is None and (other := _other_sheet(first)):
        sheets = [] if "Unpacked" in account.understood else visible_sheets(content)
        spot = [name for name in sheets if re.search(_SPOT, name) and not _other_sheet(name)]
        if not spot:
            raise InputError(f"Its sheet {first} holds {other}. {_REMEDY} Or set the sheet option.")
        account.warnings.clear()
        grid = read_cells(content, replace(options, sheet=spot[0]), account)
    headings = grid.iloc[0].str.upper()
    if set(_ECB_COLUMNS) <= set(headings):
        return grid.loc[:, headings.isin(_ECB_COLUMNS)]
    if {"DATE", "TIME PERIOD"} <= set(headings):  # the ECB's portal writes each date twice
        return grid.loc[:, headings != "TIME PERIOD"]
    return grid


def _other_sheet(name: str) -> str | None:
    return "only short tenors" if "short end" in name.lower() else _other_content(name)


def _table(grid: pd.DataFrame, options: ReadOptions, account: Account) -> FileSeries:
    """A series per heading, or per tenor if each row is a date, a tenor and a yield."""
    headings = grid.iloc[0]
    # The Treasury writes the month first, which a file of a few days does not prove.
    if "3 Mo" in set(headings) and grid.iloc[1:, 0].str.fullmatch(_US_DATE).all():
        options = replace(options, date_format=options.date_format or "mdy")
    keys = headings.index[headings.str.lower().isin(["key", "tenor", "maturity"])]
    if len(headings) != 3 or len(keys) != 1 or len(grid) == 1:
        return read_table(grid, "", options, account, every_column=True)
    rows = grid.iloc[1:].drop(columns=keys).set_axis([0, 1], axis=1)
    if looks_like_date(rows[1]).any():
        rows = rows[[1, 0]].set_axis([0, 1], axis=1)
    by_tenor = rows[~is_missing(rows[1])].groupby(grid[keys[0]])
    refuse_above(len(by_tenor), MAX_SERIES, "series")
    table = FileSeries()
    for tenor, own in by_tenor:
        part = pd.concat([pd.DataFrame([["Date", tenor]], grid.index[:1]), own])
        table.series |= read_table(part, "", options, account, every_column=True).series
    return table


def _require_dates(table: FileSeries) -> None:
    if not all(isinstance(values.index, pd.DatetimeIndex) for values in table.series.values()):
        raise InputError("It has no dates. Give a row for each date, written as 2024-01-31.")


def require_yields(yields: pd.DataFrame) -> None:
    """And no prices, basis points or discount factors. The columns run from the shortest tenor."""
    sizes = yields.abs().max(axis=1)
    if sizes.max() > MAX_YIELD:
        raise InputError(
            f"On {day_text(sizes.idxmax())} it has a figure as large as {sizes.max():g}, like "
            f"prices or basis points. {_REMEDY}"
        )
    falls = (yields.diff(axis=1).iloc[:, 1:] < 0).all(axis=None) and yields.shape[1] > 2
    if falls and yields.iloc[:, 0].between(0.9, 1.01).all():
        raise InputError(f"Its figures fall from 1, as discount factors do. {_REMEDY}")


def _require_percent(yields: pd.DataFrame) -> None:
    # Yields near zero are as small as fractions, but move by more than 0.003 from row to row.
    if 0 < yields.abs().max().max() < 0.25 and not yields.diff().abs().mean().max() > 0.003:
        raise InputError(
            "Its yields are small enough to be fractions (0.04 for 4%). Multiply them by 100, or "
            "if they are in percent, add % to the headings."
        )


def _quotes(name: str, content: bytes, options: ReadOptions, account: Account) -> list[_Quote]:
    grid = _grid(content, options, account)
    top = [cell for cell in grid.iloc[:MAX_HEADING_ROWS].to_numpy().ravel() if cell]
    table = _table(grid, options, account)
    _require_dates(table)
    titles = [cell for cell in top if " ".join(cell.split()) not in table.series]
    title = " ".join([name, account.understood.get("Sheet", ""), *titles])
    if other := _other_content(title):
        raise InputError(f"Its name or title says that it holds {other}. {_REMEDY}")
    if _TIPS_HEADINGS <= set(table.series) <= {*_TIPS_HEADINGS, "20 YR", "30 YR"}:
        raise InputError(
            "Its headings are those of the Treasury's real (TIPS) curve. Download the par yield "
            "curve, or if these yields are nominal, write the tenors as 5Y."
        )
    quotes = {}
    for heading, yields in table.series.items():
        if not _other_content(heading) and (tenor := _tenor(heading)):
            if tenor > MAX_TENOR or ("months:" in top and "years:" not in top):
                raise InputError(
                    f"The tenor {heading} is over {MAX_TENOR} years, or is not in years. "
                    "Write its unit, as in 6M, or remove it."
                )
            key = re.search(_ECB_KEY, heading)
            is_spot = re.search(_SPOT, key[2] if key else f"{title} {heading}")
            rating = _ECB_RATINGS[key[1]] if key else None
            quotes[heading] = _Quote(tenor, "spot" if is_spot else "par", rating, yields)
    if not quotes:
        if other := _other_content(" ".join(table.series)):
            raise InputError(f"It holds {other}. {_REMEDY}")
        raise InputError(
            f"No heading is a tenor: {some(list(table.series))}. "
            "Give a column of yields for each tenor, headed as 3M, 2Y or 10."
        )
    table.leave_out(
        [h for h in table.series if h not in quotes], "because they are not nominal yields", account
    )
    by_tenor = sorted(quotes, key=lambda heading: quotes[heading].tenor)
    curve = side_by_side(table.series)[by_tenor]
    require_yields(curve)
    if not re.search(_IN_PERCENT, " ".join(top)):
        _require_percent(curve)
    if "years:" not in top and any(q.basis == "spot" and not q.ecb_rating for q in quotes.values()):
        account.warnings.append(
            "Its spot rates are taken as continuously compounded, and converted to par yields "
            "with half-yearly coupons."
        )
    return list(quotes.values())


def _par_yields(spot: pd.DataFrame, frequency: int) -> pd.DataFrame:
    """From continuously compounded zero rates. A broken period comes first, with a short coupon,
    so a tenor of up to one period is at simple interest.
    """
    schedules = {}
    for tenor in spot.columns:
        times = np.arange(tenor, 1e-6, -1 / frequency)[::-1].round(9)
        schedules[tenor] = pd.Series(np.diff(times, prepend=0), times)
    accruals = pd.DataFrame(schedules).fillna(0)
    times = accruals.index.to_numpy()
    tenors = spot.columns.to_numpy()
    zeros = [np.interp(times, tenors[np.isfinite(z)], z[np.isfinite(z)]) for z in spot.to_numpy()]
    annuities = np.exp(-np.array(zeros) / 100 * times) @ accruals.to_numpy()
    return 100 * (1 - np.exp(-spot / 100 * tenors)) / annuities


def joined_curve(files: Iterable[tuple[str, bytes]], options: ReadOptions) -> pd.DataFrame:
    """Par yields from files' names and contents, with what must be said in `attrs["warnings"]`."""
    quotes: list[_Quote] = []
    warnings = []
    for name, content in files:
        account = Account()
        with naming(name):
            quotes += _quotes(name, content, options, account)
        warnings += [f"{name}: {notice}" for notice in dict.fromkeys(account.warnings)]
    if not quotes:
        raise InputError("No file is given. Give at least one.")
    if len(ratings := {quote.ecb_rating for quote in quotes} - {None}) > 1:
        raise InputError("The ECB's AAA and all-ratings curves are mixed. Give only one of them.")
    counts = {basis: sum(q.basis == basis for q in quotes) for basis in ("par", "spot")}
    basis = max(counts, key=counts.__getitem__)
    if all(counts.values()):
        warnings.append(f"There are both par and spot yields. Only the {basis} yields were read.")
    quotes = [quote for quote in quotes if quote.basis == basis]
    stacked = pd.concat([q.yields for q in quotes], keys=[q.tenor for q in quotes])
    versions = stacked.groupby(level=[0, 1])
    if len(clashes := stacked[versions.transform("max") - stacked > MAX_REVISION]):
        tenor, day = clashes.index[0]
        raise InputError(
            f"There are different {tenor:g}-year yields for {day:%Y-%m-%d}. Give only one curve."
        )
    curve = versions.last().unstack(0).rename_axis("date")
    if basis == "spot":
        curve = _par_yields(curve, frequency=1 if ratings else 2)
    curve.attrs["warnings"] = warnings
    return curve


def curve_in(name: str, content: bytes, options: ReadOptions) -> pd.DataFrame:
    return joined_curve([(name, content)], options)


def series_in(name: str, content: bytes, options: ReadOptions) -> pd.Series:
    """One positive series by date, with what must be said in `attrs["warnings"]`."""
    account = Account()
    with naming(name):
        grid = read_cells(content, options, account)
        table = read_table(grid, PurePath(name).stem, options, account)
        _require_dates(table)
        if len(table.series) > 1:
            raise InputError(
                f"It holds several series, and one is needed: {some(list(table.series))}. "
                "Remove the others."
            )
        [(label, values)] = table.series.items()
        if (values <= 0).any():
            raise InputError(
                f"{label} is {values.min():g} on {values.idxmin():%Y-%m-%d}. Spreads and "
                "volatilities are modelled by their relative changes, so give levels above zero."
            )
    values = values.rename(label).rename_axis("date")
    values.attrs["warnings"] = [f"{name}: {notice}" for notice in dict.fromkeys(account.warnings)]
    return values


def read_curve(
    source: FileSource | Sequence[FileSource], **options: Unpack[FormatOptions]
) -> pd.DataFrame:
    """A history of government yield curves, for the `curves` of a `Portfolio`.

    It opens the files of the US Treasury, FRED, the ECB, the Bank of England and Japan's Ministry
    of Finance as they come, and any table with tenors such as 3M, 2Y or 10 as its headings. Spot
    rates are converted to par yields.

    Parameters
    ----------
    source
        A path or an open file, or a list of them, such as one for each year or tenor.
    **options
        `date_format`, `decimal`, `separator`, `encoding` and `sheet`, as for `read_prices`.

    Returns
    -------
    DataFrame
        Par yields in percent, oldest first, with a column per tenor in years and NaN where one is
        missing.

    Raises
    ------
    InputError
        If a file holds forward or real rates, prices, fractions or basis points, or has no tenors.

    Warns
    -----
    FileWarning
        Of columns and rows that are left out.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Date,3 Mo,2 Yr,10 Yr\\n01/31/2024,5.4,4.3,4.0\\n01/30/2024,5.4,,4.1")
    >>> vc.read_curve(file)
                0.25   2.00   10.00
    date
    2024-01-30    5.4    NaN    4.1
    2024-01-31    5.4    4.3    4.0
    """
    if isinstance(source, str | bytes) or not isinstance(source, Sequence):
        source = [source]
    curve = joined_curve(map(file_content, source), ReadOptions.from_keywords(options))
    warn_as(FileWarning, *curve.attrs.pop("warnings"))
    return curve
