"""One run of a method: its evaluator, its recorder, and the result drawn from them."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Required, TypedDict

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from tunnelbench.solver.adaptive.algorithm import AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.box import Array, Box, Evaluated, Frame, Seed, as_generator
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.least_squares.algorithm import LeastSquaresMethod
from tunnelbench.solver.method import Method
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import Smuggled, Status, Stop
from tunnelbench.solver.recorder import Recorder, Row
from tunnelbench.solver.scales import search_frame
from tunnelbench.solver.settings import OWN_METHODS, WITH_AUXILIARY, method_settings
from tunnelbench.solver.tunnel.auxiliary.descent import DescentEscape
from tunnelbench.solver.tunnel.auxiliary.escape import AuxiliaryEscape
from tunnelbench.solver.tunnel.auxiliary.function import Control
from tunnelbench.solver.tunnel.auxiliary.line import LineEscape
from tunnelbench.solver.tunnel.auxiliary.settings import AuxiliarySettings
from tunnelbench.solver.tunnel.auxiliary.solver import SolverEscape
from tunnelbench.solver.tunnel.driver import Driver
from tunnelbench.solver.tunnel.escape import Escape
from tunnelbench.solver.tunnel.rays import RayEscape
from tunnelbench.solver.tunnel.restart import Restarts, RestartSettings
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.validation import whole_number
from tunnelbench.solver.whole_method import WholeMethod, WholeSettings

_SEARCHES: dict[str, type[AuxiliaryEscape]] = {"descent": DescentEscape, "line": LineEscape, "solver": SolverEscape}


class _RowWithParameters(OptimizeResult):
    # SciPy's own raises an error on an empty mapping.
    __repr__ = dict.__repr__


class SearchKeywords(TypedDict, total=False):
    """The keywords of a Search that say what to run, for callers that pass them on."""

    method: Required[str]
    x0: ArrayLike | None
    maxfun: int | None
    f_target: float | None
    rng: Seed
    callback: Callable[[OptimizeResult], object] | None
    options: Mapping[str, object] | None
    other_minima: bool
    control: bool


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
        rng: Seed = None,
        callback: Callable[[OptimizeResult], Any] | None = None,
        options: Mapping[str, object] | None = None,
        new_evaluator: Callable[[Objective, Frame, int | None, float | None], Evaluator] = Evaluator,
        other_minima: bool = True,
        control: bool = False,
    ) -> None:
        """Without `other_minima`, the driver spends nothing on confirming any minimizer but its last.

        With `control`, −d takes the place of the method's auxiliary function.
        """
        if maxfun is not None:
            maxfun = whole_number("maxfun", maxfun, 1)
        if f_target is not None and math.isnan(f_target):
            raise ValueError("f_target must be a number, not nan")
        self.method = method
        self.box = box
        self.options = options or {}
        self.settings = method_settings(method, self.options)
        if control and isinstance(self.settings, AuxiliarySettings):
            self.settings = dataclasses.replace(self.settings, auxiliary=Control())
        self._control = control
        self._has_guess = x0 is not None
        self.x0 = box.at(0.5) if x0 is None else box.checked_point(x0)
        self.rng = as_generator(rng)
        self.is_fit = isinstance(self.settings, AdaptiveSettings) and isinstance(objective.func, Squares)
        # The search for a fit tries all magnitudes anyway, and needs the caller's units to solve for linear parameters.
        frame = Frame(box) if self.is_fit else search_frame(box, blends=isinstance(self.settings, AdaptiveSettings))
        self.evaluator = new_evaluator(objective, frame, maxfun, f_target)
        self._callback = callback
        self._other_minima = other_minima
        self._begin()

    def _begin(self) -> None:
        self._recorder = Recorder(self.evaluator, self._notify)
        self._method = self._new_method()

    def _new_method(self) -> Method:
        evaluator = self.evaluator
        if isinstance(self.settings, AdaptiveSettings) and self.is_fit:
            return LeastSquaresMethod(evaluator, self._recorder, self.settings, self.rng, has_guess=self._has_guess)
        if not self.box.is_finite:
            raise ValueError("only the adaptive method takes a fit with infinite bounds; give finite ones")
        match settings := self.settings:
            case AdaptiveSettings():
                return AdaptiveMethod(evaluator, self._recorder, settings, self.rng)
            case WholeSettings():
                return WholeMethod(evaluator, self._recorder, settings, self.rng)
            case PaperSettings():
                escape: Escape = RayEscape(evaluator, settings, control=self._control)
            case AuxiliarySettings():
                escape = _SEARCHES[settings.search](evaluator, settings)
            case RestartSettings():
                escape = Restarts(evaluator, self.rng)
        loop = settings.for_driver() if isinstance(settings, RestartSettings) else settings
        return Driver(evaluator, self._recorder, loop, escape, other_minima=self._other_minima)

    @property
    def driver(self) -> Driver | None:
        """The driver of a method that descends and escapes in turn, and None for any other."""
        return self._method if isinstance(self._method, Driver) else None

    def run(self) -> OptimizeResult:
        """Any exception that leaves it has the result so far as `partial_result`."""
        try:
            result = self._run()
            if result.fun < math.inf:
                self.evaluator.confirm_best(result.x.copy(), result.fun)
        except BaseException as raised:
            error = raised.error if isinstance(raised, Smuggled) else raised
            with suppress(AttributeError, TypeError):
                error.partial_result = self.result(Status.INTERRUPTED)  # type: ignore[attr-defined]
            if error is raised:
                raise
            raise error from None
        return result

    def _run(self) -> OptimizeResult:
        start = self.evaluator.frame.pin(self.x0)
        try:
            if not start.size:
                self.evaluator.value(start)
                return self.result(Status.SETTLED, "The bounds fix every variable.")
            with np.errstate(all="ignore"):
                reason = self._run_method(start)
        except Stop as stop:
            return self.result(stop.status)
        return self.result(Status.SETTLED, reason)

    def _run_method(self, start: Array) -> str:
        return self._method.run(start)

    def result(self, status: Status, message: str = "") -> OptimizeResult:
        evaluator = self.evaluator
        with np.errstate(all="ignore"):
            self._recorder.close()
            searched = evaluator.frame.n and evaluator.history
            failure, remark = (self._method.failure_reason(), self._method.remark()) if searched else ("", "")
            minimizers = (
                self._method.minimizers() if evaluator.frame.n else [(evaluator.best_point, evaluator.best_value)]
            )
        if evaluator.best_value == math.inf and status != Status.INTERRUPTED:
            status = Status.NO_FINITE_VALUE
            message = ""
            minimizers = []
        if searched and not evaluator.varied:
            failure = f"f was {evaluator.best_value:g} wherever it was defined, which may be a penalty for failing."
            minimizers = []
        if status == Status.SETTLED and failure:
            status = Status.UNSETTLED
            message = ""
        success = status in (Status.SETTLED, Status.BUDGET_SPENT, Status.TIME_SPENT) and not failure
        sentences = [message or self._message(status, failure), remark, self._remark_on_journal()]
        if evaluator.nerrors:
            sentences.append(f"The objective failed at {evaluator.nerrors:,} of the points, which were skipped.")
            sentences.append(f"The first error was {evaluator.first_error.rstrip('.')}.")
        if success and evaluator.f_target > -math.inf:
            success = False
            sentences.append(f"f_target = {evaluator.f_target:g} was not reached.")
        result = self._snapshot(self._method.preferred() if isinstance(self._method, LeastSquaresMethod) else None)
        result.update(
            success=success or status == Status.TARGET_REACHED,
            status=int(status),
            message=" ".join(filter(None, sentences)),
            minima=[OptimizeResult(x=evaluator.frame.to_caller(point), fun=value) for point, value in minimizers],
            valleys=self._valleys() if evaluator.varied else [],
        )
        return result

    def _remark_on_journal(self) -> str:
        return ""

    def _valleys(self) -> list[OptimizeResult]:
        valleys = self._method.valleys() if isinstance(self._method, AdaptiveMethod) else []
        return [
            OptimizeResult(
                x=self.evaluator.frame.to_caller(each.point),
                fun=each.value,
                descents=each.descents,
                converged=each.converged or each.confirmed,
                confirmed=each.confirmed,
            )
            for each in valleys
        ]

    def rivals(self) -> list[Array]:
        """Minimizers that may be as good as the best, in the caller's variables."""
        ties = self._method.ties() if isinstance(self._method, LeastSquaresMethod) else []
        minimizers = [point for point, _ in self._method.minimizers()]
        return list(map(self.evaluator.frame.to_caller, ties + minimizers))

    def _message(self, status: Status, failure: str) -> str:
        evaluator = self.evaluator

        def advice(limit: str) -> str:
            settled = "The best value had long stopped improving."
            return f"{failure} Raise {limit} to search further." if failure else settled

        gave_up = f"Gave up after {evaluator.nfev:,} evaluations. {failure} Give a larger maxfun."
        always_failed = evaluator.nerrors == evaluator.nfev
        remedy = "Every call failed, so mend f" if always_failed else "Check the bounds"
        return {
            Status.TARGET_REACHED: f"Reached f_target = {evaluator.f_target:g}.",
            Status.BUDGET_SPENT: f"Spent the budget of maxfun = {evaluator.maxfun} evaluations. {advice('maxfun')}",
            Status.TIME_SPENT: f"Reached the time limit, maxtime. {advice('maxtime')}",
            # The other methods end by their own rules, so a budget cannot make them search further.
            Status.UNSETTLED: gave_up if self.method == "adaptive" else failure,
            Status.CALLBACK: "Stopped by the callback.",
            Status.INTERRUPTED: "Interrupted; this is the best point so far.",
            Status.NO_FINITE_VALUE: f"No finite value was found in {evaluator.nfev:,} evaluations. {remedy}, or give "
            "an x0 where the function is defined.",
        }[status]

    def _snapshot(self, preferred: Evaluated | None = None) -> OptimizeResult:
        """A `preferred` fit is as good as the lowest point, and takes its place."""
        evaluator = self.evaluator
        point, value = preferred or (evaluator.best_point, evaluator.best_value)
        rows = self._recorder.rows_ending_at(*preferred) if preferred else self._recorder.rows
        return OptimizeResult(
            x=evaluator.frame.to_caller(point) if value < math.inf else self.x0.copy(),
            fun=value,
            nfev=evaluator.spent,
            njev=evaluator.njev,
            nerrors=evaluator.nerrors,
            nit=len(rows),
            rows=list(map(self._public_row, rows)),
        )

    def _public_row(self, row: Row) -> OptimizeResult:
        """The rows of our own two methods have q and r as keys. Those of any other have `parameters`."""
        start = {"iter": row.iter, "x0": row.x0.copy()}
        end = {"x": row.x.copy(), "fun": row.fun, "nfev": row.nfev}
        if row.iter > 1 and self.method in WITH_AUXILIARY:
            end["start_is_lower"] = row.start_is_lower
        if self.method in OWN_METHODS:
            return OptimizeResult(**start, **row.parameters, **end)
        return _RowWithParameters(**start, parameters=dict(row.parameters), **end)

    def _notify(self) -> None:
        if self._callback is None:
            return
        try:
            answer = self.evaluator.as_caller(self._callback, self._snapshot())
        except StopIteration:
            answer = True
        # Only True stops the run. A callback may return any other value by accident, such as the count from `write`.
        if isinstance(answer, bool | np.bool_) and answer:
            raise Stop(Status.CALLBACK)
