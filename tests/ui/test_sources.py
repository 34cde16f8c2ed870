import re
from datetime import date

import pandas as pd
import pytest
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

import volcore as vc
from tests.support.pages import (
    answer,
    assert_presentable,
    errors,
    everything_said,
    go_to,
    open_page,
    pasted,
    press,
    unescaped,
    upload,
    widget,
)
from tests.support.yahoo import DAYS, chart, walk
from volcore.reporting.readable import csv_bytes, readable
from volcore.ui.menu import PAGES
from volcore.ui.show import plain

pytestmark = pytest.mark.slow

PRICES = vc.load_sample().loc["2015":, ["SP500", "NASDAQ", "WTI"]]


def with_upload(content, title="Overview", **query):
    app = open_page(title, data="files", **query)
    return app.file_uploader[0].set_value([("mine.csv", content.encode(), "text/csv")]).run()


def test_an_upload_serves_every_page_and_no_other_session():
    app = with_upload(PRICES.add_prefix("My ").to_csv())
    for script in PAGES.values():
        assert_presentable(app.switch_page(script).run())
    assert widget(app.switch_page(PAGES["Markets"]).run(), "control:asset").value[0] == "My SP500"
    stranger = open_page("Overview", data="files", file="mine.csv")
    assert "upload that again" in unescaped(stranger.info[0])


def test_an_ambiguous_file_can_be_settled_on_the_page():
    monthly = PRICES.resample("MS").first()
    app = with_upload(monthly.to_csv(date_format="%d/%m/%Y"), "Markets")
    assert "day, month, year or month, day, year" in errors(app)[0]
    widget(app, "control:read.date_format.mine.csv").set_value("dmy").run()
    assert "to 2018-12-01" in answer(app)


def with_two_faults():
    broken = PRICES.copy()
    broken.loc["2016-04-20", "WTI"] = -36.98
    broken.loc[:"2017-05-31", "NASDAQ"] *= 1.5
    return with_upload(broken.to_csv(), "Markets")


def remedies_in_force(app):
    return [
        button.label.replace("\\", "") for button in app.sidebar.button if "undo" in str(button.key)
    ]


def test_each_extreme_move_is_settled_by_a_click_and_undone_alone():
    app = with_two_faults()
    assert "2 findings could distort" in answer(app)
    app = press(press(app, plain("A 3-for-2 split")), "A bad price")
    assert "could distort" not in answer(app)
    split, bad = remedies_in_force(app)
    assert "1 finding could" in answer(press(app, plain(split)))
    assert remedies_in_force(app) == [bad]
    assert "could distort" not in answer(press(app, "Real"))
    assert len(remedies_in_force(app)) == 2


def test_remedies_leave_a_corrected_file_as_it_is():
    app = press(press(with_two_faults(), plain("A 3-for-2 split")), "A bad price")
    app = upload(app, "Prices or returns", "mine.csv", PRICES.to_csv().encode())
    assert remedies_in_force(app) == []
    assert answer(go_to(app, "Overview")) == answer(with_upload(PRICES.to_csv()))


def test_a_split_of_any_ratio_is_given_by_hand():
    broken = PRICES.copy()
    broken.loc[:"2017-05-31", "SP500"] *= 7 / 3
    app = with_upload(broken.to_csv(), "Markets")
    for day, refused in [
        (date(2017, 6, 3), "no price"),
        (date(2017, 6, 2), "no such jump"),
        (date(2017, 6, 1), ""),
    ]:
        app.main.date_input[0].set_value(day)
        for box, shares in zip(app.main.number_input, (7, 3), strict=True):
            box.set_value(shares)
        assert refused in " ".join(errors(press(app, "Undo this split")))
    assert answer(go_to(app, "Overview")) == answer(with_upload(PRICES.to_csv()))


def test_files_and_yahoo_price_one_book(replies):
    replies["BBB"] = chart(walk(2), currency="USD")
    own = pd.DataFrame({"AAA": walk(1)}, DAYS).to_csv().encode()
    app = pasted("Asset\tUnits\tCurrency\nAAA\t10\tUSD\nBBB\t20\tUSD")
    app = press(upload(app, "their prices", "own.csv", own), "Fetch them from Yahoo Finance")
    assert f"${10 * walk(1)[-1] + 10 * walk(2)[-1]:,.0f}" in answer(app)
    assert set(replies["asked"]) == {"BBB"}


def test_a_book_of_futures_alone_is_asked_for_its_capital():
    app = pasted("Asset\tUnits\tKind\tMultiplier\nSP500\t2\tfuture\t50")
    assert "give its capital" in errors(app)[0]
    assert "500,000" in answer(widget(app, "control:value").set_value(500_000).run())


def test_yahoo_loads_the_rest_and_retries(replies):
    replies.update(AAA=chart(walk(1)), BBB=(429, "Too Many Requests"))
    app = open_page("Markets", data="yahoo", tickers="aaa bbb")
    assert answer(app).startswith("1 asset ")
    assert "BBB: Yahoo Finance is limiting" in unescaped(app.sidebar.warning[0])
    replies["BBB"] = chart(walk(2))
    assert answer(next(b for b in app.button if b.label == "Try again").click().run()).startswith(
        "2 assets"
    )


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-2+3", "+A1"])
def test_a_name_is_no_formula_in_a_download(name):
    table = pd.DataFrame({name: [-1.5]}, pd.Index([name], name="asset"))
    assert csv_bytes(table).decode("utf-8-sig") == f"asset,'{name}\n'{name},-1.5\n"


