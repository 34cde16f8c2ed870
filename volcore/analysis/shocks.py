"""Moves that have not happened, filled in from a model's covariances of the risk factors."""

from collections.abc import Hashable
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.fund import Scenario
from volcore.analysis.trades import traded
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, require_side
from volcore.utils.notices import muted
from volcore.utils.summary import money_text

TWIST = ((2, 10), (-0.5, 0.5))
"""A twist of one point steepens the curve by that much between these tenors."""
PRICE_MOVES = range(-30, 31)
VOLATILITY_MOVES = (-30, 0, 50, 100)
DISTANCES = np.linspace(0, 200, 401)
"""In standard deviations: where the search for a loss looks."""
MAX_STARTS = 5
"""The largest risk factors, from whose directions it also starts."""
MAX_ITERATIONS = 100
TOLERANCE = 1e-7
"""In percent: the search ends when no market's move changes by more."""


class Shock(NamedTuple):
    total: float
    """The profit, in percent of the value."""
    factors: pd.DataFrame
    positions: pd.DataFrame
    alone: float | None = None
    """The same if the other markets stood still, for a shock to more than prices."""


def _covariance(analysis: Analysis) -> Floats:
    return analysis.recent(RECOMMENDED).next_day.factor_covariance


def is_in_points(analysis: Analysis, market: str) -> bool:
    """As a yield's move is. All others are in percent of their level."""
    kinds = analysis.portfolio.factors["kind"]
    return market in _curve_moves(analysis) or kinds.get(market) == "rate"


def _priced(analysis: Analysis, changes: pd.Series, covariance: Floats) -> Shock:
    """`changes` has the modelled factors, and perhaps others."""
    effects = analysis.pnl(changes.to_frame().T).iloc[0]
    effects = effects[analysis.portfolio.is_counted].sort_values()
    modelled = changes[analysis.assets].rename_axis("market")
    is_yield = analysis.portfolio.payoff.kinds == "rate"
    moves = {
        "shock": modelled.where(is_yield, 100 * np.expm1(modelled.to_numpy() / 100)),
        "sigmas": modelled / np.sqrt(np.diag(covariance)),
    }
    positions = pd.DataFrame({"profit": analysis.money(effects), "effect": effects})
    return Shock(
        total=float(effects.sum()),
        factors=pd.DataFrame(moves),
        positions=analysis.in_currency(positions.rename_axis("asset")),
    )


def _curve_moves(analysis: Analysis) -> dict[str, pd.Series]:
    """Each curve's parallel move and its twist, as the change of every yield for one point."""
    moves = {}
    for currency, own in analysis.portfolio.factors.query("kind == 'rate'").groupby("market"):
        moves[f"{currency!s} curve"] = pd.Series(1.0, own.index)
        moves[f"{currency!s} twist"] = pd.Series(np.interp(own["tenor"], *TWIST), own.index)
    return moves


def shockable(analysis: Analysis) -> list[str]:
    """The portfolio's own markets, with each curve as a whole, and then any other series."""
    own = compress(analysis.assets, analysis.portfolio.payoff.kinds != "rate")
    others = [] if analysis.market.kind == "curve" else analysis.market.series
    return list(dict.fromkeys([*own, *_curve_moves(analysis), *others]))


def _place(analysis: Analysis, name: Hashable) -> int:
    if name not in analysis.assets:
        raise InputError(
            f"{name} never moves, or duplicates another risk factor. Shock a different one."
        )
    return analysis.assets.index(name)


def shock_outcome(analysis: Analysis, scenario: Scenario) -> Shock:
    """The other markets take their expected moves, given the scenario's."""
    shapes = _curve_moves(analysis)
    known = [*analysis.portfolio.factors.index, *shapes]
    if outside := [name for name in scenario.moves if name not in known]:
        with muted():
            analysis = traded(analysis, dict.fromkeys(outside, 0.0))
    covariance = _covariance(analysis)
    payoff = analysis.portfolio.payoff

    given = pd.Series(dtype=float)
    mixes = []
    for name, move in scenario.moves.items():
        if name in shapes:
            shape = shapes[name]
        else:
            shape, move = pd.Series(1.0, [name]), payoff.log_return(_place(analysis, name), move)
        given = given.add(move * shape, fill_value=0.0)
        mixes.append(shape.reindex(analysis.assets, fill_value=0.0))
    # The others follow a curve's level or slope. Its tenors are too alike for a beta on each.
    mix = floats(mixes)
    betas = covariance @ mix.T @ np.linalg.pinv(mix @ covariance @ mix.T, hermitian=True)
    expected = betas @ mix @ given.reindex(analysis.assets, fill_value=0.0).to_numpy()
    changes = given.combine_first(pd.Series(payoff.plausible(expected), analysis.assets))
    shock = _priced(analysis, changes, covariance)
    if analysis.portfolio.factors["kind"][given.index].isin(["price", "currency"]).all():
        return shock
    still = given.reindex(analysis.portfolio.factors.index, fill_value=0.0)
    return shock._replace(alone=_priced(analysis, still, covariance).total)


