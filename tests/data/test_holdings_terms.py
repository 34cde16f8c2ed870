"""Made-up bonds, options, forwards and swaps, as exports and tidy tables write them."""

import io
from datetime import date

import pandas as pd
import pytest

import volcore as vc
from volcore.data.files.holdings.reader import holdings_in
from volcore.data.files.options import ReadOptions
from volcore.data.holdings import checked_holdings, records

OPTION = ("underlying", "right", "strike", "expiry")
FORWARD = ("kind", "units", "currency", "against", "strike", "maturity", "value")


def read(text, columns=None, **options):
    content = text.encode() if isinstance(text, str) else text
    holdings, warnings = holdings_in("book.csv", content, ReadOptions(**options), columns)
    return holdings, " ".join(warnings)


def terms(text, *fields, **options):
    """Of each line, in the file's order."""
    return [tuple(map(line.get, fields)) for line in records(read(text, **options)[0])]


@pytest.mark.parametrize(
    "symbol",
    [
        "OAK   260306P00042500",
        "O:OAK260306P00042500",
        "OAK    MAR2026 42.5 P [OAKW  260306P00042500 100]",
        "-OAK260306P42.5",
        "OAK 06MAR26 42.5 P",
        "OAK (OAKW) Mar06'26 42.5 PUT",
        "OAK 03/06/2026 42.50 P",
        "OAK US 03/06/26 P42.5 Equity",
        "OAK Mar 06 '26 $42.50 Put",
        "OAK $42.5 Put 3/6/2026",
        "OAK 260306 P 42.50",
        "OAK P42,50 06MAR26",
        "OAK/06H26P42.5:xcbf",
        "P OAK 20260306 42.5 M",
        "PUT (OAK) OAK INC MAR 06 26 $42.5 (100 SHS)",
    ],
)
def test_an_options_terms_are_read_from_its_symbol(symbol):
    found = terms(f'Symbol,Quantity\n"{symbol}",-2', "kind", "units", "multiplier", *OPTION)
    assert found == [("option", -2, 100, "OAK", "put", 42.5, "2026-03-06")]


@pytest.mark.parametrize(
    ("symbol", "want"),
    [
        ("SPXW  260320C05000000", ("SPX", "call", 5000, "2026-03-20", 100)),
        ("C 20MAR26 70 P", ("C", "put", 70, "2026-03-20", 100)),
        ("MAR 20 MAR 26 2050 CALL", ("MAR", "call", 2050, "2026-03-20", 100)),
        ("./ESH6 EW3H6 260320C5200", ("/ESH6", "call", 5200, "2026-03-20", None)),
        ("ESH6 20MAR26 5200 C", ("/ESH6", "call", 5200, "2026-03-20", None)),
        ("ODAX 20MAR26 24000 C", ("ODAX", "call", 24000, "2026-03-20", None)),
        ("OAK Mar 2026 5,000 Put", ("OAK", "put", 5000, None, 100)),
        ("OAK260320C45000", ("OAK", "call", None, "2026-03-20", 100)),
        ("OAK Call 45 03/06/2026", ("OAK", "call", 45, None, 100)),
    ],
)
def test_only_what_a_symbol_settles_is_taken_from_it(symbol, want):
    assert terms(f'Symbol,Quantity\n"{symbol}",1', *OPTION, "multiplier") == [want]


@pytest.mark.parametrize(
    "name", ["Oak 500 Covered Call ETF", "Oak 1-3 Month T-Bill ETF", "Oak 6.5% Notes 03/15/2055"]
)
def test_shares_that_only_sound_like_options_or_bonds(name):
    text = f"Symbol,Description,Quantity,Price,Value\nOAK,{name},100,25,2500"
    assert terms(text, "kind", "price") == [("asset", None)]


def test_options_in_columns_are_named_by_their_terms():
    text = (
        "Positions as of 01/30/2026\n\nSymbol,Type,Quantity,Strike,Expiration,IV\n"
        "OAK,Stock,100,,,\nOAK,Call,-1,55,03/06/2026,0.32\nOAK,Put,1,45,03/06/2026,0.35"
    )
    assert terms(text, "asset", "underlying", "volatility", "quoted") == [
        ("OAK", None, None, None),
        ("OAK 2026-03-06 55 call", "OAK", 32, "2026-01-30"),
        ("OAK 2026-03-06 45 put", "OAK", 35, "2026-01-30"),
    ]


