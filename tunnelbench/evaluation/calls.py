"""Calls of the objective: in this process, in child processes, or through a caller's `map`."""

import contextvars
import functools
import itertools
import os
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import cloudpickle

from tunnelbench.errors import describe
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.pool import LocalPool
from tunnelbench.solver.box import Array


@dataclass(frozen=True)
class Raised:
    """What a call gives in place of a value when the objective raises."""

    error: Exception

    def __reduce__(self) -> tuple[Any, ...]:
        # A traceback does not travel between processes, and not every exception does.
        return _arrived, (_dumps_or_none(self.error), describe(self.error))


class RemoteError(RuntimeError):
    """A worker died, or its exception could not be sent back."""


def _dumps_or_none(error: Exception) -> bytes | None:
    try:
        return cloudpickle.dumps(error)
    except Exception:
        return None


def _arrived(pickled: bytes | None, description: str) -> Raised:
    try:
        error = pickle.loads(pickled or b"")
        error.add_note(f"In a worker: {description}")
    except Exception:
        error = RemoteError(description)
    return Raised(error)


@dataclass(frozen=True)
class Call:
    """The objective with its arguments. It survives any pickler, even as a lambda or a closure."""

    func: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: Array) -> Any:
        try:
            return self.func(x, *self.args)
        except Exception as error:
            return Raised(error)

    @functools.cached_property
    def pickled(self) -> bytes:
        try:
            return cloudpickle.dumps((self.func, self.args))
        except Exception as error:
            raise ValueError(
                f"the objective cannot be sent to other processes ({describe(error)}); use workers=1, or give "
                "workers the map of a concurrent.futures.ThreadPoolExecutor"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_call, (self.pickled,)


def _unpickled_call(pickled: bytes) -> Call:
    return Call(*pickle.loads(pickled))


class Caller(Protocol):
    # Into how many parts a batch for a vectorized objective is worth cutting.
    width: int

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        """The index of each argument and what the objective returned for it, or `Raised`, as the calls finish."""

    def close(self) -> None: ...


class MapCaller:
    def __init__(self, call: Call, mapper: Callable[..., Iterable[Any]] = map, width: int = 1) -> None:
        self._mapper, self.width = mapper, width
        # In this thread the objective keeps the caller's floating-point settings, which the methods silence.
        as_caller = contextvars.copy_context().run
        self._call = (lambda x: as_caller(call, x)) if mapper is map else call

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        results = self._mapper(self._call, arguments if self._mapper is map else list(arguments))
        # The `map` of a Dask client gives futures.
        return enumerate(each.result() if hasattr(each, "add_done_callback") else each for each in results)

    def close(self) -> None:
        """The workers are the caller's own."""


@dataclass(frozen=True)
class _Job:
    # The objective goes by file, so that one with much data is sent to each child only once.
    path: str
    x: Array

    def prepare(self) -> Callable[[], Any]:
        return functools.partial(_load_call(self.path), self.x)


@functools.cache
def _load_call(path: str) -> Call:
    return _unpickled_call(Path(path).read_bytes())


class ProcessCaller:
    def __init__(self, call: Call, workers: int) -> None:
        pickled, self.width = call.pickled, workers
        descriptor, self._path = tempfile.mkstemp(prefix="tunnelbench-")
        with os.fdopen(descriptor, "wb") as file:
            file.write(pickled)
        self._pool = LocalPool(workers)

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        waiting = enumerate(arguments)
        running: dict[Future[Any], int] = {}
        while True:
            for index, x in itertools.islice(waiting, self.width - len(running)):
                running[self._pool.submit(_Job(self._path, x), None)] = index
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), Raised(RemoteError(result.reason)) if isinstance(result, Failure) else result

    def close(self) -> None:
        self._pool.close()
        Path(self._path).unlink(missing_ok=True)
