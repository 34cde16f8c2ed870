"""The scorecard of a user's own VaR, from a file."""

import streamlit as st

from volcore.charts import risk as charts
from volcore.data.files.forecasts import REQUIRED, ROLES, assign_roles, candidates, read_figures
from volcore.evaluation.ranking import rank
from volcore.studies import scorecards
from volcore.studies.settings import Settings
from volcore.studies.study import percent
from volcore.ui import controls, show, uploads
from volcore.ui.scorecard import details


def section(settings: Settings) -> None:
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
