"""The Overview answers first, and says which of its figures are not final."""

import pytest

from tests.support.funds import of_returns
from tests.support.pages import SMALL, answer, errors, figures, open_page, widget
from volcore.analysis import cost
from volcore.analysis.analysis import Analysis
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.ui import show
from volcore.ui.sections import contenders
from volcore.ui.sections.refining import provisional
from volcore.utils.errors import InputError
from volcore.utils.idle import IDLE
from volcore.utils.memo import RESULTS

NAMES = ["recommended", "dcc"]


def small_analysis(**settings):
    return of_returns(log_returns(load_sample()[SMALL["asset"]]).iloc[-900:], **settings)


@pytest.fixture(autouse=True)
def nothing_remembered():
    RESULTS.clear()


@pytest.fixture
def charts(monkeypatch):
    drawn = []
    usual = show.chart
    monkeypatch.setattr(show, "chart", lambda *given: drawn.append(given[1]) or usual(*given))
    return drawn


def test_before_the_final_backtest_there_are_figures_but_no_verdict_or_download(monkeypatch):
    final = open_page("Overview", **SMALL)
    RESULTS.clear()

    def stop(cards):
        raise show.Waiting("Stopped before the final backtests.")

    monkeypatch.setattr(contenders.Cards, "finish", stop)
    early = open_page("Overview", **SMALL)
    assert answer(early) == answer(final)
    assert [m.value for m in early.metric] == [
        "…" if m.label == "Breaches" else m.value for m in final.metric
    ]
    badges = [m.value for m in early.markdown if "-badge[" in m.value]
    assert len(badges) == 2
    assert all("Backtest under way" in badge for badge in badges)
    assert [button.proto.disabled for button in early.get("download_button")] == [True] * 4
    (chart,) = early.get("plotly_chart")[:1]
    assert "Provisional: re-estimated every 60 days" in chart.proto.spec


def test_the_final_page_keeps_nothing_provisional_and_a_second_view_skips_that_step(charts):
    first = open_page("Overview", **SMALL)
    assert ["Provisional" in chart for chart in charts[:2]] == [True, False]
    assert not any("Provisional" in chart.proto.spec for chart in first.get("plotly_chart"))
    assert not any(button.proto.disabled for button in first.get("download_button"))
    charts.clear()
    second = open_page("Overview", **SMALL)
    assert not any("Provisional" in chart for chart in charts)
    for card in ("ours", "own"):
        assert figures(first, card) == figures(second, card)


def test_a_model_whose_backtest_fails_takes_its_early_figures_back(monkeypatch):
    usual = Analysis.run

    def run(analysis, name):
        if name == "dcc":
            raise InputError("This one cannot be backtested.")
        return usual(analysis, name)

    monkeypatch.setattr(Analysis, "run", run)
    app = open_page("Overview", **SMALL)
    assert errors(app) == ["This one cannot be backtested."]
    assert len(app.metric) == 3
    assert app.get("plotly_chart")


def test_the_next_stops_of_the_slider_are_prepared_in_its_direction(monkeypatch, charts):
    offers = []
    monkeypatch.setattr(IDLE, "offer", offers.append)
    app = open_page("Overview", **SMALL)
    widget(app, "control:window").set_value(400).run()
    offers[-1][0]()
    charts.clear()
    widget(app, "control:window").set_value(375).run()
    assert errors(app) == []
    assert not any("Provisional" in chart for chart in charts)


def test_the_provisional_backtest_is_near_the_final_one():
    analysis = small_analysis()
    for name, run in provisional(analysis, NAMES).items():
        assert len(run.estimates) == 7
        assert (run.var() / analysis.run(name).var() - 1).abs().median() < 0.03


@pytest.mark.parametrize("settings", [{"refit_every": 60}, {"refit_every": 120}, {"horizon": 20}])
def test_there_is_no_provisional_backtest_where_it_would_save_little(settings):
    assert provisional(small_analysis(**settings), NAMES) is None


def test_the_automatic_interval_is_daily_for_a_small_book_and_grows_with_the_job():
    def interval(assets, **settings):
        return cost.automatic_interval(Spec("dcc", Settings(**settings)), cost.Size(2500, assets))

    assert interval(8) == interval(30) == 1
    assert 1 < interval(100) < interval(500)
    assert interval(30) < interval(30, variance="aparch")
