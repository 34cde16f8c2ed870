"""`volcore explain`"""

from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.changes import at_close, change
from volcore.analysis.daily_log import last_close
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.stored import FundName, given_day, open_fund
from volcore.reporting import records
from volcore.reporting.changes import CAUSE_NOTE, causes_table, change_sentence
from volcore.utils.errors import InputError


@answering("explain", "terms", "change")
def command(
    answer: CommandAnswer,
    given: Given,
    file: FundName,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", help="The earlier date. By default the last day reported before --to."
        ),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", help="The later date. By default the last close.")
    ] = None,
    model: Annotated[str, typer.Option(help="The model whose VaR is explained.")] = RECOMMENDED,
) -> None:
    """Split the change in a fund's VaR into trades, prices, volatility and correlation.

    Each day has the holdings that were stored for it.
    """
    first, last = given_day(start, "--from"), given_day(end, "--to")
    fund = open_fund(file)
    with progress_bar():
        analysis = fund.analysis()
        if last and pd.Timestamp(last) < last_close(analysis):
            past = at_close(analysis, pd.Timestamp(last))
            analysis = past.analysis
            if not past.is_recorded:
                warn(f"No holdings are stored for {last}, so today's are used.")
        if first and pd.Timestamp(first) >= (day := last_close(analysis)):
            raise InputError(f"--from must be before {day:%Y-%m-%d}, the last close that is used.")
        found = change(analysis, model, pd.Timestamp(first) if first else None)
    answer.note(change_sentence(analysis, found))
    answer.table(causes_table(found))
    answer.note(CAUSE_NOTE)
    warn(*fund.notes, *analysis.status.problems, *analysis.model_warnings(model))
    answer.give(terms=records.terms(analysis), change=records.change(found))
