import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.data.corrections import Mark
from volcore.data.market import MarketData
from volcore.evaluation import diagnostics


def findings(table):
    return MarketData(table).findings


@pytest.fixture
def clean():
    return vc.load_sample().loc["2012":"2014", ["SP500", "NASDAQ"]].dropna()


def test_sound_prices_give_no_finding(clean):
    assert findings(clean) == []


@pytest.mark.parametrize(
    ("rows", "change", "kind"),
    [
        (slice(0, 200), lambda p: np.nan, "Short history"),
        (slice(100, 400, 7), lambda p: np.nan, "Calendars"),
        (slice(0, 750), lambda p: (p / 30).round() * 30, "Pegged or seldom traded"),
        (slice(0, 300), lambda p: 4 * p, "Suspected split"),
        (slice(0, 300), lambda p: p / 10, "Suspected split"),
        (slice(300, 301), lambda p: 10 * p, "Suspected bad tick"),
        (slice(300, 301), lambda p: -p, "Price not positive"),
    ],
)
def test_each_fault_is_found_and_its_first_remedy_cures_it(clean, rows, change, kind):
    clean.iloc[rows, 1] = change(clean.iloc[rows, 1])
    (finding,) = [found for found in findings(clean) if found.kind == kind]
    assert "NASDAQ" in finding.text
    remedy = finding.remedies[0]
    assets = tuple(name for name in clean if name != remedy.drop)
    split = (remedy.split,) if remedy.split else ()
    bad = (remedy.bad,) if remedy.bad else ()
    cured = MarketData(
        clean, assets=assets, start=remedy.start, bad=bad, split=split, fill=bool(bad)
    )
    assert cured.findings == []


def test_the_tests_tell_noise_from_a_market(sp500):
    noise = pd.Series(np.random.default_rng(1).normal(size=1500))
    assert (diagnostics.return_tests(noise)["p_value"] > 0.05).all()
    assert (diagnostics.return_tests(sp500)["p_value"] < 0.001).all()
    roots = diagnostics.unit_root_tests({"prices": noise.cumsum(), "returns": noise})
    assert (roots["p_value"] < 0.05).tolist() == [False] * 4 + [True] * 4


@pytest.mark.parametrize(("ratio", "name"), [(4, "4-for-1"), (1.5, "3-for-2"), (0.1, "1-for-10")])
def test_a_split_is_named_and_dated_but_never_seen_in_returns(clean, ratio, name):
    clean.iloc[:300, 1] *= ratio
    (finding,) = findings(clean)
    assert finding.serious
    assert [one.label for one in finding.remedies] == [f"A {name} split", "A bad price", "Real"]
    assert finding.remedies[0].split == ("NASDAQ", clean.index[300].date(), ratio)
    assert MarketData(clean, real=(finding.remedies[2].real,)).findings == []
    (of_returns,) = MarketData(100 * np.log(clean).diff().iloc[1:], holds_returns=True).findings
    assert not any(one.split for one in of_returns.remedies)


def test_a_split_on_a_wild_day_gets_its_own_ratio():
    prices = vc.load_sample().loc["2008", ["SP500", "NASDAQ"]].dropna()
    prices["SHARE"] = prices["SP500"] ** 1.1
    prices.loc[:"2008-10-12", "SHARE"] *= 1.5  # the market rose 11% on the 13th
    (finding,) = findings(prices)
    assert (finding.serious, finding.remedies[0].label) == (True, "A 3-for-2 split")


@pytest.mark.parametrize("factor", [0.37, 0.85])
def test_a_last_close_that_is_far_off_is_doubted_in_the_library_too(clean, factor):
    clean.iloc[-1, 1] *= factor
    with pytest.warns(vc.DataWarning, match="NASDAQ moves by .* a bad price"):
        vc.log_returns(clean)
    with pytest.warns(vc.PortfolioWarning, match="NASDAQ moves by .* a bad price"):
        moves = vc.Portfolio({"NASDAQ": 1}, clean).extreme_moves
    assert moves["day"].tolist() == [clean.index[-1]]


def test_a_large_move_is_listed_but_not_doubted(clean):
    clean.iloc[300:, 1] *= 0.8
    (finding,) = findings(clean)
    assert (finding.kind, finding.serious) == ("Extreme move", False)
    with pytest.warns(vc.PortfolioWarning, match="count as real moves: NASDAQ -20%"):
        vc.Portfolio({"NASDAQ": 1}, clean)


@pytest.mark.parametrize("rows", [slice(0, 300), slice(300, 301)], ids=["split", "bad price"])
def test_a_remedy_lapses_on_prices_that_are_corrected(clean, rows):
    faulty = clean.copy()
    faulty.iloc[rows, 1] *= 2
    remedy = findings(faulty)[0].remedies[0]
    chosen = {"split": (remedy.split,)} if remedy.split else {"bad": (remedy.bad,)}
    assert MarketData(faulty, **chosen).extreme_moves == MarketData(faulty, **chosen).lapsed == []
    after = MarketData(clean, **chosen)
    pd.testing.assert_frame_equal(after.picked, clean)
    assert after.lapsed == [remedy.split or remedy.bad]


def test_a_bad_price_costs_the_other_series_no_day(clean):
    clean.iloc[300, 1] *= 3
    book = vc.Portfolio(
        {"SP500": 1, "NASDAQ": 1}, MarketData(clean, bad=(findings(clean)[0].remedies[0].bad,))
    )
    np.testing.assert_allclose(book.returns["SP500"], vc.log_returns(clean["SP500"]))
    assert book.returns["NASDAQ"].abs().max() < 4


@pytest.mark.parametrize(
    "text", ["A:2020-08-31", "A:2020-08-31:12.5", "LON:A:2020-08-31", "A:7:-2"]
)
def test_a_mark_is_written_as_it_is_read(text):
    assert str(Mark.parse(text)) == text


def test_a_series_that_is_often_not_positive_is_no_price(clean):
    clean.iloc[::4, 1] = 0
    with pytest.raises(vc.InputError, match="NASDAQ has a price of 0"):
        vc.Portfolio({"NASDAQ": 1}, clean)


def test_two_assets_that_end_together_do_not_hide_each_other(clean):
    table = clean.assign(OLD=clean["SP500"].iloc[:400], OLDER=clean["NASDAQ"].iloc[:400])
    assert [found.remedies[0].drop for found in findings(table)] == ["OLD", "OLDER"]
