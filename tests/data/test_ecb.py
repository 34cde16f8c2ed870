"""The ECB's rates beyond the installed history, against faked replies."""

import io

import pandas as pd
import pytest

import volcore as vc
from tests.support.walks import wander
from volcore.data import ecb

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
LAST = ecb.ecb_rates("USD").index[-1]
LATER = pd.bdate_range(LAST, periods=40)[1:]
HELD = pd.DataFrame({"units": [10], "currency": "USD"}, ["OAK"])
PRICES = pd.DataFrame({"OAK": wander(1, days=pd.bdate_range(end=LATER[-1], periods=100))})


def published():
    """Newest first, and with a comma at the end of each row."""
    table = pd.DataFrame({"USD": wander(2, 1.25, LATER), "CYP": "N/A", "": ""})[::-1]
    table.to_csv(file := io.BytesIO(), index_label="Date", compression="zip")
    return file.getvalue()


def test_a_newer_file_is_fetched_once_and_kept(ecb_reply):
    ecb_reply.append(published())
    assert vc.Portfolio(HELD, PRICES, "EUR").value == pytest.approx(1000 / 1.25)
    ecb_reply.append(b"not asked for")
    assert vc.Portfolio(HELD, PRICES[:-1], "EUR").returns["USD"][LATER[:-1]].all()
    assert len(ecb_reply) == 1


def test_nothing_is_fetched_for_dates_that_are_installed(ecb_reply):
    ecb_reply.append(published())
    vc.Portfolio(HELD, PRICES[:LAST], "EUR")
    assert len(ecb_reply) == 1


@pytest.mark.parametrize("replies", [[], [b"<html>busy</html>"], [published()[:200]]])
def test_a_failed_download_is_named_and_not_kept(ecb_reply, replies, tmp_path):
    ecb_reply.extend(replies)
    with pytest.raises(vc.InputError, match=f"OAK is in USD, whose rates end on {LAST:%Y-%m-%d}"):
        vc.Portfolio(HELD, PRICES, "EUR")
    assert not list(tmp_path.rglob("*.gz"))
