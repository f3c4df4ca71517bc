"""One run of one solver. The harness counts, enforces the budget and judges; the solver only searches."""

import functools
import hashlib
import itertools
import math
import random
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench import seeding
from tunnelbench.compare.solvers import Solver, find_solver
from tunnelbench.compare.suites import Case, Instance
from tunnelbench.inputs.user_code import describe, digest_of_files
from tunnelbench.solver.box import Array, Frame


@dataclass(frozen=True)
class Task:
    case: Case
    solver: str
    seed: int
    budget: int
    tolerance: float
    # The campaign's folder, where a user's solver is sought.
    folder: Path
    # From `code_digest`, as the campaign saw the files.
    code: str

    @property
    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        return hashlib.sha256(repr((self.code, self.seed, self.budget, self.tolerance)).encode()).hexdigest()

    def prepare(self) -> "functools.partial[Outcome]":
        return functools.partial(run_trial, self)


_HARNESS_CODE = digest_of_files([Path(__file__), Path(seeding.__file__)])


def code_digest(case_fingerprint: str, solver: Solver) -> str:
    return hashlib.sha256(f"{case_fingerprint} {solver.fingerprint} {_HARNESS_CODE}".encode()).hexdigest()


# A worker process serves one campaign, so it need read the files only once.
_solver_here = functools.cache(find_solver)
_fingerprint_here = functools.cache(Case.fingerprint)


@dataclass
class Outcome:
    evaluations: int = 0
    best: float = math.inf
    minimum: float | None = None
    restarts: int = 0
    seconds: float = 0.0
    objective_seconds: float = 0.0
    # Each improvement as (evaluation, value); kept only where no minimum is stated, to be judged later.
    trace: list[tuple[int, float]] = field(default_factory=list)
    error: str = ""


class _Finished(BaseException):
    """Not an Exception, so that a solver's own `except Exception` lets it through."""


class _Meter:
    """The objective as a solver sees it: of the free variables, clipped to the box, and counted."""

    def __init__(self, instance: Instance, budget: int, tolerance: float) -> None:
        self.outcome = Outcome(minimum=instance.minimum)
        self.frame = Frame(instance.box, unit_cube=False)
        self.finished = False
        self._function, self._budget = instance.function, budget
        self._target = -math.inf if instance.minimum is None else instance.minimum + tolerance

    def __call__(self, x: ArrayLike) -> float:
        if self.finished:
            raise _Finished
        point, outcome = self.frame.to_caller(np.asarray(x, dtype=float).reshape(self.frame.n)), self.outcome
        started = time.perf_counter()
        value = float(self._function(point))
        outcome.objective_seconds += time.perf_counter() - started
        outcome.evaluations += 1
        if not math.isfinite(value):
            value = math.inf
        if value < outcome.best:
            outcome.best = value
            if outcome.minimum is None:
                outcome.trace.append((outcome.evaluations, value))
        if value <= self._target or outcome.evaluations == self._budget:
            self.finished = True
            raise _Finished
        return value


def run_trial(task: Task) -> Outcome:
    try:
        solver = _solver_here(task.solver, task.folder)
        if code_digest(_fingerprint_here(task.case), solver) != task.code:
            return Outcome(error="this worker has other code, files or library versions than the campaign")
        instance = task.case.instance(task.seed)
    except Exception as error:
        return Outcome(error=describe(error))
    meter = _Meter(instance, task.budget, task.tolerance)
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            _spend_budget(task, solver, instance, meter)
    except (_Finished, Exception, SystemExit) as error:
        # Compiled solvers may pass _Finished on as some other error.
        meter.outcome.error = "" if meter.finished else describe(error)
    meter.outcome.seconds = time.perf_counter() - started
    return meter.outcome


def _spend_budget(task: Task, solver: Solver, instance: Instance, meter: _Meter) -> None:
    frame, outcome = meter.frame, meter.outcome
    starts, rng = (seeding.stream(purpose, task.case.name, task.seed) for purpose in ("starts", "solver"))
    # Some solvers draw from the global generators, which in this process are nobody else's.
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    random.seed(int(rng.integers(2**32)))
    bounds = list(zip(frame.lower.tolist(), frame.upper.tolist(), strict=True))
    for restart in itertools.count():
        outcome.restarts, used = restart, outcome.evaluations
        x0: Array = starts.uniform(frame.lower, frame.upper)
        if restart == 0 and instance.x0 is not None:
            x0 = frame.from_caller(instance.x0)
        seed = int(rng.integers(2**31))
        offered = {"x0": x0, "budget": task.budget - used, "rng": rng, "seed": seed, "restart": restart}
        solver.function(meter, list(bounds), **{keyword: offered[keyword] for keyword in solver.keywords})
        if meter.finished:
            return
        if outcome.evaluations == used:
            if restart == 0:
                raise RuntimeError("the solver returned without evaluating the function")
            # What is left is too little for it, as for a population larger than the budget.
            return
