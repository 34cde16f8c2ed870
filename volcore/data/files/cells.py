"""From a file of any kind to a grid of text cells, labelled by row number."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import PurePosixPath

import pandas as pd

from volcore.data.files import typed
from volcore.data.files.options import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    UNPACKED,
    Account,
    ReadOptions,
    refuse_above,
    refuse_large,
)
from volcore.data.files.text import text_rows
from volcore.utils.errors import InputError
from volcore.utils.names import some

DATA_SUFFIXES = (
    *("csv", "tsv", "txt", "tab", "dat", "prn"),
    *("xlsx", "xlsm", "xls", "parquet", "pq", "dta"),
)
_NOT_READ = {
    (b"MATLAB ",): "a MATLAB file. Save the table as CSV, with writetable",
    (b"RDX", b"X\n\x00\x00"): "an R data file. Save the table as CSV, with write.csv",
    (
        b"\x1f\x8b",
        b"BZh9",
        b"\xfd7zXZ",
    ): "compressed, or R's own data. Unpack it, or save it as CSV",
    (b"\x89HDF",): "an HDF5 file. Save the table as CSV or Parquet",
    (b"ARROW1", b"FEA1"): "a Feather file. Save the table as CSV or Parquet",
    (b"\x80\x04\x95", b"\x80\x05\x95"): "a Python pickle. Save the table as CSV or Parquet",
    (b"$FL2", b"$FL3"): "an SPSS file. Save the table as CSV",
    (bytes(12) + b"\xc2\xea\x81\x60",): "a SAS file. Export the table as CSV",
}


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
    refuse_large(len(content), UNPACKED)
    return paths[data[0]].name, content


def _rows(
    content: bytes, options: ReadOptions, account: Account, *, nested: bool = False
) -> Iterator[list[str]]:
    if content.startswith(b"PAR1"):
        return typed.parquet_rows(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return typed.sheet_rows(typed.xls_sheets(content), options.sheet, account)
    if typed.is_stata(content):
        return typed.stata_rows(content)
    for signatures, what in _NOT_READ.items():
        if content.startswith(signatures):
            raise InputError(f"It is {what}.")
    if content.lstrip()[:9].lower().startswith((b"<!doctype", b"<html", b"%pdf")):
        raise InputError("It is a web page or a PDF, not a table. Download the data again as CSV.")
    if not content.startswith(b"PK\x03\x04"):
        return text_rows(content, options, account)
    archive = zipfile.ZipFile(io.BytesIO(content))
    refuse_large(sum(entry.file_size for entry in archive.infolist()), UNPACKED)
    if "xl/workbook.xml" in archive.namelist():
        return typed.sheet_rows(typed.xlsx_sheets(content), options.sheet, account)
    if nested:
        raise InputError("It is a zip inside a zip. Unpack it first.")
    name, inner = _unzipped(archive)
    account.understood["Unpacked"] = name
    return _rows(inner, options, account, nested=True)


def _tidied(cells: pd.Series) -> pd.Series:
    """An accent can be stored in two ways, which would make two assets of one name."""
    if not cells.str.isascii().all():
        cells = cells.str.normalize("NFC")
    return cells.str.strip()


def _grid(rows: Iterator[list[str]]) -> pd.DataFrame:
    """Converted in batches, because Python's strings take ten times the memory of the file."""
    parts: list[pd.DataFrame] = []
    count = 0
    width = 2
    batch_rows = 100  # few, until the width is known
    while batch := list(islice(rows, batch_rows)):
        width = max(width, *map(len, batch))
        batch_rows = max(100_000 // width, 100)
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
    # the libraries for these formats raise all sorts on a damaged file
    except Exception as error:
        raise InputError(
            "It is damaged or protected by a password. Download it again, or save it as CSV."
        ) from error
    grid = grid[(grid != "").any(axis=1)]
    if grid.empty:
        raise InputError(
            "It is empty. Choose a file with a column of dates and a column of prices."
        )
    return grid
