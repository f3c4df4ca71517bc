"""One run of one solver. The harness counts, enforces the budget and judges; the solver only searches."""

import contextlib
import functools
import hashlib
import itertools
import json
import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench import seeding
from tunnelbench.compare.fingerprints import fingerprint_of
from tunnelbench.compare.solvers.registry import Solver, find_solver
from tunnelbench.compare.suites.cases import Case
from tunnelbench.compare.suites.instance import Instance
from tunnelbench.errors import describe
from tunnelbench.solver.box import Array, Frame, Trace
from tunnelbench.solver.whole_method import one_point

DEFAULT_TOLERANCE = 1e-5
# Scaled solvers see every variable in [−5, 5], the size that the libraries' default steps and tolerances suit.
_STANDARD_REACH = 5.0


@dataclass(frozen=True)
class Entrant:
    """A solver with its options, under the name that the reports give it."""

    name: str
    solver: str
    options_json: str = "{}"

    def load(self, folder: Path) -> Solver:
        return find_solver(self.solver, json.loads(self.options_json), folder)


@dataclass
class Outcome:
    evaluations: int = 0
    # The true value at the lowest point seen. The two differ only where a suite adds noise.
    best: float = math.inf
    minimum: float | None = None
    restarts: int = 0
    seconds: float = 0.0
    objective_seconds: float | None = 0.0
    # Absolute. It is None where it is relative to the start and no minimum is stated, and so is worked out later.
    tolerance: float | None = None
    start_value: float | None = None
    # Each change of `best`, as (evaluation, value).
    trace: Trace = field(default_factory=list)
    error: str = ""


@dataclass(frozen=True)
class Task:
    case: Case
    entrant: Entrant
    seed: int
    budget: int
    tolerance: float | None
    relative_tolerance: float | None
    # The campaign's folder, where a user's solver is sought.
    folder: Path
    # From `code_digest`, as the campaign saw the files.
    code: str

    @property
    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        facts = self.code, self.seed, self.budget, self.tolerance, self.relative_tolerance
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def prepare(self) -> Callable[[], Outcome]:
        solver = _solver_here(self.entrant, self.folder)
        if code_digest(_fingerprint_here(self.case), solver) != self.code:
            return lambda: Outcome(error="this worker has other code, files or library versions than the campaign")
        return functools.partial(run_trial, self, solver, self.case.instance(self.seed))


def code_digest(case_fingerprint: str, solver: Solver) -> str:
    return hashlib.sha256(f"{case_fingerprint} {solver.fingerprint} {fingerprint_of('harness')}".encode()).hexdigest()


# A worker process serves one campaign, so it need read the files only once.
_solver_here = functools.cache(Entrant.load)
_fingerprint_here = functools.cache(Case.fingerprint)


class _Finished(BaseException):
    """Not an Exception, so that a solver's own `except Exception` lets it through."""


class _Lost(BaseException):
    """The solver asked for f at NaN, as L-BFGS-B does after an infinite value, and would go on doing so."""


class _Meter:
    """The objective as a solver sees it: of the free variables, clipped to the box, and counted."""

    def __init__(self, instance: Instance, outcome: Outcome, budget: int, *, scaled: bool, unit: float) -> None:
        frame = Frame(instance.box)
        self.finished = False
        self._instance = instance
        self._outcome = outcome
        self._budget = budget
        self._unit = unit if scaled else 1.0
        self._frame = frame
        self._centre = frame.centre if scaled else 0.0
        self._stretch = (frame.upper / 2 - frame.lower / 2) / _STANDARD_REACH if scaled else 1.0
        own = [(low, high) for low, high in instance.box.pairs() if low < high]
        self.bounds = [(-_STANDARD_REACH, _STANDARD_REACH)] * frame.n if scaled else own
        self._lowest_seen = math.inf
        self._target = -math.inf
        # With noise a run may pass the target and leave it again, so it is judged only at the end of its budget.
        if outcome.minimum is not None and outcome.tolerance is not None and not instance.disturb:
            self._target = outcome.minimum + outcome.tolerance

    def for_solver(self, x: Array) -> Array:
        return np.clip((x[self._frame.free] - self._centre) / self._stretch, *np.array(self.bounds).reshape(-1, 2).T)

    def residuals(self, x: ArrayLike) -> Array:
        """They cost one evaluation."""
        assert self._instance.residuals
        self(x)
        return self._instance.residuals(self._whole_point(x))

    def _whole_point(self, x: ArrayLike) -> Array:
        free = one_point(x, self._frame.n) * self._stretch + self._centre
        if any(map(math.isnan, free.tolist())):
            raise _Lost
        return self._frame.to_caller(free)

    def __call__(self, x: ArrayLike) -> float:
        if self.finished:
            raise _Finished
        instance = self._instance
        outcome = self._outcome
        point = self._whole_point(x)
        started = time.perf_counter()
        true = float(instance.function(point))
        seen = instance.disturb(true) if instance.disturb else true
        outcome.objective_seconds = (outcome.objective_seconds or 0) + time.perf_counter() - started
        outcome.evaluations += 1
        if not math.isfinite(seen):
            seen = math.inf
        if seen < self._lowest_seen:
            self._lowest_seen = seen
            outcome.best = true
            outcome.trace.append((outcome.evaluations, true))
        if seen <= self._target or outcome.evaluations == self._budget:
            self.finished = True
            raise _Finished
        return seen / self._unit


