"""`volcore run`"""

from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import by_horizon
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.daily_log import days_row, last_close, read_profits, with_outcomes
from volcore.analysis.limits import reasons
from volcore.analysis.record import Record, Row
from volcore.analysis.stored_fund import StoredFund
from volcore.cli import log_file
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar, write_file
from volcore.cli.stored import FUND_HELP, Day, exit_code, for_every_fund, given_day, open_fund
from volcore.data.corrections import Mark
from volcore.data.files.reader import file_content
from volcore.reporting import records
from volcore.reporting.changes import record_cards, record_sentence
from volcore.reporting.limits import limits_sentence
from volcore.reporting.report import web_page, workbook
from volcore.reporting.report.content import build_report
from volcore.reporting.report.sections import Report
from volcore.reporting.risk import levels_sentence, status_line
from volcore.reporting.words import fund_title, slug
from volcore.utils.errors import InputError

KEYS = (*records.REPORT_KEYS, "horizons", "stale_prices", "change", "record", "revision")


def _revision_note(record: Record, day: pd.Timestamp, row: Row, version: int | None) -> str:
    number, _ = record.revision_for(day, row, version)
    if number == 1:
        return ""
    first = record.revisions(day)[0].figures
    return (
        f"This is revision {number} of that day, with the fund's holdings and settings as they are "
        f"now. The log keeps the first, whose VaR was {first['var']:.2f}%."
    )


def _record(
    fund: StoredFund, analysis: Analysis, report: Report, row: Row, log: Path
) -> tuple[Record, int, dict[Path, bool]]:
    """Stores the day and writes its reports, or does neither.

    Returns the record, the day's revision, and each report's path with whether it is new.
    """
    record, day = analysis.fund.record, last_close(analysis)
    assert record
    contents = {"html": web_page.html_bytes(report), "xlsx": workbook.xlsx_bytes(report)}
    written: dict[Path, bool] = {}

    def paths(name: str) -> list[Path]:
        return [log.with_name(f"{name}.{ending}") for ending in contents]

    try:
        with fund.store.writing():
            fund = fund.save(analysis)
            fund.store.run(
                "UPDATE funds SET folder = ? WHERE id = ?", str(log.parent.resolve()), fund.id
            )
            record = replace(record, fund=fund.id)
            number, same = record.write(day, row, fund.version)
            stem = f"{log.name.removesuffix('-log.csv')}-{day:%Y-%m-%d}" + f"-r{number}" * (
                number > 1
            )
            name = same and (same.report or stem)
            if not (name and any(path.exists() for path in paths(name))):
                names = (stem + f" ({copy})" * (copy > 1) for copy in count(1))
                name = next(one for one in names if not any(path.exists() for path in paths(one)))
            for path, content in zip(paths(name), contents.values(), strict=True):
                if is_new := not path.exists():
                    write_file(path, content)
                written[path] = is_new
            record.name_report(day, number, name)
    except BaseException:
        for path in (path for path, is_new in written.items() if is_new):
            path.unlink()
        raise
    return record, number, written


def _run(
    answer: CommandAnswer,
    fund: StoredFund,
    day: date | None,
    folder: Path,
    profits: dict[pd.Timestamp, float],
) -> records.JsonRecord:
    fund = fund.compacted()
    stem = fund.path.stem if fund.path else slug(fund.entry.name if fund.entry else "")
    log = log_file.log_path(fund.store, fund.id, folder, stem)
    answer.require_no_input(log)
    record = replace(fund.record, given_profits=profits)
    record = replace(record, pending=log_file.rows_to_take_in(record, log))
    names = list(dict.fromkeys([RECOMMENDED, fund.study.model or RECOMMENDED]))
    with progress_bar():
        analysis = with_outcomes(fund.analysis(day, record))
        report = build_report(analysis, names)
        risks = by_horizon(analysis, RECOMMENDED)
        results = records.report(report, analysis, names)
        row = days_row(analysis, report.uses)
        revised = _revision_note(
            record, last_close(analysis), row, 0 if fund.edit else fund.version
        )
        report = replace(report, status=f"{report.status} {revised}".strip())
        record, revision, written = _record(fund, analysis, report, row, log)

    answer.note(f"{fund_title(analysis)}: {status_line(analysis)}.", report.headline)
    answer.table(risks.rename(index=analysis.period.count))
    answer.say(levels_sentence(analysis))
    answer.note(report.why, limits_sentence(analysis, report.uses), record_sentence(analysis))
    answer.note(revised)
    if not fund.entry and (entry := fund.store.entry(record.fund)):
        answer.note(f"It is stored as a new fund, {entry.name}.")
    warn(*fund.notes, *analysis.status.problems, *reasons(report.uses))
    log_file.export(answer, record, log)
    for path, is_new in written.items():
        answer.files.append(str(path))
        answer.say(f"Wrote {path}" if is_new else f"Kept {path}, as nothing has changed")
    return results | {
        "horizons": records.rows(risks, "horizon", "var", "es", "var_money", "es_money"),
        "stale_prices": bool(analysis.status.prices),
        "change": report.change and records.change(report.change),
        "record": record_cards(analysis),
        "revision": revision,
        "exit_code": exit_code(report.uses, analysis.status),
    }


@answering("run", *KEYS, "exit_code", "funds")
def command(
    answer: CommandAnswer,
    given: Given,
    file: Annotated[str | None, typer.Argument(help=FUND_HELP)] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every stored fund.")] = False,
    prices: Annotated[
        list[Path] | None,
        typer.Option(help="A newer file of prices, which the fund keeps. Repeatable."),
    ] = None,
    real: Annotated[
        list[str] | None,
        typer.Option(help="Confirm a doubtful price, as in AAPL:2020-08-31. Repeatable."),
    ] = None,
    profits: Annotated[
        Path | None,
        typer.Option(help="The administrator's profit: a file of dates and amounts of money."),
    ] = None,
    day: Day = None,
    folder: Annotated[
        Path | None, typer.Option(help="Where the reports and the log go. By default the study's.")
    ] = None,
) -> None:
    """Report on a fund with fresh prices, and record the day's figures.

    Exits with 3 if a limit is breached or cannot be checked, 4 if prices are stale or missing, and
    5 if they are and a limit is breached. With 2, nothing was written.
    """
    end = given_day(day)

    def run(fund: StoredFund, amounts: dict[pd.Timestamp, float]) -> records.JsonRecord:
        last = fund.entry and fund.entry.folder
        usual = Path(file).parent if file and fund.path and Path(file).is_file() else None
        place = folder or usual or Path(last or (fund.path.parent if fund.path else "."))
        return _run(answer, fund, end, place, amounts)

    if every == bool(file):
        raise InputError("Give a study or the name of a fund, or else --all.")
    if folder and not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Create it, or choose another.")
    if file:
        fund = open_fund(file).with_prices(prices or (), [Mark.parse(one) for one in real or ()])
        results = run(fund, read_profits(*file_content(profits)) if profits else {})
        answer.give(**results)
        code = int(str(results["exit_code"]))
    elif prices or real or profits:
        raise InputError("--prices, --real and --profits are for one fund. Name it, without --all.")
    else:
        code = for_every_fund(answer, lambda fund: run(fund, {}))
    answer.give(exit_code=code)
    raise typer.Exit(code)
