"""Choosing and editing the limits."""

from collections.abc import Sequence
from dataclasses import asdict, fields

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, SelectboxColumn, TextColumn

from volcore.analysis.fund import LIMIT_KINDS, LIMIT_PRESETS, Limit
from volcore.data.market import Market
from volcore.ui.funds import session
from volcore.ui.funds.editable import editable
from volcore.ui.inputs import controls
from volcore.utils.errors import InputError
from volcore.utils.names import unused_name

_KIND_LABELLED = {label: kind for kind, label in LIMIT_KINDS.items()}


def preset(market: Market) -> None:
    options = {key: preset.label for key, preset in LIMIT_PRESETS.items()}
    if session.OWN_LIMITS in st.session_state:
        options[session.OWN] = "Your own"
    help = "A starting point, which can be edited below."
    controls.select("Limits", "limits", options, session.usual_limits(market), help)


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


def editor(limits: Sequence[Limit], unit: str) -> None:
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
