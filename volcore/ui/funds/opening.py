"""A saved study, put back into the controls."""

from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import streamlit as st

from volcore.analysis.settings import Settings
from volcore.data.files.options import ReadOptions
from volcore.data.files.reader import file_content
from volcore.ui.funds import session
from volcore.ui.inputs import read_options, state, uploads

if TYPE_CHECKING:  # it is slow to import, and most sessions open no study
    from volcore.analysis.study_file import SavedStudy

_SAME_IN_URL = (
    *("window", "horizon", "method", "expanding", "side", "value"),
    *("variance", "dist", "mean", "prior", "decay", "copula", "shrink", "blend", "law"),
)
"""The settings whose names are also their controls' keys."""
_at_start: list[Path] = []
"""The study that the server was started on: the only one whose paths are ever read."""


def _settings_choices(settings: Settings, assets: tuple[str, ...]) -> dict[str, object]:
    usual = asdict(Settings())
    changed = {name: value for name, value in asdict(settings).items() if value != usual[name]}
    choices: dict[str, object] = {name: changed.get(name) for name in _SAME_IN_URL}
    choices |= dict(zip("pq", changed.get("order", ()), strict=False))
    choices |= dict(zip("mn", changed.get("dcc_order", ()), strict=False))
    choices |= dict(zip(("ar", "ma"), changed.get("arma_order", ()), strict=False))
    choices |= {
        "mean.x": changed.get("mean_regressors"),
        "variance.x": changed.get("variance_regressors"),
        "level": 100 * settings.level if "level" in changed else None,
        "es": 100 * settings.shortfall_level,
        "refit": settings.refit_every,
    }
    if isinstance(settings.weights, tuple):
        weights = zip(assets, settings.weights, strict=True)
        choices |= {f"weight.{asset}": 100.0 * weight for asset, weight in weights}
    return choices


def _reading_choices(name: str, options: ReadOptions) -> dict[str, object]:
    given = asdict(options) | {"columns": options.columns and ";".join(options.columns)}
    return {read_options.key(option, name): value for option, value in given.items()}


def restore(study: "SavedStudy") -> None:
    """Its price files are named, for the user to upload, and never opened."""
    prices = study.prices
    fund = study.fund
    currency = fund.currency or None
    if currency is None and fund.holdings is not None:
        currency = session.NONE  # or one would be guessed from the holdings
    state.choices().clear()
    st.session_state[session.OPENED_STUDY] = study
    st.session_state[session.SCENARIOS] = {scenario.name: scenario for scenario in fund.scenarios}
    session.set_limits(fund.limits)
    if fund.holdings is not None:
        session.hold(fund.holdings)
    state.choose(
        name=fund.name or None,
        currency=currency,
        rates=study.rates,
        benchmark=fund.benchmark or session.NONE,
        model=study.model,
        data=prices.source,
        tickers=" ".join(prices.tickers) or None,
        asset=prices.assets,
        start=prices.start,
        end=prices.end,
        sampling="weekly" if prices.sampling == "weekly" else None,
        fill=prices.fill or None,
        skip=prices.skip or None,
        split=prices.split or None,
        **{"benchmark.currency": fund.benchmark_currency},
        **_settings_choices(study.settings, prices.assets or ()),
    )
    for file in prices.files:
        state.choose(**_reading_choices(PurePath(file.path).name, file.read))
    state.check_again()


def paths_of_uploads() -> list[str]:
    """Where a later run should look: as the opened study says, or else beside the study."""
    opened = session.opened_study()
    patterns = [file.path for file in opened.prices.files] if opened else []
    paths = (
        next((path for path in patterns if is_named_by(name, path)), name)
        for name in uploads.held()
    )
    return list(dict.fromkeys(paths))


def is_named_by(name: str, path: str) -> bool:
    return name == PurePath(path).name or fnmatch(name, PurePath(path).name)


def _loaded(path: Path) -> tuple["SavedStudy", list[tuple[Path, ReadOptions]]]:
    from volcore.analysis.price_files import found_files
    from volcore.analysis.study_file import read_study

    study = read_study(*file_content(path))
    return study, found_files(study.prices.files, path.parent)


def open_at_start(path: Path) -> None:
    """A study that cannot be opened is refused now, before the server starts."""
    _loaded(path)
    _at_start[:] = [path.resolve()]


def begin_session() -> None:
    """Each new session reads the study and its prices afresh. A reload keeps its URL's choices."""
    if not _at_start or st.session_state.get("begun"):
        return
    st.session_state["begun"] = True
    linked = dict(state.choices())
    study, files = _loaded(_at_start[0])
    restore(study)
    for path, options in files:
        name = uploads.keep(*file_content(path), beside_namesake=True)
        state.choose(**_reading_choices(name, options))
    state.choices().update(linked)
