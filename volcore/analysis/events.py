"""Well-known events, which give the break test a date that was not picked from the data."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from volcore.data.labels import Moment, to_moment
from volcore.models.volatility.breaks import MIN_DAYS_EACH_SIDE


@dataclass(frozen=True)
class Event:
    day: date
    """The first on which markets could react."""
    name: str
    """Reads on from "after"."""
    series: tuple[str, ...] = ()
    """The samples' series that it concerns. With none, it concerns any market."""

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]


FRANC_FLOATS = Event(date(2015, 1, 15), "the end of the Swiss franc's cap", ("CHF",))
EVENTS = (
    # Of those that the data span, the first for the series opens; failing that, the first for any.
    Event(date(2020, 3, 11), "the WHO's declaration of a pandemic"),
    Event(date(2008, 9, 15), "Lehman Brothers' bankruptcy"),
    Event(date(2022, 2, 24), "Russia's invasion of Ukraine"),
    Event(date(2011, 8, 8), "the US credit downgrade"),
    Event(date(2016, 11, 9), "the US election of 2016"),
    Event(date(2001, 9, 11), "the September 11 attacks"),
    Event(date(2012, 7, 26), "Draghi's “whatever it takes”", ("EUR",)),
    Event(date(2013, 4, 4), "the Bank of Japan's easing of 2013", ("JPY",)),
    Event(date(2014, 11, 27), "OPEC's decision not to cut output", ("WTI",)),
    FRANC_FLOATS,
    Event(date(2015, 8, 11), "the renminbi's devaluation", ("CNY",)),
    Event(date(2016, 6, 24), "the Brexit vote", ("GBP",)),
)


def testable_events(index: pd.Index) -> list[Event]:
    """Those with enough returns on both sides."""
    if not isinstance(index, pd.DatetimeIndex):
        return []
    calendar = index.tz_localize(None)
    rows = {event: int(calendar.searchsorted(pd.Timestamp(event.day))) for event in EVENTS}
    return [e for e, row in rows.items() if min(row, len(index) - row) >= MIN_DAYS_EACH_SIDE]


def middle_day(index: pd.Index) -> Moment:
    return to_moment(index[len(index) // 2])


def opening_day(series: pd.Series) -> Moment:
    """The day of the event that suits the series, or the middle of the data if they span none.

    It depends on the name and the dates alone: a choice by the returns would void the p-value.
    """
    events = testable_events(series.index)
    own = [event for event in events if series.name in event.series]
    general = [event for event in events if not event.series]
    if suitable := own + general:
        return suitable[0].day
    return middle_day(series.index)


def event_on(day: Moment) -> Event | None:
    return next((event for event in EVENTS if event.day == day), None)
