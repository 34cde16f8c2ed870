import io

import pandas as pd
import pytest

import volcore as vc

PRICES = vc.load_sample().loc["2018", ["SP500", "NASDAQ"]].dropna()


def file(table, name="prices.csv"):
    opened = io.BytesIO(table.to_csv().encode())
    opened.name = name
    return opened


def assert_whole(table):
    pd.testing.assert_frame_equal(table, PRICES, check_index_type=False)


@pytest.mark.parametrize("first_new", [0, 150, 199, 200])
@pytest.mark.parametrize("order", [1, -1])
def test_a_newer_file_extends_an_older_one_in_any_order(first_new, order):
    files = [file(PRICES[:200]), file(PRICES[first_new:])][::order]
    assert_whole(vc.read_prices(files))


def test_prices_that_were_restated_for_a_split_leave_no_jump():
    with pytest.warns(vc.FileWarning, match=r"SP500 \(4-for-1\)"):
        assert_whole(vc.read_prices([file(4 * PRICES[:200]), file(PRICES[190:])]))


@pytest.mark.parametrize("first_new", [150, 197, 198, 199])
def test_a_provisional_last_close_gives_way_and_rescales_nothing(first_new):
    older = PRICES[:200].copy()
    older.iloc[-1] *= 1.05
    assert_whole(vc.read_prices([file(older), file(PRICES[first_new:])]))


@pytest.mark.parametrize("revised", [[195], [197], [196, 198]])
def test_revised_closes_replace_the_older_files(revised):
    older = PRICES[:200].copy()
    older.iloc[revised] *= 1.003
    assert_whole(vc.read_prices([file(older), file(PRICES[195:])]))


def test_a_dividend_restates_the_older_prices():
    assert_whole(vc.read_prices([file(1.004 * PRICES[:200]), file(PRICES[195:])]))


def test_another_series_of_the_same_name_stays_apart():
    other = PRICES[["NASDAQ"]].set_axis(["SP500"], axis=1)[100:]
    with pytest.warns(vc.FileWarning, match="disagree on SP500"):
        table = vc.read_prices([file(PRICES[:200]), file(other)])
    assert list(table) == ["SP500", "NASDAQ", "SP500 (2)"]


def test_a_second_download_of_one_series_extends_the_first():
    closes = PRICES[["SP500"]].set_axis(["Close"], axis=1)
    files = [file(closes[:200], "SPX.csv"), file(closes[195:], "SPX (1).csv")]
    assert vc.read_prices(files).count().to_dict() == {"SPX": len(PRICES)}


def test_namesakes_stay_apart_if_asked():
    table = vc.read_prices([file(PRICES[:200]), file(PRICES[150:])], extend=False)
    later = len(PRICES) - 150
    counts = {"SP500": 200, "NASDAQ": 200, "SP500 (2)": later, "NASDAQ (2)": later}
    assert table.count().to_dict() == counts
