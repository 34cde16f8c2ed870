"""Did the parameters change on some date? One recursion runs through, with a second set of values
from that date.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from volcore.data.inputs import DateLike, Returns
from volcore.data.labels import compact_dates, to_calendar
from volcore.estimation.inference import ChiSquareTest, examine
from volcore.estimation.maximise import Estimates, maximise
from volcore.estimation.problem import FAILED, STATUS_NAMES, Status
from volcore.estimation.windows import Windows
from volcore.models.volatility.fit import GarchFit
from volcore.models.volatility.garch import Garch, one_series, require_garch
from volcore.models.volatility.running import simulate
from volcore.models.volatility.specification import Specification
from volcore.models.volatility.tape import VARIANCE
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, day_text, require_whole
from volcore.utils.summary import Printable, Summary, figure_text
from volcore.utils.work import Progress, in_parallel, reporting

MIN_DAYS_EACH_SIDE = 100
TRIM = 0.15
"""The share of the series at each end in which a scan looks for no break."""
CANDIDATES = 24
"""The evenly spaced dates that a scan's p-value rests on."""
PLACEBOS = 49
"""The evenly spaced dates that a chosen one is ranked among."""
FINER = 6
"""Each further round of a scan divides the spacing around its best date by this."""
SEARCH_ERROR = 0.1
"""The broken model nests the other, so a statistic further below zero means a failed search."""


@dataclass(frozen=True, eq=False, repr=False)
class BreakTest(ChiSquareTest):
    """What `break_test` returns: a likelihood-ratio test, with `statistic`, `df` and `p_value`.

    The p-value holds only for a date that was chosen without looking at the data.

    Attributes
    ----------
    date
        The first day of the second regime.
    status
        That of the fit with the break, as for `GarchFit`.
    shifts
        A row per parameter: before, after, and the shift's t_ratio by robust standard errors.
    volatility
        The fitted paths "without" and "with" the break.
    placebos
        The statistic on up to 49 other dates, evenly spaced. Real markets drift, so a small
        p-value is common on any date, and means little unless this one also ranks high.

    Examples
    --------
    >>> stocks = vc.log_returns(vc.load_sample("multi-asset").loc["2004":"2011"])["SP500"]
    >>> list(vc.break_test(vc.Garch(), stocks, "2007-02-27").shifts.columns)
    ['before', 'after', 't_ratio']
    """

    date: Hashable
    status: Status
    shifts: pd.DataFrame
    volatility: pd.DataFrame
    placebos: pd.Series

    @property
    def rank(self) -> int:
        """The place of this date's statistic among the `placebos`; 1 is the highest."""
        return 1 + int((self.placebos > self.statistic).sum())

    @property
    def dates_ranked(self) -> int:
        """The number of dates behind `rank`, this one included."""
        return len(self.placebos) + 1

    def _printed(self) -> Summary:
        rank = f"{self.rank} of {self.dates_ranked}"
        return Summary(
            title=f"Test of a break on {day_text(self.date)}",
            figures=self._figures() | {"Rank among dates": rank},
            tables={"Parameters": self.shifts},
            notes=["The p-value holds only for a date chosen without looking at the data."],
        )


@dataclass(frozen=True, eq=False, repr=False)
class BreakScan(Printable):
    """What `break_scan` returns.

    Attributes
    ----------
    date
        The likeliest first day of a second regime.
    statistic
        The largest likelihood ratio among evenly spaced dates.
    p_value
        That statistic's, allowing for the search.
    simulations
        The number of series behind the p-value.
    statistics
        The likelihood ratio on every date that was tried.

    Examples
    --------
    >>> oil = vc.log_returns(vc.load_sample("multi-asset").loc["2013":"2015"])["WTI"]
    >>> scan = vc.break_scan(vc.Garch(), oil, simulations=19)
    >>> scan.statistics.idxmax() == scan.date
    True
    """

    date: Hashable
    statistic: float
    p_value: float
    simulations: int
    statistics: pd.Series

    def _printed(self) -> Summary:
        figures = {
            "Likeliest date": day_text(self.date),
            "Statistic": figure_text(self.statistic),
            "p-value": f"{self.p_value:.3g}, from {self.simulations:,} simulations",
        }
        return Summary("Scan for a break", figures)


