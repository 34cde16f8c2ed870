import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support.server import pick, settled

pytestmark = pytest.mark.slow

ODD_NAMES = [
    "![x](/pixel.png) **bold** $a$ :smile:",
    "<b>tag</b> [link](/there) www.example.test :red[x]",
]


def test_an_upload_reaches_its_scorecard_and_its_names_stay_text(visit, tmp_path):
    prices = vc.load_sample().loc["2014":, ["SP500", "WTI"]].set_axis(ODD_NAMES, axis=1)
    prices.to_csv(
        path := tmp_path / "_my_ [file].csv", sep=";", decimal=",", date_format="%d.%m.%Y"
    )
    card = vc.score(
        vc.roll(vc.Dcc(vc.Garch(dist="t")), vc.Portfolio.from_returns(vc.log_returns(prices)))
    )

    page = visit("?start=2014-01-01")
    pick(page, "Data", "My own files")
    page.locator("input[type=file]").set_input_files(path)
    breaches = page.get_by_test_id("stMetric").filter(has_text="Breaches").nth(1)
    expect(breaches.get_by_test_id("stMetricValue")).to_have_text(str(card.breaches))
    expect(breaches).to_contain_text(f"{card.expected:.1f} expected")

    page.get_by_role("link", name="Correlation").click()
    expect(page.locator("h3").first).to_contain_text("the correlation of")
    assert " and ".join(ODD_NAMES) in settled(page).locator("h3").first.inner_text().replace(
        "\u2060", ""
    )
    assert ODD_NAMES[1] in page.locator(".g-ytitle").first.text_content()
    assert page.locator("img[src*=pixel], a[href*=there], a[href*=example]").count() == 0

    page.get_by_role("link", name="Backtest").click()
    expect(page.get_by_text("Scorecard at 99%, long")).to_be_visible()
