"""From lines of holdings to exposures, and what is said about those that cannot be trusted."""

import pickle

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import EXPOSURES, HOLDINGS, PRICES, RATES, VALUE, fund

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LAST = PRICES.iloc[-1]


def table(**lines):
    return pd.DataFrame.from_dict(lines, orient="index")


def said(book):
    return " ".join(book.warnings)


def test_a_future_has_exposure_and_no_value():
    book = fund()
    assert book.value == pytest.approx(VALUE)
    assert book.positions["value"].sum() == pytest.approx(VALUE)
    np.testing.assert_allclose(book.positions["exposure"], EXPOSURES.iloc[-1])
    assert list(book.returns) == ["SP500", "NASDAQ", "WTI", "JPY", "EUR"]
    assert book.warnings == ()
    assert pickle.loads(pickle.dumps(book)).positions.equals(book.positions)


def test_units_values_and_weights_give_the_same_book():
    today = EXPOSURES.iloc[-1]
    mixed = HOLDINGS.astype({"units": float}).assign(value=np.nan, weight=np.nan)
    mixed.loc[["SP500", "NASDAQ", "WTI"], "units"] = np.nan
    mixed.loc["NASDAQ", "value"] = 9000 * LAST["NASDAQ"]  # in yen
    mixed.loc[["SP500", "WTI"], "weight"] = today / VALUE
    pd.testing.assert_frame_equal(fund(mixed).positions, fund().positions)


def test_what_weights_leave_is_cash():
    book = vc.Portfolio(table(SP500={"weight": 0.6}, WTI={"weight": -0.1}), PRICES, value=200)
    assert book.positions["value"].to_dict() == {"SP500": 120, "WTI": -20, "Other cash": 100}
    assert vc.Portfolio(pd.Series({"WTI": 1}, name="weight"), PRICES).value == 1_000_000


def test_lots_are_summed_and_cash_lines_of_one_name_are_kept_apart():
    lots = pd.DataFrame(
        {
            "Ticker": ["WTI", "WTI", "Cash", "Cash", "JPY"],
            "Quantity": [5, "7", 10, 20, 30],
            "Kind": [None, "Asset", "cash", "cash", "cash"],
            "Ccy": [None, "usd", "USD", "EUR", None],
        }
    )
    euro, yen = RATES.iloc[-1][["EUR", "JPY"]]
    want = {"WTI": 12 * LAST["WTI"], "Cash USD": 10, "Cash EUR": 20 * euro, "JPY": 30 * yen}
    assert fund(lots).positions["exposure"].to_dict() == pytest.approx(want)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ({"kind": "option", "units": 5, "value": 250}, "X (size unknown; it has no underlying)"),
        ({"kind": "bond", "weight": 0.2}, "X (a notional of 20.0% of the value; it has no coupon"),
        ({"value": 250}, "X (a notional of 20.0% of the value; it has no prices"),
        ({"kind": "option", "units": 5, "strike": 1}, "X (a notional of 50.0% of the value"),
    ],
)
def test_a_line_that_cannot_be_modelled_is_listed_beside_every_figure(line, words):
    holdings = table(WTI={"value": 1000}, X=line)
    with pytest.raises(vc.InputError, match="X cannot be priced"):
        vc.Portfolio(holdings, PRICES)
    with pytest.warns(UserWarning, match="Left out"):
        book = vc.Portfolio(holdings.assign(treatment="leave out"), PRICES)
    run = vc.roll(vc.Historical(), book)
    assert words in run.warnings[0]
    assert words in run.next_day.warnings[0]
    alone = vc.roll(vc.Historical(), vc.Portfolio(table(WTI={"value": 1000}), PRICES))
    assert run.next_day.var() * book.value == pytest.approx(alone.next_day.var() * 1000)
    with pytest.warns(UserWarning, match="counted as zero P&L: X"):
        profit = book.replay("2008-01-02", "2008-06-02")
    rise = PRICES["WTI"]["2008-06-02"] / PRICES["WTI"]["2008-01-02"] - 1
    assert profit[["WTI", "X"]].tolist() == pytest.approx([1000 * rise, 0])


