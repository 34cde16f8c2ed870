"""What each page concludes, against figures worked out here, and where it must say the opposite."""

import re

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.pages import SMALL, answer, everything_said, open_page, small_returns, table_with

T = vc.Garch(dist="t")
VALUE = 1e6
SIGNS = {"long": 1, "short": -1}


@pytest.fixture(scope="module")
def returns():
    return small_returns()


@pytest.fixture(scope="module")
def book(returns):
    return vc.Portfolio.from_returns(returns)


@pytest.fixture(scope="module")
def recommended(book):
    return vc.roll(vc.Recommended(), book)


@pytest.fixture(scope="module")
def all_prices():
    """Stresses reach back beyond the sidebar's first date."""
    return vc.load_sample()[SMALL["asset"]].dropna()


def amount(percent):
    return f"${VALUE * abs(percent) / 100:,.0f} ({abs(percent):.2f}%)"


def uploaded(title, log_returns, **query):
    """The page on the prices that have these returns, in percent."""
    prices = 100 * np.exp(pd.DataFrame(log_returns).cumsum() / 100)
    prices.index = pd.bdate_range("2010-01-01", periods=len(prices), name="date")
    app = open_page(title, data="files", **query)
    return (
        app.file_uploader[0].set_value([("made.csv", prices.to_csv().encode(), "text/csv")]).run()
    )


def noise(*shape):
    return np.random.default_rng(3).standard_normal(shape)


def stress(view, **query):
    return answer(open_page("Stress", **SMALL, **{"stress.view": view}, **query))


@pytest.mark.parametrize(("side", "verb"), [("long", "lose"), ("short", "gain")])
def test_a_crisis_is_the_move_from_close_to_close(side, verb, all_prices):
    move = 100 * (all_prices.loc["2008-11-20"] / all_prices.loc["2008-09-12"] - 1).mean()
    assert stress("crises", side=side).endswith(f"would {verb} {amount(move)}.")


@pytest.mark.parametrize(("move", "verb"), [(-10, "lose"), (5, "gain")])
def test_a_shock_is_the_librarys_stress(move, verb, recommended):
    profit = recommended.next_day.stress("SP500", move)["effect"].sum()
    said = stress("shocks", **{"stress.move.SP500": str(move)})
    assert said.endswith(f"would {verb} {amount(profit)}.")


def test_var_rises_with_the_correlations_from_todays_figure(recommended):
    def from_and_to(way):
        amounts = re.findall(r"\$([\d,]*\d)", stress("correlations", **{"stress.way": str(way)}))
        return [int(text.replace(",", "")) for text in amounts]

    today = round(VALUE * recommended.next_day.var() / 100)
    assert from_and_to(0) == [today, today]
    half = from_and_to(50)[1]
    whole = from_and_to(100)[1]
    assert whole > today
    assert half**2 == pytest.approx((today**2 + whole**2) / 2, rel=1e-4)


@pytest.mark.parametrize("side", SIGNS)
def test_the_worst_day_and_the_stressed_var_come_from_the_whole_history(side, all_prices):
    profit = SIGNS[side] * 100 * all_prices.pct_change().dropna().mean(axis=1)
    worst = f"lost {amount(profit.min())} in the day to {profit.idxmin():%Y-%m-%d}"
    assert worst in stress("worst", side=side)
    stressed = vc.roll(vc.Historical(), profit, 250).var().max()
    assert f"over 1 day is {amount(stressed)}" in stress("stressed", side=side)


@pytest.mark.parametrize("side", SIGNS)
def test_the_likeliest_moves_lose_the_amount_that_was_asked(side):
    query = {"stress.view": "likeliest", "stress.loss": "50000"}
    app = open_page("Stress", **SMALL, **query, side=side)
    assert "way to lose $50,000 in 1 day" in answer(app)
    moves = table_with(app, "Move (%)")["Move (%)"].astype(float)
    assert SIGNS[side] * moves.mean() == pytest.approx(-5, abs=0.05)


def test_the_portfolios_largest_part_is_named_with_its_share(recommended):
    var = recommended.next_day.var()
    parts = recommended.next_day.contributions()["var"]
    assert answer(open_page("Portfolio", **SMALL)).startswith(
        f"Worth $1,000,000, with a 99% VaR over 1 day of {amount(var)}. "
        f"{parts.idxmax()} accounts for {parts.max() / var:.0%} of the VaR"
    )


@pytest.mark.parametrize(("weight", "breached"), [(50, False), (300, True)])
def test_the_absolute_limit_holds_or_is_breached_with_the_size(weight, breached):
    index = vc.log_returns(vc.load_sample().loc["2015-10":, ["SP500"]])
    book = vc.Portfolio.from_returns(index, [weight / 100])
    var = vc.roll(vc.Recommended(), book, 756, horizon=20).next_day.var()
    assert (var > 20) == breached
    query = {"weight.SP500": str(weight), "benchmark": "", "limits": "sec"}
    said = answer(open_page("Limits", start="2015-10-01", asset="SP500", **query))
    opening = "Limit breached" if breached else "Within the one limit checked"
    assert said == f"{opening}: Absolute VaR, at {var:.2f}% against a limit of 20.00%."


