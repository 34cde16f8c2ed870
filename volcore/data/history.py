"""The past of some prices on one calendar: as they were marked, and as models are to see it."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volcore.data.calendar import (
    by_day,
    by_period,
    finest_period,
    on_one_calendar,
    patience,
    typical_steps,
    weekdays,
)
from volcore.data.gaps import (
    LONG_WEEKEND,
    age,
    always,
    missing_prices,
    on_open_days,
    trading_days,
    yet_to_close,
)
from volcore.data.labels import first_labels, steps_in_days
from volcore.data.period import DAY, WEEK, Period
from volcore.data.plausibility import long_steps
from volcore.data.proxies import Proxies
from volcore.data.returns import require_positive
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.memo import digest
from volcore.utils.names import some
from volcore.utils.notices import Note

LEAST_GROWTH = 0.1
"""What models are given of a fall to zero or below, which has no log return."""
PLAUSIBLE = 3
"""In standard deviations. So much of the move across a gap is spread over it, and the rest is a
jump on the day that the price returns.
"""
MAX_NOT_POSITIVE = 0.05
"""Of a series' values. With more, it is no price."""

Named = Mapping[Hashable, Hashable | None]
"""Each series that is held, with the proxy that is named for it."""


@dataclass(frozen=True, eq=False)
class PriceHistory:
    marks: pd.DataFrame
    """The last price of each series on each day; before its first, what its proxy implies."""
    missing: pd.DataFrame
    """The marks that are no price of their day, and so give no outcome."""
    changes: pd.DataFrame
    """For models: log returns in percent, for all days but the first, with none missing."""
    proxied: pd.DataFrame
    """Which of those are a proxy's, in place of a history that is too short."""
    notes: list[str]

    @cached_property
    def key(self) -> Hashable:
        """What outcomes depend on. Different prices can give the models the same `changes`."""
        return digest(self.marks), digest(self.missing)

    @cached_property
    def levels(self) -> pd.DataFrame:
        """What exposures are measured by: each series' last mark above zero."""
        return _levels(self.marks)

    def growth(self, span: int) -> pd.DataFrame:
        """Of an exposure over so many rows, by the last. Its P&L is units × the difference."""
        return _growth(self.marks, self.levels, span).iloc[span:]

    def unmarked(self, span: int) -> pd.DataFrame:
        """Likewise, whether a price is missing at either end."""
        return (self.missing | self.missing.shift(span, fill_value=False)).iloc[span:]

    def tables(
        self, change: Callable[..., pd.DataFrame], *others: "PriceHistory"
    ) -> "PriceHistory":
        """With each table passed through `change`, together with those of the `others`."""
        every = self, *others
        names = "marks", "missing", "changes", "proxied"
        marks, missing, changes, proxied = (
            change(*(getattr(one, name) for one in every)) for name in names
        )
        notes = [note for one in every for note in one.notes]
        return PriceHistory(marks, missing, changes, proxied, notes)


def _levels(marks: pd.DataFrame) -> pd.DataFrame:
    return marks.where(marks > 0).ffill()


def _growth(marks: pd.DataFrame, levels: pd.DataFrame, span: int) -> pd.DataFrame:
    return 1 + marks.diff(span) / levels.shift(span)


def _log_changes(marks: pd.DataFrame) -> pd.DataFrame:
    changes = 100 * marks.where(marks > 0).apply(np.log).diff()
    if (marks <= 0).any(axis=None):
        growth = _growth(marks, _levels(marks), 1).clip(lower=LEAST_GROWTH)
        changes = changes.fillna(100 * growth.apply(np.log))
    return changes.iloc[1:]


def _bridged(filled: pd.Series, own: pd.Series, missing: Flags) -> pd.Series:
    """Within each gap that ends, the filled returns are shifted to add up to the real move."""
    before, after = missing[:-1], missing[1:]
    returning = before & ~after
    gap = np.cumsum(after & ~before)
    in_gap = before | after

    def total(values: Floats | Flags) -> Floats:
        return floats(np.bincount(gap, np.where(in_gap, np.nan_to_num(values), 0.0))[gap])

    days = np.maximum(total(in_gap), 1)
    rest = total((own - filled).to_numpy()) * (in_gap & (total(returning) > 0))
    bound = PLAUSIBLE * filled.std() * np.sqrt(days)
    spread = np.clip(rest, -bound, bound)
    return filled + np.nan_to_num(spread / days + (rest - spread) * returning)


def _across_long_steps(changes: pd.DataFrame, days: pd.Index) -> tuple[pd.DataFrame, Flags]:
    """Where every series lacks weeks on end, the return is scaled to that of one row."""
    long = long_steps(days, days)
    if long.any():
        steps = steps_in_days(pd.DatetimeIndex(days))
        roots = np.sqrt(steps[long] / steps[~long].mean())[:, None]
        moves = changes[long].to_numpy()
        bound = PLAUSIBLE * changes[~long].std().to_numpy() * roots
        changes.loc[long] = moves - np.clip(moves, -bound, bound) * (1 - 1 / roots)
    return changes, np.append(False, long)


