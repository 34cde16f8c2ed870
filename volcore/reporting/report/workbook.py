"""A report as an Excel workbook: a sheet per table, and every forecast."""

import io
import re
from collections.abc import Sequence
from datetime import date
from typing import Any, cast
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from volcore.reporting.columns import P_VALUE, Column
from volcore.reporting.readable import described
from volcore.reporting.report.sections import Report

BOLD = Font(bold=True)
WRAPPED = Alignment(wrap_text=True, vertical="top")
_FORECAST_COLUMNS = {
    "model": Column("Model"),
    "realized": Column("Realised profit (%)", ".3f"),
    "mean": Column("Mean (%)", ".3f"),
    "volatility": Column("Volatility (%)", ".3f"),
    "pit": Column("PIT", ".4f"),
    "warning": Column("Warning"),
    "horizon": Column("Horizon", ".0f"),
}


class _MemoryWriter(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, and a visitor's must not."""

    def write_worksheet(self, ws: Any) -> None:
        ws.close()
        ws._drawing, ws._rels = None, ws._writer._rels
        self._archive.writestr(ws.path[1:], ws._writer.out.getvalue())
        self.manifest.append(ws)


def _new_sheet(book: Workbook, title: str) -> WriteOnlyWorksheet:
    sheet = book.create_sheet(title)

    def start() -> None:
        if sheet._writer is None:
            sheet._writer = WorksheetWriter(sheet, io.BytesIO())
            sheet._writer.write_top()

    sheet._get_writer = start
    return cast(WriteOnlyWorksheet, sheet)


def _number_format(column: Column) -> str:
    """Excel's spelling of the column's style."""
    style = ".3f" if column.style == P_VALUE else column.style
    found = re.fullmatch(r"(\+?)(,?)\.(\d)([f%])", style) if isinstance(style, str) else None
    if found is None:
        return "0.0000"
    signed, thousands, decimals, kind = found.groups()
    digits = "#,##0" if thousands else "0"
    if int(decimals):
        digits += "." + "0" * int(decimals)
    if kind == "%":
        digits += "%"
    return f"+{digits};-{digits};{digits}" if signed else digits


def _text(sheet: WriteOnlyWorksheet, words: str, font: Font | None = None) -> Cell:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", words))
    cell.data_type = "s"  # or text that starts with = would be stored as a formula
    if font:
        cell.font = font
    return cell


def _cell(
    sheet: WriteOnlyWorksheet, value: Any, column: Column, number_format: str
) -> Cell | date | None:
    if pd.isna(value):
        return None
    if not isinstance(column.style, str):
        value = column.style[value]
    if isinstance(value, str):
        return _text(sheet, value)
    if isinstance(value, pd.Timestamp):
        return value.date()
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell


def _add_table(book: Workbook, title: str, table: pd.DataFrame, columns: Sequence[Column]) -> None:
    sheet = _new_sheet(book, title)
    flat = table.reset_index(allow_duplicates=True)
    for position, column in enumerate(columns):
        texts = [value for value in flat.iloc[:50, position] if isinstance(value, str)]
        longest = max(map(len, [column.heading, *texts]))
        letter = get_column_letter(position + 1)
        sheet.column_dimensions[letter].width = min(max(longest + 3, 13), 70)
    sheet.freeze_panes = "B2"
    sheet.append([_text(sheet, column.heading, BOLD) for column in columns])
    formats = [_number_format(column) for column in columns]
    for row in flat.itertuples(index=False):
        sheet.append([_cell(sheet, *cell) for cell in zip(row, columns, formats, strict=True)])


def _forecast_column(key: str) -> Column:
    """As "VaR 99% long" for var_99_long, which `volcore score` reads just as well."""
    if risk := re.fullmatch(r"(var|es)_([\d.]+)_(long|short)", key):
        measure = {"var": "VaR", "es": "ES"}[risk[1]]
        return Column(f"{measure} {risk[2]}% {risk[3]}", ".3f")
    return _FORECAST_COLUMNS.get(key, Column(key.capitalize(), ".0f"))


def xlsx_bytes(report: Report) -> bytes:
    book = Workbook(write_only=True)
    summary = _new_sheet(book, "Summary")
    summary.column_dimensions["A"].width = 22
    summary.column_dimensions["B"].width = 120
    summary.append([_text(summary, report.title, BOLD)])
    said = [("Status", report.status), ("Headline", report.headline)]
    said += [("Warning", alert) for alert in filter(None, [report.breach, *report.alerts])]
    for section in (*report.front, *report.appendix):
        said += [(section.title, sentence) for sentence in section.sentences]
        if section.table is not None:
            _add_table(book, section.title, section.table, described(section.table, section.style))
    for title, sentence in said:
        cells = [_text(summary, title), _text(summary, sentence)]
        for cell in cells:
            cell.alignment = WRAPPED
        summary.append(cells)
    forecasts = report.forecasts.drop(columns="format_version")
    keys = [*forecasts.index.names, *forecasts.columns]
    _add_table(
        book, report.forecasts_title, forecasts, [_forecast_column(str(key)) for key in keys]
    )
    content = io.BytesIO()
    _MemoryWriter(book, ZipFile(content, "w", ZIP_DEFLATED)).save()
    return content.getvalue()
