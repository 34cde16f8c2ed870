import re
from pathlib import Path

import pytest
import streamlit as st

import volcore as vc
from tests.support import funds
from tests.support.pages import (
    SMALL,
    answer,
    assert_presentable,
    errors,
    everything_said,
    go_to,
    open_page,
    pasted,
    press,
    unescaped,
    upload,
    widget,
)
from tests.support.yahoo import chart, walk
from volcore.analysis.fund import sample_holdings
from volcore.analysis.study_file import PriceFile, read_study, saved
from volcore.ui.inputs import sidebar
from volcore.ui.menu import PAGES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]
STORED = (Path(__file__).parents[1] / "stored" / "study-1.toml").read_bytes()
SAMPLE_BOOK = {"book": "sample", "start": "2016-01-01"}


def with_fund(lines=None):
    app = pasted(funds.as_pasted(funds.holdings() if lines is None else lines))
    return upload(app, "their prices", "prices.csv", funds.prices().to_csv().encode())


@pytest.mark.parametrize("title", PAGES)
def test_every_page_takes_a_book(title):
    assert_presentable(open_page(title, **SAMPLE_BOOK, **{"lab.window": ["250", "500"]}))


@pytest.mark.parametrize("view", ["shocks", "correlations", "stressed", "worst", "likeliest"])
@pytest.mark.parametrize(
    ("query", "symbol"),
    [(SAMPLE_BOOK, "€"), (SMALL | {"side": "short"}, "$")],
    ids=["book", "weights"],
)
def test_every_stress_answers_in_the_portfolios_own_currency(view, query, symbol):
    app = open_page("Stress", **query, **{"stress.view": view})
    assert_presentable(app)
    assert set(re.findall(r"([€$])\d", answer(app))) == {symbol}


def test_the_python_gives_a_books_figures(capsys):
    app = open_page("Overview", **SAMPLE_BOOK, model="ewma")
    exec(app.code[-1].value, {})
    var = float(capsys.readouterr().out.split()[0])
    assert f"({var:.2f}%)" in answer(app)


def test_unknown_headings_are_picked_by_the_user():
    app = pasted("Papier\tKostprijs\tAantalletjes\nSP500\t2000\t10\nWTI\t40\t100")
    assert "Your paste" in errors(app)[0]
    for box in app.selectbox:
        if box.label in ("Asset", "Units") and "Papier" in box.options:
            box.set_value({"Asset": "Papier", "Units": "Aantalletjes"}[box.label])
    value = vc.Portfolio({"SP500": 10, "WTI": 100}, vc.load_sample()).value
    assert f"Worth ${value:,.0f}" in answer(press(app, "Use these columns"))


def test_a_paste_with_thousands_asks_what_the_comma_means():
    app = press(pasted("Asset\tUnits\nWTI\t4,000"), "Point: 4,000 is four thousand")
    assert f"Worth ${4000 * vc.load_sample()['WTI'].dropna().iloc[-1]:,.0f}" in answer(app)


def test_prices_in_the_box_for_holdings_are_taken_as_prices():
    content = funds.prices()[["DAX", "SP500"]].to_csv().encode()
    app = upload(open_page("Portfolio"), "saved study", "prices.csv", content)
    assert "2 of 2 series" in everything_said(app)


def test_a_misspelt_line_gives_no_figure_until_the_user_matches_it():
    app = with_fund(funds.holdings().rename({"STK05": "SKT05"}))
    for title in ("Portfolio", "Volatility"):
        assert "did you mean STK05?). Add them, say which" in everything_said(go_to(app, title))
        assert not app.subheader
    go_to(app, "Portfolio").selectbox(key="match:SKT05").set_value("STK05").run()
    assert f"Worth €{funds.book(until=funds.NEXT_DAY).value:,.0f}" in answer(app)


def test_missing_currencies_and_proxies_are_set_in_one_click_each():
    lines = funds.holdings()
    app = with_fund(lines.assign(currency=lines["currency"].mask(lines["currency"] == "USD")))
    assert "No currency is given for STK00" in everything_said(app)
    press(app, "Set their currency")
    assert f"Worth €{funds.book(until=funds.NEXT_DAY).value:,.0f}" in answer(app)
    assert "(the most correlated series)" in everything_said(app)
    assert "(the most correlated series)" not in everything_said(press(app, "Keep these proxies"))


def test_yahoo_hears_of_the_holdings_only_when_asked(replies):
    replies["BRK-B"] = chart(walk(1), currency="USD")
    app = pasted("asset\tunits\nBRK.B\t10")
    assert replies["asked"] == []
    assert f"Worth ${5 * walk(1)[-1]:,.0f}" in answer(press(app, "Fetch them from Yahoo Finance"))
    assert "BRK" not in str(app.query_params)


def test_a_link_to_private_holdings_shows_no_other_figures():
    app = open_page("Overview", book="own")
    assert "never part of a link" in unescaped(app.info[0])
    assert not app.metric


