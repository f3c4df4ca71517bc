"""Calls of the objective: in this process, in child processes, or through a caller's `map`."""

import contextvars
import functools
import itertools
import math
import os
import pickle
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from tunnelbench.errors import WorkersWarning, describe
from tunnelbench.evaluation import generators
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.cores import usable_cores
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
            return cloudpickle.dumps(self)
        except Exception as error:
            raise _Unsendable(describe(error)) from error


class _Unsendable(ValueError):
    def __str__(self) -> str:
        return (
            f"the objective cannot be sent to other processes ({self.args[0]}); define it and its helpers in a module "
            "that they can import, use workers=1, or give workers the map of a concurrent.futures.ThreadPoolExecutor"
        )


class Late:
    """What a call gives that was not begun, because the time limit had passed."""


@dataclass(frozen=True)
class _Reply:
    returned: Any
    # The states of the generators that the call drew from.
    drawn: frozenset[bytes]
    changed_itself: bool


# With the process id, this tells a copy whether it is in the process that sent it, even across machines and forks.
_INTERPRETER = uuid.uuid4()


@dataclass(frozen=True)
class _Order:
    """What a worker needs to know besides the objective and x."""

    run: uuid.UUID
    sender: tuple[uuid.UUID, int]
    drawn: frozenset[bytes] = frozenset()
    # As a time of day, since workers may be on other machines.
    deadline: float = math.inf


class _Copy:
    """The objective in a worker."""

    def __init__(self, packed: bytes, order: _Order) -> None:
        self.run = order.run
        self._calls = 0
        # In the sender's own process, the generators that exist already are the originals, and the solver's.
        self._watch = generators.Watch(generators.live() if order.sender == (_INTERPRETER, os.getpid()) else {})
        self._call = pickle.loads(packed)

    def __call__(self, x: Array, order: _Order) -> _Reply:
        # A call may make new generators, but the search for them is slow, so it is repeated ever more rarely.
        if self._calls.bit_count() <= 1:
            self._watch.scan()
        self._watch.reseed(order.drawn)
        first = self._calls == 0
        self._calls = self._calls + 1
        before = first and _dumps_or_none(self._call)
        returned = self._call(x)
        drawn = self._watch.drawn()
        self._watch.reseed(drawn)
        draws = drawn or order.drawn
        changed = first and not draws and _dumps_or_none(self._call) not in (before, None)
        return _Reply(returned, drawn, changed)


# Each thread of a worker keeps the copy for its latest run.
_kept = threading.local()


def _call_copy(packed: bytes | Path, order: _Order, x: Array) -> _Reply | Late | _Unsendable:
    if time.time() > order.deadline:
        return Late()
    if not hasattr(_kept, "copy") or _kept.copy.run != order.run:
        try:
            _kept.copy = _Copy(packed.read_bytes() if isinstance(packed, Path) else packed, order)
        except Exception as error:
            return _Unsendable(describe(error))
    return _kept.copy(x, order)


@dataclass(frozen=True)
class _Travelling:
    """What a caller's `map` is given. It survives any pickler, even for a lambda, and then calls a `_Copy`."""

    call: Call
    order: _Order

    def __call__(self, x: Array) -> Any:
        return Late() if time.time() > self.order.deadline else self.call(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial, (_call_copy, self.call.packed, self.order)


class Caller:
    """Calls the objective in this thread. Subclasses use workers."""

    def __init__(self, call: Call, width: int = 1) -> None:
        # Into how many parts a batch for a vectorized objective is worth cutting.
        self.width = width
        self._call = call
        self._order = _Order(uuid.uuid4(), (_INTERPRETER, os.getpid()))
        self._warned = False
        # The objective keeps the caller's floating-point settings, which the methods silence.
        self._as_caller = contextvars.copy_context().run

    def call_each(self, arguments: Iterable[Array], deadline: float) -> Iterator[tuple[int, Any]]:
        """The index of each argument and what the objective returned for it, `Raised` or `Late`, as calls finish.

        `arguments` ends at the deadline, which is on the clock `time.monotonic`.
        """
        return enumerate(self._as_caller(self._call, x) for x in arguments)

    def close(self) -> None:
        """Only workers that it started are its to end."""

    def _received(self, reply: Any) -> Any:
        if isinstance(reply, _Unsendable):
            raise reply
        if not isinstance(reply, _Reply):
            return reply
        if reply.drawn & self._order.drawn:
            self._warn(
                "some evaluations drew the same random numbers, because workers began to draw from their copies of a "
                "generator at the same time. From here on, each has a stream of its own. To avoid this, use workers=1"
            )
        if reply.changed_itself:
            self._warn(
                "the objective changes its own state when it is called, and workers each have a copy of that state. "
                "Any random numbers that it draws from it will repeat. If it draws any, use workers=1, or draw them "
                "from a numpy.random.Generator, which gets a stream of its own in each worker"
            )
        self._order = replace(self._order, drawn=self._order.drawn | reply.drawn)
        return reply.returned

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(message, WorkersWarning, stacklevel=2)


class MapCaller(Caller):
    def __init__(self, call: Call, mapper: Callable[..., Iterable[Any]]) -> None:
        super().__init__(call, usable_cores())
        self._mapper = mapper

    def call_each(self, arguments: Iterable[Array], deadline: float) -> Iterator[tuple[int, Any]]:
        """A `map` takes its whole batch at once, so each call must look at the clock itself."""
        order = replace(self._order, deadline=time.time() + deadline - time.monotonic())
        results = self._mapper(_Travelling(self._call, order), list(arguments))
        # The `map` of a Dask client gives futures.
        finished = (each.result() if hasattr(each, "add_done_callback") else each for each in results)
        return enumerate(map(self._received, finished))


@dataclass(frozen=True)
class _Job:
    # The objective goes by file, so that one with much data is sent to each child only once.
    path: Path
    order: _Order
    x: Array

    def prepare(self) -> Callable[[], Any]:
        return functools.partial(_call_copy, self.path, self.order, self.x)


class ProcessCaller(Caller):
    def __init__(self, call: Call, workers: int) -> None:
        super().__init__(call, workers)
        packed = call.packed
        with tempfile.NamedTemporaryFile(prefix="tunnelbench-", delete=False) as file:
            file.write(packed)
        self._path = Path(file.name)
        self._pool = LocalPool(workers)

    def call_each(self, arguments: Iterable[Array], deadline: float) -> Iterator[tuple[int, Any]]:
        waiting = enumerate(arguments)
        running: dict[Future[Any], int] = {}
        while True:
            for index, x in itertools.islice(waiting, self.width - len(running)):
                running[self._pool.submit(_Job(self._path, self._order, x), None)] = index
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = self._received(future.result())
                yield running.pop(future), Raised(RemoteError(result.reason)) if isinstance(result, Failure) else result

    def close(self) -> None:
        self._pool.close()
        self._path.unlink(missing_ok=True)
