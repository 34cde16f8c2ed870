"""Out-of-sample volatility forecasts, scored against the squared return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from volcore.data.inputs import Returns
from volcore.data.period import Period
from volcore.data.returns import MIN_SAMPLE, checked_series
from volcore.evaluation.comparison import CONFIDENCE_SET_SIZE, confidence_set, diebold_mariano
from volcore.forecast.contract import MAX_HORIZON, Model, named_models
from volcore.risk.flags import warn_of_failure
from volcore.risk.roll import roll
from volcore.risk.run import Run, span_text
from volcore.utils.errors import InputError, as_list, require_choice, require_whole
from volcore.utils.names import counted, some
from volcore.utils.notices import muted
from volcore.utils.summary import Printable, Summary
from volcore.utils.work import Progress, each_portion, reporting

VolatilityLoss: TypeAlias = Literal["qlike", "mse", "mae"]
VOLATILITY_LOSSES: dict[VolatilityLoss, str] = {"qlike": "QLIKE", "mse": "MSE", "mae": "MAE"}
HORIZONS = (1, 10, 20)
MIN_SCORED = 30
MAE_CAVEAT = (
    "MAE can rank models wrongly: against a noisy proxy such as the squared return, it rewards "
    "forecasts that are too low."
)


def checked_loss(text: str) -> VolatilityLoss:
    require_choice("loss", text, VOLATILITY_LOSSES)
    return next(loss for loss in VOLATILITY_LOSSES if loss == text)


@dataclass(frozen=True, eq=False, repr=False)
class Contest(Printable):
    """Models' variance forecasts for the same days, as `contest` returns them.

    Printing it gives each model's mean QLIKE loss, and the verdict at the shortest horizon. The
    methods share three arguments, which `losses` describes.

    Attributes
    ----------
    returns
        The log returns, in percent, on the days scored.
    variances
        By horizon h, a column per model: its forecast of that day's variance, made h days before.
    warnings
        Those of each model's run.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> found = vc.contest([vc.Ewma(), vc.Sma()], returns, window=500)
    >>> found.table()["qlike"].round(2)
    horizon   1     10    20
    model
    EWMA     1.0  1.72  2.33
    SMA      1.5  1.55  1.55
    """

    returns: pd.Series
    variances: dict[int, pd.DataFrame]
    warnings: tuple[str, ...]

    def losses(
        self, loss: VolatilityLoss = "qlike", horizon: int = 1, outliers: float | None = None
    ) -> pd.DataFrame:
        """Each forecast's loss against the squared return: a row per day, a column per model.

        Parameters
        ----------
        loss
            "qlike", "mse" or "mae". MAE rewards forecasts that are too low, so it can rank wrongly.
        horizon
            One of the contest's horizons.
        outliers
            Leaves out the days whose return exceeds so many standard deviations of the days scored.
        """
        loss = checked_loss(loss)
        if not isinstance(outliers, Real | None):
            raise InputError("outliers must be a number of standard deviations, such as 3.")
        if not isinstance(horizon, Real) or horizon not in self.variances:
            raise InputError(
                f"The contest has the horizons {list(self.variances)}, not {horizon}. "
                "Choose one of them."
            )
        variance = self.variances[horizon].clip(lower=1e-100)
        proxy = self.returns**2
        if loss == "qlike":
            kept = np.log(variance) + variance.rdiv(proxy, axis=0)
        elif loss == "mse":
            kept = variance.sub(proxy, axis=0) ** 2
        else:
            kept = variance.sub(proxy, axis=0).abs()
        if outliers is not None:
            kept = kept[self.returns.abs() <= outliers * self.returns.std()]
        if len(kept) < MIN_SCORED // 2:
            raise InputError(
                f"Removing the outliers leaves only {counted(len(kept), 'return')}. Raise the "
                "outlier threshold."
            )
        return kept

    def table(self, outliers: float | None = None) -> pd.DataFrame:
        """Mean losses: a row per model, a column per loss and horizon."""
        means = {
            (loss, h): self.losses(loss, h, outliers).mean()
            for loss in VOLATILITY_LOSSES
            for h in self.variances
        }
        return pd.DataFrame(means).rename_axis(index="model", columns=["loss", "horizon"])

    def diebold_mariano(
        self, loss: VolatilityLoss = "qlike", horizon: int = 1, outliers: float | None = None
    ) -> pd.DataFrame:
        """The Diebold–Mariano statistic for each pair, standard normal if they are equally good.

        Negative favours the row.
        """
        return diebold_mariano(self.losses(loss, horizon, outliers), horizon)

    def confidence_set(
        self, loss: VolatilityLoss = "qlike", horizon: int = 1, outliers: float | None = None
    ) -> pd.Series:
        """Each model's p-value; those at 0.1 or above form the 90% model confidence set."""
        return confidence_set(self.losses(loss, horizon, outliers), horizon)

    def verdict(
        self, loss: VolatilityLoss = "qlike", horizon: int = 1, outliers: float | None = None
    ) -> str:
        """Which model has the lowest loss, and whether that may be luck, in a sentence."""
        losses = self.losses(loss, horizon, outliers)
        best = losses.mean().idxmin()
        others = confidence_set(losses, horizon).drop(best)
        rivals = int((others >= CONFIDENCE_SET_SIZE).sum())
        period = Period.from_index(self.returns.index)
        name = VOLATILITY_LOSSES[loss]
        lead = f"{best} has the lowest {name} {period.count(horizon)} ahead"
        if not rivals:
            return f"{lead}, and its lead over every other model is statistically significant."
        if rivals == len(others):
            who = "none of the others can"
        else:
            who = f"{rivals} of the {len(others)} others cannot"
        scored = period.count(len(losses))
        return f"{lead}, but that may be luck: over {scored}, {who} be ruled out as the best."

    def _printed(self) -> Summary:
        days = self.returns.index
        period = Period.from_index(days)
        shortest = min(self.variances)
        means = pd.DataFrame(
            {period.count(h): self.losses("qlike", h).mean() for h in sorted(self.variances)}
        )
        ranked = means.sort_values(period.count(shortest))
        return Summary(
            "Contest of variance forecasts",
            {"Scored": f"{period.count(len(days))}, {span_text(days)}"},
            tables={"Mean QLIKE loss by horizon (lower is better)": ranked},
            notes=[self.verdict("qlike", shortest), *self.warnings],
        )


