"""The coming period's risk in money: by horizon, since the close before, and after a trade."""

import math
from collections.abc import Hashable

import pandas as pd

from volcore.analysis import attribution
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.review import Review
from volcore.analysis.study import Risk, Study
from volcore.utils.errors import InputError
from volcore.utils.money import money_text
from volcore.utils.notices import muted
from volcore.utils.summary import level_text

USUAL_HORIZONS = (1, 20)


def by_horizon(study: Study, name: str) -> pd.DataFrame:
    """At the usual horizons, and at the chosen one."""
    rows = {}
    if study.settings.window <= len(study.returns):
        for horizon in sorted({*USUAL_HORIZONS, study.settings.horizon}):
            rows[study.period.count(horizon)] = study.changed(horizon=horizon).risk(name)
    return study.risk_table(rows).rename_axis("horizon")[["var_money", "var", "es_money", "es"]]


def levels_sentence(study: Study) -> str:
    s = study.settings
    return f"VaR is at {level_text(s.level)}, and ES at {level_text(s.shortfall_level)}."


def model_warnings(study: Study, name: str) -> list[str]:
    """On the coming period's forecast, such as a failed fit, without the portfolio's own."""
    return [text for text in study.coming_warnings([name]) if text not in study.book.warnings]


def change_in_money(review: Review, name: str) -> Risk | None:
    """Since the close before, with the same holdings. None if there was no forecast then."""
    try:
        with muted():
            earlier = review.period_before.study
            before = earlier.risk(name)
    except InputError:
        return None
    study = review.study
    now = study.risk(name)
    return Risk(
        var=study.money(now.var) - earlier.money(before.var),
        es=study.money(now.es) - earlier.money(before.es),
    )


def change_sentence(review: Review, name: str) -> str:
    if (change := change_in_money(review, name)) is None:
        return ""
    study = review.study

    def moved(amount: float) -> str:
        return f"{'fell' if amount < 0 else 'rose'} by {money_text(abs(amount), study.currency)}"

    es = "" if math.isnan(change.es) else f", and the ES {moved(change.es)}"
    return (
        f"Since the {study.period.name} before, with the same holdings, the VaR over "
        f"{study.period.count(study.settings.horizon)} {moved(change.var)}{es}."
    )


def breakdown(study: Study, by: str) -> pd.DataFrame:
    """Exposure and risk by "asset", "group" or "currency", the largest part of VaR first."""
    positions = study.book.positions
    parts = attribution.contributions(study, RECOMMENDED)
    table = parts[["weight", "var_money", "var_share", "es_money"]]
    table.insert(0, "exposure", positions["exposure"])
    if by != "asset":
        labels = positions[by].replace("", study.currency or "Not given")
        table = table.groupby(labels.loc[table.index]).sum()
    return study.in_currency(table.sort_values("var_money", ascending=False))


def trade_effect(
    review: Review, name: str, asset: Hashable, amount: float, currency: str | None = None
) -> str:
    """Of buying for `amount` in the base currency, or of selling if that is negative."""
    study = review.study
    before = study.risk(name)
    with muted():
        after = review.traded({asset: amount / study.book.value}, currency).study.risk(name)
    s = study.settings
    return (
        f"{'Buying' if amount >= 0 else 'Selling'} {money_text(abs(amount), study.currency)} of "
        f"{asset} takes the {level_text(s.level)} VaR from {study.money_text(before.var)} to "
        f"{study.money_text(after.var)} ({study.change_text(after.var - before.var)}), and the "
        f"{level_text(s.shortfall_level)} ES from {study.money_text(before.es)} to "
        f"{study.money_text(after.es)}."
    )


def reweighting_sentence(review: Review, name: str, asset: str, weight: float) -> str:
    """`weight` is in percent."""
    study = review.study
    held = study.weights[asset]
    before = study.risk(name)
    with muted():
        after = review.traded({asset: weight / 100 - held}).study.risk(name)
    es = "" if math.isnan(after.es) else f" and ES from {before.es:.2f}% to {after.es:.2f}%"
    return (
        f"With {asset} at {weight:g}% instead of {100 * held:.3g}% and the rest unchanged, VaR "
        f"goes from {before.var:.2f}% to {after.var:.2f}% "
        f"({study.change_text(after.var - before.var)}){es}."
    )
