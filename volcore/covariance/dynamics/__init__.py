"""Laws of motion for correlations. Listing one here offers it to `Dcc`."""

from volcore.covariance.dynamics.asymmetric import Asymmetric
from volcore.covariance.dynamics.base import Dynamics
from volcore.covariance.dynamics.engle import Engle
from volcore.covariance.dynamics.generalized import Generalized
from volcore.covariance.dynamics.tse_tsui import TseTsui

DYNAMICS: dict[str, type[Dynamics]] = {
    model.name: model for model in (Engle, Asymmetric, Generalized, TseTsui)
}
