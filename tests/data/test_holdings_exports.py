"""Made-up positions, in the layouts that brokers, funds and custodians use."""

import io

import openpyxl
import pandas as pd
import pytest

import volcore as vc
from volcore.data.files.holdings.reader import holdings_in, layout_in
from volcore.data.files.options import ReadOptions


def read(text, columns=None):
    content = text.encode() if isinstance(text, str) else text
    holdings, warnings = holdings_in("book.csv", content, ReadOptions(), columns)
    return holdings, " ".join(warnings)


def layout(text):
    return layout_in("book.csv", text.encode(), ReadOptions())


def lines(text, *fields, columns=None):
    table = read(text, columns)[0].reindex(columns=list(fields)).astype(object)
    rows = table.where(table.notna(), None).itertuples(name=None)
    return {name: cells[0] if len(cells) == 1 else tuple(cells) for name, *cells in rows}


POSITIONS_THEN_TRADES = """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
111,ACME TOTAL STOCK MARKET ETF,ATM,10.5,200,2100,
111,ACME FEDERAL MONEY MARKET,AFMXX,830.12,1,830.12,

222,ACME TOTAL STOCK MARKET ETF,ATM,4,200,800,


Account Number,Trade Date,Transaction Type,Investment Name,Symbol,Shares,Share Price,Net Amount,
111,2024-03-01,Buy,ACME TOTAL STOCK MARKET ETF,ATM,2,190,-380,
"""
SUMMARY_THEN_POSITIONS = """\
Account Summary
Account,Net Account Value,Total Gain $,Cash Purchasing Power
Brokerage -1234,14000,120,700

Symbol,Security type(s),Sort by,Sort order,
,All,Symbol,Asc,

Symbol,Last Price $,Change %,Quantity,Price Paid $,Total Gain $,Value $
OAK,50.00,0.5,40,45,200,2000.00
  03/01/2023,50.00,0.5,30,45,150,1500.00
  04/03/2023,50.00,0.5,10,45,50,500.00
OAK Dec 20 '24 $45 Put,1.50,0,2,2,-100,300.00
TOWN BANK CD 3.85% 08/24/2026,99.50,--,10000,100,-50,9950.00
CASH,,,,,,700.00,
TOTAL,,,,,50,12950.00,
Generated at Mar 15 2024 03:37 PM ET
"""
IN_PENCE = """\
Fund & Share Account, , ,
Stock value:,"3,100.00", ,
Number of holdings:,2, ,

Code,Stock,Units held,Price (pence),Value (£),Cost (£)
OAK,Oak plc Ordinary 25p,"1,000",250.00,"2,500.00","2,000.00"
ASH,Ash Total Return Trust,50,"1,200.00",600.00,650.00
,Totals,,,"3,100.00","2,650.00"

"Prices are delayed by at least 15 minutes, and may be wrong."
"""
GERMAN = """\
Depotübersicht vom 15.03.2024
ISIN;Wertpapiername;Stück/Nominale;Einstandskurs;Währung;Bewertungskurs;Währung;Kurswert;Währung
DE0009990001;EICHE AG;1.200;8,00;EUR;10,50;EUR;12.600,00;EUR
US0009990002;OAK INC;10;80,00;EUR;100,00;USD;920,00;EUR
;Depotwert;;;;;;13.520,00;EUR
"""
CUSTODIAN = """\
As Of Date|Security ID|Security Description|Asset Type|L/S|Quantity|Local Currency|Base Market Value
2024-03-15|OAK1|Oak Inc|Common Stock|L|100|USD|4600
2024-03-15|ASH1|Ash KK|Common Stock|S|200|JPY|1300
2024-03-15|ELM1|Elm 4% 2030|Corporate Bond|L|10000|USD|9100
2024-03-15|CHF|Swiss franc|Cash|L|500|CHF|520
2024-03-15|USD|US dollar|Cash|L|1000|USD|920
"""
SECTIONS = """\
Equities
Symbol,Description,Quantity,Price,Market Value
OAK,Oak Inc,10,50,500
ASH,Ash Inc,(5),20,(100)
Total Equities,,,,400

Fixed Income
Symbol,Description,Face Value,Price,Market Value,Coupon
ELM30,Elm 2030,2000,101,2020,4
Total Fixed Income,,,,2020,

Cash
Description,Balance
Deposit account,75
"""
TREE = """\
Name,Ticker,% Wgt,Mkt Val,Pos,Px Close,Crncy
,,Port,Port,Port,Port,
MY BOOK,,100.00,"10,000",,,
Energy,,70.00,"7,000",,,
OAK INC,OAK US,50.00,"5,000",100,50,USD
ASH SA,ASH FP,20.00,"2,000",40,45,EUR
Utilities,,30.00,"3,000",,,
ELM INC,ELM US,30.00,"3,000",30,100,USD
"""
TAGGED = """\
Statement,Header,Field Name,Field Value
Statement,Data,Title,Statement
Open Positions,Header,Level,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value
Open Positions,Data,Summary,Stocks,EUR,OAK,6,1,10,60
Open Positions,Data,Lot,Stocks,EUR,OAK,6,1,10,60
Open Positions,Total,,Stocks,EUR,,,,,60
Open Positions,Header,Level,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value
Open Positions,Data,Summary,Futures,USD,ESM4,-1,50,5000,-250000
Transfers,Header,Asset Category,Currency,Symbol,Qty,Market Value
Transfers,Data,Stocks,EUR,OAK,6,55
Forex Balances,Header,Asset Category,Currency,Description,Quantity,Close Price,Value in USD
Forex Balances,Data,Forex,USD,EUR,500,1.09,545
"""


