"""What the commands on stored funds share."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from volcore.analysis.limits import State, Use
from volcore.analysis.status import Status
from volcore.analysis.store import Store
from volcore.analysis.stored_fund import StoredFund
from volcore.cli.answer import CommandAnswer
from volcore.cli.messages import kept_warnings, warn
from volcore.data.labels import parse_moment
from volcore.reporting.records import JsonRecord
from volcore.utils.errors import InputError
from volcore.utils.notices import SCALE, listening

LIMIT_CODE = 3
STALE_CODE = 4
BOTH_CODE = 5
FUND_HELP = "A study, as the Portfolio page saves it, or the name of a stored fund."
FundName = Annotated[str, typer.Argument(help=FUND_HELP)]
Day = Annotated[
    str | None,
    typer.Option("--date", help="Run as of this date, ignoring later prices. By default today."),
]


def open_fund(text: str) -> StoredFund:
    """From the path of a study, or else the name of a stored fund."""
    store = Store.users()
    if Path(text).expanduser().is_file() or text.lower().endswith(".toml"):
        return StoredFund.from_file(store, Path(text))
    return StoredFund.from_entry(store, store.named(text))


def given_day(text: str | None, flag: str = "--date") -> date | None:
    day = None if text is None else parse_moment(text)
    if isinstance(day, int):
        raise InputError(f"{flag} takes a date such as 2024-01-31, not {text!r}.")
    return day


def exit_code(uses: Sequence[Use], status: Status) -> int:
    states = {use.state for use in uses}
    if status.prices:
        return BOTH_CODE if State.BREACHED in states else STALE_CODE
    return LIMIT_CODE if states & {State.BREACHED, State.UNCHECKED} else 0


def for_every_fund(answer: CommandAnswer, work: Callable[[StoredFund], JsonRecord]) -> int:
    """Gives the records, each with its `exit_code`, and returns the worst code.

    A fund that fails stops no other. It counts as one whose limits cannot be checked, since 2 would
    say that nothing was written.
    """
    store = Store.users()
    if not (entries := store.by_name()):
        raise InputError("No fund is stored yet. Enter one on the dashboard, or run a study.")
    found: list[JsonRecord] = []
    for entry in entries:
        own: JsonRecord = {"name": entry.name, "error": None}
        with kept_warnings() as warnings, listening(warn, [SCALE]):
            try:
                own |= work(StoredFund.from_entry(store, entry))
            except InputError as error:
                warn(f"{entry.name}: {error}", kind="Error")
                own |= {"error": str(error), "exit_code": 2}
        found.append(own | {"warnings": warnings})
    if all(own["error"] for own in found):
        raise InputError("No fund can be valued, for the reasons above.")
    answer.give(funds=found)
    return max(LIMIT_CODE if own["error"] else int(str(own["exit_code"])) for own in found)
