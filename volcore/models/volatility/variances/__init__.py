"""Variance recursions. Listing one here offers it everywhere."""

from volcore.models.volatility.variances.agarch import Agarch
from volcore.models.volatility.variances.aparch import Aparch
from volcore.models.volatility.variances.base import Variance
from volcore.models.volatility.variances.component import ComponentGarch
from volcore.models.volatility.variances.egarch import Egarch
from volcore.models.volatility.variances.figarch import Figarch
from volcore.models.volatility.variances.garch import StandardGarch
from volcore.models.volatility.variances.gjr import Gjr
from volcore.models.volatility.variances.igarch import Igarch
from volcore.models.volatility.variances.ngarch import Ngarch
from volcore.models.volatility.variances.score_driven import ScoreDrivenGarch
from volcore.models.volatility.variances.seasonal import Seasonal
from volcore.models.volatility.variances.switching import Switching
from volcore.models.volatility.variances.vgarch import Vgarch

VARIANCES: dict[str, type[Variance]] = {
    model.name: model
    for model in (
        StandardGarch,
        Igarch,
        Gjr,
        Egarch,
        Aparch,
        Ngarch,
        Agarch,
        Vgarch,
        Seasonal,
        ScoreDrivenGarch,
        ComponentGarch,
        Figarch,
        Switching,
    )
}