def against_underlying(
    analysis: Analysis, series: str, options_alone: bool = False
) -> pd.DataFrame:
    """The profit in money, by the move of one series and of its volatility, both in percent."""
    factors = analysis.portfolio.factors
    (index,) = factors.index[(factors["kind"] == "volatility") & (factors["market"] == series)]
    grid = pd.MultiIndex.from_product([PRICE_MOVES, VOLATILITY_MOVES], names=[series, index])
    # Every factor is given, or one that has had the same past would move along.
    moves = grid.to_frame().reindex(columns=factors.index, fill_value=0.0)
    profits = analysis.pnl(100 * (moves / 100).apply(np.log1p))
    if options_alone:
        profits = profits.loc[:, analysis.portfolio.positions["kind"] == "option"]
    return analysis.money(profits.sum(axis=1)).unstack()


def market_fall(analysis: Analysis, name: str, asset: str, fall: float) -> pd.DataFrame:
    """Each position's expected move and profit under this model, when one asset falls."""
    table = analysis.next_day(name).stress(asset, -fall)
    table["effect"] *= require_side(analysis.settings.side)
    return analysis.in_currency(table.assign(profit=analysis.money(table["effect"])))


def var_as_correlations_rise(analysis: Analysis) -> pd.DataFrame:
    """VaR in money, by the percentage of the way that correlations have gone.

    A short position gains from correlations of +1, so the second column takes each to the sign
    that hurts. VaR is scaled with the portfolio's standard deviation.
    """
    covariance = _covariance(analysis)
    weights = analysis.factor_weights.to_numpy()
    sigmas = weights * np.sqrt(np.diag(covariance))
    now = weights @ covariance @ weights
    way = np.arange(0, 101, 5)
    ends = {"Toward +1": sigmas.sum() ** 2, "Against every position": np.abs(sigmas).sum() ** 2}
    var = analysis.money(analysis.risk(RECOMMENDED).var)
    columns = {name: var * np.sqrt(1 + way / 100 * (end / now - 1)) for name, end in ends.items()}
    return pd.DataFrame(columns, way)


def likeliest_loss(analysis: Analysis, amount: float) -> tuple[Shock, float]:
    """The moves nearest to none, by Mahalanobis distance, that lose `amount`; and that distance.

    This reverse stress test is a damped fixed-point iteration. At the nearest point the moves are
    proportional to the covariances times the loss's gradient, so each pass takes that direction,
    from central differences, and finds by Brent's method how far along it the loss is reached.
    """
    covariance = _covariance(analysis)
    wanted = 100 * amount / analysis.portfolio.value
    step = 1e-4 * np.eye(len(covariance))

    def loss(log_returns: Floats) -> Floats:
        changes = pd.DataFrame(log_returns.T, columns=analysis.returns.columns)
        return floats(-analysis.pnl(changes).to_numpy().sum(axis=1))

    def reach(direction: Floats) -> float:
        """How far along it the amount is first lost."""
        with np.errstate(over="ignore", invalid="ignore"):
            beyond = DISTANCES[loss(np.outer(direction, DISTANCES)) > wanted]
        if not len(beyond):
            return np.inf
        return float(
            scipy.optimize.brentq(
                lambda far: loss(far * direction[:, None])[0] - wanted, 0, beyond[0]
            )
        )

    def steepest(moves: Floats) -> Floats:
        gradient = loss(moves[:, None] + step) - loss(moves[:, None] - step)
        return floats(covariance @ gradient / np.sqrt(gradient @ covariance @ gradient + 1e-300))

    precision = np.linalg.pinv(covariance, hermitian=True)
    starts = [steepest(np.zeros(len(covariance)))]
    if analysis.portfolio.payoff.has_options:  # they can lose in several directions, or level off
        sizes = analysis.portfolio.sensitivities().abs().sum() * np.sqrt(np.diag(covariance))
        for k in np.argsort(-sizes.to_numpy())[:MAX_STARTS]:
            alone = np.eye(len(covariance))[k] / np.sqrt(precision[k, k])
            followed = covariance[k] / np.sqrt(covariance[k, k])
            starts += [alone, -alone, followed, -followed]
    distance, best = min((reach(start), k) for k, start in enumerate(starts))
    if distance == np.inf:
        raise InputError(
            f"The search found no moves within {DISTANCES[-1]:g} standard deviations that lose "
            f"{money_text(amount, analysis.currency)}. Try a smaller amount."
        )

    direction = starts[best]
    pace = 0.5  # a whole step would swing a large loss from one market to another
    for _ in range(MAX_ITERATIONS):
        towards = steepest(distance * direction)
        tried = direction + pace * (towards - direction)
        tried /= np.sqrt(tried @ precision @ tried)
        if (nearer := reach(tried)) > distance + TOLERANCE:
            pace /= 2
            continue
        change = np.abs(nearer * tried - distance * direction).max()
        direction, distance = tried, nearer
        if change < TOLERANCE:
            break
    return _priced(analysis, pd.Series(distance * direction, analysis.assets), covariance), distance
