"""The correlation stage of CCC and DCC, on batches of windows of the margins' residuals.

Estimation has two stages (Engle 2002). Each asset's margin is fitted alone; this stage takes those
fits as given, and maximises the likelihood of the correlations. What it runs on depends on the law
of the shocks:

    normal or t margins, no copula named   the residuals, as one multivariate normal or t
    a Gaussian copula                      the residuals' normal scores
    a t copula                             the same, and then a search for ν (t_copula.py)

The target Q̄ is the mean product of those shocks, and is not searched for (correlation targeting).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from volcore.estimation.compiler.vector_math import LOG_2PI
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.estimation.distributions.student import INVERSE_NU
from volcore.estimation.fits import outside_limits, require_within
from volcore.estimation.inference import Likelihood
from volcore.estimation.maximise import Estimates, maximise, refine
from volcore.estimation.problem import BOUNDARY, CONVERGED, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.forecast.moments import Moments, unit_diagonal, unpacking
from volcore.models.covariance.dcc import kernels, t_copula
from volcore.models.covariance.dcc.dynamics.base import START_DYNAMICS, Dynamics
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.paths import Origin
from volcore.models.volatility.forecast import SeriesForecast
from volcore.utils.arrays import Floats, Ints, floats, ints

COMPOSITE_ABOVE = 25
"""With more assets, the likelihood is a composite one: the sum of each pair of neighbours' own."""
ELEMENTS_AT_ONCE = 128
RESTART_DAYS = 36
"""A rolling search tries every start again once in so many days."""
START_NU = 8
SMALLEST_EIGENVALUE = 1e-8


@lru_cache(8)
def _grouped_pairs(assets: int, group: int) -> Ints:
    """The lower triangle of each run of `group` neighbouring assets."""
    triangle = np.transpose(np.tril_indices(group))
    return np.concatenate([triangle + at for at in range(assets - group + 1)])


def shrunk_correlation(correlation: Floats, days: int) -> Floats:
    """Non-linear shrinkage of a correlation target (Engle, Ledoit and Wolf 2019).

    With many assets for its days, a sample matrix has small eigenvalues that are too small and
    large ones that are too large. The eigenvectors are kept, and each eigenvalue is corrected by
    Ledoit and Wolf's (2022) quadratic-inverse formula, which has nothing to tune.
    """
    eigenvalues, vectors = np.linalg.eigh(correlation)
    concentration = len(correlation) / days
    bandwidth = (concentration**2 / len(correlation)) ** 0.35
    inverse = 1 / np.maximum(eigenvalues, SMALLEST_EIGENVALUE)
    # The smoothed Stein shrinker, and its conjugate, as one complex number.
    stein = np.mean(inverse / (inverse - inverse[:, None] - 1j * bandwidth * inverse), axis=1)
    corrected = 1 / (inverse * np.abs(1 - concentration + concentration * stein) ** 2)
    return unit_diagonal((vectors * corrected) @ vectors.T)


def shrunk_targets(shocks: Windows) -> Floats:
    """`[window, asset, asset]`: the shocks' mean products, with their correlations shrunk."""
    targets = []
    for window, days in zip(shocks.values, shocks.fitted, strict=True):
        products = window[:, :days] @ window[:, :days].T / days
        sizes = np.sqrt(products.diagonal())
        targets.append(shrunk_correlation(unit_diagonal(products), days) * np.outer(sizes, sizes))
    return floats(targets)


