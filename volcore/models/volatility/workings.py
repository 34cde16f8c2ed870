"""What lies behind a one-series fit, for the models and pages that build on one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data.regressors import Regressors
from volcore.estimation.fits import BURN_IN
from volcore.estimation.inference import Likelihood, Local, examine
from volcore.estimation.schedule import Schedule
from volcore.estimation.windows import Windows
from volcore.models.volatility import running
from volcore.models.volatility.outlook import Outlook, SeenWindow
from volcore.models.volatility.parts import Parts
from volcore.utils.arrays import Floats, floats

FORECAST_PATHS = 16384
"""For the variance models whose forecast has no closed form."""
RAREST_DRAW = 1e-12


@dataclass(frozen=True, eq=False)
class Workings:
    """A model's parts on one series, at `params` in the data's unit."""

    parts: Parts
    returns: pd.Series
    params: Floats
    regressors: Regressors | None = None

    @property
    def shape(self) -> Floats:
        """The distribution's parameters."""
        return floats(self.parts.shapes(self.params[None])[0])

    @property
    def states(self) -> Floats:
        """`[day, state]`: the variance model's, such as the chance of each regime."""
        return self.filtered.states[0, :, :-1].T

    @cached_property
    def regressor_means(self) -> Floats:
        rows = self._rows()
        return floats(rows[len(rows) - self.parts.regressor_count :].mean(axis=1))

    @property
    def scale(self) -> float:
        """The returns' standard deviation, which is the optimiser's unit."""
        return float(self._scales[0, 0])

    @cached_property
    def coordinates(self) -> Floats:
        """The parameters as the optimiser sees them."""
        scaled = self.parts.rescale(self.params[None], 1 / self._scales)
        return floats(self.parts.internal(scaled)[0])

    def publish(self, coordinates: Floats) -> Floats:
        """Parameters, from a row of coordinates each."""
        return self.parts.publish(coordinates, self._scales)

    def likelihood(self, break_day: int = 0) -> Likelihood:
        """In the optimiser's unit. With a break, it takes two sets of coordinates."""
        parts = self.parts
        problem = parts.problem_with_break(break_day) if break_day else parts.problem
        windows, _ = self._standardised
        return Likelihood(problem, windows.values[0])

    @cached_property
    def local(self) -> Local:
        return examine(self.likelihood(), self.coordinates)

    @cached_property
    def filtered(self) -> running.FilteredWindows:
        return self._filter(1)

    def outlook(self, horizon: int) -> Outlook:
        """The one forecast that follows the data."""
        days = len(self.returns)
        past = SeenWindow(self._rows(horizon), fitted=days, origin=days)
        return Outlook(
            parts=self.parts,
            params=self.params[None],
            ahead=self._filter(horizon).ahead,
            past=lambda row: past,
        )

    def shocks_at(self, ranks: Floats) -> Floats:
        """The fitted distribution's quantiles."""
        return self.parts.dist.quantile(ranks.clip(RAREST_DRAW, 1 - RAREST_DRAW), *self.shape)

    def driven_by(
        self, shocks: Floats, index: pd.Index, rng: np.random.Generator | None = None
    ) -> pd.DataFrame:
        """A fresh series on the days of `index`, from `BURN_IN` more standardised shocks."""
        calendar = np.pad(self.parts.rows(pd.Series(0.0, index)), ((0, 0), (BURN_IN, 0)))
        regressors = np.tile(self.regressor_means[:, None], len(shocks))
        rows = np.vstack([calendar, regressors])
        returns, sigmas = running.simulate(
            self.parts, self.params, shocks[None], self.scale**2, rows, rng
        )
        columns = {"return": returns[0, BURN_IN:], "volatility": sigmas[0, BURN_IN:]}
        return pd.DataFrame(columns, index)

    def _rows(self, ahead: int = 0) -> Floats:
        return self.parts.rows(self.returns, ahead, self.regressors)

    @cached_property
    def _standardised(self) -> tuple[Windows, Floats]:
        return self.parts.standardised(Windows.of(self._rows()[None]))

    @property
    def _scales(self) -> Floats:
        _, scales = self._standardised
        return scales

    def _filter(self, horizon: int) -> running.FilteredWindows:
        days = len(self.returns)
        window = Schedule(days, days).cut(self._rows(horizon), slice(0, 1), horizon)
        return running.filter_windows(
            self.parts, window, self.params[None], horizon, residuals=True, draws=FORECAST_PATHS
        )
