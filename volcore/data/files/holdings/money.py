"""Each line's value in its own currency, as `Portfolio` takes it."""

import numpy as np
import pandas as pd

from volcore.data.currencies import currency_code, major, minor, per_major
from volcore.data.files.holdings.columns import Columns
from volcore.data.files.holdings.headings import meaning
from volcore.data.files.holdings.kinds import currency_named, listed, near
from volcore.data.files.options import Account
from volcore.data.holdings import OPTION_SIZE
from volcore.utils.errors import InputError
from volcore.utils.names import some

_BASE = "the account's currency"
"""Stands for a currency that the file does not name."""
PRICE_SLACK = 0.01
"""How far a value may be from units times price, as both are rounded and may be minutes apart."""
_ACCRUED = 0.03
"""How far interest may take a bond's value from its clean price."""


def _majors(codes: pd.Series) -> pd.Series:
    return codes.map(lambda code: major(currency_code(code) or code), na_action="ignore")


def _shares_follow_values(lines: pd.DataFrame) -> bool:
    """Weights are in proportion to the values only if those are all in one currency."""
    valued = lines[lines["value"].notna() & ~lines["kind"].isin(["future", "swap"])]
    both = valued[valued["share"].notna()]
    if len(both) < len(valued) / 2:
        return False
    sums = both[["value", "share"]].abs().groupby(_majors(both["currency"])).sum()
    sums = sums[sums["share"] > 0.005 * sums["share"].sum()]
    ratios = sums["value"] / sums["share"]
    return len(ratios) > 1 and bool(near(ratios, ratios.median(), 0.02).all())


