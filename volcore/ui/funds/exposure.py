"""Where the portfolio's risk lies, and what a trade would do to it."""

import streamlit as st

from volcore.analysis import attribution, figures
from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.study import Study
from volcore.reporting.charts.style import bars
from volcore.ui import frame, show
from volcore.ui.funds import terms
from volcore.ui.inputs import controls
from volcore.ui.progress import working
from volcore.ui.view import View
from volcore.utils.summary import level_text

BREAKDOWNS = {"asset": "By position", "group": "By group", "currency": "By currency"}
MOST_BARS = 15


def sentence(study: Study) -> str:
    s = study.settings
    risk = study.risk(RECOMMENDED)
    said = (
        f"Worth {study.money_text(100)}, with a {level_text(s.level)} VaR over "
        f"{study.period.count(s.horizon)} of {study.amount_text(risk.var)}."
    )
    if len(study.weights) == 1:
        return said
    parts = attribution.contributions(study, RECOMMENDED)
    return f"{said} {attribution.contribution_sentence(parts)}"


def breakdown(study: Study) -> str:
    """The chart beside the key figures. Returns what it is by."""
    left, right = st.columns([6, 5], gap="medium")
    with right:
        show.table(figures.by_horizon(study, RECOMMENDED), "risk")
        show.notes(figures.levels_sentence(study), "Figures are Recommended's.")
        by = controls.switch("Breakdown", "portfolio.view", BREAKDOWNS, "asset")
    table = figures.breakdown(study, by)
    parts = table[["var_money", "es_money"]].set_axis(["VaR", "ES"], axis=1)
    chart = bars(parts, f"Contribution ({study.money_unit})", MOST_BARS)
    with left:
        show.chart(chart.update_layout(height=260), "Contributions to VaR and ES")
    show.warnings(figures.model_warnings(study, RECOMMENDED))
    return by


def details(study: Study, by: str) -> None:
    show.section(f"Exposure and risk {BREAKDOWNS[by].lower()}")
    show.table(figures.breakdown(study, by), "exposure")
    notes = [attribution.splitting_note(study, RECOMMENDED)]
    if by == "currency":
        notes.append("A currency's row holds its positions' whole risk, of prices and of the rate.")
    show.notes(*notes)


def against_benchmark(view: View) -> None:
    with frame.explained(), working():
        if comparison := Comparison.of(view):
            show.section("Against the benchmark")
            show.say(comparison.sentence())
            show.table(comparison.table(), "benchmark")
            show.notes(figures.levels_sentence(view.study), comparison.currency_note())


def trial_trade(view: View) -> None:
    study = view.study
    show.section("Try a trade")
    held = view.exposures
    others = view.market.table.columns.difference(held["priced_by"].dropna().to_list(), sort=False)
    names = dict.fromkeys([*held.index[held["kind"] != "cash"], *others])
    first, second, third = st.columns(3)
    with first:
        help = "A position, or any other series among the prices."
        asset = controls.select(
            "Asset", "trade.asset", {n: n for n in names}, next(iter(names)), help
        )
    with second:
        usual = float(f"{study.book.value / 20:.1g}")
        label = f"Buy for ({study.money_unit})"
        help = "Negative sells. It is paid from cash, and the holdings stay as they are."
        amount = controls.number(label, "trade.amount", -1e15, 1e15, usual, usual, help, "%.0f")
    currency = None
    if view.matched and study.currency and asset not in held.index:
        known = view.currency_of(asset) or study.currency
        options = {code: code for code in [*terms.CURRENCIES, known]}
        with third:
            help = "The currency of its prices."
            currency = controls.select("Quoted in", f"trade.currency.{asset}", options, known, help)
    with frame.explained(), working():
        show.say(figures.trade_effect(view, RECOMMENDED, asset, amount, currency))
