"""The portfolio and the next period's risk, in sentences and tables."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import by_horizon
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.recommendation import alternatives
from volcore.analysis.status import invested, long_date
from volcore.analysis.trades import Trade
from volcore.evaluation.scorecard import MIN_EXPECTED_BREACHES
from volcore.forecast.contract import JointModel, only_level, worker
from volcore.portfolio.portfolio import Portfolio, without_unused
from volcore.reporting.words import amount_text, next_period, size_text
from volcore.utils.arrays import exceeds
from volcore.utils.errors import day_text
from volcore.utils.names import counted, some
from volcore.utils.summary import level_text, money_text

_AS_BLEND = (
    "Recommended is the mean of three forecasts of the portfolio's own return. NGARCH reacts "
    "quickly, and can treat falls and rises differently. The score-driven model damps a single "
    "wild move. The filtered model takes its tails from the window's own shocks. The parameters of "
    "the first two are pulled toward values typical of daily returns. Recommended uses your "
    "window, but not your choice of distribution or variance model."
)
_AS_SIMULATION = (
    "This portfolio has bonds or options, so Recommended prices it again in every scenario. Each "
    "scenario resamples whole days from the window, with each risk factor scaled to its current "
    "volatility. Recommended uses your window, but not your choice of distribution or variance "
    "model."
)


def make_up(analysis: Analysis) -> str:
    return _AS_SIMULATION if analysis.is_by_factor(RECOMMENDED) else _AS_BLEND


def status_line(analysis: Analysis) -> str:
    portfolio = analysis.portfolio
    scope = f"{len(analysis.weights)} of {len(analysis.market.series)} series"
    if analysis.matched:
        held = analysis.matched.holdings.index.nunique()
        scope = f"{held - len(portfolio.left_out)} of {counted(held, 'holding')}"
        if sold := int((portfolio.shares == 0).sum()) * portfolio.dated:
            scope += f" ({sold} no longer held)"
    weights = invested(portfolio).drop(list(portfolio.left_out), errors="ignore")
    return (
        f"{scope}, {100 * weights.sum():,.0f}% invested, "
        f"prices to {long_date(analysis.returns.index[-1])}"
    )


def positions_table(portfolio: Portfolio) -> pd.DataFrame:
    table = without_unused(portfolio.positions)
    if table["group"].nunique() == 1:
        table = table.drop(columns="group")
    if not portfolio.currency:
        table = table.drop(columns="currency")
    table = table[(table["exposure"] != 0) | (portfolio.shares != 0)].assign(
        weight=lambda held: 100 * held["weight"]
    )
    table.attrs["currency"] = portfolio.currency
    return table


def worth_sentence(portfolio: Portfolio) -> str:
    count = len(positions_table(portfolio))
    worth = money_text(portfolio.value, portfolio.currency)
    return (
        f"{counted(count, 'position')}, worth {worth} on {day_text(portfolio.returns.index[-1])}."
    )


def var_headline(analysis: Analysis, name: str) -> str:
    s = analysis.settings
    var = analysis.risk(name).var
    holder = "a short position in this portfolio" if s.side == "short" else "this portfolio"
    chance = level_text(round(1 - s.level, 10))
    amount = amount_text(analysis, var)
    has_es = not only_level(analysis.model(name))
    may_be_worst = var > 0 and has_es and analysis.portfolio.payoff.has_options
    if may_be_worst and not exceeds(analysis.next_day(name).es(s.level, s.side), var):
        return (
            f"{next_period(analysis)}, there is at least a {chance} chance that {holder} loses "
            f"{amount}. No scenario loses more."
        )
    outcome = "loses more than" if var >= 0 else "gains less than"
    return f"{next_period(analysis)}, there is a {chance} chance that {holder} {outcome} {amount}."


def horizons_table(analysis: Analysis, name: str) -> pd.DataFrame:
    return by_horizon(analysis, name).rename(index=analysis.period.count)


def levels_sentence(analysis: Analysis) -> str:
    s = analysis.settings
    return f"VaR is at {level_text(s.level)}, and ES at {level_text(s.es_level)}."


def splitting_note(analysis: Analysis, name: str) -> str:
    """How a model that knows no assets has its risk split, and its stresses filled in."""
    spec = analysis.spec(name)
    models = [spec.model] if spec.kind == RECOMMENDED else [part.model for part in spec.parts]
    blind = [model.label for model in models if not isinstance(worker(model), JointModel)]
    if not blind or analysis.is_by_factor(name):
        return ""
    return (
        f"Under {' and '.join(blind)}, only the whole portfolio is modelled. Contributions come "
        "from refitting with each weight changed slightly. Stresses come from each asset's recent "
        "volatility and the window's synchronised correlations."
    )


def contribution_sentence(table: pd.DataFrame) -> str:
    shares = table["var_share"]
    top = table.iloc[shares.argmax()]
    sentence = (
        f"{top.name} accounts for {top['var_share']:.0f}% of the VaR with a weight of "
        f"{float(format(top['weight'], '.3g')):,g}%."
    )
    if hedges := list(shares[shares < -0.5].sort_values().index):
        sentence += f" Some of it is offset by {some(hedges, 3)}."
    return sentence


def _change_text(analysis: Analysis, trade: Trade) -> str:
    change = analysis.money(trade.after.var - trade.before.var)
    return money_text(change, analysis.currency, signed=True)


def trade_sentence(analysis: Analysis, trade: Trade) -> str:
    asset, weight, before, after = trade
    s = analysis.settings
    size = partial(size_text, analysis)
    return (
        f"{'Buying' if weight >= 0 else 'Selling'} {size(100 * weight)} of {asset} takes the "
        f"{level_text(s.level)} VaR from {size(before.var)} to {size(after.var)} "
        f"({_change_text(analysis, trade)}), and the {level_text(s.es_level)} ES from "
        f"{size(before.es)} to {size(after.es)}."
    )


def reweighting_sentence(analysis: Analysis, trade: Trade) -> str:
    asset, bought, before, after = trade
    held = analysis.weights[asset]
    es = "" if math.isnan(after.es) else f" and ES from {before.es:.2f}% to {after.es:.2f}%"
    return (
        f"With {asset} at {100 * (held + bought):zg}% instead of {100 * held:.3g}% and the rest "
        f"unchanged, VaR goes from {before.var:.2f}% to {after.var:.2f}% "
        f"({_change_text(analysis, trade)}){es}."
    )


def members_sentence(analysis: Analysis, table: pd.DataFrame) -> str:
    members = table["var"].iloc[:-1]
    ours = table["var"].iloc[-1]
    sentence = (
        f"For the coming period, the members' {level_text(analysis.settings.level)} VaR runs from "
        f"{members.min():.2f}% under {members.idxmin()} to {members.max():.2f}% under "
        f"{members.idxmax()}."
    )
    if abs(ours - members.mean()) < 1e-9:
        return f"{sentence} Recommended is their mean, {ours:.2f}%."
    return (
        f"{sentence} Their mean is {members.mean():.2f}%, but Recommended is {ours:.2f}%, for the "
        "reason in its warning."
    )


def where_to_turn(analysis: Analysis, shown: Sequence[str]) -> str:
    """After a model has failed: one that passes."""
    tried = alternatives(analysis, shown)
    if analysis.card(tried[0]).expected < MIN_EXPECTED_BREACHES - 1e-9:
        return "The sample is too short for any model to pass. Choose more dates or a lower level."
    for name in tried:
        if analysis.card(name).result == "pass":
            return (
                f"{analysis.label(name)} passes on the same {analysis.period.plural}, and puts the "
                f"VaR at {amount_text(analysis, analysis.risk(name).var)}."
            )
    return (
        f"None of the {len(tried)} models tried passes here. Look for faults in the data, or try "
        "another window."
    )


def pointer_if_all_fail(analysis: Analysis, names: Sequence[str]) -> str:
    all_fail = all(analysis.card(name).result == "fail" for name in names)
    return where_to_turn(analysis, names) if all_fail else ""
