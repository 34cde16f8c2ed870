"""How much of each limit is used, today and over the last year."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.benchmark import Comparison
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.figures import model_warnings
from volcore.analysis.fund import Limit
from volcore.analysis.review import Review
from volcore.analysis.study import Study
from volcore.evaluation.scorecard import BASEL_DAYS
from volcore.reporting.scorecards import trailing_breaches
from volcore.utils.errors import InputError
from volcore.utils.money import money_text
from volcore.utils.names import some
from volcore.utils.summary import level_text

WITHIN = "✓ Within"
BREACHED = "✗ Breached"
UNCHECKED = "? Cannot be checked"
NO_BENCHMARK = "Needs a benchmark"
MOST_LEFT_OUT = 0.05
"""The share of the book that may lack prices while a limit can still be passed."""
SHOWN_PERIODS = 250
PRESET_NOTE = (
    "The presets follow secondary accounts of CESR/10-788 and SEC Rule 18f-4, under which a fund "
    "keeps either the absolute or the relative limit. Staying within them is not compliance."
)


class Use(NamedTuple):
    """How much of one limit is used today."""

    limit: Limit
    state: str
    figure: float = np.nan
    """In the limit's unit."""
    reason: str = ""

    @property
    def share(self) -> float:
        """In percent of the limit."""
        return 100 * self.figure / self.limit.most


def reasons(uses: Sequence[Use]) -> list[str]:
    """Why limits cannot be checked."""
    return list(dict.fromkeys(use.reason for use in uses if use.reason))


def var_path(study: Study, earlier: int = SHOWN_PERIODS) -> pd.Series:
    """By the close at which each forecast was made, ending with the coming period's."""
    s = study.settings
    closes = study.returns.index
    run = study.recent(RECOMMENDED, earlier)
    coming = pd.Series([run.next_day.var(s.level, s.side)], closes[-1:])
    if not earlier:
        return coming
    past = run.var(s.level, s.side)
    made = closes[closes.get_indexer(past.index) - s.horizon]
    return pd.concat([past.set_axis(made), coming])


@dataclass(frozen=True, eq=False)
class Limits:
    """Every VaR is Recommended's, on today's positions."""

    review: Review

    def _study(self, limit: Limit) -> Study:
        study = self.review.study
        window = max(study.settings.window, limit.least_window)
        if window > len(study.returns):
            raise InputError(
                f"It needs {window:,} returns, and there are {len(study.returns):,}. Add dates."
            )
        return study.changed(level=limit.level, horizon=limit.horizon, window=window)

    def _path(self, limit: Limit, earlier: int) -> pd.Series:
        """The limit's figure on so many `earlier` closes, and then today."""
        study = self._study(limit)
        if limit.counts:
            card = study.card(RECOMMENDED)
            if card.days >= BASEL_DAYS:
                return trailing_breaches(card).iloc[-earlier - 1 :]
            if card.breaches <= limit.most:
                raise InputError(f"The backtest has only {card.days} of its {BASEL_DAYS} periods.")
            return card.breached.cumsum().iloc[-1:]
        var = var_path(study, earlier)
        if limit.kind == "relative" and (comparison := Comparison.of(self.review)):
            return (var / var_path(comparison.alone(study), earlier)).dropna()
        return study.money(var) if limit.kind == "amount" else var

    def _use(self, limit: Limit) -> Use:
        if limit.kind == "relative" and self.review.fund.benchmark is None:
            return Use(limit, NO_BENCHMARK)
        try:
            figure = float(self._path(limit, earlier=0).iloc[-1])
        except InputError as error:
            return Use(limit, UNCHECKED, reason=f"{limit.name} cannot be checked. {error}")
        if figure > limit.most:
            return Use(limit, BREACHED, figure)
        if (share := self.review.left_out_share) > MOST_LEFT_OUT:
            reason = f"No limit can be passed while about {share:.0%} of the book is left out."
            return Use(limit, UNCHECKED, figure, reason)
        return Use(limit, WITHIN, figure)

    def today(self) -> list[Use]:
        return [self._use(limit) for limit in self.review.fund.limits]

    def warnings(self, uses: Sequence[Use]) -> list[str]:
        """On the forecasts behind the limits that have a VaR, each once."""
        measured = [use.limit for use in uses if not (use.limit.counts or np.isnan(use.figure))]
        texts = (model_warnings(self._study(limit), RECOMMENDED) for limit in measured)
        return list(dict.fromkeys(chain.from_iterable(texts)))

    def history(self, uses: Sequence[Use]) -> pd.DataFrame:
        """A column for each limit that could be checked, in percent of it."""
        paths = [
            (100 * self._path(use.limit, SHOWN_PERIODS) / use.limit.most).rename(use.limit.name)
            for use in uses
            if use.state in (WITHIN, BREACHED)
        ]
        return pd.concat(paths, axis=1, sort=True) if paths else pd.DataFrame()

    def _text(self, limit: Limit, figure: float) -> str:
        if limit.kind == "amount":
            return money_text(figure, self.review.study.currency)
        style = {"percent": "{:.2f}%", "relative": "{:.2f}×", "breaches": "{:g}"}[limit.kind]
        return style.format(figure)

    def _measure(self, limit: Limit) -> str:
        study = self.review.study
        var = f"{level_text(limit.level)} VaR over {study.period.count(limit.horizon)}"
        if limit.counts:
            return f"Breaches of the {var}, in the last {BASEL_DAYS}"
        parts = [var]
        if limit.kind == "relative":
            parts.append("against the benchmark's")
        if limit.least_window > study.settings.window:
            parts.append(f"window {limit.least_window:,}")
        return ", ".join(parts)

    def table(self, uses: Sequence[Use]) -> pd.DataFrame:
        rows = [
            {
                "limit": use.limit.name,
                "state": use.state,
                "use": use.share,
                "figure": None if np.isnan(use.figure) else self._text(use.limit, use.figure),
                "most": self._text(use.limit, use.limit.most),
                "on": self._measure(use.limit),
            }
            for use in uses
        ]
        return pd.DataFrame(rows).set_index("limit")

    def sentence(self, uses: Sequence[Use]) -> str:
        def standing(use: Use) -> str:
            figure = self._text(use.limit, use.figure)
            most = self._text(use.limit, use.limit.most)
            unit = " breaches" if use.limit.counts else ""
            return f"{use.limit.name}, at {figure}{unit} against a limit of {most}"

        breached = [use for use in uses if use.state == BREACHED]
        within = [use for use in uses if use.state == WITHIN]
        unchecked = [use.limit.name for use in uses if use.state == UNCHECKED]
        said = []
        if breached:
            said.append(f"Limit breached: {'; '.join(map(standing, breached))}.")
        elif within:
            nearest = max(within, key=lambda use: use.share)
            checked = " checked" if len(within) < len(uses) else ""
            lead = f"all {len(within)} limits{checked}. The most used is"
            if len(within) == 1:
                lead = f"the one limit{checked}:"
            said.append(f"Within {lead} {standing(nearest)}.")
        if unchecked:
            said.append(f"Cannot be checked: {some(unchecked)}.")
        return " ".join(said) or "No limit applies."
