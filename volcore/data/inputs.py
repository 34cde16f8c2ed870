"""What users may pass as data. These name it; `tables.py` checks and converts it."""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import IO, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class EagerTable(Protocol):
    """A table or a column from polars, Arrow or the like, which need not be installed."""

    def to_pandas(self) -> object: ...


class LazyTable(Protocol):
    """A query, such as a polars LazyFrame, that gives a table."""

    def collect(self) -> object: ...


Table: TypeAlias = (
    pd.DataFrame
    | pd.Series
    | np.ndarray
    | Mapping[Any, ArrayLike]  # Mapping is invariant in its keys, so Hashable would refuse str
    | Sequence[float]
    | Sequence[Sequence[float]]
    | EagerTable
    | LazyTable
)
"""Figures with a row per time: one series, a column per asset, or a row per date and ticker."""

Returns: TypeAlias = Table
"""A table of log returns in percent, oldest first."""

PerAsset: TypeAlias = Mapping[Any, float] | pd.Series | pd.DataFrame | Sequence[float] | np.ndarray
"""A number for each asset, such as its weight: by name, or in the order of the columns."""

Holdings: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, float] | EagerTable | LazyTable
"""A row per position, or the units of each asset."""

DateLike: TypeAlias = str | date | np.datetime64
"""A date, as an object (a `Timestamp` is one) or as text such as "2024-01-31"."""

FileSource: TypeAlias = str | PathLike[str] | IO[bytes] | IO[str]
"""A file's path, or the open file."""
