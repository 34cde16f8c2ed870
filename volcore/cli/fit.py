"""`volcore fit`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis import volatility
from volcore.cli import fit_parts, records
from volcore.cli.answer import CommandAnswer, answering
from volcore.cli.data import Data, Series, chosen_series
from volcore.cli.messages import warn
from volcore.cli.options import MarginOptions, with_groups
from volcore.data.labels import parse_moment
from volcore.forecast.contract import takes_regressors
from volcore.models.volatility.caviar.model import Caviar
from volcore.reporting.caveats import margin_notes, without_regressors
from volcore.utils.errors import InputError


@with_groups
@answering(
    "fit",
    *("data", "model", "series", "fit", "forecast", "garch", "caviar"),
    *("margins", "next_correlation", "next_covariance", "constancy_test"),
    *("ranking", "shape_tests", "break_test", "break_scan"),
)
def command(
    answer: CommandAnswer,
    data: Data,
    margin: MarginOptions,
    series: Series = None,
    model: Annotated[
        str, typer.Option(help="garch, caviar, or a model of several assets such as dcc.")
    ] = "garch",
    errors: Annotated[
        str, typer.Option(help="Standard errors: robust, hessian or opg.")
    ] = "robust",
    forecast: Annotated[
        int, typer.Option(help="The periods to forecast, for a model of one series.")
    ] = 5,
    level: Annotated[float, typer.Option(help="That of CAViaR's VaR.")] = 0.99,
    rank: Annotated[
        bool, typer.Option("--rank", help="Rank all variance models and distributions by BIC.")
    ] = False,
    break_date: Annotated[
        str | None, typer.Option(help="Test for a break on this date, as 2015-01-15, or row.")
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Search for the likeliest date of a break.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option(help="Write the fitted path to this CSV file.")
    ] = None,
) -> None:
    """Fit a model once to all the dates."""
    errors = volatility.checked_error_kind(errors)
    study = data.study(margin.settings(level=level))
    asked = study.model(model)
    if study.regressors and not takes_regressors(asked):
        raise InputError(f"{asked.label} takes no regressors. Leave them out, or choose garch.")
    answer.give(data=records.data(study), model=model)
    tests_asked = rank or break_date or scan
    if isinstance(asked, Caviar):
        if tests_asked:
            raise InputError("CAViaR has no likelihood to rank or test for a break. Choose garch.")
        returns = chosen_series(study, series)
        answer.give(series=records.asset_of(returns, study))
        fit_parts.caviar(answer, asked, returns, forecast, output)
        return
    answer.note(*margin_notes([study.spec(model)]))
    if tests_asked:
        answer.note(without_regressors(study.settings, "Each ranking and break test"))
    if model != "garch":
        fit_parts.joint(answer, study, model, errors)
        if rank:
            fit_parts.joint_ranking(answer, study)
        if series or break_date or scan or output:
            warn("--series, --break-date, --scan and --output apply only to models of one series.")
        return
    returns = chosen_series(study, series)
    answer.give(series=records.asset_of(returns, study))
    fit_parts.garch(answer, study, returns, errors, forecast, output)
    if rank:
        fit_parts.garch_ranking(answer, study.settings, returns)
    if break_date:
        fit_parts.break_on(answer, study.settings.margin, returns, parse_moment(break_date))
    if scan:
        fit_parts.likeliest_break(answer, study.settings.margin, returns)
