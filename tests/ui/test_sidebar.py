"""On every page, a control of the sidebar either changes a figure or is greyed."""

from datetime import date

import pytest

from tests.support.pages import errors, open_page
from volcore.ui.menu import PAGES
from volcore.utils.options import spelled

pytestmark = pytest.mark.slow

BASE = {
    "asset": ["SP500", "NASDAQ", "WTI"],
    "start": "2017-11-01",
    "window": "225",
    "refit": "20",
    "method": "scaled",
    "backtest.model": ["ewma", "dcc"],
    "lab.model": ["ewma", "garch"],
    "lab.window": ["125", "250"],
    "contest.model": ["garch", "ewma"],
    "contest.dist": "normal",
    "contest.days": "50",
}
CHANGES = {
    "data": "major-currencies",
    "asset": ["NASDAQ", "WTI"],
    "start": date(2017, 10, 2),
    "end": date(2018, 12, 21),
    "window": 250,
    "dist": "normal",
    "level": 95.0,
    "es": 90.0,
    "horizon": 3,
    "value": 3e6,
    "side": "short",
    "weight.SP500": 80.0,
    "variance": "gjr",
    "p": 0,
    "q": 2,
    "mean": "zero",
    "variance.x": ["SP500:range", "NASDAQ:squared-return"],
    "mean.x": ["WTI:return"],
    "m": 2,
    "n": 0,
    "copula": "gaussian",
    "shrink": True,
    "law": "score",
    "refit": 250,
    "decay": 0.85,
    "expanding": True,
    "method": "paths",
    "blend": ["ewma", "historical"],
    "prior": True,
    "ar": 2,
    "ma": 0,
}
BOLDER = {
    "asset": ["SP500", "NASDAQ"],
    "start": date(2018, 1, 10),
    "end": date(2018, 10, 5),
    "horizon": 10,
    "q": 5,
}
"""Tried next. Dates count only once they cut into what is shown, and a lag may come out as 0."""
VIEWS = [(title, {}) for title in PAGES]
VIEWS += [
    ("Overview", {"model": "blend", "blend": ["sma", "garch"], "variance": "ngarch"}),
    ("Volatility", {"dist": "ht", "series": "(portfolio)", "mean": "arma"}),
    ("Backtest", {"backtest.of": "distributions"}),
    ("Hedging", {"hedge.model": "copula-gaussian"}),
    ("Hedging", {"hedge.model": "ccc", "hedge.margins": "sidebar"}),
    ("Stress", {"book": "sample"}),
    ("Limits", {"benchmark": ""}),
    ("Limits", {"benchmark": "", "limits": "none"}),
    ("Correlation", {"correlation.view": "diversification"}),
]
VIEWS += [
    ("Stress", {"stress.view": view})
    for view in ("shocks", "correlations", "stressed", "likeliest")
]
VIEWS.append(("Stress", {"stress.view": "worst", "start": "2005-01-01", "end": "2007-12-31"}))
VIEWS += [
    ("Classroom", {"lesson": lesson})
    for lesson in ("simulator", "window", "power", "averaging", "root", "closes", "put")
]


def figures(app):
    """Captions are left out, since one that only repeats a setting is no figure."""
    assert errors(app) == []
    main = app.main
    return [
        *(one.value for one in (*main.subheader, *main.markdown, *main.metric)),
        *(table.value.to_csv() for table in main.dataframe),
        *(chart.proto.spec for chart in main.get("plotly_chart")),
    ]


def controls(app):
    """Whether each is greyed, by its key."""
    own = (one for one in app.sidebar if str(getattr(one, "key", "")).startswith("control:"))
    found = {one.key.removeprefix("control:"): one.proto.disabled for one in own}
    return {key: found[key] for key in found if key not in ("weight.NASDAQ", "weight.WTI")}


def with_changes(title, query, keys, changes=CHANGES):
    return open_page(title, **query | {key: spelled(changes[key]) for key in keys})


@pytest.mark.parametrize(("title", "view"), VIEWS, ids=str)
def test_a_control_changes_a_figure_or_is_greyed(title, view):
    query = BASE | view
    app = open_page(title, **query)
    before, greyed = figures(app), controls(app)
    assert len(greyed) > 15
    idle = [key for key in greyed if not greyed[key]]
    for changes in (CHANGES, CHANGES | BOLDER):
        idle = [k for k in idle if figures(with_changes(title, query, [k], changes)) == before]
    assert idle == []
    if unused := [key for key in greyed if greyed[key]]:
        assert (
            figures(with_changes(title, query, unused, CHANGES | {"start": date(2004, 1, 2)}))
            == before
        )
