"""Calls of the objective: in this process, in child processes, or through a caller's `map`."""

import contextvars
import functools
import itertools
import os
import pickle
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from tunnelbench.errors import WorkersWarning, describe
from tunnelbench.evaluation import generators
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


def _dumps_or_none(thing: object) -> bytes | None:
    try:
        return cloudpickle.dumps(thing)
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
    """The objective with its arguments."""

    func: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: Array) -> Any:
        try:
            return self.func(x, *self.args)
        except Exception as error:
            return Raised(error)

    @functools.cached_property
    def packed(self) -> bytes:
        try:
            return generators.pack((self.func, self.args))
        except Exception as error:
            raise ValueError(
                f"the objective cannot be sent to other processes ({describe(error)}); use workers=1, or give "
                "workers the map of a concurrent.futures.ThreadPoolExecutor"
            ) from error


@dataclass(frozen=True)
class _Reply:
    returned: Any
    # The generators that the call drew from.
    drawn: frozenset[str]
    changed_itself: bool


class _Copy:
    """The objective in another process. Only generators that are known to be drawn from get a new stream, since
    one that the objective merely copies is part of a function without noise."""

    def __init__(self, packed: bytes) -> None:
        contents, self._generators = generators.unpack(packed)
        self._call = Call(*contents)

    def __call__(self, x: Array, drawn: frozenset[str], first: bool) -> _Reply:
        held = self._generators | generators.of_modules()
        for name in drawn & held.keys():
            generators.reseed(held[name])
        states = {name: generators.state(each) for name, each in held.items() if name not in drawn}
        before = first and _dumps_or_none((self._call.func, self._call.args))
        returned = self._call(x)
        drawn = frozenset(name for name, state in states.items() if generators.state(held[name]) != state)
        changed = first and not drawn and _dumps_or_none((self._call.func, self._call.args)) not in (before, None)
        return _Reply(returned, drawn, changed)


@dataclass(frozen=True)
class _Travelling:
    """What a caller's `map` is given. It survives any pickler, even for a lambda, and arrives as a `_Copy`."""

    call: Call
    drawn: frozenset[str]
    first: bool

    def __call__(self, x: Array) -> Any:
        return self.call(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived_call, (self.call.packed, self.drawn, self.first)


def _arrived_call(packed: bytes, drawn: frozenset[str], first: bool) -> Callable[[Array], _Reply]:
    return functools.partial(_Copy(packed), drawn=drawn, first=first)


class Caller:
    """Calls the objective in this thread. Subclasses use workers."""

    def __init__(self, call: Call, width: int = 1) -> None:
        # Into how many parts a batch for a vectorized objective is worth cutting.
        self.width = width
        self._call, self._drawn, self._first = call, frozenset[str](), True
        # The objective keeps the caller's floating-point settings, which the methods silence.
        self._as_caller = contextvars.copy_context().run

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        """The index of each argument and what the objective returned for it, or `Raised`, as the calls finish."""
        return enumerate(self._as_caller(self._call, x) for x in arguments)

    def close(self) -> None:
        """Only workers that it started are its to end."""

    def _received(self, reply: Any) -> Any:
        if not isinstance(reply, _Reply):
            return reply
        self._drawn, self._first = self._drawn | reply.drawn, False
        if reply.changed_itself:
            warnings.warn(
                "the objective changes its own state when it is called, and workers each have a copy of that state. "
                "Any random numbers that it draws from it will repeat. If it draws any, use workers=1, or draw them "
                "from a numpy.random.Generator, which gets a stream of its own in each worker",
                WorkersWarning,
                stacklevel=2,
            )
        return reply.returned


class MapCaller(Caller):
    def __init__(self, call: Call, mapper: Callable[..., Iterable[Any]]) -> None:
        super().__init__(call, os.cpu_count() or 1)
        self._mapper = mapper

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        results = self._mapper(_Travelling(self._call, self._drawn, self._first), list(arguments))
        # The `map` of a Dask client gives futures.
        finished = (each.result() if hasattr(each, "add_done_callback") else each for each in results)
        return enumerate(map(self._received, finished))


@dataclass(frozen=True)
class _Job:
    # The objective goes by file, so that one with much data is sent to each child only once.
    path: str
    x: Array
    drawn: frozenset[str]
    first: bool

    def prepare(self) -> Callable[[], Any]:
        return functools.partial(_load_copy(self.path), self.x, self.drawn, self.first)


@functools.cache
def _load_copy(path: str) -> _Copy:
    return _Copy(Path(path).read_bytes())


class ProcessCaller(Caller):
    def __init__(self, call: Call, workers: int) -> None:
        super().__init__(call, workers)
        packed = call.packed
        descriptor, self._path = tempfile.mkstemp(prefix="tunnelbench-")
        with os.fdopen(descriptor, "wb") as file:
            file.write(packed)
        self._pool = LocalPool(workers)

    def call_each(self, arguments: Iterable[Array]) -> Iterator[tuple[int, Any]]:
        waiting = enumerate(arguments)
        running: dict[Future[Any], int] = {}
        while True:
            for index, x in itertools.islice(waiting, self.width - len(running)):
                running[self._pool.submit(_Job(self._path, x, self._drawn, self._first), None)] = index
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = self._received(future.result())
                yield running.pop(future), Raised(RemoteError(result.reason)) if isinstance(result, Failure) else result

    def close(self) -> None:
        self._pool.close()
        Path(self._path).unlink(missing_ok=True)
