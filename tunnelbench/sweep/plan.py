"""The runs of a sweep: one for each problem, method and start."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tunnelbench import seeding
from tunnelbench.errors import InputError
from tunnelbench.inputs.methods.lookup import with_controls
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.inputs.problems.problem import Problem, minimum_tolerance
from tunnelbench.problems.registry import HARDER
from tunnelbench.runs.executor import execute
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.rotation import check_rotation
from tunnelbench.runs.spec import Case, RunSpec, build_spec
from tunnelbench.solver.box import Array, Parameter, Trace
from tunnelbench.solver.outcome import Status
from tunnelbench.solver.tunnel.escape import EscapeTally
from tunnelbench.solver.tunnel.settings import PaperSettings

MAX_RUNS = 1_000_000
HARDER_NAME = "harder"


class Ending(NamedTuple):
    """What a sweep keeps of one run."""

    first_value: float
    # Infinite for a run that ended in an error.
    fun: float
    nfev: int
    cut_short: bool
    escapes: EscapeTally
    error: str
    # It is kept only in a sweep with a baseline.
    history: Trace


@dataclass(frozen=True, eq=False)
class Plan:
    """The sweep of one problem."""

    case: Case
    starts: int
    # For each setting, the values to try. Where one is missing, the method's or the problem's own is used.
    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    seed: int = 0
    rotate: bool = False
    methods: Sequence[Method] = (PAPER,)
    control: bool = False
    # The methods against which the others are tested at equal cost.
    baselines: Sequence[Method] = ()
    # The flags that take the place of the problem's own limits.
    limits: Mapping[str, Any] = field(default_factory=dict)
    # What the result calls the problem, if its own name would not tell it from another.
    name: str = ""

    @property
    def problem(self) -> Problem:
        return self.case.problem

    @functools.cached_property
    def variants(self) -> list[Method]:
        """Each method with every combination of the values that it takes, and after them all, the baselines."""
        tested = [variant for method in self.methods for variant in self._variants_of(method)]
        baselines = [variant for method in self.baselines for variant in self._variants_of(method)]
        if len(baselines) > len(self.baselines):
            raise ValueError(f"--against needs one setting of {baselines[-1].name}, and this sweep has several")
        return [*(with_controls(tested) if self.control else tested), *baselines]

    @property
    def first_baseline(self) -> int:
        return len(self.variants) - len(self.baselines)

    def _variants_of(self, method: Method) -> list[Method]:
        lists = {name: dict.fromkeys(each) for name, each in self.values.items() if method.takes(name)}
        _check_size(math.prod(map(len, lists.values())) * self.starts)
        if method.kind == "paper" and self.problem.number:
            # The paper's problems may carry the steps inferred from one printed run. They say nothing of others.
            method = method.with_options({"ray_step": None, "drop": None})
        return [method.with_options(dict(zip(lists, each, strict=True))) for each in itertools.product(*lists.values())]

    def start(self, index: int) -> Array:
        box = self.problem.box
        return box.at(seeding.stream("sweep", self.problem.name, self.seed, index).random(box.n))

    @functools.cached_property
    def _own_specs(self) -> list[RunSpec]:
        return [build_spec(self.case, method, self.limits) for method in self.variants]

    def specs(self, index: int) -> list[RunSpec]:
        """The run of each variant from this start."""
        names = self.problem.name, self.seed, index
        seed = int(seeding.stream("method", *names).integers(2**31))
        rotation = ("rotation", *names) if self.rotate else ()
        return [replace(spec, x0=self.start(index), seed=seed, rotation=rotation) for spec in self._own_specs]

    def check(self) -> None:
        """Raise ValueError or InputError if the sweep cannot be run."""
        if not self.problem.box.is_finite:
            raise InputError(
                f"{self.case.reference} has infinite bounds, and a sweep draws its starts from the whole box"
            )
        if self.rotate:
            check_rotation(self.problem)
        self.specs(0)


def sweep_cases(
    references: Iterable[int | str], dim: int | None, parameters: Mapping[str, Parameter]
) -> dict[Case, str]:
    """Each case with a name that tells it from the others. Cases that differ only in their start count once.

    What was inferred from a table's one run says nothing of other starts, so a table is always swept as stated.
    """
    cases: dict[str, Case] = {}
    for reference in references:
        if reference == HARDER_NAME and (dim or parameters):
            raise ValueError(f"the problems of {HARDER_NAME} have their own dimensions and parameters")
        for name, n in HARDER if reference == HARDER_NAME else [(reference, dim)]:
            case = Case(name, dim=n, parameters=parameters)
            case = replace(case, as_stated=True) if case.table else case
            cases.setdefault(_all_but_the_start(case.problem), case)
    shown = {case: repr((case.problem.name, case.problem.box.n, case.problem.parameters)) for case in cases.values()}
    uses = Counter(shown.values())
    return {case: f"{case.problem.name} ({case.reference})" if uses[shown[case]] > 1 else "" for case in shown}


def _all_but_the_start(problem: Problem) -> str:
    function = problem.name, problem.parameters, problem.definition, problem.code, problem.minimum
    limits = problem.maxfun, problem.batch, problem.handling
    return repr((function, problem.box.pairs(), problem.box.log, PaperSettings(**problem.options), limits))


def _check_size(runs: int) -> None:
    if runs > MAX_RUNS:
        raise ValueError(f"the sweep has more than the limit of {MAX_RUNS:,} runs")


class Trials:
    """The runs of some plans, as far as they have got."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.size = sum(len(plan.variants) * plan.starts for plan in plans)
        _check_size(self.size)
        for plan in plans:
            plan.check()
        self.finished = 0
        # For each plan and each of its variants, the ending by the index of its start.
        self.endings: dict[Plan, list[dict[int, Ending]]] = {plan: [{} for _ in plan.variants] for plan in plans}

    def run(self, workers: int = 1) -> None:
        """The baselines come last, since the counts of the others are their budgets."""
        self._run(workers, lambda plan, start: enumerate(plan.specs(start)[: plan.first_baseline]))
        if any(plan.baselines for plan in self.endings):
            self._run(workers, self._baseline_specs)

    def _baseline_specs(self, plan: Plan, start: int) -> Iterator[tuple[int, RunSpec]]:
        minimum = plan.problem.minimum
        target = -math.inf if minimum is None else minimum + minimum_tolerance(minimum)
        tested = zip(plan.variants[: plan.first_baseline], self.endings[plan], strict=False)
        budget = max(cost(endings, start) for method, endings in tested if not method.is_control)
        for place, spec in list(enumerate(plan.specs(start)))[plan.first_baseline :]:
            untimed = replace(spec.handling, maxtime=None)
            yield place, replace(spec, maxfun=budget, handling=untimed, repeat_until=target)

    def _run(self, workers: int, specs_of: Callable[[Plan, int], Iterable[tuple[int, RunSpec]]]) -> None:
        places = {
            spec: (plan, place, start)
            for plan in self.endings
            for start in range(plan.starts)
            for place, spec in specs_of(plan, start)
        }

        def keep(spec: RunSpec, outcome: Outcome) -> None:
            plan, place, start = places[spec]
            history = outcome.history
            ending = Ending(
                next((value for count, value in history[:1] if count == 1), math.inf),
                outcome.fun,
                outcome.record.nfev,
                outcome.record.status in (Status.BUDGET_SPENT, Status.TIME_SPENT),
                outcome.escapes or EscapeTally(),
                outcome.reason,
                history if plan.baselines else [],
            )
            if place >= plan.first_baseline:
                lowest = min((value for _, value in history), default=math.inf)
                ending = ending._replace(fun=lowest, nfev=spec.maxfun or 0, cut_short=False, escapes=EscapeTally())
            self.endings[plan][place][start] = ending
            self.finished += 1

        execute(list(places), keep, workers)


def cost(endings: Mapping[int, Ending], start: int) -> int:
    """What a baseline gets on this start. A run that failed is charged as the dearest, or failing would hide a loss."""
    return max(1, *(each.nfev for each in (endings.values() if endings[start].error else [endings[start]])))
