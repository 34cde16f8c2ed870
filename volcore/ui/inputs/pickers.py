"""Choices of model and series that several pages offer."""

from collections.abc import Mapping, Sequence

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import (
    BLEND,
    MODELS,
    CatalogueEntry,
    by_group,
    default_models,
    models_for,
)
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.variances import VARIANCES
from volcore.ui import controls, state

PORTFOLIO = "(portfolio)"
LARGE_BOOK_SECONDS = 30
DISTS = {name: dist.label for name, dist in DISTRIBUTIONS.items()}


def _glossary(entries: Mapping[str, CatalogueEntry]) -> str:
    """Models that cannot take this many assets are listed too, so that users learn why they are not
    offered.
    """
    lines = [
        f"{group}:\n{controls.glossary((entry.label, entry.about) for entry in own.values())}\n"
        for group, own in by_group(entries).items()
    ]
    limits = [
        f"{entry.label} {entry.max_assets}"
        for name, entry in MODELS.items()
        if name not in entries and entry.max_assets < 500
    ]
    if limits:
        lines.append(f"\nNot offered here, with the most assets each takes: {', '.join(limits)}.")
    return "\n".join(lines)


def _labels(entries: Mapping[str, CatalogueEntry]) -> dict[str, str]:
    groups = by_group(entries).values()
    return {name: entry.label for own in groups for name, entry in own.items()}


def _default_own_model(analysis: Analysis) -> str:
    """For a large book, DCC gives way to a model of the portfolio's own return. So it does for a
    variance model that cannot be its margin.
    """
    if VARIANCES[analysis.settings.variance].mixes:
        return "garch"
    default = default_models(len(analysis.assets))[-1]
    is_large = analysis.holdings is not None and analysis.seconds(default) > LARGE_BOOK_SECONDS
    return "garch" if is_large else default


def chosen_own_model(analysis: Analysis) -> str:
    """For the pages that do not offer the choice."""
    offered = [name for name in state.stored("model") if name in models_for(len(analysis.assets))]
    return offered[-1] if offered else _default_own_model(analysis)


def own_model(analysis: Analysis) -> str:
    entries = models_for(len(analysis.assets))
    default = _default_own_model(analysis)
    help = f"It is set against Recommended, under the sidebar's choices.\n\n{_glossary(entries)}"
    return controls.select("Your model", "model", _labels(entries), default, help)


def blend_members(assets: int) -> dict[str, str]:
    return _labels({name: e for name, e in models_for(max(assets, 1)).items() if name != BLEND})


def several_models(
    analysis: Analysis, key: str, default: Sequence[str], correlating: bool = False
) -> list[str]:
    entries = models_for(len(analysis.assets))
    if correlating:
        entries = {name: entry for name, entry in entries.items() if entry.correlates}
    usable = [name for name in default if name in entries]
    return controls.several("Models", key, _labels(entries), usable, _glossary(entries))


def one_series(analysis: Analysis) -> pd.Series:
    options = {name: name for name in analysis.assets}
    if len(analysis.assets) > 1:
        options[PORTFOLIO] = "The portfolio"
    help = "One asset, or the weighted portfolio."
    name = controls.select("Series", "series", options, analysis.assets[0], help)
    return analysis.series(name if name in analysis.assets else None)
