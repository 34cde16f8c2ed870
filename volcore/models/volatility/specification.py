"""A mean, a variance model and a distribution, assembled to estimate batches of windows."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.labels import to_calendar
from volcore.data.period import labels_after
from volcore.data.regressors import Regressors
from volcore.estimation.compiler.jit import Kernel
from volcore.estimation.distributions.base import Distribution
from volcore.estimation.distributions.tables import from_scores, quantile_table
from volcore.estimation.fits import Params, in_order, named_numbers, outside_limits
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.models.volatility import fused, likelihood, tape, window
from volcore.models.volatility.means.base import LEVEL, Mean
from volcore.models.volatility.variances.base import FREE, Shocks, Variance
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text

DAYS_PER_PARAMETER = 10
START_DYNAMICS = (
    (0.093, 0.837),  # usual
    (0.02, 0.975),  # slow
    (0.16, 0.24),  # quick
    (0.175, 0.075),  # nearly pure ARCH
    (0.002, 0.9975),  # very slow
    (0.0, 0.9999),  # a steady drift
)
"""(α, β) near the local maxima that daily returns show."""
FURTHER_DYNAMICS = ((0.05, 0.92), (0.3, 0.65), (0.6, 0.05), (0.01, 0.6), (0.005, 0.98))
"""A single fit can afford these too.

