"""What every fit shares: its summary, its warning, and the checks of what it is asked for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from volcore.data.period import Period, labels_after
from volcore.estimation.problem import Status
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text, require_level, require_whole
from volcore.utils.notices import FAILED_FIT, FitWarning, Notice, warn
from volcore.utils.summary import Printable, Summary, level_text

ErrorKind = Literal["robust", "hessian", "opg"]
Params = Mapping[Any, float] | pd.Series  # Mapping is invariant in its keys

MAX_FORECAST_DAYS = 1000
MAX_SIMULATED = 10**6
ROUNDING = 1e-7
"""An estimate on a limit may come back from its published form this far beyond it."""
BURN_IN = 500
"""Simulated days that are thrown away, so that a series does not remember its start."""
_STATUS_NOTES: dict[Status, str] = {
    "boundary": "An estimate is on the edge of its allowed range, which is still a valid fit.",
    "failed": "The fit failed, so these figures are not to be used.",
    "fixed": "The parameters were given, not estimated, so they have no standard errors.",
}


class Fit(Printable):
    """A model at its estimated, or given, parameters."""

    if TYPE_CHECKING:  # a subclass may make each a field or a property

        @property
        def params(self) -> pd.Series: ...

        @property
        def status(self) -> Status: ...

    @property
    def nobs(self) -> int:
        """The number of days."""
        return len(self._days)

    def std_errors(self) -> pd.Series:
        raise NotImplementedError

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        raise NotImplementedError

    def simulate(self, count: int, /, seed: int = 0) -> pd.DataFrame:
        raise NotImplementedError

    def summary(self, level: float = 0.95) -> Summary:
        """The fit's scores, and each estimate with its standard error, p-value and interval.

        Parameters
        ----------
        level
            The confidence of the intervals.

        Returns
        -------
        Summary
            Its table "Parameters" has the columns estimate, std_error, z, p_value, lower and
            upper. The test is of a true value of zero, unless a note says
            otherwise. Both it and the interval take the estimate as normal, which it is not near
            a limit.
        """
        require_level(level)
        tables = self._inference(level)
        notes = self._notes()
        if self.has_errors:
            notes.append(f"{self.errors_note} Intervals are at {level_text(level)}.")
            notes += self._inference_notes()
            if any(table["std_error"].isna().any() for table in tables.values()):
                notes.append(
                    "A parameter has no standard error if it is on a limit, or if the data do not "
                    "pin it down."
                )
        return Summary(self._title(), self._figures(), tables | self._forecast_tables(), notes)

    @property
    def labels(self) -> dict[str, str]:
        """Words for each parameter, by its name."""
        raise NotImplementedError

    @property
    def has_errors(self) -> bool:
        """Whether there are standard errors, which a failed or fixed fit lacks."""
        return self.status in ("converged", "boundary")

    @property
    def summary_errors(self) -> pd.Series:
        """The standard errors that `summary` shows."""
        return self.std_errors()

    @property
    def errors_note(self) -> str:
        """A sentence on what those standard errors are."""
        if self.summary_errors.name == "opg":
            return (
                "The Hessian is not usable here, so standard errors come from the outer product of "
                "gradients."
            )
        return "Standard errors are robust."

    def wald_table(self, level: float) -> pd.DataFrame:
        """Each parameter's test and interval, taking its estimate as normal."""
        estimates = self.params
        errors = self.summary_errors if self.has_errors else pd.Series(np.nan, estimates.index)
        null = pd.Series(self._null_values(), estimates.index, float)
        z = estimates.sub(null, fill_value=0) / errors
        half_width = special.ndtri((1 + level) / 2) * errors
        return pd.DataFrame(
            {
                "estimate": estimates,
                "std_error": errors,
                "z": z,
                "p_value": 2 * special.ndtr(-z.abs()),
                "lower": estimates - half_width,
                "upper": estimates + half_width,
            }
        )

    def _require_usable(self) -> None:
        if self.status == "failed":
            raise InputError(
                "This fit failed, so it has no forecast. Try other dates or a simpler model."
            )

    def _printed(self) -> Summary:
        tables = self._estimates() | self._forecast_tables()
        return Summary(self._title(), self._figures(), tables, self._notes())

    def _title(self) -> str:
        raise NotImplementedError

    def _figures(self) -> dict[str, str]:
        first, last = day_text(self._days[0]), day_text(self._days[-1])
        return {"Observations": f"{self.nobs:,}, from {first} to {last}", "Status": self.status}

    @property
    def _days(self) -> pd.Index:
        raise NotImplementedError

    @property
    def _next_period(self) -> str:
        return f"Next {Period.from_index(self._days).name}"

    def _forecast_days(self, horizon: int) -> pd.Index:
        """The labels of a forecast's rows, if there can be such a forecast."""
        horizon = require_whole("horizon", horizon, 1, MAX_FORECAST_DAYS)
        self._require_usable()
        return labels_after(self._days, horizon)

    def _simulated_days(self, days: int) -> pd.Index:
        return labels_after(self._days, require_whole("number of days", days, 1, MAX_SIMULATED))

    def _estimates(self) -> dict[str, pd.DataFrame]:
        if self.params.empty:
            return {}
        return {"Parameters": self.params.to_frame("estimate")}

    def _inference(self, level: float) -> dict[str, pd.DataFrame]:
        if self.params.empty:
            return {}
        return {"Parameters": self.wald_table(level)}

    def _forecast_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _inference_notes(self) -> list[str]:
        return []

    def _null_values(self) -> dict[str, float]:
        """For the parameters whose test is not of zero."""
        return {}

    def _notes(self) -> list[str]:
        return [_STATUS_NOTES[self.status]] if self.status in _STATUS_NOTES else []


