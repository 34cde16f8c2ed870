"""The parts of `volcore fit`'s answer."""

from pathlib import Path

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.correlation import constancy_test, fittable
from volcore.analysis.settings import Settings
from volcore.analysis.volatility import every_model, usable_fit
from volcore.cli.answer import CommandAnswer
from volcore.cli.output import progress_bar
from volcore.data.labels import Moment
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.fits import ErrorKind, LikelihoodFit
from volcore.estimation.inference import ChiSquareTest
from volcore.evaluation.selection import compare_fits, residual_tests, shape_tests
from volcore.forecast.contract import Fittable
from volcore.models.copula.model import CopulaGarchFit
from volcore.models.covariance.dcc.fit import DccFit
from volcore.models.covariance.model import JointFit
from volcore.models.volatility.breaks import break_scan, break_test
from volcore.models.volatility.caviar.model import Caviar, CaviarFit
from volcore.models.volatility.garch import Garch
from volcore.reporting import records
from volcore.reporting.correlation import constancy_sentence
from volcore.reporting.readable import csv_bytes
from volcore.reporting.volatility import (
    best_fit,
    break_caveat,
    break_headline,
    estimates_table,
    fit_line,
    memory_sentence,
    regime_sentence,
    scan_headline,
    shifts_table,
)
from volcore.utils.errors import InputError
from volcore.utils.summary import level_text

CONSTANCY_LAGS = 5
SCORES = ("loglik", "aic", "bic")


def _by_parameter(table: pd.DataFrame, names: pd.Index, *columns: str) -> list[records.JsonRecord]:
    """For a table by the parameters' labels, in the order of their `names`."""
    labelled = records.rows(table, "label", *columns)
    return [{"name": name} | row for name, row in zip(names, labelled, strict=True)]


def _fit_record(
    label: str, fit: LikelihoodFit | CaviarFit, estimates: pd.DataFrame
) -> records.JsonRecord:
    scores: dict[str, float | None] = dict.fromkeys(SCORES)
    if isinstance(fit, LikelihoodFit):
        scores = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
    return {
        "label": label,
        "status": fit.status,
        "periods": fit.nobs,
        **scores,
        "parameters": _by_parameter(
            estimates, fit.params.index, "estimate", "std_error", "t_ratio"
        ),
    }


def _test_record(test: ChiSquareTest) -> records.JsonRecord:
    return {"statistic": test.statistic, "df": test.df, "p_value": test.p_value}


def _forecast(answer: CommandAnswer, table: pd.DataFrame) -> None:
    answer.table(table)
    columns = ("mean", "volatility", "var")
    answer.units["var"] = answer.units["volatility"]
    answer.give(forecast=records.rows(table.reindex(columns=columns), "date", *columns))


def garch(
    answer: CommandAnswer,
    analysis: Analysis,
    series: pd.Series,
    errors: ErrorKind,
    forecast: int,
    output: Path | None,
) -> None:
    model = analysis.settings.margin
    with progress_bar():
        fit = usable_fit(model, series, **analysis.regressors)
    has_regimes = fit.specification.variance.mixes
    estimates = estimates_table(fit, fit.std_errors(errors))
    tests = residual_tests(fit)
    answer.say(f"{model.label} on {series.name}, {fit.nobs:,} returns")
    answer.note(fit_line(fit))
    answer.table(estimates)
    answer.note(memory_sentence(fit), DISTRIBUTIONS[model.dist].caveat)
    if has_regimes:
        answer.note(regime_sentence(fit))
    answer.table(tests)
    answer.give(
        fit=_fit_record(model.label, fit, estimates),
        garch={
            "errors": errors,
            "persistence": fit.persistence,
            "half_life": fit.half_life,
            "long_run_volatility": fit.long_run_volatility,
            "turbulent_probability": fit.regime_probability.iloc[-1] if has_regimes else None,
            "residual_tests": records.keyed_tests(
                tests, "ljung_box", "ljung_box_squares", "arch_lm", "sign_bias"
            ),
        },
    )
    _forecast(answer, fit.forecast(forecast))
    if output:
        paths = [fit.returns, fit.volatility, fit.residuals]
        if has_regimes:
            paths.append(fit.regime_probability)
        answer.write(output, csv_bytes(pd.concat(paths, axis=1)))


def caviar(
    answer: CommandAnswer, model: Caviar, series: pd.Series, forecast: int, output: Path | None
) -> None:
    with progress_bar():
        fit = usable_fit(model, series)
    breaches = (-series > fit.var).sum()
    estimates = estimates_table(fit, fit.std_errors())
    answer.say(
        f"{model.label} of the {level_text(model.level)} VaR of {series.name}, "
        f"{fit.nobs:,} returns",
        f"Summed quantile loss {fit.loss:,.2f}, with {breaches:,} breaches.",
    )
    answer.table(estimates)
    answer.give(
        fit=_fit_record(model.label, fit, estimates),
        caviar={"level": model.level, "summed_loss": fit.loss, "breaches": breaches},
    )
    _forecast(answer, fit.forecast(forecast))
    if output:
        answer.write(output, csv_bytes(pd.concat([fit.returns, fit.var], axis=1)))


