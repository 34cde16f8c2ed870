"""Re-estimate a model as its window moves, and forecast each next period."""

from volcore.data.inputs import Returns, Table
from volcore.forecast.contract import Method, Model
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.arguments import Weights, given_regressors
from volcore.risk.flags import warn_of_failure
from volcore.risk.forecaster import Forecaster
from volcore.risk.run import Run
from volcore.utils.work import Progress, reporting


def roll(
    model: Model,
    returns: Returns | Portfolio,
    window: int = 500,
    weights: Weights = None,
    horizon: int = 1,
    refit_every: int = 1,
    *,
    expanding: bool = False,
    method: Method = "paths",
    mean_regressors: Table | None = None,
    variance_regressors: Table | None = None,
    progress: Progress | None = None,
) -> Run:
    """Forecast a portfolio's risk out of sample, re-estimating as the window moves.

    Parameters
    ----------
    model
        Any model, such as `Recommended()`, `Garch()`, `Dcc()` or `Historical()`. A model of one
        series is given the portfolio's own past.
    returns
        Log returns in percent, oldest first, a column per asset (see `log_returns`); figures are
        then of their weighted sum. Or a `Portfolio`, which is revalued exactly, with figures in
        percent of its value.
    window
        The number of past returns behind each forecast.
    weights
        For log returns: a list or a mapping by asset, equal by default. Or "hedge", to hold the
        first of two assets and hedge it with the second.
    horizon
        The days that each forecast covers, up to 20.
    refit_every
        The days between estimates. On dated holdings, a model of one series is refitted daily.
    expanding
        Whether the window starts at its length and then keeps all earlier days.
    method
        For a horizon above 1: "paths" simulates the model day by day. "scaled" keeps the one-day
        shape, which is quicker but misses the skew that leverage builds up.
    mean_regressors, variance_regressors
        For a `Garch`, or for every margin of a model: a column each, dated when the value became
        known. Beyond the first day of a horizon they are projected from their own past.
    progress
        Called with the share done and a text; an exception raised there cancels the work.

    Returns
    -------
    Run
        Daily `var` and `es` as positive losses, and `next_day`. Pass it to `score`. So that a short
        position's ES is finite, a market's rise is capped at its 99.9% point (further out above the
        99% level), but never below a doubling.

    Warns
    -----
    FitWarning
        Once, if any estimate failed. The run's `flags` say on which days.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())
    >>> round(vc.roll(vc.Ewma(), returns).next_day.var(0.99), 2)
    1.41

    In money, for a book:

    >>> book = vc.Portfolio({"SP500": 100, "WTI": 1000}, vc.load_sample())
    >>> coming = vc.roll(vc.Historical(), book).next_day
    >>> round(coming.var(0.99) * book.value / 100)
    7692
    """
    regressors = given_regressors([model], mean_regressors, variance_regressors)
    forecaster = Forecaster(
        returns, window, horizon, expanding, method, regressors=regressors, weights=weights
    )
    with reporting(progress):
        run = forecaster.run(model, refit_every)
    if run.failures:
        warn_of_failure([f"{model.label} could not always be estimated.", *run.failures])
    return run
