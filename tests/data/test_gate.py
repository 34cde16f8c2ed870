"""However the same data are handed over, the result is the same, or the user is told why not."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import volcore as vc

ROWS = 140


def prices(seed=0, rows=ROWS, names="AB", freq="B"):
    moves = np.random.default_rng(seed).normal(0, 0.01, (rows, len(names)))
    days = pd.date_range("2020-01-06", periods=rows, freq=freq, name="date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), days, list(names))


def next_var(returns, **options):
    return vc.roll(vc.Ewma(), returns, 60, **options).next_day.var()


def silently(call):
    with warnings.catch_warnings():
        warnings.simplefilter("error", vc.VolcoreWarning)
        return call()


def result_unless_told(call):
    try:
        return silently(call)
    except (vc.InputError, vc.VolcoreWarning):
        return None


LABELS = {
    "timestamps": lambda days: days,
    "zoned": lambda days: days.tz_localize("Asia/Tokyo"),
    "dates": lambda days: pd.Index(days.date),
    "text": lambda days: days.strftime("%Y-%m-%d"),
    "yyyymmdd": lambda days: days.strftime("%Y%m%d").astype(int),
    "periods": lambda days: days.to_period("D"),
    "arrow": lambda days: pd.Index(days.date, dtype=pd.ArrowDtype(pa.date32())),
    "categories": lambda days: pd.CategoricalIndex(days),
    "offsets": lambda days: days.tz_localize("America/New_York").astype(str),
}
TABLES = {
    "index": lambda frame: frame,
    "column": lambda frame: frame.reset_index(),
    "stacked": lambda frame: frame.stack(),
    "ticker first": lambda frame: frame.stack().swaplevel(),
    "long": lambda frame: frame.reset_index().melt("date", var_name="ticker", value_name="close"),
    "arrow": lambda frame: pa.table(frame.reset_index()),
    "polars": lambda frame: pl.from_pandas(frame.reset_index()),
    "lazy": lambda frame: pl.from_pandas(frame.reset_index()).lazy(),
}
ORDERS = {
    "oldest first": lambda frame, seed: frame,
    "newest first": lambda frame, seed: frame[::-1],
    "shuffled": lambda frame, seed: frame.sample(frac=1, random_state=seed),
}
seeds = st.integers(0, 1000)


@st.composite
def presentations(draw):
    table = draw(st.sampled_from(list(TABLES)))
    only_in_pandas = ("periods", "categories") if table in ("arrow", "polars", "lazy") else ()
    labels = draw(st.sampled_from([name for name in LABELS if name not in only_in_pandas]))
    return labels, draw(st.sampled_from(list(ORDERS))), table


def presented(frame, presentation, seed):
    labels, order, table = presentation
    labelled = frame.set_axis(LABELS[labels](frame.index).rename("date"))
    return TABLES[table](ORDERS[order](labelled, seed))


@given(seeds, presentations())
def test_dated_prices_give_one_result_in_any_order_index_and_library(seed, presentation):
    table = presented(prices(seed), presentation, seed)
    found = silently(lambda: next_var(vc.log_returns(table), weights={"A": 0.7, "B": 0.3}))
    assert found == pytest.approx(next_var(vc.log_returns(prices(seed)), weights=[0.7, 0.3]))


@given(seeds, presentations())
def test_returns_out_of_order_never_change_a_result_unannounced(seed, presentation):
    returns = vc.log_returns(prices(seed))
    found = result_unless_told(lambda: next_var(presented(returns, presentation, seed)))
    if found is None:
        assert presentation[1] != "oldest first"
    else:
        assert found == pytest.approx(next_var(returns))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("order", ["newest first", "shuffled"])
def test_prices_that_their_owner_sorted_are_not_sorted_back(seed, order):
    table = ORDERS[order](prices(seed), seed).reset_index().sort_values("date")
    with pytest.warns(vc.DataWarning, match="out of order"):
        returns = vc.log_returns(table[["A", "B"]])
    np.testing.assert_allclose(returns, vc.log_returns(prices(seed)))


@pytest.mark.parametrize(("seed", "units"), list(enumerate(product([0.01, 1, 100, 1e4], repeat=2))))
def test_a_backtest_is_the_same_in_any_one_unit_and_queries_two(seed, units):
    of_outcomes, of_var = units
    run = vc.roll(vc.Ewma(), vc.log_returns(prices(seed)), 60)
    card = result_unless_told(lambda: vc.backtest(of_outcomes * run.realized, of_var * run.var()))
    if of_outcomes == of_var:
        assert card.verdict == vc.score(run).verdict
    else:
        assert card is None


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("factor", [0.01, 100])
def test_a_portfolio_queries_returns_that_are_not_in_percent(seed, factor):
    returns = vc.log_returns(prices(seed))
    silently(lambda: vc.Portfolio.from_returns(returns))
    with pytest.warns(vc.UnitWarning, match="in percent"):
        vc.Portfolio.from_returns(factor * returns)


RETURNS = vc.log_returns(prices(rows=400))
TAKERS = {
    "fit": lambda table: vc.Garch().fit(table),
    "joint fit": lambda table: vc.Dcc().fit(table),
    "copula": lambda table: vc.CopulaGarch().fit(table),
    "roll": lambda table: vc.roll(vc.Ewma(), table, 250),
    "sweep": lambda table: vc.sweep([vc.Ewma()], table, [100, 250]),
    "compare": lambda table: vc.compare_fits([vc.Garch()], table),
    "constancy": vc.constant_correlation_test,
    "portfolio": vc.Portfolio.from_returns,
}


@pytest.mark.parametrize("take", TAKERS.values(), ids=TAKERS)
def test_every_taker_of_returns_queries_prices_once_and_accepts_returns(take):
    silently(lambda: take(RETURNS))
    with pytest.warns(vc.UnitWarning) as caught:
        take(prices(rows=400))
    (told,) = [one for one in caught if "like prices" in str(one.message)]
    assert told.filename == __file__


def without(frame, rows, column="B"):
    frame = frame.copy()
    frame.loc[frame.index[rows], column] = np.nan
    return frame


@pytest.mark.parametrize(
    ("call", "category", "words"),
    [
        (lambda: vc.log_returns(without(prices(), slice(40, 100))), vc.DataWarning, "gap in B"),
        (lambda: vc.log_returns(without(prices(), slice(100, None))), vc.DataWarning, "end .* B"),
        (lambda: vc.log_returns(prices().assign(Volume=prices(1)["A"])), vc.DataWarning, "Volume"),
        (lambda: vc.log_returns(prices().rename(columns={"B": "10 Yr"})), vc.DataWarning, "yield"),
        (lambda: vc.log_returns(1 + RETURNS / 100), vc.DataWarning, "1 plus a return"),
        (lambda: next_var(RETURNS.assign(D=np.arange(399) % 5 == 0)), vc.DataWarning, "dummy"),
        (lambda: next_var(RETURNS * [1, 0.01]), vc.UnitWarning, "smaller returns are fractions"),
        (lambda: next_var(RETURNS, weights=[60, 40]), vc.UnitWarning, "100 times the value"),
        (lambda: next_var(RETURNS, weights=[0.005] * 2), vc.UnitWarning, "only 1% of the value"),
        (lambda: vc.backtest(RETURNS["A"].rolling(5).sum()[4:], 5), vc.DataWarning, "overlap"),
    ],
)
def test_what_may_be_meant_is_computed_with_a_warning(call, category, words):
    with pytest.warns(category, match=words):
        call()


@pytest.mark.parametrize("name", ["multi-asset", "major-currencies", "asian-currencies"])
def test_the_samples_raise_no_warning(name):
    returns = silently(lambda: vc.log_returns(vc.load_sample(name)))
    silently(lambda: vc.Portfolio.from_returns(returns))


def test_two_lots_of_an_asset_are_added():
    lots = pd.Series([0.3, 0.4, 0.3], ["A", "B", "A"])
    assert next_var(RETURNS, weights=lots) == pytest.approx(next_var(RETURNS, weights=[0.6, 0.4]))


def in_two_zones():
    zones = {"A": "America/New_York", "B": "Europe/London"}
    series = [prices()[name].tz_localize(zone) for name, zone in zones.items()]
    return pd.concat(series, axis=1, sort=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: vc.log_returns(in_two_zones(), fill=True), "time zones"),
        (lambda: vc.log_returns(pd.concat([prices(), prices()[:3]])), "2 other dates"),
        (lambda: next_var(without(RETURNS, slice(9, 10))), "would lose real moves"),
        (lambda: vc.backtest(RETURNS["A"], np.r_[0, np.full(398, -2.0)]), "Change its sign"),
    ],
)
def test_what_cannot_be_meant_is_refused(call, words):
    with pytest.raises(vc.InputError, match=words):
        call()


def test_ranks_across_units_are_queried():
    run = vc.roll(vc.Ewma(), RETURNS, 100)
    cards = {
        "percent": vc.score(run),
        "fractions": vc.backtest(run.realized / 100, run.var() / 100),
    }
    with pytest.warns(vc.UnitWarning, match="compare units"):
        vc.rank(cards)


@pytest.mark.parametrize(
    ("freq", "unit"),
    [("B", "days"), ("D", "days"), ("W-FRI", "weeks"), ("ME", "months"), ("MS", "months")],
)
def test_forecasts_are_dated_and_counted_in_the_datas_period(freq, unit):
    returns = vc.log_returns(prices(freq=freq))["A"]
    coming = pd.date_range(returns.index[-1], periods=8, freq=freq)[1:]
    assert list(vc.Garch().fit(returns).forecast(7).index) == list(coming)
    assert f"in {len(returns)} {unit}," in vc.backtest(returns, 2.5).verdict


def test_hourly_forecasts_pass_over_nights_and_weekends():
    hours = pd.date_range("2024-01-01", "2024-02-02 23:00", freq="h")
    hours = hours[(hours.day_of_week < 5) & hours.hour.isin(range(10, 16))]
    returns = RETURNS["A"].iloc[: len(hours)].set_axis(hours)
    coming = vc.Garch().fit(returns).forecast(2).index
    assert list(coming.astype(str)) == ["2024-02-05 10:00:00", "2024-02-05 11:00:00"]
    assert "150 hours" in vc.backtest(returns, 2.5).verdict


def weighted(weights):
    returns = vc.log_returns(vc.load_sample()[["SP500", "WTI"]])
    return vc.Portfolio.from_returns(returns, weights).positions["weight"].tolist()


@pytest.mark.parametrize(
    "weights",
    [
        pd.DataFrame({"weights": {"WTI": 0.4, "SP500": 0.6}}),
        pd.DataFrame([{"WTI": 0.4, "SP500": 0.6}]),
        pd.DataFrame([{"WTI": 0.4, "SP500": 0.6}], ["best"]),
        pd.DataFrame({"ticker": ["WTI", "SP500"], "weight": [0.4, 0.6]}),
        pd.DataFrame({"weight": [0.6, 0.4]}),
        pd.DataFrame([[0.6, 0.4]]),
        pl.DataFrame({"WTI": [0.4], "SP500": [0.6]}),
        pl.DataFrame({"weight": [0.4, 0.6], "asset": ["WTI", "SP500"]}),
        pa.table({"weight": [0.6, 0.4]}),
        np.array([[0.6], [0.4]]),
        [[0.6, 0.4]],
    ],
)
def test_weights_in_one_column_or_one_row(weights):
    assert weighted(weights) == [0.6, 0.4]


def test_several_sets_of_weights_are_refused():
    with pytest.raises(vc.InputError, match="2 rows and 2 columns"):
        weighted(pd.DataFrame({"SP500": [0.6, 0.5], "WTI": [0.4, 0.5]}))
    with pytest.raises(vc.InputError, match="weight for Gold"):
        weighted(pd.DataFrame({"weight": {"Gold": 0.4, "SP500": 0.6}}))
