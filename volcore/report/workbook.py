"""A report as an Excel workbook: a sheet per table, and every forecast."""

import io
from collections.abc import Iterable
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from volcore.report.content import Report
from volcore.studies.tables import readable

BOLD = Font(bold=True)


def _append(sheet: Any, values: Iterable[Any], font: Font | None = None) -> None:
    cells = []
    for value in values:
        if isinstance(value, str):
            value = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            value.data_type = "s"  # or text that starts with = would be stored as a formula
            if font:
                value.font = font
        cells.append(
            value.date() if isinstance(value, pd.Timestamp) else None if pd.isna(value) else value
        )
    sheet.append(cells)


def _add_table(book: Workbook, title: str, table: pd.DataFrame, headings: list[str]) -> None:
    sheet, flat = book.create_sheet(title), table.reset_index(allow_duplicates=True)
    for position, heading in enumerate(headings):
        longest = max(
            [
                len(heading),
                *(len(value) for value in flat.iloc[:50, position] if isinstance(value, str)),
            ]
        )
        sheet.column_dimensions[get_column_letter(position + 1)].width = min(
            max(longest + 3, 13), 70
        )
    sheet.freeze_panes = "B2"
    _append(sheet, headings, BOLD)
    for row in flat.itertuples(index=False):
        _append(sheet, row)


def xlsx_bytes(report: Report) -> bytes:
    book = Workbook(write_only=True)
    summary = book.create_sheet("Summary")
    summary.column_dimensions["A"].width, summary.column_dimensions["B"].width = 20, 140
    _append(summary, [report.title], BOLD)
    _append(summary, ["Headline", report.headline])
    for section in report.sections:
        for sentence in section.sentences:
            _append(summary, [section.title, sentence])
        if section.table is not None:
            _add_table(
                book,
                section.title,
                section.table,
                list(readable(section.table.iloc[:0], section.style).columns),
            )
    _add_table(
        book,
        report.forecasts_title,
        report.forecasts,
        [*report.forecasts.index.names, *report.forecasts.columns],
    )
    book.save(content := io.BytesIO())
    return content.getvalue()
