"""Means that take no notice of past returns."""

from volcore.estimation.compiler.vector_math import days, row_sum
from volcore.models.volatility.means.base import MEAN_ADJOINT, MEAN_FILTER, MU, PREMIUM, Mean
from volcore.models.volatility.tape import DEVIATION, MEAN_EFFECT, RETURN, SHOCK_ADJOINT
from volcore.utils.arrays import Floats


@MEAN_FILTER.kernel
def _filter(coefficients: Floats, tape: Floats, ar_lags: int, first: int, last: int) -> float:
    mu = coefficients[0] if coefficients.size else 0.0
    for t in days(first, last):
        tape[DEVIATION, t] = tape[RETURN, t] - tape[MEAN_EFFECT, t] - mu
    return 1.0


@MEAN_ADJOINT.kernel
def _adjoint(
    coefficients: Floats, tape: Floats, ar_lags: int, first: int, last: int, gradient: Floats
) -> float:
    if coefficients.size:
        gradient[0] = -row_sum(tape, SHOCK_ADJOINT, first, last)
    return 0.0


class Zero(Mean):
    name = "zero"
    about = "for VaR from a short window, where an estimated mean is mostly noise"
    formula = r"r_t=\varepsilon_t"
    filter = _filter
    adjoint = _adjoint


class Constant(Zero):
    name = "constant"
    about = "the usual choice"
    formula = r"r_t=\mu+\varepsilon_t"
    parameters = MU


class InMean(Zero):
    name = "in-mean"
    label = "Risk premium"
    about = "to test whether higher volatility earns a higher return"
    formula = r"r_t=\mu+\lambda\,\sigma_t+\varepsilon_t"
    has_premium = True
    parameters = MU | PREMIUM
