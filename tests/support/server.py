"""A real dashboard on loopback, and a real browser to look at it. The benchmarks use these too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager

QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find_browser():
    names = [os.environ.get("VOLCORE_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dashboard(port=None, output=subprocess.DEVNULL, arguments=(), **environment):
    """Yields the server's address and its process."""
    port = port or free_port()
    command, address = (
        [sys.executable, "-m", "volcore", "--port", str(port), "--no-browser", *arguments],
        f"http://127.0.0.1:{port}",
    )
    with tempfile.TemporaryDirectory() as elsewhere:
        environment = os.environ | {"VOLCORE_HOME": elsewhere} | environment
        process = subprocess.Popen(command, cwd=elsewhere, env=environment, stdout=output)
        try:
            _await_health(address)
            yield address, process
        finally:
            process.kill()
            process.wait()


@contextmanager
def own_dashboard(home, **terms):
    """Yields the server's address, and the one with the key that it prints."""
    with dashboard(output=subprocess.PIPE, VOLCORE_HOME=str(home), **terms) as (address, process):
        yield address, process.stdout.readline().split()[3].decode()


def _await_health(address):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        try:
            return direct.open(f"{address}/_stcore/health", timeout=5).close()
        except OSError:
            time.sleep(0.05)
    raise TimeoutError("The dashboard did not start")


def settled(page):
    page.wait_for_selector("h1")
    page.wait_for_timeout(300)
    page.wait_for_selector('[data-test-script-state="notRunning"]')
    return page


def pick(page, label, option):
    page.get_by_test_id("stSelectbox").filter(has=page.get_by_text(label, exact=True)).get_by_role(
        "combobox"
    ).click()
    page.get_by_role("option", name=option, exact=True).click()


def window_slider(page):
    return page.get_by_test_id("stSlider").filter(has_text="Window (days)").get_by_role("slider")


def nudge_window(page, key="ArrowRight"):
    window_slider(page).press(key)
