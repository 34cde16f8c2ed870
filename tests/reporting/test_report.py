import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import volcore as vc
from tests.support.pages import figures, open_page
from volcore.cli import main

FLAGS = (
    "--assets SP500,WTI --start 2014-01-01 --window 300 --dist ged --level 0.975 --weights "
    "0.8,-0.3 --value 250000"
)
QUERY = {
    "asset": ["SP500", "WTI"],
    "start": "2014-01-01",
    "window": "300",
    "dist": "ged",
    "level": "97.5",
    "value": "250000",
    "weight.SP500": "80",
    "weight.WTI": "-30",
}


def run_command(*words):
    with pytest.raises(SystemExit, match="0"):
        main([str(word) for word in words])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "card"), [(vc.Recommended(), "ours"), (vc.Dcc(vc.Garch(dist="ged")), "own")]
)
def test_page_report_workbook_and_command_agree(model, card, tmp_path, capsys):
    returns = vc.log_returns(vc.load_sample().loc["2014":, ["SP500", "WTI"]])
    run = vc.roll(model, vc.Portfolio.from_returns(returns, [0.8, -0.3]), 300)
    money = 2500 * run.next_day.var(0.975)
    score = vc.score(run, 0.975)

    assert figures(open_page("Overview", **QUERY), card)[1:] == (f"${money:,.0f}", score.breaches)
    run_command("backtest", *FLAGS.split(), "--model", {"ours": "recommended", "own": "dcc"}[card])
    printed = capsys.readouterr().out
    run_command(
        "report", *FLAGS.split(), "--output", tmp_path / "r.html", "--output", tmp_path / "r.xlsx"
    )
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None, engine="openpyxl")
    summary = " ".join(sheets["Summary"].iloc[:, 1])
    for text in (printed, html.unescape((tmp_path / "r.html").read_text("utf-8"))):
        assert f"{money:,.0f}" in text
        assert score.verdict in text
    assert score.verdict in summary
    assert (f"{money:,.0f}" in summary) == (card == "ours")
    coming = sheets["Next period"].set_index("Model")
    assert coming["VaR (USD)"][model.label] == pytest.approx(money)
    daily = sheets["Daily forecasts"]
    np.testing.assert_allclose(
        daily.loc[daily["Model"] == model.label, "VaR 97.5% long"], run.var(0.975)
    )


def test_users_text_stays_text_in_both(tmp_path):
    names = ["=SUM(1;2)", "</script><script>window.broken=1</script><img src=x>"]
    vc.load_sample().loc["2016":, ["SP500", "WTI"]].set_axis(names, axis=1).to_csv(
        path := tmp_path / "=mine&.csv"
    )
    run_command("report", path, "--output", tmp_path / "r.html", "--output", tmp_path / "r.xlsx")
    body = (tmp_path / "r.html").read_text("utf-8").partition("<body>")[2]
    assert html.escape(names[1]) in body
    assert not re.search("<img|<script>window.broken", body)
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx")
        for row in sheet.iter_rows()
        for cell in row
    ]
    assert set(names) <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)
