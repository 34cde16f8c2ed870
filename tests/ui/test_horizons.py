"""At a horizon of 20 days, no page speaks as if it were one."""

import json
import re

import pytest

from tests.support.pages import (
    SMALL,
    answer,
    assert_presentable,
    everything_said,
    open_page,
    widget,
)

QUICK = SMALL | {"horizon": "20", "method": "scaled", "refit": "20"}


@pytest.mark.parametrize(
    ("title", "query", "words"),
    [
        ("Backtest", {"backtest.model": "ewma"}, "20-day return (%) and 99% VaR"),
        ("Window lab", {"lab.model": "ewma"}, "of the 20-day 99% VaR"),
        ("Window lab", {"lab.model": "ewma", "lab.view": "bands"}, "20-day return and VaR"),
        ("Forecast contest", {"contest.dist": "normal"}, "above the winner's, 20 days ahead"),
        ("Volatility", {}, "Over the next 20 days"),
        ("Correlation", {"correlation.model": "ewma"}, "whatever the sidebar's horizon"),
        ("Classroom", {"lesson": "averaging"}, "20-day 99% VaR"),
    ],
    ids=str,
)
def test_titles_follow_the_horizon(title, query, words):
    app = open_page(title, **QUICK, **query)
    assert_presentable(app)
    layouts = [json.loads(chart.proto.spec)["layout"] for chart in app.main.get("plotly_chart")]
    buttons = [button.proto.label for button in app.main.get("download_button")]
    said = " ".join([everything_said(app), str(layouts), *buttons])
    assert words in said
    assert not re.search("daily|next day", said, re.IGNORECASE)


def test_the_contests_own_horizon_overrules_the_sidebars():
    app = open_page("Forecast contest", **QUICK, **{"contest.horizon": "1", "contest.dist": "ged"})
    assert "1 day ahead" in answer(app)
    assert "differs from the sidebar's" in everything_said(app)
    widget(app, "control:contest.horizon").set_value(20).run()
    assert "20 days ahead" in answer(app)
    assert "differs from the sidebar's" not in everything_said(app)
