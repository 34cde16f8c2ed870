"""Work that nobody has asked for yet. It takes one thread, and stops as soon as anyone asks."""

import logging
import threading
from collections.abc import Callable, Sequence

from volcore.utils.errors import InputError
from volcore.utils.notices import muted
from volcore.utils.priority import anyone_waits, await_quiet
from volcore.utils.work import on_this_thread, reporting

Guess = Callable[[], object]
QUIET_SECONDS = 0.5
"""Left to the browser, which may share the machine, to draw the last answer."""


class _Interrupted(Exception):
    pass


def _stop_if_anyone_waits(done: float, text: str) -> None:
    if anyone_waits():
        raise _Interrupted


class IdleWork:
    """Results reach their users through the cache, which also keeps an interrupted job's blocks."""

    def __init__(self) -> None:
        self._guesses: list[Guess] = []
        self._offered = threading.Condition()
        self._started = False

    def start(self) -> None:
        """Until then, offers are dropped: only a server has time to spare."""
        self._started = True
        threading.Thread(target=self._work, name="volcore-idle", daemon=True).start()

    def offer(self, guesses: Sequence[Guess]) -> None:
        """The likeliest first. They replace all earlier ones."""
        if self._started:
            with self._offered:
                self._guesses = list(guesses)
                self._offered.notify()

    def _work(self) -> None:
        while True:
            with self._offered:
                self._offered.wait_for(lambda: self._guesses)
            await_quiet(QUIET_SECONDS)
            guesses = self._guesses
            while guesses and guesses is self._guesses and self._finish(guesses[0]):
                del guesses[0]

    def _finish(self, guess: Guess) -> bool:
        try:
            with on_this_thread(), reporting(_stop_if_anyone_waits), muted():
                _stop_if_anyone_waits(0.0, "")
                guess()
        except _Interrupted:
            return False
        except InputError:
            pass  # whoever does ask will be told
        except Exception:
            logging.getLogger("volcore").exception("Work in idle time failed")
        return True


IDLE = IdleWork()
