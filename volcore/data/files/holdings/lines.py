"""From the rows of a table to named, signed and dated lines."""

import re

import pandas as pd

from volcore.data.currencies import SIGNS, currency_in
from volcore.data.files import numbers
from volcore.data.files.dates import looks_like_date, parse_dates
from volcore.data.files.grids import first_key
from volcore.data.files.holdings import contracts, money, rows, terms
from volcore.data.files.holdings.balances import DOLLARS, balances_in, with_balances
from volcore.data.files.holdings.columns import (
    ROLES,
    SHORT,
    TERM_CLUES,
    Columns,
    without_placeholders,
)
from volcore.data.files.holdings.headings import meaning
from volcore.data.files.holdings.kinds import (
    are_options,
    inferred_kinds,
    is_cash_phrase,
    kind_of_class,
    listed,
    near,
)
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.files.options import Account, ReadOptions
from volcore.data.holdings import COLUMNS, MAX_WEIGHT, NUMBERS, NUMERIC_TERMS, SIZES
from volcore.data.vocabulary import scale_in
from volcore.utils.errors import InputError
from volcore.utils.names import some

_FIGURES = [*NUMERIC_TERMS, "par", "notional", "share", "cost", "bought", "sold"]
_CLUES = ["name", "ticker", "identifier", "side", "value currency", *TERM_CLUES, *_FIGURES]
_SCALABLE = ["units", "value", "par", "notional", "bought", "sold"]
_OF_MONEY = r"(?i)value|amount|except|dollars|euros|pounds|wert|betr[aä]g|montant|import"
_LISTED_ABROAD = r"\.(?:TO|V|AX|NZ|SI|HK|MX|TW)$"
"""Where a bare $ is another dollar, which the source of the prices will name."""
MAX_FRACTIONS = 2.0
"""In absolute sum. Under a heading that says percent, more is no leverage."""


def _are_purchases_or_quotes(lines: pd.DataFrame, columns: Columns) -> bool:
    """Statements list an asset again, at the same cost or at a new price. Lots do neither."""
    has_costs = "cost" in columns.clues
    has_prices = "price" in columns.clues
    if lines["date"].nunique() == 1:
        is_stated = columns.tidy or (columns.leads_with_date and "time" not in columns.clues)
        return (has_costs or has_prices) and not is_stated
    if lines.groupby("label")["date"].nunique().max() == 1:
        return has_costs or (has_prices and "time" in columns.clues)
    costs_recur = lines.groupby(["label", "cost"], dropna=False)["date"].nunique().max() > 1
    prices = lines["price"].fillna(lines["value"] / lines["units"]).groupby(lines["label"])
    is_repriced = (prices.max() > 1.001 * prices.min()).any()
    return has_costs and not (costs_recur or is_repriced)


def _statement_dates(
    lines: pd.DataFrame, columns: Columns, date_format: str | None, account: Account
) -> pd.Series:
    """Missing throughout, if the column is seen to date something else than the whole book."""
    dated = lines[lines["date"] != ""]
    written = dated["date"]
    nothing = pd.Series(None, lines.index, dtype=object)
    if written.empty:
        return nothing
    unused = (
        f"The column {columns.roles['date']} seems to hold purchase or price dates, and is not "
        "used."
    )
    if not columns.declares_statements and _are_purchases_or_quotes(dated, columns):
        account.warnings.append(
            f"{unused} If each date lists the whole book, rename the column As of."
        )
        return nothing
    is_one_statement = written.nunique() == 1 and not columns.tidy
    if date_format is None and looks_like_date(written, "excel").all():
        date_format = "excel"
    try:
        if not (readable := looks_like_date(written, date_format)).all():
            row = first_key(~readable)
            raise InputError(
                f"{lines['label'][row]}, on row {row}: {written[row][:40]!r} is not a date. "
                "Write it as 2024-12-31."
            )
        days = parse_dates(written, date_format, account).reindex(lines.index)
    except InputError:
        if not is_one_statement:
            raise
        account.warnings.append(f"The date {written.iloc[0][:40]} is unclear, and is not used.")
        return nothing
    # Funds and other time zones close a day or a weekend apart.
    are_close = 0 < (days.max() - days.min()).days < 7
    if are_close and "price" in columns.clues and days.groupby(lines["label"]).nunique().max() == 1:
        account.warnings.append(unused)
        return nothing
    return days.ffill().bfill() if is_one_statement else days


