"""A class on one server, on loopback: 30 browser tabs open the default view, then 10 change the
window at once.
"""

import asyncio
import statistics
import time
from collections.abc import Awaitable, Iterable

import psutil
from playwright.async_api import Page, async_playwright

from benchmarks._shared import header, peak_megabytes, row
from tests.support.server import QUIET_BROWSER, dashboard, find_browser
from volcore.studies.market import Market, Selection
from volcore.studies.settings import Settings
from volcore.studies.study import Study

USERS, PATIENCE = 30, 150_000
WINDOWS = [250, 300, 350, 400, 450, 550, 600, 650, 700, 750]


async def until_shown(page: Page, sentence: str, start: float) -> float:
    """Fails unless exactly this user's own result appears."""
    shown = "wanted => document.querySelector('h3')?.innerText.replaceAll('\\u2060', '') === wanted"
    await page.wait_for_function(shown, arg=sentence, polling=200, timeout=PATIENCE)
    return time.perf_counter() - start


async def arrive(page: Page, address: str, sentence: str) -> float:
    start = time.perf_counter()
    await page.goto(address, timeout=PATIENCE)
    return await until_shown(page, sentence, start)


async def change(page: Page, window: int, sentence: str) -> float:
    slider = page.get_by_test_id("stSlider").filter(has_text="Window (days)").get_by_role("slider")
    start = time.perf_counter()
    await slider.fill(str(window - 25), timeout=PATIENCE, force=True)
    # filling alone moves the handle without letting go of it
    await slider.press("ArrowRight", timeout=PATIENCE)
    return await until_shown(page, sentence, start)


async def step(name: str, users: Iterable[Awaitable[float]], server: psutil.Process) -> None:
    before = sum(server.cpu_times()[:2])
    waits = await asyncio.gather(*users)
    used = sum(server.cpu_times()[:2]) - before
    row(name, f"{statistics.median(waits):.0f} s", f"{max(waits):.0f} s", f"{used:.0f} s")


async def lesson(address: str, sentences: dict[int, str], server: psutil.Process) -> None:
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=find_browser(), args=QUIET_BROWSER
        )
        screen = {"width": 900, "height": 700}
        pages = [
            await browser.new_page(viewport=screen, reduced_motion="reduce") for _ in range(USERS)
        ]
        await step(
            f"{USERS} open the default view",
            (arrive(page, address, sentences[500]) for page in pages),
            server,
        )
        await asyncio.gather(
            *(
                page.wait_for_selector(".js-line", state="attached", timeout=PATIENCE)
                for page in pages
            )
        )
        await asyncio.sleep(10)
        changes = (
            change(page, window, sentences[window])
            for page, window in zip(pages, WINDOWS, strict=False)
        )
        await step(f"{len(WINDOWS)} change the window", changes, server)
        await asyncio.gather(
            *(until_shown(page, sentences[500], 0) for page in pages[len(WINDOWS) :])
        )
        await browser.close()


def main() -> None:
    market = Market.sample("multi-asset")
    returns = market.returns(Selection(tuple(market.table), market.opening))
    sentences = {
        window: Study(returns, Settings(window)).headline("recommended")
        for window in [500, *WINDOWS]
    }
    header("Step", "Median wait", "Slowest", "The server's processor time")
    with dashboard() as (address, server), peak_megabytes(server.pid) as peak:
        asyncio.run(lesson(address, sentences, psutil.Process(server.pid)))
    print(f"\nEvery result was right. The server peaked at {peak[0]:.0f} MB.")
