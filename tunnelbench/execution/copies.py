"""The copy of the objective that a worker holds, and the messages that go to and from it."""

import math
import os
import pickle
import threading
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path

import cloudpickle

from tunnelbench.errors import describe
from tunnelbench.execution import generators
from tunnelbench.execution.calls import Late
from tunnelbench.solver.box import Array

# With the process id, this tells a copy whether it is in the process that sent it, even across machines and forks.
_INTERPRETER = uuid.uuid4()


def _this_process() -> tuple[uuid.UUID, int]:
    return _INTERPRETER, os.getpid()


class Unsendable(ValueError):
    def __str__(self) -> str:
        return (
            f"the objective cannot be sent to other processes ({self.args[0]}); define it and its helpers in a module "
            "that they can import, use workers=1, or give workers the map of a concurrent.futures.ThreadPoolExecutor"
        )


@dataclass(frozen=True)
class Order:
    """What a worker needs to know besides the objective and x."""

    run: uuid.UUID = field(default_factory=uuid.uuid4)
    sender: tuple[uuid.UUID, int] = field(default_factory=_this_process)
    # The deadline is a time of day, since workers may be on other machines.
    deadline: float = math.inf
    # An extra point, sent with the run's first evaluation. The worker notes which generators f draws from there.
    probe: Array | None = None
    # The generators that f draws from on every call, each known by its state in a fresh copy of f.
    noise: frozenset[bytes] = frozenset()


@dataclass(frozen=True)
class Reply:
    returned: object
    # What f gave at the probe: once, or twice if it drew from a generator.
    probed: tuple[object, ...] = ()
    noise: frozenset[bytes] = frozenset()

    def __reduce__(self) -> tuple[object, ...]:
        # A result may be of a class from the caller's __main__, which plain pickle could not find here.
        return _reply, (cloudpickle.dumps((self.returned, self.probed, self.noise)),)


def _reply(pickled: bytes) -> Reply:
    return Reply(*pickle.loads(pickled))


class _Copy:
    def __init__(self, packed: bytes, order: Order) -> None:
        self.run = order.run
        # In the sender's own process, the generators that exist already are the originals, and the solver's.
        self._watch = generators.Watch(generators.live() if order.sender == _this_process() else {})
        self._call = pickle.loads(packed)
        self._is_new = True

    def __call__(self, x: Array, order: Order) -> Reply:
        watching = self._is_new and (order.noise or order.probe is not None)
        self._is_new = False
        if not watching:
            return Reply(self._call(x))
        self._watch.reseed(order.noise)
        returned = self._call(x)
        # The first call may have made generators of its own.
        self._watch.reseed(order.noise)
        if order.probe is None:
            return Reply(returned)
        # Data that f draws once have been drawn by now, so what it draws from here on is noise.
        with self._watch.draws() as noise:
            probed = [self._call(order.probe.copy())]
        if noise:
            probed.append(self._call(order.probe.copy()))
        return Reply(returned, tuple(probed), frozenset(noise))


# Each thread of a worker keeps the copy for its latest run.
_kept = threading.local()


def call_copy(packed: bytes | Path, order: Order, x: Array) -> Reply | Late | Unsendable:
    if time.time() > order.deadline:
        return Late()
    if not hasattr(_kept, "copy") or _kept.copy.run != order.run:
        try:
            _kept.copy = _Copy(packed.read_bytes() if isinstance(packed, Path) else packed, order)
        except Exception as error:
            return Unsendable(describe(error))
    return _kept.copy(x, order)
