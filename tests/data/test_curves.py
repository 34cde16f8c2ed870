"""Yield curves and single series, from made-up files in the publishers' shapes."""

import io

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.data.files.curves import curve_in, series_in
from volcore.data.files.options import ReadOptions

KEY = "YC.B.U2.EUR.4F.G_N_{}.SV_C_YM.{}"
DAYS = ["2024-01-30", "2024-01-31"]


def read(*texts, **options):
    return vc.read_curve([io.StringIO(text) for text in texts], **options)


def ecb_long(rates, rating="A", days=DAYS):
    rows = [
        f'{KEY.format(rating, code)},B,U2,{code},{day},{rate},A,6,"Yield curve, forward or spot",0'
        for code, rate in rates.items()
        for day in days
    ]
    headings = "KEY,FREQ,REF_AREA,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT"
    return "\n".join([headings, *rows])


def ecb_wide(rates):
    headings = [f'"AAA yield curve - 1-year 6-month ({KEY.format("A", code)})"' for code in rates]
    figures = ",".join(f'"{rate}"' for rate in rates.values())
    rows = [f'"{day}","{pd.Timestamp(day):%d %b %Y}",{figures}' for day in DAYS]
    return "\n".join([",".join(['"DATE"', '"TIME PERIOD"', *headings]), *rows])


def workbook(sheets, title="UK nominal curve"):
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as book:
        pd.DataFrame(["Notes on these curves"]).to_excel(book, sheet_name="info")
        for name, rate in sheets.items():
            tenors = [1 / 12, 0.25, 0.5] if "short" in name else [0.5, 1, 10]
            rows = [[None, title], [], ["Maturity"], ["years:", *tenors], ["#VALUE!"]]
            rows += [[day, rate, rate, rate] for day in pd.bdate_range("2024-01-02", periods=5)]
            rows += [[pd.Timestamp("2024-01-09")]]
            pd.DataFrame(map(pd.Series, rows)).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    return io.BytesIO(file.getvalue())


def flat_par(rate, period):
    return 100 * np.expm1(rate / 100 * period) / period


@pytest.mark.parametrize(
    "text",
    [
        'Date,"3 Mo","2 Yr","10 Yr"\n01/31/2024,-0.10,0.00,1.25\n01/30/2024,-0.12,,1.20',
        "observation_date,DGS10,DGS2,DGS3MO\n2024-01-29,,,\n2024-01-30,1.20,.,-0.12\n"
        "2024-01-31,1.25,0.00,-0.10",
        "Interest Rate,,,(Unit : %)\nDate,3M,2Y,10Y\n2024/1/30,-0.12,-,1.2\n2024/1/31,-0.1,0,1.25\n"
        ',,,\n"※If you cannot download the latest data, clear the cache.",,,',
        "date,0.25,2,10\n2024-01-30,-0.12,,1.2\n2024-01-31,-0.1,0,1.25",
        "Datum;0,25;2;10\n30.01.2024;-0,12;;1,2\n31.01.2024;-0,1;0;1,25",
        "date,13 weeks,US 24m,10-year yield\n2024-01-30,-0.12%,,1.2%\n2024-01-31,-0.1%,0%,1.25%",
        "yield,tenor,date\n-0.12,3M,2024-01-30\n1.2,10y,2024-01-30\n-0.1,3M,2024-01-31\n"
        "0,2Y,2024-01-31\n1.25,10y,2024-01-31",
    ],
    ids=["treasury", "fred", "japan", "years", "german", "words", "long"],
)
def test_layouts_give_one_curve(text):
    days = pd.DatetimeIndex(DAYS, name="date")
    expected = pd.DataFrame([[-0.12, np.nan, 1.2], [-0.1, 0, 1.25]], days, [0.25, 2, 10])
    pd.testing.assert_frame_equal(read(text), expected)


