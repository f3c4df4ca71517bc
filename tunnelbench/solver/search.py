"""One run of a method: its gate, its recorder, and the result drawn from them."""

import dataclasses
import difflib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from tunnelbench.solver.adaptive.algorithm import AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.box import Array, Box, Frame
from tunnelbench.solver.gate import Backend, Gate
from tunnelbench.solver.least_squares.algorithm import LeastSquaresMethod
from tunnelbench.solver.method import Method
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import Diverged, Smuggled, Status, Stop
from tunnelbench.solver.paper.algorithm import PaperMethod
from tunnelbench.solver.paper.settings import PaperSettings
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.validation import whole_number

# By name, each method and the type of its settings.
METHODS: dict[str, tuple[Callable[..., Method], type]] = {
    "adaptive": (AdaptiveMethod, AdaptiveSettings),
    "paper": (PaperMethod, PaperSettings),
}


class Search:
    """Validates on construction, before any evaluation. The result can be drawn at any time."""

    def __init__(
        self,
        objective: Objective,
        box: Box,
        *,
        method: str,
        x0: ArrayLike | None = None,
        maxfun: int | None = None,
        f_target: float | None = None,
        rng: Any = None,
        callback: Callable[[OptimizeResult], Any] | None = None,
        options: Mapping[str, Any] | None = None,
        backend: Backend | None = None,
        other_minima: bool = True,
    ) -> None:
        """Without `other_minima`, the paper's method spends nothing on confirming any minimizer but its last."""
        method = str(method).lower()
        if method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        if maxfun is not None:
            maxfun = whole_number("maxfun", maxfun, 1)
        if f_target is not None and math.isnan(f_target):
            raise ValueError("f_target must be a number, not nan")
        self.method = method
        self.box = box
        self.settings = method_settings(method, options or {})
        self.x0 = box.at(0.5) if x0 is None else box.checked_point(x0)
        # Before NumPy 2.2, default_rng does not take a RandomState.
        self.rng = np.random.default_rng(rng._bit_generator if isinstance(rng, np.random.RandomState) else rng)
        self.gate = Gate(objective, Frame(box), maxfun, f_target, backend)
        self._callback = callback
        self._other_minima = other_minima
        self._begin()

    def _begin(self) -> None:
        self._recorder = Recorder(self.gate, self._notify)
        fitting = self.method == "adaptive" and isinstance(self.gate.objective.func, Squares)
        method = LeastSquaresMethod if fitting else METHODS[self.method][0]
        self._method: Method = method(self.gate, self._recorder, self.settings, self.rng)
        if isinstance(self._method, PaperMethod):
            self._method.lists_other_minima = self._other_minima

    def run(self) -> OptimizeResult:
        """Any exception that leaves it has the result so far as `partial_result`."""
        start = self.gate.frame.from_caller(self.x0)
        try:
            if not start.size:
                self.gate.value(start)
                return self.result(Status.SETTLED, "The bounds fix every variable.")
            with np.errstate(all="ignore"):
                reason = self._run_method(start)
        except Stop as stop:
            return self.result(stop.status)
        except BaseException as raised:
            error = raised.error if isinstance(raised, Smuggled) else raised
            with suppress(AttributeError, TypeError):
                error.partial_result = self.result(Status.INTERRUPTED)  # type: ignore[attr-defined]
            if error is raised:
                raise
            raise error from None
        return self.result(Status.SETTLED, reason)

    def _run_method(self, start: Array) -> str:
        """A run that leaves its journal's path, or stops short of its best point, starts again from that point."""
        gate = self.gate
        with suppress(Diverged):
            reason = self._method.run(start)
            if not gate.adopt_recorded_best():
                return reason
        gate.diverged = True
        gate.adopt_recorded_best()
        self._begin()
        return self._method.run(gate.best_point if gate.history else start)

    def result(self, status: Status, message: str = "") -> OptimizeResult:
        gate = self.gate
        try:
            gate.adopt_recorded_best()
        except Stop as stop:
            status = stop.status
        with np.errstate(all="ignore"):
            self._recorder.close()
            searched = gate.frame.n and gate.history
            doubt, remark = (self._method.doubt(), self._method.remark()) if searched else ("", "")
            minimizers = self._method.minimizers() if gate.frame.n else [(gate.best_point, gate.best_value)]
        if gate.best_value == math.inf and status != Status.INTERRUPTED:
            status = Status.NO_FINITE_VALUE
            message = ""
            minimizers = []
        if searched and not gate.varied:
            doubt = f"f was {gate.best_value:g} wherever it was defined, which may be a penalty for failing."
            minimizers = []
        if status == Status.SETTLED and doubt:
            status = Status.UNSETTLED
            message = ""
        success = status in (Status.SETTLED, Status.BUDGET_SPENT, Status.TIME_SPENT) and not doubt
        sentences = [message or self._message(status, doubt), remark]
        if gate.diverged:
            sentences.append("This run took another path than its journal, and went on from the journal's best point.")
        if gate.nerrors:
            sentences.append(f"The objective failed at {gate.nerrors:,} of the points, which were skipped.")
        if success and gate.f_target > -math.inf:
            success = False
            sentences.append(f"f_target = {gate.f_target:g} was not reached.")
        result = self._snapshot()
        result.update(
            success=success or status == Status.TARGET_REACHED,
            status=int(status),
            message=" ".join(filter(None, sentences)),
            minima=[OptimizeResult(x=gate.frame.to_caller(point), fun=value) for point, value in minimizers],
        )
        return result

    def rivals(self) -> list[Array]:
        """Minimizers that may be as good as the best, in the caller's variables."""
        ties = self._method.ties() if isinstance(self._method, LeastSquaresMethod) else []
        return [
            self.gate.frame.to_caller(point) for point in [*ties, *(point for point, _ in self._method.minimizers())]
        ]

    def _message(self, status: Status, doubt: str) -> str:
        gate = self.gate

        def advice(limit: str) -> str:
            return (
                f"{doubt} Raise {limit} to search further." if doubt else "The best value had long stopped improving."
            )

        return {
            Status.TARGET_REACHED: f"Reached f_target = {gate.f_target:g}.",
            Status.BUDGET_SPENT: f"Spent the budget of maxfun = {gate.maxfun} evaluations. {advice('maxfun')}",
            Status.TIME_SPENT: f"Reached the time limit, maxtime. {advice('it')}",
            # The paper's method ends by its own rule, so a budget cannot make it search further.
            Status.UNSETTLED: doubt
            if self.method == "paper"
            else f"Gave up after {gate.nfev:,} evaluations. {doubt} Give a larger maxfun.",
            Status.CALLBACK: "Stopped by the callback.",
            Status.INTERRUPTED: "Interrupted; this is the best point so far.",
            Status.NO_FINITE_VALUE: (
                f"No finite value was found in {gate.nfev:,} evaluations. "
                "Check the bounds, or give an x0 where the function is defined."
            ),
        }[status]

    def _snapshot(self) -> OptimizeResult:
        gate = self.gate
        rows = self._recorder.rows
        found = gate.best_value < math.inf
        return OptimizeResult(
            x=gate.frame.to_caller(gate.best_point) if found else self.x0.copy(),
            fun=gate.best_value,
            nfev=gate.spent,
            njev=gate.njev,
            nerrors=gate.nerrors,
            nit=len(rows),
            rows=[OptimizeResult(dataclasses.asdict(row)) for row in rows],
        )

    def _notify(self) -> None:
        if self._callback is None:
            return
        try:
            answer = self.gate.as_caller(self._callback, self._snapshot())
        except StopIteration:
            answer = True
        # Not any true value: a callback may return what its last call did, such as the length that `write` gives.
        if isinstance(answer, bool | np.bool_) and answer:
            raise Stop(Status.CALLBACK)


def settings_in_use(settings: Any) -> dict[str, Any]:
    """Without those that are switched off, so that what is stored reads the same as before they existed."""
    return {name: value for name, value in dataclasses.asdict(settings).items() if value is not None}


def option_names(method: str) -> list[str]:
    return [field.name for field in dataclasses.fields(METHODS[method][1])]


def method_settings(method: str, options: Mapping[str, Any]) -> Any:
    names = option_names(method)
    for name in options:
        if name not in names:
            hints = [f"it belongs to method={other!r}" for other in METHODS if name in option_names(other)]
            hints += [f"did you mean {near!r}?" for near in difflib.get_close_matches(str(name), names, 1)]
            hints += [f"it has {', '.join(names)}"]
            raise ValueError(f"method {method!r} has no option {name!r}; {hints[0]}")
    return METHODS[method][1](**options)
