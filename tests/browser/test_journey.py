import re

import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support.server import nudge_window, pick, settled

pytestmark = pytest.mark.slow


def test_window_and_distribution_change_the_numbers_and_survive_a_page_switch(visit):
    def var(window, dist):
        return vc.roll(
            vc.Dcc(vc.Garch(dist=dist)),
            vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc["2014":])),
            window,
        ).next_day.var(0.99)

    page = visit("?start=2014-01-01")
    figures = [
        f"{10_000 * var(*choice):,.0f}" for choice in [(500, "t"), (525, "t"), (525, "normal")]
    ]
    assert len(set(figures)) == 3
    own = page.get_by_test_id("stMetric").filter(has_text="VaR 99%").nth(1)
    expect(own).to_contain_text(figures[0])
    nudge_window(page)
    expect(own).to_contain_text(figures[1])
    pick(page, "Distribution", "Normal")
    expect(own).to_contain_text(figures[2])

    page.get_by_role("link", name="Backtest").click()
    expect(page.locator("h1")).to_contain_text("Which VaR model")
    expect(page.get_by_text("the 525 returns before it")).to_be_visible()
    assert "window=525" in settled(page).url
    assert "dist=normal" in page.url


def test_untouched_controls_keep_their_values_on_the_next_page(visit):
    page = visit("Volatility?level=97.5")
    page.get_by_role("link", name="Classroom").click()
    expect(page.locator("h1")).to_contain_text("How do these ideas")
    expect(page.get_by_text("VaR and ES are at 97.5%")).to_be_visible()
    level = settled(page).get_by_role("spinbutton", name="VaR level")
    expect(level).to_have_value("97.5")
    level.press("ArrowUp")
    expect(page).to_have_url(re.compile(r"Classroom\?level=98$"))