def test_accounts_are_summed_and_a_table_of_trades_is_left_out():
    found = lines(POSITIONS_THEN_TRADES, "kind", "units")
    assert found == {"ATM": ("asset", 14.5), "AFMXX": ("cash", 830.12)}
    assert "The table from row 9" in read(POSITIONS_THEN_TRADES)[1]


def test_kinds_come_from_names_and_figures_and_lots_count_once():
    assert lines(SUMMARY_THEN_POSITIONS, "kind", "units") == {
        "OAK": ("asset", 40),
        "OAK Dec 20 '24 $45 Put": ("option", 2),
        "TOWN BANK CD 3.85% 08/24/2026": ("bond", 10000),
        "CASH": ("cash", 700),
    }


def test_a_total_that_the_lines_do_not_reach_is_refused():
    with pytest.raises(vc.InputError, match=r"Row 15 gives a total of 15,000.00.* 12,950.00"):
        read(SUMMARY_THEN_POSITIONS.replace("12950.00", "15000.00"))
    with pytest.raises(vc.InputError, match="total of 100"):
        read("asset,weight\nA,30\nB,20\nTotal,100")


@pytest.mark.parametrize(
    "rest",
    [
        "Subtotal,,,110\nELM,1,7,7",
        "Cash,,,40\nTotal,,,110",
        "Number of holdings,,,2",
        "Accrued income:,,,9\nTotal,,,119",
    ],
)
def test_a_total_of_something_else_is_no_fault(rest):
    found = lines(f"Symbol,Quantity,Price,Value\nOAK,10,5,50\nASH,10,6,60\n{rest}", "value")
    assert (found["OAK"], found["ASH"]) == (50, 60)


def test_prices_in_pence_give_values_in_pounds():
    want = {"OAK": (1000, 2500, "GBp"), "ASH": (50, 600, "GBp")}
    assert lines(IN_PENCE, "units", "value", "currency") == want
    unnamed = 'Product,ISIN,Aantal,Lokale waarde,,Waarde in EUR\nOak,GB01,10,GBX,"2500,00","29,00"'
    assert lines(unnamed, "value", "currency") == {"GB01": (25, "GBX")}


