"""A fit of all the dates and its tests for a break, in sentences and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcore.analysis.events import Event
from volcore.data.period import Period
from volcore.estimation.fits import Fit, LikelihoodFit
from volcore.estimation.problem import PERSISTENCE_CAP
from volcore.evaluation.diagnostics import shows_clustering
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.forecast.contract import Parametrised
from volcore.models.volatility.breaks import BreakScan, BreakTest
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch
from volcore.reporting.words import p_phrase
from volcore.risk.run import Run
from volcore.utils.errors import day_text

STANDS_OUT = 0.1
"""The top share of all dates in which a break's date must rank, to be singled out."""
NOT_A_CAUSE = (
    "The test compares all that came before the date with all that came after, so it cannot show "
    "that the event was the cause."
)
EVENT_HINDSIGHT = (
    "Events are remembered partly because markets moved, so distrust a borderline p-value."
)


def best_fit(table: pd.DataFrame, criterion: str = "bic") -> str:
    scores = table[criterion].dropna().sort_values()
    if len(scores) < 2:
        return "Too few fits succeeded to compare them."
    lead = scores.iloc[1] - scores.iloc[0]
    if lead < 2:
        size = "too little to matter"
    elif lead < 6:
        size = "a modest lead"
    else:
        size = "a clear lead"
    best, second = scores.index[:2]
    return f"{best} fits best by {criterion.upper()}, {lead:,.1f} ahead of {second}: {size}."


def volatility_headline(fit: GarchFit, horizon: int = 1) -> str:
    """Over several periods it gives the root mean square, which compares with the median."""
    period = Period.from_index(fit.returns.index)
    coming = np.sqrt((fit.forecast(horizon)["volatility"] ** 2).mean())
    usual = fit.volatility.median()
    mood = "near"
    if coming > 1.1 * usual:
        mood = "above"
    elif coming < 0.9 * usual:
        mood = "below"
    what = "volatility" if fit.specification.dist.unit_variance else "scale σ"
    figure = f"{what} of {fit.returns.name} is {coming:.3g}%"
    forecast = f"The next {period.name}'s {figure}"
    if horizon > 1:
        forecast = f"Over the next {period.count(horizon)}, the {figure} per {period.name}"
    return f"{forecast}, {mood} its median of {usual:.3g}%."


def _on_the_edge(fit: LikelihoodFit) -> str:
    if not isinstance(fit, GarchFit):
        return "An estimate"
    labels = fit.labels
    if held := [labels[name] for name in fit.params.index[fit.std_errors("opg").isna()]]:
        return " and ".join(held)
    return "Persistence" if fit.persistence > 0.999 else "An estimate"


def fit_line(fit: LikelihoodFit) -> str:
    scores = f"Log-likelihood {fit.loglik:,.2f}, AIC {fit.aic:,.1f}, BIC {fit.bic:,.1f}."
    if fit.status != "boundary":
        return scores
    return (
        f"{scores} {_on_the_edge(fit)} reached the edge of the allowed range, which is still "
        "a valid fit."
    )


def memory_sentence(fit: GarchFit) -> str:
    periods = Period.from_index(fit.returns.index).plural
    parts = fit.specification
    if not parts.dist.unit_variance:
        return (
            f"Under {parts.dist.label} there is no half-life or long-run level. Both assume "
            f"shocks with a mean square of 1, and this fit's is {(fit.residuals**2).mean():.2f}."
        )
    if parts.variance_regressors and not parts.variance.mixes:
        return (
            f"The model's own persistence is {fit.persistence:.4f}. The regressors are persistent "
            "too, so it does not give volatility's half-life."
        )
    params = dict(zip(fit.params.index, fit.params, strict=True))
    if note := parts.variance.memory_note(params, periods):
        return note
    start = f"Persistence is {fit.persistence:.4f}"
    spread = fit.returns.std()
    impact = fit.news_impact()
    if impact.max() < 1.001 * impact.min():
        return f"{start}, but in this fit shocks do not move volatility, so none has a half-life."
    if not shows_clustering(fit.returns):
        return (
            f"{start}, but these returns show no sign of volatility clustering, so that figure "
            f"means little. Their standard deviation is {spread:.3g}%."
        )
    if fit.persistence > PERSISTENCE_CAP - 1e-6:
        return (
            f"{start}: in this fit shocks do not fade, so there is no half-life and no long-run "
            "volatility to speak of."
        )
    wait = f"{fit.half_life:,.1f}" if fit.half_life < 10 else f"{fit.half_life:,.0f}"
    sentence = (
        f"{start}: half of a shock is gone after {wait} {periods}, and "
        f"volatility reverts to {fit.long_run_volatility:.3g}%."
    )
    far_above = fit.persistence > 0.99 and fit.long_run_volatility > 1.25 * spread
    if far_above or fit.half_life > fit.nobs / 10:
        return (
            f"{sentence} With persistence so near 1, both are very uncertain; the sample's own "
            f"standard deviation is {spread:.3g}%."
        )
    return sentence