def _text(table: PositionTable, columns: Columns, account: Account) -> pd.DataFrame:
    """The rows with a size, with a column for every role and clue."""
    titles = rows.sized_rows(table, columns, account)
    if titles.empty:
        raise InputError("It has headings but no positions. Add a row for each.")
    sized = table.cells.loc[titles.index]
    found = {field: sized[heading] for field, heading in (columns.roles | columns.clues).items()}
    text = pd.DataFrame({field: found.get(field, "") for field in [*ROLES, *_CLUES]}, sized.index)
    text = text.astype("str")
    if not columns.tidy:
        text = text.apply(without_placeholders)
        text["asset"] = text["asset"].str.rstrip("*").str.strip("\ufeff\u200b ")
    label = text["asset"]
    for other in ("name", "identifier", "underlying", "bought currency"):
        label = label.mask(label == "", text[other])
    return text.assign(label=label, title=titles, first=sized.iloc[:, 0])


def _currencies(text: pd.DataFrame, columns: Columns, account: Account) -> dict[str, pd.Series]:
    """Of the lines and of their values: from a column, else from the signs on the figures."""

    def coded(written: pd.Series) -> pd.Series:
        return written.replace(SIGNS).astype(object).where(written != "")

    own = coded(text["currency"])
    of_price = text["price"].str.replace(r"\dp$", " GBp", regex=True).map(currency_in)
    of_value = text["value"].map(currency_in).astype(object)
    # A bare $ beside CAD is the Canadian dollar.
    is_dollar = own.isin(DOLLARS) & (own != "USD") & (of_value == "USD")
    of_value = of_value.mask(is_dollar & ~text["value"].str.contains("US"))
    if "currency" not in columns.roles:
        if meaning(columns.clues.get("price", "")).currency == "GBp":
            own = own.mask(text["price"] != "", "GBp")
            account.warnings.append("The prices are in pence, so the positions' currency is GBp.")
        elif len(signs := pd.concat([of_price, of_value]).dropna().unique()) > 1:
            own = of_price.astype(object).fillna(of_value)
            account.warnings.append(
                "The currencies are taken from the currency symbols in the cells."
            )
        elif of_price.notna().any() and not text["label"].str.contains(_LISTED_ABROAD).any():
            own = own.fillna(signs[0])
    return {"currency": own, "value currency": coded(text["value currency"]).fillna(of_value)}


def _decimal_mark(text: pd.DataFrame, account: Account) -> str:
    """By the sizes; where they leave it open, by the prices and the other figures."""
    # A coupon of 4,125 is as open as a size. A share's price is only evidence.
    has_terms = text["kind"].str.lower().isin(["bond", "option", "forward"])
    has_terms |= text["coupon"] + text["strike"] != ""
    figures = [text[term][has_terms] for term in NUMERIC_TERMS]
    sizes = numbers.bare(pd.concat([*(text[role] for role in NUMBERS), *figures]))
    in_file = numbers.evidence(numbers.bare(pd.concat([text[clue] for clue in _FIGURES])))
    default = "." if account.understood.get("Separator") == "Comma" else None
    return numbers.decimal_mark(sizes, in_file, default, "the positions", by_date=False)


def _figures(written: pd.Series, mark: str, role: str, names: pd.Series) -> pd.Series:
    """A column that goes into the holdings, so a cell that is no number stops the reading."""
    if (wrong := numbers.is_text(written)).any():
        row = first_key(wrong)
        raise InputError(
            f"{names[row]}, on row {row}: its {role} must be a number, not "
            f"{written[row][:40]!r}. Correct that cell."
        )
    return numbers.parse(numbers.bare(written), written, mark, f"the column {role}")


def _figures_where_readable(written: pd.Series, mark: str) -> pd.Series:
    """A column that only serves as evidence."""
    cells = numbers.bare(written.str.replace(r"(\d)p$", r"\1", regex=True))
    cells = cells[numbers.is_number(cells) & ~cells.str.contains("[KMB]")]
    try:
        return numbers.parse(cells, written, mark, "")
    except InputError:
        return pd.Series(float("nan"), written.index)


def _parsed(text: pd.DataFrame, columns: Columns, mark: str, account: Account) -> pd.DataFrame:
    currencies = _currencies(text, columns, account)
    empty = dict.fromkeys([*NUMBERS, *_FIGURES], float("nan"))
    lines = text.assign(**currencies, **empty, percent=text["weight"].str.contains("%"))
    for role in NUMBERS:
        if role in columns.roles:
            lines[role] = _figures(text[role], mark, role, text["label"])
    for clue in columns.clues.keys() & _FIGURES:
        lines[clue] = _figures_where_readable(text[clue], mark)
    return lines


