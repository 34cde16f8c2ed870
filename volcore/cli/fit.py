"""`volcore fit`"""

from pathlib import Path
from typing import Annotated

import typer

from volcore.cli import fit_parts
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.cli.sources import Series, chosen_series, open_analysis
from volcore.data.labels import parse_moment
from volcore.estimation.fits import ErrorKind
from volcore.forecast.contract import takes_regressors
from volcore.models.volatility.caviar.model import Caviar
from volcore.reporting import records
from volcore.reporting.method import margin_notes, without_regressors
from volcore.utils.errors import InputError


@answering(
    "fit",
    *("data", "model", "series", "fit", "forecast", "garch", "caviar"),
    *("margins", "next_correlation", "next_covariance", "constancy_test"),
    *("ranking", "shape_tests", "break_test", "break_scan"),
)
def command(
    answer: CommandAnswer,
    given: Given,
    series: Series = None,
    model: Annotated[
        str, typer.Option(help="garch, caviar, or a model of several assets such as dcc.")
    ] = "garch",
    errors: Annotated[ErrorKind, typer.Option(help="The kind of standard errors.")] = "robust",
    forecast: Annotated[
        int, typer.Option(help="The periods to forecast, for a model of one series.")
    ] = 5,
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
    analysis = open_analysis(given)
    warn(*analysis.portfolio.warnings)
    asked = analysis.model(model)
    if analysis.regressors and not takes_regressors(asked):
        raise InputError(f"{asked.label} takes no regressors. Leave them out, or choose garch.")
    answer.give(data=records.data(analysis), model=model)
    tests_asked = rank or break_date or scan
    if isinstance(asked, Caviar):
        if tests_asked:
            raise InputError("CAViaR has no likelihood to rank or test for a break. Choose garch.")
        returns = chosen_series(analysis, series)
        answer.give(series=analysis.asset_name(returns))
        fit_parts.caviar(answer, asked, returns, forecast, output)
        return
    answer.note(*margin_notes([analysis.spec(model)]))
    if tests_asked:
        answer.note(without_regressors(analysis.settings, "Each ranking and break test"))
    if model != "garch":
        fit_parts.joint(answer, analysis, model, errors)
        if rank:
            fit_parts.joint_ranking(answer, analysis)
        if series or break_date or scan or output:
            warn("--series, --break-date, --scan and --output apply only to models of one series.")
        return
    returns = chosen_series(analysis, series)
    answer.give(series=analysis.asset_name(returns))
    fit_parts.garch(answer, analysis, returns, errors, forecast, output)
    if rank:
        fit_parts.garch_ranking(answer, analysis.settings, returns)
    if break_date:
        fit_parts.break_on(answer, analysis.settings.margin, returns, parse_moment(break_date))
    if scan:
        fit_parts.likeliest_break(answer, analysis.settings.margin, returns)
