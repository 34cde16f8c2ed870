"""Each position of the holdings, with the series that prices it and the currency it is in."""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from volcore.data.currencies import MINOR_UNITS, currency_code, major, per_major
from volcore.data.holdings import KINDS, LEAVE_OUT, OPTION_SIZE, TRAITS, Prices
from volcore.data.market import MarketData
from volcore.data.matching import Matched, Row, UnpricedError, is_future
from volcore.utils.errors import InputError

NO_GROUP = "Other"
PAR = 100
"""What a bond is quoted per."""


class Position(NamedTuple):
    name: Hashable
    kind: str
    currency: str
    """That of its value: pounds, if it is quoted in pence."""
    series: Hashable | None = None
    """The prices that it moves with, if any: its own, its underlying's or its proxy's."""
    priced: bool = False
    """Whether that series is no proxy's."""
    proxy: Hashable | None = None
    """The series that it names for the dates that its own lacks."""
    quoted_in: str | None = None
    """The currency of its price, if that is known and not merely taken to be the base."""
    multiplier: float | None = None
    group: str = NO_GROUP
    counts_units: bool = False
    """Whether its units can be turned into money."""
    repriced: bool = False
    """Whether it is priced from its terms."""
    against: str = ""
    """The currency that a forward pays in."""
    on_future: bool = False
    """Whether its underlying is a future among the holdings."""
    why_unpriced: str = ""
    """With the remedy. A position that has such a reason is in no risk figure."""
    may_be_left_out: bool = False

    @property
    def is_cash(self) -> bool:
        return self.kind == "cash"

    @property
    def funded(self) -> bool:
        return KINDS[self.kind].funded

    @property
    def left_out(self) -> bool:
        return bool(self.why_unpriced)

    @property
    def moves_as_proxy(self) -> bool:
        return self.series is not None and not self.priced

    @property
    def unit_size(self) -> float:
        """Units × this × the price is the notional, in the position's currency."""
        if self.kind == "bond":
            return 1 / PAR if self.priced else 1.0
        usual = OPTION_SIZE if self.kind == "option" else 1.0
        return (self.multiplier or usual) / per_major(self.quoted_in)

    def without_price(self, why: str) -> "Position":
        return self._replace(
            series=None, priced=False, counts_units=False, repriced=False, why_unpriced=why
        )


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


def _priced(
    position: Position, row: Row, matched: Matched, market: MarketData, in_money: bool
) -> Position:
    """With its own series if it has one; else its proxy, or its terms; else with the reason."""
    kind = KINDS[position.kind]
    name = position.name
    own = name if row["priced_by"] is None else row["priced_by"]
    needs_a_price = kind.prices is Prices.UNDERLYING or (
        kind.prices is Prices.NEEDED and row["units"]
    )
    if market.holds_returns and needs_a_price and name not in matched.unpriced:
        return position.without_price(
            "the data are returns, so there is no price to value its units. Give a file of prices"
            + ", or its value or weight" * (kind.prices is Prices.NEEDED)
        )

    by_terms = position._replace(repriced=bool(kind.instrument), counts_units=True)
    if kind.prices is Prices.NONE:
        return by_terms
    lacking = f"no prices in {market.title} ({matched.unpriced.get(name)})"
    if kind.prices is Prices.UNDERLYING:
        if name in matched.underlyings:
            return by_terms._replace(series=matched.underlyings[name], priced=True)
        if row["underlying"] is None:
            return position.without_price(
                "it has no underlying. Give the underlying and the other terms"
            )
        return position.without_price(
            f"its underlying, {row['underlying']}, has {lacking}. Add them, or name its series"
        )

    if kind.prices is Prices.NEEDED and name not in matched.unpriced:
        return position._replace(series=own, priced=True, counts_units=True)
    is_sized = in_money or (kind.instrument and not market.holds_returns)
    if kind.prices is Prices.OPTIONAL and own in market.closes and is_sized:
        return position._replace(series=own, priced=True, counts_units=not in_money)
    if position.proxy is not None and (in_money or row["price"] is not None):
        return position._replace(series=position.proxy, proxy=None)
    if kind.instrument and position.proxy is None:
        return by_terms
    if kind.prices is Prices.OPTIONAL:
        size = "value" if kind.funded else "notional as its value,"
        return position.without_price(f"it has no prices. Give its {size} and a proxy")
    return position.without_price(
        f"it has {lacking}. Add them, say which series prices it, or give its value and a proxy"
    )


def positions_in(matched: Matched, market: MarketData, base: str) -> list[Position]:
    holdings = matched.holdings
    lines = holdings.groupby(level=0, sort=False)
    traits = lines[[*TRAITS, "underlying", "against", "price"]].first()
    traits["units"] = lines["units"].count()
    has_amount = holdings["value"].notna() | holdings["weight"].notna()
    in_money = has_amount.groupby(level=0).all().to_dict()
    futures = set(traits.index[traits["kind"] == "future"])

    positions = []
    for name, cells in traits.to_dict("index").items():
        row: Row = {trait: None if pd.isna(cell) else cell for trait, cell in cells.items()}
        own = name if row["priced_by"] is None else row["priced_by"]
        takes_none = KINDS[row["kind"]].prices is Prices.NONE or row["proxy"] == own
        proxy = None if takes_none else row["proxy"]
        if proxy is not None and proxy not in market.closes:
            raise UnpricedError(
                f"{name} has the proxy {proxy}, which has no prices. "
                "Add them, or name another proxy."
            )
        position = Position(
            name=name,
            kind=row["kind"],
            currency=major(row["currency"] or base),
            proxy=proxy,
            quoted_in=row["currency"],
            multiplier=row["multiplier"],
            group=NO_GROUP if row["group"] is None else str(row["group"]),
            against=major(row["against"] or base) if row["kind"] == "forward" else "",
            on_future=row["underlying"] in futures or is_future(row["underlying"]),
            may_be_left_out=row["treatment"] == LEAVE_OUT,
        )
        positions.append(_priced(position, row, matched, market, in_money[name]))
    return positions
