import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

PHONE = {"width": 390, "height": 800, "has_touch": True, "is_mobile": True}


def swipe_up(page, x, y):
    touch = page.context.new_cdp_session(page)
    for kind, rise in [("Start", 0), *(("Move", 20 * step) for step in range(1, 9))]:
        point = {"x": x, "y": y - rise}
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_swipe_over_a_chart_scrolls_and_no_bar_prints_over_text(visit):
    page = visit("Classroom?lesson=simulator", color_scheme="dark", **PHONE)
    main = page.get_by_test_id("stMain")
    chart = page.locator(".nsewdrag").first
    chart.evaluate("chart => chart.scrollIntoView({block: 'end'})")
    first_slider = main.get_by_test_id("stSlider").first
    expect(first_slider).to_be_in_viewport(ratio=1)

    before, box = main.evaluate("main => main.scrollTop"), chart.bounding_box()
    swipe_up(page, box["x"] + 100, box["y"] + box["height"] / 2)
    page.wait_for_function(
        "([main, before]) => main.scrollTop > before + 80",
        arg=[main.element_handle(), before],
        timeout=20000,
    )
    expect(page.locator(".modebar").first).to_be_hidden()
    expect(page.get_by_test_id("stHeader")).to_have_css("background-color", "rgb(16, 22, 29)")
