"""What Recommended is made of, and which models to try when one fails."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED

QUICK_ALTERNATIVES = ("filtered-pareto", "filtered", "garch", "ewma", "historical")
QUICK_HEDGES = ("filtered-dcc", "dcc", "ccc")
QUICK_SECONDS = 5
"""The most that is spent on each of those, since the user did not ask for them."""


def _members(analysis: Analysis) -> dict[str, tuple[Analysis, str]]:
    """Each member by its label, as an analysis and its name there."""
    every = analysis.refit_every(RECOMMENDED)
    return {
        spec.model.label: (
            replace(analysis, settings=replace(spec.settings, refit_every=every)),
            spec.kind,
        )
        for spec in analysis.spec(RECOMMENDED).members
    }


def members_table(analysis: Analysis) -> pd.DataFrame:
    """Each member's coming VaR and ES with its own backtest, and then Recommended's."""
    rows = {}
    members = _members(analysis) | {"Recommended": (analysis, RECOMMENDED)}
    for label, (own, name) in members.items():
        card = own.card(name)
        rows[label] = {
            **own.risks([name]).iloc[0][["var", "es"]],
            "result": card.result,
            "breaches": card.breaches,
            "quantile": card.losses["quantile"],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("member")


def members_history(analysis: Analysis, days: int = 250) -> pd.DataFrame:
    """Each member's VaR on the latest days."""
    s = analysis.settings
    members = _members(analysis).items()
    paths = {label: own.run(name).var(s.level, s.side) for label, (own, name) in members}
    return pd.DataFrame(paths).iloc[-days:]


def alternatives(analysis: Analysis, shown: Sequence[str]) -> list[str]:
    """Recommended, the models shown and a few more. A hedge needs models that give a ratio."""
    first = [RECOMMENDED, *shown]
    others = QUICK_HEDGES if analysis.is_hedge else QUICK_ALTERNATIVES
    quick = [name for name in others if analysis.seconds(name) <= QUICK_SECONDS]
    return list(dict.fromkeys([*first, *quick]))
