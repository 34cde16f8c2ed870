"""The fund as this browser's session has it. Holdings, limits and scenarios stay out of the URL."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.defaults import default_currency, make_fund
from volcore.analysis.fund import LIMIT_PRESETS, SAMPLE_NAME, Fund, Limit, Scenario, sample_holdings
from volcore.data.holdings import checked_holdings
from volcore.ui import show, state
from volcore.ui.inputs import uploads
from volcore.utils.options import options

# Values of controls.
OWN = "own"
SAMPLE = "sample"
# Keys in the session's state.
OWN_HOLDINGS = "own holdings"
RECORD = "record"
ARRIVAL = "holdings arrival"
OWN_LIMITS = "own limits"
SCENARIOS = "scenarios"
VALUATIONS = "valuations"
NOTES = "notes on the holdings"
GONE = (
    "This link is to a deleted fund, or to a fund that this browser cannot see. Holdings are "
    "never part of a link. If it is yours, open the address that Volcore printed when it started. "
    "Or give the holdings or a study on the Portfolio page."
)


def clear() -> None:
    for key in (OWN_HOLDINGS, RECORD, ARRIVAL, OWN_LIMITS, SCENARIOS, VALUATIONS, NOTES):
        st.session_state.pop(key, None)


def has_own_holdings() -> bool:
    return state.chosen("book") == OWN and OWN_HOLDINGS in st.session_state


def holdings() -> pd.DataFrame | None:
    if state.chosen("book") == SAMPLE:
        return sample_holdings()
    return st.session_state[OWN_HOLDINGS] if has_own_holdings() else None


def require_holdings_present() -> None:
    """Other figures must not take their place in silence."""
    is_lost = state.fund() and RECORD not in st.session_state
    if is_lost or (state.chosen("book") == OWN and not has_own_holdings()):
        st.caption("Settings appear once holdings are loaded.")  # or the sidebar would vanish
        raise show.Waiting(GONE)


def hold(table: pd.DataFrame) -> None:
    st.session_state[OWN_HOLDINGS] = checked_holdings(table)
    state.choose(book=OWN)
    if RECORD not in st.session_state:  # they start a fund of their own
        state.choose(fund=None)


def set_limits(own: Sequence[Limit]) -> None:
    st.session_state[OWN_LIMITS] = own
    presets = (key for key, preset in LIMIT_PRESETS.items() if preset.limits == tuple(own))
    state.choose(limits=next(presets, OWN))


def scenarios() -> dict[str, Scenario]:
    found: dict[str, Scenario] = st.session_state.setdefault(SCENARIOS, {})
    return found


def default_name() -> str:
    return SAMPLE_NAME if state.chosen("book") == SAMPLE else ""


def fund_options() -> dict[str, Any]:
    """Those that the user has set. Their controls are on the Portfolio and Limits pages."""
    given: dict[str, Any] = {"name": default_name(), "scenarios": tuple(scenarios().values())}
    unusable = object()
    for name, own in options(Fund).items():
        if (value := state.option_value(own, unusable)) is not unusable:
            given[name] = value
    if state.chosen("limits") == OWN and OWN_LIMITS in st.session_state:
        given["limits"] = tuple(st.session_state[OWN_LIMITS])
    if not given.get("currency", default_currency(holdings())):
        given["rates"] = None  # there is nothing to convert to
    if has_own_holdings():
        given["notes"] = st.session_state.get(NOTES, ())
    if record := st.session_state.get(RECORD):
        given["record"] = replace(record)  # which reads it afresh
    given["contents"] = uploads.factor_files(make_fund(holdings(), given).paths)
    return given
