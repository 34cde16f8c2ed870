"""Laws of motion for correlations. Listing one here offers it to `Dcc`."""

from volcore.models.covariance.dcc.dynamics.asymmetric import Asymmetric
from volcore.models.covariance.dcc.dynamics.base import Dynamics
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.dynamics.generalized import Generalized
from volcore.models.covariance.dcc.dynamics.tse_tsui import TseTsui

DYNAMICS: dict[str, type[Dynamics]] = {
    model.name: model for model in (Engle, Asymmetric, Generalized, TseTsui)
}
