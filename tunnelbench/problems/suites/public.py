"""Suites that others wrote, from their own packages. docs/compare.md credits them."""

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
# By their number in minionpy, the problems with up to 30 variables: the name, the kind and the dimension.
CEC2011 = {
    1: ("fm-sound", "signals", 6),
    2: ("lennard-jones", "molecules", 30),
    3: ("catalyst-blend", "control", 1),
    4: ("stirred-tank", "control", 1),
    5: ("tersoff-b", "molecules", 30),
    6: ("tersoff-c", "molecules", 30),
    7: ("radar-code", "signals", 20),
    8: ("network-expansion", "power", 7),
    10: ("antenna-array", "signals", 12),
    13: ("dispatch-6", "power", 6),
    14: ("dispatch-13", "power", 13),
    15: ("dispatch-15", "power", 15),
    21: ("messenger", "trajectories", 26),
    22: ("cassini-2", "trajectories", 22),
}
# minionpy's box for this problem starts at −0.6, where f goes negative. The competition's starts at 0.6.
CEC2011_BOXES = {3: Box([0.6], [0.9])}
# The minima that are known, each with a tolerance where the usual one would not do. All of problem 3 is below 3e-4.
CEC2011_MINIMA = {1: (0.0, None), 2: (-28.422532, None), 3: (1.151489e-05, 1e-10)}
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
    box = Box.from_bounds(problem.bounds)
    minimum = problem.f_opt
    tolerance = None
    if suite == "cec2011":
        box = CEC2011_BOXES.get(number, box)
        minimum, tolerance = CEC2011_MINIMA.get(number, (None, None))
    return Instance(lambda x: problem([x.tolist()])[0], box, minimum, tolerance=tolerance)
