"""The amounts, periods and titles that sentences are made of."""

import re
from collections.abc import Sequence

from volcore.analysis.analysis import Analysis
from volcore.data.period import DAY, Period
from volcore.utils.errors import day_text
from volcore.utils.summary import money_text


def size_text(analysis: Analysis, percent_of_value: float) -> str:
    """The size of an amount, with its currency if that is known."""
    return money_text(abs(analysis.money(percent_of_value)), analysis.currency)


def amount_text(analysis: Analysis, percent_of_value: float) -> str:
    """As $15,890 (1.59%)."""
    return f"{size_text(analysis, percent_of_value)} ({abs(percent_of_value):.2f}%)"


def profit_text(analysis: Analysis, percent_of_value: float) -> str:
    """As "lose $15,890 (1.59%)"."""
    return f"{'lose' if percent_of_value < 0 else 'gain'} {amount_text(analysis, percent_of_value)}"


def money_unit(analysis: Analysis) -> str:
    """For an axis or a label."""
    return analysis.currency or "money"


def next_period(analysis: Analysis) -> str:
    """Named by the last date known, because the next weekday may be a holiday."""
    unit = Period("trading day") if analysis.period == DAY else analysis.period
    horizon = analysis.settings.horizon
    span = unit.name if horizon == 1 else unit.count(horizon)
    return f"In the {span} after {day_text(analysis.returns.index[-1])}"


def last_day(analysis: Analysis) -> str:
    """That of the data, as a file's name can carry it."""
    return day_text(analysis.returns.index[-1]).replace(" ", "-").replace(":", "")


def fund_title(analysis: Analysis) -> str:
    return analysis.fund.name or analysis.market.title


def slug(name: str) -> str:
    """A name as a file's name can carry it."""
    return "-".join(re.findall(r"[^\W_]+", name.lower()))[:60] or "volcore"


def over_horizon(title: str, horizon: int, period: Period) -> str:
    """A title such as "VaR (%)" becomes "20-day VaR (%)"; over one period it stays as it is."""
    if horizon == 1:
        return title[0].upper() + title[1:]
    return f"{horizon}-{period.name} {title}"


def one_period_note(subject: str, horizon: int, period: Period) -> str:
    """For what the sidebar's horizon does not reach; empty while that is one period."""
    if horizon == 1:
        return ""
    return f"{subject} one {period.name} ahead, whatever the sidebar's horizon."


def forecasts_title(analysis: Analysis) -> str:
    if analysis.settings.horizon > 1:
        return over_horizon("forecasts", analysis.settings.horizon, analysis.period)
    return analysis.period.of("forecasts").capitalize()


def listed(words: Sequence[str], last: str = "and") -> str:
    """As "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def p_phrase(p_value: float) -> str:
    return f"p {p_text(p_value)}" if p_value < 0.001 else f"p = {p_text(p_value)}"
