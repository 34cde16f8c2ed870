"""Correlation: paths of chosen pairs under several models, and the whole matrix on one date."""

import pandas as pd
import streamlit as st

from volcore.analysis import cost as effort
from volcore.analysis.correlation import Correlations, pair_name
from volcore.reporting import snippets
from volcore.reporting.caveats import margin_notes
from volcore.reporting.horizons import one_period_note
from volcore.ui import frame, show
from volcore.ui.inputs import controls, pickers, state
from volcore.ui.progress import working
from volcore.ui.sections import correlation
from volcore.utils.errors import InputError

with frame.page("Correlation", "How do the markets move together?") as view:
    study = view.study
    if len(study.assets) < 2:
        raise InputError("A correlation needs two assets. Add another in the sidebar.")
    top = st.container()
    for_first, for_partners, for_models = st.columns([2, 3, 4])
    with for_first:
        first = controls.select(
            "Asset",
            "pair.first",
            {a: a for a in study.assets},
            study.assets[0],
            "One side of each pair.",
        )
    with for_partners:
        others = [asset for asset in study.assets if asset != first]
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
            study, "correlation.model", ["sma", "ewma", "dcc"], correlating=True
        )
    if not partners:
        raise InputError("No pair is chosen. Choose at least one asset under Against.")
    pairs = [(first, partner) for partner in partners]
    with top:
        with working():
            found = Correlations.of(study, names, pairs)
            warnings = study.warnings(names)
        lead = names[-1]
        show.answer(found.headline(lead, pairs[0]))
        correlation.paths(found, pairs[0], height=380)
        show.warnings(warnings)
    for pair in pairs[1:]:
        correlation.paths(found, pair, height=300)
    show.notes(
        "Each value is a forecast.",
        one_period_note("Correlations look", study.settings.horizon, study.period),
        study.method(names),
        *margin_notes([study.spec(name) for name in names]),
    )
    show.download(
        "Correlation paths",
        "correlations",
        lambda: pd.concat({pair_name(pair): found.of_pair(pair) for pair in pairs}, names=["pair"]),
    )

    if state.stored("correlation.view") == ["models"]:
        view.require_quick(
            effort.joint_fit_seconds(study.settings, *study.returns.shape),
            "fit",
            view.settings.margin_only,
            model="dcc",
            rank=True,
        )
    correlation.details(correlation.Focus(found, lead, pairs[0]))
    show.code(view.code(snippets.correlation(study, lead, pairs[0])))
