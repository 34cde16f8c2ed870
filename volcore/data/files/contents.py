"""Whether a table holds prices or returns, and in which unit."""

import numpy as np
import pandas as pd

from volcore.data.files.options import Account, how_to_set
from volcore.data.files.table import FileSeries
from volcore.data.plausibility import LARGEST_FRACTION_SPREAD, LARGEST_PERCENT_SPREAD, widening
from volcore.utils.errors import InputError, day_text

SMALLEST_PERCENT_SPREAD = 0.15
"""A standard deviation a little below this could be a wild asset's in fractions, or a calm one's in
percent.
"""


def _wanders(values: pd.Series) -> bool:
    """A price stays near yesterday's; a return does not."""
    return len(values) >= 20 and bool(values.diff().std() < 0.9 * values.std())


def _like_returns(values: pd.Series) -> bool:
    negative = (values < 0).sum()
    around_zero = negative > 0 and abs(values.mean()) < np.nan_to_num(values.std(), nan=np.inf)
    often_negative = negative >= 0.15 * (values != 0).sum()
    return bool(around_zero and often_negative and not _wanders(values))


def _like_gross_returns(values: pd.Series) -> bool:
    return bool(
        len(values) >= 60
        and abs(values.mean() - 1) < 0.005
        and 0.002 < values.std() < values.diff().std() / 1.25
    )


def _unit(table: FileSeries, names: list[str], account: Account) -> str:
    if table.in_percent.issuperset(names):
        return "percent"
    if table.simple_fractions.issuperset(names):
        return "fractions"
    spreads = pd.Series({name: table.series[name].std() for name in names})
    unmarked = spreads.drop(list(table.in_percent), errors="ignore")
    wider = widening(table.series[names[0]].index)
    median = spreads.median()
    if median > LARGEST_PERCENT_SPREAD * wider:
        raise InputError(
            f"Its numbers look like returns, but their standard deviation of {median:,.0f} "
            "suggests basis points or money. Convert them to percent. If they are already in "
            "percent, set the holds option to percent."
        )
    if median >= SMALLEST_PERCENT_SPREAD * wider and unmarked.min() > 0.02 * median:
        return "percent"
    are_small = median <= LARGEST_FRACTION_SPREAD * wider and spreads.max() < 0.25 * wider
    if are_small and len(unmarked) == len(spreads):
        account.warnings.append(
            "The returns are small enough to be fractions (0.01 for 1%), and were "
            "multiplied by 100."
        )
        return "fractions"
    raise InputError(
        f"It holds returns, with standard deviations from {spreads.min():.2g} to "
        f"{spreads.max():.2g}, which could be percent or fractions. {how_to_set('holds')}"
    )


def what_it_holds(table: FileSeries, account: Account) -> str:
    """One of `HOLDS`. Where prices and returns stand side by side, the fewer are taken out of the
    table.
    """
    labelled = table.called_returns | table.in_percent | table.simple_fractions
    returns = [
        name
        for name, values in table.series.items()
        if _like_returns(values) or (name in labelled and not _wanders(values))
    ]
    if not returns:
        for name, values in table.series.items():
            if _like_gross_returns(values):
                raise InputError(
                    f"{name} looks like 1 plus a return. "
                    "Subtract 1, or set the holds option to prices."
                )
        return "prices"
    size = np.median([table.series[name].std() for name in returns])
    # A risk-free rate among returns is positive and steady too, but smaller than they are.
    prices = [
        name
        for name, values in table.series.items()
        if name not in returns and name not in labelled and values.median() > 0.5 * size
    ]
    if len(prices) >= len(returns):
        table.leave_out(returns, "as returns in a file of prices", account)
        return "prices"
    table.leave_out(prices, "as levels in a file of returns", account)
    return _unit(table, returns, account)


def as_log_returns(
    returns: pd.DataFrame, compounding: str | None, account: Account
) -> pd.DataFrame:
    """Of returns in percent. The numbers cannot tell which kind they are, but their source may."""
    compounding = compounding or account.understood.get("Compounding")
    if compounding != "simple":
        account.understood["Compounding"] = "log" if compounding else "taken as log"
        if compounding is None:
            account.notes.append(
                "If these are simple returns, set the compounding option to simple. Otherwise "
                "money figures will understate large falls."
            )
        return returns
    for name in returns.columns[(returns <= -100).any()]:
        raise InputError(
            f"{name} returns {returns[name].min():g}% on {day_text(returns[name].idxmin())}, but a "
            "simple return must be above −100%. Correct it, or set the compounding option to log."
        )
    account.understood["Compounding"] = "simple, turned into log"
    return 100 * (returns / 100).apply(np.log1p)
