"""Past dates replayed on today's positions, with what had to be proxied or left out."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.review import Review
from volcore.analysis.stand_ins import most_correlated, spanning_returns
from volcore.analysis.study import Study
from volcore.portfolio.calendar import weekdays
from volcore.portfolio.lines import Line
from volcore.portfolio.portfolio import book_of
from volcore.utils.errors import InputError, day_text, require_side
from volcore.utils.names import some

# Where a position's move comes from.
OWN = "own"
PROXIED = "proxied"
UNCOVERED = "uncovered"

LEAST_COVERED = 0.5
"""Of the gross exposure. With less, a total would mislead."""
LONGEST_CLOSURE = 5
"""In weekdays. An older price does not stand for the close on a date."""


class Crisis(NamedTuple):
    name: str
    start: date
    end: date


CRISES = {
    "1987": Crisis("October 1987", date(1987, 10, 13), date(1987, 10, 20)),
    "dot-com": Crisis("Dot-com fall", date(2000, 3, 24), date(2002, 10, 9)),
    "2008": Crisis("Autumn 2008", date(2008, 9, 12), date(2008, 11, 20)),
    "2011": Crisis("August 2011", date(2011, 7, 22), date(2011, 8, 10)),
    "franc": Crisis("Swiss franc, 2015", date(2015, 1, 14), date(2015, 1, 16)),
    "brexit": Crisis("Brexit vote", date(2016, 6, 23), date(2016, 6, 27)),
    "2020": Crisis("March 2020", date(2020, 2, 19), date(2020, 3, 23)),
    "2022": Crisis("Rate rises of 2022", date(2022, 1, 3), date(2022, 10, 12)),
}


class _Move(NamedTuple):
    growth: float
    """The last price over the first."""
    source: str
    basis: str
    """The source in words."""


_UNKNOWN_MOVE = _Move(np.nan, UNCOVERED, "Not covered")


def _growth(levels: pd.Series, crisis: Crisis) -> float:
    """NaN unless there is a close on or just before each of two different dates."""
    levels = levels[levels > 0]
    wanted = pd.DatetimeIndex([crisis.start, crisis.end])
    rows = levels.index.searchsorted(wanted, side="right") - 1
    first, last = rows
    if first < 0 or first == last or weekdays(levels.index[rows], wanted).max() > LONGEST_CLOSURE:
        return np.nan
    if weekdays(levels.index[-1], crisis.end) > 0:  # the data stop before it is over
        return np.nan
    return float(levels.iloc[last] / levels.iloc[first])


@dataclass(frozen=True, eq=False)
class Replay:
    study: Study
    crisis: Crisis
    lines: pd.DataFrame
    """A row per position at risk."""
    without_rates: list[str]

    def _share(self, source: str) -> float:
        sizes = self.study.weights[self.lines.index].abs()
        return float(sizes[self.lines["source"] == source].sum() / sizes.sum())

    @property
    def total(self) -> float:
        """In percent of the value; NaN if too little is covered."""
        covered = 1 - self._share(UNCOVERED) >= LEAST_COVERED
        return float(self.lines["effect"].sum()) if covered else np.nan

    @property
    def coverage(self) -> str:
        if np.isnan(self.total):
            return "Not covered by the prices"
        gaps = [
            f"{max(self._share(source), 0.01):.0%} {words}"
            for source, words in ((PROXIED, "proxied"), (UNCOVERED, "not covered"))
            if self._share(source)
        ]
        if self.without_rates:
            gaps.append(f"no rates of {some(self.without_rates, 3)}")
        text = ", ".join(gaps) or "Own prices"
        return text[0].upper() + text[1:]

    @property
    def table(self) -> pd.DataFrame:
        return self.study.in_currency(self.lines.drop(columns="source").sort_values("effect"))

    @property
    def sentence(self) -> str:
        name, start, end = self.crisis
        dates = f"{day_text(start)} to {day_text(end)}"
        when = f"{name} ({dates})" if name else dates
        if np.isnan(self.total):
            return f"{when} cannot be replayed: most of the portfolio has no prices for it."
        verb = "lose" if self.total < 0 else "gain"
        return (
            f"In a repeat of {when}, today's positions would {verb} "
            f"{self.study.amount_text(self.total)}."
        )

    @property
    def cautions(self) -> list[str]:
        def named(source: str) -> str:
            names = list(self.lines.index[self.lines["source"] == source])
            return f"{some(names, 4)} ({self._share(source):.0%} of the exposure)"

        if np.isnan(self.total):
            return ["Add older or newer prices, such as an index that could stand in."]
        said = []
        if self._share(PROXIED):
            said.append(f"A proxy stands in for {named(PROXIED)}, without their own surprises.")
        if self._share(UNCOVERED):
            said.append(f"Not covered, and counted as no profit: {named(UNCOVERED)}.")
        if self.without_rates:
            said.append(f"With no rates for these dates, {some(self.without_rates)} is held still.")
        return said


@dataclass(frozen=True, eq=False)
class Replayer:
    """Replays past dates on a review's positions, from all its prices, whatever dates it chose."""

    review: Review

    @cached_property
    def _prices(self) -> pd.DataFrame:
        prices = self.review.market.levels(self.review.all_series)
        if not isinstance(prices.index, pd.DatetimeIndex):
            raise InputError("A replay needs dates, and these data have none. Add a date column.")
        return prices

    @cached_property
    def _returns(self) -> pd.DataFrame:
        return spanning_returns(self._prices)

    def _price_move(self, line: Line, growths: Mapping[Hashable, float]) -> _Move:
        if line.kind == "cash":
            return _Move(1.0, OWN, "Its exchange rate")
        if line.series in growths:
            if line.priced:
                return _Move(growths[line.series], OWN, "Its own prices")
            return _Move(growths[line.series], PROXIED, f"Moves as {line.series}")
        found = None
        if line.series is not None and len(growths):
            own = self._returns[line.series]
            if line.proxy in growths:
                found = most_correlated(own, self._returns[[line.proxy]], least=0)
            found = found or most_correlated(own, self._returns[list(growths)])
        if found is None:
            return _UNKNOWN_MOVE
        basis = f"{found.series} at a beta of {found.beta:.2f}"
        return _Move(growths[found.series] ** found.beta, PROXIED, basis)

    def replay(self, crisis: Crisis) -> Replay:
        if crisis.start >= crisis.end:
            raise InputError(
                f"A replay from {crisis.start} to {crisis.end} needs two dates in that order."
            )
        study = self.review.study
        book = book_of(study.book)
        every = {name: _growth(prices, crisis) for name, prices in self._prices.items()}
        growths = {name: growth for name, growth in every.items() if not np.isnan(growth)}
        rates = {code: _growth(rate, crisis) for code, rate in book.rates.items()}
        rows = {}
        without_rates = set()
        for line, weight in zip(book.lines, study.weights, strict=True):
            if weight == 0 or (line.kind == "cash" and line.currency not in rates):
                continue
            move = self._price_move(line, growths)
            rate = rates.get(line.currency, 1.0)
            if np.isnan(rate):
                without_rates.add(line.currency)
                rate = 1.0
                if line.kind == "cash":
                    move = _UNKNOWN_MOVE
            gain = (move.growth - 1) * rate
            if line.kind != "future":  # which has no principal for the rate to act on
                gain += rate - 1
            effect = 100 * require_side(study.settings.side) * weight * gain
            shown = rate if line.kind == "cash" and move.source == OWN else move.growth
            rows[line.name] = (
                study.money(effect),
                effect,
                100 * (shown - 1),
                move.source,
                move.basis,
            )
        columns = ["profit", "effect", "past_move", "source", "basis"]
        lines = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("asset")
        return Replay(study, crisis, lines, sorted(without_rates))

    @cached_property
    def crises(self) -> dict[str, Replay]:
        return {key: self.replay(crisis) for key, crisis in CRISES.items()}

    def table(self) -> pd.DataFrame:
        study = self.review.study
        rows = [
            {
                "scenario": replay.crisis.name,
                "profit": study.money(replay.total),
                "effect": replay.total,
                "coverage": replay.coverage,
                "from_close": pd.Timestamp(replay.crisis.start),
                "to_close": pd.Timestamp(replay.crisis.end),
            }
            for replay in self.crises.values()
        ]
        return study.in_currency(pd.DataFrame(rows).set_index("scenario"))
