"""A sweep as the Window lab and the command present it."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from volcore.analysis.catalogue import usual_models
from volcore.analysis.specs import Spec
from volcore.analysis.study import Study
from volcore.data.period import Period
from volcore.evaluation.comparison import CONFIDENCE_SET_SIZE, confidence_set
from volcore.evaluation.contest import FEWEST_SCORED
from volcore.evaluation.sweep import WINDOWS, Cell, Scored, Sweep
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


class Variant(NamedTuple):
    """A row of the sweep: a model by its name, in a study with that row's settings."""

    name: str
    study: Study


def usual_windows(days: int) -> list[int]:
    """Those that leave a year or more to score, or failing that, a third of the data."""
    fitting = [window for window in WINDOWS if window + 250 <= days]
    if len(fitting) > 1:
        return fitting
    return [window for window in (50, 75, 100, 125) if window <= max(2 * days // 3, 50)]


def usual_names(assets: int) -> list[str]:
    return [name for name in usual_models(assets) if name not in ("sma", "ccc")]


def has_dist(spec: Spec) -> bool:
    return spec.depends_on("dist", "normal", "t")


def has_decay(spec: Spec) -> bool:
    return spec.depends_on("decay", 0.9, 0.99)


def variants(
    study: Study,
    names: Sequence[str],
    dists: Sequence[str],
    decays: Sequence[float],
    refits: Sequence[int],
) -> dict[str, Variant]:
    """Each row of the sweep by its label. A setting multiplies only the models that it affects."""
    rows = {}
    for name in names:
        spec = study.spec(name)
        changes: list[dict[str, object]] = []
        if has_dist(spec):
            changes += [{"dist": dist} for dist in dists]
        if has_decay(spec):
            changes += [{"decay": decay} for decay in decays]
        intervals = refits if refits and spec.estimated else [study.refit_every(name)]
        for change in changes or [{}]:
            for asked in intervals:
                changed = study.changed(**change, refit_every=asked, expanding=False)
                every = changed.refit_every(name) if spec.estimated else 1
                label = changed.model(name).label
                if every > 1:
                    label += f", {study.period.every(every)}"
                rows[label] = Variant(name, changed.changed(refit_every=every))
    return rows


def seconds(rows: dict[str, Variant], windows: Sequence[int]) -> float:
    """The rough cost on one core."""
    return sum(
        row.study.changed(window=window).seconds(row.name)
        for row in rows.values()
        for window in windows
    )


def plan(study: Study, rows: dict[str, Variant], windows: Sequence[int]) -> Sweep:
    cells = [
        Cell(label, row.study.model(row.name), window, row.study.refit_every(row.name))
        for label, row in rows.items()
        for window in sorted(windows)
    ]
    s = study.settings
    return Sweep.of(
        cells, study.book, None, s.horizon, s.level, s.side, s.method, **study.regressors
    )


def caveats(rows: dict[str, Variant]) -> list[str]:
    """Each once, for all the models together."""
    names = list(dict.fromkeys(row.name for row in rows.values()))
    notes = (note for row in rows.values() for note in row.study.caveats(names))
    return list(dict.fromkeys(notes))


def grid(sweep: Sweep, done: Sequence[Scored], metric: str) -> pd.DataFrame:
    """Models down and windows across, empty where a cell is not done."""
    names = list(dict.fromkeys(cell.name for cell in sweep.cells))
    windows = list(dict.fromkeys(cell.window for cell in sweep.cells))
    table = pd.DataFrame(float("nan"), names, windows)
    for scored in done:
        table.loc[scored.row["model"], scored.row["window"]] = scored.row[metric]
    return table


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
    words = [f"{window:,}" for window in windows]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def windows_sentence(done: Sequence[Scored], label: str, period: Period) -> str:
    losses = pd.DataFrame(
        {one.row["window"]: one.losses for one in done if one.row["model"] == label}
    ).sort_index(axis=1)
    if losses.shape[1] < 2 or len(losses) < FEWEST_SCORED:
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


def warnings(done: Sequence[Scored]) -> list[str]:
    flagged = sum(scored.row["flagged"] > 0 for scored in done)
    text = (
        f"In {flagged} of {len(done)} cells, some forecasts have a warning, such as a failed fit."
    )
    return [f"{text} The table of all figures counts them."] if flagged else []
