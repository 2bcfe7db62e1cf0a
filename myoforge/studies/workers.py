"""Where a study's cells run: on this machine's cores, or on a Dask cluster.

Both take keyed tasks one by one and yield (key, result) as they finish. Tasks carry their own
data and results come back by value, so workers need no file of ours.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, TypeVar

from joblib import Parallel, delayed

from host.errors import CheckFailed, InputError, require, warn

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 120
_RESUME = "Finished cells are kept: run the same command to carry on."


def on_this_machine(
    work: Callable[[Task], Result], tasks: Iterator[tuple[str, Task]], jobs: int
) -> Iterator[tuple[str, Result]]:
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(delayed(_keyed)(work, key, task) for key, task in tasks)
    except BrokenProcessPool as error:
        raise CheckFailed(
            f"A worker process died, perhaps out of memory: try fewer --jobs. {_RESUME}"
        ) from error


def _keyed(work: Callable[[Task], Result], key: str, task: Task) -> tuple[str, Result]:
    return key, work(task)


def on_cluster(
    work: Callable[[Task], Result], tasks: Iterator[tuple[str, Task]], address: str
) -> Iterator[tuple[str, Result]]:
    distributed = require("distributed", "cluster", "--scheduler")
    try:
        # A client that is given a malformed address hangs while it closes.
        distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        try:
            yield from _dispatch(client, work, tasks)
        except distributed.KilledWorker as error:
            raise CheckFailed(
                f"One cell killed several Dask workers, perhaps out of memory. {_RESUME}"
            ) from error
        except (OSError, CancelledError) as error:
            raise CheckFailed(f"The Dask scheduler at {address} was lost. {_RESUME}") from error


def _dispatch(
    client: Any, work: Callable[[Task], Result], tasks: Iterator[tuple[str, Task]]
) -> Iterator[tuple[str, Result]]:
    running: list[Any] = []
    while True:
        room = 2 * _threads(client) - len(running)  # Only these cells' data is held at a time.
        for key, task in islice(tasks, max(room, 0)):
            with warnings.catch_warnings():
                # Data rides in the task, because scattered data dies with the worker that has it.
                warnings.filterwarnings("ignore", "Sending large graph")
                running.append(client.submit(_keyed, work, key, task, pure=False))
        if not running:
            return
        for future in _finished(running):
            running.remove(future)
            yield future.result()


def _threads(client: Any) -> int:
    """Waits for a worker if there is none."""
    deadline = time.monotonic() + WORKERLESS_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads().values()):
            return threads
        if time.monotonic() > deadline:
            raise CheckFailed(
                f"The Dask scheduler has had no worker for {WORKERLESS_SECONDS} s. Start some with "
                f"`dask worker ADDRESS --nthreads 1`. {_RESUME}"
            )
        warn("The Dask scheduler has no worker: waiting for one.")
        time.sleep(1)


def _finished(futures: list[Any]) -> list[Any]:
    """Those that are done, as soon as one is or a second has passed."""
    deadline = time.monotonic() + 1
    while not (done := [f for f in futures if f.done()]) and time.monotonic() < deadline:
        time.sleep(0.02)
    return done
