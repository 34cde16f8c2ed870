import numpy as np
import pytest

import volcore as vc
from volcore.risk.forecaster import Forecaster
from volcore.utils.memo import RESULTS

GARCH = vc.Garch()


@pytest.fixture(scope="module")
def book(trio):
    return vc.Portfolio.from_returns(trio.iloc[:300])


def test_a_run_is_rolls_and_outlives_the_cache(book):
    RESULTS.clear()
    forecaster = Forecaster(book, window=250, horizon=2, method="scaled")
    assert not forecaster.has_run(GARCH, 7)
    want = vc.roll(GARCH, book, 250, None, 2, 7, method="scaled").to_frame()
    assert forecaster.has_run(GARCH, 7)
    run = forecaster.run(GARCH, 7)
    RESULTS.clear()
    assert forecaster.has_run(GARCH, 7)
    assert forecaster.run(GARCH, 7) is run
    assert run.to_frame().equals(want)


def test_the_last_forecasts_need_no_backtest_and_agree_with_it(book):
    RESULTS.clear()
    forecaster = Forecaster(book, window=250)
    next_day, recent = forecaster.next_day(GARCH, 7), forecaster.recent(GARCH, 7, 10).var()
    assert not forecaster.has_run(GARCH, 7)
    assert 10 <= len(recent) < 17
    whole = forecaster.run(GARCH, 7)
    np.testing.assert_allclose(recent, whole.var().iloc[-len(recent) :], rtol=1e-3)
    assert next_day.var() == pytest.approx(whole.next_day.var(), rel=1e-3)
    assert forecaster.next_day(GARCH, 7) is whole.next_day


def test_a_bad_regressor_stops_only_the_models_that_take_it(book):
    def regressors():
        raise vc.InputError("No such series.")

    forecaster = Forecaster(book, window=250, regressors=regressors)
    assert forecaster.request(vc.Ewma(), 1).regressors is None
    with pytest.raises(vc.InputError, match="No such series"):
        forecaster.run(GARCH, 1)


def test_the_factors_covariance_is_the_windows_for_a_moving_average(book):
    next_day = Forecaster(book, window=250).next_day(vc.Sma(), 1)
    np.testing.assert_allclose(next_day.factor_covariance, book.returns.iloc[-250:].cov())
