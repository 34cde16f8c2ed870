"""`volcore funds`"""

from typing import Annotated, Any

import typer

from volcore.analysis.limits import limit_uses
from volcore.analysis.record import Record
from volcore.analysis.standing import standing, standings
from volcore.analysis.store import Store
from volcore.analysis.stored_fund import StoredFund
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.cli.messages import warn
from volcore.cli.output import progress_bar
from volcore.cli.stored import Day, exit_code, for_every_fund, given_day
from volcore.reporting import records
from volcore.utils.errors import InputError


def _history(answer: CommandAnswer, record: Record) -> None:
    table = record.history()
    if table.empty:
        answer.note("No day is recorded yet. Use volcore run.")
    else:
        answer.table(table)
    answer.give(
        history=records.rows(
            table,
            *(
                "date",
                "revision",
                "saved",
                "currency",
                "var",
                "realized",
                "actual",
                "limits",
                "report",
            ),
            value_money="worth",
        )
    )


@answering("funds", "funds", "history")
def command(
    answer: CommandAnswer,
    given: Given,
    name: Annotated[
        str | None, typer.Argument(help="Name a fund to list the figures reported for it.")
    ] = None,
    delete: Annotated[
        bool, typer.Option("--delete", help="Delete that fund and its record, for good.")
    ] = False,
    day: Day = None,
) -> None:
    """List the stored funds, each with its value, VaR, use of limits and age of prices.

    It writes nothing, and exits with the worst code that `volcore run --all` would give.
    """
    store = Store.users()
    if name and delete:
        store.delete(store.named(name).id)
        return answer.note(f"{name} is deleted. Its study, reports and log stay where they are.")
    if name:
        return _history(answer, Record(store, store.named(name).id))
    if delete:
        raise InputError("Name the fund to delete.")
    end = given_day(day)
    rows: dict[str, dict[str, Any]] = {entry.name: {} for entry in store.by_name()}

    def look(fund: StoredFund) -> records.JsonRecord:
        assert fund.entry
        analysis = fund.analysis(end)
        uses = limit_uses(analysis)
        row = rows[fund.entry.name] = standing(analysis, uses)
        warn(*(f"{fund.entry.name}: {text}" for text in (*fund.notes, *analysis.status.problems)))
        return {
            "currency": row["currency"],
            "value_money": row["worth"],
            "terms": records.terms(analysis),
            "var": row["var"],
            "var_money": row["var_amount"],
            "limits": [records.limit(use) for use in uses],
            "prices_to": row["last_close"],
            "stale_prices": bool(analysis.status.prices),
            "exit_code": exit_code(uses, analysis.status),
        }

    with progress_bar():
        code = for_every_fund(answer, look)
    answer.table(standings(rows))
    raise typer.Exit(code)