def test_an_uploaded_study_reads_no_path_and_restores_every_choice(tmp_path, monkeypatch):
    funds.prices().to_csv(path := tmp_path / "prices.csv")
    study = STORED.replace(b"prices*.csv", path.as_posix().encode())
    views = []
    draw = sidebar.draw
    monkeypatch.setattr(sidebar, "draw", lambda: views.append(draw()) or views[-1])
    app = upload(open_page("Portfolio"), "saved study", "alpine.toml", study)
    assert "An uploaded study opens no files" in unescaped(app.info[0])
    assert not app.subheader

    assert answer(upload(app, "their prices", "prices.csv", path.read_bytes()))
    files = [PriceFile(path=path.as_posix(), read=views[-1].market.read_with[0])]
    again = saved(views[-1], "ewma", files)
    want = read_study("alpine.toml", study).model_dump()
    want["prices"]["end"] = None  # newer prices count
    want["holdings"][1]["quoted"] = again.valued.date
    assert again.model_dump() == want | {"valued": again.valued.model_dump()}
    assert again.valued.exposures == views[-1].portfolio.positions["exposure"].to_dict()
    assert app.session_state["choices"]["model"] == ["ewma"]


def test_a_damaged_study_loses_no_choice():
    app = upload(with_fund(), "saved study", "alpine.toml", STORED[:300])
    assert "alpine.toml: It is damaged" in errors(app)[0]
    assert "15 of 15 holdings" in everything_said(app)


def test_only_the_sample_is_said_to_be_a_demo():
    assert "demo data, ending in 2018" in everything_said(open_page("Overview", **SMALL))
    assert "demo data" not in everything_said(with_fund())


def test_only_plain_weights_are_said_not_to_be_converted():
    app = go_to(with_fund(), "Markets")
    assert answer(app)
    assert "not converted" not in everything_said(app)
    press(go_to(app, "Portfolio"), "Back to plain weights")
    assert "not converted" in everything_said(go_to(app, "Markets"))


def test_a_kept_scenario_outlives_the_page():
    app = open_page("Stress", **SAMPLE_BOOK, **{"stress.view": "shocks"})
    loss = re.search(r"€([\d,]+)", answer(app))[1]
    app.text_input(key="scenario name").set_value("Dip")
    app = go_to(go_to(press(app, "Keep this scenario"), "Portfolio"), "Stress")
    assert app.dataframe[-1].value.iloc[0].to_list()[:2] == ["Dip", f"-{loss}"]


def test_edited_limits_take_effect_and_a_row_with_a_gap_is_refused(monkeypatch):
    edits = {"most": [1.0, 2.0, 4.0]}
    monkeypatch.setattr(st, "data_editor", lambda table, **options: table.assign(**edits))
    app = open_page("Limits", **SMALL)
    assert answer(app).startswith("Within all 3 limits")
    assert re.fullmatch(
        r"Limit breached: Absolute VaR, at \S+ against a limit of 1\.00%\.",
        answer(press(app, "Apply changes")),
    )
    edits["level"] = None
    assert "lacks its kind, amount, level or horizon" in errors(press(app, "Apply changes"))[0]


def test_the_whole_book_is_hedged_in_its_own_money():
    said = answer(open_page("Hedging", **SAMPLE_BOOK))
    sold = re.search(
        r"sell (0\.\d\d) of SP500 per unit of Portfolio by value, or €([\d,]{7,})", said
    )
    value = vc.Portfolio(
        sample_holdings(), vc.load_sample().loc["2016":], "EUR", curves={"USD": "download"}
    ).value
    assert f"{int(sold[2].replace(',', '')) / value:.2f}" == sold[1]


def test_tiny_weights_get_a_warning_and_no_pass():
    weights = {f"weight.{name}": "0.125" for name in vc.load_sample()}
    said = everything_said(open_page("Overview", model="ewma", **weights))
    assert "8 of 8 series, 1% invested" in said
    assert "Passes]" not in said
    assert "Passes]" in everything_said(open_page("Overview", model="ewma"))


def test_a_second_upload_keeps_every_series_and_a_newer_one_extends_them():
    table = funds.prices(18).loc["2009":].drop(columns=funds.NEW_LISTING)
    app = open_page("Portfolio", data="files")
    for name, part in [("a", table.iloc[:-5, :10]), ("b", table.iloc[:, 10:])]:
        upload(app, "Prices or returns", f"{name}.csv", part.to_csv().encode())
    assert "20 of 20 series, 100% invested, prices to 22 June 2012" in everything_said(app)
    assert str(widget(app, "control:end").value) == "2012-06-22"
    upload(app, "Prices or returns", "a.csv", table.iloc[-8:, :10].to_csv().encode())
    assert "20 of 20 series, 100% invested, prices to 29 June 2012" in everything_said(app)
    assert not app.warning


def test_the_markets_page_names_the_exchange_rates_that_its_chart_leaves_out():
    said = everything_said(open_page("Markets", book="sample", start="2016-01-01"))
    assert "risk factors that are not drawn: USD, JPY, CHF, USD 1m," in said
    assert "not drawn" not in everything_said(open_page("Markets", start="2016-01-01"))
