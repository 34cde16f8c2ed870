"""A page's conclusion agrees with the others', and says no more than was computed."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.pages import (
    SMALL,
    answer,
    everything_said,
    open_page,
    small_returns,
    table_with,
    widget,
)
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.reporting.volatility import break_headline
from volcore.ui import show
from volcore.ui.classroom.distributions import Tails
from volcore.ui.classroom.one_window import OneWindow

pytestmark = pytest.mark.slow


def traces(app):
    return json.loads(app.main.get("plotly_chart")[0].proto.spec)["data"]


@pytest.fixture
def downloads(monkeypatch):
    """The makers of a page's files, by name."""
    found = {}
    monkeypatch.setattr(
        show, "file_button", lambda _, name, make, *a, **k: found.update({name: make})
    )
    return found


def test_the_window_lab_gives_each_window_the_verdict_of_its_own_backtest():
    book = vc.Portfolio.from_returns(small_returns())
    runs = [vc.roll(vc.Sma(), book, window) for window in (125, 1000)]
    lab = SMALL | {"lab.model": "sma", "lab.window": ["125", "1000"]}
    app = open_page("Window lab", **lab)
    assert traces(app)[0]["text"] == [
        [
            f"{100 * card.breaches / card.days:.2f}{' ✗' * (card.result == 'fail')}"
            for card in map(vc.score, runs)
        ]
    ]
    own = traces(app)[0]["text"][0]
    shared = traces(widget(app, "control:lab.span").set_value("shared").run())[0]["text"][0]
    assert (own[0] != shared[0], own[1] == shared[1]) == (True, True)
    cells = traces(widget(app, "control:lab.metric").set_value("next_var").run())[0]["text"][0]
    assert [cell[:4] for cell in cells] == [f"{run.next_day.var():.2f}" for run in runs]


def test_few_arbitrary_dates_are_singled_out_as_breaks(panel):
    series = panel["SP500"]["2009":]
    tests = [vc.break_test(vc.Garch(dist="t"), series, day) for day in series.index[150:-150:190]]
    headlines = [break_headline(test, series) for test in tests]
    assert sum(test.p_value < 0.05 for test in tests) >= 6
    assert sum("behaves differently" in headline for headline in headlines) <= 2
    for test, headline in zip(tests, headlines, strict=True):
        assert (
            f"ranks {1 + (test.placebos > test.statistic).sum()} of the {len(test.placebos) + 1}"
            in headline
        )
    day, statistic = next(test.placebos.items())
    assert vc.break_test(vc.Garch(dist="t"), series, day).statistic == pytest.approx(
        statistic, 0.01
    )


def test_ht_has_no_level_to_revert_to():
    fit = vc.Garch(dist="ht").fit(small_returns()["SP500"])
    assert np.isnan([fit.long_run_volatility, fit.half_life]).all()
    said = everything_said(open_page("Volatility", dist="ht", **SMALL))
    assert "reverts to" not in said
    assert f"this fit's is {(fit.residuals**2).mean():.2f}" in said


def test_the_lessons_compare_hts_scale_with_its_like(panel):
    series = panel["SP500"]
    for row in series.index.get_indexer(["2010-05-24", "2014-07-01", "2015-09-15", "2018-03-26"]):
        lessons = (OneWindow(series, row, vc.Garch(dist=dist), 500, 0.99) for dist in ("t", "ht"))
        assert len({lesson.questions()[0].answer.split(".")[0] for lesson in lessons}) == 1
    shocks = (series - series.mean()) / series.std()
    curve, _, real = Tails(shocks, DISTRIBUTIONS["ht"], (0.1,), 0.75).table["VaR (σ)"]
    assert curve == pytest.approx(real, abs=0.05)


def test_the_forecasts_download_marks_the_rows_behind_the_pages_count(downloads):
    app = open_page("Backtest", horizon="10", level="95", **SMALL, **{"backtest.model": "ewma"})
    (make,) = (make for name, make in downloads.items() if name.endswith("-forecasts.csv"))
    rows = pd.read_csv(io.BytesIO(make()))
    breached = rows["realized"] < -rows["var_95_long"]
    shown = int(table_with(app, "Breaches")["Breaches"].item())
    assert breached[rows["scored"] == 1].sum() == shown < breached.sum()


def test_backtest_charts_its_leader_or_the_two_that_are_picked():
    app = open_page("Backtest", **SMALL, **{"backtest.model": ["sma", "ewma", "historical"]})

    def charted():
        return {trace["name"] for trace in traces(app)} & {"SMA", "EWMA", "Historical"}

    (leader,) = charted()
    assert leader in answer(app)
    widget(app, "control:backtest.chart").set_value(["sma", "ewma"]).run()
    assert charted() == {"SMA", "EWMA"}


@pytest.mark.parametrize(
    ("title", "key", "weights"),
    [("Backtest", "backtest.of", [1 / 3] * 3), ("Volatility", "volatility.view", [1, 0, 0])],
)
def test_one_click_sets_the_distributions_side_by_side(title, key, weights):
    app = open_page(title, refit="60", **SMALL)
    table = table_with(widget(app, f"control:{key}").set_value("distributions").run(), "HT s.e.")
    for dist in ("normal", "t", "ged", "ht"):
        fit = vc.Garch(dist=dist).fit(small_returns() @ weights)
        label = DISTRIBUTIONS[dist].label
        shown = table.loc[list(fit.labels.values()), [label, f"{label} s.e."]].astype(float)
        assert shown.T.to_numpy() == pytest.approx(
            np.array([fit.params, fit.std_errors()]), abs=1e-4
        )


def test_downloads_are_named_for_their_series_and_model(downloads):
    open_page("Volatility", series="WTI", variance="gjr", dist="ged", **SMALL)
    assert list(downloads) == ["wti-gjr-ged-estimates.csv"]


def test_hedging_gives_es_at_the_sidebars_level_and_says_so():
    app = open_page("Hedging", es="95", **SMALL, **{"hedge.model": "ewma"})
    pair = vc.log_returns(vc.load_sample().loc["2014":"2018-12-28", ["NASDAQ", "SP500"]])
    run = vc.roll(vc.Ewma(), vc.Portfolio.from_returns(pair, [1, 0]), weights="hedge")
    assert table_with(app, "ES (%)")["ES (%)"].item() == f"{run.next_day.es(0.95):.2f}"
    assert "ES at 95%" in everything_said(app)
    assert f"after {widget(app, 'control:end').value}" in answer(app)
    assert "futures pairs" not in widget(app, "control:hedge.model").help
