"""The one sidebar that serves every page."""

from dataclasses import replace

import streamlit as st

from volcore.covariance.dcc import JOINT_COPULAS, MOST_ORDER
from volcore.data.labels import moment_of, parse_moment
from volcore.data.period import DAY, WEEK, Period
from volcore.forecast.contract import METHODS
from volcore.portfolio.sizing import USUAL_VALUE
from volcore.risk.job import LONGEST_HORIZON
from volcore.studies.effort import INTERVALS
from volcore.studies.market import Market, Selection, parse_split
from volcore.studies.settings import Settings
from volcore.ui import controls, pickers, source
from volcore.ui.text import plain
from volcore.ui.view import View
from volcore.volatility.means import MEANS
from volcore.volatility.tape import MOST_LAGS
from volcore.volatility.variances import VARIANCES

USUAL = Settings()
SHORTEST_WINDOW, LONGEST_WINDOW = 50, 2500
MOST_ASSETS_AT_FIRST = 16


def _selection(market: Market) -> Selection:
    names = list(market.table.columns)
    first, last = map(moment_of, market.table.index[[0, -1]])
    at_first = names if len(names) <= MOST_ASSETS_AT_FIRST else names[:8]
    assets = controls.several(
        "Assets", "asset", {name: name for name in names}, at_first, "What the portfolio holds."
    )
    if len(assets) < len(names):
        st.caption(f"{len(assets)} of {len(names)} series chosen.")
    left, right = st.columns(2)
    with left:
        start = controls.day(
            "From",
            "start",
            first,
            last,
            market.opening,
            f"The first window starts here. Data begin on {first}.",
        )
    with right:
        end = controls.day(
            "To",
            "end",
            first,
            last,
            last,
            "The forecast follows the last date that all the assets share.",
        )
    return _adjusted(
        Selection(tuple(assets), None if start == first else start, None if end == last else end),
        market,
    )


def _adjusted(selection: Selection, market: Market) -> Selection:
    """With the remedies chosen on the Markets page, which stay in sight on every page."""
    skipped, splits = [], []
    try:
        skipped = [parse_moment(word) for word in controls.stored("skip")]
        splits = [parse_split(word) for word in controls.stored("split")]
    except ValueError:
        st.warning(
            "The link's list of skipped dates or splits cannot be read, so it is not applied."
        )
    weekly = controls.stored("sampling")[-1:] == ["weekly"] and market.period == DAY
    known = set(map(moment_of, market.table.index)) if skipped else set()
    selection = replace(
        selection,
        sampling="weekly" if weekly else "daily",
        fill=controls.stored("fill")[-1:] == ["1"],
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
                on_click=controls.choose,
                kwargs=dict.fromkeys(["sampling", "fill", "skip", "split"]),
            )
    return selection


def _weights(assets: tuple[str, ...]) -> tuple[float, ...] | None:
    keys, equal = [f"weight.{name}" for name in assets], 100 / max(len(assets), 1)
    st.caption("Weights in percent of the value. They may be negative and need not add up to 100.")
    columns, weights = st.columns(2), []
    for position, (name, key) in enumerate(zip(assets, keys, strict=True)):
        with columns[position % 2]:
            weights.append(controls.number(plain(name), key, -1e4, 1e4, equal, 5.0, None, "%.2f"))
    st.caption(f"Total: {sum(weights):,.1f}%")
    st.button("Make them equal", on_click=controls.choose, kwargs=dict.fromkeys(keys))
    return (
        None
        if all(weight == equal for weight in weights)
        else tuple(weight / 100 for weight in weights)
    )


def _dependence(settings: Settings) -> Settings:
    copula = controls.select(
        "Copula of CCC and DCC",
        "copula",
        {"auto": "As usual for the distribution"} | JOINT_COPULAS,
        "auto",
        "A t copula lets assets crash together. Usually, normal and t shocks are joined by their "
        "own family, and any others by the Gaussian copula.",
    )
    shrink = controls.toggle(
        "Shrink correlations",
        "shrink",
        "For CCC and DCC. It takes noise out of the long-run correlations, which helps when the "
        "assets are many for the window.",
    )
    return replace(settings, copula=None if copula == "auto" else copula, shrink=shrink)