def contest(
    models: Sequence[Model] | Mapping[str, Model],
    returns: Returns,
    window: int = 1500,
    days: int = 250,
    horizons: int | Sequence[int] = HORIZONS,
    *,
    progress: Progress | None = None,
) -> Contest:
    """Compare models' volatility forecasts out of sample, against the squared return.

    Every model is rolled over one series with a daily refit, and the same last `days` are scored
    at every horizon.

    Parameters
    ----------
    models
        Two or more, in a list or by name.
    returns
        One series of log returns in percent, oldest first.
    window
        The number of past returns behind each forecast.
    days
        How many of the latest days are scored; at least 30.
    horizons
        How many days ahead a day's variance is forecast; each up to 20.
    progress
        As for `roll`.

    Returns
    -------
    Contest
        The forecasts and their losses, Diebold–Mariano tests and the model confidence set.

    Warns
    -----
    FitWarning
        Once, if any estimate behind the days scored failed.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> vc.contest([vc.Ewma(), vc.Sma()], returns, window=500, horizons=[1, 10])
    Contest of variance forecasts
      Scored  250 days, 2017-12-21 to 2018-12-28
    <BLANKLINE>
    Mean QLIKE loss by horizon (lower is better)
            1 day  10 days
      EWMA  1.003    1.716
      SMA   1.505    1.554
    <BLANKLINE>
    EWMA has the lowest QLIKE 1 day ahead, and its lead over every other model is
    statistically significant.
    """
    named = named_models(models)
    horizons = as_list(horizons)
    if len(named) < 2 or not horizons:
        raise InputError("A contest needs at least two models and one horizon. Add a contender.")
    series = checked_series(returns)
    days = require_whole("number of days scored", days, MIN_SCORED)
    # The first day scored is forecast this many days earlier at the longest horizon.
    lead = max(require_whole("horizon", h, 1, MAX_HORIZON) for h in horizons) - 1
    needed = require_whole("window", window, MIN_SAMPLE) + days + lead
    if needed > len(series):
        raise InputError(
            f"A window of {window:,} and {days:,} periods scored need {needed:,} returns, and "
            f"there are {len(series):,}. Shorten one of them, or choose more dates."
        )
    series = series.iloc[-needed:]

    def rolled(job: tuple[str, int]) -> Run:
        name, horizon = job
        # Only volatilities are scored, and those need no paths.
        return roll(named[name], series, window, horizon=horizon, method="scaled")

    jobs = [(name, h) for name in named for h in horizons]
    with reporting(progress), muted():
        runs = dict(zip(jobs, each_portion(jobs, rolled, lambda job: job[0]), strict=True))
    failed = [name for (name, _), run in runs.items() if run.any_fit_failed(days, next_too=False)]
    if failed:
        names = some(list(dict.fromkeys(failed)))
        warn_of_failure([f"Some fits of {names} failed, so their losses are in doubt."])
    variances = {
        h: pd.DataFrame(
            {name: runs[name, h].last_day_volatility.iloc[-days:] ** 2 for name in named}
        )
        for h in horizons
    }
    warnings = tuple(
        f"{name}: {text}" for name in named for text in runs[name, horizons[0]].warnings
    )
    return Contest(series.iloc[-days:], variances, warnings)
