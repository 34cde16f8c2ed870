import io

import numpy as np
import pandas as pd
import pytest

import volcore as vc

WANT = {"AAPL": 1520.5, "7203": -30, "NA": 8}


def read(text, **options):
    return vc.read_holdings(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize(
    "text",
    [
        "asset,units\nAAPL,1500\n7203,-30\n,\nNA,8\nAAPL,20.5\nSOLD,0\n",
        '\ufeffMy fund\n\nSymbol,Quantity\r\nAAPL,"1,520.5"\r\n7203,(30)\r\nNA,8\r\n',
        "Ticker;Qty\nAAPL;1.520,5\n7203;−30\nNA;8",
        "asset,units\nAAPL,1520.5\n7203,30-\nNA,8",
        "\tunits\nAAPL\t1520.5\n7203\t-30\nNA\t8",
    ],
)
def test_a_plain_table_in_any_dialect(text):
    holdings = read(text)
    assert holdings["units"].to_dict() == WANT
    assert set(holdings["kind"]) == {"asset"}


def test_a_workbook_keeps_every_column(tmp_path):
    table = pd.DataFrame(
        {
            "kind": ["future", "cash"],
            "units": [-2.0, 1.125],
            "multiplier": [50, np.nan],
            "currency": ["GBp", "EUR"],
            "group": ["Hedges", "Cash"],
            "proxy": ["FTSE", None],
            "date": pd.to_datetime(["2024-03-28"] * 2),
        },
        pd.Index(["Z", "Euros"], name="asset"),
    )
    table.to_excel(path := tmp_path / "book.xlsx")
    assert vc.read_holdings(path).to_csv() == table.to_csv()


def test_most_of_the_prices_settle_a_size_that_could_be_in_the_thousands():
    text = 'Symbol,Quantity,Price\nA,1.200,"10,50"\nB,5,"7,25"\nC,8,3.5'
    with pytest.warns(vc.FileWarning, match="not used: Price"):
        assert read(text)["units"].tolist() == [1200, 5, 8]


def test_weights_become_fractions():
    assert read("asset,weight\nA,0.125%\nB,99.875%")["weight"].tolist() == [0.00125, 0.99875]
    assert read("asset,weight\nA,1.3\nB,-0.3")["weight"].tolist() == [1.3, -0.3]
    with pytest.warns(UserWarning, match="add up to 100, so they are read as percent"):
        assert read("asset,weight\nA,60\nB,40")["weight"].tolist() == [0.6, 0.4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,units,ISIN\nA,1,X", "not used: ISIN"),
        ("asset,value\nA,1\nTotal,1", "Row 3 is a total"),
    ],
)
def test_what_is_passed_over_is_said(text, message):
    with pytest.warns(UserWarning, match=message):
        assert list(read(text).index) == ["A"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,AAPL\n2024-01-02,185", "column headed asset"),
        ("asset,units\n", "no positions"),
        ("asset,units\nAAPL,ten", "AAPL, on row 2: its units must be a number, not 'ten'"),
        ("asset,units\nAAPL,", "AAPL: it has no units"),
        ("asset,units\n,5", "has no asset"),
        ("asset,units\nAAPL,1,500", "Row 2 has a cell under no heading"),
        ("asset;units\nAAPL;1.500", "three decimals or a thousands separator"),
        ("asset,units,date\nAAPL,1,soon", "AAPL, on row 2: 'soon' is not a date"),
        ("asset,units,date\nAAPL,1,01/02/2024", "date format"),
    ],
)
def test_a_bad_file_gets_a_message(text, message):
    with pytest.raises(vc.InputError, match=message):
        read(text)


def test_a_file_of_simple_returns_gives_the_prices_log_returns(trio, tmp_path):
    (100 * np.expm1(trio / 100)).to_csv(path := tmp_path / "simple.csv")
    np.testing.assert_allclose(vc.read_returns(path, compounding="simple"), trio, atol=1e-9)
    np.testing.assert_allclose(vc.read_returns(path), 100 * np.expm1(trio / 100))
    (10 * trio).to_csv(path)
    with pytest.raises(vc.InputError, match=r"WTI returns .* above −100%"):
        vc.read_returns(path, holds="percent", compounding="simple")


def test_a_row_of_units_under_the_headings_is_left_out():
    with pytest.warns(vc.FileWarning, match="give no size"):
        holdings = read("asset,units\n,-\nA,10\nB,20")
    assert holdings["units"].to_dict() == {"A": 10, "B": 20}


def test_statements_may_be_dated_by_excel_day_numbers():
    holdings = read("date,asset,units\n45322,A,10\n45351,A,20")
    assert holdings["date"].astype(str).tolist() == ["2024-01-31", "2024-02-29"]


@pytest.mark.filterwarnings("ignore::volcore.FileWarning")
def test_currencies_are_known_by_their_signs_and_names():
    signed = read("asset,value\nA,NZ$100\nB,MX$200\nC,US$300")
    assert signed["currency"].tolist() == ["NZD", "MXN", "USD"]
    named = read("Name,Quantity,Price,Currency\nVolvo,10,250,SEK\nSwedish Krona,500,1,")
    assert named.loc["Swedish Krona", ["kind", "currency"]].tolist() == ["cash", "SEK"]


