import csv
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import volcore as vc
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import read_content

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DAYS = pd.bdate_range("2021-03-01", periods=45)


def prices(seed=0, names=("Alpha", "Beta", "Gamma")):
    rng = np.random.default_rng(seed)
    walks = np.exp(rng.normal(0, 0.02, (len(DAYS), len(names))).cumsum(axis=0))
    return pd.DataFrame(walks * rng.choice([8, 990, 25_000], len(names)), DAYS, list(names)).round(
        2
    )


def read(content, **options):
    return read_content(
        "file.csv",
        content.encode() if isinstance(content, str) else content,
        ReadOptions(**options),
    )


def assert_same(found, want):
    assert list(found.index) == list(want.index)
    np.testing.assert_allclose(found[list(want.columns)] if want.shape[1] > 1 else found, want)


DATE_STYLES = [
    *(
        lambda day, pattern=pattern: day.strftime(pattern)
        for pattern in (
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%m/%d/%y",
            "%Y%m%d",
            "%d-%b-%y",
            "%b %d, %Y",
            "%A, %d %B %Y",
            "%Y-%m-%d 00:00:00+09:00",
            "%Y/%m/%d 16:00",
            "%m/%d/%Y 4:00 PM",
        )
    ),
    lambda day: str((day - pd.Timestamp("1899-12-30")).days),
    lambda day: f"{day.year - 1911}/{day:%m/%d}",
]
NUMBER_STYLES = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "${:,.2f}".format,
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f} EUR".translate(str.maketrans(",.", " ,")),
    lambda x: f"{x:,.2f}".replace(",", "'"),
]
LANGUAGES = [
    ("utf-8-sig", "Date Open High Low Close Volume Ticker"),
    ("utf-16", "Fecha Apertura Máximo Mínimo Cierre Volumen Símbolo"),
    ("cp1252", "Datum Eröffnung Hoch Tief Schlusskurs Volumen Symbol"),
    ("big5", "日期 開盤價 最高價 最低價 收盤價 成交股數 證券代號"),
    ("gbk", "日期 开盘价 最高价 最低价 收盘价 成交量 股票代码"),
    ("shift_jis", "日付 始値 高値 安値 終値 出来高 銘柄コード"),
]


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["wide", "long", "ohlc"])
@pytest.mark.parametrize("day_text", DATE_STYLES)
def test_generated_files_round_trip(layout, day_text):
    """The other choices go round at different paces, so that each layout meets all of them."""
    turn = ["wide", "long", "ohlc"].index(layout)
    style = DATE_STYLES.index(day_text)
    seed = 3 * style + turn
    number_text = NUMBER_STYLES[(style + 2 * turn) % 7]
    language = LANGUAGES[(style + turn) % 6]
    separator = ",;\t|"[(style + style // 4 + turn) % 4]
    missing = ["", "N/A", "null", "-", "."][(style + 2 * turn) % 5]
    newest_first = seed % 4 < 2
    dressed = seed % 8 < 4
    want = prices(seed)
    encoding, headings = language
    words = headings.split()
    want.iloc[7, 1] = np.nan

    def cell(value):
        return missing if np.isnan(value) else number_text(value)

    if layout == "wide":
        head = [words[0], *want]
        rows = [[day_text(day), *map(cell, row)] for day, row in want.iterrows()]
    elif layout == "long":
        head = [words[6], words[0], words[4]]
        rows = [[n, day_text(d), cell(v)] for n in want for d, v in want[n].items()]
    else:
        want = want[["Alpha"]]
        order = np.random.default_rng(seed).permutation(6)
        table = [words[:6]] + [
            [day_text(d), *map(cell, (v + 0.1, v + 1, v - 1, v)), "1200"]
            for d, v in want["Alpha"].items()
        ]
        head, *rows = np.array(table)[:, order].tolist()
    rows = [head, *(rows[::-1] if newest_first else rows)]
    if dressed:
        rows = [
            ["Daily closes, from a vendor"],
            [],
            *rows[:9],
            [],
            *rows[9:],
            [],
            ["Source: the vendor, 2021"],
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    assert_same(read(text.getvalue().encode(encoding)).table, want)


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "zip", "spaces"])
def test_containers(kind, tmp_path):
    want = (prices() + 0.001).round(3)
    path = tmp_path / f"prices.{kind}"
    writers = {"xlsx": want.to_excel, "parquet": want.to_parquet, "zip": want.to_csv}
    writers.get(
        kind, lambda p: p.write_text(want.rename_axis("Date").reset_index().to_string(index=False))
    )(path)
    assert_same(vc.read_prices(path), want)


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("ticker_first", [False, True])
def test_fields_under_tickers_give_the_adjusted_close(ticker_first, flat):
    want = prices()
    table = pd.concat(
        {"Close": want * 2, "Adj Close": want, "High": want * 3, "Volume": want * 0 + 5}, axis=1
    )
    table = table.rename_axis(index="Date", columns=["Price", "Ticker"])
    table = table.swaplevel(axis=1) if ticker_first else table
    assert_same(
        read(
            (table.set_axis(table.columns.map("_".join), axis=1) if flat else table).to_csv()
        ).table,
        want,
    )


def test_series_side_by_side_keep_their_own_dates():
    text = "SPX Index,,,NKY Index,\nDate,PX_LAST,,Date,PX_LAST\n"
    text += "2024-01-02,10,,2024-01-04,20\n2024-01-03,11,,2024-01-05,21\n"
    assert read(text).table.stack().dropna().to_dict() == {
        (pd.Timestamp(2024, 1, day), name): value
        for day, name, value in [
            (2, "SPX Index", 10),
            (3, "SPX Index", 11),
            (4, "NKY Index", 20),
            (5, "NKY Index", 21),
        ]
    }


def test_tickers_that_are_also_field_names_stay_assets():
    assert list(read(prices(names=["KO", "LOW", "NAV", "Low Vol"]).to_csv()).table) == [
        "KO",
        "LOW",
        "NAV",
        "Low Vol",
    ]


def test_local_midnights_written_in_utc_keep_their_day():
    want = prices()
    assert_same(read(want.tz_localize("Asia/Tokyo").tz_convert("UTC").to_csv()).table, want)


@pytest.mark.parametrize(("scale", "sign"), [(1, ""), (0.01, ""), (1, "%")])
def test_returns_are_recognised_and_not_differenced(scale, sign, tmp_path):
    want = vc.log_returns(prices())
    path = tmp_path / "returns.csv"
    (want * scale).map(lambda value: f"{value}{sign}").to_csv(path)
    assert_same(vc.read_returns(path), want)
    with pytest.raises(vc.InputError, match="holds returns"):
        vc.read_prices(path)


def test_returns_on_differing_calendars_match_those_from_prices(tmp_path):
    table = prices()
    table.iloc[9, 1] = np.nan
    table.apply(lambda column: vc.log_returns(column.dropna())).to_csv(tmp_path / "returns.csv")
    assert_same(vc.read_returns(tmp_path / "returns.csv"), vc.log_returns(table))


def test_files_are_joined_by_date_and_named_after_themselves(tmp_path):
    table = prices()
    for name, days in (("Alpha", slice(0, 40)), ("Beta", slice(5, None))):
        table[name].iloc[days].rename("Close").to_csv(tmp_path / f"{name}.csv")
    joined = vc.read_prices(sorted(tmp_path.iterdir()))
    assert_same(joined.dropna(), table.iloc[5:40, :2])
    assert joined.count().to_dict() == {"Alpha": 40, "Beta": 40}


def test_what_is_left_out_is_reported(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        "Date,A,Gone\n2024-01-02,1,\n2024-01-02,1,\n2024-01-03,-99.99,\n2024-01-04,2,\nMean,1.5,\n"
    )
    with pytest.warns(UserWarning, match="p.csv") as caught:
        assert vc.read_prices(path)["A"].tolist() == [1, 2]
    assert all(
        word in " ".join(str(w.message) for w in caught) for word in ("Gone", "row 6", "-99.99")
    )


UNNAMED_RANGE = "".join(
    f"{d:%Y-%m-%d},{v},{v + 1},{v - 1},{v + 0.5}\n"
    for d, v in zip(DAYS, range(100, 145), strict=True)
)
MURKY_RETURNS = (vc.log_returns(prices()) / 20).to_csv()


@pytest.mark.parametrize(
    ("text", "message", "option", "last"),
    [
        (
            "Date,Close\n01/02/2024,10\n02/02/2024,11\n02/03/2024,12\n",
            "day, month, year or month",
            {"date_format": "dmy"},
            12,
        ),
        ("Datum;Kurs\n13.02.2024;1.234\n14.02.2024;1.250\n", "thousands", {"decimal": ","}, 1250),
        ("Day,a,b,c,d\n" + UNNAMED_RANGE, "close is not named", {"columns": ["d"]}, 144.5),
        (
            "Date,Ticker,X,Y\n2024-01-02,A,1,2\n2024-01-02,B,3,4\n",
            "several figures",
            {"columns": "Y"},
            4,
        ),
        (
            MURKY_RETURNS,
            "percent or fractions",
            {"holds": "percent"},
            float(MURKY_RETURNS.split(",")[-1]),
        ),
    ],
    ids=["dates", "decimals", "range", "long", "unit"],
)
def test_what_is_ambiguous_is_asked_and_can_be_answered(text, message, option, last):
    with pytest.raises(vc.InputError, match=message):
        read(text)
    assert read(text, **option).table.iloc[-1, -1] == pytest.approx(last)


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: "Date,A\n2024-01-02,1\n2024-01-02,2\n",
            "on 1 date, first 2024-01-02 on rows 2, 3",
        ),
        (lambda: "Date,A\n2024-01-02,1\n2024-01-03,1O\n2024-01-04,2\n", "row 3 holds '1O'"),
        (lambda: "Date,A\n2024-01-02,1\n2024-02-30,2\n", "Row 3 has '2024-02-30'"),
        (lambda: "Date,A\n2024-01-02,999.5\n2024-01-03,1,001.5\n", "Row 3 has more cells"),
        (lambda: "Date,A,B\n2024-01-02,1,2\nDate,B,A\n2024-01-03,2,1\n", "second table"),
        (lambda: "Date,Volume\n2024-01-02,100\n2024-01-03,200\n", "is a price"),
        (lambda: "A,B\nweek one,2\nweek two,4\n", "No column of dates"),
        (lambda: "", "empty"),
        (lambda: "<!DOCTYPE html><html>", "web page"),
        (lambda: zipped(a="x")[:30], "damaged"),
        (lambda: zipped(a="x", b="y"), "one data file"),
        (lambda: b"0" * (51 << 20), "50 MB"),
        (lambda: zipped(a="0" * (51 << 20)), "50 MB once unpacked"),
        (lambda: prices(names=[f"S{k}" for k in range(501)]).to_csv(), "500 series"),
        (
            lambda: pd.Series(1.5, pd.date_range("1880-01-01", periods=50_001)).to_csv(),
            "50,000 dates",
        ),
    ],
)
def test_bad_files_are_refused_by_name(make, message):
    with pytest.raises(vc.InputError, match=f"file.csv: .*{message}"):
        read(make())


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(0, 200), st.binary(max_size=4)), min_size=1, max_size=6))
def test_a_mangled_file_is_read_or_refused_and_never_crashes(edits):
    content = bytearray(prices().iloc[:6].rename_axis("Date").to_csv().encode())
    for place, junk in edits:
        content[place : place + 2] = junk
    try:
        table = read(bytes(content)).table
    except vc.InputError:
        return
    assert table.index.is_unique
    assert table.notna().any().all()


