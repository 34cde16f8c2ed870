"""Files whose cells have types, as rows of text: workbooks, Parquet and Stata."""

import io
import math
import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from volcore.data.files.numbers import machine_text
from volcore.data.files.options import UNPACKED, Account, refuse_large
from volcore.data.labels import are_row_numbers
from volcore.utils.errors import InputError
from volcore.utils.names import some

Rows = Iterator[list[str]]
_LITERAL_TEXT = r'"[^"]*"|[\\_*].|\[[^\]]*\]'
"""The parts of a number format that Excel only prints."""


class Sheet(NamedTuple):
    visible: bool
    rows: Callable[[], Rows]


def _text_of(value: object) -> str:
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
        return _text_of(value)
    scaled = "%" in re.sub(_LITERAL_TEXT, "", number_format)
    return machine_text(round(100.0 * value, 12) if scaled else float(value)) + "%"


def xlsx_sheets(content: bytes) -> dict[str, Sheet]:
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some writers record a wrong size
        for row in sheet.iter_rows():
            yield [_excel_text(cell.value, cell.number_format or "") for cell in row]

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {
        sheet.title: Sheet(visible=sheet.sheet_state == "visible", rows=partial(rows, sheet))
        for sheet in book.worksheets
    }


def xls_sheets(content: bytes) -> dict[str, Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _text_of(moment if cell.value >= 1 else moment.time())
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _excel_text(cell.value, getattr(style, "format_str", None) or "")

    def rows(sheet: Any) -> Rows:
        for row in sheet.get_rows():
            yield [text(cell) for cell in row]

    return {
        sheet.name: Sheet(visible=sheet.visibility == 0, rows=partial(rows, sheet))
        for sheet in book.sheets()
    }


def _rows_of_figures(sheet: Sheet) -> int:
    """Counted up to 20, so that the first of several full sheets is taken."""
    top = islice(sheet.rows(), 100)
    figures_per_row = (sum(any(map(str.isdigit, cell)) for cell in row) for row in top)
    return min(sum(count > 1 for count in figures_per_row), 20)


def sheet_rows(sheets: dict[str, Sheet], wanted: str | None, account: Account) -> Rows:
    """Unless one is named, the sheet with data that the workbook's user sees."""
    if wanted is not None and wanted not in sheets:
        raise InputError(f"It has no sheet named {wanted}. Choose from: {some(list(sheets))}.")
    title = wanted
    if title is None:
        sizes = {name: _rows_of_figures(sheet) for name, sheet in sheets.items()}
        title = max(
            sheets, key=lambda name: (sheets[name].visible and sizes[name] > 2, sizes[name])
        )
        if not sheets[title].visible:
            account.doubts.append(f"No visible sheet has data, so the hidden {title} was read.")
        if others := [name for name in sheets if name != title and sizes[name] > 2]:
            account.doubts.append(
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
        yield [_text_of(value) for value in row]


def parquet_rows(content: bytes) -> Rows:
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


def is_stata(content: bytes) -> bool:
    return bool(re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content))


def stata_rows(content: bytes) -> Rows:
    return _frame_rows(pd.read_stata(io.BytesIO(content)))
