"""Independent component analysis of whitened returns, by rotating one pair at a time.

It minimises Σ√(1 + y²), which is least where the components have heavy tails: maximum likelihood
under a hyperbolic density. Each rotation is a Newton step in its angle, so the components stay
uncorrelated throughout.
"""

import math

import numpy as np

from volcore.estimation.compiler.jit import entry, helper
from volcore.estimation.compiler.vector_math import days
from volcore.estimation.problem import CONVERGED, FAILED
from volcore.estimation.windows import Windows
from volcore.utils.arrays import Floats, Ints, floats

MAX_SWEEPS = 500
LARGEST_TURN = 0.3
"""In radians. Where the contrast is flat or concave, Newton's step is no guide."""
SAFE_TURN = 0.01
"""A larger one is checked, because one huge return makes the contrast far from quadratic."""
SINGLE_TOLERANCE = 1e-9
BATCH_TOLERANCE = 1e-3
"""On the contrast's fall in one sweep, which is in units of log-likelihood."""
MIN_EIGENVALUE = 1e-10


@helper
def _fall(one: Floats, other: Floats, count: int, angle: float) -> float:
    """In the contrast, if this pair were turned so."""
    cosine, sine = math.cos(angle), math.sin(angle)
    total = 0.0
    for t in days(0, count):
        x, y = one[t], other[t]
        before = math.sqrt(1.0 + x * x) + math.sqrt(1.0 + y * y)
        x, y = cosine * x + sine * y, cosine * y - sine * x
        total += before - math.sqrt(1.0 + x * x) - math.sqrt(1.0 + y * y)
    return total


@helper
def _angle(one: Floats, other: Floats, count: int) -> tuple[float, float]:
    """The turn of this pair, and the fall in the contrast that it brings."""
    gradient = curvature = 0.0
    for t in days(0, count):
        x, y = one[t], other[t]
        a = 1.0 / math.sqrt(1.0 + x * x)
        b = 1.0 / math.sqrt(1.0 + y * y)
        gradient += x * y * (a - b)
        curvature += y * y * (a * a * a - b) + x * x * (b * b * b - a)
    angle = math.copysign(LARGEST_TURN, -gradient)
    if abs(gradient) < LARGEST_TURN * curvature:
        angle = -gradient / curvature
    if abs(angle) < SAFE_TURN:
        return angle, -0.5 * gradient * angle
    for _ in range(12):
        fall = _fall(one, other, count, angle)
        if fall > 0.0:
            return angle, fall
        angle /= 2.0
    return 0.0, 0.0


@helper
def _turn(one: Floats, other: Floats, count: int, angle: float) -> None:
    cosine, sine = math.cos(angle), math.sin(angle)
    for t in days(0, count):
        one[t], other[t] = cosine * one[t] + sine * other[t], cosine * other[t] - sine * one[t]


@helper
def _sweep(components: Floats, count: int, rotation: Floats) -> float:
    fall = 0.0
    for i in range(len(rotation)):
        for j in range(i):
            angle, gained = _angle(components[i], components[j], count)
            _turn(components[i], components[j], count, angle)
            _turn(rotation[i], rotation[j], len(rotation), angle)
            fall += gained
    return fall


@entry
def _rotate(
    white: Floats,
    fitted: Ints,
    tolerance: float,
    components: Floats,
    rotations: Floats,
    statuses: Ints,
) -> None:
    """Each window starts from the last one's rotation, so a factor keeps its place and sign."""
    assets = white.shape[1]
    for w in range(len(white)):
        rotation = rotations[w]
        for i in range(assets):
            for t in days(0, fitted[w]):
                components[i, t] = 0.0
            for j in range(assets):
                identity = 1.0 if i == j else 0.0
                rotation[i, j] = weight = rotations[w - 1, i, j] if w else identity
                for t in days(0, fitted[w]):
                    components[i, t] += weight * white[w, j, t]
        statuses[w] = FAILED
        for _ in range(MAX_SWEEPS):
            if _sweep(components, fitted[w], rotation) < tolerance:
                statuses[w] = CONVERGED
                break


def unmixing(windows: Windows) -> tuple[Floats, Ints]:
    """For each window, the matrix that turns returns into factors of variance 1, and a status."""
    scaled, scales = windows.standardised(windows.values.shape[1], centre=True)
    seen = scaled.fitted_only()
    sizes, vectors = np.linalg.eigh(seen @ seen.mT / windows.fitted[:, None, None])
    # The symmetric root changes little from one window to the next, as eigenvectors need not.
    whitening = vectors / np.sqrt(np.maximum(sizes, MIN_EIGENVALUE))[:, None] @ vectors.mT
    rotations = np.empty_like(whitening)
    statuses = np.empty_like(windows.fitted)
    tolerance = BATCH_TOLERANCE if windows.spacing else SINGLE_TOLERANCE
    white = floats(whitening @ seen)
    _rotate(white, windows.fitted, tolerance, np.empty(seen.shape[1:]), rotations, statuses)
    statuses[sizes[:, 0] < MIN_EIGENVALUE] = FAILED
    return floats(rotations @ whitening / scales[:, None]), statuses
