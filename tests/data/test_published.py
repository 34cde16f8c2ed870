"""Curves, spreads and volatility indices: installed, cached, and downloaded from faked replies."""

import io
import os

import pandas as pd
import pytest

from tests.data.test_curves import ecb_long, flat_par
from tests.support.yahoo import DAYS, chart, walk
from volcore.data import downloads, published, yahoo_client

DAY = pd.Timestamp("2024-01-31")
LAST = published.curve("USD", DAY, fetch=False).index[-1]
YEAR_END = pd.Timestamp(LAST.year, 12, 31)
SPREADS = "observation_date,BAA10Y\n2024-01-29,\n2024-01-30,1.5\n2024-01-31,1.6"


@pytest.fixture
def served(monkeypatch):
    """A reply by a part of its address; `served["asked"]` lists the addresses requested."""
    planned = {"asked": []}

    def urlopen(address, timeout):
        planned["asked"].append(address)
        for part, text in planned.items():
            if part in address:
                return io.BytesIO(text.encode())
        raise TimeoutError

    monkeypatch.setattr(downloads, "urlopen", urlopen)
    return planned


def later(tmp_path):
    """As if ten minutes had passed."""
    downloads.ASKED.clear()
    for path in tmp_path.rglob("*.gz"):
        os.utime(path, (0, 0))


def treasury(day):
    return f'Date,"1 Mo","2 Mo","3 Mo","10 Yr"\n{day:%m/%d/%Y},3.1,3.2,3.3,4.4'


def test_what_is_installed_needs_no_network(served):
    curve = published.curve("USD", LAST)
    assert list(curve.columns) == [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    assert curve.index[0].year == 1999
    assert curve.attrs == {"source": "the US Treasury"}
    assert published.curve("GBP", DAY) is published.spreads("EUR", DAY) is None
    assert not served["asked"]


def test_only_the_treasury_s_missing_years_are_fetched(served):
    january = pd.Timestamp(LAST.year + 1, 1, 4)
    served |= {f"/{day.year}/": treasury(day) for day in (YEAR_END, january)}
    curve = published.curve("USD", january)
    assert list(curve.index[-3:]) == [LAST, YEAR_END, january]
    assert curve.loc[january].dropna().to_dict() == {1 / 12: 3.1, 0.25: 3.3, 10: 4.4}
    assert f"/{LAST.year}/" in served["asked"][0]
    downloads.ASKED.clear()
    pd.testing.assert_frame_equal(published.curve("USD", january), curve)
    assert published.curve("USD", january, fetch=False).index[-1] == LAST


def test_a_year_that_fails_keeps_those_before_it_and_leaves_no_gap(served):
    far = pd.Timestamp(LAST.year + 2, 6, 15)
    served |= {f"/{day.year}/": treasury(day) for day in (YEAR_END, far)}
    assert published.curve("USD", far).index[-1] == YEAR_END


def test_the_euro_curve_is_converted_and_then_extended(served, tmp_path):
    served["1986"] = ecb_long({"SR_10Y": 3.0, "SR_2Y": 3.0})
    served["startPeriod=2024-01-31"] = ecb_long({"SR_10Y": 2.0}, days=["2024-02-01"])
    assert published.curve("EUR", DAY).columns.tolist() == [2, 10]
    assert published.curve("EUR", DAY, fetch=False) is None
    later(tmp_path)
    curve = published.curve("EUR", pd.Timestamp("2024-02-01"))
    assert curve[10].tolist() == pytest.approx([flat_par(rate, 1) for rate in (3, 3, 2)])


def test_a_source_is_asked_once_in_ten_minutes(served, tmp_path):
    served["BAA10Y"] = SPREADS
    for day in pd.bdate_range(DAY, periods=3):
        assert published.spreads("USD", day).tolist() == [1.5, 1.6]
    downloads.ASKED.clear()  # as in another process
    published.spreads("USD", day)
    later(tmp_path)
    published.spreads("USD", DAY)
    assert len(served["asked"]) == 1
    published.spreads("USD", day)
    assert served["asked"][1].endswith("cosd=2024-01-31")


@pytest.mark.parametrize(
    "text", [None, "", "<html>busy</html>", '{"error": 429}', "date,OTHER\n2024-01-31,1.5"]
)
def test_a_failure_gives_what_is_installed_and_is_not_kept(served, tmp_path, text):
    served |= {} if text is None else {"https": text}
    for day in (YEAR_END, YEAR_END + pd.Timedelta(days=7)):
        assert published.curve("USD", day).index[-1] == LAST
        assert published.curve("EUR", day) is published.spreads("USD", day) is None
    assert len(served["asked"]) == 3
    assert not list(tmp_path.rglob("*.gz"))


def test_a_damaged_copy_is_replaced(served, tmp_path):
    served["BAA10Y"] = SPREADS
    published.spreads("USD", DAY)
    [kept] = tmp_path.rglob("*.gz")
    for damaged in (kept.read_bytes()[:-9], b"", b"date,BAA10Y\n2024-01-31,9"):
        kept.write_bytes(damaged)
        downloads.ASKED.clear()
        assert published.spreads("USD", DAY).tolist() == [1.5, 1.6]


def test_a_folder_that_cannot_be_written_costs_no_second_request(served, tmp_path):
    (tmp_path / "home").write_text("a file in the folder's place")
    served["BAA10Y"] = SPREADS
    assert published.spreads("USD", DAY).equals(published.spreads("USD", DAY))
    assert len(served["asked"]) == 1


@pytest.mark.parametrize("name", ["SP500", "^GSPC", "S&P 500", "SPX Index", "spy", "SPY US Equity"])
def test_the_installed_vix_follows_the_s_and_p_500(name):
    vix = published.volatility(name, DAY, fetch=False)
    assert vix.index[0].year == 2014
    assert vix.between(9, 41).all()
    assert vix.attrs == {"source": "Cboe's VIX"}


@pytest.mark.parametrize(
    ("name", "day", "asked"),
    [
        ("ES=F", "2018-12-31", set()),
        ("ES=F", "2021-06-30", {"^VIX"}),
        ("ES=F", "2010-06-30", {"^VIX"}),
        ("NASDAQ100", "2018-12-31", {"^VXN"}),
        ("NASDAQ", "2018-12-31", set()),
    ],
)
def test_yahoo_is_asked_for_days_that_are_not_installed(replies, monkeypatch, name, day, asked):
    monkeypatch.setattr(published, "closes", yahoo_client.closes)
    replies.update({"^VIX": chart(walk(1)), "^VXN": chart(walk(2))})
    levels = published.volatility(name, pd.Timestamp(day))
    assert set(replies["asked"]) == asked
    assert (levels is not None and levels.index[-1] == DAYS[-1]) == bool(asked)


def test_without_yahoo_the_installed_vix_remains(replies, monkeypatch):
    monkeypatch.setattr(published, "closes", yahoo_client.closes)
    assert published.volatility("SPY", DAY).index[0].year == 2014
    assert published.volatility("QQQ", DAY) is None
