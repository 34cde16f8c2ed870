"""`volcore trade`"""

from typing import Annotated

import typer

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.fund import Limit
from volcore.analysis.limits import limit_use, limit_uses, reasons
from volcore.analysis.remedy import remedy, worst_breach
from volcore.analysis.trades import traded_for, try_trade
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering, listed
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.stored import Day, FundName, given_day, open_fund
from volcore.reporting import records
from volcore.reporting.changes import TRADE_NOTE, remedy_sentence
from volcore.reporting.limits import limits_sentence
from volcore.reporting.risk import trade_sentence
from volcore.utils.errors import InputError
from volcore.utils.notices import muted


def _trial(answer: CommandAnswer, analysis: Analysis, text: str) -> None:
    asset, _, amount = text.rpartition(":")
    if not asset or len(amounts := listed(amount, float, "--try")) != 1:
        raise InputError(f"--try is written as AAPL:50000, or AAPL:-50000 to sell, not {text!r}.")
    weight = amounts[0] / analysis.portfolio.value
    with progress_bar(), muted():
        trade = try_trade(analysis, RECOMMENDED, asset, weight)
        after = traded_for(analysis, asset, weight)
        uses = limit_uses(after)
    answer.note(trade_sentence(analysis, trade), f"After the trade: {limits_sentence(after, uses)}")
    answer.give(
        trial={
            "asset": asset,
            "amount_money": amounts[0],
            "before": trade.before._asdict(),
            "after": trade.after._asdict(),
            "limits": [records.limit(use) for use in uses],
        }
    )


def _least(
    answer: CommandAnswer, analysis: Analysis, most: float | None, using: list[str] | None
) -> None:
    s = analysis.settings
    with progress_bar():
        if most is None:
            uses = limit_uses(analysis)
            use = worst_breach(uses)
        else:
            use = limit_use(analysis, Limit("the VaR", "percent", most, s.level, s.horizon))
            uses = [use]
        found = use and use.figure > use.limit.most and remedy(analysis, use, using)
    if not found:
        warn(*reasons(uses))
        return answer.note(limits_sentence(analysis, uses), "No limit on VaR is breached.")
    answer.note(remedy_sentence(analysis, found))
    answer.table(found.trades)
    answer.note(TRADE_NOTE)
    answer.give(
        least_trade={
            "limit": records.limit(found.use),
            "figure_after": found.figure,
            "positions": records.rows(
                found.trades, "asset", units="to_buy", notional_money="notional"
            ),
        }
    )


@answering("trade", "terms", "least_trade", "trial")
def command(
    answer: CommandAnswer,
    given: Given,
    file: FundName,
    using: Annotated[
        str | None,
        typer.Option(
            help="The positions or hedges to trade, separated by commas. By default any position "
            "may be reduced."
        ),
    ] = None,
    limit: Annotated[
        float | None,
        typer.Option(help="A VaR in percent of the value, in place of the fund's own limits."),
    ] = None,
    trial: Annotated[
        str | None, typer.Option("--try", help="Try one trade instead, as ASSET:AMOUNT in money.")
    ] = None,
    day: Day = None,
) -> None:
    """Find the smallest trade that meets a fund's limit on VaR, or try one. Nothing is changed."""
    if trial and (using or limit):
        raise InputError("--try cannot be combined with --using or --limit. Leave them out.")
    fund = open_fund(file)
    analysis = fund.analysis(given_day(day))
    answer.give(terms=records.terms(analysis))
    if trial:
        _trial(answer, analysis, trial)
    else:
        _least(answer, analysis, limit, listed(using, str, "--using") if using else None)
    warn(*fund.notes, *analysis.status.problems)
