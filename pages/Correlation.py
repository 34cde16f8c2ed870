"""Correlation: paths of chosen pairs under several models, and the whole matrix on one date."""

import pandas as pd
import streamlit as st

from volcore.analysis.correlation import Correlations, pair_name
from volcore.analysis.cost import joint_fit_seconds
from volcore.reporting import snippets
from volcore.reporting.correlation import correlation_headline
from volcore.reporting.method import margin_notes, method_note
from volcore.reporting.words import one_period_note
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers
from volcore.ui.progress import working
from volcore.ui.sections import correlation
from volcore.utils.errors import InputError

with frame.page("Correlation", "How do the markets move together?") as analysis:
    if len(analysis.assets) < 2:
        raise InputError("A correlation needs two assets. Add another in the sidebar.")
    top = st.container()
    for_first, for_partners, for_models = st.columns([2, 3, 4])
    with for_first:
        first = controls.select(
            "Asset",
            "pair.first",
            {a: a for a in analysis.assets},
            analysis.assets[0],
            "One side of each pair.",
        )
    with for_partners:
        others = [asset for asset in analysis.assets if asset != first]
        partners = controls.several(
            "Against",
            "pair.second",
            {a: a for a in others},
            others[:2],
            "A chart for each.",
            most=6,
        )
    with for_models:
        names = pickers.several_models(
            analysis, "correlation.model", ["sma", "ewma", "dcc"], correlating=True
        )
    if not partners:
        raise InputError("No pair is chosen. Choose at least one asset under Against.")
    pairs = [(first, partner) for partner in partners]
    with top:
        with working():
            found = Correlations.follow(analysis, names, pairs)
            warnings = analysis.warnings(names)
        lead = names[-1]
        show.answer(correlation_headline(found, lead, pairs[0]))
        correlation.paths(found, pairs[0], height=380)
        show.warnings(warnings)
    for pair in pairs[1:]:
        correlation.paths(found, pair, height=300)
    show.notes(
        "Each value is a forecast.",
        one_period_note("Correlations look", analysis.settings.horizon, analysis.period),
        method_note(analysis, names),
        *margin_notes([analysis.spec(name) for name in names]),
    )
    show.download(
        "Correlation paths",
        "correlations",
        lambda: pd.concat({pair_name(pair): found.of_pair(pair) for pair in pairs}, names=["pair"]),
    )

    if state.stored("correlation.view") == ["models"]:
        analysis.require_quick(
            joint_fit_seconds(analysis.settings, analysis.size),
            "fit",
            model="dcc",
            rank=True,
        )
    correlation.details(correlation.Focus(found, lead, pairs[0]))
    show.code(analysis, snippets.correlation(analysis, lead, pairs[0]))