def test_german_headings_and_a_currency_after_each_figure():
    found = lines(GERMAN, "units", "value", "currency")
    assert found == {"DE0009990001": (1200, 12600, "EUR"), "US0009990002": (10, None, "USD")}


def test_a_custodians_shorts_and_base_values():
    assert lines(CUSTODIAN, "kind", "units", "value", "currency") == {
        "OAK1": ("asset", 100, None, "USD"),
        "ASH1": ("asset", -200, None, "JPY"),
        "ELM1": ("bond", 10000, pytest.approx(9100 / 0.92), "USD"),
        "CHF": ("cash", 500, None, "CHF"),
        "USD": ("cash", 1000, None, "USD"),
    }


def test_a_forward_is_not_left_out():
    text = CUSTODIAN + "2024-03-15|FWD1|USD/EUR 3M|FX Forward|L|9000|USD|12"
    found = lines(text, "kind", "units", "currency", "against", "value")
    assert found["FWD1"] == ("forward", 9000, "USD", "EUR", None)


def test_sections_with_their_own_headings():
    assert lines(SECTIONS, "kind", "units", "value") == {
        "OAK": ("asset", 10, 500),
        "ASH": ("asset", -5, -100),
        "ELM30": ("bond", 2000, 2020),
        "Deposit account": ("cash", 75, 75),
    }


def test_groups_above_their_members_are_no_positions():
    assert lines(TREE, "units", "value", "weight") == {
        "OAK US": (100, 5000, 0.5),
        "ASH FP": (40, None, 0.2),
        "ELM US": (30, 3000, 0.3),
    }


def test_a_statement_of_many_tagged_tables():
    assert lines(TAGGED, "kind", "units", "currency", "multiplier") == {
        "OAK": ("asset", 6, "EUR", 1),
        "ESM4": ("future", -1, "USD", 50),
        "EUR": ("cash", 500, "EUR", None),
    }


@pytest.mark.parametrize(
    ("headings", "oak", "ash", "value"),
    [
        ("Market Value (USD)", "1000", "550", None),
        ("Value in base currency", "1000", "550", None),
        ("Market Value (USD),Market Value (Local)", "1000,1000", "550,500", 500),
        ("Price,Market Value", "100,1000", "50,550", None),
        ("Price,Market Value", "100,1000", "50,500", 500),
        ("Price,Market Value,% of NAV", "100,1000,64.52", "55,550,35.48", None),
        ("Price,Market Value,% of NAV", "100,1000,64.52", "50,500,35.48", 500),
    ],
)
def test_a_value_is_never_in_another_currency_than_its_line(headings, oak, ash, value):
    text = f"Symbol,Currency,Quantity,{headings}\nOAK,USD,10,{oak}\nASH,EUR,10,{ash}"
    assert lines(text, "units", "value", "currency")["ASH"] == (10, value, "EUR")


def test_a_converted_value_without_units_keeps_its_currency():
    text = "Symbol,Currency,Quantity,Price,Market Value (USD)\nASH,JPY,,,500\nOAK,JPY,10,{},200"
    assert lines(text.format(3000), "value", "currency")["ASH"] == (75_000, "JPY")
    with pytest.raises(vc.InputError, match="gives no exchange rate for ASH"):
        read(text.format(20))  # the price is converted too


def test_a_future_is_sized_by_its_notional():
    text = (
        "Ticker,Asset Class,Market Value,Notional Value,Shares,Price\n"
        "OAK,Equity,500,500,10,50\nESM4,Futures,0,510000,2,5100"
    )
    assert lines(text, "kind", "value", "multiplier")["ESM4"] == ("future", 510000, 50)
    unpriced = lines(text.removesuffix("5100"), "units", "value")
    assert unpriced["ESM4"] == (None, 510000)
    unsized = lines(text.replace("510000", "-"), "units", "value", "multiplier")
    assert unsized["ESM4"] == (2, None, None)


