"""The detail behind a set of scorecards, a view at a time."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from volcore.charts import risk as charts
from volcore.data.files.forecasts import REQUIRED, ROLES, assign_roles, candidates, read_figures
from volcore.evaluation.ranking import rank
from volcore.evaluation.scorecard import Scorecard
from volcore.studies import scorecards
from volcore.studies.settings import Settings
from volcore.studies.study import percent
from volcore.ui import controls, show, uploads

VIEWS = {"tests": "All tests", "time": "Through time", "luck": "Beyond luck?"}


def summary(ranking: pd.DataFrame, name: str) -> None:
    show.table(ranking, name, hidden=["expected", "independence"])
    show.notes(f"A correct VaR would have about {ranking['expected'].iloc[0]:,.1f} breaches.")


def details(
    shown: str, cards: Mapping[str, Scorecard], strokes: Mapping[str, dict[str, Any]], loss: str = "quantile"
) -> None:
    if shown == "tests":
        labels = list(cards)
        with st.columns(3)[0]:
            position = (
                controls.select(
                    "Model", "tests.model", dict(enumerate(labels)), len(labels) - 1, "Whose tests to show."
                )
                if len(labels) > 1
                else 0
            )
        tests = scorecards.test_details(cards[labels[position]])
        show.table(tests, "tests", hidden=["note"])
        for note, rows in tests[tests["note"] != ""].groupby("note", sort=False):
            show.notes(f"{', '.join(rows.index)}: {note}")
        show.notes(
            "Yes means only that the test finds no evidence against, at 5%. Of nine tests, one may reject by luck."
        )
    elif shown == "time":
        show.chart(charts.breach_timeline(cards, strokes), "Breaches through time")
        if next(iter(cards.values())).days > scorecards.BASEL_DAYS:
            show.chart(charts.zones_through_time(cards, strokes), "Basel zone through time")
        else:
            show.notes(f"The Basel zone through time needs more than {scorecards.BASEL_DAYS} periods.")
    elif shown == "luck":
        with st.spinner("Resampling"):
            show.table(scorecards.loss_confidence_set(cards, loss), "confidence-set")
        show.notes("The 90% model confidence set, by FZ0 loss if you rank by that and otherwise by quantile loss.")


def own_forecasts(settings: Settings) -> None:
    """The same scorecard for a file of the user's daily profit and VaR."""
    uploads.uploader(
        "Daily profit and VaR",
        "Dates, a P&L column and a VaR column, in the same unit. ES and PIT are optional.",
        "forecasts",
        several=False,
    )
    if not (upload := next(iter(uploads.held("forecasts").values()), None)):
        raise show.Waiting(
            "Upload a file with a date, that day's profit or loss, and the VaR that was forecast for it."
        )
    top = st.container()
    with st.expander("Columns and reading", expanded=True):
        roles = st.columns(len(ROLES))
        uploads.overrides(upload, leave_out=("holds", "columns"))
    with top:
        reading, chosen = upload.reading(read_figures), {}
        headings = list(reading.table.columns)
        for column, (role, word) in zip(roles, ROLES.items(), strict=True):
            guesses = candidates(headings, role)
            options = {"": "Choose" if role in REQUIRED else "None"} | {name: name for name in headings}
            with column:
                chosen[role] = controls.select(
                    f"Column of {word}",
                    f"own.{role}",
                    options,
                    guesses[0] if len(guesses) == 1 else "",
                    "As the file heads it.",
                )
        table, notes = assign_roles(reading, chosen)
        card = scorecards.own_card(table, settings.level, settings.side, settings.horizon)
        show.answer(card.verdict)
        show.warnings([*reading.account.doubts, *notes])
        show.chart(charts.own_var(table, card), "Your profit, VaR and breaches")
        show.notes(
            f"Scored as {percent(settings.level)} VaR of a {settings.side} position; the sidebar sets that.",
            reading.summary,
        )
        cards = {"Your VaR": card}
        show.table(rank(cards).drop(columns="rank"), "own-scorecard")
        for shown in ("tests", "time"):
            details(shown, cards, {"Your VaR": charts.OWN_STROKE})
