import os
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.server import QUIET_BROWSER, dashboard, find_browser, settled

PATIENCE = 180_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="package")
def browser():
    if not (path := find_browser()):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No Chromium or Chrome was found on PATH or in VOLCORE_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_BROWSER)


@pytest.fixture(scope="package")
def address(browser):
    with dashboard() as (found, _):
        yield found


@pytest.fixture
def visit(browser, address):
    """Opens a path in a new browser profile, and afterwards checks that nothing was asked of
    another host.
    """
    contexts, outside = [], []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    def open_path(path="", width=1400, height=1000, **device):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **device))
        # A function in place of the pattern would have every request wait on this process.
        contexts[-1].route(re.compile(f"^(?!{re.escape(address)})http"), block)
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(path if path.startswith("http") else f"{address}/{path}")
        return settled(page)

    yield open_path
    for context in contexts:
        context.close()
    assert outside == []
