"""Faked replies beneath yfinance's own parser."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yfinance as yf
from curl_cffi import requests

from volcore.data import yahoo

DAYS = pd.bdate_range("2020-01-06", periods=700)


def chart(closes, days=DAYS, zone="Asia/Tokyo", splits=(), **about):
    """The closes are adjusted for the `splits`, which are pairs of a row and a ratio."""
    stamps = [int(day.timestamp()) for day in days.tz_localize(zone) + pd.Timedelta(hours=8)]
    quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": [1] * len(closes)}
    meta = {
        "currency": "JPY",
        "instrumentType": "EQUITY",
        "exchangeTimezoneName": zone,
        "validRanges": ["1d", "max"],
    } | about
    adjusted = [{"adjclose": [close and close / 2 for close in closes]}]
    result = {
        "meta": meta,
        "timestamp": stamps,
        "indicators": {"quote": [quote], "adjclose": adjusted},
    }
    events = {
        str(stamps[row]): {"date": stamps[row], "numerator": ratio, "denominator": 1}
        for row, ratio in splits
    }
    result |= {"events": {"splits": events}} if events else {}
    return 200, json.dumps({"chart": {"result": [result], "error": None}})


def walk(seed):
    return (100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, len(DAYS)).cumsum())).tolist()


NOT_FOUND = (
    404,
    json.dumps(
        {"chart": {"result": None, "error": {"code": "Not Found", "description": "No data found"}}}
    ),
)


@pytest.fixture
def replies(monkeypatch, tmp_path):
    """A reply, or an exception, by ticker; `replies["asked"]` lists the tickers requested."""
    planned = {"asked": []}

    def request(session, method, url, **options):
        ticker = re.search(r"/v8/finance/chart/([^/?]+)", url)
        planned["asked"] += [ticker[1]] if ticker else []
        outcome = (
            planned.get(ticker[1], NOT_FOUND)
            if ticker
            else NOT_FOUND
            if "/finance/" in url
            else (200, "crumb")
        )
        if isinstance(outcome, Exception):
            raise outcome
        response = requests.Response()
        response.status_code, response.content, response.url = outcome[0], outcome[1].encode(), url
        response.ok = response.status_code < 400
        return response

    monkeypatch.setattr(requests.Session, "request", request)
    yf.set_tz_cache_location(str(tmp_path))
    yahoo.CLOSES.clear()
    return planned
