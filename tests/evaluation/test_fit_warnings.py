"""A script hears once of the failed fits behind a result. Pages and commands do not."""

import warnings
from dataclasses import replace

import pytest

import volcore as vc
from volcore.estimation.problem import FAILED
from volcore.models.volatility.specification import Specification
from volcore.utils.memo import RESULTS
from volcore.utils.notices import listening

GARCH = vc.Garch()
CALLS = {
    "roll": lambda returns: vc.roll(GARCH, returns, 250),
    "blend": lambda returns: vc.roll(vc.Blend(GARCH, vc.Ewma()), returns, 250),
    "sweep": lambda returns: vc.sweep([GARCH, vc.Ewma()], returns, [200, 250]),
    "contest": lambda returns: vc.contest([GARCH, vc.Ewma()], returns, 250, 30, [1, 2]),
    "compare_fits": lambda returns: vc.compare_fits([GARCH, vc.Garch(dist="t")], returns),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def fit_warnings(call, returns):
    with warnings.catch_warnings(record=True, action="always") as heard:
        call(returns)
    return [one for one in heard if one.category is vc.FitWarning]


@pytest.fixture
def returns(sp500):
    return sp500.iloc[700:1000]


@pytest.fixture
def failing(monkeypatch):
    """Makes some of the estimates in each of the optimiser's calls fail."""
    estimate = Specification.estimate

    def start(which):
        def partly_failed(*given, **options):
            found = estimate(*given, **options)
            status = found.status.copy()
            status[which] = FAILED
            return replace(found, status=status)

        RESULTS.clear()
        monkeypatch.setattr(Specification, "estimate", partly_failed)

    yield start
    RESULTS.clear()


@every_call
def test_fits_that_succeed_give_no_warning(call, returns):
    assert fit_warnings(call, returns) == []


@every_call
def test_failed_fits_give_one_warning_at_the_callers_line_and_again_from_memory(
    call, returns, failing
):
    failing(slice(None, None, 7))
    for _ in range(2):
        (heard,) = fit_warnings(call, returns)
        assert GARCH.label in str(heard.message)
        assert heard.filename == __file__


@every_call
def test_a_page_or_command_is_not_told(call, returns, failing):
    failing(slice(None, None, 7))
    told = []
    with listening(told.append):
        assert fit_warnings(call, returns) == []
    assert told == []


def test_an_interval_warns_once_of_the_resamples_that_it_left_out(returns, failing):
    def interval(returns):
        return vc.estimation_risk(GARCH, returns, 300, resamples=50)

    assert fit_warnings(interval, returns) == []
    failing(slice(3, 5))  # in each of two batches
    for _ in range(2):
        (heard,) = fit_warnings(interval, returns)
        assert "In 4 of 50 resamples the fit failed" in str(heard.message)


def test_a_sweep_says_nothing_of_failures_before_the_days_that_it_scores(returns, failing):
    def sweep(returns):
        return vc.sweep([GARCH], returns, [250, 295])

    failing(slice(10, 12))
    assert len(fit_warnings(CALLS["roll"], returns)) == 1
    assert fit_warnings(sweep, returns) == []
