"""Choices of model and series that several pages offer."""

from collections.abc import Mapping, Sequence

import pandas as pd

from volcore.distributions import DISTRIBUTIONS
from volcore.studies.catalogue import MODELS, Entry, models_for, usual_models
from volcore.studies.study import Study
from volcore.ui import controls
from volcore.volatility.variances import VARIANCES

PORTFOLIO = "(portfolio)"
DISTS = {name: dist.label for name, dist in DISTRIBUTIONS.items()}


def _glossary(entries: Mapping[str, Entry]) -> str:
    """Models that cannot take this many assets are listed too, so that users learn why they are not
    offered.
    """
    lines = [f"- **{entry.label}**: {entry.about}" for entry in entries.values()]
    limits = [
        f"{e.label} {e.most_assets}"
        for name, e in MODELS.items()
        if name not in entries and e.most_assets < 500
    ]
    others = (
        f"\n\nNot offered here, with the most assets each takes: {', '.join(limits)}."
        if limits
        else ""
    )
    return "\n".join(lines) + others


def _labels(entries: Mapping[str, Entry]) -> dict[str, str]:
    return {name: entry.label for name, entry in entries.items()}


def one_model(study: Study) -> str:
    entries = models_for(len(study.assets))
    return controls.select(
        "Model", "model", _labels(entries), usual_models(len(study.assets))[-1], _glossary(entries)
    )


def several_models(
    study: Study, key: str, default: Sequence[str], correlating: bool = False
) -> list[str]:
    entries = {
        name: e
        for name, e in models_for(len(study.assets)).items()
        if e.correlates or not correlating
    }
    usable = [name for name in default if name in entries]
    return controls.several("Models", key, _labels(entries), usable, _glossary(entries))


def one_series(study: Study) -> pd.Series:
    options = {name: name for name in study.assets} | (
        {PORTFOLIO: "The portfolio"} if len(study.assets) > 1 else {}
    )
    name = controls.select(
        "Series", "series", options, study.assets[0], "One asset, or the weighted portfolio."
    )
    return study.returns[name] if name in study.assets else study.portfolio


def variance(twin: bool = False) -> str:
    options = {name: kind().label for name, kind in VARIANCES.items()}
    help = (
        "How volatility reacts to shocks, in every GARCH-based model. "
        "All but GARCH, IGARCH and the seasonal one "
    )
    return controls.select(
        "Variance model", "variance", options, "garch", help + "let falls count differently.", twin
    )
