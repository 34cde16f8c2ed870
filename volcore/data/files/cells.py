"""From a file of any kind to a grid of text cells, labelled by row number."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice, zip_longest
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from volcore.data.files.numbers import machine_text
from volcore.data.files.options import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    UNPACKED,
    Account,
    ReadOptions,
    refuse_above,
    refuse_large,
)
from volcore.data.files.text import text_rows
from volcore.data.labels import are_row_numbers
from volcore.utils.errors import InputError
from volcore.utils.names import some

Rows = Iterator[list[str]]
_LITERAL_TEXT = r'"[^"]*"|[\\_*].|\[[^\]]*\]'
"""The parts of a number format that Excel only prints."""
DATA_SUFFIXES = (
    *("csv", "tsv", "txt", "tab", "dat", "prn"),
    *("xlsx", "xlsm", "xls", "parquet", "pq", "dta"),
)
_DATA_NAME = rf"(?i)(?!readme|licen).+\.(?:{'|'.join(DATA_SUFFIXES)})"
_HIDDEN_OR_FOLDER = r"(?:^|/)(?:\.[^/]|__MACOSX)|/$"
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")
_STATA = rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"
_NOT_READ = {
    (b"MATLAB ",): "a MATLAB file. Save the table as CSV, with writetable",
    (b"RDX", b"X\n\x00\x00"): "an R data file. Save the table as CSV, with write.csv",
    _COMPRESSED: "compressed, or R's own data. Unpack it, or save it as CSV",
    (b"\x89HDF",): "an HDF5 file. Save the table as CSV or Parquet",
    (b"ARROW1", b"FEA1"): "a Feather file. Save the table as CSV or Parquet",
    (b"\x80\x04\x95", b"\x80\x05\x95"): "a Python pickle. Save the table as CSV or Parquet",
    (b"$FL2", b"$FL3"): "an SPSS file. Save the table as CSV",
    (bytes(12) + b"\xc2\xea\x81\x60",): "a SAS file. Export the table as CSV",
}


class _Sheet(NamedTuple):
    visible: bool
    rows: Callable[[], Rows]


def _cell_text(value: object) -> str:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | Decimal):
        if math.isnan(value):
            return ""
        return machine_text(float(value)) if math.isfinite(value) else str(value)
    if isinstance(value, pd.Period):
        value = value.end_time.floor("s")
    return value.isoformat() if isinstance(value, date) else str(value)


def _excel_text(value: object, number_format: str) -> str:
    if not isinstance(value, float | int) or "%" not in number_format:
        return _cell_text(value)
    scaled = "%" in re.sub(_LITERAL_TEXT, "", number_format)
    return machine_text(round(100.0 * value, 12) if scaled else float(value)) + "%"


def _xlsx_sheets(content: bytes) -> dict[str, _Sheet]:
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some writers record a wrong size
        for row in sheet.iter_rows():
            yield [_excel_text(cell.value, cell.number_format or "") for cell in row]

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {
        sheet.title: _Sheet(visible=sheet.sheet_state == "visible", rows=partial(rows, sheet))
        for sheet in book.worksheets
    }


def _xls_sheets(content: bytes) -> dict[str, _Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _cell_text(moment if cell.value >= 1 else moment.time())
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _excel_text(cell.value, getattr(style, "format_str", None) or "")

    def rows(sheet: Any) -> Rows:
        return ([text(cell) for cell in row] for row in sheet.get_rows())

    return {
        sheet.name: _Sheet(visible=sheet.visibility == 0, rows=partial(rows, sheet))
        for sheet in book.sheets()
    }


def _rows_of_figures(sheet: _Sheet) -> int:
    """Counted up to 20, so that the first of several full sheets is taken."""
    top = islice(sheet.rows(), 100)
    figures_per_row = (sum(any(map(str.isdigit, cell)) for cell in row) for row in top)
    return min(sum(count > 1 for count in figures_per_row), 20)


def _sheet_rows(sheets: dict[str, _Sheet], wanted: str | None, account: Account) -> Rows:
    """Unless one is named, the sheet with data that the workbook's user sees."""
    if wanted is not None and wanted not in sheets:
        raise InputError(f"It has no sheet named {wanted}. Choose from: {some(list(sheets))}.")
    if (title := wanted) is None:
        sizes = {name: _rows_of_figures(sheet) for name, sheet in sheets.items()}
        title = max(
            sheets, key=lambda name: (sheets[name].visible and sizes[name] > 2, sizes[name])
        )
        if not sheets[title].visible:
            account.warnings.append(f"No visible sheet has data, so the hidden {title} was read.")
        if others := [name for name in sheets if name != title and sizes[name] > 2]:
            account.warnings.append(
                f"Only the sheet {title} was read. For {some(others)}, set the sheet option."
            )
    account.understood["Sheet"] = title
    return sheets[title].rows()


