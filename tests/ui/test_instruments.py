"""Bonds, options and forwards on the pages."""

import pytest

import volcore as vc
from tests.support import mixed
from tests.support.mixed import CASH, CURVE, NOTE, PRICES, PUT, SHARES
from tests.support.pages import (
    answer,
    assert_presentable,
    errors,
    everything_said,
    go_to,
    open_page,
    pasted,
    press,
    table_with,
    upload,
)
from volcore.analysis.study_file import saved, study_bytes

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]
RECENT = {"start": "2016-01-01", "currency": "USD"}


def holding(*lines, **query):
    return pasted(mixed.holdings(*lines).dropna(axis=1, how="all").to_csv(), **RECENT | query)


def editor(app):
    return next(one.value for one in app.dataframe if one.proto.editing_mode)


def worth(book):
    return f"Worth ${book.value:,.0f},"


def test_the_portfolio_page_has_the_librarys_figures_and_the_sensitivities():
    app = holding(**{"portfolio.view": "factor"})
    book = mixed.book()
    var = vc.roll(vc.Recommended(), book).next_day.var() * book.value / 100
    assert worth(book) in answer(app)
    assert f"${var:,.0f} (" in answer(app)
    assert_presentable(app)
    assert "Volatility" in table_with(app, "Share of VaR (%)").index
    assert (
        table_with(app, "Net delta (USD)")["Vega (USD)"]["SP500"]
        == f"{book.positions['vega'].sum():+,.0f}"
    )
    assert "The curve of USD is from the US Treasury" in everything_said(app)


def test_the_table_has_only_the_columns_of_the_kinds_held():
    assert {"coupon", "strike", "multiplier"}.isdisjoint(editor(holding(SHARES, CASH)))
    columns = set(editor(holding(SHARES, NOTE)))
    assert {"coupon", "maturity"} <= columns
    assert {"strike", "multiplier", "against"}.isdisjoint(columns)


def test_an_unknown_underlying_stops_the_figure_and_is_settled_in_one_step():
    puts = [PUT | {"asset": name, "underlying": "IDX"} for name in ("One", "Two")]
    app = holding(SHARES, *puts)
    assert "its underlying, IDX, has no prices" in everything_said(app)
    assert not app.subheader
    app.selectbox(key="match:IDX").set_value("SP500").run()
    assert worth(mixed.book(SHARES, PUT | {"units": -60})) in answer(app)


def test_what_is_left_out_stands_beside_the_figures_and_passes_no_limit():
    app = press(holding(SHARES, PUT | {"underlying": "IDX"}), "Leave it out")
    assert "Left out of every risk figure: Put (a notional of 141.2%" in everything_said(app)
    assert "Within" not in answer(go_to(app, "Limits"))
    assert "Left out of every risk figure: Put" in everything_said(app)


def test_a_credit_spread_without_a_series_is_settled_by_counting_rates_alone():
    app = holding(SHARES, NOTE | {"price": 93})
    assert "no series of spreads in USD" in everything_said(app)
    press(app, "Count the bonds' interest-rate risk alone")
    assert answer(app)
    assert "with no credit risk: Note" in everything_said(app)


def test_an_uploaded_curve_takes_the_place_of_the_installed_one_until_it_is_removed():
    app = upload(holding(SHARES, NOTE), "Upload it", "mine.csv", mixed.curve_csv(CURVE + 1))
    assert worth(mixed.book(SHARES, NOTE, curves={"USD": CURVE + 1})) in answer(app)
    assert "mine.csv" not in str(app.query_params)
    next(button for button in app.button if "mine" in button.label).click().run()
    assert worth(mixed.book(SHARES, NOTE)) in answer(app)


def test_an_uploaded_study_opens_no_file_and_waits_for_its_curve(tmp_path):
    (path := tmp_path / "mine.csv").write_bytes(mixed.curve_csv(CURVE + 1))
    study = saved(mixed.analysis(SHARES, NOTE, curves=(f"USD={path}",)), None)
    study = study.model_copy(
        update={"prices": study.prices.model_copy(update={"source": "multi-asset"})}
    )
    app = upload(open_page("Portfolio"), "saved study", "fund.toml", study_bytes(study))
    assert "mine.csv, which is not here" in errors(app)[0]
    upload(app, "Upload it", "mine.csv", path.read_bytes())
    assert worth(mixed.book(SHARES, NOTE, curves={"USD": CURVE + 1})) in answer(app)


def test_bonds_alone_are_not_valued_on_the_samples_last_day():
    app = holding(NOTE | {"maturity": "2040-05-15"}, start="2024-01-01")
    assert "prices to 21 August 2026" in everything_said(app)
    for title in ("Portfolio", "Overview", "Stress", "Markets"):
        assert_presentable(go_to(app, title))


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"stress.view": "options"}, "is SP500 -30% with its volatility"),
        ({"stress.view": "shocks", "stress.markets": "USD twist"}, "With USD twist +100 bp alone"),
        ({"stress.view": "shocks", "stress.markets": "SP500 volatility"}, "volatility +50% alone"),
    ],
)
def test_the_sample_fund_takes_each_kind_of_shock(query, words):
    app = open_page("Stress", book="sample", start="2016-01-01", **query)
    assert words in answer(app)
    assert_presentable(app)


def test_a_mix_is_made_on_the_limits_page():
    app = go_to(holding(SHARES, CASH, limits="commitment"), "Limits")
    share = 100 * 2000 * PRICES["SP500"].iloc[-1] / mixed.book(SHARES, CASH).value
    assert f"Largest position, at {share:.2f}%" in answer(app)
    said = everything_said(press(app, "Use this mix"))
    assert "times that of 60% SP500 + 40% NASDAQ" in said
    assert "forecast tracking error" in said


def test_options_are_not_hedged_as_one_series_over_several_days():
    app = open_page("Hedging", book="sample", start="2016-01-01", horizon="5")
    assert "Set the horizon to 1" in errors(app)[0]
