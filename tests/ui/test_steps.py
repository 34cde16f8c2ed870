"""The Overview answers first, and says which of its figures are still to come."""

import pytest

from tests.support.pages import SMALL, answer, errors, figures, open_page, widget
from volcore.analysis import cost
from volcore.analysis.analysis import Analysis
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.ui import show
from volcore.ui.sections import contenders
from volcore.utils.errors import InputError
from volcore.utils.idle import IDLE
from volcore.utils.memo import RESULTS


@pytest.fixture(autouse=True)
def nothing_remembered():
    RESULTS.clear()


@pytest.fixture
def backtested(monkeypatch):
    """A mark for each view that had to wait for its backtests."""
    marks = []
    usual = contenders.Cards.finish
    monkeypatch.setattr(contenders.Cards, "finish", lambda cards: marks.append(usual(cards)))
    return marks


def test_before_the_backtest_there_are_figures_but_no_verdict_or_download(monkeypatch):
    final = open_page("Overview", **SMALL)
    RESULTS.clear()

    def stop(cards):
        raise show.Waiting("Stopped before the backtests.")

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
    assert not any("Breach" in chart.proto.spec for chart in early.get("plotly_chart"))


def test_a_second_view_has_the_same_figures_without_that_step(backtested):
    first = open_page("Overview", **SMALL)
    assert not any(button.proto.disabled for button in first.get("download_button"))
    second = open_page("Overview", **SMALL)
    assert len(backtested) == 1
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


def test_the_next_stops_of_the_slider_are_prepared_in_its_direction(monkeypatch, backtested):
    offers = []
    monkeypatch.setattr(IDLE, "offer", offers.append)
    app = open_page("Overview", **SMALL)
    widget(app, "control:window").set_value(400).run()
    offers[-1][0]()
    backtested.clear()
    widget(app, "control:window").set_value(375).run()
    assert errors(app) == []
    assert backtested == []


def test_the_automatic_interval_is_daily_for_a_small_book_and_grows_with_the_job():
    def interval(assets, **settings):
        return cost.automatic_interval(Spec("dcc", Settings(**settings)), cost.Size(2500, assets))

    assert interval(8) == interval(30) == 1
    assert 1 < interval(100) < interval(500)
    assert interval(30) < interval(30, variance="aparch")
