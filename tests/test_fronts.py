"""The library, the command line and the pages give the same figures for the same fund."""

import json
import shlex
from dataclasses import replace

import pandas as pd
import pytest
from typer.main import get_command

import volcore as vc
from tests.support import funds
from tests.support.pages import errors, figures, go_to, open_page, pasted, table_with, upload
from tests.support.yahoo import chart, walk
from volcore.analysis.defaults import OPTIONS, assemble
from volcore.analysis.fund import sample_holdings
from volcore.analysis.settings import Settings
from volcore.analysis.study_file import read_study, saved, study_bytes
from volcore.cli import app, main, sources
from volcore.data.market import MarketData
from volcore.reporting.command_line import shell_command
from volcore.ui.inputs import sidebar
from volcore.utils.options import option_values, options

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
AUTUMN = "2008-09-12", "2008-11-20"


@pytest.fixture
def backtest(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit):
            main(["backtest", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    return run


def amount(text):
    return float(text.replace("−", "-").strip("€£+").replace(",", ""))


def test_a_fund_with_another_spelling_two_currencies_and_a_short_history(backtest, tmp_path):
    holdings = funds.holdings(3)
    prices = funds.prices(3)
    holdings.to_csv(tmp_path / "holdings.csv")
    prices.to_csv(tmp_path / "prices.csv")

    book = vc.Portfolio(holdings, prices, "EUR")
    run = vc.roll(vc.Recommended(), book)
    library = {
        "var": run.next_day.var(0.99) * book.value / 100,
        "es": run.next_day.es(0.975) * book.value / 100,
        "breaches": vc.score(run).breaches,
        "replay": book.replay(*AUTUMN).sum(),
    }

    files = tmp_path / "prices.csv", "--holdings", tmp_path / "holdings.csv"
    document = backtest(*files, "--replay", ":".join(AUTUMN))
    (model,) = document["models"]
    command = {
        "var": model["next"]["var_money"],
        "es": model["next"]["es_money"],
        "breaches": model["backtest"]["breaches"],
        "replay": document["replay"]["profit_money"],
    }

    page = pasted(funds.as_pasted(holdings), model="ewma")
    page = upload(page, "their prices", "prices.csv", prices.to_csv().encode())
    crises = table_with(go_to(page, "Stress"), "Profit (EUR)")
    overview = go_to(page, "Overview")
    _, var, breaches = figures(overview, "ours")
    pages = {
        "var": amount(var),
        "es": amount(overview.metric[1].value),
        "breaches": breaches,
        "replay": amount(crises.loc["Autumn 2008", "Profit (EUR)"]),
    }

    assert command == pytest.approx(library, rel=1e-9)
    assert pages == pytest.approx(library, abs=0.5)


def test_london_shares_are_priced_in_pence_on_every_front(backtest, replies, tmp_path):
    closes = {"ALDR.L": walk(1), "BRCH.L": walk(2)}
    replies.update({ticker: chart(own, currency="GBp") for ticker, own in closes.items()})
    holdings = pd.DataFrame({"units": [10_000, 4000], "currency": "GBP"}, list(closes))
    holdings.rename_axis("asset").to_csv(tmp_path / "holdings.csv")
    prices = vc.download_prices(list(closes))
    worth = holdings["units"] @ prices.iloc[-1] / 100

    document = backtest(
        "--tickers", ",".join(closes), "--holdings", tmp_path / "holdings.csv", "--model", "ewma"
    )
    page = pasted((tmp_path / "holdings.csv").read_text(), data="yahoo", preset="none")

    assert vc.Portfolio(holdings, prices).value == pytest.approx(worth)
    assert document["portfolio"]["value_money"] == pytest.approx(worth)
    assert f"Worth £{worth:,.0f}," in page.subheader[0].value.replace("\\", "")


def test_indices_of_two_countries_are_converted_though_no_currency_is_named(backtest, tmp_path):
    prices = funds.prices(3)
    prices.to_csv(tmp_path / "prices.csv")
    (tmp_path / "holdings.csv").write_text("asset,units\nDAX,10\nSP500,100\n")
    last = prices.iloc[-1]
    worth = 10 * last["DAX"] + 100 * last["SP500"] * funds.in_euros("USD").iloc[-1]

    files = tmp_path / "prices.csv", "--holdings", tmp_path / "holdings.csv"
    portfolio = backtest(*files, "--model", "ewma")["portfolio"]
    assert (portfolio["currency"], portfolio["value_money"]) == ("EUR", pytest.approx(worth))


def test_units_without_prices_stop_every_front(backtest, tmp_path):
    holdings = pd.DataFrame({"units": [100, 5]}, pd.Index(["SP500", "NOSUCH"], name="asset"))
    holdings.to_csv(tmp_path / "holdings.csv")

    with pytest.raises(vc.InputError, match="NOSUCH") as refusal:
        vc.Portfolio(holdings, vc.load_sample())
    page = pasted(holdings.to_csv())

    assert "NOSUCH" in str(refusal.value)
    assert "NOSUCH" in backtest("--holdings", tmp_path / "holdings.csv")["error"]
    assert errors(page) == []
    assert "NOSUCH" in page.info[0].value
    assert not page.subheader


@pytest.fixture
def opened(monkeypatch):
    """The analysis that a link opens."""
    drawn = []
    draw = sidebar.draw
    monkeypatch.setattr(sidebar, "draw", lambda: drawn.append(draw()) or drawn[-1])

    def open_link(**query):
        assert errors(open_page("Classroom", lesson="power", **query)) == []
        return drawn[-1]

    return open_link


@pytest.fixture
def parsed(monkeypatch):
    """The analysis that a command line opens."""

    def parse(line):
        found = []

        def stop(*arguments):
            found.append(assemble(*arguments))
            raise vc.InputError("Enough.")

        monkeypatch.setattr(sources, "assemble", stop)
        with pytest.raises(SystemExit):
            main(shlex.split(line)[1:])
        return found[0]

    return parse


def every_option(analysis):
    holders = analysis.market, analysis.fund, analysis.settings
    return {name: value for holder in holders for name, value in option_values(holder).items()}


def test_pages_and_commands_share_their_defaults(opened, parsed, tmp_path):
    sample_holdings().to_csv(tmp_path / "holdings.csv")
    with_holdings = parsed(f"volcore report --holdings {tmp_path / 'holdings.csv'}")

    assert every_option(parsed("volcore report")) == every_option(opened())
    assert every_option(with_holdings) == every_option(opened(book="sample")) | {"name": ""}


LINK = {
    "asset": ["SP500", "WTI"],
    "start": "2003-01-02",
    "end": "2017-06-30",
    "sampling": "weekly",
    "fill": "1",
    "skip": ["2010-05-06", "2011-08-08"],
    "split": "WTI:2010-01-04:1.01",
    "bad": "WTI:2010-02-01",
    "real": "SP500:2008-10-13",
    "window": "250",
    "dist": "ged",
    "level": "95",
    "es": "99",
    "horizon": "3",
    "value": "250000",
    "side": "short",
    "weight.SP500": "70",
    "variance": "ngarch",
    "prior": "1",
    "mean": "arma",
    "ar": "2",
    "variance.x": "SP500:range",
    "mean.x": "NASDAQ:return",
    "m": "2",
    "copula": "t",
    "shrink": "1",
    "law": "score",
    "refit": "5",
    "decay": "0.97",
    "expanding": "1",
    "method": "scaled",
    "blend": ["sma", "ewma"],
}


def test_every_option_survives_a_link_a_command_and_a_study(opened, parsed):
    linked = opened(**LINK)
    on_other_pages = {"empirical": 60, "dynamic": False, "mixture_memory": 40}
    analysis = linked.changed(**on_other_pages)
    unchanged = {
        name for name, value in every_option(analysis).items() if value == OPTIONS[name].default
    }
    assert unchanged & {*options(Settings), *options(MarketData)} == {"order"}  # NGARCH has none

    assert every_option(parsed(shell_command(analysis, "backtest"))) == every_option(analysis)

    study = read_study("fund.toml", study_bytes(saved(analysis, None)))
    market = study.select(MarketData.sample("multi-asset"))
    stored = replace(analysis, market=market, settings=study.settings, fund=study.fund)
    assert every_option(stored) == every_option(analysis)


def test_the_report_has_a_flag_for_every_option():
    report = get_command(app).get_command(None, "report")
    flags = {flag for parameter in report.params for flag in parameter.opts}
    assert {own.flag for own in OPTIONS.values()} <= flags
