"""Is the forecast right beyond VaR? Tests that need the ES or the whole distribution."""

import numpy as np
from scipy import special

from volcore.evaluation.record import (
    NOTE,
    SIMULATIONS,
    BacktestResult,
    Record,
    cannot,
    chi_square,
    simulated_answer,
)
from volcore.forecast.draws import SEED
from volcore.utils.arrays import Floats, floats

NEEDS_PIT = "It needs the forecast probability of each outcome (PIT)."
NEEDS_ES = "It needs a positive expected shortfall for every period."
SIMULATE_BELOW = 20
"""Expected breaches; with fewer, the tail test's p-value is simulated."""
NEWTON_STEPS = 60
MAX_PRECISION = 1e4
"""With one outcome in the tail 1/σ can grow without end, so the search stops here."""


def _normal_scores(ranks: Floats) -> Floats:
    return floats(special.ndtri(np.clip(ranks, 1e-15, 1 - 1e-15)))


def berkowitz(record: Record) -> BacktestResult:
    """The likelihood ratio of an AR(1) for the PITs' normal scores against independent N(0, 1)."""
    if record.rank is None:
        return cannot(NEEDS_PIT)
    z = _normal_scores(record.rank)
    if len(z) < 10 or np.ptp(z[:-1]) == 0:
        return cannot("It needs ten periods whose PITs differ.")
    before = z[:-1] - z[:-1].mean()
    after = z[1:] - z[1:].mean()
    residuals = after - before * (before @ after) / (before @ before)
    variance = max(np.mean(residuals**2), 1e-300)
    return chi_square(z[1:] @ z[1:] - len(after) * (np.log(variance) + 1), df=3)


def _censored_normal(ranks: Floats, tail: float) -> Floats:
    """For each row, the likelihood ratio of N(μ, σ²) against N(0, 1), seen only in the tail.

    Newton's method finds the maximum in m = μ/σ and k = 1/σ, in which the likelihood is concave.
    """
    inside = ranks < tail
    cut = special.ndtri(tail)
    z = np.zeros_like(ranks)
    z[inside] = _normal_scores(ranks[inside])
    count = np.maximum(inside.sum(axis=1), 1)
    total = z.sum(axis=1)
    squares = np.square(z).sum(axis=1)
    censored = ranks.shape[1] - count

    def loglik(m: float | Floats, k: float | Floats) -> Floats:
        return floats(
            count * np.log(k)
            - (k * k * squares - 2 * k * m * total + count * m * m) / 2
            + censored * special.log_ndtr(m - k * cut)
        )

    m = np.zeros(len(z))
    k = np.ones(len(z))
    for _ in range(NEWTON_STEPS):
        edge = m - k * cut
        mills = np.exp(-(edge**2) / 2 - special.log_ndtr(edge)) / np.sqrt(2 * np.pi)  # φ / Φ
        # The censored days' first and negated second derivatives in `edge`.
        first = censored * mills
        second = censored * mills * (edge + mills)
        gradient_m = k * total - count * m + first
        gradient_k = count / k - k * squares + m * total - first * cut
        # The negated Hessian.
        mm = count + second
        mk = -total - second * cut
        kk = count / k**2 + squares + second * cut**2
        determinant = np.maximum(mm * kk - mk**2, 1e-300)
        step_m = (kk * gradient_m - mk * gradient_k) / determinant
        step_k = (mm * gradient_k - mk * gradient_m) / determinant
        length = 1 / np.maximum(2 * np.abs(step_k) / k, 1)  # k moves by at most half of itself
        length[k >= MAX_PRECISION] = 0.0
        m = m + length * step_m
        k = k + length * step_k
    ratio = np.maximum(2 * (loglik(m, k) - loglik(0.0, 1.0)), 0)
    return np.where(inside.any(axis=1), ratio, np.nan)


def berkowitz_tail(record: Record) -> BacktestResult:
    if record.rank is None:
        return cannot(NEEDS_PIT)
    if not (record.rank < record.tail).any():
        return cannot("It needs an outcome in the tail.")
    (statistic,) = _censored_normal(record.rank[None], record.tail)
    if record.expected >= SIMULATE_BELOW:
        return chi_square(statistic, 2)
    return simulated_answer(
        statistic, record, "tail", lambda ranks: _censored_normal(ranks, record.tail)
    )


def acerbi_szekely(record: Record) -> BacktestResult:
    """Their Z₂, which is negative if the ES is too low. The test is one-sided.

    Only VaR and ES are known, so simulated losses pass VaR by an exponential with mean ES − VaR.
    """
    var = record.var
    es = record.es
    if es is None or (es <= 0).any():
        return cannot(NEEDS_ES)
    statistic = 1 - np.sum(record.breached * record.loss / es) / record.expected
    rng = np.random.default_rng(SEED)
    sample = np.repeat(np.arange(SIMULATIONS), rng.binomial(len(var), record.tail, SIMULATIONS))
    day = rng.integers(len(var), size=len(sample))
    ratios = (var[day] + np.maximum(es - var, 0)[day] * rng.exponential(size=len(day))) / es[day]
    null = 1 - np.bincount(sample, ratios, SIMULATIONS) / record.expected
    p_value = (1 + np.sum(null <= statistic)) / (1 + SIMULATIONS)
    return BacktestResult(float(statistic), float(p_value), NOTE)


def du_escanciano(record: Record) -> BacktestResult:
    """The mean cumulative violation, which is half the tail probability if the model is right."""
    if record.rank is None:
        return cannot(NEEDS_PIT)
    a = record.tail
    shortfall = np.maximum(a - record.rank, 0).mean() / a
    statistic = float((shortfall - a / 2) * np.sqrt(len(record.rank) / (a * (1 / 3 - a / 4))))
    return BacktestResult(statistic, float(2 * special.ndtr(-abs(statistic))))
