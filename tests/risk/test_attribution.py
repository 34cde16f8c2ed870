import numpy as np
import pytest

import volcore as vc
from volcore.risk import next_day, slopes

WEIGHTS = np.array([0.6, 0.5, -0.4])


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize(("dist", "tolerance"), [("t", 1e-4), ("ged", 0.12)])
def test_contributions_add_up_and_are_the_derivatives_of_risk(dist, tolerance, side, trio):
    def coming(weights):
        return vc.roll(vc.Dcc(vc.Garch(dist=dist)), trio.iloc[-505:], weights=weights).next_day

    parts = coming(WEIGHTS).contributions(0.95, side)
    for measure in ("var", "es"):
        assert parts[measure].sum() == pytest.approx(getattr(coming(WEIGHTS), measure)(0.95, side))
        size = 1e-4 if dist == "t" else 0.1
        up, down = (
            [getattr(coming(WEIGHTS + s * e), measure)(0.95, side) for e in np.eye(3)]
            for s in (size, -size)
        )
        np.testing.assert_allclose(
            parts[measure] / WEIGHTS, np.subtract(up, down) / (2 * size), atol=tolerance
        )


def test_a_stress_is_the_regression_on_the_shocked_market(trio):
    moves = vc.roll(vc.Sma(), trio, weights=WEIGHTS).next_day.stress("SP500", -10)
    last = trio.iloc[-500:]
    np.testing.assert_allclose(
        moves["move"], [np.polyval(np.polyfit(last["SP500"], last[name], 1), -10) for name in trio]
    )
    np.testing.assert_allclose(moves["effect"], WEIGHTS * moves["move"])


@pytest.mark.parametrize("revalued", [False, True])
@pytest.mark.parametrize(
    ("model", "horizon", "tolerance"),
    [
        (vc.Garch("gjr"), 1, 0.01),
        (vc.Garch("seasonal"), 1, 0.01),
        (vc.Historical(), 1, 0.01),
        (vc.Recommended(), 1, 0.06),
        (vc.Recommended(), 5, 0.06),
        (vc.Blend(vc.Garch(), vc.Ewma()), 1, 0.02),
    ],
    ids=str,
)
def test_a_model_of_one_series_has_its_own_derivatives(model, horizon, tolerance, revalued, trio):
    def coming(weights):
        days = trio.iloc[-505:]
        held = (vc.Portfolio.from_returns(days, weights), None) if revalued else (days, weights)
        return vc.roll(model, held[0], 500, held[1], horizon).next_day

    parts = coming(WEIGHTS).contributions()
    assert parts["var"].sum() == pytest.approx(coming(WEIGHTS).var())
    assert parts["es"].sum() == pytest.approx(coming(WEIGHTS).es(0.99))
    steps = 0.002 * np.eye(3)
    slopes = [(coming(WEIGHTS + e).var() - coming(WEIGHTS - e).var()) / 0.004 for e in steps]
    np.testing.assert_allclose(parts["marginal_var"], slopes, atol=tolerance * max(slopes))


def test_a_jump_in_the_estimate_is_no_slope(trio, monkeypatch):
    returns = trio.iloc[-251:]
    smooth = vc.roll(vc.Recommended(), returns, 250).next_day.contributions()["var"]
    refitted = slopes.refitted_slopes

    def with_a_jump(model, request, payoff, shares, total, measure):
        def jumping(profit):  # in the first trial, which has more of the first asset
            figures = measure(profit)
            return figures * (1 + 0.02 * (np.arange(len(figures)) == 0))

        return refitted(model, request, payoff, shares, total, jumping)

    monkeypatch.setattr(next_day, "refitted_slopes", with_a_jump)
    found = vc.roll(vc.Recommended(), returns, 250).next_day.contributions()["var"]
    np.testing.assert_allclose(found, smooth, atol=0.01 * smooth.sum())
