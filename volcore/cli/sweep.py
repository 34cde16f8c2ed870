"""`volcore sweep`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis.window_lab import (
    Variant,
    default_sweep_models,
    default_windows,
    plan_sweep,
    sweep_grid,
    variants,
)
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.messages import complain, warn
from volcore.cli.output import progress_bar
from volcore.cli.sources import open_analysis
from volcore.evaluation.sweep import Scored, Sweep
from volcore.reporting import records
from volcore.reporting.readable import csv_bytes
from volcore.reporting.window_lab import (
    HINDSIGHT,
    METRICS,
    sweep_warnings,
    verdicts_sentence,
    windows_sentence,
)


def _cells(sweep: Sweep, done: list[Scored], rows: dict[str, Variant]) -> list[records.JsonRecord]:
    """Each "backtest" has those keys of a scorecard that a sweep computes."""
    cells: list[records.JsonRecord] = []
    failed = {(one.row["model"], one.row["window"]) for one in done if one.fit_failed}
    for row in sweep.table(done).reset_index().to_dict("records"):
        variant = rows[row["model"]]
        spec = variant.analysis.spec(variant.name)
        tests = ("kupiec", "independence", "conditional_coverage")
        cells.append(
            {
                "model": variant.name,
                "label": row["model"],
                "dist": spec.settings.dist if "dist" in spec.settings_used else None,
                "decay": spec.settings.decay if "decay" in spec.settings_used else None,
                "window": row["window"],
                "refit_every": row["refit_every"],
                "next": {"var": row["next_var"]},
                "breach_rate": row["breach_rate"],
                "backtest": {
                    "periods": row["days"],
                    **{key: row[key] for key in ("result", "breaches", "expected", "zone")},
                    "tests": {test: {"p_value": row[test]} for test in tests},
                    "losses": {loss: row[loss] for loss in records.LOSSES},
                },
                "flagged_periods": row["flagged"],
                "fit_failed": (row["model"], row["window"]) in failed,
            }
        )
    return cells


@answering("sweep", "data", "terms", "portfolio", "scored", "cells")
def command(
    answer: CommandAnswer,
    given: Given,
    model: Annotated[
        str | None, typer.Option(help="By default recommended,historical,ewma,garch,dcc.")
    ] = None,
    windows: Annotated[
        str | None, typer.Option(help="By default 125 to 1500, as the data allow.")
    ] = None,
    dists: Annotated[str, typer.Option(help="Several distributions, in place of --dist.")] = "",
    refits: Annotated[
        str, typer.Option(help="Several refit intervals, in place of --refit-every.")
    ] = "",
    decays: Annotated[str, typer.Option(help="Several EWMA decays, in place of --decay.")] = "",
    own_days: Annotated[
        bool,
        typer.Option("--own-days", help="Count breaches on all the days after each window."),
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to run the cells on.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="A CSV file, saved again as each row finishes.")
    ] = None,
) -> None:
    """Backtest across windows, by default on the same days. --window and --expanding play no
    part.
    """
    analysis = open_analysis(given)
    names = default_sweep_models(len(analysis.assets))
    if model is not None:
        names = listed(model, str, "--model")
    rows = variants(
        analysis,
        names,
        listed(dists, str, "--dists"),
        listed(decays, float, "--decays"),
        listed(refits, int, "--refits"),
    )
    lengths = default_windows(len(analysis.returns))
    if windows is not None:
        lengths = listed(windows, int, "--windows")
    on_disk = analysis.on_disk and not scheduler  # a cluster's disks are not the owner's
    sweep = replace(plan_sweep(analysis, rows, lengths, on_disk=on_disk), own_days=own_days)
    done: list[Scored] = []
    try:
        with progress_bar():
            for scored in sweep.finishing(scheduler):
                done.append(scored)
                if output:
                    answer.write(output, csv_bytes(sweep.table(done)), announce=False)
    finally:
        if output and done:
            complain(f"{len(done)} of {len(sweep.cells)} rows are in {output}", "Saved")
    for metric, style in (("breach_rate", ".2f"), ("quantile", ".5f")):
        scored_on = f"the same {analysis.period.count(len(sweep.days))}"
        if own_days and metric == "breach_rate":
            scored_on = "all the dates after each"
        answer.say(f"\n{METRICS[metric]} by window, on {scored_on}")
        answer.table(sweep_grid(sweep, done, metric).rename_axis("model"), style)
    answer.note(*(verdicts_sentence(done, label, analysis.period) for label in rows))
    answer.note(*(windows_sentence(done, label, analysis.period) for label in rows))
    answer.note(HINDSIGHT)
    terms = records.terms(analysis)
    answer.give(
        data=records.data(analysis),
        terms={key: terms[key] for key in ("level", "side", "horizon", "method")},
        portfolio=records.portfolio(analysis),
        scored=records.span(sweep.days),
        cells=_cells(sweep, done, rows),
    )
    warn(*analysis.portfolio.warnings, *sweep_warnings(done))
