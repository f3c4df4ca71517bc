"""The runs of a sweep."""

import functools
import itertools
import math
import statistics
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tunnelbench import seeding
from tunnelbench.errors import InputError, RunError, describe
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.problems.problem import Problem, minimum_tolerance
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel
from tunnelbench.intervals import wilson_interval
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.pool import LocalPool, run_jobs
from tunnelbench.runs.record import prepare
from tunnelbench.solver.box import Array, Rng
from tunnelbench.solver.paper.settings import PaperSettings

SWEPT = ("K", "r", "q", "directions")
MAX_RUNS = 1_000_000


class SweepRow(JsonModel):
    K: int
    r: float
    q: float
    directions: str
    runs: int
    solved: int
    success_low: float
    success_high: float
    median_evaluations: float
    # Runs that ended clearly below the stated minimum, and runs whose start had already reached it.
    below_minimum: int
    solved_at_start: int
    # A character for each start, 1 where it was solved.
    outcomes: str


class Sweep(JsonModel):
    format_version: int
    problem: str
    number: str | None
    n: int
    parameters: dict[str, int | float | list[float]]
    seed: int
    rotated: bool
    # The stated minimum; without one, the lowest value that any run found.
    minimum: float
    minimum_is_stated: bool
    rows: list[SweepRow]


class Ending(NamedTuple):
    first_value: float
    fun: float
    nfev: int


# For each combination of settings, the runs by the index of their start.
Endings = dict[PaperSettings, dict[int, Ending]]


@dataclass(frozen=True)
class Plan:
    """What to sweep, in a form from which any process can load the problem."""

    reference: str
    dim: int | None
    parameters: Mapping[str, Any]
    # For each of SWEPT, the values to try. Where one is missing, the problem's own is used.
    values: Mapping[str, Sequence[Any]]
    starts: int
    seed: int = 0
    rotate: bool = False
    # Tells one sweep's plan from the next, whose files may have changed.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False)

    def __hash__(self) -> int:
        return hash(self.token)

    @property
    def problem(self) -> Problem:
        return _load(self)

    @property
    def size(self) -> int:
        return len(self.settings()) * self.starts

    def settings(self) -> list[PaperSettings]:
        """Every combination. Raises ValueError for one that the method would refuse."""
        lists = {name: dict.fromkeys(values) for name, values in self.values.items() if values}
        if math.prod(map(len, lists.values())) * self.starts > MAX_RUNS:
            raise ValueError(f"the sweep has more than the limit of {MAX_RUNS:,} runs")
        combinations = (dict(zip(lists, each, strict=True)) for each in itertools.product(*lists.values()))
        # The paper's problems may carry the steps inferred from one printed run, which say nothing of other starts.
        inferred: dict[str, Any] = {"ray_step": None, "drop": None} if self.problem.number else {}
        settings = [PaperSettings(**self.problem.options | inferred | each) for each in combinations]
        for each in settings:
            each.check_dimension(self.problem.box.n)
        return settings

    def start(self, index: int) -> Array:
        box = self.problem.box
        return box.at(seeding.stream("sweep", self.problem.name, self.seed, index).random(box.n))


@functools.lru_cache(64)
def _load(plan: Plan) -> Problem:
    return find_problem(plan.reference, plan.dim, plan.parameters)


@dataclass(frozen=True)
class Trial:
    plan: Plan
    settings: PaperSettings
    index: int

    def prepare(self) -> Callable[[], Ending]:
        return self.run

    def run(self) -> Ending:
        plan = self.plan
        options = asdict(self.settings)
        problem = replace(plan.problem, method="paper", options=options, x0=plan.start(self.index), maxfun=None)
        if plan.rotate:
            problem = _rotated(problem, seeding.stream("rotation", problem.name, plan.seed, self.index))
        search = prepare(problem)
        result = search.run()
        history = search.gate.history
        return Ending(history[0][1] if history and history[0][0] == 1 else math.inf, result.fun, result.nfev)


