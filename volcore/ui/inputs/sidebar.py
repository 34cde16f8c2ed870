"""The one sidebar that serves every page."""

from dataclasses import replace

import streamlit as st

from volcore.analysis.fund import Fund
from volcore.analysis.regressors import not_assets
from volcore.analysis.settings import Settings
from volcore.analysis.spans import last_priced
from volcore.data.labels import Moment, moment_of, parse_moment
from volcore.data.market import Market, Selection, parse_split
from volcore.data.period import DAY, WEEK
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.contract import LONGEST_HORIZON
from volcore.portfolio.sizing import USUAL_VALUE
from volcore.risk.arguments import checked_side
from volcore.ui import menu
from volcore.ui.funds import session
from volcore.ui.inputs import controls, pickers, source, state
from volcore.ui.inputs.model_details import model_details
from volcore.ui.text import plain
from volcore.ui.view import View

USUAL = Settings()
SHORTEST_WINDOW = 50
LONGEST_WINDOW = 2500
WINDOW_STEP = 25
USUAL_ES_LEVEL = 97.5
MOST_ASSETS_IN_SIGHT = 16


def _assets(market: Market) -> list[str]:
    names = list(market.table.columns)
    many = len(names) > MOST_ASSETS_IN_SIGHT
    with st.expander(f"Assets: choose among {len(names)}") if many else st.container():
        options = {name: name for name in names}
        regressors = not_assets(market, [*state.stored("mean.x"), *state.stored("variance.x")])
        usual = [name for name in names if name not in regressors] or names
        assets = controls.several("Assets", "asset", options, usual, "What the portfolio holds.")
    if len(assets) < len(names):
        st.caption(f"{len(assets)} of {len(names)} series chosen.")
    return assets


def _last_used(market: Market, assets: list[str]) -> Moment:
    """Plain weights end with the first series to end, unless closed days are filled."""
    table = market.table[assets].dropna(axis=1, how="all")
    if table.empty or state.chosen("fill") == "1":
        return moment_of(market.table.index[-1])
    return moment_of(last_priced(table).min())


def _selection(market: Market, fund: Fund) -> Selection:
    first, last = map(moment_of, market.table.index[[0, -1]])
    if fund.holdings is None:
        assets = _assets(market)
        opening = market.opening
    else:
        assets = list(market.table.columns)
        opening = market.last_decade
        label = f"{fund.name or 'Your holdings'}: {fund.holdings.index.nunique()} lines"
        menu.link("Portfolio", plain(label), ":material/account_balance:")
    closing = last if fund.currency or fund.holdings is not None else _last_used(market, assets)
    left, right = st.columns(2)
    with left:
        usual = first if session.opened_study() else opening  # a study names any later start
        help = f"The first window starts here. Data begin on {first}."
        start = controls.day("From", "start", first, last, usual, help)
    with right:
        help = "The forecast is for the period after it. The status line has the last date used."
        end = controls.day("To", "end", first, last, closing, help)
    selection = Selection(
        tuple(assets), start=None if start == first else start, end=None if end == closing else end
    )
    return _adjusted(selection, market)


def _adjusted(selection: Selection, market: Market) -> Selection:
    """With the remedies chosen on the Markets page, which stay in sight on every page."""
    skipped = []
    splits = []
    try:
        skipped = [parse_moment(word) for word in state.stored("skip")]
        splits = [parse_split(word) for word in state.stored("split")]
    except ValueError:
        st.warning(
            "The link's list of skipped dates or splits cannot be read, so it is not applied."
        )
    weekly = state.chosen("sampling") == "weekly" and market.period == DAY
    known = set(map(moment_of, market.table.index)) if skipped else set()
    selection = replace(
        selection,
        sampling="weekly" if weekly else "daily",
        fill=state.chosen("fill") == "1",
        skipped=tuple(sorted(known.intersection(skipped))),
        splits=tuple(
            split
            for split in splits
            if split.asset in selection.assets
            and market.can_have(split.day)
            and not market.holds_returns
        ),
    )
    if selection.adjustments:
        with st.container(border=True):
            st.caption(plain(" ".join(selection.adjustments)))
            st.button(
                "Undo",
                on_click=state.choose,
                kwargs=dict.fromkeys(["sampling", "fill", "skip", "split"]),
            )
    return selection


