"""A stored fund as it stands now: its last version, brought up to date by the files it follows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Self

import pandas as pd

from volcore.analysis import stored_files
from volcore.analysis.analysis import Analysis
from volcore.analysis.daily_log import open_rows, positions_in
from volcore.analysis.defaults import DEFAULT_SAMPLE
from volcore.analysis.edits import described, trades, with_file_changes
from volcore.analysis.fund import Fund
from volcore.analysis.record import Record
from volcore.analysis.splits import reconciled
from volcore.analysis.store import Entry, Store, StoredFile
from volcore.analysis.study_file import (
    SavedStudy,
    read_study,
    stored_study,
    study_bytes,
)
from volcore.data.files.reader import file_content, read_content
from volcore.data.market import MarketData, market_from
from volcore.data.matching import yahoo_tickers
from volcore.utils.errors import InputError
from volcore.utils.names import is_named_by, some
from volcore.utils.notices import FileWarning, Note, warn_as


@lru_cache(8)
def _read(name: str, content: bytes) -> SavedStudy:
    """With its lots summed, as the store has them."""
    study = read_study(name, content)
    return study.holding(study.fund.holdings)


def _with_prices(study: SavedStudy, **changes: object) -> SavedStudy:
    return study.model_copy(update={"prices": study.prices.model_copy(update=changes)})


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
        own = cls._stored(store, entry)
        try:
            return own._following(Path(entry.path)) if entry.path else own
        except InputError as error:
            return replace(own, notes=(f"{error} Until then, the stored copy is used.",))

    @classmethod
    def from_file(cls, store: Store, path: Path) -> Self:
        path = path.expanduser().parent.resolve() / path.name
        study = _read(*file_content(path))
        entries = store.entries()
        if entry := next((one for one in entries if one.path == str(path)), None):
            return cls._stored(store, entry)._following(path)
        # It may have been saved from a fund on the dashboard, or been moved.
        for entry in (one for one in entries if not (one.path and Path(one.path).exists())):
            for version in store.recent(entry.id) if study.holdings else ():
                source = stored_study(store.study(version))
                if source.name == study.name and not trades(source, study):
                    source = source.holding(study.fund.holdings)
                    return cls._stored(store, entry)._following(path, source)
        return cls(store, None, None, study, [])._following(path)

    @classmethod
    def _stored(cls, store: Store, entry: Entry) -> Self:
        version, study, files = store.version(entry.id)
        return cls(store, entry, version, stored_study(study), files)

    def _following(self, path: Path, source: SavedStudy | None = None) -> Self:
        """With what has changed in the study at that path since it was taken in, or since it was
        saved from its `source`.
        """
        name, content = file_content(path)
        study = written = _read(name, content)
        taken = self.store.one("SELECT taken FROM funds WHERE id = ?", self.id)
        edit, notes = f"Read from {name}", []
        if base := _read(name, taken) if taken else source:
            study = with_file_changes(base, written, self.study)
            edit = (edits := described(self.study, study)) and f"{edit}: {edits}"
            in_file, in_store = (set(trades(base, one)) for one in (written, self.study))
            if in_file and (lost := sorted(in_store - in_file)):
                notes.append(
                    f"The holdings in {name} have changed, and replace these edits to the stored "
                    f"fund: {some(lost)}."
                )
        if edits := described(written, study):
            notes.append(
                Note(
                    f"These edits to the stored fund are used, though they are not in {name}: "
                    f"{edits}."
                )
            )

        on_disk = list(stored_files.from_disk(written, study, path.parent))
        files = stored_files.in_order(self.files, on_disk)
        files += stored_files.of_what_was_sold(self.study, study, self.prices, files)
        taken = None if taken == content else content
        return type(self)(
            self.store, self.entry, self.version, study, files, path, taken, edit, tuple(notes)
        )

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
        files = stored_files.apart(
            [*self.files, *(StoredFile(*file_content(path)) for path in paths)]
        )
        marks = tuple(dict.fromkeys([*self.study.prices.real, *real]))
        study = _with_prices(self.study, real=marks)
        edits = [self.edit, described(self.study, study, self.files, files)]
        return replace(self, study=study, files=files, edit="; ".join(filter(None, edits)))

    def compacted(self) -> Self:
        """With the daily updates that it has been given as one file."""
        if self.study.settings.regressors:  # which may need the files' highs and lows
            return self
        files, splits = stored_files.compacted(self.files)
        study = _with_prices(self.study, split=(*self.study.prices.split, *splits))
        return replace(self, study=study, files=files)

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
