import time

import numpy as np
import pandas as pd
import pytest
import yfinance as yf

import volcore as vc
from tests.support.yahoo import DAYS, NOT_FOUND, chart, walk
from volcore.data import yahoo, yahoo_client


def test_adjusted_closes_on_the_exchanges_own_dates(replies):
    replies["7203.T"] = chart(walk(1))
    prices = yahoo.download(["7203.T"]).prices["7203.T"]
    assert list(prices.index) == list(DAYS)
    np.testing.assert_allclose(prices, np.array(walk(1)) / 2)


def test_todays_unfinished_bar_is_left_out(replies):
    days = pd.date_range(end=pd.Timestamp.now("Asia/Tokyo").date(), periods=3)
    replies["NOW"] = chart([1.0, 2.0, 3.0], days)
    assert yahoo.download(["NOW"]).prices.index[-1] == days[1]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (NOT_FOUND, yahoo_client.UNKNOWN),
        ((500, NOT_FOUND[1].replace("Not Found", "Internal Server Error")), yahoo_client.DOWN),
        (OSError("no route"), yahoo.UNREACHABLE),
        ((200, ""), yahoo.EMPTY),
        ((200, "<html>busy</html>"), yahoo.EMPTY),
        (chart([None] * len(DAYS)), yahoo.EMPTY),
    ],
    ids=["unknown", "server", "offline", "empty", "html", "nulls"],
)
def test_each_failure_is_named_spares_the_others_and_can_be_retried(replies, reply, message):
    replies.update(BAD=reply, GOOD=chart(walk(2)))
    first = yahoo.download(["BAD", "GOOD"])
    assert (first.problems, list(first.prices)) == ({"BAD": message}, ["GOOD"])
    replies.update(BAD=chart(walk(3)), asked=[])
    assert list(yahoo.download(["BAD", "GOOD"]).prices) == ["BAD", "GOOD"]
    assert set(replies["asked"]) == {"BAD"}


def test_the_cache_expires(replies):
    replies["A"] = chart(walk(1))
    yahoo.download(["A"])
    replies["A"] = chart(walk(2))
    assert yahoo.download(["A"]).prices["A"].iloc[0] == pytest.approx(walk(1)[0] / 2)
    yahoo.CLOSES.expire(time.monotonic() + yahoo.CACHE_SECONDS + 1)
    assert yahoo.download(["A"]).prices["A"].iloc[0] == pytest.approx(walk(2)[0] / 2)


def test_what_is_no_ticker_is_never_sent(replies):
    assert set(yahoo.download(["../X", "A?B=1", "A/B"]).problems.values()) == {yahoo.MALFORMED}
    assert replies["asked"] == []


def test_presets_and_typed_tickers_mix():
    assert yahoo.parse_tickers("sp500-futures, aapl ^gspc") == ["^GSPC", "ES=F", "AAPL"]


def session(end):
    times = {"timezone": "X", "gmtoffset": 0, "start": int(end.timestamp()) - 60}
    return dict.fromkeys(("pre", "regular", "post"), times | {"end": int(end.timestamp())})


@pytest.mark.parametrize(
    ("hours_to_the_close", "kind", "kept"),
    [
        (-2, "EQUITY", True),
        (-0.2, "EQUITY", False),
        (2, "EQUITY", False),
        (-2, "CURRENCY", False),
        (-26, "EQUITY", False),
    ],
)
def test_todays_close_is_kept_once_it_is_final(replies, hours_to_the_close, kind, kept):
    zone = f"Etc/GMT{pd.Timestamp.now('UTC').hour - 12:+d}"  # where it is about noon
    now = pd.Timestamp.now(zone)
    days = pd.date_range(end=now.date(), periods=3)
    period = session(now + pd.Timedelta(hours=hours_to_the_close))
    replies["NOW"] = chart(
        [1.0, 2.0, 3.0], days, zone, instrumentType=kind, currentTradingPeriod=period
    )
    assert yahoo.download(["NOW"]).prices.index[-1] == days[2 if kept else 1]


def test_nothing_more_is_asked_after_a_rate_limit(replies):
    replies.update(KEPT=chart(walk(1)), BAD=(429, "Too Many Requests"), LATER=chart(walk(2)))
    yahoo.download(["KEPT"])
    found = yahoo.download(["BAD", "LATER", "KEPT"])
    assert found.problems == {"BAD": yahoo.LIMITED, "LATER": yahoo.LIMITED}
    assert list(found.prices) == ["KEPT"]
    assert "LATER" not in replies["asked"]
    replies["BAD"] = chart(walk(3))
    assert not yahoo.download(["BAD", "LATER"]).problems


def test_an_unknown_isin_spares_the_others(replies):
    replies["GOOD"] = chart(walk(1))
    found = yahoo.download(["US0000000002", "GOOD"])
    assert found.problems == {"US0000000002": yahoo_client.UNKNOWN_ISIN}
    assert list(found.prices) == ["GOOD"]


@pytest.mark.parametrize("own", [False, True])
def test_the_users_yfinance_setting_is_left_as_it_was(replies, own):
    yf.config.debug.hide_exceptions = own
    replies["GOOD"] = chart(walk(1))
    yahoo.download(["GOOD", "BAD"])
    assert yf.config.debug.hide_exceptions is own


@pytest.mark.parametrize("in_pounds", [slice(0, 5), slice(300, 304), slice(690, 700)])
def test_pounds_among_pence_are_mended(replies, in_pounds):
    closes = np.array(walk(1))
    closes[in_pounds] /= 100
    replies["BP.L"] = chart(closes.tolist(), currency="GBp")
    with pytest.warns(vc.DownloadWarning, match="100 times larger or smaller"):
        prices = vc.download_prices("BP.L")
    np.testing.assert_allclose(prices["BP.L"], np.array(walk(1)) / 2)


def test_a_hundredfold_move_in_another_currency_is_only_doubted(replies):
    closes = [price / 100 for price in walk(1)[:300]] + walk(1)[300:]
    replies["A"] = chart(closes)
    with pytest.warns(vc.UnitWarning, match="hundredfold"):
        np.testing.assert_allclose(vc.download_prices("A")["A"], np.array(closes) / 2)


@pytest.mark.parametrize("currency", ["GBp", "USD"])
@pytest.mark.parametrize("rows", [slice(0, 1), slice(300, 301), slice(300, 303), slice(699, 700)])
def test_stray_hundredfold_prices_are_mended(replies, rows, currency):
    closes = np.array(walk(1))
    closes[rows] *= 100
    replies["A"] = chart(closes.tolist(), currency=currency)
    np.testing.assert_allclose(yahoo.download(["A"]).prices["A"], np.array(walk(1)) / 2)


def test_a_negative_close_is_kept(replies):
    closes = walk(1)
    closes[75] = -37.63
    replies["CL=F"] = chart(closes)
    np.testing.assert_allclose(vc.download_prices("CL=F")["CL=F"], np.array(closes) / 2)


def test_the_asian_preset_is_in_dollars():
    assert all(ticker.endswith("USD=X") for ticker in yahoo.parse_tickers("asian-currencies-usd"))


def test_downloaded_closes_carry_their_currencies(replies):
    replies.update({"A": chart(walk(1)), "B.L": chart(walk(2), currency="GBp")})
    assert vc.download_prices("A B.L").attrs["currencies"] == {"A": "JPY", "B.L": "GBp"}
