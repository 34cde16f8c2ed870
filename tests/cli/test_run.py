import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import volcore as vc
from tests.support import funds
from tests.support.yahoo import DAYS, chart, walk
from volcore.analysis.study_file import PriceFile, saved, study_bytes
from volcore.data import yahoo

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[1] / "stored"
LOG = Path("alpine-log.csv")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    funds.prices().to_csv("prices.csv")
    shutil.copy(STORED / "study-1.toml", "alpine.toml")


def edit(old, new, path=Path("alpine.toml")):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_each_day_adds_a_row_and_the_outcome_of_the_day_before(volcore):
    volcore("run", "alpine.toml", "--date", "2012-06-26")
    edit("units = -2000.0", "units = 500.0")  # the outcome is still that of the old positions
    volcore("run", "alpine.toml", "--date", "2012-06-28")
    once = LOG.read_bytes()
    volcore("run", "alpine.toml", "--date", "2012-06-28")
    assert LOG.read_bytes() == once

    first, second = (row for _, row in pd.read_csv(LOG).iterrows())
    days = ["2012-06-26", "2012-06-27"]
    table, dollar, yen = (
        x.loc[days] for x in (funds.prices(), *map(funds.in_euros, ["USD", "JPY"]))
    )
    shares = pd.Series({"STK00": -2000, "STK01": 400_000 / table["STK01"].iloc[0]})
    profit = (table[shares.index] @ shares * dollar).diff().iloc[1]
    profit += 1000 * table["NIKKEI225"].diff().iloc[1] * yen.iloc[1]
    assert (first["date"], first["outcome_date"], second["date"]) == (*days, "2012-06-28")
    assert first["realized"] * first["value"] / 100 == pytest.approx(profit)
    assert pd.isna(second["realized"])


def test_a_day_with_a_price_missing_has_no_outcome_until_it_comes(volcore):
    table = funds.prices()
    table.loc["2012-05":, "STK00"] = None
    table.to_csv("prices.csv")
    Path("alpine.toml").write_text(
        'format = "volcore study"\nversion = 1\n'
        'holdings = [{asset = "STK00", units = 100}, {asset = "STK01", units = 100}]\n'
        'prices = {source = "files", files = [{path = "prices.csv"}]}\n'
    )
    for day in (funds.LAST_DAY, funds.NEXT_DAY):
        volcore("run", "alpine.toml", "--date", day, code=4)
    assert pd.read_csv(LOG)["realized"].isna().all()
    funds.prices().to_csv("prices.csv")
    volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    exposures = 100 * table.ffill().loc[funds.LAST_DAY, ["STK00", "STK01"]]
    profit = exposures @ funds.prices().pct_change().iloc[-1][exposures.index]
    assert pd.read_csv(LOG)["realized"][0] == pytest.approx(100 * profit / exposures.sum())


def test_a_forecast_is_not_rewritten_once_its_outcome_is_known(volcore):
    shutil.copy(STORED / "log-1.csv", LOG)
    before = pd.read_csv(LOG)
    edit("units = -2000.0", "units = 500.0")
    volcore("run", "alpine.toml", "--date", before["date"][1])
    pd.testing.assert_frame_equal(pd.read_csv(LOG), before)


def test_a_log_of_version_1_is_scored_and_continued(volcore):
    shutil.copy(STORED / "log-1.csv", LOG)
    before = pd.read_csv(LOG)
    volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    after = pd.read_csv(LOG)
    pd.testing.assert_frame_equal(after[: len(before) - 1], before[:-1])
    breaches = (after["realized"] < -after["var"]).sum()
    printed = volcore("score", LOG)
    assert f"{breaches} breach" in printed
    assert f"in {len(before)} days" in printed
    assert "99% VaR of a long position over 1 day" in printed


@pytest.mark.parametrize(
    ("most", "day", "code"),
    [("100.0", "2012-06-29", 3), ("50000.0", "2012-07-04", 4), ("100.0", "2012-07-04", 5)],
)
def test_a_breach_and_stale_prices_have_their_own_codes(volcore, most, day, code):
    edit("most = 50000.0", f"most = {most}")
    printed = volcore("run", "alpine.toml", "--date", day, code=code)
    report = Path("alpine-2012-06-29.html").read_text("utf-8").partition('class="alerts"')[2]
    for text in (printed, report.partition("</div>")[0]):
        assert ("Limit breached: Desk" in text) == (code != 4)
        assert ("newer ones are due" in text) == (code != 3)


def test_units_that_lost_their_prices_stop_the_run(volcore):
    funds.prices().drop(columns="STK00").to_csv("prices.csv")
    assert "STK00" in volcore("run", "alpine.toml", "--date", "2012-06-29", code=2)
    assert not LOG.exists()


def test_a_value_that_lost_its_prices_alerts(volcore):
    edit('"STK00", kind = "asset", units = -2000.0', '"Acme", kind = "asset", value = 9000.0')
    edit(', proxy = "SP500"', "")
    assert "Acme cannot be priced" in volcore("run", "alpine.toml", "--date", "2012-06-29", code=2)
    edit("value = 9000.0", 'value = 9000.0, treatment = "leave out"')
    assert "No prices for Acme" in volcore("run", "alpine.toml", "--date", "2012-06-29", code=4)


def test_a_newer_file_that_fits_the_pattern_extends_the_prices(volcore):
    volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    whole = pd.read_csv(LOG)["var"][0]
    funds.prices().iloc[:-2].to_csv("prices.csv")
    funds.prices().iloc[-4:].to_csv("prices-new.csv")
    shutil.copy("alpine.toml", "copy.toml")  # whose log has no row yet
    volcore("run", "copy.toml", "--date", funds.NEXT_DAY)
    assert pd.read_csv("copy-log.csv")["var"][0] == pytest.approx(whole)


