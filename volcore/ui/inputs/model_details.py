"""The sidebar's choices of model that most users leave alone."""

from dataclasses import replace

import streamlit as st

from volcore.analysis.cost import INTERVALS
from volcore.analysis.settings import Settings
from volcore.data.market import Market
from volcore.data.period import Period
from volcore.forecast.contract import METHODS
from volcore.models.covariance.dcc.model import JOINT_COPULAS, MOST_ORDER
from volcore.models.volatility.means import MEANS, arma
from volcore.models.volatility.tape import MOST_LAGS
from volcore.models.volatility.variances import VARIANCES
from volcore.ui.inputs import controls, pickers

USUAL = Settings()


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
    copula_or_none = None if copula == "auto" else copula
    return replace(settings, copula=copula_or_none, shrink=shrink, law=pickers.law())


def _mean(settings: Settings) -> Settings:
    kinds = {name: kind() for name, kind in MEANS.items()}
    help = "The expected return in every GARCH-based model.\n\n"
    help += pickers.uses((kind.label, kind.about) for kind in kinds.values())
    options = {name: kind.label for name, kind in kinds.items()} | {"arma": "ARMA"}
    mean = controls.select("Mean", "mean", options, USUAL.mean, help)
    if not kinds[mean].has_orders:
        return replace(settings, mean=mean)
    left, right = st.columns(2)
    with left:
        p = controls.number("Return lags", "ar", 0, arma.MOST_ORDER, 1, 1, "p in ARMA(p, q).")
    with right:
        q = controls.number("Shock lags", "ma", 0, arma.MOST_ORDER, 1, 1, "q in ARMA(p, q).")
    return replace(settings, mean=mean, arma_order=(p, q))


def _variance(settings: Settings) -> Settings:
    variance = pickers.variance()
    settings = replace(settings, variance=variance)
    if VARIANCES[variance].has_orders:
        left, right = st.columns(2)
        with left:
            help = "With 0 the model is ARCH(q)."
            p = controls.number("Variance lags p", "p", 0, MOST_LAGS, 1, 1, help)
        with right:
            help = "How many past shocks enter."
            q = controls.number("Shock lags q", "q", 1, MOST_LAGS, 1, 1, help)
        settings = replace(settings, order=(p, q))
    if VARIANCES[variance].priors:
        help = (
            "Draws the estimates behind VaR toward values that are usual for daily returns, which "
            "steadies them. Pages that fit all the dates at once leave it out."
        )
        settings = replace(settings, prior=controls.toggle("Use a prior", "prior", help))
    return settings


def model_details(settings: Settings, market: Market, assets: int, period: Period) -> Settings:
    settings = _variance(settings)
    settings = _mean(settings)
    in_mean, in_variance = pickers.regressors(market)
    left, right = st.columns(2)
    with left:
        m = controls.number("DCC shock lags", "m", 1, MOST_ORDER, 1, 1, "M in DCC(M, N).")
    with right:
        n = controls.number("DCC matrix lags", "n", 0, MOST_ORDER, 1, 1, "N in DCC(M, N).")
    settings = _dependence(replace(settings, dcc_order=(m, n)))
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
        mean_regressors=in_mean,
        variance_regressors=in_variance,
        refit_every=refit or None,
        decay=decay,
        expanding=expanding,
        method=method,
        blend=pickers.blend_members(assets, USUAL.blend),
    )
