"""The rolling engine: a block of windows at a time on all threads, and no block twice.

A block is remembered under the data that it could see, so later days leave it standing.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.forecast.contract import Block, Consumer, Request, Result
from volcore.utils.arrays import Floats
from volcore.utils.memo import RESULTS
from volcore.utils.work import in_parallel

Data = TypeVar("Data")


def estimates_key(model: Hashable, request: Request, block: slice) -> Hashable:
    """Neither weights nor the horizon are in it, so new ones cost only the forecasts."""
    last_refit = int(request.schedule.refits[block.stop - 1])
    return "estimates", model, block.start, request.key_until(last_refit + 1)


def forecast_each(
    request: Request,
    blocks: Sequence[slice],
    forecast: Callable[[slice], Result],
    rows_of: Callable[[slice], slice] | None = None,
) -> list[Result]:
    """`forecast` of every block, remembered if the request has a `purpose`.

    `rows_of` gives a block's forecasts, if it is not a run of the schedule's refits.
    """
    if request.purpose is None:
        return in_parallel(forecast, blocks)
    jobs = {}
    for block in blocks:
        rows = (rows_of or request.schedule.forecast_rows)(block)
        end = request.schedule.window + rows.stop - 1 + request.horizon
        seen = (request.key_until(end), request.horizon, request.needs_paths)
        jobs["forecasts", request.purpose(rows), rows.start, seen] = partial(forecast, block)
    if request.needs_paths and len(jobs) == 1:  # this leaves the threads to its batches of paths
        return [RESULTS.get(*jobs.popitem())]
    return RESULTS.get_each(list(jobs.items()))


def refit_and_forecast(
    model: Hashable,
    request: Request,
    blocks: Sequence[slice],
    load: Callable[[slice], Data],
    estimate: Callable[[Data], Estimates],
    forecast: Callable[[slice, Data, Floats], Iterable[Block]],
    consume: Consumer[Result],
) -> tuple[Estimates, list[Result]]:
    """Estimate each block and forecast from it, while its data are at hand.

    `forecast(rows, data, values)` yields the forecasts in those `rows` of all, a few at a time.
    """

    def work(block: slice, earlier: Floats | None = None) -> tuple[Estimates, list[Result]]:
        data = load(block)
        found = request.remembered(estimates_key(model, request, block), lambda: estimate(data))
        carried = found.carrying(earlier)
        forecasts = forecast(request.schedule.forecast_rows(block), data, carried.values)
        return carried, list(map(consume, forecasts))

    estimates: list[Estimates] = []
    results = []
    for block, (found, own) in zip(blocks, forecast_each(request, blocks, work), strict=True):
        if estimates and found.status[0] == FAILED:
            # Its last good estimate lies in the block before, which its thread could not see.
            found, own = work(block, estimates[-1].values[-1])
        estimates.append(found)
        results += own
    return Estimates.join(estimates), results


def within(rows: slice, piece: slice) -> slice:
    """The place among all the forecasts of a `piece` of those `rows`."""
    return slice(rows.start + piece.start, rows.start + piece.stop)
