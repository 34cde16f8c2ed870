"""--json gives the library's figures, in a format that stays."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import funds
from tests.support.books import HOLDINGS, PRICES, RATES, VALUE, fund, profits
from volcore.cli import main
from volcore.cli.answer import as_json
from volcore.cli.commands import COMMANDS
from volcore.evaluation.selection import residual_tests, shape_tests

STORED = Path(__file__).parents[1] / "stored"
PAIR = "--assets SP500,WTI --start 2016-01-01"
WTI = "--assets WTI --start 2017-01-01"
BOOK = "book-prices.csv --holdings book.csv --currency USD --rates rates.csv"
CALLS = {
    "plain": f"backtest {PAIR} --weights 0.7,0.3 --model dcc,recommended --output out.csv",
    "book": f"backtest {BOOK} --start 2008-01-01 --model recommended,ewma --details "
    "--stress EUR:10 --replay 2008-10-03:2008-10-10",
    "interval": f"backtest {WTI} --window 250 --model garch --interval",
    "garch": f"fit {WTI} --rank --break-date 2018-01-03 --scan",
    "caviar": f"fit {WTI} --model caviar",
    "dcc": f"fit {PAIR} --model dcc --rank",
    "contest": f"contest {WTI} --variance gjr,ewma --dist t --window 250 --days 100 --loss mse",
    "hedge": f"hedge {PAIR} --model ccc --interval",
    "sweep": f"sweep {PAIR} --model ewma,garch --windows 250,500 --decays 0.9,0.97",
    "score": "score forecasts-2.csv --var EWMA:_var_99_long",
    "run": f"run alpine.toml --date {funds.NEXT_DAY}",
    "explain": "explain alpine.toml",
    "trade": f"trade alpine.toml --date {funds.NEXT_DAY} --limit 3",
    "trial": f"trade alpine.toml --date {funds.NEXT_DAY} --try STK01:-1000",
    "report": f"report {PAIR} --model ewma,historical --limits ucits",
    "models": "models",
}


def refuse(constant):
    raise ValueError(f"{constant} is not JSON")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("json")
    PRICES.to_csv(folder / "book-prices.csv")
    RATES.to_csv(folder / "rates.csv")
    HOLDINGS.to_csv(folder / "book.csv")
    funds.prices().to_csv(folder / "prices.csv")
    shutil.copy(STORED / "study-1.toml", folder / "alpine.toml")
    shutil.copy(STORED / "forecasts-2.csv", folder)
    return folder


@pytest.fixture
def ask(capsys, folder, monkeypatch):
    """All of a command's standard output, read as strict JSON."""
    monkeypatch.chdir(folder)

    def run(line, code=0):
        with pytest.raises(SystemExit) as stop:
            main([word.replace(":_", ": ") for word in line.split()] + ["--json"])
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return json.loads(printed.out, parse_constant=refuse)

    return run


@pytest.fixture(scope="module")
def documents():
    return {}


@pytest.fixture
def document(ask, documents):
    """That of one of CALLS, each of which is run once."""

    def of(call):
        if call not in documents:
            documents[call] = ask(CALLS[call])
        return documents[call]

    return of


@pytest.fixture(scope="module")
def pair():
    return vc.log_returns(vc.load_sample().loc["2016":, ["SP500", "WTI"]])


@pytest.fixture(scope="module")
def wti():
    return vc.log_returns(vc.load_sample()["WTI"].loc["2017":])


def column(rows, key):
    return np.array([row[key] for row in rows], dtype=float)


def assert_same(found, wanted):
    np.testing.assert_allclose(np.array(found, dtype=float), wanted, rtol=1e-9)


def assert_is_card(record, card):
    assert record["periods"] == card.days
    for key in ("result", "breaches", "expected", "zone", "verdict"):
        assert record[key] == getattr(card, key)
    for key in ("statistic", "p_value"):
        assert_same(column(map(record["tests"].get, card.tests.index), key), card.tests[key])
    assert_same([record["losses"][name] for name in card.losses.index], card.losses)


def assert_is_fit(record, fit):
    assert [row["name"] for row in record["parameters"]] == list(fit.params.index)
    assert_same(column(record["parameters"], "estimate"), fit.params)
    assert_same(column(record["parameters"], "std_error"), fit.std_errors())
    assert record["status"] == fit.status


