"""The command that runs what a page was asked for."""

import shlex
from dataclasses import asdict

from volcore.analysis.regressors import usual_assets
from volcore.analysis.settings import Settings
from volcore.data.market import Market, Selection, split_text


def _flags(**values: object) -> list[str]:
    words = []
    for name, value in values.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value)) or None
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


def _source(market: Market) -> list[str]:
    if market.kind == "sample":
        return _flags(sample=market.origin)
    if market.kind == "yahoo":
        return _flags(tickers=market.origin)
    return [*market.origin, *_flags(**asdict(market.read_with[0]))]


def _picking(market: Market, selection: Selection, settings: Settings) -> list[str]:
    usual = usual_assets(market, settings)
    words = _flags(
        assets=None if selection.assets == tuple(usual) else selection.assets,
        start=selection.start,
        end=selection.end,
        sampling=None if selection.sampling == "daily" else selection.sampling,
        fill=selection.fill,
    )
    words += [f"--skip={day}" for day in selection.skipped]
    words += [f"--split={split_text(split)}" for split in selection.splits]
    return words


def _changed(settings: Settings) -> dict[str, object]:
    usual = asdict(Settings())
    changed = {name: value for name, value in asdict(settings).items() if value != usual[name]}
    if settings.weights == "hedge":  # its defaults differ, so these are always spelled out
        changed |= {"weights": None, "variance": settings.variance, "mean": settings.mean}
    return changed | {"static": not settings.dynamic}


def command(
    verb: str, market: Market, selection: Selection, settings: Settings | None, **own: object
) -> str:
    """Settings that differ from the defaults become flags, and so does each of `own`."""
    settings = settings or Settings()
    data = [*_source(market), *_picking(market, selection, settings)]
    return shlex.join(["volcore", verb, *data, *_flags(**_changed(settings) | own)])
