"""A whole method of the user's: a function of (func, bounds) that searches in its own way.

It is trusted with nothing. Its calls of `func` are counted here, and f at each of its rows is our own value.
"""

import inspect
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from tunnelbench.solver.box import Array, Evaluated, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.handed_over import Finished, HandedOver
from tunnelbench.solver.outcome import blame_method
from tunnelbench.solver.recorder import Recorder

# What a solver may ask for by name, after `func` and `bounds`.
KEYWORDS = ("x0", "budget", "rng", "seed", "restart")
# The evaluations for each free variable, when the caller sets no budget. They end a method that would never stop, and
# are more than the paper's method needs for any of its tables.
DEFAULT_BUDGET = 100_000
# A point that is lower by less than this, absolutely or relatively, is only a probe beside the same minimizer.
NOTICEABLE = 1e-6
# Columns that we fill in ourselves, whatever a row says.
_OUR_COLUMNS = ("iter", "x0", "x", "f", "fun", "nfev")


@dataclass(frozen=True)
class WholeSettings:
    function: Callable[..., Any]
    # Its own keyword arguments.
    options: Mapping[str, Any] = field(default_factory=dict)


def wanted_keywords(
    name: str, function: Callable[..., Any], options: Mapping[str, Any], offered: Sequence[str] = KEYWORDS
) -> tuple[str, ...]:
    """The offered keywords that the function takes. Raises ValueError if it cannot be called as a solver."""
    signature = inspect.signature(function)
    takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    keywords = tuple(keyword for keyword in offered if takes_all or keyword in signature.parameters)
    for option in set(options) & set(KEYWORDS):
        raise ValueError(f"{option} cannot be an option of {name}, because the harness supplies it")
    try:
        signature.bind("func", "bounds", **dict.fromkeys(keywords), **options)
    except TypeError as error:
        if "x_star" in signature.parameters:
            raise ValueError(f"{name} is an auxiliary function; name it under `auxiliary` in a method file") from error
        raise ValueError(
            f"{name} must take (func, bounds), its options and any of {', '.join(KEYWORDS)}: {error}"
        ) from error
    return keywords


class WholeMethod:
    def __init__(self, evaluator: Evaluator, recorder: Recorder, settings: WholeSettings, rng: Rng) -> None:
        self._keywords = wanted_keywords("the method", settings.function, settings.options)
        if evaluator.maxfun == math.inf:
            evaluator.maxfun = DEFAULT_BUDGET * max(1, evaluator.frame.n)
        self._evaluator = evaluator
        self._recorder = recorder
        self._settings = settings
        self._rng = rng
        # f by the hash of each point, so that a row at a point that the method has evaluated costs nothing more.
        self._values: dict[int, float] = {}
        # The method may call `func` from threads.
        self._lock = threading.Lock()
        # What the evaluator raised: the end of the budget, or an error of the objective.
        self._ending: Exception | None = None
        self._returned = False

    def run(self, x0: Array) -> str:
        self._recorder.begin(x0, {})
        try:
            with blame_method():
                self._call(x0)
        except (Finished, Exception):
            # Compiled solvers may pass Finished on as some other error.
            if not self._ending:
                raise
        if self._ending:
            # The best point may get a last row, which is ours and not the method's.
            self._recorder.begin(self._evaluator.best_point if self._recorder.rows else x0, {})
            raise self._ending
        self._returned = True
        self._recorder.is_complete = bool(self._recorder.rows)
        return "The method stopped by its own rule. Its best point has not been tested for a minimum."

    def _call(self, x0: Array) -> None:
        frame = self._evaluator.frame
        offered = {
            "x0": x0.copy(),
            "budget": int(self._evaluator.remaining),
            "rng": self._rng,
            "seed": int(self._rng.integers(2**31)),
            "restart": 0,
        }
        bounds = list(zip(frame.lower.tolist(), frame.upper.tolist(), strict=True))
        keywords = {keyword: offered[keyword] for keyword in self._keywords}
        func = HandedOver(self._evaluate, frame.n)
        returned = self._settings.function(func, bounds, **keywords, **self._settings.options)
        for row in returned if isinstance(returned, Iterator) else ():
            self._record(row)
        if not self._evaluator.nfev:
            raise RuntimeError("it returned without evaluating the function")

    def _evaluate(self, x: Array) -> float:
        point = self._evaluator.frame.clip(x)
        with self._lock:
            value = self._values[hash(point.tobytes())] = self._unless_ended(self._evaluator.value, point)
        return value

    def _unless_ended(self, action: Callable[..., Any], *arguments: Array | float) -> Any:
        if not self._ending:
            try:
                return action(*arguments)
            except Exception as ending:
                self._ending = ending
        raise Finished

    def _record(self, row: object) -> None:
        frame = self._evaluator.frame
        place = f"row {len(self._recorder.rows) + 1}"
        if not (isinstance(row, Mapping) and "x0" in row and "x" in row):
            raise TypeError(f"{place} must be a mapping with the keys x0 and x, not {row!r:.60}")
        for key in ("x0", "x"):
            if np.size(row[key]) != frame.n or not np.isfinite(np.array(row[key], dtype=float)).all():
                raise ValueError(f"the {key} of {place} must be {frame.n} finite number(s), not {row[key]!r:.60}")
        columns = {str(key): value for key, value in row.items() if key not in _OUR_COLUMNS and value is not None}
        for key, value in columns.items():
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise ValueError(f"the column {key} of {place} must be a finite number, not {value!r:.60}")
        start, end = (frame.clip(np.array(row[key], dtype=float).ravel()) for key in ("x0", "x"))
        known = self._values.get(hash(end.tobytes()))
        value = self._evaluate(end) if known is None else known
        if value == math.inf:
            raise ValueError(f"f is undefined at the x of {place}")
        self._recorder.begin(start, {key: np.asarray(each).item() for key, each in columns.items()})
        self._unless_ended(self._recorder.add, end, value)

    def failure_reason(self) -> str:
        return "" if self._returned else "The method had not stopped by itself."

    def remark(self) -> str:
        rows = self._recorder.rows
        best = self._evaluator.best_value
        if rows and not math.isclose(rows[-1].fun, best, rel_tol=NOTICEABLE, abs_tol=NOTICEABLE):
            return (
                f"Its last row has f = {rows[-1].fun:.6g}, but the result is the lowest value that it saw, {best:.6g}."
            )
        return ""

    def minimizers(self) -> list[Evaluated]:
        return []
