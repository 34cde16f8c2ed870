"""A saved study: the holdings, settings, limits, scenarios and source of prices, as TOML.

Reading one opens no other file, so a study from a stranger is safe to parse.
"""

import datetime
import tomllib
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

import pandas as pd
import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    NonNegativeInt,
    PlainSerializer,
    ValidationError,
    create_model,
)

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.fund import Fund, Scenario
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.corrections import Mark, Split
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import naming
from volcore.data.holdings import (
    COLUMNS,
    DATED_TERMS,
    NUMBERS,
    NUMERIC_TERMS,
    checked_holdings,
    records,
)
from volcore.data.market import MarketData
from volcore.data.samples import SAMPLES
from volcore.data.sources import WORDS
from volcore.utils.errors import InputError, require_choice
from volcore.utils.options import among, option_values, options

FORMAT = "volcore study"
VERSION = 5
"""Version 4 lacks the date of a share's value, and wrote a `stale_after` of 3 for the default.
Version 3 also lacks the terms of bonds, options and forwards, their market data, and `notes`.
Version 2 also lacks `valued`, and the marks of bad prices and real moves; and version 1 the
settings for ARMA, regressors and a copula's law. Defaults stand in.
"""
PREAMBLE = """\
# A Volcore study. `volcore --open` shows it, and `volcore run` reports on fresh prices.
# Levels and weights are fractions. Paths start from this file's folder, and may hold a *.

"""
ENDING = "# End of the study."
"""TOML that is cut short can still be valid, and would open with the default settings."""


def _spelled(parse: Callable[[str], object]) -> Any:
    """The type of a list whose items are stored as text."""
    return tuple[
        Annotated[str, BeforeValidator(str), AfterValidator(parse), PlainSerializer(str)], ...
    ]


_STORED_TYPES = {
    "split": _spelled(Split.parse),
    "bad": _spelled(Mark.parse),
    "real": _spelled(Mark.parse),
    "rates": Literal["ecb", "yahoo"] | None,
    "stale_after": NonNegativeInt,
    **{what: _spelled(options(Fund)[what].parse or str) for what in WORDS},
}
"""Of the options whose keys differ from their fields."""


class _Part(BaseModel):
    # A misspelt key that was passed over would give a wrong figure in silence.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class PriceFile(_Part):
    path: str
    read: ReadOptions = ReadOptions()


def _cell(column: str) -> Any:
    if column in ("date", *DATED_TERMS):
        return datetime.date | None, None
    return float | None if column in NUMBERS + NUMERIC_TERMS else str | None, None


_CELLS: Any = {"asset": (str, ...)} | {column: _cell(column) for column in COLUMNS}
Position: Any = create_model("Position", __base__=_Part, **_CELLS)


class Valued(_Part):
    """The positions when the study was saved, which tell units from before a later split."""

    date: datetime.date
    exposures: dict[str, float]


def _with_options(owner: type) -> Any:
    """The base of a table that has a key for each option of the dataclass."""
    types = get_type_hints(owner) | _STORED_TYPES
    keys: Any = {name: (types[name], own.default) for name, own in options(owner).items()}
    return create_model(owner.__name__, __base__=_Part, **keys)


class Prices(_with_options(MarketData)):  # type: ignore[misc]
    source: str
    files: tuple[PriceFile, ...] = ()
    tickers: tuple[str, ...] = ()


