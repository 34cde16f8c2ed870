"""The flags that commands share, declared once as the fields of dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar

import typer

from volcore.analysis.regressors import FORMS
from volcore.analysis.settings import Settings
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.copula.laws import LAWS
from volcore.models.copula.model import USUAL_MARGIN
from volcore.models.covariance.dcc.model import MOST_ORDER
from volcore.models.volatility.garch import checked_order
from volcore.models.volatility.means import MEANS, arma
from volcore.models.volatility.tape import MOST_LAGS
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.errors import InputError, require_level, require_side

Item = TypeVar("Item")
USUAL = Settings()
REGRESSORS_HELP = (
    "Columns of the data, used only after their date. Each may end in "
    f"{', '.join(f':{form}' for form in FORMS if form)}."
)


def flag(panel: str, help: str, *names: str, **options: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, **options)


def listed(text: str, kind: Callable[[str], Item], name: str) -> list[Item]:
    try:
        return [kind(part.strip()) for part in text.split(",") if part.strip()]
    except ValueError as error:
        raise InputError(f"{name} takes numbers with commas between them, not {text!r}.") from error


def _is_group(parameter: inspect.Parameter) -> bool:
    return is_dataclass(parameter.annotation)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Present each dataclass parameter of a command to Typer as one flag per field."""
    parameters = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in parameters if _is_group(p)}
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [p for p in parameters if p.name not in groups]
    flat += [p for own in flags.values() for p in own.values()]

    @wraps(command)
    def gathered(**values: object) -> None:
        built = {
            name: group(**{key: values.pop(key) for key in flags[name]})
            for name, group in groups.items()
        }
        command(**built, **values)

    signature = inspect.Signature([p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat])
    gathered.__signature__ = signature  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in flat}
    return gathered


@dataclass
class MarginOptions:
    variance: Annotated[str, flag("Model", ", ".join(VARIANCES))] = USUAL.variance
    order: Annotated[
        str, flag("Model", "p,q: lags of the variance and of the shock. 0,q is ARCH(q).")
    ] = "1,1"
    dist: Annotated[str, flag("Model", ", ".join(DISTRIBUTIONS))] = USUAL.dist
    dcc_order: Annotated[str, flag("Model", "M,N: DCC's lags of the shocks and of the matrix.")] = (
        "1,1"
    )
    mean: Annotated[str, flag("Model", ", ".join(MEANS))] = USUAL.mean
    arma_order: Annotated[str, flag("Model", "p,q of the arma mean.")] = "1,1"
    variance_regressors: Annotated[
        str, flag("Model", f"{REGRESSORS_HELP} Such as VIX:squared.")
    ] = ""
    mean_regressors: Annotated[str, flag("Model", "The same, in the mean.")] = ""
    law: Annotated[str, flag("Model", f"How a copula moves: {' or '.join(LAWS)}.")] = USUAL.law
    copula: Annotated[
        str | None, flag("Model", "gaussian or t: what joins the margins of CCC and DCC.")
    ] = None
    shrink: Annotated[
        bool, flag("Model", "Shrink the correlation target of CCC and DCC.", "--shrink")
    ] = False

    def settings(self, **others: Any) -> Settings:
        order = checked_order(listed(self.order, int, "--order"), (0, 1), MOST_LAGS)
        dcc_order = checked_order(listed(self.dcc_order, int, "--dcc-order"), (1, 0), MOST_ORDER)
        arma_order = listed(self.arma_order, int, "--arma-order")
        if arma_order != [1, 1] and self.mean != "arma":
            raise InputError(
                "--arma-order belongs to the arma mean. Add --mean arma, or leave it out."
            )
        settings = Settings(
            variance=self.variance,
            order=order,
            dcc_order=dcc_order,
            dist=self.dist,
            mean=self.mean,
            arma_order=checked_order(arma_order, (0, 0), arma.MOST_ORDER),
            mean_regressors=tuple(listed(self.mean_regressors, str, "--mean-regressors")),
            variance_regressors=tuple(
                listed(self.variance_regressors, str, "--variance-regressors")
            ),
            law=self.law,
            copula=self.copula,
            shrink=self.shrink,
            **others,
        )
        # This checks the names now, even if no chosen model uses them.
        settings.require_known_names()
        return settings


@dataclass
class HedgeMarginOptions(MarginOptions):
    variance: Annotated[str, flag("Model", ", ".join(VARIANCES))] = USUAL_MARGIN.variance
    mean: Annotated[str, flag("Model", ", ".join(MEANS))] = USUAL_MARGIN.mean


@dataclass
class Rolling:
    window: Annotated[int, flag("Forecast", "The past returns that each forecast uses.")] = (
        USUAL.window
    )
    expanding: Annotated[
        bool, flag("Forecast", "Keep all past returns in the window.", "--expanding")
    ] = False
    refit_every: Annotated[int, flag("Forecast", "Rows between estimates.")] = 1
    horizon: Annotated[
        int, flag("Forecast", "The rows (days, in daily data) that VaR and ES cover, up to 20.")
    ] = 1
    method: Annotated[
        str, flag("Forecast", "For a horizon above 1: paths, or scaled to keep one step's shape.")
    ] = USUAL.method
    prior: Annotated[
        bool, flag("Model", "Draw ngarch or score-driven toward usual values.", "--prior")
    ] = False
    blend: Annotated[str, flag("Model", "The members of the model named blend.")] = ",".join(
        USUAL.blend
    )
    decay: Annotated[float, flag("Model", "EWMA's λ.")] = USUAL.decay
    dynamic: Annotated[
        bool, flag("Model", "Whether copulas vary in time.", "--dynamic/--static")
    ] = True
    mixture_memory: Annotated[int, flag("Model", "The rows behind a mixture copula's weights.")] = (
        USUAL.mixture_memory
    )
    empirical: Annotated[
        int | None, flag("Model", "A copula's VaR takes this many recent returns.")
    ] = None
    level: Annotated[float, flag("Forecast", "Such as 0.99.")] = USUAL.level
    es_level: Annotated[
        float | None, flag("Forecast", "That of the coming period's ES. By default the VaR's.")
    ] = None
    side: Annotated[str, flag("Forecast", "long or short")] = USUAL.side
    weights: Annotated[
        str | None, flag("Forecast", "One per asset, such as 0.6,0.4. By default equal.")
    ] = None
    value: Annotated[
        float | None, flag("Forecast", "The value that weights share. By default 1,000,000.")
    ] = None

    def settings(self, margin: MarginOptions) -> Settings:
        require_level(self.level)
        if self.es_level is not None:
            require_level(self.es_level)
        require_side(self.side)
        if self.value is not None and not 0 < self.value < float("inf"):
            raise InputError(
                f"The value must be a positive amount, not {self.value:g}. "
                "For a short position, use --side."
            )
        weights = None if self.weights is None else tuple(listed(self.weights, float, "--weights"))
        blend = tuple(listed(self.blend, str, "--blend"))
        return margin.settings(**vars(self) | {"weights": weights, "blend": blend})
