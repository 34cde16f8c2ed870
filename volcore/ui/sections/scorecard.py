"""The detail behind a set of scorecards, a view at a time."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from volcore.evaluation.scorecard import BASEL_DAYS, Scorecard
from volcore.reporting import scorecards
from volcore.reporting.charts import risk as charts
from volcore.reporting.charts.style import Stroke
from volcore.reporting.words import slug
from volcore.ui import controls, show

VIEWS = {"tests": "All tests", "time": "Through time", "luck": "Beyond luck?"}


def summary(ranking: pd.DataFrame, name: str) -> None:
    show.table(ranking, name, hidden=["expected", "independence", "mean_excess"])
    show.notes(f"A correct VaR would have about {ranking['expected'].iloc[0]:,.1f} breaches.")


def _tests(cards: Mapping[str, Scorecard], first: str) -> None:
    labels = list(cards)
    position = labels.index(first) if first in labels else len(labels) - 1
    if len(labels) > 1:
        with st.columns(3)[0]:
            options = dict(enumerate(labels))
            help = "Whose tests to show."
            position = controls.select("Model", "tests.model", options, position, help)
    card = cards[labels[position]]
    show.basel_badge(card)
    tests = scorecards.test_details(card)
    show.table(tests, f"{slug(labels[position])}-tests", hidden=["note"])
    for note, rows in tests[tests["note"] != ""].groupby("note", sort=False):
        show.notes(f"{', '.join(rows.index)}: {note!s}")
    show.notes(
        "Yes means only that the test does not reject at 5%. With so many tests, one may reject "
        "by luck."
    )


def _confidence_set(cards: Mapping[str, Scorecard], loss: str) -> None:
    with st.spinner("Resampling"):
        standings = scorecards.loss_confidence_set(cards, loss)
    show.say(scorecards.luck_sentence(standings))
    show.table(standings, "confidence-set")
    measure = "quantile loss"
    if loss == "fz0":
        measure = "FZ0 loss, or by quantile loss where that is undefined"
    show.notes(f"The 90% model confidence set, by {measure}.")


def details(
    shown: str,
    cards: Mapping[str, Scorecard],
    styles: Sequence[Stroke],
    loss: str = "quantile",
    first: str = "",
) -> None:
    """`first` is the model whose tests open, if it is among the cards; otherwise the last."""
    if shown == "tests":
        _tests(cards, first)
    elif shown == "luck":
        _confidence_set(cards, loss)
    elif shown == "time":
        strokes = dict(zip(cards, styles, strict=False))  # two names may share a label
        show.chart(charts.breach_timeline(cards, strokes), "Breaches through time")
        if next(iter(cards.values())).days > BASEL_DAYS:
            show.chart(charts.zones_through_time(cards, strokes), "Basel zone through time")
        else:
            show.notes(f"The Basel zone through time needs more than {BASEL_DAYS} periods.")