class SavedStudy(_with_options(Fund)):  # type: ignore[misc]
    model: str | None = None
    """The one that is set against Recommended."""
    holdings: tuple[Position, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    notes: tuple[str, ...] = ()
    prices: Prices
    settings: Settings
    valued: Valued | None = None

    @property
    def valuations(self) -> dict[pd.Timestamp, dict[Hashable, float]]:
        valued = self.valued
        return {pd.Timestamp(valued.date): dict(valued.exposures.items())} if valued else {}

    @property
    def fund(self) -> Fund:
        holdings = None
        if self.holdings:
            holdings = checked_holdings(pd.DataFrame(map(dict, self.holdings)))
        return Fund(holdings, self.scenarios, self.notes, **among(Fund, dict(self)))

    def holding(self, holdings: pd.DataFrame | None) -> "SavedStudy":
        lines = () if holdings is None else records(holdings)
        return self.model_copy(update={"holdings": tuple(Position(**line) for line in lines)})

    def select(self, market: MarketData) -> MarketData:
        """The study's assets, dates and corrections, on these data."""
        return replace(market, **among(MarketData, dict(self.prices)))


def saved(analysis: Analysis, model: str | None, files: Sequence[PriceFile] = ()) -> SavedStudy:
    """`files` say where a later run finds the prices, if those are the user's own."""
    market = analysis.market
    prices = option_values(market) | {
        "source": market.origin[0] if market.kind == "sample" else market.kind,
        "files": files,
        "tickers": market.tickers,
        "assets": market.chosen if analysis.fund.holdings is None else None,
    }
    valued = None
    holdings = analysis.fund.holdings  # as entered, so that a new name finds new prices
    if holdings is not None and market.kind != "sample":
        with suppress(InputError):  # a book is also saved before it can be valued
            holdings = analysis.with_quote_dates(holdings)
            exposures = {
                str(name): size for name, size in analysis.portfolio.positions["exposure"].items()
            }
            valued = Valued(date=analysis.returns.index[-1].date(), exposures=exposures)
    return SavedStudy(
        **option_values(analysis.fund),
        model=model,
        holdings=() if holdings is None else records(holdings),
        scenarios=analysis.fund.scenarios,
        notes=analysis.fund.notes,
        prices=prices,
        settings=analysis.settings,
        valued=valued,
    )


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
            f"It is damaged, or is not a study ({cause}). Correct it, or save the study again."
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
    if version < 5 and document.get("stale_after") == 3:
        del document["stale_after"]
    if isinstance(settings := document.setdefault("settings", {}), dict):
        # In a study, ES is at the VaR's level unless it has its own.
        settings.setdefault("es_level", settings.get("level", Settings.level))
    return document


def _complaint(error: ValidationError) -> str:
    first = error.errors()[0]
    place = ", ".join(f"entry {x + 1}" if isinstance(x, int) else x for x in first["loc"])
    unknown = first["type"] in ("extra_forbidden", "unexpected_keyword_argument")
    cause = "This key is not known" if unknown else first["msg"].removeprefix("Value error, ")
    return f"It is damaged at {place}: {cause.rstrip('.')}. Correct that, or save the study again."


def _check(study: SavedStudy) -> None:
    """All that can be told without prices."""
    prices = study.prices
    settings = study.settings
    require_choice("source of prices", prices.source, [*SAMPLES, "files", "yahoo", "curve"])
    if prices.source == "files" and not prices.files:
        raise InputError("Its prices come from files, but it names none. Save the study again.")
    if study.holdings and (settings.side != "long" or settings.weights is not None):
        raise InputError("Its holdings have their own sizes and signs. Remove side and weights.")
    if settings.weights is not None and len(settings.weights) != len(prices.assets or ()):
        raise InputError("It needs one weight for each asset. Correct the weights.")
    # Building the fund and the models checks them.
    _ = study.fund, settings.joint_margin, Spec.parse(study.model or RECOMMENDED, settings).model


@lru_cache(16)
def stored_study(content: bytes) -> SavedStudy:
    """As a store has it, where it may be half entered."""
    return SavedStudy.model_validate(_document(content))


def read_study(name: str, content: bytes) -> SavedStudy:
    with naming(name):
        try:
            study = SavedStudy.model_validate(_document(content))
        except ValidationError as error:
            raise InputError(_complaint(error)) from error
        _check(study)
    return study


def found_files(
    files: Sequence[PriceFile], folder: Path, what: str = "prices"
) -> list[tuple[Path, ReadOptions]]:
    """Each with its way of reading; a pattern's in the order of their names.

    This is only for a study that was given on the command line.
    """
    found: dict[Path, ReadOptions] = {}
    for file in files:
        pattern = Path(file.path).expanduser()
        paths = [folder / pattern]
        if not paths[0].exists():
            paths = sorted((folder / pattern.anchor).glob(str(pattern.relative_to(pattern.anchor))))
        if not paths:
            raise InputError(
                f"The study's {what}, {file.path}, are not in {folder.resolve()}. Put them there, "
                "or correct the path in the study."
            )
        found |= dict.fromkeys(paths, file.read)
    return list(found.items())