def _weights(assets: tuple[str, ...]) -> tuple[float, ...] | None:
    keys = [f"weight.{name}" for name in assets]
    equal = 100 / max(len(assets), 1)
    st.caption("Weights in percent of the value. They may be negative and need not add up to 100.")
    columns = st.columns(2)
    weights = []
    for position, (name, key) in enumerate(zip(assets, keys, strict=True)):
        with columns[position % 2]:
            weights.append(
                controls.number(plain(name), key, -1e4, 1e4, equal, 5.0, help=None, style="%.2f")
            )
    st.caption(f"Total: {sum(weights):,.1f}%")
    st.button("Make them equal", on_click=state.choose, kwargs=dict.fromkeys(keys))
    if all(weight == equal for weight in weights):
        return None
    return tuple(weight / 100 for weight in weights)


def _opening_window(market: Market) -> int:
    """Twenty years of months are too few for the usual window, and should open all the same."""
    count = len(market.table)
    if count > USUAL.window + 1:
        return USUAL.window
    return max(count // 2 // WINDOW_STEP * WINDOW_STEP, SHORTEST_WINDOW)


def _percentage(label: str, key: str, usual: float, help: str) -> float:
    return round(controls.number(label, key, 50.0, 99.99, usual, 0.5, help) / 100, 10)


def _value() -> float:
    help = "What the weights are shares of."
    return controls.number("Value", "value", 1.0, 1e15, USUAL_VALUE, 1e5, help, "%.0f")


def _size(settings: Settings, fund: Fund, assets: tuple[str, ...]) -> Settings:
    """Holdings have their own sizes, and only weights among them need a value."""
    if fund.holdings is not None:
        by_weight = fund.holdings[["units", "value"]].isna().all(axis=1)
        # Beside lines in money the value follows from those, unless a study gives it.
        asked = by_weight.all() or (by_weight.any() and state.stored("value"))
        return replace(settings, value=_value() if asked else None)
    with st.expander("Portfolio: value, side, weights"):
        value = _value()
        side = controls.switch(
            "Side",
            "side",
            {"long": "Long", "short": "Short"},
            USUAL.side,
            "Long loses when prices fall, short when they rise.",
        )
        weights = _weights(assets)
    return replace(
        settings,
        side=checked_side(side),
        value=None if value == USUAL_VALUE else value,
        weights=weights,
    )


def draw() -> View:
    session.require_holdings_present()
    market = source.choose_market()
    fund = session.fund(market)
    selection = _selection(market, fund)
    period = WEEK if selection.sampling == "weekly" else market.period
    window = controls.slider(
        f"Window ({period.plural})",
        "window",
        SHORTEST_WINDOW,
        LONGEST_WINDOW,
        _opening_window(market),
        WINDOW_STEP,
        "How many past returns each forecast may use. Short adapts quickly; "
        "long estimates more steadily.",
    )
    dist = controls.select(
        "Distribution",
        "dist",
        pickers.DISTS,
        USUAL.dist,
        "The shape of the shocks in GARCH-based models; Recommended keeps its own.\n\n"
        + pickers.uses((one.label, one.about) for one in DISTRIBUTIONS.values()),
    )
    left, right = st.columns(2)
    with left:
        help = f"At 99%, one {period.name} in 100 should lose more than VaR."
        level = _percentage("VaR level (%)", "level", 100 * USUAL.level, help)
    with right:
        help = "ES is the mean loss beyond the VaR of this level. Basel's is 97.5%."
        es_level = _percentage("ES level (%)", "es", USUAL_ES_LEVEL, help)
    horizon = controls.slider(
        f"Horizon ({period.plural})",
        "horizon",
        1,
        LONGEST_HORIZON,
        1,
        1,
        "The period that VaR and ES cover.",
    )
    settings = Settings(window=window, dist=dist, level=level, horizon=horizon, es_level=es_level)
    settings = _size(settings, fund, selection.assets)
    with st.expander("Model details"):
        count = len(selection.assets if fund.holdings is None else fund.holdings)
        settings = model_details(settings, market, count, period)
    return View(market, selection, settings, fund)
