"""`volcore contest`"""

from collections.abc import Mapping
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis.contest import (
    CONTENDERS,
    DEFAULT_CONTENDERS,
    DEFAULT_DISTS,
    contenders,
    contest_standings,
    default_spans,
    loss_table,
)
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.sources import Series, chosen_series, open_analysis
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import MAE_CAVEAT, checked_loss, contest
from volcore.forecast.contract import Model
from volcore.models.covariance.averages import Ewma
from volcore.models.volatility.garch import Garch
from volcore.reporting import records

ENTRANTS = ",".join(DEFAULT_CONTENDERS)
DISTS = ",".join(DEFAULT_DISTS)


def _identity(model: Model) -> records.JsonRecord:
    if isinstance(model, Garch):
        return {"model": "garch", "variance": model.variance, "dist": model.dist}
    return {"model": "ewma" if isinstance(model, Ewma) else "sma", "variance": None, "dist": None}


def _contenders(
    models: Mapping[str, Model], mean_losses: pd.DataFrame, standings: pd.DataFrame
) -> list[records.JsonRecord]:
    """The best first."""
    found = []
    for row in records.rows(standings, "label", "in_set", p_value="set_p"):
        label = str(row["label"])
        by_horizon = mean_losses.T[label].unstack("loss")
        losses = records.rows(by_horizon, "horizon", "qlike", "mse", "mae")
        found.append(_identity(models[label]) | row | {"losses": losses})
    return found


@answering("contest", "data", "series", "terms", "scored", "models")
def command(
    answer: CommandAnswer,
    given: Given,
    series: Series = None,
    variance: Annotated[str, typer.Option(help=f"Some of {', '.join(CONTENDERS)}.")] = ENTRANTS,
    dist: Annotated[
        str, typer.Option(help="Distributions. Each is paired with every variance model.")
    ] = DISTS,
    window: Annotated[
        int | None,
        typer.Option(help="The returns in each fit. By default 1500, if the data allow."),
    ] = None,
    days: Annotated[
        int | None, typer.Option(help="The periods to score. By default 250, if the data allow.")
    ] = None,
    loss: Annotated[
        str, typer.Option(help="The loss that picks the winner: qlike, mse or mae.")
    ] = "qlike",
    horizon: Annotated[
        int, typer.Option(help="The horizon that picks the winner: 1, 10 or 20.")
    ] = 1,
    outliers: Annotated[
        float | None, typer.Option(help="Leave out returns beyond this many standard deviations.")
    ] = None,
) -> None:
    """Score volatility forecasts out of sample, and test the winner's lead."""
    analysis = open_analysis(given)
    loss = checked_loss(loss)
    dists = listed(dist, str, "--dist")
    models = contenders(listed(variance, str, "--variance"), dists, analysis.settings)
    default_window, default_days = default_spans(len(analysis.returns))
    window = default_window if window is None else window
    days = default_days if days is None else days
    with progress_bar():
        found = contest(models, chosen_series(analysis, series), window, days)
    answer.table(loss_table(found, outliers), ".4f")
    standings = contest_standings(found, loss, horizon, outliers)
    answer.table(standings)
    answer.note(
        f"For {found.returns.name}, {found.verdict(loss, horizon, outliers)}",
        MAE_CAVEAT,
        *(DISTRIBUTIONS[name].caveat for name in dists),
    )
    answer.give(
        data=records.data(analysis),
        series=analysis.asset_name(found.returns),
        terms={"window": window, "loss": loss, "horizon": horizon, "outliers": outliers},
        scored=records.span(found.losses(loss, horizon, outliers).index),
        models=_contenders(models, found.table(outliers), standings),
    )
    warn(*analysis.portfolio.warnings, *found.warnings)
