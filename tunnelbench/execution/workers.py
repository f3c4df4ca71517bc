"""Calls of the objective in child processes or through a caller's `map`, and the test that they compute the same f."""

import functools
import math
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from tunnelbench.errors import RunWarning, WorkersError, describe
from tunnelbench.execution.calls import Call, Caller, Late, Raised, RemoteError
from tunnelbench.execution.copies import Order, Reply, Unsendable, call_copy
from tunnelbench.execution.processes.child import Failure
from tunnelbench.execution.processes.cores import usable_cores
from tunnelbench.execution.processes.pool import LocalPool, finished_jobs
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.objective import Objective

# The probe lies up to this fraction of the box from the first point. That point is often 0, where a wrong factor or
# multiplicative noise would not show.
PROBE_OFFSET = 0.02
# Another processor, or another number of threads, changes the digits of f beyond this.
WORKERS_AGREE = 1e-6
# Discrete noise often repeats a value, so f is evaluated this often before workers are said to compute another f.
REPEATS = 4
# At a minimum of 0, f is all rounding error, which is far below this fraction of its value at the probe.
ERROR_AT_ZERO = 1e-12


class WorkerCaller(Caller):
    def __init__(self, objective: Objective, box: Box, width: int) -> None:
        super().__init__(Call(objective.func, objective.args), width)
        self._objective = objective
        self._box = box
        self._order = Order()
        self._is_confirmed = False
        # f at the probe, once this process and the workers are known to agree on it exactly.
        self._agreed: float | None = None

    @functools.cached_property
    def _packed(self) -> bytes:
        try:
            return cloudpickle.dumps(self._call)
        except Exception as error:
            raise Unsendable(describe(error)) from error

    def _send(self, arguments: Iterable[Array], order: Order) -> Iterator[tuple[int, object]]:
        """The index of each argument, and what came back."""
        raise NotImplementedError

    def _starts_alike(self, x: Array, first: float) -> bool:
        """Whether two fresh workers may give the same first value at x, which would mean the same noise."""
        return True

    def call_each(self, arguments: Iterable[Array], deadline: float) -> Iterator[tuple[int, object]]:
        waiting = iter(arguments)
        done = 0
        # Workers need the deadline as a time of day.
        deadline += time.time() - time.monotonic()
        if not self._is_confirmed and (x := next(waiting, None)) is not None:
            self._is_confirmed = True
            yield 0, self._first_call(x, deadline)
            done = 1
        for index, reply in self._send(waiting, replace(self._order, deadline=deadline)):
            yield done + index, _returned(reply)

    def _first_call(self, x: Array, deadline: float) -> object:
        """Make the first call, with a probe that shows whether f is noisy and whether the worker has the same f."""
        probe = self._probe_near(x)
        ((_, reply),) = self._send([x.copy()], replace(self._order, deadline=deadline, probe=probe))
        # A thread calls the objective itself, and not a copy.
        if isinstance(reply, Reply):
            self._order = replace(self._order, noise=reply.noise)
            theirs = list(map(self._value, reply.probed))
            ours = self._confirm(probe, theirs)
            is_noisy = _vary(theirs) or _vary(ours)
            self._agreed = None if is_noisy or len(set(theirs)) > 1 or math.isnan(ours[0]) else ours[0]
            if is_noisy and not reply.noise and self._starts_alike(x, self._value(reply.returned)):
                warnings.warn(
                    "the objective is noisy, but draws from no generator that can be given a stream of its own in each "
                    "worker, so workers may repeat one another's random numbers. Draw from a numpy.random.Generator "
                    "without gc.freeze(), seed from the operating system in each process, or use workers=1",
                    RunWarning,
                    stacklevel=2,
                )
        return _returned(reply)

    def _probe_near(self, x: Array) -> Array:
        """A point near x, in the shape that the objective takes."""
        box = self._box
        first = x[:, 0] if self._objective.vectorized else x
        offsets = PROBE_OFFSET * (0.5 + np.arange(1, box.n + 1) * math.sqrt(2) % 0.5) * (box.at(1) / 2 - box.at(0) / 2)
        probe = np.where(first + offsets <= box.upper, first + offsets, first - offsets)
        return probe[:, None] if self._objective.vectorized else probe

    def confirm_best(self, x: Array, value: float) -> None:
        """A limit or a penalty may have no effect at the probe, and yet decide where the run ends."""
        if self._agreed is not None:
            self._confirm(x[:, None] if self._objective.vectorized else x, [value], ERROR_AT_ZERO * abs(self._agreed))

    def _confirm(self, probe: Array, theirs: list[float], rounding: float = 0) -> list[float]:
        """Raise WorkersError if the workers compute another function than the caller. Returns the caller's values."""
        ours: list[float] = []
        for repeat in range(REPEATS + 1):
            if repeat:
                theirs += [self._value(_returned(reply)) for _, reply in self._send([probe.copy()], self._order)]
            # Noise is not drawn here without need, since that would move the caller's own generators.
            if _vary(theirs):
                return ours
            ours.append(self._value(self._as_caller(self._call, probe.copy())))
            # A `map` may run where the caller lacks the program or the data that f needs.
            if _vary(ours) or math.isnan(ours[0]) or not _vary([ours[0], theirs[0]], rounding):
                return ours
        found = "no value" if math.isnan(theirs[0]) else f"{theirs[0]:.10g}"
        raise WorkersError(
            f"the workers compute another function than this process: at x = {probe.ravel().tolist()}, f is "
            f"{ours[0]:.10g} here, and they get {found}. They import your modules afresh, so the likely cause is a "
            "module's variable that was set after its import, or data drawn at import without a seed. Pass such values "
            "in `args`, or use workers=1"
        )

    def _value(self, returned: object) -> float:
        """The value of f in what a call returned, or NaN if there is none."""
        try:
            value = math.nan if isinstance(returned, Raised | Late) else self._objective.read(returned).value
        except (ValueError, TypeError):
            return math.nan
        return value if math.isfinite(value) else math.nan


