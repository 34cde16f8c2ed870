"""`volcore score`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.cli.data import Reader
from volcore.cli.options import with_groups
from volcore.cli.output import complain, print_table, say
from volcore.data.files.forecasts import assign_roles, read_figures
from volcore.data.files.reader import file_content
from volcore.evaluation.ranking import rank
from volcore.studies.scorecards import own_card, test_details, verdict_with_zone

HEADING = typer.Option(help="Its heading, if that does not say what it is.")


@with_groups
def command(
    file: Annotated[
        Path,
        typer.Argument(help="Dates, daily profit and VaR in one unit; ES and PIT are optional."),
    ],
    reader: Reader,
    level: Annotated[float, typer.Option(help="The VaR's level.")] = 0.99,
    side: Annotated[
        str, typer.Option(help="long if the column is your profit; short if it is your loss.")
    ] = "long",
    horizon: Annotated[
        int, typer.Option(help="For h-day figures on every day: every h-th row is scored.")
    ] = 1,
    realized: Annotated[str | None, HEADING] = None,
    var: Annotated[str | None, HEADING] = None,
    es: Annotated[str | None, HEADING] = None,
    pit: Annotated[str | None, HEADING] = None,
) -> None:
    """Backtest your own VaR forecasts."""
    reading = read_figures(*file_content(file), reader.options())
    table, notes = assign_roles(reading, {"realized": realized, "var": var, "es": es, "pit": pit})
    for note in [*reading.account.doubts, *notes]:
        complain(note, "Note")
    card = own_card(table, level, side, horizon)
    print_table(rank({file.name: card}).drop(columns="rank"))
    print_table(test_details(card).drop(columns="question"))
    say(verdict_with_zone(card))
