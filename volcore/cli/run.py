"""`volcore run`"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import by_horizon
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.daily_log import logged_exposures, open_rows, positions_in, updated_log
from volcore.analysis.defaults import DEFAULT_SAMPLE
from volcore.analysis.fund import Fund
from volcore.analysis.limits import State, reasons
from volcore.analysis.splits import after_splits
from volcore.analysis.status import Status
from volcore.analysis.study_file import SavedStudy, found_files, read_study, with_contents
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.sources import market_from
from volcore.data.files.log import log_in_order, read_log
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, naming
from volcore.data.labels import parse_moment
from volcore.data.market import MarketData
from volcore.data.matching import yahoo_tickers
from volcore.reporting import records
from volcore.reporting.limits import limits_sentence
from volcore.reporting.readable import csv_bytes
from volcore.reporting.report import web_page, workbook
from volcore.reporting.report.content import build_report
from volcore.reporting.report.sections import Report
from volcore.reporting.risk import levels_sentence, status_line
from volcore.reporting.words import fund_title, last_day
from volcore.utils.errors import InputError
from volcore.utils.notices import FileWarning, warn_as

LIMIT_CODE = 3
STALE_CODE = 4
BOTH_CODE = 5


def _stored_log(path: Path) -> pd.DataFrame | None:
    if not path.exists():
        return None
    with naming(path.name):
        try:
            return read_log(path.read_bytes())
        except OSError as error:
            raise InputError(f"It cannot be opened ({error.strerror}). Close it.") from error


def _tickers(saved: SavedStudy, log: pd.DataFrame | None) -> list[str]:
    """Also of lines that were added by hand, or sold before their last outcome was known."""
    books = [] if saved.fund.holdings is None else [saved.fund.holdings]
    if log is not None:
        books += map(positions_in, open_rows(log)["positions"])
    held = [ticker for book in books for ticker in yahoo_tickers(book)]
    return list(dict.fromkeys([*saved.prices.tickers, *held]))


def _market(
    saved: SavedStudy,
    fund: Fund,
    files: Sequence[tuple[Path, ReadOptions]],
    log: pd.DataFrame | None,
) -> MarketData:
    prices = saved.prices
    if prices.source == "files":
        return market_from(files, prices.tickers)
    if files:
        raise InputError("This study's prices do not come from files. Leave out --prices.")
    if prices.source == "yahoo":
        return market_from((), _tickers(saved, log))
    if prices.source != "curve":
        return MarketData.sample(prices.source)
    if (market := fund.market_for(MarketData.sample(DEFAULT_SAMPLE))).kind != "curve":
        raise InputError("This study has no prices, and its holdings now need some. Save it again.")
    return market


def _day(text: str | None) -> date | None:
    day = None if text is None else parse_moment(text)
    if isinstance(day, int):
        raise InputError(f"--date takes a date such as 2024-01-31, not {text!r}.")
    return day


def _exit_code(report: Report, status: Status) -> int:
    states = {use.state for use in report.uses}
    if status.prices:
        return BOTH_CODE if State.BREACHED in states else STALE_CODE
    return LIMIT_CODE if states & {State.BREACHED, State.UNCHECKED} else 0


@answering("run", *records.REPORT_KEYS, "horizons", "stale_prices")
def command(
    answer: CommandAnswer,
    given: Given,
    file: Annotated[Path, typer.Argument(help="A study, as the Portfolio page saves it.")],
    prices: Annotated[
        list[Path] | None,
        typer.Option(help="A newer file of prices, which extends the study's own. Repeatable."),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option(
            "--date", help="Run as on this day, and use no later price. By default today."
        ),
    ] = None,
    folder: Annotated[
        Path | None, typer.Option(help="Where the reports and the log go. By default the study's.")
    ] = None,
) -> None:
    """Report on a saved study with fresh prices, and add the day's figures to its log.

    Exits with 3 if a limit is breached or cannot be checked, 4 if prices are stale or missing, and
    5 if they are and a limit is breached.
    """
    saved = read_study(*file_content(file))
    end = _day(day)
    folder = folder or file.parent
    log_path = folder / f"{file.stem}-log.csv"
    log = _stored_log(log_path)
    files = found_files(saved.prices.files, file.parent)
    files += [(path, ReadOptions()) for path in prices or ()]
    answer.inputs += [path for path, _ in files]
    fund = with_contents(saved.fund, file.parent)
    warn_as(FileWarning, *fund.warnings)
    market = replace(saved.select(_market(saved, fund, files, log)), end=end)
    analysis = Analysis(market, saved.settings, fund, today=end or date.today())
    analysis = after_splits(analysis, saved.valuations | logged_exposures(log))
    names = list(dict.fromkeys([RECOMMENDED, saved.model or RECOMMENDED]))
    with progress_bar():
        report = build_report(analysis, names)
        log = updated_log(log, analysis, report.uses)

    risks = by_horizon(analysis, RECOMMENDED)
    answer.note(f"{fund_title(analysis)}: {status_line(analysis)}.", report.headline)
    answer.table(risks.rename(index=analysis.period.count))
    answer.say(levels_sentence(analysis))
    answer.note(limits_sentence(analysis, report.uses))
    answer.give(
        **records.report(report, analysis, names),
        horizons=records.rows(risks, "horizon", "var", "es", "var_money", "es_money"),
        stale_prices=bool(analysis.status.prices),
    )
    warn(*analysis.status.problems, *reasons(report.uses))
    page, book = (folder / f"{file.stem}-{last_day(analysis)}.{kind}" for kind in ("html", "xlsx"))
    answer.require_no_input(log_path, page, book)
    answer.write(log_path, csv_bytes(log_in_order(log)))
    answer.write(page, web_page.html_bytes(report))
    answer.write(book, workbook.xlsx_bytes(report))
    if code := _exit_code(report, analysis.status):
        raise typer.Exit(code)
