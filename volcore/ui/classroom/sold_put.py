"""Where a delta-normal VaR misses the risk of a sold put."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import streamlit as st
from scipy import special

from volcore.analysis.analysis import Analysis
from volcore.data.period import Period
from volcore.data.samples import load_sample, sample_curve, sample_vix
from volcore.portfolio.portfolio import Portfolio
from volcore.reporting.charts.lessons import put_profits
from volcore.risk.next_day import NextDay
from volcore.risk.recommended import Recommended
from volcore.risk.roll import roll
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.inputs import usage
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text, money_text

INDEX = "SP500"
CONTRACTS = 10
WINDOW = 500


def _outcome(profit: float) -> str:
    return f"{'loses' if profit < 0 else 'gains'} {money_text(abs(profit), 'USD')}"


@dataclass(frozen=True, eq=False)
class SoldPut:
    strike: int
    """In percent of the index."""
    days: int
    horizon: int
    level: float

    @cached_property
    def book(self) -> Portfolio:
        prices = load_sample()[[INDEX]].dropna().tail(WINDOW + self.horizon + 1)
        put = {
            "kind": "option",
            "units": -CONTRACTS,
            "multiplier": 100,
            "underlying": INDEX,
            "right": "put",
            "strike": prices[INDEX].iloc[-1] * self.strike / 100,
            "expiry": prices.index[-1] + pd.Timedelta(days=self.days),
        }
        holdings = pd.DataFrame([put, {"kind": "cash", "units": 1e6}], ["Put", "Cash"])
        curves, volatilities = {"USD": sample_curve()}, {INDEX: sample_vix()}
        return Portfolio(holdings, prices, "USD", curves=curves, volatilities=volatilities)

    @cached_property
    def forecast(self) -> NextDay:
        return roll(Recommended(), self.book, WINDOW, horizon=self.horizon).next_day

    @cached_property
    def _covariances(self) -> pd.Series:
        """Of each risk factor with the index."""
        factors = self.book.returns.columns
        return pd.DataFrame(self.forecast.factor_covariance, factors, factors)[INDEX]

    @property
    def fall(self) -> float:
        """The index's at the VaR's level, in percent, if its move were normal."""
        return float(special.ndtri(self.level) * np.sqrt(self._covariances[INDEX]))

    @property
    def var(self) -> dict[str, float]:
        return {
            "Delta-normal": self.book.positions["exposure"]["Put"] * self.fall / 100,
            "Full repricing": self.book.value * self.forecast.var(self.level) / 100,
        }

    def profits(self, moves: Floats) -> pd.DataFrame:
        """In dollars at the horizon, by the index's move in percent."""
        betas = self._covariances[[INDEX, f"{INDEX} volatility"]] / self._covariances[INDEX]
        changes = pd.DataFrame(np.outer(100 * np.log1p(moves / 100), betas), columns=betas.index)
        columns = {
            "By its delta": self.book.positions["exposure"]["Put"] * moves / 100,
            "Repriced": self.book.pnl(changes[[INDEX]], self.horizon).sum(axis=0),
            "Repriced, with volatility moving too": self.book.pnl(changes, self.horizon).sum(
                axis=0
            ),
        }
        return pd.DataFrame(columns, moves)

    @property
    def headline(self) -> str:
        span = Period.from_index(self.book.returns.index).count(self.horizon)
        by_delta, in_full = (money_text(var, "USD") for var in self.var.values())
        return (
            f"Over {span}, the {level_text(self.level)} VaR of a sold put on the S&P 500 is "
            f"{by_delta} by the delta-normal method and {in_full} by full repricing."
        )

    def questions(self) -> list[Question]:
        by_delta, repriced, in_full = self.profits(floats([-self.fall])).iloc[0]
        bought = self.book.value * self.forecast.var(self.level, "short") / 100
        return [
            Question(
                "What happens in the fall that the delta-normal VaR assumes?",
                f"The index falls {self.fall:.1f}%. By the delta approximation, the seller "
                f"{_outcome(by_delta)}. Repriced at today's volatility, the seller "
                f"{_outcome(repriced)}.",
            ),
            Question(
                "What if volatility moves too?",
                f"If the VIX moves as usual in such a fall, the seller {_outcome(in_full)}. The "
                "full VaR also allows for heavy tails, and for the VIX's own surprises.",
            ),
            Question(
                "Does the buyer run the same risk?",
                f"The delta-normal VaR is {money_text(-by_delta, 'USD')} for both. By full "
                f"repricing the buyer's is {money_text(bought, 'USD')}, and no loss can exceed the "
                f"premium of {money_text(-self.book.positions['value']['Put'], 'USD')}.",
            ),
        ]


def lesson(analysis: Analysis) -> None:
    usage.declare("level")
    top = st.container()
    with controls.row(1, 1, 1, gap="large"):
        help = "Below 100, the put is out of the money."
        strike = controls.slider("Strike (% of the index)", "put.strike", 80, 120, 90, 1, help)
        days = controls.slider("Days to expiry", "put.days", 30, 360, 60, 10, "Calendar days.")
        horizon = controls.slider("Horizon (days)", "put.horizon", 1, 20, 10, 1, "Trading days.")
    found = SoldPut(strike, days, horizon, analysis.settings.level)
    with top:
        with show.working():
            headline = found.headline
        show.answer(headline)
        reach = 1.6 * max(found.fall, 4 * np.sqrt(horizon))
        chart = put_profits(found.profits(np.linspace(-reach, reach / 2, 121)), found.var)
        show.chart(chart, "The seller's profit by the move of the index")
    explain("sold_put")
    st.latex(r"\mathrm{VaR}_{\text{delta-normal}}=z\,\sigma_h\,|\Delta|\,S")
    show.notes(
        f"{CONTRACTS} contracts on the sample's S&P 500, sold on "
        f"{day_text(found.book.returns.index[-1])} at the VIX's volatility. Both methods use "
        "Recommended's forecast of the index's volatility."
    )
    ask(found.questions())