def _unbroken(model: Garch, returns: Returns) -> GarchFit:
    require_garch(model)
    if not model.specification.variance.is_stepwise:
        raise InputError(
            f"There is no break test for {model.label}, whose long memory or regimes take up "
            "breaks themselves. Choose another variance model."
        )
    if model.prior:
        raise InputError("A break test compares maxima of the likelihood. Leave the prior out.")
    fit = GarchFit.estimated(model, one_series(returns))
    if fit.status == "failed":
        raise InputError(
            f"The fit of {model.label} without a break failed. Try another model or other dates."
        )
    return fit


def _with_break(spec: Specification, rows: Floats, day: int, starts: Sequence[Floats]) -> Estimates:
    return maximise(spec.problem_with_break(day), Windows.from_samples(rows[None]), floats(starts))


def _first_row_from(index: pd.Index, date: DateLike | int) -> int:
    calendar = to_calendar(index)
    if calendar is None:
        if not isinstance(date, Real):
            raise InputError(f"This series has no dates, so give a row's number, not {date!r}.")
        ordered = index.is_monotonic_increasing
        return int(index.searchsorted(date) if ordered else index.get_loc(date))
    if isinstance(date, Real):
        if (written := compact_dates(pd.Index([date]))) is None:
            raise ValueError(date)
        date = written[0]
    return int(calendar.searchsorted(pd.Timestamp(date).tz_localize(None)))


def _position(index: pd.Index, date: DateLike | int) -> int:
    try:
        day = _first_row_from(index, date)
    except InputError:
        raise
    except (TypeError, ValueError, KeyError) as error:
        raise InputError(
            f"{date!r} is not a date of this series. Give one such as 2015-01-15."
        ) from error
    minimum = MIN_DAYS_EACH_SIDE
    if min(day, len(index) - day) < minimum:
        remedy = "Use a longer series."
        if len(index) >= 2 * minimum:
            remedy = (
                f"Choose a date from {day_text(index[minimum])} to {day_text(index[-minimum])}, "
                "or a longer series."
            )
        raise InputError(
            f"There are {day:,} returns before {day_text(date)} and {len(index) - day:,} from it "
            f"on; each side needs {minimum}. {remedy}"
        )
    return day


def break_test(model: Garch, returns: Returns, date: DateLike | int) -> BreakTest:
    """Test whether every parameter of a GARCH model takes a new value from `date` on.

    Parameters
    ----------
    model
        A `Garch` without a prior, long memory or regimes.
    returns
        Log returns in percent, oldest first.
    date
        The first day of the second regime, or its row number if the returns have no dates. Each
        side needs 100 returns. For a date that is not known beforehand, use `break_scan`.

    Returns
    -------
    BreakTest
        The likelihood-ratio test, and the parameters before and after.

    Examples
    --------
    >>> stocks = vc.log_returns(vc.load_sample("multi-asset").loc["2004":"2011"])["SP500"]
    >>> vc.break_test(vc.Garch(), stocks, "2007-02-27").p_value < 0.05
    True
    """
    null = _unbroken(model, returns)
    spec = null.specification
    series = null.returns
    size = len(spec.coordinates)
    day = _position(series.index, date)
    rows = spec.rows(series / null.scale)
    sides = [
        maximise(spec.problem, Windows.from_samples(part[None]), spec.starts).values[0]
        for part in np.split(rows, [day], 1)
    ]
    starts = [np.tile(null.coordinates, 2), np.concatenate(sides), *np.tile(spec.starts, 2)]
    found = _with_break(spec, rows, day, starts)
    statistic = 2 * (found.loglik[0] - null.likelihood()(null.coordinates).daily.sum())
    if found.status[0] == FAILED or statistic < -SEARCH_ERROR:
        raise InputError(
            f"The fit of {model.label} with a break failed. "
            "Try another date, model or distribution."
        )

    def shift(points: Floats) -> Floats:
        return null.publish(points[:, size:]) - null.publish(points[:, :size])

    x = found.values[0]
    likelihood = null.likelihood(day)
    local = examine(likelihood, x)
    errors = local.std_errors(shift, local.covariance("robust"))
    before, after = null.publish(x.reshape(2, size))
    shifts = {"before": before, "after": after, "t_ratio": (after - before) / errors}
    likelihood(x)  # leaves the variances at the estimate in its work table
    paths = {
        "without": null.filtered.sigmas[0, :-1],
        "with": null.scale * np.sqrt(likelihood.work[VARIANCE, : len(series)]),
    }
    spaced = np.linspace(MIN_DAYS_EACH_SIDE, len(series) - MIN_DAYS_EACH_SIDE, PLACEBOS).astype(int)
    others = sorted(set(spaced.tolist()) - {day})
    return BreakTest(
        statistic=max(float(statistic), 0.0),
        df=size,
        date=series.index[day],
        status=STATUS_NAMES[found.status[0]],
        shifts=pd.DataFrame(shifts, list(spec.labels)),
        volatility=pd.DataFrame(paths, series.index),
        placebos=pd.Series(_statistics(spec, rows, others), series.index[others]).dropna(),
    )


