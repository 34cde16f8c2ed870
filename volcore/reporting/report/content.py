"""What a report says. Both formats draw on this, so they cannot disagree."""

from collections.abc import Sequence
from datetime import date

from volcore.analysis.limits import BREACHED, Limits, reasons
from volcore.analysis.review import Review
from volcore.analysis.status import status
from volcore.reporting.report import front_page
from volcore.reporting.report.appendix import appendix
from volcore.reporting.report.sections import Report


def build(review: Review, names: Sequence[str], today: date | None = None) -> Report:
    """The first model is the report's subject, the second its rival, and the rest stand by.

    With `today`, old prices get a warning.
    """
    study = review.study
    name = names[0]
    study.runs(names)  # first, so that every figure below comes from the full backtests
    state = status(review, today)
    limits = Limits(review)
    uses = limits.today()
    stresses = front_page.all_stresses(review)
    alerts = [*state.problems, *reasons(uses)]
    breached = [use for use in uses if use.state == BREACHED]
    if study.card(name).result == "fail":
        alerts.append(f"{study.label(name)} fails its backtest, so its figures are in doubt.")
    alerts += [text for text in study.coming(name).warnings if text not in study.book.warnings]
    return Report(
        title=f"Risk report: {review.title}",
        day=study.last_day,
        status=f"Worth {study.money_text(100)}; {state.line}. {review.market.demo_note}".strip(),
        headline=study.headline(name),
        breach=limits.sentence(breached) if breached else "",
        alerts=alerts,
        front=[
            front_page.key_figures(review, name),
            *front_page.limits(limits, uses),
            *front_page.contributors(study, name),
            *front_page.stresses(stresses),
        ],
        appendix=appendix(review, names, stresses),
        forecasts=study.forecasts(names, [study.settings.level]),
        forecasts_title=study.forecasts_title,
        state=state,
        uses=uses,
    )
