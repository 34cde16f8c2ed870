"""The scorecard of a user's own VaR, from a file."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.settings import Settings
from volcore.data.files.forecasts import (
    REQUIRED,
    ROLES,
    Terms,
    assign_roles,
    companions,
    default_var,
    read_figures,
    settled_terms,
)
from volcore.evaluation.ranking import rank
from volcore.reporting import scorecards
from volcore.reporting.charts import risk as charts
from volcore.ui import controls, show, state
from volcore.ui.inputs import uploads
from volcore.ui.sections.scorecard import details
from volcore.utils.notices import muted

EXAMPLE = "date,pnl,var\n2024-01-02,-310,1250\n2024-01-03,545,1240\n2024-01-04,-1420,1235"


def _given_terms(settings: Settings) -> Terms:
    """Only what the user has changed overrules the file."""
    changed = filter(state.stored, Terms._fields)
    return Terms(**{name: getattr(settings, name) for name in changed})


def _choose_columns(headings: list[str], given: Terms) -> dict[str, str]:
    """The VaR's comes first, because the others are guessed from it."""
    chosen: dict[str, str] = {}
    for role in dict.fromkeys(["var", *ROLES]):
        if role == "var":
            guess = default_var(headings, given) or ""
        else:
            guesses = companions(headings, role, chosen["var"])
            guess = guesses[0] if len(guesses) == 1 else ""
        options = {"": "Choose" if role in REQUIRED else "None"} | {name: name for name in headings}
        label = f"Column of {ROLES[role]}"
        help = "Its heading in the file."
        chosen[role] = controls.select(label, f"own.{role}", options, guess, help)
    return chosen


def section(settings: Settings, opening: DeltaGenerator) -> None:
    uploads.uploader(
        "Profit and VaR",
        "Dates, a P&L column and a VaR column, in the same unit. ES and PIT are optional.",
        uploads.OWN_VAR,
        several=False,
    )
    if not (upload := next(iter(uploads.held(uploads.OWN_VAR).values()), None)):
        st.code(EXAMPLE, None)
        raise show.Waiting(
            "Upload a file like that: each date's profit or loss, and the VaR that was "
            "forecast for it."
        )
    top = st.container()
    reading_notes = st.expander(
        "How the file is read", expanded=isinstance(upload.outcome(read_figures), str)
    )
    with reading_notes:
        uploads.overrides(upload.name, leave_out=("holds", "compounding", "columns"))
    with top:
        reading = upload.reading(read_figures)
        given = _given_terms(settings)
        with controls.row(*[1] * len(ROLES)):
            chosen = _choose_columns(list(reading.table.columns), given)
        table, stated, notes = assign_roles(reading, chosen, given)
        level, side, horizon, conflicts = settled_terms(stated, given)
        with muted():  # the card keeps them, to stand with the others
            card = scorecards.own_card(table, level, side, horizon)
        with opening:
            show.answer(card.verdict)
            show.basel_badge(card)
            show.chart(charts.own_var(table, card), "Your profit, VaR and breaches")
            show.warnings([*reading.account.warnings, *notes, *conflicts, *card.warnings])
        with reading_notes:
            show.notes(reading.summary)
        show.notes(
            scorecards.terms_sentence(card),
            "A change in the sidebar sets that; otherwise the file does, where it says.",
        )
        cards = {"Your VaR": card}
        show.table(rank(cards).drop(columns="rank"), "own-scorecard")
        for shown in ("tests", "time"):
            details(shown, cards, [charts.OWN_STROKE])
