"""Runs what a campaign's store lacks, on local processes or on Dask."""

import itertools
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from tunnelbench.compare import worker
from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.store import Store
from tunnelbench.compare.trial import Outcome, Task
from tunnelbench.errors import InputError, import_extra
from tunnelbench.inputs.user_code import describe

# Runs handed to Dask at a time: enough to keep a cluster busy, and a bound on memory.
DASK_WINDOW = 256
CONNECT_SECONDS = 10


def missing_tasks(campaign: Campaign, store: Store) -> Iterator[Task]:
    return (task for task in campaign.tasks() if store.get(task.key) is None)


def run_missing(
    campaign: Campaign, store: Store, workers: int, scheduler: str | None, on_run: Callable[[], object]
) -> dict[str, Outcome]:
    """Store each run as it finishes. Those that failed are returned by key instead, to be tried next time."""
    tasks, token = missing_tasks(campaign, store), uuid.uuid4().hex
    failed: dict[str, Outcome] = {}
    running: dict[Future[Outcome], Task] = {}
    # Locally a run starts only once the one before it is stored, so a kill repeats no finished run.
    window = DASK_WINDOW if scheduler else workers
    with _dask(scheduler) if scheduler else _local(workers) as executor:
        while True:
            for task in itertools.islice(tasks, window - len(running)):
                running[executor.submit(worker.run_isolated, task, token)] = task
            if not running:
                return failed
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = Outcome(error=describe(error))
                if outcome.error:
                    failed[task.key] = outcome
                else:
                    store.put(task, outcome)
                on_run()


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield executor
    finally:
        worker.kill_children()
        executor.shutdown(cancel_futures=True)
        worker.end_children()


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "cluster")
    try:
        # A Client that fails on the address itself prints a traceback when it is collected.
        distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(f"the Dask scheduler at {address} has no workers; start one") from error
        try:
            yield client.get_executor(pure=False)
        except Exception as error:
            if client.status == "running":
                raise
            raise InputError(f"lost the Dask scheduler at {address}; the finished runs are stored") from error
