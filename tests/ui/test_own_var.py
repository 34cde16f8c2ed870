"""A desk's own profit and VaR are scored on the file's terms, on every front."""

import io

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.pages import answer, everything_said, open_page, upload, widget
from volcore.data.files.forecasts import Terms, terms_in

DAYS = pd.bdate_range("2023-01-02", periods=400, name="Date")
SHOCKS = pd.Series(1000 * np.random.default_rng(1).standard_t(4, 409) - 150)
PROFIT = SHOCKS[:400].set_axis(DAYS).round(2)
TEN_DAYS = SHOCKS.rolling(10).sum().dropna().set_axis(DAYS).round(2)
OWN = {"backtest.of": "own"}


def file(columns, rows=slice(None)):
    return pd.DataFrame(columns, DAYS)[rows].to_csv().encode()


def scored(content, **query):
    return upload(open_page("Backtest", **OWN, **query), "Profit and VaR", "desk.csv", content)


@pytest.mark.parametrize(
    ("heading", "terms"),
    [
        ("VaR 5%", Terms(0.95)),
        ("2.5% VaR", Terms(0.975)),
        ("VaR_0.01", Terms(0.99)),
        ("VaR 97,5 %", Terms(0.975)),
        ("VaR 10d 99%", Terms(0.99, None, 10)),
        ("1-day VaR (95%)", Terms(0.95, None, 1)),
        ("Historical VaR 250d", Terms()),
        ("VaR975", Terms(0.975)),
        ("VaR(95,1)", Terms(0.95, None, 1)),
        ("VaR(99, 10)", Terms(0.99, None, 10)),
        ("VaR (97,5)", Terms(0.975)),
        ("VaR (%)", Terms()),
    ],
)
def test_a_heading_states_its_terms(heading, terms):
    assert terms_in(heading) == terms


@pytest.mark.parametrize(
    ("columns", "outcomes", "terms"),
    [
        ({"P&L": PROFIT, "VaR": 2500}, PROFIT, {}),
        ({"P&L": PROFIT, "VaR": 2500, "Level": 90 + PROFIT / 1e4}, PROFIT, {}),
        ({"GuV": PROFIT, "VaR": 2500, "CL": 0.95}, PROFIT, {"level": 0.95}),
        ({"P&L": TEN_DAYS, "VaR": 2500, "Horizon": "10d"}, TEN_DAYS, {"horizon": 10}),
        ({"Actual loss": -PROFIT, "VaR": 2500}, PROFIT, {}),
        ({"Profit/Loss": PROFIT, "VaR 5%": 2500}, PROFIT, {"level": 0.95}),
        ({"P&L": PROFIT, "VaR": 2500, "Confidence": "97.5%"}, PROFIT, {"level": 0.975}),
        ({"P&L": TEN_DAYS, "VaR 10d 99%": 2500}, TEN_DAYS, {"horizon": 10}),
        ({"P&L": TEN_DAYS, "VaR": 2500, "Horizon (days)": 10}, TEN_DAYS, {"horizon": 10}),
    ],
    ids=lambda given: " ".join(given) if isinstance(given, dict) else "",
)
def test_the_file_sets_the_terms_and_the_sidebars_do_not(columns, outcomes, terms):
    elsewhere = {"side": "short", "horizon": "5", "level": "90", "data": "files"}
    app = scored(file(columns), **elsewhere)
    assert answer(app) == vc.backtest(outcomes, 2500, **terms).verdict
    assert not app.warning


def test_the_views_own_controls_overrule_the_file_until_another_comes():
    app = scored(file({"P&L": PROFIT, "VaR": 2500}))
    widget(app, "control:own.side").set_value("short").run()
    widget(app, "control:own.level").set_value(95.0).run()
    assert answer(app) == vc.backtest(-PROFIT, 2500, 0.95).verdict
    upload(app, "Profit and VaR", "next.csv", file({"P&L": PROFIT, "VaR 99%": 2000}))
    assert answer(app) == vc.backtest(PROFIT, 2000).verdict


def test_a_var_in_thousands_is_brought_to_the_profits_unit():
    app = scored(file({"P&L (EUR)": PROFIT, "VaR 99% (EUR k)": 2.5}))
    assert answer(app) == vc.backtest(PROFIT, 2500).verdict


def test_it_can_be_reached_while_prices_are_lacking():
    app = open_page("Backtest", data="files")
    widget(app, "control:backtest.of").set_value("own").run()
    assert "Upload a file like this one" in everything_said(app)


def test_ten_day_periods_that_do_not_overlap_are_all_scored():
    app = scored(file({"P&L": TEN_DAYS, "VaR 10d": 9000}, slice(None, None, 10)))
    assert " in 40 " in answer(app)


@pytest.mark.parametrize(
    ("columns", "cause", "words"),
    [
        ({"P&L": PROFIT, "VaR 10d": 9000}, "horizons", "seems to cover one row"),
        ({"P&L": TEN_DAYS, "VaR": 9000}, "horizons", "periods overlap"),
        ({"P&L": PROFIT / 100, "VaR": 2500}, "units", "different units"),
        ({"P&L": PROFIT, "VaR": 2.5}, "units", "different units"),
    ],
)
def test_profits_that_do_not_match_their_var_get_no_verdict(columns, cause, words):
    app = scored(file(columns))
    assert answer(app).startswith("No verdict.")
    assert words in answer(app)
    assert f"No Basel zone on mismatched {cause}" in everything_said(app)
    assert not app.warning
    assert not app.dataframe


def test_small_profits_with_rare_large_losses_are_not_taken_for_another_unit():
    sold_puts = PROFIT.abs() / 100
    sold_puts.iloc[50::100] = -3000
    card = vc.backtest(sold_puts, 2500)
    assert (card.result, card.zone, card.warnings) == ("pass", "green", ())


def test_the_library_turns_losses_into_profits():
    with pytest.warns(vc.FileWarning, match="headed as losses"):
        table = vc.read_forecasts(io.BytesIO(file({"Actual loss": -PROFIT, "VaR": 2500})))
    assert table["realized"].to_list() == PROFIT.to_list()


def test_one_row_earns_no_basel_green_but_many_breaches_earn_red():
    said = everything_said(scored(file({"P&L": 10, "VaR": 2500}, slice(1))))
    assert "0 breaches in 1 day," in said
    assert "No Basel zone" in said
    assert [vc.backtest(PROFIT[:rows], 1e4).zone for rows in (249, 250)] == ["none", "green"]
    assert vc.backtest(PROFIT[:100], 1000).zone == "red"
