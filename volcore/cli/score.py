"""`volcore score`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.data.files.forecasts import Terms, assign_roles, read_figures, settled_terms
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content
from volcore.evaluation.ranking import rank
from volcore.reporting import records
from volcore.reporting.scorecards import own_card, terms_sentence, test_details, verdict_with_zone

HEADING = typer.Option(help="Its heading, if that does not say what it is.")


@answering("score", "source", "terms", "mean_var", "backtest")
def command(
    answer: CommandAnswer,
    read: Given,
    file: Annotated[
        Path,
        typer.Argument(help="Dates, profit and VaR in one unit; ES and PIT are optional."),
    ],
    level: Annotated[
        float | None, typer.Option(help="The VaR's level. By default the file's, or 0.99.")
    ] = None,
    side: Annotated[
        str | None,
        typer.Option(
            help="long if the column is a profit, short if a loss. By default its heading's."
        ),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(help="The rows that each forecast covers. By default the file's, or 1."),
    ] = None,
    realized: Annotated[str | None, HEADING] = None,
    var: Annotated[str | None, HEADING] = None,
    es: Annotated[str | None, HEADING] = None,
    pit: Annotated[str | None, HEADING] = None,
) -> None:
    """Backtest your own VaR forecasts."""
    reading = read_figures(*file_content(file), ReadOptions(**read))
    chosen = {"realized": realized, "var": var, "es": es, "pit": pit}
    given = Terms(level, side, horizon)
    table, stated, notes = assign_roles(reading, chosen, given)
    level, side, horizon, conflicts = settled_terms(stated, given)
    warn(*reading.account.warnings, *notes, *conflicts, kind="Note")
    card = own_card(table, level, side, horizon)
    summary = rank({file.name: card}).drop(columns="rank")
    if not card.withheld:
        answer.table(summary)
        answer.table(test_details(card).drop(columns="question"))
    answer.note(terms_sentence(card), verdict_with_zone(card))
    answer.units |= dict.fromkeys(records.IN_THE_VARS_UNIT, "as_in_file")
    answer.give(
        source=file.name,
        terms={"level": level, "side": side, "horizon": horizon},
        mean_var=summary["mean_var"].iloc[0],
        backtest=card,
    )
