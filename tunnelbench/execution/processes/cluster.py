"""A pool on a Dask cluster."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tunnelbench.errors import InputError, describe, import_extra
from tunnelbench.execution.processes.child import Failure, Job, end_batch, run_isolated

CONNECT_SECONDS = 10
# How long a cluster may be without any worker.
WORKER_SECONDS = 60


class ClusterLost(InputError):
    """The cluster can run no more jobs. That is no job's fault."""


class DaskPool:
    # The jobs handed out at a time: enough to keep a cluster busy, and a bound on memory.
    window = 256

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._distributed = import_extra("distributed", "cluster")
        # Dask logs a traceback for each job that a lost scheduler held. The loss is reported once instead.
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio", "concurrent.futures"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            # A Client that fails on the address itself prints a traceback when it is collected.
            self._distributed.comm.get_address_host_port(address)
            self._client = self._distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self._address = address
        self._say = say
        self._batch = uuid.uuid4().hex
        self._idle_since: float | None = None
        self._held: dict[Future[Any], Any] = {}

    def submit(self, job: Job[Any], timeout: float | None) -> "Future[Any]":
        finished: Future[Any] = Future()
        try:
            remote = self._held[finished] = self._client.submit(run_isolated, job, self._batch, timeout, pure=False)
        except Exception as error:
            raise self._lost() from error
        remote.add_done_callback(finished.set_result)
        return finished

    def result(self, future: "Future[Any]") -> Any:
        remote = self._held.pop(future)
        try:
            return remote.result(CONNECT_SECONDS)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            self._count_workers()
            if remote.status == "cancelled":
                reason = "the Dask scheduler dropped a run; it needs the same tunnelbench installed as its workers"
                raise ClusterLost(f"{reason} ({self._address})") from error
            return Failure(describe(error))

    def watch(self) -> None:
        """Called when no job has finished for a second. Raises if none ever will."""
        if self._count_workers():
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = time.monotonic()
            self._say(
                f"The Dask scheduler at {self._address} has no workers. Waiting up to {WORKER_SECONDS} s for one."
            )
        elif time.monotonic() - self._idle_since > WORKER_SECONDS:
            raise ClusterLost(f"the Dask scheduler at {self._address} has no workers; start one")

    def close(self) -> None:
        # Cancelling a job on Dask does not stop it once it runs, so the workers are told to kill their children.
        with contextlib.suppress(Exception):
            if self._client.status == "running":
                self._client.run(end_batch, self._batch, on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close(CONNECT_SECONDS)

    def _count_workers(self) -> int:
        try:
            if self._client.status == "running":
                return len(self._client.nthreads(callback_timeout=CONNECT_SECONDS))
        except Exception as error:
            raise self._lost() from error
        raise self._lost()

    def _lost(self) -> ClusterLost:
        return ClusterLost(f"lost the Dask scheduler at {self._address}")
