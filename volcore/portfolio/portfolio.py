"""The public portfolio."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from volcore.data.extremes import ExtremeMove
from volcore.data.history import PriceHistory
from volcore.data.holdings import checked_holdings
from volcore.data.inputs import DateLike, Holdings, PerAsset, Returns, Table
from volcore.data.market import MarketData
from volcore.data.matching import known_index, match
from volcore.data.plausibility import percent_notices, price_notices
from volcore.data.quality import Finding
from volcore.data.returns import checked_returns
from volcore.data.sources import Given, Sources
from volcore.portfolio import checks
from volcore.portfolio.closes import Closes
from volcore.portfolio.exposures import lacks_outcome
from volcore.portfolio.factors import Levels, RiskFactor
from volcore.portfolio.history import History, gather, series_needed
from volcore.portfolio.payoffs import Revaluation
from volcore.portfolio.positions import NO_GROUP, Position, base_currency, positions_in
from volcore.portfolio.rates import RateSource, find_rates, without_prices
from volcore.portfolio.replay import PastMoves, Replay
from volcore.portfolio.repricing import Repricing
from volcore.portfolio.sizing import DEFAULT_VALUE, checked_value, sized
from volcore.portfolio.units import at_todays_prices, confirmed_splits
from volcore.portfolio.weights import checked_weights, weight_notices
from volcore.utils.arrays import Flags, Floats, floats
from volcore.utils.errors import InputError, day_text
from volcore.utils.names import counted, some, unused_name
from volcore.utils.notices import PortfolioWarning, warn, warn_as
from volcore.utils.summary import Printable, Summary, money_text

_ABSORBED = ("Calendars", "Short history")
"""Holdings lose no dates to holidays or short histories."""


def without_unused(positions: pd.DataFrame) -> pd.DataFrame:
    """With a duration only for bonds and a vega only for options, and no column of nothing."""
    for column, kind in (("duration", "bond"), ("vega", "option")):
        own = positions[column].where(positions["kind"] == kind)
        positions = (
            positions.assign(**{column: own}) if own.any() else positions.drop(columns=column)
        )
    return positions


class Portfolio(Printable):
    """Positions and their prices, valued exactly in one currency.

    Give it to `roll` in place of returns. The figures are then in percent of its `value`.

    Parameters
    ----------
    holdings
        Units by asset, as in ``{"AAPL": 100}``; or a table indexed by asset, as `read_holdings`
        gives. A line has `units` (for cash, the amount), a `value` in its own currency or a
        `weight` (a fraction), negative if short. It may also have a `kind` ("asset", "cash",
        "future", "bond", "option", "forward" or "swap"), `currency`, `multiplier`, `group`, `proxy`
        and `date`, and `priced_by`, the column of its prices. Other spellings, as BRK.B for BRK-B,
        are found. A bond has a `coupon` and a `maturity`, an option its `underlying`, `right`,
        `strike` and `expiry`, and a forward a `maturity` and a `strike`; each may have more terms.
    prices
        A column per asset and proxy, each in its own currency, with dates in the index. A table
        from `download_prices` brings Yahoo's currencies and splits with it. For prices from several
        sources, give a list of tables. Bonds and forwards need none.
    currency
        The base currency, such as "EUR". Needed if the holdings name more than one.
    rates
        A column per currency code: the price of one unit in the base currency. Or "ecb" or
        "yahoo". By default they are Yahoo's for downloaded prices, and else the prices' own
        columns of those names. The ECB's history gives what a table lacks.
    value
        The book's value, or its capital: what the positions leave of it is cash. By default it is
        their sum, or 1,000,000 if they are all weights.
    curves
        Par yields by currency, as in ``{"USD": vc.read_curve(path)}``. Or "download", for the US
        Treasury's and the ECB's; that word may also stand for one currency's.
    spreads
        Likewise, a series that the credit spreads of bonds move in proportion to.
    volatilities
        Likewise by underlying, a 30-day index of implied volatility, as in ``{"SP500": vix}``.

    Attributes
    ----------
    value
        Assets and cash on the last date, in the base currency. A future has no value.
    currency
        The base currency's code; empty if none was named.
    warnings
        What was left out, borrowed or assumed. Every run repeats these.

    Raises
    ------
    InputError
        If over 1% of the value, by notional, cannot be priced and has no `treatment` of "leave
        out"; if a rate is missing; or if the book is not worth more than nothing.

    Warns
    -----
    PortfolioWarning
        Of whatever is left out, borrowed or assumed, and of extreme moves in the prices.
        The same sentences are kept in `warnings`.

    Examples
    --------
    >>> book = vc.Portfolio({"SP500": 100, "WTI": -1000}, vc.load_sample(), currency="USD")
    >>> book
    Portfolio of 2 positions
      Value     $205,535
      Currency  USD
      Date      2018-12-31
    <BLANKLINE>
    Positions
              kind   value  exposure  weight
      SP500  asset 250,685   250,685   1.220
      WTI    asset -45,150   -45,150 -0.2197
    <BLANKLINE>
    Prices are missing or stale for WTI (19 days, up to 2018-12-31). ...

    Tomorrow's 99% VaR in dollars:

    >>> var = vc.roll(vc.Ewma(), book).next_day.var(0.99)
    >>> round(var / 100 * book.value, -2)
    9500.0
    """

    value: float
    currency: str
    warnings: tuple[str, ...]
    # One for each row of `positions`.
    legs: tuple[Position, ...]
    # Each one's notional over the value.
    shares: Floats
    # Narrowed to the series that are held, or named as proxies.
    market: MarketData
    # As they were matched to the prices.
    holdings: pd.DataFrame
    # Why each position that needs prices has none. It may still move as its proxy.
    unpriced: dict[Hashable, str]
    rate_source: pd.DataFrame | RateSource | None = None
    # The notional that is left out, over the value; infinite if that is not known.
    unpriced_share: float = 0.0
    # The credit for each curve, spread and index that was not given.
    downloaded: Mapping[tuple[str, Hashable], str] = MappingProxyType({})
    # None for weights on returns.
    closes: Closes | None = None
    _absorbed: tuple[str, ...] = _ABSORBED
    # Builds other holdings on the same market data.
    _build: Callable[..., "Portfolio"] | None = None

    def __init__(
        self,
        holdings: Holdings,
        prices: Table | Sequence[pd.DataFrame] | MarketData | None = None,
        currency: str | None = None,
        rates: Table | RateSource | None = None,
        *,
        value: float | None = None,
        curves: Given = None,
        spreads: Given = None,
        volatilities: Given = None,
    ) -> None:
        is_sample = isinstance(prices, MarketData) and prices.kind == "sample"
        given: dict[str, Any] = {"curves": curves, "spreads": spreads, "volatilities": volatilities}
        sources = Sources(given, fetch=not is_sample)
        if prices is None:
            prices = without_prices(checked_holdings(holdings), currency, rates, sources)
        market = prices if isinstance(prices, MarketData) else MarketData.from_table(prices)
        matched = match(holdings, market, currency)
        self.currency = base_currency(matched.holdings, currency)
        legs = positions_in(matched, market, self.currency)
        named = series_needed(legs)
        if any(leg.left_out for leg in legs) and not (named or any(leg.repriced for leg in legs)):
            raise checks.cannot_price(legs)

        self.market = matched.used(market)
        if confirmed := confirmed_splits(matched.holdings, legs, self.market):
            market = replace(market, split=(*market.split, *confirmed))
            self.market = matched.used(market)
        if named:
            checks.require_one_unit(self.market)

        own = market.history(named)
        found = find_rates(legs, self.currency, rates, market, own.marks.index)
        history = gather(own, found)
        levels = Levels(history, market, found.table, sources)
        repricing = Repricing(matched.holdings, legs, levels)
        legs = repricing.positions
        history = history.extended(levels.history(chain(*repricing.factors.values())))
        assert history.prices
        standing = partial(repricing.on, places=history.columns)
        current = at_todays_prices(matched.holdings, legs, market, history.prices.levels)
        try:
            sizes = sized(current, legs, history, standing, value, market.splits, repricing.spots)
        except InputError:
            if checks.unsettled(legs).any():  # which may be why it is worth nothing
                raise checks.cannot_price(legs) from None
            raise
        checks.require_settled(legs, sizes)

        warnings = [
            *checks.coverage_warnings(legs, sizes),
            *sizes.warnings,
            *checks.size_warnings(legs, sizes, market),
            *repricing.notes,
            *found.warnings,
            *history.prices.notes,
            *(notice.text for notice in price_notices(market.closes[list(named)])),
            *checks.date_warnings(matched.holdings, sizes),
            *checks.movement_warnings(legs, history),
            *(checks.price_warnings(self.market) if named else ()),
            *(checks.large_moves(self.market) if named else ()),
        ]

        notionals, worth, at_stake = sizes.notionals, sizes.worth, sizes.at_stake
        if sizes.other_cash.any():
            name = unused_name("Other cash", matched.holdings.index)
            legs.append(Position(name, "cash", self.currency))
            notionals = np.column_stack([notionals, sizes.other_cash])
            worth, at_stake = np.append(worth, 1.0), np.append(at_stake, 0.0)
        self.value = float(sizes.values[-1])
        self._dated = sizes.dated
        self.holdings, self.unpriced, _ = matched
        self.rate_source = found.source
        self.downloaded = sources.downloaded
        self.legs = tuple(legs)
        self.warnings = tuple(warnings)
        self._history = history
        self._past = PastMoves(
            market, named, found.table, history.rate_factors, levels.past(history.changes)
        )
        self._build = partial(Portfolio, prices=market, currency=currency, rates=rates, **given)
        self._notionals = notionals[-1]
        self._unit_notionals = np.append(sizes.unit_notionals, 1.0)[: len(legs)]
        self._worth = worth
        self.unpriced_share = float(np.abs(at_stake).sum() / self.value)
        self._at_stake = np.where(np.isfinite(at_stake), at_stake, 0.0)
        kinds = self.factors["kind"].to_numpy(str)
        self.closes = Closes(legs, history, kinds, repricing, notionals / sizes.values[:, None])
        self.shares = self.closes.shares[-1]
        self._revaluation = self.closes.on(levels.today)
        warn_as(PortfolioWarning, *warnings)

    @classmethod
    def from_returns(
        cls,
        returns: Returns,
        weights: PerAsset | None = None,
        value: float = DEFAULT_VALUE,
        *,
        market: MarketData | None = None,
    ) -> "Portfolio":
        """Fixed weights on the assets of a table of returns, revalued exactly.

        `roll` on the same returns and weights would add up the log returns instead, which
        overstates a long position's large losses and understates a short one's.

        Parameters
        ----------
        returns
            Log returns in percent, oldest first, a column per asset (see `log_returns`).
        weights
            Fractions of the value, negative if short: by name, or in the order of the columns.
            Equal by default. An asset that is not named has none.
        value
            What the portfolio is worth, in money.
        market
            For Volcore's own pages and commands: the data that the returns were taken from.

        Returns
        -------
        Portfolio
            With a position per column, and no currency.

        Examples
        --------
        >>> returns = vc.log_returns(vc.load_sample()[["SP500", "WTI"]])
        >>> book = vc.Portfolio.from_returns(returns, {"SP500": 0.75, "WTI": 0.25}, value=2000)
        >>> book.positions["exposure"].to_dict()
        {'SP500': 1500.0, 'WTI': 500.0}
        """
        frame = checked_returns(returns)
        self = cls.__new__(cls)
        self.value = checked_value(value)
        shares = checked_weights(weights, frame.columns)
        warnings = weight_notices(shares)
        warn(*percent_notices(frame), *warnings)
        self.warnings = tuple(notice.text for notice in warnings)
        prices = None
        if market is None:
            self.market = market = MarketData(frame, "the returns", holds_returns=True)
        else:
            self.market = replace(market, assets=tuple(frame.columns))
            prices = self.market.shared_history
            self.warnings += tuple(checks.price_warnings(self.market))
        self.currency = ""
        self.holdings = pd.DataFrame({"weight": shares}, frame.columns.rename("asset"))
        self.unpriced = {}
        self.legs = tuple(Position(name, "asset", "", name, priced=True) for name in frame.columns)
        self._absorbed = ()
        self._history = History(frame, prices, {}, np.arange(frame.shape[1]))
        self._past = PastMoves(market, dict.fromkeys(frame.columns), pd.DataFrame(), {})
        self.shares = shares
        self._dated = False
        self._notionals = self.value * shares
        self._unit_notionals = np.ones(len(shares))
        self._at_stake = np.zeros(len(shares))
        self._worth = np.ones(frame.shape[1])
        self._revaluation = Revaluation.from_factors(frame.columns.rename("asset"))
        return self

    @property
    def positions(self) -> pd.DataFrame:
        """A row per position: its kind, group and currency, and its figures on the last date.

        `value` and `exposure` are in the base currency, and `weight` is the exposure over the
        book's value. An option's exposure is its delta in money, and `vega` its gain for a point
        of volatility. A bond's `duration` is for a parallel move of the par curve, in years.
        """
        return self._positions.copy()

    @cached_property
    def _positions(self) -> pd.DataFrame:
        payoff = self._revaluation
        # What is left out counts by its notional, where that is known.
        is_sized = self._at_stake != 0
        exposures = np.where(is_sized, self._at_stake, self._notionals * payoff.deltas)
        rates = payoff.sensitivities[:, payoff.kinds == "rate"].sum(axis=1)
        vegas = np.zeros(len(exposures))
        for group in payoff.repriced:
            vegas[group.rows] = group.pricer.vegas / group.pricer.notionals
        columns = {
            "kind": [leg.kind for leg in self.legs],
            "group": [leg.group for leg in self.legs],
            "currency": [leg.currency for leg in self.legs],
            "value": np.where(self._worth == 0, 0.0, self._notionals * self._worth),
            "exposure": exposures,
            "weight": np.where(is_sized, exposures / self.value, self.shares * payoff.deltas),
            "duration": np.where([leg.kind == "bond" for leg in self.legs], 0.0 - rates, 0.0),
            "vega": 0.0 + self._notionals * vegas,
        }
        return pd.DataFrame(columns, payoff.positions)

    @cached_property
    def factors(self) -> pd.DataFrame:
        """A row for every risk factor, with the fields of `RiskFactor`.

        :meta private:
        """
        history = self._history
        known = {name: RiskFactor("currency", code) for code, name in history.rate_factors.items()}
        known |= {name: factor for name, (factor, _) in self._past.others.items()}
        rows = [known.get(name, RiskFactor("price", name)) for name in history.changes]
        return pd.DataFrame(rows, history.changes.columns)

    @property
    def returns(self) -> pd.DataFrame:
        """What models forecast: the log returns, in percent, of each price, exchange rate, spread
        and volatility, and the change of each yield in points.
        """
        return self._history.modelled.copy()

    @cached_property
    def payoff(self) -> Revaluation:
        """For the models: each position's P&L per 100 of notional, from changes like `returns`.

        :meta private:
        """
        return self._revaluation.merged(self._history.places)

    @property
    def dated(self) -> bool:
        """Whether a backtest uses the holdings as they were held, and not today's exposures."""
        return self._dated

    @property
    def first_close(self) -> pd.Timestamp:
        """The date from which the first return runs, or for given returns that of the first.

        :meta private:
        """
        history = self._history
        return pd.Timestamp((history.prices.marks if history.prices else history.changes).index[0])

    @property
    def left_out(self) -> tuple[Hashable, ...]:
        """The names of the positions that no risk figure counts.

        :meta private:
        """
        return tuple(leg.name for leg in self.legs if leg.left_out)

    @property
    def terms(self) -> dict[Hashable, str]:
        """In words, for each position that is priced from them.

        :meta private:
        """
        return self.closes.repricing.summaries if self.closes else {}

    @property
    def is_counted(self) -> Flags:
        """By position, whether it is held today and is in the risk figures.

        :meta private:
        """
        return np.asarray((self.shares != 0) & [not leg.left_out for leg in self.legs])

    @property
    def findings(self) -> list[Finding]:
        """What is wrong with the series that it uses, the serious first.

        :meta private:
        """
        found = self.market.findings if self._past.named else []
        notes = self.marked.notes if self.marked else []
        filled = [Finding("Filled in", note, ()) for note in notes]
        return [finding for finding in found if finding.kind not in self._absorbed] + filled

    @property
    def proxied(self) -> pd.DataFrame:
        """By day and position, whether its return is a proxy's.

        :meta private:
        """
        prices = self._history.prices
        own = prices.proxied if prices else self._history.changes.iloc[:, :0]
        own = own.reindex(columns=[leg.series for leg in self.legs], fill_value=False)
        flags = own.to_numpy(bool) | [leg.moves_as_proxy for leg in self.legs]
        return pd.DataFrame(flags, own.index, self._revaluation.positions)

    @property
    def extreme_moves(self) -> pd.DataFrame:
        """A row for each extreme move in the prices that it uses, the latest first.

        The columns are the `asset`, the `day`, the `change` in percent, and the `kind` of fault
        that it may be. All of them count as real: if one is not, correct the prices.
        """
        table = pd.DataFrame(self.market.extreme_moves, columns=ExtremeMove._fields)
        return table[["asset", "day", "change", "kind"]]

    @cached_property
    def marked(self) -> PriceHistory | None:
        """The prices behind `returns`, unless those were given.

        :meta private:
        """
        prices = self._history.prices
        return prices and prices.tables(lambda table: table[self._history.modelled.columns])

    def past_pnl(self, span: int = 1) -> pd.DataFrame:
        """What today's positions would have made at the marks of each stretch of so many rows.

        It is in money, by the last date. A stretch is left out if it lacks too many prices.

        :meta private:
        """
        ends = self._history.growth(span).index
        pnl = self._revaluation.realized(
            lambda rows: self._history.growth(rows).to_numpy()[: len(ends)].T, span
        )
        table = pd.DataFrame(self._notionals * pnl.T / 100, ends, self._revaluation.positions)
        if (prices := self._history.prices) is None:
            return table
        missing = prices.unmarked(span).to_numpy()
        return table[~lacks_outcome(self._revaluation, self.shares[None], missing)]

    @property
    def proxies(self) -> pd.DataFrame:
        """A row for each position that starts late and names no proxy, with the one found.

        :meta private:
        """
        rows = {}
        proxies = self._past.market.proxies
        for leg, (_, flags) in zip(self.legs, self.proxied.items(), strict=True):
            if leg.priced and self._past.named[leg.series] is None and flags.any():
                dates = proxies.firsts[leg.series], proxies.lasts[leg.series]
                rows[leg.name] = (*dates, *proxies.nearest(leg.series, flags.index[flags]))
        columns = ["prices_from", "prices_to", "proxy", "proxy_correlation", "proxy_beta"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("asset")

    def quote_currency(self, series: str) -> str | None:
        """By its source, else by a position that it prices, else as a known index has it.

        :meta private:
        """
        held = (leg.quoted_in for leg in self.legs if leg.priced and leg.series == series)
        index = known_index(series)
        known = [self.market.currencies.get(series), *held, index.currency if index else None]
        return next(filter(None, known), None)

    def as_weights(self) -> pd.DataFrame:
        """Today's positions as holdings, without those that are left out.

        They are by weight, but for those that are priced from their terms, which keep their units.

        :meta private:
        """
        rows: dict[Hashable, dict[Any, Any]] = {}
        for place, leg in enumerate(self.legs):
            if leg.repriced:
                assert self.closes
                if terms := self.closes.repricing.terms(
                    place, self._notionals[place], self._revaluation
                ):
                    rows[leg.name] = terms | {"group": leg.group}
            elif not leg.left_out:
                rows[leg.name] = {
                    "kind": leg.kind,
                    "weight": self.shares[place],
                    "currency": leg.currency or None,
                    "group": leg.group,
                    "priced_by": leg.series if leg.priced else None,
                    "proxy": leg.proxy if leg.priced else leg.series,
                }
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="asset"))
        return table.reindex(columns=list(dict.fromkeys([*table, "weight", "priced_by"])))

    @property
    def unit_notionals(self) -> pd.Series:
        """By position, that of one unit in the base currency. Without a price, a unit is money.

        :meta private:
        """
        return pd.Series(self._unit_notionals, self._revaluation.positions)

    @property
    def units(self) -> pd.Series:
        """Those held today, however the positions were sized.

        :meta private:
        """
        return self._notionals / self.unit_notionals

    @property
    def stated_weights(self) -> pd.Series:
        """Of the positions that are given by weight alone, and so keep it as prices move.

        :meta private:
        """
        lines = self.holdings.reindex(columns=["weight", "units", "value", "date"])
        return lines["weight"][lines.drop(columns="weight").isna().all(axis=1)]

    def traded_holdings(
        self, bought: Mapping[Hashable, float], currency: str | None = None
    ) -> pd.DataFrame:
        """`as_weights` after buying so much of positions, or of series that are not held yet.

        Amounts are notionals over the value. `currency` is that of a new series, if it is not to
        be worked out.

        :meta private:
        """
        table = self.as_weights().astype(object)
        shares = dict(zip(self._revaluation.positions, self.shares, strict=True))
        for name, share in bought.items():
            own = table.index == name
            if own.any() and table["weight"][own].notna().all():
                table.loc[own, "weight"] += share
            elif own.any():
                table.loc[own, table.columns.intersection(["units", "value"])] *= (
                    1 + share / shares[name]
                )
            elif name in self.market.table:
                quoted = (currency or self.quote_currency(str(name))) if self.currency else None
                table.loc[str(name)] = pd.Series(
                    {"kind": "asset", "weight": share, "currency": quoted}
                )
            else:
                raise InputError(f"There are no prices of {name}. Add them, or leave it out.")
        return table

    def traded(self, bought: Mapping[Hashable, float]) -> "Portfolio":
        """With those holdings, and the same value: the trade is paid from cash.

        :meta private:
        """
        holdings = self.traded_holdings(bought)
        if self._build:
            return self._build(holdings, value=self.value)
        return Portfolio.from_returns(self.returns, holdings["weight"].astype(float), self.value)

    def pnl(self, changes: pd.DataFrame, periods: int = 0) -> Floats:
        """Today's positions' P&L in the base currency, as an array `[position, scenario]`.

        `changes` has a row per scenario and a column per risk factor, like `returns`. A factor that
        it lacks stands still. They come about over so many periods, or at once.

        :meta private:
        """
        pnl = self._revaluation.pnl(self._history.every_factor(changes), periods)
        return floats(self._notionals[:, None] * pnl / 100)

    def sensitivities(self, *, every_factor: bool = False) -> pd.DataFrame:
        """By position and risk factor, the P&L in money per unit of relative change in the factor,
        or for 100 points of a yield. By default the factors are those that models get.

        :meta private:
        """
        payoff = self._revaluation if every_factor else self.payoff
        factors = self._history.changes if every_factor else self._history.modelled
        table = self._notionals[:, None] * payoff.sensitivities
        return pd.DataFrame(table, payoff.positions, factors.columns)

    def replay_details(self, start: DateLike, end: DateLike) -> Replay:
        """As `replay`, with the source of each position's move, and neither warning nor refusing
        where the prices do not cover the dates.

        :meta private:
        """
        moves = self._past.between(start, end)
        growth = floats([[moves[factor].growth] for factor in self._history.changes])
        profits = (
            self._notionals * self._revaluation.marked(np.nan_to_num(growth, nan=1.0))[:, 0] / 100
        )
        factors = self.closes.repricing.factors if self.closes else {}
        notionals = np.where(self._at_stake != 0, self._at_stake, self._notionals)
        return self._past.replay(self.legs, factors, notionals, profits, moves)

    def replay(self, start: DateLike, end: DateLike) -> pd.Series:
        """What today's positions would gain if the markets moved as they did between two dates.

        Parameters
        ----------
        start, end
            The moves run from the close on `start` to the close on `end`. A day without prices
            stands for the last close in the week before it. All the prices given are used, and a
            position that has none then moves by its proxy and beta.

        Returns
        -------
        Series
            Each position's profit in the base currency, negative for a loss.

        Raises
        ------
        InputError
            If prices and proxies cover under half of the exposure on those dates.

        Warns
        -----
        PortfolioWarning
            Of positions that are left out or proxied, and of currencies that have no rates then.

        Examples
        --------
        >>> book = vc.Portfolio({"SP500": 100, "WTI": -1000}, vc.load_sample())
        >>> book.replay("2008-09-12", "2008-10-10").round().to_dict()
        {'SP500': -70593.0, 'WTI': 10597.0}
        """
        replay = self.replay_details(start, end)
        if np.isnan(replay.total):
            raise self._past.refusal(start, end)
        warn_as(PortfolioWarning, *replay.warnings)
        if unsized := [name for name in self.left_out if name not in replay.positions.index]:
            warn_as(PortfolioWarning, f"Left out, and counted as zero P&L: {some(unsized)}.")
        profits = replay.positions["profit"].reindex(self._revaluation.positions)
        return profits.fillna(0.0)

    def _printed(self) -> Summary:
        count = len(self.legs)
        figures = {"Value": money_text(self.value, self.currency)}
        if self.currency:
            figures["Currency"] = self.currency
        figures["Date"] = day_text(self._history.changes.index[-1])
        positions = without_unused(self.positions).rename_axis(None)
        if (positions["group"] == NO_GROUP).all():
            positions = positions.drop(columns="group")
        if (positions["currency"] == self.currency).all():
            positions = positions.drop(columns="currency")
        return Summary(
            title=f"Portfolio of {counted(count, 'position')}",
            figures=figures,
            tables={"Positions": positions},
            notes=self.warnings,
        )