def test_an_asset_named_like_a_column_key_keeps_its_name():
    assert list(readable(pd.DataFrame({"result": [0.5]}).rename_axis("asset"), ".2f")) == [
        "Asset",
        "result",
    ]


def test_data_without_dates_serve_every_page():
    app = with_upload(PRICES.dropna().to_csv(index=False))
    assert answer(app).startswith("In the period after row")
    for script in PAGES.values():
        assert_presentable(app.switch_page(script).run())
    lesson = with_upload(PRICES.dropna().to_csv(index=False), "Classroom", lesson="window")
    assert answer(lesson).startswith("To forecast row")


def test_monthly_data_are_never_called_days():
    monthly = vc.load_sample()[["SP500", "NASDAQ", "WTI"]].resample("ME").last()
    app = with_upload(monthly.to_csv())
    assert answer(app).startswith("In the month after 2018-12-31")
    for title in PAGES.keys() - {"Classroom"}:
        app.switch_page(PAGES[title]).run()
        assert errors(app) == []
        labels = [widget.label for widget in (*app.slider, *app.selectbox, *app.multiselect)]
        said = " ".join([everything_said(app), *labels]).replace("Year, month, day", "")
        assert re.findall(r".{0,30}\b[Dd]ays?\b.{0,10}", said) == [], title


@pytest.mark.parametrize("title", ["Overview", "Volatility", "Backtest"])
def test_the_librarys_warnings_reach_the_page_once(title):
    holed = PRICES.copy()
    holed.loc["2017-02":"2017-04", "WTI"] = None
    holed.loc["2018-11":, "NASDAQ"] = None
    said = everything_said(with_upload(holed.to_csv(), title))
    assert said.count("The data end on 2018-10-31") == said.count("missing or stale for WTI") == 1


def test_an_exported_horizon_is_scored_as_such_on_the_page():
    run = vc.roll(vc.Ewma(), vc.log_returns(PRICES), 250, horizon=5)
    app = open_page("Backtest", **{"backtest.of": "own"})
    file = ("mine.csv", run.to_frame(0.95).to_csv().encode(), "text/csv")
    assert answer(app.file_uploader[0].set_value(file).run()).startswith(
        vc.score(run, 0.95).verdict
    )


def test_streamlit_keeps_no_copy_of_an_upload(monkeypatch):
    removed = []
    monkeypatch.setattr(
        MemoryUploadedFileManager, "remove_file", lambda *given: removed.append(given)
    )
    assert answer(with_upload(PRICES.to_csv(), "Markets"))
    assert len(removed) == 1


def one_download(name):
    """As a vendor's file, which does not say whose prices it holds."""
    return PRICES[name].dropna().rename("Close").to_csv().encode()


def test_a_second_file_of_the_same_name_joins_the_first_and_a_copy_adds_nothing():
    app = open_page("Markets", data="files")
    for name in ("SP500", "SP500", "WTI"):
        upload(app, "Prices or returns", "data.csv", one_download(name))
    assert answer(app).startswith("2 assets")
    assert app.query_params["file"] == ["data.csv", "data (2).csv"]
    assert "is added as data (2).csv" in unescaped(app.toast[0])


def test_a_file_that_cannot_be_read_gives_way_to_its_namesake():
    app = with_upload("nothing here", "Markets")
    assert errors(app)
    upload(app, "Prices or returns", "mine.csv", PRICES.to_csv().encode())
    assert answer(app).startswith("3 assets")


@pytest.mark.parametrize("name", ["S&P 500 (USD)", "BRK_B", "7203.T", "^GSPC", "EUR/USD, 2.5%"])
def test_an_ordinary_name_reaches_a_screen_reader_without_backslashes(name):
    assert plain(name) == name


@pytest.mark.parametrize(
    ("text", "escaped"),
    [
        ("_a_ *b*", r"\_a\_ \*b\*"),
        ("[a](b) &amp; <i>", r"\[a\](b) \&amp; \<i>"),
        ("$1 ~~a~~ `b`", r"\$1 \~\~a\~\~ \`b\`"),
        ("# a", "\u2060# a"),
        ("1. a", "\u20601. a"),
    ],
)
def test_markup_stays_text(text, escaped):
    assert plain(text) == escaped


EXPORT = b'Symbol,Quantity,Price,Market Value\nOAK,100,$50.00,"$5,000.00"\nCash,,,"$1,000.00"\n'


def test_an_export_before_its_prices_is_prompted_for_them_and_then_shown_in_dollars():
    app = upload(open_page("Portfolio"), "broker's export", "positions.csv", EXPORT)
    assert errors(app) == []
    assert "OAK cannot be priced" in unescaped(app.info[0])
    prices = (50 * PRICES["SP500"] / PRICES["SP500"].iloc[-1]).rename("OAK")
    assert "Worth $6,000" in answer(upload(app, "their prices", "p.csv", prices.to_csv().encode()))
