"""An analyst's day, from a paste to a report, and the next day in one step."""

import re
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

import volcore as vc
from tests.support import funds, mixed
from tests.support.server import nudge_window, pick, settled

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]


def amounts(book, horizon):
    """The library's 99% VaR and 97.5% ES."""
    run = vc.roll(vc.Recommended(), book, horizon=horizon)
    coming = run.next_day
    return [f"{book.value * risk / 100:,.0f}" for risk in (coming.var(0.99), coming.es(0.975))]


def answer(page):
    return settled(page).locator("h3").first


def turn_to(page, title, question):
    page.get_by_role("link", name=title, exact=True).click()
    expect(page.locator("h1")).to_contain_text(question)
    return answer(page)


def upload(page, label, path):
    page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input").set_input_files(
        path
    )


def downloaded(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


@contextmanager
def private_urls(page):
    visited = []
    page.on("framenavigated", lambda frame: visited.append(frame.url))
    yield
    assert len(visited) > 3
    assert not re.search("STK|DAX|Nikkei|Alpine|prices.csv", " ".join([*visited, page.url]))


def give_the_book(page, stocks, folder):
    funds.prices(stocks).loc[: funds.LAST_DAY].to_csv(folder / "prices.csv")
    page.get_by_role("textbox", name="Paste holdings").fill(funds.as_pasted(funds.holdings(stocks)))
    page.get_by_role("button", name="Use these holdings").click()
    expect(page.get_by_text("Not priced yet")).to_be_visible()
    upload(settled(page), "Upload their prices", folder / "prices.csv")
    expect(page.get_by_text(f"{stocks + 3} of {stocks + 3} holdings")).to_be_visible()
    settled(page).get_by_role("textbox", name="Name").fill("Alpine fund")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Alpine fund: ")).to_be_visible()
    settled(page).get_by_role("combobox", name="Benchmark").fill("SP500")
    page.keyboard.press("Enter")
    expect(page.get_by_text("times that of SP500")).to_be_visible()


def test_a_euro_fund_goes_from_a_paste_to_a_report_and_runs_again_tomorrow(visit, tmp_path):
    stocks = 97  # and so 100 positions
    book = funds.book(stocks)
    day, month = amounts(book, 1), amounts(book, 20)
    parts = vc.roll(vc.Recommended(), book).next_day.contributions()["var"]
    page = visit("Portfolio")
    with private_urls(page):
        give_the_book(page, stocks, tmp_path)
        expect(answer(page)).to_contain_text(f"€{day[0]}")
        expect(answer(page)).to_contain_text(f"{parts.idxmax()} accounts for")
        for amount in (*day, *month):
            expect(page.locator("td").filter(has_text=amount).first).to_be_attached()

        expect(turn_to(page, "Overview", "What can I lose")).to_contain_text(f"€{day[0]} (")
        es = page.get_by_test_id("stMetric").filter(has_text="ES 97.5%").first
        expect(es).to_contain_text(f"€{day[1]}")

        crisis = turn_to(page, "Stress", "What would a crisis do")
        expect(crisis).to_contain_text(re.compile("Autumn 2008.* would lose €"))
        loss = re.search(r"€([\d,]+)", crisis.inner_text())[1]
        expect(page.get_by_text("A proxy stands in for STK00")).to_be_visible()

        turn_to(page, "Limits", "Am I within my limits")
        expect(page.get_by_text("tracking error of")).to_be_visible()

        turn_to(page, "Portfolio", "What do I hold")
        report = downloaded(page, "Report", tmp_path)
        page.get_by_role("button", name="Save study").click()
        study = downloaded(page, "Download the study", tmp_path)

    assert report.name == f"alpine-fund-report-{funds.LAST_DAY}.html"
    front_page = report.read_text("utf-8").partition("<main>")[2].partition("</main>")[0]
    for words in ("Alpine fund", *day, *month, loss, "Relative VaR", "times that of SP500"):
        assert words in front_page

    funds.prices(stocks).iloc[-3:].to_csv(tmp_path / "new.csv")
    command = ["run", study, "--prices", tmp_path / "new.csv", "--date", funds.NEXT_DAY]
    done = subprocess.run([sys.executable, "-m", "volcore", *command], capture_output=True)
    log = pd.read_csv(tmp_path / "alpine-fund-log.csv").iloc[0]
    assert done.returncode == (3 if "Breached" in log["limits"] else 0), done.stderr
    tomorrow = amounts(funds.book(stocks, funds.NEXT_DAY), 1)[0]
    assert f"{log['value'] * log['var'] / 100:,.0f}" == tomorrow
    assert tomorrow in (tmp_path / f"alpine-fund-{funds.NEXT_DAY}.html").read_text("utf-8")


def test_back_undoes_a_choice_and_menu_links_carry_it(visit):
    page = visit("?start=2016-01-01")
    before = answer(page).inner_text()
    nudge_window(page)
    expect(answer(page)).not_to_have_text(before)
    pick(settled(page), "Distribution", "Normal")
    expect(page).to_have_url(re.compile("dist=normal"))
    settled(page).go_back()
    expect(page.get_by_role("combobox", name="Distribution")).to_have_value("Student t")
    link = settled(page).get_by_role("link", name="Stress", exact=True).get_attribute("href")
    assert parse_qs(urlsplit(link).query) == {"start": ["2016-01-01"], "window": ["525"]}
    page.go_back()
    expect(answer(page)).to_have_text(before)


def test_a_fund_with_a_bond_and_sold_puts_goes_from_a_brokers_export_to_a_report(visit, tmp_path):
    (tmp_path / "statement.csv").write_text(
        "Positions for account 1234\n\n"
        "Symbol,Asset Class,Currency,Quantity,Price,Market Value\n"
        'SP500,Stocks,USD,"2,000",2506.85,"5,013,700.00"\n'
        'IDX   190315P02300000,Options,USD,-30,42.50,"-127,500.00"\n'
        'T 3 1/8 11/15/23,Bonds,USD,"4,000,000",102.80,"4,112,000.00"\n'
        'USD Cash,Cash,USD,"1,000,000",1.00,"1,000,000.00"\n'
        'Total,,,,,"9,998,200.00"\n'
    )
    mixed.PRICES.to_csv(tmp_path / "prices.csv")
    (tmp_path / "treasury.csv").write_bytes(mixed.curve_csv())
    book = mixed.book(mixed.SHARES, mixed.PUT, mixed.NOTE | {"price": 102.8}, mixed.CASH)
    day, month = amounts(book, 1), amounts(book, 20)

    page = visit("Portfolio?data=files")
    upload(page, "Prices or returns", tmp_path / "prices.csv")
    expect(page.get_by_text("2 of 2 series")).to_be_visible()
    upload(settled(page), "broker's export", tmp_path / "statement.csv")
    expect(page.get_by_text("Not priced yet")).to_be_visible()
    expect(page.locator("h3")).to_have_count(0)
    pick(settled(page), "IDX is priced by", "SP500")
    expect(answer(page)).to_contain_text(f"${day[0]} (")

    page.get_by_text("Curves, spreads and volatilities").click()
    upload(page, "Upload it", tmp_path / "treasury.csv")
    expect(page.get_by_text("The curve of USD is from treasury.csv")).to_be_attached()
    expect(settled(page).get_by_text("The options have a delta of")).to_be_visible()

    report = downloaded(page, "Report", tmp_path).read_text("utf-8")
    front_page = report.partition("<main>")[2].partition("</main>")[0]
    for amount in (*day, *month):
        assert amount in front_page
    for words in ("a duration of", "Kinds of risk", "treasury.csv", "is a total, and is left out"):
        assert words in report
