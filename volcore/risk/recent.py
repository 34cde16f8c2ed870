"""The end of a rolled model's forecasts, without the backtest before it."""

from dataclasses import replace

from volcore.forecast.contract import Model
from volcore.risk.forecasting import Forecasts
from volcore.risk.job import Job, forecasting_from
from volcore.risk.run import Run


def recent_run(model: Model, job: Job, earlier: int = 0) -> Run:
    """The coming period and at least `earlier` forecasts before it, as far as the data reach.

    The estimates fall on the days on which the whole run has them. The exposures must be fixed.
    """
    schedule = job.request.schedule
    wanted = max(schedule.days - earlier, schedule.window)
    first = int(schedule.refits[schedule.refits <= wanted][-1])
    shortened = replace(job, request=forecasting_from(job.request, first))
    return Run(model, Forecasts.of(model, shortened))
