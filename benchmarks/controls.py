"""Does an auxiliary function matter? Each method beside its control, from random starts on the paper's problems.

`tune` tries several settings of each method's parameters, from other starts than `publish` uses. Both print Markdown.
"""

import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tunnelbench.inputs.methods.lookup import find_method
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.jobs.cores import usable_cores
from tunnelbench.render import numbers
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.reproduce.published import load_tables
from tunnelbench.reproduce.sweeps import plans
from tunnelbench.sweep.control import Costs, control_tests, solved_costs
from tunnelbench.sweep.tables import control_sheet
from tunnelbench.sweep.trials import Plan, run_trials

TUNING_SEED = 0
PUBLISHED_SEED = 100
# For each case. Above five dimensions a run along the tables' thousands of rays takes up to half a minute.
TUNING_STARTS = 8
STARTS = 20
SLOW_STARTS = 4
# From a tenth of the size of a valley to the size of the box, and for r from the least rise of f to the largest.
CANDIDATES: dict[str, list[dict[str, object]]] = {
    "ge": [{"rho": rho, "r": r} for rho in ([4, 2, 1], [1, 0.5, 0.25], [0.3, 0.1, 0.03]) for r in (1, 100)],
    "ge-qin": [{"rho": rho, "r": r} for rho in ([4, 2, 1], [1, 0.5, 0.25], [0.3, 0.1, 0.03]) for r in (1, 100)],
    "liu": [{"a": [a, 10 * a, 100 * a]} for a in (0.001, 0.01, 0.1, 1, 10, 100)],
}


def cases(methods: Sequence[Method], seed: int, starts: int) -> dict[str, Plan]:
    """The paper's distinct problems, each with its table's K, q and r and the paper's own directions."""
    found = {}
    for numbers_of_tables, plan in plans(load_tables()).values():
        if not plan.rotate:
            stated = {name: values[0] for name, values in plan.values.items()}
            own = [method.with_options(stated) if _has_rays(method) else method for method in methods]
            count = starts if plan.problem.box.n <= 5 else SLOW_STARTS
            name = ", ".join(map(str, numbers_of_tables))
            found[name] = replace(plan, values={}, methods=own, seed=seed, starts=count)
    return found


def _has_rays(method: Method) -> bool:
    return method.kind == "paper" or method.options.get("search") == "line"


def costs_by_case(planned: dict[str, Plan]) -> dict[str, list[Costs]]:
    """For each case and each of its methods, the evaluations of each run that solved it."""
    endings = run_trials(list(planned.values()), usable_cores())
    return {
        name: [solved_costs(each, plan.problem.minimum or 0) for each in own]
        for (name, plan), own in zip(planned.items(), endings, strict=True)
    }


def pooled(costs: dict[str, list[Costs]]) -> list[Costs]:
    return [[cost for case in each for cost in case] for each in zip(*costs.values(), strict=True)]


def solved(costs: Costs) -> list[Cell]:
    spent = list(filter(None, costs))
    return [numbers.count_of(len(spent), len(costs)), Number(f"{statistics.geometric_mean(spent):,.0f}")]


def tune() -> Iterator[Sheet]:
    tried = [(name, parameters) for name, candidates in CANDIDATES.items() for parameters in candidates]
    methods = [find_method(name).with_options({"parameters": parameters}) for name, parameters in tried]
    costs = pooled(costs_by_case(cases(methods, TUNING_SEED, TUNING_STARTS)))
    rows = [
        [name, ", ".join(f"{key} = {value}" for key, value in parameters.items()), *solved(each)]
        for (name, parameters), each in zip(tried, costs, strict=True)
    ]
    note = "Each shipped method has the setting that solved most runs, or of several such, the cheapest."
    yield Sheet("The parameters that were tried", ["method", "parameters", "solved", "evaluations"], rows, note)


def publish() -> Iterator[Sheet]:
    literal = find_method("literal")
    plain_f = replace(literal.with_options({"auxiliary": "f"}), name="literal with f for T")
    descents = list(map(find_method, CANDIDATES))
    # A control ignores the function and its parameters, so the methods of one search share theirs.
    families = [[PAPER], [literal, plain_f], descents]
    methods = [method for family in families for method in (family[0].control(), *family)]
    planned = cases(methods, PUBLISHED_SEED, STARTS)
    by_case = costs_by_case(planned)
    costs = pooled(by_case)
    # For each method, its name, its place in `methods`, and that of its control.
    pairs = [
        (method.name, methods.index(method), methods.index(family[0].control()))
        for family in families
        for method in family
    ]
    names = [name for name, _, _ in pairs]
    starts = Counter(plan.starts for plan in planned.values())
    yield Sheet(
        "Each method and its control, from the same random starts on the paper's problems",
        ["method", "solved", "evaluations", "its control solved", "its control's evaluations"],
        [[name, *solved(costs[own]), *solved(costs[control])] for name, own, control in pairs],
        f"{starts[STARTS]} problems have {STARTS} starts each, and the {starts[SLOW_STARTS]} largest {SLOW_STARTS}. "
        "Each run goes to the method's own stop. The evaluations are the geometric mean over the solved runs. The "
        "first three methods have each table's K, q and r and the directions (4.1), with no inferred setting. The "
        "others search along ± each axis.",
    )
    tests = control_tests([(name, own, costs[own], costs[control]) for name, own, control in pairs])
    yield control_sheet(tests, names, "Paired tests over all those runs")
    rows: list[list[Cell]] = [
        [
            tables,
            plan.problem.name,
            Number(plan.problem.box.n),
            Number(plan.starts),
            *(_side_by_side(by_case[tables][own], by_case[tables][control]) for _, own, control in pairs),
        ]
        for tables, plan in planned.items()
    ]
    yield Sheet("Runs solved on each problem: method / control", ["tables", "problem", "n", "starts", *names], rows)


def _side_by_side(own: Costs, control: Costs) -> Number:
    return Number(f"{sum(map(bool, own))} / {sum(map(bool, control))}")


if __name__ == "__main__":
    print(markdown({"tune": tune, "publish": publish}[sys.argv[1]]()), end="")
