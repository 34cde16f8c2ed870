"""The Overview's two cards: Recommended, and the user's own model."""

from collections.abc import Sequence

import streamlit as st

from volcore.risk.bootstrap import has_interval
from volcore.studies.recommendation import where_to_turn
from volcore.studies.scorecards import basel_badge, result_badge
from volcore.studies.study import Study, percent
from volcore.ui import frame, show
from volcore.ui.progress import working

MEASURES = {
    "var": (
        "VaR",
        "Value-at-Risk: the loss that should be exceeded only as often as the level says.",
    ),
    "es": ("ES", "Expected shortfall: the average loss when VaR is exceeded."),
}


def figures(study: Study, name: str, with_interval: bool) -> None:
    """The coming period's VaR and ES, and how the model has held up."""
    level = study.settings.level
    interval = None
    with working():
        risk = study.next_day([name]).iloc[0]
    if with_interval and has_interval(study.model(name)):
        with frame.explained(), working():
            interval = study.interval(name, [level]).droplevel("level")
    card = study.card(name)
    with st.container(horizontal=True, gap="xsmall"):
        for key, (title, meaning) in MEASURES.items():
            detail = f"{risk[f'{key}_money']:,.0f}"
            if interval is not None:
                detail = f"{interval.low[key]:.2f}% to {interval.high[key]:.2f}%"
            elif with_interval:
                detail = "Has no interval"
            heading = f"{title}, {percent(level)}"
            st.metric(heading, f"{risk[key]:.2f}%", help=meaning, delta_description=detail)
        st.metric(
            "Breaches",
            f"{card.breaches:,}",
            help=f"The past losses that exceeded their VaR, out of {card.days:,}.",
            delta_description=f"{card.expected:,.1f} expected",
        )
    with st.container(horizontal=True, gap="xsmall"):
        show.result_badge(card.result, result_badge(card), card.verdict)
        show.zone_badge(*basel_badge(card))


def doubts(study: Study, names: Sequence[str]) -> None:
    """Why a model has not passed, and which one has."""
    cards = {name: study.card(name) for name in names}
    failed = [
        f"{study.label(name)}. {c.verdict}" for name, c in cards.items() if c.result == "fail"
    ]
    if failed:
        with working():
            pointer = where_to_turn(study, names)
        show.verdict("fail", " ".join([*failed, pointer]))
    elif (first := cards[names[0]]).result == "inconclusive":
        show.verdict(first.result, f"{study.label(names[0])}. {first.verdict}")
