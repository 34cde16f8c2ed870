"""Regressors, regimes, CAViaR and the other less usual models, on the pages and in commands."""

import re

import numpy as np
import pytest

import volcore as vc
from tests.support.pages import (
    SMALL,
    assert_presentable,
    errors,
    everything_said,
    figures,
    open_page,
    unescaped,
)
from volcore.cli import main
from volcore.data.regressors import MAX_REGRESSORS

pytestmark = pytest.mark.slow

RANGE = {"variance.x": "NASDAQ:range", "mean.x": "WTI:return"}
PAGES = ["Overview", "Backtest", "Volatility", "Correlation", "Hedging", "Forecast contest"]


@pytest.mark.parametrize("title", PAGES)
@pytest.mark.parametrize(
    "choice",
    [RANGE, {"variance": "switching"}, {"variance": "figarch", "dist": "jsu", "mean": "arma"}],
    ids=str,
)
def test_every_page_takes_them(title, choice):
    assert_presentable(open_page(title, **SMALL, **choice, refit="60"))


def test_regressors_move_your_model_alone_and_the_python_repeats_it(capsys):
    plain, regressed = (open_page("Overview", **SMALL, **choice) for choice in ({}, RANGE))
    assert figures(plain, "ours") == figures(regressed, "ours")
    assert figures(plain, "own") != figures(regressed, "own")
    assert "NASDAQ's squared range in the variance" in everything_said(regressed)
    exec(regressed.code[-1].value, {})
    var = float(capsys.readouterr().out.splitlines()[-2].split()[0])
    assert figures(regressed, "own")[0] == f"{var:.2f}%"


def test_the_window_lab_uses_the_regressors():
    choices = SMALL | {"lab.model": "garch", "lab.window": ["250", "500"]}
    plain, regressed = (open_page("Window lab", **choices, **own) for own in ({}, RANGE))
    assert "variance_regressors=in_variance" in regressed.code[-1].value
    charts = [app.get("plotly_chart")[0].proto.spec for app in (plain, regressed)]
    assert charts[0] != charts[1]


@pytest.mark.parametrize(
    ("title", "query", "subjects"),
    [
        ("Hedging", {"hedge.position": "(portfolio)"}, ["A hedge of the whole portfolio"]),
        ("Hedging", {}, []),
        ("Correlation", {"correlation.view": "models"}, ["The test", "Each fit, here and below,"]),
        ("Correlation", {}, []),
        ("Break test", {}, ["The test"]),
        ("Forecast contest", {"contest.dist": "normal"}, ["The contest"]),
        ("Classroom", {"lesson": "window"}, ["This lesson"]),
    ],
    ids=str,
)
def test_a_page_says_what_leaves_the_regressors_out(title, query, subjects):
    def leaving_out(**regressors):
        app = open_page(title, **SMALL, **query, **regressors, refit="60", **{"hedge.model": "dcc"})
        assert errors(app) == []
        captions = "\n".join(map(unescaped, app.caption))
        return re.findall(r"([A-Z][^.\n]*) leaves the regressors out", captions)

    assert leaving_out(**RANGE) == subjects
    assert leaving_out() == []


def test_a_column_whose_level_is_a_regressor_is_not_held_by_default():
    app = open_page("Overview", start="2015-01-01", model="garch", **{"variance.x": "WTI:squared"})
    assert errors(app) == []
    (assets,) = (control for control in app.multiselect if control.label == "Assets")
    assert "WTI" not in assets.value
    assert len(assets.value) == 7


def test_the_regimes_chart_and_sentence_are_the_fits():
    app = open_page("Volatility", **SMALL, variance="switching")
    returns = vc.log_returns(vc.load_sample().loc["2014":, SMALL["asset"]])["SP500"]
    chance = vc.Garch("switching", "t").fit(returns).regime_probability.iloc[-1]
    assert f"was turbulent is {chance:.0%}." in everything_said(app)
    assert any("Chance of turbulence" in chart.proto.spec for chart in app.get("plotly_chart"))


def test_a_joint_model_says_that_it_cannot_take_switching_margins():
    app = open_page("Overview", **SMALL, variance="switching", model="dcc")
    assert figures(app, "own") == figures(open_page("Overview", **SMALL), "own")
    assert "cannot be a margin" in everything_said(app)


@pytest.mark.parametrize("view", ["parts", "weights", "stress"])
def test_caviar_has_a_var_and_no_es_on_the_overview(view):
    choices = {"overview.of": "own", "overview.view": view, "interval": "1", "level": "95"}
    app = open_page("Overview", **SMALL, **choices, model="caviar")
    assert_presentable(app)
    book = vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc["2014":, SMALL["asset"]]))
    run = vc.roll(vc.Caviar(level=0.95), book)
    assert figures(app, "own")[2] == vc.score(run, 0.95).breaches
    assert "it has no ES" in everything_said(app)


@pytest.mark.parametrize("view", ["levels", "tests"])
def test_caviar_is_backtested_at_every_level(view):
    app = open_page("Backtest", **SMALL, **{"backtest.model": "caviar", "backtest.view": view})
    assert_presentable(app)
    cells = np.concatenate([table.value.to_numpy().ravel() for table in app.dataframe])
    assert list(cells).count("Does not apply") == (4 if view == "tests" else 0)


def printed(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, arguments)))
    return capsys.readouterr().out


def test_a_dummy_in_the_users_file_is_a_regressor_and_no_asset(tmp_path, capsys):
    table = vc.load_sample()[["SP500"]].loc["2012":].dropna()
    table["Expiry"] = table.index.is_month_end.astype(int)
    table.to_csv(tmp_path / "book.csv")
    text = printed(capsys, "fit", tmp_path / "book.csv", "--variance-regressors", "Expiry")
    fit = vc.Garch(dist="t").fit(
        vc.log_returns(table["SP500"]), variance_regressors=table[["Expiry"]]
    )
    assert f"Log-likelihood {fit.loglik:,.2f}" in text
    assert "Expiry, in the variance" in text


def test_commands_fit_report_and_list_the_models(tmp_path, capsys):
    data = ["--assets", "SP500,WTI", "--start", "2015-01-01"]
    text = printed(capsys, "fit", *data, "--model", "caviar", "--series", "WTI", "--level", 0.95)
    returns = vc.log_returns(vc.load_sample().loc["2015":, ["SP500", "WTI"]])
    assert f"loss {vc.Caviar(level=0.95).fit(returns['WTI']).loss:,.2f}" in text
    assert "Factor 2: Memory" in printed(capsys, "fit", *data, "--model", "go-garch")
    text = printed(capsys, "backtest", *data, "--model", "go-garch,caviar", "--details")
    assert "Does not apply" in text
    for name in ("report.html", "report.xlsx"):
        printed(capsys, "report", *data, "--model", "caviar", "--output", tmp_path / name)
    page = re.sub(r"(?s)<script.*?</script>", "", (tmp_path / "report.html").read_text("utf-8"))
    assert not re.search(r"\bnan\b", text + page, re.IGNORECASE)
    assert re.search(r"figarch +long memory", printed(capsys, "models"))


@pytest.mark.parametrize("key", ["variance.x", "mean.x"])
def test_a_regressor_picker_stops_at_what_a_model_takes(key):
    picker = open_page("Markets", **SMALL).multiselect(key=f"control:{key}")
    assert picker.max_selections == MAX_REGRESSORS
    assert "SP500:" not in picker.help
