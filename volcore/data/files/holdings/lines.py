"""From the rows of a table to named, signed and dated lines."""

import pandas as pd

from volcore.data.currencies import SIGNS, currency_in
from volcore.data.files.holdings import cells, money, rows
from volcore.data.files.holdings.columns import ROLES, Columns
from volcore.data.files.holdings.dates import statement_dates
from volcore.data.files.holdings.headings import meaning
from volcore.data.files.holdings.kinds import UNSUPPORTED, is_cash_phrase, kind_of_class, kinds_of
from volcore.data.files.holdings.roles import SHORT
from volcore.data.files.holdings.tables import PositionTable
from volcore.data.files.options import Account, ReadOptions
from volcore.data.holdings import COLUMNS, MOST_WEIGHT, NUMBERS, SIZES
from volcore.utils.errors import InputError
from volcore.utils.names import some

_FIGURES = ["price", "par", "notional", "share", "cost"]
_CLUES = ["name", "identifier", "side", "value currency", *_FIGURES]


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
        text = text.apply(cells.without_placeholders)
        text["asset"] = text["asset"].str.rstrip("*").str.strip("\ufeff\u200b ")
    label = text["asset"]
    for other in ("name", "identifier"):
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
    is_dollar = own.isin(["CAD", "AUD", "NZD", "HKD", "SGD"]) & (of_value == "USD")
    of_value = of_value.mask(is_dollar & ~text["value"].str.contains("US"))
    if "currency" not in columns.roles:
        if meaning(columns.clues.get("price", "")).currency == "GBp":
            own = own.mask(text["price"] != "", "GBp")
            account.doubts.append("The prices are in pence, so the lines' currency is GBp.")
        elif pd.concat([of_price, of_value]).nunique() > 1:
            own = of_price.astype(object).fillna(of_value)
            account.doubts.append("The currencies are taken from the signs on the figures.")
    return {"currency": own, "value currency": coded(text["value currency"]).fillna(of_value)}


def _parsed(text: pd.DataFrame, columns: Columns, mark: str, account: Account) -> pd.DataFrame:
    lines = text.assign(
        **_currencies(text, columns, account), percent=text["weight"].str.contains("%")
    )
    for role in NUMBERS:
        lines[role] = cells.figures(text[role], mark, role, text["label"])
        if role in columns.roles and meaning(columns.roles[role]).scaled:
            account.doubts.append(
                f"The column {columns.roles[role]} seems to be in thousands or millions, and is "
                "read as it stands. If so, multiply it out."
            )
    for clue in _FIGURES:
        lines[clue] = cells.figures_where_readable(text[clue], mark)
    return lines


