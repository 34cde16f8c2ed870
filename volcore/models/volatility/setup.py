"""The places in the array of whole numbers that tells the kernels which parts a model has.

A model's coordinates x are, in turn: the mean's filter's, a risk premium λ, the mean's regressors',
the variance's (theta), its regressors', and the distribution's shape.
"""

# Kernels' addresses:
MEAN_AT, MEAN_ADJOINT_AT, RECURSION_AT, DENSITY_AT = range(4)
# The same, or 0 where the model has no use for one:
LIMIT_AT, ADJOINT_AT, PATHS_AT, ABS_MEAN_AT, EFFECTS_AT, BACKPROPAGATE_AT = range(4, 10)
# Where each group of coordinates starts in x, and where x ends. A group may be empty.
PREMIUM, MEAN_REGRESSORS, THETA, VARIANCE_REGRESSORS, SHAPE, SIZE = range(10, 16)
AR_LAGS, SHOCK_LAGS, VARIANCE_LAGS = range(16, 19)
# What the variance model says of itself:
NEEDS_CALENDAR, READS_START_SHOCKS, MIXES = range(19, 22)
BREAK = 22
"""The first day under a second set of coordinates, or 0."""
