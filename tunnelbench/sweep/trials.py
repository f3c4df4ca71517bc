"""The runs of a sweep."""

import functools
import itertools
import math
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tunnelbench import seeding
from tunnelbench.errors import InputError, RunError
from tunnelbench.evaluation.handling import Handling
from tunnelbench.inputs.methods.lookup import with_controls
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.runs.attempt import Attempt, attempt_all
from tunnelbench.runs.record import prepare
from tunnelbench.solver.box import Array, Parameter
from tunnelbench.solver.outcome import Status
from tunnelbench.sweep.rotation import check_rotation, rotated

MAX_RUNS = 1_000_000


class Ending(NamedTuple):
    """What a sweep keeps of one run."""

    first_value: float
    # Infinite for a run that ended in an error.
    fun: float
    nfev: int
    cut_short: bool
    met_undefined: bool
    error: str


@dataclass(frozen=True)
class Plan:
    """What to sweep, in a form from which any process can load the problem."""

    reference: str
    dim: int | None
    parameters: Mapping[str, Parameter]
    # For each setting, the values to try. Where one is missing, the method's or the problem's own is used.
    values: Mapping[str, Sequence[Any]]
    starts: int
    seed: int = 0
    rotate: bool = False
    methods: Sequence[Method] = (PAPER,)
    control: bool = False
    maxfun: int | None = None
    maxtime: float | None = None
    # Tells one sweep's plan from the next, whose files may have changed.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False)

    def __hash__(self) -> int:
        return hash(self.token)

    @property
    def problem(self) -> Problem:
        return _load(self)

    @property
    def size(self) -> int:
        return len(self.variants()) * self.starts

    def variants(self) -> list[Method]:
        """Each method with every combination of the values that it takes. Raises ValueError for a bad one."""
        variants: list[Method] = []
        for method in self.methods:
            lists = {name: dict.fromkeys(each) for name, each in self.values.items() if each and method.takes(name)}
            count = len(variants) + math.prod(map(len, lists.values()))
            if count * self.starts * (2 if self.control else 1) > MAX_RUNS:
                raise ValueError(f"the sweep has more than the limit of {MAX_RUNS:,} runs")
            combinations = (dict(zip(lists, each, strict=True)) for each in itertools.product(*lists.values()))
            variants += map(method.with_options, combinations)
        for variant in variants:
            prepare(replace(self.problem, method=variant))
        return with_controls(variants) if self.control else variants

    def start(self, index: int) -> Array:
        box = self.problem.box
        return box.at(seeding.stream("sweep", self.problem.name, self.seed, index).random(box.n))


@functools.lru_cache(64)
def _load(plan: Plan) -> Problem:
    problem = find_problem(plan.reference, plan.dim, plan.parameters)
    if not problem.box.is_finite:
        raise InputError(f"{plan.reference} has infinite bounds, and a sweep draws its starts from the whole box")
    # The paper's problems may carry the steps inferred from one printed run, which say nothing of other starts.
    options = problem.options | ({"ray_step": None, "drop": None} if problem.number else {})
    return replace(problem, options=options, maxfun=plan.maxfun, handling=Handling(plan.maxtime))


@dataclass(frozen=True)
class Trial:
    plan: Plan
    method: Method
    # The places of that method among the plan's variants, and of the start among its starts.
    variant: int
    index: int

    def problem(self) -> Problem:
        plan = self.plan
        names = plan.problem.name, plan.seed, self.index
        seed = int(seeding.stream("method", *names).integers(2**31))
        problem = replace(plan.problem, method=self.method, x0=plan.start(self.index), seed=seed)
        return rotated(problem, seeding.stream("rotation", *names)) if plan.rotate else problem


def run_trials(
    plans: list[Plan], workers: int = 1, on_run: Callable[[], object] = lambda: None
) -> list[list[list[Ending]]]:
    """For each plan and each of its variants, the ending from each start."""
    variants = {plan: plan.variants() for plan in plans}
    for plan in plans:
        if plan.rotate:
            check_rotation(plan.problem)
    trials = (
        Trial(plan, method, variant, index)
        for plan in plans
        for variant, method in enumerate(variants[plan])
        for index in range(plan.starts)
    )
    endings = {}

    def keep(trial: Trial, attempt: Attempt) -> None:
        if attempt.objective_failed:
            raise RunError(f"in the run from start {trial.index + 1}, {attempt.error}")
        record = attempt.record
        endings[id(trial.plan), trial.variant, trial.index] = Ending(
            math.inf if attempt.first_value is None else attempt.first_value,
            math.inf if record.fun is None or attempt.error else record.fun,
            record.nfev,
            record.status in (Status.BUDGET_SPENT, Status.TIME_SPENT),
            bool(attempt.remark),
            attempt.error,
        )
        on_run()

    attempt_all(trials, keep, workers, max((plan.maxtime or 0 for plan in plans), default=0))
    return [
        [[endings[id(plan), variant, index] for index in range(plan.starts)] for variant in range(len(variants[plan]))]
        for plan in plans
    ]