def test_a_bond_with_a_value_moves_as_its_proxy():
    bond = {"kind": "bond", "value": 300, "proxy": "SP500"}
    book = vc.Portfolio(table(SP500={"value": 100}, Note=bond), PRICES)
    assert "Note as SP500" in said(book)
    assert list(book.returns) == ["SP500"]
    stress = vc.roll(vc.Ewma(), book).next_day.stress("Note", -10)
    assert stress["effect"].tolist() == pytest.approx([-2.5, -7.5])


def test_a_fixed_price_and_a_second_listing_do_not_stop_a_joint_model():
    prices = PRICES.assign(Fund=1.0, Tracker=PRICES["SP500"] / 10)
    book = vc.Portfolio({"SP500": 1, "Tracker": 10, "Fund": 500, "WTI": 9}, prices)
    assert "add no risk: Fund" in said(book)
    parts = vc.roll(vc.Dcc(), book, 950).next_day.contributions()["var"]
    assert parts["Fund"] == 0
    assert parts["Tracker"] == pytest.approx(parts["SP500"])


def test_pence_are_hundredths_of_a_pound():
    book = vc.Portfolio(table(WTI={"units": 1000, "currency": "GBp"}), PRICES)
    assert (book.currency, book.value) == ("GBP", pytest.approx(10 * LAST["WTI"]))
    shown = vc.Portfolio(table(WTI={"units": 1000, "value": 900, "currency": "GBP"}), PRICES)
    assert shown.value == pytest.approx(book.value)


@pytest.mark.parametrize(("currency", "doubted"), [("GBP", True), (None, True), ("GBp", False)])
def test_a_london_ticker_in_pounds_is_doubted(currency, doubted):
    holdings = table(**{"VOD.L": {"units": 10, "currency": currency}})
    book = vc.Portfolio(holdings, PRICES.rename(columns={"WTI": "VOD.L"}), "GBP")
    assert ("VOD.L trades where" in said(book) and "pence" in said(book)) == doubted


@pytest.mark.parametrize(("units", "doubted"), [(10, False), (1000, True)])
def test_a_sterling_line_that_dwarfs_the_rest_is_doubted(units, doubted):
    assert ("pence" in said(vc.Portfolio({"WTI": units, "SP500": 1}, PRICES, "GBP"))) == doubted


def test_doubtful_sizes_are_pointed_out():
    holdings = table(SP500={"units": 100, "value": 5000}, WTI={"units": 1, "kind": "future"})
    words = said(vc.Portfolio(holdings, PRICES))
    assert "SP500 is worth 125,764 by its units and price, but its value says 5,000" in words
    assert "WTI is a future with no multiplier" in words


