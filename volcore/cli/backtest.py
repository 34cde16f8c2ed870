"""`volcore backtest`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.base.errors import day_text
from volcore.cli.data import Data
from volcore.cli.options import Margin, Rolling, listed, with_groups
from volcore.cli.output import complain, print_table, progress_bar, say, write_file
from volcore.evaluation.ranking import ranking_verdict
from volcore.studies.catalogue import MODELS, usual_models
from volcore.studies.study import MONEY_NOTE, percent
from volcore.studies.tables import csv_bytes


@with_groups
def command(
    data: Data,
    margin: Margin,
    rolling: Rolling,
    model: Annotated[str | None, typer.Option(help=f"One or more of {', '.join(MODELS)}. By default dcc.")] = None,
    output: Annotated[Path | None, typer.Option(help="Write the daily forecasts to this CSV file.")] = None,
) -> None:
    """Forecast VaR day by day, and print the scorecard and the next day's risk."""
    study = data.study(rolling.settings(margin))
    settings = study.settings
    names = usual_models(len(study.assets))[-1:] if model is None else listed(model, str, "--model")
    with progress_bar():
        run = study.runs(names)[names[0]]
    ranking, days = study.ranking(names), run.realized.index
    say(f"{study.source}: {', '.join(study.assets)}", study.method(names))
    say(f"\n{percent(settings.level)} VaR, {settings.side}, {day_text(days[0])} to {day_text(days[-1])}")
    print_table(ranking)
    say(study.card(names[0]).verdict if len(names) == 1 else ranking_verdict(ranking))
    say(f"\nForecast for {day_text(run.next_day.date)}, on a value of {settings.value:,.0f}")
    print_table(study.next_day(names))
    say(MONEY_NOTE, *study.caveats(names))
    for warning in study.warnings(names):
        complain(warning, "Warning")
    if output:
        write_file(output, csv_bytes(study.forecasts(names, [settings.level])))
