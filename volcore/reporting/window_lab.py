"""A sweep, in sentences."""

from collections.abc import Sequence

import pandas as pd

from volcore.analysis.window_lab import Variant
from volcore.data.period import Period
from volcore.evaluation.comparison import CONFIDENCE_SET_SIZE, confidence_set
from volcore.evaluation.contest import MIN_SCORED
from volcore.evaluation.sweep import Scored, Sweep
from volcore.reporting.method import caveats
from volcore.reporting.words import listed
from volcore.utils.errors import day_text

HINDSIGHT = (
    "Picking the best window after the fact flatters it: expect it to do less well from here on."
)
METRICS = {
    "breach_rate": "Breach rate (%)",
    "conditional_coverage": "Coverage p-value",
    "quantile": "Quantile loss",
}
COLOUR_KEYS = {
    "breach_rate": "Orange is too many breaches, blue too few, and no colour the promised rate.",
    "conditional_coverage": "Orange is below 0.05, which fails; blue passes.",
    "quantile": "The bluer, the lower the loss.",
}


def sweep_caveats(rows: dict[str, Variant]) -> list[str]:
    """Each once, for all the models together."""
    names = list(dict.fromkeys(row.name for row in rows.values()))
    notes = (note for row in rows.values() for note in caveats(row.analysis, names))
    return list(dict.fromkeys(notes))


def scope_sentence(sweep: Sweep, period: Period) -> str:
    scored = len(sweep.days[:: sweep.horizon])
    span = period.count(scored)
    if sweep.horizon > 1:
        span = f"{scored:,} periods of {period.count(sweep.horizon)}"
    return (
        f"Every cell scores the {sweep.side} side on the same {span}, from "
        f"{day_text(sweep.days[0])}."
    )


def _spoken(windows: Sequence[int]) -> str:
    return listed([f"{window:,}" for window in windows])


def windows_sentence(done: Sequence[Scored], label: str, period: Period) -> str:
    losses = pd.DataFrame(
        {one.row["window"]: one.losses for one in done if one.row["model"] == label}
    ).sort_index(axis=1)
    if losses.shape[1] < 2 or len(losses) < MIN_SCORED:
        return f"There are too few windows or {period.plural} to compare them for {label}."
    in_set = confidence_set(losses) >= CONFIDENCE_SET_SIZE
    kept = list(in_set.index[in_set])
    worse = list(in_set.index[~in_set])
    if len(kept) > 1:
        best = f"windows of {_spoken(kept)} {period.plural} cannot be told apart"
    else:
        best = f"{period.count(kept[0])} does best"
    if not worse:
        return f"For {label}, {best}."
    verb = "do" if len(worse) > 1 else "does"
    return f"For {label}, {best}; {_spoken(worse)} {verb} worse, beyond luck."


def sweep_warnings(done: Sequence[Scored]) -> list[str]:
    flagged = sum(scored.row["flagged"] > 0 for scored in done)
    text = (
        f"In {flagged} of {len(done)} cells, some forecasts have a warning, such as a failed fit."
    )
    return [f"{text} The table of all figures counts them."] if flagged else []