Rolling finds their local maxima by following them from earlier windows.
"""


class Groups(NamedTuple):
    """The columns of a table of parameters or coordinates, by the part that they belong to."""

    mean: Floats
    mean_regressors: Floats
    variance: Floats
    variance_regressors: Floats
    shape: Floats


def _address(kernel: Kernel | None) -> int:
    return kernel.address if kernel else 0


def _log_gaps(variance: Variance, index: pd.Index, ahead: int) -> Floats:
    if (calendar := to_calendar(index)) is None:
        raise InputError(
            f"{variance.label} needs dates to count days off. Give dated returns or change model."
        )
    dates = calendar.append(labels_after(calendar, ahead)).to_numpy("datetime64[D]")
    gaps = np.diff(dates, prepend=dates[0]).astype(float)
    return floats(np.log(np.maximum(gaps, 1)))


def _require_not_negative(variance: Variance, name: str, values: Floats, index: pd.Index) -> None:
    if values.min() < 0:
        day = day_text(index[max(int(np.argmax(values < 0)) - 1, 0)])
        raise InputError(
            f"The regressor {name} is negative around {day}, which could turn the variance "
            f"of {variance.label} negative. Square it, or choose EGARCH."
        )


@dataclass(frozen=True)
class Specification:
    """Parameters are what a user sees: a row per window, in the data's unit and the order of
    `labels`. Coordinates (x) are what the optimiser moves, on returns of variance 1 and chosen so
    that the limits are simple bounds. `publish` and `internal` convert.
    """

    mean: Mean
    variance: Variance
    dist: Distribution
    prior: bool = False
    mean_regressors: tuple[str, ...] = ()
    variance_regressors: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[type["Specification"], tuple[object, ...]]:
        """Without what is cached, since `problem` is good for this process alone."""
        return Specification, tuple(getattr(self, field.name) for field in fields(self))

    def taking(self, regressors: Regressors | None) -> "Specification":
        if regressors is None:
            return self
        return replace(
            self, mean_regressors=regressors.mean, variance_regressors=regressors.variance
        )

    @property
    def regressor_count(self) -> int:
        return len(self.mean_regressors) + len(self.variance_regressors)

    @property
    def caveats(self) -> list[str]:
        """What must be said where σ is no standard deviation."""
        return [] if self.dist.unit_variance else [self.dist.caveat]

    @cached_property
    def labels(self) -> dict[str, str]:
        return (
            self.mean.parameters
            | {f"mean_{name}": f"{name}, in the mean" for name in self.mean_regressors}
            | self.variance.parameters
            | {f"variance_{name}": f"{name}, in the variance" for name in self.variance_regressors}
            | self.dist.parameters
        )

    @cached_property
    def coordinates(self) -> list[Coordinate]:
        kinked = self.variance.kinked or self.dist.kinked
        mean = [*self.mean.coordinates, *[LEVEL] * len(self.mean_regressors)]
        effect = FREE if self.variance.is_logarithmic else Coordinate(0.0, 1e3, typical=1e-3)
        return [
            *(replace(coordinate, kinked=kinked) for coordinate in mean),
            *self.variance.coordinates,
            *[effect] * len(self.variance_regressors),
            *self.dist.coordinates,
        ]

    @cached_property
    def starts(self) -> Floats:
        # A prior rules out the local maxima that lie far from it.
        return self.starts_near(START_DYNAMICS[:1] if self.prior else START_DYNAMICS)

    @cached_property
    def _all_starts(self) -> Floats:
        return self.starts_near(START_DYNAMICS + FURTHER_DYNAMICS)

    def starts_near(self, dynamics: Sequence[tuple[float, float]]) -> Floats:
        """A row of coordinates per start: those near each (α, β), and any that a part adds."""
        mean, variance, dist = self.mean, self.variance, self.dist
        variance_regressors = len(self.variance_regressors)

        def point(
            theta: Sequence[float],
            coefficients: Sequence[float] = (),
            effect: float = 0.0,
            shape: Sequence[float] = (),
        ) -> list[float]:
            """What is not given is zero, or the distribution's usual shape."""
            return [
                *(coefficients or [0.0] * len(mean.parameters)),
                *[0.0] * len(self.mean_regressors),
                *theta,
                *[effect] * variance_regressors,
                *dist.internal(floats([shape or dist.start]))[0],
            ]

        thetas = variance.search_starts(dynamics)
        starts = [point(theta) for theta in thetas]
        if dist.heavy_start:  # so heavy a tail needs a variance that rises well above the sample's
            omega, *others = variance.starts(0.005, 0.994)[0]
            starts.append(point([omega + 0.02, *others], shape=dist.heavy_start))
        starts += [point(thetas[0], coefficients) for coefficients in mean.further_starts]
        if variance_regressors:  # they may do most of what ω and the shocks do otherwise
            omega, *others = variance.starts(0.02, 0.7)[0]
            starts.append(point([0.1 * omega, *others], effect=0.9 * omega / variance_regressors))
        return floats(starts)

    @cached_property
    def problem(self) -> Problem:
        problem = self.problem_with_break(0)
        if self.dist.starts_close and self.variance.starts_close and not self.mean.further_starts:
            problem = problem._replace(trial_steps=1, abandon_gap=6.0)
        if not self.prior:
            return problem
        size = len(self.coordinates)
        theta = len(self.mean.parameters) + len(self.mean_regressors)
        rows = [prior.row(theta, size) for prior in self.variance.priors]
        rows += [prior.row(size - len(self.dist.coordinates), size) for prior in self.dist.priors]
        return problem._replace(prior=floats(rows))

    @property
    def _backpropagate(self) -> Kernel | None:
        """The objective has its own for one lag and no risk premium."""
        lags = max(self.variance.lags)
        if self.mean.has_premium or lags > 2:
            return likelihood.backpropagate_any_lags
        return likelihood.backpropagate_two_lags if lags == 2 else None

    @property
    def _is_common(self) -> bool:
        """Whether fused.py has its likelihood."""
        return (
            self.mean.name in ("zero", "constant")
            and self.variance.name in ("garch", "gjr")
            and self.variance.lags == (1, 1)
            and self.dist.name in ("normal", "t")
            and not self.regressor_count
        )

    def problem_with_break(self, break_day: int) -> Problem:
        """With a second set of coordinates from that day on, unless it is 0."""
        mean = self.mean
        variance = self.variance
        size = len(self.coordinates)
        mean_regressors, theta, variance_regressors, shape = self._edges(size)
        places = {
            tape.MEAN_AT: mean.filter.address,
            tape.MEAN_ADJOINT_AT: mean.adjoint.address,
            tape.RECURSION_AT: variance.recursion.address,
            tape.DENSITY_AT: self.dist.density.address,
            tape.LIMIT_AT: _address(variance.limit),
            tape.ADJOINT_AT: _address(variance.adjoint),
            tape.PATHS_AT: _address(variance.paths),
            tape.ABS_MEAN_AT: window.abs_mean.address if variance.needs_abs_mean else 0,
            tape.EFFECTS_AT: window.regressor_effects.address if self.regressor_count else 0,
            tape.BACKPROPAGATE_AT: _address(self._backpropagate),
            tape.PREMIUM: mean_regressors - 1 if mean.has_premium else mean_regressors,
            tape.MEAN_REGRESSORS: mean_regressors,
            tape.THETA: theta,
            tape.VARIANCE_REGRESSORS: variance_regressors,
            tape.SHAPE: shape,
            tape.SIZE: size,
            tape.AR_LAGS: mean.ar_lags,
            tape.SHOCK_LAGS: variance.lags[0],
            tape.VARIANCE_LAGS: variance.lags[1],
            tape.NEEDS_CALENDAR: variance.needs_calendar,
            tape.READS_START_SHOCKS: variance.reads_start_shocks,
            tape.MIXES: variance.mixes,
            tape.BREAK: break_day,
            tape.OBJECTIVE_AT: likelihood.objective.address,
        }
        problem = define_problem(
            likelihood.prepare,
            fused.objective if self._is_common and not break_day else likelihood.objective,
            [places[place] for place in range(len(places))],
            tape.TAPE_ROWS + self.regressor_count,
            self.coordinates,
            regimes=2 if break_day else 1,
            min_width=max(window.ABS_MEAN_NODES, variance.min_width),
        )
        return problem._replace(penalised=variance.limit is not None)

    def _edges(self, size: int) -> tuple[int, int, int, int]:
        """Where each group but the first starts. A variance's parameters may outnumber theta."""
        mean = len(self.mean.parameters)
        shape = size - len(self.dist.parameters)
        return mean, mean + len(self.mean_regressors), shape - len(self.variance_regressors), shape

    def split(self, table: Floats) -> Groups:
        edges = (0, *self._edges(table.shape[1]), None)
        return Groups(*(table[:, first:last] for first, last in pairwise(edges)))

    def shapes(self, params: Floats) -> Floats:
        return params[:, params.shape[1] - len(self.dist.parameters) :]

    def publish(self, x: Floats, scales: Floats) -> Floats:
        """Parameters, from coordinates estimated on data divided by `scales`."""
        own = self.split(x)
        own = own._replace(
            variance=self.variance.publish(own.variance), shape=self.dist.publish(own.shape)
        )
        return self.rescale(np.hstack(own), scales)

    def rescale(self, params: Floats, scales: Floats) -> Floats:
        """For data so many times as large: `scales[window, series]` has the returns' and then each
        regressor's. One row may serve all windows.
        """
        own = self.split(params)
        scales = np.broadcast_to(scales, (len(own.mean), 1 + self.regressor_count))
        scale, regressor_scales = scales[:, :1], scales[:, 1:]
        in_unit = np.where([name == "mu" for name in self.mean.parameters], scale, 1.0)
        variance = self.variance.rescale(own.variance, scale[:, 0])
        effects = own.variance_regressors
        if effects.size:  # they change as a difference in ω does
            raised = own.variance + np.eye(1, own.variance.shape[1])
            unit = self.variance.rescale(raised, scale[:, 0])[:, :1] - variance[:, :1]
            effects = effects * unit / regressor_scales[:, len(self.mean_regressors) :]
        in_mean = own.mean_regressors * scale / regressor_scales[:, : len(self.mean_regressors)]
        return np.hstack([own.mean * in_unit, in_mean, variance, effects, own.shape])

    def internal(self, params: Floats) -> Floats:
        own = self.split(params)
        own = own._replace(
            variance=self.variance.internal(own.variance), shape=self.dist.internal(own.shape)
        )
        return floats(np.hstack(own))

    def checked(self, params: Params, label: str) -> Floats:
        """Parameters that a user gave by name for the model called `label`, in their order."""
        names = list(self.labels)
        given = named_numbers(params, names)
        row = in_order(self.variance.implied(given) | given, names, label)[None]
        with np.errstate(all="ignore"):
            shape = self.dist.internal(self.shapes(row))[0]
        limits = zip(shape, self.dist.coordinates, strict=True)
        if not all(limit.lower - 1e-9 <= x <= limit.upper + 1e-9 for x, limit in limits):
            raise InputError(
                f"Keep {', '.join(self.dist.parameters)} within the limits in docs/methods.md."
            )
        if not (self.variance.is_logarithmic or self.variance_regressors):
            constants = [value for name, value in given.items() if name.startswith("omega")]
            if min(constants, default=0) < 0:
                raise InputError(
                    "A negative omega would turn the variance negative. Give 0 or more."
                )
        # Some models tie their parameters together, as IGARCH's α + β = 1 does.
        if not np.allclose(self.publish(self.internal(row), np.ones(1)), row, atol=1e-6):
            raise outside_limits(label)
        return floats(row[0])

    def rows(
        self, series: pd.Series, ahead: int = 0, regressors: Regressors | None = None
    ) -> Floats:
        """The data as kernels take it, `[row, day]` padded by `ahead` days: returns, log calendar
        gaps if they are needed, and the regressors as they are known before each day.
        """
        variance = self.variance
        rows = [np.append(series.to_numpy(), np.zeros(ahead))]
        if variance.needs_calendar:
            rows.append(_log_gaps(variance, series.index, ahead))
        if regressors:
            known = regressors.before(series.index)
            if not variance.is_logarithmic:
                in_variance = known[len(regressors.mean) :]
                for name, values in zip(regressors.variance, in_variance, strict=True):
                    _require_not_negative(variance, name, values, series.index)
            rows += list(np.pad(known, ((0, 0), (0, ahead)))[:, :-1])
        return floats(rows)

    def standardised(self, windows: Windows) -> tuple[Windows, Floats]:
        """Windows of such rows in the optimiser's units, and the scales that `publish` takes."""
        scaled, scales = windows.standardised(rows=1)
        if not self.regressor_count:
            return scaled, scales
        known = scaled.values[:, -self.regressor_count :]
        seen = np.arange(known.shape[2]) < windows.fitted[:, None, None]
        sizes = np.sqrt(np.square(known).mean(axis=2, where=seen))
        # Where one never changes, as a dummy before its event, this makes its coefficient zero.
        sizes[known.std(axis=2, where=seen) <= 1e-9 * sizes] = np.inf
        known /= sizes[:, :, None]
        return scaled, np.hstack([scales, sizes])

    @property
    def min_days(self) -> int:
        if self.regressor_count or self.mean.has_orders:
            return max(self.variance.min_days, DAYS_PER_PARAMETER * len(self.coordinates))
        return self.variance.min_days

    def estimate(self, windows: Windows) -> Estimates:
        if (days := windows.fitted[0]) < self.min_days:
            raise InputError(
                f"{days} returns are too few for the {len(self.coordinates)} parameters of this "
                f"{self.variance.label}, which needs {self.min_days}. Use a longer window or more "
                "dates, or a simpler model."
            )
        scaled, scales = self.standardised(windows)
        single = len(scales) == 1 and not windows.spacing
        starts = self._all_starts if single else self.starts
        # a pointed density has a small local maximum for each return near the mean
        restart_days = self.variance.restart_days * (10 / 16 if self.dist.kinked else 1)
        found = maximise(self.problem, scaled, starts, restart_days)
        x = found.values.copy()
        theta = self.split(x).variance
        theta[:] = self.variance.identified(theta)
        loglik = found.loglik - windows.fitted * np.log(scales[:, 0])
        return replace(found, values=self.publish(x, scales), loglik=loglik)

    def even_shocks(self, shapes: Floats, count: int) -> Floats:
        """For each row of shape parameters, equally likely values of mean 0 and mean square 1."""
        scores = special.ndtri((np.arange(count) + 0.5) / count)
        values = floats([from_scores(table, scores) for table in quantile_table(self.dist, shapes)])
        return floats((values - values.mean(1, keepdims=True)) / values.std(1, keepdims=True))

    def shocks(self, shape: Floats) -> Shocks:
        return Shocks(float(self.dist.cdf(0.0, *shape)), self.even_shocks(shape[None], 16384)[0])