def _multiplied_out(
    lines: pd.DataFrame, table: PositionTable, columns: Columns, account: Account
) -> pd.DataFrame:
    """By each column's heading, or else by a remark on the whole table."""
    headings = columns.roles | columns.clues
    scales = {size: meaning(headings[size]).scale for size in _SCALABLE if size in headings}
    if remark := table.scale_remark:
        is_of_money = currency_in(remark) or re.search(_OF_MONEY, remark)
        if scales.get("units") == 1 and not is_of_money:
            raise InputError(
                f"It says {remark!r}, and it is unclear whether that applies to "
                f"{headings['units']}. Put the scale in each heading that it applies to, and "
                "remove the remark."
            )
        for size in scales.keys() - {"units"}:
            scales[size] = scales[size] if scales[size] > 1 else scale_in(remark)
    for size, scale in scales.items():
        if scale > 1:
            account.warnings.append(f"The column {headings[size]} is multiplied by {scale:,}.")
    return lines.assign(**{size: scale * lines[size] for size, scale in scales.items()})


def _positions(
    lines: pd.DataFrame, balances: list[float], columns: Columns, account: Account
) -> pd.DataFrame:
    totals = rows.totals(lines, columns)
    if totals.sum() > 3:
        found = list(lines.index[totals])
        account.warnings.append(f"Rows {some(found, len(found))} are totals, and are left out.")
    else:
        account.warnings += [
            f"Row {row} is a total, and is left out." for row in lines.index[totals]
        ]
    positions = rows.without_footer(lines, totals, account).drop(index=lines.index[totals])
    if (lots := rows.lots_under_their_sum(positions)).any():
        found = list(lots.index[lots])
        account.warnings.append(
            f"Left out as lots of the position above: {'rows' if found[1:] else 'row'} "
            f"{some(found, len(found))}."
        )
    below = lines["value"][~totals].drop(positions.index)
    positions = (
        positions[~lots] if columns.tidy else rows.without_spreads(positions[~lots], account)
    )
    rows.check_against_totals(positions, lines[totals], elsewhere=[*balances, *below])
    return positions


