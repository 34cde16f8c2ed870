"""Why the VaR changed, what the record shows, and the trade that would meet a limit, in words."""

from contextlib import suppress

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.changes import Change, change
from volcore.analysis.remedy import Remedy
from volcore.analysis.status import long_date
from volcore.evaluation.backtest import backtest
from volcore.evaluation.scorecard import BASEL_DAYS, Scorecard
from volcore.reporting.limits import figure_text
from volcore.reporting.words import listed
from volcore.utils.errors import InputError
from volcore.utils.names import counted
from volcore.utils.notices import muted
from volcore.utils.summary import level_text, money_text

CAUSE_NOTE = (
    "Trades is the effect of changes in units, and prices the effect of revaluing the same units. "
    "Volatility and correlation are changes in market risk. The parts add up exactly, and do not "
    "depend on their order. Both days use today's settings and prices."
)
TRADE_NOTE = (
    "The size of a trade is the sum of its notionals. It is paid from cash at the last prices, "
    "without costs; an option costs only its premium. Round the number of units up, whether you "
    "buy or sell."
)
MAX_NAMED = 3
RESTATED = 0.01
"""The share by which an earlier VaR may differ from the reported one without a word."""


def change_sentence(analysis: Analysis, found: Change) -> str:
    def money(amount: float) -> str:
        return money_text(amount, analysis.currency)

    s = analysis.settings
    var = f"{level_text(s.level)} VaR over {analysis.period.count(s.horizon)}"
    since = f"Since {long_date(found.since)}"
    if not found.is_recorded:
        since += ", had today's holdings been held then"
    moved = (
        f"has {'risen' if found.after > found.before else 'fallen'} from {money(found.before)} to"
    )
    if round(found.after) == round(found.before):
        moved = "has stayed at"
    said = [f"{since}, the {var} {moved} {money(found.after)}."]

    totals = found.parts.sum()
    causes = []
    for cause in totals[totals.round() != 0].abs().sort_values(ascending=False).index:
        own = found.parts[cause] / totals[cause]
        lead = f" (mostly {own.idxmax()})" if own.max() > 0.5 and cause == "trades" else ""
        verb = "added" if totals[cause] > 0 else "took off"
        causes.append(f"{cause}{lead} {verb} {money(abs(totals[cause]))}")
    if causes:
        text = listed(causes)
        said.append(f"{text[0].upper()}{text[1:]}.")
    if found.reported and abs(found.before / found.reported - 1) > RESTATED:
        said.append(
            "The VaR reported that day, on the prices and settings of the time, was "
            f"{money(found.reported)}."
        )
    return " ".join(said)


def why_it_changed(analysis: Analysis, name: str) -> tuple[str, Change | None]:
    """Without an earlier forecast, the sentence says why there is none."""
    try:
        found = change(analysis, name)
    except InputError as error:
        return str(error), None
    return change_sentence(analysis, found), found


def causes_table(found: Change) -> pd.DataFrame:
    table = found.parts.assign(total=found.parts.sum(axis=1))
    return table.rename(columns="by_{}".format)


def record_cards(analysis: Analysis) -> dict[str, Scorecard]:
    """The backtests of the VaR as it was reported, on the `realized` and any `actual` profit."""
    cards = {}
    if record := analysis.fund.record:
        days = record.outcomes(analysis.settings.level, analysis.returns.index[-1]).tail(BASEL_DAYS)
        for key in days.columns.drop("var"):
            own = days.dropna(subset=key)
            with suppress(InputError), muted():  # there may be no day yet
                cards[key] = backtest(own[key], own["var"], analysis.settings.level)
    return cards


def record_sentence(analysis: Analysis) -> str:
    leads = {
        "realized": f"The {level_text(analysis.settings.level)} VaR that was reported has",
        "actual": "Going by the administrator's profit, it has",
    }
    said = []
    for key, card in record_cards(analysis).items():
        count = f"{card.breaches} of {analysis.period.count(card.days)}"
        said.append(f"{leads[key]} been breached on {count}.")
        if card.withheld:
            said.append(card.verdict)
        elif card.expected >= 1:
            said.append(f"Its backtest: {card.badge.lower()}.")
    return " ".join(said)


def remedy_sentence(analysis: Analysis, remedy: Remedy) -> str:
    limit = remedy.use.limit
    trades = []
    for name, (units, notional) in remedy.trades.iterrows():
        size = money_text(abs(notional), analysis.currency)
        what = f"{size} of {name}"
        if pd.notna(units):
            count = counted(abs(units), "unit", ",.0f" if abs(units) >= 100 else ".3g")
            what = f"{count} of {name} (a notional of {size})"
        trades.append(f"{'buy' if notional > 0 else 'sell'} {what}")
    before, after = (figure_text(analysis, limit, x) for x in (remedy.use.figure, remedy.figure))
    if len(trades) > MAX_NAMED:
        trades[MAX_NAMED - 1 :] = [f"trade {len(trades) - MAX_NAMED + 1} more positions"]
    most = figure_text(analysis, limit, limit.most)
    return (
        f"The smallest trade found is to {listed(trades)}. Recomputed in full, that puts "
        f"{limit.name} at {after} instead of {before}, against a limit of {most}."
    )
