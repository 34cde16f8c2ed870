"""The break test in words."""

import pandas as pd

from volcore.analysis.events import Event
from volcore.evaluation.scorecard import SIGNIFICANCE
from volcore.models.volatility.breaks import BreakScan, BreakTest
from volcore.models.volatility.garch import Garch, parts_of
from volcore.reporting.readable import p_phrase
from volcore.utils.errors import day_text

NOT_A_CAUSE = (
    "The test compares all that came before the date with all that came after, so it cannot show "
    "that the event was the cause."
)
HINDSIGHT = "Events are partly remembered because markets moved, so take a narrow result lightly."


def caveat(model: Garch) -> str:
    sentence = "This p-value holds only if the date was chosen for a reason outside the data."
    if model.dist == "normal":
        sentence += " Under the normal distribution, heavy tails make it too small."
    return sentence


def break_headline(test: BreakTest, series: pd.Series, event: Event | None = None) -> str:
    when = day_text(test.date)
    if test.p_value < SIGNIFICANCE:
        finding = f"{series.name} behaves differently from {when} on"
    else:
        finding = f"There is no evidence that {series.name} changed on {when}"
    if event:
        finding += f", after {event.name}"
    earlier = series.index < test.date
    return (
        f"{finding} ({p_phrase(test.p_value)}). Its standard deviation was "
        f"{series[earlier].std():.3g}% before and {series[~earlier].std():.3g}% after."
    )


def scan_headline(scan: BreakScan) -> str:
    finding = "that is more than" if scan.p_value <= SIGNIFICANCE else "that is no more than"
    close = ", a close call" if abs(scan.p_value - SIGNIFICANCE) < 0.025 else ""
    return (
        f"The likeliest date is {day_text(scan.date)}; {finding} a search would find by luck "
        f"({p_phrase(scan.p_value)} from {scan.simulations} simulations){close}."
    )


def shifts_table(test: BreakTest, model: Garch) -> pd.DataFrame:
    return test.shifts.rename(index=parts_of(model).labels).rename_axis("parameter")