def _notes(borrowed: list[str], missing: pd.DataFrame, after_gaps: pd.Index) -> Iterator[str]:
    if borrowed:
        yield Note(
            f"Short histories borrow a proxy's returns: {'; '.join(borrowed)}. "
            "This uses later data, so the backtest of those days is not out of sample."
        )
    if len(counts := missing.sum()[missing.any()].sort_values(ascending=False)):
        period = Period.from_index(missing.index)
        lasts = {name: day_text(missing.index[missing[name]][-1]) for name in counts.index}
        gaps = [f"{name} ({period.count(n)}, up to {lasts[name]})" for name, n in counts.items()]
        yield Note(
            f"Prices are missing or stale for {some(gaps)}. In each gap the position is valued at "
            "its last price, and the models use a proxy's returns or resample the asset's own."
        )
    if len(after_gaps):
        yield Note(
            f"All the prices have a gap before {some(list(map(day_text, after_gaps)), 3)}. The "
            "move across the gap is scaled down to one period for the models."
        )


def mended(
    quotes: pd.DataFrame, missing: pd.DataFrame, proxies: Proxies, named: Named | None
) -> PriceHistory:
    """On the days of `missing`. Only with `named` proxies must a short history find one."""
    days = missing.index
    require_positive(quotes.loc[:, (quotes <= 0).sum() > MAX_NOT_POSITIVE * quotes.count()])
    marks = quotes.where(quotes.gt(0).cummax()).ffill().reindex(days, method="ffill")
    changes, after_gap = _across_long_steps(_log_changes(marks), days)
    proxied = changes.isna()
    in_gaps = (missing | missing.shift(fill_value=False)).iloc[1:]
    borrowed = []
    for name in changes.columns[(proxied | in_gaps).any()]:
        own = changes[name]
        filled, proxied[name], account = proxies.extended(own.mask(in_gaps[name]), named, days)
        changes[name] = _bridged(filled, own, missing[name].to_numpy())
        borrowed += account
        index = pd.Series(np.exp(np.append(0.0, filled).cumsum() / 100), days)
        first = marks[name].first_valid_index()
        marks[name] = marks[name].fillna(index / index[first] * marks[name][first])
    notes = list(_notes(borrowed, missing, days[after_gap]))
    return PriceHistory(marks, missing | after_gap[:, None], changes, proxied, notes)


def _open_days(closes: pd.DataFrame, named: Named) -> pd.Index:
    """From the oldest series' first price; or earlier, as far as named proxies cover them all."""
    firsts = first_labels(closes).to_dict()
    held = closes[list(named)].dropna(how="all")
    days = held.index
    reach = [min(firsts[name], firsts.get(proxy, days[-1])) for name, proxy in named.items()]
    proxies = closes.loc[max(reach) : days[0], closes.columns.isin(named.values())]
    days = days.union(proxies.dropna(how="all").index)
    # A market that is shut on the first few days has no short history.
    early = [first for first in reach if weekdays(days[0], first) <= patience(days)]
    return days[days >= max(early)].rename("date")


def held_history(
    closes: pd.DataFrame, proxies: Proxies, named: Named, weekly: bool, trusted: pd.DataFrame
) -> PriceHistory:
    """On every day on which one of the `named` trades. Only their `trusted` quotes are used."""
    held = closes[list(named) or closes.columns]
    quotes = by_day(proxies.quotes, "prices")[list(named)]
    period = finest_period(held)
    if period == DAY:  # a series that is priced less often adds no days
        held = held.loc[:, ~(typical_steps(held) > LONG_WEEKEND)]
    setting = {name: named[name] for name in held if name in named}
    days = _open_days(closes, setting) if setting else closes.index
    waiting = []
    if period == DAY:
        is_early = days < held.dropna(how="all").index[0]  # where only proxies have prices
        days = days[is_early | days.isin(trading_days(held))]
        today = days[-1]
        waiting = yet_to_close(quotes, days)
        days = days[:-1] if waiting else days
    if weekly or period == WEEK or period.months:
        days = by_period(days.to_frame(), period if period.months else WEEK).index
    rule = on_open_days if period == DAY and not weekly else always
    if len(days) < 2:
        raise InputError("The prices cover fewer than two dates. Give a longer history.")
    history = mended(trusted, missing_prices(trusted, days, rule), proxies, named)
    if waiting:
        history.notes.append(
            Note(
                f"There is no close of {some(waiting)} on {day_text(today)} yet, so the figures "
                f"are as of {day_text(days[-1])}, the last day with all its closes."
            )
        )
    return history


def shared_history(
    closes: pd.DataFrame, proxies: Proxies, fill: bool, weekly: bool
) -> PriceHistory | None:
    """On the days that the series share. None if their plain log returns need no mending."""
    quotes = proxies.quotes[closes.columns]
    closes = on_one_calendar(closes)

    def is_overdue(own: pd.Series, absent: pd.Index) -> Flags:
        repeated = closes[own.name][absent].notna().to_numpy()
        has_next = absent < own.index[-1]
        return np.asarray(repeated | (has_next & (age(own.index, absent) > patience(own.index))))

    missing = missing_prices(quotes, closes.index, is_overdue)
    known = (closes.ffill(limit_area="inside") if fill else closes).notna()
    ended = closes.bfill().isna()
    days = closes.index[((known | missing) & ~ended).all(axis=1)]
    is_sound = not (missing | (closes <= 0)).any(axis=None) and not long_steps(days, days).any()
    if is_sound or len(days) < 2:
        return None
    days = by_period(days.to_frame(), WEEK).index if weekly else days
    missing = missing.loc[days]
    missing.iloc[0] = False
    return mended(quotes, missing, proxies, None)
