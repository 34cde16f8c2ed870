"""Moves that have not happened, filled in from Recommended's covariances of the markets."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.fund import Scenario
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.portfolio.portfolio import book_of
from volcore.risk.next_day import covariance_of
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, require_side
from volcore.utils.money import money_text
from volcore.utils.notices import muted
from volcore.utils.summary import level_text

MODEL_NOTE = (
    "Markets move together by their recent volatilities and the window's correlations, as in "
    "Recommended's contributions. In a real crash, correlations often rise."
)
FARTHEST = 200.0
"""In standard deviations: where the search for a loss gives up."""
MOST_ITERATIONS = 100
TOLERANCE = 1e-7
"""In percent: the search ends when no market's move changes by more."""


class Shock(NamedTuple):
    total: float
    """The profit, in percent of the value."""
    markets: pd.DataFrame
    positions: pd.DataFrame


def _covariance(study: Study) -> Floats:
    return covariance_of(study.recent(RECOMMENDED).next_day)


def _shock(study: Study, log_returns: Floats, covariance: Floats) -> Shock:
    markets = pd.Index(study.assets, name="market")
    effects = study.effects(pd.DataFrame([log_returns], columns=markets)).iloc[0]
    effects = effects[study.weights != 0].sort_values()
    moves = {
        "shock": 100 * np.expm1(log_returns / 100),
        "sigmas": log_returns / np.sqrt(np.diag(covariance)),
    }
    positions = pd.DataFrame({"profit": study.money(effects), "effect": effects})
    return Shock(
        total=float(effects.sum()),
        markets=pd.DataFrame(moves, markets),
        positions=study.in_currency(positions.rename_axis("asset")),
    )


def shockable(review: Review) -> list[str]:
    """The portfolio's own markets, and then any other series at hand."""
    return list(dict.fromkeys([*review.study.assets, *review.market.table]))


def _market_of(study: Study, name: Hashable) -> int:
    if name not in study.assets:
        raise InputError(f"{name} never moves, or repeats another market. Shock another one.")
    return study.assets.index(name)


def outcome(review: Review, scenario: Scenario) -> Shock:
    """The other markets take their expected moves, given the scenario's."""
    study = review.study
    if outside := [name for name in scenario.moves if name not in study.assets]:
        with muted():
            study = review.traded(dict.fromkeys(outside, 0.0)).study
    covariance = _covariance(study)
    given = [_market_of(study, name) for name in scenario.moves]
    moves = 100 * np.log1p(floats(list(scenario.moves.values())) / 100)
    betas = covariance[:, given] @ np.linalg.pinv(covariance[np.ix_(given, given)], hermitian=True)
    log_returns = betas @ moves
    log_returns[given] = moves
    return _shock(study, log_returns, covariance)


def moves_text(moves: Mapping[str, float]) -> str:
    return ", ".join(f"{market} {move:+g}%" for market, move in moves.items())


def outcome_sentence(study: Study, scenario: Scenario, shock: Shock) -> str:
    verb = "lose" if shock.total < 0 else "gain"
    return (
        f"With {moves_text(scenario.moves)}, and the other markets following, today's positions "
        f"would {verb} {study.amount_text(shock.total)}."
    )


def scenarios_table(review: Review) -> pd.DataFrame:
    """A scenario that cannot be worked out keeps its row, with the reason."""
    rows = []
    for scenario in review.fund.scenarios:
        try:
            total = outcome(review, scenario).total
            basis = moves_text(scenario.moves)
        except InputError as error:
            total = np.nan
            basis = f"✗ {error}"
        rows.append((scenario.name, review.study.money(total), total, basis))
    table = pd.DataFrame(rows, columns=["scenario", "profit", "effect", "basis"])
    return review.study.in_currency(table.set_index("scenario"))


def var_as_correlations_rise(study: Study) -> pd.DataFrame:
    """VaR in money, by the percentage of the way that correlations have gone.

    A short position gains from correlations of +1, so the second column takes each to the sign
    that hurts. VaR is scaled with the portfolio's standard deviation.
    """
    covariance = _covariance(study)
    weights = study.market_weights.to_numpy()
    sigmas = weights * np.sqrt(np.diag(covariance))
    now = weights @ covariance @ weights
    way = np.arange(0, 101, 5)
    ends = {"Toward +1": sigmas.sum() ** 2, "Against every position": np.abs(sigmas).sum() ** 2}
    var = study.money(study.risk(RECOMMENDED).var)
    columns = {name: var * np.sqrt(1 + way / 100 * (end / now - 1)) for name, end in ends.items()}
    return pd.DataFrame(columns, way)


def correlations_sentence(study: Study, table: pd.DataFrame, way: int) -> str:
    now = money_text(table.iloc[0].iloc[0], study.currency)
    together, against = (money_text(amount, study.currency) for amount in table.loc[way].to_numpy())
    worst = "" if together == against else f", or to {against} if each turns against the portfolio"
    return (
        f"With correlations {way}% of the way to one, the {level_text(study.settings.level)} VaR "
        f"goes from {now} to {together}{worst}."
    )


def likeliest_loss(study: Study, amount: float) -> tuple[Shock, float]:
    """The moves nearest to none, by Mahalanobis distance, that lose `amount`; and that distance.

    This reverse stress test is a damped fixed-point iteration. At the nearest point the moves are
    proportional to the covariances times the loss's gradient, so each pass takes that direction,
    from central differences, and finds by Brent's method how far along it the loss is reached.
    """
    covariance = _covariance(study)
    payoff = book_of(study.book).payoff
    held = require_side(study.settings.side) * study.weights.to_numpy()
    wanted = 100 * amount / study.book.value
    step = 1e-4 * np.eye(len(covariance))

    def loss(log_returns: Floats) -> Floats:
        return floats(-held @ payoff.gains(log_returns))

    def excess(distance: float, direction: Floats) -> float:
        return float(loss(distance * direction[:, None])[0] - wanted)

    moves = np.zeros(len(covariance))
    distance = 0.0
    distances = np.linspace(0, FARTHEST, 401)
    for _ in range(MOST_ITERATIONS):
        gradient = loss(moves[:, None] + step) - loss(moves[:, None] - step)
        direction = covariance @ gradient / np.sqrt(gradient @ covariance @ gradient)
        if distance:  # half steps, or a large loss would swing from one market to another
            direction = (direction + moves / distance) / 2
        with np.errstate(over="ignore", invalid="ignore"):
            beyond = distances[loss(np.outer(direction, distances)) > wanted]
        if not len(beyond):
            raise InputError(
                f"No moves within {FARTHEST:g} standard deviations lose "
                f"{money_text(amount, study.currency)}. Try a smaller amount."
            )
        distance = scipy.optimize.brentq(excess, 0, beyond[0], args=(direction,))
        earlier = moves
        moves = distance * direction
        if np.abs(moves - earlier).max() < TOLERANCE:
            break
    return _shock(study, moves, covariance), distance


def likeliest_sentence(study: Study, shock: Shock, distance: float) -> str:
    parts = (study.market_weights * shock.markets["shock"]).abs().nlargest(3)
    moves = ", ".join(f"{name} {shock.markets['shock'][name]:+.1f}%" for name in parts.index)
    span = study.period.count(study.settings.horizon)
    return (
        f"The likeliest way to lose {study.money_text(shock.total)} in {span} is led by {moves}. "
        f"Together the markets move {distance:.1f} standard deviations."
    )
