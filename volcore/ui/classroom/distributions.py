"""A distribution and the normal, set against real returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.volatility import usable_fit
from volcore.data.period import Period
from volcore.data.returns import checked_series
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.forecast.shapes import Parametric
from volcore.models.volatility.garch import Garch
from volcore.reporting.charts.lessons import densities
from volcore.ui import controls, show
from volcore.ui.classroom import Question, ask, explain
from volcore.ui.inputs import pickers, usage
from volcore.utils.arrays import floats
from volcore.utils.errors import day_text
from volcore.utils.summary import level_text

LARGE_FALL = 3
"""In standard deviations, as is the next."""
HUGE_FALL = 5
VOLATILITY_MODEL = Garch(dist="normal")
"""Normal, so that the residuals owe nothing to the distribution that they are to judge."""
SLIDERS = {
    ("t", "nu"): (2.1, 30.0, 4.0, 0.1),
    ("ged", "nu"): (0.5, 4.0, 1.2, 0.1),
    ("ht", "a0"): (0.01, 0.5, 0.2, 0.01),
    ("gt", "p"): (1.1, 4.0, 1.6, 0.1),
    ("gt", "q"): (2.0, 30.0, 4.0, 0.5),
    ("skew-t", "nu"): (2.1, 30.0, 5.0, 0.1),
    ("skew-t", "skew"): (-0.9, 0.9, -0.3, 0.05),
    ("jsu", "tau"): (0.7, 6.0, 1.5, 0.05),
    ("jsu", "skew"): (-2.0, 2.0, -0.3, 0.05),
}
"""The min, max, default and step. Any other parameter gets a range around its typical value."""


def standardised(returns: pd.Series, *, by_garch: bool) -> pd.Series:
    """With mean 0 and variance 1; `by_garch` first divides each by its own day's volatility."""
    shocks = checked_series(returns)
    if by_garch:
        shocks = usable_fit(VOLATILITY_MODEL, shocks).residuals
    return ((shocks - shocks.mean()) / shocks.std()).rename(returns.name)


def curve_scale(dist: Distribution, shape: Sequence[float], shocks: pd.Series) -> float:
    """HT has no variance to match with the shocks', so its curve matches their quartiles."""
    if dist.unit_variance:
        return 1.0
    return float(scipy.stats.iqr(shocks) / (2 * dist.quantile(0.75, *shape).item())) or 1.0


def likeliest_shape(
    dist: Distribution, shocks: pd.Series, bounds: Sequence[tuple[float, float]]
) -> tuple[float, ...]:
    """By maximum likelihood, within `bounds` for each parameter."""

    def cost(shape: Sequence[float]) -> float:
        scale = curve_scale(dist, shape, shocks)
        return float(np.log(scale) - dist.log_pdf(shocks.to_numpy() / scale, *shape).mean())

    start = np.clip(dist.start, *np.transpose(bounds))
    found = scipy.optimize.minimize(cost, start, method="Nelder-Mead", bounds=bounds)
    return tuple(map(float, found.x))


def _rarity(z: float) -> str:
    """One over the normal's chance of `z` or less; in logs, since it can underflow."""
    digits = -scipy.special.log_ndtr(z) / np.log(10)
    if digits < 9:
        return f"{float(f'{10**digits:.2g}'):,.0f}"
    return "10" + f"{digits:.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


