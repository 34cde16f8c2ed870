"""Copula backtests over 1,000 days with a daily refit and 8,192 draws a day, and 500 bootstrap
refits.
"""

import volcore as vc
from benchmarks._shared import header, panel, row, seconds
from volcore.copula.copula import COPULAS


def main() -> None:
    header("Job", "Time")
    pair = panel(1500)[["NASDAQ", "SP500"]]
    for family in COPULAS:
        model = vc.CopulaGarch(copula=vc.Copula(family))
        vc.roll(model, pair.iloc[:505], weights="hedge")
        row(
            model.copula.label,
            f"{seconds(lambda model=model: vc.roll(model, pair, weights='hedge').var()):.1f} s",
        )
    margin = vc.Garch(dist="t")
    for name, model, data in (
        ("GARCH-t", margin, panel()["SP500"]),
        ("8-asset DCC-t", vc.Dcc(margin), panel()),
    ):
        row(
            f"Bootstrap, {name}",
            f"{seconds(lambda model=model, data=data: vc.estimation_risk(model, data), 2):.1f} s",
        )
