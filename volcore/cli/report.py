"""`volcore report`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis.catalogue import report_models
from volcore.analysis.fund import LIMIT_PRESETS
from volcore.cli import fund_records
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import Data
from volcore.cli.holdings import HoldingsOptions
from volcore.cli.options import MarginOptions, Rolling, listed, with_groups
from volcore.cli.output import progress_bar
from volcore.reporting.report import content, web_page, workbook
from volcore.utils.errors import InputError, require_choice


@with_groups
@answering("report", *fund_records.KEYS)
def command(
    answer: CommandAnswer,
    data: Data,
    book: HoldingsOptions,
    margin: MarginOptions,
    rolling: Rolling,
    model: Annotated[
        str | None,
        typer.Option(help="The subject, then any to compare it with. By default recommended."),
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option(help="An .html or .xlsx file. Repeatable.")
    ] = None,
    name: Annotated[str, typer.Option(help="The portfolio's name, for the title.")] = "",
    benchmark: Annotated[str | None, typer.Option(help="One of the series.")] = None,
    limits: Annotated[str, typer.Option(help=", ".join(LIMIT_PRESETS))] = "none",
) -> None:
    """Write a report to hand over: volcore-report.html unless --output says otherwise."""
    writers = {".html": web_page.html_bytes, ".xlsx": workbook.xlsx_bytes}
    paths = output or [Path("volcore-report.html")]
    if unknown := [path for path in paths if path.suffix.lower() not in writers]:
        raise InputError(
            f"A report is an .html or an .xlsx file, and {unknown[0].name} is neither. Rename it."
        )
    require_choice("set of limits", limits, LIMIT_PRESETS)
    review = data.review(rolling.settings(margin), book)
    fund = replace(review.fund, name=name, benchmark=benchmark, limits=LIMIT_PRESETS[limits].limits)
    review = replace(review, fund=fund)
    models = report_models(listed(model or "", str, "--model"), len(review.study.assets))
    with progress_bar():
        report = content.build(review, models)
    answer.note(report.headline)
    answer.warn_beside_figures(*review.study.book.warnings)
    answer.give(**fund_records.of_report(report, review.study, models))
    for path in paths:
        answer.write(path, writers[path.suffix.lower()](report))
