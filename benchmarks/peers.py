"""Daily-refit backtests beside other libraries: 8 assets, 2,146 days, window 500."""

import multigarch
import pandas as pd
from multigarch.backtest import rolling_var

import volcore as vc
from benchmarks._shared import WINDOW, header, panel, row, seconds

STRETCH = 25


def multigarch_seconds(kind: str, dist: str, data: pd.DataFrame | pd.Series) -> float:
    """Timed on four stretches of days, and scaled up to all of them."""
    options = {"mean": "constant", "dist": dist}
    model = multigarch.DCC(method="full", **options) if kind == "DCC" else multigarch.GARCH(**options)
    days, weights = len(data) - WINDOW, [1 / 8] * 8 if kind == "DCC" else None

    def stretch(first: int) -> None:
        rolling_var(data.to_numpy()[first : first + WINDOW + STRETCH], model, window=WINDOW, weights=weights)

    stretch(0)
    firsts = range(0, days - STRETCH, days // 4)
    return seconds(lambda: [stretch(first) for first in firsts]) * days / (len(firsts) * STRETCH)


def main() -> None:
    header("Model", "Volcore", "multigarch")
    for kind in ("DCC", "GARCH"):
        data = panel() if kind == "DCC" else panel()["SP500"]
        for dist in ("normal", "t", "ged", "ht"):
            model = vc.Dcc(vc.Garch(dist=dist)) if kind == "DCC" else vc.Garch(dist=dist)
            own = seconds(lambda model=model, data=data: vc.roll(model, data, WINDOW).var(0.99), repeats=3)
            theirs = multigarch_seconds(kind, dist, data) if dist in ("normal", "t") else None
            row(model.label, f"{own:.2g} s", f"{theirs:.3g} s ({theirs / own:.0f}×)" if theirs else "–")
