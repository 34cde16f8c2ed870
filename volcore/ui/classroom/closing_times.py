"""Why markets that close at different hours look less alike than they are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.data.period import Period
from volcore.data.synchrony import (
    beta,
    correlations,
    horizon_factor,
    lagged_correlations,
    standardised,
)
from volcore.reporting.charts.lessons import correlation_by_span
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.inputs import usage
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError

SPANS = range(1, 11)
HORIZON = 10


@dataclass(frozen=True, eq=False)
class ClosingTimes:
    returns: pd.DataFrame
    """Of two series."""

    @cached_property
    def _days(self) -> Floats:
        return floats((self.returns - self.returns.mean()).to_numpy().T)

    @cached_property
    def _shocks(self) -> pd.DataFrame:
        return pd.DataFrame(standardised(self._days)[0].T, columns=self.returns.columns)

    @cached_property
    def by_span(self) -> pd.Series:
        """The correlation of sums of so many standardised returns."""
        sums = {span: self._shocks.rolling(span).sum() for span in SPANS}
        return pd.Series({span: own.corr().iloc[0, 1] for span, own in sums.items()})

    @property
    def synchronised(self) -> float:
        return correlations(self._days)[1]

    @property
    def headline(self) -> str:
        period = Period.from_index(self.returns.index)
        one, other = self.returns
        return (
            f"The correlation of {one} and {other} is {self.by_span[1]:z.2f} over "
            f"{period.count(1)}, {self.by_span[HORIZON]:z.2f} over {period.count(HORIZON)}, and "
            f"{self.synchronised:z.2f} once synchronised."
        )

    def questions(self) -> list[Question]:
        period = Period.from_index(self.returns.index)
        one, other = self.returns
        links = [
            self._shocks[late].corr(self._shocks[early].shift())
            for early, late in ((one, other), (other, one))
        ]
        leader = one if abs(links[0]) > abs(links[1]) else other
        lead = f"{leader} leads." if lagged_correlations(self._days).any() else "Neither leads."
        covariance = np.cov(self._days)
        factor = horizon_factor(self._days.mean(axis=0), HORIZON)
        return [
            Question(
                "Which of the two moves first?",
                f"{lead} The correlation of {one} with the next {period.name}'s {other} is "
                f"{links[0]:z.2f}, and the other way round it is {links[1]:z.2f}.",
            ),
            Question(
                f"If {one} falls 10%, how far does {other} move?",
                f"By {-10 * covariance[0, 1] / covariance[0, 0]:z.1f}% on the same {period.name}, "
                f"and by {-10 * beta(self._days[::-1]):z.1f}% in all.",
            ),
            Question(
                f"What does that do to the risk of holding both for {period.count(HORIZON)}?",
                f"With equal weights, the volatility is {factor:.2f} times what independent "
                f"{period.plural} would give. Recommended allows for this.",
            ),
        ]


def _least_in_step(returns: pd.DataFrame) -> tuple[str, str]:
    """The pair in which one series follows the other most, with the leader first."""
    shocks, _ = standardised(floats(returns.to_numpy().T))
    lagged = np.abs(shocks[:, :-1] @ shocks[:, 1:].T)
    np.fill_diagonal(lagged, -1)
    leader, follower = np.unravel_index(lagged.argmax(), lagged.shape)
    return returns.columns[int(leader)], returns.columns[int(follower)]


def lesson(analysis: Analysis) -> None:
    assets = analysis.assets
    if len(assets) < 2:
        raise InputError("This lesson needs two assets. Add another in the sidebar.")
    top = st.container()
    leader, follower = _least_in_step(analysis.returns)
    with controls.row(1, 1, 1):
        help = "The default is the pair with the strongest lead and lag."
        one = controls.select("Asset", "closes.first", assets, leader, help)
        others = [asset for asset in assets if asset != one]
        default = follower if follower in others else others[0]
        other = controls.select("Against", "closes.second", others, default, help)
    usage.declare(*usage.DATA)
    found = ClosingTimes(analysis.returns[[one, other]])
    with top:
        show.answer(found.headline)
        chart = correlation_by_span(found.by_span, found.synchronised, analysis.period)
        show.chart(chart, "Correlation by the length of the returns")
    explain("closing_times")
    st.latex(r"\Sigma=\Gamma_0+\Gamma_1+\Gamma_1^\top,\qquad\Gamma_k=\mathrm{Cov}(z_t,z_{t-k})")
    show.notes(
        "Each return is first divided by its recent volatility, or one crash would dominate."
    )
    ask(found.questions())
