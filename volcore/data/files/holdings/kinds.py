"""Whether a line of an export is an asset, cash, a bond or a derivative, and which."""

import re

import numpy as np
import pandas as pd

from volcore.data.currencies import CODE, KNOWN_CODES, NAMES
from volcore.data.files.holdings.symbols import spelt
from volcore.data.files.options import Account
from volcore.data.holdings import KINDS
from volcore.data.vocabulary import folded
from volcore.utils.names import some

# The first that matches counts, so a bond fund is an asset and an equity option is not.
_CLASSES = {
    r"swaps?|swaptions?|irs|trs|dir|dcr": "swap",
    r"\w*options?|opt|fop|optionen|optionsscheine?|warrants?|calls?|puts?": "option",
    r"\w*futures?|fut": "future",
    r"(?:fx)?(?:forward|fwd)s?|fx|fxspot|ndfs?|dfe|foreign exchange|devisentermin\w+": "forward",
    r"money market|geldmarkt\w*|cash funds?|stiv": "cash",
    r"\w*etfs?|et[cnp]s?|\w*funds?|\w*fonds|trusts?|reits?|crypto\w*|cfds?": "asset",
    r"equity|equities|\w*stocks?|stk|shares?|common|preferred|adrs?|ec|ep": "asset",
    r"aktien?|aandelen|actions?|acciones|azioni": "asset",
    r"bonds?|fixed income|treasury|treasuries|bills?|notes?|gilts?|cds?|debt|dbt|abs|mbs": "bond",
    r"anleihen?|renten|obligat\w+": "bond",
    r"cash|forex|currency|currencies|deposits?|liquidit\w+|barmittel|konto": "cash",
    r"derivat\w+|^d(?:e|o|co)$": "swap",
}
_CURRENCY_NAMES = {rf"\b{folded(name)}s?\b": code for name, code in NAMES.items()}
_CURRENCY_NAMES |= {r"\bu\.?s\.? dollars?\b": "USD", r"\b(?:pound )?sterling\b": "GBP"}
_CASH = (
    r"\b(?:cash|money market|sweep|pending activity|liquidit\w+|liquidez|especes|efectivo|bargeld|"
    r"barbestand|barmittel|kontostand|guthaben|verrechnungskonto|contanti|现金|現金)\b"
)
_AROUND_CASH = (
    r"\b(?:and|in|at|of|on|other|net|total|balances?|account|equivalents?|investments?|held|bank|"
    r"available|uninvested|free|settled|collateral|margin|futures|funds?|to invest|ending|"
    r"closing|curncy|currency|spot)\b"
)
_SWAP = r"(?i)^(?!.*\b(?:etf|ucits|fund)\b).*\b(?:swap|swaption|irs|trs|cds|cdx|itraxx)\b"
_OPTION = (
    r"(?i)^[^%]*(?:\d.*\d.* (?:call|put)$|\b(?:call|put)\b.*\d+[/.]\d+[/.]\d+|\d{6}[CP]\d|"
    r"\d(?:-[CP]|[CP]E)$)[^%]*$"
)
"""Marks one even where its terms cannot be read."""


def listed(lines: pd.DataFrame, chosen: pd.Series) -> str:
    """The names of the chosen lines, for a message."""
    return some(list(lines["label"][chosen].replace("", "Cash").unique()))


def lacks_units(lines: pd.DataFrame) -> pd.Series:
    """The lines without units, in a table where others have them."""
    return lines["units"].isna() & bool(lines["units"].notna().any())


def near(left: pd.Series, right: pd.Series | float, tolerance: float) -> pd.Series:
    """Within a share of the right side; false where either is missing."""
    return (left - right).abs() <= tolerance * np.abs(right)


def kind_of_class(text: str) -> str | None:
    """From an asset class or the title of a section, such as Fixed Income."""
    words = folded(text)
    if words in KINDS:
        return words
    if re.search(r"\bCDS\b", text):  # CDs are certificates of deposit
        return "swap"
    if len(words.split()) > 5:
        return None
    kinds = (kind for pattern, kind in _CLASSES.items() if re.search(rf"\b(?:{pattern})\b", words))
    return next(kinds, None)


def currency_named(text: str) -> str | None:
    if code := re.search(CODE, text.replace("_", " ")):
        return code[0]
    words = folded(text)
    return next((code for name, code in _CURRENCY_NAMES.items() if re.search(name, words)), None)


def is_cash_phrase(text: str) -> bool:
    """Nothing but words for cash and currencies: USD Cash, but not Cash Converters."""
    words = folded(re.sub(CODE, "cash", text.replace("_", " ")))
    rest, count = re.subn("|".join([_CASH, *_CURRENCY_NAMES]), "", words)
    return count > 0 and not any(map(str.isalpha, re.sub(_AROUND_CASH, "", rest)))


def is_cash_label(text: str) -> bool:
    """Of an amount in free text, where a currency's name alone may label a rate or a total."""
    core = re.sub(r"(?i)\(.*\)|\b(?:position|value|amount)\b", "", text)
    return bool(re.search(_CASH, folded(core))) and is_cash_phrase(core)


