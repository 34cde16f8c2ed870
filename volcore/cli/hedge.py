"""`volcore hedge`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis import hedging
from volcore.analysis.catalogue import RECOMMENDED
from volcore.cli import records
from volcore.cli.advice import point_onward_if_all_fail
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import Data
from volcore.cli.messages import warn
from volcore.cli.options import HedgeMarginOptions, Rolling, listed, with_groups
from volcore.cli.output import progress_bar
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting.caveats import MONEY_NOTE
from volcore.reporting.readable import csv_bytes
from volcore.utils.errors import InputError


@with_groups
@answering("hedge", "data", "terms", "position", "models", "hedges", "intervals")
def command(
    answer: CommandAnswer,
    data: Data,
    margin: HedgeMarginOptions,
    rolling: Rolling,
    model: Annotated[
        str, typer.Option(help=f"One or more of {', '.join(hedging.HEDGE_MODELS)}, or all.")
    ] = RECOMMENDED,
    cost: Annotated[
        float, typer.Option(min=0, help="Of a trade, in basis points of its value.")
    ] = hedging.USUAL_COST,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add bootstrap intervals around VaR and ES.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option(help="Write the ratios and forecasts to this CSV file.")
    ] = None,
) -> None:
    """Hedge the first of two --assets with the second, and backtest the risk that is left."""
    on_usual_sample = not (data.files or data.tickers) and data.sample in (None, "multi-asset")
    if on_usual_sample and not data.assets:
        data.assets = "NASDAQ,SP500"
    study = data.study(rolling.settings(margin))
    if len(study.assets) != 2 or rolling.weights:
        raise InputError("A hedge takes two series and no weights. Give --assets POSITION,HEDGE.")
    study = study.changed(weights="hedge")
    names = hedging.HEDGE_MODELS if model == "all" else listed(model, str, "--model")
    with progress_bar():
        ranking = study.ranking(names)
    costs = hedging.effectiveness(study, names, cost)
    answer.note(hedging.headline(study, names[0], cost), study.method(names))
    answer.table(costs)
    answer.note(hedging.ranking_sentence(costs), hedging.cost_note(study, cost))
    answer.table(study.next_day(names))
    answer.table(ranking)
    answer.note(ranking_verdict(ranking), MONEY_NOTE, *study.caveats(names))
    point_onward_if_all_fail(answer, study, names)
    asset, hedged_with = study.assets
    answer.give(
        data=records.data(study),
        terms=records.terms(study) | {"cost": cost},
        position={
            "asset": asset,
            "hedged_with": hedged_with,
            "currency": study.currency or None,
            "value_money": study.book.value,
        },
        models=records.models(study, names, ranking),
        hedges=records.named_rows(
            costs,
            hedging.names_by_label(study, names),
            *("std", "mean_ratio", "turnover", "trading_cost", "total_cost"),
            variance_removed="effectiveness",
        ),
    )
    if interval:
        with progress_bar():
            intervals = hedging.intervals(study, names)
        answer.table(intervals)
        answer.note(hedging.certainty_sentence(intervals))
        answer.give(intervals=records.intervals(intervals, records.names_by_label(study, names)))
    warn(*study.warnings(names))
    if output:
        answer.write(output, csv_bytes(study.forecasts(names, [study.settings.level])))
