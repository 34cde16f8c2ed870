"""Waits in a real browser, on the default view: Recommended and DCC-t on eight assets."""

import statistics
import tempfile
import time
from collections.abc import Callable

from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks._shared import header, peak_megabytes, row
from tests.support.server import (
    QUIET_BROWSER,
    dashboard,
    find_browser,
    free_port,
    nudge_window,
    settled,
)
from volcore.studies.warm_up import compile_everything

DRAWN = "() => document.querySelector('.js-plotly-plot .scatterlayer .js-line')?.getAttribute('d')"


def first_chart(browser: BrowserContext, address: str) -> Page:
    page = browser.new_page()
    page.set_default_timeout(180_000)
    page.goto(address)
    page.wait_for_function(DRAWN, polling=50)
    return page


def until_redrawn(page: Page, act: Callable[[], object], probe: str = DRAWN) -> float:
    before, start = settled(page).evaluate(probe), time.perf_counter()
    act()
    page.wait_for_function(
        f"old => {{ const now = ({probe})(); return now && now !== old }}", arg=before, polling=50
    )
    return time.perf_counter() - start


def type_into(page: Page, label: str, text: str) -> None:
    field = page.get_by_role("spinbutton", name=label)
    field.fill(text)
    field.press("Enter")


def drag(page: Page) -> float:
    """Six quick moves, each of which outdates a backtest. Returns the wait after the last."""
    for _ in range(6):
        page.wait_for_timeout(400)
        nudge_window(page)
    start, window = time.perf_counter(), page.get_by_role("slider").first.input_value()
    page.wait_for_function(
        f"() => document.body.textContent.includes('uses the {window} returns')", polling=50
    )
    return time.perf_counter() - start


def first_views(browser: BrowserContext, port: int) -> None:
    """With compiled kernels, from a click on the Overview until the page is whole."""
    compile_everything()
    with dashboard(port) as (address, _):
        for name, question in (("Hedging", "How much"), ("Window lab", "What if")):
            page = settled(first_chart(browser, address))
            start = time.perf_counter()
            page.get_by_role("link", name=name).click()
            page.locator("h1", has_text=question).wait_for()
            settled(page)
            row(f"First view of the {name} page", f"{time.perf_counter() - start:.1f} s")
            page.close()


def main() -> None:
    header("Wait", "Measured")
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as kernels,
        tempfile.TemporaryDirectory() as profile,
    ):
        browser = playwright.chromium.launch_persistent_context(
            profile,
            executable_path=find_browser(),
            args=QUIET_BROWSER,
            viewport={"width": 1400, "height": 1000},
        )
        # one address and profile, so that later launches find the browser's cache
        port = free_port()
        start = time.perf_counter()
        with dashboard(port, NUMBA_CACHE_DIR=kernels) as (address, _):
            first_chart(browser, address).close()
            row("First-ever launch to the first chart", f"{time.perf_counter() - start:.1f} s")
        launches = []
        for _ in range(3):
            start = time.perf_counter()
            with dashboard(port, NUMBA_CACHE_DIR=kernels) as (address, _server):
                page = first_chart(browser, address)
                launches.append(time.perf_counter() - start)
                page.close()
        row("Later launch to the first chart, median of 3", f"{statistics.median(launches):.1f} s")
        with (
            dashboard(port, NUMBA_CACHE_DIR=kernels) as (address, server),
            peak_megabytes(server.pid) as peak,
        ):
            page = first_chart(browser, address)
            waits = [until_redrawn(page, lambda: nudge_window(page)) for _ in range(5)]
            row(
                "Window slider to the redrawn chart, median of 5",
                f"{statistics.median(waits):.1f} s",
            )
            row("After the last of six quick moves of the slider", f"{drag(settled(page)):.1f} s")
            wait = until_redrawn(page, lambda: type_into(page, "VaR level", "95"))
            row("New level", f"{wait:.1f} s")
            page.get_by_text("Portfolio: value, side, weights").click()
            row(
                "New side",
                f"{until_redrawn(page, page.get_by_text('Short', exact=True).click):.1f} s",
            )
            sentence = "() => document.querySelector('h3')?.innerText"
            row(
                "New value",
                f"{until_redrawn(page, lambda: type_into(page, 'Value', '5000'), sentence):.1f} s",
            )
            row("The server's peak memory", f"{peak[0]:.0f} MB")
            page.close()
        first_views(browser, port)
        browser.close()
