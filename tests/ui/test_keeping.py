"""Each `open_page` is a new session, as after a reload."""

from pathlib import Path

import pandas as pd
import pytest

from tests.support import desk as fund
from tests.support.desk import CALM, CRASH, PRICES, book, write_study
from tests.support.pages import (
    answer,
    assert_presentable,
    everything_said,
    go_to,
    open_page,
    pasted,
    press,
    table_with,
    upload,
    widget,
)
from volcore.analysis.store import Store
from volcore.analysis.stored_fund import StoredFund
from volcore.ui.inputs import desk
from volcore.utils.errors import InputError

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """The owner's."""
    monkeypatch.chdir(tmp_path)
    own = desk.Desk(Store.users())
    monkeypatch.setattr(desk, "is_owner", lambda: True)
    monkeypatch.setattr(desk, "_owners", lambda: own)
    return own.store


def entered(text="Asset\tUnits\nOAK\t200\nASH\t60\nELM\t2000", until=CALM):
    return upload(pasted(text), "their prices", "prices.csv", PRICES[:until].to_csv().encode())


def opened(page="Portfolio", until=CRASH, **terms):
    """On a study that `volcore --open` has stored."""
    write_study(prices=PRICES[:until], **terms)
    return open_page(page, fund=fund.stored().save().id)


def worth(app):
    return float(answer(app).split()[1].strip(",$").replace(",", ""))


def test_every_edit_is_there_after_a_reload_and_can_be_undone(edit, store):
    app = edit(entered(), "OAK", units=300)
    widget(app, "control:window").set_value(200).run()
    widget(app, "control:name").set_value("Oak fund").run()
    assert list(app.query_params) == ["fund"]
    again = open_page("Portfolio")
    assert answer(again) == answer(app)
    edits = table_with(again, "Edit")["Edit"].tolist()
    assert edits[:3] == ["Name", "Window", "OAK from 200 to 300"]
    assert StoredFund.from_entry(store, store.named("Oak fund")).study.settings.window == 200
    for _ in range(3):
        press(again, "Undo")
    assert worth(again) == round(book(CALM).value)
    assert worth(press(again, "Redo")) == round(book(CALM, OAK=300).value)


def test_looking_at_a_fund_is_no_edit(store):
    app = opened(size="value")
    for title in ("Stress", "Markets"):
        go_to(app, title)
    widget(app, "control:end").set_value(pd.Timestamp(CALM).date()).run()
    assert len(store.edits(store.named("fund").id)) == 1
    assert fund.stored().notes == ()


def test_two_tabs_keep_each_others_edits(edit):
    first, second = entered(), open_page("Portfolio")
    edit(first, "OAK", units=300)
    both = round(book(CALM, OAK=300, ASH=70).value)
    second.session_state["own holdings"].loc["ASH", "units"] = 70
    assert worth(second.run()) == worth(first.run()) == both
    edit(first, "OAK", units=400)
    second.text_area[0].set_value("Asset\tUnits\nOAK\t300\nASH\t60\nELM\t2000")
    assert worth(press(second, "Use these holdings")) == round(book(CALM, OAK=300).value)


def test_an_edit_that_cannot_be_saved_says_so_and_is_tried_again(edit, store, monkeypatch):
    def full(*_):
        raise InputError("The disk is full.")

    app = entered()
    with monkeypatch.context() as patch:
        patch.setattr(store, "save", full)
        assert "is not saved" in edit(app, "OAK", units=300).error[0].value
    app.run()
    assert worth(open_page("Portfolio")) == round(book(CALM, OAK=300).value)


def test_a_study_that_was_saved_with_to_moved_opens_on_the_newest_prices():
    write_study(prices=PRICES[:CRASH])
    study = Path("fund.toml").read_text().replace('"files", files', f'"files", end = {CALM}, files')
    app = upload(open_page("Portfolio"), "saved study", "fund.toml", study.encode())
    app = upload(app, "their prices", "prices.csv", Path("prices.csv").read_bytes())
    assert worth(app) == round(book(CRASH).value)
    widget(app, "control:end").set_value(pd.Timestamp(CALM).date()).run()
    assert "These are not today's figures" in everything_said(app)
    assert not any("material/check" in caption.value for caption in app.caption)


