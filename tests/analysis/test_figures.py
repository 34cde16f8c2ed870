from dataclasses import replace

import numpy as np
import pytest

import volcore as vc
from tests.support import funds
from volcore.analysis import figures
from volcore.analysis.benchmark import Comparison
from volcore.analysis.fund import LIMIT_PRESETS, Fund, Limit
from volcore.analysis.limits import BREACHED, NO_BENCHMARK, UNCHECKED, WITHIN, Limits
from volcore.analysis.settings import Settings
from volcore.utils.money import money_text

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
    "changes", [{}, {"horizon": 5}, {"refit_every": 60}, {"expanding": True, "refit_every": 20}]
)
@pytest.mark.parametrize("name", [BEST, "dcc"])
def test_the_coming_risk_needs_no_backtest(name, changes):
    review = funds.review(settings=Settings(window=1000, **changes))
    quick = review.study.risk(name)
    review.study.run(name)
    assert quick == pytest.approx(review.study.risk(name), rel=1e-4)


def test_the_change_is_from_the_figure_of_the_day_before():
    now = funds.book()
    before = funds.book(until="2012-06-27")
    change = figures.change_in_money(funds.review(), BEST)
    assert change.var == pytest.approx(var_in_money(now) - var_in_money(before))


@pytest.mark.parametrize("by", ["asset", "group", "currency"])
def test_the_parts_add_up_to_var_and_es_at_their_own_levels(by):
    book = funds.book()
    coming = vc.roll(vc.Recommended(), book).next_day
    totals = figures.breakdown(funds.review().study, by).sum()
    want = np.array([coming.var(0.99), coming.es(0.975), 100]) * book.value / 100
    np.testing.assert_allclose(totals[["var_money", "es_money", "exposure"]], want)


@pytest.mark.parametrize("asset", ["STK00", "SP500"], ids=["held", "new"])
def test_a_trial_trade_gives_the_var_of_the_book_after_it(asset):
    price = (funds.prices()[asset] * funds.in_euros("USD"))[funds.LAST_DAY]
    lines = funds.holdings().rename({"Nikkei": "NIKKEI225"}).astype({"units": float})
    lines.loc[asset] = [lines["units"].get(asset, 0) + 80_000 / price, "USD", "asset"]
    lines.loc["Cash", "units"] -= 80_000
    after = vc.Portfolio(lines, funds.prices().loc[: funds.LAST_DAY], "EUR")
    said = figures.trade_effect(funds.review(), BEST, asset, 80_000)
    assert f"from €{var_in_money(funds.book()):,.0f} to €{var_in_money(after):,.0f} (" in said


def test_the_benchmark_is_converted_and_compared_on_the_last_250_days():
    comparison = Comparison.of(funds.review(benchmark="SP500"))
    book = funds.book()
    table = funds.prices().loc[: funds.LAST_DAY]
    lines = book.positions.drop(index="Cash")
    rates = {code: funds.in_euros(code) if code != "EUR" else 1 for code in lines["currency"]}
    own = sum(
        line.weight * (table[name] * rates[line.currency]).dropna().pct_change()
        for name, line in lines.iterrows()
    ).loc[: funds.LAST_DAY][-250:]
    other = (table["SP500"] * rates["USD"]).pct_change().loc[: funds.LAST_DAY][-250:]
    assert comparison.beta == pytest.approx(np.polyfit(other, own, 1)[0])
    assert comparison.tracking_error == (
        pytest.approx(100 * (own - other).std() * 250**0.5),
        "a year",
    )


def test_a_portfolio_that_is_its_benchmark_uses_half_of_a_relative_limit_of_two():
    lines = funds.holdings().iloc[:1].set_axis(["SP500"]).assign(units=10)
    review = funds.review(holdings=lines, benchmark="SP500", limits=(Limit("R", "relative", 2),))
    assert Limits(review).today()[0].share == pytest.approx(50, rel=1e-3)
    assert len(Comparison.of(review).table()) == 2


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
    checked = Limits(funds.review(limits=limits))
    uses = checked.today()
    assert [use.state for use in uses] == [WITHIN, BREACHED, WITHIN, NO_BENCHMARK, UNCHECKED]
    assert uses[1].figure == pytest.approx(money)
    assert uses[2].figure == (day.realized < -day.var())[-250:].sum()
    assert checked.sentence(uses).startswith("Limit breached: Money")
    assert checked.sentence(uses).endswith("Cannot be checked: Long.")
    # A forecast stands on the close at which it was made.
    use = checked.history(uses)["Share"]
    assert use["2012-06-26"] == pytest.approx(100 * day.var()["2012-06-27"] / limits[0].most, 1e-4)


def test_no_limit_is_passed_while_a_part_of_the_book_is_left_out():
    limits = (Limit("Wide", "percent", 50, horizon=1), Limit("Tight", "percent", 0.1, horizon=1))
    review = funds.review(funds.prices().drop(columns="STK05"), limits=limits)
    assert [use.state for use in Limits(review).today()] == [UNCHECKED, BREACHED]


def test_a_limit_that_needs_three_years_uses_them():
    (absolute, _) = LIMIT_PRESETS["sec"].limits
    review = funds.review(limits=(replace(absolute, horizon=1),))
    want = vc.roll(vc.Recommended(), funds.book(), window=756).next_day.var(0.99)
    assert Limits(review).today()[0].figure == pytest.approx(want)


@pytest.mark.parametrize(
    "wrong", [{"kind": "beta"}, {"most": 0}, {"level": 99}, {"horizon": 21}, {"kind": "breaches"}]
)
def test_a_limit_that_makes_no_sense_is_refused_by_name(wrong):
    with pytest.raises(vc.InputError, match="The limit Mine: "):
        Limit(**{"name": "Mine", "kind": "percent", "most": 20} | wrong)


def test_plain_weights_can_be_traded_too():
    review = replace(funds.review(funds.prices()[["SP500", "DAX"]]), fund=Fund())
    assert review.traded({"DAX": -0.7}).study.weights.to_list() == pytest.approx([0.5, -0.2])
