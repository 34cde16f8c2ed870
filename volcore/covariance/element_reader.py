"""Every pair's element of Q, for the forecasts of a batch of windows."""

import numpy as np

from volcore.base.arrays import Floats, Ints
from volcore.covariance.second_stage import SecondStage
from volcore.estimation.windows import Windows

VALUES_AHEAD = 2**22


class ElementReader:
    """Reaching one day takes the recursion through its whole window. So when many assets allow
    only a few matrices at a time, the window's later days are kept for the requests that follow.
    """

    def __init__(self, stage: SecondStage, inputs: Windows, params: Floats) -> None:
        self._stage, self._inputs, self._params = stage, inputs, params
        self._pairs = np.transpose(np.tril_indices(stage.assets))
        self._owners, self._origins = inputs.owner, inputs.origin
        self._first = 0
        self._held = np.empty((3, 0, len(self._pairs)))

    def __call__(self, owners: Ints, origins: Ints) -> Floats:
        """As `SecondStage.elements`, for consecutive forecasts."""
        first = int(np.searchsorted(self._owners, owners[0]))
        first += int(origins[0] - self._origins[first])
        stop = first + len(owners)
        if not self._first <= first < stop <= self._first + self._held.shape[1]:
            window_end = int(np.searchsorted(self._owners, owners[-1], "right"))
            ahead = slice(
                first, max(stop, min(window_end, first + VALUES_AHEAD // len(self._pairs)))
            )
            self._first = first
            self._held = self._stage.elements(
                self._inputs, self._params, self._pairs, self._owners[ahead], self._origins[ahead]
            )
        return self._held[:, first - self._first : stop - self._first]
