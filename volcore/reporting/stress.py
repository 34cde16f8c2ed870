"""Replays and shocks, in sentences and tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Scenario
from volcore.analysis.replays import STRESSED_WINDOW, Crisis
from volcore.analysis.shocks import Shock, is_in_points, shock_outcome
from volcore.portfolio.replay import PROXIED, UNCOVERED, Replay
from volcore.reporting.words import amount_text, profit_text, size_text
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import some
from volcore.utils.summary import level_text, money_text

SHOCK_NOTE = (
    "Markets move together by their recent volatilities and the window's correlations, which are "
    "synchronised where markets close at different hours. In a real crash, correlations often rise."
)


def coverage(replay: Replay) -> str:
    if np.isnan(replay.total):
        return "Not covered by the prices"
    gaps = [
        f"{max(replay.share(source), 0.01):.0%} {words}"
        for source, words in ((PROXIED, "proxied"), (UNCOVERED, "not covered"))
        if replay.share(source)
    ]
    if replay.without_index:
        gaps.append("estimated volatility")
    if replay.without_rates:
        gaps.append(f"no rates of {some(replay.without_rates, 3)}")
    text = ", ".join(gaps) or "Own prices"
    return text[0].upper() + text[1:]


def replay_table(replay: Replay) -> pd.DataFrame:
    return replay.positions.drop(columns="source").sort_values("effect")


def replay_sentence(analysis: Analysis, crisis: Crisis, replay: Replay) -> str:
    name, start, end = crisis
    dates = f"{day_text(start)} to {day_text(end)}"
    when = f"{name} ({dates})" if name else dates
    if np.isnan(replay.total):
        return f"{when} cannot be replayed: most of the portfolio has no prices for it."
    profit = profit_text(analysis, replay.positions["effect"].sum())
    return f"In a repeat of {when}, today's positions would {profit}."


def crises_table(analysis: Analysis, replays: Mapping[Crisis, Replay]) -> pd.DataFrame:
    rows = [
        {
            "scenario": crisis.name,
            "profit": replay.total,
            "effect": 100 * replay.total / analysis.portfolio.value,
            "coverage": coverage(replay),
            "from_close": pd.Timestamp(crisis.start),
            "to_close": pd.Timestamp(crisis.end),
        }
        for crisis, replay in replays.items()
    ]
    return analysis.in_currency(pd.DataFrame(rows).set_index("scenario"))


def stressed_sentence(analysis: Analysis, by_window: pd.Series, today: float) -> str:
    s = analysis.settings
    return (
        f"The stressed {level_text(s.level)} VaR over {analysis.period.count(s.horizon)} is "
        f"{amount_text(analysis, by_window.max())}, from the "
        f"{analysis.period.count(STRESSED_WINDOW)} to {day_text(by_window.idxmax())}. "
        f"Today's VaR is {size_text(analysis, today)}."
    )


def worst_sentence(analysis: Analysis, tables: Mapping[int, pd.DataFrame]) -> str:
    """`tables` are the worst stretches, by their length."""
    parts = []
    for span, table in tables.items():
        day = table.index[0]
        effect = table["effect"].iloc[0]
        length = analysis.period.name if span == 1 else analysis.period.count(span)
        verb = "lost" if effect < 0 else "gained"
        parts.append(f"{verb} {amount_text(analysis, effect)} in the {length} to {day_text(day)}")
    return f"At worst, today's positions would have {', and '.join(parts)}."


def fall_sentence(analysis: Analysis, asset: str, fall: float, table: pd.DataFrame) -> str:
    unit = " points" if is_in_points(analysis, asset) else "%"
    return (
        f"If {asset} {'falls' if fall >= 0 else 'rises'} {abs(fall):g}{unit}, the position is "
        f"expected to {profit_text(analysis, table['effect'].sum())}."
    )


def _move_text(analysis: Analysis, market: str, move: float, style: str) -> str:
    if is_in_points(analysis, market):
        return f"{market} {100 * move:+z.0f} bp"
    return f"{market} {move:+{style}}%"


def moves_text(analysis: Analysis, moves: Mapping[str, float]) -> str:
    return ", ".join(_move_text(analysis, market, move, "g") for market, move in moves.items())


def underlying_sentence(analysis: Analysis, series: str, profits: pd.DataFrame, whose: str) -> str:
    """On the worst point of the chart."""
    move = profits.min(axis=1).idxmin()
    volatility = profits.loc[[move]].iloc[0].idxmin()
    profit = profit_text(analysis, 100 * profits.min().min() / analysis.portfolio.value)
    return (
        f"The worst of these moves is {series} {move:+d}% with its volatility {volatility:+d}%. "
        f"{whose} would then {profit}."
    )


def shock_sentence(analysis: Analysis, scenario: Scenario, shock: Shock) -> str:
    moves = moves_text(analysis, scenario.moves)
    profit = profit_text(analysis, shock.total)
    if shock.alone is None or abs(shock.alone - shock.total) < 0.005:
        return f"With {moves}, and the other markets following, today's positions would {profit}."
    return (
        f"With {moves} alone, today's positions would {profit_text(analysis, shock.alone)}. With "
        f"the other markets following, as below, they would {profit}."
    )


def scenarios_table(analysis: Analysis) -> pd.DataFrame:
    """A scenario that cannot be worked out keeps its row, with the reason."""
    rows = []
    for scenario in analysis.fund.scenarios:
        try:
            total, *_, alone = shock_outcome(analysis, scenario)
            basis = moves_text(analysis, scenario.moves)
            if alone is not None:
                basis += f"; {alone:+.2f}% if no other market moves"
        except InputError as error:
            total = np.nan
            basis = f"✗ {error}"
        rows.append((scenario.name, analysis.money(total), total, basis))
    table = pd.DataFrame(rows, columns=["scenario", "profit", "effect", "basis"])
    return analysis.in_currency(table.set_index("scenario"))


def correlations_sentence(analysis: Analysis, table: pd.DataFrame, way: int) -> str:
    now = money_text(table.iloc[0].iloc[0], analysis.currency)
    together, against = (
        money_text(amount, analysis.currency) for amount in table.loc[way].to_numpy()
    )
    worst = (
        ""
        if together == against
        else f", or to {against} if each correlation moves against the portfolio"
    )
    return (
        f"With correlations {way}% of the way to one, the {level_text(analysis.settings.level)} "
        f"VaR goes from {now} to {together}{worst}."
    )


def likeliest_sentence(analysis: Analysis, shock: Shock, distance: float) -> str:
    shocks = shock.factors["shock"]
    leaders = (analysis.factor_weights * shocks).abs().nlargest(3).index
    moves = ", ".join(_move_text(analysis, name, shocks[name], ".1f") for name in leaders)
    span = analysis.period.count(analysis.settings.horizon)
    return (
        f"The likeliest way to lose {size_text(analysis, shock.total)} in {span} is led by "
        f"{moves}. Together the markets move {distance:.1f} standard deviations."
    )
