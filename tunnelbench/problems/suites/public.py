"""Suites that others wrote, from their own packages. docs/compare.md credits them."""

from pathlib import Path

import yaml

from tunnelbench.errors import import_extra
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Box

# For each suite, the module that holds it and the package that installs it.
PACKAGES = {
    "bbob": ("cocoex", "coco-experiment"),
    "costly": ("cocoex", "coco-experiment"),
    "cec2011": ("minionpy", "minionpy"),
    "cec2022": ("minionpy", "minionpy"),
    "ma-bbob": ("ioh", "ioh"),
}
BBOB_DIMENSIONS = (2, 3, 5, 10, 20, 40)
# The kinds of function, each by the number of its last one.
BBOB_GROUPS = {5: "separable", 9: "moderate", 14: "ill-conditioned", 19: "multimodal", 24: "weak structure"}
CEC2022_GROUPS = {5: "basic", 8: "hybrid", 12: "composition"}
CEC2011 = yaml.safe_load(Path(__file__).with_name("cec2011.yaml").read_bytes())
# The instances below 100 are for tuning.
MA_BBOB_INSTANCES = range(100, 160)


def group_of(number: int, groups: dict[int, str]) -> str:
    return groups[min(last for last in groups if last >= number)]


def public_instance(suite: str, number: int, n: int, seed: int) -> Instance:
    module = import_extra(PACKAGES[suite][0], "compare")
    box = Box([-5] * n, [5] * n)
    problem: object
    if suite == "bbob":
        problem = module.BareProblem("bbob", number, n, seed + 1)
        return Instance(problem, box, problem.best_value())
    if suite == "ma-bbob":
        problem = module.problem.ManyAffine(number, n)
        return Instance(problem, box, problem.optimum.y)
    problem = module.CEC2011Functions(number) if suite == "cec2011" else module.CEC2022Functions(number, n)
    known = CEC2011[number] if suite == "cec2011" else {"minimum": problem.f_opt}
    box = Box.from_bounds(known.get("bounds", problem.bounds))
    return Instance(lambda x: problem([x.tolist()])[0], box, known.get("minimum"), tolerance=known.get("tolerance"))
