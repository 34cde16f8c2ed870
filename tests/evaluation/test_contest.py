import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.evaluation.comparison import confidence_set, diebold_mariano


def test_every_horizon_scores_the_same_days_with_a_forecast_made_that_long_before(sp500):
    found = vc.contest([vc.Garch(), vc.Sma()], sp500, window=700, days=100)
    assert all(table.index.equals(sp500.index[-100:]) for table in found.variances.values())
    want = vc.Garch().fit(sp500.iloc[-710:-10]).forecast(10)["volatility"].iloc[-1] ** 2
    assert found.variances[10].iloc[-1, 0] == pytest.approx(want, rel=1e-3)
    variance, proxy = found.variances[1]["SMA"], sp500.iloc[-100:] ** 2
    by_hand = [
        np.mean(np.log(variance) + proxy / variance),
        np.mean((variance - proxy) ** 2),
        np.mean(abs(variance - proxy)),
    ]
    assert found.table().xs(1, level="horizon", axis=1).loc["SMA"].tolist() == pytest.approx(
        by_hand
    )
    assert (
        len(found.losses(outliers=2))
        == (found.returns.abs() <= 2 * found.returns.std()).sum()
        < 100
    )
    assert found.verdict() == (
        "GARCH (Normal) has the lowest QLIKE 1 day ahead, and its lead over every other model "
        "is statistically significant."
    )


def test_comparisons_separate_skill_from_luck_and_bear_twins():
    noise = np.random.default_rng(0).normal(size=(600, 3))
    losses = pd.DataFrame(
        noise - noise.mean(axis=0) + np.array([0, 0.01, 0.5]), columns=["a", "b", "worse"]
    )
    losses["twin"] = losses["a"]
    statistics = diebold_mariano(losses)
    assert statistics.loc["a", "worse"] == -statistics.loc["worse", "a"] < -5
    equals = (
        pd.DataFrame(np.random.default_rng(seed).normal(size=(600, 2))) for seed in range(200)
    )
    assert 0.02 < np.mean([abs(diebold_mariano(pair).loc[0, 1]) > 1.96 for pair in equals]) < 0.09
    assert np.isnan(statistics.loc["a", "twin"])
    assert (confidence_set(losses) >= 0.1).to_dict() == {
        "a": True,
        "b": True,
        "worse": False,
        "twin": True,
    }


def test_a_lead_that_may_be_luck_is_called_so():
    calm = pd.Series(np.random.default_rng(0).normal(size=400))
    found = vc.contest([vc.Ewma(0.97), vc.Ewma(0.975)], calm, 300, 60, horizons=1)
    assert found.verdict().endswith(
        "but that may be luck: over 60 periods, none of the others can be ruled out as the best."
    )


def test_too_little_data_is_named(sp500):
    with pytest.raises(vc.InputError, match="need 1,769 returns"):
        vc.contest([vc.Garch(), vc.Sma()], sp500)