def regressors_gain(fit: GarchFit, without: GarchFit) -> str:
    if without.status == "failed":
        return ""
    verdict = "better" if fit.bic < without.bic else "no better"
    return (
        f"The regressors add {max(fit.loglik - without.loglik, 0):,.1f} to the log-likelihood, so "
        f"by BIC the fit is {verdict} with them. See the Backtest page to check its VaR."
    )


def regime_sentence(fit: GarchFit) -> str:
    return (
        f"The chance that the last {Period.from_index(fit.returns.index).name} was turbulent is "
        f"{fit.regime_probability.iloc[-1]:.0%}."
    )


def residuals_sentence(tests: pd.DataFrame) -> str:
    done = tests["p_value"].count()
    if not done:
        return "The standardised residuals have too few distinct values to be tested."
    rejected = tests.loc[tests["p_value"] < SIGNIFICANCE, "reading"]
    if rejected.empty:
        return f"None of {done} tests finds a pattern left in the standardised residuals."
    finding = (
        f"In {len(rejected)} of {done} tests, the standardised residuals still show a pattern."
    )
    return " ".join([finding, *rejected.unique()])


def parameter_labels(run: Run, assets: Sequence[str]) -> dict[str, str]:
    """Words for the columns of a run's estimates."""
    return run.model._labels(assets) if isinstance(run.model, Parametrised) else {}


def estimates_table(fit: Fit, errors: pd.Series) -> pd.DataFrame:
    params = fit.params
    table = pd.DataFrame({"estimate": params, "std_error": errors, "t_ratio": params / errors})
    return table.rename(index=fit.labels).rename_axis("parameter")


def estimates_side_by_side(fits: Sequence[GarchFit]) -> pd.DataFrame:
    """A row per parameter, and for each fit's distribution its estimates and standard errors."""
    columns = {}
    for fit in fits:
        name = fit.specification.dist.label
        if fit.status == "failed":
            columns[f"{name} (failed)"] = pd.Series(dtype=float)
        else:
            columns[name] = fit.params.rename(fit.labels)
            columns[f"{name} s.e."] = fit.std_errors().rename(fit.labels)
    return pd.concat(columns, axis=1, sort=False).rename_axis("parameter")


def break_caveat(model: Garch) -> str:
    sentence = "The p-value holds only if the date was chosen without looking at the data."
    if model.dist == "normal":
        sentence += " Under the normal distribution, heavy tails make it too small."
    return sentence


def break_headline(test: BreakTest, series: pd.Series, event: Event | None = None) -> str:
    when = day_text(test.date)
    if test.p_value >= SIGNIFICANCE:
        finding = f"There is no evidence that {series.name} changed on {when}"
    elif test.rank <= max(STANDS_OUT * test.dates_ranked, 1):
        finding = f"{series.name} behaves differently from {when} on"
    else:
        finding = f"{series.name} changes over time, but nothing singles out {when}"
    if event:
        finding += f", after {event.name}"
    ranking = f"As a break, that date ranks {test.rank} of the {test.dates_ranked} dates tested"
    earlier = series.index < test.date
    return (
        f"{finding} ({p_phrase(test.p_value)}). {ranking}. The standard deviation was "
        f"{series[earlier].std():.3g}% before and {series[~earlier].std():.3g}% after."
    )


def scan_headline(scan: BreakScan) -> str:
    finding = (
        "the break there is stronger than"
        if scan.p_value <= SIGNIFICANCE
        else "the break there is no stronger than"
    )
    close = ", a close call" if abs(scan.p_value - SIGNIFICANCE) < 0.025 else ""
    return (
        f"The likeliest date is {day_text(scan.date)}; {finding} a search would find by luck "
        f"({p_phrase(scan.p_value)} from {scan.simulations} simulations){close}."
    )


def shifts_table(test: BreakTest, model: Garch) -> pd.DataFrame:
    return test.shifts.rename(index=model.specification.labels).rename_axis("parameter")
