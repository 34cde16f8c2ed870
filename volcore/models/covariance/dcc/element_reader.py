"""Every pair's element of Q, for the forecasts of a batch of windows."""

import numpy as np

from volcore.estimation.windows import Windows
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.utils.arrays import Floats, Ints

VALUES_AHEAD = 2**22


class ElementReader:
    """Reaching one day takes the recursion through its whole window. So when many assets allow
    only a few matrices at a time, the window's later days are kept for the requests that follow.
    """

    def __init__(self, stage: SecondStage, inputs: Windows, params: Floats) -> None:
        self._stage = stage
        self._inputs = inputs
        self._params = params
        self._pairs = np.transpose(np.tril_indices(stage.assets))
        self._owners = inputs.owner
        self._origins = inputs.origin
        self._first_rows = np.cumsum(inputs.served) - inputs.served
        self._first = 0
        self._held = np.empty((3, 0, len(self._pairs)))

    def __call__(self, owners: Ints, origins: Ints) -> Floats:
        """As `SecondStage.elements`, for forecasts in their order."""
        rows = self._first_rows[owners] + origins - self._inputs.fitted[owners]
        first = int(rows[0])
        stop = int(rows[-1]) + 1
        if stop - first > len(rows):  # scattered, as a bootstrap's are
            return self._read(rows)
        if not self._first <= first < stop <= self._first + self._held.shape[1]:
            window_end = self._first_rows[owners[-1]] + self._inputs.served[owners[-1]]
            reach = min(window_end, first + VALUES_AHEAD // len(self._pairs))
            self._held = self._held[:, :0].copy()  # its memory is needed
            self._first = first
            self._held = self._read(np.arange(first, max(stop, reach)))
        return self._held[:, first - self._first : stop - self._first]

    def _read(self, rows: Ints) -> Floats:
        days = self._owners[rows], self._origins[rows]
        return self._stage.elements(self._inputs, self._params, self._pairs, *days)
