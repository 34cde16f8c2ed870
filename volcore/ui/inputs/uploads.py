"""Files that a user has uploaded. Only their own browser sees them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import PurePath

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from volcore.analysis.store import StoredFile
from volcore.data.files.cells import DATA_SUFFIXES
from volcore.data.files.options import MAX_BYTES, ReadOptions
from volcore.data.files.reader import Reading, read_content
from volcore.data.files.text import CODE_PAGES
from volcore.data.market import MarketData
from volcore.ui import controls, menu, show, state
from volcore.ui.show import plain
from volcore.utils.errors import InputError
from volcore.utils.names import is_named_by, some, unused_file_name
from volcore.utils.options import Option, option_values, options

Read = Callable[[str, bytes, ReadOptions], Reading]
STUDY_FILES = "study files"
"""In the session's state: the paths or patterns of an opened study's prices."""
FACTORS = "factors"
"""The shelf of curves, spreads and volatilities."""
PRICES = "prices"
OWN_VAR = "forecasts"
"""The other two. Those on the last belong to no fund."""
MAX_IN_SIGHT = 5
FILE_TYPES = [*DATA_SUFFIXES, "zip"]
ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}


def _file_options(file: str) -> dict[str, Option]:
    """Each file has its own. Its columns are typed as one text, with semicolons between them."""
    own = {
        name: replace(one, key=f"read.{name}.{file}") for name, one in options(ReadOptions).items()
    }
    help = f"{own['columns'].help} Put semicolons between them."
    return own | {
        "columns": replace(own["columns"], many=False, help=help),
        "encoding": replace(own["encoding"], choices=ENCODINGS),
    }


def _chosen_options(file: str) -> ReadOptions:
    given = {name: state.option_value(own, None) for name, own in _file_options(file).items()}
    columns = [name.strip() for name in (given["columns"] or "").split(";") if name.strip()]
    return ReadOptions.from_keywords(given | {"columns": columns or None})


def choose_reading(file: str, read: ReadOptions) -> None:
    values = option_values(read) | {"columns": read.columns and ";".join(read.columns)}
    state.choose(**{own.key: values[name] for name, own in _file_options(file).items()})


def overrides(file: str, leave_out: Collection[str] = ()) -> None:
    """The controls that overrule how the file is read."""
    with controls.row(1, 1, 1):
        for name, own in _file_options(file).items():
            if name not in leave_out:
                controls.option(own)


@dataclass
class Upload:
    name: str
    content: bytes
    on_disk: bool = False
    _read_with: ReadOptions | None = None
    _outcome: Reading | str = ""

    @property
    def options(self) -> ReadOptions:
        return _chosen_options(self.name)

    def outcome(self, read: Read = read_content) -> Reading | str:
        """The reading, or why there is none."""
        if self._read_with != (options := self.options):
            try:
                with st.spinner(plain(f"Reading {self.name}")):
                    self._outcome = read(self.name, self.content, options)
            except InputError as error:
                self._outcome = str(error)
            self._read_with = options
        return self._outcome

    def reading(self, read: Read) -> Reading:
        if isinstance(outcome := self.outcome(read), str):
            raise InputError(outcome)
        return outcome


def held(shelf: str = PRICES) -> dict[str, Upload]:
    found: dict[str, Upload] = st.session_state.setdefault(f"uploads:{shelf}", {})
    return found


def clear() -> None:
    for shelf in (PRICES, FACTORS):
        held(shelf).clear()
    for key in (STUDY_FILES, "loose"):
        st.session_state.pop(key, None)


def as_stored() -> list[StoredFile]:
    return [
        StoredFile(file.name, file.content, file.options, shelf == FACTORS, file.on_disk)
        for shelf in (PRICES, FACTORS)
        for file in held(shelf).values()
    ]


def put_back(files: Iterable[StoredFile]) -> None:
    for name, content, read, of_factors, on_disk in files:
        held(FACTORS if of_factors else PRICES)[name] = Upload(name, content, on_disk)
        if read != ReadOptions():
            choose_reading(name, read)
    _remember(PRICES)


def share_loose(kept: dict[str, dict[str, bytes]], shelves: Sequence[str]) -> None:
    """For the next session of this browser. A tab that changes none leaves another's alone."""
    seen = st.session_state.setdefault("loose", {})
    for shelf in shelves:
        files = {name: upload.content for name, upload in held(shelf).items()}
        if files != seen.get(shelf, {}):
            kept[shelf] = seen[shelf] = files


def put_back_loose(kept: dict[str, dict[str, bytes]]) -> None:
    """Of the prices, only those that the link names."""
    for shelf, files in list(kept.items()):
        names = [name for name in files if shelf != PRICES or name in state.stored("file")]
        held(shelf).update({name: Upload(name, files[name]) for name in names})
        st.session_state.setdefault("loose", {})[shelf] = {name: files[name] for name in names}


def price_files() -> list[tuple[str, ReadOptions]]:
    """Where a later run should look: as typed, as the opened study says, or else beside it."""
    patterns = st.session_state.get(STUDY_FILES, [])
    known = [next((path for path in patterns if is_named_by(name, path)), name) for name in held()]
    typed = [
        path.strip() for path in (state.chosen("study.files") or "").split(";") if path.strip()
    ]
    files = []
    for path in dict.fromkeys(typed or known or patterns):
        own = (upload.options for name, upload in held().items() if is_named_by(name, path))
        files.append((path, next(own, _chosen_options(PurePath(path).name))))
    return files


