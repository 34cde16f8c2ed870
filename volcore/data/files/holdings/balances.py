"""The cash that a file states above or below its table, as in "Cash balance: $500"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.currencies import KNOWN_CODES, currency_in
from volcore.data.files import numbers
from volcore.data.files.holdings.kinds import is_cash_label, is_cash_phrase
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.files.options import Account
from volcore.data.vocabulary import scale_in
from volcore.utils.errors import InputError

DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD")
_AFTER_LABEL = re.compile(r":|\s(?=[-($€£]*\d+(?:[.,]\d{3})*(?:[.,]\d\d?)?\)?(?: [A-Z]{3})?$)")
_AS_OF = re.compile(r"(?i) as (?:of|at) [^:]*")
_PART = re.compile(r"(?i)available|settled|free")
"""Of a balance, which counts only where the whole is not given."""


class Balance(NamedTuple):
    row: int
    label: str
    amount: float
    currency: str
    """Empty if none is named."""


def _written(rows: pd.DataFrame) -> Iterator[tuple[int, str, str, list[str]]]:
    """The row, label and amount of each, and the cells that may name its currency."""
    for k, (row, cells) in enumerate(zip(rows.index, rows.to_numpy().tolist(), strict=True)):
        for place, cell in enumerate(cells):
            label, *rest = _AFTER_LABEL.split(_AS_OF.sub("", cell), maxsplit=1)
            if not is_cash_label(label):
                continue
            after = list(filter(None, [*map(str.strip, rest), *cells[place + 1 :]]))
            beside = pd.Series([text for text in after if text not in KNOWN_CODES][:2], dtype="str")
            are_amounts = numbers.is_number(beside) & ~beside.str.contains("%")
            if are_amounts.sum() > 1:
                raise InputError(
                    f"Row {row} gives two amounts of cash, {beside[0]} and {beside[1]}. Put the "
                    "balance on a line of the table, and remove that row."
                )
            if numbers.is_number(beside[:1]).any():
                yield row, label, beside[0], after[:2]
            else:  # it heads a column
                below = rows.iloc[k + 1 :]
                below = below[numbers.is_number(below.iloc[:, place]).cummin()]
                for under, others in zip(below.index, below.to_numpy().tolist(), strict=True):
                    yield under, label, others[place], others


def balances_in(table: PositionTable, lines: pd.DataFrame, mark: str) -> list[Balance]:
    # Many dollars are written $, so the lines must say which it is.
    dollars = set(DOLLARS).intersection(lines["currency"])
    dollar = dollars.pop() if len(dollars) == 1 else ""
    scale = scale_in(table.scale_remark)
    found = []
    for row, label, written, others in _written(table.surroundings(lines.index)):
        is_account_number = re.search(r"(?i)(?:account|konto)$", label) and written.isdigit()
        if "%" in label + written or is_account_number:
            continue
        cell = pd.Series([written], [row], dtype="str")
        amount = numbers.parse(numbers.bare(cell), cell, mark, label)[row]
        text = " ".join([written, label, *KNOWN_CODES.intersection(others)])
        currency = currency_in(re.sub(r"(?<![A-Z])\$", "", text)) or (dollar if "$" in text else "")
        if amount:
            found.append(Balance(row, label, amount * max(scale_in(label), scale), currency))
    return found


def with_balances(lines: pd.DataFrame, balances: list[Balance], account: Account) -> pd.DataFrame:
    """With a line for the balance in each currency, unless the table has it too."""
    held = lines[lines["kind"] == "cash"]
    added = []
    for currency in dict.fromkeys(balance.currency for balance in balances):
        stated = [balance for balance in balances if balance.currency == currency]
        whole = [balance for balance in stated if not _PART.search(balance.label)]
        first, *others = whole or stated
        own = held[(held["currency"].fillna(currency) == currency) | (currency == "")]
        amounts = own["units"].fillna(own["value"])
        is_listed = np.isclose(first.amount, [*amounts, amounts.sum()], rtol=0.01).any()
        # A part, or a sum over several currencies, equals no line.
        if is_listed or (len(own) and (not whole or held["currency"].nunique() > 1)):
            continue
        differs = any(other.amount != first.amount for other in others)
        if differs or own["label"].map(is_cash_phrase).any():
            raise InputError(
                f"Row {first.row} gives cash of {first.amount:,.2f}, but another row gives a "
                "different amount. Put each balance on a row of the table, and remove the other "
                "cash rows."
            )
        account.warnings.append(
            f"The cash of {first.amount:,.2f} on row {first.row} is added to the holdings."
        )
        added.append((f"Cash {currency}".strip(), "cash", first.amount, currency))
    if not added:
        return lines
    cash = pd.DataFrame(added, columns=["label", "kind", "units", "currency"])
    return pd.concat([lines, cash.assign(date=lines["date"].dropna().max())], ignore_index=True)
