"""The user's own curves, credit spreads and indices of volatility."""

from contextlib import suppress
from pathlib import PurePath

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.data.currencies import major
from volcore.data.sources import WORDS, curve_currencies
from volcore.reporting.exposures import sources_sentence
from volcore.ui import controls, show, state
from volcore.ui.inputs import uploads
from volcore.utils.errors import InputError
from volcore.utils.names import is_named_by


def _wanted(analysis: Analysis) -> dict[tuple[str, str], str]:
    """What these holdings could use, with words for each."""
    assert analysis.matched
    holdings = analysis.matched.holdings
    held = holdings[holdings["kind"].isin(["bond", "option", "forward"])]
    base = [analysis.fund.currency] if len(held) else []
    currencies = [
        major(code)
        for code in [*held["currency"].dropna(), *held["against"].dropna(), *base]
        if code
    ]
    names = {
        "curves": currencies,
        "spreads": curve_currencies(holdings, analysis.fund.currency),
        "volatilities": list(map(str, analysis.matched.underlyings.values())),
    }
    return {(what, name): f"The {WORDS[what]} of {name}" for what in WORDS for name in names[what]}


def _remove(what: str, assignment: str) -> None:
    state.choose(**{what: [one for one in state.stored(what) if one != assignment] or None})
    uploads.held(uploads.FACTORS).pop(PurePath(assignment.partition("=")[2]).name, None)


def section(analysis: Analysis) -> None:
    wanted = _wanted(analysis)
    given = {
        f"The {WORDS[what]} of {one.replace('=', ': ', 1)}": (what, one)
        for what in WORDS
        for one in state.stored(what)
    }
    if not (wanted or given):
        return
    in_use = ""
    with suppress(InputError):  # the page has said why
        in_use = (
            " ".join([sources_sentence(analysis), *analysis.fund.warnings]) or "None is in use."
        )

    with st.expander("Curves, spreads and volatilities", expanded=not in_use):
        show.notes(
            in_use,
            "The dollar and euro curves, dollar spreads and the VIX are downloaded when they are "
            "needed. A file of your own takes the place of a download.",
        )
        controls.removers(given, "file", lambda words: _remove(*given[words]), key="remove:factors")
        if not wanted:
            return
        left, right = st.columns(2, gap="medium")
        help = "Choose this first, and then upload the file."
        what, name = left.selectbox(
            "Your file holds", list(wanted), format_func=wanted.__getitem__, help=help
        )

        def take(file: str, content: bytes) -> None:
            is_awaited = any(
                is_named_by(file, path)
                for path in analysis.fund.paths
                if not analysis.fund.contents.get(path)
            )
            file = uploads.keep(file, content, uploads.FACTORS)
            if not is_awaited:
                state.choose(**{what: [*state.stored(what), f"{name}={file}"]})

        with right:
            help = (
                "The publisher's own file, or a table with a row per date. Several files "
                "are joined."
            )
            uploads.receiver("Upload it", help, uploads.FACTORS, take, several=True)
