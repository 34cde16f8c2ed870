"""A fund outlasts the server, and only its own browser sees it."""

import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.browser.test_fund_day import answer, turn_to, upload
from tests.support.desk import CRASH, FALL, PRICES, UNITS, book, write_study
from tests.support.server import free_port, own_dashboard, settled

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]


@pytest.fixture
def new_browser(browser):
    pages = []

    def start():
        pages.append(browser.new_page(viewport={"width": 1400, "height": 1000}))
        pages[-1].set_default_timeout(180_000)
        return pages[-1]

    yield start
    for page in pages:
        page.close()


def paste(page, units):
    lines = "".join(f"\n{name}\t{count}" for name, count in units.items())
    settled(page).get_by_role("textbox", name="Paste holdings").fill(f"Asset\tUnits{lines}")
    page.get_by_role("button", name="Use these holdings").click()


def worth(portfolio):
    return f"Worth {portfolio.value:,.0f},"


def test_a_fund_is_there_after_a_restart_and_the_next_days_change_is_explained(
    new_browser, tmp_path
):
    PRICES[:FALL].to_csv(tmp_path / "prices.csv")
    PRICES.loc[[CRASH]].to_csv(tmp_path / "monday.csv")
    page, port = new_browser(), free_port()
    with own_dashboard(tmp_path / "home", port=port) as (address, with_key):
        page.goto(with_key.replace("/?", "/Portfolio?"))
        paste(page, UNITS)
        expect(page.get_by_text("Not priced yet")).to_be_visible()
        upload(settled(page), "Upload their prices", tmp_path / "prices.csv")
        expect(answer(page)).to_contain_text(worth(book(FALL)))
        assert "key" not in page.url
        assert "volcore" not in page.evaluate("document.cookie")

    before, after = book(FALL), book(CRASH, ASH=160)
    with own_dashboard(tmp_path / "home", port=port):  # the first was killed
        page.goto(f"{address}/Portfolio")
        expect(answer(page)).to_contain_text(worth(before))
        page.get_by_text("Replace the holdings").click()
        paste(page, UNITS | {"ASH": 160})
        expect(answer(page)).to_contain_text(worth(book(FALL, ASH=160)))
        upload(page, "Prices or returns", tmp_path / "monday.csv")
        expect(answer(page)).to_contain_text(worth(after))

        turn_to(page, "Overview", "What can I lose")
        totals = vc.explain(vc.Recommended(), before, after, window=175).sum()
        said = page.get_by_text("Since 2 February 2018, the 99% VaR over 1 day has risen")
        expect(said).to_contain_text(f"rades (mostly ASH) added {totals['trades']:,.0f}")
        expect(said).to_contain_text(f"olatility added {totals['volatility']:,.0f}")
        settled(page).get_by_text("Why it changed, by cause and position").click()
        expect(page.locator(".waterfalllayer")).to_contain_text(f"{totals['prices']:+,.0f}")


def test_two_browsers_never_see_each_others_funds(new_browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(prices=PRICES[:FALL], name="private")
    owner, visitor = new_browser(), new_browser()
    opening = {"arguments": ["--open", tmp_path / "private.toml"]}
    with own_dashboard(tmp_path / "home", **opening) as (address, with_key):
        owner.goto(with_key.replace("/?", "/Portfolio?"))
        expect(answer(owner)).to_contain_text(worth(book(FALL)))
        visitor.goto(f"{owner.url}&key={32 * '0'}")
        expect(visitor.get_by_text("a fund that this browser cannot see")).to_be_visible()
        assert "private" not in settled(visitor).content()

        paste(visitor, {"NASDAQ": 12345})
        held = f"Worth ${12345 * vc.load_sample()['NASDAQ'].dropna().iloc[-1]:,.0f}"
        expect(answer(visitor)).to_contain_text(held)
        visitor.goto(f"{address}/Portfolio")
        expect(answer(visitor)).to_contain_text(held)
        expect(visitor.get_by_text("All funds (1)")).to_be_visible()

        owner.goto(visitor.url)
        expect(owner.get_by_text("a fund that this browser cannot see")).to_be_visible()
        # Its prices are gone too, and the demo must not take the fund's place.
        (tmp_path / "prices.csv").unlink()
        owner.goto(f"{address}/Limits")
        expect(answer(owner)).to_contain_text("Limit breached: Desk")
        expect(owner.get_by_text("the stored copy is used")).to_be_visible()
    assert b"Unnamed" not in (tmp_path / "home" / "funds.sqlite").read_bytes()
