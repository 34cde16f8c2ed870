"""The Overview's two cards: Recommended, and the user's own model."""

from collections.abc import Sequence

import streamlit as st

from volcore.base.money import money_text
from volcore.evaluation.scorecard import Scorecard
from volcore.fund.figures import change_in_money
from volcore.risk.bootstrap import has_interval
from volcore.studies.recommendation import where_to_turn
from volcore.studies.scorecards import result_badge
from volcore.studies.study import Study, percent
from volcore.ui import frame, show
from volcore.ui.progress import working
from volcore.ui.text import plain
from volcore.ui.view import View

MEASURES = {
    "var": (
        "VaR",
        "Value-at-Risk: the loss that should be exceeded only as often as the level says.",
    ),
    "es": ("ES", "Expected shortfall: the average loss when VaR is exceeded."),
}
BREACHES_PIXELS = 95
"""Fixed, so that the figures beside it stand still when the count arrives."""


def _intervals(study: Study, name: str) -> dict[str, str]:
    s = study.settings
    levels = {"var": s.level, "es": s.shortfall_level}
    details = dict.fromkeys(levels, "Has no interval")
    if has_interval(study.model(name)):
        with frame.explained(), working():
            table = study.interval(name, list(dict.fromkeys(levels.values())))
            for key, level in levels.items():
                row = table.xs(level, level="level").loc[key]
                details[key] = f"{row['low']:.2f}% to {row['high']:.2f}%"
    return details


def _verdict(card: Scorecard, doubtful: bool) -> None:
    """A pass says nothing for a portfolio that may not be the one that was meant."""
    result, words = card.result, result_badge(card)
    if doubtful and result == "pass":
        result, words = "inconclusive", "Check the positions"
    show.result_badge(result, words, card.verdict)


def _breaches(card: Scorecard | None) -> None:
    meaning = "The past losses that exceeded their VaR"
    st.metric(
        "Breaches",
        f"{card.breaches:,}" if card else "…",
        help=f"{meaning}, out of {card.days:,}." if card else f"{meaning}.",
        delta_description=f"{card.expected:,.1f} expected" if card else "Counting",
        width=BREACHES_PIXELS,
    )


def figures(view: View, name: str, with_interval: bool, final: bool) -> None:
    """The coming period's VaR and ES, and if the backtest is `final`, how the model has held up."""
    study, s = view.study, view.settings
    study.require_admitted([name])
    with working():
        study.recent(name)  # far quicker to read than the backtest's last day
        card = study.card(name) if final else None
        risk = study.risk(name)
        change = change_in_money(view, name)
    intervals = _intervals(study, name) if with_interval and final else {}
    with st.container(horizontal=True, gap="xsmall"):
        for key, level in (("var", s.level), ("es", s.shortfall_level)):
            title, meaning = MEASURES[key]
            size = getattr(risk, key)
            detail = f"{size:.2f}%"
            if change:
                moved = getattr(change, key)
                amount = money_text(abs(moved), study.currency)
                detail += f", {'down' if moved < 0 else 'up'} {amount} in a {study.period.name}"
            st.metric(
                f"{title} {percent(level)}, {study.period.count(s.horizon)}",
                money_text(study.money(size), study.currency),
                help=f"{meaning} Below it are its share of the value, and its change since the "
                "close before, with the same holdings.",
                delta_description=plain(intervals.get(key, detail)),
            )
        _breaches(card)
    with st.container(horizontal=True, gap="xsmall"):
        if card is None:
            st.badge("Backtest under way", icon=":material/hourglass_top:", color="gray")
            st.empty()  # in place of the last window's Basel zone
        else:
            _verdict(card, doubtful=bool(view.status.sizes))
            show.basel_badge(card)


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
