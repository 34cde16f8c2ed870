"""`plot` draws each result's own figures."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.reporting.charts.style import bars, model_stroke


def drawn(chart):
    return {trace.name: np.asarray(trace.y) for trace in chart.data}


def assert_drawn(chart, name, expected):
    np.testing.assert_allclose(drawn(chart)[name], expected, rtol=1e-5, atol=1e-6)


def test_a_garch_fit(sp500):
    fit = vc.Garch("gjr", "t").fit(sp500)
    assert_drawn(vc.plot(fit), "Volatility σ", fit.volatility)
    assert_drawn(vc.plot(fit, "forecast"), "Forecast", fit.forecast(60)["volatility"])
    assert_drawn(vc.plot(fit, "news-impact"), "News impact", fit.news_impact())
    assert drawn(vc.plot(fit, "qq"))["Student t"][0] == pytest.approx(fit.residuals.min())
    assert 0.2 * drawn(vc.plot(fit, "residuals"))["Residuals"].sum() == pytest.approx(1, abs=0.002)
    with pytest.raises(vc.InputError, match=r"Choose one of: volatility, .*, news-impact\."):
        vc.plot(fit, "regimes")


def test_regimes(sp500):
    fit = vc.Garch("switching").fit(sp500)
    assert_drawn(vc.plot(fit, "regimes"), "Turbulent", 100 * fit.regime_probability)


@pytest.mark.parametrize("model", [vc.Dcc(), vc.Bekk("scalar"), vc.GoGarch()], ids=repr)
def test_a_covariance_fit(model, trio):
    fit = model.fit(trio)
    assert_drawn(vc.plot(fit), "WTI and EUR", fit.correlation("WTI", "EUR"))
    assert_drawn(vc.plot(fit, "volatility"), "WTI", fit.volatility["WTI"])
    np.testing.assert_allclose(vc.plot(fit, "matrix").data[0].z, fit.correlation_matrix())


def test_a_copula_fit(trio):
    fit = vc.CopulaGarch().fit(trio[["SP500", "WTI"]])
    for result in (fit, fit.copula):
        assert_drawn(vc.plot(result), "Kendall's tau", fit.copula.dependence["tau"])
    assert len(drawn(vc.plot(fit, "ranks"))["Observed"]) == fit.nobs


def test_caviar_is_drawn_at_its_own_level(sp500):
    model = vc.Caviar(level=0.95)
    fit = model.fit(sp500)
    run = vc.roll(model, sp500, refit_every=250)
    assert_drawn(vc.plot(fit), model.label, -fit.var)
    assert_drawn(vc.plot(run), model.label, -run.var(0.95))
    assert list(drawn(vc.plot(run.next_day))) == ["95% VaR"]


def test_a_run_its_next_day_and_its_scorecard(trio):
    run = vc.roll(vc.Ewma(), trio, 250)
    card = vc.score(run, 0.95, "short")
    chart = vc.plot(run, level=0.95, side="short")
    assert_drawn(chart, "EWMA", run.var(0.95, "short"))
    assert_drawn(chart, f"Breach ({card.breaches})", run.realized[card.breached])
    assert chart.data[1].line.color == model_stroke("ewma")["color"]
    assert_drawn(vc.plot(run.next_day), "99% VaR", run.next_day.contributions()["var"])
    assert drawn(vc.plot(card))["95% VaR"][-1] == card.breached.iloc[-250:].sum()
    assert len(vc.plot(card, "breaches").data[0].x) == card.breaches


def test_a_contest_and_a_sweep(sp500):
    models = [vc.Ewma(), vc.Sma()]
    contest = vc.contest(models, sp500, window=500, days=250)
    totals = contest.losses().sum()
    assert drawn(vc.plot(contest))["SMA"][-1] == pytest.approx(totals["SMA"] - totals.min())
    table = vc.sweep(models, sp500, [250, 500])
    own = table.loc["SMA"]
    assert_drawn(vc.plot(table), "SMA", own["breach_rate"])
    assert_drawn(vc.plot(table, "quantile-loss"), "SMA", own["quantile"])


def test_breaks_are_drawn_and_printed(sp500):
    test = vc.break_test(vc.Garch(), sp500, "2008-09-15")
    assert_drawn(vc.plot(test), "With the break", test.volatility["with"])
    assert repr(test).startswith("Test of a break on 2008-09-15")
    assert f"p-value             {test.p_value:.3g}" in repr(test)
    scan = vc.break_scan(vc.Garch(), sp500.iloc[:400], simulations=19)
    assert_drawn(vc.plot(scan), "A break on this date", scan.statistics)
    assert f"Likeliest date  {scan.date:%Y-%m-%d}" in repr(scan)


def test_what_is_no_result_is_refused(trio):
    for other in (vc.Garch(), trio):
        with pytest.raises(vc.InputError, match="Give a result such as a fit"):
            vc.plot(other)


def test_the_names_of_a_few_bars_wrap_and_stay_text():
    chart = bars(pd.DataFrame({"VaR": [1.0]}, ["S&P 500 <b>tracker"]), "Contribution")
    assert chart.layout.xaxis.ticktext == ("S&amp;P 500<br>&lt;b&gt;tracker",)


def test_the_breaches_are_drawn_on_the_whole_backtest(sp500):
    card = vc.score(vc.roll(vc.Ewma(), sp500.iloc[:900]))
    span = vc.plot(card, "breaches").layout.xaxis.range
    assert list(pd.to_datetime(span)) == list(card.breached.index[[0, -1]])
