import pytest
import streamlit as st

from tests.support.pages import press


@pytest.fixture
def edit(monkeypatch):
    """Types into a row of the page's table, by column, and applies that."""

    def apply(app, row, **typed):
        def editor(table, **options):
            table = table.copy()
            table.loc[table.iloc[:, 0] == row, list(typed)] = list(map(str, typed.values()))
            return table

        with monkeypatch.context() as patch:
            patch.setattr(st, "data_editor", editor)
            return press(app, "Apply changes")

    return apply