def _signed(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    titled = lines["title"].str.fullmatch(r"(?i)shorts?(?: (?:positions?|stocks?|equities))?:?")
    short = lines["side"].str.fullmatch(SHORT) | titled
    # Some sign only the units, and some only the value.
    worth = lines["units"] * lines["price"]
    short |= near(-lines["value"], worth, 0.02) & (worth != 0)
    short |= are_options(lines) & (lines["value"] * lines["units"] < 0)
    if not short.any():
        return lines
    names = listed(lines, short)
    account.warnings.append(f"These are marked as short or sold, and count as negative: {names}.")
    sizes = [*SIZES, "par", "notional"]
    return lines.assign(**{size: lines[size].mask(short, -lines[size].abs()) for size in sizes})


def _as_stated(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    like_cash = (lines["kind"] == "") & lines["asset"].map(is_cash_phrase)
    is_cash = like_cash & lines["asset"].str.contains(r"(?i)\bcash\b")
    if (lines["asset"][is_cash] == "CASH").any():
        account.warnings.append(
            "CASH is read as cash. If it is the ticker, write asset in a column headed kind."
        )
    # A currency's code may name a series or a stock, as COP does.
    in_another = lines["currency"].notna() & (lines["currency"] != lines["asset"])
    is_code = lines["asset"].str.fullmatch("[A-Z]{3}")
    if (unsure := like_cash & ~is_cash & ~(is_code & in_another)).any():
        account.warnings.append(
            f"{listed(lines, unsure)} is read as an asset. If it is cash, "
            "write cash beside it in a column headed kind."
        )
    kinds = lines["kind"].str.lower().replace("", "asset")
    return lines.assign(kind=kinds.mask(is_cash, "cash"))


def _as_inferred(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    kinds = inferred_kinds(lines, account)
    if columns.roles.get("kind", "").lower() == "kind":  # a slip there is refused, not guessed at
        unknown = (lines["kind"] != "") & lines["kind"].map(kind_of_class).isna()
        kinds = kinds.mask(unknown, lines["kind"])
    lines = lines.assign(kind=kinds)
    if "units" in columns.roles:
        lines["units"] = lines["units"].fillna(lines["par"])
    lines = money.with_cash_currencies(lines, account)
    return contracts.with_notionals(lines)


def _named_apart(lines: pd.DataFrame, account: Account) -> pd.Series:
    """One issuer has many bonds, and one ticker may be two companies on two exchanges."""
    cash = lines["kind"] == "cash"
    unnamed = ("Cash " + lines["currency"].fillna("").astype("str")).str.strip()
    given = lines["label"].mask(cash & (lines["label"] == ""), unnamed)
    described = terms.described(lines)
    is_borrowed = given.str.fullmatch("/?[A-Z.]*") & ((lines["kind"] != "bond") | (given == ""))
    given = given.mask(is_borrowed & (described != ""), described)
    names = given
    derived = ~lines["kind"].isin(["asset", "cash"])
    traits = [
        (lines["kind"], lines["kind"] != "asset"),
        (lines["identifier"], ~cash),
        (lines["name"], derived),
        (lines["currency"].fillna(""), ~cash),
        (described, derived),
    ]
    for trait, renamed in traits:
        differs = trait.where(trait != "").groupby(names).transform("nunique") > 1
        names = names.mask(
            differs & renamed & (names != ""), (names + " " + trait.astype("str")).str.strip()
        )
    # Two swaps are no lots of one, and their sizes must not cancel.
    turn = names.groupby([names, lines["date"]], dropna=False).cumcount() + 1
    numbered = names + " (" + turn.astype("str") + ")"
    names = names.mask((lines["kind"] == "swap") & (turn > 1), numbered)
    if len(changed := names[names != given].unique()):
        account.warnings.append(
            f"Different positions share a name, and are kept apart: {some(list(changed))}."
        )
    return names


def _as_fractions(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.Series:
    weights = lines["weight"]
    if weights.isna().all():
        return weights
    if lines["percent"].any():
        return weights.mask(lines["percent"], weights / 100)
    sums = weights.abs().groupby(lines["date"], dropna=False).sum()
    net = weights.groupby(lines["date"], dropna=False).sum().iloc[-1]
    heading = columns.roles["weight"]
    in_percent = meaning(heading).percent
    if sums.min() > MAX_WEIGHT:
        if not in_percent:
            account.warnings.append(
                f"The weights add up to {sums.iloc[-1]:g}, so they are read as percent."
            )
        return weights / 100
    # A spreadsheet's percentages are saved as fractions, whatever their heading.
    if not in_percent or abs(sums.iloc[-1] - 1) < 0.05 or abs(net - 1) < 0.05:
        return weights
    if sums.max() <= MAX_FRACTIONS:
        raise InputError(
            f"The column {heading} adds up to {sums.iloc[-1]:g}, which could be percent or "
            "fractions. Write % after each weight, or for fractions remove % from the heading."
        )
    return weights / 100


def read_lots(
    table: PositionTable, columns: Columns, options: ReadOptions, account: Account
) -> pd.DataFrame:
    """A row per lot, indexed by asset, for `checked_holdings`."""
    text = _text(table, columns, account)
    mark = options.decimal or _decimal_mark(text, account)
    lines = _parsed(text, columns, mark, account)
    lines = _multiplied_out(lines, table, columns, account)
    balances = balances_in(table, lines, mark)
    lines = _positions(lines, [balance.amount for balance in balances], columns, account)
    lines = _signed(lines, account)
    if lines.empty:
        raise InputError("It has totals but no positions. Add a row for each.")
    lines = lines.assign(date=_statement_dates(lines, columns, options.date_format, account))
    lines["weight"] = _as_fractions(lines, columns, account)
    if columns.tidy:
        lines = terms.as_stated(_as_stated(lines, account), text, options.date_format)
        lines = money.with_own_values(lines, columns, account)
    else:
        lines = _as_inferred(lines, columns, account)
        lines = terms.as_inferred(lines, text, table, options.date_format, account)
        lines = contracts.without_open_profit(lines, columns, account)
        lines = money.with_own_values(lines, columns, account)
        lines["units"] = lines["units"].mask((lines["kind"] == "swap") & lines["value"].notna())
        lines = contracts.with_bond_prices(lines, columns, account)
        lines = contracts.with_option_prices(lines, account)
        lines = money.with_cash_amounts(lines)
        lines["label"] = _named_apart(lines, account)
        # Two accounts may class one security differently.
        groups = lines["group"].where(lines["group"] != "")
        lines["group"] = groups.groupby(lines["label"]).transform("first")
    money.check_against_prices(lines, account)
    if (unnamed := lines["label"] == "").any():
        raise InputError(f"Row {unnamed.idxmax()} has no asset. Name it, or remove it.")
    lines = with_balances(lines, balances, account)
    lots = lines[COLUMNS].set_axis(pd.Index(lines["label"].astype(object), name="asset"))
    return lots.astype(object).where(lots != "")