@dataclass(frozen=True)
class SecondStage:
    """Unless a copula is named, normal and t margins are joined by the same family, and any other
    by a Gaussian copula.
    """

    dynamics: Dynamics
    dist: Distribution
    assets: int
    copula: str | None = None
    shrink: bool = False

    @property
    def student(self) -> bool:
        """Whether the shocks are one multivariate t, whose ν the optimiser finds."""
        return self.dist.name == "t" and self.copula is None

    @property
    def has_t_copula(self) -> bool:
        return self.copula == "t"

    @property
    def has_nu(self) -> bool:
        """Whether the parameters end with degrees of freedom."""
        return self.student or self.has_t_copula

    @property
    def elliptical(self) -> bool:
        """Whether it runs on the residuals themselves, and not on their normal scores."""
        return self.student or (self.dist.name == "normal" and not self.has_t_copula)

    @property
    def composite(self) -> bool:
        return self.assets > COMPOSITE_ABOVE

    def labels(self, names: Sequence[object]) -> dict[str, str]:
        labels = self.dynamics.parameters([str(name) for name in names])
        if self.student:
            labels["nu"] = "Joint degrees of freedom ν"
        if self.has_t_copula:
            labels["nu"] = "The copula's degrees of freedom ν"
        return labels

    def _of_dynamics(self, params: Floats) -> Floats:
        return params[..., :-1] if self.has_nu else params

    def problem(self, pairs: Ints | None = None) -> Problem:
        """For the `pairs` of assets, a row each; by default those that the likelihood needs."""
        dynamics = self.dynamics
        group = 2 if self.composite else self.assets
        if pairs is None:
            pairs = _grouped_pairs(self.assets, group)
        drivers = dynamics.shock_lags + dynamics.extra_drivers
        setup = [  # as panel.py and kernels.py name the places
            dynamics.loadings.address,
            self.assets,
            len(pairs),
            drivers + dynamics.decays,
            dynamics.drivers.address,
            group,
            drivers,
            dynamics.shock_lags,
            dynamics.memory,
            self.student,
            self.shrink,
            kernels.terms_kernel(group).address,
            *pairs.ravel().tolist(),
        ]
        coordinates = dynamics.coordinates(self.assets)
        if self.student:
            coordinates = [*coordinates, INVERSE_NU]
        rows = kernels.row_count(self.assets, group, len(pairs), drivers, dynamics.decays)
        width = len(pairs)
        if dynamics.refines_dcc:  # its loadings need scratch space after the targets
            width += 2 * len(pairs) + 2 * self.assets
        problem = define_problem(
            kernels.prepare, kernels.objective, setup, rows, coordinates, min_width=width
        )
        return problem._replace(penalised=dynamics.refines_dcc)

    def inputs(
        self, windows: Windows, residuals: Sequence[Floats], shapes: Sequence[Floats]
    ) -> Windows:
        if not self.elliptical:
            residuals = self.dist.scores_by_asset(residuals, shapes)
        shocks = windows.holding(np.stack(residuals, axis=1))
        if not self.shrink:
            return self.dynamics.inputs(shocks, None)
        targets = self.dynamics.targets(shrunk_targets(shocks))
        own = self.dynamics.inputs(shocks, targets)
        # The kernels read the target from the start of the last rows, one for each asset.
        rows = np.pad(targets, ((0, 0), (0, 0), (0, own.values.shape[2] - self.assets)))
        return own.holding(np.hstack([own.values, rows]))

    def _without_target(self, inputs: Windows) -> Windows:
        return replace(inputs, values=inputs.values[:, : -self.assets]) if self.shrink else inputs

    def publish(self, x: Floats, inputs: Windows) -> Floats:
        """The parameters that the optimiser finds, which leaves out a t copula's ν."""
        own = x.shape[1] - 1 if self.student else x.shape[1]
        dynamics = self.dynamics.publish(x[:, :own], self._without_target(inputs))
        return np.hstack([dynamics, 1 / x[:, own:]])

    def internal(self, params: Floats, inputs: Windows) -> Floats:
        x = self.dynamics.internal(self._of_dynamics(params), self._without_target(inputs))
        return floats(np.hstack([x, 1 / params[:, -1:]]) if self.student else x)

    def copula_profile(self, inputs: Windows, x: Floats) -> t_copula.Profile:
        joint_t = replace(self, dist=DISTRIBUTIONS["t"], copula=None)
        return t_copula.profile(joint_t.problem(), inputs, x)

    def estimate(self, inputs: Windows) -> Estimates:
        found = self._maximise(inputs)
        if not self.has_t_copula:
            return found
        x = floats(self.dynamics.internal(found.values, self._without_target(inputs)))
        best = self.copula_profile(inputs, x)
        status = np.maximum(found.status, np.where(best.on_limit, BOUNDARY, CONVERGED))
        return Estimates(np.column_stack([found.values, best.nu]), best.loglik, status)

    def published(self, values: Floats) -> Floats:
        return values

    def at_given(self, inputs: Windows, params: Floats, label: str) -> Estimates:
        """What `estimate` would report, had it found this one row of `params`."""
        if self.has_nu and params[0, -1] <= 2:
            raise outside_limits(label)
        x = self.internal(params, inputs)
        loglik = Likelihood(self.problem(), inputs.values[0]).at_given(x[0], label)
        if self.has_t_copula:
            inverse_nu = 1 / params[0, -1]
            require_within(inverse_nu, t_copula.KNOTS[0], t_copula.KNOTS[-1], label)
            loglik = self.copula_profile(inputs, x).curve(inverse_nu)[0]
        return Estimates(params, floats([loglik]), ints([CONVERGED]))

    def _maximise(self, inputs: Windows) -> Estimates:
        if self.dynamics.refines_dcc:
            dcc = replace(self, dynamics=Engle())._maximise(inputs)
            nested = [
                [*self.dynamics.starts(a, b, self.assets)[0], *(1 / nu for nu in rest)]
                for a, b, *rest in dcc.values
            ]
            found = refine(self.problem(), inputs, replace(dcc, values=floats(nested)))
        else:
            shape = [1 / START_NU] if self.student else []
            starts = [
                (*start, *shape)
                for a, b in START_DYNAMICS
                for start in self.dynamics.starts(a, b, self.assets)
            ]
            distinct = floats(list(dict.fromkeys(starts)))
            found = maximise(self.problem(), inputs, distinct, RESTART_DAYS)
        return replace(found, values=self.publish(found.values, inputs))

    def joint_loglik(
        self, found: Estimates, inputs: Windows, margins: Floats, log_sigmas: Floats
    ) -> Floats:
        """`found.loglik` is a t copula's alone, and otherwise that of the inputs. A composite one
        counts each inner asset twice; less those, it is the density of a chain of neighbours.
        """
        if self.has_t_copula:
            return found.loglik + margins
        if self.elliptical and not self.composite:
            return found.loglik - log_sigmas
        alone = self._separate_logliks(found, inputs)
        joint = found.loglik
        if self.composite:
            joint = joint - alone[:, 1:-1].sum(axis=1)
        if self.elliptical:
            return floats(joint - log_sigmas)
        return floats(joint + (margins - alone.sum(axis=1)))

    def _separate_logliks(self, found: Estimates, inputs: Windows) -> Floats:
        """`[window, asset]`: of each asset's inputs by themselves."""
        shocks = inputs.fitted_only()[:, : self.assets]
        if not self.student:
            return floats(-0.5 * (inputs.fitted[:, None] * LOG_2PI + np.square(shocks).sum(axis=2)))
        windows = zip(shocks, inputs.fitted, found.values[:, -1], strict=True)
        log_pdf = DISTRIBUTIONS["t"].log_pdf
        return floats([log_pdf(z[:, :count], nu).sum(axis=1) for z, count, nu in windows])

    def elements(
        self, inputs: Windows, params: Floats, owners: Ints, days: Ints, assets: Ints | None = None
    ) -> Floats:
        """Q, its target and persistence as `[3, forecast, pair]`, on `days` of windows `owners`.

        The pairs are the lower triangle of the `assets`; by default, of them all.
        """
        if assets is None:
            assets = np.arange(self.assets)
        pairs = assets[_grouped_pairs(len(assets), len(assets))]
        x = self.internal(params, inputs)
        found = np.empty((3, len(owners), len(pairs)))
        work = None
        for at in range(0, len(pairs), ELEMENTS_AT_ONCE):
            problem = self.problem(pairs[at : at + ELEMENTS_AT_ONCE])
            if work is None:  # the first run of pairs is the longest
                work = problem.work_table(inputs.values.shape[2] + 1)
            windows = (inputs.values, inputs.fitted, ints(owners), ints(days))
            kernels.element_paths(x, problem.setup, *windows, work, found, at)
        return found

    def correlations(self, inputs: Windows, params: Floats, assets: Ints, days: Ints) -> Floats:
        """`[day, asset, asset]` within one window, with the assets in the order given."""
        q = self.elements(inputs, params, np.zeros_like(days), days, assets)[kernels.Q]
        return unit_diagonal(q[:, unpacking(len(assets))])

    def moments(self, elements: Floats, margins: Sequence[SeriesForecast]) -> Moments:
        """Of the assets' returns over the period. `elements` are those of every pair."""
        mean = np.column_stack([margin.means.sum(axis=1) for margin in margins])
        sigmas = np.stack([margin.carried_sigmas for margin in margins], axis=1)
        total, last = np.empty((2, len(sigmas), self.assets, self.assets))
        roots = np.empty((2, self.assets))
        kernels.fill_covariances(*map(floats, elements), floats(sigmas), roots, total, last)
        return Moments(mean, total, last).made_definite()

    def origins(
        self, inputs: Windows, params: Floats, owners: Ints, origins: Ints, horizon: int
    ) -> list[Origin]:
        """Where paths start, on day `origins` of windows `owners`.

        Running each window on with shocks of zero gives the part of Q that all its paths share.
        """
        quiet = np.pad(inputs.values[owners], ((0, 0), (0, 0), (0, horizon)))
        for window, origin in zip(quiet, origins, strict=True):
            window[:, origin:] = 0.0
        q, target, _ = self.elements(
            Windows(quiet, ints(inputs.fitted[owners]), served=np.ones_like(owners)),
            params[owners],
            owners=np.repeat(np.arange(len(owners)), horizon),
            days=(origins[:, None] + np.arange(horizon)).ravel(),
        ).reshape(3, len(owners), horizon, -1)
        position = unpacking(self.assets)
        return [
            Origin(
                params=self._of_dynamics(params[owner]),
                common=q[row][:, position],
                target=target[row, 0, position],
                past=quiet[row, : self.assets, : origins[row]],
            )
            for row, owner in enumerate(owners)
        ]
