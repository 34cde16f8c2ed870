"""A small fund of three shares, on real prices through the falls of February 2018."""

from datetime import date
from pathlib import Path

import pandas as pd

import volcore as vc
from volcore.analysis.store import Store
from volcore.analysis.stored_fund import StoredFund

_SAMPLE = vc.load_sample().loc["2016-09":"2018-02-28"].dropna(subset="SP500")
PRICES = _SAMPLE[["SP500", "NASDAQ", "WTI"]].ffill().set_axis(["OAK", "ASH", "ELM"], axis=1)
UNITS = {"OAK": 200, "ASH": 60, "ELM": 2000}
PROFIT = 100 * (PRICES @ pd.Series(UNITS)).pct_change()
CALM, FALL, CRASH = "2018-02-01", "2018-02-02", "2018-02-05"
LIMIT = '{ name = "Desk", kind = "percent", most = 2.2, level = 0.99, horizon = 1 }'
"""It holds on the calm day, and is breached after the crash."""


def write_study(units=UNITS, limit=LIMIT, name="fund", size="units", **prices):
    """In the current folder, with a file for each table of `prices`."""
    lines = ", ".join(
        f'{{ asset = "{asset}", {size} = {count} }}' for asset, count in units.items()
    )
    Path(f"{name}.toml").write_text(
        f'format = "volcore study"\nversion = 2\nholdings = [{lines}]\nlimits = [{limit}]\n'
        'prices = { source = "files", files = [{ path = "prices*.csv" }] }\n'
        "settings = { window = 250 }\n"
    )
    for file, table in prices.items():
        table.to_csv(f"{file}.csv")


def stored(name="fund"):
    return StoredFund.from_file(Store.users(), Path(f"{name}.toml"))


def analysis(day, name="fund"):
    return stored(name).analysis(date.fromisoformat(day))


def log(name="fund"):
    return pd.read_csv(f"{name}-log.csv", index_col="date")


def book(day, **units):
    return vc.Portfolio(UNITS | units, PRICES.loc[:day])


def var(portfolio, model=None, **terms):
    """In money."""
    level = terms.pop("level", 0.99)
    run = vc.roll(model or vc.Recommended(), portfolio, 250, **terms)
    return run.next_day.var(level) * portfolio.value / 100