@pytest.mark.parametrize(
    ("text", "want"),
    [
        (
            "PERMNO,date,TICKER,PRC,VOL,RET,SHROUT\n7,20240102,FB,100,5,C,9\n7,20240103,FB,50.5,6,0.01,9\n7,20240104,META,50,7,-0.02,9\n7,20240105,META,50,8,-66.0,9\n",
            {"7": 100 * np.log([1.01, 0.98])},
        ),
        (
            "Date,NAV,Shares Outstanding,Total Net "
            "Assets\n2024-01-02,50.1,70,3507\n2024-01-03,50.4,71,3578\n",
            {"file": [50.1, 50.4]},
        ),
        (
            "series,Symbol,Date,Close,Total Traded "
            "Quantity\nEQ,TCS,2024-01-02,150.6,10\nEQ,TCS,2024-01-03,151,20\n",
            {"TCS": [150.6, 151]},
        ),
        (
            "gvkey,iid,datadate,tic,prccd\n001690,01,20240102,AAPL,185.64\n001690,01,20240103,AAPL,184.25\n",
            {"AAPL": [185.64, 184.25]},
        ),
        (
            "Date,Return (bps)\n2024-01-02,41\n2024-01-03,-120\n2024-01-04,90\n",
            {"file": [0.41, -1.2, 0.9]},
        ),
        (
            "t,Date,Year,A\n1,2024-01-02,2024,0.5\n2,2024-01-03,2024,-1.2\n3,2024-01-04,2024,0.9\n",
            {"A": [0.5, -1.2, 0.9]},
        ),
        (
            "Date,A,B,VIX\n2024-01-02,0.5,-0.3,14\n2024-01-03,-1.2,0.8,15.5\n",
            {"A": [0.5, -1.2], "B": [-0.3, 0.8]},
        ),
        (
            '"A" "B"\n"2024-01-02" 150.62 135.56\n"2024-01-03" 151.1 136.2\n',
            {"A": [150.62, 151.1], "B": [135.56, 136.2]},
        ),
        (
            "open_time,open,high,low,close,volume\n1704153600000,1,3,1,2,10\n1704240000000,1,3,1,2.1,10\n",
            {"file": [2, 2.1]},
        ),
        (
            '"";EUR.AC;FLAGS\nEinheit;USD;\nStand vom;22.04.2024 16:00 '
            "Uhr;\n2024-01-02;1,0956;\n2024-01-03;1,0919;\n",
            {"EUR.AC": [1.0956, 1.0919]},
        ),
    ],
    ids=[
        "crsp",
        "fund",
        "nse",
        "compustat",
        "points",
        "counter",
        "level",
        "r",
        "unix",
        "bundesbank",
    ],
)
def test_vendors_extra_columns_and_codes_are_not_taken_for_series(text, want):
    assert read(text).table.to_dict("list") == {
        name: pytest.approx(values) for name, values in want.items()
    }


