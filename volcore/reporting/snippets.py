"""The Python that gives what a page shows."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields, is_dataclass

import pandas as pd

from volcore.analysis.holdings import usual_rates, with_known_currencies
from volcore.analysis.regressors import Regressor
from volcore.analysis.settings import Settings
from volcore.analysis.study import Study
from volcore.data.holdings import records
from volcore.data.labels import Moment
from volcore.data.market import Market, Selection
from volcore.evaluation.sweep import Sweep
from volcore.forecast.contract import Model
from volcore.forecast.one_level import only_level
from volcore.models.blend import Blend


def literal(value: object) -> str:
    """A model as the shortest call that builds it; anything else as Python writes it."""
    if isinstance(value, Blend):
        return f"vc.Blend({', '.join(map(literal, value.members))})"
    if not is_dataclass(value):
        return repr(value)
    usual = {
        f.name: f.default_factory() if f.default_factory is not MISSING else f.default
        for f in fields(value)
    }
    given = {name: getattr(value, name) for name in usual if getattr(value, name) != usual[name]}
    return f"vc.{type(value).__name__}({_arguments(**given)})"


def _arguments(*positional: str, **named: object) -> str:
    return ", ".join(
        [
            *positional,
            *(f"{name}={literal(value)}" for name, value in named.items() if value is not None),
        ]
    )


def _moment(moment: Moment) -> str:
    return str(moment) if isinstance(moment, int) else f"'{moment}'"


def _reading(market: Market, selection: Selection, field: str | None = None) -> str:
    if market.kind == "sample":
        return f"vc.load_sample({_arguments(repr(market.origin[0]), field=field)})"
    if market.kind == "yahoo":
        return f"vc.download_prices({_arguments(repr(list(market.origin)), field=field)})"
    options = [
        asdict(one) | {"extend": market.extended or None, "field": field}
        for one in market.read_with
    ]
    if market.holds_returns:
        extra = {
            "fill": selection.fill or None,
            "sampling": None if selection.sampling == "daily" else selection.sampling,
        }
        given = _arguments(
            repr(list(market.origin)), **options[0], assets=list(selection.assets), **extra
        )
        return f"vc.read_returns({given})"
    if market.extended or all(one == options[0] for one in options):
        return f"vc.read_prices({_arguments(repr(list(market.origin)), **options[0])})"
    calls = [
        f"vc.read_prices({_arguments(repr(name), **one)})"
        for name, one in zip(market.origin, options, strict=True)
    ]
    return f"pd.concat([{', '.join(calls)}], axis=1, sort=True)"


def _table(market: Market, selection: Selection) -> list[str]:
    name = "returns" if market.holds_returns else "prices"
    span = ":".join(_moment(day) if day else "" for day in (selection.start, selection.end))
    lines = [
        f"{name} = {_reading(market, selection)}",
        f"{name} = {name}.loc[{span}, {list(selection.assets)!r}]",
    ]
    lines += [
        f"prices.loc[prices.index < {_moment(s.day)}, {s.asset!r}] /= {s.ratio!r}"
        for s in selection.splits
    ]
    if selection.skipped:
        rows = f"[{', '.join(map(_moment, selection.skipped))}]"
        if not isinstance(selection.skipped[0], int):
            rows = f"pd.to_datetime({rows})"
        lines.append(f"{name} = {name}.drop({rows}, errors='ignore')")
    return lines


def _with_imports(lines: list[str]) -> list[str]:
    imports = ["import volcore as vc"]
    if any("pd." in line for line in lines):
        imports.insert(0, "import pandas as pd")
    return [*imports, "", *lines]


def data(market: Market, selection: Selection) -> list[str]:
    lines = _table(market, selection)
    if not market.holds_returns:
        sampling = None if selection.sampling == "daily" else selection.sampling
        given = _arguments("prices", fill=selection.fill or None, sampling=sampling)
        lines.append(f"returns = vc.log_returns({given})")
    return _with_imports(lines)


def holdings(
    market: Market,
    selection: Selection,
    table: pd.DataFrame,
    currency: str | None,
    rates: pd.DataFrame | str | None,
    value: float | None,
) -> list[str]:
    """In place of `data`, for holdings on prices as they are."""
    table = with_known_currencies(table, market)
    reading, *picking = _table(market, selection)
    rates = usual_rates(table, market, currency) if rates is None else rates
    source = f"prices[{list(rates)!r}]" if isinstance(rates, pd.DataFrame) else repr(rates)
    given = _arguments("holdings", "prices", repr(currency), "rates", value=value)
    return _with_imports(
        [
            reading,
            f"rates = {source}",
            *picking,
            "holdings = pd.DataFrame([",
            *(f"    {line!r}," for line in records(table)),
            "])",
            f"book = vc.Portfolio({given})",
            "returns = book.returns",
        ]
    )


def _regressor(one: Regressor) -> str:
    values = f"{'ranges' if one.form == 'range' else 'columns'}[{one.series!r}]"
    if one.of_returns:
        values = f"vc.log_returns({values})"
    return f"{one.label!r}: {values}{' ** 2' if one.is_squared else ''}"


def with_regressors(data: list[str], market: Market, settings: Settings) -> list[str]:
    """The lines of `data` or `holdings`, and those that make the regressors."""
    groups = {"in_mean": settings.mean_regressors, "in_variance": settings.variance_regressors}
    chosen = {key: list(map(Regressor.of, names)) for key, names in groups.items() if names}
    every = [one for own in chosen.values() for one in own]
    selection = Selection(tuple(dict.fromkeys(one.series for one in every)))
    lines = []
    if any(one.form != "range" for one in every):
        lines.append(f"columns = {_reading(market, selection)}")
    if any(one.form == "range" for one in every):
        lines.append(f"ranges = {_reading(market, selection, 'range')}")
    for key, own in chosen.items():
        lines.append(f"{key} = pd.DataFrame({{{', '.join(map(_regressor, own))}}})")
    return _with_imports([*data[data.index("") + 1 :], *lines])


def _regressor_arguments(study: Study, model: Model) -> list[str]:
    return [f"{key}=in_{key.removesuffix('_regressors')}" for key in study.regressors_for(model)]


def _book(study: Study) -> list[str]:
    if study.holdings:
        return []
    held = [1, 0] if study.is_hedge else study.settings.weights
    return [f"book = vc.Portfolio.from_returns({_arguments('returns', weights=held)})"]


def _over_days(settings: Settings) -> dict[str, object]:
    if settings.horizon == 1:
        return {}
    method = None if settings.method == "paths" else settings.method
    return {"horizon": settings.horizon, "method": method}


def _roll(study: Study, name: str) -> str:
    s = study.settings
    every = study.refit_every(name)
    given = _arguments(
        literal(study.model(name)),
        "book",
        *_regressor_arguments(study, study.model(name)),
        window=s.window,
        weights="hedge" if study.is_hedge else None,
        refit_every=every if every > 1 else None,
        expanding=s.expanding or None,
        **_over_days(s),
    )
    return f"vc.roll({given})"


def _series(study: Study, name: str) -> str:
    if name in study.assets:
        return f"series = returns[{name!r}]"
    if study.settings.weights is None and not study.holdings:
        return "series = returns.mean(axis=1)"
    return f"series = returns @ {study.market_weights.tolist()!r}"


def overview(study: Study, *names: str) -> list[str]:
    s = study.settings
    at = f"{s.level!r}, {s.side!r}"
    es_at = f"{s.shortfall_level!r}, {s.side!r}"
    lines = _book(study)
    for name in names:
        lines.append(f"run = {_roll(study, name)}")
        if study.is_hedge:
            lines.append("print(run.next_day.hedge_ratio)")
        es = "" if only_level(study.model(name)) else f", run.next_day.es({es_at})"
        lines.append(f"print(run.next_day.var({at}){es})")
        lines.append(f"print(vc.score(run, {at}).verdict)")
    return lines


def markets() -> list[str]:
    return ["print(len(returns), returns.describe())"]


def volatility(study: Study, series: str) -> list[str]:
    model = study.settings.margin
    return [
        _series(study, series),
        f"fit = {literal(model)}.fit({_arguments('series', *_regressor_arguments(study, model))})",
        f"ahead = fit.forecast({study.settings.horizon})['volatility']",
        "print((ahead**2).mean() ** 0.5, fit.params, fit.std_errors())",
    ]


def correlation(study: Study, name: str, pair: tuple[str, str]) -> list[str]:
    return [
        *_book(study),
        f"run = {_roll(study.changed(horizon=1), name)}",
        f"print(run.correlation{pair!r}.iloc[-1])",
    ]


def backtest(study: Study, names: list[str], loss: str) -> list[str]:
    s = study.settings
    cards = f"cards = {{run.model.label: vc.score(run, {s.level!r}, {s.side!r}) for run in runs}}"
    return [
        *_book(study),
        "runs = [",
        *(f"    {_roll(study, name)}," for name in names),
        "]",
        cards,
        f"print(vc.rank(cards, {loss!r}).to_string())",
    ]


def sweep(study: Study, plan: Sweep) -> list[str]:
    """A call for each refit interval, because a model keeps its own."""
    windows = sorted({cell.window for cell in plan.cells})
    lines = _book(study)
    for every in sorted({cell.refit_every for cell in plan.cells}):
        cells = [cell for cell in plan.cells if cell.refit_every == every]
        models = dict.fromkeys(literal(cell.model) for cell in cells)
        call = _arguments(
            "models",
            "book",
            repr(windows),
            *dict.fromkeys(a for cell in cells for a in _regressor_arguments(study, cell.model)),
            **_over_days(study.settings),
            refit_every=[every] if every > 1 else None,
            level=plan.level,
            side=plan.side,
        )
        lines += [f"models = [{', '.join(models)}]", f"print(vc.sweep({call}).to_string())"]
    return lines


def contest(
    study: Study, series: str, models: Mapping[str, Model], window: int, days: int, *verdict: object
) -> list[str]:
    listed = [f"    {name!r}: {literal(model)}," for name, model in models.items()]
    return [
        _series(study, series),
        "models = {",
        *listed,
        "}",
        f"print(vc.contest(models, series, {window}, {days}).verdict{verdict!r})",
    ]


def break_test(study: Study, series: str, day: Moment) -> list[str]:
    return [
        _series(study, series),
        f"test = vc.break_test({literal(study.settings.margin)}, series, {_moment(day)})",
        "print(test.statistic, test.p_value, test.shifts)",
    ]
