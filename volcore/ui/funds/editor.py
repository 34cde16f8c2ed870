"""The tables of holdings and of limits, which are edited in place and applied on a button."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import DateColumn, NumberColumn, SelectboxColumn, TextColumn

from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import LIMIT_KINDS, Limit
from volcore.data.holdings import KINDS, NUMBERS, Prices
from volcore.ui import show
from volcore.ui.inputs import session
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.memo import digest
from volcore.utils.names import unused_name

MAX_ROWS_SHOWN = 16
ROW_PIXELS = 35
_KIND_LABELLED = {label: kind for kind, label in LIMIT_KINDS.items()}
ORDER = ["asset", "units", "value", "weight", "currency", "kind", "group", "priced_by", "proxy"]


def _editable(
    name: str,
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    apply: Callable[[pd.DataFrame], None],
) -> None:
    """Edits that `apply` refuses stay in the table, with the reason below it."""
    with st.form(f"{name} form", border=False):
        edited = st.data_editor(
            table,
            key=f"{name}:{digest(table.to_csv().encode())}",  # another table starts unedited
            height=min(len(table) + 2, MAX_ROWS_SHOWN) * ROW_PIXELS + 3,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            column_config=dict(columns),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            applied = st.form_submit_button("Apply changes")
            show.notes(
                "Type or paste into the cells. The last row adds one; to remove one, tick it at "
                "the left and press Delete."
            )
    if applied:
        try:
            apply(edited.reset_index(drop=True))
        except InputError as error:
            st.error(plain(f"The changes are not applied. {error}"))
        else:
            st.rerun()


def _series_column(label: str, help: str, cells: pd.Series, analysis: Analysis | None) -> Any:
    if analysis is None or analysis.market.kind == "yahoo":
        return TextColumn(label, help=f"{help} Type a Yahoo ticker.")
    options = dict.fromkeys([*analysis.market.table, *cells.dropna()])
    return SelectboxColumn(label, help=help, options=list(options))


def _columns(table: pd.DataFrame, analysis: Analysis | None) -> dict[str, Any]:
    return {
        "asset": TextColumn("Asset", help="A name or a ticker.", pinned=True),
        "units": NumberColumn(
            "Units", help="Negative if short. For cash, the amount.", format="localized"
        ),
        "value": NumberColumn(
            "Value", help="In the position's own currency. Units count first.", format="localized"
        ),
        "weight": NumberColumn("Weight (%)", help="Counts if there are no units and no value."),
        "currency": TextColumn(
            "Currency", help="That of its price, such as USD, or GBp for pence."
        ),
        "kind": SelectboxColumn("Kind", options=list(KINDS), default="asset"),
        "group": TextColumn("Group", help="Such as a sector, to add up risk by."),
        "priced_by": _series_column(
            "Priced by", "Its own prices, if they have another name.", table["priced_by"], analysis
        ),
        "proxy": _series_column(
            "Proxy", "Stands in on the dates that it has no prices for.", table["proxy"], analysis
        ),
        "multiplier": NumberColumn("Multiplier", help="A future's contract size."),
        "date": DateColumn("Date held"),
        "match": TextColumn("Prices found", disabled=True),
    }


def _matches(analysis: Analysis) -> list[str]:
    assert analysis.matched is not None
    found = []
    for name, position in analysis.matched.holdings.iterrows():
        if name in analysis.matched.unpriced:
            found.append("✗ None")
        elif KINDS[position["kind"]].prices is Prices.NEEDED:
            series = name if pd.isna(position["priced_by"]) else position["priced_by"]
            currency = f", {position['currency']}" if pd.notna(position["currency"]) else ""
            found.append(f"✓ {series}{currency}")
        else:
            found.append("")
    return found


def _as_shown(holdings: pd.DataFrame, analysis: Analysis | None) -> pd.DataFrame:
    table = holdings.reset_index().assign(weight=lambda positions: 100 * positions["weight"])
    dated = ["date"] if table["date"].notna().any() else []
    table = table[[*ORDER, "multiplier", *dated]]
    table = table.astype({name: "string" for name in ORDER if name not in NUMBERS})
    if analysis:
        table.insert(1, "match", _matches(analysis))
    return table


def _apply_holdings(edited: pd.DataFrame) -> None:
    positions = edited.drop(columns="match", errors="ignore")
    positions = positions[positions.drop(columns="kind").notna().any(axis=1)]
    session.hold(positions.assign(weight=positions["weight"] / 100))


def holdings_table(holdings: pd.DataFrame, analysis: Analysis | None) -> None:
    shown = _as_shown(holdings, analysis)
    _editable("holdings", shown, _columns(shown, analysis), _apply_holdings)


def _limits_shown(limits: Sequence[Limit]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, limits), columns=[field.name for field in fields(Limit)])
    table = table.assign(kind=table["kind"].map(LIMIT_KINDS), level=100 * table["level"])
    return table.astype(dict.fromkeys(table, float) | {"name": "string", "kind": "string"})


def _apply_limits(table: pd.DataFrame) -> None:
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


def limits_table(analysis: Analysis) -> None:
    unit = "business days"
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
    _editable("limits", _limits_shown(analysis.fund.limits), columns, _apply_limits)