def factor_files(paths: Iterable[str]) -> dict[str, list[tuple[str, bytes]]]:
    """The files that each path or pattern names. A page never opens a path."""
    files = [(upload.name, upload.content) for upload in held(FACTORS).values()]
    return {path: [file for file in files if is_named_by(file[0], path)] for path in paths}


def _release(file_id: str) -> None:
    """Streamlit would keep its own copy until the session ends."""
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def receiver(
    label: str,
    help: str,
    place: str,
    receive: Callable[[str, bytes], object],
    several: bool = False,
    types: Sequence[str] = FILE_TYPES,
) -> None:
    """Streamlit's widget forgets its files on a page switch, so they are moved out of it at
    once.
    """
    turn = st.session_state.get("upload turn", 0)
    key = f"uploader:{place}:{turn}"

    def take() -> None:
        arrived = st.session_state[key] if several else [st.session_state[key]]
        for file in arrived:
            if isinstance(file, UploadedFile):  # a quick next click sends those just taken again
                receive(file.name, file.getvalue())
                _release(file.file_id)
        st.session_state["upload turn"] = turn + 1

    st.file_uploader(
        label, types, accept_multiple_files=several, key=key, on_change=take, help=help
    )


def keep(name: str, content: bytes, shelf: str = PRICES) -> str:
    """Returns the name that it is held under. Vendors name all their downloads alike, so it joins a
    namesake, and replaces only one that could not be read.
    """
    files = held(shelf)
    if older := files.get(name):
        if older.content == content and shelf == PRICES:
            return name
        if shelf != PRICES or isinstance(older.outcome(), Reading):
            name = unused_file_name(name, files)
            choose_reading(name, older.options)
            st.toast(plain(f"{older.name} is already here, so the new file is added as {name}."))
    others = sum(len(upload.content) for upload in files.values() if upload.name != name)
    if others + len(content) > MAX_BYTES:
        refusal = f"{name} would bring your files over {MAX_BYTES >> 20} MB. Remove one."
        st.session_state["refused"] = refusal
    else:
        files[name] = Upload(name, content)
        _remember(shelf)
    return name


def uploader(
    label: str, help: str, shelf: str = PRICES, several: bool = True, place: str = ""
) -> None:
    """A second one for a shelf needs a `place`, and leaves the list of files to the first."""

    def take(name: str, content: bytes) -> None:
        if not several:
            held(shelf).clear()
        keep(name, content, shelf)
        if shelf == PRICES:
            if state.chosen("data") == "yahoo" and "download" in st.session_state:
                # The file adds to what was fetched.
                *_, download = st.session_state["download"]
                state.choose(more=" ".join(download.prices))
            state.choose(data="files")

    def remove(name: str) -> None:
        held(shelf).pop(name, None)
        _remember(shelf)

    receiver(label, help, shelf + place, take, several)
    if place:
        return
    if refused := st.session_state.pop("refused", None):
        st.error(plain(refused))
    count = len(held(shelf))
    with st.expander(f"{count} files") if count > MAX_IN_SIGHT else nullcontext():
        controls.removers(held(shelf), "file", remove, key=f"remove:{shelf}")


def _remember(shelf: str) -> None:
    if shelf == PRICES:
        state.choose(file=list(held()) or None)


def market() -> MarketData:
    if not held():
        if named_by_study := st.session_state.get(STUDY_FILES):
            raise show.Waiting(
                f"The study's prices are in {some(named_by_study)}. An uploaded study opens no "
                "files, so upload those too."
            )
        if wanted := state.stored("file"):
            raise show.Waiting(
                f"This link was made with {some(wanted)}. Files are not part of a link, so upload "
                "that again in the sidebar."
            )
        raise show.Waiting("Upload a file of dates and prices in the sidebar.")
    outcomes = [upload.outcome() for upload in held().values()]
    if problems := [outcome for outcome in outcomes if isinstance(outcome, str)]:
        raise InputError(" ".join(problems))
    readings = [outcome for outcome in outcomes if isinstance(outcome, Reading)]
    if warnings := sum(len(reading.account.warnings) for reading in readings):
        label = f"{warnings} {'notes' if warnings > 1 else 'note'} on the reading"
        menu.link("Markets", label, ":material/warning:")
    return MarketData.from_files(readings)


def reading_panels() -> None:
    """What was understood of each file, with the means to overrule it."""
    for upload in held().values():
        outcome = upload.outcome()
        attention = isinstance(outcome, str) or bool(outcome.account.warnings) or len(held()) == 1
        with st.expander(plain(f"How {upload.name} was read"), expanded=attention):
            if isinstance(outcome, Reading):
                understood = outcome.account.understood.items()
                st.markdown(" · ".join(f"**{what}:** {plain(how)}" for what, how in understood))
                show.warnings(outcome.account.warnings)
                show.notes(*outcome.account.notes)
            overrides(upload.name)
