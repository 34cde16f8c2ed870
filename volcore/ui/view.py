"""What the sidebar holds, and what a page may ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from volcore.studies import snippets
from volcore.studies.command_line import command
from volcore.studies.effort import PAGE_SECONDS
from volcore.studies.market import Market, Selection
from volcore.studies.settings import Settings
from volcore.studies.study import Study


class TooLarge(Exception):
    """A job that would hold up everyone else on the server.

    Its argument is the command that would run it.
    """


@dataclass(frozen=True, eq=False)
class View:
    market: Market
    selection: Selection
    settings: Settings

    @cached_property
    def study(self) -> Study:
        return Study(
            self.market.returns(self.selection), self.settings, self.market.title, self._admit
        )

    def only(self, *assets: str) -> "View":
        """Just these assets, on all the dates that they share."""
        splits = tuple(split for split in self.selection.splits if split.asset in assets)
        return View(
            self.market,
            replace(self.selection, assets=assets, splits=splits),
            replace(self.settings, weights=None),
        )

    def code(self, lines: list[str]) -> str:
        return "\n".join([*snippets.data(self.market, self.selection), *lines])

    def require_quick(
        self, seconds: float, verb: str, settings: Settings | None, **flags: Any
    ) -> None:
        if seconds > PAGE_SECONDS:
            raise TooLarge(command(verb, self.market, self.selection, settings, **flags))

    def _admit(self, study: Study, names: Sequence[str], seconds: float, interval: bool) -> None:
        verb, every = (
            "hedge" if study.settings.weights == "hedge" else "backtest",
            max(map(study.refit_every, names)),
        )
        self.require_quick(
            seconds, verb, study.settings, model=list(names), refit_every=every, interval=interval
        )
