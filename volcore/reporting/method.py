"""How the forecasts were made, and what must be said beside them."""

from collections.abc import Sequence

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import EACH_ASSET, ONE_SERIES, RECOMMENDED
from volcore.analysis.regressors import Regressor
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.period import DAY, UNKNOWN
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.contract import takes_regressors
from volcore.forecast.draws import next_period_paths, past_paths, whole_paths
from volcore.portfolio.portfolio import Portfolio
from volcore.utils.errors import require_side

INTERVAL_NOTE = (
    "A 90% interval from 500 refits to resampled data. It covers estimation error, not model "
    "error, and in simulations it is somewhat too narrow."
)
MONEY_NOTE = "Each position is revalued exactly."
CAP_NOTE = (
    "A short position's loss has no limit, so a market's rise is capped at its 99.9% point "
    "(further out for levels above 99%). The cap is never less than a doubling of the price."
)
PROJECTED = (
    "Beyond one period the regressors are projected from their past, with no shocks of their own, "
    "which tends to understate the risk."
)

MIN_BEYOND = 10
"""Paths beyond the VaR, below which it is not to be trusted."""


def _paths_notes(analysis: Analysis, parts: Sequence[Spec]) -> list[str]:
    settings, period = analysis.settings, analysis.period
    by_factor = analysis.is_by_factor(RECOMMENDED)
    alone = analysis.holdings is None or not analysis.portfolio.payoff.has_options
    markets = len(analysis.assets)
    sizes = {1 if alone and part.entry.margins == ONE_SERIES else markets for part in parts}
    sizes |= {markets} if by_factor else set()
    coming = min(
        whole_paths(size, True) if by_factor else next_period_paths(size) for size in sizes
    )
    past = min(past_paths(size) for size in sizes)
    least = "at least " if len(sizes) > 1 or by_factor else ""
    notes = [
        f"Risk over {period.count(settings.horizon)} comes from {least}{coming:,} simulated paths "
        f"for the coming period and {past:,} for each past one."
    ]
    if past * (1 - settings.level) < MIN_BEYOND:
        notes.append(
            "Few simulated paths go beyond the VaR at this level, so the backtest's figures are "
            "rough."
        )
    return notes


def _horizon_notes(analysis: Analysis, parts: Sequence[Spec]) -> list[str]:
    settings, period = analysis.settings, analysis.period
    dynamic = [part for part in parts if part.entry.simulates]
    notes = []
    if dynamic and settings.method == "paths":
        notes += _paths_notes(analysis, dynamic)
    elif dynamic:
        notes.append(
            f"The one-{period.name} distribution is scaled to the horizon, which misses any skew "
            "that builds up."
        )
    if static := dict.fromkeys(part.entry.label for part in parts if part not in dynamic):
        scaled = f"the one-{period.name} risk is scaled by the square root of time"
        notes.append(f"Under {', '.join(static)}, {scaled}.")
    return [*notes, "Only non-overlapping periods are tested."]


def margin_notes(parts: Sequence[Spec]) -> list[str]:
    built_on_one = (part for part in parts if part.entry.margins and part.kind != "garch")
    if all(part.settings.has_margin for part in built_on_one):
        return []
    return [
        "Switching GARCH cannot be a margin, so models that need a margin use plain GARCH instead. "
        "To use switching GARCH, choose the model named GARCH."
    ]


def without_regressors(settings: Settings, subject: str) -> str:
    """For what fits its models without the regressors that are chosen."""
    if not settings.regressors:
        return ""
    return f"{subject} leaves the regressors out."


def regressors_sentence(settings: Settings, takers: Sequence[str]) -> str:
    """Empty if none is chosen. `takers` are the models that use them."""
    places = {"mean": settings.mean_regressors, "variance": settings.variance_regressors}
    used = [
        f"{', '.join(Regressor.parse(name).label for name in names)} in the {place}"
        for place, names in places.items()
        if names
    ]
    if not used:
        return ""
    if not takers:
        return "None of these models takes the regressors."
    sentence = f"Regressors of {', '.join(takers)}, as of the close before: {'; '.join(used)}."
    return f"{sentence} {PROJECTED}" if settings.horizon > 1 else sentence


def looks_ahead(portfolio: Portfolio) -> bool:
    """Whether a short history or a gap was filled in, which uses a beta from later days."""
    prices = portfolio.marked
    extended = (portfolio.proxied.any() & ~portfolio.proxied.all()).any()
    return bool(extended or (prices and prices.missing.any(axis=None)))


def _refits_sentence(analysis: Analysis, names: Sequence[str]) -> str:
    labels_by_interval: dict[str, list[str]] = {}
    for name in sorted(dict.fromkeys(names), key=analysis.refit_every):
        if analysis.spec(name).estimated:
            when = analysis.period.every(analysis.refit_every(name))
            labels_by_interval.setdefault(when, []).append(analysis.label(name))
    if not labels_by_interval:
        return "No parameter is estimated."
    if len(labels_by_interval) == 1:
        return f"Parameters are re-estimated {next(iter(labels_by_interval))}."
    return " ".join(
        f"Re-estimated {when}: {', '.join(labels)}." for when, labels in labels_by_interval.items()
    )


def method_note(analysis: Analysis, names: Sequence[str]) -> str:
    s = analysis.settings
    days = f"the {s.window:,} returns before it"
    if s.expanding:
        days = f"all earlier returns (at least {s.window:,})"
    if not looks_ahead(analysis.portfolio):
        days += " and nothing later"
    said = [f"Each forecast uses {days}.", _refits_sentence(analysis, names)]
    if analysis.is_hedge and any(analysis.spec(n).entry.margins == EACH_ASSET for n in names):
        said.append(f"Margins: {s.joint_margin.label}.")
    if analysis.portfolio.dated:
        said.append("The backtest uses the holdings as they were held at each previous close.")
    elif analysis.holdings is not None:
        said.append("The backtest applies today's exposures to every past period.")
        if analysis.portfolio.payoff.repriced:
            said.append(
                "Bonds, options and forwards keep today's terms and market levels throughout."
            )
    if s.regressors:
        takers = [analysis.label(name) for name in names if takes_regressors(analysis.model(name))]
        said.append(regressors_sentence(s, takers))
    return " ".join(said)


def caveats(analysis: Analysis, names: Sequence[str]) -> list[str]:
    settings = analysis.settings
    period = analysis.period
    parts = [part for name in names for part in analysis.spec(name).parts]
    dists = dict.fromkeys(DISTRIBUTIONS[part.settings.dist] for part in parts if part.entry.margins)
    notes = [dist.caveat for dist in dists if dist.caveat]
    if any(part.entry.one_level for part in parts):
        notes.append("CAViaR forecasts the VaR at one level and no distribution, so it has no ES.")
    notes += margin_notes(parts)
    if settings.horizon > 1:
        notes += _horizon_notes(analysis, parts)
    if swapped := [name for name in names if name != RECOMMENDED and analysis.is_by_factor(name)]:
        notes.append(
            f"So that the options can be repriced, {', '.join(map(analysis.label, swapped))} is "
            "applied to each risk factor, with the window's correlations."
        )
    has_prior = RECOMMENDED in names or any(part.settings.prior for part in parts)
    if has_prior and period not in (DAY, UNKNOWN):
        notes.append(
            "Estimates are pulled toward values typical of daily returns, but these returns are "
            f"{period.adjective}."
        )
    if analysis.is_hedge or (require_side(settings.side) * analysis.portfolio.shares < 0).any():
        notes.append(CAP_NOTE)
    return notes