def _rotated(problem: Problem, rng: Rng) -> Problem:
    """f turned about its minimizer, in the same box. Variables that the bounds fix take no part."""
    assert problem.minimizer is not None
    free = problem.box.free
    func = problem.objective.func
    turn = np.eye(free.size)
    turn[np.ix_(free, free)] = seeding.rotation(int(free.sum()), rng)
    centre = problem.minimizer[:, None] if problem.objective.vectorized else problem.minimizer
    objective = replace(problem.objective, func=lambda x: func(centre + turn @ (x - centre)))
    return replace(problem, objective=objective)


def check_rotation(problem: Problem) -> None:
    if problem.minimizer is None:
        raise InputError(
            f"--rotate turns the function about its global minimizer, and {problem.name} states no minimizer "
            "for this dimension and these parameters; give it with the key `minimizer` in a problem file"
        )
    if problem.box.free.sum() < 2:
        raise InputError("--rotate needs at least two variables that are free to move")
    value = problem.as_function()(problem.minimizer.copy())
    minimum = problem.minimum
    if minimum is not None and not abs(value - minimum) <= minimum_tolerance(minimum):
        raise InputError(
            f"{problem.name}: f at the stated minimizer is {value:.8g}, not the stated minimum {minimum:.8g}"
        )


def run_sweeps(plans: list[Plan], workers: int = 1, on_run: Callable[[], object] = lambda: None) -> list[Sweep]:
    endings: dict[Plan, Endings] = {plan: {settings: {} for settings in plan.settings()} for plan in plans}
    for plan in plans:
        if plan.rotate:
            check_rotation(plan.problem)
    trials = (
        Trial(plan, settings, index) for plan in plans for settings in endings[plan] for index in range(plan.starts)
    )

    def keep(trial: Trial, ending: Ending | Failure) -> None:
        if isinstance(ending, Failure):
            raise RunError(f"the objective failed in the run from start {trial.index + 1}: {ending.reason}")
        endings[trial.plan][trial.settings][trial.index] = ending
        on_run()

    if workers > 1:
        run_jobs(trials, LocalPool(workers), keep)
    else:
        for trial in trials:
            try:
                ending: Ending | Failure = trial.run()
            except Exception as error:
                ending = Failure(describe(error))
            keep(trial, ending)
    return [_judge(plan, endings[plan]) for plan in plans]


def _judge(plan: Plan, endings: Endings) -> Sweep:
    problem = plan.problem
    lowest = min(ending.fun for each in endings.values() for ending in each.values())
    minimum = lowest if problem.minimum is None else problem.minimum
    if minimum == math.inf:
        raise RunError("no run found a finite value; check the bounds")
    return Sweep(
        format_version=FORMAT_VERSION,
        problem=problem.name,
        number=problem.number,
        n=problem.box.n,
        parameters=problem.parameters,
        seed=plan.seed,
        rotated=plan.rotate,
        minimum=minimum,
        minimum_is_stated=problem.minimum is not None,
        rows=[_row(settings, [each[index] for index in sorted(each)], minimum) for settings, each in endings.items()],
    )


def _row(settings: PaperSettings, endings: list[Ending], minimum: float) -> SweepRow:
    tolerance = minimum_tolerance(minimum)
    solved = [ending.fun <= minimum + tolerance for ending in endings]
    low, high = wilson_interval(sum(solved), len(solved))
    return SweepRow(
        **{name: getattr(settings, name) for name in SWEPT},
        runs=len(solved),
        solved=sum(solved),
        success_low=round(low, 4),
        success_high=round(high, 4),
        median_evaluations=statistics.median(ending.nfev for ending in endings),
        below_minimum=sum(ending.fun < minimum - tolerance for ending in endings),
        solved_at_start=sum(ending.first_value <= minimum + tolerance for ending in endings),
        outcomes="".join("01"[each] for each in solved),
    )
