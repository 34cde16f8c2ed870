"""How often each model's VaR and ES hold up on real portfolios, and its loss beside GARCH-t's.

A cell is one portfolio at one level on one side.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks._league_data import Case, cases
from benchmarks._shared import WINDOW, header, panel, row, seconds

LEVELS, SIDES = (0.95, 0.975, 0.99), ("long", "short")
ES_LEVEL = 0.975
BASE = vc.Garch(dist="t")
RECOMMENDED = vc.Recommended()
RIVALS = [
    vc.Historical(),
    vc.Ewma(),
    BASE,
    vc.Dcc(BASE),
    vc.Filtered(vc.Dcc(BASE)),
    *RECOMMENDED.members,
    RECOMMENDED,
]
COLUMNS = ("Cells passed", "Quantile loss", "Long 99% breaches", "ES passed", "FZ0")


def _for_one_asset(model: object) -> object:
    if isinstance(model, vc.Filtered):
        return vc.Filtered(_for_one_asset(model.margin), model.tails)
    return model.margin if isinstance(model, vc.Dcc) else model


def _cells(model: object, case: Case, window: int, horizon: int) -> Iterator[dict[str, object]]:
    own = _for_one_asset(model) if case.returns.shape[1] == 1 else model
    runs = [vc.roll(one, case.returns, window, case.weights, horizon) for one in (own, BASE)]
    for level, side in product(LEVELS, SIDES):
        card, base = (vc.score(run, level, side) for run in runs)
        cell = {
            "kind": case.kind,
            "passed": card.result == "pass",
            "log_loss": np.log(card.losses["quantile"] / base.losses["quantile"]),
        }
        if (level, side) == (0.99, "long"):
            cell["breaches"] = card.breaches / card.expected
        if level == ES_LEVEL:
            cell["es_passed"] = float(card.tests["p_value"]["du_escanciano"] > 0.05)
            cell["fz0"] = card.losses["fz0"] - base.losses["fz0"]
        yield cell


@cache
def league(model: object, window: int = WINDOW, horizon: int = 1) -> pd.DataFrame:
    return pd.DataFrame(cell for case in cases() for cell in _cells(model, case, window, horizon))


def _figures(cells: pd.DataFrame) -> tuple[str, ...]:
    mean = cells.drop(columns="kind").mean()
    return (
        f"{mean['passed']:.0%}",
        f"{np.exp(mean['log_loss']):.3f}",
        f"{mean['breaches']:.2f}",
        f"{mean['es_passed']:.0%}",
        f"{cells['fz0'].median():+z.3f}",  # an ES near zero would swamp a mean
    )


def _cost() -> float:
    """Recommended's backtest of the default view against DCC-t's, as the median of five turns."""
    book = vc.Portfolio.from_returns(panel(2489))

    def backtest(model: object) -> float:
        return seconds(lambda: vc.score(vc.roll(model, book)))

    return float(np.median([backtest(RECOMMENDED) / backtest(vc.Dcc(BASE)) for _ in range(5)]))


def main() -> None:
    print(f"{len(cases())} portfolios\n")
    header("Model", *COLUMNS)
    for model in RIVALS:
        row(model.label, *_figures(league(model)))
    print()
    header("Recommended on", *COLUMNS)
    for kind, cells in league(RECOMMENDED).groupby("kind", sort=False):
        row(f"{kind} ({len(cells) // (len(LEVELS) * len(SIDES))})", *_figures(cells))
    print()
    header("Setting", "Model", *COLUMNS)
    for name, setting in (
        ("Window 250", {"window": 250}),
        ("Window 1,000", {"window": 1000}),
        ("10 days", {"horizon": 10}),
    ):
        for model in (BASE, RECOMMENDED):
            row(name, model.label, *_figures(league(model, **setting)))
    print(f"\nRecommended takes {_cost():.2f} times as long as DCC-t on the default view.")
