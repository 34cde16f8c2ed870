import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from volcore.estimation.compiler.jit import entry
from volcore.estimation.problem import PERSISTENCE_CAP
from volcore.estimation.step import STEP_SCRATCH_ROWS, best_step


@entry
def solve(x, gradient, curvature, lower, upper, budgets, step, system):
    best_step(x, gradient, curvature, lower, upper, budgets, step, system)


@given(st.integers(0, 10**6), st.integers(2, 7))
def test_the_step_is_the_constrained_maximum(seed, count):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(count, count))
    curvature, gradient = root @ root.T + 0.1 * np.eye(count), 3 * rng.normal(size=count)
    x = rng.dirichlet(np.ones(count)) * PERSISTENCE_CAP * (rng.random(count) < 0.8)
    budgets, step = np.ones((1, count)), np.empty(count)
    solve(
        x,
        gradient,
        curvature,
        np.zeros(count),
        np.ones(count),
        budgets,
        step,
        np.zeros((count + 1 + STEP_SCRATCH_ROWS, count + 2)),
    )

    def loss(d):
        return d @ curvature @ d / 2 - gradient @ d

    cap = optimize.LinearConstraint(budgets, ub=PERSISTENCE_CAP - x.sum())
    best = optimize.minimize(
        loss, 0 * x, bounds=optimize.Bounds(-x, 1 - x), constraints=cap, method="SLSQP", tol=1e-12
    )
    assert (x + step).min() > -1e-12
    assert (x + step).sum() < PERSISTENCE_CAP + 1e-12
    assert loss(step) < best.fun + 1e-6
