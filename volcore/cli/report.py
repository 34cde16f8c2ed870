"""`volcore report`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.base.errors import InputError
from volcore.cli.data import Data
from volcore.cli.holdings import Holdings
from volcore.cli.options import Margin, Rolling, listed, with_groups
from volcore.cli.output import progress_bar, say, write_file
from volcore.studies.catalogue import report_models


@with_groups
def command(
    data: Data,
    book: Holdings,
    margin: Margin,
    rolling: Rolling,
    model: Annotated[
        str | None,
        typer.Option(help="The subject, then any to compare it with. By default recommended."),
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option(help="An .html or .xlsx file. Repeatable.")
    ] = None,
) -> None:
    """Write a report to hand over: volcore-report.html unless --output says otherwise."""
    from volcore.report import content, web_page, workbook  # Plotly and openpyxl are slow to import

    writers = {".html": web_page.html_bytes, ".xlsx": workbook.xlsx_bytes}
    paths = output or [Path("volcore-report.html")]
    if unknown := [path for path in paths if path.suffix.lower() not in writers]:
        raise InputError(
            f"A report is an .html or an .xlsx file, and {unknown[0].name} is neither. Rename it."
        )
    market, selection, study = data.opened(rolling.settings(margin), book)
    with progress_bar():
        report = content.build(
            market,
            selection,
            study,
            report_models(listed(model or "", str, "--model"), len(study.assets)),
        )
    say(report.headline, *study.book.warnings)
    for path in paths:
        write_file(path, writers[path.suffix.lower()](report))
