"""How often each backtest rejects a correct model at 5%: 1,000 samples of t(6) returns with moving
volatility.
"""

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._shared import header, row
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.scorecard import TESTS

SAMPLES = 1000
NU = 6.0
CASES = [(250, 0.99), (250, 0.95), (1000, 0.99), (1000, 0.95), (2500, 0.99), (2500, 0.95)]


def rejection_rates(days: int, level: float) -> pd.Series:
    dist = DISTRIBUTIONS["t"]
    sigma = np.exp(0.5 * np.sin(np.arange(days) / 30))
    quantile = dist.quantile(1 - level, NU)
    var = -sigma * quantile
    es = -sigma * dist.partial_mean(quantile, NU) / (1 - level)
    rejected = []
    for pit in np.random.default_rng(1).random((SAMPLES, days)):
        card = vc.backtest(sigma * dist.quantile(pit, NU), var, level, es=es, pit=pit)
        rejected.append(card.tests["p_value"] < 0.05)
    return pd.DataFrame(rejected).mean()


def main() -> None:
    rates = [rejection_rates(*case) for case in CASES]
    header("Test", *(f"{days:,} days, {level:.0%}" for days, level in CASES))
    for name, test in TESTS.items():
        row(test.label, *(f"{rate[name]:.1%}" for rate in rates))
