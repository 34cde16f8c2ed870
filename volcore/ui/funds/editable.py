"""A table that is edited in place, and takes effect on a button."""

from collections.abc import Callable, Mapping

import pandas as pd
import streamlit as st
from streamlit.elements.lib.column_types import ColumnConfig

from volcore.ui import show
from volcore.ui.text import plain
from volcore.utils.errors import InputError
from volcore.utils.memo import digest

MOST_ROWS_SHOWN = 16
ROW_PIXELS = 35


def editable(
    name: str,
    table: pd.DataFrame,
    columns: Mapping[str, ColumnConfig],
    apply: Callable[[pd.DataFrame], None],
) -> None:
    """Edits that `apply` refuses stay in the table, with the reason below it."""
    with st.form(f"{name} form", border=False):
        edited = st.data_editor(
            table,
            key=f"{name}:{digest(table.to_csv().encode())}",  # another table starts unedited
            height=min(len(table) + 2, MOST_ROWS_SHOWN) * ROW_PIXELS + 3,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            column_config=dict(columns),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            applied = st.form_submit_button("Apply changes")
            show.notes(
                "Type or paste into the cells. The last row adds one; to remove one, tick it at "
                "the left and press Delete."
            )
    if applied:
        try:
            apply(edited.reset_index(drop=True))
        except InputError as error:
            st.error(plain(f"The changes are not applied. {error}"))
        else:
            st.rerun()
