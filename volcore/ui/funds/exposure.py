"""Where the portfolio's risk lies, and what a trade would do to it."""

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import contributions, risk_breakdown
from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.exposures import basis_point_values
from volcore.analysis.trades import tradable, try_trade
from volcore.data.currencies import CURRENCIES
from volcore.reporting.charts.style import bars
from volcore.reporting.exposures import holds, options_sentence, options_table, rates_sentence
from volcore.reporting.limits import benchmark_currency_note, benchmark_sentence
from volcore.reporting.risk import (
    contribution_sentence,
    horizons_table,
    levels_sentence,
    positions_table,
    splitting_note,
    trade_sentence,
)
from volcore.reporting.words import amount_text, money_unit, size_text
from volcore.ui import controls, frame, show
from volcore.utils.summary import level_text

BREAKDOWNS = {
    "asset": "By position",
    "group": "By group",
    "currency": "By currency",
    "factor": "By kind of risk",
}
PARTS = {"var_money": "VaR", "es_money": "ES"}
MAX_BARS = 15


def sentence(analysis: Analysis) -> str:
    s = analysis.settings
    risk = analysis.risk(RECOMMENDED)
    said = (
        f"Worth {size_text(analysis, 100)}, with a {level_text(s.level)} VaR over "
        f"{analysis.period.count(s.horizon)} of {amount_text(analysis, risk.var)}."
    )
    if len(analysis.weights) == 1:
        return said
    parts = contributions(analysis, RECOMMENDED)
    return f"{said} {contribution_sentence(parts)}"


def breakdown(analysis: Analysis) -> str:
    """The chart beside the key figures. Returns what it is by."""
    left, right = st.columns([6, 5], gap="medium")
    with right:
        show.table(horizons_table(analysis, RECOMMENDED), "risk")
        show.notes(levels_sentence(analysis), "Figures use the Recommended model.")
        by = controls.switch("Breakdown", "portfolio.view", BREAKDOWNS, "asset")
    table = risk_breakdown(analysis, by)
    parts = table.filter(list(PARTS)).rename(columns=PARTS)
    chart = bars(parts, f"Contribution ({money_unit(analysis)})", MAX_BARS)
    with left:
        show.chart(chart.update_layout(height=260), "Contributions to VaR and ES")
    show.warnings(analysis.model_warnings(RECOMMENDED))
    return by


def details(analysis: Analysis, by: str) -> None:
    show.section(
        "VaR by kind of risk" if by == "factor" else f"Exposure and risk {BREAKDOWNS[by].lower()}"
    )
    show.table(risk_breakdown(analysis, by), "exposure")
    notes = [splitting_note(analysis, RECOMMENDED)]
    if by == "currency":
        notes.append(
            "Each row includes both the price risk and the exchange-rate risk of the positions in "
            "that currency."
        )
    elif by == "factor":
        notes = [
            "Each row is the loss from that kind of risk factor alone, when the portfolio loses "
            "its VaR."
        ]
    show.notes(*notes)


def sensitivities(analysis: Analysis) -> None:
    kinds = [kind for kind in ("bond", "option") if holds(analysis, kind)]
    if not kinds:
        return
    show.section("Sensitivities")
    places = dict(zip(kinds, st.columns(2, gap="medium"), strict=False))
    if "bond" in places:
        with places["bond"]:
            show.say(rates_sentence(analysis))
            values = basis_point_values(analysis.portfolio)
            chart = bars(values, f"Loss per basis point ({money_unit(analysis)})")
            chart.update_layout(height=240, showlegend=True, xaxis_title="Tenor")
            show.chart(chart, "The value of a basis point by tenor")
            show.download("CSV", "basis-points", values.copy)
    if "option" in places:
        with places["option"]:
            show.say(options_sentence(analysis))
            show.table(options_table(analysis), "options")
    with st.expander("Each position's value, exposure and sensitivities"):
        show.table(positions_table(analysis.portfolio), "positions")


def against_benchmark(analysis: Analysis) -> None:
    with frame.explained(), show.working():
        if comparison := Comparison.with_benchmark(analysis):
            show.section("Against the benchmark")
            show.say(benchmark_sentence(comparison))
            show.table(comparison.table(), "benchmark")
            show.notes(levels_sentence(analysis), benchmark_currency_note(comparison))


def trial_trade(analysis: Analysis) -> None:
    show.section("Try a trade")
    held = analysis.portfolio.as_weights()
    names = tradable(analysis)
    with controls.row(1, 1, 1):
        help = "A position, or any other series among the prices."
        asset = controls.select("Asset", "trade.asset", names, names[0], help)
        default = float(f"{analysis.portfolio.value / 20:.1g}")
        label = f"Buy for ({money_unit(analysis)})"
        help = (
            "A negative amount sells. The trade is paid from cash, and the holdings stay as "
            "they are."
        )
        amount = controls.number(label, "trade.amount", -1e15, 1e15, default, default, help, "%.0f")
        currency = None
        if analysis.matched and analysis.currency and asset not in held.index:
            known = analysis.portfolio.quote_currency(asset) or analysis.currency
            options = [*CURRENCIES, known]
            help = "The currency of its prices."
            currency = controls.select("Quoted in", f"trade.currency.{asset}", options, known, help)
    with frame.explained(), show.working():
        trade = try_trade(analysis, RECOMMENDED, asset, amount / analysis.portfolio.value, currency)
        show.say(trade_sentence(analysis, trade))
