"""The pieces of text that printed results share."""

import pandas as pd

from volcore.risk.job import Worth
from volcore.utils.errors import day_text
from volcore.utils.money import money_text
from volcore.utils.summary import NO_FIGURE


def percent_text(percent: float) -> str:
    """Two decimals, or two significant digits where those would hide the figure."""
    if 0 < abs(percent) < 0.1:
        return f"{percent:#.2g}%"
    return f"{percent:,.2f}%"


def amount_text(percent: float, worth: Worth | None) -> str:
    """As "$15,890 (1.59%)", or the percentage alone if the portfolio's value is not known."""
    if not abs(percent) < float("inf"):
        return NO_FIGURE
    if worth is None:
        return percent_text(percent)
    return f"{money_text(percent * worth.value / 100, worth.currency)} ({percent_text(percent)})"


def span_text(days: pd.Index) -> str:
    return f"{day_text(days[0])} to {day_text(days[-1])}"
