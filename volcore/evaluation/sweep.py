"""One backtest across models, windows and refit intervals, all scored on the same days."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from volcore.data.inputs import Returns, Table
from volcore.data.returns import MIN_SAMPLE
from volcore.evaluation.ranking import card_summary, score_days
from volcore.forecast.contract import Method, Model, named_models, takes_regressors
from volcore.portfolio.exposures import Hedge
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.arguments import Side, Weights, given_regressors
from volcore.risk.flags import warn_of_failure
from volcore.risk.forecaster import Forecaster
from volcore.risk.forecasting import scored_days
from volcore.risk.run import Run
from volcore.utils.cluster import on_cluster
from volcore.utils.errors import (
    InputError,
    as_list,
    require_callback,
    require_level,
    require_side,
    require_whole,
)
from volcore.utils.names import some
from volcore.utils.notices import muted
from volcore.utils.work import Progress, portion, reporting

WINDOWS = (125, 250, 500, 750, 1000, 1500)
KEYS = ["model", "window", "refit_every"]


class Cell(NamedTuple):
    name: str
    model: Model
    window: int
    refit_every: int


class Scored(NamedTuple):
    row: dict[str, Any]
    losses: pd.Series
    """The quantile loss of each period."""
    var: pd.Series
    """On the days whose breaches are counted, as is `realized`."""
    realized: pd.Series
    breached: pd.Index
    badge: str
    fit_failed: bool
    """Behind any of the row's figures."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The cells to score and what they share. It is sent whole to a cluster's workers."""

    cells: Sequence[Cell]
    forecasters: Mapping[int, Forecaster]
    """By window."""
    level: float
    side: Side
    days: pd.Index
    """Those that the longest window leaves."""
    horizon: int
    own_days: bool = False
    """Whether breaches are counted on all the days that each window leaves, as a single backtest
    does. Losses are on the shared days even then, so that they compare.
    """

    @classmethod
    def plan(
        cls,
        cells: Sequence[Cell],
        returns: Returns | Portfolio,
        weights: Weights,
        horizon: int,
        level: float,
        side: Side,
        method: Method,
        mean_regressors: Table | None = None,
        variance_regressors: Table | None = None,
        on_disk: bool = False,
    ) -> "Sweep":
        """Checks every setting now, so that a long sweep cannot stop halfway on a typing error."""
        if not cells:
            raise InputError("A sweep needs at least one model and one window. Choose some.")
        require_level(level)
        require_side(side)
        for cell in cells:
            require_whole("window", cell.window, MIN_SAMPLE)
            require_whole("refit interval", cell.refit_every, 1)
        tables = {"mean_regressors": mean_regressors, "variance_regressors": variance_regressors}
        shared = Forecaster(
            returns, horizon=horizon, method=method, regressors=tables.copy, weights=weights
        )
        forecasters = {
            cell.window: replace(shared, window=cell.window, on_disk=on_disk) for cell in cells
        }
        model = max((cell.model for cell in cells), key=takes_regressors)
        with muted():  # the longest window speaks of the same data
            forecasters[min(forecasters)].inputs(model, 1)
        request, exposures = replace(shared, window=max(forecasters)).inputs(model, 1)
        if isinstance(exposures, Hedge):
            raise InputError(
                "A sweep compares windows on one portfolio, so it needs weights and not a hedge."
            )
        cells = list(dict.fromkeys(cells))
        return cls(cells, forecasters, level, side, scored_days(request), request.horizon)

    @muted()  # `plan` has spoken of the data
    def run(self, cell: Cell) -> Run:
        """The whole backtest, with the days before those scored."""
        return self.forecasters[cell.window].run(cell.model, cell.refit_every)

    @muted()
    def score(self, cell: Cell) -> Scored:
        request, exposures = self.forecasters[cell.window].inputs(cell.model, cell.refit_every)
        data = request.forecast_key, exposures.key, exposures.prices and exposures.prices.key
        key = ("cell", cell, data, self.level, self.side, len(self.days), self.own_days)
        return request.remembered(key, lambda: self._scored(cell, exposures.warnings))

    def _scored(self, cell: Cell, portfolio_warnings: Sequence[str]) -> Scored:
        if self.own_days:
            run = self.run(cell)
            days = run.realized.index
        else:
            days = self.days
            run = self.forecasters[cell.window].covering(cell.model, cell.refit_every, len(days))
        score = partial(score_days, run, self.level, self.side)
        card = score(days)
        shared = score(self.days) if self.own_days else card
        flagged = int(run.flags.loc[days].any(axis=1).sum())
        if set(run.next_day.warnings) - set(portfolio_warnings):
            flagged += 1
        row: dict[str, Any] = {
            "model": cell.name,
            "window": cell.window,
            "refit_every": cell.refit_every,
            **card_summary(card),
            **{str(name): loss for name, loss in shared.losses.items()},
            "days": card.days,
            "breach_rate": 100 * card.breaches / card.days,
            "next_var": run.next_day.var(self.level, self.side),
            "flagged": flagged,
        }
        return Scored(
            row,
            losses=pd.Series(shared.record.quantile_losses, shared.dates),
            var=run.var(self.level, self.side).loc[days],
            realized=run.realized.loc[days],
            breached=card.dates[card.record.breached],
            badge=card.badge,
            fit_failed=run.any_fit_failed(len(days), next_too=True),
        )

    def finishing(self, scheduler: str | None = None) -> Iterator[Scored]:
        """Each cell as it is done: on this machine, or on the Dask cluster at that address."""
        if scheduler:
            yield from on_cluster(scheduler, self.score, self.cells)
            return
        count = len(self.cells)
        for position, cell in enumerate(self.cells):
            text = f"{cell.name}, window {cell.window}"
            with portion(position / count, (position + 1) / count, text):
                scored = self.score(cell)
            yield scored

    def table(self, done: Sequence[Scored]) -> pd.DataFrame:
        """In the order of the cells, however they finished."""
        order = {(cell.name, cell.window, cell.refit_every): k for k, cell in enumerate(self.cells)}
        rows = [scored.row for scored in done]
        rows.sort(key=lambda row: order[row["model"], row["window"], row["refit_every"]])
        return pd.DataFrame(rows).set_index(KEYS)


def sweep(
    models: Sequence[Model] | Mapping[str, Model],
    returns: Returns | Portfolio,
    windows: int | Sequence[int] = WINDOWS,
    weights: Weights = None,
    horizon: int = 1,
    *,
    refit_every: int | Sequence[int] = (1,),
    level: float = 0.99,
    side: Side = "long",
    method: Method = "paths",
    mean_regressors: Table | None = None,
    variance_regressors: Table | None = None,
    own_days: bool = False,
    scheduler: str | None = None,
    on_row: Callable[[dict[str, str | float]], object] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Backtest every combination of model, window and refit interval.

    All are scored on the days that the longest window leaves, so their rows compare.

    Parameters
    ----------
    models
        In a list, or by name.
    returns
        Log returns in percent, or a `Portfolio`.
    windows, refit_every
        The values to try; each is as for `roll`.
    weights, horizon, method, progress
        As for `roll`, except that a hedge is not taken.
    level, side
        As for `score`.
    mean_regressors, variance_regressors
        As for `roll`. They go to the models that take them.
    own_days
        Whether to count each window's breaches on all the days that it leaves, as `score` does.
        Losses stay on the shared days.
    scheduler
        The address of a Dask cluster to use instead of this machine.
    on_row
        Called with each row, as a dictionary, as soon as it is finished.

    Returns
    -------
    DataFrame
        A row per model, window and refit interval: the results, p-values and losses as in `rank`;
        the `days` scored; `breach_rate` in percent; `next_var`, the VaR after the data; and
        `flagged`, the number of forecasts with a warning.

    Warns
    -----
    FitWarning
        Once, if any estimate behind the table failed.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())["SP500"]
    >>> table = vc.sweep([vc.Historical(), vc.Sma()], returns, windows=[250, 1000])
    >>> table[["result", "breaches", "next_var"]].round(2)
                                  result  breaches  next_var
    model      window refit_every
    Historical 250    1             fail        66      3.32
               1000   1             fail        58      2.55
    SMA        250    1             fail       102      2.40
               1000   1             fail        91      1.95
    """
    require_callback("on_row", on_row, "print")
    named = named_models(models)
    cells = [
        Cell(name, model, window, every)
        for name, model in named.items()
        for window in as_list(windows)
        for every in as_list(refit_every)
    ]
    regressors = (mean_regressors, variance_regressors)
    plan = Sweep.plan(cells, returns, weights, horizon, level, side, method, *regressors)
    plan = replace(plan, own_days=own_days)
    given_regressors(named.values(), *regressors)  # or refuses them
    done = []
    with reporting(progress):
        for scored in plan.finishing(scheduler):
            done.append(scored)
            if on_row:
                on_row(dict(scored.row))  # a copy, because the row itself is cached
    failed = [scored.row["model"] for scored in done if scored.fit_failed]
    if failed:
        names = some(sorted(set(failed)))
        where = f"In {len(failed):,} of {len(done):,} rows, some fits of {names} failed."
        warn_of_failure([where, 'The column "flagged" counts the forecasts with a warning.'])
    return plan.table(done)
