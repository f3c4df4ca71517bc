"""The runs that `tables` makes: each case once with each method, from its own start to the method's own stop."""

import functools
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from tunnelbench.errors import InputError
from tunnelbench.inputs.methods.lookup import with_controls
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.reproduce.published import load_tables
from tunnelbench.runs.attempt import Attempt, attempt_all
from tunnelbench.runs.record import prepare
from tunnelbench.solver.paper.settings import AS_STATED


@dataclass(frozen=True)
class Case:
    """A problem with its start, in a form from which any process can load it."""

    # The number of one of the paper's tables, or what `run` takes as a problem.
    reference: int | str
    as_stated: bool = False
    maxfun: int | None = None
    maxtime: float | None = None
    seed: int | None = None
    # Tells one command's case from the next, whose files may have changed.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False)

    @property
    def table(self) -> int:
        return self.reference if isinstance(self.reference, int) else 0

    @property
    def problem(self) -> Problem:
        return _load(self)


@functools.lru_cache(64)
def _load(case: Case) -> Problem:
    problem = load_tables([case.table])[0].problem if case.table else find_problem(str(case.reference))
    if case.as_stated:
        problem = replace(problem, options=problem.options | AS_STATED, inferred=[])
    # A journal belongs to one method, and a run that it answered would show a false time.
    handling = replace(problem.handling, journal=None, maxtime=case.maxtime or problem.handling.maxtime)
    seed = problem.seed if case.seed is None else case.seed
    return replace(problem, maxfun=case.maxfun or problem.maxfun, handling=handling, seed=seed)


@dataclass(frozen=True, eq=False)
class CaseRun:
    case: Case
    # What the summary calls the case. No other case has it.
    name: str
    method: Method

    def problem(self) -> Problem:
        return replace(self.case.problem, method=self.method)


def plan_runs(cases: Sequence[Case], methods: Sequence[Method], *, control: bool) -> list[CaseRun]:
    """With no `methods`, a problem gets the one that its file names, or else the paper's. Refuses bad settings."""
    runs = []
    for case, name in zip(cases, _names(cases), strict=True):
        own = case.problem.method if case.problem.method_is_stated else PAPER
        runs += [CaseRun(case, name, method) for method in (with_controls if control else list)(methods or [own])]
    for run in runs:
        try:
            prepare(run.problem())
        except ValueError as error:
            raise InputError(f"{run.name}, method {run.method.name}: {error}") from error
    return runs


def _names(cases: Sequence[Case]) -> list[str]:
    names = [f"Table {case.table}" if case.table else case.problem.name for case in cases]
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} ({case.reference})" for name, case in zip(names, cases, strict=True)
    ]


def attempt_runs(
    runs: Sequence[CaseRun], maxtime: float | None, on_run: Callable[[], object]
) -> dict[CaseRun, Attempt]:
    """In the order given. They are made one at a time, so that their times can be compared."""
    attempts = {}

    def keep(run: CaseRun, attempt: Attempt) -> None:
        if run.case.table:
            attempt.record.table = run.case.table
        attempts[run] = attempt
        on_run()

    attempt_all(runs, keep, workers=1, maxtime=maxtime)
    return {run: attempts[run] for run in runs}
