"""What was reported for a fund on each day, and what came of it. Nothing in it is ever replaced."""

import json
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from volcore.analysis.store import Store, now
from volcore.data.files.log import FIGURES, HEADINGS

RECENT = 300
"""The days that a day's work looks back on, however long the record is."""
Row = dict[Hashable, Any]
"""By the log's headings. `levels` has the one-period VaR of each limit on breaches."""


class Revision(NamedTuple):
    number: int
    version: int | None
    report: str | None
    """The name of its files, without their ending."""
    figures: Row


def _text(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"


def _is_same(one: Row, other: Row) -> bool:
    """But for the last digits, which differ between processors."""
    pairs = [
        (one.get(key), other[key]) for key in {*other} - {"positions", "levels", "log_version"}
    ]
    return all(
        math.isclose(a, b, rel_tol=1e-6) if type(a) is type(b) is float else (a or "") == (b or "")
        for a, b in pairs
    )


@dataclass(frozen=True, eq=False)
class Record:
    store: Store
    fund: str | None
    """None until it is stored."""
    pending: Mapping[pd.Timestamp, Row] = field(default_factory=dict)
    """Rows and outcomes that this run has found, and not yet written."""
    given_profits: Mapping[pd.Timestamp, float] = field(default_factory=dict)
    """Likewise, the administrator's."""

    def table(self, count: int = -1, until: pd.Timestamp = pd.Timestamp.max) -> pd.DataFrame:
        """The last so many days as they were first reported, with their latest outcomes."""
        rows: dict[pd.Timestamp, Row] = {}
        for day, figures, positions, outcome_day, realized in self.store.run(
            "SELECT days.day, figures, positions, outcome_day, realized FROM days "
            "LEFT JOIN outcomes ON outcomes.id = "
            "(SELECT max(id) FROM outcomes WHERE fund = days.fund AND day = days.day) "
            "WHERE days.fund = ? AND revision = 1 AND days.day <= ? "
            "ORDER BY days.day DESC LIMIT ?",
            *(self.fund, _text(until), count),
        ):
            others = {"positions": positions, "outcome_date": outcome_day, "realized": realized}
            rows[pd.Timestamp(day)] = json.loads(figures) | others
        for day, row in self.pending.items():
            if day <= until and (day in rows or "positions" in row):
                rows[day] = rows.get(day, {}) | row
        table = pd.DataFrame(list(rows.values()), pd.DatetimeIndex(list(rows), name="date"))
        headings = dict.fromkeys([*HEADINGS, "levels", *table])
        table = table.reindex(columns=list(headings)).drop(columns="date").sort_index()
        table = table.astype(dict.fromkeys(FIGURES, float))
        table["outcome_date"] = pd.to_datetime(table["outcome_date"])
        if len(profits := self.profits):
            # Only a period whose last day is given has one.
            totals = profits.cumsum()
            ends = totals.reindex(table["outcome_date"]).to_numpy()
            starts = totals.reindex(table.index, method="ffill").fillna(0.0)
            table["actual"] = 100 * (ends - starts) / table["value"]
        return table

    @cached_property
    def recent(self) -> pd.DataFrame:
        return self.table(RECENT)

    @cached_property
    def profits(self) -> pd.Series:
        """The administrator's, in money, by the day on which each was made."""
        rows = self.store.run(
            "SELECT day, amount FROM profits WHERE fund = ? ORDER BY id", self.fund
        )
        amounts = dict(rows) | {_text(day): amount for day, amount in self.given_profits.items()}
        return pd.Series(
            list(amounts.values()), pd.DatetimeIndex(list(amounts)), float
        ).sort_index()

    def outcomes(self, level: float, until: pd.Timestamp) -> pd.DataFrame:
        """By the day of each recent outcome: the `var` that was reported at this level, the
        `realized` profit of its positions, and the `actual` one if any was given.
        """
        days = self.recent.dropna(subset="outcome_date")
        days = days[days["outcome_date"] <= until] if len(days) else days
        others = [own.get(str(level)) if isinstance(own, dict) else None for own in days["levels"]]
        var = days["var"].where(days["level"] == level, pd.Series(others, days.index, float))
        days = days.assign(var=var).dropna(subset="var").set_index("outcome_date")
        table = days.filter(["var", "realized", "actual"]).astype(float)
        return table[~table.index.duplicated(keep="last")].rename_axis("date")

    def statement(self, day: pd.Timestamp) -> tuple[pd.Timestamp, int] | None:
        """The version whose holdings were held at that close, and the day that it is known from."""
        terms = self.fund, _text(day)
        # A rerun that came after a later day's report was made with that day's holdings.
        reported = self.store.run(
            "SELECT day, version FROM days AS own WHERE fund = ?1 AND day <= ?2 "
            "AND version NOT NULL AND (revision = 1 OR NOT EXISTS "
            "(SELECT 1 FROM days WHERE fund = ?1 AND day > own.day AND id < own.id)) "
            "ORDER BY day DESC, revision DESC LIMIT 1",
            *terms,
        )
        edited = self.store.run(
            "SELECT day, id FROM versions WHERE fund = ? AND state = 'kept' AND day <= ? "
            "ORDER BY day DESC, id DESC LIMIT 1",
            *terms,
        )
        found = max([*reported, *edited], key=lambda row: row[0], default=None)
        return found and (pd.Timestamp(found[0]), found[1])

    def revisions(self, day: pd.Timestamp) -> list[Revision]:
        rows = self.store.run(
            "SELECT revision, version, report, figures FROM days WHERE fund = ? AND day = ? "
            "ORDER BY revision",
            *(self.fund, _text(day)),
        )
        return [Revision._make([*row, json.loads(figures)]) for *row, figures in rows]

    def revision_for(
        self, day: pd.Timestamp, row: Row, version: int | None
    ) -> tuple[int, Revision | None]:
        """The number of these figures' revision, and that revision if it is stored already."""
        earlier = self.revisions(day)
        for last in earlier[-1:]:
            if last.version in (None, version) and _is_same(last.figures, row):
                return last.number, last
        return len(earlier) + 1, None

    def history(self) -> pd.DataFrame:
        """Every revision of every day, the latest first. An outcome is that of the first."""
        rows = []
        for day, revision, figures, saved, report in self.store.run(
            "SELECT day, revision, figures, saved, report FROM days WHERE fund = ? "
            "ORDER BY day DESC, revision DESC",
            self.fund,
        ):
            cells = (
                json.loads(figures).get(key) or None
                for key in ("currency", "value", "var", "limits")
            )
            rows.append((day, revision, *cells, saved[:16], report))
        columns = ["date", "revision", "currency", "worth", "var", "limits", "saved", "report"]
        table = pd.DataFrame(rows, columns=columns)
        table = table.set_index(pd.to_datetime(table.pop("date")))
        outcomes = self.table().reindex(table.index, columns=["realized", "actual"])
        for place, name in enumerate(outcomes, 4):
            table.insert(place, name, outcomes[name].where(table["revision"] == 1).to_numpy(float))
        return table

    def add(self, day: pd.Timestamp, row: Row, version: int | None = None) -> None:
        """As that day's next revision."""
        figures = {
            key: cell for key, cell in row.items() if key not in ("outcome_date", "realized")
        }
        positions = figures.pop("positions")
        self.store.run(
            "INSERT INTO days (fund, day, revision, version, saved, figures, positions) "
            "VALUES (?, ?, ?, ?, ?, ?, ?)",
            *(self.fund, _text(day), len(self.revisions(day)) + 1, version, now()),
            *(json.dumps(figures), positions),
        )

    def write(
        self, day: pd.Timestamp, row: Row, version: int | None
    ) -> tuple[int, Revision | None]:
        """What is pending, and this day unless it is stored already. Returns as `revision_for`."""
        with self.store.writing():
            self.write_pending()
            number, same = self.revision_for(day, row, version)
            if not same:
                self.add(day, row, version)
        return number, same

    def name_report(self, day: pd.Timestamp, revision: int, report: str) -> None:
        """The first name stays."""
        self.store.run(
            "UPDATE days SET report = coalesce(report, ?) "
            "WHERE fund = ? AND day = ? AND revision = ?",
            *(report, self.fund, _text(day), revision),
        )

    def write_pending(self) -> None:
        with self.store.writing():
            for day, row in self.pending.items():
                if "positions" in row and not self.revisions(day):
                    self.add(day, row)
                if row.get("realized") is not None and row.get("outcome_date"):
                    self.store.run(
                        "INSERT INTO outcomes VALUES (NULL, ?, ?, ?, ?)",
                        *(self.fund, _text(day), _text(row["outcome_date"]), row["realized"]),
                    )
            known = Record(self.store, self.fund).profits
            for day, amount in self.given_profits.items():
                if known.get(day) != amount:
                    query = "INSERT INTO profits (fund, day, amount) VALUES (?, ?, ?)"
                    self.store.run(query, self.fund, _text(day), amount)
