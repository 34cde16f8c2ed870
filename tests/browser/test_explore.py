import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support.server import nudge_window, pick, settled

pytestmark = pytest.mark.slow

PAIR = "start=2014-01-01&asset=SP500&asset=WTI"


def pair():
    return vc.log_returns(vc.load_sample().loc["2014":, ["SP500", "WTI"]])


def test_a_sweep_fills_its_heat_map(visit):
    page = visit(f"Window_lab?{PAIR}&lab.window=125&lab.window=500&lab.model=ewma&lab.model=dcc")
    want = vc.sweep(
        [vc.Ewma(), vc.Dcc(vc.Garch(dist="t"))],
        vc.Portfolio.from_returns(pair()),
        [125, 500],
        own_days=True,
    )
    expect(page.locator(".heatmap-label text")).to_have_count(4)
    assert sorted(page.locator(".heatmap-label text").all_text_contents()) == sorted(
        f"{row.breach_rate:.2f}{' ✗' * (row.result == 'fail')}" for row in want.itertuples()
    )
    expect(page.get_by_text("flatters it")).to_be_visible()


def test_a_guided_study_sets_the_controls_and_concludes(visit):
    page = visit("Classroom?lesson=studies")
    page.get_by_role("button", name="Run this study").nth(2).click()
    expect(page.locator("h3").first).to_contain_text("2015-01-15")
    conclusion = settled(page).locator("h3").first.inner_text()
    page.get_by_role("link", name="Explore it on the Break test page").click()
    expect(page.locator("h1")).to_contain_text("Did an event")
    assert conclusion.startswith(settled(page).locator("h3").first.inner_text())


def test_a_shared_link_restores_the_view_in_a_new_browser(visit):
    page = visit(f"Volatility?{PAIR}")
    pick(page, "Series", "WTI")
    pick(settled(page), "Distribution", "HT")
    expect(page.get_by_text("no finite variance")).to_be_visible()
    page.get_by_text("News impact and residual tests").click()
    expect(page.get_by_text("The news impact curve")).to_be_visible()
    other = visit(settled(page).url)
    expect(other.locator("h3").first).to_have_text(page.locator("h3").first.inner_text())
    expect(other.get_by_text("The news impact curve")).to_be_visible()


def test_the_report_downloads_and_opens_offline(visit, browser, tmp_path):
    page = visit(f"?{PAIR}")
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    download.value.save_as(path := tmp_path / "report.html")
    offline, faults = browser.new_context(offline=True), []
    report = offline.new_page()
    report.on("pageerror", faults.append)
    report.goto(path.as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(4)
    assert report.locator(".headline").inner_text() == page.locator(
        "h3"
    ).first.inner_text().replace("\u2060", "")
    assert faults == []
    offline.close()


def test_two_users_changing_the_window_at_once_each_get_their_own_result(visit):
    pages = {525: visit(f"?{PAIR}"), 475: visit(f"?{PAIR}")}
    nudge_window(pages[525], "ArrowRight")
    nudge_window(pages[475], "ArrowLeft")
    for window, page in pages.items():
        var = vc.roll(vc.Recommended(), vc.Portfolio.from_returns(pair()), window).next_day.var()
        expect(page.locator("h3").first).to_contain_text(f"{1e4 * var:,.0f}")
