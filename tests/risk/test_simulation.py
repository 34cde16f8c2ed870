"""Books that are not linear: the risk factors are simulated, and every scenario is priced."""

import numpy as np
import pytest

import volcore as vc
from tests.support.contracts import (
    NOMINAL,
    SPOT,
    bond,
    book,
    cash,
    in_money,
    option,
    ql_option,
    shares,
)

RECOMMENDED = vc.Recommended()
CALL = option(asset="Call", right="call")
HORIZONS = pytest.mark.parametrize("horizon", [1, 20])


def coming(model, held, horizon, **terms):
    return vc.roll(
        model, held, len(held.returns) - horizon, horizon=horizon, refit_every=250, **terms
    ).next_day


@pytest.mark.parametrize(
    "lines",
    [
        [option(units=-10, strike=2450, volatility=20)],
        [option(units=-10), CALL | {"units": -10}],
        [
            bond(),
            bond(asset="Note", maturity="2020-11-15"),
            bond(asset="Long", maturity="2045-02-15"),
        ],
    ],
    ids=["sold put", "sold straddle", "bonds"],
)
def test_recommended_passes_its_backtests(lines):
    run = vc.roll(RECOMMENDED, book(*lines, cash(), start="2005"))
    assert len(run.realized) > 2800
    for level, low, high in ((0.99, 0.7, 1.4), (0.95, 0.85, 1.15)):
        assert low < np.mean(-run.realized > run.var(level)) / (1 - level) < high


@HORIZONS
@pytest.mark.parametrize("model", [RECOMMENDED, vc.Historical(), vc.Ewma(), vc.Ccc()], ids=str)
def test_a_bought_option_loses_at_most_its_price(model, horizon):
    held = book(CALL | {"strike": 2800, "expiry": "2018-08-17"}, cash(), curves=None)
    price = held.value - NOMINAL
    forecast = coming(model, held, horizon)
    assert (
        0.1 * price
        < in_money(held, forecast.var())
        <= in_money(held, forecast.es(0.99))
        <= price * (1 + 1e-9)
    )


@pytest.mark.parametrize("model", [vc.Garch(), vc.Garch(dist="t"), vc.Filtered(), vc.Caviar()])
def test_so_it_does_in_a_day_under_a_model_of_one_series(model):
    held = book(CALL | {"strike": 2780, "expiry": "2018-07-06"}, cash(), curves=None)
    price = held.value - NOMINAL
    var = in_money(held, vc.roll(model, held, len(held.returns) - 20).var())
    assert 0.3 * price < var.min() <= var.max() <= price


@HORIZONS
def test_put_call_parity_leaves_no_risk(horizon):
    rest = shares(units=-1000), cash(units=5 * NOMINAL)
    hedged, bare = (book(*lines, *rest, curves=None) for lines in ([CALL, option(units=-10)], []))
    assert (
        abs(coming(RECOMMENDED, hedged, horizon).var())
        < 1e-8
        < coming(RECOMMENDED, bare, horizon).var()
    )


@HORIZONS
def test_the_short_side_is_the_opposite_book(horizon):
    bought, sold = (book(option(units=units), cash(), curves=None) for units in (10, -10))
    short = in_money(bought, coming(RECOMMENDED, bought, horizon).var(side="short"))
    assert short == pytest.approx(in_money(sold, coming(RECOMMENDED, sold, horizon).var()))


def test_over_a_month_a_sold_put_loses_more_than_the_index_s_fall_alone_would_cost():
    put = option(units=-10, strike=2400, volatility=22)
    held = book(put, cash(), curves=None)
    # A trace of the put makes the index's fall that of the same simulation.
    fall = coming(RECOMMENDED, book(shares(), put | {"units": -1e-6}, curves=None), 20).var() / 100

    def loss(volatility):
        then = ql_option(
            put | {"volatility": volatility}, SPOT * (1 - fall), day="2018-07-28"
        ).NPV()
        return 1000 * (then - ql_option(put).NPV())

    assert loss(22) < in_money(held, coming(RECOMMENDED, held, 20).var()) < loss(44)


@pytest.mark.parametrize("method", ["paths", "scaled"])
def test_contributions_add_up_and_a_hedge_s_is_negative(method):
    forecast = coming(
        RECOMMENDED, book(shares(units=1000), option(units=5), bond()), 10, method=method
    )
    parts = forecast.contributions(0.975)
    assert parts[["var", "es"]].sum().tolist() == pytest.approx(
        [forecast.var(0.975), forecast.es()]
    )
    assert parts["es"]["Option"] < 0 < parts["es"]["SP500"]
    assert sum(forecast.by_kind(0.99, "long").values()) == pytest.approx(forecast.var())


def test_a_stress_reprices_and_a_bond_is_stressed_by_its_yields():
    held = book(option(units=-10), bond())
    forecast = coming(RECOMMENDED, held, 1)
    by_delta = -20 * held.positions["weight"]["Option"]
    assert forecast.stress("SP500", -20)["effect"]["Option"] < 1.5 * by_delta
    by_duration = -held.positions.eval("weight * duration")["Bond"]
    assert forecast.stress("USD 10y", 1)["effect"]["Bond"] == pytest.approx(by_duration, rel=0.1)
    with pytest.raises(vc.InputError, match=r"Stress one of its risk factors: .*USD 10y"):
        forecast.stress("Bond", -5)


def test_an_interval_surrounds_the_estimate():
    held = book(option(units=-10), cash())
    row = vc.estimation_risk(RECOMMENDED, held, levels=0.99, resamples=50).loc[(0.99, "var")]
    assert row["low"] < row["estimate"] < row["high"]
    assert row["estimate"] == pytest.approx(vc.roll(RECOMMENDED, held).next_day.var())


def test_a_model_that_cannot_reprice_over_several_days_says_so():
    with pytest.raises(vc.InputError, match="cannot reprice options"):
        vc.roll(vc.Caviar(), book(option(), cash()), horizon=5)
