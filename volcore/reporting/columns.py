"""Every table column's heading, number format and help, by its key."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from volcore.evaluation.scorecard import LOSSES, TESTS

RESULT_WORDS = {"pass": "✓ Pass", "fail": "✗ Fail", "inconclusive": "? No verdict"}
STATUS_WORDS = {
    "converged": "Converged",
    "boundary": "Converged, on a limit",
    "failed": "✗ Failed",
    "fixed": "Given",
}
P_VALUE = "p"


class Column(NamedTuple):
    heading: str
    style: str | Mapping[Any, str] = "#.4g"
    """A format specification, `P_VALUE`, or words for the values."""
    help: str = ""


COLUMNS: dict[str, Column] = {
    "model": Column("Model"),
    "member": Column("Member"),
    "asset": Column("Asset"),
    "date": Column("Date"),
    "row": Column("Row", ".0f"),
    "rank": Column("Rank", ".0f", "Among the models that pass, by the chosen loss."),
    "result": Column(
        "Result",
        RESULT_WORDS,
        "Pass means that neither Kupiec nor conditional coverage rejects at 5%.",
    ),
    "breaches": Column("Breaches", ",.0f", "How often the loss exceeded VaR."),
    "expected": Column(
        "Expected", ",.1f", "The breaches that a correct VaR would have on average."
    ),
    "zone": Column(
        "Zone, overall",
        {z: z.title() for z in ("green", "yellow", "red")} | {"none": "–"},
        "Over all the periods scored, not only the last 250.",
    ),
    **{
        name: Column(f"{t.label} p", P_VALUE, f"{t.question} Below 0.05 means no.")
        for name, t in TESTS.items()
    },
    "conditional_coverage": Column(
        "Coverage p",
        P_VALUE,
        "Conditional coverage: the number of breaches and their independence together.",
    ),
    "rmse": Column(
        LOSSES["rmse"],
        ".3f",
        "Distance from the return to the VaR line. Lower is a tighter VaR.",
    ),
    "mean_var": Column("Average VaR", ".3f"),
    "mean_excess": Column("Mean excess", ".3f", "The mean loss beyond VaR when it is breached."),
    "quantile": Column(
        LOSSES["quantile"],
        ".5f",
        "Scores the VaR. Lower is better, and the true VaR scores lowest on average.",
    ),
    "fz0": Column(LOSSES["fz0"], ".4f", "Scores VaR and ES together. Lower is better."),
    "var": Column("VaR (%)", ".2f"),
    "es": Column("ES (%)", ".2f"),
    "var_money": Column("VaR (money)", ",.0f"),
    "es_money": Column("ES (money)", ",.0f"),
    "parameter": Column("Parameter"),
    "estimate": Column("Estimate"),
    "std_error": Column("Standard error", "#.3g", "Missing for a parameter that sits on a limit."),
    "t_ratio": Column(
        "t-ratio", ".2f", "The estimate in standard errors. Beyond ±2 is unlikely to be luck."
    ),
    "loglik": Column("Log-likelihood", ",.2f", "Higher fits better."),
    "aic": Column("AIC", ",.1f", "Fit with a charge for each parameter. Lower is better."),
    "bic": Column("BIC", ",.1f", "Like AIC with a higher charge. Lower is better."),
    "status": Column(
        "Status",
        STATUS_WORDS,
        "On a limit: a parameter is at the edge of its allowed range. The fit is still valid.",
    ),
    "dist": Column("Distribution"),
    "shape": Column("Shape"),
    "next_volatility": Column("Next σ (%)", ".3f", "HT has no standard deviation to compare."),
    "mean": Column("Mean (%)", ".3f"),
    "std": Column("Standard deviation (%)", ".3f"),
    "lowest": Column("Lowest (%)", ".2f"),
    "highest": Column("Highest (%)", ".2f"),
    "skewness": Column("Skewness", ".2f", "Negative when large falls outnumber large rises."),
    "kurtosis": Column(
        "Kurtosis", ",.1f", "3 for a normal distribution; more means heavier tails."
    ),
    "volatility": Column("Volatility (%)", "#.4g"),
    "parameter_count": Column("Parameters", ".0f"),
    "before": Column("Before"),
    "after": Column("After"),
    "mean_loss": Column("Mean loss", "#.5g", "Lower is better."),
    "set_p": Column(
        "Confidence set p", P_VALUE, "Below 0.10, the model is significantly worse than the best."
    ),
    "in_set": Column(
        "Could be the best", {True: "✓ Yes", False: "✗ No"}, "In the 90% model confidence set."
    ),
    "kind": Column("Kind"),
    "group": Column("Group"),
    "currency": Column("Currency"),
    "value": Column("Value (money)", ",.0f", "In the base currency. A future has none."),
    "exposure": Column(
        "Exposure (money)",
        ",.0f",
        "Units × multiplier × price × exchange rate. For an option, it is delta-adjusted.",
    ),
    "duration": Column("Duration (years)", ".2f", "For a parallel move of the par curve."),
    "vega": Column(
        "Vega (money)", "+,.0f", "The gain if the options' volatility rises by a point."
    ),
    "underlying": Column("Underlying"),
    "delta": Column(
        "Options' delta (money)",
        "+,.0f",
        "The amount of the underlying that would move like the options.",
    ),
    "net_delta": Column(
        "Net delta (money)",
        "+,.0f",
        "The options' delta plus the shares and futures on that underlying.",
    ),
    "factor": Column("Kind of risk"),
    "tenor": Column("Tenor"),
    "weight": Column("Weight (%)", ".1f"),
    "var_share": Column("Share of VaR (%)", ".1f", "By Euler's rule, so the shares add up to 100."),
    "var_per_point": Column(
        "VaR per point (money)", "+,.0f", "What one more percentage point of weight would add."
    ),
    "move": Column("Expected move (%)", "+.2f", "For an option, the move of its underlying."),
    "effect": Column("Profit (% of value)", "+.2f"),
    "profit": Column("Profit (money)", "+,.0f"),
    "horizon": Column("Horizon"),
    "scenario": Column("Scenario"),
    "market": Column("Market"),
    "from_close": Column("From the close on"),
    "to_close": Column("To the close on"),
    "coverage": Column("Coverage", help="Shares of the gross exposure."),
    "basis": Column("Based on"),
    "past_move": Column(
        "Move in its own currency (%)",
        "+.2f",
        "For cash, the move of its exchange rate. For an option, the move of its underlying.",
    ),
    "shock": Column(
        "Move (%)", "+.2f", "The percentage change in its level, even for a spread or a volatility."
    ),
    "shock_bp": Column("Move (bp)", "+.1f"),
    "terms": Column("As priced"),
    "sigmas": Column(
        "In standard deviations", "+.1f", "The move divided by that market's forecast volatility."
    ),
    "by_trades": Column("Trades (money)", "+,.0f"),
    "by_prices": Column("Prices", "+,.0f"),
    "by_volatility": Column("Volatility", "+,.0f"),
    "by_correlation": Column("Correlation", "+,.0f"),
    "by_total": Column("Change in VaR", "+,.0f"),
    "to_buy": Column("Units to buy", "+,.2f", "Negative sells."),
    "notional": Column("Notional (money)", "+,.0f"),
    "fund": Column("Fund"),
    "worth": Column("Value", ",.0f", "In the fund's base currency."),
    "var_amount": Column("VaR", ",.0f", "In the fund's base currency."),
    "var_terms": Column("VaR at"),
    "last_close": Column("Prices to"),
    "age": Column("Weekdays old", ",.0f"),
    "revision": Column(
        "Revision", ".0f", "A rerun with different figures adds a revision. Earlier ones are kept."
    ),
    "realized": Column(
        "Next profit (%)", "+.2f", "The profit on that date's positions over the next period."
    ),
    "actual": Column("Administrator's (%)", "+.2f", "The profit that was given for that period."),
    "limits": Column("Limits"),
    "saved": Column("Saved"),
    "report": Column("Report"),
    "edit": Column("Edit"),
    "limit": Column("Limit"),
    "figure": Column("Now"),
    "most": Column("At most"),
    "use": Column("Used (%)", ".0f"),
    "state": Column("State"),
    "proxy": Column("Proxy"),
    "prices_from": Column("Prices from"),
    "prices_to": Column("To"),
    "proxy_correlation": Column("Correlation", ".2f"),
    "proxy_beta": Column("Beta", ".2f"),
    "on": Column("On"),
    "holding": Column("Holding"),
    "culprit": Column("Largest loss in"),
    "answer": Column("Answer"),
    "note": Column("Note"),
    "pair": Column("Pair"),
    "effectiveness": Column(
        "Variance removed (%)", ".1f", "1 − the hedged variance over the unhedged, out of sample."
    ),
    "mean_ratio": Column("Mean ratio", ".3f"),
    "turnover": Column("Turnover", ".3f", "The ratio's mean change. More means more trading."),
    "trading_cost": Column(
        "Trading cost (bp)", ".3f", "The cost of trading each change in the hedge ratio."
    ),
    "total_cost": Column(
        "Risk and trading (bp)",
        ".3f",
        "Trading cost plus a charge for the remaining variance. Lower is better.",
    ),
    "level": Column("Level", ".1%"),
    "measure": Column("Measure", {"var": "VaR (%)", "es": "ES (%)"}),
    "low": Column("90% interval from", "#.4g"),
    "high": Column("To", "#.4g"),
    "width": Column("Width (% of estimate)", ".0f"),
    "failed": Column("Failed fits", ".0f", "These are left out."),
    "window": Column("Window", ",.0f"),
    "refit_every": Column("Refit every", ".0f"),
    "days": Column("Periods", ",.0f"),
    "breach_rate": Column("Breach rate (%)", ".2f"),
    "next_var": Column("Next VaR (%)", ".2f"),
    "flagged": Column("Flagged", ",.0f", "Forecasts with a warning, such as a failed fit."),
    "test": Column("Test"),
    "question": Column("Question"),
    "statistic": Column("Statistic", ",.2f"),
    "p_value": Column("p-value", P_VALUE, "Below 0.05, the test rejects."),
    "reading": Column("Reading"),
}
