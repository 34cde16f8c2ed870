"""What repricing costs: beside QuantLib, and for a large book of shares, bonds and options."""

import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import QuantLib as ql
from threadpoolctl import threadpool_limits

import volcore as vc
from benchmarks._shared import WINDOW, Cost, header, in_fresh_process, row, seconds
from benchmarks.scale import MODEL, factor_market
from volcore.data.samples import sample_curve, sample_vix
from volcore.utils.summary import figure_text

TODAY = pd.Timestamp("2018-12-31")
START = ql.Date.from_date(TODAY)
DAY_COUNT = ql.Actual365Fixed()
SCENARIOS = 100_000
ROUNDS = 5
SHARES, BONDS, OPTIONS = 300, 1000, 200
HORIZON = 20

Peer = Callable[[pd.DataFrame], np.ndarray]
"""QuantLib's P&L `[position, scenario]`, from changes as `Portfolio.pnl` takes them."""


def bonds(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    terms = {
        "kind": "bond",
        "units": 10_000,
        "coupon": rng.integers(8, 40, count) / 8,
        "maturity": TODAY + pd.to_timedelta(rng.integers(200, 29 * 365, count), "D"),
    }
    return pd.DataFrame(terms, [f"Bond {k}" for k in range(count)])


def options(spots: pd.Series) -> pd.DataFrame:
    """One on each of those underlyings."""
    rng = np.random.default_rng(2)
    count = len(spots)
    terms = {
        "kind": "option",
        "units": rng.choice([-1, 1], count),
        "multiplier": 100,
        "underlying": spots.index,
        "right": rng.choice(["call", "put"], count),
        "strike": spots.to_numpy() * rng.uniform(0.85, 1.15, count),
        "expiry": TODAY + pd.to_timedelta(rng.integers(30, 365, count), "D"),
        "volatility": 30.0,
    }
    return pd.DataFrame(terms, [f"Option {k}" for k in range(count)])


def option_case() -> tuple[vc.Portfolio, Peer]:
    """For 30 days, so that its volatility moves exactly as the VIX does."""
    prices = vc.load_sample()[["SP500"]].dropna().loc["2014-02":]
    terms = {"units": 1, "right": "put", "strike": 2400, "expiry": TODAY + pd.Timedelta(days=30)}
    holdings = options(prices.iloc[-1]).assign(**terms)
    book = vc.Portfolio(holdings, prices, "USD", volatilities={"SP500": sample_vix()})

    levels = np.array([prices["SP500"].iloc[-1], 0.3])
    spot, volatility = map(ql.SimpleQuote, levels)
    surface = ql.BlackConstantVol(START, ql.NullCalendar(), ql.QuoteHandle(volatility), DAY_COUNT)
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(spot),
        ql.YieldTermStructureHandle(ql.FlatForward(START, 0.0, DAY_COUNT)),
        ql.BlackVolTermStructureHandle(surface),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, terms["strike"])
    put = ql.VanillaOption(payoff, ql.EuropeanExercise(START + 30))
    put.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    today = put.NPV()

    def peer(changes: pd.DataFrame) -> np.ndarray:
        values = []
        for price, sigma in (levels * np.exp(changes.to_numpy() / 100)).tolist():
            spot.setValue(price)
            volatility.setValue(sigma)
            values.append(put.NPV())
        return 100 * (np.array([values]) - today)

    return book, peer


def bond_case(count: int) -> tuple[vc.Portfolio, Peer]:
    holdings = bonds(count)
    curve = sample_curve().loc["2014":TODAY]
    book = vc.Portfolio(holdings, currency="USD", curves={"USD": curve})

    tenors = book.factors["tenor"].dropna()
    yields = curve.iloc[-1][tenors].to_numpy()
    quotes = [ql.SimpleQuote(one / 100) for one in yields]
    accrual = ql.ActualActual(ql.ActualActual.ISMA)
    half_year, calendar = ql.Period("6M"), ql.NullCalendar()
    dating = 0, calendar, ql.Unadjusted, True
    index = ql.IborIndex("", half_year, 0, ql.USDCurrency(), *dating[1:], accrual)
    helpers = []
    for quote, tenor in zip(quotes, tenors, strict=True):
        terms = ql.QuoteHandle(quote), ql.Period(round(12 * tenor), ql.Months)
        if tenor <= 0.5:
            helpers.append(ql.DepositRateHelper(*terms, *dating, DAY_COUNT))
        else:  # a par bond's coupon is a swap's rate, which can be moved without a new helper
            fixed = calendar, ql.Semiannual, ql.Unadjusted, accrual
            helpers.append(ql.SwapRateHelper(*terms, *fixed, index))
    zeros = ql.PiecewiseLinearZero(START, helpers, DAY_COUNT)
    engine = ql.DiscountingBondEngine(ql.YieldTermStructureHandle(zeros))
    held = []
    for bond in holdings.itertuples():
        maturity = ql.Date.from_date(bond.maturity)
        dates = ql.MakeSchedule(START - 365, maturity, half_year, backwards=True, endOfMonth=True)
        held.append(ql.FixedRateBond(0, bond.units, dates, [bond.coupon / 100], accrual))
        held[-1].setPricingEngine(engine)
    today = np.array([bond.NPV() for bond in held])

    def peer(changes: pd.DataFrame) -> np.ndarray:
        values = []
        for moved in ((yields + changes[tenors.index].to_numpy()) / 100).tolist():
            for quote, one in zip(quotes, moved, strict=True):
                quote.setValue(one)
            values.append([bond.NPV() for bond in held])
        return (values - today).T

    return book, peer


