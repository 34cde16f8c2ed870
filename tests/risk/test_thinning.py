"""Periods that are not scored are simulated on fewer paths, to much the same effect."""

from operator import attrgetter

import numpy as np
import pytest

import volcore as vc
from volcore.forecast.draws import Paths
from volcore.forecast.shapes import Simulated
from volcore.portfolio import thinning
from volcore.utils.memo import RESULTS

HORIZON = 10
label = attrgetter("label")


@pytest.mark.parametrize("model", [vc.Garch("gjr", "t"), vc.Dcc(vc.Garch(dist="t"))], ids=label)
def test_scored_periods_keep_all_their_paths_and_the_rest_come_close(model, trio, monkeypatch):
    def figures():
        RESULTS.clear()
        run = vc.roll(model, trio.loc[:"2008"], 400, horizon=HORIZON)  # through the crash
        return np.array([run.var(0.99), run.var(0.99, "short"), run.es(), run.var(0.95)])

    thinned = figures()
    monkeypatch.setattr(thinning._Thinned, "still_ranks", lambda *_: False)
    whole = figures()
    RESULTS.clear()
    np.testing.assert_array_equal(thinned[:, ::HORIZON], whole[:, ::HORIZON])
    assert not np.array_equal(thinned, whole)
    np.testing.assert_allclose(thinned[:3], whole[:3], rtol=0.02)
    np.testing.assert_allclose(thinned[3], whole[3], rtol=0.04)


def test_a_trade_that_changes_which_paths_are_worst_brings_them_all_back():
    paths = Paths(lambda row, noise: noise.factors.sum(axis=0), days=2, factors=2)
    weights = np.array([[1.0, 0], [1, 0.02], [0, 1], [0, 1]])
    days = list(thinning.thinned_draws(paths, weights, range(4), in_full=()))
    assert [counts is None for _, counts in days] == [True, False, True, False]
    (whole, _), (few, counts) = days[2:]
    assert counts.sum() == whole.shape[1] > 4 * few.shape[1]
    np.testing.assert_array_equal(np.sort(few[1])[:100], np.sort(whole[1])[:100])


@pytest.mark.parametrize("model", [vc.Filtered(vc.Dcc()), vc.Filtered(vc.Ccc())], ids=label)
def test_days_with_different_numbers_of_scenarios_are_valued_apart(model, trio):
    days = trio.iloc[:310]
    growing = vc.roll(model, days, 300, expanding=True).var()
    assert growing.iloc[-1] == pytest.approx(vc.roll(model, days, 309).var().iloc[-1], rel=1e-3)


def test_a_days_shape_does_not_depend_on_the_order_of_the_day_before():
    rng = np.random.default_rng(0)
    draws, counts = rng.normal(size=(4, 200)), rng.choice([1.0, 4.0], 200)
    draws[2, 17] = np.nan  # as from a path that exploded
    together = Simulated.from_draws(draws, counts).means
    alone = [Simulated.from_draws(day[None], counts).means[0] for day in draws]
    np.testing.assert_array_equal(together, alone)
    assert (np.diff(together[:, :-5]) > -1e-9).all()
