import time

import numpy as np
import pandas as pd
import pytest

from tests.support.yahoo import DAYS, NOT_FOUND, chart, walk
from volcore.data import yahoo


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
        (NOT_FOUND, yahoo.UNKNOWN),
        ((429, "Too Many Requests"), yahoo.LIMITED),
        (OSError("no route"), yahoo.UNREACHABLE),
        ((200, ""), yahoo.EMPTY),
        ((200, "<html>busy</html>"), yahoo.EMPTY),
        (chart([None] * len(DAYS)), yahoo.EMPTY),
    ],
    ids=["unknown", "limited", "offline", "empty", "html", "nulls"],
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
    yahoo.CLOSES.expire(time.monotonic() + yahoo.CACHE_SECONDS + 1)
    replies["A"] = chart(walk(2))
    assert yahoo.download(["A"]).prices["A"].iloc[0] == pytest.approx(walk(2)[0] / 2)


def test_what_is_no_ticker_is_never_sent(replies):
    assert set(yahoo.download(["../X", "A?B=1", "A/B"]).problems.values()) == {yahoo.MALFORMED}
    assert replies["asked"] == []


def test_presets_and_typed_tickers_mix():
    assert yahoo.parse_tickers("sp500-futures, aapl ^gspc") == ["^GSPC", "ES=F", "AAPL"]
