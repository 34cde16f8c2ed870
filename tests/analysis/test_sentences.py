"""A sentence must not read better than the figures beside it."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import funds
from volcore.analysis.catalogue import MODELS
from volcore.analysis.correlation import Correlations
from volcore.analysis.hedging import effectiveness
from volcore.analysis.settings import Settings
from volcore.evaluation.ranking import ranking_verdict
from volcore.reporting.hedging import hedge_headline
from volcore.reporting.scorecards import verdict_with_zone
from volcore.reporting.volatility import parameter_labels, residuals_sentence


def card_with(breach_days, days=1000, var=1.0):
    outcomes = np.zeros(days)
    outcomes[breach_days] = -2
    return vc.backtest(outcomes, var)


def test_a_green_zone_over_all_days_does_not_hide_a_yellow_last_year():
    card = card_with([100, *range(760, 1000, 35)])
    assert card.zone == "green"
    assert verdict_with_zone(card).endswith("Basel yellow, 7 breaches in the last 250 periods.")
    text = verdict_with_zone(card_with([9], 250))
    assert text.endswith("Basel green, 1 breach in the last 250 periods.")


@pytest.mark.parametrize(("other", "level"), [(1.001, True), (1.5, False)])
def test_a_near_tie_is_called_one(other, level):
    days = range(50, 1000, 100)
    table = vc.rank({"A": card_with(days), "B": card_with(days)}).assign(quantile=[1.0, other])
    assert ("about level with" in ranking_verdict(table)) == level


def test_a_rejected_residual_test_is_reported():
    tests = pd.DataFrame({"p_value": [0.4, 0.007], "reading": ["Fine.", "Falls act differently."]})
    assert residuals_sentence(tests).startswith("In 1 of 2 tests")
    assert residuals_sentence(tests).endswith("Falls act differently.")
    assert residuals_sentence(tests.iloc[:1]).startswith("None of 1")


def test_a_hedge_admits_that_a_simpler_one_did_better():
    pair = vc.log_returns(vc.load_sample().loc["2014":, ["NASDAQ", "SP500"]])
    analysis = funds.of_returns(pair, is_hedge=True, decay=0.6)
    removed = effectiveness(analysis, ["ewma"])["effectiveness"]
    assert removed.idxmax() == "Regression"
    beaten = f"a plain regression did better, removing {removed.max():.1f}%."
    assert beaten in hedge_headline(analysis, "ewma", 2)
    leading = f"removed {removed.max():.1f}% of the variance. After trading costs, no simple hedge"
    assert leading in hedge_headline(analysis, "sma", 2)


@pytest.mark.parametrize("name", MODELS)
def test_every_estimated_parameter_has_words(name, trio):
    run = funds.of_returns(trio.iloc[:260, :2], window=250, refit_every=20, dcc_order=(2, 1)).run(
        name
    )
    labels = parameter_labels(run, list(trio)[:2])
    assert list(labels) == list(run.estimates.columns.drop(["loglik", "status"]))
    assert all(label != key for key, label in labels.items())


def test_diversification_counts_a_foreign_position_in_both_its_markets():
    prices = vc.load_sample().loc["2016":]
    holdings = pd.DataFrame({"value": [100.0], "currency": ["EUR"]}, ["SP500"])
    terms = {"holdings": holdings, "currency": "USD", "rates": prices[["EUR"]]}
    analysis = funds.analysis(prices[["SP500"]], Settings(250), **terms)
    found = Correlations.follow(analysis, ["ewma"], [])
    by_model, undiversified = found.diversification()
    np.testing.assert_allclose(undiversified, found.sigmas("ewma").sum(axis=1))
    assert (by_model["ewma"] < undiversified).all()
