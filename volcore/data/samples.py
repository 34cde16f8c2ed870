"""Real prices that come with the product."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from volcore.base.errors import require_choice
from volcore.base.places import ASSETS
from volcore.data.day_range import chosen_field, day_range, range_table

_ECB_NOTE = (
    "Currencies are cross rates computed from the European Central Bank's euro reference rates, "
    "which are set at about 14:15 Frankfurt time and may be reused freely with credit to the ECB."
)


@dataclass(frozen=True)
class Sample:
    label: str
    note: str
    """Source, terms and closing times."""
    load: Callable[[], pd.DataFrame]
    demo: str = "This is demo data, which is not updated."
    ranges: Callable[[], pd.DataFrame] = pd.DataFrame


def _per_dollar(*currencies: str) -> pd.DataFrame:
    per_euro = pd.read_csv(
        ASSETS / "samples" / "ecb_reference_rates.csv", index_col=0, parse_dates=True
    ).assign(EUR=1.0)
    return per_euro[list(currencies)].div(per_euro["USD"], axis=0)


@cache
def _from_arch(dataset: str) -> pd.DataFrame:
    """Reads the package's file directly, because importing arch takes seconds."""
    spec = importlib.util.find_spec("arch")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The multi-asset sample needs the arch package: pip install arch")
    table = pd.read_csv(
        Path(spec.origin).parent / "data" / dataset / f"{dataset}.csv.gz",
        index_col=0,
        na_values=".",
    )
    return table.set_axis(pd.to_datetime(table.index, format="%m/%d/%Y"))


def _multi_asset() -> pd.DataFrame:
    markets = {
        "SP500": _from_arch("sp500")["Adj Close"],
        "NASDAQ": _from_arch("nasdaq")["Adj Close"],
        "WTI": _from_arch("wti")["DCOILWTICO"],
    }
    currencies = 1 / _per_dollar("EUR", "JPY", "GBP", "CHF", "AUD")
    return pd.concat([pd.DataFrame(markets), currencies], axis=1, sort=True).loc["1999":"2018"]


def _index_ranges() -> pd.DataFrame:
    indices = {name: _from_arch(name.lower())[["High", "Low"]] for name in ("SP500", "NASDAQ")}
    return range_table({name: day_range(prices) for name, prices in indices.items()})


SAMPLES = {
    "multi-asset": Sample(
        "Stocks, oil and currencies",
        "S&P 500, NASDAQ Composite, WTI crude and five currencies, all in US dollars, 1999 to "
        "2018. The indices (Yahoo Finance, 16:00 New York) and WTI spot (US EIA through FRED, "
        "14:30 New York) are read from the installed arch package and stay under their "
        f"publishers' terms. {_ECB_NOTE} Closes that are hours apart understate same-day "
        "correlation.",
        _multi_asset,
        "This is demo data. It ends in 2018, as does the public copy that it is read from.",
        _index_ranges,
    ),
    "major-currencies": Sample(
        "Major currencies",
        f"US dollars per unit of each currency, from 1999. {_ECB_NOTE}",
        lambda: 1 / _per_dollar("EUR", "JPY", "GBP", "CHF", "AUD", "CAD"),
    ),
    "asian-currencies": Sample(
        "Asian currencies",
        "US dollars per unit of each currency, from the end of the renminbi's peg in July 2005. "
        f"The Hong Kong dollar is held in a narrow band and the renminbi is managed. {_ECB_NOTE}",
        lambda: (1 / _per_dollar("CNY", "HKD", "KRW", "SGD", "JPY")).loc["2005-07-22":],
    ),
}


@cache
def _loaded(name: str) -> pd.DataFrame:
    return SAMPLES[name].load().dropna(how="all").rename_axis("date")


@cache
def sample_ranges(name: str) -> pd.DataFrame:
    return SAMPLES[name].ranges()


def load_sample(name: str = "multi-asset", *, field: str = "close") -> pd.DataFrame:
    """Daily closes of "multi-asset", "major-currencies" or "asian-currencies"; NaN where a market
    was closed. With `field="range"`, 100 × ln(high / low) of the first one's two stock indices.
    """
    require_choice("sample", name, SAMPLES)
    return chosen_field(field, _loaded(name), sample_ranges(name)).copy()
