"""The slider's answer arrives in steps, and the Window lab plays without the server."""

import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support.server import nudge_window, settled

pytestmark = pytest.mark.slow

PARTS = ("grip", "rail")
RECORD = """() => {
    window.states = [];
    const look = () => {
        const chart = document.querySelector('[data-testid=stPlotlyChart]');
        const button = document.querySelector("[data-testid=stDownloadButton] button");
        states.push({
            top: chart?.getBoundingClientRect().top,
            waiting: document.body.textContent.includes('Backtest under way'),
            can_download: Boolean(button) && !button.disabled,
        });
        requestAnimationFrame(look);
    };
    look();
}"""


def test_a_new_window_leaves_the_chart_in_place_and_ends_with_its_verdicts(visit):
    page = visit("?window=613")
    expect(page.locator(".js-line").first).to_be_attached()
    page.evaluate(RECORD)
    nudge_window(page, "PageUp")
    expect(page.get_by_text("uses the 613 returns")).to_have_count(0)
    settled(page)
    expect(page.get_by_text("Backtest under way")).to_have_count(0)
    expect(page.get_by_role("button", name="Report")).to_be_enabled()
    states = page.evaluate("states")
    assert len({state["top"] for state in states}) == 1
    assert {state["can_download"] for state in states if state["waiting"]} == {False}


def verdict(window):
    book = vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc["2009":]))
    card = vc.score(vc.roll(vc.Historical(), book, window))
    word = {"pass": "✓ ", "fail": "✗ "}[card.result] + card.badge
    return f"{word}: {card.breaches} breaches, {card.expected:.1f} expected"


def test_the_window_lab_plays_its_windows_without_asking_the_server(visit):
    page = visit("Window_lab?lab.model=historical&lab.window=125&lab.window=1000")
    sent = []
    session = page.context.new_cdp_session(page)
    session.send("Network.enable")
    session.on("Network.webSocketFrameSent", sent.append)
    player = page.locator(".js-plotly-plot", has_text="Window: ")
    expect(player).to_contain_text("Window: 125 days")
    player.scroll_into_view_if_needed()
    line = player.locator(".js-line").nth(1)
    before = line.get_attribute("d")
    expect(player.locator(".gtitle")).to_have_text(verdict(125))
    handle, rail = (player.locator(f".slider-{part}-rect").bounding_box() for part in PARTS)
    page.mouse.move(handle["x"] + 5, handle["y"] + 5)
    page.mouse.down()
    page.mouse.move(rail["x"] + rail["width"], handle["y"] + 5, steps=3)
    expect(player).to_contain_text("Window: 1,000 days")  # before the handle is let go
    expect(player.locator(".gtitle")).to_have_text(verdict(1000))
    expect(line).not_to_have_attribute("d", before)
    page.mouse.up()
    player.locator(".updatemenu-button").click()
    expect(player).to_contain_text("Window: 125 days")
    assert sent == []
