"""Spreading independent jobs over a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TypeVar

from volcore.utils.errors import ClusterError, MissingPackageError
from volcore.utils.version import __version__
from volcore.utils.work import report

Item = TypeVar("Item")
Result = TypeVar("Result")
CONNECT_SECONDS = 10
WORKER_SECONDS = 60
"""How long a cluster may have no worker, as while one restarts, before it counts as lost."""
POLL_SECONDS = 2
"""Dask would wait for ever on a cluster without workers, so they are counted this often."""


def _checked(job: Callable[[Item], Result], item: Item, version: str) -> Result:
    if version != __version__:
        raise ClusterError(
            f"A worker has Volcore {__version__} and this machine {version}. "
            "Install the same on all."
        )
    return job(item)


def on_cluster(
    address: str, job: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Result]:
    """Results as they finish.

    Each task carries its own data, so the scheduler can rerun a lost worker's anywhere.
    """
    try:
        import distributed
    except ImportError as error:
        raise MissingPackageError(
            "A cluster needs Dask. Install Volcore with its cluster extra: pip install '.[cluster]'"
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address}. Check the address, as in tcp://HOST:8786."
        ) from error
    with client, client.as_current():
        waiting = {client.submit(_checked, job, item, __version__, pure=False) for item in items}
        try:
            while waiting:
                client.wait_for_workers(1, WORKER_SECONDS)
                try:
                    finished, waiting = distributed.wait(waiting, POLL_SECONDS, "FIRST_COMPLETED")
                except TimeoutError:
                    continue
                for future in finished:
                    yield future.result()
                report(1 - len(waiting) / len(items))
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            raise ClusterError(
                f"The cluster at {address} lost its scheduler or its workers. "
                "Restart it and run again."
            ) from error
