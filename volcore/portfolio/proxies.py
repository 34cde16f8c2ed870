"""A short history, extended by the returns of a proxy."""

import zlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.forecast.draws import SEED
from volcore.utils.errors import InputError, day_text

FEWEST_SHARED = 20
"""Returns, below which a beta means nothing."""


class Extended(NamedTuple):
    returns: pd.Series
    borrowed: pd.Series
    """The days whose returns are not its own."""
    account: str


def correlations_with(own: pd.Series, others: pd.DataFrame) -> pd.Series:
    """Of those that move, and share enough returns with it."""
    shared = others[own.notna()]
    shared = shared.loc[:, (shared.count() >= FEWEST_SHARED) & (shared.std() > 0)]
    with np.errstate(invalid="ignore", divide="ignore"):
        return shared.corrwith(own).fillna(0)


def _best_proxy(own: pd.Series, missing: pd.Series, others: pd.DataFrame) -> Hashable | None:
    """The most correlated of those that have all the missing days."""
    closeness = correlations_with(own, others.loc[:, others[missing].notna().all()]).abs()
    return closeness.idxmax() if len(closeness) else None


def _regressed(own: pd.Series, proxy: pd.Series, days: pd.Series) -> tuple[pd.Series, float]:
    """Beta × the proxy's return on those days, plus residuals redrawn from the overlap."""
    overlap = own.notna() & proxy.notna()
    y, x = (returns[overlap] - returns[overlap].mean() for returns in (own, proxy))
    beta = float(x @ y / max(x @ x, 1e-300))
    # Seeded by name, or two short histories would share their residuals' order.
    rng = np.random.default_rng([SEED, zlib.crc32(str(own.name).encode())])
    residuals = rng.choice((y - beta * x).to_numpy(), len(own))
    return (beta * proxy + residuals)[days], beta


def _span(days: pd.Series) -> str:
    dates = days.index[days]
    return f"{day_text(dates[0])} to {day_text(dates[-1])}"


def extended(name: Hashable, proxy: Hashable | None, returns: pd.DataFrame) -> Extended:
    """The column `name` with missing days filled, from its proxy or the most similar series."""
    own = returns[name]
    others = returns.drop(columns=[name])
    if proxy is not None and (own.notna() & others[proxy].notna()).sum() < FEWEST_SHARED:
        if others[proxy].notna().all():
            everything = pd.Series(True, own.index)
            return Extended(others[proxy], everything, f"{name} moves as {proxy} on all days")
        proxy = None

    filled = own.copy()
    accounts = []

    def borrow(lender: Hashable, days: pd.Series, why: str) -> None:
        filled[days], beta = _regressed(own, others[lender], days)
        accounts.append(f"{name} from {lender}{why}, {_span(days)}, at a beta of {beta:.2f}")

    if proxy is not None and (days := own.isna() & others[proxy].notna()).any():
        borrow(proxy, days, "")
    listed = own.notna().cummax()
    for stretch in (~listed, listed):  # before its first price, and after its last
        if (days := filled.isna() & stretch).any():
            if (lender := _best_proxy(own, days, others)) is None:
                raise InputError(
                    f"{name} has no prices from {_span(days)}, and no series that has them shares "
                    f"{FEWEST_SHARED} days with it. Name a proxy that covers all the dates."
                )
            borrow(lender, days, " (the most correlated series)")
    return Extended(filled, own.isna(), "; ".join(accounts))