def test_the_treasury_s_years_are_joined_though_its_tenors_change():
    newer = "Date,1 Mo,1.5 Month,3 Mo\n01/03/2025,4.1,4.2,4.3\n01/02/2025,4.0,,4.2"
    curve = read(newer, "Date,1 Mo,3 Mo\n12/31/2024,3.9,4.1")
    assert list(curve.columns) == [1 / 12, 0.125, 0.25]
    assert list(curve.index.strftime("%m-%d")) == ["12-31", "01-02", "01-03"]
    assert curve[0.25].tolist() == [4.1, 4.2, 4.3]


def test_a_later_file_revises_a_yield_but_another_curve_is_refused():
    first = "date,2Y\n2024-01-31,4.00"
    assert read(first, "date,2Y\n2024-01-31,4.01").iloc[0, 0] == 4.01
    with pytest.raises(vc.InputError, match="different 2-year yields for 2024-01-31"):
        read(first, "date,2Y\n2024-01-31,2.5")


@pytest.mark.parametrize("layout", [ecb_long, ecb_wide])
@pytest.mark.parametrize("rate", [3.0, 0.0, -0.5])
def test_the_ecb_s_spot_rates_get_yearly_coupons(layout, rate):
    curve = read(layout(dict.fromkeys(["SR_10Y", "SR_3M", "SR_1Y"], rate)))
    assert list(curve.columns) == [0.25, 1, 10]
    assert curve.iloc[-1].tolist() == pytest.approx([flat_par(rate, t) for t in (0.25, 1, 1)])


@pytest.mark.parametrize("layout", [ecb_long, ecb_wide])
def test_the_ecb_s_par_yields_stay_as_they_are(layout):
    assert read(layout({"PY_1Y6M": 2.5})).iloc[-1].to_dict() == {1.5: 2.5}
    with pytest.warns(vc.FileWarning) as caught:
        curve = read(layout({"PY_2Y": 2.5, "SR_2Y": 2.4, "IF_2Y": 3.0, "BETA0": 1.0}))
    assert curve.iloc[-1].to_dict() == {2: 2.5}
    assert "Only the par yields" in str(caught[-1].message)


def test_a_par_bond_is_worth_par_on_spot_rates_from_several_files():
    files = [ecb_long({"SR_1Y": 1.0}), ecb_long({"SR_2Y": 5.0}, days=DAYS[:1])]
    curve = read(*files, ecb_long({"SR_4Y": 4.0}))
    for day, zeros in zip(DAYS, ([1, 5, 4.5, 4], [1, 2, 3, 4]), strict=True):
        discounts = np.exp(-np.array(zeros) / 100 * [1, 2, 3, 4])
        assert curve.loc[day, 4] * discounts.sum() + 100 * discounts[-1] == pytest.approx(100)
    assert np.isnan(curve.loc[DAYS[1], 2])


def test_the_ecb_s_ratings_are_not_mixed():
    with pytest.raises(vc.InputError, match="AAA and all-ratings"):
        read(ecb_long({"SR_1Y": 1.0}), ecb_long({"SR_2Y": 2.0}, "C"))


SHEETS = {"1. fwds, short end": 1, "2. fwd curve": 2, "3. spot, short end": 3, "4. spot curve": 4}


@pytest.mark.filterwarnings("error")
def test_a_workbook_gives_its_whole_spot_curve_with_half_yearly_coupons():
    curve = vc.read_curve(workbook(SHEETS))
    assert list(curve.columns) == [0.5, 1, 10]
    assert curve.to_numpy() == pytest.approx(np.full((5, 3), flat_par(4, 0.5)))
    short = vc.read_curve(workbook(SHEETS), sheet="3. spot, short end")
    assert short.iloc[0, 1] == pytest.approx(flat_par(3, 0.25))


