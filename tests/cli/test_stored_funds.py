"""The commands on stored funds, from day to day."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from tests.support import desk
from tests.support.desk import CALM, CRASH, FALL, PRICES, PROFIT, UNITS, book, log, write_study
from volcore.analysis.changes import change
from volcore.analysis.daily_log import record_day
from volcore.analysis.limits import limit_uses
from volcore.analysis.record import Record
from volcore.analysis.store import JOINED, Store
from volcore.analysis.study_file import study_bytes
from volcore.cli import main, run
from volcore.utils.errors import InputError

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(prices=PRICES)
    # The reports have tests of their own, and take most of a run's time.
    monkeypatch.setattr(run.web_page, "html_bytes", lambda report: report.headline.encode())
    monkeypatch.setattr(run.workbook, "xlsx_bytes", lambda report: b"")


@pytest.fixture
def ask(capsys):
    def answer(*words, code=0):
        with pytest.raises(SystemExit) as stop:
            main([*words, "--json"])
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return json.loads(printed.out)

    return answer


@pytest.fixture
def day(ask):
    return lambda date, *words, code=0: ask("run", "fund.toml", "--date", date, *words, code=code)


def test_a_frozen_feed_gives_no_outcome_until_real_prices_come(day):
    day(CALM)
    frozen = PRICES.copy()
    frozen.loc[FALL] = PRICES.loc[CALM]
    write_study(prices=frozen)
    assert day(FALL, code=4)["limits"][0]["state"] == "unchecked"
    day(CRASH, code=3)
    assert log()["realized"].isna().all()
    write_study(prices=PRICES)
    day(CRASH, code=3)
    assert log()["realized"][CALM] == pytest.approx(PROFIT[FALL])


def test_a_rerun_that_differs_is_a_revision_with_its_own_report(day, ask):
    first = day(CALM)
    report, row = Path(f"fund-{CALM}.html").read_bytes(), Path("fund-log.csv").read_bytes()
    assert day(CALM)["files"] == first["files"]
    write_study({"OAK": 100})
    second = day(CALM)
    assert (first["revision"], second["revision"], day(CALM)["revision"]) == (1, 2, 2)
    assert second["files"][1] == f"fund-{CALM}-r2.html"
    assert Path(f"fund-{CALM}.html").read_bytes() == report != Path(second["files"][1]).read_bytes()
    assert Path("fund-log.csv").read_bytes() == row
    history = ask("funds", "fund")["history"]
    assert [one["var"] for one in history] == [x["horizons"][0]["var"] for x in (second, first)]


def test_a_changed_log_is_set_aside_and_one_that_is_locked_stops_nothing(day, monkeypatch):
    day("2018-01-30")
    for count, date in enumerate(["2018-01-31", CALM], 1):
        log().assign(var=0.1).to_csv("fund-log.csv", sep=";")
        changed = Path("fund-log.csv").read_bytes()
        assert "was renamed" in day(date)["warnings"][0]
        assert changed in [path.read_bytes() for path in Path().glob("fund-log-changed*")]
        assert len(list(Path().glob("fund-log-changed*"))) == count
    assert (log()["var"] > 1).sum() == 3
    Path("fund-log.csv").write_text("changed")
    monkeypatch.setattr(Path, "rename", lambda *_: Path("/nowhere/at/all").touch())
    assert "The day is recorded" in day(FALL, code=3)["warnings"][-1]


def test_with_exit_2_nothing_is_written(day, monkeypatch):
    write = run.write_file

    def until_the_disk_is_full(path, content):
        if path.suffix == ".xlsx":
            raise InputError("The disk is full.")
        write(path, content)

    monkeypatch.setattr(run, "write_file", until_the_disk_is_full)
    day(CALM, code=2)
    assert sorted(path.name for path in Path().glob("*.*")) == ["fund.toml", "prices.csv"]
    assert Store.users().entries() == []


def test_a_split_that_the_units_confirm_stays_one_after_later_trades(day):
    day("2018-01-30")
    split = PRICES.copy()
    split.loc["2018-01-31":, "ASH"] /= 1.5
    write_study(UNITS | {"ASH": 90}, prices=split)
    found = day("2018-01-31")
    assert found["horizons"][0]["var_money"] == pytest.approx(desk.var(book("2018-01-31")), 1e-3)
    assert found["change"]["trades_money"] == pytest.approx(0, abs=1e-6)
    assert log()["realized"].iloc[0] == pytest.approx(PROFIT["2018-01-31"])
    write_study(UNITS | {"ASH": 30})
    later = desk.analysis("2018-02-28")
    assert later.status.problems == []
    want = desk.var(book("2018-02-28", ASH=20))
    assert later.money(later.risk("recommended").var) == pytest.approx(want, rel=1e-3)


def test_a_confirmed_price_stays_confirmed_when_the_study_changes(day):
    write_study(prices=PRICES[:CALM].assign(ELM=PRICES["ELM"].mask(PRICES.index == CALM, 40)))
    assert day(CALM, code=4)["stale_prices"]
    assert not day(CALM, "--real", f"ELM:{CALM}", code=3)["stale_prices"]
    write_study(UNITS | {"OAK": 100})
    assert desk.analysis(CALM).status.problems == []


def test_a_value_moves_with_newer_prices_until_it_is_changed(day):
    write_study({"OAK": 500_000, "ASH": 400_000}, size="value")
    day(CALM)
    write_study({"OAK": 500_000, "ASH": 100_000}, size="value")
    found = day(CRASH, code=3)["portfolio"]["positions"]
    growth = PRICES["OAK"][CRASH] / PRICES["OAK"][CALM]
    assert [one["value_money"] for one in found] == pytest.approx([500_000 * growth, 100_000])


@pytest.mark.parametrize(("saved", "moves"), [(500_000, True), (400_000, False)])
def test_a_value_in_an_older_study_is_of_the_day_when_it_was_saved(saved, moves):
    write_study({"OAK": 500_000}, size="value")
    with Path("fund.toml").open("a") as file:
        file.write(f"valued = {{ date = {CALM}, exposures = {{ OAK = {saved} }} }}\n")
    growth = PRICES["OAK"][CRASH] / PRICES["OAK"][CALM] if moves else 1
    assert desk.analysis(CRASH).portfolio.value == pytest.approx(500_000 * growth)


def test_a_purchase_is_explained_as_one_between_any_two_days(day, ask):
    before = day("2018-01-30")["horizons"][0]["var_money"]
    write_study(UNITS | {"ASH": 160})
    found = day(CALM)
    change = found["change"]
    assert (change["since"], change["before_money"]) == ("2018-01-30", pytest.approx(before))
    assert change["trades_money"] > 0.8 * (found["horizons"][0]["var_money"] - before) > 0
    assert any(
        "has risen from" in text and "Trades (mostly ASH)" in text for text in found["notes"]
    )
    write_study({"OAK": 1})
    again = ask("explain", "fund.toml", "--from", "2018-01-30", "--to", CALM)["change"]
    assert again["positions"] == change["positions"]
    assert "must be before" in ask("explain", "fund", "--from", "2019-01-01", code=2)["error"]


def test_the_breach_limit_counts_what_was_reported(day, ask):
    write_study(limit='{ name = "Backtest", kind = "breaches", most = 40, horizon = 1 }')
    text = Path("fund.toml").read_text()
    Path("fund.toml").write_text(text.replace("window = 250", "window = 100"))
    (modelled,) = limit_uses(desk.analysis(CALM))
    fund = desk.stored().save()
    assert PROFIT["2018-01-16"] < 0 < PROFIT["2018-01-17"]
    for date, outcome in [("2018-01-12", "2018-01-16"), ("2018-01-16", "2018-01-17")]:
        row = {"log_version": 1, "level": 0.99, "var": 0.01, "value": 1e6, "positions": "[]"}
        row |= {"outcome_date": pd.Timestamp(outcome), "realized": PROFIT[outcome]}
        Record(fund.store, fund.id, {pd.Timestamp(date): row}).write_pending()
    assert limit_uses(desk.analysis(CALM))[0].figure == modelled.figure + 1

    Path("admin.csv").write_text("Date,Profit\n2018-01-16,-5000\n2018-01-17,-200\n")
    found = day(CALM, "--profits", "admin.csv")
    assert found["limits"][0]["figure"] == modelled.figure + 2
    assert {key: card["breaches"] for key, card in found["record"].items()} == {
        "realized": 1,
        "actual": 2,
    }
    assert log()["actual"].tolist()[:2] == [-0.5, -0.02]
    card = ask("score", "fund-log.csv", "--realized", "actual")["backtest"]
    assert (card["breaches"], card["periods"]) == (2, 2)


def test_every_fund_is_run_and_listed_with_the_worst_code(ask, volcore):
    write_study({"ELM": 10}, limit="", name="calm")
    write_study({"YEW": 10}, name="broken")
    for name in ("fund", "calm", "broken"):
        desk.stored(name).save()
    for command in (["funds"], ["run", "--all"]):
        assert not list(Path().glob("*.html"))
        funds = ask(*command, "--date", CRASH, code=3)["funds"]
        assert [(one["name"], one["exit_code"]) for one in funds] == [
            ("broken", 2),
            ("calm", 0),
            ("fund", 3),
        ]
    assert len(log("calm")) == len(log()) == 1
    volcore("funds", "broken", "--delete")
    printed = volcore("funds", "--date", "2018-03-05", code=5)
    assert "broken" not in printed
    assert f"{book('2018-02-28').value:,.0f}" in printed


def test_two_funds_in_one_folder_keep_their_own_logs(ask):
    Path("other").mkdir()
    shutil.copy("prices.csv", "other")
    Path("other/fund.toml").write_text(Path("fund.toml").read_text().replace("2000", "1"))
    for study in ("fund.toml", "other/fund.toml", "fund.toml"):
        assert ask("run", study, "--date", CALM, "--folder", ".")["warnings"] == []
    assert log()["value"].item() > log("fund (2)")["value"].item()


def test_daily_files_are_kept_and_then_joined():
    write_study(prices=PRICES[:"2018-01-22"])
    fund = desk.stored()
    for date in PRICES["2018-01-23":CALM].index:
        PRICES.loc[[date]].to_csv("new.csv")
        fund.with_prices([Path("new.csv")]).compacted().save()
        fund = desk.stored()
    assert [file.name for file in fund.files] == ["prices.csv", JOINED, "new.csv", "new (2).csv"]
    assert desk.analysis(CALM).portfolio.value == pytest.approx(book(CALM).value)


def test_a_day_that_the_dashboard_recorded_gets_its_report_from_the_run(day):
    fund = desk.stored().save()
    assert record_day(desk.analysis(CALM), fund.version) == 1
    assert day(CALM)["revision"] == 1
    assert fund.record.history()["report"].tolist() == [f"fund-{CALM}"]


def test_the_least_trade_and_a_trial_of_it_agree(ask):
    found = ask("trade", "fund.toml", "--date", CRASH, "--using", "OAK,ASH")["least_trade"]
    assert 0.99 * 2.2 < found["figure_after"] <= 2.2 < found["limit"]["figure"]
    units = {one["asset"]: UNITS[one["asset"]] + one["units"] for one in found["positions"]}
    assert desk.var(book(CRASH, **units)) == pytest.approx(0.022 * book(CRASH).value, rel=0.01)

    alone = ask("trade", "fund.toml", "--date", CRASH, "--limit", "4", "--using", "OAK")
    amount = alone["least_trade"]["positions"][0]["notional_money"]
    trial = ask("trade", "fund.toml", "--date", CRASH, "--try", f"OAK:{amount}")["trial"]
    assert trial["after"]["var"] == pytest.approx(alone["least_trade"]["figure_after"])
    assert ask("trade", "fund.toml", "--date", CALM)["least_trade"] is None
    assert Store.users().entries() == []


def test_a_study_that_is_moved_is_still_the_same_fund(day, ask):
    day("2018-01-31")
    Path("moved").mkdir()
    for path in Path().glob("*.*"):
        path.rename("moved" / path)
    assert ask("run", "moved/fund.toml", "--date", CALM)["warnings"] == []
    assert [Path(one.path).parent.name for one in Store.users().entries()] == ["moved"]
    assert len(log("moved/fund")) == 2


def test_a_forgotten_day_gives_no_outcome_and_a_corrected_file_beats_an_older_update(day):
    write_study(prices=PRICES[:CALM])
    day(CALM)
    (PRICES.loc[[CALM]] * 0.995).set_axis([pd.Timestamp(CRASH)]).to_csv("provisional.csv")
    day(CRASH, "--prices", "provisional.csv", code=4)
    assert log()["realized"].isna().all()
    write_study(prices=PRICES[:CRASH])
    assert day(CRASH, code=3)["portfolio"]["value_money"] == pytest.approx(book(CRASH).value)
    assert log()["realized"][CALM] == pytest.approx(PROFIT[FALL])


def test_a_sale_is_explained_after_its_prices_have_left_the_file(day):
    write_study(prices=PRICES[:"2018-01-31"])
    before = day("2018-01-31")["horizons"][0]["var_money"]
    write_study({"OAK": 200, "ELM": 2000}, prices=PRICES.drop(columns="ASH"))
    change = day(CALM)["change"]
    assert change["before_money"] == pytest.approx(before)
    assert change["positions"][0]["asset"] == "ASH"
    assert change["positions"][0]["trades_money"] < -0.25 * before


def edited_on_the_dashboard(fund, **units):
    holdings = fund.study.fund.holdings
    holdings.loc[list(units), "units"] = list(units.values())
    study = study_bytes(fund.study.holding(holdings))
    fund.store.save(fund.id, study, fund.files, None, "Trade")


def test_a_changed_study_keeps_the_dashboards_trades_unless_its_holdings_change():
    edited_on_the_dashboard(desk.stored().save(), OAK=300)
    write_study(limit="")
    fund = desk.stored().save()
    assert (fund.fund.holdings["units"]["OAK"], fund.fund.limits) == (300, ())
    assert fund.notes == (
        "These edits to the stored fund are used, though they are not in fund.toml: "
        "OAK from 200 to 300.",
    )
    write_study(UNITS | {"ASH": 70})
    fund = desk.stored()
    assert fund.fund.holdings["units"].to_dict() == UNITS | {"ASH": 70}
    assert fund.notes == (
        "The holdings in fund.toml have changed, and replace these edits to the stored fund: "
        "OAK from 200 to 300.",
    )


def test_a_study_that_was_saved_before_the_last_trade_is_still_that_fund():
    fund = desk.stored().save()
    fund.store.run("UPDATE funds SET path = NULL, taken = NULL")  # as if it had been pasted
    edited_on_the_dashboard(fund, OAK=300)
    assert (desk.stored().id, desk.stored().fund.holdings["units"]["OAK"]) == (fund.id, 300)


def test_an_earlier_figure_is_quoted_only_if_it_is_of_the_same_kind():
    fund = desk.stored().save()
    record_day(desk.analysis("2018-01-31"), fund.version)
    analysis = desk.analysis(CALM)
    assert change(analysis, "recommended").reported == pytest.approx(desk.var(book("2018-01-31")))
    in_euros = replace(analysis, fund=replace(analysis.fund, currency="EUR"))
    assert change(in_euros, "recommended").reported is None
