"""`volcore hedge`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.defaults import DEFAULT_SAMPLE
from volcore.analysis.hedging import (
    DEFAULT_COST,
    DEFAULT_PAIR,
    HEDGE_DEFAULTS,
    HEDGE_MODELS,
    effectiveness,
    hedge_names,
    hedged,
)
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.sources import open_analysis
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting import records
from volcore.reporting.hedging import (
    certainty_sentence,
    cheapest_hedge_sentence,
    cost_note,
    hedge_headline,
)
from volcore.reporting.method import MONEY_NOTE, caveats, method_note
from volcore.reporting.readable import csv_bytes
from volcore.reporting.risk import levels_sentence, pointer_if_all_fail
from volcore.utils.errors import InputError


@answering("hedge", "data", "terms", "position", "models", "hedges", "intervals")
def command(
    answer: CommandAnswer,
    given: Given,
    model: Annotated[
        str, typer.Option(help=f"One or more of {', '.join(HEDGE_MODELS)}, or all.")
    ] = RECOMMENDED,
    cost: Annotated[
        float, typer.Option(min=0, help="The cost of a trade, in basis points of its value.")
    ] = DEFAULT_COST,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add bootstrap intervals around VaR and ES.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option(help="Write the ratios and forecasts to this CSV file.")
    ] = None,
) -> None:
    """Hedge the first of two --assets with the second, and backtest the risk that is left.

    Here --variance is gjr and --mean is ar1 unless they are given.
    """
    has_own_data = given.get("files") or given.get("tickers")
    if not has_own_data and given.get("sample", DEFAULT_SAMPLE) == DEFAULT_SAMPLE:
        given.setdefault("assets", DEFAULT_PAIR)
    pair = open_analysis(HEDGE_DEFAULTS | given)
    if len(pair.assets) != 2 or "weights" in given:
        raise InputError("A hedge takes two series and no weights. Give --assets POSITION,HEDGE.")
    analysis = hedged(pair, default_margin=False)
    names = HEDGE_MODELS if model == "all" else listed(model, str, "--model")
    with progress_bar():
        ranking = analysis.ranking(names)
    costs = effectiveness(analysis, names, cost)
    answer.note(hedge_headline(analysis, names[0], cost), method_note(analysis, names))
    answer.table(costs)
    answer.note(cheapest_hedge_sentence(costs), cost_note(analysis, cost))
    answer.table(analysis.risks(names))
    answer.say(levels_sentence(analysis))
    answer.table(ranking)
    answer.note(ranking_verdict(ranking), MONEY_NOTE, *caveats(analysis, names))
    with progress_bar():
        pointer = pointer_if_all_fail(analysis, names)
    answer.note(pointer)
    asset, hedged_with = analysis.assets
    answer.give(
        data=records.data(analysis),
        terms=records.terms(analysis) | {"cost": cost},
        position={
            "asset": asset,
            "hedged_with": hedged_with,
            "currency": analysis.currency or None,
            "value_money": analysis.portfolio.value,
        },
        models=records.models(analysis, names),
        hedges=records.named_rows(
            costs,
            hedge_names(analysis, names),
            *("std", "mean_ratio", "turnover", "trading_cost", "total_cost"),
            variance_removed="effectiveness",
        ),
    )
    if interval:
        with progress_bar():
            intervals = analysis.intervals(names)
        answer.table(intervals)
        answer.note(certainty_sentence(intervals))
        answer.give(intervals=records.intervals(intervals, records.names_by_label(analysis, names)))
    warn(*analysis.warnings(names))
    if output:
        answer.write(output, csv_bytes(analysis.forecasts(names, [analysis.settings.level])))