def test_tickers_and_names_that_only_sound_like_cash_or_totals():
    text = (
        "Symbol,Description,Quantity,Price,Market Value\n"
        "CASH,Path Financial,10,50,500\nUSD,Ultra Chips ETF,5,100,500\n"
        "COW,Cash Cows ETF,20,50,1000\nTOT,Total SA,40,50,2000"
    )
    assert lines(text, "kind") == dict.fromkeys(["CASH", "USD", "COW", "TOT"], "asset")


def test_one_name_for_two_securities_is_kept_apart():
    text = "Ticker,ISIN,Asset Class,Shares\nMRK,US01,Equity,5\nMRK,DE01,Equity,7\nMRK,DE01,Equity,1"
    assert lines(text, "units") == {"MRK US01": 5, "MRK DE01": 8}


@pytest.mark.parametrize("heading", ["Date", "Trade Date", "Date (purchase)", "Date Acquired"])
def test_dates_of_purchase_do_not_date_the_holdings(heading):
    rows = "OAK,2023-01-05,10,45\nASH,2023-06-01,5,20\nOAK,2024-02-01,2,48"
    holdings = read(f"Symbol,{heading},Shares,Purchase Price\n{rows}")[0]
    assert "date" not in holdings
    assert holdings["units"].to_dict() == {"OAK": 12, "ASH": 5}


def test_statements_of_several_dates_are_not_summed():
    rows = "2024-01-31,OAK,1,9\n2024-01-31,ASH,2,9\n2024-02-29,OAK,3,9\n2024-02-29,ASH,4,9"
    holdings = read(f"Position Date,Symbol,Shares,Price\n{rows}")[0]
    assert holdings.groupby("date")["units"].sum().tolist() == [3, 7]


def test_a_funds_list_with_signs_and_a_disclaimer():
    text = (
        "date,fund,company,ticker,cusip,shares,market value ($),weight (%)\n"
        '03/04/2024,XF,OAK INC,OAK,0001,"1,000","$90,000.00",90.00%\n'
        '03/04/2024,XF,TREASURY OBLIGATIONS CASH MGMT,,X9,"10,000","$10,000.00",10.00%\n'
        "Investors should consider the risks, charges, and expenses, fees, taxes, terms, etc."
    )
    assert lines(text, "kind", "units", "weight") == {
        "OAK": ("asset", 1000, 0.9),
        "TREASURY OBLIGATIONS CASH MGMT": ("cash", 10000, 0.1),
    }


@pytest.mark.parametrize(
    ("text", "role", "want"),
    [
        ("AAPL\t100", "units", {"AAPL": 100}),
        ("AAPL\t100\r\n7203\t-20,5\r\n", "units", {"AAPL": 100, "7203": -20.5}),
        ("Ticker\tShares\nAAPL\t100\nBRK B\t5", "units", {"AAPL": 100, "BRK B": 5}),
        ("AAPL\tApple Inc\t60%\nMSFT\tMicrosoft\t40%", "weight", {"AAPL": 0.6, "MSFT": 0.4}),
        ("AAPL\t0.6\nMSFT\t0.4", "weight", {"AAPL": 0.6, "MSFT": 0.4}),
        ("AAPL\t$1,500.00\nMSFT\t$200.00", "value", {"AAPL": 1500, "MSFT": 200}),
        ("AAPL 100\nMSFT 5", "units", {"AAPL": 100, "MSFT": 5}),
    ],
)
def test_pasted_text(text, role, want):
    assert lines(text, role) == want
    assert ("guesses" in read(text)[1]) != text.startswith("Ticker")


def test_a_workbook_whose_positions_are_not_on_its_fullest_sheet():
    book = openpyxl.Workbook()
    for day in range(1, 9):
        book.active.append([f"2024-01-0{day}", 100 + day])
    sheet = book.create_sheet("Book")
    for row in [["My fund"], [], ["Tickers", "Allocation"], ["OAK", 0.25], ["ASH", 0.75]]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    assert lines(file.getvalue(), "weight") == {"OAK": 0.25, "ASH": 0.75}