def _positions(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    totals = rows.totals(lines, columns)
    if totals.sum() > 3:
        account.doubts.append(
            f"Rows {some(list(lines.index[totals]))} are totals, and no positions."
        )
    else:
        account.doubts += [f"Row {row} is a total, and no position." for row in lines.index[totals]]
    positions = rows.without_footer(lines, totals, account)
    positions = positions.drop(index=lines.index[totals])
    if (lots := rows.lots_under_their_sum(positions)).any():
        account.doubts.append(f"Rows {some(list(lots.index[lots]))} are lots of the line above.")
    rows.check_against_totals(positions[~lots], lines[totals], account)
    return positions[~lots]


def _signed(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    titled = lines["title"].str.fullmatch(r"(?i)shorts?(?: (?:positions?|stocks?|equities))?:?")
    short = lines["side"].str.fullmatch(SHORT) | titled
    if not short.any():
        return lines
    names = some(list(lines["label"][short].unique()))
    account.doubts.append(f"These are marked as short or sold, and count as negative: {names}.")
    sizes = [*SIZES, "par", "notional"]
    return lines.assign(**{size: lines[size].mask(short, -lines[size].abs()) for size in sizes})


def _as_stated(lines: pd.DataFrame, account: Account) -> pd.DataFrame:
    like_cash = (lines["kind"] == "") & lines["asset"].map(is_cash_phrase)
    is_cash = like_cash & lines["asset"].str.contains(r"(?i)\bcash\b")
    if (lines["asset"][is_cash] == "CASH").any():
        account.doubts.append(
            "CASH is read as cash. If it is the ticker, write asset in a column headed kind."
        )
    # A currency's code may name a series or a stock, as COP does.
    in_another = lines["currency"].notna() & (lines["currency"] != lines["asset"])
    is_code = lines["asset"].str.fullmatch("[A-Z]{3}")
    if (unsure := like_cash & ~is_cash & ~(is_code & in_another)).any():
        account.doubts.append(
            f"{some(list(lines['asset'][unsure].unique()))} is read as an asset. If it is cash, "
            "write cash beside it in a column headed kind."
        )
    kinds = lines["kind"].str.lower().replace("", "asset")
    return lines.assign(kind=kinds.mask(is_cash, "cash"))


def _as_inferred(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.DataFrame:
    kinds = kinds_of(lines, account)
    if columns.roles.get("kind", "").lower() == "kind":  # a slip there is refused, not guessed at
        unknown = (lines["kind"] != "") & lines["kind"].map(kind_of_class).isna()
        kinds = kinds.mask(unknown, lines["kind"])
    lines = lines.assign(kind=kinds)
    if "units" in columns.roles:
        lines["units"] = lines["units"].fillna(lines["par"])
    if (unsupported := kinds == UNSUPPORTED).any():
        names = some(list(lines["label"][unsupported].unique()))
        account.doubts.append(f"Forwards and swaps cannot be valued, and are left out: {names}.")
    lines = money.with_cash_currencies(lines[~unsupported], account)
    return money.with_notionals(lines, account)


def _named_apart(lines: pd.DataFrame, account: Account) -> pd.Series:
    """One issuer has many bonds, and one ticker may be two companies on two exchanges."""
    cash = lines["kind"] == "cash"
    unnamed = ("Cash " + lines["currency"].fillna("").astype("str")).str.strip()
    given = lines["label"].mask(cash & (lines["label"] == ""), unnamed)
    names = given
    derived = lines["kind"].isin(["bond", "option", "future"])
    traits = [
        (lines["kind"], lines["kind"] != "asset"),
        (lines["identifier"], ~cash),
        (lines["name"], derived),
        (lines["currency"].fillna(""), ~cash),
    ]
    for trait, renamed in traits:
        differs = trait.where(trait != "").groupby(names).transform("nunique") > 1
        names = names.mask(
            differs & renamed & (names != ""), (names + " " + trait.astype("str")).str.strip()
        )
    if len(changed := names[names != given].unique()):
        account.doubts.append(
            f"Different lines share a name, and are kept apart: {some(list(changed))}."
        )
    return names


def _as_fractions(lines: pd.DataFrame, columns: Columns, account: Account) -> pd.Series:
    weights = lines["weight"]
    if weights.isna().all():
        return weights
    if lines["percent"].any():
        return weights.mask(lines["percent"], weights / 100)
    sums = weights.abs().groupby(lines["date"], dropna=False).sum()
    heading = columns.roles["weight"]
    in_percent = meaning(heading).percent
    if sums.min() > MOST_WEIGHT:
        if not in_percent:
            account.doubts.append(
                f"The weights add up to {sums.iloc[-1]:g}, so they are read as percent."
            )
        return weights / 100
    if in_percent and abs(sums.iloc[-1] - 1) > 0.05:
        account.doubts.append(
            f"The column {heading} adds up to only {sums.iloc[-1]:g}, so it is read as fractions. "
            "If it is in percent, write % after each weight."
        )
    return weights


def lines_of(
    table: PositionTable, columns: Columns, options: ReadOptions, account: Account
) -> pd.DataFrame:
    """A row per lot, indexed by asset, for `checked_holdings`."""
    text = _text(table, columns, account)
    mark = options.decimal or cells.decimal_mark(
        sizes=[text[role] for role in NUMBERS],
        others=[text[clue] for clue in _FIGURES],
        account=account,
    )
    lines = _parsed(text, columns, mark, account)
    lines = _positions(lines, columns, account)
    lines = _signed(lines, account)
    if lines.empty:
        raise InputError("It has totals but no positions. Add a row for each.")
    lines = lines.assign(date=statement_dates(lines, columns, options.date_format, account))
    lines["weight"] = _as_fractions(lines, columns, account)
    if columns.tidy:
        lines = money.with_own_values(_as_stated(lines, account), columns, account)
    else:
        lines = _as_inferred(lines, columns, account)
        lines = money.with_own_values(lines, columns, account)
        lines = money.with_cash_amounts(lines)
        lines["label"] = _named_apart(lines, account)
        # Two accounts may class one security differently.
        lines["group"] = (
            lines["group"]
            .where(lambda group: group != "")
            .groupby(lines["label"])
            .transform("first")
        )
    money.check_against_prices(lines, account)
    if (unnamed := lines["label"] == "").any():
        raise InputError(f"Row {unnamed.idxmax()} has no asset. Name it, or remove it.")
    lots = lines[COLUMNS].set_axis(pd.Index(lines["label"].astype(object), name="asset"))
    return lots.astype(object).where(lots != "")
