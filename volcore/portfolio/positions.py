"""Each position of the holdings, with the series that prices it and the currency it is in."""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from volcore.data.currencies import MINOR_UNITS, currency_code, major, per_major
from volcore.data.holdings import KINDS, TRAITS, Prices
from volcore.data.market import MarketData
from volcore.data.matching import Matched, UnpricedError
from volcore.utils.errors import InputError
from volcore.utils.names import some

NO_GROUP = "Other"


class Position(NamedTuple):
    name: Hashable
    kind: str
    currency: str
    """That of its value: pounds, if it is quoted in pence."""
    series: Hashable | None = None
    """The prices that it moves with: its own, or its proxy's. None for cash, or if left out."""
    priced: bool = False
    """Whether that series is its own."""
    proxy: Hashable | None = None
    """The series that it names for the dates that its own lacks."""
    quoted_in: str | None = None
    """The currency of its price, if that is known and not merely taken to be the base."""
    multiplier: float | None = None
    group: str = NO_GROUP

    @property
    def is_cash(self) -> bool:
        return KINDS[self.kind].prices is Prices.NONE

    @property
    def left_out(self) -> bool:
        return self.series is None and not self.is_cash

    @property
    def moves_as_proxy(self) -> bool:
        return self.series is not None and not self.priced

    @property
    def counts_units(self) -> bool:
        """Whether its units can be turned into money."""
        return self.is_cash or (self.priced and KINDS[self.kind].prices is Prices.NEEDED)

    @property
    def unit_size(self) -> float:
        """Units × this × the price is the notional, in the position's currency."""
        return (self.multiplier or 1.0) / per_major(self.quoted_in)


def base_currency(holdings: pd.DataFrame, wanted: object) -> str:
    """The one asked for, else the holdings' only one; empty if none is named anywhere."""
    if wanted is not None:
        code = currency_code(wanted)
        if code is None or code in MINOR_UNITS:
            raise InputError(f"The base currency must be a code such as EUR, not {wanted!r}.")
        return code
    codes = list(dict.fromkeys(map(major, holdings["currency"].dropna())))
    if len(codes) > 1:
        raise InputError(
            f"The holdings are in {', '.join(codes)}. Set the currency that the book is kept in."
        )
    return codes[0] if codes else ""


def _refuse_unvalued(names: list[Hashable], matched: Matched, title: str) -> None:
    if names:
        others = f" The same goes for {some(names[1:])}." if names[1:] else ""
        raise UnpricedError(
            f"{names[0]} has no prices in {title} ({matched.unpriced[names[0]]}), so its units "
            "cannot be valued. Add its prices, say which series prices it, or give its value and "
            f"a proxy.{others}"
        )


def positions_in(matched: Matched, market: MarketData, base: str) -> list[Position]:
    holdings = matched.holdings
    traits = holdings.groupby(level=0, sort=False)[TRAITS].first()
    has_amount = holdings["value"].notna() | holdings["weight"].notna()
    in_money = has_amount.groupby(level=0).all().to_dict()
    in_units = holdings["units"].notna().groupby(level=0).any().to_dict()
    unvalued = [name for name in matched.unpriced if not in_money[name]]
    _refuse_unvalued(unvalued, matched, market.title)
    at_hand = set(market.closes.columns)
    positions = []
    for name, cells in traits.to_dict("index").items():
        row = {trait: None if pd.isna(cell) else cell for trait, cell in cells.items()}
        prices = KINDS[cells["kind"]].prices
        own = name if row["priced_by"] is None else row["priced_by"]
        proxy = None if prices is Prices.NONE or row["proxy"] == own else row["proxy"]
        if proxy is not None and proxy not in at_hand:
            raise UnpricedError(
                f"{name} has the proxy {proxy}, which has no prices. "
                "Add them, or name another proxy."
            )
        if prices is Prices.NEEDED:
            priced = name not in matched.unpriced
        else:
            priced = prices is Prices.OPTIONAL and own in at_hand and in_money[name]
        if market.holds_returns and priced and prices is Prices.NEEDED and in_units[name]:
            raise UnpricedError(
                f"{name} is given in units, but the data are returns and have no price for it. "
                "Give its value or weight instead, or a file of prices."
            )
        series = proxy if in_money[name] else None
        positions.append(
            Position(
                name=name,
                kind=cells["kind"],
                currency=major(row["currency"] or base),
                series=own if priced else series,
                priced=priced,
                proxy=proxy if priced else None,
                quoted_in=row["currency"],
                multiplier=row["multiplier"],
                group=NO_GROUP if row["group"] is None else str(row["group"]),
            )
        )
    return positions
