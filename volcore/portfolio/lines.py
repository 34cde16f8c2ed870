"""Each line of the holdings, matched to the series that price it and the currency it is in."""

import difflib
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from volcore.data.currencies import currency_code, major
from volcore.data.holdings import TRAITS
from volcore.data.minor_units import MINOR_UNITS
from volcore.utils.errors import InputError

NO_GROUP = "Other"


class Line(NamedTuple):
    name: Hashable
    kind: str
    currency: str
    """That of its value: pounds, if it is quoted in pence."""
    quoted_in: str | None
    """The currency of its price as the holdings give it, if they do."""
    multiplier: float | None
    group: str
    series: Hashable | None
    """The prices that it moves with: its own, or its proxy's. None for cash, or if left out."""
    priced: bool
    """Whether that series is its own."""
    proxy: Hashable | None
    counts_units: bool
    """Whether its units can be turned into money."""

    @property
    def left_out(self) -> bool:
        return self.series is None and self.kind != "cash"

    @property
    def moves_as_proxy(self) -> bool:
        return self.series is not None and not self.priced

    @property
    def unit_size(self) -> float:
        """Units × this × the price is the exposure, in the line's currency."""
        return (self.multiplier or 1.0) * (0.01 if self.quoted_in in MINOR_UNITS else 1.0)


def _quoted_in(name: Hashable, kind: str, written: str | None) -> str | None:
    """Cash that is called JPY is yen."""
    if written is None and kind == "cash" and name == currency_code(name):
        return str(name)
    return written


def _did_you_mean(name: Hashable, prices: pd.DataFrame) -> str:
    spellings = {str(column).upper(): column for column in prices.columns}
    close = difflib.get_close_matches(str(name).upper(), spellings, n=1, cutoff=0.6)
    return f" The prices do have {spellings[close[0]]}." if close else ""


def base_currency(holdings: pd.DataFrame, wanted: object) -> str:
    """The one asked for, else the holdings' only one; empty if none is named anywhere."""
    if wanted is not None:
        code = currency_code(wanted)
        if code is None or code in MINOR_UNITS:
            raise InputError(f"The base currency must be a code such as EUR, not {wanted!r}.")
        return code
    rows = zip(holdings.index, holdings["kind"], holdings["currency"], strict=True)
    quoted = (_quoted_in(name, kind, None if pd.isna(code) else code) for name, kind, code in rows)
    codes = list(dict.fromkeys(major(code) for code in quoted if code))
    if len(codes) > 1:
        raise InputError(
            f"The holdings are in {', '.join(codes)}. Set the currency that the book is kept in."
        )
    return codes[0] if codes else ""


def matched_lines(holdings: pd.DataFrame, prices: pd.DataFrame, base: str) -> list[Line]:
    traits = holdings.groupby(level=0, sort=False)[TRAITS].first()
    has_amount = holdings["value"].notna() | holdings["weight"].notna()
    in_money = has_amount.groupby(level=0).all().to_dict()
    lines = []
    for name, cells in traits.to_dict("index").items():
        row = {trait: None if pd.isna(cell) else cell for trait, cell in cells.items()}
        kind = cells["kind"]
        own = name if row["priced_by"] is None else row["priced_by"]
        proxy = None if kind == "cash" or row["proxy"] == own else row["proxy"]
        if proxy is not None and proxy not in prices:
            raise InputError(
                f"{name} has the proxy {proxy}, which has no prices. "
                f"Add them, or name another proxy.{_did_you_mean(proxy, prices)}"
            )
        plain = kind in ("asset", "future")
        # A bond's or an option's units do not give its value, and an option's past is not its risk.
        priced = own in prices and (plain or (kind == "bond" and in_money[name]))
        if plain and not priced and not in_money[name]:
            raise InputError(
                f"{name} has no prices, so its units cannot be valued. Add its prices, or give its "
                f"value and a proxy.{_did_you_mean(own, prices)}"
            )
        quoted_in = _quoted_in(name, kind, row["currency"])
        stand_in = proxy if in_money[name] else None
        lines.append(
            Line(
                name=name,
                kind=kind,
                currency=major(quoted_in or base),
                quoted_in=quoted_in,
                multiplier=row["multiplier"],
                group=NO_GROUP if row["group"] is None else str(row["group"]),
                series=own if priced else stand_in,
                priced=priced,
                proxy=proxy if priced else None,
                counts_units=kind == "cash" or (plain and priced),
            )
        )
    return lines
