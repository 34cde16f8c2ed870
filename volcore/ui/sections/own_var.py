"""The scorecard of a user's own VaR. Its file sets its terms, and it needs no prices."""

import streamlit as st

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
from volcore.ui.inputs import desk, uploads
from volcore.ui.sections.scorecard import details
from volcore.utils.notices import muted

EXAMPLE = "Date,P&L,VaR 99%\n2024-01-02,-310,1250\n2024-01-03,545,1240\n2024-01-04,-1420,1235"
SIGNS = {"long": "Negative numbers", "short": "Positive numbers"}


def _forget_choices() -> None:
    """One file's columns and terms must not pass for the next one's."""
    state.choose(**{key: None for key in state.choices() if key.startswith("own.")})


def _upload() -> uploads.Upload:
    with st.sidebar if uploads.held(uploads.OWN_VAR) else st.container():
        help = "Dates, a P&L column and a VaR column, in the same unit. ES and PIT are optional."
        uploads.uploader("Profit and VaR", help, uploads.OWN_VAR, several=False)
    uploads.share_loose(desk.desk().uploads, [uploads.OWN_VAR])
    desk.renew()
    if not (upload := next(iter(uploads.held(uploads.OWN_VAR).values()), None)):
        st.sidebar.caption("This view needs no prices. Its settings appear here with your file.")
        st.code(EXAMPLE, None)
        raise show.Waiting(
            "Upload a file like this one. Each row has a date, its profit or loss, "
            "and the VaR that was forecast for it."
        )
    if st.session_state.setdefault("own file", upload) is not upload:
        st.session_state["own file"] = upload
        _forget_choices()
    return upload


def _choose_columns(headings: list[str]) -> dict[str, str]:
    """The VaR's comes first, because the others are guessed from it."""
    chosen: dict[str, str] = {}
    for role in dict.fromkeys(["var", *ROLES]):
        if role == "var":
            guess = default_var(headings, Terms()) or ""
        else:
            guesses = companions(headings, role, chosen["var"])
            guess = guesses[0] if len(guesses) == 1 else ""
        options = {"": "Choose" if role in REQUIRED else "None"} | {name: name for name in headings}
        label = f"Column of {ROLES[role]}"
        help = "Its heading in the file."
        chosen[role] = controls.select(label, f"own.{role}", options, guess, help)
    return chosen


def _choose_terms(stated: Terms) -> Terms:
    level, side, horizon, _ = settled_terms(stated, Terms())
    help = "Guessed from the heading of the P&L column. Change it if the guess is wrong."
    side = controls.select("Losses are", "own.side", SIGNS, side, help)
    with controls.row(1, 1):
        help = "From the VaR's heading or a Confidence column. The default is 99."
        percent = controls.number(
            "VaR level (%)", "own.level", 50.0, 99.999, 100 * level, 0.5, help
        )
        help = "How many rows each VaR covers. From its heading or a Horizon column, or else 1."
        horizon = controls.number("Horizon (rows)", "own.horizon", 1, 1000, horizon, 1, help)
    return Terms(round(percent / 100, 10), side, horizon)


def section() -> None:
    upload = _upload()
    show.name_downloads(upload.name.rpartition(".")[0])
    top = st.container()
    is_unread = isinstance(upload.outcome(read_figures), str)
    with (reading_notes := st.expander("How the file is read", expanded=is_unread)):
        uploads.overrides(upload.name, leave_out=("holds", "compounding", "columns"))
    reading = upload.reading(read_figures)
    with reading_notes:
        show.notes(reading.summary)
    for_terms = st.sidebar.container()
    with st.sidebar:
        chosen = _choose_columns(list(reading.table.columns))
    table, stated, notes = assign_roles(reading, chosen, Terms())
    with for_terms:
        level, side, horizon, conflicts = settled_terms(stated, _choose_terms(stated))
    with muted():  # the card keeps them, to stand with the others
        card = scorecards.own_card(table, level, side, horizon)
    with top:
        show.answer(card.verdict)
        show.basel_badge(card)
        unstated = "The file states no level, so check that one in the sidebar."
        show.notes(scorecards.terms_sentence(card), "" if stated.level else unstated)
        show.warnings([*reading.account.warnings, *notes, *conflicts, *card.other_warnings])
        show.chart(charts.own_var(table, card), "Your profit, VaR and breaches")
        if card.withheld:
            return
        cards = {"Your VaR": card}
        show.table(rank(cards).drop(columns="rank"), "scorecard")
        for shown in ("tests", "time"):
            details(shown, cards, [charts.OWN_STROKE])
