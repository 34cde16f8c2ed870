"""The fund as this browser's session has it. Holdings, limits and scenarios stay out of the URL."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

from volcore.analysis import sample
from volcore.analysis.fund import LIMIT_PRESETS, Fund, Limit, Scenario
from volcore.data.currencies import currency_code, major
from volcore.data.holdings import checked_holdings
from volcore.data.market import Market
from volcore.data.period import DAY
from volcore.portfolio.calendar import USUAL_DELAY
from volcore.portfolio.rates import SOURCES
from volcore.ui import show
from volcore.ui.inputs import state
from volcore.ui.inputs.privacy import OWN_HOLDINGS

if TYPE_CHECKING:
    from volcore.analysis.study_file import SavedStudy

# Values of controls.
NONE = "(none)"
OWN = "own"
SAMPLE = "sample"
# Keys in the session's state.
OPENED_STUDY = "opened study"
OWN_LIMITS = "own limits"
SCENARIOS = "scenarios"
GONE = (
    "This page was showing your own holdings, which are never part of a link. Open your saved "
    "study, or give the holdings again, on the Portfolio page."
)


def has_own_holdings() -> bool:
    return state.chosen("book") == OWN and OWN_HOLDINGS in st.session_state


def holdings() -> pd.DataFrame | None:
    if state.chosen("book") == SAMPLE:
        return sample.sample_holdings()
    return st.session_state[OWN_HOLDINGS] if has_own_holdings() else None


def require_holdings_present() -> None:
    """Other figures must not take their place in silence, as after a reload."""
    if state.chosen("book") == OWN and not has_own_holdings():
        st.caption("The settings return with the holdings.")  # or the sidebar would vanish
        raise show.Waiting(GONE)


def hold(table: pd.DataFrame) -> None:
    st.session_state[OWN_HOLDINGS] = checked_holdings(table)
    state.choose(book=OWN)


def hold_sample() -> None:
    state.choose(book=SAMPLE, data=None, currency=None, name=None)


def let_go() -> None:
    state.choose(book=None, currency=None, name=None)


def opened_study() -> "SavedStudy | None":
    return st.session_state.get(OPENED_STUDY)


def usual_name() -> str:
    return sample.NAME if state.chosen("book") == SAMPLE else ""


def usual_currency() -> str:
    """A fund keeps its cash in its own currency, or failing that most of its lines."""
    table = holdings()
    if table is None:
        return NONE
    is_cash = table["kind"] == "cash"
    named_by_code = table.index.to_series().map(lambda name: name == currency_code(name))
    codes = table["currency"].mask(table["currency"].isna() & is_cash & named_by_code, table.index)
    # Amounts in different currencies cannot be compared yet, so the first line of cash decides.
    for candidates in (codes[is_cash].dropna(), codes.mode()):
        if len(candidates):
            return major(candidates.iloc[0])
    return NONE


def usual_benchmark(market: Market) -> str:
    return "SP500" if market.origin == (sample.DATA,) and market.kind == "sample" else NONE


def usual_limits(market: Market) -> str:
    """The presets count days."""
    daily = market.period == DAY and state.chosen("sampling") != "weekly"
    return "ucits" if daily else "none"


def limits(market: Market) -> tuple[Limit, ...]:
    preset = state.chosen("limits")
    if preset == OWN and OWN_LIMITS in st.session_state:
        return tuple(st.session_state[OWN_LIMITS])
    return LIMIT_PRESETS[preset if preset in LIMIT_PRESETS else usual_limits(market)].limits


def set_limits(own: Sequence[Limit]) -> None:
    st.session_state[OWN_LIMITS] = own
    presets = (key for key, preset in LIMIT_PRESETS.items() if preset.limits == tuple(own))
    state.choose(limits=next(presets, OWN))


def scenarios() -> dict[str, Scenario]:
    found: dict[str, Scenario] = st.session_state.setdefault(SCENARIOS, {})
    return found


def forget_scenario(name: str) -> None:
    scenarios().pop(name, None)


def _code(key: str, usual: str = NONE) -> str | None:
    chosen = state.chosen(key) or usual
    return None if chosen == NONE else currency_code(chosen)


def fund(market: Market) -> Fund:
    rates = state.chosen("rates")
    opened = opened_study()
    benchmark = state.chosen("benchmark")
    if benchmark is None:
        benchmark = usual_benchmark(market)
    currency = _code("currency", usual_currency())
    return Fund(
        name=state.chosen("name") or usual_name(),
        holdings=holdings(),
        currency=currency,
        rates=rates if currency and rates in SOURCES else None,
        benchmark=None if benchmark == NONE else benchmark,
        benchmark_currency=_code("benchmark.currency"),
        limits=limits(market),
        scenarios=tuple(scenarios().values()),
        stale_after=opened.stale_after if opened else USUAL_DELAY,
    )
