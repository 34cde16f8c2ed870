"""The one sidebar that serves every page."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.defaults import (
    OPTIONS,
    assemble,
    default_assets,
    default_start,
    default_window,
    make_fund,
)
from volcore.analysis.regressors import IN_MEAN, IN_VARIANCE, offered
from volcore.analysis.settings import FORECAST, MODEL, REFIT_INTERVALS, Settings
from volcore.analysis.splits import reconciled
from volcore.data.holdings import SIZES
from volcore.data.labels import Moment, last_labels, to_moment
from volcore.data.market import MarketData
from volcore.data.period import WEEK, Period
from volcore.portfolio.sizing import DEFAULT_VALUE
from volcore.ui import controls, menu, state
from volcore.ui.inputs import pickers, remedies, session, source
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.names import counted
from volcore.utils.options import option_values, options

PAGE_SECONDS = 150
"""The most that a page takes on, so that one user cannot hold up a shared server."""
MAX_ASSETS_IN_SIGHT = 16
_ON_TOP = ("window", "dist", "level", "es_level", "horizon", "value", "side", "weights")
"""Every other option of a model or a forecast stands under Model details."""


def _assets(market: MarketData, default: Sequence[str]) -> tuple[str, ...]:
    own = OPTIONS["assets"]
    names = market.series
    many = len(names) > MAX_ASSETS_IN_SIGHT
    with st.expander(f"Assets: choose among {len(names)}") if many else st.container():
        assets = controls.several(own.label, own.key, names, default, "What the portfolio holds.")
    if len(assets) < len(names):
        st.caption(f"{len(assets)} of {len(names)} series chosen.")
    return tuple(assets)


def _last_shared(market: MarketData) -> Moment:
    """Plain weights end with the first series to end, unless closed days are filled."""
    table = market.table[market.chosen].dropna(axis=1, how="all")
    if table.empty or market.fill:
        return to_moment(market.table.index[-1])
    return to_moment(last_labels(table).min())


def _dates(market: MarketData, holdings: pd.DataFrame | None, converts: bool) -> MarketData:
    first, last = map(to_moment, market.table.index[[0, -1]])
    left, right = st.columns(2)
    with right:
        closing = last if converts else _last_shared(market)
        help = (
            "The forecast is for the period after this date. The status line shows the last "
            "date used."
        )
        own = OPTIONS["end"]
        chosen = controls.day(own.label, own.key, first, last, closing, help)
        end = None if chosen == closing else chosen
    with left:
        opening = default_start(market, holdings, end) or first
        help = f"The first window starts here. Data begin on {first}."
        own = OPTIONS["start"]
        start = controls.day(own.label, own.key, first, last, opening, help)
    return replace(market, start=None if start == first else start, end=end)


def _market(holdings: pd.DataFrame | None, fund: Mapping[str, Any]) -> MarketData:
    market = source.choose_market()
    if holdings is None:
        regressors = [*state.stored("mean.x"), *state.stored("variance.x")]
        market = replace(market, assets=_assets(market, default_assets(market, regressors)))
    else:
        count = counted(holdings.index.nunique(), "position")
        label = f"{fund['name'] or 'Your holdings'}: {count}"
        menu.link("Portfolio", plain(label), ":material/account_balance:")
        with suppress(InputError):  # the page says what is wrong with a file
            market = make_fund(holdings, fund).market_for(market)
        if market.kind == "curve":
            st.caption(plain(f"They need no prices, so the dates are those of {market.title}."))
    converts = holdings is not None or bool(fund.get("currency"))
    market = _dates(remedies.corrected(market), holdings, converts)
    remedies.chosen(market)  # they stay in sight on every page
    return market


def _weights(assets: Sequence[str]) -> tuple[float, ...] | None:
    keys = [f"weight.{name}" for name in assets]
    equal = 100 / max(len(assets), 1)
    st.caption("Weights in percent of the value. They may be negative and need not add up to 100.")
    with controls.row(1, 1):
        weights = [
            controls.number(plain(name), key, -1e4, 1e4, equal, 5.0, help=None, style="%.2f")
            for name, key in zip(assets, keys, strict=True)
        ]
    st.caption(f"Total: {sum(weights):,.1f}%")
    equalise = partial(state.choose, **dict.fromkeys(keys))
    controls.place("weight.", st.button, "Make them equal", on_click=equalise)
    if all(weight == equal for weight in weights):
        return None
    return tuple(weight / 100 for weight in weights)


def _value() -> float:
    own = OPTIONS["value"]
    assert own.bounds
    low, high, step = own.bounds
    help = "The portfolio's total value, to which the weights apply."
    return controls.number(own.label, own.key, low, high, DEFAULT_VALUE, step, help, "%.0f")


def _capital() -> float | None:
    help = (
        "What the fund is worth. Anything not in positions counts as cash. Enter 0 to use the sum "
        "of the positions."
    )
    return controls.number("Capital", "value", 0.0, 1e15, 0.0, 1e5, help, "%.0f") or None


def _size(market: MarketData, holdings: pd.DataFrame | None) -> dict[str, Any]:
    """Holdings have their own sizes, and most need no value."""
    if holdings is not None:
        by_weight = holdings[["units", "value"]].isna().all(axis=1)
        if by_weight.all():
            return {"value": _value()}
        # Otherwise it follows from the positions, unless they may net to nothing.
        kinds = holdings["kind"]
        is_levered = kinds.isin(["future", "option", "forward", "swap"]).any() or (
            holdings[SIZES] < 0
        ).any(axis=None)
        asked = state.stored("value") or (is_levered and not (kinds == "cash").any())
        return {"value": _capital() if asked else None}
    with st.expander("Portfolio: value, side, weights"):
        value = _value()
        return {
            "value": None if value == DEFAULT_VALUE else value,
            "side": controls.buttons(OPTIONS["side"]),
            "weights": _weights(market.chosen),
        }


def _model_details(market: MarketData, assets: int, period: Period) -> dict[str, Any]:
    menus: dict[str, Mapping[Any, str]] = {
        "variance_regressors": offered(market, IN_VARIANCE),
        "mean_regressors": offered(market, IN_MEAN),
        "refit_every": {rows: period.every(rows).capitalize() for rows in REFIT_INTERVALS},
        "blend": pickers.blend_members(assets),
    }
    given: dict[str, Any] = {}
    for name, own in options(Settings).items():
        is_detail = own.group in (MODEL, FORECAST) and name not in _ON_TOP
        if is_detail and (own.needs is None or own.applies(Settings(**given))):
            choices = menus.get(name, own.choices)
            given[name] = controls.option(own, period.plural, choices=choices)
    return given


def draw() -> Analysis:
    session.require_holdings_present()
    holdings = session.holdings()
    given = session.fund_options()
    market = _market(holdings, given)
    given |= option_values(market)
    period = WEEK if market.sampling == "weekly" else market.period

    def ask(name: str, **instead: Any) -> None:
        given[name] = controls.option(OPTIONS[name], period.plural, **instead)

    ask("window", default=default_window(market))
    ask("dist")
    with controls.row(1, 1):
        ask("level")
        ask("es_level")
    ask("horizon")
    given |= _size(market, holdings)
    with st.expander("Model details"):
        assets = len(market.chosen if holdings is None else holdings)
        given |= _model_details(market, assets, period)

    # With a real fund or live prices, and no last date, the user means the present.
    is_live = market.tickers or (holdings is not None and market.kind != "sample")
    today = date.today() if is_live and market.end is None else None
    analysis = assemble(market, holdings, given, today=today, max_seconds=PAGE_SECONDS)
    return reconciled(analysis, st.session_state.get(session.VALUATIONS, {}))
