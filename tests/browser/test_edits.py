"""What is typed or clicked counts, however quickly and in whatever language."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support.server import settled

pytestmark = pytest.mark.slow

SLOW_NETWORK = """() => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (data) { setTimeout(() => send.call(this, data), 500); };
}"""


def query(page):
    return parse_qs(urlsplit(page.url).query)


def type_into(page, row, name, steps, text):
    """Into the cell so many steps right of a row's name. The grid is a canvas, so use keys."""
    grid = page.get_by_test_id("stForm").get_by_test_id("stDataFrame").last
    grid.scroll_into_view_if_needed()
    grid.click(position={"x": 70, "y": 35 * row + 18}, delay=50)
    chosen = grid.locator('td[aria-selected="true"]')
    expect(chosen).to_have_text(name)
    for _ in range(steps):
        before = chosen.get_attribute("id")
        page.keyboard.press("ArrowRight")
        expect(chosen).not_to_have_attribute("id", before)
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill(text)


@pytest.mark.parametrize(("locale", "typed"), [("en-US", "601,600"), ("de-DE", "601.600")])
def test_thousands_typed_and_at_once_applied_change_the_book(visit, locale, typed):
    page = visit("Portfolio?book=sample&start=2016-01-01", locale=locale)
    answer = page.locator("h3").first
    worth = int(re.search(r"€([\d,]+)", answer.inner_text())[1].replace(",", ""))
    type_into(page, 8, "Euro cash", 2, typed)
    page.get_by_role("button", name="Apply changes").click()
    expect(answer).to_contain_text(f"Worth €{worth + 1600:,}", timeout=20000)
    assert list(query(page)) == ["fund"]


@pytest.mark.parametrize(
    ("clicks", "level", "link"),
    [(["Down", "Down"], "98", "&level=98"), (["Down", "Up"], "99", "")],
)
def test_after_quick_clicks_address_control_and_figures_agree(visit, clicks, level, link):
    page = visit("Classroom?lesson=power")
    page.evaluate(SLOW_NETWORK)
    control = page.get_by_test_id("stNumberInput").filter(has_text="VaR level")
    for click in clicks:
        control.get_by_test_id(f"stNumberInputStep{click}").click()
        page.wait_for_timeout(200)
    page.wait_for_timeout(1500)  # or a state on the way could pass for the last
    expect(settled(page).locator("h3").first).to_contain_text(f"A {level}% VaR", timeout=20000)
    expect(control.locator("input")).to_have_value(level)
    expect(page).to_have_url(re.compile(f"lesson=power{link}$"))


def test_a_file_removed_just_after_another_is_uploaded_leaves_the_other(visit, tmp_path):
    prices = vc.load_sample().loc["2016":]
    for name in ("SP500", "WTI"):
        prices[name].dropna().to_csv(tmp_path / f"{name}.csv")
    page = visit("Markets?data=files")
    page.locator("input[type=file]").set_input_files(tmp_path / "SP500.csv")
    expect(page.locator("h3").first).to_contain_text("1 asset")
    settled(page).evaluate(SLOW_NETWORK)
    with page.expect_response(lambda response: "upload_file" in response.url):
        page.locator("input[type=file]").set_input_files(tmp_path / "WTI.csv")
    page.wait_for_timeout(200)
    page.get_by_role("button", name="SP500.csv").click()
    expect(page).to_have_url(re.compile(r"data=files&file=WTI.csv$"), timeout=20000)
    expect(settled(page).locator("h3").first).to_contain_text("1 asset")
    assert page.get_by_test_id("stException").count() == 0
