"""Runs whose failure is a result: a method that raises, hangs or crashes costs only its own case."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from scipy.optimize import OptimizeResult

from tunnelbench.errors import describe
from tunnelbench.inputs.methods.method import Method
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.pool import LocalPool, run_jobs
from tunnelbench.runs.record import Record, open_search, to_record
from tunnelbench.solver.outcome import Status, is_raised_by_method
from tunnelbench.solver.search import Search

# In seconds. A budget cannot end a method that hangs without calling f, so its process is killed after this long.
DEFAULT_TIME_LIMIT = 60
# With a time limit of the user's, the run ends itself and keeps its rows. It is killed only this much later.
GRACE = 3


@dataclass(frozen=True)
class Attempt:
    record: Record
    # None if the process was lost.
    seconds: float | None = None
    # f at the start, if it is defined there.
    first_value: float | None = None
    # None for a method whose escapes we cannot see.
    nfev_escape: int | None = None
    # What the method has to say about its escapes.
    remark: str = ""
    # Why it failed, as a clause.
    error: str = ""

    @property
    def objective_failed(self) -> bool:
        return self.error.startswith("the objective")


class Trial(Protocol):
    """It must be able to travel to another process, and find its problem there."""

    @property
    def method(self) -> Method: ...

    def problem(self) -> Problem:
        """With that method, and with the start and limits of this run."""


T = TypeVar("T", bound=Trial)


def cause_of(error: BaseException) -> str:
    culprit = "method" if is_raised_by_method(error) else "objective"
    return f"the {culprit} failed: {describe(error)}"


def attempt(problem: Problem) -> Attempt:
    with open_search(problem, other_minima=False) as search:
        started = time.perf_counter()
        error = ""
        try:
            result = search.run()
        except (Exception, SystemExit) as raised:
            error = cause_of(raised)
            result = _failed(search, error)
        seconds = time.perf_counter() - started
    first_value = next((value for count, value in search.evaluator.history[:1] if count == 1), None)
    nfev_escape = search.driver.nfev_escape if search.driver else None
    remark = search.driver.remark() if search.driver else ""
    return Attempt(to_record(problem, search, result), seconds, first_value, nfev_escape, remark, error)


def _failed(search: Search, error: str) -> OptimizeResult:
    return search.result(Status.INTERRUPTED, f"Error: {error}.")


@dataclass(frozen=True)
class _Job:
    trial: Trial

    def prepare(self) -> Callable[[], Attempt]:
        problem = self.trial.problem()
        return lambda: attempt(problem)


def attempt_all(trials: Iterable[T], keep: Callable[[T, Attempt], object], workers: int, maxtime: float | None) -> None:
    """Report each as it ends, in any order. A method with Python code of the user's always runs in a child process."""

    def receive(job: _Job, result: Attempt | Failure) -> None:
        keep(job.trial, _lost(job.trial, result) if isinstance(result, Failure) else result)  # type: ignore[arg-type]

    jobs = list(map(_Job, trials))
    trusted = [job for job in jobs if not job.trial.method.runs_python]
    if workers > 1:
        run_jobs(trusted, LocalPool(workers), receive)
    else:
        for job in trusted:
            receive(job, job.prepare()())
    timeout = maxtime + GRACE if maxtime else DEFAULT_TIME_LIMIT
    run_jobs((job for job in jobs if job.trial.method.runs_python), LocalPool(workers), receive, timeout)


def _lost(trial: Trial, failure: Failure) -> Attempt:
    """A record with no rows."""
    problem = trial.problem()
    culprit = "method" if trial.method.runs_python else "objective"
    reason = failure.reason
    if "timeout" in reason:
        limit = problem.handling.maxtime or DEFAULT_TIME_LIMIT
        reason = f"it was still running after {limit:g} s, and was killed; --maxtime sets that limit"
    error = f"the {culprit} failed: {reason}"
    with open_search(problem, other_minima=False) as search:
        return Attempt(to_record(problem, search, _failed(search, error)), error=error)
