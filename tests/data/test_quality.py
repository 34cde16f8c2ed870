import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.data.market import MarketData
from volcore.data.quality import inspect
from volcore.evaluation import diagnostics


@pytest.fixture
def clean():
    return vc.load_sample().loc["2012":"2014", ["SP500", "NASDAQ"]].dropna()


def test_sound_prices_give_no_finding(clean):
    assert inspect(clean) == []


@pytest.mark.parametrize(
    ("rows", "change", "kind"),
    [
        (slice(0, 200), lambda p: np.nan, "Short history"),
        (slice(100, 400, 7), lambda p: np.nan, "Calendars"),
        (slice(100, 130), lambda p: np.nan, "Gap"),
        (slice(100, 130), lambda p: p.iloc[0], "Stale or pegged"),
        (slice(0, 300), lambda p: 4 * p, "Suspected split"),
        (slice(0, 300), lambda p: p / 10, "Suspected split"),
        (slice(300, 301), lambda p: 10 * p, "Suspected bad tick"),
        (slice(300, 301), lambda p: -p, "Price not positive"),
    ],
)
def test_each_fault_is_found_and_its_first_remedy_cures_it(clean, rows, change, kind):
    clean.iloc[rows, 1] = change(clean.iloc[rows, 1])
    (finding,) = [found for found in inspect(clean) if found.kind == kind]
    assert "NASDAQ" in finding.text
    remedy = finding.remedies[0]
    assets = tuple(name for name in clean if name != remedy.drop)
    split = (remedy.split,) if remedy.split else ()
    cured = MarketData(clean, assets=assets, start=remedy.start, skip=remedy.skip, split=split)
    assert cured.findings == []


def test_the_tests_tell_noise_from_a_market(sp500):
    noise = pd.Series(np.random.default_rng(1).normal(size=1500))
    assert (diagnostics.return_tests(noise)["p_value"] > 0.05).all()
    assert (diagnostics.return_tests(sp500)["p_value"] < 0.001).all()
    roots = diagnostics.unit_root_tests({"prices": noise.cumsum(), "returns": noise})
    assert (roots["p_value"] < 0.05).tolist() == [False] * 4 + [True] * 4


@pytest.mark.parametrize(("factor", "ratio", "name"), [(4, 4, "4-for-1"), (0.1, 0.1, "1-for-10")])
def test_a_split_is_named_and_dated_but_never_seen_in_returns(clean, factor, ratio, name):
    clean.iloc[:300, 1] *= factor
    (finding,) = inspect(clean)
    assert f"a {name} split" in finding.text
    assert finding.remedies[0].split == ("NASDAQ", clean.index[300].date(), ratio)
    assert inspect(100 * np.log(clean).diff().iloc[1:], are_prices=False) == []


@pytest.mark.parametrize(
    ("days", "remedies"), [(50, ["these 50 dates", "NASDAQ"]), (51, ["NASDAQ"])]
)
def test_only_a_few_bad_dates_are_offered_to_be_left_out(clean, days, remedies):
    clean.iloc[: 2 * days : 2, 1] = 0
    (finding,) = inspect(clean)
    assert [remedy.label.removeprefix("Leave out ") for remedy in finding.remedies] == remedies


def test_two_assets_that_end_together_do_not_hide_each_other(clean):
    table = clean.assign(OLD=clean["SP500"].iloc[:400], OLDER=clean["NASDAQ"].iloc[:400])
    assert [found.remedies[0].drop for found in inspect(table)] == ["OLD", "OLDER"]
