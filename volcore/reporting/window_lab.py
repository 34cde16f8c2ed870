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
    "next_var": "Next VaR (%)",
}
COLOUR_KEYS = {
    "breach_rate": "Orange means too many breaches, and blue too few.",
    "conditional_coverage": "Orange is below 0.05, where this test rejects the VaR.",
    "quantile": "The bluer, the lower the loss.",
    "next_var": "The more orange, the higher the VaR for the coming period.",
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
    shared = f"the {span} from {day_text(sweep.days[0])}, which all the windows share"
    if sweep.own_days:
        return (
            f"✗ marks a VaR that fails on the {sweep.side} side. Breaches are counted on every "
            "date that each window can forecast, as on the Overview. Losses are compared on "
            f"{shared}."
        )
    return (
        f"✗ marks a VaR that fails on the {sweep.side} side, over {shared}. The Overview tests a "
        "short window on more dates, so its verdict may differ."
    )


def verdicts_sentence(done: Sequence[Scored], label: str, period: Period) -> str:
    results = {one.row["window"]: one.row["result"] for one in done if one.row["model"] == label}
    verbs = {"pass": "passes", "fail": "fails", "inconclusive": "has no verdict"}
    parts = [
        f"{verb} with a window of {_spoken(windows, 'or')} {period.plural}"
        for result, verb in verbs.items()
        if (windows := sorted(window for window in results if results[window] == result))
    ]
    return f"{label} {', and '.join(parts)}."


def _spoken(windows: Sequence[int], last: str = "and") -> str:
    return listed([f"{window:,}" for window in windows], last)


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
        return f"By the quantile loss of {label}, {best}."
    verb = "do" if len(worse) > 1 else "does"
    return f"By the quantile loss of {label}, {best}; {_spoken(worse)} {verb} significantly worse."


def sweep_warnings(done: Sequence[Scored]) -> list[str]:
    flagged = sum(scored.row["flagged"] > 0 for scored in done)
    text = (
        f"In {flagged} of {len(done)} cells, some forecasts have a warning, such as a failed fit."
    )
    return [f"{text} The table of all figures counts them."] if flagged else []
