"""Calls of the objective in this process, and what a call gives when it fails."""

import contextvars
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import cloudpickle

from tunnelbench.errors import describe
from tunnelbench.solver.box import Array


@dataclass(frozen=True)
class Raised:
    """What a call gives in place of a value when the objective raises."""

    error: Exception

    def __reduce__(self) -> tuple[object, ...]:
        # A traceback does not travel between processes, and not every exception does.
        try:
            pickled = cloudpickle.dumps(self.error)
        except Exception:
            pickled = b""
        return _arrived, (pickled, describe(self.error))


class RemoteError(RuntimeError):
    """A worker died, or its exception could not be sent back."""


def _arrived(pickled: bytes, description: str) -> Raised:
    try:
        error = pickle.loads(pickled)
        if description != describe(error):
            error.add_note(f"In a worker: {description}.")
    except Exception:
        error = RemoteError(description)
    return Raised(error)


@dataclass(frozen=True)
class Call:
    """The objective with its arguments."""

    func: Callable[..., Any]
    args: tuple[object, ...]

    def __call__(self, x: Array) -> object:
        try:
            return self.func(x, *self.args)
        except Exception as error:
            return Raised(error)


class Late:
    """What a call gives that was not begun, because the time limit had passed."""


class Caller:
    """Calls the objective in this thread. Subclasses use workers."""

    def __init__(self, call: Call, width: int = 1) -> None:
        # Into how many parts a batch for a vectorized objective is worth cutting.
        self.width = width
        self._call = call
        # The objective keeps the caller's floating-point settings, which the methods silence.
        self._as_caller = contextvars.copy_context().run

    def call_each(self, arguments: Iterable[Array], deadline: float) -> Iterator[tuple[int, object]]:
        """The index of each argument and what the objective returned for it, `Raised` or `Late`, as calls finish.

        `arguments` ends at the deadline, which is on the clock `time.monotonic`.
        """
        return enumerate(self._as_caller(self._call, x) for x in arguments)

    def confirm_best(self, x: Array, value: float) -> None:
        """Check the workers' best value in this process. Without workers there is nothing to check."""

    def close(self) -> None:
        """End the workers that this object started, if any."""