def _cpu_seconds(job: Callable[[], object]) -> float:
    with threadpool_limits(1):  # as QuantLib has
        return min(timeit.repeat(job, timer=time.thread_time, repeat=3, number=1))


def beside_quantlib() -> None:
    ql.Settings.instance().evaluationDate = START
    header("Repriced", "Volcore", "QuantLib", "Ratio", "Largest difference")
    # QuantLib's cost is the same for each scenario, so it gets only the first so many.
    for name, (book, peer), count in (
        ("One option", option_case(), SCENARIOS),
        ("One bond", bond_case(1), 500),
        ("100 bonds", bond_case(100), 500),
    ):
        changes = book.returns.sample(SCENARIOS, replace=True, random_state=1)
        first = changes.iloc[:count]
        theirs = peer(first)
        gap = (np.abs(book.pnl(first) - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()
        assert gap < 0.01, f"{name}: the two differ by {gap:.1%}"
        jobs = partial(book.pnl, changes), partial(peer, first)
        times = np.array([[_cpu_seconds(job) for job in jobs] for _ in range(ROUNDS)])
        times *= 1e6 / np.array([SCENARIOS, count])
        ratios = times[:, 1] / times[:, 0]
        ratio = f"{np.median(ratios):.0f}× ({ratios.min():.0f} to {ratios.max():.0f})"
        row(
            name,
            *(f"{figure_text(one)} µs" for one in np.median(times, axis=0)),
            ratio,
            f"{gap:.2%}",
        )


def builder(shares: int, bond_count: int, option_count: int) -> Callable[[], vc.Portfolio]:
    """With just enough days for one forecast. A third of the bonds have a credit spread."""
    curve = sample_curve().loc[:TODAY]
    days = curve.index[-(WINDOW + HORIZON + 1) :]
    returns = factor_market(shares + 1, len(days)).set_axis(days).add_prefix("Share ")
    prices = 100 * np.exp(returns.cumsum() / 100)
    spreads = 1 / prices.pop(prices.columns[-1])
    debt = bonds(bond_count)
    credit = debt.iloc[::3]
    years = (credit["maturity"] - TODAY).dt.days / 365
    debt["price"] = 100 + (credit["coupon"] - 5) * (1 - 1.05**-years) / 0.05  # to yield about 5%
    equity = pd.DataFrame({"kind": "asset", "units": 10_000 / prices.iloc[-1]})
    holdings = pd.concat([equity, debt, options(prices.iloc[-1, :option_count])])
    return partial(
        vc.Portfolio, holdings, prices, "USD", curves={"USD": curve}, spreads={"USD": spreads}
    )


def measure(model: vc.Dcc | vc.Recommended, *counts: int) -> tuple[float, Cost]:
    """The seconds to build the portfolio, and the cost of its forecast."""
    warnings.simplefilter("ignore", vc.PortfolioWarning)

    def forecast(book: vc.Portfolio) -> pd.DataFrame:
        run = vc.roll(model, book, WINDOW, horizon=HORIZON, refit_every=HORIZON)
        return run.next_day.contributions()

    forecast(builder(*(min(count, 3) for count in counts))())  # loads the kernels
    build, books = builder(*counts), []
    building = seconds(lambda: books.append(build()))
    return building, Cost.of(partial(forecast, books[0]))


def large_books() -> None:
    mixed = f"{SHARES} shares, {BONDS:,} bonds, {OPTIONS} options"
    jobs = {
        f"DCC-t: {SHARES} shares": (MODEL, SHARES, 0, 0),
        f"Recommended: {mixed}": (vc.Recommended(), SHARES, BONDS, OPTIONS),
        f"The same with {10 * BONDS:,} bonds": (vc.Recommended(), SHARES, 10 * BONDS, OPTIONS),
    }
    header("Book", "Building", "Forecast", "Against the row above", "With building", "Peak memory")
    above = None
    for name, job in jobs.items():
        building, cost = in_fresh_process(partial(measure, *job))
        own = np.array([cost.seconds, building + cost.seconds])
        ratios = ["–", "–"] if above is None else [f"{one:.2f}×" for one in own / above]
        forecasting, memory = cost.cells()
        row(name, f"{building:.1f} s", forecasting, *ratios, memory)
        above = own


def main() -> None:
    warnings.simplefilter("ignore", vc.PortfolioWarning)
    beside_quantlib()
    print()
    large_books()