def test_a_trial_weight_gives_the_var_of_the_book_with_that_weight(returns, recommended):
    query = {"overview.view": "weights", "what-if.asset": "WTI", "what-if.weight": "-20"}
    after = vc.roll(vc.Recommended(), vc.Portfolio.from_returns(returns, [1 / 3, 1 / 3, -0.2]))
    change = f"VaR goes from {recommended.next_day.var():.2f}% to {after.next_day.var():.2f}%"
    assert change in everything_said(open_page("Overview", **SMALL, **query))


@pytest.mark.parametrize(("fall", "verb"), [(10, "lose"), (-10, "gain")])
def test_a_markets_fall_is_the_librarys_stress(fall, verb, recommended):
    query = {"overview.view": "stress", "what-if.asset": "WTI", "what-if.fall": str(fall)}
    profit = recommended.next_day.stress("WTI", -fall)["effect"].sum()
    assert f"{verb} {amount(profit)}" in everything_said(open_page("Overview", **SMALL, **query))


@pytest.mark.parametrize("loss", ["quantile", "rmse"])
def test_the_backtest_names_the_passing_model_with_the_lowest_loss(loss, book):
    models = {"ewma": vc.Ewma(), "garch": T, "dcc": vc.Dcc(T)}
    table = vc.rank({model.label: vc.score(vc.roll(model, book)) for model in models.values()})
    passing = table[table["result"] == "pass"]
    assert "EWMA" not in passing.index
    said = answer(open_page("Backtest", **SMALL, loss=loss, **{"backtest.model": list(models)}))
    assert said.startswith(f"2 of 3 models pass. Of those, {passing[loss].idxmin()} has the lowest")


@pytest.mark.parametrize(("end", "place"), [("2018-12-31", "above"), ("2017-10-13", "below")])
def test_the_coming_volatility_is_set_against_its_median(end, place, returns):
    fit = T.fit(returns["SP500"][:end])
    coming = fit.forecast(1)["volatility"].iloc[0]
    assert answer(open_page("Volatility", **SMALL, end=end)).endswith(
        f"is {coming:.3g}%, {place} its median of {fit.volatility.median():.3g}%."
    )


def test_the_correlations_path_is_the_librarys(returns):
    path = vc.roll(vc.Dcc(T), returns).correlation("SP500", "WTI")
    assert answer(open_page("Correlation", **SMALL, **{"pair.second": "WTI"})).endswith(
        f"is {path.iloc[-1]:z.2f} on the last date. It has averaged {path.mean():z.2f} and ranged "
        f"from {path.min():z.2f} to {path.max():z.2f}."
    )


@pytest.mark.parametrize("moving", [True, False])
def test_a_correlation_that_moves_is_told_from_a_constant_one(moving):
    first, own = noise(2, 900)
    rho = 0.8 * np.sin(np.arange(900) / 50) if moving else 0.5
    pair = {"A": first, "B": rho * first + np.sqrt(1 - rho**2) * own}
    query = {"correlation.view": "models", "correlation.model": "ewma", "dist": "normal"}
    said = everything_said(uploaded("Correlation", pair, **query))
    assert ("Correlations change over time" in said) == moving
    assert ("There is no evidence" in said) != moving


@pytest.mark.parametrize(
    ("factor", "opening"), [(3, "A behaves differently"), (1, "There is no evidence that A")]
)
def test_the_break_test_finds_a_break_only_where_there_is_one(factor, opening):
    series = noise(800) * np.repeat([1, factor], 400)
    day = f"{pd.bdate_range('2010-01-01', periods=401)[-1]:%Y-%m-%d}"
    said = answer(uploaded("Break test", {"A": series}, dist="normal", **{"break.date": day}))
    assert said.startswith(opening)
    assert f"was {series[1:400].std(ddof=1):.3g}% before" in said
    assert f"and {series[400:].std(ddof=1):.3g}% after" in said


@pytest.mark.parametrize(("beta", "verb"), [(0.5, "sell"), (-0.5, "buy")])
def test_the_hedge_is_the_known_beta_and_its_cost_is_the_users(beta, verb):
    hedge, own = noise(2, 800)
    pair = {"A": beta * hedge + 0.05 * own, "B": hedge}
    query = {"hedge.view": "scorecard", "hedge.rivals": "ewma", "hedge.cost": "500"}
    app = uploaded("Hedging", pair, **query)
    ratio = re.search(rf"{verb} (\S+) of B per unit of A", answer(app))[1]
    assert float(ratio) == pytest.approx(0.5, abs=0.011)
    tables = [one.value for one in app.dataframe if "Trading cost (bp)" in one.value]
    assert len(tables) == 2
    for table in tables:
        ewma = table.set_index("Model").loc["EWMA"].astype(float)
        turnover = ewma["Turnover"]
        assert turnover > 0
        assert ewma["Trading cost (bp)"] == pytest.approx(
            500 * turnover, abs=500 * 0.0005
        )  # as rounded


def test_real_returns_cluster_and_white_noise_does_not():
    clusters = "clusters, which calls for a GARCH model"
    assert clusters in everything_said(open_page("Markets", **SMALL))
    app = uploaded("Markets", {"A": noise(800)})
    assert answer(app).startswith("1 asset with 799 daily returns")
    assert clusters not in everything_said(app)
