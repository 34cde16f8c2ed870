import io
import json

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.yahoo import DAYS, chart, walk

BARS = pd.DataFrame(
    {
        "Open": [101.0, 103, 99],
        "High": [104.0, 105, 99],
        "Low": [100.0, 98, 99],
        "Close": [103, 99, 99],
    },
    pd.Index(DAYS[:3], name="Date"),
)
EXPECTED = 100 * np.log([1.04, 105 / 98])  # the third day only repeats its close


def ranges(text, **options):
    return vc.read_prices(io.StringIO(text), field="range", **options)


@pytest.mark.parametrize(
    "text",
    [
        BARS.to_csv(),
        BARS.iloc[::-1].drop(columns="Open").to_csv(),
        BARS.set_axis(["Eröffnung", "Hoch", "Tief", "Schluss"], axis=1).to_csv(
            sep=";", decimal=","
        ),
    ],
    ids=["plain", "newest first", "German"],
)
def test_a_files_highs_and_lows_give_the_range(text):
    found = ranges(text)
    assert list(found.index) == list(DAYS[:2])
    np.testing.assert_allclose(found.iloc[:, 0], EXPECTED)


def test_each_ticker_has_its_own_in_long_and_wide_tables():
    both = {"A": BARS, "B": BARS.assign(High=2 * BARS["High"])}
    long = pd.concat(both, names=["Ticker"]).reset_index().to_csv(index=False)
    wide = pd.concat([bars.add_prefix(f"{name}.") for name, bars in both.items()], axis=1).to_csv()
    for found in map(ranges, (long, wide)):
        np.testing.assert_allclose(found["A"].dropna(), EXPECTED)
        np.testing.assert_allclose(found["B"].iloc[:2], EXPECTED + 100 * np.log(2))


def test_a_damaged_high_does_not_stop_the_closes():
    text = BARS.to_csv().replace("105.0", "1o5")
    assert vc.read_prices(io.StringIO(text)).iloc[:, 0].tolist() == [103, 99, 99]
    with pytest.raises(vc.InputError, match="no highs and lows"):
        ranges(text)


def test_yahoo_gives_it_too(replies):
    status, text = chart(walk(1))
    reply = json.loads(text)
    quote = reply["chart"]["result"][0]["indicators"]["quote"][0]
    quote["high"] = [1.03 * close for close in quote["close"]]
    replies["7203.T"] = status, json.dumps(reply)
    found = vc.download_prices("7203.T", field="range")["7203.T"]
    assert list(found.index) == list(DAYS)
    np.testing.assert_allclose(found, 100 * np.log(1.03))


def test_without_highs_and_lows_there_is_a_message():
    with pytest.raises(vc.InputError, match="no highs and lows"):
        ranges(BARS[["Close"]].to_csv())
    with pytest.raises(vc.InputError, match="no highs and lows"):
        vc.load_sample("major-currencies", field="range")
