"""The derivatives of a forecast whose model sees only the whole portfolio.

Another weight gives the model another past, and so other estimates. It is therefore fitted again
with each position a little larger, and a little smaller.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from volcore.estimation.schedule import Schedule
from volcore.forecast.contract import Model, Request
from volcore.forecast.moments import runs
from volcore.portfolio.attribution import adding_up
from volcore.portfolio.one_series import one_after_another
from volcore.portfolio.payoffs import Payoff
from volcore.portfolio.profit import Profit
from volcore.risk.flags import failures
from volcore.risk.forecasting import Valued, forecast
from volcore.risk.recommended import Recommended
from volcore.utils.arrays import Floats, floats
from volcore.utils.work import each_portion

STEP = 0.002
"""A trial's added risk, as a share of the portfolio's. With less, the optimiser's error shows."""
JUMP = STEP / 2
"""A bend in the figure, as a share of it, that no smooth curve has over one step."""
AT_ONCE = 96
"""The trials in one run."""


def refitted_slopes(
    model: Model,
    request: Request,
    payoff: Payoff,
    shares: Floats,
    total: float,
    measure: Callable[[Profit], Floats],
) -> Floats:
    """The derivative, in each position's share, of the `measure` that came to `total`."""
    window = request.returns.iloc[request.schedule.daily().starts[-1] :]
    request = replace(request, returns=window, schedule=Schedule(len(window), len(window)))
    pnl = payoff.pnl(request.series)
    pnl = pnl - pnl.mean(axis=1, keepdims=True)
    past = shares @ pnl
    moving = np.flatnonzero(pnl.any(axis=1))
    slopes = np.zeros(len(shares))
    if len(moving) > 1 and past.any():
        steps = STEP * past.std() / pnl[moving].std(axis=1)
        bumps = steps[:, None] * np.eye(len(shares))[moving]
        books = np.vstack([shares + bumps, shares - bumps, shares])

        def figures(rows: slice) -> Floats:
            run, held = one_after_another(request, payoff, books[rows])
            estimates, profit = forecast(model, run, held, with_next=False)
            failed = np.any([*failures(run, Valued(estimates, profit)).values()], axis=0)
            return np.where(failed, np.nan, measure(profit))

        # In one run the trials' dates differ, which regressors or a seasonal model would notice.
        batches = runs(len(books), AT_ONCE if isinstance(model, Recommended) else 1)
        *tried, own = np.concatenate(each_portion(batches, figures, lambda _: ""))
        # Relative, as the trials lack the correction for fitted weights and have fewer paths.
        up, down = np.split(floats(tried) / own - 1, 2)
        # An estimate may jump between two trials. The side without the jump then has the slope.
        smaller = np.where(np.abs(up) < np.abs(down), up, -down)
        slopes[moving] = (
            total * np.where(np.abs(up + down) > JUMP, smaller, (up - down) / 2) / steps
        )
    with_portfolio = pnl @ past
    by_beta = adding_up(np.zeros(len(shares)), shares, total, with_portfolio)
    return adding_up(np.where(np.isfinite(slopes), slopes, by_beta), shares, total, with_portfolio)
