"""Every hedge out of sample, after trading costs.

For files of two prices, the position's and then its hedge's: python -m benchmarks.hedges FILE ...
"""

import sys
from collections.abc import Mapping

import pandas as pd
from skfolio import datasets

import volcore as vc
from benchmarks._shared import header, row
from volcore.analysis import hedging
from volcore.analysis.analysis import Analysis
from volcore.analysis.settings import Settings
from volcore.data.market import MarketData

DAYS = 2000
NAMES = [*hedging.HEDGE_MODELS, *(f"{name}:law=score" for name in hedging.COPULA_MODELS)]


def _breaches(card: vc.Scorecard) -> str:
    ratio = f"{card.breaches / card.expected:.2f}"
    return f"{ratio} ✓" if card.result == "pass" else ratio


def _cells(returns: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    pair = Analysis(MarketData(returns, holds_returns=True), Settings(refit_every=1))
    hedge = hedging.hedged(pair, default_margin=True)
    table = hedging.effectiveness(hedge, NAMES)
    # Recommended's comes first, and is the plain regression's unless some window is synchronised.
    table = table.drop(index=table.index[1:].intersection([hedging.REGRESSION]))
    table = table.rename({hedging.SYNCHRONISED: hedging.REGRESSION})
    cards = dict(zip(table.index, map(hedge.card, NAMES), strict=False))
    cells = {}
    for label, own in table.iterrows():
        card = cards.get(label)
        cells[str(label).partition(" (")[0]] = (
            f"{own['effectiveness']:.1f}%",
            f"{own['total_cost'] / table['total_cost'][hedging.REGRESSION]:.2f}",
            _breaches(card) if card else "–",
        )
    return cells


def compare(pairs: Mapping[str, pd.DataFrame]) -> None:
    found = [_cells(returns) for returns in pairs.values()]
    header("Hedge", *(text for pair in pairs for text in (f"{pair}: removed", "cost", "breaches")))
    for label in found[0]:
        row(label, *(cell for cells in found for cell in cells[label]))


def main() -> None:
    """Two positions that are hedged with the S&P 500: a fund that tracks it closely, and NASDAQ."""
    fund = datasets.load_factors_dataset()[["QUAL"]].join(datasets.load_sp500_index())
    pairs = {"QUAL": fund, "NASDAQ": vc.load_sample()[["NASDAQ", "SP500"]]}
    compare({name: vc.log_returns(prices).iloc[-DAYS:] for name, prices in pairs.items()})


if __name__ == "__main__":
    prices = {path: vc.read_prices(path) for path in sys.argv[1:]}
    compare({path: vc.log_returns(table[table > 0]) for path, table in prices.items()})
