"""The end of a rolled model's forecasts, without the backtest before it."""

from dataclasses import replace

from volcore.forecast.contract import Model
from volcore.risk.forecasting import Forecasts
from volcore.risk.job import Job
from volcore.risk.run import Run


def recent_run(model: Model, job: Job, earlier: int = 0) -> Run:
    """The coming period and at least `earlier` forecasts before it, as far as the data reach.

    The estimates fall on the days on which the whole run has them. The exposures must be fixed.
    """
    request = job.request
    schedule = request.schedule
    wanted = max(schedule.days - earlier, schedule.window)
    first = int(schedule.refits[schedule.refits <= wanted][-1])
    start = 0 if schedule.expanding else first - schedule.window
    shortened = replace(schedule, days=schedule.days - start, window=first - start)
    request = replace(request, returns=request.returns.iloc[start:], schedule=shortened)
    return Run(model, Forecasts.of(model, replace(job, request=request)))
