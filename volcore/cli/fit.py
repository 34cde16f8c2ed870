"""`volcore fit` and `volcore contest`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcore.base.errors import InputError, require_choice
from volcore.cli.data import DAY, Data
from volcore.cli.options import Margin, listed, with_groups
from volcore.cli.output import complain, print_table, progress_bar, say, write_file
from volcore.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import MAE_CAVEAT, contest
from volcore.evaluation.selection import compare_fits, residual_tests, shape_tests
from volcore.studies import breaks, correlation, volatility
from volcore.studies import contest as contests
from volcore.studies.study import Study
from volcore.studies.tables import csv_bytes
from volcore.volatility.breaks import break_scan, break_test
from volcore.volatility.garch import Garch

Series = Annotated[str | None, typer.Option(help="One of the assets. By default their equally weighted portfolio.")]


def _series(study: Study, name: str | None) -> pd.Series:
    if name is None and len(study.assets) > 1:
        return study.portfolio
    require_choice("series", name := name or study.assets[0], study.assets)
    return study.returns[name]


def _print_fit(model: Garch, series: pd.Series, errors: str, forecast: int, output: Path | None) -> None:
    with progress_bar():
        fit = volatility.usable_fit(model, series)
    say(f"{model.label} on {series.name}, {fit.nobs:,} returns", volatility.fit_line(fit))
    print_table(volatility.garch_estimates(fit, errors))
    say(volatility.memory_sentence(fit), *filter(None, [DISTRIBUTIONS[model.dist].caveat]))
    print_table(residual_tests(fit))
    print_table(fit.forecast(forecast))
    if output:
        write_file(output, csv_bytes(pd.concat([fit.returns, fit.volatility, fit.residuals], axis=1)))


def _print_joint_fit(study: Study, name: str, rank: bool) -> None:
    model = study.model(name)
    if not hasattr(model, "fit"):
        raise InputError(f"{model.label} has no parameters of its own to fit. Use volcore backtest for it.")
    with progress_bar():
        fit = volatility.usable_fit(model, study.returns)
    estimates, note = correlation.joint_estimates(fit)
    say(f"{model.label} on {', '.join(study.assets)}, {fit.nobs:,} returns", volatility.fit_line(fit))
    print_table(estimates)
    say(note, correlation.constancy_sentence(study, 5))
    if rank:
        with progress_bar():
            print_table(compare_fits([study.model(other) for other in correlation.fittable(study)], study.returns))


@with_groups
def command(
    data: Data,
    margin: Margin,
    series: Series = None,
    model: Annotated[
        str, typer.Option(help="garch, or a model of several assets such as dcc or bekk-diagonal.")
    ] = "garch",
    errors: Annotated[str, typer.Option(help="Standard errors: robust, hessian or opg.")] = "robust",
    forecast: Annotated[int, typer.Option(help="The days to forecast.")] = 5,
    rank: Annotated[bool, typer.Option("--rank", help="Rank all variance models and distributions by BIC.")] = False,
    break_date: Annotated[datetime | None, typer.Option(formats=DAY, help="Test for a break on this date.")] = None,
    scan: Annotated[bool, typer.Option("--scan", help="Search for the likeliest date of a break.")] = False,
    output: Annotated[Path | None, typer.Option(help="Write the fitted path to this CSV file.")] = None,
) -> None:
    """Fit a model once to all the dates."""
    study = data.study(margin.settings())
    if model != "garch":
        _print_joint_fit(study, model, rank)
        return
    returns, chosen = _series(study, series), study.settings.margin
    _print_fit(chosen, returns, errors, forecast, output)
    if rank:
        with progress_bar():
            table = compare_fits(volatility.every_model(study.settings), returns)
        print_table(table)
        say(volatility.best_by_bic(table))
        print_table(shape_tests(chosen, returns))
    if break_date:
        test = break_test(chosen, returns, break_date)
        print_table(breaks.shifts_table(test, chosen))
        say(breaks.break_headline(test, returns), breaks.CHOSEN_DATE_NOTE)
    if scan:
        with progress_bar():
            found = break_scan(chosen, returns)
        say(breaks.scan_headline(found))


@with_groups
def contest_command(
    data: Data,
    series: Series = None,
    variance: Annotated[str, typer.Option(help=f"Some of {', '.join(contests.CONTENDERS)}.")] = ",".join(
        contests.USUAL_CONTENDERS
    ),
    dist: Annotated[str, typer.Option(help="Each is paired with every variance model.")] = ",".join(
        contests.USUAL_DISTS
    ),
    mean: Annotated[str, typer.Option(help="The mean of every GARCH model.")] = "constant",
    window: Annotated[int | None, typer.Option(help="1500 where the data allow.")] = None,
    days: Annotated[int | None, typer.Option(help="The days scored; 250 where the data allow.")] = None,
    loss: Annotated[str, typer.Option(help="What the verdict rests on: qlike, mse or mae.")] = "qlike",
    horizon: Annotated[int, typer.Option(help="What the verdict rests on: 1, 10 or 20.")] = 1,
    outliers: Annotated[float | None, typer.Option(help="Leave out days beyond this many standard deviations.")] = None,
) -> None:
    """Score volatility forecasts out of sample, and say whether the winner's lead is beyond luck."""
    study = data.study(Margin(mean=mean).settings())
    dists, (usual_window, usual_days) = listed(dist, str, "--dist"), contests.usual_spans(len(study.returns))
    models = contests.contenders(listed(variance, str, "--variance"), dists, study.settings)
    with progress_bar():
        found = contest(
            models,
            _series(study, series),
            usual_window if window is None else window,
            usual_days if days is None else days,
        )
    print_table(contests.loss_table(found, outliers), ".4f")
    print_table(contests.standings(found, loss, horizon, outliers))
    say(
        f"For {found.returns.name}, {found.verdict(loss, horizon, outliers)}",
        MAE_CAVEAT,
        *filter(None, (DISTRIBUTIONS[name].caveat for name in dists)),
    )
    for warning in found.warnings:
        complain(warning, "Warning")
