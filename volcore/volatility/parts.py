"""A mean, a variance model and a distribution, assembled to estimate and filter batches of
windows.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from volcore.base.arrays import Floats, floats
from volcore.base.errors import InputError
from volcore.data.labels import calendar_of
from volcore.data.period import labels_after
from volcore.distributions.base import Distribution
from volcore.distributions.tables import from_scores, quantile_table
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.forecast.draws import SEED
from volcore.volatility import likelihood, paths
from volcore.volatility.means import MEAN_TERMS, Mean
from volcore.volatility.tape import LOG_GAP, MOST_LAGS, TAPE_ROWS
from volcore.volatility.variances.base import Shocks, Variance

START_DYNAMICS = (
    (0.093, 0.837),
    (0.02, 0.975),
    (0.16, 0.24),
    (0.175, 0.075),
    (0.002, 0.9975),
    (0.0, 0.9999),
)
"""(α, β) near the peaks that daily returns show: usual, slow, quick, pure ARCH, very slow, and a
steady drift.
"""
FURTHER_DYNAMICS = ((0.05, 0.92), (0.3, 0.65), (0.6, 0.05), (0.01, 0.6), (0.005, 0.98))
"""A single fit can afford these too.

Rolling finds their peaks by following them from earlier windows.
"""
MEAN_LIMITS = {"mu": 100.0, "phi": 0.9999, "lambda": 100.0}
ROLLING_PATHS = 1024


class Filtered(NamedTuple):
    means: Floats
    """`[forecast, days ahead]`"""
    variances: Floats
    residuals: Floats
    """`[window, day]`, standardised."""
    sigmas: Floats


@cache
def _shuffles(count: int, horizon: int) -> np.ndarray:
    return np.random.default_rng(SEED).permuted(np.tile(np.arange(count)[:, None], horizon), axis=0)


@dataclass(frozen=True)
class Parts:
    """Parameter arrays hold a row per window, in the data's unit and the order of `labels`."""

    mean: Mean
    variance: Variance
    dist: Distribution
    prior: bool = False

    def __reduce__(self) -> tuple[type["Parts"], tuple[object, ...]]:
        """Without what is cached, since `problem` is good for this process alone."""
        return Parts, (self.mean, self.variance, self.dist, self.prior)

    @cached_property
    def labels(self) -> dict[str, str]:
        return (
            {name: MEAN_TERMS[name] for name in self.mean.terms}
            | self.variance.parameters
            | self.dist.parameters
        )

    @cached_property
    def coordinates(self) -> list[Coordinate]:
        kinked = self.variance.kinked or self.dist.kinked
        mean = [
            Coordinate(-MEAN_LIMITS[name], MEAN_LIMITS[name], kinked=kinked)
            for name in self.mean.terms
        ]
        return [*mean, *self.variance.coordinates, *self.dist.coordinates]

    @cached_property
    def starts(self) -> Floats:
        # A prior rules out the peaks that lie far from it.
        return self._starts_near(START_DYNAMICS[:1] if self.prior else START_DYNAMICS)

    @cached_property
    def _all_starts(self) -> Floats:
        return self._starts_near(START_DYNAMICS + FURTHER_DYNAMICS)

    def _starts_near(self, dynamics: tuple[tuple[float, float], ...]) -> Floats:
        pairs = [
            (start, self.dist.start)
            for alpha, beta in dynamics
            for start in self.variance.starts(alpha, beta)
        ]
        # so heavy a tail needs a variance that climbs well above the sample's
        if self.dist.heavy_start:
            omega, *others = self.variance.starts(0.005, 0.994)[0]
            pairs.append(([omega + 0.02, *others], self.dist.heavy_start))
        mean = [0.0] * len(self.mean.terms)
        return floats(
            [[*mean, *start, *self.dist.internal(floats([shape]))[0]] for start, shape in pairs]
        )

    @cached_property
    def problem(self) -> Problem:
        problem = self.problem_with_break(0)
        if self.dist.starts_close:
            problem = problem._replace(trial_steps=1, reach=6.0)
        if not self.prior:
            return problem
        size = len(self.coordinates)
        rows = [belief.row(len(self.mean.terms), size) for belief in self.variance.beliefs]
        rows += [
            belief.row(size - len(self.dist.coordinates), size) for belief in self.dist.beliefs
        ]
        return problem._replace(prior=floats(rows))

    def problem_with_break(self, break_day: int) -> Problem:
        terms, variance = self.mean.terms, self.variance
        setup = [
            variance.recursion.address,
            variance.limit.address if variance.limit else 0,
            self.dist.density.address,
            *(terms.index(name) if name in terms else -1 for name in MEAN_TERMS),
            len(terms),
            len(terms) + len(variance.coordinates),
            len(self.coordinates),
            variance.shock_lags,
            variance.variance_lags,
            variance.needs_abs_mean,
            break_day,
            variance.reads_start_shocks,
        ]
        regimes, width = 2 if break_day else 1, likelihood.ABS_MEAN_NODES
        problem = define_problem(
            likelihood.prepare,
            likelihood.objective,
            setup,
            TAPE_ROWS,
            self.coordinates,
            regimes,
            width,
        )
        return problem._replace(penalised=variance.limit is not None)

    def _split(self, table: Floats) -> list[Floats]:
        first, last = len(self.mean.terms), table.shape[1] - len(self.dist.parameters)
        return [table[:, :first], table[:, first:last], table[:, last:]]

    def shapes(self, params: Floats) -> Floats:
        return self._split(params)[2]

    def autocorrelation(self, params: Floats) -> Floats:
        """φ, which is zero for a mean without it."""
        terms = self.mean.terms
        return params[:, terms.index("phi")] if "phi" in terms else np.zeros(len(params))

    def publish(self, x: Floats, scale: Floats | float) -> Floats:
        """Parameters, from coordinates estimated on returns divided by `scale`."""
        mean, variance, shape = self._split(x)
        return self.rescale(
            np.hstack([mean, self.variance.publish(variance), self.dist.publish(shape)]), scale
        )

    def rescale(self, params: Floats, scale: Floats | float) -> Floats:
        mean, variance, shape = self._split(params)
        scales = np.broadcast_to(scale, len(params))
        in_unit = np.where([name == "mu" for name in self.mean.terms], scales[:, None], 1.0)
        return np.hstack([mean * in_unit, self.variance.rescale(variance, scales), shape])

    def internal(self, params: Floats) -> Floats:
        mean, variance, shape = self._split(params)
        return floats(
            np.hstack([mean, self.variance.internal(variance), self.dist.internal(shape)])
        )

    def rows(self, series: pd.Series, ahead: int = 0) -> Floats:
        """The data as kernels take it, padded by `ahead` days: returns, then log calendar gaps if
        they are needed.
        """
        returns = np.append(series.to_numpy(), np.zeros(ahead))
        if not self.variance.needs_calendar:
            return returns[None]
        if (calendar := calendar_of(series.index)) is None:
            raise InputError(
                f"{self.variance.label} needs dates to count days off. "
                "Give dated returns or change model."
            )
        dates = calendar.append(labels_after(calendar, ahead)).to_numpy("datetime64[D]")
        return np.stack(
            [returns, np.log(np.maximum(np.diff(dates, prepend=dates[0]).astype(float), 1))]
        )

    def estimate(self, windows: Windows) -> Estimates:
        scaled, scale = windows.standardised(rows=1)
        single = len(scale) == 1 and not windows.spacing
        starts = self._all_starts if single else self.starts
        # a pointed density has a small peak for each return near the mean
        restart_days = 10 if self.dist.kinked else 16
        found = maximise(self.problem, scaled, starts, restart_days)
        loglik = found.loglik - windows.fitted * np.log(scale[:, 0])
        return replace(found, values=self.publish(found.values, scale[:, 0]), loglik=loglik)

    def shocks(self, shape: Floats, count: int = 16384) -> Shocks:
        table = quantile_table(self.dist, shape[None])[0]
        values = from_scores(table, special.ndtri((np.arange(count) + 0.5) / count))
        return Shocks(float(self.dist.cdf(0.0, *shape)), (values - values.mean()) / values.std())

    def filter(
        self,
        windows: Windows,
        params: Floats,
        horizon: int = 1,
        residuals: bool = False,
        draws: int = ROLLING_PATHS,
    ) -> Filtered:
        """Forecasts up to `horizon` days ahead. The windows must be padded by that many days."""
        problem, x, width = self.problem, self.internal(params), windows.values.shape[2]
        tape = problem.work_table(width)
        means, variances = np.empty((2, int(windows.served.sum()), horizon))
        shocks, sigmas = np.zeros((2, len(x) if residuals else 0, width))
        paths.filter_windows(
            x,
            problem.setup,
            windows.values,
            windows.fitted,
            windows.served,
            tape,
            shocks,
            sigmas,
            means,
            variances,
        )
        if horizon > 1:
            ahead, ends = problem.work_table(MOST_LAGS + horizon), np.cumsum(windows.served)
            for w, shape in enumerate(self.shapes(params)):
                own = slice(ends[w] - windows.served[w], ends[w])
                paths.look_ahead(
                    x[w],
                    problem.setup,
                    windows.values[w],
                    int(windows.fitted[w]),
                    tape,
                    ahead,
                    *self._expectation(shape, horizon, draws),
                    means[own],
                    variances[own],
                )
        return Filtered(means, variances, shocks, sigmas)

    def _expectation(self, shape: Floats, horizon: int, draws: int) -> tuple[float, Floats]:
        if self.variance.closed_form:
            return float(
                self.dist.cdf(0.0, *shape)
            ) if self.variance.weighs_signs else 0.5, np.empty((0, horizon))
        return 0.5, floats(self.shocks(shape, draws).values[_shuffles(draws, horizon)])

    def simulate(
        self, params: Floats, shocks: Floats, start: float, rows: Floats
    ) -> tuple[Floats, Floats]:
        """Returns and volatilities from `shocks[path, day]`, on the calendar that `rows` has."""
        problem, count = self.problem, shocks.shape[1]
        tape, (returns, sigmas) = problem.work_table(count), np.empty((2, *shocks.shape))
        if self.variance.needs_calendar:
            tape[LOG_GAP, 1:count] = rows[1, 1:count]
        paths.simulate_paths(
            self.internal(params[None])[0],
            problem.setup,
            start,
            floats(shocks),
            tape,
            returns,
            sigmas,
        )
        return returns, sigmas

    def respond(self, params: Floats, usual: float, shocks: Floats) -> Floats:
        problem, variances = self.problem, np.empty(len(shocks))
        x, tape = self.internal(params[None])[0], problem.work_table(MOST_LAGS)
        paths.respond(x, problem.setup, usual, floats(shocks), tape, variances)
        return variances
