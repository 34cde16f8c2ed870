"""The sizes and prices of bonds and derivatives, in the units that `Portfolio` takes."""

import numpy as np
import pandas as pd

from volcore.data.currencies import major, per_major
from volcore.data.files.holdings.columns import Columns
from volcore.data.files.holdings.kinds import listed, near
from volcore.data.files.holdings.money import PRICE_SLACK
from volcore.data.files.options import Account
from volcore.data.holdings import OPTION_SIZE

_CONTRACT_SIZES = np.kron(10.0 ** np.arange(-3, 8), [1, 1.25, 2, 2.5, 3.75, 4, 4.2, 5, 6.25])
_BOND_SLACK = 0.08
"""How far a high coupon's interest may take a bond's value from its clean price."""


def _contract_sizes(implied: pd.Series, tolerance: float) -> pd.Series:
    """The usual size that each is near, if any."""
    places = np.abs(implied.to_numpy(float)[:, None] / _CONTRACT_SIZES - 1).argmin(axis=1)
    nearest = pd.Series(_CONTRACT_SIZES[places].round(6), implied.index)
    return nearest.where(near(implied, nearest, tolerance))


def with_notionals(lines: pd.DataFrame) -> pd.DataFrame:
    """A future's market value is its gain so far, and `Portfolio` takes its notional."""
    futures = lines["kind"] == "future"
    if not futures.any():
        return lines
    points = (lines["units"] * lines["price"]).abs()
    implied = (lines["notional"].abs() / points).where(futures & (points > 0))
    rounded = implied.map(lambda size: float(f"{size:.3g}"))
    multiplier = lines["multiplier"].fillna(
        rounded.where(near(implied, rounded, 2e-4) & (rounded > 0))
    )
    # Or the value is the notional. A gain is seldom a usual size times the price.
    by_value = _contract_sizes(lines["value"].abs() / points, 2e-4)
    multiplier = multiplier.fillna(by_value.where(futures & (by_value >= 1)))
    is_notional = near(lines["value"].abs(), points * multiplier, PRICE_SLACK)
    notional = lines["notional"].fillna(lines["value"].where(is_notional | lines["units"].isna()))
    notional = notional.mask(lines["units"].notna(), notional.abs() * np.sign(lines["units"]))
    uncounted = futures & multiplier.isna()
    return lines.assign(
        units=lines["units"].mask(uncounted & notional.notna()),
        multiplier=multiplier,
        value=lines["value"].mask(futures, notional),
        weight=lines["weight"].mask(futures & (lines["units"].notna() | notional.notna())),
    )


def without_open_profit(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    """The market value of a forward or a swap is its gain so far, and says nothing of its size."""
    swaps = lines["kind"] == "swap"
    unfunded = swaps | (lines["kind"] == "forward")
    is_valued = columns.roles.get("value") != columns.clues.get("notional")
    is_gain = near(lines["notional"], lines["value"], 1e-6) & is_valued
    if (has_gain := unfunded & is_valued & (lines["value"].fillna(0) != 0)).any():
        account.warnings.append(
            "The market value of a swap or forward does not give its size, so it is not used for: "
            f"{listed(lines, has_gain)}."
        )
    notional = lines["notional"].where(swaps & ~is_gain & (lines["notional"] != 0))
    notional = notional.mask(lines["units"] < 0, -notional.abs())
    sign = 1.0 - 2 * (notional < 0)
    return lines.assign(
        units=lines["units"].mask(swaps, lines["units"].fillna(sign)),
        value=lines["value"].mask(unfunded, notional),
        weight=lines["weight"].mask(unfunded),
        multiplier=lines["multiplier"].mask(unfunded),
    )


def with_bond_prices(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    """A nominal, and a clean price per 100."""
    bonds = lines["kind"] == "bond"
    price = lines["price"].where(lines["price"] > 0)
    units = lines["units"].mask(
        bonds & near(lines["value"], lines["par"] * price / 100, _BOND_SLACK), lines["par"]
    )
    scale = (100 * lines["value"] / (units * price)).where(bonds)
    if (in_thousands := near(scale, 1000.0, _BOND_SLACK)).any():
        account.warnings.append(
            "The units of these are read as bonds with a nominal of 1,000 each: "
            f"{listed(lines, in_thousands)}."
        )
    units = units.mask(in_thousands, 1000 * units)
    price = price.mask(near(scale, 100.0, _BOND_SLACK), 100 * price)
    if "clean" in columns.clues:
        price = price.fillna((100 * lines["value"] / units).where(bonds & (units != 0)).round(10))
    currency = lines["currency"].mask(bonds, lines["currency"].map(major, na_action="ignore"))
    return lines.assign(units=units, price=price, currency=currency)


def with_option_prices(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A multiplier, and a price for one unit of the underlying."""
    options = lines["kind"] == "option"
    if not options.any():
        return lines
    is_listed = options & lines["listed"].eq(True)
    each = (lines["value"] * lines["currency"].map(per_major) / lines["units"]).abs()
    each = each.where(options & (each > 0) & np.isfinite(each))
    ratio = each / lines["price"]
    # A whole number is an adjusted contract, unless a rounded or a stale price could explain it.
    implied = ratio.round().where(near(ratio, ratio.round(), 1e-6))
    may_be_usual = is_listed & (ratio.isna() | near(ratio, OPTION_SIZE, 0.2))
    implied = implied.fillna(_contract_sizes(ratio, 0.03))
    implied = implied.mask(may_be_usual & (implied != OPTION_SIZE))
    # Listed contracts are counted singly, where a count of their shares would be in hundreds.
    in_contracts = (lines["units"] % OPTION_SIZE != 0) & (lines["label"] != lines["underlying"])
    in_contracts = is_listed & (in_contracts | (lines["price"] > lines["strike"] / 2))
    in_contracts = in_contracts.mask(lines["multiplier"].notna(), lines["multiplier"] > 1)
    per_contract = (implied == 1) & in_contracts
    multiplier = lines["multiplier"].fillna(implied.mask(per_contract))
    is_usual = multiplier.isna() & (per_contract | may_be_usual)
    if is_usual.any():
        account.warnings.append(
            f"These are taken to have a multiplier of 100: {listed(lines, is_usual)}."
        )
    multiplier = multiplier.mask(is_usual, OPTION_SIZE)
    price = lines["price"].mask(per_contract).fillna(each / multiplier)
    return lines.assign(multiplier=multiplier, price=price)
