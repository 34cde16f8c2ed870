"""Getting holdings in: a paste, an upload, a saved study or the sample."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import pandas as pd
import streamlit as st

from volcore.data.files.holdings.reader import holdings_in, layout_in
from volcore.data.files.options import ReadOptions, how_to_set
from volcore.data.files.reader import read_content
from volcore.data.returns import MIN_SAMPLE
from volcore.data.sources import WORDS
from volcore.ui import show, state
from volcore.ui.inputs import opening, session, uploads
from volcore.ui.inputs.session import ARRIVAL
from volcore.ui.show import plain
from volcore.utils.errors import InputError

PASTED = "Your paste"
EXAMPLE = "Asset\tUnits\tCurrency\nAAPL\t1200\tUSD\nDAX\t40\tEUR\nCash\t250000\tEUR"
ROLES = {
    "asset": "Asset",
    "units": "Units",
    "value": "Value",
    "weight": "Weight",
    "currency": "Currency",
    "kind": "Kind",
    "group": "Group",
    "multiplier": "Multiplier",
    "priced_by": "Priced by",
    "proxy": "Proxy",
    "date": "Date held",
}
_ANSWERS = {
    "decimal": {".": "Point: 4,000 is four thousand", ",": "Comma: 4.000 is four thousand"},
    "date_format": {"dmy": "The day comes first", "mdy": "The month comes first"},
}
PREVIEW_ROWS = 5


@dataclass
class Arrival:
    """The last table that was given, kept so that its columns can be picked again."""

    name: str
    content: bytes
    problem: str = ""
    warnings: list[str] = field(default_factory=list)
    options: ReadOptions = field(default_factory=ReadOptions)
    held: pd.DataFrame | None = None
    """What was read, until the user changes it and its doubts no longer apply."""

    @property
    def is_study(self) -> bool:
        return self.name.lower().endswith(".toml")

    def take(self, columns: Mapping[str, str] | None = None) -> None:
        try:
            if self.is_study:
                from volcore.analysis.study_file import read_study  # slow to import

                opening.open_upload(read_study(self.name, self.content))
            else:
                table, self.warnings = holdings_in(self.name, self.content, self.options, columns)
                session.hold(table)
                if fund := opening.opened():  # they count whole, whatever another tab has done
                    fund.seen["holdings"] = None
                st.session_state[session.NOTES] = tuple(self.warnings)
                state.choose(value=None)  # that of other positions is no capital of these
                self.held = session.holdings()
            self.problem = ""
        except InputError as error:
            self.problem = str(error)
            self.warnings = []

    def take_with(self, **options: str) -> None:
        self.options = ReadOptions.from_keywords(asdict(self.options) | options)
        self.take()

    @property
    def holds_prices(self) -> bool:
        try:
            table = read_content(self.name, self.content, ReadOptions()).table
        except InputError:
            return False
        return table.index.name == "date" and len(table) >= MIN_SAMPLE


def _arrive(name: str, content: bytes) -> None:
    arrival = Arrival(name, content)
    arrival.take()
    if arrival.problem and not arrival.is_study and arrival.holds_prices:
        uploads.keep(name, content)
        state.choose(data="files")
        st.toast(plain(f"{name} holds prices, so it is now among the sidebar's files."))
        return
    st.session_state[ARRIVAL] = arrival
    # The page may be scrolled far below its answer.
    outcome = "cannot be used yet" if arrival.problem else "is in use"
    st.toast(plain(f"{name} {outcome}. See the top of the page."))


def _take_paste() -> None:
    if text := st.session_state["paste"].strip("\n"):
        _arrive(PASTED, text.encode())


def _leave(*, for_sample: bool = False) -> None:
    """Plain weights keep the fund's prices."""
    prices = {key: state.stored(key) or None for key in ("data", "tickers", "preset", "more")}
    files = [file._replace(on_disk=False) for file in uploads.as_stored()]
    if opening.opened():
        opening.close()
        st.toast("Your fund is kept. Choose it again at the top of the sidebar.")
        if not for_sample:
            state.choose(**prices)
            uploads.put_back(files)
    state.choose(book=None, currency=None, name=None, value=None, **dict.fromkeys(WORDS))
    if for_sample:
        state.choose(book=session.SAMPLE, data=None)


def ways_in() -> None:
    left, right = st.columns(2, gap="medium")
    with left, st.form("paste form", border=False):
        st.text_area(
            "Paste holdings from a spreadsheet",
            key="paste",
            height=118,
            placeholder=EXAMPLE,
            help="A line per position: its name or ticker, and its units, value or weight. Shorts "
            "are negative. Only this browser sees them, and they never enter a link.",
        )
        st.form_submit_button("Use these holdings", type="primary", on_click=_take_paste)
    with right:
        uploads.receiver(
            "Or upload a broker's export, or a saved study",
            "A table of positions as CSV or Excel, or a study that was saved here.",
            "holdings",
            _arrive,
            types=[*uploads.FILE_TYPES, "toml"],
        )
        with st.container(horizontal=True):
            st.button("Try the sample book", on_click=_leave, kwargs={"for_sample": True})
            if state.stored("book"):
                st.button("Back to plain weights", on_click=_leave, type="tertiary")


def _column_picker(arrival: Arrival) -> None:
    try:
        layout = layout_in(arrival.name, arrival.content, arrival.options)
    except InputError:
        return  # it has no table to pick from, which its problem has said
    with st.expander("Choose which column is which", expanded=bool(arrival.problem)):
        st.dataframe(layout.preview.head(PREVIEW_ROWS), hide_index=True)
        headings = list(layout.preview.columns)
        recognised = layout.roles
        with st.form(f"columns:{id(arrival)}", border=False):
            show.notes("Pick the asset, and one of units, value and weight. The rest are optional.")
            places = st.columns(4)
            picked = {}
            for position, (role, label) in enumerate(ROLES.items()):
                index = headings.index(recognised[role]) if role in recognised else None
                picked[role] = places[position % 4].selectbox(
                    label, headings, index, placeholder="None"
                )
            if st.form_submit_button("Use these columns", type="primary"):
                arrival.take({role: heading for role, heading in picked.items() if heading})
                st.rerun()


def problem() -> None:
    """Of the last arrival, with the means to mend it."""
    if not (arrival := st.session_state.get(ARRIVAL)) or not arrival.problem:
        return
    st.error(plain(arrival.problem))
    for option, answers in _ANSWERS.items():
        if how_to_set(option) in arrival.problem:  # it asks for this reading option
            with st.container(horizontal=True):
                for answer, label in answers.items():
                    st.button(label, on_click=arrival.take_with, kwargs={option: answer})
            return
    if not arrival.is_study:
        _column_picker(arrival)


def warnings() -> None:
    if (arrival := st.session_state.get(ARRIVAL)) and arrival.held is session.holdings():
        show.warnings(arrival.warnings)


def columns_read() -> None:
    arrival = st.session_state.get(ARRIVAL)
    if arrival and not arrival.problem and not arrival.is_study and session.has_own_holdings():
        _column_picker(arrival)
