"""The positions as they stood at each close, from the first statement on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.portfolio.exposures import AsHeld, AsPriced, lacks_outcome
from volcore.portfolio.history import History
from volcore.portfolio.payoffs import NO_FACTOR, Revaluation
from volcore.portfolio.positions import Position
from volcore.portfolio.repricing import Repricing
from volcore.utils.arrays import Floats, ints


@dataclass(frozen=True, eq=False)
class Closes:
    positions: Sequence[Position]
    history: History
    kinds: np.ndarray
    """Of the history's risk factors."""
    repricing: Repricing
    shares: Floats
    """`[close, position]`: each notional over that day's value."""

    @property
    def days(self) -> pd.Index:
        return self.repricing.levels.days[-len(self.shares) :]

    def on(self, day: pd.Timestamp) -> Revaluation:
        """On every risk factor."""
        held, places = self.positions, self.history.columns
        rates = [
            None if one.left_out else self.history.rate_factors.get(one.currency) for one in held
        ]
        return Revaluation(
            positions=pd.Index([one.name for one in held], name="asset"),
            kinds=self.kinds,
            price=ints([places.get(one.series, NO_FACTOR) for one in held]),
            rate=ints([places.get(name, NO_FACTOR) for name in rates]),
            funded=np.array([one.funded for one in held]),
            repriced=self.repricing.on(day, places),
            shapes=self.repricing.shapes,
            days=1 / self.repricing.levels.rows_a_weekday,
        )

    def _for_models(self, day: pd.Timestamp) -> Revaluation:
        return self.on(day).merged(self.history.places)

    def exposures(self, today: Revaluation, count: int) -> AsHeld:
        """For a backtest from the last so many closes."""
        shares = self.shares[-count:]
        if not self.repricing.shapes:
            return AsHeld(today, shares)
        source = today.key, self.repricing.key
        return AsPriced(
            today, shares, closes=self.days[-count:], standing=self._for_models, source=source
        )

    def first_outcome(self) -> tuple[pd.Timestamp, float] | None:
        """The close after the first, and the profit up to it in percent of the value.

        None if a price is missing, and may yet come.
        """
        assert self.history.prices
        if len(self.days) < 2:
            return None
        first, following = self.days[:2]
        payoff, shares = self.on(first), self.shares[:1]
        missing = self.history.prices.unmarked(1).loc[[following]].to_numpy()
        if lacks_outcome(payoff, shares, missing, allowed=0.0)[0]:
            return None
        growth = self.history.growth(1).loc[[following]].to_numpy().T
        return following, float((shares @ payoff.marked(growth, 1)).item())