def _model_details(settings: Settings, assets: int, period: Period) -> Settings:
    variance, order = pickers.variance(), USUAL.order
    if VARIANCES[variance].has_orders:
        left, right = st.columns(2)
        with left:
            p = controls.number(
                "Variance lags p", "p", 0, MOST_LAGS, 1, 1, "With 0 the model is ARCH(q)."
            )
        with right:
            order = (
                p,
                controls.number(
                    "Shock lags q", "q", 1, MOST_LAGS, 1, 1, "How many past shocks enter."
                ),
            )
    if VARIANCES[variance].beliefs:
        help = (
            "Draws the estimates behind VaR toward values that are usual for daily returns, which "
            "steadies them. Pages that fit all the dates at once leave it out."
        )
        settings = replace(settings, prior=controls.toggle("Use a prior", "prior", help))
    left, right = st.columns(2)
    with left:
        m = controls.number("DCC shock lags", "m", 1, MOST_ORDER, 1, 1, "M in DCC(M, N).")
    with right:
        n = controls.number("DCC matrix lags", "n", 0, MOST_ORDER, 1, 1, "N in DCC(M, N).")
    settings = _dependence(replace(settings, variance=variance, order=order, dcc_order=(m, n)))
    means = {name: mean.label for name, mean in MEANS.items()}
    mean = controls.select(
        "Mean", "mean", means, USUAL.mean, "The expected return in every GARCH-based model."
    )
    refit = controls.select(
        "Re-estimate",
        "refit",
        {0: "Automatic"} | {rows: period.every(rows).capitalize() for rows in INTERVALS},
        0,
        "Between estimates the parameters stay fixed, and the forecasts still take in each "
        f"new return. Automatic is {period.every(1)}, unless that would keep you waiting; the "
        "page then says so.",
    )
    decay = controls.slider(
        "EWMA decay", "decay", 0.8, 0.999, USUAL.decay, 0.001, "Lower forgets the past sooner."
    )
    expanding = controls.toggle(
        "Expanding window", "expanding", "Start at the window's length and keep all past returns."
    )
    method = controls.select(
        f"Over several {period.plural}",
        "method",
        METHODS,
        USUAL.method,
        "For a horizon above 1. Paths simulate the model step by step. Scaling one step's shape is "
        "quicker, but understates a long position's risk when falls raise volatility.",
    )
    return replace(
        settings,
        mean=mean,
        refit_every=refit or None,
        decay=decay,
        expanding=expanding,
        method=method,
        blend=pickers.blend_members(assets, USUAL.blend),
    )


def _opening_window(market: Market) -> int:
    """Twenty years of months are too few for the usual window, and should open all the same."""
    count = len(market.table)
    if count > USUAL.window + 1:
        return USUAL.window
    return max(count // 2 // 25 * 25, SHORTEST_WINDOW)


def draw() -> View:
    market = source.choose_market()
    selection = _selection(market)
    period = WEEK if selection.sampling == "weekly" else market.period
    window = controls.slider(
        f"Window ({period.plural})",
        "window",
        SHORTEST_WINDOW,
        LONGEST_WINDOW,
        _opening_window(market),
        25,
        "How many past returns each forecast may use. Short adapts quickly; "
        "long estimates more steadily.",
    )
    left, right = st.columns(2)
    with left:
        dist = controls.select(
            "Distribution",
            "dist",
            pickers.DISTS,
            USUAL.dist,
            "The shape of the shocks in GARCH-based models; Recommended keeps its own. All but the "
            "normal have heavy tails.",
        )
    with right:
        level = controls.number(
            "Level (%)",
            "level",
            50.0,
            99.99,
            100 * USUAL.level,
            0.5,
            f"At 99%, one {period.name} in 100 should lose more than VaR.",
        )
    horizon = controls.slider(
        f"Horizon ({period.plural})",
        "horizon",
        1,
        LONGEST_HORIZON,
        1,
        1,
        "The period that VaR and ES cover.",
    )
    with st.expander("Portfolio: value, side, weights"):
        value = controls.number(
            "Value", "value", 1.0, 1e15, USUAL_VALUE, 1e5, "In any currency.", "%.0f"
        )
        side = controls.switch(
            "Side",
            "side",
            {"long": "Long", "short": "Short"},
            USUAL.side,
            "Long loses when prices fall, short when they rise.",
        )
        weights = _weights(selection.assets)
    with st.expander("Model details"):
        settings = _model_details(
            Settings(
                window,
                dist,
                round(level / 100, 10),
                side,
                None if value == USUAL_VALUE else value,
                weights,
                horizon=horizon,
            ),
            len(selection.assets),
            period,
        )
    return View(market, selection, settings)
