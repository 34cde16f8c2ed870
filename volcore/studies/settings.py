"""The choices that every analysis shares."""

from dataclasses import asdict, dataclass, replace

from volcore.volatility.garch import Garch


@dataclass(frozen=True)
class Settings:
    window: int = 500
    dist: str = "t"
    level: float = 0.99
    side: str = "long"
    value: float | None = None
    """None leaves it to the holdings, and for plain weights is `USUAL_VALUE`."""
    weights: tuple[float, ...] | str | None = None
    variance: str = "garch"
    order: tuple[int, int] = (1, 1)
    dcc_order: tuple[int, int] = (1, 1)
    mean: str = "constant"
    decay: float = 0.94
    horizon: int = 1
    method: str = "paths"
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

    @property
    def shortfall_level(self) -> float:
        return self.level if self.es_level is None else self.es_level

    @property
    def margin(self) -> Garch:
        return Garch(self.variance, self.dist, self.mean, order=self.order)

    @property
    def rolled_margin(self) -> Garch:
        """With the prior, which fits of all the dates leave out, as their tests need."""
        return replace(self.margin, prior=self.prior)

    def with_margin(self, margin: Garch) -> "Settings":
        return replace(self, **asdict(margin))

    def margin_of(self, variance: str, dist: str) -> Garch:
        """The chosen mean with another variance model; the chosen order belongs to the
        chosen one.
        """
        return Garch(
            variance, dist, self.mean, order=self.order if variance == self.variance else (1, 1)
        )

    @property
    def margin_only(self) -> "Settings":
        """What matters to a fit of all the dates."""
        return Settings(dist=self.dist, variance=self.variance, order=self.order, mean=self.mean)