UNKNOWN = "Raport\nPapier;Sztuk;Cena;Cena;\nOAK;10;1,5;2;x\nASH;20;2,5;3;y\n"


def test_unknown_headings_can_be_chosen():
    found = layout(UNKNOWN)
    assert list(found.preview) == ["Papier", "Sztuk", "Cena", "Cena (2)", "Column 5"]
    assert found.preview["Cena"].tolist() == ["1,5", "2,5"]
    assert found.roles == {}
    chosen = {"asset": "Papier", "units": "Sztuk"}
    holdings = vc.read_holdings(io.StringIO(UNKNOWN), columns=chosen)
    assert holdings["units"].to_dict() == {"OAK": 10, "ASH": 20}


def test_chosen_columns_are_the_only_ones_used():
    text = "Symbol,Name,Quantity,Value,Currency,Sector\nOAK,Oak Inc,10,500,USD,Energy"
    holdings = read(text, {"asset": "Name", "value": "Value"})[0]
    assert holdings.to_dict("index") == {"Oak Inc": {"kind": "asset", "value": 500}}


@pytest.mark.parametrize("text", [SUMMARY_THEN_POSITIONS, GERMAN, CUSTODIAN, SECTIONS, TAGGED])
def test_choosing_the_recognised_columns_changes_nothing(text):
    pd.testing.assert_frame_equal(read(text, layout(text).roles)[0], read(text)[0])


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (UNKNOWN, None, "choose the columns from: Papier, Sztuk"),
        (UNKNOWN, {"asset": "Papier", "units": "Ile"}, "no column headed Ile"),
        (UNKNOWN, {"asset": "Papier"}, "one for units, value or weight"),
        (UNKNOWN, {"asset": "Papier", "size": "Sztuk"}, "role"),
        (UNKNOWN, {"asset": "Sztuk", "units": "Sztuk"}, "a column of their own"),
        ("Symbol,Amount\nOAK,5", None, "could be units or money"),
        ("Symbol,Quantity,Value\nOAK,5,-50", None, "differ in sign"),
        ("Symbol,Quantity,Short Quantity\nOAK,5,0\nASH,,7", None, "under Short Quantity"),
        ("Symbol,Quantity,Short?\nOAK,5,N\nASH,7,Y", None, "under Short"),
        ("Symbol,Weight (%)\nOAK,0.4\nASH,0.2", None, "percent or fractions"),
        (
            "In thousands\nSymbol,Shares,Value\nOAK,5,7",
            None,
            "unclear whether that applies to Shares",
        ),
        ("Cash,1,250.00\nSymbol,Value\nOAK,5", None, "two amounts of cash"),
        ("Name,Quantity,Price\nOak,1,5\nAsh,,\nElm,5,6", None, "Ash: it has no units"),
        ("asset,units,isin\nApple,,\nOak,5,X1", None, "Apple: it has no units"),
        ("asset,kind,units,group\nA,future,1,Oil\n\nFund,asset,,Shares", None, "Fund: it has no"),
        ("asset,units\nA,100\n,100\nB,5", None, "Row 3 has no asset"),
        ("Cash,250\nSymbol,Value\nOAK,5\nCash,90", None, "a different amount"),
        ("Cash,250\nTotal cash,90\nSymbol,Value\nOAK,5", None, "a different amount"),
        ("AAPL\t100\t185.5", None, "choose the columns"),
        ("Action,Time,Ticker,No. of shares\nMarket buy,2024-01-02,OAK,3", None, "lists trades"),
        ("Symbol,Price,Quantity\nOAK,5,1\nASH,5,ten", None, "ASH, on row 3: its units must be"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, columns, message):
    with pytest.raises(vc.InputError, match=message):
        read(text, columns)


