"""Hands out jobs and collects their results."""

import itertools
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, TypeVar

from tunnelbench.execution.processes.child import Job, end_batch, run_isolated
from tunnelbench.execution.processes.cluster import DaskPool

J = TypeVar("J", bound=Job[Any])


class LocalPool:
    def __init__(self, workers: int) -> None:
        # The jobs handed out at a time. Each waits until the one before is stored, so a kill repeats no finished job.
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


Pool = LocalPool | DaskPool


def run_jobs(
    jobs: Iterable[J], pool: Pool, on_result: Callable[[J, Any], object], timeout: Callable[[J], float | None]
) -> None:
    """Report each job's result as it finishes, and close the pool afterwards."""
    with closing(pool):
        for job, result in finished_jobs(jobs, pool, timeout):
            on_result(job, result)


def finished_jobs(jobs: Iterable[J], pool: Pool, timeout: Callable[[J], float | None]) -> Iterator[tuple[J, object]]:
    """Each job with its result or its `Failure`, as it finishes."""
    waiting = iter(jobs)
    running: dict[Future[Any], J] = {}
    while True:
        for job in itertools.islice(waiting, pool.window - len(running)):
            running[pool.submit(job, timeout(job))] = job
        if not running:
            return
        done = wait(running, 1, FIRST_COMPLETED).done
        for future in done:
            yield running.pop(future), pool.result(future)
        if not done:
            pool.watch()
