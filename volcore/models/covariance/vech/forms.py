"""The five BEKK and VEC forms: their coordinates, and how each starts from the one that it nests.

Every form's coordinates begin with a triangle L, for the intercept LL′ + 10⁻⁴ × the sample
covariance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from volcore.estimation.compiler.jit import helper
from volcore.estimation.maximise import Estimates, maximise, refine
from volcore.estimation.problem import PERSISTENCE_CAP, Coordinate, Problem, define_problem
from volcore.estimation.windows import Windows
from volcore.forecast.moments import unpacking
from volcore.models.covariance.panel import (
    ASSETS,
    ELEMENTS,
    LOADINGS,
    MARGIN,
    loadings_and_gradient,
    packed,
)
from volcore.models.covariance.vech import kernels
from volcore.models.covariance.vech.kernels import FORM, TERMS
from volcore.utils.arrays import Floats, Ints, floats

SCALAR_BEKK, DIAGONAL_BEKK, FULL_BEKK, DIAGONAL_VEC, FULL_VEC = range(5)
NESTED = {
    DIAGONAL_BEKK: SCALAR_BEKK,
    FULL_BEKK: DIAGONAL_BEKK,
    DIAGONAL_VEC: DIAGONAL_BEKK,
    FULL_VEC: FULL_BEKK,
}
INTERCEPT_FLOOR = 1e-4
START_DYNAMICS = ((0.05, 0.92), (0.02, 0.975), (0.15, 0.5))


@helper
def _spectral_radius(loadings: Floats, size: int, spare: Floats, share: float) -> float:
    """Of share × A + B, from the growth of its repeated squares (Gelfand's formula)."""
    cells = size * size
    logarithm = 0.0
    weight = 1.0
    for cell in range(cells):
        row, column = divmod(cell, size)
        spare[cells + cell] = share * loadings[1 + row, column] + loadings[1 + size + row, column]
    for _ in range(32):
        norm = 1e-300
        for cell in range(cells):
            norm += spare[cells + cell] ** 2
        logarithm += 0.5 * weight * math.log(norm)
        weight *= 0.5
        for cell in range(cells):
            spare[cell] = spare[cells + cell] / math.sqrt(norm)
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += spare[i * size + k] * spare[k * size + j]
                spare[cells + i * size + j] = total
    return math.exp(logarithm)


@helper
def _sandwich(matrix: Floats, assets: int, loadings: Floats) -> None:
    """The vech form of X → M′XM."""
    for i in range(assets):
        for j in range(i + 1):
            for row in range(assets):
                for column in range(row + 1):
                    value = matrix[row * assets + i] * matrix[column * assets + j]
                    if row != column:
                        value += matrix[column * assets + i] * matrix[row * assets + j]
                    loadings[packed(row, column), packed(i, j)] = value


@LOADINGS.kernel
def _loadings(x: Floats, setup: Ints, targets: Floats, loadings: Floats, check: bool) -> float:
    assets, size, form = setup[ASSETS], setup[ELEMENTS], setup[FORM]
    own = x[size:]
    spare = targets[size:]
    radius = 0.0
    for i in range(assets):
        if form == DIAGONAL_BEKK:
            length = math.sqrt(own[2 * i])
            spare[2 * i] = length * math.sin(own[2 * i + 1])
            spare[2 * i + 1] = length * math.cos(own[2 * i + 1])
        for j in range(i + 1):
            e = packed(i, j)
            loadings[0, e] = INTERCEPT_FLOOR * targets[e]
            for k in range(j + 1):
                loadings[0, e] += x[packed(i, k)] * x[packed(j, k)]
            if form == SCALAR_BEKK:
                loadings[1, e] = own[0]
                loadings[2, e] = own[1]
            elif form == DIAGONAL_BEKK:
                loadings[1, e] = spare[2 * i] * spare[2 * j]
                loadings[2, e] = spare[2 * i + 1] * spare[2 * j + 1]
            elif form != FULL_BEKK:
                for term in range(2 * setup[TERMS]):
                    loadings[1 + term, e] = own[term * size + e]
                radius = max(radius, abs(loadings[1, e] + loadings[2, e]), abs(loadings[2, e]))
    if form == FULL_BEKK:
        _sandwich(own, assets, loadings[1:])
        _sandwich(own[assets * assets :], assets, loadings[1 + size :])
    if not check or form <= DIAGONAL_BEKK:
        return 0.0
    if form != DIAGONAL_VEC:
        radius = _spectral_radius(loadings, size, spare, 1.0)
    # B alone must fade too, or the recursion amplifies its start and the likelihood is all spikes
    if form == FULL_VEC:
        radius = max(radius, _spectral_radius(loadings, size, spare, 0.0))
    return float(1.0 - (1.0 - radius) / MARGIN)


@dataclass(frozen=True)
class Form:
    """Works on returns that are centred and scaled to unit variance."""

    kind: int
    assets: int

    @property
    def pairs(self) -> tuple[Ints, ...]:
        return np.tril_indices(self.assets)

    @property
    def size(self) -> int:
        return self.assets * (self.assets + 1) // 2

    @property
    def terms(self) -> int:
        return self.size if self.kind in (FULL_BEKK, FULL_VEC) else 1

    @property
    def coordinates(self) -> list[Coordinate]:
        free = Coordinate(-30.0, 30.0)
        triangle = [
            replace(free, lower=1e-4) if i == j else free for i, j in zip(*self.pairs, strict=True)
        ]
        if self.kind == SCALAR_BEKK:
            return triangle + [Coordinate(0.0, PERSISTENCE_CAP, persistence=1.0)] * 2
        if self.kind == DIAGONAL_BEKK:
            persistence = Coordinate(1e-4, PERSISTENCE_CAP)  # a² + b²
            angle = Coordinate(-math.pi / 2, math.pi / 2)  # which shares it between a and b
            return triangle + [persistence, angle] * self.assets
        in_each_matrix = self.assets**2 if self.kind == FULL_BEKK else self.size * self.terms
        return triangle + [free] * (2 * in_each_matrix)

    def problem(self) -> Problem:
        loadings = 1 + 2 * self.terms
        shared = [_loadings.address, self.assets, self.size, loadings]
        setup = [*shared, self.terms, self.kind, self.kind >= DIAGONAL_VEC]
        rows = kernels.row_count(self.assets, self.size, self.terms)
        width = self.size * (2 + loadings)
        problem = define_problem(
            kernels.prepare, kernels.objective, setup, rows, self.coordinates, min_width=width
        )
        return problem._replace(penalised=self.kind > DIAGONAL_BEKK)

    def run(self, x: Floats, window: Floats, fitted: int, length: int) -> tuple[Floats, Floats]:
        """`path[element, day]` through the day after `length` returns, and `loadings[term,
        element]`.
        """
        problem = self.problem()
        work = problem.work_table(length)
        at = kernels.covariance_path(floats(x), problem.setup, floats(window), fitted, length, work)
        loadings, _ = loadings_and_gradient(problem.setup, work)
        return work[at : at + self.size, : length + 1], loadings[:, : self.size]

    def loadings(self, x: Floats, window: Floats, fitted: int) -> Floats:
        return self.run(x, window, fitted, 0)[1]

    def estimate(self, windows: Windows) -> Estimates:
        if self.kind == SCALAR_BEKK:
            seen = windows.fitted_only()
            roots = np.linalg.cholesky(
                seen @ seen.mT / windows.fitted[:, None, None] + 1e-6 * np.eye(self.assets)
            )
            triangles = roots[:, self.pairs[0], self.pairs[1]]
            ones = np.ones((len(roots), 1))
            starts = [
                np.hstack([math.sqrt(1 - a - b) * triangles, a * ones, b * ones])
                for a, b in START_DYNAMICS
            ]
            return maximise(self.problem(), windows, np.stack(starts, axis=1), restart_days=120)
        smaller = Form(NESTED[self.kind], self.assets)
        base = smaller.estimate(windows)
        nested = [
            self.embed(smaller, *own)
            for own in zip(base.values, windows.values, windows.fitted, strict=True)
        ]
        return refine(self.problem(), windows, replace(base, values=floats(nested)))

    def embed(self, smaller: "Form", x: Floats, window: Floats, fitted: int) -> Floats:
        """This form's coordinates for the model that x describes in the one that it nests."""
        triangle, own = x[: self.size], x[self.size :]
        if self.kind == DIAGONAL_BEKK:
            return np.append(triangle, [own.sum(), math.atan2(*np.sqrt(own))] * self.assets)
        if self.kind == FULL_BEKK:
            return np.append(
                triangle,
                [np.diag(np.sqrt(own[::2]) * turn(own[1::2])) for turn in (np.sin, np.cos)],
            )
        return np.append(triangle, smaller.loadings(x, window, int(fitted))[1:])

    def labels(self, names: Sequence[object]) -> dict[str, str]:
        pairs = [f"{names[j]}, {names[i]}" for i, j in zip(*self.pairs, strict=True)]
        places = {
            SCALAR_BEKK: [""],
            DIAGONAL_BEKK: list(map(str, names)),
            FULL_BEKK: [f"{source} → {target}" for source in names for target in names],
            DIAGONAL_VEC: pairs,
            FULL_VEC: [f"{source} → {target}" for source in pairs for target in pairs],
        }[self.kind]
        groups = (("c", "Intercept", pairs), ("a", "Reaction", places), ("b", "Memory", places))
        return {
            f"{key}[{at}]" if at else key: f"{word} {key} {at}".strip()
            for key, word, ats in groups
            for at in ats
        }

    def publish(self, x: Floats, window: Floats, fitted: int, scales: Floats) -> Floats:
        """Parameters in the data's unit, in the order of `labels`."""
        units = scales[self.pairs[0]] * scales[self.pairs[1]]
        own = x[self.size :]
        if self.kind == DIAGONAL_BEKK:
            own = np.sqrt(own[::2]) * np.array([np.sin(own[1::2]), np.cos(own[1::2])])
        elif self.terms > 1:
            size = scales if self.kind == FULL_BEKK else units
            own = own.reshape(2, len(size), len(size)) * size / size[:, None]
        return np.append(self.loadings(x, window, fitted)[0] * units, own)

    def internal(self, params: Floats, scaled: Floats, scales: Floats) -> Floats:
        """The inverse of `publish`, for the window `scaled`.

        They are NaN if the intercept is not positive definite.
        """
        rows, columns = self.pairs
        units = scales[rows] * scales[columns]
        intercept, loadings = np.split(params, [self.size])
        floor = INTERCEPT_FLOOR * scaled @ scaled.T / scaled.shape[1]
        try:
            root = np.linalg.cholesky((intercept / units)[unpacking(self.assets)] - floor)
        except np.linalg.LinAlgError:
            return np.full(len(params), np.nan)
        if self.kind == DIAGONAL_BEKK:
            a, b = loadings.reshape(2, self.assets)
            loadings = np.column_stack([a**2 + b**2, np.arctan2(a, b)])
        elif self.terms > 1:
            size = scales if self.kind == FULL_BEKK else units
            loadings = loadings.reshape(2, len(size), len(size)) * size[:, None] / size
        return floats(np.append(root[rows, columns], loadings))
