"""The dashboard's charts of the library's results."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, islice

import pandas as pd
import plotly.graph_objects as go

from volcore.analysis.catalogue import BLEND, MODELS
from volcore.analysis.contest import cumulative_gaps
from volcore.analysis.settings import Settings
from volcore.estimation.fits import Fit
from volcore.evaluation.contest import Contest
from volcore.evaluation.scorecard import BASEL_DAYS, Scorecard
from volcore.evaluation.sweep import KEYS
from volcore.forecast.contract import Model
from volcore.models.copula.copula import CopulaFit
from volcore.models.copula.model import CopulaGarchFit
from volcore.models.covariance.dcc.fit import DccFit
from volcore.models.covariance.go_garch.fit import GoGarchFit
from volcore.models.covariance.vech.fit import VechFit
from volcore.models.volatility.breaks import BreakScan, BreakTest
from volcore.models.volatility.caviar.model import CaviarFit
from volcore.models.volatility.fit import GarchFit
from volcore.reporting.charts import hedging, risk, volatility
from volcore.reporting.charts.matrices import correlation_map
from volcore.reporting.charts.style import BACKDROP, PALETTE, bars, figure, line, lines
from volcore.risk.arguments import Side
from volcore.risk.next_day import NextDay
from volcore.risk.run import Run
from volcore.utils.errors import InputError, require_choice, require_level, require_side
from volcore.utils.summary import level_text

Plottable = Fit | Run | NextDay | Scorecard | Contest | BreakTest | BreakScan | pd.DataFrame
Charts = dict[str, Callable[[], go.Figure]]
"""A result's charts by their kind, the usual one first."""
MAX_LINES = len(PALETTE)


def plot(
    result: Plottable, kind: str | None = None, *, level: float | None = None, side: Side = "long"
) -> go.Figure:
    """Draw a result as the dashboard does.

    Parameters
    ----------
    result
        A fit, a run or its `next_day`, a scorecard, a contest, a break test or scan, or the table
        from `sweep`.
    kind
        Which chart; by default the first that is listed here for the result.

        - `GarchFit`: "volatility", "forecast", "residuals", "qq", "news-impact", and "regimes" if
          it has them.
        - `DccFit`, `VechFit`, `GoGarchFit`: "correlation" through time, the next day's "matrix",
          "volatility". Of many assets, the lines are those of the first eight pairs or assets.
        - `CopulaGarchFit`: "dependence", "ranks", "volatility". `CopulaFit`: "dependence".
        - `CaviarFit`, `Run`: "var". `NextDay`: "contributions".
        - `Scorecard`: Basel "zones" if it has more than 250 periods, "breaches".
        - `Contest`: "losses", each model's total QLIKE above the winner's, at its first horizon.
        - `BreakTest`: "volatility". `BreakScan`: "statistics".
        - A sweep: "breach-rate" or "quantile-loss" against the window.
    level
        The VaR's, for a run or its next day; by default 0.99, or a CAViaR model's own.
    side
        "long" or "short", likewise.

    Returns
    -------
    plotly.graph_objects.Figure
        A notebook shows it. Elsewhere, call its `show()` or `write_html(path)`.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
    >>> chart = vc.plot(vc.Garch().fit(returns), "forecast")
    >>> [trace.name for trace in chart.data]
    ['Recent σ', 'Forecast']
    """
    require_side(side)
    if level is not None:
        require_level(level)
    charts = _charts(result, level, side)
    if kind is None:
        kind = next(iter(charts))
    require_choice("kind of chart for this result", kind, charts)
    # On a page, Streamlit supplies the theme.
    return charts[kind]().update_layout(template="plotly_white")


