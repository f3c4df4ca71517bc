"""Makes the runs of every command but `compare`. A run that raises, hangs or crashes costs only itself."""

import contextlib
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tunnelbench import seeding
from tunnelbench.errors import InputError, RunWarning, WorkersError, describe
from tunnelbench.execution.journals.journal import JournalError
from tunnelbench.execution.processes.child import Failure
from tunnelbench.execution.processes.idle_clock import IdleClock
from tunnelbench.execution.processes.pool import LocalPool, run_jobs
from tunnelbench.execution.processes.progress import count_evaluations, count_runs
from tunnelbench.execution.search import advice_for, open_search
from tunnelbench.runs.fit import report_fit
from tunnelbench.runs.outcome import Cause, Outcome
from tunnelbench.runs.record import to_record
from tunnelbench.runs.spec import RunSpec
from tunnelbench.solver.outcome import Status, is_raised_by_method
from tunnelbench.solver.search import Search

# In seconds. A budget cannot end a method that hangs without calling f, so it is killed after doing so for this long.
DEFAULT_TIME_LIMIT = 60
# With a time limit of the user's, the run ends itself at its next call of f, and keeps its rows. It gets this long.
GRACE = 3


def execute(specs: Sequence[RunSpec], keep: Callable[[RunSpec, Outcome], object], workers: int = 1) -> None:
    """Give each outcome to `keep` as it ends, in any order. An interrupt ends all processes, and is then raised again.

    A run with Python code of the user's is always made in a child process.
    """
    with count_runs(len(specs)) as on_run, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as clocks:

        def receive(job: _Job, result: Outcome | Failure) -> None:
            keep(job.spec, _lost(job.spec, result) if isinstance(result, Failure) else result)
            on_run()

        isolated = []
        for index, spec in enumerate(specs):
            job = _Job(spec, IdleClock(Path(clocks, str(index))) if spec.method.runs_python else None)
            if workers > 1 or spec.method.runs_python or spec.case.problem.runs_python:
                isolated.append(job)
            else:
                receive(job, job.prepare()())
        run_jobs(isolated, LocalPool(workers), receive, _Job.timeout)


def outcomes_of(specs: Sequence[RunSpec]) -> list[Outcome]:
    outcomes: dict[RunSpec, Outcome] = {}
    execute(specs, outcomes.__setitem__)
    return [outcomes[spec] for spec in specs]


def execute_here(
    spec: RunSpec, minima: int = 0, *, alone: bool = False, clock: IdleClock | None = None
) -> tuple[Outcome, Search]:
    """One run in this process, with its lowest `minima` minimizers. The search is for pictures and for a fit's errors.

    A run that is a command's only work is `alone`. It shows its own progress, and has an outcome even if interrupted.
    """
    problem = spec.problem
    if spec.method.kind == "whole":
        seeding.seed_global_generators(seeding.stream("whole method", spec.seed))
    with contextlib.ExitStack() as resources:
        try:
            keywords = spec.search_keywords(other_minima=bool(minima))
            opened = open_search(
                spec.handling, problem.objective, problem.box, problem.definition, problem.files, **keywords
            )
            search = resources.enter_context(opened)
        except (ValueError, WorkersError) as error:
            raise InputError(str(error)) from error
        evaluator = search.evaluator
        if clock:
            vars(evaluator).update(value=clock.reset_by(evaluator.value), values=clock.reset_by(evaluator.values))
        if alone:
            for advice in advice_for(search, spec.handling):
                warnings.warn(advice, RunWarning, stacklevel=1)
            resources.enter_context(count_evaluations(lambda: (evaluator.nfev, evaluator.best_value), spec.maxfun))
        started = time.perf_counter()
        cause, reason = None, ""
        try:
            result = search.run()
        except KeyboardInterrupt:
            if not alone:
                raise
            cause = Cause.INTERRUPT
            result = search.result(Status.INTERRUPTED)
        except (Exception, SystemExit) as error:
            cause, reason = _explained(error)
            notes = getattr(error, "__notes__", []) if alone and cause is Cause.OBJECTIVE else []
            remedy = ["To treat such points as undefined, add --on-error skip."] if notes else []
            result = search.result(Status.INTERRUPTED, " ".join([f"Error: {reason}.", *notes, *remedy]))
        seconds = time.perf_counter() - started
    outcome = Outcome(
        record=to_record(spec, search, result, minima),
        seconds=seconds,
        history=evaluator.history,
        first_value=next((value for count, value in evaluator.history[:1] if count == 1), None),
        escapes=search.driver.escape.tally if search.driver else None,
        remark=search.driver.remark() if search.driver else "",
        cause=cause,
        reason=reason,
    )
    return outcome, search


def _explained(error: BaseException) -> tuple[Cause, str]:
    if isinstance(error, JournalError | WorkersError):
        return Cause.EVALUATION, str(error)
    cause = Cause.METHOD if is_raised_by_method(error) else Cause.OBJECTIVE
    return cause, f"the {cause} failed: {describe(error)}"


@dataclass(frozen=True)
class _Job:
    spec: RunSpec
    # Only a method with Python code of the user's has one, since no other can hang.
    clock: IdleClock | None

    def prepare(self) -> Callable[[], Outcome]:
        """Load the problem and the method, so that the time limit covers only the run."""
        self.spec.search_keywords()
        return self._run if self.spec.repeat_until is None else self._repeat

    def _run(self) -> Outcome:
        outcome, search = execute_here(self.spec, clock=self.clock)
        if (fit := self.spec.problem.fit) and outcome.record.fun is not None:
            report_fit(outcome.record, fit, search)
        return outcome

    def _repeat(self) -> Outcome:
        """The outcome of the last call, with the history of them all."""
        spec, budget, target = self.spec, self.spec.maxfun, self.spec.repeat_until
        assert budget is not None
        assert target is not None
        rng = seeding.stream("baseline", spec.seed)
        box = spec.case.problem.box
        history = []
        spent = 0
        while True:
            outcome = execute_here(replace(spec, maxfun=budget - spent), clock=self.clock)[0]
            history += [(spent + count, value) for count, value in outcome.history]
            spent += outcome.record.nfev
            if outcome.cause or spent >= budget or outcome.fun <= target:
                return outcome.model_copy(update={"history": history})
            spec = replace(spec, x0=box.at(rng.random(box.n)), seed=int(rng.integers(2**31)))

    def timeout(self) -> float | None:
        maxtime = self.spec.handling.maxtime
        return (maxtime + GRACE if maxtime else DEFAULT_TIME_LIMIT) if self.clock else None

    def more_time(self) -> float:
        assert self.clock
        return (GRACE if self.spec.handling.maxtime else DEFAULT_TIME_LIMIT) - self.clock.seconds()


def _lost(spec: RunSpec, failure: Failure) -> Outcome:
    """The outcome of a run whose process is gone. Its record has no rows."""
    cause = Cause.METHOD if spec.method.runs_python else Cause.OBJECTIVE
    culprit = "objective or the method" if spec.method.runs_python and spec.case.problem.runs_python else cause
    reason = f"the {culprit} failed: {failure.reason}"
    if failure.timed_out:
        cause = Cause.TIME_LIMIT
        fault = f"it had not called f for {DEFAULT_TIME_LIMIT:g} s"
        if maxtime := spec.handling.maxtime:
            fault = f"it was still running after {maxtime:g} s"
        reason = f"the method failed: {fault}, and was killed; --maxtime sets another limit"
    search = spec.plain_search()
    record = to_record(spec, search, search.result(Status.INTERRUPTED, f"Error: {reason}."))
    return Outcome(record=record, cause=cause, reason=reason)
