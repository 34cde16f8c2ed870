"""The editable table of holdings."""

import pandas as pd
from streamlit.column_config import DateColumn, NumberColumn, SelectboxColumn, TextColumn
from streamlit.elements.lib.column_types import ColumnConfig

from volcore.analysis.analysis import Analysis
from volcore.data.holdings import KINDS, NUMBERS
from volcore.ui.funds.editable import editable
from volcore.ui.inputs import session

ORDER = ["asset", "units", "value", "weight", "currency", "kind", "group", "priced_by", "proxy"]


def _series_column(
    label: str, help: str, cells: pd.Series, analysis: Analysis | None
) -> ColumnConfig:
    if analysis is None or analysis.market.kind == "yahoo":
        return TextColumn(label, help=f"{help} Type a Yahoo ticker.")
    options = dict.fromkeys([*analysis.market.table, *cells.dropna()])
    return SelectboxColumn(label, help=help, options=list(options))


def _columns(table: pd.DataFrame, analysis: Analysis | None) -> dict[str, ColumnConfig]:
    return {
        "asset": TextColumn("Asset", help="A name or a ticker.", pinned=True),
        "units": NumberColumn(
            "Units", help="Negative if short. For cash, the amount.", format="localized"
        ),
        "value": NumberColumn(
            "Value", help="In the line's own currency. Units count first.", format="localized"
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
    for name, line in analysis.matched.holdings.iterrows():
        if name in analysis.matched.unpriced:
            found.append("✗ None")
        elif line["kind"] in ("asset", "future"):
            series = name if pd.isna(line["priced_by"]) else line["priced_by"]
            currency = f", {line['currency']}" if pd.notna(line["currency"]) else ""
            found.append(f"✓ {series}{currency}")
        else:
            found.append("")
    return found


def _as_shown(holdings: pd.DataFrame, analysis: Analysis | None) -> pd.DataFrame:
    table = holdings.reset_index().assign(weight=lambda lines: 100 * lines["weight"])
    columns = [*ORDER, "multiplier"]
    if table["date"].notna().any():
        columns.append("date")
    table = table[columns]
    table = table.astype({name: "string" for name in ORDER if name not in NUMBERS})
    if analysis:
        table.insert(1, "match", _matches(analysis))
    return table


def _apply(edited: pd.DataFrame) -> None:
    lines = edited.drop(columns="match", errors="ignore")
    lines = lines[lines.drop(columns="kind").notna().any(axis=1)]
    session.hold(lines.assign(weight=lines["weight"] / 100))


def table(holdings: pd.DataFrame, analysis: Analysis | None) -> None:
    shown = _as_shown(holdings, analysis)
    editable("holdings", shown, _columns(shown, analysis), _apply)