@pytest.mark.parametrize(
    ("figures", "want"),
    [
        ("-3,1.5,-450", (-3, 100, 1.5)),
        ("3,1.5,-450", (-3, 100, 1.5)),
        ("3,1.5,45", (3, 10, 1.5)),
        ("3,1.5,675", (3, 150, 1.5)),
        ("1,0.05,4.5", (1, 100, 0.05)),
        ("3,150,450", (3, 100, 1.5)),
        ("300,1.5,450", (300, 1, 1.5)),
        ("3,,450", (3, 100, 1.5)),
    ],
)
def test_an_options_multiplier_and_price_agree_with_its_value(figures, want):
    text = f"Symbol,Quantity,Price,Value\nASH,1,5,5\nOAK 20MAR26 45 C,{figures}"
    assert terms(text, "units", "multiplier", "price")[1] == want


def test_a_spread_is_not_counted_beside_its_legs():
    text = (
        "Symbol,Quantity,Price,Value\nOAK260320C40/45,2,3,{}\n"
        "OAK 20MAR26 40 C,2,5,1000\nOAK 20MAR26 45 C,-2,2,-400\nASH,10,5,50"
    )
    assert terms(text.format(600), "units", "strike") == [(2, 40), (-2, 45), (10, None)]
    assert "2 (OAK260320C40/45)" in read(text.format(600))[1]
    with pytest.raises(vc.InputError, match="may be its legs"):
        read(text.format(900))


@pytest.mark.parametrize(
    ("name", "coupon", "maturity"),
    [
        ("Oak 4.25% 15/05/2034", 4.25, "2034-05-15"),
        ("OAK 2 1/2 08/04/46", 2.5, "2046-08-04"),
        ("Eiche 2,6% 05.08.2034", 2.6, "2034-08-05"),
        ("OAK CORP 5.25 15 MAY 2030", 5.25, "2030-05-15"),
        ("OAK 5.25% DTD 03/15/20 DUE 03/01/30", 5.25, "2030-03-01"),
        ("United States Treasury Bill 04/02/2026", 0, "2026-04-02"),
        ("OAK 4¼ 34", 4.25, None),
        ("Oak 4.5% Mar 2030", 4.5, None),
        ("Oak 4% 07/06/2032", 4, None),
        ("Oak FRN 5.2% 15/05/2034", None, "2034-05-15"),
        ("TII 0 1/8 07/15/30", None, "2030-07-15"),
        ("Oak 5% PERP", None, None),
    ],
)
def test_a_bonds_terms_are_read_from_its_name(name, coupon, maturity):
    found = terms(f'Name,Quantity,Price\n"{name}",5000,98', "kind", "coupon", "maturity", "price")
    assert found == [("bond", coupon, maturity, 98)]


def test_only_a_bond_that_is_not_plain_keeps_its_duration():
    text = (
        "Name,Par,Coupon,Maturity,Coupon Type,Callable,Coupon Frequency,Duration\n"
        "Oak,1000,4,2030-03-15,Fixed,N,Semi-annual,3.6\n"
        "Ash,1000,5,2030-03-15,Floating,N,Quarterly,0.2\n"
        "Elm,1000,6,2030-03-15,Fixed,Y,1,2.5"
    )
    found = terms(text, "coupon", "frequency", "duration")
    assert found == [(4, 2, None), (None, 4, 0.2), (None, 1, 2.5)]


def test_day_and_month_are_never_guessed():
    text = "Name,Par,Coupon,Maturity\nOak,1000,4,03/04/2030\n"
    assert terms(text, "maturity") == [(None,)]
    assert "expiry of these is unclear: Oak" in read(text)[1]
    assert terms(text, "maturity", date_format="mdy") == [("2030-03-04",)]
    assert terms(text + "Ash,1000,5,15/04/2031", "maturity")[0] == ("2030-04-03",)
    assert terms(text + "T 5 04/15/31,1000,5,", "maturity") == [(None,), ("2031-04-15",)]