def test_the_workbook_has_number_formats_and_can_be_scored(volcore, monkeypatch):
    monkeypatch.delattr(openpyxl.worksheet._writer, "create_temporary_file")  # it needs no disk
    volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    book = openpyxl.load_workbook(path := f"alpine-{funds.NEXT_DAY}.xlsx")
    formats = {top.value: cell.number_format for top, cell, _ in book["Key figures"].columns}
    assert (formats["VaR (EUR)"], formats["VaR (%)"]) == ("#,##0", "0.00")
    assert not [cell.value for sheet in book for cell in sheet[1] if "_" in str(cell.value)]
    assert "Sell-off" in [cell.value for cell in book["All stresses"]["A"]]
    edit('model = "ewma"', "")
    volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    path = f"alpine-{funds.NEXT_DAY}-r2.xlsx"
    assert "99% VaR of a long" in volcore("score", path, "--sheet", "Daily forecasts")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n1,", "\n2,", "A newer Volcore"),
        ("2012-06-2", "2x/6/", "damaged"),
        ("log_", "", "damaged"),
    ],
)
def test_a_log_that_cannot_be_read_is_set_aside_as_it_is(volcore, old, new, message):
    shutil.copy(STORED / "log-1.csv", LOG)
    edit(old, new, LOG)
    before = LOG.read_bytes()
    assert message in volcore("run", "alpine.toml", "--date", funds.NEXT_DAY)
    assert Path("alpine-log-changed.csv").read_bytes() == before
    assert len(pd.read_csv(LOG)) == 1


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_in_the_middle_of_a_write_loses_no_row():
    shutil.copy(STORED / "log-1.csv", LOG)
    script = (
        "import os, pathlib, signal; from volcore.cli.output import write_file\n"
        "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)\n"
        f"write_file(pathlib.Path('{LOG}'), b'half a row')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert LOG.read_bytes() == (STORED / "log-1.csv").read_bytes()


def test_a_study_on_yahoo_fetches_its_holdings(volcore, replies):
    replies.update(
        {"BRK-B": chart(walk(1), currency="USD"), "^GSPC": chart(walk(2), currency="USD")}
    )
    Path("us.toml").write_text(
        'format = "volcore study"\nversion = 1\ncurrency = "USD"\nbenchmark = "^GSPC"\n'
        'holdings = [{asset = "BRK.B", units = 10}]\n'
        'prices = {source = "yahoo", tickers = ["^GSPC"]}\nsettings = {es_level = 0.975}\n'
    )
    printed = volcore("run", "us.toml", "--date", DAYS[-1].date())
    book = vc.Portfolio({"B": 10}, pd.DataFrame({"B": walk(1)}, DAYS) / 2)
    assert f"${vc.roll(vc.Recommended(), book).next_day.var() * book.value / 100:,.0f} (" in printed


def test_prices_that_are_not_there_are_named_before_the_server_starts(volcore):
    Path("prices.csv").unlink()
    for command in ("run", "--open"):
        assert "prices*.csv, are not in" in volcore(command, "alpine.toml", code=2)


def on_yahoo(volcore, replies, units, day, ratio=1):
    """The book's value, when Yahoo has or has not yet reported a split on row 650."""
    closes = [price / ratio for price in walk(1)]
    replies["OAK"] = chart(closes, currency="USD", splits=[(650, ratio)] * (ratio > 1))
    yahoo.CLOSES.clear()
    Path("us.toml").write_text(
        f'format = "volcore study"\nversion = 2\nholdings = [{{asset = "OAK", units = {units}}}]\n'
        'prices = {source = "yahoo"}\n'
    )
    volcore("run", "us.toml", "--date", DAYS[day].date())
    return pd.read_csv("us-log.csv")["value"].iloc[-1] / (walk(1)[day] / 2)


def test_the_log_shows_units_from_before_a_split_until_they_are_changed(volcore, replies):
    assert on_yahoo(volcore, replies, 100, 649) == pytest.approx(100)
    for units, day, shares in [
        (100, 650, 100),
        (100, 651, 100),
        (1000, 652, 100),
        (1200, 653, 120),
    ]:
        assert on_yahoo(volcore, replies, units, day, ratio=10) == pytest.approx(shares)
    assert pd.read_csv("us-log.csv")["realized"].abs().max() < 5


def test_a_saved_study_shows_units_from_before_a_split_in_a_newer_file(volcore):
    before = funds.analysis()
    Path("fund.toml").write_bytes(study_bytes(saved(before, None, [PriceFile(path="p*.csv")])))
    funds.prices()[:-1].to_csv("prices.csv")
    funds.prices()[-5:].assign(STK01=lambda table: table["STK01"] / 4).to_csv("prices2.csv")
    assert "units of STK01 count as 8,400 instead of 2,100" in volcore(
        "run", "fund.toml", "--date", funds.NEXT_DAY
    )
    value = pd.read_csv("fund-log.csv")["value"][0]
    assert value == pytest.approx(funds.book(until=funds.NEXT_DAY).value)


def test_a_report_does_not_replace_a_file_of_prices(volcore):
    path = Path(f"alpine-{funds.NEXT_DAY}.xlsx")
    funds.prices().to_excel(path)
    before = path.read_bytes()
    flags = "--prices", path, "--date", funds.NEXT_DAY
    assert f"Wrote {path.stem} (2).xlsx" in volcore("run", "alpine.toml", *flags)
    assert path.read_bytes() == before
