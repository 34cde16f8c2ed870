"""Limits and the benchmark, in sentences and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.benchmark import Comparison
from volcore.analysis.exposures import largest_position
from volcore.analysis.fund import Limit
from volcore.analysis.limits import State, Use
from volcore.data.currencies import major
from volcore.data.period import DAY
from volcore.evaluation.scorecard import BASEL_DAYS
from volcore.utils.names import some
from volcore.utils.summary import level_text, money_text

PRESET_NOTE = (
    "The presets are based on secondary sources on CESR/10-788 and SEC Rule 18f-4. Under those "
    "rules a fund follows either the absolute or the relative limit. Staying within the presets "
    "does not prove compliance."
)


def figure_text(analysis: Analysis, limit: Limit, figure: float) -> str:
    if limit.kind == "amount":
        return money_text(figure, analysis.currency)
    return {"relative": "{:.2f}×", "breaches": "{:g}"}.get(limit.kind, "{:.2f}%").format(figure)


def _measure(analysis: Analysis, limit: Limit) -> str:
    if limit.kind == "largest":
        return f"The exposure of {largest_position(analysis.portfolio)[0]}"
    if limit.kind == "commitment":
        return "The derivatives' exposure, after netting and hedging"
    var = f"{level_text(limit.level)} VaR over {DAY.count(limit.horizon)}"
    if limit.counts:
        return f"Breaches of the {var}, in the last {BASEL_DAYS}"
    parts = [var]
    if limit.kind == "relative":
        parts.append("against the benchmark's")
    if limit.least_window > analysis.settings.window:
        parts.append(f"on at least {DAY.count(limit.least_window)}")
    return ", ".join(parts)


def limits_table(analysis: Analysis, uses: Sequence[Use]) -> pd.DataFrame:
    rows = [
        {
            "limit": use.limit.name,
            "state": use.state.value,
            "use": use.share,
            "figure": None
            if np.isnan(use.figure)
            else figure_text(analysis, use.limit, use.figure),
            "most": figure_text(analysis, use.limit, use.limit.most),
            "on": _measure(analysis, use.limit),
        }
        for use in uses
    ]
    return pd.DataFrame(rows).set_index("limit")


def limits_sentence(analysis: Analysis, uses: Sequence[Use]) -> str:
    def standing(use: Use) -> str:
        figure = figure_text(analysis, use.limit, use.figure)
        most = figure_text(analysis, use.limit, use.limit.most)
        unit = " breaches" if use.limit.counts else ""
        return f"{use.limit.name}, at {figure}{unit} against a limit of {most}"

    breached = [use for use in uses if use.state == State.BREACHED]
    within = [use for use in uses if use.state == State.WITHIN]
    said = []
    if breached:
        said.append(f"Limit breached: {'; '.join(map(standing, breached))}.")
    elif within:
        nearest = max(within, key=lambda use: use.share)
        checked = " checked" if len(within) < len(uses) else ""
        lead = f"all {len(within)} limits{checked}. The closest to a breach is"
        if len(within) == 1:
            lead = f"the one limit{checked}:"
        said.append(f"Within {lead} {standing(nearest)}.")
    if unchecked := [use.limit.name for use in uses if use.state == State.UNCHECKED]:
        said.append(f"Cannot be checked: {some(unchecked)}.")
    return " ".join(said) or "No limit applies."


def benchmark_sentence(comparison: Comparison) -> str:
    period = comparison.analysis.period
    s = comparison.analysis.settings
    error, span = comparison.tracking_error
    return (
        f"The {level_text(s.level)} VaR over {period.count(s.horizon)} is "
        f"{comparison.var_ratio:.2f} times that of {comparison.name}. Over the last "
        f"{period.count(len(comparison.tracked))}, today's positions have a tracking error of "
        f"{error:.1f}% {span} and a beta of {comparison.beta:.2f}. At today's volatility, the "
        f"forecast tracking error is {comparison.forecast_tracking_error.percent:.1f}%."
    )


def benchmark_currency_note(comparison: Comparison) -> str:
    base = comparison.analysis.currency
    said = []
    for name, code in comparison.quoted_in.items() if base else ():
        if code is None:
            said.append(f"The currency of {name} is not known, so it is taken to be {base}.")
        elif major(code) != base:
            said.append(f"{name} is converted from {code} to {base}, unhedged.")
    if len(comparison.weights) > 1:
        said.append("The mix goes back to its weights at every close.")
    return " ".join(said)
