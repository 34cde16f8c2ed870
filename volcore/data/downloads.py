"""Published histories: what is installed, extended by downloads that are kept on disk."""

import io
import threading
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from http.client import HTTPException
from pathlib import Path
from typing import Literal
from urllib.request import urlopen
from zipfile import BadZipFile

import pandas as pd
from cachetools import TTLCache

from volcore.data.files.options import MAX_BYTES, refuse_large
from volcore.utils.places import cache_home

RETRY_SECONDS = 600
"""A source is asked no more often than this."""
TIMEOUT_SECONDS = 15
_FAULTS = OSError, ValueError, EOFError, zlib.error, BadZipFile, HTTPException
"""Of a download that fails, or of a file that is not what it should be."""
ASKED: TTLCache[Path, pd.DataFrame] = TTLCache(32, RETRY_SECONDS)
"""What the last request gave, even if it failed or could not be written to disk."""
_LOCK = threading.Lock()


def reply(address: str) -> bytes:
    with urlopen(address, timeout=TIMEOUT_SECONDS) as response:
        content: bytes = response.read(MAX_BYTES + 1)
    refuse_large(len(content))
    return content


@lru_cache(8)
def dated_table(content: bytes, compression: Literal["zip", "gzip"]) -> pd.DataFrame:
    """From a CSV file with dates first. Either compression's checksum shows up any damage."""
    table = pd.read_csv(io.BytesIO(content), compression=compression, index_col=0)
    table = table.set_axis(pd.to_datetime(table.index, format="%Y-%m-%d")).astype(float)
    return table.sort_index().dropna(axis=1, how="all").rename_axis("date")


def reaches(table: pd.DataFrame, day: pd.Timestamp) -> bool:
    """Or reaches the last weekday before it."""
    return not table.empty and table.index[-1] >= pd.offsets.BDay().rollback(day.normalize())


def extended(
    name: str,
    installed: pd.DataFrame,
    until: pd.Timestamp,
    download: Callable[[pd.DataFrame], Iterable[pd.DataFrame]],
) -> pd.DataFrame:
    """The installed history with the cached one, and with a download if both end before `until`.

    `download` is given what is at hand, and yields the rest, oldest first and with text as
    headings. What it yields before it fails is kept.
    """
    kept = cache_home() / f"{name}.csv.gz"
    table = installed
    with _LOCK:
        if (recent := ASKED.get(kept)) is not None:
            return recent.combine_first(table)
        is_fresh = False
        with suppress(*_FAULTS):
            table = dated_table(kept.read_bytes(), "gzip").combine_first(table)
            is_fresh = 0 <= time.time() - kept.stat().st_mtime < RETRY_SECONDS
        if is_fresh or reaches(table, until):
            return table
        at_hand = table
        with suppress(*_FAULTS):
            for part in download(at_hand):
                table = part.combine_first(table)
        ASKED[kept] = table
        if table is not at_hand:
            with suppress(OSError):
                kept.parent.mkdir(parents=True, exist_ok=True)
                table.to_csv(kept)
    return table
