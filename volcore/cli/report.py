"""`volcore report`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis.catalogue import report_models
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.output import progress_bar
from volcore.cli.sources import open_analysis
from volcore.reporting import records
from volcore.reporting.report import web_page, workbook
from volcore.reporting.report.content import build_report
from volcore.utils.errors import InputError


@answering("report", *records.REPORT_KEYS)
def command(
    answer: CommandAnswer,
    given: Given,
    model: Annotated[
        str | None,
        typer.Option(
            help="The model to report on, then any to compare it with. By default recommended."
        ),
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option(help="An .html or .xlsx file. Repeatable.")
    ] = None,
) -> None:
    """Write a report to hand over: volcore-report.html unless --output says otherwise."""
    writers = {".html": web_page.html_bytes, ".xlsx": workbook.xlsx_bytes}
    paths = output or [Path("volcore-report.html")]
    if unknown := [path for path in paths if path.suffix.lower() not in writers]:
        raise InputError(
            f"A report is an .html or an .xlsx file, and {unknown[0].name} is neither. Rename it."
        )
    analysis = open_analysis(given)
    models = report_models(listed(model or "", str, "--model"), len(analysis.assets))
    with progress_bar():
        report = build_report(analysis, models)
    answer.note(report.headline)
    answer.warn_beside_figures(*analysis.portfolio.warnings)
    answer.give(**records.report(report, analysis, models))
    for path in paths:
        answer.write(path, writers[path.suffix.lower()](report))
