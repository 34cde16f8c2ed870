"""Laws of motion for correlations. Listing one here offers it everywhere."""

from volcore.covariance.dynamics.base import Dynamics
from volcore.covariance.dynamics.engle import Engle

DYNAMICS: dict[str, type[Dynamics]] = {model.name: model for model in (Engle,)}