def _frame_rows(frame: pd.DataFrame) -> Rows:
    headings = list(map(str, frame.columns))
    if not are_row_numbers(frame.index):
        headings = [*(str(name or "") for name in frame.index.names), *headings]
        frame = frame.set_axis(range(frame.shape[1]), axis=1).reset_index()
    yield headings
    for row in frame.itertuples(index=False, name=None):
        yield [_cell_text(value) for value in row]


def _parquet_rows(content: bytes) -> Rows:
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    info = file.metadata
    groups = (info.row_group(k) for k in range(info.num_row_groups))
    refuse_large(sum(group.total_byte_size for group in groups), UNPACKED)
    refuse_large(8 * info.num_rows * info.num_columns, UNPACKED)
    unpacked = 0
    # Repeated texts are stored once, so the sizes above can hide a lot.
    for batch in file.iter_batches(256):
        unpacked += batch.nbytes
        refuse_large(unpacked, UNPACKED)
    return _frame_rows(pd.read_parquet(io.BytesIO(content)))


def _data_file(archive: zipfile.ZipFile) -> str:
    """The name of the one file that is neither hidden nor a readme or the like."""
    visible = [name for name in archive.namelist() if not re.search(_HIDDEN_OR_FOLDER, name)]
    data = [name for name in visible if re.fullmatch(_DATA_NAME, PurePosixPath(name).name)]
    data = data or visible
    if len(data) != 1:
        raise InputError(
            f"A zip must hold one data file, and this holds {some(data) or 'nothing'}. "
            "Unpack it and give the files."
        )
    return data[0]


def _rows(content: bytes, options: ReadOptions, account: Account, *, nested: bool = False) -> Rows:
    if content.startswith(b"PAR1"):
        return _parquet_rows(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheet_rows(_xls_sheets(content), options.sheet, account)
    if re.match(_STATA, content):
        return _frame_rows(pd.read_stata(io.BytesIO(content)))
    for signatures, what in _NOT_READ.items():
        if content.startswith(signatures):
            raise InputError(f"It is {what}.")
    if content.lstrip()[:9].lower().startswith((b"<!doctype", b"<html", b"%pdf")):
        raise InputError("It is a web page or a PDF, not a table. Download the data again as CSV.")
    if re.match(rb"(?s)(?:\xef\xbb\xbf)?\s*<.*?(?:</|/>)", content):
        raise InputError("It is XML, not a table. Export the data again as CSV or Excel (xlsx).")
    if not content.startswith(b"PK\x03\x04"):
        return text_rows(content, options, account)
    archive = zipfile.ZipFile(io.BytesIO(content))
    refuse_large(sum(entry.file_size for entry in archive.infolist()), UNPACKED)
    if "xl/workbook.xml" in archive.namelist():
        return _sheet_rows(_xlsx_sheets(content), options.sheet, account)
    if nested:
        raise InputError("It is a zip inside a zip. Unpack it first.")
    name = _data_file(archive)
    account.understood["Unpacked"] = PurePosixPath(name).name
    with archive.open(name) as member:
        inner = member.read(MAX_BYTES + 1)
    refuse_large(len(inner), UNPACKED)
    return _rows(inner, options, account, nested=True)


def _tidied(cells: pd.Series) -> pd.Series:
    """An accent can be stored in two ways, which would make two assets of one name."""
    if not cells.str.isascii().all():
        cells = cells.str.normalize("NFC")
    return cells.str.strip()


def _grid(rows: Rows) -> pd.DataFrame:
    """Converted in batches, because Python's strings take ten times the memory of the file."""
    parts: list[pd.DataFrame] = []
    count = 0
    width = 2
    batch_rows = 100  # few, until the width is known
    while batch := list(islice(rows, batch_rows)):
        width = max(width, *map(len, batch))
        batch_rows = max(100_000 // width, 100)
        refuse_above(width, MAX_COLUMNS, "columns")
        refuse_above((count + len(batch)) * width, MAX_CELLS, "cells")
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
    # the libraries for these formats raise all sorts on a damaged file
    except Exception as error:
        raise InputError(
            "It is damaged or protected by a password. Download it again, or save it as CSV."
        ) from error
    grid = grid[(grid != "").any(axis=1)]
    if grid.empty:
        raise InputError("It is empty. Export the data again, or choose another file.")
    return grid


def visible_sheets(content: bytes) -> list[str]:
    """The titles of those that hold something, in a workbook that `read_cells` has read."""
    sheets = _xlsx_sheets(content) if content.startswith(b"PK") else _xls_sheets(content)
    return [name for name, sheet in sheets.items() if sheet.visible and any(map(any, sheet.rows()))]
