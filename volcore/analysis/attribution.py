"""Where a portfolio's risk comes from and what would change it, in tables and words."""

import pandas as pd

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.study import Study
from volcore.forecast.contract import SeriesModel, worker
from volcore.forecast.one_level import only_level
from volcore.utils.errors import require_side
from volcore.utils.names import some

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
    s = study.settings
    coming = study.coming(name)
    parts = coming.contributions(s.level, s.side)
    if s.shortfall_level != s.level and not only_level(study.model(name)):
        parts["es"] = coming.contributions(s.shortfall_level, s.side)["es"]
    if study.holdings:  # dated ones keep a row for what was sold
        parts = parts[parts["weight"] != 0]
    columns = {
        "weight": 100 * parts["weight"],
        "var": parts["var"],
        "var_share": 100 * parts["var"] / parts["var"].sum(),
        "var_money": study.money(parts["var"]),
        "es": parts["es"],
        "es_money": study.money(parts["es"]),
        "var_per_point": study.money(parts["marginal_var"] / 100),
    }
    return study.in_currency(pd.DataFrame(columns))


def by_group(study: Study, table: pd.DataFrame) -> pd.DataFrame | None:
    """The contributions added up, if the positions are in several groups."""
    groups = study.book.positions["group"].loc[table.index]
    if groups.nunique() < 2:
        return None
    return study.in_currency(
        table.drop(columns="var_per_point").groupby(groups, sort=False).sum(min_count=1)
    )


def contribution_sentence(table: pd.DataFrame) -> str:
    shares = table["var_share"]
    top = table.iloc[shares.argmax()]
    sentence = (
        f"{top.name} accounts for {top['var_share']:.0f}% of the VaR with a weight of "
        f"{top['weight']:.3g}%."
    )
    if hedges := list(shares[shares < -0.5].sort_values().index):
        sentence += f" Some of it is offset by {some(hedges, 3)}."
    return sentence


def stress(study: Study, name: str, asset: str, fall: float) -> tuple[pd.DataFrame, str]:
    table = study.coming(name).stress(asset, -fall)
    table["effect"] *= require_side(study.settings.side)
    table["profit"] = study.money(table["effect"])
    total = table["effect"].sum()
    return study.in_currency(table), (
        f"If {asset} {'falls' if fall >= 0 else 'rises'} {abs(fall):g}%, the position is "
        f"expected to {'lose' if total < 0 else 'gain'} {study.amount_text(total)}."
    )


def worst_days(study: Study, span: int = 1) -> pd.DataFrame:
    """The worst stretches of `span` rows for today's weights, by their last date. None overlap."""
    moves = study.returns if span == 1 else study.returns.rolling(span).sum().iloc[span - 1 :]
    parts = study.effects(moves)
    rows: list[int] = []
    for row in parts.sum(axis=1).to_numpy().argsort():
        if all(abs(row - taken) >= span for taken in rows):
            rows.append(row)
        if len(rows) == WORST_DAYS:
            break
    worst = parts.iloc[rows]
    effect = worst.sum(axis=1)
    columns = {"effect": effect, "profit": study.money(effect), "culprit": worst.idxmin(axis=1)}
    return study.in_currency(pd.DataFrame(columns).rename_axis([worst.index.name or "date"]))