def paths_in(value, path=""):
    """The path of each figure, with its JSON type."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from paths_in(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from paths_in(item, f"{path}[]")
    elif value is not None:
        yield f"{path} {({bool: 'boolean', str: 'string'}).get(type(value), 'number')}"


@pytest.mark.slow
def test_version_2_has_the_keys_types_and_units_of_version_1_but_the_second_opinion(document):
    """A new key is named here. One may go only with a new version."""
    found = set()
    for call in CALLS:
        whole = dict(document(call))
        assert whole["format_version"] == 2
        command = whole["command"]
        assert command == CALLS[call].split()[0]
        for key in ("warnings", "notes", "files"):
            assert all(isinstance(text, str) for text in whole.pop(key))
        found |= {f"{command} unit of {key}: {unit}" for key, unit in whole.pop("units").items()}
        found |= set(paths_in(whole, command))
    stored = (STORED / "json-1.txt").read_text().splitlines()
    added = {
        f"{command}{key}"
        for command in ("backtest", "sweep", "report", "run")
        for key in (
            *(".portfolio.positions[].duration_years number", " unit of duration_years: years"),
            *(".portfolio.positions[].vega_money number", " unit of vega_money: money"),
        )
    }
    added |= set((STORED / "json-2.txt").read_text().splitlines())
    expected = {line for line in stored if ".second_opinion." not in line} | added
    assert found == expected
    assert {line.split()[0] for line in CALLS.values()} == set(COMMANDS) - {"compile", "funds"}


@pytest.mark.slow
def test_a_command_has_the_same_keys_whatever_is_asked(document):
    assert list(document("plain")) == list(document("book"))
    assert list(document("garch")) == list(document("caviar")) == list(document("dcc"))
    assert document("plain")["stress"] is None


def test_a_backtest_has_the_librarys_figures(document, pair):
    found = document("plain")
    book = vc.Portfolio.from_returns(pair, [0.7, 0.3])
    models = [vc.Dcc(vc.Garch(dist="t")), vc.Recommended()]
    for record, model in zip(found["models"], models, strict=True):
        run = vc.roll(model, book)
        assert_is_card(record["backtest"], vc.score(run))
        assert record["backtest"]["first"] == f"{run.realized.index[0]:%Y-%m-%d}"
        assert_same(record["next"]["es"], run.next_day.es(0.975))
        assert_same(record["next"]["var_money"], 1e4 * run.next_day.var(0.99))
        assert record["failed_fit_periods"] == 0
    assert_same(column(found["portfolio"]["positions"], "weight"), [70, 30])
    assert found["files"] == ["out.csv"]
    assert Path("out.csv").exists()


def test_details_a_stress_and_a_replay_have_the_librarys_money(document):
    found = document("book")
    coming = vc.roll(vc.Ewma(), fund()).next_day
    assert_same(found["portfolio"]["value_money"], VALUE)
    assert found["portfolio"]["currency"] == "USD"
    parts = coming.contributions()["var"] * VALUE / 100
    assert_same(column(found["contributions"]["positions"], "var_money"), parts)
    assert_same(found["stress"]["profit"], coming.stress("EUR", -10)["effect"].sum())
    assert_same(found["replay"]["profit_money"], profits(5).loc["2008-10-10"].sum())
    daily = profits(1).sum(axis=1).loc["2008":]
    assert found["worst_periods"][0]["date"] == f"{daily.idxmin():%Y-%m-%d}"
    assert_same(column(found["members"], "var").mean(), found["models"][0]["next"]["var"])


def test_intervals_are_the_librarys(document, wti):
    book = vc.Portfolio.from_returns(wti.to_frame())
    table = vc.estimation_risk(vc.Garch(dist="t"), book, 250)
    rows = document("interval")["intervals"]
    assert [(row["level"], row["measure"]) for row in rows] == list(table.index)
    for key, name in (("point", "estimate"), ("low", "low"), ("high", "high")):
        assert_same(column(rows, key), table[name])


def test_a_fit_of_one_series_is_the_librarys(document, wti):
    found = document("garch")
    model = vc.Garch(dist="t")
    fit = model.fit(wti)
    assert_is_fit(found["fit"], fit)
    assert_same(column(found["forecast"], "volatility"), fit.forecast(5)["volatility"])
    assert_same(found["break_test"]["p_value"], vc.break_test(model, wti, "2018-01-03").p_value)
    ranked = {(row["variance"], row["dist"], *row["order"]): row for row in found["ranking"]}
    assert_same(ranked["garch", "t", 1, 1]["bic"], fit.bic)
    tests = found["garch"]["residual_tests"] | found["shape_tests"]
    assert {key: test["p_value"] for key, test in tests.items()} == pytest.approx(
        pd.concat([residual_tests(fit), shape_tests(model, wti)])["p_value"]
        .rename(
            {
                "Ljung–Box, 10 lags": "ljung_box",
                "Ljung–Box on squares, 10 lags": "ljung_box_squares",
                "ARCH-LM, 10 lags": "arch_lm",
                "Sign bias, joint": "sign_bias",
                "Generalised t against Student t": "t",
                "Generalised t against GED": "ged",
                "Generalised t against Normal": "normal",
            }
        )
        .to_dict()
    )
    assert_is_fit(document("caviar")["fit"], vc.Caviar().fit(wti))


def test_a_joint_fit_has_its_margins_and_correlations(document, pair):
    found = document("dcc")
    fit = vc.Dcc(vc.Garch(dist="t")).fit(pair)
    assert_is_fit(found["fit"], fit)
    assert [record["asset"] for record in found["margins"]] == ["SP500", "WTI"]
    for record in found["margins"]:
        assert_is_fit(record, fit.margins[record["asset"]])
    assert_same(found["next_correlation"], fit.correlation_matrix())
    assert_same(found["next_covariance"], fit.covariance())


def test_a_contest_has_the_librarys_losses(document, wti):
    wanted = vc.contest({"gjr": vc.Garch("gjr", "t"), "ewma": vc.Ewma()}, wti, 250, 100)
    names = [record["variance"] or record["model"] for record in document("contest")["models"]]
    assert names == list(wanted.table()["mse", 1].sort_values().index)
    for name, record in zip(names, document("contest")["models"], strict=True):
        assert_same(record["p_value"], wanted.confidence_set("mse")[name])
        for loss in ("qlike", "mse", "mae"):
            assert_same(column(record["losses"], loss), wanted.table()[loss].loc[name])


def test_a_hedge_has_the_librarys_ratio(document, pair):
    found = document("hedge")
    margin = vc.CopulaGarch().margin
    run = vc.roll(vc.Ccc(margin), vc.Portfolio.from_returns(pair, [1, 0]), weights="hedge")
    assert_same(found["models"][0]["next"]["hedge_ratio"], run.next_day.hedge_ratio)
    ratios = {row["model"]: row["mean_ratio"] for row in found["hedges"]}
    assert list(ratios) == ["ccc", "sma", "ewma", "one-for-one"]
    assert_same([ratios["ccc"], ratios["one-for-one"]], [run.hedge_ratio.mean(), 1])


def test_a_sweep_has_the_librarys_cells(document, pair):
    models = [vc.Ewma(0.9), vc.Ewma(0.97), vc.Garch(dist="t")]
    table = vc.sweep(models, vc.Portfolio.from_returns(pair), [250, 500])
    cells = document("sweep")["cells"]
    assert [cell["decay"] for cell in cells] == [0.9, 0.9, 0.97, 0.97, None, None]
    assert_same([cell["backtest"]["losses"]["quantile"] for cell in cells], table["quantile"])
    assert_same([cell["next"]["var"] for cell in cells], table["next_var"])


def test_a_score_is_the_librarys(document):
    table = vc.read_forecasts(STORED / "forecasts-2.csv", var="EWMA: var_99_long")
    card = vc.backtest(table["realized"], table["var"], es=table["es"], pit=table["pit"])
    assert_is_card(document("score")["backtest"], card)


def test_a_run_has_the_logs_figure_and_keeps_its_exit_code(document, ask):
    found = document("run")
    assert_same(found["horizons"][0]["var"], pd.read_csv("alpine-log.csv")["var"][0])
    assert not found["stale_prices"]
    assert "breached" not in [limit["state"] for limit in found["limits"]]
    study = Path("alpine.toml").read_text("utf-8").replace("most = 50000.0", "most = 100.0")
    Path("tight.toml").write_text(study, "utf-8")
    late = ask("run tight.toml --date 2012-07-04", code=5)
    assert late["stale_prices"]
    assert [one["name"] for one in late["limits"] if one["state"] == "breached"] == ["Desk"]
    assert any("newer ones are due" in text for text in late["warnings"])


def test_failed_fits_and_their_warnings_are_there(ask, wti):
    returns = wti.copy()
    returns.iloc[150:300] = 0.0
    returns.to_csv("halted.csv")
    found = ask("backtest halted.csv --holds percent --window 100 --model garch")
    (record,) = found["models"]
    assert record["failed_fit_periods"] > 0
    (warning,) = [text for text in found["warnings"] if "failed" in text]
    assert f"On {record['failed_fit_periods']} of" in warning
    cells = ask("sweep halted.csv --holds percent --windows 100 --model ewma,garch")["cells"]
    assert [cell["fit_failed"] for cell in cells] == [False, True]


def test_bad_input_gives_a_document_with_the_error_and_no_figure(ask, document):
    found = ask(f"backtest {PAIR} --model ewma --stress GOLD:10", code=2)
    assert "GOLD" in found["error"]
    assert found["models"] is None
    assert list(found) == list(document("plain"))
    assert document("plain")["error"] is None


def test_a_file_cannot_share_standard_output(ask):
    assert "--output a file" in ask(f"fit {WTI} --output /dev/stdout", code=2)["error"]


def test_data_without_dates_have_row_numbers(ask, wti):
    wti.to_csv("undated.csv", index=False)
    found = ask("fit undated.csv --forecast 1")
    assert found["data"]["last"] == len(wti)
    assert found["forecast"][0]["date"] == len(wti) + 1


def test_values_take_jsons_own_forms():
    assert as_json([np.nan, -np.inf, pd.NA, pd.NaT]) == [None] * 4
    days = [pd.Timestamp("2024-01-31"), pd.Timestamp("2024-01-31 09:30")]
    assert as_json(days) == ["2024-01-31", "2024-01-31T09:30:00"]
    assert json.dumps(as_json((np.int64(3), np.True_, 1 / 3))) == "[3, true, 0.3333333333333333]"
