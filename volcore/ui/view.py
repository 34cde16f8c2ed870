"""What the sidebar holds, and what a page may ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from volcore.analysis.benchmark import beside
from volcore.analysis.cost import PAGE_SECONDS
from volcore.analysis.review import Review
from volcore.analysis.settings import Settings
from volcore.analysis.status import Status, status
from volcore.analysis.study import Study
from volcore.data.files.options import ReadOptions
from volcore.data.market import Market, Selection
from volcore.reporting import snippets
from volcore.reporting.command_line import command

# As the Portfolio and Hedging pages hand them out, for commands and snippets to name.
HOLDINGS_FILE = "volcore-holdings.csv"
PAIR_FILE = "volcore-pair.csv"


class TooLarge(Exception):
    """A job that would hold up everyone else on the server.

    Its argument is the command that would run it.
    """


@dataclass(frozen=True, eq=False)
class View(Review):
    """A review as a page has it, which refuses jobs that are too large for a shared server."""

    @property
    def today(self) -> date | None:
        """Given where the user means the present: a real book or live prices, with no last date."""
        live = self.market.kind == "yahoo" or (self.matched and self.market.kind == "files")
        return date.today() if live and self.selection.end is None else None

    @cached_property
    def status(self) -> Status:
        return status(self, self.today)

    def only(self, *assets: str) -> "View":
        """Just these assets, on all the dates that they share."""
        return View(self.market, self.selection.only(assets), replace(self.settings, weights=None))

    def whole_and(self, series: str) -> "View":
        """The whole portfolio as one series, and another in its own currency, as a future is."""
        returns = beside(self, series)
        market = Market(
            returns,
            self.market.title,
            holds_returns=True,
            kind="files",
            origin=(PAIR_FILE,),
            read_with=(ReadOptions(holds="percent"),),
            currencies=dict.fromkeys(returns.columns, self.study.currency),
        )
        settings = replace(self.settings, weights=None, side="long", value=self.study.book.value)
        # The pair has none of the columns that regressors are made of.
        settings = replace(settings, mean_regressors=(), variance_regressors=())
        return View(market, Selection(tuple(returns.columns)), settings)

    def code(self, lines: list[str]) -> str:
        """Empty where that takes more than a few lines: for holdings on returns or on weekly
        closes, and for regressors from adjusted data.
        """
        market = self.market
        if self.lines is None:
            data = snippets.data(market, self.selection)
        elif market.holds_returns or self.selection.sampling == "weekly":
            return ""
        else:
            data = snippets.holdings(
                market,
                self.selection,
                self.lines,
                self.fund.currency,
                self.fund.rates,
                self.settings.value,
            )
        if any("_regressors=" in line for line in lines):
            if self.selection.adjustments:
                return ""
            data = snippets.with_regressors(data, market, self.settings)
        return "\n".join([*data, *lines])

    def require_quick(
        self, seconds: float, verb: str, settings: Settings | None, **flags: object
    ) -> None:
        """Refuses a long job, with the command `verb` that would run it."""
        if seconds <= PAGE_SECONDS:
            return
        selection = self.used
        if verb in ("backtest", "sweep"):  # the commands that value a book
            selection = self.selection
            holdings = HOLDINGS_FILE if self.matched else None
            flags |= {
                "holdings": holdings,
                "currency": self.fund.currency,
                "rates": self.fund.rates,
            }
        raise TooLarge(command(verb, self.market, selection, settings, **flags))

    def admit(self, study: Study, names: Sequence[str], seconds: float, *, interval: bool) -> None:
        verb = "hedge" if study.settings.weights == "hedge" else "backtest"
        every = max(map(study.refit_every, names))
        self.require_quick(
            seconds, verb, study.settings, model=list(names), refit_every=every, interval=interval
        )