def test_figures_below_the_table_are_no_positions_but_cash_is():
    text = (
        "Symbol,Quantity,Price,Value\nOAK,10,5,50\nASH,10,6,60\n\n"
        "Market value of securities,,,110\nBuying power,,,400\nCash balance,,,20"
    )
    assert lines(text, "value") == {"OAK": 50, "ASH": 60, "Cash balance": 20}


def test_a_footer_longer_than_the_table_leaves_the_units_alone():
    text = (
        "Stück/Nom.;Bezeichnung;WKN;Währung;Akt. Kurs;Wert in EUR\n"
        "1.000;Eiche;EIC111;EUR;4,50;4.500,00\n\n"
        "Kaufwert:;EUR;4.000,00\nInhaber;Max Muster\nKundennummer;12345678"
    )
    assert lines(text, "units") == {"EIC111": 1000}


@pytest.mark.parametrize(
    "text",
    [
        "asset,weight\nA,0.25\nB,0.25\nTotal Return,0.5",
        "asset,units,value,note\nA,10,1000,x\nHouse,,1000,y\nB,1,7,z",
        "Symbol,Quantity,Price\nA,10,5\nB,10,6\nC,20,",
    ],
)
def test_a_line_that_equals_its_neighbours_by_chance_stays(text):
    assert len(read(text)[0]) == 3


@pytest.mark.parametrize(
    ("text", "role", "notice"),
    [
        ("Symbol,Type,Quantity\nOAK,S,5", "units", "types are not known"),
        (
            "Security,Ticker,Shares\nOak Inc,OAK,5",
            "units",
            "prices are named as in the column Ticker",
        ),
        ("asset,value\nCASH,5", "value", "CASH is read as cash"),
        ("asset,value\nEUR,5", "value", "EUR is read as an asset"),
    ],
)
def test_what_could_be_read_in_two_ways_is_said(text, role, notice):
    holdings, warnings = read(text)
    assert holdings[role].tolist() == [5]
    assert notice in warnings


def test_an_amount_with_a_currency_sign_is_money_beyond_doubt():
    holdings, warnings = read("Fund,Amount\nOAK,$5")
    assert holdings["value"].tolist() == [5]
    assert "units" not in holdings
    assert warnings == ""


def test_a_total_may_add_up_the_units_too():
    text = "Symbol,Quantity,Price,Value\nOAK,10,5,50\nELM,1,9,9\nASH,-5,2,-10\nTotal Short,-5,,-10"
    assert lines(text, "units") == {"OAK": 10, "ELM": 1, "ASH": -5}


def test_a_row_called_total_is_one_even_with_a_price():
    assert lines("Symbol,Price,Quantity\nOAK,5,1\nASH,6,2\nTotal,11,3", "units") == {
        "OAK": 1,
        "ASH": 2,
    }


def test_the_type_of_an_account_is_not_that_of_its_lines():
    text = "Symbol,Quantity,Last Price,Type\nOAK,1,50,Cash\nASH,2,60,Margin"
    assert lines(text, "kind") == {"OAK": "asset", "ASH": "asset"}


def test_digits_of_full_width():
    assert lines("Symbol,Price,Quantity\nOAK,５,１２\nASH,6,2", "units") == {"OAK": 12, "ASH": 2}


def test_a_short_that_is_signed_in_one_place():
    text = "Symbol,Quantity,Price,Value,Short Qty\nOAK,5,10,-50,\nASH,-2,10,20,2\nELM,1,9,9,0"
    assert lines(text, "units", "value") == {"OAK": (-5, -50), "ASH": (-2, -20), "ELM": (1, 9)}


def test_a_heading_in_percent_holds_unless_the_weights_fill_the_book_as_fractions():
    assert lines("Symbol,Weight (%)\nOAK,5\nASH,3", "weight") == {"OAK": 0.05, "ASH": 0.03}
    assert lines("Symbol,Weight (%)\nOAK,1.3\nASH,-0.3", "weight") == {"OAK": 1.3, "ASH": -0.3}


