import numpy as np
from scipy import special

from volcore.estimation.compiler import jit, vector_math


@jit.entry
def elementary(x, found):
    for k in range(x.size):
        found[0, k], found[1, k] = vector_math.log(x[k]), vector_math.exp(np.log(x[k]))
        found[2, k] = vector_math.digamma(x[k]) if x[k] > 0 else 0.0


def test_elementary_functions_are_exact_to_rounding():
    x = np.exp(np.random.default_rng(0).uniform(-200, 200, 5000))
    found = np.empty((3, len(x)))
    elementary(x, found)
    np.testing.assert_allclose(found, [np.log(x), x, special.digamma(x)], rtol=1e-12)
    elementary(np.array([0.0, -1.0, np.nan, np.inf]), found)
    assert np.isnan(found[0, :4]).all()