def run_trial(task: Task, solver: Solver, instance: Instance) -> Outcome:
    outcome = Outcome(minimum=instance.minimum)
    with warnings.catch_warnings(action="ignore"):
        precision = _set_tolerance(task, instance, outcome)
        # The peers' own tolerances on f suit the default target, so for a finer one f is magnified to match.
        unit = min(1.0, max(precision / DEFAULT_TOLERANCE, 1e-100)) if precision else 1.0
        meter = _Meter(instance, outcome, task.budget, scaled=solver.scaled, unit=unit)
        started = time.perf_counter()
        try:
            _spend_budget(task, solver, instance, meter, outcome)
        except (_Finished, Exception, SystemExit) as error:
            # Compiled solvers may pass _Finished on as some other error.
            outcome.error = "" if meter.finished else describe(error)
    outcome.seconds = time.perf_counter() - started
    return outcome


def _set_tolerance(task: Task, instance: Instance, outcome: Outcome) -> float:
    """Returns the tolerance, or where that is not yet known, its likely size."""
    if task.relative_tolerance is None:
        choices = task.tolerance, instance.tolerance, DEFAULT_TOLERANCE
        outcome.tolerance = next(each for each in choices if each is not None)
        return outcome.tolerance
    # These evaluations are the harness's own, and no solver is charged for them.
    values = (float(instance.function(start)) for start in itertools.islice(_starts(task, instance), 1000))
    outcome.start_value = next(filter(math.isfinite, values), None)
    if outcome.start_value is None:
        raise ValueError("f is undefined at 1,000 random starts, so there is no value for relative_tolerance")
    precision = task.relative_tolerance * abs(outcome.start_value - (instance.minimum or 0))
    outcome.tolerance = None if instance.minimum is None else precision
    return precision


def _starts(task: Task, instance: Instance) -> Iterator[Array]:
    rng = seeding.stream("starts", task.case.name, task.seed)
    box = instance.box
    shares = np.zeros(box.n)
    for restart in itertools.count():
        shares[box.free] = rng.random(box.free.sum())
        yield instance.x0 if restart == 0 and instance.x0 is not None else box.at(shares)


def _spend_budget(task: Task, solver: Solver, instance: Instance, meter: _Meter, outcome: Outcome) -> None:
    if not meter.bounds:
        meter([])
        return
    rng = seeding.stream("solver", task.case.name, task.seed)
    seeding.seed_global_generators(rng)
    for restart, start in enumerate(_starts(task, instance)):
        outcome.restarts = restart
        used = outcome.evaluations
        seed = int(rng.integers(2**31))
        offered = {
            "x0": meter.for_solver(start),
            "budget": task.budget - used,
            "rng": rng,
            "seed": seed,
            "restart": restart,
            "residuals": meter.residuals,
        }
        with contextlib.suppress(_Lost):
            keywords = {keyword: offered[keyword] for keyword in solver.keywords}
            returned = solver.function(meter, list(meter.bounds), **keywords)
            # A generator searches only while its rows are drawn.
            for _ in returned if isinstance(returned, Iterator) else ():
                pass
        if meter.finished:
            return
        if outcome.evaluations == used:
            if restart == 0:
                raise RuntimeError("the solver returned without evaluating the function")
            # What is left is too little for it, as for a population larger than the budget.
            return
