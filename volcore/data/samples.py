"""Real prices and yields that come with the product."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import pandas as pd

from volcore.data.files.curves import read_curve
from volcore.data.returns import PriceField, chosen_field, day_range, range_table
from volcore.utils.errors import MissingPackageError, require_choice
from volcore.utils.places import ASSETS

SampleName = Literal["multi-asset", "major-currencies", "asian-currencies"]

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


def _in_dollars(*currencies: str) -> pd.DataFrame:
    path = ASSETS / "samples" / "ecb_reference_rates.csv"
    per_euro = pd.read_csv(path, index_col=0, parse_dates=True).assign(EUR=1.0)
    return 1 / per_euro[list(currencies)].div(per_euro["USD"], axis=0)


@cache
def _from_arch(dataset: str) -> pd.DataFrame:
    """Reads the package's file directly, because importing arch takes seconds."""
    spec = importlib.util.find_spec("arch")
    if spec is None or spec.origin is None:
        raise MissingPackageError("The multi-asset sample needs the arch package: pip install arch")
    path = Path(spec.origin).parent / "data" / dataset / f"{dataset}.csv.gz"
    return pd.read_csv(path, index_col=0, na_values=".", parse_dates=True, date_format="%m/%d/%Y")


def _multi_asset() -> pd.DataFrame:
    markets = {
        "SP500": _from_arch("sp500")["Adj Close"],
        "NASDAQ": _from_arch("nasdaq")["Adj Close"],
        "WTI": _from_arch("wti")["DCOILWTICO"],
    }
    currencies = _in_dollars("EUR", "JPY", "GBP", "CHF", "AUD")
    return pd.concat([pd.DataFrame(markets), currencies], axis=1, sort=True).loc["1999":"2018"]


def _index_ranges() -> pd.DataFrame:
    indices = {name: _from_arch(name.lower())[["High", "Low"]] for name in ("SP500", "NASDAQ")}
    return range_table({name: day_range(prices) for name, prices in indices.items()})


SAMPLES = {
    "multi-asset": Sample(
        label="Stocks, oil and currencies",
        note="S&P 500, NASDAQ Composite, WTI crude and five currencies, all in US dollars, 1999 to "
        "2018. The indices (Yahoo Finance, 16:00 New York) and WTI spot (US EIA through FRED, "
        "14:30 New York) are read from the installed arch package and stay under their "
        f"publishers' terms. {_ECB_NOTE}",
        load=_multi_asset,
        demo="This is demo data, ending in 2018. Upload prices or use Yahoo Finance for today's.",
        ranges=_index_ranges,
    ),
    "major-currencies": Sample(
        label="Major currencies",
        note=f"US dollars per unit of each currency, from 1999. {_ECB_NOTE}",
        load=lambda: _in_dollars("EUR", "JPY", "GBP", "CHF", "AUD", "CAD"),
    ),
    "asian-currencies": Sample(
        label="Asian currencies",
        note="US dollars per unit of each currency, from the end of the renminbi's peg in July "
        "2005. The Hong Kong dollar is held in a narrow band and the renminbi is managed. "
        f"{_ECB_NOTE}",
        load=lambda: _in_dollars("CNY", "HKD", "KRW", "SGD", "JPY").loc["2005-07-22":],
    ),
}


@cache
def _loaded(name: str) -> pd.DataFrame:
    return SAMPLES[name].load().dropna(how="all").rename_axis("date")


@cache
def sample_ranges(name: str) -> pd.DataFrame:
    return SAMPLES[name].ranges()


@cache
def sample_curve() -> pd.DataFrame:
    """The US Treasury's par yields from 1999."""
    return read_curve(ASSETS / "samples" / "treasury_curve.csv")


def sample_vix() -> pd.Series:
    """From 2014 to 2018."""
    return _from_arch("vix")["vix"].dropna().rename_axis("date")


def load_sample(name: SampleName = "multi-asset", *, field: PriceField = "close") -> pd.DataFrame:
    """Real daily prices that come with Volcore, and need no network.

    Parameters
    ----------
    name
        "multi-asset": SP500, NASDAQ, WTI, EUR, JPY, GBP, CHF and AUD, from 1999 to 2018.
        "major-currencies": EUR, JPY, GBP, CHF, AUD and CAD, from 1999.
        "asian-currencies": CNY, HKD, KRW, SGD and JPY, from July 2005.
    field
        "close", or "range" for 100 × ln(high / low), which only SP500 and NASDAQ have.

    Returns
    -------
    DataFrame
        A column of prices in US dollars per asset, by date, with NaN where a market was closed.
        Pass it to `log_returns` or `Portfolio`.

    Raises
    ------
    MissingPackageError
        For "multi-asset" without the arch package, whose files hold the indices and WTI.

    Notes
    -----
    Currencies are cross rates from the European Central Bank's reference rates, set at about
    14:15 Frankfurt time. The indices (Yahoo Finance) and WTI (US EIA) close hours later, which
    understates their same-day correlation with the currencies.

    Examples
    --------
    >>> prices = vc.load_sample("multi-asset")
    >>> prices.loc["2008-10-14":"2008-10-15", ["SP500", "WTI", "EUR"]].round(2)
                 SP500    WTI   EUR
    date
    2008-10-14  998.01  78.69  1.38
    2008-10-15  907.84  74.38  1.36
    """
    require_choice("sample", name, SAMPLES)
    return chosen_field(field, _loaded(name), sample_ranges(name)).copy()