BOOK = pd.DataFrame(
    [
        ["S&P 500 tracker", "asset", "1600", "USD", "", "Shares", "SP500"],
        ["Global equity index fund", "asset", "250", "USD", "", "Shares", "NASDAQ"],
        ["S&P 500 futures", "future", "-6", "USD", "50", "Shares", "SP500"],
        ["Oil futures", "future", "12", "USD", "1000", "Commodities", "WTI"],
        ["Euro cash", "cash", "600000", "EUR", "", "Cash", ""],
    ],
    columns=["asset", "kind", "units", "currency", "multiplier", "group", "priced_by"],
)


@pytest.mark.parametrize("row", BOOK.index)
@pytest.mark.parametrize("blank", ["", "n/a", "tbd"])
@pytest.mark.parametrize(
    "table",
    [
        BOOK,
        BOOK[["asset", "units"]],
        BOOK[["units", "group", "kind", "asset"]],
        BOOK[["asset", "units"]].assign(remark=""),
    ],
    ids=["whole", "bare", "reversed", "remarks"],
)
def test_a_position_without_a_size_is_refused_by_name(table, blank, row):
    table = table.copy()
    table.loc[row, "units"] = blank
    with pytest.raises(vc.InputError, match=table["asset"][row]):
        read(table.to_csv(index=False))


@pytest.mark.parametrize("text", ["AAPL\t\nMSFT\t5\nKO\t7", "MSFT\t5\nAAPL\t\nKO\t7"])
def test_a_pasted_position_without_a_size_is_refused(text):
    with pytest.raises(vc.InputError, match="AAPL: it has no units"):
        read(text)


@pytest.mark.filterwarnings("ignore::volcore.FileWarning")
@pytest.mark.parametrize(
    "text",
    [
        "asset,units\nA,1\nB,2\nSource: my broker",
        "asset,units\nA,1\nB,2\n\nPrices may be delayed",
        "asset,units\nEquities\nA,1\nFunds\nB,2",
        "My book\n\nA,1\nB,2",
    ],
)
def test_titles_and_remarks_are_no_positions(text):
    assert read(text)["units"].to_dict() == {"A": 1, "B": 2}


def dated(*statements, heading="date", size="units"):
    """From the assets of each date, a letter each."""
    days = pd.date_range("2015-01-15", periods=len(statements), freq="40D")
    rows = [
        (name, 1 / len(names) if size == "weight" else 10 + k, day)
        for k, (day, names) in enumerate(zip(days, statements, strict=True))
        for name in names
    ]
    return pd.DataFrame(rows, columns=["asset", size, heading])


def held_at_the_end(holdings):
    prices = vc.load_sample().iloc[:, :4].set_axis(list("ABCD"), axis=1)
    values = vc.Portfolio(holdings, prices).positions["value"]
    return "".join(sorted(values.index[values != 0]))


WAYS_IN = pytest.mark.parametrize(
    "given", [lambda table: table, lambda table: read(table.to_csv(index=False))]
)


@WAYS_IN
@pytest.mark.parametrize(
    "table",
    [
        dated("A", "B", "C", "D"),
        dated("A", "B", "C", "D", heading="As of"),
        dated("AB", "CD"),
        dated("A", "A", "B"),
        dated("A", "B", "A", "B"),
        dated("ABC", "A"),
    ],
)
def test_dates_that_may_be_those_of_purchase_are_refused(table, given):
    with pytest.raises(vc.InputError, match="would count as sold"):
        held_at_the_end(given(table))


@WAYS_IN
@pytest.mark.filterwarnings("ignore::volcore.VolcoreWarning")
@pytest.mark.parametrize(
    ("table", "want"),
    [
        (dated("AB", "BC", "CD"), "CD"),
        (dated("A", "AB", "ABC", "AB"), "AB"),
        (dated("AB", "AB", "CD", "CD", "CD"), "CD"),
        (dated("AB", "CD", heading="As of"), "CD"),
        (dated("A", "B", "C", size="weight"), "C"),
        (dated("A", "AB", "BC").assign(units=[5, 0, 6, 0, 7]), "C"),
        (dated("A", "B", "C", heading="Purchase date"), "ABC"),
    ],
)
def test_statements_may_have_turnover(table, want, given):
    assert held_at_the_end(given(table)) == want


def test_two_purchases_in_a_file_are_no_switch():
    with pytest.raises(vc.InputError, match="A would count as sold"):
        read(dated("A", "B").to_csv(index=False))


def test_a_table_with_purchase_prices_is_not_taken_for_statements():
    with pytest.raises(vc.InputError, match="Purchase price suggests"):
        held_at_the_end(dated("AB", "AB").assign(**{"Purchase price": [5, 6, 7, 8]}))


def test_a_table_in_thousands_is_multiplied_out():
    prices = vc.load_sample()
    assert vc.Portfolio(pd.DataFrame({"value (000s)": [5]}, ["WTI"]), prices).value == 5000
    assert vc.Portfolio(pd.DataFrame({"value (USD)": [5]}, ["WTI"]), prices).value == 5


def test_a_book_may_be_sold_for_cash():
    kinds = ["asset", "asset", "cash"]
    assert read(dated("AB", "C").assign(kind=kinds).to_csv(index=False))["date"].nunique() == 2
    with pytest.raises(vc.InputError, match="would count as sold"):
        read(dated("A", "B", "C").assign(kind=kinds).to_csv(index=False))
