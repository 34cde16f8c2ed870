"""Forecast contest: whose volatility forecasts are better, beyond luck."""

import streamlit as st

from volcore.analysis import contest
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.contest import VOLATILITY_LOSSES
from volcore.reporting import snippets
from volcore.reporting.caveats import without_regressors
from volcore.reporting.charts.volatility import contender_lines
from volcore.ui import frame, show
from volcore.ui.sections import contest as sections

with frame.page("Forecast contest", "Whose volatility forecasts are better, beyond luck?") as view:
    top = st.container()
    with st.expander("Contenders and scoring", expanded=True):
        rules = sections.choose_rules(view.study)
    name = str(rules.series.name)
    models = rules.models
    view.require_quick(
        contest.seconds(models, rules.window, rules.days),
        "contest",
        settings=None,
        series=name if name in view.study.assets else None,
        variance=rules.names,
        dist=rules.dists,
        mean=view.settings.mean,
        window=rules.window,
        days=rules.days,
    )
    with top:
        found = rules.hold()
        show.answer(f"For {name}, {found.verdict(*rules.scoring)}")
        gaps = contest.cumulative_gaps(found, *rules.scoring)
        ahead = f"{view.study.period.count(rules.horizon)} ahead"
        title = f"Total {VOLATILITY_LOSSES[rules.loss]} above the winner's, {ahead}"
        show.chart(contender_lines(gaps, models, title), "Cumulative loss difference")
        notes = ["A line climbs whenever its model does worse than the winner."]
        if view.settings.horizon not in (1, rules.horizon):
            notes.append("The contest's horizon is set below, and differs from the sidebar's.")
        show.notes(*notes)
        show.warnings(found.warnings)
    sections.details(found, rules)
    show.notes(
        without_regressors(view.settings, "The contest"),
        *(DISTRIBUTIONS[dist].caveat for dist in rules.dists),
    )
    show.code(
        view.code(
            snippets.contest(view.study, name, models, rules.window, rules.days, *rules.scoring)
        )
    )
