"""The tables of holdings and of limits, which are edited in place and applied on a button."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import DateColumn, SelectboxColumn, TextColumn

from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import LIMIT_KINDS, ON_EXPOSURE, Limit
from volcore.data.holdings import (
    COLUMNS,
    DATED_TERMS,
    KINDS,
    NUMBERS,
    NUMERIC_TERMS,
    WORDS,
    Prices,
    terms_used,
)
from volcore.ui import show
from volcore.ui.funds import cells
from volcore.ui.funds.revising import revised
from volcore.ui.inputs import session
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.memo import digest
from volcore.utils.names import unused_name

MAX_ROWS_SHOWN = 16
ROW_PIXELS = 35
_KIND_LABELLED = {label: kind for kind, label in LIMIT_KINDS.items()}
ORDER = ["asset", "units", "value", "weight", "currency", "kind", "group", "priced_by", "proxy"]


def _number_column(label: str, help: str | None = None, default: str | None = None) -> Any:
    return TextColumn(label, help=help, default=default, alignment="right")


def _is_amount(kind: object, column: Hashable) -> bool:
    """Whether it is usually in the thousands."""
    is_money_limit = column == "most" and str(kind) == LIMIT_KINDS["amount"]
    return is_money_limit or column in ("units", "value", "multiplier")


def _with_numbers(
    edited: pd.DataFrame, shown: pd.DataFrame, table: pd.DataFrame, columns: Mapping[str, Any]
) -> pd.DataFrame:
    """Only the cells that were typed in are read, so the others keep their full precision."""
    mark = cells.decimal_mark()
    found = edited.copy()
    for name in table.select_dtypes("number"):
        values = table[name].reindex(edited.index)
        typed = edited[name].astype("string").fillna("")
        for row in edited.index[typed != shown[name].reindex(edited.index).fillna("")]:
            try:
                values[row] = cells.read(typed[row], mark, _is_amount(edited["kind"][row], name))
            except InputError as error:
                owner = edited.iloc[:, 0].fillna("the new row")[row]
                raise InputError(f"{columns[str(name)]['label']} of {owner}: {error}") from error
        found[name] = values
    return found


def _editable(
    name: str,
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    apply: Callable[[pd.DataFrame], None],
) -> None:
    """Edits that `apply` refuses stay in the table, with the reason below it."""
    mark = cells.decimal_mark()
    shown, kinds = table.copy(), table["kind"].to_dict()
    for column in table.select_dtypes("number").columns:
        given = table[column].dropna().items()
        texts = {k: cells.written(x, mark, _is_amount(kinds[k], column)) for k, x in given}
        shown[column] = pd.Series(texts, dtype="string")
    with st.form(f"{name} form", border=False):
        edited = st.data_editor(
            shown,
            key=f"{name}:{digest(table.to_csv().encode())}",  # another table starts unedited
            height=min(len(table) + 2, MAX_ROWS_SHOWN) * ROW_PIXELS,
            row_height=ROW_PIXELS,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            column_config=dict(columns),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            applied = st.form_submit_button("Apply changes")
            show.notes(
                f"Type or paste numbers as in {cells.written(1234.5, mark, True)}, then click "
                "Apply changes. To add a row, click the empty one. To remove one, tick it and "
                "press Delete."
            )
    if applied:
        try:
            apply(_with_numbers(edited, shown, table, columns))
        except InputError as error:
            st.error(plain(f"The changes are not applied. {error}"))
        else:
            st.rerun()


def _series_column(label: str, help: str, given: pd.Series, analysis: Analysis | None) -> Any:
    if analysis is None or analysis.market.kind == "yahoo":
        return TextColumn(label, help=f"{help} Type a Yahoo ticker.")
    options = dict.fromkeys([*analysis.market.table, *given.dropna()])
    return SelectboxColumn(label, help=help, options=list(options))


def _columns(table: pd.DataFrame, analysis: Analysis | None) -> dict[str, Any]:
    return {
        "asset": TextColumn("Asset", help="A name or a ticker.", pinned=True),
        "units": _number_column("Units", help="Negative if short. For cash, the amount."),
        "value": _number_column(
            "Value", help="In the position's own currency. A typed value replaces the units."
        ),
        "weight": _number_column(
            "Weight (%)", help="A typed weight replaces the units and the value."
        ),
        "currency": TextColumn(
            "Currency", help="The currency of its price, such as USD, or GBp for pence."
        ),
        "kind": SelectboxColumn("Kind", options=list(KINDS), default="asset"),
        "group": TextColumn("Group", help="Such as a sector, to add up risk by."),
        "priced_by": _series_column(
            "Priced by",
            "The price series to use, if its name differs from the asset's.",
            table["priced_by"],
            analysis,
        ),
        "proxy": _series_column(
            "Proxy",
            "The series to use on dates when the asset has no prices.",
            table["proxy"],
            analysis,
        ),
        "multiplier": _number_column("Multiplier", help="The size of one contract."),
        "coupon": _number_column("Coupon (%)", help="The annual rate; 0 for a bill."),
        "maturity": DateColumn("Maturity"),
        "frequency": _number_column(
            "Coupons a year", help="The default is the convention for its currency."
        ),
        "duration": _number_column(
            "Duration",
            help="In years. For a floating, callable or index-linked bond, give this instead of "
            "a coupon.",
        ),
        "price": _number_column(
            "Price", help="For a bond, the clean price per 100. For an option, the price per share."
        ),
        "underlying": TextColumn("Underlying", help="A series of prices, or another position."),
        "right": SelectboxColumn("Right", options=["call", "put"]),
        "strike": _number_column(
            "Strike", help="For a forward, the agreed price of one unit of its currency."
        ),
        "expiry": DateColumn("Expiry"),
        "exercise": SelectboxColumn(
            "Exercise", options=list(WORDS["exercise"]), help="By default American on shares."
        ),
        "dividend": _number_column("Dividend (%)", help="The underlying's annual dividend yield."),
        "volatility": _number_column(
            "Volatility (%)",
            help="The implied volatility. If given, it is used instead of the price.",
        ),
        "against": TextColumn("Against", help="The currency paid. By default the base currency."),
        "quoted": DateColumn(
            "Quoted on", help="The date of its price or value. By default the last."
        ),
        "treatment": SelectboxColumn(
            "If unpriced",
            options=list(WORDS["treatment"]),
            help="What to do if the position cannot be fully priced.",
        ),
        "date": DateColumn("Date held"),
        "match": TextColumn("As priced", disabled=True, width=380 if "expiry" in table else None),
    }


def _matches(analysis: Analysis) -> list[str]:
    assert analysis.matched is not None
    terms, units = {}, pd.Series()
    with suppress(InputError):  # the page has said why there is no portfolio
        terms = analysis.portfolio.terms
        if not (analysis.market.holds_returns or analysis.portfolio.dated):
            units = analysis.portfolio.units

    found = []
    for name, position in analysis.matched.holdings.iterrows():
        if name in analysis.matched.unpriced:
            found.append("✗ None")
        elif name in terms:
            found.append(f"✓ {terms[name]}")
        elif KINDS[position["kind"]].prices is Prices.NEEDED:
            series = name if pd.isna(position["priced_by"]) else position["priced_by"]
            currency = f", {position['currency']}" if pd.notna(position["currency"]) else ""
            is_counted = (
                name in units and pd.isna(position["units"]) and pd.notna(position["value"])
            )
            count = f": {units.get(name):,.6g} units" if is_counted else ""
            found.append(f"✓ {series}{currency}{count}")
        else:
            found.append("")
    return found


def _as_shown(holdings: pd.DataFrame, analysis: Analysis | None) -> pd.DataFrame:
    table = holdings.reset_index().assign(weight=lambda positions: 100 * positions["weight"])
    kinds = set(table["kind"])
    used = {"multiplier"} if kinds & {"future", "option"} else set()
    used |= {x for x in ("multiplier", "date", "quoted", "treatment") if table[x].notna().any()}
    columns = [*ORDER, *terms_used(kinds), *(name for name in COLUMNS if name in used)]
    table = table[list(dict.fromkeys(columns))]
    others = [*NUMBERS, *NUMERIC_TERMS, *DATED_TERMS, "date"]
    table = table.astype({name: "string" for name in table if name not in others})
    if analysis:
        table.insert(1, "match", _matches(analysis))
    return table


def _last_prices(analysis: Analysis | None) -> dict[str, float]:
    """Of the shares and futures that have some, by position."""
    if not (analysis and analysis.matched) or analysis.market.holds_returns:
        return {}
    last = analysis.market.table.ffill().iloc[-1]
    return {
        str(name): last.get(name if pd.isna(row["priced_by"]) else row["priced_by"], float("nan"))
        for name, row in analysis.matched.holdings.iterrows()
        if KINDS[row["kind"]].prices is Prices.NEEDED
    }


def _apply_holdings(shown: pd.DataFrame, analysis: Analysis | None, edited: pd.DataFrame) -> None:
    positions = revised(edited, shown, _last_prices(analysis)).drop(
        columns="match", errors="ignore"
    )
    positions = positions[positions.drop(columns="kind").notna().any(axis=1)]
    session.hold(
        positions.assign(weight=positions["weight"].astype(float) / 100).reset_index(drop=True)
    )


def holdings_table(holdings: pd.DataFrame, analysis: Analysis | None) -> None:
    shown = _as_shown(holdings, analysis)
    if terms_used(holdings["kind"]):
        show.notes(
            "The terms of bonds, options and forwards are edited in the columns to the right."
        )
    _editable(
        "holdings", shown, _columns(shown, analysis), partial(_apply_holdings, shown, analysis)
    )


def _limits_shown(limits: Sequence[Limit]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, limits), columns=[field.name for field in fields(Limit)])
    table = table.assign(kind=table["kind"].map(LIMIT_KINDS), level=100 * table["level"])
    table = table.astype(dict.fromkeys(table, float) | {"name": "string", "kind": "string"})
    table.loc[[limit.is_on_exposure for limit in limits], ["level", "horizon", "least_window"]] = (
        None
    )
    return table


def _apply_limits(table: pd.DataFrame) -> None:
    limits: dict[str, Limit] = {}
    for _, row in table.dropna(subset=["name", "most"], how="all").iterrows():
        if pd.notna(row["kind"]) and _KIND_LABELLED[row["kind"]] in ON_EXPOSURE:
            row[["level", "horizon", "least_window"]] = 100 * Limit.level, Limit.horizon, 0
        if row[["kind", "most", "level", "horizon"]].isna().any():
            raise InputError("A limit lacks its kind, amount, level or horizon. Fill in its row.")
        if row[["horizon", "least_window"]].mod(1).gt(0).any():
            raise InputError("A limit's horizon and window are whole numbers of days.")
        if not 50 <= row["level"] < 100:
            raise InputError(
                "A limit's level is in percent, from 50 to under 100. For 99%, type 99."
            )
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
        "most": _number_column("At most", help="The limit, in the unit shown under Kind."),
        "level": _number_column("Level (%)", default="99"),
        "horizon": _number_column(f"Horizon ({unit})", default="1"),
        "least_window": _number_column(f"Minimum window ({unit})", help=window_help, default="0"),
    }
    _editable("limits", _limits_shown(analysis.fund.limits), columns, _apply_limits)
