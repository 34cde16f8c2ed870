"""The places in the array of whole numbers that tells the kernels which parts a model has.

A model's coordinates x are, in turn: the mean's filter's, a risk premium λ, the mean's regressors',
the variance's (theta), its regressors', and the distribution's shape.
"""

# Kernels' addresses. The last three are 0 where the variance model has none.
MEAN_AT, MEAN_ADJOINT_AT, RECURSION_AT, DENSITY_AT, LIMIT_AT, ADJOINT_AT, PATHS_AT = range(7)
# Where each group of coordinates starts in x, and where x ends. A group may be empty.
PREMIUM, MEAN_REGRESSORS, THETA, VARIANCE_REGRESSORS, SHAPE, SIZE = range(7, 13)
AR_LAGS, SHOCK_LAGS, VARIANCE_LAGS = range(13, 16)
# What the variance model says of itself.
NEEDS_ABS_MEAN, NEEDS_CALENDAR, READS_START_SHOCKS, MIXES = range(16, 20)
BREAK = 20
"""The first day under a second set of coordinates, or 0."""
