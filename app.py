"""Overview: the next day's risk, and whether the model behind it has held up."""

import streamlit as st

from volcore.charts.risk import var_bands
from volcore.risk.bootstrap import has_interval
from volcore.studies import snippets
from volcore.studies.caveats import INTERVAL_NOTE, MONEY_NOTE
from volcore.studies.description import findings
from volcore.studies.scorecards import verdict_with_zone
from volcore.studies.study import percent
from volcore.ui import attribution, controls, frame, pickers, reports, show
from volcore.ui.progress import working

with frame.page("Overview", "What can I lose on the next day?") as view:
    study, settings = view.study, view.settings
    top = st.container()
    model_column, *cards = st.columns(4, vertical_alignment="center")
    with model_column:
        name = pickers.one_model(study)
        uncertain = has_interval(study.model(name)) and controls.toggle(
            "Show how certain", "interval", INTERVAL_NOTE
        )
    with top:
        with working():
            run = study.run(name)
            interval = (
                study.interval(name, [settings.level]).droplevel("level") if uncertain else None
            )
        show.answer(study.headline(name))
    card, level, risk = study.card(name), percent(settings.level), study.next_day([name]).iloc[0]

    for column, key, title, meaning in (
        (
            cards[0],
            "var",
            "Value-at-Risk",
            "The loss that should be exceeded only as often as the level says.",
        ),
        (
            cards[1],
            "es",
            "Expected shortfall",
            "The average loss on the days when VaR is exceeded.",
        ),
    ):
        money = f"{risk[f'{key}_money']:,.0f} of {study.book.value:,.0f}"
        if interval is not None:
            money = f"Could be {interval.low[key]:.2f}% to {interval.high[key]:.2f}%"
        column.metric(
            f"{title}, {level}",
            f"{risk[key]:.2f}%",
            help=meaning,
            border=True,
            delta_description=money,
        )
    cards[2].metric(
        "Past breaches",
        f"{card.breaches:,}",
        help="Days on which the loss exceeded that day's VaR.",
        border=True,
        delta_description=f"{card.expected:,.1f} expected",
    )

    show.verdict(card.result, verdict_with_zone(card))
    show.warnings(study.warnings([name]))
    if suspect := sum(finding.serious for finding in findings(view.market, view.selection)):
        label = (
            f"Suspected splits or bad ticks in the data: {suspect}. "
            "Review them on the Markets page."
        )
        st.page_link(frame.PAGES["Markets"], label=label, icon=":material/warning:")
    show.chart(
        var_bands(name, run, settings.level, settings.side), "Returns with VaR bands and breaches"
    )
    show.notes(study.method([name]), MONEY_NOTE, INTERVAL_NOTE * uncertain, *study.caveats([name]))
    with st.container(horizontal=True, vertical_alignment="center"):
        reports.buttons(view, name)
        show.download(
            "Daily forecasts", "forecasts", lambda: run.to_frame((settings.level,)), bordered=True
        )
    if len(study.assets) > 1:
        attribution.section(study, name)
    with st.expander("About this data"):
        show.say(f"{view.market.note} {view.market.currency_note}")
    show.code(view.code(snippets.overview(study, name)))
