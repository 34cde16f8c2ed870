import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from volcore.forecast import empirical
from volcore.utils.memo import RESULTS


@pytest.mark.parametrize("kept", [0, 10**9])
def test_historical_is_the_windows_quantile(kept, sp500, monkeypatch):
    monkeypatch.setattr(empirical, "KEPT_VALUES", kept)
    RESULTS.clear()
    run, past = vc.roll(vc.Historical(), sp500, 250), sp500.shift().rolling(250)
    np.testing.assert_allclose(run.var(0.99), -past.quantile(0.01).dropna())
    np.testing.assert_allclose(run.var(0.95, "short"), past.quantile(0.95).dropna())
    assert run.next_day.es(0.99) == pytest.approx(-sp500.iloc[-250:].nsmallest(3).mean())


def test_filtered_scales_the_residuals_quantile_and_fits_pareto_tails(sp500):
    fit = vc.Garch().fit(sp500.iloc[-1000:])
    (mean, sigma), losses = fit.forecast(1).iloc[0], np.sort(-fit.residuals)[::-1]
    plain, pareto = (
        vc.roll(vc.Filtered(vc.Garch(), tails), sp500.iloc[-1005:], 1000).next_day
        for tails in ("empirical", "pareto")
    )
    assert plain.var(0.99) == pytest.approx(sigma * np.quantile(losses, 0.99) - mean, rel=1e-3)
    shape, _, scale = stats.genpareto.fit(losses[:100] - losses[100], floc=0)
    tail = stats.genpareto(shape, losses[100], scale)
    assert pareto.var(0.999) == pytest.approx(sigma * tail.isf(0.01) - mean, rel=2e-3)
    assert pareto.es(0.99) == pytest.approx(
        sigma * tail.expect(lb=tail.isf(0.1), conditional=True) - mean, rel=2e-3
    )


def test_an_absurd_es_is_flagged_even_where_the_var_is_not():
    jumpy = pd.Series(np.random.default_rng(5).standard_t(1, 500))
    run = vc.roll(vc.Filtered(vc.Garch(dist="t"), "pareto"), jumpy, 100, refit_every=20)
    largest = jumpy.abs().shift().rolling(100).max().iloc[100:]
    only_es = (run.es(0.99) > 10 * largest) & (
        np.maximum(run.var(0.99), run.var(0.99, "short")) < 5 * largest
    )
    assert only_es.any()
    assert run.flags.any(axis=1)[only_es].all()
