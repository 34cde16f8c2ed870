from functools import partial

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.utils.memo import RESULTS

T = vc.Garch(dist="t")
MODELS = [
    T,
    vc.Ccc(T),
    vc.Dcc(vc.Garch(dist="ged")),
    vc.Dcc(T, "tse-tsui"),
    vc.Dcc(T, copula="t", shrink=True),
    vc.Filtered(T),
    vc.Filtered(T, "pareto"),
    vc.Filtered(vc.Dcc(T)),
    vc.Blend(T, vc.Dcc(T)),
    vc.CopulaGarch(T),
    vc.CopulaGarch(T, empirical=60),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.label)
def test_the_interval_surrounds_the_next_days_figure_and_is_seeded(model, trio):
    pair = trio.iloc[-252:, :2]
    interval = partial(vc.estimation_risk, model, pair, 250, resamples=50)
    table = interval()
    assert table["estimate"][0.99, "es"] == pytest.approx(
        vc.roll(model, pair, 250).next_day.es(0.99), rel=0.01
    )
    assert ((table["low"] < table["estimate"]) & (table["estimate"] < table["high"])).all()
    RESULTS.clear()
    pd.testing.assert_frame_equal(table, interval())
    assert not table.equals(interval(seed=1))


@pytest.mark.slow
def test_the_interval_covers_the_true_var_about_as_often_as_it_says(sp500):
    truth, hits = vc.Garch().fix(sp500, {"mu": 0, "omega": 0.05, "alpha": 0.1, "beta": 0.85}), []
    for seed in range(80):
        path = truth.simulate(1001, seed)
        row = vc.estimation_risk(
            vc.Garch(), path["return"].iloc[:-1], 1000, levels=0.99, resamples=50
        ).loc[0.99, "var"]
        hits.append(row["low"] < 2.326348 * path["volatility"].iloc[-1] < row["high"])
    assert 0.78 < np.mean(hits) < 0.98


def test_a_model_without_parameters_has_no_interval(trio):
    with pytest.raises(vc.InputError, match="GARCH, CCC, DCC or copula"):
        vc.estimation_risk(vc.Ewma(), trio)
