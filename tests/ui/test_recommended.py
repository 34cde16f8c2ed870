"""Recommended beside the user's model, and the models' own settings."""

import re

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
    unescaped,
)
from volcore.analysis import window_lab

T = vc.Garch(dist="t")
STOCKS = {"asset": ["SP500", "NASDAQ"]}


def book(assets=SMALL["asset"], start=SMALL["start"]):
    return vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc[start:, assets]))


def expected(model, *data):
    run = vc.roll(model, book(*data))
    var = run.next_day.var()
    return f"{var:.2f}%", f"${1e4 * var:,.0f}", vc.score(run).breaches


@pytest.mark.parametrize(
    ("query", "model"),
    [
        ({}, vc.Dcc(T)),
        ({"dist": "normal", "model": "ccc"}, vc.Ccc()),
        ({"copula": "t", "shrink": "1"}, vc.Dcc(T, copula="t", shrink=True)),
        ({"model": "filtered-dcc"}, vc.Filtered(vc.Dcc(T))),
        ({"model": "blend", "blend": ["sma", "dcc"]}, vc.Blend(vc.Sma(), vc.Dcc(T))),
        (
            {"model": "garch", "variance": "score-driven", "prior": "1"},
            vc.Garch("score-driven", "t", prior=True),
        ),
    ],
    ids=str,
)
def test_recommended_leads_and_the_links_model_stands_beside_it(query, model, capsys):
    app = open_page("Overview", **SMALL, **query)
    assert_presentable(app)
    ours = expected(vc.Recommended())
    assert figures(app, "ours") == ours
    assert f"{ours[1]} ({ours[0]})" in answer(app)
    assert figures(app, "own") == expected(model)
    exec(app.code[-1].value, names := {})
    assert names["run"].model == model


def test_a_model_that_fails_points_to_one_that_passes():
    ours = vc.roll(vc.Recommended(), book(STOCKS["asset"], "2009"))
    assert vc.score(ours).result == "pass"
    var = ours.next_day.var()
    pointer = (
        f"Recommended passes on the same days, and puts the VaR at ${1e4 * var:,.0f} ({var:.2f}%)"
    )
    said = unescaped(open_page("Overview", dist="normal", **STOCKS).warning[0])
    assert said.startswith("DCC (Normal). Fails")
    assert pointer in said
    assert pointer in everything_said(open_page("Backtest", **STOCKS, **{"backtest.model": "sma"}))
    assert not open_page("Overview", model="recommended", **STOCKS).warning


@pytest.mark.slow
def test_a_hedge_that_fails_points_to_a_model_that_the_page_offers():
    failing = open_page("Hedging", refit="20", **{"hedge.model": "dcc"})
    passing = open_page("Hedging", refit="20", **{"hedge.view": "interval"})
    assert_presentable(passing)
    assert "Backtest of the hedged VaR. Passes" in everything_said(passing)
    var = re.search(r"VaR that is left is (\$[\d,]+ \([\d.]+%\))", answer(passing))[1]
    assert f"passes on the same days, and puts the VaR at {var}" in everything_said(failing)


def test_a_model_that_cannot_run_leaves_recommended_standing():
    app = open_page("Overview", model="blend", blend="sma", **SMALL)
    assert errors(app) == ["A blend needs at least two models. Add another."]
    assert figures(app, "ours") == expected(vc.Recommended())


def test_the_members_are_shown_with_todays_figures():
    app = open_page("Overview", **SMALL, **{"overview.view": "members"})
    members = {one.label: expected(one)[0] for one in vc.Recommended().members}
    table = app.dataframe[0].value.set_index("Member")["VaR (%)"] + "%"
    assert table.to_dict() == members | {"Recommended": expected(vc.Recommended())[0]}
    lowest = min(members, key=members.get)
    assert f"runs from {members[lowest]} under {lowest}" in everything_said(app)


@pytest.mark.parametrize(
    ("whose", "model"), [("recommended", vc.Recommended()), ("own", vc.Dcc(T))]
)
def test_contributions_are_those_of_the_chosen_model(whose, model):
    app = open_page("Overview", **SMALL, **{"overview.of": whose})
    want = vc.roll(model, book()).next_day.contributions()["var"].map("{:.2f}".format)
    assert list(app.dataframe[0].value["VaR (%)"]) == list(want)


def test_the_backtest_holds_two_settings_of_one_model():
    query = {"backtest.model": ["ewma", "dcc"], "backtest.also": ["dist=normal", "shrink=1"]}
    app = open_page("Backtest", **SMALL, **query)
    models = [vc.Ewma(), vc.Dcc(T), vc.Dcc(), vc.Dcc(T, shrink=True)]
    shown = app.dataframe[0].value.set_index("Model")["Breaches"].astype(int)
    assert shown.to_dict() == {model.label: expected(model)[2] for model in models}


@pytest.mark.slow
def test_the_window_lab_has_recommended_unless_that_would_make_the_sweep_too_large(monkeypatch):
    def rows():
        query = {"lab.window": ["250", "500"], "lab.view": "table", "lab.dist": ["normal", "ged"]}
        return list(open_page("Window lab", **SMALL, **query).dataframe[0].value["Model"])

    assert rows().count("Recommended") == 2  # one for each window, whatever the distributions
    usual = window_lab.sweep_seconds

    def dear_with_recommended(rows, windows):
        return usual(rows, windows) + 1e4 * ("Recommended" in rows)

    monkeypatch.setattr(window_lab, "sweep_seconds", dear_with_recommended)
    assert "Recommended" not in rows()
