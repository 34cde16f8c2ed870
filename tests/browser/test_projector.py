"""What a room sees at 1280 × 720, before anyone scrolls."""

import pytest
from playwright.sync_api import expect

from volcore.analysis.catalogue import MODELS
from volcore.reporting.columns import COLUMNS
from volcore.ui.show import column_pixels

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
    opening = '[data-testid="stDataFrame"]' if name == "Backtest" else ".js-plotly-plot"
    chart = main.locator(opening).first
    expect(chart).to_be_visible()
    assert main.evaluate("main => main.scrollTop") == 0, name
    answer, picture = main.locator("h3").first.bounding_box(), chart.bounding_box()
    assert answer["y"] < picture["y"], name
    assert picture["y"] + picture["height"] <= HEIGHT, name
    assert picture["x"] + picture["width"] <= WIDTH, name


def assert_columns_are_wide_enough(page):
    """A table is a canvas, which would cut a longer text without a sign."""
    measure = """texts => {
        const pen = document.createElement("canvas").getContext("2d");
        pen.font = `${0.875 * 15}px ${getComputedStyle(document.querySelector("h1")).fontFamily}`;
        return texts.map(text => pen.measureText(text).width);
    }"""
    texts = [entry.label for entry in MODELS.values()] + [one.heading for one in COLUMNS.values()]
    needed = dict(zip(texts, page.evaluate(measure, texts), strict=True))
    assert {text: needed[text] for text in texts if column_pixels([text]) < needed[text] + 16} == {}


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
        if name == "Hedging":
            assert_columns_are_wide_enough(page)
        if name == "Correlation":
            assert_numbers_follow_the_theme(page)

    hidden = page.get_by_text("where GARCH forecasts")
    expect(hidden).to_be_hidden()
    page.get_by_text("How far off is the rule").click()
    expect(hidden).to_be_visible()
