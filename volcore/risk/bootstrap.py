"""How uncertain a VaR is because its parameters are estimated (after Christoffersen and Gonçalves
2005).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.base.arrays import Ints
from volcore.base.errors import InputError, require_whole
from volcore.base.memo import RESULTS
from volcore.base.work import Progress, in_parallel, portion, reporting
from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Refitted, Request, risk_of
from volcore.risk.roll import make_request

INTERVAL = 0.9
BLOCKS = 10
"""Where the dependence between assets moves, rows are drawn in this many runs, because single rows
would erase it.
"""
MOST_FAILED = 0.2
BATCH = 25


def _picks(days: int, resamples: int, run: int, seed: int) -> Ints:
    firsts = np.random.default_rng(seed).integers(days, size=(resamples, -(-days // run), 1))
    return ((firsts + np.arange(run)) % days).reshape(resamples, -1)[:, :days]


def has_interval(model: object) -> bool:
    return hasattr(model, "_refit")


def estimation_risk(
    model: Any,
    returns: Any,
    window: int = 500,
    weights: Any = None,
    horizon: int = 1,
    *,
    levels: Sequence[float] = (0.95, 0.99),
    side: str = "long",
    resamples: int = 500,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The next period's VaR and ES from the last `window` returns, with 90% bootstrap intervals.

    A row per level and measure: estimate, low, high, and the interval's width relative to the
    estimate.
    """
    if not has_interval(model):
        raise InputError(
            "An interval needs a GARCH, CCC, DCC or copula model. Choose one of those."
        )
    resamples = require_whole("number of resamples", resamples, 50, 100_000)
    whole = make_request(returns, window, weights, horizon, to_backtest=False)
    request: Request = replace(
        whole, returns=whole.returns.iloc[-window:], schedule=Schedule(window, window)
    )
    picks = _picks(
        window,
        resamples,
        window // BLOCKS if model._has_dynamics else 1,
        require_whole("seed", seed, 0),
    )

    def refit() -> list[Refitted]:
        with portion(0.05, 1.0, "resampling"):
            return in_parallel(
                lambda at: model._refit(request, picks[at : at + BATCH]), range(0, resamples, BATCH)
            )

    with reporting(progress):
        with portion(0.0, 0.05):
            point = model._roll(request)
        batches = RESULTS.get(("bootstrap", model, request.forecast_key, resamples, seed), refit)
    failed = np.concatenate([batch.failed for batch in batches])
    if failed.mean() > MOST_FAILED or point.estimates["status"].iloc[0] == "failed":
        raise InputError(
            f"Too many fits of {model.label} failed for an interval. "
            "Try a simpler model or a longer window."
        )
    rows = {}
    for level in levels:
        for measure in ("var", "es"):
            (estimate,) = risk_of(point, level, side, measure == "es")
            spread = np.concatenate(
                [risk_of(batch, level, side, measure == "es") for batch in batches]
            )[~failed]
            low, high = np.quantile(spread, [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2])
            rows[level, measure] = (
                estimate,
                low,
                high,
                (high - low) / abs(estimate),
                int(failed.sum()),
            )
    columns = ["estimate", "low", "high", "width", "failed"]
    return pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows, names=["level", "measure"]), columns
    )
