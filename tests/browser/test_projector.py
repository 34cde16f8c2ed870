"""What a room sees at 1280 × 720, before anyone scrolls."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

WIDTH, HEIGHT = 1280, 720
QUICK = "start=2015-01-01&asset=SP500&asset=WTI&refit=20"
PAGES = [
    "Overview",
    "Portfolio",
    "Stress",
    "Limits",
    "Hedging",
    "Backtest",
    "Window lab",
    "Forecast contest",
    "Volatility",
    "Correlation",
    "Break test",
    "Classroom",
]
LESSONS = [
    "Simulator",
    "One window",
    "Backtest power",
    "Averaging",
    "Sold put",
    "Closing times",
    "Square root of time",
]
HAS_ANSWERED = """before =>
    (document.querySelector("h3")?.textContent ?? before) !== before
    && document.querySelector('[data-test-script-state="notRunning"]') !== null"""


def assert_fits(page, name):
    main = page.get_by_test_id("stMain")
    chart = main.locator(".js-plotly-plot").first
    expect(chart).to_be_visible()
    assert main.evaluate("main => main.scrollTop") == 0, name
    answer, picture = main.locator("h3").first.bounding_box(), chart.bounding_box()
    assert answer["y"] < picture["y"], name
    assert picture["y"] + picture["height"] <= HEIGHT, name
    assert picture["x"] + picture["width"] <= WIDTH, name


def assert_numbers_follow_the_theme(page):
    number = page.locator(".heatmap-label text").first
    expect(number).to_have_css("fill", "rgb(27, 39, 51)")
    page.emulate_media(color_scheme="dark")
    expect(number).to_have_css("fill", "rgb(230, 235, 240)")


def test_each_answer_and_main_chart_fit_the_first_screen_and_heat_maps_follow_the_theme(visit):
    page = visit(f"Markets?{QUICK}", WIDTH, HEIGHT)
    assert_fits(page, "Markets")
    # One tab serves them all, because loading the app takes longer than drawing a page.
    links = {title: page.get_by_role("link", name=title, exact=True) for title in PAGES}
    pills = {title: page.get_by_text(title, exact=True) for title in LESSONS}
    answer = page.locator("h3").first
    for name, control in (links | pills).items():
        before = answer.text_content()
        control.click()
        page.wait_for_function(HAS_ANSWERED, arg=before)
        assert_fits(page, name)
        if name == "Correlation":
            assert_numbers_follow_the_theme(page)

    hidden = page.get_by_text("where GARCH forecasts")
    expect(hidden).to_be_hidden()
    page.get_by_text("How far off is the rule").click()
    expect(hidden).to_be_visible()
