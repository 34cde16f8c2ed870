"""The Python that gives what a page shows."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields, is_dataclass
from typing import Any

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.regressors import Regressor
from volcore.analysis.settings import Settings
from volcore.data.holdings import records
from volcore.data.labels import Moment
from volcore.data.market import MarketData
from volcore.data.sources import DOWNLOAD
from volcore.evaluation.sweep import Sweep
from volcore.forecast.contract import Model, only_level
from volcore.models.blend import Blend
from volcore.reporting.markets import adjustments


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


def _reading(market: MarketData, field: str | None = None) -> str:
    if market.kind == "sample":
        return f"vc.load_sample({_arguments(repr(market.origin[0]), field=field)})"
    if market.kind == "yahoo":
        return f"vc.download_prices({_arguments(repr(list(market.tickers)), field=field)})"
    options = [asdict(one) | {"field": field} for one in market.read_with]
    if market.holds_returns:
        extra = {
            "fill": market.fill or None,
            "sampling": None if market.sampling == "daily" else market.sampling,
        }
        given = _arguments(repr(list(market.origin)), **options[0], assets=market.chosen, **extra)
        return f"vc.read_returns({given})"
    if market.extended or all(one == options[0] for one in options):
        return f"vc.read_prices({_arguments(repr(list(market.origin)), **options[0])})"
    calls = [
        f"vc.read_prices({_arguments(repr(name), **one)})"
        for name, one in zip(market.origin, options, strict=True)
    ]
    return f"pd.concat([{', '.join(calls)}], axis=1, sort=True)"


def _table(market: MarketData) -> list[str]:
    name = "returns" if market.holds_returns else "prices"
    span = ":".join(_moment(day) if day else "" for day in (market.start, market.end))
    lines = [
        f"{name} = {_reading(market)}",
        f"{name} = {name}.loc[{span}, {market.chosen!r}]",
    ]
    lines += [
        f"prices.loc[prices.index < {_moment(s.day)}, {s.asset!r}] /= {s.ratio!r}"
        for s in market.split
        if s.asset in market.chosen and s not in market.lapsed
    ]
    if market.skip:
        rows = f"[{', '.join(map(_moment, market.skip))}]"
        if not isinstance(market.skip[0], int):
            rows = f"pd.to_datetime({rows})"
        lines.append(f"{name} = {name}.drop({rows}, errors='ignore')")
    return lines


def _returns(market: MarketData) -> list[str]:
    lines = _table(market)
    if not market.holds_returns:
        sampling = None if market.sampling == "daily" else market.sampling
        given = _arguments("prices", fill=market.fill or None, sampling=sampling)
        lines.append(f"returns = vc.log_returns({given})")
    return lines


def _holdings(analysis: Analysis) -> list[str]:
    """Currencies and rates are written out, since a plain table of prices does not have them."""
    portfolio = analysis.portfolio
    reading, *picking = _table(analysis.market)
    rates = portfolio.rate_source
    source = f"prices[{list(rates)!r}]" if isinstance(rates, pd.DataFrame) else repr(rates)
    currency = repr(analysis.fund.currency)
    named: dict[str, Any] = {"value": analysis.settings.value}
    for what, name in portfolio.downloaded:
        named.setdefault(what, {})[name] = DOWNLOAD
    given = _arguments("holdings", "prices", currency, "rates", **named)
    return [
        reading,
        f"rates = {source}",
        *picking,
        "holdings = pd.DataFrame([",
        *(f"    {row!r}," for row in records(portfolio.holdings)),
        "])",
        f"book = vc.Portfolio({given})",
        "returns = book.returns",
    ]


def _regressor(one: Regressor) -> str:
    values = f"{'ranges' if one.form == 'range' else 'columns'}[{one.series!r}]"
    if one.of_returns:
        values = f"vc.log_returns({values})"
    return f"{one.label!r}: {values}{' ** 2' if one.is_squared else ''}"


def _regressors(market: MarketData, settings: Settings) -> list[str]:
    groups = {"in_mean": settings.mean_regressors, "in_variance": settings.variance_regressors}
    chosen = {key: list(map(Regressor.parse, names)) for key, names in groups.items() if names}
    every = [one for own in chosen.values() for one in own]
    market = market.only([one.series for one in every])
    lines = []
    if any(one.form != "range" for one in every):
        lines.append(f"columns = {_reading(market)}")
    if any(one.form == "range" for one in every):
        lines.append(f"ranges = {_reading(market, 'range')}")
    for key, own in chosen.items():
        lines.append(f"{key} = pd.DataFrame({{{', '.join(map(_regressor, own))}}})")
    return lines


def program(analysis: Analysis, question: list[str]) -> str:
    """The imports and the data, and then the lines of one of the functions below.

    Empty where that takes more than a few lines: for prices that are mended or from two sources,
    for holdings on returns, on weekly closes or on files of curves, and for regressors from
    adjusted data.
    """
    market = analysis.market
    if (
        market.bad
        or (market.origin and market.tickers)
        or market.kind == "curve"
        or analysis.fund.paths
    ):
        return ""
    if analysis.holdings is None:
        if market.shared_history:
            return ""
        lines = _returns(market)
    elif (
        market.holds_returns
        or market.sampling == "weekly"
        or (market.split and analysis.portfolio.dated)
    ):
        return ""
    else:
        lines = _holdings(analysis)
    if any("_regressors=" in line for line in question):
        if adjustments(market):
            return ""
        lines += _regressors(market, analysis.settings)
    imports = ["import pandas as pd"] if any("pd." in line for line in lines) else []
    return "\n".join([*imports, "import volcore as vc", "", *lines, *question])


def _regressor_arguments(analysis: Analysis, model: Model) -> list[str]:
    return [f"{key}=in_{key.removesuffix('_regressors')}" for key in analysis.regressors_for(model)]


def _book(analysis: Analysis) -> list[str]:
    if analysis.holdings is not None:
        return []
    held = [1, 0] if analysis.is_hedge else analysis.settings.weights
    return [f"book = vc.Portfolio.from_returns({_arguments('returns', weights=held)})"]


def _over_days(settings: Settings) -> dict[str, object]:
    if settings.horizon == 1:
        return {}
    method = None if settings.method == "paths" else settings.method
    return {"horizon": settings.horizon, "method": method}


def _roll(analysis: Analysis, name: str) -> str:
    s = analysis.settings
    every = analysis.refit_every(name)
    given = _arguments(
        literal(analysis.model(name)),
        "book",
        *_regressor_arguments(analysis, analysis.model(name)),
        window=s.window,
        weights="hedge" if analysis.is_hedge else None,
        refit_every=every if every > 1 else None,
        expanding=s.expanding or None,
        **_over_days(s),
    )
    return f"vc.roll({given})"


def _series(analysis: Analysis, name: str) -> str:
    if name in analysis.assets:
        return f"series = returns[{name!r}]"
    if analysis.settings.weights is None and analysis.holdings is None:
        return "series = returns.mean(axis=1)"
    return f"series = returns @ {analysis.factor_weights.tolist()!r}"


def overview(analysis: Analysis, *names: str) -> list[str]:
    s = analysis.settings
    at = f"{s.level!r}, {s.side!r}"
    es_at = f"{s.es_level!r}, {s.side!r}"
    lines = _book(analysis)
    for name in names:
        lines.append(f"run = {_roll(analysis, name)}")
        if analysis.is_hedge:
            lines.append("print(run.next_day.hedge_ratio)")
        es = "" if only_level(analysis.model(name)) else f", run.next_day.es({es_at})"
        lines.append(f"print(run.next_day.var({at}){es})")
        lines.append(f"print(vc.score(run, {at}).verdict)")
    return lines


def markets() -> list[str]:
    return ["print(len(returns), returns.describe())"]


def volatility(analysis: Analysis, series: str) -> list[str]:
    model = analysis.settings.margin
    given = _arguments("series", *_regressor_arguments(analysis, model))
    return [
        _series(analysis, series),
        f"fit = {literal(model)}.fit({given})",
        f"ahead = fit.forecast({analysis.settings.horizon})['volatility']",
        "print((ahead**2).mean() ** 0.5, fit.params, fit.std_errors())",
    ]


def correlation(analysis: Analysis, name: str, pair: tuple[str, str]) -> list[str]:
    return [
        *_book(analysis),
        f"run = {_roll(analysis.changed(horizon=1), name)}",
        f"print(run.correlation{pair!r}.iloc[-1])",
    ]


def backtest(analysis: Analysis, names: list[str], loss: str) -> list[str]:
    s = analysis.settings
    cards = f"cards = {{run.model.label: vc.score(run, {s.level!r}, {s.side!r}) for run in runs}}"
    return [
        *_book(analysis),
        "runs = [",
        *(f"    {_roll(analysis, name)}," for name in names),
        "]",
        cards,
        f"print(vc.rank(cards, {loss!r}).to_string())",
    ]


def sweep(analysis: Analysis, plan: Sweep) -> list[str]:
    """A call for each refit interval, because a model keeps its own."""
    windows = sorted({cell.window for cell in plan.cells})
    lines = _book(analysis)
    for every in sorted({cell.refit_every for cell in plan.cells}):
        cells = [cell for cell in plan.cells if cell.refit_every == every]
        models = dict.fromkeys(literal(cell.model) for cell in cells)
        call = _arguments(
            "models",
            "book",
            repr(windows),
            *dict.fromkeys(a for cell in cells for a in _regressor_arguments(analysis, cell.model)),
            **_over_days(analysis.settings),
            refit_every=[every] if every > 1 else None,
            level=plan.level,
            side=plan.side,
            own_days=plan.own_days or None,
        )
        lines += [f"models = [{', '.join(models)}]", f"print(vc.sweep({call}).to_string())"]
    return lines


def contest(
    analysis: Analysis,
    series: str,
    models: Mapping[str, Model],
    window: int,
    days: int,
    *scoring: object,
) -> list[str]:
    listed = [f"    {name!r}: {literal(model)}," for name, model in models.items()]
    return [
        _series(analysis, series),
        "models = {",
        *listed,
        "}",
        f"contest = vc.contest(models, series, {window}, {days})",
        f"print(contest.verdict{scoring!r})",
        f"standings = contest.losses{scoring!r}.mean().to_frame('mean_loss')",
        f"standings['set_p'] = contest.confidence_set{scoring!r}",
        "print(standings.sort_values('mean_loss').to_string())",
    ]


def break_test(analysis: Analysis, series: str, day: Moment) -> list[str]:
    return [
        _series(analysis, series),
        f"test = vc.break_test({literal(analysis.settings.margin)}, series, {_moment(day)})",
        "print(test.statistic, test.p_value, test.rank, test.shifts)",
    ]
