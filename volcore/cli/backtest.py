"""`volcore backtest`"""

from datetime import date
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import by_group, contributions
from volcore.analysis.catalogue import MODELS, RECOMMENDED
from volcore.analysis.recommendation import members_table
from volcore.analysis.replays import Crisis, replay_crisis, worst_days
from volcore.analysis.shocks import market_fall
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.sources import open_analysis
from volcore.data.period import DAY
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting import records
from volcore.reporting.exposures import sources_sentence
from volcore.reporting.method import MONEY_NOTE, caveats, method_note
from volcore.reporting.readable import csv_bytes
from volcore.reporting.risk import (
    levels_sentence,
    make_up,
    members_sentence,
    pointer_if_all_fail,
    positions_table,
    splitting_note,
    worth_sentence,
)
from volcore.reporting.scorecards import loss_confidence_set, test_details, verdict_with_zone
from volcore.reporting.stress import fall_sentence, replay_sentence, replay_table
from volcore.reporting.words import next_period, size_text
from volcore.utils.errors import InputError, day_text
from volcore.utils.summary import level_text

MODEL_HELP = (
    f"One or more of {', '.join(MODELS)}. Each may have settings of its own, as in dcc:dist=normal."
)


def _contributions(table: pd.DataFrame, index: str, **more: str) -> list[records.JsonRecord]:
    return records.rows(
        table, index, "weight", "var", "var_share", "var_money", "es", "es_money", **more
    )


def _attribution(answer: CommandAnswer, analysis: Analysis, name: str) -> None:
    parts = contributions(analysis, name)
    groups = by_group(analysis, parts)
    worst = worst_days(analysis)
    answer.say(f"Contributions under {analysis.model(name).label}")
    answer.note(splitting_note(analysis, name))
    answer.table(parts)
    if groups is not None:
        answer.table(groups)
    answer.say(f"The worst {analysis.period.plural} replayed")
    answer.table(worst)
    answer.give(
        contributions={
            "model": name,
            "positions": _contributions(parts, "asset", var_per_point_money="var_per_point"),
            "groups": None if groups is None else _contributions(groups, "group"),
        },
        worst_periods=records.rows(
            worst, "date", profit="effect", profit_money="profit", largest_loss_in="culprit"
        ),
    )


def _details(answer: CommandAnswer, analysis: Analysis, names: list[str]) -> None:
    cards = analysis.cards(names)
    for label, card in cards.items():
        answer.say(f"\nTests of {label}")
        answer.table(test_details(card).drop(columns="question"))
    if len(cards) > 1:
        standings = loss_confidence_set(cards, "quantile")
        answer.table(standings)
        answer.give(
            confidence_set=records.named_rows(
                standings,
                records.names_by_label(analysis, names),
                "in_set",
                quantile="mean_loss",
                p_value="set_p",
            )
        )
    if RECOMMENDED in names and analysis.is_by_factor(RECOMMENDED):
        answer.note(make_up(analysis))
    elif RECOMMENDED in names:
        members = members_table(analysis)
        answer.note(make_up(analysis), members_sentence(analysis, members))
        answer.table(members)
        answer.give(
            members=records.rows(
                members.drop(analysis.label(RECOMMENDED)),
                "label",
                *("var", "es", "result", "breaches", "quantile"),
            )
        )
    if len(analysis.weights) > 1:
        _attribution(answer, analysis, names[-1])


def _stress(answer: CommandAnswer, analysis: Analysis, name: str, stress: str) -> None:
    asset, _, fall = stress.rpartition(":")
    if not asset or len(falls := listed(fall, float, "--stress")) != 1:
        raise InputError(f"--stress is written as SP500:10, not {stress!r}.")
    table = market_fall(analysis, name, asset, falls[0])
    answer.table(table)
    answer.note(fall_sentence(analysis, asset, falls[0], table), splitting_note(analysis, name))
    answer.give(
        stress={
            "model": name,
            "asset": asset,
            "move": -falls[0],
            "profit": table["effect"].sum(),
            "profit_money": table["profit"].sum(),
            "positions": records.rows(
                table, "asset", "move", profit="effect", profit_money="profit"
            ),
        }
    )


