"""Heavy tails and the normal, against real returns."""

from typing import NamedTuple

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.distributions.base import Distribution
from volcore.reporting.charts.lessons import densities
from volcore.ui import controls, show
from volcore.ui.classroom.questions import ask
from volcore.ui.inputs import pickers
from volcore.ui.lessons.distributions import Tails, likeliest_shape, standardised
from volcore.ui.progress import working
from volcore.utils.summary import level_text


class _Slider(NamedTuple):
    least: float
    most: float
    default: float
    step: float


SLIDERS = {
    ("t", "nu"): _Slider(least=2.1, most=30.0, default=4.0, step=0.1),
    ("ged", "nu"): _Slider(least=0.5, most=4.0, default=1.2, step=0.1),
    ("ht", "a0"): _Slider(least=0.01, most=0.5, default=0.08, step=0.01),
    ("gt", "p"): _Slider(least=1.1, most=4.0, default=1.6, step=0.1),
    ("gt", "q"): _Slider(least=2.0, most=30.0, default=4.0, step=0.5),
    ("skew-t", "nu"): _Slider(least=2.1, most=30.0, default=5.0, step=0.1),
    ("skew-t", "skew"): _Slider(least=-0.9, most=0.9, default=-0.3, step=0.05),
    ("jsu", "tau"): _Slider(least=0.7, most=6.0, default=1.5, step=0.05),
    ("jsu", "skew"): _Slider(least=-2.0, most=2.0, default=-0.3, step=0.05),
}
"""By distribution and parameter. Any other gets a range around its typical value."""


def _sliders(dist: Distribution) -> dict[str, _Slider]:
    sliders = {}
    for key, usual in zip(dist.parameters, dist.start, strict=True):
        around = _Slider(least=usual / 2, most=2 * usual, default=usual, step=usual / 20)
        sliders[key] = SLIDERS.get((dist.name, key), around)
    return sliders


def _choose_shape(dist: Distribution) -> tuple[float, ...]:
    help = "Move it until the curve follows the bars."
    return tuple(
        controls.slider(dist.parameters[key], f"lesson.{dist.name}.{key}", *slider, help)
        for key, slider in _sliders(dist).items()
    )


def lesson(analysis: Analysis) -> None:
    top = st.container()
    left, right = st.columns([1, 3], gap="medium")
    with left:
        series = pickers.one_series(analysis)
        options = {name: dist.label for name, dist in DISTRIBUTIONS.items() if dist.parameters}
        help = "The shape to explore."
        chosen = controls.select("Against the normal", "lesson.dist", options, "t", help)
        dist = DISTRIBUTIONS[chosen]
        shape = _choose_shape(dist)
        help = "Shows the tails, which an ordinary scale hides."
        logarithmic = controls.toggle("Log scale", "lesson.log", help)
        help = "Divides each return by its own date's GARCH volatility, as a VaR model does."
        by_garch = controls.toggle("Divide by GARCH σ", "lesson.garch", help)
    with top:
        with working():
            shocks = standardised(series, by_garch=by_garch)
        tails = Tails(shocks, dist, shape, analysis.settings.level)
        show.answer(tails.headline)
    with right:
        show.chart(densities(tails, logarithmic), "Densities against real returns")
    show.lesson("distributions")
    st.latex(dist.formula)
    show.table(tails.table, "tails", ".3g")
    show.notes(
        f"VaR and ES are at {level_text(tails.level)}, for one {analysis.period.name}.",
        dist.caveat,
    )
    bounds = [(slider.least, slider.most) for slider in _sliders(dist).values()]
    ask(tails.questions(likeliest_shape(dist, shocks, bounds)))
