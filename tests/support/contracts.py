"""Books of bonds, options and forwards on the bundled data, and QuantLib's prices for them."""

import pandas as pd
import QuantLib as ql

import volcore as vc
from volcore.data.samples import sample_curve, sample_vix

SAMPLE = vc.load_sample()
PRICES = SAMPLE[["SP500", "NASDAQ"]].dropna()
SP500 = PRICES["SP500"]
RATES = SAMPLE[["EUR", "JPY", "GBP"]].dropna()
CURVE = sample_curve()
EURO_CURVE = CURVE.shift(1).iloc[1:] - 3
"""Made up, and below zero on most dates."""
VIX = sample_vix()
SPREADS = VIX.rolling(10).mean().dropna() / 10
TODAY = "2018-06-29"
SPOT = SP500[TODAY]
NOMINAL = 1_000_000
DAY_COUNT = ql.Actual365Fixed()


def _maker(**usual):
    return lambda **terms: usual | terms


bond = _maker(
    asset="Bond", kind="bond", units=NOMINAL, currency="USD", coupon=3.0, maturity="2028-05-15"
)
option = _maker(
    asset="Option",
    kind="option",
    units=10,
    currency="USD",
    underlying="SP500",
    right="put",
    strike=2700,
    expiry="2018-09-21",
    multiplier=100,
    volatility=15.0,
)
forward = _maker(
    asset="Forward", kind="forward", units=NOMINAL, currency="EUR", maturity="2018-12-19"
)
shares = _maker(asset="SP500", kind="asset", units=100, currency="USD")
cash = _maker(asset="Cash", kind="cash", units=NOMINAL, currency="USD")


def book(*lines, start="2016-05", end=TODAY, prices=PRICES, **given):
    usual = {"rates": RATES, "curves": {"USD": CURVE}, "volatilities": {"SP500": VIX}}
    holdings = pd.DataFrame(lines).set_index("asset")
    return vc.Portfolio(holdings, prices.loc[start:end], "USD", **usual | given)


def on(day, *lines):
    """The lines as one date's statement."""
    return [line | {"date": day} for line in lines]


def said(portfolio):
    return " ".join(portfolio.warnings)


def in_money(portfolio, percent):
    return percent * portfolio.value / 100


def ql_date(day):
    return ql.Date.from_date(pd.Timestamp(day))


def _ql_bond(start, maturity, coupon, frequency, month_ends=False):
    period = ql.Period(12 // frequency, ql.Months)
    rules = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward
    schedule = ql.Schedule(start, maturity, period, *rules, month_ends)
    accrual = ql.ActualActual(ql.ActualActual.ISMA)
    return ql.FixedRateBond(0, 100.0, schedule, [coupon / 100], accrual, ql.Unadjusted)


def ql_curve(yields, day=TODAY, frequency=2, spread=0.0):
    """Bootstrapped from a par bond of each tenor."""
    today = ql.Settings.instance().evaluationDate = ql_date(day)
    helpers = []
    for tenor, coupon in yields.dropna().items():
        maturity = today + ql.Period(round(12 * tenor), ql.Months)
        par = _ql_bond(today, maturity, coupon, frequency)
        helpers.append(ql.BondHelper(ql.makeQuoteHandle(100.0), par))
    curve = ql.PiecewiseLinearZero(today, helpers, DAY_COUNT)
    spreaded = ql.ZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(curve), ql.makeQuoteHandle(spread)
    )
    spreaded.enableExtrapolation()
    return ql.YieldTermStructureHandle(spreaded)


def ql_bond(terms, curve, frequency=2):
    maturity = ql_date(terms["maturity"])
    month_ends = ql.Date.isEndOfMonth(maturity)
    priced = _ql_bond(ql_date("1990-01-01"), maturity, terms["coupon"], frequency, month_ends)
    priced.setPricingEngine(ql.DiscountingBondEngine(curve))
    return priced


def ql_option(terms, spot=SPOT, curve=None, day=TODAY, on_future=False, american=False):
    today = ql.Settings.instance().evaluationDate = ql_date(day)

    def flat(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, DAY_COUNT))

    curve = flat(0.0) if curve is None else curve
    carry = curve if on_future else flat(terms.get("dividend", 0.0) / 100)
    volatility = ql.BlackConstantVol(today, ql.NullCalendar(), terms["volatility"] / 100, DAY_COUNT)
    process = ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(spot), carry, curve, ql.BlackVolTermStructureHandle(volatility)
    )
    right = ql.Option.Call if terms["right"] == "call" else ql.Option.Put
    expiry = ql_date(terms["expiry"])
    exercise = ql.AmericanExercise(today, expiry) if american else ql.EuropeanExercise(expiry)
    priced = ql.VanillaOption(ql.PlainVanillaPayoff(right, terms["strike"]), exercise)
    priced.setPricingEngine(
        (ql.QdFpAmericanEngine if american else ql.AnalyticEuropeanEngine)(process)
    )
    return priced
