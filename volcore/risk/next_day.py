"""The forecast for the period after the data."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from volcore.data.period import Period
from volcore.forecast.contract import Composite, Model, Request, only_level
from volcore.portfolio.attribution import FactorForecast, marginal_risk, risk_by_kind
from volcore.portfolio.exposures import Exposures
from volcore.portfolio.payoffs import NO_FACTOR, Revaluation
from volcore.portfolio.profit import Profit
from volcore.risk.arguments import Side
from volcore.risk.slopes import refitted_slopes
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text, require_level, require_side
from volcore.utils.names import positions, require_name, some
from volcore.utils.summary import NO_FIGURE, Printable, Summary, level_text, money_text


def _blended(model: Model, profit: Profit, measure: Callable[[Model, Profit], Floats]) -> Floats:
    """A measure of the period after the data; for a blend, the mean of its members'."""
    if not profit.members:
        return measure(model, profit)
    assert isinstance(model, Composite)
    members = zip(model.members, profit.members, strict=True)
    terms = [weight * _blended(one, own, measure) for one, (weight, own) in members if weight]
    return floats(np.sum(terms, axis=0))


@dataclass(frozen=True, eq=False, repr=False)
class NextDay(Printable):
    """The forecast for the period after the data: a run's `next_day`.

    Figures are in percent, of the value for a `Portfolio`, and cover the run's whole horizon.
    Printing it gives the usual ones, for a `Portfolio` in money too.

    Attributes
    ----------
    date
        The period's last day, by the data's own pattern of days, which knows no holidays. Data
        without dates give a row number.
    mean, volatility
        The profit's mean and standard deviation.
    hedge_ratio
        With ``weights="hedge"``, the amount of the second asset to sell for each unit of the first.
    warnings
        The portfolio's own, and any about this forecast.

    Examples
    --------
    >>> book = vc.Portfolio({"SP500": 100, "NASDAQ": 10}, vc.load_sample(), "USD")
    >>> vc.roll(vc.Historical(), book).next_day
    Historical: forecast for 1 day, ending 2019-01-01
      99% VaR          $8,288 (2.61%)
      97.5% ES         $8,947 (2.82%)
      Volatility       $2,706 (0.85%)
      Portfolio value  $317,038
    """

    date: pd.Timestamp | int
    mean: float
    volatility: float
    hedge_ratio: float | None
    warnings: tuple[str, ...]
    _model: Model
    _request: Request
    _exposures: Exposures
    _profit: Profit
    _profit_at: Callable[[float], Profit]
    _losses: Callable[[float, Side, bool], Floats]
    """The run's own methods, so that both remember the same figures."""

    @property
    def default_level(self) -> float:
        """That of the VaR which is shown unless another is asked for.

        :meta private:
        """
        return only_level(self._model) or 0.99

    @property
    def factor_covariance(self) -> Floats:
        """Of the risk factors' log returns over the period, in the order of their columns.

        :meta private:
        """
        return _blended(self._model, self._profit, lambda _, own: self._factors(own).covariance)

    def var(self, level: float = 0.99, side: Side = "long") -> float:
        """Value-at-Risk: the loss, in percent, that is exceeded with probability 1 − `level`.

        `side` is "long" for the portfolio as given, or "short" for its opposite.
        """
        return float(self._losses(level, side, False)[-1])

    def es(self, level: float = 0.975, side: Side = "long") -> float:
        """Expected shortfall: the mean loss, in percent, beyond the VaR of that level and side."""
        return float(self._losses(level, side, True)[-1])

    def contributions(self, level: float = 0.99, side: Side = "long") -> pd.DataFrame:
        """Each position's part of the risk (Euler's allocation).

        Each is its weight times the derivative of the figure. A model of one series knows no
        positions, so it is fitted again with each weight a little higher and a little lower.

        Parameters
        ----------
        level, side
            As for `var`. The ES is at the same level.

        Returns
        -------
        DataFrame
            A row per position: its `weight`; its parts of `var` and `es` in percent, which add up
            to the whole; and `marginal_var`, the VaR's derivative in its weight. A model of one
            level has NaN for `es`.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample())[["SP500", "WTI"]]
        >>> vc.roll(vc.Ewma(), returns, weights=[0.6, 0.4]).next_day.contributions().round(2)
               weight   var    es  marginal_var
        asset
        SP500     0.6  1.28  1.46          2.13
        WTI       0.4  2.39  2.74          5.97
        """
        tail = require_level(level)
        sign = require_side(side)
        payoff = self._exposures.payoff
        shares = self._shares

        def marginal(model: Model, profit: Profit, *, shortfall: bool) -> Floats:
            measure = partial(Profit.loss, level=level, side=side, shortfall=shortfall)
            total = float(measure(profit)[-1])
            if (factors := profit.next_period) is None:
                return refitted_slopes(model, self._request, payoff, shares, total, measure)
            held = sign * shares
            terms = total, tail, self._request.horizon
            return sign * marginal_risk(factors, payoff, held, *terms, shortfall=shortfall)

        profit = self._profit_at(level)
        by_var = _blended(self._model, profit, partial(marginal, shortfall=False))
        by_es = np.full(len(shares), np.nan)
        if not only_level(self._model):
            by_es = _blended(self._model, profit, partial(marginal, shortfall=True))
        columns = {
            "weight": shares * payoff.deltas,
            "var": shares * by_var,
            "es": shares * by_es,
            "marginal_var": by_var / np.where(payoff.deltas == 0, np.inf, payoff.deltas),
        }
        return pd.DataFrame(columns, payoff.positions.rename("asset"))

    def by_kind(self, level: float, side: Side) -> dict[str, float]:
        """The parts of the VaR by kind of risk factor, for a portfolio and a model that is no blend
        of joint ones.

        :meta private:
        """
        payoff = self._exposures.payoff
        assert isinstance(payoff, Revaluation)
        held = require_side(side) * self._shares
        terms = self.var(level, side), require_level(level), self._request.horizon
        return risk_by_kind(self._factors(self._profit_at(level)), payoff, held, *terms)

    def stress(self, asset: Hashable, move: float) -> pd.DataFrame:
        """What each position is expected to do if one asset moves by so much.

        A joint model uses its own covariances. Under Recommended and other models of one series
        they are synchronised, so that a market which closes earlier follows in full.

        Parameters
        ----------
        asset
            Its name. For a `Portfolio` it may be a currency too.
        move
            In percent. For a `Portfolio`, moves are plain changes in each line's own currency. On
            log returns they are log returns. A yield's move is in points.

        Returns
        -------
        DataFrame
            A row per position: its expected `move`, and its `effect` on the portfolio in percent.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample())[["SP500", "WTI"]]
        >>> vc.roll(vc.Ewma(), returns).next_day.stress("SP500", -10).round(2)
                move  effect
        asset
        SP500 -10.00   -5.00
        WTI    -0.68   -0.34
        """
        payoff = self._exposures.payoff
        lowest = -100 if isinstance(payoff, Revaluation) else -np.inf
        if not isinstance(move, Real) or not lowest < move < np.inf:
            raise InputError(
                f"The move must be a percentage above −100, such as −10, not {move!r}."
            )
        market = self._market(asset)
        shock = payoff.log_return(market, move)
        returns = _blended(
            self._model, self._profit, lambda _, own: self._factors(own).given(market, shock)
        )
        if isinstance(payoff, Revaluation):
            returns = payoff.plausible(returns)
            returns[market] = shock
        effects = self._shares * payoff.pnl(returns[:, None])[:, 0]
        columns = {"move": payoff.moves(returns), "effect": effects}
        return pd.DataFrame(columns, payoff.positions.rename("asset"))

    def headline(self, when: str = "") -> dict[str, str]:
        """The long side's usual figures as text, by their labels, each of which ends in `when`.

        :meta private:
        """
        level = self.default_level
        figures = {f"{level_text(level)} VaR{when}": self._amount_text(self.var(level))}
        if not only_level(self._model):
            figures[f"97.5% ES{when}"] = self._amount_text(self.es(0.975))
            figures[f"Volatility{when}"] = self._amount_text(self.volatility)
        if self.hedge_ratio is not None:
            figures[f"Hedge ratio{when}"] = f"{self.hedge_ratio:.3f}"
        if worth := self._exposures.worth:
            figures["Portfolio value"] = money_text(*worth)
        return figures

    def _amount_text(self, percent: float) -> str:
        """As "$15,890 (1.59%)", or the percentage alone if the portfolio's value is not known."""
        if not np.isfinite(percent):
            return NO_FIGURE
        text = f"{percent:#.2g}%" if 0 < abs(percent) < 0.1 else f"{percent:,.2f}%"
        if worth := self._exposures.worth:
            return f"{money_text(percent * worth.value / 100, worth.currency)} ({text})"
        return text

    def _printed(self) -> Summary:
        span = Period.from_index(self._request.returns.index).count(self._request.horizon)
        title = f"{self._model.label}: forecast for {span}, ending {day_text(self.date)}"
        return Summary(title, self.headline(), notes=self.warnings)

    def _factors(self, profit: Profit) -> FactorForecast:
        """A model of one series knows none, and the window's own would be a stale guide."""
        if profit.next_period is not None:
            return profit.next_period
        request = self._request
        window = request.series[:, request.schedule.daily().starts[-1] :]
        return FactorForecast.at_recent_volatility(window, request.horizon)

    def _market(self, name: Hashable) -> int:
        """A market by its own name, or by that of a line which moves with it."""
        require_name(name)
        markets: list[Hashable] = list(self._request.returns.columns)
        payoff = self._exposures.payoff
        if name not in markets and name in payoff.positions and isinstance(payoff, Revaluation):
            market = payoff.quoted[payoff.positions.get_loc(name)]
            if market != NO_FACTOR:
                return int(market)
            if len(own := np.flatnonzero(payoff.sensitivities[payoff.positions.get_loc(name)])):
                raise InputError(
                    f"{name} has no price of its own. Stress one of its risk factors: "
                    f"{some([markets[k] for k in own], 15)}."
                )
            raise InputError(f"{name} does not move in this book. Stress one that does.")
        return positions(markets, name)[0]

    @property
    def _shares(self) -> Floats:
        count = self._request.schedule.forecasts
        ratio = None if self.hedge_ratio is None else floats([self.hedge_ratio])
        return floats(self._exposures.held(slice(count - 1, count), ratio)[0])
