"""From a model's blocks to the distribution of a portfolio's profit, in percent of its value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.forecast.contract import Block, ClosedForm, Scenarios
from volcore.forecast.draws import SEED, Paths
from volcore.forecast.mixtures import Blended
from volcore.forecast.shapes import Parametric, Shape, Simulated, join_shapes
from volcore.portfolio.attribution import FactorForecast
from volcore.portfolio.compounding import cap_rises, compounded
from volcore.portfolio.elliptical import CHANCES, VALUES_AT_ONCE, elliptical_draws, even_draws
from volcore.portfolio.exposures import Exposures
from volcore.portfolio.payoffs import LogReturns, Payoff, Revaluation
from volcore.portfolio.thinning import thinned_draws
from volcore.utils.arrays import Flags, Floats
from volcore.utils.errors import require_level, require_side


@dataclass(frozen=True)
class Profit:
    """A value per forecast. The profit is mean + volatility × a draw from the shape.

    Mean and volatility are those of the first-order profit, or with instruments those of the
    scenarios. The shape holds all the rest.
    """

    mean: Floats
    volatility: Floats
    last_day_volatility: Floats
    shape: Shape
    hedge_ratio: Floats | None
    flags: dict[str, Flags]
    dependence: pd.DataFrame | None
    next_period: FactorForecast | None
    """A joint model's factors over the period after the data, if that is among the forecasts."""
    capped: bool
    """Whether a simulated rise was capped, so that a higher level must be valued again."""
    members: tuple[tuple[float, "Profit"], ...] = ()
    """A blend's, each with its weight in the last forecast."""

    @classmethod
    def join(cls, parts: Sequence["Profit"]) -> "Profit":
        ratios = [part.hedge_ratio for part in parts if part.hedge_ratio is not None]
        tables = [part.dependence for part in parts if part.dependence is not None]
        texts = dict.fromkeys(text for part in parts for text in part.flags)
        return cls(
            mean=np.concatenate([part.mean for part in parts]),
            volatility=np.concatenate([part.volatility for part in parts]),
            last_day_volatility=np.concatenate([part.last_day_volatility for part in parts]),
            shape=join_shapes([part.shape for part in parts], [len(part.mean) for part in parts]),
            hedge_ratio=np.concatenate(ratios) if ratios else None,
            flags={text: np.concatenate([part.flagged(text) for part in parts]) for text in texts},
            dependence=pd.concat(tables, ignore_index=True) if tables else None,
            next_period=parts[-1].next_period,
            capped=any(part.capped for part in parts),
        )

    @classmethod
    def blend(cls, members: Sequence["Profit"], weights: Floats) -> "Profit":
        """The mean of the members' quantiles, under `weights[member, forecast]`."""
        volatilities = weights * [member.volatility for member in members]
        volatility = volatilities.sum(axis=0)
        shares = np.divide(volatilities, volatility, out=weights.copy(), where=volatility > 0)
        flags: dict[str, Flags] = {}
        for member, weight in zip(members, weights, strict=True):
            for text, days in member.flags.items():
                flags[text] = flags.get(text, False) | (days & (weight > 0))
        return cls(
            mean=(weights * [member.mean for member in members]).sum(axis=0),
            volatility=volatility,
            last_day_volatility=(weights * [m.last_day_volatility for m in members]).sum(axis=0),
            shape=Blended([member.shape for member in members], shares),
            hedge_ratio=None,
            flags=flags,
            dependence=None,
            next_period=None,
            capped=any(member.capped for member in members),
            members=tuple(zip(weights[:, -1].tolist(), members, strict=True)),
        )

    def widened(self, day: float | Floats, period: float | Floats) -> "Profit":
        """By a factor for each single day, and another for their sum."""
        return replace(
            self,
            volatility=day * period * self.volatility,
            last_day_volatility=day * self.last_day_volatility,
        )

    def flagged(self, text: str) -> Flags:
        return self.flags.get(text, np.zeros(len(self.mean), bool))

    def loss(self, level: float, side: str, *, shortfall: bool) -> Floats:
        """Each forecast's VaR, or with `shortfall` its ES."""
        tail = require_level(level)
        sign = require_side(side)
        if shortfall:
            z = self.shape.tail_mean(tail, upper=sign < 0)
        else:
            z = self.shape.quantile(tail if sign > 0 else 1 - tail)
        return -sign * (self.mean + self.volatility * z)

    def cdf(self, outcomes: Floats) -> Floats:
        return self.shape.cdf((outcomes - self.mean) / np.maximum(self.volatility, 1e-100))

    def randomised_cdf(self, outcomes: Floats) -> Floats:
        """Where the CDF jumps, a seeded point of the jump, so that it is still uniform."""
        below, above = (self.cdf(outcomes + step * self.volatility) for step in (-1e-9, 1e-9))
        return below + np.random.default_rng(SEED).random(len(outcomes)) * (above - below)


class Uses(NamedTuple):
    """What the forecasts are for, by their rows."""

    horizon: int
    next_period: int | None = None
    """The period after the data, which gets the most paths. If it is given, the rows are days."""

    @property
    def past_periods(self) -> float:
        """Later ones start within the data and end after it, so no result holds them."""
        return math.inf if self.next_period is None else self.next_period - self.horizon + 1