def _is_cash(lines: pd.DataFrame) -> pd.Series:
    """CASH and USD are tickers too, so the words count only where the figures agree."""
    each = (lines["value"] / lines["units"]).where(lines["units"] != 0).fillna(lines["price"])
    at_par = near(each, 1.0, 0.002)
    described = lines["name"].mask(lines["name"] == "", lines["asset"])
    phrase = described.map(is_cash_phrase)
    ticker_alone = described.str.fullmatch("[A-Z]{3,4}")
    mentions = (lines["asset"] + " " + lines["name"]).map(folded).astype(object).str.contains(_CASH)
    uncounted = lacks_units(lines)
    unquoted = each.isna() & (uncounted | (lines["asset"] == ""))
    # A foreign balance is quoted at its rate, and says which currency it is.
    balance = described.isin(KNOWN_CODES) & (described == lines["currency"]) & (described != "USD")
    money_market_fund = lines["asset"].str.fullmatch(r"[A-Z]{3}XX")  # as US tickers go
    return (
        (phrase & (~ticker_alone | each.isna() | at_par | balance))
        | (mentions & (at_par | unquoted))
        | (money_market_fund & (at_par | unquoted))
    )


def are_options(lines: pd.DataFrame) -> pd.Series:
    """By their names or their terms, whatever their class."""
    names = lines["label"], lines["name"]
    is_named = names[0].str.contains(_OPTION) | names[1].str.contains(_OPTION)
    has_terms = (lines["strike"] > 0) & lines["right"].str.match(r"(?i)[cp]")
    return is_named | has_terms | spelt("option", *names)["is_sure"].notna()


def _by_figures(lines: pd.DataFrame) -> pd.Series:
    kinds = pd.Series("asset", lines.index, dtype=object)
    per_hundred = near(lines["value"], lines["units"] * lines["price"] / 100, 0.08)
    # Pence, and yen valued in dollars, also give a hundredth.
    like_a_bond = lines["price"].between(20, 200) & (lines["units"] % 100 == 0)
    if lines["currency"].isin(["GBP", "GBp", "GBX"]).any() or lines["currency"].nunique() > 1:
        like_a_bond &= lines["currency"].isin(["USD", "EUR", "CHF"])
    kinds[(per_hundred & like_a_bond) | (lines["par"].notna() & lines["units"].isna())] = "bond"
    names = lines["label"], lines["name"]
    priced_each = near(lines["value"], lines["units"] * lines["price"], 0.02)
    is_share = priced_each & (lines["price"] > 2)
    has_coupon = lines["coupon"].notna() & (lines["maturity"] != "")
    kinds[(has_coupon | spelt("bond", *names)["is_sure"].notna()) & ~is_share] = "bond"
    is_ticker = lines["label"].str.fullmatch("[A-Z]{3}") & (lines["name"] == "")
    kinds[(names[0] + " " + names[1]).str.contains(_SWAP) & ~priced_each & ~is_ticker] = "swap"
    kinds[_is_cash(lines)] = "cash"
    is_exchange = lines["bought"].notna() | lines["against"].isin(KNOWN_CODES)
    pairs = spelt("forward", *names)
    falls_due = (lines["maturity"] + lines["settlement"] != "") & ~(lines["multiplier"] > 1)
    is_exchange |= pairs["is_sure"].notna() | (pairs["against"].notna() & falls_due)
    kinds[is_exchange] = "forward"
    kinds[are_options(lines)] = "option"
    return kinds


def inferred_kinds(lines: pd.DataFrame, account: Account) -> pd.Series:
    """By the line's class, else its name and figures, else the title over it."""
    stated = lines["kind"].map(kind_of_class).astype(object)
    inferred = _by_figures(lines)
    titled = lines["title"].map(kind_of_class).astype(object)
    # A title may name the fund or the account, and a bond fund is no bond.
    priced_each = near(lines["value"], lines["units"] * lines["price"], 0.02)
    titled = titled.mask(priced_each & (lines["label"].map(currency_named).isna()))
    if lines["title"].nunique() == 1:
        titled[:] = None
    stated = stated.mask((stated == "bond") & priced_each & (lines["price"] > 2), "asset")
    # Derivatives are often classed with what they are written on.
    is_share = (stated == "asset") & (lines["kind"].str.lower() != "asset")
    is_derived = inferred.isin(["option", "forward", "swap"])
    stated = stated.mask(is_share & (inferred == "option"))
    stated = stated.mask(lines["kind"].str.contains("(?i)deriv") & is_derived)
    kinds = stated.fillna(inferred.where(inferred != "asset")).fillna(titled).fillna("asset")
    unknown = lines["kind"][stated.isna() & (lines["kind"] != "") & (kinds == "asset")]
    if len(unknown):
        account.warnings.append(
            f"These types are not known, and are read as assets: {some(list(unknown.unique()))}."
        )
    for kind in ("cash", "bond", "option", "forward", "swap"):
        if (guessed := stated.isna() & (kinds == kind)).any():
            account.warnings.append(
                f"These are read as {kind} positions: {listed(lines, guessed)}."
            )
    return kinds