@pytest.mark.parametrize(
    ("market", "written"),
    [("Europe/London", "UTC"), ("America/New_York", "Etc/GMT+5"), ("Asia/Tokyo", "UTC")],
)
@pytest.mark.parametrize(
    "spell", [str, lambda moment: str(int(moment.timestamp()))], ids=["text", "unix"]
)
def test_midnights_written_in_another_zone_keep_their_day_through_a_clock_change(
    market, written, spell
):
    days = pd.bdate_range("2024-02-01", "2024-05-01")
    moments = days.tz_localize(market).tz_convert(written)
    text = "Date,A\n" + "".join(f"{spell(moment)},{100 + k}\n" for k, moment in enumerate(moments))
    assert list(read(text).table.index) == list(days)


@pytest.mark.parametrize(
    ("week", "time"), [("1111100", "21:00:00+00:00"), ("1111001", "15:00:00+03:00")]
)
def test_closing_times_keep_their_day_also_where_the_week_starts_on_sunday(week, time):
    days = pd.bdate_range("2024-02-01", periods=30, freq="C", weekmask=week)
    text = "Date,A\n" + "".join(f"{day:%Y-%m-%d} {time},{100 + k}\n" for k, day in enumerate(days))
    assert list(read(text).table.index) == list(days)


def long_file(*tickers):
    rows = [
        f"2024-01-0{2 + k},{name},{10 + k}\n2024-01-0{2 + k},KO,{60 + k}\n"
        for k, name in enumerate(tickers)
    ]
    return "Date,Ticker,Close\n" + "".join(rows)


