"""A page tells of a failed fit once, in its own words."""

from dataclasses import replace

import pytest

from tests.support.pages import SMALL, errors, everything_said, open_page
from volcore.estimation.problem import FAILED
from volcore.models.volatility.specification import Specification
from volcore.risk.flags import REMEDY
from volcore.utils.memo import RESULTS

pytestmark = pytest.mark.slow

QUICK = SMALL | {"refit": "60"}


@pytest.fixture
def failing(monkeypatch):
    """Makes the first estimate in each of the optimiser's calls fail."""
    estimate = Specification.estimate

    def first_failed(*given, **options):
        found = estimate(*given, **options)
        status = found.status.copy()
        status[0] = FAILED
        return replace(found, status=status)

    RESULTS.clear()
    monkeypatch.setattr(Specification, "estimate", first_failed)
    yield
    RESULTS.clear()


COMING = "For the coming period, the fit failed"
GARCH = "GARCH (Student t)"
PAGES = [
    ("Overview", {"model": "garch"}, f"{GARCH}: {COMING}"),
    ("Backtest", {"backtest.model": "garch"}, COMING),
    ("Correlation", {"correlation.model": "dcc"}, COMING),
    ("Hedging", {"hedge.model": "dcc"}, COMING),
    ("Portfolio", {}, COMING),
    ("Limits", {}, COMING),
    ("Stress", {"stress.view": "correlations"}, COMING),
    ("Stress", {"stress.view": "stressed"}, COMING),
    ("Window lab", {"lab.model": "garch", "lab.window": "500"}, "such as a failed fit"),
    (
        "Forecast contest",
        {"contest.model": ["garch", "ewma"], "contest.dist": "t"},
        "estimate was kept",
    ),
    ("Volatility", {}, f"The fit of {GARCH} failed."),
    ("Break test", {}, "without a break failed."),
]
every_page = pytest.mark.parametrize(("title", "query", "words"), PAGES, ids=str)


def said_on(title, query):
    app = open_page(title, **QUICK, **query)
    return " ".join([everything_said(app), *errors(app)])


@every_page
def test_a_failed_fit_is_told_once(title, query, words, failing):
    said = said_on(title, query)
    assert said.count(words) == 1
    assert REMEDY not in said  # which ends the warning that a script gets


@every_page
def test_fits_that_succeed_are_not_said_to_have_failed(title, query, words):
    assert "failed" not in said_on(title, query)
