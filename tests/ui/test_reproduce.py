"""The Python and the commands that pages show give the pages' own results."""

import re
import shlex

import pytest

import volcore as vc
from tests.support.pages import SMALL, answer, errors, open_page, unescaped
from volcore.cli import main
from volcore.ui import view

CHANGED = SMALL | {
    "window": "300",
    "dist": "ged",
    "level": "95",
    "weight.WTI": "-20",
    "skip": "2016-04-20",
    "split": "WTI:2017-01-05:1.1",
    "variance": "gjr",
    "refit": "5",
    "horizon": "2",
}
NUMBER = r"-?\d[\d,]*\.?\d*(?:e-?\d+)?"


def printed_by(app, capsys):
    capsys.readouterr()
    exec(app.code[-1].value, {})
    return capsys.readouterr().out


def assert_rounds_to(shown, printed):
    decimals = len(shown.partition(".")[2])
    assert shown.replace(",", "") in {
        f"{float(number.replace(',', '')):.{decimals}f}" for number in re.findall(NUMBER, printed)
    }


@pytest.mark.parametrize("query", [SMALL, CHANGED], ids=["usual", "changed"])
@pytest.mark.parametrize(
    ("title", "shown"),
    [
        ("Overview", lambda app: re.findall(r"more than \S+ \((\S+)%", answer(app))),
        ("Markets", lambda app: re.findall(r"with (\S+) daily", answer(app))),
        ("Volatility", lambda app: re.findall(r"is (\S+)%", answer(app))),
        ("Correlation", lambda app: re.findall(r"is (\S+) on the last", answer(app))),
        (
            "Backtest",
            lambda app: [*app.dataframe[0].value["Breaches"], *app.dataframe[0].value["RMSE"]],
        ),
        ("Window lab", lambda app: list(app.dataframe[0].value["RMSE"])),
        (
            "Hedging",
            lambda app: [
                *re.findall(r"sell (\S+) of", answer(app)),
                *re.findall(r"left is \S+ \((\S+)%", answer(app)),
            ],
        ),
        (
            "Break test",
            lambda app: re.findall(
                r"Likelihood ratio (\S+) on", " ".join(map(unescaped, app.caption))
            ),
        ),
    ],
)
def test_the_python_gives_the_pages_figures(title, shown, query, capsys):
    app = open_page(title, **query, **{"lab.view": "table", "lab.window": ["250", "500"]})
    figures, printed = shown(app), printed_by(app, capsys)
    assert figures
    for figure in figures:
        assert_rounds_to(figure, printed)


def test_the_python_gives_the_contests_verdict(capsys):
    app = open_page("Forecast contest", **CHANGED, series="(portfolio)")
    assert f"For the portfolio, {printed_by(app, capsys).strip()}" == answer(app)


@pytest.mark.parametrize("holds", ["prices", "returns"])
def test_the_python_reads_an_upload_as_the_page_did(holds, tmp_path, monkeypatch, capsys):
    prices = vc.load_sample().loc["2015":, ["SP500", "WTI", "EUR"]]
    table = (
        prices
        if holds == "prices"
        else prices.apply(lambda column: vc.log_returns(column.dropna()))
    )
    table.to_csv(path := tmp_path / "it's.csv", date_format="%d/%m/%Y")
    monkeypatch.chdir(tmp_path)
    app = open_page(
        "Overview", data="files", asset=["SP500", "EUR"], **{"read.date_format.it's.csv": "dmy"}
    )
    app.file_uploader[0].set_value([(path.name, path.read_bytes(), "text/csv")]).run()
    assert_rounds_to(re.findall(r"more than \S+ \((\S+)%", answer(app))[0], printed_by(app, capsys))


@pytest.mark.parametrize(
    "title", ["Overview", "Backtest", "Window lab", "Hedging", "Forecast contest"]
)
def test_a_job_too_large_is_refused_with_a_command_that_runs_it(
    title, monkeypatch, tmp_path, capsys
):
    query = CHANGED | {"lab.window": ["250", "500"]}
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(view, "PAGE_SECONDS", 0)
        refused = open_page(title, **query)
    assert "too large for a page" in errors(refused)[0]
    with pytest.raises(SystemExit, match="0"):
        main(shlex.split(refused.code[0].value)[1:])
    printed, sentence = capsys.readouterr().out, answer(open_page(title, **query))
    assert (re.search(r"\$([\d,]+)", sentence)[1] if title == "Overview" else sentence) in printed


def test_a_really_large_job_is_refused():
    app = open_page("Overview", asset=["SP500", "WTI", "EUR"], model="vec-full", refit="1")
    assert {"--model=vec-full", "--refit-every=1"} <= set(app.code[0].value.split())
