"""How figures, amounts and results print: as text in a terminal, and as tables in a notebook."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import pandas as pd

SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}


def money_text(amount: float, currency: str, signed: bool = False) -> str:
    """As $15,890 or CHF 15,890; a bare number if the currency is not known."""
    prefix = SYMBOLS.get(currency, f"{currency} ".lstrip())
    size = f"{prefix}{abs(amount):,.0f}"
    if round(amount) < 0:
        return f"-{size}"
    return f"+{size}" if signed else size


TEXT_WIDTH = 88
NO_FIGURE = "–"


def level_text(level: float) -> str:
    return f"{100 * level:g}%"


def figure_text(value: float) -> str:
    """Four significant digits, or the whole number where it has more."""
    if pd.isna(value):
        return NO_FIGURE
    if value == 0:
        return "0"
    if 1e3 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:#.4g}"


_TABLE_STYLE: dict[str, Any] = {
    "float_format": figure_text,
    "na_rep": NO_FIGURE,
    "max_rows": 60,
    "max_cols": 12,
}


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A result's figures, ready to print. A fit's `summary()` returns one.

    Attributes
    ----------
    title
        What the figures are of.
    figures
        The headline figures as text, by their labels.
    tables
        Data frames of unrounded numbers, by their headings.
    notes
        Sentences to read beside the figures, such as warnings.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample("multi-asset"))["SP500"]
    >>> list(vc.Garch().fit(returns).summary().tables["Parameters"].columns)
    ['estimate', 'std_error', 'z', 'p_value', 'lower', 'upper']
    """

    title: str
    figures: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def __repr__(self) -> str:
        width = max(map(len, self.figures), default=0)
        lines = [self.title]
        lines += [f"  {label:<{width}}  {text}" for label, text in self.figures.items()]
        for heading, table in self.tables.items():
            body = table.to_string(**_TABLE_STYLE)
            lines += ["", heading, textwrap.indent(body, "  ")]
        if self.notes:
            lines.append("")
        lines += [textwrap.fill(note, TEXT_WIDTH) for note in self.notes]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{escape(self.title)}</strong></p>"]
        if self.figures:
            rows = "".join(
                f'<tr><th style="text-align: left">{escape(label)}</th><td>{escape(text)}</td></tr>'
                for label, text in self.figures.items()
            )
            parts.append(f"<table>{rows}</table>")
        for heading, table in self.tables.items():
            body = table.to_html(border=0, **_TABLE_STYLE)
            parts += [f"<p>{escape(heading)}</p>", body]
        parts += [f"<p>{escape(note)}</p>" for note in self.notes]
        # Without these classes a notebook typesets whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Printable:
    """A result that prints its figures. A dataclass among them needs `repr=False`."""

    def _printed(self) -> Summary:
        """The figures that the user came for. They must be cheap: printing estimates nothing."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._printed())

    def _repr_html_(self) -> str:
        return self._printed()._repr_html_()
