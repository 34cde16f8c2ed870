"""The worst stretches of the past for today's positions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.analysis.study import Study
from volcore.models.historical import Historical
from volcore.risk.roll import roll
from volcore.utils.errors import InputError, day_text
from volcore.utils.notices import muted
from volcore.utils.summary import level_text

STRESSED_WINDOW = 250


def var_of_each_window(study: Study) -> pd.Series:
    """Historical VaR by each window's last date, scaled by the square root of the horizon.

    The highest is the stressed VaR.
    """
    s = study.settings
    profit = study.past_profit
    if len(profit) <= STRESSED_WINDOW:
        raise InputError(
            f"Stressed VaR needs more than {STRESSED_WINDOW} returns, and there are "
            f"{len(profit)}. Add older prices."
        )
    with muted():
        run = roll(Historical(), profit, STRESSED_WINDOW)
    values = np.sqrt(s.horizon) * np.append(run.var(s.level), run.next_day.var(s.level))
    # Many windows share their worst days, and rounding must not decide which comes first.
    return pd.Series(values.round(9), profit.index[STRESSED_WINDOW - 1 :])


def stressed_sentence(study: Study, by_window: pd.Series, today: float) -> str:
    s = study.settings
    return (
        f"The stressed {level_text(s.level)} VaR over {study.period.count(s.horizon)} is "
        f"{study.amount_text(by_window.max())}, from the {study.period.count(STRESSED_WINDOW)} to "
        f"{day_text(by_window.idxmax())}. Today's VaR is {study.money_text(today)}."
    )


def worst_sentence(study: Study, tables: Mapping[int, pd.DataFrame]) -> str:
    """`tables` are the worst stretches, by their length."""
    parts = []
    for span, table in tables.items():
        day = table.index[0]
        effect = table["effect"].iloc[0]
        length = study.period.name if span == 1 else study.period.count(span)
        verb = "lost" if effect < 0 else "gained"
        parts.append(f"{verb} {study.amount_text(effect)} in the {length} to {day_text(day)}")
    return f"At worst, today's positions would have {', and '.join(parts)}."
