"""From a file of any kind to a grid of text cells, labelled by row number."""

import io
import math
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice, zip_longest
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from volcore.base.errors import InputError
from volcore.data.files.numbers import machine_text
from volcore.data.files.options import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    Account,
    ReadOptions,
    refuse_above,
    refuse_large,
    some,
)
from volcore.data.files.text import text_rows

DATA_SUFFIXES = ("csv", "tsv", "txt", "tab", "dat", "prn", "xlsx", "xlsm", "parquet", "pq")
_PACKED = " once unpacked"


def _text_of(value: Any) -> str:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | Decimal):
        return machine_text(float(value)) if math.isfinite(value) else str(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _excel_text(cell: Any) -> str:
    if isinstance(cell.value, float | int) and "%" in (cell.number_format or ""):
        return machine_text(round(100.0 * cell.value, 12)) + "%"
    return _text_of(cell.value)


def _excel_rows(content: bytes, wanted: str | None, account: Account) -> Iterator[list[str]]:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some writers record a wrong size
    if wanted is not None and wanted not in sheets:
        raise InputError(f"It has no sheet named {wanted}. Choose from: {some(list(sheets))}.")

    def rows_of_figures(title: str) -> int:
        rows = islice(sheets[title].iter_rows(values_only=True), 100)
        return min(
            sum(sum(any(map(str.isdigit, str(cell))) for cell in row if cell) > 1 for row in rows),
            20,
        )

    title = wanted or max(sheets, key=rows_of_figures)
    account.understood["Sheet"] = title
    if others := [
        name for name in sheets if name != title and not wanted and rows_of_figures(name) > 2
    ]:
        account.doubts.append(
            f"Only the sheet {title} was read. For {some(others)}, set the sheet option."
        )
    for row in sheets[title].iter_rows():
        yield [_excel_text(cell) for cell in row]


def _parquet_rows(content: bytes) -> Iterator[list[str]]:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    info = file.metadata
    refuse_large(
        sum(info.row_group(k).total_byte_size for k in range(info.num_row_groups)), _PACKED
    )
    refuse_large(8 * info.num_rows * info.num_columns, _PACKED)
    yield [("" if name.startswith("__index_level") else name) for name in file.schema_arrow.names]
    unpacked = 0
    # repeated texts are stored once, so the sizes above can hide a lot
    for batch in file.iter_batches(256):
        refuse_large(unpacked := unpacked + batch.nbytes, _PACKED)
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            yield [_text_of(value) for value in row]


def _unzipped(archive: zipfile.ZipFile) -> tuple[str, bytes]:
    paths = {
        entry: PurePosixPath(entry.filename) for entry in archive.infolist() if not entry.is_dir()
    }
    visible = [
        entry
        for entry, path in paths.items()
        if not any(p.startswith((".", "__MACOSX")) for p in path.parts)
    ]
    data = [entry for entry in visible if paths[entry].suffix[1:].lower() in DATA_SUFFIXES]
    data = [
        entry for entry in data if not paths[entry].stem.lower().startswith(("readme", "licen"))
    ]
    data = data or visible
    if len(data) != 1:
        names = some([entry.filename for entry in data]) or "nothing"
        raise InputError(
            f"A zip must hold one data file, and this holds {names}. Unpack it and give the files."
        )
    with archive.open(data[0]) as member:
        content = member.read(MOST_BYTES + 1)
    refuse_large(len(content), _PACKED)
    return paths[data[0]].name, content


def _rows(
    content: bytes, options: ReadOptions, account: Account, nested: bool = False
) -> Iterator[list[str]]:
    if content.startswith(b"PAR1"):
        return _parquet_rows(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "It is an old or password-protected Excel file. "
            "Save it as an unprotected xlsx, or as CSV."
        )
    if content.lstrip()[:9].lower().startswith((b"<!doctype", b"<html", b"%pdf")):
        raise InputError("It is a web page or a PDF, not a table. Download the data again as CSV.")
    if not content.startswith(b"PK\x03\x04"):
        return text_rows(content, options, account)
    archive = zipfile.ZipFile(io.BytesIO(content))
    refuse_large(sum(entry.file_size for entry in archive.infolist()), _PACKED)
    if "xl/workbook.xml" in archive.namelist():
        return _excel_rows(content, options.sheet, account)
    if nested:
        raise InputError("It is a zip inside a zip. Unpack it first.")
    account.understood["Unpacked"], inner = _unzipped(archive)
    return _rows(inner, options, account, nested=True)


def _tidied(cells: pd.Series) -> pd.Series:
    """An accent can be stored in two ways, which would make two assets of one name."""
    return (cells if cells.str.isascii().all() else cells.str.normalize("NFC")).str.strip()


def _grid(rows: Iterator[list[str]]) -> pd.DataFrame:
    """Converted in batches, because Python's strings take ten times the memory of the file."""
    parts: list[pd.DataFrame] = []
    count, width = 0, 2
    while batch := list(islice(rows, max(100_000 // width if parts else 0, 100))):
        width = max(width, *map(len, batch))
        refuse_above(width, MOST_COLUMNS, "columns")
        refuse_above((count + len(batch)) * width, MOST_CELLS, "cells")
        columns = {
            k: pd.array(column, dtype="str")
            for k, column in enumerate(zip_longest(*batch, fillvalue=""))
        }
        parts.append(pd.DataFrame(columns, pd.RangeIndex(count + 1, count + len(batch) + 1)))
        count += len(batch)
    grid = pd.concat(parts) if parts else pd.DataFrame()
    return pd.DataFrame({k: _tidied(grid[k].astype("str").fillna("")) for k in grid})


def read_cells(content: bytes, options: ReadOptions, account: Account) -> pd.DataFrame:
    refuse_large(len(content))
    try:
        grid = _grid(_rows(content, options, account))
    except InputError:
        raise
    # the libraries for zip, xlsx and Parquet raise all sorts on a damaged file
    except Exception as error:
        raise InputError(
            "It is damaged or protected by a password. Download or save it again."
        ) from error
    grid = grid[(grid != "").any(axis=1)]
    if grid.empty:
        raise InputError(
            "It is empty. Choose a file with a column of dates and a column of prices."
        )
    return grid
