"""A class on one server, on loopback: ten browser tabs change the window at once."""

import asyncio
import statistics
import time

from playwright.async_api import Page, async_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

import volcore as vc
from benchmarks import _waits
from benchmarks._shared import peak_memory, print_waits
from tests.support.server import QUIET_BROWSER, dashboard, find_browser, window_slider

ROUNDS = 2
TIMEOUT_MS = 180_000
WINDOWS = [250, 300, 350, 400, 450, 550, 600, 650, 700, 750]


async def arrive(page: Page, address: str) -> None:
    page.set_default_timeout(TIMEOUT_MS)
    await page.goto(address)
    await page.wait_for_selector(".js-line", state="attached")
    await page.wait_for_selector('[data-test-script-state="notRunning"]')


async def change(page: Page, window: int, moment: float) -> dict[str, float]:
    """The page presses the key itself, so that all ten do at one moment."""
    await page.evaluate(_waits.OVERVIEW)
    await window_slider(page).evaluate(_waits.MOVE_AT, [window, moment])
    seen = await page.wait_for_function(_waits.SEEN, arg=2, polling=500)
    return {part: when - moment for part, when in (await seen.json_value()).items()}


async def lesson(address: str) -> tuple[dict[str, float], list[str]]:
    """The waits, and the headline that each user got."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=find_browser(), args=QUIET_BROWSER
        )
        screen = {"width": 900, "height": 700}
        pages = [await browser.new_page(viewport=screen, reduced_motion="reduce") for _ in WINDOWS]
        for page in pages:
            await arrive(page, address)
        await asyncio.sleep(5)
        moment = time.time() + 2
        users = (change(page, window, moment) for page, window in zip(pages, WINDOWS, strict=True))
        waits = await asyncio.gather(*users)
        headlines = [(await page.inner_text("h3")).replace("\u2060", "") for page in pages]
        await browser.close()
    return {
        "Ten users: the median headline": statistics.median(own["headline"] for own in waits),
        "Ten users: the last headline": max(own["headline"] for own in waits),
        "Ten users: the last chart": max(own["chart"] for own in waits),
    }, headlines


async def _ask(stream: str, window: int) -> float:
    """Opens a link as a tab does. Returns the wait for the headline, once the page is whole."""
    request = BackMsg()
    request.rerun_script.query_string = f"window={window}"
    headline = None
    is_own = False
    async with connect(stream, proxy=None) as socket:
        start = time.perf_counter()
        await socket.send(request.SerializeToString())
        async for sent in socket:
            if headline is None and b"chance that" in sent:
                headline = time.perf_counter() - start
            is_own |= f"uses the {window} returns".encode() in sent
            if ForwardMsg.FromString(sent).HasField("script_finished"):
                break
    assert headline is not None
    assert is_own
    return headline


async def without_browsers(address: str) -> dict[str, float]:
    """The server's own share of the wait: a real class brings its own processors."""
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    await _ask(stream, 500)
    await asyncio.sleep(5)
    waits = await asyncio.gather(*(_ask(stream, window) for window in WINDOWS))
    return {"Ten bare connections: the last headline": max(waits)}


def expected_figures() -> list[str]:
    """The VaR that each user's headline must give, which differs with the window."""
    book = vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc["2009":]))
    runs = (vc.roll(vc.Recommended(), book, window) for window in WINDOWS)
    return [f"{run.next_day.var(0.99) * book.value / 100:,.0f}" for run in runs]


def main() -> None:
    expected = expected_figures()
    runs = []
    megabytes = 0.0
    for _ in range(ROUNDS):
        with dashboard() as (address, server), peak_memory(server.pid) as peak:
            waits, headlines = asyncio.run(lesson(address))
        for figure, headline in zip(expected, headlines, strict=True):
            assert figure in headline, (figure, headline)
        megabytes = max(megabytes, peak.megabytes)
        with dashboard() as (address, _):
            runs += [waits, asyncio.run(without_browsers(address))]
    print_waits(runs)
    print(f"\nEvery user got their own headline. The server peaked at {megabytes:.0f} MB.")
