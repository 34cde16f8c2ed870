"""`volcore contest`"""

from collections.abc import Mapping
from typing import Annotated

import pandas as pd
import typer

from volcore.analysis import contest as contests
from volcore.cli import records
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import Data, Series, chosen_series
from volcore.cli.messages import warn
from volcore.cli.options import MarginOptions, listed, with_groups
from volcore.cli.output import progress_bar
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import MAE_CAVEAT, checked_loss, contest
from volcore.forecast.contract import Model
from volcore.models.covariance.averages import Ewma
from volcore.models.volatility.garch import Garch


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


@with_groups
@answering("contest", "data", "series", "terms", "scored", "models")
def command(
    answer: CommandAnswer,
    data: Data,
    series: Series = None,
    variance: Annotated[
        str, typer.Option(help=f"Some of {', '.join(contests.CONTENDERS)}.")
    ] = ",".join(contests.USUAL_CONTENDERS),
    dist: Annotated[str, typer.Option(help="Each is paired with every variance model.")] = ",".join(
        contests.USUAL_DISTS
    ),
    mean: Annotated[str, typer.Option(help="The mean of every GARCH model.")] = "constant",
    window: Annotated[int | None, typer.Option(help="1500 where the data allow.")] = None,
    days: Annotated[
        int | None, typer.Option(help="The rows scored; 250 where the data allow.")
    ] = None,
    loss: Annotated[
        str, typer.Option(help="What the verdict rests on: qlike, mse or mae.")
    ] = "qlike",
    horizon: Annotated[int, typer.Option(help="What the verdict rests on: 1, 10 or 20.")] = 1,
    outliers: Annotated[
        float | None, typer.Option(help="Leave out returns beyond this many standard deviations.")
    ] = None,
) -> None:
    """Score volatility forecasts out of sample, and say whether the winner's lead is beyond
    luck.
    """
    study = data.study(MarginOptions(mean=mean).settings())
    loss = checked_loss(loss)
    dists = listed(dist, str, "--dist")
    models = contests.contenders(listed(variance, str, "--variance"), dists, study.settings)
    usual_window, usual_days = contests.usual_spans(len(study.returns))
    window = usual_window if window is None else window
    days = usual_days if days is None else days
    with progress_bar():
        found = contest(models, chosen_series(study, series), window, days)
    answer.table(contests.loss_table(found, outliers), ".4f")
    standings = contests.standings(found, loss, horizon, outliers)
    answer.table(standings)
    answer.note(
        f"For {found.returns.name}, {found.verdict(loss, horizon, outliers)}",
        MAE_CAVEAT,
        *(DISTRIBUTIONS[name].caveat for name in dists),
    )
    answer.give(
        data=records.data(study),
        series=records.asset_of(found.returns, study),
        terms={"window": window, "loss": loss, "horizon": horizon, "outliers": outliers},
        scored=records.span(found.losses(loss, horizon, outliers).index),
        models=_contenders(models, found.table(outliers), standings),
    )
    warn(*found.warnings)