def _implied_currency(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.Series | str:
    """Where nothing says what the values are in, the weights and the prices tell."""
    own = lines["currency"]
    currencies = _majors(own)
    worth = (lines["units"] * lines["price"] * lines["multiplier"].fillna(1.0)).abs()
    value = lines["value"].abs()
    tested = (lines["kind"] == "asset") & (worth > 0) & value.notna() & own.notna()
    if_minor = worth / currencies.map(minor).map(per_major)
    agrees = near(value, worth, PRICE_SLACK) | near(value, if_minor, PRICE_SLACK)
    # Accrued interest may part a bond's figures, so they count only where they agree.
    at_clean_price = (lines["kind"] == "bond") & near(value, worth / 100, PRICE_SLACK)
    agrees |= at_clean_price
    tested |= at_clean_price & own.notna()
    by_currency = agrees[tested].groupby(currencies[tested]).mean() >= 0.5
    if not by_currency.all():
        matching = by_currency.index[by_currency]
        return matching[0] if len(matching) == 1 else _BASE
    if _shares_follow_values(lines):
        # Only cash in that currency is worth its own amount.
        at_par = currencies[(lines["kind"] == "cash") & near(value, lines["units"].abs(), 1e-6)]
        return at_par.iloc[0] if at_par.nunique() == 1 else _BASE
    # A file that calls a currency local has another one for its values.
    called_local = "local currency" in meaning(columns.roles.get("currency", "")).ranks
    untested = currencies.nunique() > 1 and len(by_currency) < 2
    if called_local and untested:
        return _BASE
    if untested or (called_local and currencies.nunique() == 1):
        account.warnings.append(
            f"The column {columns.roles['value']} is taken to be in each position's own currency. "
            "If it is in the account's currency, add that currency to its heading."
        )
    return currencies


def _values_in(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.Series:
    heading = meaning(columns.roles["value"])
    stated = lines["value currency"]
    if heading.currency is not None:
        stated = stated.fillna(heading.currency)
    elif heading.base:
        stated = stated.fillna(_BASE)
    elif heading.local or columns.tidy:
        stated = stated.fillna(_majors(lines["currency"]))
    if stated[lines["value"].notna() & lines["currency"].notna()].notna().all():
        return stated
    return stated.fillna(_implied_currency(lines, columns, account))


def _in_major_units(lines: pd.DataFrame, values_in: pd.Series) -> pd.Series:
    """A line that is quoted in pence has its value in pounds."""
    as_quoted = near(lines["value"], lines["units"] * lines["price"], PRICE_SLACK)
    quoted = lines["currency"].map(per_major).where(as_quoted, 1)
    return lines["value"] / np.maximum(values_in.map(per_major), quoted)


def _implied_rates(lines: pd.DataFrame, values_in: pd.Series) -> pd.Series:
    """For each line, its currency's amount for 1 of the values', as units and prices show it."""
    currencies = _majors(lines["currency"])
    worth = lines["units"] * lines["price"] * lines["multiplier"].fillna(1.0)
    worth = worth / lines["currency"].map(per_major)
    by_kind = {"asset": worth, "cash": lines["units"], "bond": worth / 100}
    rates = pd.Series(np.nan, lines.index)
    for kind, amounts in by_kind.items():
        ratios = (amounts / lines["value"]).where(lines["kind"] == kind)
        ratios = ratios.where((ratios > 0) & np.isfinite(ratios))
        # Some convert the prices too, so only one currency, the account's, can be at par.
        at_par = near(ratios, 1.0, _ACCRUED)
        is_accounts = (values_in == _BASE) & (currencies[at_par].nunique() == 1)
        ratios = ratios.mask(at_par, np.where(is_accounts, 1.0, np.nan))
        rates = rates.fillna(
            ratios.groupby([currencies, lines["date"]], dropna=False).transform("median")
        )
    return rates


def with_own_values(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    """A converted value is dropped where the units serve; else it is converted back."""
    if "value" not in columns.roles or lines["currency"].isna().all():
        return lines
    values_in = _values_in(lines, columns, account)
    lines = lines.assign(value=_in_major_units(lines, values_in))
    values_in = _majors(values_in)
    converted = lines["value"].notna() & lines["currency"].notna() & values_in.notna()
    converted &= values_in != _majors(lines["currency"])
    heading = columns.roles["value"]
    notional = meaning(columns.clues.get("notional", ""))
    # A notional is in its line's currency, unless it is seen to be converted as the values are.
    repeats = near(lines["notional"], lines["value"], 1e-6) & lines["kind"].isin(["asset", "bond"])
    if not (notional.currency or notional.base or repeats.any()):
        converted &= lines["kind"] != "swap"
    rates = _implied_rates(lines, values_in)
    # Some convert the prices too.
    sizes = lines["multiplier"].fillna(lines["kind"].map({"bond": 0.01, "option": OPTION_SIZE}))
    at_price = converted & near(lines["value"], lines["units"] * lines["price"] * sizes, _ACCRUED)
    lines["price"] = lines["price"].mask(at_price, lines["price"] * rates)
    counted = lines["kind"].isin(["asset", "future", "cash"])
    counted |= lines["kind"].isin(["option", "swap"]) & rates.isna()
    counted &= lines["units"].notna()
    dropped = converted & counted
    if (unvalued := dropped & (lines["kind"] != "cash")).any():
        account.warnings.append(
            f"The column {heading} is in {values_in[unvalued].iloc[0]}, so these positions are "
            f"sized by their units alone: {listed(lines, unvalued)}."
        )
    restored = converted & ~counted
    own = lines["value"] * rates
    if (unknown := restored & own.isna()).any():
        raise InputError(
            f"The column {heading} is in {values_in[unknown].iloc[0]}, and the file gives no "
            f"exchange rate for {listed(lines, unknown)}. Give each value in the position's own "
            "currency, under the heading Local value, or give weights."
        )
    if restored.any():
        account.warnings.append(
            f"These are converted back to their own currencies, at the rates that the file "
            f"implies: {listed(lines, restored)}."
        )
    return lines.assign(value=lines["value"].mask(dropped).mask(restored, own))


def with_cash_currencies(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A balance that is named after a currency is counted in it."""
    cash = lines[(lines["kind"] == "cash") & lines["units"].notna()]
    named = (cash["label"] + " " + cash["name"]).map(currency_named).dropna()
    if len(named) and len(cash) < len(lines) and lines["currency"].isna().all():
        account.warnings.append(
            f"Only the cash names a currency ({some(list(named.unique()))}). The other positions "
            "are taken to be in the base currency, so check that setting."
        )
    named = named.reindex(lines.index).astype(object)
    return lines.assign(currency=named.fillna(lines["currency"]))


def with_cash_amounts(lines: pd.DataFrame) -> pd.DataFrame:
    """The units of cash are its amount. Those of a money market fund need not be."""
    cash = lines["kind"] == "cash"
    is_balance = (lines["label"] == "") | lines["label"].map(currency_named).notna()
    is_balance &= lines["units"].fillna(0) != 0
    by_value = cash & ~is_balance & lines["value"].notna()
    units = lines["units"].mask(by_value, lines["value"])
    return lines.assign(
        units=units, value=lines["value"].mask(cash & lines["value"].notna(), units)
    )


def check_against_prices(lines: pd.DataFrame, account: Account) -> None:
    """Units times price is far from the value if a column or a number was misread."""
    worth = lines["units"] * lines["price"] * lines["multiplier"].fillna(1.0)
    worth = worth / lines["currency"].map(per_major)
    ratio = (lines["value"] / worth).where((lines["kind"] == "asset") & (worth != 0))
    if (odd := ratio.notna() & ~ratio.abs().between(0.5, 2)).any():
        account.warnings.append(
            f"Units times price is far from the value for {listed(lines, odd)}. Check their kind, "
            "multiplier and currency; a price in pence needs the currency GBp."
        )
    if (opposed := (lines["kind"] == "asset") & (lines["units"] * lines["value"] < 0)).any():
        raise InputError(
            f"The units and the value differ in sign for {listed(lines, opposed)}. Make both "
            "negative for a short position."
        )
