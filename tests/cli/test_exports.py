"""Exported forecasts open in every version, and are scored as what they are."""

import re
from pathlib import Path

import pandas as pd
import pytest

import volcore as vc
from volcore.data.files.forecasts import terms_in

STORED = Path(__file__).parents[1] / "stored"
SHORT = ("--assets", "SP500,WTI", "--start", "2014-01-01")


def count_in(printed):
    return re.search(r"\d+ breach\w* in [\d,]+ [a-z 0-9]+", printed)[0]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_opens_whole(volcore, version):
    path = STORED / f"forecasts-{version}.csv"
    stored = pd.read_csv(path, index_col="date", parse_dates=True)
    for model, rows in stored.groupby("model"):
        table = vc.read_forecasts(path, var=f"{model}: var_99_long")
        want = rows[["realized", "var_99_long", "es_99_long", "pit"]]
        assert table.to_numpy() == pytest.approx(want.to_numpy())
        printed = volcore("score", path, "--var", f"{model}: var_99_long")
        assert f"{(rows['realized'] < -rows['var_99_long']).sum()} breach" in printed
    assert "out of EWMA: var_99_long" in volcore("score", path, code=2)


@pytest.mark.parametrize(
    "terms", [(), ("--horizon", 5, "--level", 0.95), ("--sampling", "weekly", "--window", 100)]
)
def test_an_export_is_scored_as_it_was_made(volcore, tmp_path, terms):
    path = tmp_path / "out.csv"
    first = volcore("backtest", *SHORT, "--model", "ewma", *terms, "--output", path)
    again = volcore("score", path)
    assert count_in(again) == count_in(first)
    assert "Note:" not in again


def test_an_export_scored_over_another_horizon_has_no_verdict(volcore, tmp_path):
    path = tmp_path / "out.csv"
    volcore("backtest", *SHORT, "--model", "ewma", "--horizon", 5, "--output", path)
    for horizon, is_withheld in ((1, True), (5, False)):
        printed = volcore("score", path, "--horizon", horizon)
        assert ("No verdict." in printed) == is_withheld
        assert ("No Basel zone on mismatched horizons" in printed) == is_withheld
        assert ("Kupiec" in printed) != is_withheld


def test_an_export_says_what_it_covers_and_is_overruled_only_aloud(volcore, tmp_path):
    path = tmp_path / "out.csv"
    volcore("backtest", *SHORT, "--model", "ewma", "--horizon", 5, "--output", path)
    row = pd.read_csv(path).iloc[0]
    assert list(row[-4:]) == [5, "day", "percent of value", 3]
    assert "The file's horizon is 5" in volcore("score", path, "--horizon", 1)
    assert "short position" in volcore("score", path, "--var", "var_99_short")
    with pytest.warns(vc.FileWarning, match="horizon=5"):
        vc.read_forecasts(path)
    path.write_text(path.read_text().replace("value,3", "value,4"))
    assert "newer Volcore" in volcore("score", path, code=2)


def test_data_without_dates_go_from_a_file_to_an_export_and_back(volcore, tmp_path, trio):
    data, out = tmp_path / "textbook.txt", tmp_path / "out.csv"
    trio.to_csv(data, sep=" ", index=False)
    first = volcore(
        "backtest", data, "--model", "ewma", "--start", 20, "--skip", 30, "--output", out
    )
    assert f"In the period after row {len(trio)}" in first
    assert count_in(volcore("score", out)) == count_in(first)
    assert "row 400" in volcore("fit", data, "--break-date", 400)
    assert "give a row's number" in volcore("fit", data, "--start", "2008-01-01", code=2)


@pytest.mark.parametrize(
    ("heading", "side"),
    [("var_99_short", "short"), ("VaR 99% short", "short"), ("VaR short", None)],
)
def test_only_volcores_own_headings_state_a_side(heading, side):
    assert terms_in(heading).side == side
