"""From the runs of a sweep to its result."""

import math
import statistics
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from tunnelbench.inputs.methods.method import Method
from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.solver.settings import settings_in_use
from tunnelbench.solver.tunnel.escape import PROPERTIES, Property
from tunnelbench.stats.intervals import wilson_interval
from tunnelbench.sweep.plan import Ending, Plan, Trials, cost
from tunnelbench.sweep.result import SWEPT, ControlTest, Sweep, SweepRow, Sweeps


class Judged(NamedTuple):
    ending: Ending
    minimum: float
    # The evaluations that a baseline gets beside it.
    cost: int
    problem: str

    def reaches(self, value: float) -> bool:
        return value < math.inf and value <= self.minimum + minimum_tolerance(self.minimum)

    @property
    def solved(self) -> bool:
        return self.reaches(self.ending.fun)

    def solved_at(self, budget: float = math.inf) -> int | None:
        """The evaluation at which it first reached the minimum, if it solved its problem within this budget."""
        counts = (count for count, value in self.ending.history if count <= budget and self.reaches(value))
        return next(counts, None) if self.solved else None


# The runs of one method by their starts, with None for each that an interrupt left out.
Runs = dict[Hashable, Judged | None]


def run_sweeps(plans: Sequence[Plan], workers: int = 1) -> list[Sweep]:
    trials = Trials(plans)
    trials.run(workers)
    return [judge(plan, endings) for plan, endings in trials.endings.items()]


def judge(plan: Plan, endings: list[dict[int, Ending]]) -> Sweep:
    problem = plan.problem
    methods = [method for method, own in zip(plan.variants, endings, strict=True) if own]
    runs = [own for own in _judged(plan, endings) if any(own.values())]
    rows = []
    for method, own in zip(methods, runs, strict=True):
        # Where q or r is a parameter of another method, it is shown only if it is swept.
        settings = {**method.options, **settings_in_use(method.settings_for(problem.options))}
        rows.append(_row(method, own, {name: settings.get(name) for name in SWEPT}))
    return Sweep(
        format_version=FORMAT_VERSION,
        problem=plan.name or problem.name,
        number=problem.number,
        n=problem.box.n,
        parameters=problem.parameters,
        seed=plan.seed,
        rotated=plan.rotate,
        minimum=minimum if (minimum := _minimum(plan, endings)) < math.inf else None,
        minimum_is_stated=problem.minimum is not None,
        rows=rows,
        **_tests(plan, methods, runs),
    )


def judge_together(trials: Trials) -> Sweeps:
    begun = {plan: endings for plan, endings in trials.endings.items() if any(endings)}
    plan = next(iter(begun))
    methods: list[Method] = []
    runs: list[Runs] = []
    for method, *by_problem in zip(plan.variants, *map(_judged, begun, begun.values()), strict=True):
        pooled: Runs = {(place, start): run for place, own in enumerate(by_problem) for start, run in own.items()}
        if any(pooled.values()):
            methods.append(method)
            runs.append(pooled)
    return Sweeps(
        format_version=FORMAT_VERSION,
        problems=list(map(judge, begun, begun.values())),
        totals=[
            _row(method, own, {name: method.options.get(name) if name in plan.values else None for name in SWEPT})
            for method, own in zip(methods, runs, strict=True)
        ],
        **_tests(plan, methods, runs),
    )


def _minimum(plan: Plan, endings: list[dict[int, Ending]]) -> float:
    """The stated one, or else the lowest value that any run found. That is infinite if all failed."""
    if plan.problem.minimum is not None:
        return plan.problem.minimum
    return min(ending.fun for own in endings for ending in own.values())


def _judged(plan: Plan, endings: list[dict[int, Ending]]) -> list[Runs]:
    minimum = _minimum(plan, endings)
    name = plan.name or plan.problem.name
    return [
        {
            start: Judged(own[start], minimum, cost(own, start), name) if start in own else None
            for start in range(plan.starts)
        }
        for own in endings
    ]


def _tests(plan: Plan, methods: list[Method], runs: list[Runs]) -> dict[str, list[ControlTest]]:
    if not (plan.control or plan.baselines):
        return {}
    # Imported late, since SciPy's statistics take half a second to load.
    from tunnelbench.sweep.paired import Pairing, paired_tests

    def pairing(own: int, other: int) -> Pairing:
        pairs = [(run, rival) for start, run in runs[own].items() if run and (rival := runs[other][start])]
        if methods[other].is_control:
            costs = [[run.ending.nfev if run.solved else None for run in pair] for pair in pairs]
        else:
            costs = [[run.solved_at(), rival.solved_at(run.cost)] for run, rival in pairs]
        return Pairing(methods[own].name, own, other, costs)

    baselines = [place for place, method in enumerate(methods) if method in plan.variants[plan.first_baseline :]]
    tested = [place for place, method in enumerate(methods) if not method.is_control and place not in baselines]
    controlled = [own for own in tested if methods[own].control() in methods[own + 1 : own + 2]]
    found = {"controls": paired_tests([pairing(own, own + 1) for own in controlled])} if plan.control else {}
    families = (paired_tests([pairing(own, other) for own in tested]) for other in baselines)
    return found | ({"against": [test for family in families for test in family]} if plan.baselines else {})


def _properties(runs: list[Judged]) -> dict[str, Property]:
    found = {}
    for name in PROPERTIES:
        counts = [(run.ending.escapes.properties[name], run.problem) for run in runs]
        example = next(({"problem": problem} | each.example for each, problem in counts if each.example), None)
        found[name] = Property(sum(each.tested for each, _ in counts), sum(each.failed for each, _ in counts), example)
    return found


def _row(method: Method, by_start: Runs, swept: dict[str, Any]) -> SweepRow:
    runs = list(filter(None, by_start.values()))
    endings = [run.ending for run in runs]
    solved = sum(run.solved for run in runs)
    low, high = wilson_interval(solved, len(runs))
    errors = [ending.error for ending in endings if ending.error]
    observed = {ending.escapes.depends_on_f for ending in endings} - {None}
    return SweepRow(
        **swept,
        runs=len(runs),
        solved=solved,
        success_low=round(low, 4),
        success_high=round(high, 4),
        median_evaluations=statistics.median(ending.nfev for ending in endings),
        below_minimum=sum(run.ending.fun < run.minimum - minimum_tolerance(run.minimum) for run in runs),
        solved_at_start=sum(run.reaches(run.ending.first_value) for run in runs),
        outcomes="".join("01"[run.solved] if run else "-" for run in by_start.values()).rstrip("-"),
        evaluations_per_success=sum(ending.nfev for ending in endings) / solved if solved else None,
        method=method.label,
        failed=len(errors),
        cut_short=sum(ending.cut_short for ending in endings),
        undefined=sum(ending.escapes.undefined > 0 for ending in endings),
        first_error=errors[0] if errors else None,
        kind=method.kind,
        control=method.is_control,
        search=getattr(method.settings_for({}), "search", None) if not method.is_control else None,
        searches=sum(ending.escapes.searches for ending in endings),
        flat=sum(ending.escapes.flat for ending in endings),
        depends_on_f=any(observed) if observed else None,
        solved_at=sorted(filter(None, (run.solved_at() for run in runs))),
        properties=_properties(runs) if method.has_auxiliary else {},
    )
