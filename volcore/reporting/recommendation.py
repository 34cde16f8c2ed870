"""What Recommended is made of, and where to turn when a model fails."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.study import Study
from volcore.evaluation.scorecard import FEWEST_EXPECTED_BREACHES
from volcore.utils.summary import level_text

MAKE_UP = (
    "Recommended is the mean of three forecasts of the portfolio's own return. NGARCH reacts "
    "quickly, and can treat falls and rises differently. The score-driven model damps a single "
    "wild move. The filtered model takes its tails from the window's own shocks. The first two are "
    "drawn toward values that are usual for daily returns. It follows the window, but not the "
    "distribution or the variance model that you choose."
)
QUICK_ALTERNATIVES = ("filtered-pareto", "filtered", "garch", "ewma", "historical")
QUICK_HEDGES = ("filtered-dcc", "dcc", "ccc")
QUICK_SECONDS = 5
"""The most that is spent on each of those, since the user did not ask for them."""


def _member_studies(study: Study) -> dict[str, tuple[Study, str]]:
    """Each member by its label, as a study and its name there."""
    every = study.refit_every(RECOMMENDED)
    return {
        spec.model.label: (
            replace(study, settings=replace(spec.settings, refit_every=every)),
            spec.kind,
        )
        for spec in study.spec(RECOMMENDED).members
    }


def members_table(study: Study) -> pd.DataFrame:
    """Each member's coming VaR and ES with its own backtest, and then Recommended's."""
    rows = {}
    studies = _member_studies(study) | {"Recommended": (study, RECOMMENDED)}
    for label, (own, name) in studies.items():
        card = own.card(name)
        rows[label] = {
            **own.next_day([name]).iloc[0][["var", "es"]],
            "result": card.result,
            "breaches": card.breaches,
            "quantile": card.losses["quantile"],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("member")


def members_history(study: Study, days: int = 250) -> pd.DataFrame:
    """Each member's VaR on the latest days."""
    s = study.settings
    members = _member_studies(study).items()
    paths = {label: own.run(name).var(s.level, s.side) for label, (own, name) in members}
    return pd.DataFrame(paths).iloc[-days:]


def members_sentence(study: Study, table: pd.DataFrame) -> str:
    members = table["var"].iloc[:-1]
    ours = table["var"].iloc[-1]
    sentence = (
        f"For the coming period, the members' {level_text(study.settings.level)} VaR runs from "
        f"{members.min():.2f}% under {members.idxmin()} to {members.max():.2f}% under "
        f"{members.idxmax()}."
    )
    if abs(ours - members.mean()) < 1e-9:
        return f"{sentence} Recommended is their mean, {ours:.2f}%."
    return (
        f"{sentence} Their mean is {members.mean():.2f}%, but Recommended is {ours:.2f}%, for the "
        "reason in its warning."
    )


def _candidates(study: Study, shown: Sequence[str]) -> list[str]:
    """Recommended, the models shown and a few more. A hedge needs models that give a ratio."""
    first = [RECOMMENDED, *shown]
    others = QUICK_HEDGES if study.is_hedge else QUICK_ALTERNATIVES
    quick = [name for name in others if study.seconds(name) <= QUICK_SECONDS]
    return list(dict.fromkeys([*first, *quick]))


def where_to_turn(study: Study, shown: Sequence[str]) -> str:
    """After a model has failed: one that passes."""
    tried = _candidates(study, shown)
    if study.card(tried[0]).expected < FEWEST_EXPECTED_BREACHES - 1e-9:
        return "The sample is too short for any model to pass. Choose more dates or a lower level."
    for name in tried:
        if study.card(name).result == "pass":
            var = study.next_day([name])["var"].iloc[0]
            return (
                f"{study.label(name)} passes on the same {study.period.plural}, and puts the VaR "
                f"at {study.amount_text(var)}."
            )
    return (
        f"None of the {len(tried)} models tried passes here. Look for faults in the data, or try "
        "another window."
    )


def second_opinion(study: Study) -> str:
    var = study.next_day([RECOMMENDED])["var"].iloc[0]
    return (
        f"Recommended puts the VaR at {study.amount_text(var)}. {study.card(RECOMMENDED).verdict}"
    )
