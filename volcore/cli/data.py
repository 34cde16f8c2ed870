"""The flags that say where the data come from and which part to use."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.fund import Fund
from volcore.analysis.regressors import usual_assets
from volcore.analysis.review import Review
from volcore.analysis.settings import Settings
from volcore.analysis.study import Study
from volcore.cli.holdings import HoldingsOptions
from volcore.cli.messages import complain, warn
from volcore.cli.options import flag, listed
from volcore.cli.output import progress_bar
from volcore.data import yahoo
from volcore.data.files.options import DATE_FORMATS, HOLDS, ReadOptions
from volcore.data.files.reader import file_content, read_content
from volcore.data.labels import parse_moment
from volcore.data.market import Market, Selection, checked_sampling, parse_split
from volcore.data.samples import SAMPLES
from volcore.utils.errors import InputError, require_choice
from volcore.utils.notices import DownloadWarning, FileWarning, caution

READING = "Reading files (each is worked out unless given)"


@dataclass(kw_only=True)
class Reader:
    holds: Annotated[str | None, flag(READING, ", ".join(HOLDS))] = None
    compounding: Annotated[
        str | None, flag(READING, "For a file of returns: log (the default) or simple.")
    ] = None
    date_format: Annotated[
        str | None, flag(READING, f"{', '.join(DATE_FORMATS)}, or a strptime pattern.")
    ] = None
    decimal: Annotated[str | None, flag(READING, "The decimal mark: . or ,")] = None
    separator: Annotated[str | None, flag(READING, "One character, or tab.")] = None
    encoding: Annotated[str | None, flag(READING, "Such as cp1252 or big5.")] = None
    sheet: Annotated[str | None, flag(READING, "The sheet of a workbook.")] = None
    date_column: Annotated[str | None, flag(READING, "The heading of the dates.")] = None
    columns: Annotated[
        str | None, flag(READING, "The headings to use, with commas between them.")
    ] = None
    repeated_dates: Annotated[
        str | None, flag(READING, "Which of a date's several rows to keep: first or last.")
    ] = None

    def options(self) -> ReadOptions:
        given = {field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        given["columns"] = None if self.columns is None else listed(self.columns, str, "--columns")
        given["separator"] = "\t" if self.separator in ("tab", "\\t") else self.separator
        return ReadOptions(**given)


def market_of_files(files: Sequence[tuple[Path, ReadOptions]]) -> Market:
    readings = [read_content(*file_content(path), options) for path, options in files]
    for reading in readings:
        complain(" ".join([reading.summary, *reading.account.notes]), "Read")
        caution(FileWarning, *reading.doubts)
    market = Market.of_files(readings)
    caution(FileWarning, *market.doubts)
    return market


def market_of_tickers(tickers: Sequence[str]) -> Market:
    with progress_bar():
        download = yahoo.download(tickers)
    market = Market.of_download(download)
    caution(DownloadWarning, *download.messages, *download.notes)
    return market


@dataclass
class Data(Reader):
    files: Annotated[
        list[Path] | None, typer.Argument(help="Files of prices or returns, joined by date.")
    ] = None
    sample: Annotated[
        str | None, flag("Data", f"{', '.join(SAMPLES)}. The first is the default.")
    ] = None
    tickers: Annotated[
        str | None, flag("Data", f"Yahoo Finance tickers, or {', '.join(yahoo.PRESETS)}.")
    ] = None
    assets: Annotated[
        str | None, flag("Data", "Names with commas between them. By default all.")
    ] = None
    start: Annotated[str | None, flag("Data", "The first date, as 2024-01-31, or row number.")] = (
        None
    )
    end: Annotated[str | None, flag("Data", "The last date or row number.")] = None
    sampling: Annotated[str, flag("Data", "daily or weekly")] = "daily"
    fill: Annotated[bool, flag("Data", "Carry prices over closed days.", "--fill")] = False
    skip: Annotated[list[str] | None, flag("Data", "A date to leave out. Repeatable.")] = None
    split: Annotated[
        list[str] | None, flag("Data", "A split to undo, as in AAPL:2020-08-31:4. Repeatable.")
    ] = None

    def market(self) -> Market:
        if sum(map(bool, (self.files, self.sample, self.tickers))) > 1:
            raise InputError("Give only one of files, --sample and --tickers.")
        if self.files:
            return market_of_files([(path, self.options()) for path in self.files])
        if self.tickers:
            return market_of_tickers(yahoo.parse_tickers(self.tickers))
        name = self.sample or "multi-asset"
        require_choice("sample", name, SAMPLES)
        return Market.sample(name)

    def study(self, settings: Settings, holdings: HoldingsOptions | None = None) -> Study:
        return self.review(settings, holdings).study

    def review(self, settings: Settings, holdings: HoldingsOptions | None = None) -> Review:
        market = self.market()
        assets = usual_assets(market, settings)
        if self.assets is not None:
            assets = listed(self.assets, str, "--assets")
        selection = Selection(
            assets=tuple(assets),
            start=parse_moment(self.start) if self.start else None,
            end=parse_moment(self.end) if self.end else None,
            sampling=checked_sampling(self.sampling),
            fill=self.fill,
            skipped=tuple(map(parse_moment, self.skip or ())),
            splits=tuple(map(parse_split, self.split or ())),
        )
        fund = holdings.fund(settings, self.options()) if holdings else Fund()
        review = Review(market, selection, settings, fund)
        _ = review.study  # unusable data are refused before they are inspected
        for finding in review.findings:
            if finding.serious:
                warn(f"{finding.kind}. {finding.text} See --skip and --split.")
        return review


Series = Annotated[
    str | None, typer.Option(help="One of the assets. By default their equally weighted portfolio.")
]


def chosen_series(study: Study, name: str | None) -> pd.Series:
    if name is None and len(study.assets) > 1:
        return study.portfolio
    name = name or study.assets[0]
    require_choice("series", name, study.assets)
    return study.returns[name]
