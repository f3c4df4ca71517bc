"""The caller's function, and the reading of what it returns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tunnelbench.solver.box import Array


class Skipped(Exception):
    """Stands for an error of the objective at a point that is to count as undefined."""


class Evaluation(NamedTuple):
    value: float
    # Only for an objective with jac=True.
    gradient: Any = None
    # What the objective raised, if it did.
    error: BaseException | None = None


@dataclass(frozen=True)
class Objective:
    """The caller's function and how to call it, by SciPy's conventions."""

    func: Callable[..., Any]
    args: tuple[Any, ...] = ()
    jac: Callable[..., Any] | bool = False
    vectorized: bool = False

    def read(self, returned: Any) -> Evaluation:
        """What `func` returned for one point."""
        gradient = None
        if self.jac is True:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError("with jac=True the objective must return (value, gradient)")
            returned, gradient = returned[0], np.array(returned[1], dtype=float).ravel()
        return Evaluation(float(returned if isinstance(returned, float) else real_numbers(returned, 1)[0]), gradient)


def real_numbers(returned: Any, count: int) -> Array:
    array = np.asarray(returned)
    if returned is None or array.dtype.kind not in "biufO":
        raise ValueError(f"the objective must return real numbers, not {returned!r:.60}")
    if array.size != count:
        raise ValueError(f"the objective must return one number per point: {count}, not shape {array.shape}")
    values = array.astype(float).ravel()
    if np.ma.isMaskedArray(returned):
        # What lies under a mask is no value of f, and is often 0.
        values[np.ma.getmaskarray(returned).ravel()] = np.nan
    return values


def note_place(error: BaseException, points: Array) -> None:
    """Tell the reader of an exception at which of these points the objective raised it."""
    which = "x" if len(points) == 1 else f"one of a batch of {len(points):,} points, the first of which is x"
    with suppress(AttributeError, TypeError):
        error.add_note(f"The objective failed at {which} = {points[0].tolist()}.")