@pytest.mark.parametrize(
    ("headings", "figures", "price"),
    [
        ("Quantity,Price,Market Value", "30000,93.5,28400", 93.5),
        ("Quantity,Price,Market Value", "30,93.5,28050", 93.5),
        ("Quantity,Price,Market Value", "30000,0.935,28050", 93.5),
        ("Quantity,Market Value,Accrued Interest", "30000,28050,350", 93.5),
        ("balance,valUSD", "30000,28050", 93.5),
        ("Quantity,Market Value", "30000,28400", None),
    ],
)
def test_a_bond_has_a_nominal_and_a_clean_price_per_hundred(headings, figures, price):
    text = f"Name,Asset Class,{headings}\nOak 3% 15/05/2033,Bond,{figures}"
    assert terms(text, "units", "price") == [(30000, price and pytest.approx(price))]


def test_a_price_in_the_funds_currency_is_converted_back():
    text = (
        "Name,Asset Class,Market Value,Weight,Par Value,Price,Market Currency,Notional Value\n"
        "Oak,Fixed Income,1100,50,1000,108.9,EUR,1100\nAsh,Fixed Income,990,45,1000,98.5,USD,990\n"
        "EUR CASH,Cash,110,5,100,110,EUR,110\nESH6,Futures,0,0,1,5000,USD,250000\n"
        "USD CASH,Cash,22,1,22,100,USD,22"
    )
    assert terms(text, "price", "currency")[:2] == [(pytest.approx(99), "EUR"), (98.5, "USD")]


def test_forwards_by_their_pairs():
    text = (
        "Name,Asset Class,Quantity,Currency,Market Value,Maturity,Forward Rate\n"
        "Oak,Equity,10,USD,500,,\nEUR/USD,FX Forward,-9000,USD,20,2026-03-18,1.1\n"
        "SELL GBP BUY USD,Forward,5000,GBP,-2,,\nJPY/USD,FX,8000,JPY,1,,150\n"
        "Hedge,FX Forward,700,USD,3,,"
    )
    assert terms(text, *FORWARD)[1:] == [
        ("forward", -9000, "EUR", "USD", 1.1, "2026-03-18", None),
        ("forward", -5000, "GBP", "USD", None, None, None),
        ("forward", 8000, "JPY", "USD", None, None, None),
        ("swap", 700, "USD", None, None, None, None),
    ]


def test_forwards_in_a_table_of_amounts_bought_and_sold():
    text = (
        "Symbol,Quantity,Price,Market Value\nOAK,10,5,50\n\nFX Forwards\n"
        "Buy Currency,Buy Amount,Sell Currency,Sell Amount,Settlement Date\n"
        "USD,1250,EUR,1000,18/03/2026\nUSD,1000,EUR,900,18/03/2026"
    )
    assert terms(text, *FORWARD)[1:] == [
        ("forward", 1250, "USD", "EUR", 0.8, "2026-03-18", None),
        ("forward", 1000, "USD", "EUR", 0.9, "2026-03-18", None),
    ]


def test_a_swap_is_sized_by_its_notional_and_never_by_its_gain():
    text = (
        "Name,Asset Class,Quantity,Market Value,Notional\nPay 4%,Swap,-1,30,50000\n"
        "Gold,Forward,10,7,\nIndex,CDS,1,12,12\nIndex,CDS,-1,-5,-5"
    )
    assert terms(text, "kind", "units", "value") == [
        ("swap", None, -50000),
        ("swap", 10, None),
        ("swap", 1, None),
        ("swap", -1, None),
    ]


@pytest.mark.parametrize(("value", "want"), [(-50000, (5, -50000)), (-130, (None, None))])
def test_a_futures_value_gives_its_multiplier_only_if_it_is_the_notional(value, want):
    text = f"Symbol,Security Type,Position,Price,Market Value\nMESH6,FUT,-2,5000,{value}"
    assert terms(text, "multiplier", "value") == [want]


@pytest.mark.parametrize(
    ("above", "quoted"),
    [
        ('Holdings as of,"Jan 30, 2026"\nInception Date,"May 15, 2000"', "2026-01-30"),
        ("Bestand per 30.Januar2026", "2026-01-30"),
        ("Positions as of 02/03/2026", None),
        ("Printed 2026-01-30", None),
    ],
)
def test_prices_are_dated_only_by_a_clear_statement(above, quoted):
    text = f"{above}\n\nSymbol,Quantity,Price\nOAK,10,50\nOAK 20MAR26 45 C,1,6"
    assert terms(text, "quoted") == [(None,), (quoted,)]


