"""The rolling engine: a block of windows at a time on all threads, and no block twice.

A block is remembered under the data that it could see, so later days leave it standing.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.forecast.block import Block
from volcore.forecast.contract import Consumer, Request, Result
from volcore.utils.arrays import Floats
from volcore.utils.memo import RESULTS
from volcore.utils.work import in_parallel

Data = TypeVar("Data")


class _Done(NamedTuple, Generic[Result]):
    """One block's work."""

    estimates: Estimates
    results: list[Result]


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

    def work(block: slice, earlier: Floats | None = None) -> _Done[Result]:
        data = load(block)
        found = RESULTS.get(estimates_key(model, request, block), lambda: estimate(data))
        carried = found.carrying(earlier)
        forecasts = forecast(request.schedule.forecast_rows(block), data, carried.values)
        return _Done(carried, list(map(consume, forecasts)))

    done = forecast_each(request, blocks, work)
    for position in range(1, len(blocks)):
        if done[position].estimates.status[0] == FAILED:
            # Its last good estimate lies in the block before, which its thread could not see.
            last_good = done[position - 1].estimates.values[-1]
            done[position] = work(blocks[position], last_good)
    results = [result for one in done for result in one.results]
    return Estimates.join([one.estimates for one in done]), results


def within(rows: slice, piece: slice) -> slice:
    """The place among all the forecasts of a `piece` of those `rows`."""
    return slice(rows.start + piece.start, rows.start + piece.stop)