def _charts(result: object, level: float | None, side: Side) -> Charts:
    if isinstance(result, Fit) and result.status == "failed":
        raise InputError("This fit failed, so it has no chart. Try other dates or a simpler model.")
    match result:
        case GarchFit():
            return _garch_charts(result)
        case DccFit() | VechFit() | GoGarchFit():
            return {
                "correlation": partial(_correlations, result),
                "matrix": lambda: correlation_map(result.correlation_matrix()),
                "volatility": lambda: _volatilities(result.volatility),
            }
        case CopulaGarchFit():
            return {
                "dependence": lambda: hedging.dependence_paths(result.copula.dependence),
                "ranks": partial(hedging.ranks_against_copula, result),
                "volatility": lambda: _volatilities(result.volatility),
            }
        case CopulaFit():
            return {"dependence": lambda: hedging.dependence_paths(result.dependence)}
        case CaviarFit():
            return {"var": partial(_caviar, result)}
        case Run():
            run_level = level or result.next_day.default_level
            runs = {_catalogue_name(result.model): result}
            return {"var": partial(risk.var_bands, runs, run_level, side)}
        case NextDay():
            return {"contributions": partial(_contributions, result, level, side)}
        case Scorecard():
            return _scorecard_charts(result)
        case Contest():
            gaps = cumulative_gaps(result, "qlike", next(iter(result.variances)), outliers=None)
            return {"losses": partial(lines, gaps, "Total QLIKE above the winner's")}
        case BreakTest():
            return {"volatility": partial(volatility.break_paths, result)}
        case BreakScan():
            return {"statistics": partial(volatility.scan_statistics, result)}
        case pd.DataFrame() if {"breach_rate", "quantile", *KEYS} <= set(result.reset_index()):
            return {
                "breach-rate": partial(_by_window, result, "breach_rate", "Breach rate (%)"),
                "quantile-loss": partial(_by_window, result, "quantile", "Quantile loss"),
            }
    raise InputError(
        f"There is no chart of this {type(result).__name__}. Give a result such as a fit, a run, a "
        "scorecard or a sweep."
    )


def _catalogue_name(model: Model) -> str:
    """That of the first entry of its class, which gives it the colour that it has on the pages."""
    for name, entry in MODELS.items():
        if entry.build and type(entry.build(Settings())) is type(model):
            return name
    return BLEND


def _garch_charts(fit: GarchFit) -> Charts:
    charts: Charts = {
        "volatility": partial(volatility.volatility_path, fit),
        "forecast": partial(volatility.volatility_forecast, fit),
        "residuals": partial(volatility.residual_density, fit),
        "qq": partial(volatility.qq_plot, {fit.model.dist: fit}),
        "news-impact": partial(volatility.news_impact, fit),
    }
    if fit.specification.variance.mixes:
        charts["regimes"] = partial(volatility.regime_probability, fit)
    return charts


def _correlations(fit: DccFit | VechFit | GoGarchFit) -> go.Figure:
    pairs = islice(combinations(fit.volatility.columns, 2), MAX_LINES)
    paths = {f"{one} and {other}": fit.correlation(one, other) for one, other in pairs}
    return lines(pd.DataFrame(paths), "Correlation")


def _volatilities(table: pd.DataFrame) -> go.Figure:
    return lines(table.iloc[:, :MAX_LINES], volatility.per_period_title(table.index))


def _caviar(fit: CaviarFit) -> go.Figure:
    traces = [
        line(fit.returns, "Return", BACKDROP),
        line(-fit.var, fit.model.label, risk.OWN_STROKE),
    ]
    return figure(traces, f"Return (%) and {level_text(fit.model.level)} VaR")


def _contributions(forecast: NextDay, level: float | None, side: Side) -> go.Figure:
    level = level or forecast.default_level
    names = [f"{level_text(level)} {measure}" for measure in ("VaR", "ES")]
    parts = forecast.contributions(level, side)[["var", "es"]].set_axis(names, axis=1)
    return bars(parts.dropna(axis=1, how="all"), "Contribution (% of value)")


def _scorecard_charts(card: Scorecard) -> Charts:
    name = f"{level_text(card.level)} VaR"
    cards = {name: card}
    strokes = {name: risk.OWN_STROKE}
    charts: Charts = {}
    if card.days > BASEL_DAYS:
        charts["zones"] = partial(risk.zones_through_time, cards, strokes)
    charts["breaches"] = partial(risk.breach_timeline, cards, strokes)
    return charts


def _by_window(sweep: pd.DataFrame, column: str, y_title: str) -> go.Figure:
    sweep = sweep.reset_index()
    names = sweep["model"].astype(str)
    if sweep["refit_every"].nunique() > 1:
        names += ", refit every " + sweep["refit_every"].astype(str)
    grid = sweep.assign(model=names).pivot(index="model", columns="window", values=column)
    chart = lines(grid.loc[names.unique()].T, y_title, "Window")
    return chart.update_traces(mode="lines+markers")
