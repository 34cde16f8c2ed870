import numpy as np
import pytest

import volcore as vc
from tests.support.pages import (
    SMALL,
    answer,
    assert_presentable,
    errors,
    everything_said,
    figures,
    open_page,
    small_returns,
    unescaped,
    widget,
)
from volcore.ui.menu import PAGES


@pytest.mark.parametrize("title", PAGES)
def test_every_page_works_untouched(title):
    assert_presentable(open_page(title))


@pytest.mark.slow
@pytest.mark.parametrize("title", ["Overview", "Volatility", "Backtest"])
def test_pages_that_show_ht_say_that_its_sigma_is_a_scale(title):
    app = open_page(title, dist="ht", **SMALL)
    assert any("no finite variance" in caption.value for caption in app.caption)
    widget(app, "control:dist").set_value("t").run()
    assert not any("no finite variance" in caption.value for caption in app.caption)


@pytest.mark.parametrize("title", ["Overview", "Volatility", "Backtest"])
def test_one_asset_is_enough(title):
    assert_presentable(open_page(title, asset="WTI", start="2014-01-01"))


def test_money_is_exact_and_the_method_can_be_chosen():
    query = {"asset": "WTI", "start": "2006-01-01", "end": "2008-12-31", "horizon": "20"}
    oil = vc.log_returns(vc.load_sample().loc["2006":"2008", "WTI"])
    for method, note in (
        ("paths", "131,072 simulated paths"),
        ("scaled", "one-day distribution is scaled"),
    ):
        app = open_page("Overview", variance="gjr", method=method, **query)
        log_var = vc.roll(vc.Garch("gjr", "t"), oil, horizon=20, method=method).next_day.var()
        money = float(figures(app, "own")[1].removeprefix("$").replace(",", ""))
        assert money == pytest.approx(-1e6 * np.expm1(-log_var / 100), rel=1e-3)
        assert any(note in unescaped(caption) for caption in app.caption)


@pytest.mark.slow
def test_the_window_lab_says_once_how_several_days_are_forecast():
    app = open_page("Window lab", horizon="2", **SMALL, **{"lab.window": ["250", "500"]})
    notes = " ".join(map(unescaped, app.caption))
    assert notes.count("simulated paths") == notes.count("square root of time") == 1


@pytest.mark.parametrize(("side", "said"), [("long", False), ("short", True)])
def test_the_cap_on_rises_is_mentioned_to_those_who_are_short(side, said):
    app = open_page("Overview", side=side, **SMALL)
    assert any("rise is capped" in unescaped(caption) for caption in app.caption) == said


def test_a_choice_reaches_the_url_and_the_next_page():
    app = open_page("Overview", **SMALL)
    before = answer(app)
    widget(app, "control:window").set_value(300).run()
    assert answer(app) != before
    run = vc.roll(vc.Recommended(), vc.Portfolio.from_returns(small_returns()), 300)
    assert f"loses more than ${1e4 * run.next_day.var():,.0f} (" in answer(app)
    assert app.query_params["window"] in ("300", ["300"])
    assert app.switch_page(PAGES["Backtest"]).run().slider(key="control:window").value == 300


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"window": "2500", **SMALL}, "window of at most"),
        ({"asset": ""}, "No asset is chosen"),
        ({"asset": "WTI", "weight.WTI": "0"}, "All weights are zero"),
        ({"start": "2015-01-01", "end": "2010-01-01"}, "not before"),
    ],
)
def test_bad_input_gets_a_message_and_keeps_the_choices(query, message):
    app = open_page("Overview", dist="ged", **query)
    assert message in errors(app)[0]
    assert widget(app, "control:dist").value == "ged"


def test_an_unusable_value_in_a_link_is_reported():
    app = open_page("Overview", window="soon", **SMALL)
    assert "soon" in unescaped(app.sidebar.warning[0])
    usual = open_page("Overview", window="500", **SMALL)
    assert not usual.sidebar.warning
    assert answer(app) == answer(usual)


VIEWS = {
    "Volatility": ("volatility.view", {"variance": "egarch"}),
    "Forecast contest": ("contest.view", {"contest.trim": "1"}),
    "Window lab": ("lab.view", {"lab.window": ["125", "500"]}),
    "Hedging": ("hedge.view", {"hedge.model": "copula-mixture", "refit": "20"}),
    "Overview": ("overview.view", {"model": "filtered", "horizon": "10"}),
    "Correlation": ("correlation.view", {"correlation.model": ["ccc", "bekk-full"]}),
    "Backtest": ("backtest.view", {"loss": "fz0"}),
}


def assert_takes_the_link(app):
    assert_presentable(app)
    assert not any("the link" in unescaped(warning) for warning in app.warning)


@pytest.mark.slow
@pytest.mark.parametrize("title", VIEWS)
def test_every_view_of_a_page(title):
    key, query = VIEWS[title]
    app = open_page(title, **SMALL | query)
    labels = widget(app, f"control:{key}").options
    assert len(labels) >= 4
    said = set()
    for label in labels:
        widget(app, f"control:{key}").set_value(label).run()
        assert_takes_the_link(app)
        said.add((everything_said(app), *(chart.proto.id for chart in app.get("plotly_chart"))))
    assert len(said) == len(labels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("title", "query"),
    [
        ("Volatility", {"p": "0", "q": "3", "mean": "ar1-in-mean"}),
        ("Break test", {"break.scan": "1"}),
        ("Overview", {"interval": "1"}),
        ("Backtest", {"asset": ["SP500", "WTI"], "backtest.model": ["copula-clayton", "dcc"]}),
    ],
    ids=str,
)
def test_every_detail_on_demand(title, query):
    assert_takes_the_link(open_page(title, **SMALL | query))
