"""What the analysis makes of bonds, options and forwards, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import mixed
from tests.support.mixed import CASH, CURVE, NOTE, PRICES, PUT, SHARES
from volcore.analysis.attribution import risk_breakdown
from volcore.analysis.benchmark import Comparison
from volcore.analysis.changes import change_in_money
from volcore.analysis.exposures import (
    basis_point_values,
    by_underlying,
    commitment,
    duration,
    largest_position,
)
from volcore.analysis.fund import Fund, Limit, Scenario
from volcore.analysis.limits import State, limit_uses
from volcore.analysis.replays import var_of_each_window
from volcore.analysis.settings import Settings
from volcore.analysis.shocks import against_underlying, likeliest_loss, shock_outcome
from volcore.analysis.trades import try_trade
from volcore.data.market import MarketData
from volcore.reporting.risk import var_headline

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
BEST = "recommended"
SPOT = PRICES["SP500"].iloc[-1]
AT_20 = {key: PUT[key] for key in PUT if key != "price"} | {"volatility": 20}
CORPORATE = NOTE | {"asset": "Corporate", "price": 93}
SPREADS = pd.Series(2 * np.exp(-np.log(PRICES["NASDAQ"] / PRICES["NASDAQ"].iloc[-1])), name="Baa")
WITH_SPREADS = {
    "spreads": ("USD=baa.csv",),
    "contents": {"baa.csv": [("baa.csv", SPREADS.to_csv().encode())]},
}


def gain(change, *lines):
    """Of the book, if it is valued on a curve with each yield changed by so many points."""
    return mixed.book(*lines, curves={"USD": CURVE + change}).value - mixed.book(*lines).value


def test_a_basis_point_at_each_tenor_is_worth_what_a_moved_curve_takes_off():
    portfolio = mixed.analysis(SHARES, NOTE).portfolio
    values = basis_point_values(portfolio)["USD"]
    at_five_years = 0.01 * (CURVE.columns == 5)
    assert values["5y"] == pytest.approx(-gain(at_five_years, SHARES, NOTE), rel=1e-3)
    assert values.sum() == pytest.approx(-gain(0.01, SHARES, NOTE), rel=1e-3)
    assert duration(portfolio) == pytest.approx(1e4 * values.sum() / portfolio.value)


def test_delta_and_vega_are_added_up_by_underlying():
    (row,) = by_underlying(mixed.analysis(SHARES, AT_20).portfolio).itertuples()
    up, down = (mixed.book(SHARES, AT_20 | {"volatility": 20 + step}).value for step in (0.1, -0.1))
    assert row.vega == pytest.approx((up - down) / 0.2, rel=1e-4)
    assert 0 < row.delta < 3000 * SPOT / 2
    assert row.net_delta == pytest.approx(row.delta + 2000 * SPOT)


@pytest.mark.parametrize(
    ("market", "change"),
    [("USD curve", 1.0), ("USD twist", np.interp(CURVE.columns, [2, 10], [-0.5, 0.5]))],
)
def test_a_curve_moves_in_parallel_or_twists(market, change):
    analysis = mixed.analysis(SHARES, NOTE)
    shock = shock_outcome(analysis, Scenario("Rates", {market: 1}))
    want = gain(change, SHARES, NOTE)
    assert analysis.money(shock.alone) == pytest.approx(want, rel=1e-6)
    assert shock.positions["profit"]["Note"] == pytest.approx(want, rel=1e-6)
    assert shock.positions["profit"]["SP500"] != 0


def test_spreads_and_volatility_are_shocked_in_proportion():
    analysis = mixed.analysis(CORPORATE, AT_20, CASH, **WITH_SPREADS)
    values = analysis.portfolio.positions["value"]
    wider = shock_outcome(analysis, Scenario("Credit", {"USD spread": 100}))
    riskless = mixed.book(NOTE).value
    want = values["Corporate"] * (values["Corporate"] / riskless - 1)
    assert analysis.money(wider.alone) == pytest.approx(want, rel=0.01)

    higher = shock_outcome(analysis, Scenario("Fear", {"SP500 volatility": 50}))
    then = mixed.book(AT_20 | {"volatility": 20 * 1.5 ** np.sqrt(30 / 74)}, CASH)
    want = then.positions["value"]["Put"] - values["Put"]
    assert analysis.money(higher.alone) == pytest.approx(want, rel=1e-6)
    assert against_underlying(analysis, "SP500").loc[0, 50] == pytest.approx(want, rel=1e-6)


def test_a_crash_does_not_take_volatility_beyond_all_experience():
    shock = shock_outcome(mixed.analysis(), Scenario("Crash", {"SP500": -60}))
    assert shock.factors["shock"]["SP500 volatility"] == pytest.approx(500)
    assert shock.alone is None


def test_a_sold_put_loses_ever_faster_as_its_underlying_falls():
    profits = against_underlying(mixed.analysis(PUT, CASH), "SP500")[0]
    assert profits[0] == pytest.approx(0, abs=1e-6)
    assert (np.diff(profits) > 0).all()
    assert (np.diff(profits, 2) < 0).all()
    assert profits[30] <= 3000 * 42.5


def test_the_kinds_of_risk_add_up_and_name_what_is_held():
    def parts(*lines, **terms):
        analysis = mixed.analysis(*lines, **terms)
        table = risk_breakdown(analysis, "factor")
        assert table["var_money"].sum() == pytest.approx(analysis.money(analysis.risk(BEST).var))
        return table["var_share"]

    assert parts(NOTE)["Interest rates"] > 100  # less the day's interest
    assert parts(CORPORATE, **WITH_SPREADS)["Credit"] > 20
    assert (parts(PUT, CASH)[["Shares, commodities", "Volatility"]] > 10).all()
    euros = {"asset": "Euros", "kind": "cash", "units": 5e7, "currency": "EUR"}
    assert parts(SHARES, euros)["Currencies"] > 60


def test_commitment_nets_derivatives_and_lets_off_hedges():
    def leverage(*lines):
        portfolio = mixed.analysis(*lines).portfolio
        return commitment(portfolio) * portfolio.value / 100

    def future(name, units, series="SP500"):
        return {
            "asset": name,
            "kind": "future",
            "units": units,
            "priced_by": series,
            "multiplier": 1,
        }

    assert leverage(SHARES, future("Long", 500)) == pytest.approx(500 * SPOT)
    assert leverage(SHARES, future("Hedge", -500)) == 0
    assert leverage(SHARES, future("Over", -2500)) == pytest.approx(500 * SPOT)
    assert leverage(CASH, future("Long", 500), future("Short", -200)) == pytest.approx(300 * SPOT)
    assert leverage(SHARES, future("Other", -1, "NASDAQ")) == pytest.approx(PRICES.iloc[-1, 1])
    assert leverage(PUT, CASH) == pytest.approx(mixed.book(PUT, CASH).positions["exposure"]["Put"])

    euros = {"asset": "Euros", "kind": "cash", "units": 1e6, "currency": "EUR"}
    sold = {"asset": "Sold", "kind": "forward", "units": -1e6, "currency": "EUR"}
    assert leverage(SHARES, euros, sold) == pytest.approx(0, abs=1e-6)
    assert leverage(SHARES, sold) == pytest.approx(1.145e6)


def test_limits_on_exposure_need_no_model():
    limits = Limit("Leverage", "commitment", 5), Limit("Largest", "largest", 60)
    analysis = mixed.analysis(limits=limits, settings=Settings(window=2500))
    leverage, largest = limit_uses(analysis)
    assert (leverage.state, largest.state) == (State.BREACHED, State.WITHIN)
    share = 100 * 2000 * SPOT / analysis.portfolio.value
    assert largest_position(analysis.portfolio) == ("SP500", pytest.approx(share))
    assert largest.figure == pytest.approx(share)


def test_a_put_that_is_left_out_counts_by_its_notional_and_passes_no_limit():
    unknown = PUT | {"underlying": "NOSUCH", "treatment": "leave out"}
    analysis = mixed.analysis(SHARES, unknown, limits=(Limit("Wide", "percent", 90, horizon=1),))
    (use,) = limit_uses(analysis)
    assert use.state == State.UNCHECKED
    assert f"{3000 * 2300 / analysis.portfolio.value:.0%} of the value" in use.reason


def test_a_mix_is_rebalanced_and_its_twin_has_no_tracking_error():
    weights = {"asset": "SP500", "weight": 0.6}, {"asset": "NASDAQ", "weight": 0.4}
    twin = Comparison.with_benchmark(mixed.analysis(*weights, benchmark="60% SP500 + 40% NASDAQ"))
    assert twin.tracking_error.percent < 1e-9
    assert twin.forecast_tracking_error.percent == 0
    assert twin.var_ratio == pytest.approx(1, rel=1e-3)

    other = Comparison.with_benchmark(mixed.analysis(*weights, benchmark="10 SP500+90 NASDAQ"))
    active = 100 * PRICES.pct_change().dropna() @ [0.5, -0.5]
    assert other.tracking_error.percent == pytest.approx(active[-250:].std() * 250**0.5, rel=0.1)
    coming = vc.roll(vc.Recommended(), active.iloc[-501:]).next_day
    assert other.forecast_tracking_error.percent == pytest.approx(
        coming.volatility * 250**0.5, rel=0.1
    )


@pytest.mark.parametrize(
    ("benchmark", "cause"),
    [("60% SP500 + 30% NASDAQ", "add up to 90"), ("50% SP500 + 50% X", "of X")],
)
def test_a_mix_that_cannot_be_used_says_why(benchmark, cause):
    with pytest.raises(vc.InputError, match=cause):
        Comparison.with_benchmark(mixed.analysis(benchmark=benchmark)).table()


def test_a_book_with_options_less_its_benchmark_is_repriced():
    analysis = mixed.analysis(SHARES, PUT, benchmark="SP500", settings=Settings(horizon=10))
    table = Comparison.with_benchmark(analysis).table()
    value = analysis.portfolio.value
    short = SHARES | {"units": 2000 - value / SPOT}
    want = mixed.analysis(short, PUT, CASH | {"units": value}, settings=analysis.settings)
    assert table["var"]["Portfolio less benchmark"] == pytest.approx(want.risk(BEST).var, rel=1e-6)


def test_the_stressed_var_of_a_bought_option_stays_within_its_price():
    analysis = mixed.analysis(PUT | {"units": 30}, CASH, settings=Settings(horizon=20))
    assert 0.7 < analysis.money(var_of_each_window(analysis).max()) / (3000 * 42.5) <= 1


def test_an_option_is_traded_for_its_premium():
    analysis = mixed.analysis(SHARES, PUT, CASH)
    bought_back = try_trade(analysis, BEST, "Put", 1000 * 42.5 / analysis.portfolio.value)
    fewer = mixed.analysis(SHARES, PUT | {"units": -20}, CASH | {"units": 1e6 - 1000 * 42.5})
    assert bought_back.after.var == pytest.approx(fewer.risk(BEST).var, rel=1e-6)
    assert bought_back.after.var < bought_back.before.var


def test_todays_price_is_not_taken_for_that_of_the_day_before():
    analysis = mixed.analysis(PUT, CASH)
    quoted = replace(analysis.fund, holdings=mixed.holdings(PUT | {"quoted": "2018-12-31"}, CASH))
    before = replace(analysis, fund=quoted).between(end=PRICES.index[-2].date())
    assert before.portfolio.positions["value"]["Put"] < -1.1 * 3000 * 42.5
    want = analysis.money(analysis.risk(BEST).var) - before.money(before.risk(BEST).var)
    assert change_in_money(analysis, BEST).var == pytest.approx(want)


def test_bonds_alone_take_their_curves_dates_in_place_of_a_samples():
    sample = MarketData.sample("multi-asset")
    contents = {"own.csv": [("own.csv", mixed.curve_csv(CURVE.loc[:"2017-06-30"]))]}
    fund = Fund(mixed.holdings(NOTE, CASH), curves=("USD=own.csv",), contents=contents)
    assert fund.market_for(sample).table.index[-1] == pd.Timestamp("2017-06-30")
    assert replace(fund, holdings=mixed.holdings()).market_for(sample) is sample


def test_the_likeliest_loss_is_found_where_the_steepest_way_levels_off():
    call = AT_20 | {"asset": "Call", "right": "call", "strike": 2500, "units": 10}
    analysis = mixed.analysis(call, call | {"asset": "Put", "right": "put"}, CASH)
    amount = -0.9 * against_underlying(analysis, "SP500").min().min()
    shock, _ = likeliest_loss(analysis, amount)
    assert analysis.money(shock.total) == pytest.approx(-amount)
    assert shock.factors["shock"]["SP500 volatility"] < -10


@pytest.mark.parametrize(("units", "words"), [(10, "No scenario loses more."), (-10, "more than")])
def test_the_headline_says_when_the_var_is_the_whole_premium(units, words):
    put = AT_20 | {"units": units, "expiry": "2019-01-18"}
    analysis = mixed.analysis(put, CASH, settings=Settings(horizon=20))
    assert words in var_headline(analysis, BEST)
