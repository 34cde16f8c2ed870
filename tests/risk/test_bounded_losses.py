"""Options that expire within the horizon have a worst loss, which often comes to the cent."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.contracts import CURVE, bond, book, cash, option
from volcore.reporting.charts.risk import var_bands
from volcore.risk.flags import TOO_HIGH

SOON = {"expiry": "2018-07-03"}
BOUGHT = [option(**SOON)]
SPREAD = [option(units=-10, **SOON), option(asset="Wing", strike=2680, **SOON)]


def rolled(lines, model=None, horizon=3, **market):
    held = book(*lines, cash(), start="2010", **market)
    return vc.roll(model or vc.Recommended(), held, 500, horizon=horizon, refit_every=500)


@pytest.mark.parametrize("model", [vc.Recommended(), vc.Ewma(), vc.Historical()], ids=repr)
@pytest.mark.parametrize("lines", [BOUGHT, SPREAD], ids=["bought", "spread"])
def test_losing_the_most_that_can_be_lost_is_no_breach(lines, model):
    run = rolled(lines, model)
    card = vc.score(run, 0.95)
    assert np.isclose(-run.realized, run.var(0.95)).mean() > 0.05
    assert card.breaches == ((-run.realized - run.var(0.95))[card.dates] > 1e-6).sum()
    assert f"Breach ({card.breaches})" in [
        trace.name for trace in var_bands({"It": run}, 0.95, "long").data
    ]


def test_a_var_that_is_the_worst_loss_is_not_said_to_overstate_it():
    run = rolled(BOUGHT)
    card = vc.score(run)
    assert (card.breaches, card.result) == (0, "pass")
    assert "the most that could be lost" in card.verdict
    assert np.isnan(card.tests["p_value"]["dq"])
    assert f"0 in {card.days}" in str(run)


def test_a_var_beyond_the_worst_loss_still_fails():
    run = rolled(BOUGHT)
    card = vc.backtest(run.realized, 1.5 * run.var(), es=1.5 * run.es(0.99), horizon=3)
    assert "overstates" in card.verdict


def test_only_rounding_is_forgiven():
    losses = pd.Series([2.0, 2.0 + 1e-14, 2.0 + 1e-6, 0.5, -1.0])
    assert vc.backtest(-losses, 2.0).breached.tolist() == [False, False, True, False, False]


def test_an_outcome_that_recurs_spreads_its_pit_over_its_chance():
    run = rolled(BOUGHT)
    at_worst = run.pit[np.isclose(-run.realized, run.var())]
    assert len(at_worst) > 500
    for share in (0.05, 0.25):
        assert (run.pit < share).mean() == pytest.approx(share, rel=0.25)


def test_a_bill_s_interest_is_not_taken_for_an_implausible_risk():
    run = rolled([bond(coupon=0, maturity="2018-09-27")], horizon=20, curves={"USD": CURVE + 5})
    assert run.next_day.var() < 0
    assert TOO_HIGH not in run.flags


def test_a_sold_put_s_small_gains_do_not_make_its_var_look_too_low():
    run = rolled([option(units=-10, strike=2500, expiry="2018-07-20")], horizon=10)
    assert run.next_day.var() > 10 * run.next_day.var(side="short")
    assert run.flags.empty