@pytest.mark.parametrize(
    ("heading", "want"),
    [
        *((heading, 5e3) for heading in ("Shares (000s)", "Quantity '000", "Units x1000")),
        *((heading, 5e3) for heading in ("Value ($000)", "Value in thousands", "Value (k)")),
        *((heading, 5e3) for heading in ("Kurswert in TEUR", "Wert (Tsd. EUR)", "市值(千元)")),
        *((heading, 5e3) for heading in ("Valeur (k€)", "Market Value (in 1.000 EUR)", "value_k")),
        *((heading, 5e6) for heading in ("Value ($m)", "Market Value USDm", "Value (EUR mn)")),
        *((heading, 5e6) for heading in ("Wert in Mio. EUR", "Value (millions)", "MV $MM")),
        ("Value (bn)", 5e9),
        ("市值(万元)", 5e4),
        *((heading, 5) for heading in ("Value (USD)", "Value (HK$)", "Value (T-1)", "Shares")),
        *((heading, 5) for heading in ("Value (dd/mm/yyyy)", "Value (31.12.2000)", "Value (M2M)")),
    ],
)
def test_thousands_and_millions_are_multiplied_out(heading, want):
    assert read(f"Symbol;{heading}\nOAK;5")[0].drop(columns="kind").squeeze() == want


@pytest.mark.parametrize(
    ("remark", "want"),
    [
        ("(in thousands, except shares)", 7e3),
        ("Amounts in EUR millions", 7e6),
        ("USD '000", 7e3),
        ("Trusted by millions", 7),
        ("Net assets (in millions);12", 7),
        ("Account 000", 7),
    ],
)
def test_a_remark_on_the_whole_table_scales_its_values(remark, want):
    assert lines(f"{remark}\nSymbol;Shares;Value\nOAK;5;7", "units", "value") == {"OAK": (5, want)}


@pytest.mark.parametrize(
    ("above", "want"),
    [
        ("Total cash:,250", {"Cash": 250}),
        ('"Cash balance: $1,250.50"', {"Cash": 1250.5}),
        ("Account,123,Cash,(40)", {"Cash": -40}),
        ("Cash position 250.50", {"Cash": 250.5}),
        ("Cash as of 15 March 2024:,250,5%", {"Cash": 250}),
        ("Cash as of 15 March 2024,250", {"Cash": 250}),
        ("Kontostand,EUR,250", {"Cash EUR": 250}),
        ("Cash (USD),10\nCash (EUR),20", {"Cash USD": 10, "Cash EUR": 20}),
        ("Currency,Cash balance\nUSD,10\nEUR,20", {"Cash USD": 10, "Cash EUR": 20}),
        ("Cash,250\nCash available to invest,200", {"Cash": 250}),
        ("Cash (in thousands),2", {"Cash": 2000}),
        ("Cash,0\nCash,2.5%\nCash account,12345678\nEUR,1.09\nCash purchasing power,90", {}),
    ],
)
def test_cash_above_the_table_is_a_line(above, want):
    assert lines(f"{above}\n\nCode,Units held\nOAK,5", "units") == {"OAK": 5, **want}


def test_cash_outside_the_table_counts_once():
    table = "Symbol,Name,Quantity,Price,Value\nOAK,Oak,5,10,50\n"
    assert lines(f"Cash,250\n{table}Cash,,,,250", "units") == {"OAK": 5, "Cash": 250}
    assert lines(f"Cash,250\n{table}Total,,,,300", "units") == {"OAK": 5, "Cash": 250}
    assert lines(f"{table}\nCash balance:,250", "units") == {"OAK": 5, "Cash": 250}