@pytest.mark.parametrize(
    ("holdings", "message"),
    [
        ({"SP50": 1}, "SP50 cannot be priced.*did you mean SP500.*Add them"),
        ({"WTI": "ten"}, "WTI: its units must be a number, not 'ten'"),
        ({"WTI": np.inf}, "WTI: its units must be a number"),
        ({"WTI": 1, "SP500": np.nan}, "SP500: it has no units, value or weight"),
        ({"WTI": 1, "SP500": -1}, "worth -1,166 on 2010-12-31 .the largest debt is SP500"),
        ({}, "empty"),
        ("holdings.csv", "read_holdings"),
        (table(WTI={"units": 1, "kind": "future"}), "exposure but no value.*Add the cash"),
        (table(Cash={"units": 1, "kind": "cash"}), "no risk to model"),
        (table(WTI={"units": 1, "kind": "swaption"}), "WTI: 'swaption' is not a kind"),
        (table(WTI={"units": 1, "currency": "dollars"}), "WTI: 'dollars' is not a currency"),
        (table(WTI={"units": 1, "curency": "EUR"}), "If you mean currency"),
        (table(WTI={"units": 1, "multiplier": 0}), "WTI: its multiplier must be positive"),
        (table(WTI={"units": 1, "proxy": "Brent"}), "WTI has the proxy Brent"),
        (table(WTI={"units": 1, "date": "1/2/2008"}), "WTI: '1/2/2008' is not a date"),
        (
            table(WTI={"units": 1, "date": "2008-01-02"}, SP500={"units": 1}),
            "SP500: it has no date",
        ),
        (table(WTI={"weight": 60}, SP500={"weight": 40}), "0.6 for 60%"),
        (table(WTI={"weight": 1}, SP500={"units": 4}), "leaves nothing"),
        (table(WTI={"units": 100, "value": 90}), "WTI is worth.*pence"),
        (pd.DataFrame({"units": [1, None], "value": [None, 1]}, ["WTI"] * 2), "different ways"),
        (pd.DataFrame({"units": 1, "currency": ["USD", "EUR"]}, ["WTI"] * 2), "differ in currency"),
        (pd.DataFrame({"units": 1, "currency": ["USD", "EUR"]}, ["WTI", "SP500"]), "Set the curr"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_holdings_get_a_message_that_names_the_line(holdings, message):
    with pytest.raises(vc.InputError, match=message):
        vc.Portfolio(holdings, PRICES)


def test_bad_prices_are_named_only_if_they_are_held():
    prices = PRICES.copy()
    prices.loc["2009-03-03", "WTI"] *= 100
    assert vc.Portfolio({"SP500": 1}, prices).warnings == ()
    with pytest.raises(vc.InputError, match="WTI changes about a hundredfold on 2009-03-03"):
        vc.Portfolio({"WTI": 1}, prices)


def test_it_prints_its_value_currency_date_and_positions():
    holdings = table(WTI={"value": 3000, "group": "Oil"}, EUR={"kind": "cash", "units": 500})
    book = vc.Portfolio(holdings, PRICES, "USD", pd.DataFrame({"EUR": 1.36}, PRICES.index))
    lines = [line.split() for line in repr(book).splitlines()]
    assert lines[:4] == [
        ["Portfolio", "of", "2", "positions"],
        ["Value", "$3,680"],
        ["Currency", "USD"],
        ["Date", "2010-12-31"],
    ]
    assert ["WTI", "asset", "Oil", "USD", "3,000", "3,000", "0.8152"] in lines
    assert ["EUR", "cash", "Other", "EUR", "680.0", "680.0", "0.1848"] in lines
    assert "These never move, so they add no risk: EUR." in repr(book)
    assert "<td>$3,680</td>" in book._repr_html_()
    assert "<td>0.8152</td>" in book._repr_html_()


def test_a_book_without_currency_groups_or_dates_prints_none():
    book = vc.Portfolio.from_returns(vc.log_returns(PRICES["WTI"]).to_numpy(), value=2500)
    lines = [line.split() for line in repr(book).splitlines()]
    assert lines[:3] == [
        ["Portfolio", "of", "1", "position"],
        ["Value", "2,500"],
        ["Date", "row", str(len(PRICES) - 2)],
    ]
    assert lines[-2] == ["kind", "value", "exposure", "weight"]


def test_a_line_can_take_its_prices_from_a_column_of_another_name():
    prices = vc.load_sample().loc["2017":, ["SP500", "WTI"]].dropna()
    holdings = pd.DataFrame({"units": [10, 500], "priced_by": ["SP500", None]}, ["Index", "WTI"])
    book = vc.Portfolio(holdings, prices)
    assert book.positions["exposure"]["Index"] == pytest.approx(10 * prices["SP500"].iloc[-1])
    assert list(book.returns) == ["SP500", "WTI"]
    assert book.warnings == ()
