"""Bonds and options through the commands, with market data from files or from faked replies."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import volcore as vc
from tests.support import mixed
from tests.support.mixed import CASH, CURVE, NOTE, PRICES, PUT, SHARES, VIX
from volcore.analysis.study_file import PriceFile, saved, study_bytes
from volcore.data import downloads

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]
HIGHER = CURVE + 1
OWN = {"curves": {"USD": HIGHER}, "volatilities": {"SP500": VIX**1.2}}
FLAGS = "--curves", "USD=treasury.csv", "--volatilities", "SP500=vix.csv"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    mixed.holdings().dropna(axis=1, how="all").to_csv("book.csv")
    Path("treasury.csv").write_bytes(mixed.curve_csv(HIGHER))
    (VIX**1.2).to_csv("vix.csv")


@pytest.fixture
def backtest(volcore):
    def run(*arguments):
        printed = volcore("backtest", "--holdings", "book.csv", "--json", *arguments)
        return json.JSONDecoder().raw_decode(printed)[0]

    return run


@pytest.mark.parametrize(("flags", "market"), [((), {}), (FLAGS, OWN)], ids=["installed", "files"])
def test_the_command_gives_the_librarys_figures(backtest, flags, market):
    document = backtest("prices.csv", "--horizon", "5", *flags)
    book = mixed.book(**market)
    want = vc.roll(vc.Recommended(), book, horizon=5).next_day.var()
    assert document["models"][0]["next"]["var"] == pytest.approx(want, rel=1e-6)
    positions = pd.DataFrame(document["portfolio"]["positions"]).set_index("asset")
    assert positions["duration_years"]["Note"] == pytest.approx(book.positions["duration"]["Note"])
    assert positions["vega_money"]["Put"] == pytest.approx(book.positions["vega"]["Put"])


def test_spreads_are_downloaded_only_for_a_bond_that_has_one(backtest, monkeypatch):
    spreads = (4 - PRICES["NASDAQ"] / 3000).round(2).rename("BAA10Y")
    asked = []

    def urlopen(address, timeout):
        asked.append(getattr(address, "full_url", address))
        return io.BytesIO(spreads.rename_axis("observation_date").to_csv().encode())

    monkeypatch.setattr(downloads, "urlopen", urlopen)
    backtest("prices.csv", "--model", "ewma")
    assert asked == []

    lines = SHARES, NOTE | {"price": 93}
    mixed.holdings(*lines).to_csv("book.csv")
    document = backtest("prices.csv", "--model", "ewma")
    want = vc.roll(vc.Ewma(), mixed.book(*lines, spreads={"USD": spreads})).next_day.var()
    assert document["models"][0]["next"]["var"] == pytest.approx(want)
    assert ["BAA10Y" in address for address in asked] == [True]


def test_bonds_alone_need_no_prices(backtest):
    mixed.holdings(NOTE, CASH).to_csv("book.csv")
    Path("treasury.csv").write_bytes(mixed.curve_csv(CURVE.loc[:"2018-06-29"]))
    document = backtest("--curves", "USD=treasury.csv", "--model", "historical")
    book = vc.Portfolio(mixed.holdings(NOTE, CASH), curves={"USD": CURVE.loc[:"2018-06-29"]})
    assert document["data"]["last"] == "2018-06-29"
    assert document["portfolio"]["value_money"] == pytest.approx(book.value)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--curves treasury.csv", "as in USD=treasury.csv"),
        ("--curves USD=nowhere.csv", "Cannot open"),
        ("--curves USD=prices.csv", "prices.csv: "),
        ("--volatilities SP500=prices.csv", "several series"),
        ("--curves USD=treasury.csv --output treasury.csv", "would destroy treasury.csv"),
    ],
)
def test_bad_market_data_get_a_message(volcore, extra, message):
    assert message in volcore(
        "backtest", "prices.csv", "--holdings", "book.csv", *extra.split(), code=2
    )


def test_a_study_keeps_its_quotes_date_and_the_log_its_instruments(volcore):
    files = {name: [(name, Path(name).read_bytes())] for name in ("treasury.csv", "vix.csv")}
    terms = {"curves": ("USD=treasury.csv",), "volatilities": ("SP500=vix.csv",)}
    analysis = mixed.analysis(until="2018-12-20", contents=files, **terms)
    Path("fund.toml").write_bytes(
        study_bytes(saved(analysis, None, [PriceFile(path="prices.csv")]))
    )
    for day in ("2018-12-20", "2018-12-21"):
        volcore("run", "fund.toml", "--date", day)

    first, second = (row for _, row in pd.read_csv("fund-log.csv").iterrows())
    lines = SHARES, NOTE, PUT | {"quoted": "2018-12-20"}, CASH
    before, after = (mixed.book(*lines, until=day, **OWN) for day in ("2018-12-20", "2018-12-21"))
    assert after.positions["value"]["Put"] < 1.3 * before.positions["value"]["Put"] < 0
    assert [first["value"], second["value"]] == pytest.approx([before.value, after.value])
    moved = before.pnl(after.returns.iloc[-1:], 1).sum()
    assert first["realized"] == pytest.approx(100 * moved / before.value)
    assert moved == pytest.approx(after.value - before.value, rel=0.01)


def test_a_report_has_the_sensitivities_and_what_the_reader_passed_over(volcore):
    Path("book.csv").write_text(
        "Symbol,Quantity,Price,Market Value\n"
        "SP500,2000,2506.85,5013700\n"
        "SPX 15MAR19 2300 P,-30,42.5,-127500\n"
        "T 3 1/8 11/15/23,4000000,102.8,4112000\n"
        "\n"
        "Buying power:,,,777000\n"
    )
    given = "prices.csv", "--holdings", "book.csv", "--currency", "USD"
    volcore("report", *given, "--limits", "commitment", "--output", "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    assert {"Interest rates", "Options", "Kinds of risk"} <= set(book.sheetnames)
    said = " ".join(str(text) for _, text in book["Summary"].values)
    for words in ("Buying power", "Leverage by commitment is", "from the US Treasury", "duration"):
        assert words in said