@pytest.mark.parametrize(
    ("book", "sheet", "cause"),
    [
        (workbook({"2. fwd curve": 2, "3. spot, short end": 3}), None, "forward rates"),
        (workbook({"3. spot, short end": 3}), None, "short tenors"),
        (workbook(SHEETS), "2. fwd curve", "forward rates"),
        (workbook(SHEETS, "UK implied real spot curve"), None, "real yields"),
    ],
)
def test_no_other_sheet_stands_in_for_the_spot_curve(book, sheet, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.read_curve(book, sheet=sheet)


def test_other_spot_rates_are_converted_with_a_warning():
    curve = curve_in("mine.csv", b"Zero rates\ndate,1Y,5Y\n2024-01-31,4.0,4.0", ReadOptions())
    assert curve.iloc[0, 1] == pytest.approx(flat_par(4, 0.5))
    assert "continuously compounded" in curve.attrs["warnings"][0]


def test_real_yields_beside_nominal_ones_are_left_out():
    with pytest.warns(vc.FileWarning, match="DFII10"):
        curve = read("DATE,DGS10,DFII10,T10Y2Y,T10YIE\n2024-01-31,4.0,1.7,-0.3,2.3")
    assert curve.iloc[0].to_dict() == {10: 4.0}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ecb_long({"IF_1Y": 2.0, "IF_2Y": 2.1}), "forward rates"),
        ("DATE,DFII5,DFII10\n2024-01-31,1.6,1.7", "real yields"),
        ("Date,5 YR,7 YR,10 YR,20 YR,30 YR\n01/31/2024,1.6,1.7,1.7,1.8,1.9", "TIPS"),
        ("Forward curve\ndate,1Y,2Y\n2024-01-31,4.1,4.2", "forward rates"),
        ("date,2Y,10Y\n2024-01-31,99.5,97.25", "prices or basis points"),
        ("date,2Y,10Y\n2024-01-31,12,410", "prices or basis points"),
        ("date,2Y (bp),10Y (bp)\n2024-01-31,12,41", "basis points"),
        ("date,1Y,2Y,10Y\n2024-01-31,0.96,0.92,0.67", "discount factors"),
        ("date,2Y,10Y\n2024-01-30,0.0431,0.0405\n2024-01-31,0.0422,0.0399", "fractions"),
        ("date,3,12,120\n2024-01-31,4.1,4.2,4.3", "120 is over 50 years"),
        ("months:,1,3\n2024-01-31,4.1,4.2", "not in years"),
        ("date,2Y\n2024-01-30,4.1\n2024-01-31,-999", "On 2024-01-31 .* 999"),
        ("date,OAK,ELM\n2024-01-31,4.1,4.2", "No heading is a tenor: OAK"),
        ("2024-01-30,4.1,4.2\n2024-01-31,4.1,4.2", "No heading is a tenor"),
        ("2Y,10Y\n4.1,4.2\n4.2,4.3", "no dates"),
    ],
)
def test_what_is_no_nominal_curve_is_refused(text, cause):
    with pytest.raises(vc.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "DATE,DGS1MO\n2021-05-27,0.01\n2021-05-28,0.01",
        "date,2Y %\n2021-05-27,0.01\n2021-05-28,0.01",
        "date,2Y\n2021-05-27,-0.02\n2021-05-28,0.01",
    ],
)
def test_yields_near_zero_are_not_taken_for_fractions(text):
    assert read(text).iloc[-1, 0] == 0.01


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,BAA10Y\n2024-01-29,.\n2024-01-30,13.5\n2024-01-31,14.5",
        "DATE,OPEN,HIGH,LOW,CLOSE\n01/31/2024,14,15,13,14.5\n01/30/2024,13,14,12,13.5",
        "Date,Open,High,Low,Close,Adj Close,Volume\n2024-01-30,13,14,12,13.5,13.5,0\n"
        "2024-01-31,14,15,13,14.5,14.5,0",
    ],
)
def test_one_series_is_read(text):
    series = series_in("VIX.csv", text.encode(), ReadOptions())
    assert series.to_dict() == dict(zip(pd.to_datetime(DAYS), [13.5, 14.5], strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,AAA,BAA\n2024-01-31,1.1,1.9", "several series.*AAA"),
        ("date,AAA\n2024-01-30,0.1\n2024-01-31,-0.1", "-0.1 on 2024-01-31"),
        ("VIX\n13.5\n14.5", "no dates"),
    ],
)
def test_what_is_not_one_positive_series_is_refused(text, cause):
    with pytest.raises(vc.InputError, match=f"mine.csv: .*{cause}"):
        series_in("mine.csv", text.encode(), ReadOptions())
