"""Units across splits, prices in hundredths, and a stated capital."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import yahoo
from tests.support.walks import WEEKDAYS, lines, two_shares, wander
from volcore.data.corrections import Split
from volcore.data.market import MarketData
from volcore.data.matching import yahoo_tickers
from volcore.utils.notices import Doubt

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
ADJUSTED = two_shares()
FIRST, SPLIT, SECOND = WEEKDAYS[[500, 510, 520]]


def quoted(ratio):
    prices = ADJUSTED.copy()
    prices.loc[prices.index < SPLIT, "OAK"] *= ratio
    return prices


def statements(old_units, new_units=1200):
    rows = [(FIRST, "OAK", old_units), (SECOND, "OAK", new_units)]
    return lines("date asset units", *rows, (FIRST, "ASH", 2000), (SECOND, "ASH", 2000))


def assert_right(book):
    want = 100 * (ADJUSTED @ [1200, 2000]).pct_change()[501:]
    np.testing.assert_allclose(vc.roll(vc.Ewma(), book).realized, want)
    assert not doubts(book)


def doubts(book):
    return [text for text in book.warnings if isinstance(text, Doubt)]


@pytest.mark.parametrize("ratio", [4, 1.5, 0.1])
def test_each_kind_of_evidence_settles_a_split(ratio):
    held = statements(1200 / ratio)
    split = (Split("OAK", SPLIT.date(), ratio),)
    assert_right(vc.Portfolio(held, quoted(ratio)))  # the units undo the jump
    assert_right(vc.Portfolio(held, MarketData(quoted(ratio), split=split)))
    reported = MarketData(ADJUSTED, known_splits=split)
    assert_right(vc.Portfolio(held, reported))
    assert_right(vc.Portfolio(statements(1200), reported))  # already in new shares
    prices = [quoted(ratio)[name][day] for day, name in held[["date", "asset"]].to_numpy()]
    for market in (ADJUSTED, reported):
        assert_right(vc.Portfolio(held.assign(value=held["units"] * prices), market))


def test_a_crash_with_a_purchase_is_not_taken_for_a_split():
    book = vc.Portfolio(statements(700), quoted(2))
    assert vc.roll(vc.Ewma(), book).realized[SPLIT] < -20
    assert "may be a split" in doubts(book)[0]


def test_yahoos_splits_reach_dated_units_and_a_file_may_stand_beside_them(replies):
    replies["OAK"] = yahoo.chart(yahoo.walk(1), currency="GBp", splits=[(600, 10)])
    own = pd.DataFrame({"ASH": wander(1, days=yahoo.DAYS)})
    held = lines("date asset units", (yahoo.DAYS[520], "OAK", 100), (yahoo.DAYS[520], "ASH", 1))
    prices = [own, vc.download_prices("OAK")]
    each = yahoo.walk(1)[-1] / 2 / 100
    assert vc.Portfolio(held, prices).value == pytest.approx(1000 * each + 100)
    assert vc.Portfolio(held.drop(columns="date"), prices).value == pytest.approx(100 * each + 100)


@pytest.mark.parametrize(
    ("currency", "multiplier", "value", "exposure"),
    [
        ("USX", 5000, None, 45_000),
        ("USd", 5000, None, 45_000),
        ("KWF", 5000, None, 4_500),
        ("USD", 5000, None, 4_500_000),
        ("USD", 5000, 44_000, 45_000),
        (None, 5000, 44_000, 45_000),
        ("USD", 5000, 4_400_000, 4_500_000),
        ("USD", None, 45_000, 45_000),
    ],
)
def test_a_futures_currency_or_notional_shows_its_unit(currency, multiplier, value, exposure):
    held = lines(
        "asset kind units currency multiplier value",
        ("CORN", "future", 2, currency, multiplier, value),
    )
    book = vc.Portfolio(held, wander(1, 450).to_frame("CORN"), value=1e6)
    assert book.positions["exposure"]["CORN"] == pytest.approx(exposure)
    assert not doubts(book)


def test_a_value_that_nothing_explains_is_a_doubt():
    book = vc.Portfolio(lines("asset units value", ("OAK", 100, 70_000)), ADJUSTED)
    assert "its value says 70,000" in doubts(book)[0]


@pytest.mark.parametrize("kind", ["asset", "future"])
def test_a_book_that_nets_to_nothing_takes_its_capital(kind):
    held = lines("asset kind units multiplier", ("OAK", kind, 1000, 1), ("ASH", kind, -2000, 1))
    with pytest.raises(vc.InputError, match="give its capital"):
        vc.Portfolio(held, ADJUSTED)
    book = vc.Portfolio(held, ADJUSTED, value=200_000)
    want = 50 * (ADJUSTED.pct_change() @ [1, -1])[501:]
    np.testing.assert_allclose(vc.roll(vc.Ewma(), book).realized, want)


@pytest.mark.parametrize(
    ("name", "currency", "ticker"),
    [
        ("DJIA", None, "DJIA"),
        ("Dow Jones", None, "^DJI"),
        ("DAX", "EUR", "^GDAXI"),
        ("DAX", "USD", "DAX"),
        ("DAX US Equity", None, "DAX"),
    ],
)
def test_a_fund_with_an_indexs_name_is_the_fund(name, currency, ticker):
    assert yahoo_tickers(lines("asset units currency", (name, 1, currency))) == [ticker]


def test_units_of_what_may_be_an_index_or_a_fund_need_a_currency(replies):
    replies["^GDAXI"] = yahoo.chart(yahoo.walk(1), currency="EUR")
    with pytest.raises(vc.InputError, match="the index or a fund, so give its currency"):
        vc.Portfolio({"DAX": 10}, vc.download_prices("^GDAXI"))


@pytest.mark.parametrize(("value", "worth"), [(41_000, 40_000), (13_000, 10_000)])
def test_a_value_shows_undated_units_from_before_a_known_split(value, worth):
    market = MarketData(ADJUSTED, known_splits=(Split("OAK", SPLIT.date(), 4),))
    book = vc.Portfolio(lines("asset units value", ("OAK", 100, value)), market)
    assert book.value == pytest.approx(worth)
