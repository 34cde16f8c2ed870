"""A table of prices or returns, and the part of it that a user picks."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from volcore.base.errors import InputError
from volcore.data.returns import log_returns
from volcore.data.samples import SAMPLES, load_sample


@dataclass(frozen=True)
class Selection:
    assets: tuple[str, ...]
    start: date | None = None
    end: date | None = None


@dataclass(frozen=True, eq=False)
class Market:
    table: pd.DataFrame
    title: str
    note: str = ""

    @classmethod
    def sample(cls, name: str) -> "Market":
        return cls(load_sample(name), SAMPLES[name].label, SAMPLES[name].note)

    def picked(self, selection: Selection) -> pd.DataFrame:
        if not selection.assets:
            raise InputError("No asset is chosen. Choose at least one.")
        if unknown := [name for name in selection.assets if name not in self.table.columns]:
            raise InputError(
                f"There is no asset named {unknown[0]}. Choose from: {', '.join(self.table.columns[:30])}."
            )
        start, end = (day and pd.Timestamp(day) for day in (selection.start, selection.end))
        if start and end and start >= end:
            raise InputError(f"The first date, {selection.start}, is not before the last, {selection.end}. Swap them.")
        return self.table.loc[start:end, list(dict.fromkeys(selection.assets))].dropna(how="all")

    def returns(self, selection: Selection) -> pd.DataFrame:
        return log_returns(self.picked(selection))
