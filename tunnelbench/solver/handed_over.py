"""The objective as it is handed to a solver of the user's, which may call it from anywhere."""

import os
import threading
from collections.abc import Callable
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench.solver.box import Array

_OTHER_PROCESS = (
    "func cannot be used in another process, because its calls could not be counted against the budget there. "
    "Call it in the solver's own process, as with workers=1, or from threads"
)
_ENDED = (
    "the run has ended. If the solver goes on, its threads have swallowed this exception: use a pool of threads, "
    "which passes it on, or stop when `budget` evaluations are spent"
)


class Finished(BaseException):
    """Ends the solver. It is not an Exception, so that the solver's own `except Exception` lets it through."""


class FinishedInThread(Exception):
    """A thread of multiprocessing's ThreadPool dies of any other kind, and the pool then waits for it for ever."""


class HandedOver:
    """`evaluate` gets each point as an array of `n` numbers, and raises Finished to end the solver."""

    def __init__(self, evaluate: Callable[[Array], float], n: int) -> None:
        self._evaluate = evaluate
        self._n = n
        self._process = os.getpid()
        self._thread = threading.get_ident()

    def __call__(self, x: ArrayLike) -> float:
        if os.getpid() != self._process:
            raise RuntimeError(_OTHER_PROCESS)
        point = np.array(x, dtype=float)
        if point.size != self._n:
            raise ValueError(
                f"func takes one point of {self._n} variable(s) at a time, and was given an array of shape "
                f"{point.shape}. To evaluate a population, call it once for each member, as in "
                "[func(x) for x in population]"
            )
        try:
            return self._evaluate(point.reshape(self._n))
        except Finished:
            if threading.get_ident() == self._thread:
                raise
            raise FinishedInThread(_ENDED) from None

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(_OTHER_PROCESS)

    def __deepcopy__(self, memo: object = None) -> "HandedOver":
        """Some libraries copy their problem, and the copy must count its calls here too."""
        return self

    __copy__ = __deepcopy__
