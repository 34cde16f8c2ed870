"""Waits in a real browser on the default view."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks import _waits
from benchmarks._shared import print_waits
from tests.support.server import (
    QUIET_BROWSER,
    dashboard,
    find_browser,
    free_port,
    nudge_window,
    settled,
    window_slider,
)

ROUNDS = 2
FAR_WINDOWS = (425, 575, 375)
"""None is next to the one before, so none has been worked out in idle time."""
READING_SECONDS = 5
Waits = dict[str, float]


def _since(start: float, page: Page, count: int, title: str) -> Waits:
    seen = page.wait_for_function(_waits.SEEN, arg=count, polling=100).json_value()
    return {f"{title}: {part}": moment - start for part, moment in seen.items()}


def _after(act: Callable[[], object], page: Page, title: str) -> Waits:
    settled(page).wait_for_timeout(1000 * READING_SECONDS)
    page.evaluate(_waits.OVERVIEW)
    page.evaluate("addEventListener('keydown', () => { window.acted = Date.now() / 1000 }, true)")
    act()
    return _since(page.evaluate("window.acted"), page, 2, title)


def _jump(page: Page, window: int) -> None:
    window_slider(page).fill(str(window - 25), force=True)
    nudge_window(page)  # filling alone moves the handle without letting go of it


def _open(browser: BrowserContext, address: str) -> Page:
    page = browser.new_page()
    page.set_default_timeout(180_000)
    page.add_init_script(f"({_waits.OVERVIEW})()")
    page.goto(address, wait_until="commit")
    return page


def _turn_to(page: Page, name: str, question: str, title: str) -> Waits:
    settled(page).wait_for_timeout(1000 * READING_SECONDS)
    page.evaluate(_waits.WHOLE, question)
    page.evaluate("addEventListener('click', () => { window.acted = Date.now() / 1000 }, true)")
    page.get_by_role("link", name=name).first.click()
    return _since(page.evaluate("window.acted"), page, 1, f"{name}, {title}")


def _first_launch(browser: BrowserContext, port: int) -> Waits:
    with tempfile.TemporaryDirectory() as kernels:
        start = time.time()
        with (
            dashboard(port, NUMBA_CACHE_DIR=kernels) as (address, _),
            _open(browser, address) as page,
        ):
            return _since(start, page, 2, "First-ever launch")


def _visit(browser: BrowserContext, port: int, home: str, title: str) -> list[Waits]:
    start = time.time()
    with dashboard(port, VOLCORE_HOME=home) as (address, _), _open(browser, address) as page:
        waits = [_since(start, page, 2, f"Launch, {title}")]
        waits.append(_turn_to(page, "Backtest", "Which VaR", title))
        waits.append(_turn_to(page, "Window lab", "What if", title))
        page.goto(address)
        page.wait_for_selector(".js-line", state="attached")
        for window in FAR_WINDOWS:
            waits.append(_after(partial(_jump, page, window), page, f"Slider, {title}"))
        waits.append(_after(partial(nudge_window, page, "ArrowLeft"), page, f"Next stop, {title}"))
        settled(page).wait_for_timeout(1000 * READING_SECONDS)
        start = time.time()
        page.goto(f"{address}/?horizon=20", wait_until="commit")
        return [*waits, _since(start, page, 2, f"20 days, {title}")]


def _command_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "volcore", *arguments], capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    _command_seconds("compile")
    runs = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as home:
        browser = playwright.chromium.launch_persistent_context(
            home,
            executable_path=find_browser(),
            args=QUIET_BROWSER,
            viewport={"width": 1400, "height": 1000},
        )
        port = free_port()  # one address and profile, so that launches find the browser's cache
        for _ in range(ROUNDS):
            runs.append(_first_launch(browser, port))
            with tempfile.TemporaryDirectory() as results:
                runs += _visit(browser, port, results, "computed")
                runs += _visit(browser, port, results, "from disk")
            runs.append({"`volcore --help`": _command_seconds("--help")})
        browser.close()
    print_waits(runs)
