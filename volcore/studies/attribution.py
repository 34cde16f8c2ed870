"""Where a portfolio's risk comes from and what would change it, in tables and words."""

import pandas as pd

from volcore.base.errors import require_side
from volcore.base.notices import listening
from volcore.forecast.contract import SeriesModel, worker
from volcore.portfolio.portfolio import book_of
from volcore.studies.catalogue import RECOMMENDED
from volcore.studies.study import Study

WORST_DAYS = 10


def splitting_note(study: Study, name: str) -> str:
    """How a model that knows no assets has its risk split."""
    spec = study.spec(name)
    if spec.kind == RECOMMENDED:
        return (
            "Recommended sees only the whole portfolio, so its risk is split by each asset's "
            "recent volatility and the window's correlations."
        )
    blind = [part.model for part in spec.parts if isinstance(worker(part.model), SeriesModel)]
    if not blind:
        return ""
    return (
        f"Under {' and '.join(model.label for model in blind)}, only the whole portfolio is "
        "modelled, so how the assets move together is taken from the window's own returns."
    )


def contributions(study: Study, name: str) -> pd.DataFrame:
    parts = study.run(name).next_day.contributions(study.settings.level, study.settings.side)
    if study.holdings:  # dated ones keep a row for what was sold
        parts = parts[parts["weight"] != 0]
    return pd.DataFrame(
        {
            "weight": 100 * parts["weight"],
            "var": parts["var"],
            "var_share": 100 * parts["var"] / parts["var"].sum(),
            "var_money": parts["var"].map(study.money),
            "es": parts["es"],
            "es_money": parts["es"].map(study.money),
            "var_per_point": (parts["marginal_var"] / 100).map(study.money),
        }
    )


def by_group(study: Study, table: pd.DataFrame) -> pd.DataFrame | None:
    """The contributions added up, if the positions are in several groups."""
    groups = study.book.positions["group"].loc[table.index]
    if groups.nunique() < 2:
        return None
    return table.drop(columns="var_per_point").groupby(groups, sort=False).sum()


def contribution_sentence(table: pd.DataFrame) -> str:
    top, hedges = table["var"].idxmax(), table.index[table["var_share"] < -0.5]
    offset = (
        f" {', '.join(map(str, hedges[:5]))} offset{'s' * (len(hedges) == 1)} some of it."
        if len(hedges)
        else ""
    )
    return (
        f"{top} accounts for {table['var_share'][top]:.0f}% of the VaR with a weight of "
        f"{table['weight'][top]:.3g}%.{offset}"
    )


def reweighting_sentence(study: Study, name: str, asset: str, weight: float) -> str:
    weights = study.weights.copy()
    weights[asset] = weight / 100
    before, after = (
        s.next_day([name]).iloc[0] for s in (study, study.changed(weights=tuple(weights)))
    )
    return (
        f"With {asset} at {weight:g}% instead of {100 * study.weights[asset]:.3g}% and the rest "
        f"unchanged, VaR goes from {before['var']:.2f}% to {after['var']:.2f}% "
        f"({after['var_money'] - before['var_money']:+,.0f}) and ES from {before['es']:.2f}% to "
        f"{after['es']:.2f}%."
    )


def stress(study: Study, name: str, asset: str, fall: float) -> tuple[pd.DataFrame, str]:
    table = study.run(name).next_day.stress(asset, -fall)
    table["effect"] *= require_side(study.settings.side)
    table["profit"], total = table["effect"].map(study.money), table["effect"].sum()
    return table, (
        f"If {asset} {'falls' if fall >= 0 else 'rises'} {abs(fall):g}%, the position is "
        "expected to "
        f"{'lose' if total < 0 else 'gain'} {abs(total):.2f}%, or {study.money_text(total)}."
    )


def worst_days(study: Study) -> pd.DataFrame:
    """The sample's worst single days for today's weights."""
    payoff = book_of(study.book).payoff
    gains = pd.DataFrame(
        payoff.gains(study.returns.to_numpy().T).T, study.returns.index, payoff.lines
    )
    parts = require_side(study.settings.side) * gains * study.weights
    worst = parts.loc[parts.sum(axis=1).nsmallest(WORST_DAYS).index]
    columns = {
        "effect": worst.sum(axis=1),
        "profit": worst.sum(axis=1).map(study.money),
        "culprit": worst.idxmin(axis=1),
    }
    return pd.DataFrame(columns).rename_axis(worst.index.name or "date")


def replay(study: Study, start: str, end: str) -> tuple[pd.DataFrame, list[str]]:
    """Each position's profit over those dates; then the total and any warnings, in words."""
    cautions: list[str] = []
    with listening(cautions.append):
        profit = require_side(study.settings.side) * study.book.replay(start, end)
    effect = 100 * profit / study.book.value
    total = effect.sum()
    sentence = (
        f"From {start} to {end}, today's position would have {'lost' if total < 0 else 'gained'} "
        f"{abs(total):.2f}%, or {study.money_text(total)}."
    )
    table = pd.DataFrame({"effect": effect, "profit": profit})[study.weights != 0]
    return table, [sentence, *cautions]