def test_an_accent_stored_in_two_ways_is_one_asset():
    assert read(long_file("Nestl\u00e9", "Nestle\u0301")).table.to_dict("list") == {
        "Nestlé": [10, 11],
        "KO": [60, 61],
    }


@pytest.mark.parametrize("other", ["meta", "META.", "ＭＥＴＡ"])
def test_tickers_that_look_alike_are_pointed_out(other):
    assert f"different assets: META, {other}." in read(long_file("META", other)).account.warnings[0]


@pytest.mark.parametrize(
    "months",
    [
        "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez.",
        "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    ],
    ids=["de", "de in Excel", "fr", "es", "it", "pl", "ru"],
)
def test_months_are_known_by_name_in_other_languages(months):
    rows = [f"15 {month} 2023;{100 + k}" for k, month in enumerate(months.split())]
    table = read("\n".join(["Date;A", *rows])).table
    assert table["A"].groupby(table.index.month).sum().tolist() == list(range(100, 112))


@pytest.mark.parametrize(
    ("encoding", "is_guess"),
    [("utf-8", False), ("utf-16", False), ("utf-16-le", False), ("cp1252", True)],
)
def test_only_a_code_page_is_a_guess_and_the_option_settles_it(encoding, is_guess):
    want = prices(names=["Nestlé", "Hermès"])
    content = want.map("£{:.2f}".format).to_csv().encode(encoding)
    reading = read(content)
    assert_same(reading.table, want)
    assert ("encoding is a guess" in " ".join(reading.warnings)) == is_guess
    assert read(content, encoding=encoding).warnings == []


def test_prices_and_holdings_read_a_number_alike():
    cells = ["CA$1.5", "2.5 BRL", "ZAR 3.5", "4.5 €"]
    dated = "".join(f"2024-01-0{k + 2},{cell}\n" for k, cell in enumerate(cells))
    named = "".join(f"S{k},{cell}\n" for k, cell in enumerate(cells))
    assert read(f"Date,A\n{dated}").table["A"].tolist() == [1.5, 2.5, 3.5, 4.5]
    holdings = vc.read_holdings(io.StringIO(f"asset,units\n{named}"))
    assert holdings["units"].tolist() == [1.5, 2.5, 3.5, 4.5]


def test_full_width_digits_are_numbers():
    wide = str.maketrans("0123456789", "０１２３４５６７８９")
    lines = [f"{day:%Y-%m-%d},{str(120 + k).translate(wide)}" for k, day in enumerate(DAYS)]
    assert read("\n".join(["date,A", *lines])).table["A"].to_list() == list(range(120, 165))


def test_utf_8_full_of_signs_is_no_code_page():
    reading = read("Date;Clôture\n" + "".join(f"{day:%Y-%m-%d};9.5 €\n" for day in DAYS[:20]))
    assert reading.account.understood["Columns"] == "Clôture"
    assert reading.table["file"].tolist() == [9.5] * 20
    assert reading.warnings == []


def test_a_damaged_name_does_not_become_an_asset():
    with pytest.raises(vc.InputError, match="damaged"):
        read("Date,Ticker,Close\n2024-01-02,A,1\n2024-01-03,A\0,2\n2024-01-04,A,3\n")
