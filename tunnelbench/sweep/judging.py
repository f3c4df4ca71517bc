"""From the runs of a sweep to its result."""

import math
import statistics
from collections.abc import Callable
from typing import Any

from tunnelbench.errors import RunError
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.intervals import wilson_interval
from tunnelbench.solver.settings import settings_in_use
from tunnelbench.sweep.result import SWEPT, Sweep, SweepRow
from tunnelbench.sweep.trials import Ending, Plan, run_trials


def run_sweeps(plans: list[Plan], workers: int = 1, on_run: Callable[[], object] = lambda: None) -> list[Sweep]:
    return list(map(judge, plans, run_trials(plans, workers, on_run)))


def judge(plan: Plan, endings: list[list[Ending]]) -> Sweep:
    problem = plan.problem
    lowest = min(ending.fun for each in endings for ending in each)
    minimum = lowest if problem.minimum is None else problem.minimum
    if minimum == math.inf:
        raise RunError(endings[0][0].error or "no run found a finite value; check the bounds")
    variants = plan.variants()
    sweep = Sweep(
        format_version=FORMAT_VERSION,
        problem=problem.name,
        number=problem.number,
        n=problem.box.n,
        parameters=problem.parameters,
        seed=plan.seed,
        rotated=plan.rotate,
        minimum=minimum,
        minimum_is_stated=problem.minimum is not None,
        rows=[_row(plan, method, each, minimum) for method, each in zip(variants, endings, strict=True)],
    )
    if plan.control:
        # Imported late, since SciPy's statistics take half a second to load.
        from tunnelbench.sweep.control import control_tests, solved_costs

        costs = [solved_costs(each, minimum) for each in endings]
        originals = [place - 1 for place, method in enumerate(variants) if method.is_control]
        sweep.controls = control_tests([(variants[row].name, row, costs[row], costs[row + 1]) for row in originals])
    return sweep


def _row(plan: Plan, method: Method, endings: list[Ending], minimum: float) -> SweepRow:
    tolerance = minimum_tolerance(minimum)
    solved = [ending.fun <= minimum + tolerance for ending in endings]
    low, high = wilson_interval(sum(solved), len(solved))
    settings = settings_in_use(method.settings_for(plan.problem.options))
    # Where q or r is a parameter of another method, it is shown only if it is swept.
    swept: dict[str, Any] = {name: settings.get(name, method.options.get(name)) for name in SWEPT}
    errors = [ending.error for ending in endings if ending.error]
    about_method: dict[str, Any] = {
        "method": method.label,
        "failed": len(errors),
        "cut_short": sum(ending.cut_short for ending in endings),
        "undefined": sum(ending.met_undefined for ending in endings),
        "first_error": errors[0] if errors else None,
    }
    is_plain = list(plan.methods) == [PAPER] and not (plan.control or plan.maxfun or plan.maxtime)
    return SweepRow(
        **swept,
        runs=len(solved),
        solved=sum(solved),
        success_low=round(low, 4),
        success_high=round(high, 4),
        median_evaluations=statistics.median(ending.nfev for ending in endings),
        below_minimum=sum(ending.fun < minimum - tolerance for ending in endings),
        solved_at_start=sum(ending.first_value <= minimum + tolerance for ending in endings),
        outcomes="".join("01"[each] for each in solved),
        **({} if is_plain else about_method),
    )
