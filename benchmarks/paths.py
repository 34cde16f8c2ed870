"""What exact revaluation and simulated paths cost, and how far their figures are from the limit."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import WINDOW, Cost, header, in_fresh_process, row, seconds
from benchmarks.scale import factor_market
from volcore.forecast import draws
from volcore.portfolio import elliptical, thinning
from volcore.utils.memo import RESULTS

MODEL = vc.Dcc(vc.Garch(dist="t"))
LEVERAGED = vc.Garch("gjr", "t")
SEEDS = 16


def default_view() -> pd.DataFrame:
    return vc.log_returns(vc.load_sample().loc["2009":])


def backtest(returns: pd.DataFrame | vc.Portfolio, horizon: int = 1) -> Callable[[], object]:
    return lambda: vc.score(vc.roll(MODEL, returns, WINDOW, horizon=horizon)).verdict


def speed() -> None:
    returns = default_view()
    book = vc.Portfolio.from_returns(returns)
    jobs = {
        "One day, on log returns": backtest(returns),
        "One day, revalued": backtest(book),
        "10 days by paths, revalued": backtest(book, 10),
        "20 days by paths, revalued": backtest(book, 20),
    }
    for job in jobs.values():
        job()
    # In turns, so that a slow spell of the machine falls on all alike.
    times = np.median([[seconds(job) for job in jobs.values()] for _ in range(5)], axis=0)
    header("Backtest", "Time", "Against one day, revalued")
    for name, spent in zip(jobs, times, strict=True):
        row(name, f"{spent:.2f} s", f"{spent / times[1]:.2f}×")


class Size(NamedTuple):
    assets: int
    periods: int
    horizon: int
    window: int = WINDOW
    refit_every: int = 1


SIZES = [
    Size(assets=100, periods=1, horizon=20, window=1000),
    Size(assets=100, periods=250, horizon=20, window=1000, refit_every=20),
    Size(assets=8, periods=1000, horizon=10),
    Size(assets=8, periods=10_000, horizon=10),
]


def measure(size: Size) -> Cost:
    returns = factor_market(size.assets, size.window + size.periods + size.horizon - 1)
    vc.roll(MODEL, returns.iloc[:110, :2], 100, horizon=2)  # loads the kernels
    book = vc.Portfolio.from_returns(returns)

    def job() -> pd.DataFrame:
        run = vc.roll(MODEL, book, size.window, horizon=size.horizon, refit_every=size.refit_every)
        return run.next_day.contributions()

    return Cost.of(job)


def memory() -> None:
    header("Assets", "Periods backtested", "Horizon", "Refit every", "Time", "Peak memory")
    for size in SIZES:
        cost = in_fresh_process(partial(measure, size))
        row(size.assets, f"{size.periods:,}", size.horizon, size.refit_every, *cost.cells())


def figures(
    model: vc.Garch | vc.Dcc, returns: pd.DataFrame, horizon: int, seed: int
) -> list[float]:
    """VaR and ES of a past period and of the coming one, from other random numbers."""
    with mock.patch.object(draws, "SEED", seed):
        on_grid = elliptical._normals, elliptical._splines, elliptical._t_at_step
        for remembered in (draws.sobol_normals, *on_grid):
            remembered.cache_clear()
        RESULTS.clear()
        book = vc.Portfolio.from_returns(returns.iloc[-WINDOW - horizon :])
        run = vc.roll(model, book, WINDOW, horizon=horizon, refit_every=20)
    coming = run.next_day
    return [run.var(0.99).iloc[0], run.es(0.975).iloc[0], coming.var(0.99), coming.es(0.975)]


def errors() -> None:
    eight = default_view()
    header("Forecast", "Past VaR", "Past ES", "Coming VaR", "Coming ES")
    for name, model, returns, horizon in (
        ("DCC-t, 8 assets, one day", MODEL, eight, 1),
        ("DCC-t, 8 assets, 10 days", MODEL, eight, 10),
        ("DCC-t, 100 assets, 20 days", MODEL, factor_market(100, WINDOW + 20), 20),
        ("GJR-t, S&P 500, 10 days", LEVERAGED, eight[["SP500"]], 10),
    ):
        others = np.array([figures(model, returns, horizon, 1000 * k) for k in range(SEEDS)])
        own = figures(model, returns, horizon, draws.SEED) / others.mean(axis=0) - 1
        spread = others.std(axis=0, ddof=1) / others.mean(axis=0)
        row(name, *(f"{one:.2%} ({bias:+.2%})" for one, bias in zip(spread, own, strict=True)))


def thinning_errors() -> None:
    """Against all the paths on every day."""

    def backtest(model: vc.Garch | vc.Dcc, returns: pd.DataFrame) -> np.ndarray:
        RESULTS.clear()
        run = vc.roll(model, returns, WINDOW, horizon=20)
        return np.array([run.var(0.99), run.es(0.975), run.var(0.95), run.var(0.9)])

    eight = default_view()
    header("Backtest", "99% VaR", "97.5% ES", "95% VaR", "90% VaR")
    for name, model, returns in (
        ("DCC-t, 8 assets", MODEL, eight),
        ("GJR-t, S&P 500", LEVERAGED, eight[["SP500"]]),
    ):
        thinned = backtest(model, returns)
        with mock.patch.object(thinning, "MAX_DRIFT", 1e9):
            gaps = np.abs(thinned / backtest(model, returns) - 1)
        row(name, *(f"{np.sqrt(np.mean(own**2)):.2%} ({own.max():.1%})" for own in gaps))


def main() -> None:
    for part in (speed, memory, errors, thinning_errors):
        part()
        print()
