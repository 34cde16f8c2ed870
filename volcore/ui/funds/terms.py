"""The fund's name, base currency, benchmark and limits."""

from collections.abc import Sequence
from dataclasses import asdict, fields

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, SelectboxColumn, TextColumn

from volcore.analysis.defaults import OPTIONS, default_benchmark, default_currency, default_limits
from volcore.analysis.fund import LIMIT_KINDS, Limit
from volcore.data.currencies import CURRENCIES
from volcore.data.market import MarketData
from volcore.ui import controls, state
from volcore.ui.funds.editable import editable
from volcore.ui.inputs import session
from volcore.utils.errors import InputError
from volcore.utils.names import unused_name

_KIND_LABELLED = {label: kind for kind, label in LIMIT_KINDS.items()}


def currency(name: str, default: str | None = None) -> None:
    own = OPTIONS[name]
    codes = [*CURRENCIES, default, state.option_value(own, None)]
    controls.option(own, choices={code: code for code in codes if code}, default=default)


def benchmark(market: MarketData) -> None:
    own = OPTIONS["benchmark"]
    # One that other data have hidden stays chosen, and the page says that it has no prices.
    names = {name: name for name in [*market.series, *state.stored(own.key)]}
    help = f"{own.help} To add one, upload it or type its ticker in the sidebar."
    controls.option(own, choices=names, default=default_benchmark(market), help=help)


def row(market: MarketData | None) -> None:
    for_name, for_currency, for_benchmark, for_rates = st.columns(4)
    with for_name:
        controls.option(OPTIONS["name"], default=session.default_name())
    with for_currency:
        currency("currency", default_currency(session.holdings()))
    if market:
        with for_benchmark:
            benchmark(market)
    with for_rates:
        controls.option(OPTIONS["rates"])


def limits(market: MarketData) -> None:
    own = OPTIONS["limits"]
    presets = dict(own.choices or {})
    if session.OWN_LIMITS in st.session_state:
        presets[session.OWN] = "Your own"
    help = f"{own.help} They can be edited below."
    controls.option(
        own, choices=presets, default=default_limits(market, market.sampling), help=help
    )


def _as_table(limits: Sequence[Limit]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, limits), columns=[field.name for field in fields(Limit)])
    table = table.assign(kind=table["kind"].map(LIMIT_KINDS), level=100 * table["level"])
    return table.astype(dict.fromkeys(table, float) | {"name": "string", "kind": "string"})


def _apply(table: pd.DataFrame) -> None:
    limits: dict[str, Limit] = {}
    for _, row in table.dropna(subset=["name", "most"], how="all").iterrows():
        if row[["kind", "most", "level", "horizon"]].isna().any():
            raise InputError("A limit lacks its kind, amount, level or horizon. Fill in its row.")
        name = unused_name(row["kind"] if pd.isna(row["name"]) else row["name"], limits)
        limits[name] = Limit(
            name=name,
            kind=_KIND_LABELLED[row["kind"]],
            most=float(row["most"]),
            level=round(row["level"] / 100, 10),
            horizon=int(row["horizon"]),
            least_window=0 if pd.isna(row["least_window"]) else int(row["least_window"]),
        )
    session.set_limits(list(limits.values()))


def limits_editor(limits: Sequence[Limit], unit: str) -> None:
    """`unit` is the data's periods, as in "days"."""
    window_help = "If the sidebar's window is shorter, this limit uses one of this length."
    columns = {
        "name": TextColumn("Name"),
        "kind": SelectboxColumn(
            "Kind", options=list(_KIND_LABELLED), default=LIMIT_KINDS["percent"]
        ),
        "most": NumberColumn("At most", help="In the kind's unit.", format="localized"),
        "level": NumberColumn("Level (%)", default=99),
        "horizon": NumberColumn(f"Horizon ({unit})", default=1, step=1),
        "least_window": NumberColumn(
            f"Minimum window ({unit})", help=window_help, default=0, step=1
        ),
    }
    editable("limits", _as_table(limits), columns, _apply)
