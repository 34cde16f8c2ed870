import numpy as np
import pytest

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences


@pytest.fixture(scope="module")
def truth(sp500):
    return vc.Garch().fix(sp500, {"mu": 0.0, "omega": 0.1, "alpha": 0.1, "beta": 0.8})


@pytest.mark.slow
def test_size_under_no_break(truth):
    samples = (truth.simulate(3000, seed)["return"] for seed in range(100))
    rejected = [vc.break_test(vc.Garch(), s, s.index[1500]).p_value < 0.05 for s in samples]
    assert 0.01 <= np.mean(rejected) <= 0.12


@pytest.mark.parametrize("variance", ["garch", "egarch"])
def test_a_shift_in_the_mean_is_found_and_attributed(variance, truth):
    series = truth.simulate(2000, 1)["return"] + 0.5 * (np.arange(2000) >= 700)
    test = vc.break_test(vc.Garch(variance), series, series.index[700])
    assert test.p_value < 1e-6
    assert test.shifts["t_ratio"].abs().idxmax() == "mu"
    assert test.shifts.loc["mu", ["before", "after"]].tolist() == pytest.approx([0, 0.5], abs=0.1)


@pytest.mark.parametrize(
    "model",
    [vc.Garch("egarch", "t", "ar1-in-mean"), vc.Garch("aparch", "ged", "ar1")],
    ids=lambda model: model.variance,
)
def test_the_gradient_with_two_regimes(model, sp500):
    fit = model.fit(sp500)
    assert_gradient_matches_differences(
        fit.likelihood(600),
        np.concatenate([0.97 * fit.coordinates, 0.93 * fit.coordinates]),
    )


def test_the_scan_finds_a_break_and_no_other(truth):
    calm = truth.simulate(1200, 3)["return"]
    assert vc.break_scan(vc.Garch(), calm, simulations=39).p_value > 0.05
    scan = vc.break_scan(vc.Garch(), calm * np.where(np.arange(1200) < 777, 1, 2.5), simulations=39)
    assert scan.p_value == 1 / 40
    assert abs(calm.index.get_loc(scan.date) - 777) < 10


def test_too_few_days_on_one_side(sp500):
    with pytest.raises(vc.InputError, match=r"each side needs 100\. Choose a date from 2005-05"):
        vc.break_test(vc.Garch(), sp500, "2005-02-01")
