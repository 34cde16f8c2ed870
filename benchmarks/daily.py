"""What a day's run costs as a fund's record grows, and as funds are added."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks._shared import header, row, seconds
from volcore.analysis.record import Record
from volcore.analysis.store import Store
from volcore.cli import main as volcore

POSITIONS = 20
DAYS = pd.bdate_range("2008-01-01", periods=3100)
RUNS = 3
"""Each is for a new day."""


@contextmanager
def _funds(count: int) -> Iterator[None]:
    """Each has prices of its own, so that none is answered from another's results."""
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        mock.patch.dict(os.environ, VOLCORE_HOME=folder),
    ):
        for fund in range(count):
            shocks = np.random.default_rng(fund).standard_t(6, (len(DAYS), POSITIONS + 1))
            moves = 0.007 * (shocks[:, :1] + shocks[:, 1:])
            prices = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), DAYS).add_prefix("S")
            prices.round(4).rename_axis("date").to_csv(f"prices{fund}.csv")
            lines = ", ".join(f'{{ asset = "{name}", units = 100 }}' for name in prices)
            Path(f"fund{fund}.toml").write_text(
                f'format = "volcore study"\nversion = 5\nholdings = [{lines}]\n'
                'limits = [{ name = "VaR", kind = "percent", most = 20 },'
                ' { name = "Backtest", kind = "breaches", most = 9, horizon = 1 }]\n'
                f'prices = {{ source = "files", files = [{{ path = "prices{fund}.csv" }}] }}\n'
            )
            _run(f"fund{fund}.toml", DAYS[-RUNS - 1])
        yield


def _run(what: str, day: pd.Timestamp) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(SystemExit):
        volcore(["run", what, "--date", f"{day:%Y-%m-%d}"])


def _lengthen_the_record(days: int) -> None:
    """With copies of its one row."""
    store = Store.users()
    fund = store.entries()[0].id
    first = Record(store, fund).table().iloc[0].to_dict()
    past = DAYS[-RUNS - days : -RUNS]
    rows = {
        day: first | {"outcome_date": following, "realized": 0.1}
        for day, following in pairwise(past)
    }
    Record(store, fund, rows).write_pending()


def _a_days_seconds(funds: int, days: int) -> float:
    with _funds(funds):
        _lengthen_the_record(days)
        spent = min(seconds(lambda day=day: _run("--all", day)) for day in DAYS[-RUNS:])
        assert len(pd.read_csv("fund0-log.csv")) >= 1 + RUNS, "a run has failed"
    return spent


def main() -> None:
    header("Funds", "Days of record", "A day's run", "Against the first row")
    base = None
    for funds, days in [(1, 10), (1, 2520), (10, 10)]:
        spent = _a_days_seconds(funds, days)
        base = base or spent
        row(funds, f"{days:,}", f"{spent:.2f} s", f"{spent / base:.2f}×")
