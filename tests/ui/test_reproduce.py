"""The Python and the commands that pages show give the pages' own results."""

import re
import shlex

import pytest

import volcore as vc
from tests.support.pages import SMALL, answer, errors, open_page, unescaped
from volcore.cli import main
from volcore.ui.inputs import sidebar

pytestmark = pytest.mark.slow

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


def printed_by(app, capsys):
    capsys.readouterr()
    exec(app.code[-1].value, {})
    return capsys.readouterr().out


def assert_rounds_to(shown, printed):
    decimals = len(shown.partition(".")[2])
    assert shown.replace(",", "") == f"{float(printed):.{decimals}f}"


def printed_rows(printed, labels):
    """Each row's model, breaches and RMSE.

    pandas ends a cell where its heading ends, and leaves out a label that repeats.
    """
    rows = []
    for line in printed.splitlines():
        if headings := list(re.finditer(r" (breaches|rmse)\b", line)):
            ends = [heading.end() for heading in headings]
        elif not line.startswith("model"):
            if not line.startswith(" "):
                label = max(filter(line.startswith, labels), key=len)
            breaches, rmse = (line[:end].split()[-1] for end in ends)
            rows.append((label, breaches, f"{float(rmse):.3f}"))
    return rows


@pytest.mark.parametrize("query", [SMALL, CHANGED], ids=["usual", "changed"])
@pytest.mark.parametrize(
    ("title", "patterns"),
    [
        ("Overview", [r"more than \S+ \((\S+)%"]),
        ("Markets", [r"with (\S+) daily"]),
        ("Volatility", [r"is (\S+)%"]),
        ("Correlation", [r"is (\S+) on the last"]),
        ("Hedging", [r"sell (\S+) of", r"left is \S+ \((\S+)%"]),
        ("Break test", [r"Likelihood ratio (\S+) on"]),
    ],
)
def test_the_python_prints_the_pages_figures_first(title, patterns, query, capsys):
    app = open_page(title, **query)
    said = " ".join([answer(app), *map(unescaped, app.main.caption)])
    printed = printed_by(app, capsys).split()
    for position, pattern in enumerate(patterns):
        assert_rounds_to(re.search(pattern, said)[1], printed[position])


@pytest.mark.parametrize("query", [SMALL, CHANGED], ids=["usual", "changed"])
@pytest.mark.parametrize("title", ["Backtest", "Window lab"])
def test_the_python_prints_the_pages_table_row_for_row(title, query, capsys):
    app = open_page(title, **query, **{"lab.view": "table", "lab.window": ["250", "500"]})
    table = app.dataframe[0].value
    labels = table["Model"].str.removesuffix(", every 5 days")
    shown = list(zip(labels, table["Breaches"], table["RMSE"], strict=True))
    assert len(shown) > 1
    assert sorted(shown) == sorted(printed_rows(printed_by(app, capsys), labels))


def test_the_python_gives_the_contests_verdict_and_standings(capsys):
    app = open_page("Forecast contest", **CHANGED, series="(portfolio)")
    verdict, _, *standings = printed_by(app, capsys).strip().splitlines()
    assert f"For the portfolio, {verdict}" == answer(app)
    shown = app.dataframe[0].value
    printed = [row.rsplit(maxsplit=2) for row in standings if row.strip() != "model"]
    assert [model for model, _, _ in printed] == list(shown["Model"])
    for (_, loss, _), cell in zip(printed, shown["Mean loss"], strict=True):
        assert float(loss) == pytest.approx(float(cell), rel=1e-4)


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
    shown = re.search(r"more than \S+ \((\S+)%", answer(app))[1]
    assert_rounds_to(shown, printed_by(app, capsys).split()[0])


@pytest.mark.parametrize(
    "title", ["Overview", "Backtest", "Window lab", "Hedging", "Forecast contest"]
)
def test_a_job_too_large_is_refused_with_a_command_that_runs_it(
    title, monkeypatch, tmp_path, capsys
):
    query = CHANGED | {"lab.window": ["250", "500"]}
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sidebar, "PAGE_SECONDS", 0)
        refused = open_page(title, **query)
    assert "too large for a page" in errors(refused)[0]
    with pytest.raises(SystemExit, match="0"):
        main(shlex.split(refused.code[0].value)[1:])
    printed = capsys.readouterr().out
    sentence = answer(open_page(title, **query))
    assert (re.search(r"\$([\d,]+)", sentence)[1] if title == "Overview" else sentence) in printed


def test_a_really_large_job_is_refused():
    app = open_page("Overview", asset=["SP500", "WTI", "EUR"], model="vec-full", refit="1")
    assert {"--model=vec-full", "--refit-every=1"} <= set(app.code[0].value.split())
