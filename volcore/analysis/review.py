"""A fund on chosen prices under chosen settings: what a page, a report or a daily run is about."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from volcore.analysis.fund import Fund
from volcore.analysis.holdings import open_portfolio, series_used
from volcore.analysis.matching import Matched, known_index, matched
from volcore.analysis.settings import Settings
from volcore.analysis.study import Study
from volcore.data.holdings import checked_holdings
from volcore.data.labels import moment_of
from volcore.data.market import Market, Selection
from volcore.data.quality import Finding
from volcore.portfolio.portfolio import book_of
from volcore.portfolio.weights import checked_weights
from volcore.reporting.description import findings
from volcore.utils.errors import InputError
from volcore.utils.names import some, unused_name

_ABSORBED_BY_A_BOOK = ("Calendars", "Short history", "Gap")
"""A book loses no dates to holidays or short histories, and names its gaps itself."""


class NoPricesError(InputError):
    """Holdings have come before their prices, as they usually do."""


@dataclass(frozen=True, eq=False)
class Review:
    """The prices, dates, settings and fund. Its `study` is where every figure comes from."""

    market: Market
    selection: Selection
    """With holdings, its assets are all that may price a line or serve as a proxy."""
    settings: Settings
    fund: Fund = field(default_factory=Fund)

    def admit(self, study: Study, names: Sequence[str], seconds: float, *, interval: bool) -> None:
        """Any job is taken on here; a page may refuse one."""

    def changed(self, **settings: Any) -> Self:
        return replace(self, settings=replace(self.settings, **settings))

    @property
    def title(self) -> str:
        return self.fund.name or self.market.title

    @property
    def currency_note(self) -> str:
        """Plain weights with no base currency are the only ones that are not converted."""
        return self.market.currency_note if self.lines is None else ""

    @cached_property
    def matched(self) -> Matched | None:
        holdings = self.fund.holdings
        if holdings is None:
            return None
        if self.fund.exact_names:
            return Matched(checked_holdings(holdings), {})
        return matched(holdings, self.market)

    @cached_property
    def lines(self) -> pd.DataFrame | None:
        """What the portfolio is built from, unless it is plain weights with no currency."""
        if self.matched:
            if not self.matched.priced:
                self._refuse_unpriced()
            return self.matched.usable
        if self.fund.currency is None and self.fund.rates is None:
            return None
        assets = pd.Index(self.selection.assets)
        weights = self.settings.weights
        assert not isinstance(weights, str)  # "hedge" is set on a study, never on a review
        return pd.DataFrame({"weight": checked_weights(weights, assets)}, assets)

    @cached_property
    def study(self) -> Study:
        market = self.market
        study_of = partial(
            Study,
            settings=self.settings,
            source=market.title,
            admit=self.admit,
            market=market,
            selection=self.selection,
        )
        if self.lines is None:
            returns = market.returns(self.selection)
            return study_of(returns, quoted_in=market.common_currency(self.selection.assets))
        fund = self.fund
        book = open_portfolio(
            self.lines, market, self.selection, fund.currency, fund.rates, self.settings.value
        )
        if self.matched and self.matched.lacks_most(book):
            self._refuse_unpriced()
        return study_of(book.returns, holdings=book)

    def _refuse_unpriced(self) -> None:
        if self.matched and (unpriced := list(self.matched.unpriced)):
            raise NoPricesError(
                f"Most of the book has no prices in {self.market.title}: {some(unpriced, 3)}. "
                "Add their prices, or say which series prices each."
            )

    @property
    def used(self) -> Selection:
        """Narrowed to the series that the portfolio names."""
        return self.selection if self.lines is None else series_used(self.lines, self.selection)

    @property
    def findings(self) -> list[Finding]:
        found = findings(self.market, self.used)
        return [one for one in found if self.lines is None or one.kind not in _ABSORBED_BY_A_BOOK]

    @cached_property
    def left_out_share(self) -> float:
        """Of the positions' sizes. A line that cannot be valued counts as an average one."""
        book = book_of(self.study.book)
        sizes = book.positions["weight"][book.positions["kind"] != "cash"].abs()
        left_out = sizes.index.isin(book.left_out)
        dropped = set(self.matched.unpriced if self.matched else ()) - set(sizes.index)
        unknown = len(dropped) + int((sizes[left_out] == 0).sum())
        missing = unknown * sizes[sizes > 0].mean()
        return float(np.nan_to_num((sizes[left_out].sum() + missing) / (sizes.sum() + missing)))

    @property
    def all_series(self) -> Selection:
        """Every series on every date, with the user's corrections."""
        return replace(
            self.selection, assets=tuple(self.market.table.columns), start=None, end=None
        )

    @cached_property
    def whole_history(self) -> Self:
        return replace(self, selection=replace(self.selection, start=None))

    @cached_property
    def period_before(self) -> Self:
        """As it stood one close earlier."""
        end = moment_of(self.study.returns.index[-2])
        return replace(self, selection=replace(self.selection, end=end))

    def currency_of(self, series: str) -> str | None:
        """By its source, else by a line that it prices, else as the index of that name has it."""
        if quoted := self.market.currencies.get(series):
            return quoted
        for line in book_of(self.study.book).lines:
            if line.priced and line.series == series and line.quoted_in:
                return line.quoted_in
        index = known_index(series)
        return index.currency if index else None

    @cached_property
    def exposures(self) -> pd.DataFrame:
        """Today's positions as holdings by weight, which give the same book."""
        book = book_of(self.study.book)
        rows = {
            line.name: {
                "kind": line.kind,
                "weight": weight,
                "currency": line.currency or None,
                "group": line.group,
                "priced_by": line.series if line.priced else None,
                "proxy": line.proxy if line.priced else line.series,
            }
            for line, weight in zip(book.lines, book.positions["weight"], strict=True)
            if not line.left_out
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("asset")

    def holding(self, exposures: pd.DataFrame, value: float, currency: str | None) -> Self:
        """With these weights as the holdings; what they leave of the value is cash."""
        fund = replace(self.fund, holdings=exposures, currency=currency, exact_names=True)
        return replace(self, fund=fund).changed(value=value, weights=None)

    def traded(self, changes: Mapping[Hashable, float], currency: str | None = None) -> Self:
        """With these weights added to positions, or to series that are not held yet, for cash.

        `currency` is that of a new series, if it is not to be worked out.
        """
        weights = self.study.weights
        if unknown := [n for n in changes if n not in weights and n not in self.market.table]:
            raise InputError(f"There are no prices of {some(unknown)}. Add them, or leave it out.")
        if self.fund.holdings is None:
            weights = weights.reindex(self.selection.assets)
            weights = weights.reindex([*dict.fromkeys([*weights.index, *changes])], fill_value=0.0)
            weights += pd.Series(changes, dtype=float).reindex(weights.index, fill_value=0.0)
            selection = replace(self.selection, assets=tuple(weights.index))
            return replace(self, selection=selection).changed(weights=tuple(weights))
        table = self.exposures.astype(object)
        for name, change in changes.items():
            if name in table.index:
                table.loc[table.index == name, "weight"] += change
                continue
            quoted = (currency or self.currency_of(str(name))) if self.study.currency else None
            line = {"kind": "asset", "weight": change, "currency": quoted, "priced_by": name}
            table.loc[unused_name(str(name), table.index)] = pd.Series(line)
        return self.holding(table, self.study.book.value, self.study.book.currency or None)
