"""Choices of model and series that several pages offer."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
import streamlit as st

from volcore.analysis.catalogue import (
    BLEND,
    MODELS,
    CatalogueEntry,
    by_group,
    models_for,
    usual_models,
)
from volcore.analysis.regressors import IN_MEAN, IN_VARIANCE, offered
from volcore.analysis.study import Study
from volcore.data.market import Market
from volcore.data.regressors import MOST_REGRESSORS
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.copula.laws import LAWS
from volcore.models.volatility.variances import VARIANCES
from volcore.ui.inputs import controls, state

PORTFOLIO = "(portfolio)"
LARGE_BOOK_SECONDS = 30
USUAL_VARIANCES = ("garch", "gjr", "egarch")
DISTS = {name: dist.label for name, dist in DISTRIBUTIONS.items()}


def uses(choices: Iterable[tuple[str, str]]) -> str:
    """For a control's help: each label, and when to use it."""
    return "\n".join(f"- **{label}**: {about}" for label, about in choices)


def _glossary(entries: Mapping[str, CatalogueEntry]) -> str:
    """Models that cannot take this many assets are listed too, so that users learn why they are not
    offered.
    """
    lines = [
        f"{group}:\n{uses((entry.label, entry.about) for entry in own.values())}\n"
        for group, own in by_group(entries).items()
    ]
    limits = [
        f"{entry.label} {entry.most_assets}"
        for name, entry in MODELS.items()
        if name not in entries and entry.most_assets < 500
    ]
    if limits:
        lines.append(f"\nNot offered here, with the most assets each takes: {', '.join(limits)}.")
    return "\n".join(lines)


def _labels(entries: Mapping[str, CatalogueEntry]) -> dict[str, str]:
    groups = by_group(entries).values()
    return {name: entry.label for own in groups for name, entry in own.items()}


def _usual_own_model(study: Study) -> str:
    """For a large book, DCC gives way to a model of the portfolio's own return. So it does for a
    variance model that cannot be its margin.
    """
    if VARIANCES[study.settings.variance].mixes:
        return "garch"
    usual = usual_models(len(study.assets))[-1]
    return "garch" if study.holdings and study.seconds(usual) > LARGE_BOOK_SECONDS else usual


def chosen_own_model(study: Study) -> str:
    """For the pages that do not offer the choice."""
    offered = [name for name in state.stored("model") if name in models_for(len(study.assets))]
    return offered[-1] if offered else _usual_own_model(study)


def own_model(study: Study) -> str:
    entries = models_for(len(study.assets))
    default = _usual_own_model(study)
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
            "Also under",
            "backtest.also",
            offered[varied],
            [],
            help,
            most=3,
            empty="Choose a setting",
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
    options = {name: name for name in study.assets}
    if len(study.assets) > 1:
        options[PORTFOLIO] = "The portfolio"
    name = controls.select(
        "Series", "series", options, study.assets[0], "One asset, or the weighted portfolio."
    )
    return study.returns[name] if name in study.assets else study.portfolio


def variance(twin: bool = False) -> str:
    names = dict.fromkeys([*USUAL_VARIANCES, *VARIANCES])
    kinds = {name: VARIANCES[name]() for name in names}
    help = "How volatility reacts to shocks, in every GARCH-based model but Recommended.\n\n"
    help += uses((kind.label, kind.about) for kind in kinds.values())
    options = {name: kind.label for name, kind in kinds.items()}
    return controls.select("Variance model", "variance", options, "garch", help, twin)


def law(twin: bool = False) -> str:
    help = "How a copula model's dependence changes from day to day.\n\n"
    help += uses((own.label, own.about) for own in LAWS.values())
    options = {name: own.label for name, own in LAWS.items()}
    return controls.select("Motion of copulas", "law", options, "patton", help, twin)


def regressors(market: Market) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those in the mean, and those in the variance."""
    timing = (
        "From any column of the data. A value is used only after its date, so date an event that "
        "is known ahead on the close before it. Recommended takes none."
    )
    in_variance = controls.several(
        "Regressors in the variance",
        "variance.x",
        offered(market, IN_VARIANCE),
        [],
        f"Such as the day's range, the VIX squared or an event dummy. {timing}",
        most=MOST_REGRESSORS,
        empty="None",
    )
    options = offered(market, IN_MEAN)
    help = f"Such as the last return of a market that closes later. {timing}"
    in_mean = controls.several(
        "Regressors in the mean", "mean.x", options, [], help, most=MOST_REGRESSORS, empty="None"
    )
    return tuple(in_mean), tuple(in_variance)
