"""Sensitivities, leverage and the market data behind instruments, in sentences and tables."""

import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.exposures import (
    basis_point_values,
    by_underlying,
    commitment,
    duration,
    largest_position,
)
from volcore.data.sources import WORDS
from volcore.utils.summary import money_text


def holds(analysis: Analysis, kind: str) -> bool:
    """Whether a position of that kind is priced from its terms, and is held today."""
    portfolio = analysis.portfolio
    held = zip(portfolio.legs, portfolio.shares, strict=True)
    return any(leg.repriced and leg.kind == kind and share for leg, share in held)


def rates_sentence(analysis: Analysis) -> str:
    loss = float(basis_point_values(analysis.portfolio).to_numpy().sum())
    return (
        f"The bonds give the portfolio a duration of {duration(analysis.portfolio):.2f} years. "
        f"If all yields rise by a basis point, it {'loses' if loss >= 0 else 'gains'} "
        f"{money_text(abs(loss), analysis.currency)}."
    )


def options_table(analysis: Analysis) -> pd.DataFrame:
    return analysis.in_currency(by_underlying(analysis.portfolio))


def options_sentence(analysis: Analysis) -> str:
    delta, vega = by_underlying(analysis.portfolio)[["delta", "vega"]].sum()
    return (
        f"The options have a delta of {money_text(delta, analysis.currency, signed=True)}. "
        f"If their volatilities rise by a point, they {'gain' if vega >= 0 else 'lose'} "
        f"{money_text(abs(vega), analysis.currency)}."
    )


def terms_table(analysis: Analysis) -> pd.DataFrame:
    return pd.Series(analysis.portfolio.terms, name="terms").rename_axis("asset").to_frame()


def leverage_sentence(analysis: Analysis) -> str:
    name, size = largest_position(analysis.portfolio)
    largest = f" The largest position is {name}, at {size:.0f}%." if size else ""
    return f"Leverage by commitment is {commitment(analysis.portfolio):.0f}% of the value.{largest}"


def sources_sentence(analysis: Analysis) -> str:
    """Where the curves, spreads and indices of volatility come from."""
    sources = dict(analysis.portfolio.downloaded)
    for what, name, path in analysis.fund.files:
        sources[what, name] = path
    return " ".join(
        f"The {WORDS[what]} of {name} is from {source}." for (what, name), source in sources.items()
    )