BOOK = pd.DataFrame(
    [
        {"asset": "OAK", "kind": "asset", "units": 10},
        {"asset": "Oak FRN 2030", "kind": "bond", "units": 5000, "coupon": 4.125, "frequency": 2}
        | {
            "maturity": date(2030, 3, 4),
            "duration": 3.5,
            "price": 98.25,
            "treatment": "rates only",
        },
        {"asset": "Put spread", "kind": "option", "units": -3, "underlying": "SPXW", "strike": 42.5}
        | {"right": "put", "expiry": date(2026, 3, 6), "exercise": "european", "dividend": 1.5}
        | {"multiplier": 10, "volatility": 2.5, "quoted": date(2026, 1, 2)},
        {"asset": "Hedge", "kind": "forward", "units": -900, "currency": "JPY", "against": "USD"}
        | {"strike": 1 / 150, "maturity": date(2026, 3, 18)},
        {"asset": "Pay fixed", "kind": "swap", "value": -7000, "treatment": "leave out"},
    ]
)


@pytest.mark.parametrize(
    "style",
    [{}, {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}, {"date_format": "%d/%m/%y"}],
)
def test_a_tidy_table_comes_back_as_it_was_written(style):
    want = checked_holdings(BOOK)
    found, warnings = read(want.to_csv(**style))
    assert (records(found), warnings) == (records(want), "")


def test_a_tidy_workbook_comes_back_as_it_was_written():
    want = checked_holdings(BOOK.round(6))
    want.to_excel(file := io.BytesIO())
    assert records(read(file.getvalue())[0]) == records(want)


def test_terms_may_be_chosen_as_columns():
    columns = {"asset": "Id", "units": "Held", "coupon": "Pays", "maturity": "Until"}
    text = "Id,Held,Pays,Until\nOak,1000,4,47557"
    assert terms(text, "kind", "coupon", "maturity", columns=columns) == [("bond", 4, "2030-03-15")]


def test_money_outside_the_positions_is_kept_and_buying_power_is_not():
    text = (
        "Symbol,Quantity,Price,Value\nOAK,10,5,50\nBP,10,6,60\n"
        "Margin loan:,,,-40\nStock buying power,,,900"
    )
    assert terms(text, "kind", "value") == [("asset", 50), ("asset", 60), ("cash", -40)]
    assert "5 (Stock buying power)" in read(text)[1]


def test_a_statement_without_balances_gives_its_closing_cash():
    text = (
        "Open Positions,Header,Currency,Symbol,Quantity,Close Price,Value\n"
        "Open Positions,Data,USD,OAK,6,10,60\nCash Report,Header,Item,Currency,Total\n"
        "Cash Report,Data,Ending Cash,Base Currency Summary,550\n"
        "Cash Report,Data,Starting Cash,EUR,100\nCash Report,Data,Ending Cash,EUR,500"
    )
    assert terms(text, "kind", "units", "currency") == [("asset", 6, "USD"), ("cash", 500, "EUR")]


def test_every_row_that_is_left_out_is_named():
    closed = "".join(f"\nOLD{k},0,5,0" for k in range(9))
    warnings = read(f"Symbol,Quantity,Price,Value\nOAK,10,5,50{closed}")[1]
    assert all(f"OLD{k}" in warnings for k in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,kind,units,maturity\nOak,bond,100,03/04/2030", "Set the date format option"),
        ("asset;kind;units;coupon\nOak;bond;100;4,125", "Set the decimal option"),
        ("asset,kind,units,coupon\nOak,bond,100,four", "its coupon, 'four', is not a number"),
        ("asset,kind,units,maturty\nOak,bond,100,2030-04-03", "If you mean maturity"),
        ('<?xml version="1.0"?>\n<Positions><Position symbol="OAK" /></Positions>', "It is XML"),
        ("Instrument,Qty,Mark,BP Effect\n/MES,2,5000,900\nMicro,2,5000,", "count twice"),
        (
            "Symbol,Quantity\nOAK,10\n\nSwaps\nCounterparty,Notional,Maturity\nAsh,900,2030-01-15",
            "seems to list positions",
        ),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(text, message):
    with pytest.raises(vc.InputError, match=message):
        read(text)
