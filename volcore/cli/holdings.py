"""The flags that give a real book in place of weights."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import pandas as pd

from volcore.analysis.fund import Fund
from volcore.analysis.settings import Settings
from volcore.cli.options import flag
from volcore.data.files.holdings.reader import holdings_in
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, read_content
from volcore.portfolio.rates import SOURCES
from volcore.utils.errors import InputError
from volcore.utils.notices import FileWarning, caution


@dataclass
class HoldingsOptions:
    holdings: Annotated[
        Path | None,
        flag(
            "Portfolio",
            "A table of positions: asset; units, value or weight; and any of kind, currency, "
            "multiplier, group, priced_by, proxy and date.",
        ),
    ] = None
    currency: Annotated[str | None, flag("Portfolio", "The base currency, such as EUR.")] = None
    rates: Annotated[
        str | None,
        flag(
            "Portfolio",
            "ecb, yahoo, or a file with a column per currency: the price of one unit in the base.",
        ),
    ] = None

    def _table(self, settings: Settings, read: ReadOptions) -> pd.DataFrame | None:
        if self.holdings is None:
            return None
        if settings.weights is not None:
            raise InputError("--holdings already gives the positions. Leave out --weights.")
        table, doubts = holdings_in(*file_content(self.holdings), read)
        caution(FileWarning, *doubts)
        return table

    def _rates(self, read: ReadOptions) -> pd.DataFrame | str | None:
        if self.rates is None or self.rates in SOURCES:
            return self.rates
        reading = read_content(*file_content(self.rates), read)
        caution(FileWarning, *reading.doubts)
        return reading.table

    def fund(self, settings: Settings, prices_read: ReadOptions) -> Fund:
        # A user's files share their way of writing numbers and dates, but not their layout.
        read = ReadOptions(decimal=prices_read.decimal, date_format=prices_read.date_format)
        return Fund(
            holdings=self._table(settings, read),
            currency=self.currency,
            rates=self._rates(read),
            exact_names=True,
        )
