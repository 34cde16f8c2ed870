import numpy as np
import openpyxl
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import HOLDINGS, PRICES, RATES, VALUE, fund, profits
from tests.support.yahoo import DAYS, chart, walk


@pytest.fixture
def flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    RATES.to_csv("rates.csv")
    HOLDINGS.to_csv("book.csv")
    return ["prices.csv", "--holdings", "book.csv", "--currency", "USD", "--rates", "rates.csv"]


def test_a_backtest_of_holdings_prints_the_librarys_money(volcore, flags):
    asked = "--model ewma --horizon 5 --details --stress EUR:10 --replay 2008-10-03:2008-10-10"
    printed = volcore("backtest", *flags, *asked.split(), "--output", "out.csv")
    run = vc.roll(vc.Ewma(), fund(), horizon=5)
    parts = run.next_day.contributions()["var"] * VALUE / 100
    assert f"5 positions, worth ${VALUE:,.0f} on 2010-12-31." in printed
    assert "applies today's exposures" in printed
    for amount in (parts.sum(), parts["SP500"] + parts["NASDAQ"], profits(1).sum(axis=1).min()):
        assert f"{amount:,.0f}" in printed
    assert f"lose ${-profits(5).loc['2008-10-10'].sum():,.0f} (" in printed
    np.testing.assert_allclose(pd.read_csv("out.csv")["var_99_long"], run.var())


def test_rates_may_stand_among_the_prices(volcore, flags):
    PRICES.join(1.01 * RATES).to_csv("prices.csv")
    want = vc.Portfolio(HOLDINGS, PRICES, "USD", 1.01 * RATES).value
    assert f"worth ${want:,.0f} on" in volcore("backtest", *flags[:5], "--model", "ewma")


def test_a_borrowed_history_is_not_said_to_use_nothing_later(volcore, flags):
    assert "nothing later" in volcore("backtest", *flags, "--model", "ewma")
    PRICES.assign(NASDAQ=PRICES["NASDAQ"].iloc[-200:]).to_csv("prices.csv")
    printed = volcore("backtest", *flags, "--model", "ewma")
    assert "nothing later" not in printed
    assert "NASDAQ from SP500" in printed


def test_a_currency_converts_plain_weights(volcore, flags):
    asked = "--assets SP500 --start 2016-01-01 --currency EUR --model historical --output out.csv"
    assert "European Central Bank" in volcore("backtest", *asked.split())
    sample = vc.load_sample().loc["2016":].ffill()[vc.load_sample().loc["2016":, "SP500"].notna()]
    in_euros = 100 * (sample["SP500"] / sample["EUR"]).pct_change()
    np.testing.assert_allclose(pd.read_csv("out.csv")["realized"], in_euros.iloc[501:], atol=1e-9)


def test_yahoo_says_which_currency_a_line_is_in(volcore, flags, replies):
    replies.update({"7203.T": chart(walk(1)), "JPYEUR=X": chart(walk(2))})
    pd.Series({"7203.T": 100}, name="units").to_csv("book.csv")
    printed = volcore("backtest", "--tickers", "7203.T", *flags[1:3], "--currency", "EUR")
    assert f"worth €{100 * walk(1)[-1] / 2 * walk(2)[-1] / 2:,.0f} on" in printed


def test_a_report_and_a_sweep_name_a_line_that_is_left_out(volcore, flags):
    put = pd.DataFrame({"kind": "option", "value": [9000.0]}, ["=Put"])
    pd.concat([HOLDINGS, put]).to_csv("book.csv")
    assert "=Put cannot be priced: it has no underlying" in volcore("report", *flags, code=2)

    put["treatment"] = "leave out"
    pd.concat([HOLDINGS, put]).to_csv("book.csv")
    volcore("report", *flags, "--model", "ewma,historical", "--output", "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    said = [text for section, text in book["Summary"].values if section == "Warning"]
    assert "=Put (size unknown; it has no underlying" in said[0]
    assert [row[0] for row in book["Contributions by group"].values][1:3] == ["Shares", "Oil"]
    assert book["Positions"]["A7"].data_type == "s"
    assert "=Put (size unknown; it has no underlying" in volcore(
        "sweep", *flags, "--model", "ewma", "--windows", "250,500"
    )


def test_weekly_sampling_applies_to_holdings(volcore, flags):
    asked = "--sampling weekly --window 100 --model ewma --output out.csv"
    volcore("backtest", *flags, *asked.split())
    last = pd.read_csv("out.csv", index_col=0)["realized"]["2010-12-17"]
    assert last == pytest.approx(100 * profits(5).loc["2010-12-17"].sum() / VALUE)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--weights 1,1,1", "Leave out --weights"),
        ("--value -5", "positive amount"),
        ("--currency euros", "code such as EUR"),
        ("--assets SP500,WTI", "Leave out --assets"),
        ("--holds percent", "SP500 cannot be priced: the data are returns"),
        ("--rates nowhere.csv", "Cannot open"),
        ("--model ewma --replay 2008", "--replay is written as"),
        ("--method root", "paths, scaled"),
    ],
)
def test_bad_input_gets_a_message(volcore, flags, extra, message):
    assert message in volcore("backtest", *flags, *extra.split(), code=2)


@pytest.mark.parametrize("command", ["backtest", "sweep"])
@pytest.mark.parametrize("flag", ["--holdings", "--rates", None])
def test_no_output_replaces_an_input(volcore, command, flag, tmp_path):
    path, link = tmp_path / "mine.csv", tmp_path / "link.csv"
    path.write_text("kept")
    link.hardlink_to(path)
    given = [flag, path] if flag else [path]
    assert "would destroy mine.csv" in volcore(command, *given, "--output", link, code=2)
    assert path.read_text() == "kept"


def test_a_book_takes_prices_from_a_file_and_from_yahoo(volcore, replies, tmp_path):
    replies["BP.L"] = chart(walk(1), currency="GBp")
    pd.DataFrame({"OWN": walk(2)}, DAYS).to_csv(prices := tmp_path / "own.csv")
    (held := tmp_path / "held.csv").write_text("asset,units,currency\nOWN,10,GBP\nBP.L,1000,GBP")
    printed = volcore(
        "backtest", prices, "--tickers", "BP.L", "--holdings", held, "--model", "ewma"
    )
    assert f"worth £{10 * walk(2)[-1] + 10 * walk(1)[-1] / 2:,.0f} " in printed