QUOTES = """\
Symbol,Current Price,Date,Time,Change,Open,High,Low,Volume,Trade Date,Purchase Price,Quantity
OAK,50,2024/03/15,16:00 EDT,1,49,51,48,900,20230412,{cost},10
ASH,20,{day},16:00 EDT,1,19,21,18,800,20230519,{cost},4
OAK,50,2024/03/15,16:00 EDT,1,49,51,48,900,20230601,{cost},2
ELM,30,2024/03/15,16:00 EDT,1,29,31,28,700,,,
"""


@pytest.mark.parametrize("cost", ["45", ""])
@pytest.mark.parametrize("day", ["2024/03/15", "2024/03/14", "2023/11/02"])
def test_the_date_of_a_quote_is_not_that_of_the_holdings(day, cost):
    found = lines(QUOTES.format(day=day, cost=cost), "units", "date")
    assert found == {"OAK": (12, None), "ASH": (4, None)}


def test_one_date_is_kept_where_it_is_said_to_be_the_holdings():
    leading = "Date,Symbol,Shares,Price\n2024-03-15,A,1,9"
    for text in (
        leading,
        "As of,Symbol,Shares,Price\n2024-03-15,A,1,9",
        "date,asset,units\n2024-03-15,A,1",
    ):
        assert lines(text, "date") == {"A": pd.Timestamp("2024-03-15")}


def test_regular_purchases_are_summed_and_statements_with_costs_are_not():
    text = "Date,Symbol,Shares,Cost\n2024-01-31,A,1,9\n2024-01-31,B,2,5\n2024-02-29,A,1,{}\n"
    assert lines(text.format(8) + "2024-02-29,B,2,6", "units") == {"A": 2, "B": 4}
    assert read(text.format(9) + "2024-02-29,B,3,6")[0]["units"].tolist() == [1, 2, 1, 3]


@pytest.mark.parametrize("row", ["ASH,Ash Inc,,20,", "ASH,,,,", ",Ash Global Growth Fund,--,20,--"])
def test_an_exports_position_without_a_size_is_refused(row):
    for rows in (f"{row}\nOAK,Oak Inc,10,5,50", f"OAK,Oak Inc,10,5,50\n{row}"):
        with pytest.raises(vc.InputError, match=r"(?i)ash.*no units"):
            read(f"Symbol,Description,Quantity,Price,Value\n{rows}")


def test_a_further_table_of_values_is_joined_and_a_summary_is_not():
    table = "Symbol,Quantity,Value\nOAK,10,50\n\n"
    assert lines(table + "Symbol,Value\nASH,70", "value") == {"OAK": 50, "ASH": 70}
    assert lines(table + "Description,Value\nEnergy,50", "value") == {"OAK": 50}


@pytest.mark.parametrize(
    ("title", "rows", "is_refused"),
    [
        ("Pension", [["Symbol", "Quantity"], ["ASH", 5]], True),
        ("Cash", [["Currency", "Balance"], ["EUR", 5]], True),
        ("Trades", [["Symbol", "Quantity"], ["OAK", 5]], False),
        ("Figures", [["Volatility", 0.2], ["Beta", 1.1]], False),
    ],
)
def test_a_second_sheet_of_positions_is_not_passed_over(title, rows, is_refused):
    book = openpyxl.Workbook()
    for row in [["Symbol", "Quantity"], ["OAK", 10], ["ELM", 20]]:
        book.active.append(row)
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    book.save(file := io.BytesIO())
    if is_refused:
        with pytest.raises(vc.InputError, match="both list positions"):
            read(file.getvalue())
    chosen = vc.read_holdings(io.BytesIO(file.getvalue()), sheet="Sheet" if is_refused else None)
    assert list(chosen.index) == ["OAK", "ELM"]


def test_the_dollars_above_the_table_are_those_of_its_lines():
    assert lines("Cash,$9\nSymbol,Shares,Currency\nOAK,5,CAD", "currency")["Cash CAD"] == "CAD"
