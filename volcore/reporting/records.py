"""Results as the records of JSON documents.

Every key is written out, so that renaming a column or a field elsewhere cannot change the format.
No key is a user's name or a heading: a table is a list of records.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.changes import Change
from volcore.analysis.limits import Use
from volcore.evaluation.scorecard import Scorecard
from volcore.reporting.report.sections import Report
from volcore.risk.flags import FIT_FAILED, NEVER_FITTED

JsonRecord = dict[str, object]

LOSSES = ("rmse", "mean_excess", "quantile", "fz0")
IN_THE_VARS_UNIT = ("var", "es", "rmse", "mean_excess", "quantile", "mean_var")
_KEYS_BY_UNIT = {
    "percent_of_value": (*IN_THE_VARS_UNIT, "weight", "profit", "point", "low", "high", "std"),
    "money": (
        *("value_money", "exposure_money", "vega_money", "profit_money"),
        *("var_money", "es_money", "var_per_point_money"),
        *("before_money", "after_money", "amount_money", "notional_money"),
        *("trades_money", "prices_money", "volatility_money", "correlation_money"),
    ),
    "percent": ("move", "var_share", "width", "breach_rate", "variance_removed", "used"),
    "log_return_percent": ("mean", "volatility", "long_run_volatility"),
    "log_return_percent^2": ("mae", "next_covariance"),
    "log_return_percent^4": ("mse",),
    "years": ("duration_years",),
    "basis_points": ("cost", "trading_cost", "total_cost"),
    "periods": ("horizon", "window", "refit_every", "half_life"),
}
UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys}
"""Other numbers are counts, probabilities, statistics or parameters."""


def rows(table: pd.DataFrame, index: str | None, *same: str, **renamed: str) -> list[JsonRecord]:
    """A record per row: its label under `index`, the `same` columns, and others as key=column."""
    columns = {key: key for key in same} | renamed
    values = {key: table[column].tolist() for key, column in columns.items()}
    if index:
        values = {index: table.index.tolist()} | values
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def named_rows(
    table: pd.DataFrame, names: Mapping[str, str], *same: str, **renamed: str
) -> list[JsonRecord]:
    """For a table by models' labels; `names` are what --model calls them."""
    labelled = rows(table, "label", *same, **renamed)
    return [{"model": names[str(row["label"])]} | row for row in labelled]


def keyed_tests(table: pd.DataFrame, *keys: str) -> JsonRecord:
    """For a table of tests under their headings, which come in the order of `keys`."""
    return dict(zip(keys, rows(table, None, "statistic", "p_value"), strict=True))


def names_by_label(analysis: Analysis, names: Sequence[str]) -> dict[str, str]:
    return {analysis.label(name): name for name in names}


def span(days: pd.Index) -> JsonRecord:
    return {"first": days[0], "last": days[-1], "periods": len(days)}


def data(analysis: Analysis) -> JsonRecord:
    return {
        "source": analysis.market.title,
        "assets": analysis.assets,
        "period": analysis.period.name,
        **span(analysis.returns.index),
    }


def terms(analysis: Analysis) -> JsonRecord:
    settings = analysis.settings
    return {
        "level": settings.level,
        "es_level": settings.es_level,
        "side": settings.side,
        "horizon": settings.horizon,
        "method": settings.method,
        "window": settings.window,
        "expanding": settings.expanding,
    }


def portfolio(analysis: Analysis) -> JsonRecord:
    positions = analysis.portfolio.positions
    positions["weight"] *= 100
    positions["currency"] = positions["currency"].mask(positions["currency"] == "")
    return {
        "currency": analysis.currency or None,
        "value_money": analysis.portfolio.value,
        "positions": rows(
            positions,
            "asset",
            *("kind", "group", "currency", "weight"),
            value_money="value",
            exposure_money="exposure",
            duration_years="duration",
            vega_money="vega",
        ),
    }


def subject(analysis: Analysis) -> JsonRecord:
    return {"data": data(analysis), "terms": terms(analysis), "portfolio": portfolio(analysis)}


def scorecard(card: Scorecard) -> JsonRecord:
    tests = card.tests
    return {
        **span(card.breached.index),
        "result": card.result,
        "breaches": card.breaches,
        "expected": card.expected,
        "zone": card.zone,
        "verdict": card.verdict,
        "tests": dict(zip(tests.index, rows(tests, None, "statistic", "p_value"), strict=True)),
        "losses": {name: card.losses[name] for name in LOSSES},
    }


def models(analysis: Analysis, names: Sequence[str]) -> list[JsonRecord]:
    """In the order given, each with its coming risk and its backtest."""
    ranking = analysis.ranking(names)
    found: list[JsonRecord] = []
    for name, run in analysis.runs(names).items():
        label = analysis.label(name)
        risk = analysis.risk(name)
        failed = run.flags.filter([FIT_FAILED, NEVER_FITTED]).any(axis=1)
        found.append(
            {
                "model": name,
                "label": label,
                "refit_every": analysis.refit_every(name),
                "next": {
                    "var": risk.var,
                    "es": risk.es,
                    "var_money": analysis.money(risk.var),
                    "es_money": analysis.money(risk.es),
                    "hedge_ratio": run.next_day.hedge_ratio,
                },
                "rank": ranking["rank"][label],
                "mean_var": ranking["mean_var"][label],
                "backtest": analysis.card(name),
                "failed_fit_periods": failed.sum(),
                "warnings": analysis.model_warnings(name, backtest=True),
            }
        )
    return found


def intervals(table: pd.DataFrame, names: Mapping[str, str]) -> list[JsonRecord]:
    return named_rows(
        table.reset_index(["level", "measure"]),
        names,
        *("level", "measure", "low", "high", "width"),
        point="estimate",
        failed_fits="failed",
    )


def limit(use: Use) -> JsonRecord:
    own = use.limit
    return {
        "name": own.name,
        "kind": own.kind,
        "level": own.level,
        "horizon": own.horizon,
        "most": own.most,
        "figure": use.figure,
        "used": use.share,
        "state": use.state.name.lower(),
        "reason": use.reason or None,
    }


def change(found: Change) -> JsonRecord:
    columns = {f"{cause}_money": str(cause) for cause in found.parts}
    return {
        "since": found.since,
        "holdings_recorded": found.is_recorded,
        "before_money": found.before,
        "after_money": found.after,
        **{key: found.parts[cause].sum() for key, cause in columns.items()},
        "positions": rows(found.parts, "asset", **columns),
    }


REPORT_KEYS = ("data", "terms", "portfolio", "models", "limits", "alerts")


def report(report: Report, analysis: Analysis, names: Sequence[str]) -> JsonRecord:
    return {
        **subject(analysis),
        "models": models(analysis, names),
        "limits": [limit(use) for use in report.uses],
        "alerts": report.alerts,
    }
