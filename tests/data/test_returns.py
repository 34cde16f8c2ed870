import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.data.samples import SAMPLES

PRICES = pd.DataFrame({"A": [100, 110, 121, 133.1], "B": [50, np.nan, 25, 50]}, pd.bdate_range("2024-01-04", periods=4))


def test_calendars_are_aligned_before_differencing():
    np.testing.assert_allclose(vc.log_returns(PRICES), 100 * np.log([[1.21, 0.5], [1.1, 2]]))


def test_filling_is_an_option():
    assert vc.log_returns(PRICES, fill=True)["B"].iloc[0] == 0


def test_weekly_sampling_keeps_real_dates():
    weekly = vc.log_returns(PRICES["A"], sampling="weekly")
    assert weekly.to_dict() == {pd.Timestamp("2024-01-09"): pytest.approx(100 * np.log(1.21))}


@pytest.mark.parametrize("price", [0, -36.98, np.inf])
def test_an_unusable_price_is_named(price):
    with pytest.raises(vc.InputError, match=r"B has a price of .* on 2024-01-08"):
        vc.log_returns(PRICES.replace(25, price))


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_are_long_and_credited(name):
    assert len(vc.log_returns(vc.load_sample(name))) > 4900
    assert "European Central Bank" in SAMPLES[name].note


def test_the_sample_holds_known_closes():
    prices = vc.load_sample("multi-asset")
    assert prices.loc["2008-10-15", "SP500"] == pytest.approx(907.84, abs=0.01)
    assert prices.loc["1999-01-04", "EUR"] == pytest.approx(1.1789)
    assert vc.log_returns(prices)["CHF"].idxmax() == pd.Timestamp("2015-01-15")