def test_a_value_moves_with_newer_prices_and_a_new_one_is_todays(edit):
    entered("Asset\tValue\nOAK\t500000")
    newer = PRICES[CALM:CRASH].to_csv().encode()
    app = upload(open_page("Portfolio"), "Prices or returns", "new.csv", newer)
    assert worth(app) == round(500_000 * PRICES["OAK"][CRASH] / PRICES["OAK"][CALM])
    assert worth(edit(app, "OAK", value=300_000)) == 300_000


def test_a_renamed_position_takes_the_prices_of_its_new_name(edit):
    app = opened(units={"oak": 200})
    edit(app, "oak", priced_by="OAK")  # as older studies were saved
    assert worth(edit(app, "oak", asset="ASH")) == round(200 * PRICES["ASH"][CRASH])
    edit(app, "ASH", asset="Tracker", priced_by="OAK")
    assert worth(edit(app, "Tracker", asset="Index fund")) == round(200 * PRICES["OAK"][CRASH])


def test_a_second_scenario_is_kept_beside_the_first():
    app = opened("Stress")
    widget(app, "control:stress.view").set_value("shocks").run()
    for move in (-10.0, -20.0):
        widget(app, "control:stress.move.OAK").set_value(move).run()
        app.text_input(key="scenario name").set_value("Dip")
        press(app, "Keep this scenario")
    kept = {one.name: one.moves for one in fund.stored().study.scenarios}
    assert kept == {"Dip": {"OAK": -10}, "Dip (2)": {"OAK": -20}}


def test_the_sample_book_leaves_a_fund_as_it_is_and_deleting_does_not(store):
    app = entered()
    own = answer(app)
    assert "€" in answer(press(app, "Try the sample book"))
    assert answer(widget(app, "fund picker").set_value(store.entries()[0].id).run()) == own
    assert "8 of 8 series" in everything_said(press(app, "Delete it for good"))
    assert store.entries() == []


def test_prices_without_holdings_outlast_a_reload_and_stay_off_the_disk(store):
    app = open_page("Markets", data="files")
    upload(app, "Prices or returns", "prices.csv", PRICES.to_csv().encode())
    assert answer(open_page("Markets", **app.query_params)) == answer(app)
    assert not store.path.exists()


def test_a_recorded_day_stands_in_the_history_and_every_fund_in_the_table():
    app = press(opened(until=CALM), "Record this day")
    assert table_with(app, "Revision").index.tolist() == [CALM]
    write_study({"ELM": 10}, name="other", prices=PRICES[:CRASH])
    fund.stored("other").save()
    app = open_page("Portfolio", fund=fund.stored().id)
    assert "that was reported has been breached on 1 of 1 day" in everything_said(app)
    app.session_state["all funds"] = True
    assert_presentable(app.run())
    funds = table_with(app, "VaR at")
    assert funds["Value"].tolist() == [
        f"{x:,.0f}" for x in (book(CRASH).value, 10 * PRICES["ELM"][CRASH])
    ]
    assert funds["State"]["fund"] == "✗ Breached; stale prices"


def test_limits_offers_the_least_trade_beside_a_breach():
    app = opened("Limits")
    app.session_state["least trade"] = True
    assert "Recomputed in full, that puts Desk at 2.20% instead of" in everything_said(app.run())
    app = opened("Limits", limit=fund.LIMIT.replace("2.2", "50"))
    assert not any("smallest trade" in box.label for box in (*app.expander, *app.status))


def test_a_guided_study_leaves_a_fund_as_it_is(store):
    app = go_to(opened(), "Classroom")
    next(one for one in app.pills if "lesson" in one.key).set_value("studies").run()
    press(app, "Run this study")
    assert "OAK" not in answer(go_to(app, "Portfolio"))
    assert len(store.edits(store.named("fund").id)) == 1
