"""`volcore backtest`"""

from datetime import date
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from volcore.analysis import attribution
from volcore.analysis.catalogue import MODELS, RECOMMENDED, usual_models
from volcore.analysis.crises import Crisis, Replayer
from volcore.analysis.figures import levels_sentence
from volcore.analysis.hedging import intervals
from volcore.analysis.holdings import positions_table, worth_sentence
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.cli import records
from volcore.cli.advice import point_onward_if_all_fail
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import Data
from volcore.cli.holdings import HoldingsOptions
from volcore.cli.messages import warn
from volcore.cli.options import MarginOptions, Rolling, listed, with_groups
from volcore.cli.output import progress_bar
from volcore.data.period import DAY
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting import recommendation
from volcore.reporting.caveats import MONEY_NOTE
from volcore.reporting.readable import csv_bytes
from volcore.reporting.scorecards import loss_confidence_set, test_details, verdict_with_zone
from volcore.utils.errors import InputError, day_text
from volcore.utils.summary import level_text

MODEL_HELP = (
    f"One or more of {', '.join(MODELS)}. Each may have settings of its own, as in "
    "dcc:dist=normal. By default dcc, with Recommended's figure beside it."
)


def _contributions(table: pd.DataFrame, index: str, **more: str) -> list[records.JsonRecord]:
    return records.rows(
        table, index, "weight", "var", "var_share", "var_money", "es", "es_money", **more
    )


def _attribution(answer: CommandAnswer, study: Study, name: str) -> None:
    parts = attribution.contributions(study, name)
    groups = attribution.by_group(study, parts)
    worst = attribution.worst_days(study)
    answer.say(f"Contributions under {study.model(name).label}")
    answer.note(attribution.splitting_note(study, name))
    answer.table(parts)
    if groups is not None:
        answer.table(groups)
    answer.say(f"The worst {study.period.plural} replayed")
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


def _details(answer: CommandAnswer, study: Study, names: list[str]) -> None:
    cards = study.cards(names)
    for label, card in cards.items():
        answer.say(f"\nTests of {label}")
        answer.table(test_details(card).drop(columns="question"))
    if len(cards) > 1:
        standings = loss_confidence_set(cards, "quantile")
        answer.table(standings)
        answer.give(
            confidence_set=records.named_rows(
                standings,
                records.names_by_label(study, names),
                "in_set",
                quantile="mean_loss",
                p_value="set_p",
            )
        )
    if RECOMMENDED in names:
        members = recommendation.members_table(study)
        answer.note(recommendation.MAKE_UP, recommendation.members_sentence(study, members))
        answer.table(members)
        answer.give(
            members=records.rows(
                members.drop(study.label(RECOMMENDED)),
                "label",
                *("var", "es", "result", "breaches", "quantile"),
            )
        )
    if len(study.weights) > 1:
        _attribution(answer, study, names[-1])


def _stress(answer: CommandAnswer, study: Study, name: str, stress: str) -> None:
    asset, _, fall = stress.rpartition(":")
    if not asset or len(falls := listed(fall, float, "--stress")) != 1:
        raise InputError(f"--stress is written as SP500:10, not {stress!r}.")
    table, sentence = attribution.stress(study, name, asset, falls[0])
    answer.table(table)
    answer.note(sentence, attribution.splitting_note(study, name))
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


def _replay(answer: CommandAnswer, review: Review, dates: str) -> None:
    try:
        start, end = map(date.fromisoformat, dates.split(":"))
    except ValueError as error:
        raise InputError(f"--replay is written as 2008-09-12:2008-10-10, not {dates!r}.") from error
    replay = Replayer(review).replay(Crisis("", start, end))
    if np.isnan(replay.total):
        raise InputError(" ".join([replay.sentence, *replay.cautions]))
    answer.table(replay.table)
    answer.note(replay.sentence)
    answer.warn_beside_figures(*replay.cautions)
    answer.give(
        replay={
            "start": start,
            "end": end,
            "profit": replay.total,
            "profit_money": review.study.money(replay.total),
            "positions": records.rows(
                replay.lines,
                "asset",
                move="past_move",
                profit="effect",
                profit_money="profit",
                prices="source",
            ),
        }
    )


def _scorecards(answer: CommandAnswer, study: Study, names: list[str]) -> None:
    settings = study.settings
    ranking = study.ranking(names)
    days = study.run(names[0]).realized.index
    periods = ""
    if settings.horizon > 1 or study.period != DAY:
        periods = f" over periods of {study.period.count(settings.horizon)}"
    answer.say(
        f"\n{level_text(settings.level)} VaR{periods}, {settings.side}, {day_text(days[0])} to "
        f"{day_text(days[-1])}"
    )
    answer.table(ranking)
    if len(names) == 1:
        answer.note(verdict_with_zone(study.card(names[0])))
    else:
        answer.note(ranking_verdict(ranking))
    point_onward_if_all_fail(answer, study, names)
    answer.say(f"\n{study.coming_period}, on a value of {study.money_text(100)}")
    answer.table(study.next_day(names))
    answer.say(levels_sentence(study))
    answer.give(models=records.models(study, names, ranking))


def _second_opinion(answer: CommandAnswer, study: Study) -> None:
    with progress_bar():
        ranking = study.ranking([RECOMMENDED])
    answer.note(recommendation.second_opinion(study))
    (record,) = records.models(study, [RECOMMENDED], ranking)
    answer.give(second_opinion=record | {"rank": None})


@with_groups
@answering(
    "backtest",
    *("data", "terms", "portfolio", "models", "second_opinion"),
    *("confidence_set", "members", "contributions", "worst_periods"),
    *("intervals", "stress", "replay"),
)
def command(
    answer: CommandAnswer,
    data: Data,
    book: HoldingsOptions,
    margin: MarginOptions,
    rolling: Rolling,
    model: Annotated[str | None, typer.Option(help=MODEL_HELP)] = None,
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
    review = data.review(rolling.settings(margin), book)
    study = review.study
    names = usual_models(len(study.assets))[-1:] if model is None else listed(model, str, "--model")
    with progress_bar():
        study.runs(names)
    answer.give(
        data=records.data(study), terms=records.terms(study), portfolio=records.portfolio(study)
    )
    answer.say(f"{study.source}: {', '.join(study.assets)}")
    answer.note(study.method(names))
    if study.holdings:
        answer.say(worth_sentence(study.holdings))
        answer.table(positions_table(study.holdings))
    _scorecards(answer, study, names)
    if model is None:
        _second_opinion(answer, study)
    answer.warn_beside_figures(*study.book.warnings)
    answer.note(MONEY_NOTE, *study.caveats(names))
    if details:
        _details(answer, study, names)
    if interval:
        with progress_bar():
            table = intervals(study, names)
        answer.table(table)
        answer.give(intervals=records.intervals(table, records.names_by_label(study, names)))
    if stress:
        _stress(answer, study, names[-1], stress)
    if replay:
        _replay(answer, review, replay)
    warn(*(text for text in study.warnings(names) if text not in study.book.warnings))
    if output:
        answer.write(output, csv_bytes(study.forecasts(names, [study.settings.level])))
