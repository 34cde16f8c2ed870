"""The positions that are priced from their terms, as they stand on any day when they were held."""

import pickle
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.calendar import DEFAULT_DELAY, weekdays
from volcore.data.holdings import COLUMNS, KINDS
from volcore.portfolio.factors import CannotPrice, Levels
from volcore.portfolio.instruments import Instrument, Places, Terms
from volcore.portfolio.payoffs import Repriced, Revaluation
from volcore.portfolio.positions import PAR, Position
from volcore.utils.arrays import ints
from volcore.utils.errors import day_text
from volcore.utils.memo import digest
from volcore.utils.names import some
from volcore.utils.notices import Doubt

ENDED = "These have expired or matured, and count as the cash that they paid: {}."
UNDATED = (
    "The prices of these are taken as quoted on %s, though the data run later: {}. Give the date "
    "when each was quoted."
)


def _terms(row: dict[Any, Any], position: Position, today: pd.Timestamp) -> Terms:
    terms = {key: cell for key, cell in row.items() if not pd.isna(cell)}
    listed = terms.get("date", today)
    terms["paid_to"] = min(terms.get("date", terms.get("quoted", today)), today)
    terms["date"] = min(listed, today)
    is_later = listed > today and weekdays(today, listed) > DEFAULT_DELAY
    terms.setdefault("quoted", listed if is_later else terms["date"])
    if terms.get("units") and "value" in terms:
        terms["worth"] = abs(terms["value"] / (terms["units"] * position.unit_size))
    return terms


def _notes_on_dates(row: dict[Any, Any], terms: Terms, levels: Levels) -> Iterator[str]:
    """For a row of the last statement."""
    end = terms.get("expiry", terms.get("maturity"))
    if end and end <= levels.today and "duration" not in terms:
        yield ENDED
    is_undated = pd.isna(row["date"]) and pd.isna(row["quoted"])
    if is_undated and levels.is_cut_short and terms.keys() & {"price", "worth"}:
        yield Doubt(UNDATED % day_text(levels.today))


class Repricing:
    """Each statement's instruments. `positions` come back with the reason why any has no price."""

    def __init__(
        self, holdings: pd.DataFrame, positions: Sequence[Position], levels: Levels
    ) -> None:
        self.levels = levels
        self.positions = list(positions)
        statements, self._dates = pd.factorize(holdings["date"].fillna(levels.today), sort=True)
        self._held: list[dict[int, Instrument]] = [{} for _ in self._dates]

        self._rows: dict[int, Terms] = {}
        self.spots: dict[Hashable, float] = {}
        """The underlying's price for those that cannot be priced, as their strike may be wrong."""

        places = holdings.index.unique().get_indexer(holdings.index)
        sized = holdings[["units", "value", "weight"]].fillna(0).any(axis=1).to_numpy()
        wanted = np.array([one.repriced for one in positions])[places] & sized
        rows = holdings[wanted].to_dict("records")
        for row, place, statement in zip(rows, places[wanted], statements[wanted], strict=True):
            position = positions[place]
            kind = resolve_name(KINDS[position.kind].instrument)
            terms = _terms(row, position, levels.today)
            try:
                instrument = self._held[statement][place] = kind(position, terms, levels)
            except CannotPrice as cause:
                self.positions[place] = position.without_price(str(cause))
                if position.series is not None:
                    self.spots[position.name] = levels.price(position.series, levels.today)
                continue
            if statement == len(self._dates) - 1:
                self._rows[place] = terms
                instrument.notes += _notes_on_dates(row, terms, levels)
        for held in self._held:
            for place in [place for place in held if not self.positions[place].repriced]:
                del held[place]

    @cached_property
    def key(self) -> Hashable:
        """Of the instruments and their market on every day."""
        return digest(pickle.dumps((self._dates, self._held))), self.levels.key

    def terms(self, place: int, notional: float, today: Revaluation) -> dict[str, Any]:
        """A position's row in holdings without dates, if it is held and has that notional."""
        for group in today.repriced:
            for each in group.pricer.notionals[group.rows == place]:
                row = dict(self._rows[place])
                units = notional / each / self.positions[place].unit_size
                if "worth" in row:  # which stood for its price
                    row["value"] *= units / row["units"]
                else:
                    row.pop("value", None)
                    if "duration" in row:  # with no price, each unit was worth its nominal
                        row.setdefault("price", PAR)
                row["units"] = units
                return {
                    key: row[key] for key in COLUMNS if key in row and key not in ("weight", "date")
                }
        return {}

    def _every(self) -> list[tuple[int, Instrument]]:
        return [pair for held in self._held for pair in held.items()]

    @property
    def factors(self) -> dict[int, tuple[Hashable, ...]]:
        """By position, besides its prices and its exchange rates."""
        found: dict[int, tuple[Hashable, ...]] = {}
        for place, one in self._every():
            found[place] = tuple(dict.fromkeys([*found.get(place, ()), *one.factors]))
        return found

    @cached_property
    def shapes(self) -> dict[int, str]:
        return {place: one.shape for place, one in self._every()}

    @property
    def notes(self) -> list[str]:
        names: dict[str, dict[Hashable, None]] = {}
        for place, one in self._every():
            for note in one.notes:
                names.setdefault(note, {})[self.positions[place].name] = None
        return [type(note)(note.format(some(list(own)))) for note, own in names.items()]

    @property
    def summaries(self) -> dict[Hashable, str]:
        """Of those that are held today."""
        return {self.positions[place].name: one.summary for place, one in self._held[-1].items()}

    def on(self, day: pd.Timestamp, places: Places) -> tuple[Repriced, ...]:
        """Those held at that close, with a pricer for each kind."""
        # A statement counts from the last close up to its date.
        following = self.levels.days[self.levels.days > day][:1]
        listed = self._dates.searchsorted(following[0]) if len(following) else len(self._dates)
        held = self._held[max(int(listed) - 1, 0)]
        found = []
        for pricer in dict.fromkeys(type(one).pricer for one in held.values()):
            own = {place: one for place, one in held.items() if type(one).pricer is pricer}
            priced = pricer(list(own.values()), self.levels, day, places)
            today = priced.values(np.zeros((len(places) + 1, 1)), 0.0)[:, 0]
            found.append(Repriced(ints(list(own)), priced, today))
        return tuple(found)
