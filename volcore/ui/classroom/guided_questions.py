"""The questions that follow each guided study."""

import pandas as pd

from volcore.evaluation.contest import Contest
from volcore.models.volatility.breaks import BreakTest
from volcore.ui.classroom import Question, yes_or_no
from volcore.utils.errors import day_text


def on_ranking(ranking: pd.DataFrame) -> list[Question]:
    leanest = ranking.iloc[ranking["mean_var"].argmin()]
    most = ranking.iloc[ranking["breaches"].argmax()]
    (best, lowest), (runner_up, second) = ranking["quantile"].nsmallest(2).items()
    return [
        Question(
            "Does the model with the lowest average VaR pass its backtest?",
            f"{yes_or_no(leanest['result'] == 'pass')}. {leanest.name} averages "
            f"{leanest['mean_var']:.2f}%, and has {leanest['breaches']:,} breaches where "
            f"{leanest['expected']:,.1f} were expected.",
        ),
        Question(
            "Which model has the most breaches, and how far is that from the number expected?",
            f"{most.name}, with {most['breaches']:,} breaches: "
            f"{most['breaches'] / most['expected']:.1f} times the number expected.",
        ),
        Question(
            "How large is the lead of the model with the lowest quantile loss?",
            f"The loss of {best} is {1 - lowest / second:.1%} below that of {runner_up}.",
        ),
    ]


def on_contest(found: Contest) -> list[Question]:
    by_mse, by_qlike, by_mae = (found.losses(k).mean().idxmin() for k in ("mse", "qlike", "mae"))
    errors = found.losses("mse")[by_mse]
    return [
        Question(
            "Do MSE and QLIKE pick the same winner?",
            f"{yes_or_no(by_mse == by_qlike)}. MSE picks {by_mse}, and QLIKE {by_qlike}.",
        ),
        Question(
            "Would MAE, which favours a low σ, agree with MSE?",
            f"{yes_or_no(by_mae == by_mse)}. MAE picks {by_mae}.",
        ),
        Question(
            "How much of the winner's MSE comes from its five worst dates?",
            f"{errors.nlargest(5).sum() / errors.sum():.0%}, from 5 of {len(errors):,} dates. "
            f"The worst was {day_text(errors.idxmax())}.",
        ),
    ]


def on_break(test: BreakTest, series: pd.Series, shifts: pd.DataFrame) -> list[Question]:
    usual = series[series.index < test.date].std()
    since = series[series.index >= test.date]
    move = since.iloc[0]
    ratios = shifts["t_ratio"].dropna()
    clear = ", ".join(f"{name} (t = {t:.1f})" for name, t in ratios[ratios.abs() > 2].items())
    return [
        Question(
            "How large was the move on the day, compared with the volatility before it?",
            f"{move:+.1f}%, or {abs(move) / usual:.1f} standard deviations.",
        ),
        Question(
            "What share of the sum of squared returns since then comes from that one day?",
            f"{move**2 / (since**2).sum():.0%}, from 1 of {len(since):,} returns.",
        ),
        Question(
            "Which parameters shifted by more than two standard errors?",
            f"{clear or 'No parameter did'}.",
        ),
    ]


def on_correlations(paths: pd.DataFrame, early: pd.Series, late: pd.Series) -> list[Question]:
    changed = str((late - early).abs().idxmax())
    restless = paths.std().idxmax()
    negative = (paths < 0).mean()
    ever = f"Yes. That of {negative.idxmax()} most often, on {negative.max():.1%} of the dates."
    if not negative.any():
        ever = f"No. The lowest was {paths.to_numpy().min():.2f}."
    return [
        Question(
            "Whose correlation changed most from the first third to the last?",
            f"That of {changed}, from {early[changed]:z.2f} to {late[changed]:z.2f}.",
        ),
        Question(
            "Whose correlation varies most from date to date?",
            f"That of {restless}, which ranged from {paths[restless].min():z.2f} to "
            f"{paths[restless].max():z.2f}.",
        ),
        Question("Was any of them ever negative?", ever),
    ]