def _volatility(weights: Floats, covariance: Floats) -> Floats:
    return np.sqrt(np.maximum(np.einsum("di,dij,dj->d", weights, covariance, weights), 0))


def _own_shape(block: Block, factor: int) -> Shape | None:
    if isinstance(block.law, ClosedForm):
        return block.law.shape
    return block.law.margin(factor) if block.law.margin else None


def _closed_form(block: Block, payoff: Payoff, shares: Floats, weights: Floats) -> Shape | None:
    """The profit's shape, where it is known without simulation."""
    held = np.asarray(shares.any(axis=0))
    if isinstance(payoff, LogReturns):
        if isinstance(block.law, ClosedForm):
            return block.law.shape
        one_long = held.sum() == 1 and (shares >= 0).all()
        return _own_shape(block, int(held.argmax())) if one_long else None
    factor = payoff.only_factor(held)
    if factor is None or (shape := _own_shape(block, factor)) is None:
        return None
    moments = block.moments
    return compounded(shape, moments.mean[:, factor], moments.sigmas[:, factor], weights[:, factor])


def _draws(
    block: Block, payoff: Payoff, weights: Floats, uses: Uses
) -> Iterator[tuple[Floats, Floats | None]]:
    """Log returns `[factor, forecast, draw]` in turn, and their weights unless those are equal."""
    law = block.law
    if isinstance(law, ClosedForm):
        assert isinstance(law.shape, Parametric)
        if not payoff.has_options:
            yield from (
                (one, CHANCES) for one in elliptical_draws(block.moments, law.shape, weights)
            )
            return
        law = Scenarios(partial(even_draws, block.moments, law.shape))
    start, count = block.rows.start, len(weights)
    read = range(int(min(uses.past_periods - start, count)))
    if isinstance(law.draw, Paths) and uses.next_period and not payoff.has_options:
        scored = range(-start % uses.horizon, count, uses.horizon)
        past = thinned_draws(law.draw, weights, read, in_full=scored)
    else:
        past = ((law.draw(row, False), None) for row in read)
    # Days with as many draws, of the same weights, are valued together, which is quicker.
    for _, alike in groupby(past, key=lambda day: (day[0].shape, id(day[1]))):
        for draws, counts in alike:
            more = (own for own, _ in islice(alike, VALUES_AT_ONCE // draws.size))
            yield np.stack([draws, *more], axis=1), counts
    for row in range(len(read), count):
        if start + row == uses.next_period:
            yield law.draw(row, True)[:, None], None
        else:
            yield np.zeros((weights.shape[1], 1, 2)), None


def value_block(block: Block, exposures: Exposures, cap_tail: float, uses: Uses) -> Profit:
    payoff = exposures.payoff
    if isinstance(payoff, Revaluation) and payoff.has_options:
        block = block.scaled(payoff.reversion(uses.horizon)[None])
    moments = block.moments
    hedge_ratio = exposures.hedge_ratios(moments)
    shares = exposures.held(block.rows, hedge_ratio)
    # To first order, the profit is a weighted sum of the factors' log returns.
    weights = exposures.sensitivities(block.rows.start, shares)
    mean = (weights * moments.mean).sum(axis=1)
    volatility = _volatility(weights, moments.covariance)
    last_day = _volatility(weights, moments.last_day)

    scenarios = chances = None
    capped = False
    if (shape := _closed_form(block, payoff, shares, weights)) is None:
        parts = []
        rows = slice(0, 0)
        for draws, chances in _draws(block, payoff, weights, uses):
            rows = slice(rows.stop, rows.stop + draws.shape[1])
            if isinstance(payoff, Revaluation):
                capped |= cap_rises(draws, chances, cap_tail)
            first = block.rows.start + rows.start
            outcomes = exposures.profits(first, shares[rows], draws, uses.horizon)
            if payoff.shapes:  # a hedged book has no first-order risk
                mean[rows] = np.average(outcomes, 1, chances)
                spread = np.sqrt(np.average(np.square(outcomes - mean[rows, None]), 1, chances))
                first_order = np.maximum(volatility[rows], 1e-12)
                last_day[rows] = spread * np.minimum(last_day[rows] / first_order, 1)
                volatility[rows] = spread
            z = (outcomes - mean[rows, None]) / np.maximum(volatility[rows, None], 1e-12)
            parts.append(Simulated.from_draws(z, chances))
            scenarios = draws[:, -1]
        shape = join_shapes(parts, [len(part.means) for part in parts])

    next_period = None
    if block.rows.stop - 1 == uses.next_period:
        last = moments.mean[-1].copy(), moments.covariance[-1].copy()
        next_period = FactorForecast(*last, scenarios, chances)
    return Profit(
        mean=mean,
        volatility=volatility,
        last_day_volatility=last_day,
        shape=shape,
        hedge_ratio=hedge_ratio,
        flags=block.flags,
        dependence=block.dependence,
        next_period=next_period,
        capped=capped,
    )
