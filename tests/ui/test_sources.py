import re

import pandas as pd
import pytest
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

import volcore as vc
from tests.support.pages import (
    answer,
    assert_presentable,
    errors,
    everything_said,
    open_page,
    unescaped,
)
from tests.support.yahoo import chart, walk
from volcore.reporting.readable import csv_bytes, readable
from volcore.ui.menu import PAGES

pytestmark = pytest.mark.slow

PRICES = vc.load_sample().loc["2015":, ["SP500", "NASDAQ", "WTI"]]


def with_upload(content, title="Overview", **query):
    app = open_page(title, data="files", **query)
    return app.file_uploader[0].set_value([("mine.csv", content.encode(), "text/csv")]).run()


def test_an_upload_serves_every_page_and_no_other_session():
    app = with_upload(PRICES.add_prefix("My ").to_csv())
    for script in PAGES.values():
        assert_presentable(app.switch_page(script).run())
    assert (
        app.switch_page(PAGES["Markets"]).run().multiselect(key="control:asset").value[0]
        == "My SP500"
    )
    stranger = open_page("Overview", data="files", file="mine.csv")
    assert "upload that again" in unescaped(stranger.info[0])


def test_an_ambiguous_file_can_be_settled_on_the_page():
    monthly = PRICES.resample("MS").first()
    app = with_upload(monthly.to_csv(date_format="%d/%m/%Y"), "Markets")
    assert "day, month, year or month, day, year" in errors(app)[0]
    app.selectbox(key="control:read.date_format.mine.csv").set_value("dmy").run()
    assert "to 2018-12-01" in answer(app)


def test_a_negative_price_has_its_remedy_one_click_away():
    broken = PRICES.copy()
    broken.loc["2016-04-20", "WTI"] = -36.98
    app = with_upload(broken.to_csv())
    assert "WTI has a price of -36.98 on 2016-04-20" in errors(app)[0]
    returns = vc.log_returns(PRICES.drop(pd.Timestamp("2016-04-20")))
    var = vc.roll(vc.Recommended(), vc.Portfolio.from_returns(returns)).next_day.var()
    assert f" {1e4 * var:,.0f} (" in answer(app.button(key="remedy:0:0").click().run())
    assert any("Left out: 2016-04-20" in unescaped(caption) for caption in app.sidebar.caption)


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
    assert everything_said(with_upload(holed.to_csv(), title)).count("There is a gap") == 1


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
