"""Forecast contest: whose volatility forecasts are better, beyond luck."""

import streamlit as st

from volcore.analysis.contest import contest_seconds, cumulative_gaps
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import VOLATILITY_LOSSES
from volcore.reporting import snippets
from volcore.reporting.charts.volatility import contender_lines
from volcore.reporting.method import without_regressors
from volcore.ui import frame, show
from volcore.ui.sections import contest as sections

with frame.page(
    "Forecast contest", "Whose volatility forecasts are better, beyond luck?"
) as analysis:
    top = st.container()
    with st.expander("Contenders and scoring", expanded=True):
        rules = sections.choose_rules(analysis)
    name = str(rules.series.name)
    models = rules.models
    analysis.require_quick(
        contest_seconds(models, rules.window, rules.days),
        "contest",
        series=name if name in analysis.assets else None,
        variance=rules.names,
        dist=rules.dists,
        window=rules.window,
        days=rules.days,
    )
    with top:
        found = rules.hold()
        show.answer(f"For {name}, {found.verdict(*rules.scoring)}")
        gaps = cumulative_gaps(found, *rules.scoring)
        ahead = f"{analysis.period.count(rules.horizon)} ahead"
        title = f"Total {VOLATILITY_LOSSES[rules.loss]} above the winner's, {ahead}"
        show.chart(contender_lines(gaps, models, title), "Cumulative loss difference")
        notes = ["A line climbs whenever its model does worse than the winner."]
        if analysis.settings.horizon not in (1, rules.horizon):
            notes.append("The contest's horizon is set below, and differs from the sidebar's.")
        show.notes(*notes)
        show.warnings(found.warnings)
    sections.details(found, rules)
    show.notes(
        without_regressors(analysis.settings, "The contest"),
        *(DISTRIBUTIONS[dist].caveat for dist in rules.dists),
    )
    show.code(
        analysis, snippets.contest(analysis, name, models, rules.window, rules.days, *rules.scoring)
    )