def _statistics(spec: Specification, rows: Floats, days: Sequence[int]) -> Floats:
    """The same search for real and simulated series, so that their largest statistics compare."""
    scaled, _ = Windows.from_samples(rows[None]).standardised(rows=1)
    null = maximise(spec.problem, scaled, spec.starts)
    starts = [np.tile(null.values[0], 2)]
    values = []
    for day in days:
        found = _with_break(spec, scaled.values[0], day, starts)
        starts = [starts[0], found.values[0]]
        values.append(2 * (found.loglik[0] - null.loglik[0]))
    return floats(values)


def _sharpened(
    spec: Specification, rows: Floats, coarse: pd.Series, days: Sequence[int]
) -> pd.Series:
    """The statistics by row number, with ever finer dates around the best of the coarse `days`."""
    statistics = coarse
    spacing = days[1] - days[0]
    while spacing > 1:
        best = statistics.index[int(statistics.argmax())]
        near = np.linspace(best - spacing, best + spacing, 2 * FINER + 1).astype(int)
        fresh = sorted(set(near.clip(days[0], days[-1]).tolist()) - set(statistics.index))
        found = pd.Series(_statistics(spec, rows, fresh), fresh, dtype=float)
        statistics = pd.concat([statistics, found.dropna()])
        spacing = math.ceil(spacing / FINER)
    return statistics.sort_index()


def break_scan(
    model: Garch,
    returns: Returns,
    *,
    simulations: int = 99,
    seed: int = 0,
    progress: Progress | None = None,
) -> BreakScan:
    """Find the likeliest date of a break in the middle 70% of a series.

    Parameters
    ----------
    model, returns
        As for `break_test`.
    simulations
        The series behind the p-value. Each is simulated without a break from the resampled
        residuals, and searched in the same way. The smallest p-value is 1 / (simulations + 1).
    seed
        That of the resampling.
    progress
        Called with the share done and a few words.

    Returns
    -------
    BreakScan
        The date, and a p-value that allows for the search.

    Examples
    --------
    >>> oil = vc.log_returns(vc.load_sample("multi-asset").loc["2013":"2016"])["WTI"]
    >>> vc.break_scan(vc.Garch(), oil, simulations=19).date.year
    2014
    """
    simulations = require_whole("number of simulations", simulations, 19, 9999)
    null = _unbroken(model, returns)
    spec = null.specification
    count = null.nobs
    rows = spec.rows(null.returns)
    edge = max(int(TRIM * count), MIN_DAYS_EACH_SIDE)
    if count < 2 * edge + CANDIDATES:
        raise InputError(
            f"A scan needs {2 * edge + CANDIDATES} returns, and there are {count}. "
            "Use a longer series."
        )
    seed = require_whole("seed", seed, 0)
    days = np.linspace(edge, count - edge, CANDIDATES).astype(int).tolist()
    residuals = null.residuals.to_numpy()

    def simulated(number: int) -> float:
        shocks = np.random.default_rng([seed, number]).choice(residuals, (1, count))
        unbroken, _ = simulate(spec, null.values, shocks, null.scale**2, rows)
        return float(np.fmax.reduce(_statistics(spec, np.vstack([unbroken, rows[1:]]), days)))

    with reporting(progress):
        coarse = pd.Series(_statistics(spec, rows, days), days).dropna()
        if coarse.empty:
            raise InputError(
                f"No fit of {model.label} with a break succeeded. "
                "Try another model or distribution."
            )
        largest = floats(in_parallel(simulated, range(simulations)))
    # The p-value rests on the coarse dates alone, and a failed simulation counts against the break.
    p_value = (1 + np.sum(~(largest < coarse.max()))) / (1 + simulations)
    by_row = _sharpened(spec, rows, coarse, days)
    statistics = by_row.set_axis(null.returns.index[by_row.index])
    return BreakScan(
        date=statistics.idxmax(),
        statistic=float(coarse.max()),
        p_value=float(p_value),
        simulations=simulations,
        statistics=statistics,
    )
