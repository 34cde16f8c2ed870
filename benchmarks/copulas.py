"""The time of copula backtests over 1,000 days with a daily refit, and of 500 bootstrap refits."""

from functools import partial

import pandas as pd

import volcore as vc
from benchmarks._shared import header, panel, row, seconds
from volcore.models.copula.copula import COPULAS


def _hedged_var(model: vc.CopulaGarch, pair: pd.DataFrame) -> pd.Series:
    return vc.roll(model, pair, weights="hedge").var()


def main() -> None:
    header("Job", "Time")
    pair = panel(1500)[["NASDAQ", "SP500"]]
    for family in COPULAS:
        model = vc.CopulaGarch(copula=vc.Copula(family))
        _hedged_var(model, pair.iloc[:505])  # loads the kernels
        spent = seconds(partial(_hedged_var, model, pair))
        row(model.copula.label, f"{spent:.1f} s")
    margin = vc.Garch(dist="t")
    bootstraps = {
        "GARCH-t": partial(vc.estimation_risk, margin, panel()["SP500"]),
        "8-asset DCC-t": partial(vc.estimation_risk, vc.Dcc(margin), panel()),
    }
    for name, job in bootstraps.items():
        row(f"Bootstrap, {name}", f"{seconds(job, repeats=2):.1f} s")
