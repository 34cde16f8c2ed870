"""`volcore backtest`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.base.errors import InputError, day_text
from volcore.cli.data import Data
from volcore.cli.options import Margin, Rolling, listed, with_groups
from volcore.cli.output import complain, print_table, progress_bar, say, write_file
from volcore.evaluation.ranking import ranking_verdict
from volcore.studies import attribution
from volcore.studies.catalogue import MODELS, usual_models
from volcore.studies.hedging import intervals
from volcore.studies.scorecards import loss_confidence_set, test_details, verdict_with_zone
from volcore.studies.study import MONEY_NOTE, Study, percent
from volcore.studies.tables import csv_bytes


def _print_details(study: Study, names: list[str]) -> None:
    cards = study.cards(names)
    for label, card in cards.items():
        say(f"\nTests of {label}")
        print_table(test_details(card).drop(columns="question"))
    if len(cards) > 1:
        print_table(loss_confidence_set(cards, "quantile"))
    if len(study.assets) > 1:
        name = attribution.splitting_model(study, names[-1])
        say(f"Contributions under {study.model(name).label}, then the worst days replayed")
        print_table(attribution.contributions(study, name))
        print_table(attribution.worst_days(study))


@with_groups
def command(
    data: Data,
    margin: Margin,
    rolling: Rolling,
    model: Annotated[
        str | None, typer.Option(help=f"One or more of {', '.join(MODELS)}. By default dcc.")
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Print every test, and the risk by asset.")
    ] = False,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add bootstrap intervals around VaR and ES.")
    ] = False,
    stress: Annotated[
        str | None, typer.Option(help="What a fall in one market would do, as ASSET:PERCENT.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the daily forecasts to this CSV file.")
    ] = None,
) -> None:
    """Forecast VaR day by day, and print the scorecard and the next day's risk."""
    study = data.study(rolling.settings(margin))
    settings = study.settings
    names = usual_models(len(study.assets))[-1:] if model is None else listed(model, str, "--model")
    with progress_bar():
        run = study.runs(names)[names[0]]
    ranking, days = study.ranking(names), run.realized.index
    say(f"{study.source}: {', '.join(study.assets)}", study.method(names))
    periods = f" over periods of {settings.horizon} days" * (settings.horizon > 1)
    say(
        f"\n{percent(settings.level)} VaR{periods}, {settings.side}, {day_text(days[0])} to "
        f"{day_text(days[-1])}"
    )
    print_table(ranking)
    say(verdict_with_zone(study.card(names[0])) if len(names) == 1 else ranking_verdict(ranking))
    say(f"\n{study.coming_period}, on a value of {settings.value:,.0f}")
    print_table(study.next_day(names))
    say(MONEY_NOTE, *study.caveats(names))
    if details:
        _print_details(study, names)
    if interval:
        with progress_bar():
            table = intervals(study, names)
        print_table(table)
    if stress:
        asset, _, fall = stress.rpartition(":")
        if not asset or len(falls := listed(fall, float, "--stress")) != 1:
            raise InputError(f"--stress is written as SP500:10, not {stress!r}.")
        table, sentence = attribution.stress(
            study, attribution.splitting_model(study, names[-1]), asset, falls[0]
        )
        print_table(table)
        say(sentence)
    for warning in study.warnings(names):
        complain(warning, "Warning")
    if output:
        write_file(output, csv_bytes(study.forecasts(names, [settings.level])))
