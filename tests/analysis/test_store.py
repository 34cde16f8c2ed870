"""The store loses nothing that it has confirmed."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from volcore.analysis import database, store
from volcore.analysis.edits import merged
from volcore.analysis.record import Record
from volcore.analysis.store import Store, StoredFile
from volcore.analysis.stored_fund import StoredFund
from volcore.data.files.options import ReadOptions
from volcore.utils.errors import InputError

STORED = Path(__file__).parents[1] / "stored" / "store-1.sqlite"
FILE = StoredFile("prices.csv", b"date,OAK\n", ReadOptions(decimal=",", columns=("OAK",)))
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, limits and modes")


@pytest.fixture
def fund():
    own = Store.users()
    own.save(fund := own.add(), b"first", [FILE], None, "Entered")
    own.rename(fund, "Secret fund")
    return fund


def study(fund):
    """As a new process would find it."""
    return Store.users().version(fund).study


def in_another_process(fund, lines):
    start = "import os, resource, signal; from volcore.analysis.store import *\n"
    script = f"{start}own, fund = Store.users(), {fund!r}\n{lines}"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_looking_creates_nothing():
    assert Store.users().entries() == []
    assert not Store.users().path.parent.exists()


@on_posix
def test_only_its_owner_can_read_it(fund):
    path = Store.users().path
    assert [one.stat().st_mode & 0o777 for one in (path, path.parent)] == [0o600, 0o700]


def test_edits_are_undone_and_redone_with_their_files(fund):
    own = Store.users()
    own.save(fund, b"second", [], None, "Removed")
    own.undo(fund)
    own.undo(fund)  # the first version stays
    assert own.version(fund)[1:] == (b"first", [FILE])
    own.undo(fund, back=False)
    assert own.version(fund)[1:] == (b"second", [])
    own.undo(fund)
    own.save(fund, b"third", [], None, "Another way")
    assert own.step(fund, back=False) is None
    own.undo(fund)
    assert study(fund) == b"first"


def test_files_that_no_undo_can_reach_are_let_go(fund, monkeypatch):
    monkeypatch.setattr(store, "UNDO_DEPTH", 2)
    own = Store.users()
    for k in range(5):
        own.save(fund, b"%d" % k, [FILE._replace(content=b"%d" % k)], None, "Prices")
    assert own.one("SELECT count(*) FROM contents") == 3
    for _ in range(5):
        own.undo(fund)
    assert own.version(fund).files[0].content == b"2"
    assert own.study(1) == b"first"


def test_a_deleted_fund_leaves_no_trace(fund):
    own = Store.users()
    Record(own, fund).add(pd.Timestamp("2024-01-02"), {"positions": "Secret position"})
    assert b"Secret" in own.path.read_bytes()
    own.delete(fund)
    assert [path for path in own.path.parent.iterdir() if b"Secret" in path.read_bytes()] == []
    assert own.one("SELECT count(*) FROM contents") == 0


def test_two_funds_of_one_name_are_told_apart(fund):
    own = Store.users()
    own.rename(own.add(), "Secret fund")
    assert own.named("Secret fund").id == fund != own.named("Secret fund (2)").id


def test_a_name_can_lose_its_brackets(fund):
    own = Store.users()
    for name in ("Oak (hedged)", "Oak"):
        own.rename(fund, name)
        assert own.entry(fund).name == name


@on_posix
def test_a_kill_keeps_what_was_confirmed_and_nothing_else(fund):
    lines = (
        "own.save(fund, b'confirmed', [], None, 'Edit')\n"
        "with own.writing():\n"
        "    own.save(fund, b'half', [StoredFile('big', os.urandom(2**23))], None, 'Edit')\n"
        "    os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert in_another_process(fund, lines).returncode == -signal.SIGKILL
    assert Store.users().path.stat().st_size > 2**22  # it was caught in the middle of writing
    assert study(fund) == b"confirmed"
    assert Store.users().one("SELECT * FROM pragma_integrity_check") == "ok"


@on_posix
def test_a_full_disk_is_named_and_loses_nothing(fund):
    lines = (
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2**18, 2**18))\n"
        "own.save(fund, b'too much', [StoredFile('big', os.urandom(2**20))], None, 'Edit')"
    )
    assert "Nothing in it was changed. Free some space" in in_another_process(fund, lines).stderr
    assert Store.users().version(fund)[1:] == (b"first", [FILE])


def test_writers_take_turns(fund):
    def count_on(_):
        own = Store.users()
        with own.writing():
            own.save(fund, own.version(fund).study + b"+", [], None, "Edit")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_on, range(12)))
    assert study(fund) == b"first" + 12 * b"+"


def test_two_edits_of_one_study_are_both_kept():
    def document(window=500, **units):
        lines = tuple({"asset": name, "units": count} for name, count in units.items())
        return {"holdings": lines, "settings": {"window": window}}

    base, mine, theirs = (
        document(A=1, B=1, C=1),
        document(A=2, B=1),
        document(250, A=1, B=3, C=1, D=1),
    )
    assert merged(base, mine, theirs) == document(250, A=2, B=3, D=1)


def test_a_store_in_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(database, "MAX_IN_MEMORY", 2**20)
    own = Store()
    own.save(fund := own.add(), b"first", [], None, "Entered")
    with pytest.raises(InputError, match=r"1 MB at most.*Delete a fund"):
        own.save(fund, b"second", [StoredFile("big", os.urandom(2**20))], None, "Edit")
    assert own.version(fund).study == b"first"


@pytest.fixture
def version_1(tmp_path):
    return Path(shutil.copy(STORED, tmp_path))


def assert_is_whole(path):
    own = Store(path)
    fund = StoredFund.from_entry(own, own.named("Oak fund"))
    analysis = fund.analysis(date(2018, 2, 5))
    assert analysis.fund.holdings["units"].to_dict() == {"OAK": 300, "ASH": 60, "ELM": 2000}
    assert (analysis.settings.window, analysis.fund.limits[0].most) == (250, 2.2)
    history = fund.record.history()
    assert history["revision"].tolist() == [2, 1, 1]
    assert history["var"].iloc[0] == pytest.approx(analysis.risk("recommended").var, rel=0.02)
    assert history[["realized", "actual"]].iloc[-1].round(2).tolist() == [-3.73, -3.76]
    own.undo(fund.id)
    assert StoredFund.from_entry(own, own.named("Oak fund")).fund.holdings["units"]["OAK"] == 200


def test_a_store_of_version_1_opens_whole(version_1):
    assert_is_whole(version_1)


def test_a_migration_is_made_whole_or_not_at_all(version_1, monkeypatch):
    step = "ALTER TABLE funds ADD COLUMN colour TEXT"
    released = database.MIGRATIONS
    monkeypatch.setattr(database, "MIGRATIONS", [*released, f"{step}; no statement"])
    with pytest.raises(InputError, match="cannot be used"):
        Store(version_1).entries()
    assert version_1.read_bytes() == STORED.read_bytes()
    monkeypatch.setattr(database, "MIGRATIONS", [*released, step])
    assert_is_whole(version_1)
    assert sqlite3.connect(version_1).execute("SELECT colour FROM funds").fetchall() == [(None,)]
    monkeypatch.setattr(database, "MIGRATIONS", released)
    with pytest.raises(InputError, match="A newer Volcore"):
        Store(version_1).entries()
