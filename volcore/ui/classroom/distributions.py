"""Heavy tails against the normal."""

import streamlit as st

from volcore.charts.lessons import densities
from volcore.distributions import DISTRIBUTIONS
from volcore.studies.lessons import tail_figures
from volcore.studies.study import percent
from volcore.ui import controls, show
from volcore.ui.view import View

RANGES = {
    ("t", "nu"): (2.1, 30.0, 4.0, 0.1),
    ("ged", "nu"): (0.5, 4.0, 1.2, 0.1),
    ("ht", "a0"): (0.01, 0.5, 0.08, 0.01),
    ("gt", "p"): (1.1, 4.0, 1.6, 0.1),
    ("gt", "q"): (2.0, 30.0, 4.0, 0.5),
    ("skew-t", "nu"): (2.1, 30.0, 5.0, 0.1),
    ("skew-t", "skew"): (-0.9, 0.9, -0.3, 0.05),
}
"""Least, most, first value and step. Any other parameter gets a range around its typical value."""


def lesson(view: View) -> None:
    top, (left, right), level = st.container(), st.columns([2, 3], gap="large"), view.settings.level
    with left:
        options = {name: dist.label for name, dist in DISTRIBUTIONS.items() if dist.parameters}
        dist = DISTRIBUTIONS[
            controls.select(
                "Against the normal", "lesson.dist", options, "t", "The shape to explore."
            )
        ]
        shape = tuple(
            controls.slider(
                label,
                f"lesson.{dist.name}.{key}",
                *RANGES.get((dist.name, key), (usual / 2, 2 * usual, usual, usual / 20)),
                "Watch the tails.",
            )
            for (key, label), usual in zip(dist.parameters.items(), dist.start, strict=True)
        )
        st.latex(dist.formula)
        logarithmic = controls.toggle(
            "Log scale", "lesson.log", "Shows the tails, which an ordinary scale hides."
        )
    table = tail_figures(dist.name, shape, level)
    (var, es, _), (normal_var, normal_es, _) = table.to_numpy()
    with top:
        show.answer(
            f"At {percent(level)}, this {dist.label} has a VaR of {var:.2f}σ and an ES of "
            f"{es:.2f}σ; the normal has {normal_var:.2f}σ and {normal_es:.2f}σ."
        )
    with right:
        show.chart(
            densities(dist.name, shape, table.iloc[:, 0], logarithmic), "Densities with their VaR"
        )
    show.table(table, "tails", ",.2f")
    show.lesson("distributions")
    show.notes(dist.caveat)
