"""`volcore run`"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis import figures
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.daily_log import open_rows, positions_in, updated
from volcore.analysis.limits import BREACHED, UNCHECKED, Limits, reasons
from volcore.analysis.matching import yahoo_tickers
from volcore.analysis.price_files import found_files
from volcore.analysis.review import Review
from volcore.analysis.study_file import SavedStudy, read_study
from volcore.cli import fund_records, records
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import market_of_files, market_of_tickers
from volcore.cli.messages import warn
from volcore.cli.options import with_groups
from volcore.cli.output import progress_bar
from volcore.data.files.log import log_in_order, read_log
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, naming
from volcore.data.labels import parse_moment
from volcore.data.market import Market
from volcore.reporting.readable import csv_bytes
from volcore.reporting.report import content, web_page, workbook
from volcore.reporting.report.sections import Report
from volcore.utils.errors import InputError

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


def _tickers(study: SavedStudy, log: pd.DataFrame | None) -> list[str]:
    """Also of lines that were added by hand, or sold before their last outcome was known."""
    books = [] if study.fund.holdings is None else [study.fund.holdings]
    if log is not None:
        books += map(positions_in, open_rows(log)["positions"])
    held = [ticker for book in books for ticker in yahoo_tickers(book)]
    return list(dict.fromkeys([*study.prices.tickers, *held]))


def _market(
    study: SavedStudy, folder: Path, newer: Sequence[Path], log: pd.DataFrame | None
) -> Market:
    prices = study.prices
    if prices.source == "files":
        files = found_files(prices.files, folder)
        return market_of_files([*files, *((path, ReadOptions()) for path in newer)])
    if newer:
        raise InputError("This study's prices do not come from files. Leave out --prices.")
    if prices.source == "yahoo":
        return market_of_tickers(_tickers(study, log))
    return Market.sample(prices.source)


def _day(text: str | None) -> date | None:
    day = None if text is None else parse_moment(text)
    if isinstance(day, int):
        raise InputError(f"--date takes a date such as 2024-01-31, not {text!r}.")
    return day


def _exit_code(report: Report) -> int:
    states = {use.state for use in report.uses}
    if report.state.prices:
        return BOTH_CODE if BREACHED in states else STALE_CODE
    return LIMIT_CODE if states & {BREACHED, UNCHECKED} else 0


@with_groups
@answering("run", *fund_records.KEYS, "horizons", "stale_prices")
def command(
    answer: CommandAnswer,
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
    market = _market(saved, file.parent, prices or [], log)
    selection = replace(saved.prices.selection(market), end=end)
    review = Review(market, selection, saved.settings, saved.fund)
    names = list(dict.fromkeys([RECOMMENDED, saved.model or RECOMMENDED]))
    with progress_bar():
        report = content.build(review, names, end or date.today())
        log = updated(log, review, report.uses, report.state)

    study = review.study
    risks = figures.by_horizon(study, RECOMMENDED)
    horizons = sorted({*figures.USUAL_HORIZONS, study.settings.horizon})
    answer.note(f"{review.title}: {report.state.line}.", report.headline)
    answer.table(risks)
    answer.say(figures.levels_sentence(study))
    answer.note(Limits(review).sentence(report.uses))
    answer.give(
        **fund_records.of_report(report, study, names),
        horizons=records.rows(
            risks.set_axis(horizons), "horizon", "var", "es", "var_money", "es_money"
        ),
        stale_prices=bool(report.state.prices),
    )
    warn(*report.state.problems, *reasons(report.uses))
    answer.write(log_path, csv_bytes(log_in_order(log)))
    answer.write(folder / f"{file.stem}-{report.day}.html", web_page.html_bytes(report))
    answer.write(folder / f"{file.stem}-{report.day}.xlsx", workbook.xlsx_bytes(report))
    if code := _exit_code(report):
        raise typer.Exit(code)
