"""The Overview's two cards: Recommended, and the user's own model."""

import math
from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis, TooSlowError
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.changes import change_in_money
from volcore.evaluation.scorecard import Scorecard
from volcore.reporting.risk import where_to_turn
from volcore.risk.bootstrap import has_interval
from volcore.ui import frame, show
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.summary import level_text, money_text
from volcore.utils.work import portion

MEASURES = {"var": "VaR", "es": "ES"}
MEANINGS = {
    "var": "Value-at-Risk: the loss that should be exceeded only as often as the level says.",
    "es": "Expected shortfall: the average loss when VaR is exceeded.",
}
BREACHES_PIXELS = 82
"""Fixed, so that the figures beside it stand still when the count arrives."""


def is_pending(analysis: Analysis, name: str) -> bool:
    try:
        analysis.require_admitted([name])
        return not analysis.has_run(name)
    except (InputError, TooSlowError):  # shown where the model's figures would be
        return False


def _breaches(place: DeltaGenerator, card: Scorecard | None) -> DeltaGenerator:
    meaning = "The past losses that exceeded their VaR"
    return place.metric(
        "Breaches",
        f"{card.breaches:,}" if card else "…",
        help=f"{meaning}, out of {card.days:,}." if card else f"{meaning}.",
        delta_description=f"{card.expected:,.1f} expected" if card else "Counting",
        width=BREACHES_PIXELS,
    )


class _Card:
    """A model's figures, each in a slot that is filled as soon as it is known."""

    def __init__(self, analysis: Analysis, name: str, pending: bool, place: int) -> None:
        """Shows the coming period's VaR and ES, which take one fit, and unless it is `pending`,
        the backtest.
        """
        analysis.require_admitted([name])
        self._analysis = analysis
        self._name = name
        self._levels = {"var": analysis.settings.level, "es": analysis.settings.es_level}
        with show.working():
            card = None if pending else analysis.card(name)
            self._risk = analysis.risk(name)
            self._change = change_in_money(analysis, name)
        row = st.container(horizontal=True, gap="xsmall")
        self._measures = {key: self._measure(row, key) for key in MEASURES}
        self._breaches = _breaches(row, card)
        # Over several periods the badges take two lines, which are kept free from the start.
        key = f"two-lines-{place}" if analysis.settings.horizon > 1 else None
        with st.container(horizontal=True, gap="xsmall", key=key):
            self._verdict = st.empty()
            self._zone = st.empty()
        self._badges(card)

    def _measure(self, place: DeltaGenerator, key: str, interval: str = "") -> DeltaGenerator:
        analysis = self._analysis
        title = MEASURES[key]
        size = getattr(self._risk, key)
        if math.isnan(size):
            help = "This model forecasts the VaR at one level, and nothing beyond it."
            return place.metric(title, "–", help=help, delta_description="VaR only")
        detail = f"{size:.2f}%"
        if self._change:
            moved = getattr(self._change, key)
            amount = money_text(abs(moved), analysis.currency)
            detail += f", {'down' if moved < 0 else 'up'} {amount} in a {analysis.period.name}"
        level = level_text(self._levels[key])
        return place.metric(
            f"{title} {level}, {analysis.period.count(analysis.settings.horizon)}",
            money_text(analysis.money(size), analysis.currency),
            help=f"{MEANINGS[key]} Below it are its share of the value, and its change since the "
            "close before, with the same holdings.",
            delta_description=plain(interval or detail),
        )

    def _badges(self, card: Scorecard | None) -> None:
        if card is None:
            self._verdict.badge("Backtest under way", icon=":material/hourglass_top:", color="gray")
            return
        with self._verdict:
            # A pass says nothing for a portfolio that may not be the one that was meant.
            if card.result == "pass" and self._analysis.status.sizes:
                show.result_badge("inconclusive", "Check the positions", card.verdict)
            else:
                show.result_badge(card.result, card.badge, card.verdict)
        with self._zone:
            show.basel_badge(card)

    def withdraw(self) -> None:
        for slot in (*self._measures.values(), self._breaches, self._verdict, self._zone):
            slot.empty()

    def finish(self) -> None:
        """Runs the backtest."""
        analysis = self._analysis
        card = analysis.card(self._name)
        if (risk := analysis.risk(self._name)).var != self._risk.var:  # the run has the last word
            self._risk = risk
            self._change = change_in_money(analysis, self._name)
            for key, slot in self._measures.items():
                self._measure(slot, key)
        _breaches(self._breaches, card)
        self._badges(card)

    def add_intervals(self) -> None:
        details = dict.fromkeys(MEASURES, "Has no interval")
        if has_interval(self._analysis.model(self._name)):
            with frame.explained(), show.working():
                levels = list(dict.fromkeys(self._levels.values()))
                table = self._analysis.interval(self._name, levels)
                for key, level in self._levels.items():
                    row = table.xs(level, level="level").loc[key]
                    details[key] = f"{row['low']:.2f}% to {row['high']:.2f}%"
        for key, interval in details.items():
            self._measure(self._measures[key], key, interval)


class Cards:
    """If the user's model cannot run, its card says why, and Recommended's is left standing."""

    def __init__(
        self, analysis: Analysis, own: str, columns: Sequence[DeltaGenerator], pending: bool
    ) -> None:
        self._own = own
        self._columns = columns
        with columns[0]:
            self._cards = [_Card(analysis, RECOMMENDED, pending, place=0)]
        with columns[1], frame.explained():
            self._cards.append(_Card(analysis, own, pending, place=1))

    @property
    def names(self) -> list[str]:
        """Of the models that have figures, each once."""
        return list(dict.fromkeys([RECOMMENDED, self._own][: len(self._cards)]))

    def finish(self) -> None:
        """A card whose backtest cannot be run takes its figures back; Recommended's takes both."""
        with portion(0.0, 0.35):
            self._finish(0)
        if len(self._cards) > 1:
            with self._columns[1], frame.explained(), portion(0.35, 1.0):
                self._finish(1)

    def _finish(self, place: int) -> None:
        try:
            self._cards[place].finish()
        except Exception:
            while len(self._cards) > place:
                self._cards.pop().withdraw()
            raise

    def add_intervals(self) -> None:
        for card, column in zip(self._cards, self._columns, strict=False):
            with column:
                card.add_intervals()


def warn(slot: DeltaGenerator, analysis: Analysis, warnings: Sequence[str]) -> None:
    """Those that the status line does not have."""
    if said := [text for text in warnings if text not in analysis.status.problems]:
        with slot.container():
            show.warnings(said)
            st.empty()  # in place of an earlier call's second part
    else:
        slot.empty()


def explain_verdicts(analysis: Analysis, names: Sequence[str]) -> None:
    """Why a model has not passed, and which one has."""
    cards = {name: analysis.card(name) for name in names}
    failed = [
        f"{analysis.label(name)}. {c.verdict}" for name, c in cards.items() if c.result == "fail"
    ]
    if failed:
        with show.working():
            pointer = where_to_turn(analysis, names)
        show.verdict("fail", " ".join([*failed, pointer]))
    elif (first := cards[names[0]]).result == "inconclusive":
        show.verdict(first.result, f"{analysis.label(names[0])}. {first.verdict}")
