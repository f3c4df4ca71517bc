"""Hands out jobs and collects their results."""

import itertools
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol, TypeVar

from tunnelbench.execution.processes.child import Job, end_batch, run_isolated

J = TypeVar("J", bound=Job[Any])


class Pool(Protocol):
    # The jobs handed out at a time.
    window: int

    def submit(self, job: Job[Any], timeout: float | None) -> "Future[Any]": ...

    def result(self, future: "Future[Any]") -> object:
        """What a finished job returned, or a `Failure`."""

    def watch(self) -> None:
        """Called when nothing has finished for a second. Raises if nothing ever will."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int) -> None:
        # A job starts only once the one before it has been stored, so a kill repeats no finished job.
        self.window = workers
        self._threads = ThreadPoolExecutor(workers)
        self._batch = uuid.uuid4().hex

    def submit(self, job: Job[Any], timeout: float | None) -> "Future[Any]":
        return self._threads.submit(run_isolated, job, self._batch, timeout)

    def result(self, future: "Future[Any]") -> object:
        return future.result()

    def watch(self) -> None:
        """A local child that dies is replaced, so there is nothing to watch."""

    def close(self) -> None:
        end_batch(self._batch)
        self._threads.shutdown(cancel_futures=True)


def run_jobs(
    jobs: Iterable[J], pool: Pool, on_result: Callable[[J, Any], object], timeout: Callable[[J], float | None]
) -> None:
    """Report each job's result, or its `Failure`, as it finishes. The pool is closed afterwards."""
    waiting = iter(jobs)
    running: dict[Future[Any], J] = {}
    try:
        while True:
            for job in itertools.islice(waiting, pool.window - len(running)):
                running[pool.submit(job, timeout(job))] = job
            if not running:
                return
            done = wait(running, 1, FIRST_COMPLETED).done
            for future in done:
                on_result(running.pop(future), pool.result(future))
            if not done:
                pool.watch()
    finally:
        pool.close()
