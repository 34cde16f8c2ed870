"""Files as textbooks, statistics packages and terminals write them."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import xlwt

import volcore as vc
from tests.data.test_reader import DAYS, assert_same, prices, read

PRICES = prices()
RETURNS = vc.log_returns(PRICES).round(4)


def warnings(reading):
    return " ".join(reading.account.warnings)


def bars():
    close = PRICES["Alpha"]
    fields = {"open": 0.995, "high": 1.02, "low": 0.98, "close": 1, "volume": 1000}
    return pd.DataFrame({name: (close * share).round(2) for name, share in fields.items()})


@pytest.mark.parametrize(
    "write",
    [
        lambda table: table.to_string(),
        lambda table: table.rename_axis("begin").to_string(),
        lambda table: "Prices of Alpha\n" + table.rename_axis("Date").to_string(),
        lambda table: table.to_csv(index_label=False),
        lambda table: table.reset_index(names="Date").to_csv(index_label=False),
    ],
    ids=["printed", "named index", "titled", "R", "R with row numbers"],
)
def test_headings_one_column_to_the_left_are_put_right(write):
    assert_same(read(write(bars())).table, PRICES[["Alpha"]])


def test_a_close_outside_its_range_is_refused_unless_it_is_adjusted():
    adjusted = bars().assign(close=bars()["close"] / 2)
    assert_same(read(adjusted.to_csv()).table, adjusted[["close"]])
    with pytest.raises(vc.InputError, match="wrong columns"):
        read("," + bars().rename_axis("Date").to_csv())


def test_bars_without_headings_are_asked_about():
    table = pd.concat([bars(), *[bars()["volume"] * k for k in range(2, 8)]], axis=1)
    text = table.set_axis(DAYS.as_unit("ms").astype("int64")).to_csv(header=False)
    with pytest.raises(vc.InputError, match="Column 2 or Column 5"):
        read(text)
    assert_same(read(text, columns="Column 5").table, PRICES[["Alpha"]])


@pytest.mark.parametrize("side", [["Mean", "0.5"], ["15.2", "16.1"]])
def test_a_table_beside_the_data_is_left_out_aloud(side):
    lines = PRICES.to_csv().splitlines()
    lines[:5] = [f"{lines[0]},,Note,Figure", *(f"{line},,{','.join(side)}" for line in lines[1:5])]
    reading = read("\n".join(lines))
    assert list(reading.table) == list(PRICES)
    assert "beside the data" in warnings(reading)


def test_a_short_history_beyond_an_empty_column_is_kept():
    table = PRICES.assign(Gamma=PRICES["Gamma"].iloc[-20:])
    table.insert(2, "", np.nan)
    found = read(table.to_csv()).table
    assert list(found) == list(PRICES)
    assert_same(found, table[list(PRICES)])


@pytest.mark.parametrize("heading", ["Yield", "DGS10", "Market Value", "No. of Trades"])
@pytest.mark.parametrize("long", [False, True])
def test_what_is_no_price_by_its_heading_is_doubted(heading, long):
    table = PRICES["Alpha"].rename(heading)
    if long:
        table = PRICES.stack().rename(heading).rename_axis(["date", "ticker"])
    with pytest.warns(vc.VolcoreWarning, match=heading):
        vc.read_prices(io.StringIO(table.to_csv()))


@pytest.mark.parametrize(
    "text",
    [
        "Name,Weight,Price,Maturity\nA,40,99.1,2030-01-15\nB,35,101,2041-06-01\nC,25,97,2035-03-20",
        "ticker,shares\nA,10\nB,20\n",
        "date,ticker,units\n2024-01-02,A,1\n2024-01-02,B,2\n2024-01-03,A,1\n2024-01-03,B,3\n",
    ],
)
def test_holdings_are_not_read_as_prices(text):
    with pytest.raises(vc.InputError, match="list of holdings"):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": " ", "index": False},
        {"sep": ",", "index": False},
        {"sep": ";", "decimal": ",", "index": False},
        {"sep": "\t", "index": False, "header": False},
        {"sep": " ", "index_label": False},
        {"sep": ",", "index_label": "day"},
    ],
)
@pytest.mark.parametrize("width", [1, 3])
def test_rows_without_dates_are_numbered(options, width):
    table = RETURNS.iloc[:, :width].reset_index(drop=True)
    reading = read(table.to_csv(**options))
    assert reading.holds_returns
    assert list(reading.table.index) == list(range(1, len(table) + 1))
    np.testing.assert_allclose(reading.table, table)
    assert "oldest first" in warnings(reading)


def test_labels_that_may_be_dates_are_not_passed_over():
    text = "When,A\n" + "".join(f"week {k},{100 + k % 7}\n" for k in range(40, 0, -1))
    with pytest.raises(vc.InputError, match="set the date format to none"):
        read(text)
    numbered = read(text, date_format="none").table["A"]
    assert numbered.to_dict() == {row: 100 + (41 - row) % 7 for row in range(1, 41)}


def test_files_with_and_without_dates_are_not_joined():
    files = [io.StringIO(PRICES.to_csv(index=dated)) for dated in (True, False)]
    with pytest.raises(vc.InputError, match="cannot be matched"), pytest.warns(vc.FileWarning):
        vc.read_prices(files)


@pytest.mark.parametrize(
    ("heading", "pattern"),
    [("year mon day ", "%Y %m %d"), ("Day Month Year ", "%d %b %Y"), ("yy mm dd ", "%y %m %d")],
)
@pytest.mark.parametrize("separator", [" ", ","])
def test_a_date_in_three_columns(heading, pattern, separator):
    rows = [f"{day:{pattern}} {price}" for day, price in PRICES["Alpha"][::-1].items()]
    text = "\n".join([f"{heading}Alpha", *rows]).replace(" ", separator)
    assert_same(read(text).table, PRICES[["Alpha"]])


@pytest.mark.parametrize("pattern", ["%Y%m", "%Y-%m", "%YM%m", "%m/%Y", "%b %Y", "%B-%Y", "%Y %b"])
def test_months_in_any_spelling(pattern):
    monthly = PRICES.set_axis(pd.date_range("2019-01-01", periods=len(PRICES), freq="MS"))
    assert_same(read(monthly.to_csv(date_format=pattern)).table, monthly)


def test_quarters():
    quarters = pd.period_range("2001Q1", periods=len(PRICES), freq="Q")
    assert_same(
        read(PRICES.set_axis(quarters).to_csv()).table, PRICES.set_axis(quarters.start_time)
    )


TIMES = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S.000000000Z",
    "%Y-%m-%d %H.%M.%S",
    "%Y-%m-%d_%H-%M-%S",
    "%Y-%m-%d %H:%M:%S America/New_York",
    "%Y-%m-%d %I-%p",
    "%Y%m%d %H%M%S",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
    "%d%b%Y:%H:%M:%S",
    "%d.%m.%Y %H:%M Uhr",
    "%d/%m/%Y %Hh%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%b %d %Y at %I:%M %p",
    "%H:%M %d/%m/%Y",
    "%a %b %d %H:%M:%S %Y",
    "%a %b %d %Y %H:%M:%S GMT+0100 (CET)",
    "%Y-%m-%d,%H:%M",
    "%Y%m%d,%H%M%S",
]


@pytest.mark.parametrize("pattern", TIMES)
def test_each_days_last_bar_is_its_close_in_any_spelling_and_order(pattern):
    closes = PRICES["Alpha"]
    rows = [
        f"{day + pd.Timedelta(hours=hour):{pattern}},{price + 16 - hour:.2f}"
        for hour in (12, 16, 9)
        for day, price in closes.items()
    ]
    reading = read("\n".join(["Date,Time,Close" if "," in pattern else "Date,Close", *rows]))
    assert_same(reading.table, closes.to_frame())
    assert reading.account.warnings == [
        "It has several times within a day. Each day's last is taken as its close."
    ]


def test_returns_within_the_day_are_not_taken_for_the_days():
    hourly = RETURNS.set_axis(pd.date_range("2024-01-02", periods=len(RETURNS), freq="h"))
    with pytest.raises(vc.InputError, match="add up"):
        read(hourly.to_csv())


def test_repeated_dates_are_counted_and_can_be_settled():
    text = pd.concat([PRICES, PRICES.iloc[:5] + 1]).to_csv()
    with pytest.raises(vc.InputError, match=r"5 dates.*repeated dates option"):
        read(text)
    assert_same(read(text, repeated_dates="first").table, PRICES)
    assert_same(read(text, repeated_dates="last").table.iloc[:5], PRICES.iloc[:5] + 1)
    assert_same(read(text, repeated_dates="last").table.iloc[5:], PRICES.iloc[5:])


@pytest.mark.parametrize("gap", [" ", "     ", "\t\t"])
def test_tabs_mixed_with_spaces_keep_empty_cells_in_place(gap):
    table = PRICES.copy()
    table.iloc[3, 0] = np.nan
    lines = table.to_csv(sep="\t").splitlines()
    lines[9] = lines[9].replace("\t", gap)
    assert_same(read("\n".join(lines)).table, table)


def test_the_spacing_tells_monthly_fractions():
    months = pd.date_range("2019-01-01", periods=len(RETURNS), freq="ME")
    monthly = 5 * RETURNS.set_axis(months)
    assert_same(read((monthly / 100).to_csv()).table, monthly)
    with pytest.raises(vc.InputError, match="percent or fractions"):
        read((5 * RETURNS / 100).to_csv())


@pytest.mark.parametrize(("second", "names"), [("AAA", ["AAA"]), ("BBB", ["10001"])])
def test_crsp_is_named_by_ticker_unless_that_changes(second, names):
    rows = [
        f"{permno},{day:%Y%m%d},{ticker},{price}"
        for k, (day, price) in enumerate(PRICES["Alpha"].items())
        for permno, ticker in ((10001, "AAA" if k < 20 else second), (10002, "ZZZ"))
    ]
    assert list(read("\n".join(["PERMNO,date,TICKER,PRC", *rows])).table)[:1] == names


def saved(write):
    write(content := io.BytesIO())
    return content.getvalue()


def xlsx(sheets, number_format="General", hidden=()):
    book = openpyxl.Workbook()
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        sheet.append(["Date", *table])
        for row in table.itertuples():
            sheet.append(row)
            for cell in sheet[sheet.max_row][1:]:
                cell.number_format = number_format
    return saved(book.save)


def xls(sheets, number_format="General", hidden=()):
    book = xlwt.Workbook()
    styles = [xlwt.easyxf(num_format_str=text) for text in ("yyyy-mm-dd", number_format)]
    for title, table in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for row, cells in enumerate([("Date", *table), *table.itertuples()]):
            for column, value in enumerate(cells):
                sheet.write(row, column, value, styles[column > 0])
    return saved(book.save)


@pytest.mark.parametrize("workbook", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "stored"), [("0.00%", 0.01), ('0.00"%"', 1), ("0.00\\%", 1), ("0.00", 1)]
)
def test_only_a_real_percent_format_scales(workbook, number_format, stored):
    assert_same(read(workbook({"Data": stored * RETURNS}, number_format)).table, RETURNS)


@pytest.mark.parametrize("workbook", [xlsx, xls])
def test_the_visible_sheet_is_read(workbook):
    content = workbook({"Old": prices(1), "Data": PRICES.iloc[:15]}, hidden=["Old"])
    assert_same(read(content).table, PRICES.iloc[:15])
    assert_same(read(content, sheet="Old").table, prices(1))


@pytest.mark.parametrize(
    "table",
    [
        PRICES.to_period("D"),
        PRICES.tz_localize("Asia/Tokyo"),
        PRICES.reset_index(names="date").sample(frac=1, random_state=0),
        PRICES.stack().rename_axis(["date", "ticker"]).to_frame("close"),
    ],
    ids=["periods", "zoned", "old row numbers", "two levels"],
)
def test_parquet_with_any_pandas_index(table):
    found = read(saved(table.to_parquet)).table
    assert list(found) == list(PRICES)
    assert_same(found, PRICES)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    table = PRICES.reset_index(names="date")
    options = {"version": version, "write_index": False, "convert_dates": {"date": "td"}}
    assert_same(read(saved(lambda file: table.to_stata(file, **options))).table, PRICES)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (saved(lambda file: scipy.io.savemat(file, {"p": PRICES.to_numpy()})), "MATLAB"),
        (saved(PRICES.to_pickle), "pickle"),
        (b"Date,A,B\n", "no rows"),
        (xls({"Data": PRICES})[:900], "damaged"),
    ],
    ids=["matlab", "pickle", "headings", "cut xls"],
)
def test_what_is_not_read_is_named(content, words):
    with pytest.raises(vc.InputError, match=words):
        read(content)


def long_bars():
    tables = {"AAA": bars(), "BBB": 2 * bars()}
    table = pd.concat(tables, names=["ticker", "date"]).reset_index()
    return table.assign(volume=table["volume"].astype(int), number=range(len(table)))


@pytest.mark.parametrize(
    "order",
    [
        "close low high open ticker date",
        "volume close low high open ticker date",
        "volume close low high open ticker date number",
        "close low high open date ticker number",
        "ticker close low high open date",
        "date ticker close low high open number",
    ],
)
def test_an_unnamed_last_column_leaves_the_headings_in_place(order):
    *named, last = order.split()
    text = long_bars()[[*named, last]].rename(columns={last: ""}).to_csv(index=False)
    assert_same(
        read(text).table, pd.DataFrame({"AAA": bars()["close"], "BBB": 2 * bars()["close"]})
    )


def test_row_names_move_the_headings_of_reversed_columns():
    table = long_bars()[["close", "low", "high", "open", "ticker", "date"]]
    text = table.sample(frac=1, random_state=0).to_csv(index_label=False)
    assert read(text).table["AAA"].tolist() == bars()["close"].tolist()


@pytest.mark.parametrize("own_dates", [None, "Date", ""])
@pytest.mark.parametrize("described", [False, True])
@pytest.mark.parametrize(
    "fields",
    [
        ["PX_LAST", "CUR_MKT_CAP"],
        ["CUR_MKT_CAP", "PX_LAST"],
        ["PE_RATIO", "PX_LAST", "EQY_SH_OUT"],
        ["Last Price", "Current Market Cap"],
    ],
)
def test_a_terminals_fields_under_each_ticker(fields, described, own_dates):
    want = PRICES[["Alpha", "Beta"]].set_axis(["OAK US Equity", "7203 JP Equity"], axis=1)
    dates = list(DAYS.strftime("%Y-%m-%d"))
    columns = [["", "", "Dates", *dates]] if own_dates is None else []
    for ticker, closes in want.items():
        own = [] if own_dates is None else [["", "", own_dates, *dates]]
        for field in fields:
            figures = closes if "last" in field.lower() else 70 * closes[::-1]
            own.append(["", f"About {field}" if described else "", field, *figures])
        own[0][0] = ticker
        columns += own
    text = pd.DataFrame(columns).T.to_csv(index=False, header=False)
    found = read("Start Date,2021-03-01\nEnd Date,\n\n" * described + text).table
    assert list(found) == list(want)
    assert_same(found, want)


def test_an_unknown_heading_beside_a_close_is_an_asset_where_no_ticker_stands_over_it():
    text = PRICES.set_axis(["Close", "Gold", "Oil"], axis=1).to_csv()
    assert list(read("PRICES\n" + text).table) == ["Close", "Gold", "Oil"]


CRSP = (
    "PERMNO date NAMEENDT SHRCD EXCHCD SICCD NCUSIP TICKER COMNAM SHRCLS TSYMBOL NAICS PRIMEXCH "
    "TRDSTAT SECSTAT PERMCO ISSUNO HEXCD HSICCD CUSIP DCLRDT DLAMT DLPDT DLSTCD NEXTDT PAYDT "
    "RCRDDT SHRFLG HSICMG HSICIG DISTCD DIVAMT FACPR FACSHR ACPERM ACCOMP SHRENDDT NWPERM DLRETX "
    "DLPRC DLRET TRTSCD NMSIND MMCNT NSDINX BIDLO ASKHI PRC VOL RET BID ASK SHROUT CFACPR CFACSHR "
    "OPENPRC NUMTRD RETX vwretd vwretx ewretd ewretx sprtrn"
)
NEWER_CRSP = (
    "PERMNO SecInfoStartDt SecInfoEndDt HdrCUSIP Ticker PERMCO SICCD YYYYMMDD DlyCalDt DlyPrc "
    "DlyCap DlyPrevPrc DlyPrevDt DlyRet DlyRetx DlyVol DlyClose DlyLow DlyHigh DlyOpen vwretd"
)


def crsp(headings, closes):
    """Prices are unadjusted, and split two for one halfway."""
    parts = []
    for permno, (ticker, close) in enumerate(closes.items(), 10001):
        split = np.where(np.arange(len(close)) < 20, 2, 1)
        cells = {
            "permno": permno,
            "ticker|tsymbol|comnam": ticker,
            "date|dlycaldt|yyyymmdd": DAYS.strftime("%Y%m%d"),
            ".*dt": "20240628",
            "shrcls|primexch|.*stat": "A",
            "(dly)?ret": close.pct_change().fillna(0),
            ".*ret.*|sprtrn": close.pct_change().fillna(0) / 2,
            "cfacpr": split,
            "prc": close * split * np.where(np.arange(len(close)) % 9, 1, -1),
            ".*(prc|close|low|high|open)|bid.*|ask.*": close * split,
            ".*": 11,
        }
        own = {
            heading: next(cell for key, cell in cells.items() if re.fullmatch(key, heading.lower()))
            for heading in headings.split()
        }
        parts.append(pd.DataFrame(own, DAYS))
    return io.StringIO(pd.concat(parts).to_csv(index=False))


@pytest.mark.filterwarnings("ignore::volcore.FileWarning")
@pytest.mark.parametrize("headings", [CRSP, NEWER_CRSP, "PERMNO date TICKER RET vwretd"])
@pytest.mark.parametrize("closes", [PRICES, PRICES[["Alpha"]] ** 5 / 1e12], ids=["calm", "wild"])
def test_crsps_returns_are_simple_fractions(headings, closes):
    assert_same(vc.read_returns(crsp(headings, closes))[1:], vc.log_returns(closes))
    as_given = vc.read_returns(crsp(headings, closes), compounding="log")
    assert_same(as_given[1:], 100 * closes.pct_change()[1:])


@pytest.mark.filterwarnings("ignore::volcore.FileWarning")
def test_crsps_prices_lose_their_signs_and_their_splits():
    assert_same(vc.read_prices(crsp("PERMNO date TICKER SHRCD PRC CFACPR", PRICES)), PRICES)
