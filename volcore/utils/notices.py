"""Warnings: their classes, and their way to a script, a page or a command."""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

SCALE = "scale"
"""The topic of doubts about percent, which whoever made the returns can settle."""
FAILED_FIT = "failed fit"
"""The topic of failed estimates. Pages and commands show those beside the figures themselves."""


class VolcoreWarning(UserWarning):
    """A result was computed, but may not be the one that was meant. The base of all the others.

    They are ordinary Python warnings, which point at the caller's line and say what to do. Filter
    this class to treat them all alike, or a subclass for one kind.

    Examples
    --------
    Make a scheduled job stop at any doubt:

    >>> import warnings
    >>> prices = vc.load_sample("multi-asset")["SP500"]
    >>> with warnings.catch_warnings(action="error", category=vc.VolcoreWarning):
    ...     vc.log_returns(prices.drop(prices["2010-02":"2010-06"].index))
    Traceback (most recent call last):
    volcore.utils.notices.DataWarning: There is a gap in the data from 2010-01-29 to 2010-07-01. ...
    """


class DataWarning(VolcoreWarning):
    """The dates have gaps, repeats or a doubtful order, or a series is not what it is taken for.

    The message says how the data were used, and how to mend them.

    Examples
    --------
    >>> import warnings
    >>> prices = vc.load_sample("multi-asset")["SP500"]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     returns = vc.log_returns(prices.drop(prices["2010-02":"2010-06"].index))
    >>> caught[0].message
    DataWarning('There is a gap in the data from 2010-01-29 to 2010-07-01. One return spans...')
    """


class UnitWarning(VolcoreWarning):
    """Numbers seem to be in another unit or sign: prices for returns, or fractions for percent.

    Returns are log returns in percent, weights are fractions, and a VaR is a positive loss. The
    numbers are used as they were given, so the figures may be out by a factor of 100.

    Examples
    --------
    >>> import warnings
    >>> returns = vc.log_returns(vc.load_sample("multi-asset")[["SP500", "WTI"]])
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     run = vc.roll(vc.Ewma(), returns, weights=[60, 40])
    >>> caught[0].message
    UnitWarning('The absolute weights add up to 100 times the value, ...')
    """


class FileWarning(VolcoreWarning):
    """Part of a file was left out, or a choice in reading it is uncertain.

    The readers of prices, returns, holdings and forecasts give it. Compare the result with the
    file, and settle a doubtful choice with the reader's options.

    Examples
    --------
    Refuse a file unless it reads without doubt:

    >>> import warnings
    >>> def read_strictly(path):
    ...     with warnings.catch_warnings(action="error", category=vc.FileWarning):
    ...         return vc.read_prices(path)
    """


class DownloadWarning(VolcoreWarning):
    """A ticker could not be fetched, or its prices were mended or need care.

    `download_prices` returns the tickers that it did get, so a column may be missing.

    Examples
    --------
    Insist on every ticker, as it was published:

    >>> import warnings
    >>> def download_strictly(tickers):
    ...     with warnings.catch_warnings(action="error", category=vc.DownloadWarning):
    ...         return vc.download_prices(tickers)
    """


class FitWarning(VolcoreWarning):
    """An estimate failed, so the figures that rest on it cannot be relied on.

    A fit then has the `status` "failed". In a rolling run, a window that failed carries the last
    good estimate, and is marked in `run.estimates`. Try other dates, a longer window or a simpler
    model. An estimate on a limit, with the status "boundary", is a true maximum and gives none.

    Examples
    --------
    Make a failed fit an error:

    >>> import warnings
    >>> returns = vc.log_returns(vc.load_sample("multi-asset")["SP500"])
    >>> with warnings.catch_warnings(action="error", category=vc.FitWarning):
    ...     vc.Garch().fit(returns).status
    'converged'
    """


class PortfolioWarning(VolcoreWarning):
    """A portfolio's figures leave something out, borrow it or assume it.

    A short history may borrow a proxy's returns, for example, or a position be valued at an old
    price. Those given when a `Portfolio` is built stay in its `warnings`.

    Examples
    --------
    >>> import warnings
    >>> prices = vc.load_sample("multi-asset")[["SP500", "WTI"]]
    >>> prices["WTI"] = prices["WTI"]["2012":]
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     book = vc.Portfolio({"SP500": 1, "WTI": 10}, prices)
    >>> caught[0].message
    PortfolioWarning("Short histories borrow a proxy's returns: WTI from SP500 ...")
    """


class Note(str):
    """A warning on how a figure was made, which a page may show as a footnote."""


class Doubt(str):
    """A warning that the input could mean two things. No limit is passed until it is settled."""

    day: Any
    """The latest date that it concerns; None if it concerns today's positions."""

    def __new__(cls, text: str, day: Any = None) -> Self:
        doubt = super().__new__(cls, text)
        doubt.day = day
        return doubt


class Notice(NamedTuple):
    text: str
    category: type[VolcoreWarning]
    topic: str = ""
    """Notices on one topic have one cause, as a gap in prices is a gap in their returns too."""


_listener: ContextVar[Callable[[Notice], None] | None] = ContextVar(
    "volcore_listener", default=None
)


_PASSED_OVER = ("volcore", "functools", "contextlib")
"""The last two stand between our own frames, at a cached property or a decorator."""


def _callers_level() -> int:
    """The `stacklevel`, as seen from `warn`, of the first line outside this package."""
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame = frame.f_back
        level += 1
    return level


def warn(*notices: Notice) -> None:
    listener = _listener.get()
    for notice in notices:
        if listener:
            listener(notice)
        else:
            warnings.warn(notice.text, notice.category, stacklevel=_callers_level())


def warn_as(category: type[VolcoreWarning], *texts: str) -> None:
    warn(*(Notice(text, category) for text in texts))


@contextmanager
def listening(tell: Callable[[str], object], settled: Collection[str] = ()) -> Iterator[None]:
    """Hand this thread's warnings to `tell`, each once, instead of raising them.

    The `settled` topics are passed over, and so is `FAILED_FIT`. Python's own `catch_warnings`
    would not do: it is shared by all threads, and so by all of a server's users.
    """
    told = {FAILED_FIT, *settled}

    def once(notice: Notice) -> None:
        if (key := notice.topic or notice.text) not in told:
            told.add(key)
            tell(notice.text)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def muted() -> Iterator[None]:
    """For work on data whose doubts have been raised already."""
    with listening(lambda text: None):
        yield