def _replay(answer: CommandAnswer, analysis: Analysis, dates: str) -> None:
    try:
        start, end = map(date.fromisoformat, dates.split(":"))
    except ValueError as error:
        raise InputError(f"--replay is written as 2008-09-12:2008-10-10, not {dates!r}.") from error
    crisis = Crisis("", start, end)
    replay = replay_crisis(analysis, crisis)
    sentence = replay_sentence(analysis, crisis, replay)
    if np.isnan(replay.total):
        raise InputError(" ".join([sentence, *replay.warnings]))
    answer.table(replay_table(replay))
    answer.note(sentence)
    answer.warn_beside_figures(*replay.warnings)
    answer.give(
        replay={
            "start": start,
            "end": end,
            "profit": replay.positions["effect"].sum(),
            "profit_money": replay.total,
            "positions": records.rows(
                replay.positions,
                "asset",
                move="past_move",
                profit="effect",
                profit_money="profit",
                prices="source",
            ),
        }
    )


def _scorecards(answer: CommandAnswer, analysis: Analysis, names: list[str]) -> None:
    settings = analysis.settings
    ranking = analysis.ranking(names)
    days = analysis.run(names[0]).realized.index
    periods = ""
    if settings.horizon > 1 or analysis.period != DAY:
        periods = f" over periods of {analysis.period.count(settings.horizon)}"
    answer.say(
        f"\n{level_text(settings.level)} VaR{periods}, {settings.side}, {day_text(days[0])} to "
        f"{day_text(days[-1])}"
    )
    answer.table(ranking)
    if len(names) == 1:
        answer.note(verdict_with_zone(analysis.card(names[0])))
    else:
        answer.note(ranking_verdict(ranking))
    with progress_bar():
        pointer = pointer_if_all_fail(analysis, names)
    answer.note(pointer)
    answer.say(f"\n{next_period(analysis)}, on a value of {size_text(analysis, 100)}")
    answer.table(analysis.risks(names))
    answer.say(levels_sentence(analysis))
    answer.give(models=records.models(analysis, names))


@answering(
    "backtest",
    *("data", "terms", "portfolio", "models"),
    *("confidence_set", "members", "contributions", "worst_periods"),
    *("intervals", "stress", "replay"),
)
def command(
    answer: CommandAnswer,
    given: Given,
    model: Annotated[str, typer.Option(help=MODEL_HELP)] = RECOMMENDED,
    details: Annotated[
        bool, typer.Option("--details", help="Print every test, and the risk by asset.")
    ] = False,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add bootstrap intervals around VaR and ES.")
    ] = False,
    stress: Annotated[
        str | None, typer.Option(help="What a fall in one market would do, as ASSET:PERCENT.")
    ] = None,
    replay: Annotated[
        str | None, typer.Option(help="What past dates would do to today's book, as FROM:TO.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the forecasts to this CSV file.")
    ] = None,
) -> None:
    """Forecast VaR day by day, and print the scorecard and the next day's risk."""
    analysis = open_analysis(given)
    names = listed(model, str, "--model")
    with progress_bar():
        analysis.runs(names)
    answer.give(**records.subject(analysis))
    answer.say(f"{analysis.market.title}: {', '.join(analysis.assets)}")
    answer.note(method_note(analysis, names))
    if analysis.holdings is not None:
        answer.say(worth_sentence(analysis.portfolio))
        answer.table(positions_table(analysis.portfolio))
        answer.note(sources_sentence(analysis))
    _scorecards(answer, analysis, names)
    answer.warn_beside_figures(*analysis.portfolio.warnings)
    answer.note(MONEY_NOTE, *caveats(analysis, names))
    if details:
        _details(answer, analysis, names)
    if interval:
        with progress_bar():
            table = analysis.intervals(names)
        answer.table(table)
        answer.give(intervals=records.intervals(table, records.names_by_label(analysis, names)))
    if stress:
        _stress(answer, analysis, names[-1], stress)
    if replay:
        _replay(answer, analysis, replay)
    warn(*(text for text in analysis.warnings(names) if text not in analysis.portfolio.warnings))
    if output:
        answer.write(output, csv_bytes(analysis.forecasts(names, [analysis.settings.level])))