class LikelihoodFit(Fit):
    """A fit that has a likelihood, and so information criteria."""

    if TYPE_CHECKING:

        @property
        def loglik(self) -> float: ...

        @property
        def parameter_count(self) -> int: ...

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        return float(-2 * self.loglik + 2 * self.parameter_count)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion. Lower is better."""
        return float(-2 * self.loglik + self.parameter_count * np.log(self.nobs))

    def _scope_of_likelihood(self) -> str:
        """For one that is not of the whole data."""
        return ""

    def _figures(self) -> dict[str, str]:
        of_what = self._scope_of_likelihood()
        return super()._figures() | {
            f"Log-likelihood{of_what}": f"{self.loglik:,.2f}",
            f"AIC, BIC{of_what}": f"{self.aic:,.1f}, {self.bic:,.1f}",
        }


AnyFit = TypeVar("AnyFit", bound=Fit)


def robust_or_outer_product(std_errors: Callable[[ErrorKind], pd.Series]) -> pd.Series:
    """The sandwich needs a curvature, which a cusp or a penalty at the maximum can ruin."""
    robust = std_errors("robust")
    if robust.notna().any():
        return robust
    outer_product = std_errors("opg")
    return outer_product if outer_product.notna().any() else robust


def joint_status(own: Status, stages: Iterable[Fit]) -> Status:
    """A fit in stages is as good as its worst, and fixed if its own parameters were given."""
    statuses = {own, *(stage.status for stage in stages)}
    worst_first: tuple[Status, ...] = ("failed", "fixed", "boundary")
    return next((status for status in worst_first if status in statuses), "converged")


def announced(fit: AnyFit, label: str) -> AnyFit:
    """The fit, with a warning if it failed."""
    if fit.status == "failed":
        text = (
            f"The fit of {label} failed, so its figures are not to be used. "
            "Try other dates or a simpler model."
        )
        warn(Notice(text, FitWarning, FAILED_FIT))
    return fit


def seeded(seed: int) -> np.random.Generator:
    """Whatever else NumPy takes for a seed will do too, such as a generator."""
    if isinstance(seed, str | float) or (isinstance(seed, Integral) and seed < 0):
        raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")
    return np.random.default_rng(seed)


def named_numbers(params: Params, names: Sequence[str]) -> dict[str, float]:
    named = isinstance(params, Mapping | pd.Series)
    if not named or not all(isinstance(value, Real) for _, value in params.items()):
        raise InputError(
            f"Give the parameters as numbers by name, in a dict or a Series: {', '.join(names)}."
        )
    return {str(name): float(value) for name, value in params.items()}


def in_order(params: Params, names: Sequence[str], label: str) -> Floats:
    """Given parameters, which must be exactly those of the model called `label`."""
    given = named_numbers(params, names)
    if set(given) != set(names):
        raise InputError(
            f"{label} takes exactly {', '.join(names) or 'no parameters'}; "
            f"got {', '.join(given) or 'none'}."
        )
    values = floats([given[name] for name in names])
    if not np.isfinite(values).all():
        raise outside_limits(label)
    return values


def outside_limits(label: str) -> InputError:
    return InputError(
        f"These parameters are not valid for {label}. See its limits in docs/methods.md."
    )


def require_within(value: float, lower: float, upper: float, label: str) -> None:
    if not lower - ROUNDING <= value <= upper + ROUNDING:
        raise outside_limits(label)
