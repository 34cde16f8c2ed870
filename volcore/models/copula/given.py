"""From a copula's parameters, as users see them, back to its components' values."""

from dataclasses import replace

import numpy as np

from volcore.estimation.distributions.student import INVERSE_NU
from volcore.estimation.fits import outside_limits
from volcore.estimation.given import ROUNDING
from volcore.estimation.windows import Windows
from volcore.models.copula.component import CONSTANT
from volcore.models.copula.dependence import Dependence
from volcore.models.copula.laws.base import BETA, INVERSE, OMEGA, REACTION, START, WIDTH, Anchor
from volcore.utils.arrays import Floats


def _require_within(value: float, lower: float, upper: float, label: str) -> None:
    if not lower - ROUNDING <= value <= upper + ROUNDING:
        raise outside_limits(label)


def values_of(dependence: Dependence, scores: Windows, params: Floats, label: str) -> Floats:
    """The inverse of `Dependence.published`.

    As in a fit, the data decide on a rotation, and on where a moving parameter starts.
    """
    remaining = list(params)
    values = np.empty((len(dependence.components), WIDTH))
    for component, own in zip(dependence.components, values, strict=True):
        own[:] = replace(component, law=None).estimate(scores).values[0]
        if component.law:
            for place in (OMEGA, BETA, REACTION):
                own[place] = remaining.pop(0)
        else:
            level = remaining.pop(0)
            _require_within(level, *component.family.limits, label)
            own[START] = level
            anchor = Anchor(component.family, own[[START]], mean_distance=np.zeros(1))
            own[[OMEGA, BETA, REACTION]] = np.ravel(CONSTANT.publish(anchor, np.zeros((1, 3))))
        if component.family.has_nu:
            nu = remaining.pop(0)
            _require_within(nu, 1 / INVERSE_NU.upper, 1 / INVERSE_NU.lower, label)
            own[INVERSE] = 1 / nu
    return values.ravel()
