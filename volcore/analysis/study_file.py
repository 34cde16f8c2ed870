"""A saved study: the holdings, settings, limits, scenarios and source of prices, as TOML.

Nothing here reads a path, so a file from a stranger is safe to parse.
"""

import datetime
import tomllib
from collections.abc import Sequence
from typing import Literal

import pandas as pd
import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from volcore.analysis.fund import Fund, Limit, Scenario
from volcore.analysis.review import Review
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import naming
from volcore.data.holdings import checked_holdings, records
from volcore.data.labels import Moment
from volcore.data.market import Market, Selection, parse_split, split_text
from volcore.data.samples import SAMPLES
from volcore.portfolio.calendar import USUAL_DELAY
from volcore.utils.errors import InputError, require_choice, require_level, require_side

FORMAT = "volcore study"
VERSION = 2
"""Version 1 lacks the settings for ARMA, regressors and a copula's law; defaults stand in."""
PREAMBLE = """\
# A Volcore study. `volcore --open` shows it, and `volcore run` reports on fresh prices.
# Levels and weights are fractions. Paths start from this file's folder, and may hold a *.

"""
ENDING = "# End of the study."
"""TOML that is cut short can still be valid, and would open with the default settings."""


class _Part(BaseModel):
    # A misspelt key that was passed over would give a wrong figure in silence.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class PriceFile(_Part):
    path: str
    read: ReadOptions = ReadOptions()


class Prices(_Part):
    source: str
    files: tuple[PriceFile, ...] = ()
    tickers: tuple[str, ...] = ()
    assets: tuple[str, ...] | None = None
    start: Moment | None = None
    end: Moment | None = None
    sampling: Literal["daily", "weekly"] = "daily"
    fill: bool = False
    skip: tuple[Moment, ...] = ()
    split: tuple[str, ...] = ()

    def selection(self, market: Market) -> Selection:
        return Selection(
            assets=self.assets or tuple(market.table.columns),
            start=self.start,
            end=self.end,
            sampling=self.sampling,
            fill=self.fill,
            skipped=self.skip,
            splits=tuple(map(parse_split, self.split)),
        )


class Position(_Part):
    asset: str
    kind: str = "asset"
    units: float | None = None
    value: float | None = None
    weight: float | None = None
    multiplier: float | None = None
    currency: str | None = None
    group: str | None = None
    priced_by: str | None = None
    proxy: str | None = None
    date: datetime.date | None = None


class SavedStudy(_Part):
    name: str = ""
    currency: str | None = None
    rates: Literal["ecb", "yahoo"] | None = None
    benchmark: str | None = None
    benchmark_currency: str | None = None
    model: str | None = None
    """The one that is set against Recommended."""
    stale_after: int = Field(USUAL_DELAY, ge=0)
    holdings: tuple[Position, ...] = ()
    limits: tuple[Limit, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    prices: Prices
    settings: Settings = Settings()

    @property
    def fund(self) -> Fund:
        holdings = None
        if self.holdings:
            holdings = checked_holdings(pd.DataFrame(map(dict, self.holdings)))
        return Fund(
            name=self.name,
            holdings=holdings,
            currency=self.currency,
            rates=self.rates,
            benchmark=self.benchmark,
            benchmark_currency=self.benchmark_currency,
            limits=self.limits,
            scenarios=self.scenarios,
            stale_after=self.stale_after,
        )


def saved(review: Review, model: str | None, files: Sequence[PriceFile] = ()) -> SavedStudy:
    """`files` say where a later run finds the prices, if those are the user's own."""
    market = review.market
    selection = review.selection
    fund = review.fund
    prices = Prices(
        source=market.origin[0] if market.kind == "sample" else market.kind,
        files=tuple(files),
        tickers=market.origin if market.kind == "yahoo" else (),
        assets=None if review.matched else selection.assets,
        start=selection.start,
        end=selection.end,
        sampling="weekly" if selection.sampling == "weekly" else "daily",
        fill=selection.fill,
        skip=selection.skipped,
        split=tuple(map(split_text, selection.splits)),
    )
    given = {
        "name": fund.name,
        "currency": fund.currency,
        "rates": fund.rates,
        "benchmark": fund.benchmark,
        "benchmark_currency": fund.benchmark_currency,
        "model": model,
        "stale_after": fund.stale_after,
        "holdings": records(review.matched.holdings) if review.matched else (),
        "limits": fund.limits,
        "scenarios": fund.scenarios,
        "prices": prices,
        "settings": review.settings,
    }
    return SavedStudy.model_validate(given)


def study_bytes(study: SavedStudy) -> bytes:
    """Settings are written even where they are the defaults, which may change."""
    content = {"format": FORMAT, "version": VERSION, **study.model_dump(exclude_none=True)}
    return f"{PREAMBLE}{tomli_w.dumps(content)}\n{ENDING}\n".encode()


def _document(content: bytes) -> dict[str, object]:
    try:
        document = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "it is not plain text"
        raise InputError(
            f"It is damaged, or is not a study ({cause}). Mend it, or save the study again."
        ) from error
    if document.pop("format", None) != FORMAT:
        raise InputError("It is not a Volcore study. Save one on the Portfolio page.")
    if PREAMBLE.splitlines()[0].encode() in content and ENDING.encode() not in content:
        raise InputError("It is cut short, or has lost its closing comment. Save the study again.")
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError(f"It is damaged: it has no version. Add the line version = {VERSION}.")
    if version > VERSION:
        raise InputError(
            f"A newer Volcore saved it, in version {version} of the format, and this one reads up "
            f"to version {VERSION}. Update Volcore."
        )
    return document


def _complaint(error: ValidationError) -> str:
    first = error.errors()[0]
    place = ", ".join(f"entry {x + 1}" if isinstance(x, int) else x for x in first["loc"])
    unknown = first["type"] in ("extra_forbidden", "unexpected_keyword_argument")
    cause = "This key is not known" if unknown else first["msg"].removeprefix("Value error, ")
    return f"It is damaged at {place}: {cause.rstrip('.')}. Mend that, or save the study again."


def _check(study: SavedStudy) -> None:
    """All that can be told without prices."""
    prices = study.prices
    settings = study.settings
    require_choice("source of prices", prices.source, [*SAMPLES, "files", "yahoo"])
    if prices.source == "files" and not prices.files:
        raise InputError("Its prices come from files, but it names none. Save the study again.")
    for text in prices.split:
        parse_split(text)
    require_level(settings.level)
    require_level(settings.shortfall_level)
    require_side(settings.side)
    settings.require_known_names()
    if study.holdings and (settings.side != "long" or settings.weights is not None):
        raise InputError("Its holdings have their own sizes and signs. Remove side and weights.")
    if settings.weights is not None and (
        isinstance(settings.weights, str) or len(settings.weights) != len(prices.assets or ())
    ):
        raise InputError("Its weights are not one number for each of its assets. Mend them.")
    # Building the fund and the model checks them.
    _ = study.fund
    if study.model:
        _ = Spec.of(study.model, settings).model


def read_study(name: str, content: bytes) -> SavedStudy:
    with naming(name):
        try:
            study = SavedStudy.model_validate(_document(content))
        except ValidationError as error:
            raise InputError(_complaint(error)) from error
        _check(study)
    return study
