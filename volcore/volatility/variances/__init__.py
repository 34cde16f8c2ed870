"""Variance recursions. Listing one here offers it everywhere."""

from volcore.volatility.variances.agarch import Shifted
from volcore.volatility.variances.aparch import Power
from volcore.volatility.variances.base import Variance
from volcore.volatility.variances.component import Component
from volcore.volatility.variances.egarch import Exponential
from volcore.volatility.variances.figarch import Figarch
from volcore.volatility.variances.garch import Standard
from volcore.volatility.variances.gjr import Gjr
from volcore.volatility.variances.igarch import Integrated
from volcore.volatility.variances.ngarch import Nonlinear
from volcore.volatility.variances.score_driven import ScoreDriven
from volcore.volatility.variances.seasonal import Seasonal
from volcore.volatility.variances.switching import Switching
from volcore.volatility.variances.vgarch import Standardised

VARIANCES: dict[str, type[Variance]] = {
    model.name: model
    for model in (
        Standard,
        Integrated,
        Gjr,
        Exponential,
        Power,
        Nonlinear,
        Shifted,
        Standardised,
        Seasonal,
        ScoreDriven,
        Component,
        Figarch,
        Switching,
    )
}
