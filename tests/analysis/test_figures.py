from dataclasses import replace

import numpy as np
import pytest

import volcore as vc
from tests.support import funds
from volcore.analysis.attribution import risk_breakdown
from volcore.analysis.benchmark import Comparison
from volcore.analysis.changes import change_in_money
from volcore.analysis.fund import LIMIT_PRESETS, Fund, Limit
from volcore.analysis.limits import State, limit_history, limit_uses
from volcore.analysis.settings import Settings
from volcore.analysis.trades import traded, try_trade
from volcore.reporting.limits import limits_sentence
from volcore.reporting.risk import trade_sentence
from volcore.utils.summary import money_text

BEST = "recommended"


def var_in_money(book, **options):
    return vc.roll(vc.Recommended(), book, **options).next_day.var(0.99) * book.value / 100


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [(15890.4, "USD", "$15,890"), (-20, "EUR", "-€20"), (1e3, "CHF", "CHF 1,000"), (-0.2, "", "0")],
)
def test_money_has_its_currency(amount, currency, text):
    assert money_text(amount, currency) == text


@pytest.mark.parametrize(
    "changes", [{}, {"horizon": 5, "refit_every": 60}, {"expanding": True, "refit_every": 20}]
)
@pytest.mark.parametrize("name", [BEST, "dcc"])
def test_the_coming_risk_needs_no_backtest(name, changes):
    analysis = funds.analysis(settings=Settings(window=1000, **changes))
    assert not analysis.has_run(name)
    quick = analysis.risk(name)
    analysis.run(name)
    assert quick == pytest.approx(analysis.risk(name), rel=1e-4)


def test_the_change_is_from_the_figure_of_the_day_before():
    now = funds.book()
    before = funds.book(until="2012-06-27")
    change = change_in_money(funds.analysis(), BEST)
    assert change.var == pytest.approx(var_in_money(now) - var_in_money(before))


@pytest.mark.parametrize("by", ["asset", "group", "currency"])
def test_the_parts_add_up_to_var_and_es_at_their_own_levels(by):
    book = funds.book()
    coming = vc.roll(vc.Recommended(), book).next_day
    totals = risk_breakdown(funds.analysis(), by).sum()
    want = np.array([coming.var(0.99), coming.es(0.975), 100]) * book.value / 100
    np.testing.assert_allclose(totals[["var_money", "es_money", "exposure"]], want)


@pytest.mark.parametrize("asset", ["STK00", "SP500"], ids=["held", "new"])
def test_a_trial_trade_gives_the_var_of_the_book_after_it(asset):
    price = (funds.prices()[asset] * funds.in_euros("USD"))[funds.LAST_DAY]
    holdings = funds.holdings().rename({"Nikkei": "NIKKEI225"}).astype({"units": float})
    holdings.loc[asset] = [holdings["units"].get(asset, 0) + 80_000 / price, "USD", "asset"]
    holdings.loc["Cash", "units"] -= 80_000
    after = vc.Portfolio(holdings, funds.prices().loc[: funds.LAST_DAY], "EUR")
    analysis = funds.analysis()
    said = trade_sentence(
        analysis, try_trade(analysis, BEST, asset, 80_000 / analysis.portfolio.value)
    )
    assert f"from €{var_in_money(funds.book()):,.0f} to €{var_in_money(after):,.0f} (" in said


def test_the_benchmark_is_converted_and_compared_on_the_last_250_days():
    comparison = Comparison.with_benchmark(funds.analysis(benchmark="SP500"))
    book = funds.book()
    table = funds.prices().loc[: funds.LAST_DAY]
    holdings = book.positions.drop(index="Cash")
    rates = {code: funds.in_euros(code) if code != "EUR" else 1 for code in holdings["currency"]}
    own = sum(
        held.weight * (table[name] * rates[held.currency]).dropna().pct_change()
        for name, held in holdings.iterrows()
    ).loc[: funds.LAST_DAY][-250:]
    other = (table["SP500"] * rates["USD"]).pct_change().loc[: funds.LAST_DAY][-250:]
    assert comparison.beta == pytest.approx(np.polyfit(other, own, 1)[0])
    assert comparison.tracking_error == (
        pytest.approx(100 * (own - other).std() * 250**0.5),
        "a year",
    )


def test_a_portfolio_that_is_its_benchmark_uses_half_of_a_relative_limit_of_two():
    holdings = funds.holdings().iloc[:1].set_axis(["SP500"]).assign(units=10)
    analysis = funds.analysis(
        holdings=holdings, benchmark="SP500", limits=(Limit("R", "relative", 2),)
    )
    assert limit_uses(analysis)[0].share == pytest.approx(50, rel=1e-3)
    assert len(Comparison.with_benchmark(analysis).table()) == 2


def test_each_kind_of_limit_has_the_librarys_figure():
    book = funds.book()
    day = vc.roll(vc.Recommended(), book)
    money = var_in_money(book)
    limits = (
        Limit("Share", "percent", 100 * money / book.value + 0.01, horizon=1),
        Limit("Money", "amount", money - 1, horizon=1),
        Limit("Count", "breaches", 100, horizon=1),
        Limit("Relative", "relative", 2),
        Limit("Long", "percent", 20, least_window=5000),
    )
    analysis = funds.analysis(limits=limits)
    uses = limit_uses(analysis)
    assert [use.state for use in uses] == [
        State.WITHIN,
        State.BREACHED,
        State.WITHIN,
        State.NO_BENCHMARK,
        State.UNCHECKED,
    ]
    assert uses[1].figure == pytest.approx(money)
    assert uses[2].figure == (day.realized < -day.var())[-250:].sum()
    assert limits_sentence(analysis, uses).startswith("Limit breached: Money")
    assert limits_sentence(analysis, uses).endswith("Cannot be checked: Long.")
    # A forecast stands on the close at which it was made.
    use = limit_history(analysis, uses)["Share"]
    assert use["2012-06-26"] == pytest.approx(100 * day.var()["2012-06-27"] / limits[0].most, 1e-4)


def test_no_limit_is_passed_while_a_part_of_the_book_is_left_out():
    limits = (Limit("Wide", "percent", 50, horizon=1), Limit("Tight", "percent", 0.1, horizon=1))
    analysis = funds.analysis(holdings=funds.with_unpriced_value(), limits=limits)
    assert [use.state for use in limit_uses(analysis)] == [State.UNCHECKED, State.BREACHED]


def test_a_limit_that_needs_three_years_uses_them():
    (absolute, _) = LIMIT_PRESETS["sec"].limits
    analysis = funds.analysis(limits=(replace(absolute, horizon=1),))
    want = vc.roll(vc.Recommended(), funds.book(), window=756).next_day.var(0.99)
    assert limit_uses(analysis)[0].figure == pytest.approx(want)


@pytest.mark.parametrize(
    "wrong", [{"kind": "beta"}, {"most": 0}, {"level": 99}, {"horizon": 21}, {"kind": "breaches"}]
)
def test_a_limit_that_makes_no_sense_is_refused_by_name(wrong):
    with pytest.raises(vc.InputError, match="The limit Mine: "):
        Limit(**{"name": "Mine", "kind": "percent", "most": 20} | wrong)


def test_plain_weights_can_be_traded_too():
    analysis = replace(funds.analysis(funds.prices()[["SP500", "DAX"]]), fund=Fund())
    assert traded(analysis, {"DAX": -0.7}).weights.to_list() == pytest.approx([0.5, -0.2])
