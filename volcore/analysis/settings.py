"""The choices that every analysis shares."""

from dataclasses import asdict, dataclass, replace

from volcore.forecast.contract import Method
from volcore.models.copula.copula import Copula
from volcore.models.covariance.dcc.model import Dcc
from volcore.models.volatility.garch import Garch, parts_of
from volcore.risk.arguments import Side


@dataclass(frozen=True)
class Settings:
    window: int = 500
    dist: str = "t"
    level: float = 0.99
    side: Side = "long"
    value: float | None = None
    """None leaves it to the holdings, and for plain weights is `USUAL_VALUE`."""
    weights: tuple[float, ...] | str | None = None
    variance: str = "garch"
    order: tuple[int, int] = (1, 1)
    dcc_order: tuple[int, int] = (1, 1)
    mean: str = "constant"
    decay: float = 0.94
    horizon: int = 1
    method: Method = "paths"
    refit_every: int | None = None
    """None leaves it to the model, which is daily unless that would be slow."""
    expanding: bool = False
    dynamic: bool = True
    """Whether copulas vary in time."""
    mixture_memory: int = 60
    empirical: int | None = None
    prior: bool = False
    copula: str | None = None
    """That of CCC and DCC."""
    shrink: bool = False
    blend: tuple[str, ...] = ("filtered", "garch", "ewma")
    """The members of the model named "blend"."""
    es_level: float | None = None
    """None is the VaR's level."""
    arma_order: tuple[int, int] = (1, 1)
    law: str = "patton"
    """That of a moving copula."""
    mean_regressors: tuple[str, ...] = ()
    variance_regressors: tuple[str, ...] = ()
    """As choices/regressors.py names them."""

    @property
    def shortfall_level(self) -> float:
        return self.level if self.es_level is None else self.es_level

    @property
    def regressors(self) -> tuple[str, ...]:
        return self.mean_regressors + self.variance_regressors

    @property
    def margin(self) -> Garch:
        return self.margin_of(self.variance, self.dist)

    @property
    def rolled_margin(self) -> Garch:
        """With the prior, which fits of all the dates leave out, as their tests need."""
        return replace(self.margin, prior=self.prior)

    @property
    def has_margin(self) -> bool:
        """Whether other models can be built on the chosen variance model."""
        return not parts_of(self.margin).variance.mixes

    @property
    def joint_margin(self) -> Garch:
        """What those models are built on: plain GARCH, if the chosen one will not serve."""
        return self.rolled_margin if self.has_margin else self.margin_of("garch", self.dist)

    def require_known_names(self) -> None:
        Dcc(self.joint_margin, copula=self.copula)
        Copula(law=self.law)

    def with_margin(self, margin: Garch) -> "Settings":
        return replace(self, **asdict(margin))

    def margin_of(self, variance: str, dist: str) -> Garch:
        """The chosen mean with another variance model; the chosen order belongs to the
        chosen one.
        """
        order = self.order if variance == self.variance else (1, 1)
        arma_order = self.arma_order if self.mean == "arma" else (1, 1)
        return Garch(variance, dist, self.mean, order=order, arma_order=arma_order)

    @property
    def margin_only(self) -> "Settings":
        """What matters to a fit of all the dates."""
        return Settings(
            dist=self.dist,
            variance=self.variance,
            order=self.order,
            mean=self.mean,
            arma_order=self.arma_order,
        )
