"""The risk factors of a book: each price and exchange rate that moves, once."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.portfolio.history import History, log_changes
from volcore.portfolio.lines import Line
from volcore.portfolio.payoffs import STILL, Revaluation
from volcore.utils.arrays import Floats, ints
from volcore.utils.errors import InputError
from volcore.utils.names import unused_name

SAME = 1e-9
"""Log returns in percent that differ by less are equal but for rounding."""


class Markets(NamedTuple):
    returns: pd.DataFrame
    payoff: Revaluation
    warnings: list[str]


def markets_of(lines: Sequence[Line], history: History) -> Markets:
    """No model can take a series that never moves, or one series twice."""
    found: dict[Hashable, Floats] = {}
    still = []

    def place(name: Hashable, returns: pd.Series) -> int:
        values = returns.to_numpy()
        if np.abs(values).max() < SAME:
            still.append(str(name))
            return STILL
        for position, known in enumerate(found.values()):
            if abs(known[-1] - values[-1]) < SAME and np.abs(known - values).max() < SAME:
                return position
        if name in found:  # an asset may be called EUR, beside that currency's rate
            name = unused_name(str(name), found)
        found[name] = values
        return len(found) - 1

    prices = {name: place(name, own) for name, own in history.returns.items()}
    rates = {code: place(code, own) for code, own in log_changes(history.rates).items()}
    if not found:
        names = ", ".join(str(line.name) for line in lines[:6])
        raise InputError(
            f"Nothing in the book ({names}) has prices that move, so there is no risk to model. "
            "Add prices, or give the lines a value and a proxy."
        )
    payoff = Revaluation(
        lines=pd.Index([line.name for line in lines], name="asset"),
        markets=len(found),
        price=ints([prices.get(line.series, STILL) for line in lines]),
        rate=ints([STILL if line.left_out else rates.get(line.currency, STILL) for line in lines]),
        is_future=np.array([line.kind == "future" for line in lines]),
    )
    warnings = [f"These never move, so they add no risk: {', '.join(still)}."] if still else []
    return Markets(pd.DataFrame(found, history.returns.index), payoff, warnings)