def _margins(
    answer: CommandAnswer, fit: DccFit | CopulaGarchFit, label: str, errors: ErrorKind
) -> None:
    tables = {
        asset: estimates_table(own, own.std_errors(errors)) for asset, own in fit.margins.items()
    }
    answer.say(f"\nThe margins, each {label}")
    answer.table(pd.concat(tables, names=["asset"]))
    answer.give(
        margins=[
            {"asset": asset} | _fit_record(label, own, tables[asset])
            for asset, own in fit.margins.items()
        ]
    )


def _correlations(answer: CommandAnswer, analysis: Analysis, fit: JointFit) -> None:
    correlations = fit.correlation_matrix()
    answer.say(f"The next {analysis.period.name}'s correlations")
    answer.table(correlations.rename_axis("asset"), ".3f")
    answer.give(
        next_correlation=correlations.to_numpy().tolist(),
        next_covariance=fit.covariance().to_numpy().tolist(),
    )


def joint(answer: CommandAnswer, analysis: Analysis, name: str, errors: ErrorKind) -> None:
    model = analysis.model(name)
    if not isinstance(model, Fittable):
        raise InputError(
            f"{model.label} has no parameters of its own to fit. Use volcore backtest for it."
        )
    with progress_bar():
        fit = usable_fit(model, analysis.returns, **analysis.regressors_for(model))
    estimates = estimates_table(fit, fit.summary_errors)
    answer.say(f"{model.label} on {', '.join(analysis.assets)}, {fit.nobs:,} returns")
    answer.note(fit_line(fit))
    if len(estimates):  # CCC may have none beyond its margins and correlations
        answer.table(estimates)
        answer.note(fit.errors_note)
    if isinstance(fit, DccFit | CopulaGarchFit):
        _margins(answer, fit, analysis.spec(name).settings.joint_margin.label, errors)
    _correlations(answer, analysis, fit)
    answer.note(constancy_sentence(analysis, CONSTANCY_LAGS))
    answer.give(
        fit=_fit_record(model.label, fit, estimates),
        constancy_test=_test_record(constancy_test(analysis, CONSTANCY_LAGS)),
    )


def _ranking(
    answer: CommandAnswer, table: pd.DataFrame, identities: dict[str, records.JsonRecord]
) -> None:
    answer.table(table)
    rows = records.rows(table, "label", "status", "parameter_count", *SCORES)
    answer.give(ranking=[identities[str(row["label"])] | row for row in rows])


def joint_ranking(answer: CommandAnswer, analysis: Analysis) -> None:
    models = {name: analysis.model(name) for name in fittable(analysis)}
    with progress_bar():
        table = compare_fits(list(models.values()), analysis.returns)
    identities: dict[str, records.JsonRecord] = {
        model.label: {"model": name, "variance": None, "dist": None, "order": None}
        for name, model in models.items()
    }
    _ranking(answer, table, identities)


def garch_ranking(answer: CommandAnswer, settings: Settings, series: pd.Series) -> None:
    models = every_model(settings, len(series))
    with progress_bar():
        table = compare_fits(models, series)
    identities: dict[str, records.JsonRecord] = {
        one.label: {
            "model": "garch",
            "variance": one.variance,
            "dist": one.dist,
            "order": one.order,
        }
        for one in models
    }
    _ranking(answer, table, identities)
    answer.note(best_fit(table))
    tests = shape_tests(settings.margin, series)
    answer.table(tests)
    answer.give(shape_tests=records.keyed_tests(tests, "t", "ged", "normal"))


def break_on(answer: CommandAnswer, model: Garch, series: pd.Series, day: Moment) -> None:
    test = break_test(model, series, day)
    shifts = shifts_table(test, model)
    answer.table(shifts)
    answer.note(break_headline(test, series), break_caveat(model))
    answer.give(
        break_test={
            "rank": test.rank,
            "dates_ranked": test.dates_ranked,
            "date": test.date,
            "status": test.status,
            **_test_record(test),
            "parameters": _by_parameter(shifts, test.shifts.index, "before", "after", "t_ratio"),
        }
    )


def likeliest_break(answer: CommandAnswer, model: Garch, series: pd.Series) -> None:
    with progress_bar():
        scan = break_scan(model, series)
    answer.note(scan_headline(scan))
    answer.give(
        break_scan={
            "date": scan.date,
            "statistic": scan.statistic,
            "p_value": scan.p_value,
            "simulations": scan.simulations,
        }
    )
