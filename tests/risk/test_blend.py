import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support.books import fund
from volcore.risk.flags import FIT_FAILED

T = vc.Garch(dist="t")
UNLIKE = (vc.Historical(), vc.Filtered(T, "pareto"), vc.Dcc(vc.Garch(dist="ged")), vc.Ewma())


def mean_of(values):
    values = list(values)
    return sum(values) / len(values)


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("holdings", [False, True])
def test_every_figure_is_the_mean_of_the_members(horizon, holdings, trio):
    data = fund() if holdings else trio
    blend, *members = (
        vc.roll(model, data, 950, horizon=horizon, refit_every=25)
        for model in (vc.Blend(*UNLIKE), *UNLIKE)
    )
    for figure in (
        lambda run: run.var(0.99),
        lambda run: run.var(0.6, "short"),
        lambda run: run.es(0.975, "short"),
        lambda run: run.volatility,
        lambda run: run.next_day.contributions(0.99, "short"),
    ):
        np.testing.assert_allclose(figure(blend), mean_of(map(figure, members)), atol=1e-9)
    moves = [run.next_day.stress("WTI", -10)["move"] for run in (blend, *members)]
    np.testing.assert_allclose(moves[0], mean_of(moves[1:]), rtol=0.01)
    assert blend.realized.equals(members[0].realized)


def test_two_normals_blend_into_the_normal_of_their_mean_spread(trio):
    run = vc.roll(vc.Blend(vc.Sma(), vc.Ewma()), trio, 250)
    np.testing.assert_allclose(run.pit, stats.norm.cdf(run.realized, run.mean, run.volatility))


@pytest.mark.parametrize("model", [vc.Blend(*UNLIKE), vc.Recommended()], ids=["unlike", "ours"])
def test_the_pit_is_the_level_whose_var_the_outcome_meets(model):
    run = vc.roll(model, fund(), 900, refit_every=20)
    for day in run.pit.sort_values().index[[1, 10, 30, -30, -10, -2]]:
        pit = run.pit[day]
        edge = -run.var(1 - pit, "long") if pit < 0.5 else run.var(pit, "short")
        assert edge[day] == pytest.approx(run.realized[day], abs=1e-4)


def test_a_crash_beyond_every_members_sample_has_a_tiny_pit(trio):
    crashed = trio.iloc[:260].copy()
    crashed.iloc[-1] = -60
    assert 0 < vc.roll(vc.Blend(vc.Historical(), vc.Ewma()), crashed, 250).pit.iloc[-1] < 1e-6


def test_blends_nest_and_a_member_can_count_twice(trio):
    sma, ewma = vc.Sma(), vc.Ewma()
    nested = vc.roll(vc.Blend(vc.Blend(sma, ewma), ewma), trio)
    flat = vc.roll(vc.Blend(sma, ewma, ewma, ewma), trio)
    pd.testing.assert_frame_equal(nested.to_frame(), flat.to_frame())


@pytest.fixture
def pegged(trio):
    returns = trio.iloc[:700, :2].copy()
    returns.iloc[150:600, 0] = 0.0
    return returns


@pytest.mark.filterwarnings("ignore::volcore.FitWarning")
def test_the_rest_carry_on_when_a_member_fails(pegged):
    blend, dcc, garch = (vc.roll(m, pegged, 100) for m in (vc.Blend(vc.Dcc(), T), vc.Dcc(), T))
    failed = dcc.flags[FIT_FAILED]
    want = garch.var().where(failed, (garch.var() + dcc.var()) / 2)
    assert 0.3 < failed.mean() < 0.9
    np.testing.assert_allclose(blend.var(), want)
    (text,) = [text for text in blend.flags if "failed" in text]
    assert "DCC (Normal) failed, so the other members carry on" in text
    assert list(blend.flags[text]) == list(failed)


def test_a_blend_fails_when_all_its_members_do(pegged):
    with pytest.warns(vc.FitWarning, match="last good estimate"):
        run = vc.roll(vc.Blend(T, vc.Garch()), pegged.iloc[:, 0], 100)
    assert run.flags[FIT_FAILED].iloc[150:500].all()
    assert (run.estimates["status"].iloc[150:500] == "failed").all()
    assert np.isfinite(run.to_frame().drop(columns="warning")).all(axis=None)


def test_a_blended_hedge_is_one_position_that_every_member_values(panel):
    pair = panel[["NASDAQ", "SP500"]].iloc[-520:]
    members = vc.Sma(), vc.Ewma()
    run = vc.roll(vc.Blend(*members), pair, weights="hedge")
    ratio = mean_of(vc.roll(one, pair, weights="hedge").hedge_ratio for one in members)
    np.testing.assert_allclose(run.hedge_ratio, ratio)
    held = [1, -run.next_day.hedge_ratio]
    want = mean_of(vc.roll(one, pair, weights=held).next_day.var() for one in members)
    assert run.next_day.var() == pytest.approx(want)
    assert run.next_day.contributions()["var"].sum() == pytest.approx(want)


def test_a_model_blended_with_itself_has_its_own_interval(trio):
    alone, twice = (vc.estimation_risk(m, trio, resamples=50) for m in (T, vc.Blend(T, T)))
    pd.testing.assert_frame_equal(alone, twice)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: vc.Blend(T), "at least two"),
        (lambda r: vc.Blend([T, T]), "must be one such as"),
        (lambda r: vc.Blend(T, vc.Ewma), "must be one such as"),
        (lambda r: vc.roll(vc.Recommended, r), "must be one such as"),
        (lambda r: vc.roll(vc.Blend(T, vc.Ewma()), r.iloc[:, :2], weights="hedge"), "both series"),
        (lambda r: vc.estimation_risk(vc.Blend(T, vc.Ewma()), r), "needs estimated parameters"),
    ],
)
def test_bad_input_is_named(call, message, trio):
    with pytest.raises(vc.InputError, match=message):
        call(trio)
