"""From a command's files and flags to an analysis."""

from contextlib import nullcontext
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.analysis import Analysis
from volcore.analysis.defaults import DEFAULT_SAMPLE, OPTIONS, assemble, make_fund
from volcore.analysis.settings import Settings
from volcore.cli.flags import Given
from volcore.cli.messages import complain, warn
from volcore.cli.output import progress_bar
from volcore.data import yahoo
from volcore.data.files.holdings.reader import holdings_in
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, read_content
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData, market_from
from volcore.utils.errors import InputError
from volcore.utils.notices import FileWarning, warn_as
from volcore.utils.options import among, options

Series = Annotated[
    str | None, typer.Option(help="One of the assets. By default their equally weighted portfolio.")
]


def _market(given: Given) -> MarketData:
    read = ReadOptions(**among(ReadOptions, given))
    files = given.get("files", ())
    if not (files or given.get("tickers")):
        return MarketData.sample(given.get("sample", DEFAULT_SAMPLE))
    if given.get("sample"):
        raise InputError(
            "--sample cannot be combined with files or --tickers. Give one or the other."
        )
    readings = [read_content(*file_content(path), read) for path in files]
    for reading in readings:
        complain(" ".join([reading.summary, *reading.account.notes]), "Read")
    tickers = yahoo.parse_tickers(given.get("tickers", ""))
    with progress_bar() if tickers else nullcontext():
        return market_from(readings, tickers)


def open_analysis(given: Given) -> Analysis:
    """It warns of all that a page's status line would, but for the portfolio's own warnings."""
    market = _market(given)
    # A user's files share their way of writing numbers and dates, but not their layout.
    read = ReadOptions(decimal=given.get("decimal"), date_format=given.get("date_format"))
    holdings = None
    if path := given.get("holdings"):
        for name in given.keys() & {"assets", "weights"}:
            raise InputError(f"--holdings already gives the positions. Leave out --{name}.")
        table, warnings = holdings_in(*file_content(path), read)
        warn_as(FileWarning, *warnings)
        holdings = checked_holdings(table)
        given = given | {"notes": tuple(warnings)}
    if (rates := given.get("rates")) and rates not in (OPTIONS["rates"].choices or ()):
        reading = read_content(*file_content(rates), read)
        warn_as(FileWarning, *reading.warnings)
        given = given | {"rates": reading.table}

    paths = make_fund(holdings, given).paths
    given = given | {"contents": {path: [file_content(path)] for path in paths}}
    fund = make_fund(holdings, given)
    warn_as(FileWarning, *fund.warnings)
    analysis = assemble(market if given.get("sample") else fund.market_for(market), holdings, given)
    for name, own in options(Settings).items():
        value = getattr(analysis.settings, name)
        if own.needs and value != own.default and not own.applies(analysis.settings):
            raise InputError(
                f"{own.flag} applies only to {own.needs[0]}. Change the model, or leave out "
                f"{own.flag}."
            )
    warn(*analysis.status.sizes, *analysis.status.prices)
    return analysis


def chosen_series(analysis: Analysis, name: str | None) -> pd.Series:
    only = analysis.assets[0] if len(analysis.assets) == 1 else None
    return analysis.series(name or only)
