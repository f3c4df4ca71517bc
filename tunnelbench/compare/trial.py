"""One run of one solver. The harness counts, enforces the budget and judges; the solver only searches."""

import contextlib
import functools
import itertools
import json
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tunnelbench import seeding
from tunnelbench.compare.fingerprints import LoadedFile, ModuleLog, command_files, digest_of, package_digest
from tunnelbench.compare.meter import Lost, Meter
from tunnelbench.compare.outcome import TrialOutcome
from tunnelbench.compare.solvers.registry import Solver, find_solver
from tunnelbench.errors import describe
from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.problems.suites.cases import SuiteCase
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Array
from tunnelbench.solver.handed_over import Finished, HandedOver

DEFAULT_TOLERANCE = 1e-5
OTHER_CODE = "its process had other code, files or library versions than the campaign; were they edited meanwhile?"


@dataclass(frozen=True)
class Entrant:
    """A solver with its options, under the name that the reports give it."""

    name: str
    solver: str
    options_json: str = "{}"

    def load(self, folder: Path) -> Solver:
        return find_solver(self.solver, json.loads(self.options_json), folder)


@dataclass(frozen=True)
class Task:
    case: SuiteCase
    entrant: Entrant
    seed: int
    budget: int
    tolerance: float | None
    relative_tolerance: float | None
    # The campaign's folder, where a user's solver is sought.
    folder: Path
    # From `code_digest`, as the campaign saw the files.
    code: str
    # The user's code that it runs. Each group has processes of its own, which record only that code's imports.
    group: str = ""

    def key(self, files: Sequence[LoadedFile] = ()) -> str:
        """A digest of everything that the outcome depends on, given the files that the run loaded."""
        return digest_of(self.code, self.seed, self.budget, self.tolerance, self.relative_tolerance, sorted(files))

    def prepare(self) -> Callable[[], TrialOutcome]:
        log = _log_here(self.folder)
        with log.problem_at_work():
            fingerprint = _fingerprint_here(self.case)
        solver = _solver_here(self.entrant, self.folder)
        if code_digest(fingerprint, solver) != self.code:
            return lambda: TrialOutcome(error=OTHER_CODE)
        instance = self.case.instance(self.seed)
        watch = FileWatch(instance.files)
        if self.case.runs_user_code:
            at_work = watch.call() if instance.files else log.problem_at_work()
            instance = replace(instance, function=at_work(instance.function))
        log.files()

        def run() -> TrialOutcome:
            outcome = run_trial(self, solver, instance)
            outcome.files = log.files() + command_files(watch, self.folder) if self.group else []
            return outcome

        return run


def code_digest(case_fingerprint: str, solver: Solver) -> str:
    return digest_of(case_fingerprint, solver.fingerprint, package_digest())


# A worker process serves one campaign, so it need read the files only once.
_log_here = functools.cache(ModuleLog)
_solver_here = functools.cache(Entrant.load)
_fingerprint_here = functools.cache(SuiteCase.fingerprint)


def run_trial(task: Task, solver: Solver, instance: Instance) -> TrialOutcome:
    outcome = TrialOutcome(minimum=instance.minimum)
    with warnings.catch_warnings(action="ignore"):
        precision = _set_tolerance(task, instance, outcome)
        # The peers' own tolerances on f suit the default target, so for a finer one f is magnified to match.
        unit = min(1.0, max(precision / DEFAULT_TOLERANCE, 1e-100)) if precision else 1.0
        meter = Meter(instance, outcome, task.budget, scaled=solver.scaled, unit=unit)
        started = time.perf_counter()
        try:
            _spend_budget(task, solver, instance, meter, outcome)
        except (Finished, Exception, SystemExit) as error:
            # Compiled solvers may pass Finished on as some other error.
            outcome.error = "" if meter.finished else describe(error)
    outcome.seconds = time.perf_counter() - started
    return outcome


def _set_tolerance(task: Task, instance: Instance, outcome: TrialOutcome) -> float:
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
    fractions = np.zeros(box.n)
    for restart in itertools.count():
        fractions[box.free] = rng.random(box.free.sum())
        yield instance.x0 if restart == 0 and instance.x0 is not None else box.at(fractions)


def _spend_budget(task: Task, solver: Solver, instance: Instance, meter: Meter, outcome: TrialOutcome) -> None:
    if not meter.bounds:
        meter(np.empty(0))
        return
    rng = seeding.stream("solver", task.case.name, task.seed)
    seeding.seed_global_generators(rng)
    for restart, start in enumerate(_starts(task, instance)):
        outcome.restarts = restart
        used = outcome.evaluations
        if restart == 1:
            outcome.restarted_after = used
        seed = int(rng.integers(2**31))
        offered = {
            "x0": meter.for_solver(start),
            "budget": task.budget - used,
            "rng": rng,
            "seed": seed,
            "restart": restart,
            "residuals": meter.residuals,
            # The meter has applied the scales of a problem that chooses its own.
            "log": None if instance.box.log is None else False,
        }
        with contextlib.suppress(Lost):
            keywords = {keyword: offered[keyword] for keyword in solver.keywords}
            returned = solver.function(HandedOver(meter, len(meter.bounds)), list(meter.bounds), **keywords)
            # A generator searches only while its rows are drawn.
            for _ in returned if isinstance(returned, Iterator) else ():
                pass
        if meter.finished:
            return
        if outcome.evaluations == used:
            if restart == 0:
                raise RuntimeError("the solver returned without evaluating the function")
            # The remaining budget is too small for the solver, as when its population is larger than that.
            return
