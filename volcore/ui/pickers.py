"""Choices of model and series that several pages offer."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from volcore.distributions import DISTRIBUTIONS
from volcore.studies.catalogue import BLEND, MODELS, Entry, models_for, usual_models
from volcore.studies.study import Study
from volcore.ui import controls
from volcore.volatility.variances import VARIANCES

PORTFOLIO = "(portfolio)"
LARGE_BOOK_SECONDS = 30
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


def _usual_own_model(study: Study) -> str:
    """For a large book, DCC gives way to a model of the portfolio's own return."""
    usual = usual_models(len(study.assets))[-1]
    return "garch" if study.holdings and study.seconds(usual) > LARGE_BOOK_SECONDS else usual


def chosen_own_model(study: Study) -> str:
    """For the pages that do not offer the choice."""
    offered = [name for name in controls.stored("model") if name in models_for(len(study.assets))]
    return offered[-1] if offered else _usual_own_model(study)


def own_model(study: Study) -> str:
    entries, default = models_for(len(study.assets)), _usual_own_model(study)
    help = f"It is set against Recommended, under the sidebar's choices.\n\n{_glossary(entries)}"
    return controls.select("Your model", "model", _labels(entries), default, help)


def blend_members(assets: int, default: Sequence[str]) -> tuple[str, ...]:
    entries = {name: e for name, e in models_for(max(assets, 1)).items() if name != BLEND}
    help = "The model named Blend takes the mean of these models' forecasts."
    labels = _labels(entries)
    return tuple(controls.several("Blend of", "blend", labels, default, help, empty="Choose two"))


def other_settings(study: Study, names: Sequence[str]) -> list[str]:
    """The models, one of them followed by itself under other settings."""
    offered = {name: own for name in names if (own := study.spec(name).variations())}
    if not offered:
        st.caption("None of the chosen models has settings. Add one that does, such as GARCH.")
        return list(names)
    left, right = st.columns([1, 2])
    with left:
        labels = {name: MODELS[name].label for name in offered}
        help = "One of the models chosen above."
        varied = controls.select("Model", "backtest.vary", labels, list(offered)[-1], help)
    with right:
        help = "Each adds a row, in which only this differs from the sidebar's choices."
        words = controls.several(
            "Also under", "backtest.also", offered[varied], [], help, 3, "Choose a setting"
        )
    after = names.index(varied) + 1
    return [*names[:after], *(f"{varied}:{word}" for word in words), *names[after:]]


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
        "How volatility reacts to shocks, in every GARCH-based model but Recommended. "
        "All but GARCH, IGARCH and the seasonal one "
    )
    return controls.select(
        "Variance model", "variance", options, "garch", help + "let falls count differently.", twin
    )
