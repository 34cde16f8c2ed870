"""Titles that follow the chosen horizon."""

from volcore.data.period import Period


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
