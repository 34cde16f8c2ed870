"""A stored fund as it stands now: its last version, brought up to date by the files it follows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from pathlib import Path, PurePath
from typing import Self

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.daily_log import open_rows, positions_in
from volcore.analysis.defaults import DEFAULT_SAMPLE
from volcore.analysis.edits import described, trades
from volcore.analysis.fund import Fund
from volcore.analysis.record import Record
from volcore.analysis.splits import reconciled
from volcore.analysis.store import JOINED, Entry, Store, StoredFile
from volcore.analysis.study_file import (
    PriceFile,
    SavedStudy,
    found_files,
    read_study,
    stored_study,
    study_bytes,
)
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content, joined, read_content
from volcore.data.holdings import by_value
from volcore.data.market import MarketData, market_from
from volcore.data.matching import yahoo_tickers
from volcore.utils.errors import InputError
from volcore.utils.names import is_named_by, unused_file_name
from volcore.utils.notices import FileWarning, Note, warn_as

CORRECTIONS = ("skip", "split", "bad", "real")
MAX_UPDATES = 5
"""Files that continue the same series. More are joined into one, so that no day is slower."""


def _apart(files: Sequence[StoredFile]) -> list[StoredFile]:
    """Each file once, and no two of one name."""
    found: list[StoredFile] = []
    for file in files:
        # A file of one series lends it its name, so equal bytes under two names are two series.
        stem = PurePath(file.name).stem
        if not any(one.name.startswith(stem) and one.content == file.content for one in found):
            found.append(file._replace(name=unused_file_name(file.name, [f.name for f in found])))
    return found


def _from_disk(study: SavedStudy, edited: SavedStudy, folder: Path) -> Iterator[StoredFile]:
    """Only the study on disk names paths. Edits may say how those files are read."""
    edits = {file.path: file for file in edited.prices.files}
    for path, read in found_files([edits.get(f.path, f) for f in study.prices.files], folder):
        yield StoredFile(*file_content(path), read, on_disk=True)
    factors = [PriceFile(path=path) for path in study.fund.paths]
    for path, _ in found_files(factors, folder, "market data"):
        yield StoredFile(*file_content(path), of_factors=True, on_disk=True)


def _with_prices(study: SavedStudy, **changes: object) -> SavedStudy:
    return study.model_copy(update={"prices": study.prices.model_copy(update=changes)})


def _carried_over(study: SavedStudy, last: SavedStudy, taken: SavedStudy) -> SavedStudy:
    """What a changed file cannot know: the dates of its values, and prices settled since."""
    held, before = study.fund.holdings, last.fund.holdings
    if held is not None and before is not None and before.index.is_unique:
        before = before.reindex(held.index)
        is_same = by_value(held) & (held["value"] == before["value"]) & held["quoted"].isna()
        study = study.holding(held.assign(quoted=held["quoted"].mask(is_same, before["quoted"])))
    changes = {}
    for name in CORRECTIONS:
        own, stored, old = (getattr(one.prices, name) for one in (study, last, taken))
        changes[name] = (*own, *(one for one in stored if one not in (*old, *own)))
    return _with_prices(study, **changes)


@dataclass(frozen=True, eq=False)
class StoredFund:
    """Nothing is written until `save`."""

    store: Store
    entry: Entry | None
    """None for a study that is not stored yet."""
    version: int | None
    study: SavedStudy
    files: list[StoredFile]
    path: Path | None = None
    taken: bytes | None = None
    """The study at `path`, if it has changed."""
    edit: str = ""
    """How it differs from that version, in words."""
    notes: tuple[str, ...] = ()

    @classmethod
    def from_entry(cls, store: Store, entry: Entry) -> Self:
        """If the files that it follows are gone, the store's copies serve."""
        version, study, files = store.version(entry.id)
        own = cls(store, entry, version, stored_study(study), files)
        try:
            return own._following(Path(entry.path)) if entry.path else own
        except InputError as error:
            return replace(own, notes=(f"{error} Until then, the stored copy is used.",))

    @classmethod
    def from_file(cls, store: Store, path: Path) -> Self:
        path = path.expanduser().parent.resolve() / path.name
        study = read_study(*file_content(path))
        entries = store.entries()

        def is_its_source(entry: Entry) -> bool:
            """The study was saved from that fund on the dashboard, or has been moved."""
            if not study.holdings or (entry.path and Path(entry.path).exists()):
                return False
            last = stored_study(store.study(store.latest(entry.id) or 0))
            return last.name == study.name and not trades(study.holding(study.fund.holdings), last)

        own = [entry for entry in entries if entry.path == str(path)]
        if entry := next(chain(own, filter(is_its_source, entries)), None):
            version, text, files = store.version(entry.id)
            kept = files if entry.path else []  # the study names those that were uploaded
            return cls(store, entry, version, stored_study(text), kept)._following(path)
        return cls(store, None, None, study, [])._following(path)

    def _following(self, path: Path) -> Self:
        """Whichever was changed last counts: the study at that path, or the stored fund."""
        name, content = file_content(path)
        study = read_study(name, content)
        taken = self.store.one("SELECT taken FROM funds WHERE id = ?", self.id)
        found = _from_disk(study, self.study if taken == content else study, path.parent)
        files = _apart([*found, *(file for file in self.files if not file.on_disk)])
        if taken == content:
            edits = described(study.holding(study.fund.holdings), self.study)
            said = Note(f"Edits that are newer than {name} are used: {edits}.")
            return replace(self, path=path, files=files, notes=(said,) * bool(edits))
        study = study.holding(study.fund.holdings)  # with its lots summed
        edit = f"Read from {name}"
        if self.entry:
            study = _carried_over(study, self.study, stored_study(taken or content))
            edit = (edits := described(self.study, study)) and f"{edit}: {edits}"
        return replace(self, study=study, files=files, path=path, taken=content, edit=edit)

    @property
    def id(self) -> str | None:
        return self.entry and self.entry.id

    @property
    def record(self) -> Record:
        return Record(self.store, self.id)

    @property
    def prices(self) -> list[StoredFile]:
        return [file for file in self.files if not file.of_factors]

    @property
    def fund(self) -> Fund:
        fund = self.study.fund
        factors = [(file.name, file.content) for file in self.files if file.of_factors]
        contents = {path: [f for f in factors if is_named_by(f[0], path)] for path in fund.paths}
        return replace(fund, contents=contents)

    def with_prices(self, paths: Sequence[Path], real: Sequence[object] = ()) -> Self:
        """With newer files, and with moves that the user confirms. Both are kept."""
        if paths and self.study.prices.source != "files":
            raise InputError("This study's prices do not come from files. Leave out --prices.")
        files = _apart([*self.files, *(StoredFile(*file_content(path)) for path in paths)])
        marks = tuple(dict.fromkeys([*self.study.prices.real, *real]))
        study = _with_prices(self.study, real=marks)
        edits = [self.edit, described(self.study, study, self.files, files)]
        return replace(self, study=study, files=files, edit="; ".join(filter(None, edits)))

    def compacted(self) -> Self:
        """With the daily updates that it has been given as one file."""
        own = [file for file in self.prices if not file.on_disk]
        if len(own) <= MAX_UPDATES or self.study.settings.regressors:  # they may need the ranges
            return self
        with suppress(InputError):
            readings = [read_content(*file[:3]) for file in own]
            table, extended, splits, warnings, _ = joined(readings, extend=True)
            is_plain = table.index.name == "date" and not readings[0].holds_returns
            if is_plain and len(warnings) == bool(splits) and extended:
                if max(map(extended.count, set(extended))) < MAX_UPDATES:
                    return self
                read = ReadOptions(holds="prices", decimal=".", encoding="utf-8")
                one = StoredFile(JOINED, table.to_csv().encode(), read)
                study = _with_prices(self.study, split=(*self.study.prices.split, *splits))
                return replace(
                    self, study=study, files=[*(f for f in self.files if f not in own), one]
                )
        return self

    def _tickers(self, record: Record) -> list[str]:
        """Also of lines that were added by hand, or sold before their last outcome was known."""
        books = [] if (holdings := self.study.fund.holdings) is None else [holdings]
        for cell in open_rows(record.recent)["positions"]:
            with suppress(InputError):
                books.append(positions_in(cell))
        held = [ticker for book in books for ticker in yahoo_tickers(book)]
        return list(dict.fromkeys([*self.study.prices.tickers, *held]))

    def _market(self, fund: Fund, record: Record) -> MarketData:
        prices = self.study.prices
        if prices.source == "files":
            if not self.prices:
                raise InputError("It has no prices yet. Upload them on the Portfolio page.")
            return market_from([read_content(*file[:3]) for file in self.prices], prices.tickers)
        if prices.source == "yahoo":
            return market_from((), self._tickers(record))
        if prices.source != "curve":
            return MarketData.sample(prices.source)
        if (market := fund.market_for(MarketData.sample(DEFAULT_SAMPLE))).kind != "curve":
            raise InputError(
                "This study has no prices, and its holdings now need some. Save it again."
            )
        return market

    def analysis(self, day: date | None = None, record: Record | None = None) -> Analysis:
        """As on that day, with no later price. By default today."""
        record = record or self.record
        fund = replace(self.fund, record=record)
        warn_as(FileWarning, *fund.warnings)
        market = replace(self.study.select(self._market(fund, record)), end=day)
        analysis = Analysis(market, self.study.settings, fund, today=day or date.today())
        return reconciled(analysis, self.study.valuations)

    def save(self, analysis: Analysis | None = None) -> Self:
        """With an `analysis`, its holdings are dated."""
        store, study, day = self.store, self.study, None
        if analysis and isinstance(last := analysis.returns.index[-1], pd.Timestamp):
            day = last.date()
            if (held := study.fund.holdings) is not None and analysis.fund.holdings is not None:
                dated = held.assign(quoted=analysis.fund.holdings["quoted"].to_numpy())
                study = study.holding(analysis.with_quote_dates(dated))
        with store.writing():
            # Another run may have stored it meanwhile.
            fund = self.id or store.one("SELECT id FROM funds WHERE path = ?", str(self.path))
            is_taken = store.one("SELECT taken = ? FROM funds WHERE id = ?", self.taken, fund)
            fund = fund or store.add()
            if not store.entry(fund):
                raise InputError("This fund has been deleted meanwhile.")
            if self.path:
                query = "UPDATE funds SET path = ?, taken = coalesce(?, taken) WHERE id = ?"
                store.run(query, str(self.path), self.taken, fund)
            version = store.latest(fund) if is_taken else self.version
            edit = "" if is_taken else self.edit
            if edit or version == store.latest(fund):  # or a later edit would be written over
                version = store.save(fund, study_bytes(study), self.files, day, edit)
                store.rename(fund, study.name)
        return replace(
            self, entry=store.entry(fund), version=version, study=study, taken=None, edit=""
        )