def _vary(values: list[float], rounding: float = 0) -> bool:
    return not np.allclose(values, values[0], rtol=WORKERS_AGREE, atol=rounding, equal_nan=True)


def _returned(reply: object) -> object:
    if isinstance(reply, Unsendable):
        raise reply
    if isinstance(reply, Failure):
        return Raised(RemoteError(reply.reason))
    return reply.returned if isinstance(reply, Reply) else reply


@dataclass(frozen=True)
class _Travelling:
    """What a caller's `map` is given. It survives any pickler, even for a lambda, and then calls a copy."""

    call: Call
    order: Order
    pack: Callable[[], bytes]

    def __call__(self, x: Array) -> object:
        return Late() if time.time() > self.order.deadline else self.call(x)

    def __reduce__(self) -> tuple[object, ...]:
        return functools.partial, (call_copy, self.pack(), self.order)


class MapCaller(WorkerCaller):
    def __init__(self, objective: Objective, box: Box, mapper: Callable[..., Iterable[Any]]) -> None:
        super().__init__(objective, box, usable_cores())
        self._mapper = mapper

    def _send(self, arguments: Iterable[Array], order: Order) -> Iterator[tuple[int, object]]:
        """A `map` takes its whole batch at once, so each call must look at the clock itself."""
        batch = list(arguments)
        results = self._mapper(_Travelling(self._call, order, lambda: self._packed), batch) if batch else ()
        # The `map` of a Dask client gives futures.
        return enumerate(each.result() if hasattr(each, "add_done_callback") else each for each in results)


@dataclass(frozen=True)
class _Job:
    # The objective goes by file, so that one with much data is sent to each child only once.
    path: Path
    order: Order
    x: Array
    index: int = 0

    def prepare(self) -> Callable[[], object]:
        return functools.partial(call_copy, self.path, self.order, self.x)


class ProcessCaller(WorkerCaller):
    def __init__(self, objective: Objective, box: Box, workers: int) -> None:
        super().__init__(objective, box, workers)
        packed = self._packed
        with tempfile.NamedTemporaryFile(prefix="tunnelbench-", delete=False) as file:
            file.write(packed)
        self._path = Path(file.name)
        self._pool = LocalPool(workers)

    def _send(self, arguments: Iterable[Array], order: Order) -> Iterator[tuple[int, object]]:
        jobs = (_Job(self._path, order, x, index) for index, x in enumerate(arguments))
        return ((job.index, reply) for job, reply in finished_jobs(jobs, self._pool, lambda job: None))

    def _starts_alike(self, x: Array, first: float) -> bool:
        """Whether one more worker gives the same first value. Our workers all start from the same state."""
        with closing(LocalPool(1)) as pool:
            reply = pool.submit(_Job(self._path, self._order, x), None).result()
        return self._value(_returned(reply)) == first

    def close(self) -> None:
        self._pool.close()
        self._path.unlink(missing_ok=True)