@dataclass(frozen=True, eq=False)
class Tails:
    shocks: pd.Series
    dist: Distribution
    shape: tuple[float, ...]
    level: float

    def _expected(self, name: str, shape: tuple[float, ...]) -> list[float]:
        z = Parametric(name, floats([shape]))
        scale = curve_scale(DISTRIBUTIONS[name], shape, self.shocks)
        figures = (
            -scale * z.quantile(1 - self.level),
            -scale * z.tail_mean(1 - self.level, False),
            len(self.shocks) * z.cdf(floats([-LARGE_FALL / scale])),
            len(self.shocks) * z.cdf(floats([-HUGE_FALL / scale])),
        )
        return [float(np.squeeze(value)) for value in figures]

    def _observed(self) -> list[float]:
        losses = -self.shocks
        var = float(losses.quantile(self.level))
        es = losses[losses >= var].mean()
        return [var, es, (losses > LARGE_FALL).sum(), (losses > HUGE_FALL).sum()]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Rows for the distribution, the normal and the real returns, in that order."""
        rows = [
            self._expected(self.dist.name, self.shape),
            self._expected("normal", ()),
            self._observed(),
        ]
        names = [self.dist.label, DISTRIBUTIONS["normal"].label, f"Real: {self.shocks.name}"]
        falls = [f"Falls beyond {size}σ" for size in (LARGE_FALL, HUGE_FALL)]
        return pd.DataFrame(rows, pd.Index(names, name="dist"), ["VaR (σ)", "ES (σ)", *falls])

    @property
    def headline(self) -> str:
        chosen, normal, real = self.table[f"Falls beyond {LARGE_FALL}σ"]
        span = Period.from_index(self.shocks.index).count(len(self.shocks))
        return (
            f"{self.shocks.name} fell by more than {LARGE_FALL}σ on {real:,.0f} of {span}. The "
            f"normal expects {normal:,.1f} such falls, and this {self.dist.label} {chosen:,.1f}."
        )

    def questions(self, likeliest: tuple[float, ...]) -> list[Question]:
        chosen, normal, real = self.table["VaR (σ)"]
        nearer = f"This {self.dist.label}"
        if abs(normal - real) < abs(chosen - real):
            nearer = "The normal"
        worst = self.shocks.min()
        values = " and ".join(
            f"{label.split()[-1]} = {value:z.3g}"
            for label, value in zip(self.dist.parameters.values(), likeliest, strict=True)
        )
        return [
            Question(
                f"Which curve comes nearer to the real {level_text(self.level)} VaR?",
                f"{nearer}. The real VaR is {real:.2f}σ; the normal gives {normal:.2f}σ and this "
                f"{self.dist.label} {chosen:.2f}σ.",
            ),
            Question(
                "How rare would the worst fall be, if returns were normal?",
                f"The worst was {-worst:.1f}σ, on {day_text(self.shocks.idxmin())}. The normal "
                f"allows that about once in {_rarity(worst)} "
                f"{Period.from_index(self.shocks.index).plural}; "
                f"these data have {len(self.shocks):,}.",
            ),
            Question(
                f"Which shape of the {self.dist.label} fits these returns best?",
                f"Within the sliders' range, the likelihood is highest at {values}.",
            ),
        ]


def _sliders(dist: Distribution) -> dict[str, tuple[float, float, float, float]]:
    return {
        key: SLIDERS.get((dist.name, key), (typical / 2, 2 * typical, typical, typical / 20))
        for key, typical in zip(dist.parameters, dist.start, strict=True)
    }


def lesson(analysis: Analysis) -> None:
    top = st.container()
    left, right = st.columns([1, 3], gap="medium")
    with left:
        series = pickers.one_series(analysis)
        options = {name: dist.label for name, dist in DISTRIBUTIONS.items() if dist.parameters}
        help = "The shape to explore."
        chosen = controls.select("Against the normal", "lesson.dist", options, "t", help)
        dist = DISTRIBUTIONS[chosen]
        help = "Move it until the curve follows the bars."
        shape = tuple(
            controls.slider(dist.parameters[key], f"lesson.{dist.name}.{key}", *slider, help)
            for key, slider in _sliders(dist).items()
        )
        help = "Shows the tails, which an ordinary scale hides."
        logarithmic = controls.toggle("Log scale", "lesson.log", help)
        help = "Divides each return by its own date's GARCH volatility, as a VaR model does."
        by_garch = controls.toggle("Divide by GARCH σ", "lesson.garch", help)
    usage.declare(*usage.one_series(analysis, series), "level")
    show.name_downloads(series.name, dist.label)
    with top:
        with show.working():
            shocks = standardised(series, by_garch=by_garch)
        tails = Tails(shocks, dist, shape, analysis.settings.level)
        show.answer(tails.headline)
    with right:
        scale = curve_scale(dist, shape, shocks)
        chart = densities(shocks, dist, shape, scale, tails.table["VaR (σ)"], logarithmic)
        show.chart(chart, "Densities against real returns")
    explain("distributions")
    st.latex(dist.formula)
    show.table(tails.table, "tails", ".3g")
    show.notes(
        f"VaR and ES are at {level_text(tails.level)}, for one {analysis.period.name}.",
        ""
        if dist.unit_variance
        else "HT has no finite variance, so its curve is scaled to the real returns' quartiles.",
    )
    bounds = [(low, high) for low, high, _, _ in _sliders(dist).values()]
    ask(tails.questions(likeliest_shape(dist, shocks, bounds)))
