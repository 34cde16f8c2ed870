"""Results on disk: the same figures, within a bound, and nothing of a visitor's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.support import funds
from tests.support.pages import SMALL, figures, open_page
from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.analysis.record import Record
from volcore.analysis.settings import Settings
from volcore.analysis.store import Store
from volcore.cli import main
from volcore.data.market import MarketData
from volcore.estimation import maximise
from volcore.utils import disk
from volcore.utils.memo import RESULTS
from volcore.utils.places import cache_home

NAMES = ["recommended", "dcc"]


@pytest.fixture(autouse=True)
def switched_on(monkeypatch, ecb_reply):
    monkeypatch.delenv("VOLCORE_DISK_MB")
    RESULTS.clear()


@pytest.fixture
def fitted(monkeypatch):
    """The number of windows in each search."""
    counts = []
    usual = maximise.track
    monkeypatch.setattr(maximise, "track", lambda *x: counts.append(len(x[2])) or usual(*x))
    return counts


def entries():
    return len(disk._opened(cache_home() / "results", disk.DEFAULT_MEGABYTES))


def sample(**settings):
    market = MarketData.sample("multi-asset").only(["SP500", "WTI"])
    return Analysis(market, Settings(**settings)).between(start=pd.Timestamp("2016-01-01").date())


def stored(store, until=funds.LAST_DAY):
    prices = funds.prices().loc["2009":until]
    # A past that is borrowed from a proxy would change with each day.
    prices[funds.NEW_LISTING] = prices["DAX"] * prices["STK03"] / (prices["DAX"] + 7000)
    return funds.analysis(prices, Settings(window=270), record=Record(store, store.add()))


def forecasts(analysis):
    RESULTS.clear()  # as in a new process
    return analysis.forecasts(NAMES, [0.99])


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_second_launch_fits_nothing_and_has_the_figures_of_none(horizon, fitted, monkeypatch):
    forecasts(sample(horizon=horizon))
    fitted.clear()
    again = forecasts(sample(horizon=horizon))
    assert fitted == []
    monkeypatch.setenv("VOLCORE_DISK_MB", "0")
    pd.testing.assert_frame_equal(again, forecasts(sample(horizon=horizon)), check_exact=True)
    assert fitted


def test_a_page_from_the_disk_is_the_same(fitted):
    first = open_page("Overview", **SMALL)
    RESULTS.clear()
    fitted.clear()
    second = open_page("Overview", **SMALL)
    assert fitted == []
    assert [figures(second, card) for card in ("ours", "own")] == [
        figures(first, card) for card in ("ours", "own")
    ]


def test_a_second_sweep_by_the_command_fits_nothing(fitted, capsys):
    def printed():
        RESULTS.clear()
        fitted.clear()
        with pytest.raises(SystemExit):
            main(["sweep", "--assets=WTI", "--model=garch", "--windows=250,500"])
        return capsys.readouterr().out

    first = printed()
    assert fitted
    assert printed() == first
    assert fitted == []


def test_a_stored_funds_next_day_fits_only_the_last_blocks_again(fitted):
    store = Store.users()
    stored(store).run("dcc")
    whole = sum(fitted)
    RESULTS.clear()
    fitted.clear()
    stored(store, funds.NEXT_DAY).run("dcc")
    assert 0 < sum(fitted) < whole / 5


def test_nothing_of_a_visitors_goes_to_disk_and_a_deleted_fund_leaves_nothing():
    visitors = [
        sample(weights=(0.3, 0.7)),
        sample(value=123_456.0),
        sample().holding(funds.checked_holdings(pd.DataFrame({"units": 5}, ["SP500"]))),
        replace(sample(), market=funds.market().only(["SP500", "DAX"])),
        stored(Store()),
    ]
    for analysis in visitors:
        analysis.card("garch")
    assert not (cache_home() / "results").exists()
    RESULTS.clear()
    own = stored(Store.users())
    own.card("garch")
    assert entries() > 0
    assert (cache_home() / "results").stat().st_mode & 0o077 == 0
    own.fund.record.store.delete(own.fund.record.fund)
    assert entries() == 0


def test_other_code_or_another_key_is_computed_afresh(monkeypatch):
    assert disk.kept(("a", 1), lambda: 1) == disk.kept(("a", 1), lambda: 2) == 1
    assert disk.kept(("a", 2), lambda: 3) == 3
    monkeypatch.setattr(disk, "_CODE", b"a later release")
    assert disk.kept(("a", 1), lambda: 4) == 4


def test_a_damaged_result_is_computed_again():
    disk.kept("large", lambda: np.ones(2**18))
    (file,) = (cache_home() / "results").rglob("*.val")
    content = bytearray(file.read_bytes())
    content[5000:6000] = bytes(1000)
    file.write_bytes(content)
    assert disk.kept("large", lambda: "again") == "again"


@pytest.mark.parametrize("name", ["results", "results/cache.db"])
def test_an_unusable_folder_costs_only_time(name):
    (path := cache_home() / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("This is no database, and no folder either.")
    assert [disk.kept("key", lambda value=value: value) for value in (1, 2)] == [1, 2]


def test_the_folder_keeps_to_its_bound(monkeypatch):
    monkeypatch.setenv("VOLCORE_DISK_MB", "30")
    for key in range(40):
        disk.kept(key, lambda: np.ones(2**18))
    files = [path for path in (cache_home() / "results").rglob("*") if path.is_file()]
    assert 10 * 2**20 < sum(path.stat().st_size for path in files) < 35 * 2**20
    assert disk.kept(0, lambda: "gone") == "gone"


@pytest.mark.parametrize("name", MODELS)
def test_every_model_comes_back_from_the_disk(name, fitted):
    def forecast():
        RESULTS.clear()
        analysis = sample(window=746, horizon=2)
        return analysis.export(name, [0.99])

    first = forecast()
    fitted.clear()
    pd.testing.assert_frame_equal(forecast(), first, check_exact=True)
    assert fitted == []
