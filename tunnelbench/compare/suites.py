"""The problems of a campaign. A case is a description that any process can turn into an instance."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from tunnelbench import catalog
from tunnelbench.catalog.registry import CLASSICS
from tunnelbench.compare import wells
from tunnelbench.errors import import_extra
from tunnelbench.inputs.lookup import builtin_name, find_problem
from tunnelbench.inputs.problem import Problem
from tunnelbench.inputs.user_code import digest_of_files
from tunnelbench.reproduce.published import load_tables
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array, Box

SUITES = ("paper", "classic", "wells", "bbob")
BBOB_DIMENSIONS = (2, 3, 5, 10, 20, 40)
WELL_DIMENSIONS = (2, 3, 4, 5)
# The last function of each of bbob's five groups.
_BBOB_GROUPS = {5: "separable", 9: "moderate", 14: "ill-conditioned", 19: "multimodal", 24: "weak structure"}


@dataclass(frozen=True)
class Instance:
    function: Callable[[Array], float]
    box: Box
    minimum: float | None
    # Only the paper's cases fix their first start.
    x0: Array | None = None


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    n: int
    kind: str
    # A table's or bbob function's number, a registry name, or the absolute path of a file.
    source: str = ""

    def instance(self, seed: int) -> Instance:
        if self.kind == "bbob":
            problem = import_extra("cocoex", "compare").BareProblem("bbob", int(self.source), self.n, seed + 1)
            return Instance(problem, Box([-5] * self.n, [5] * self.n), problem.best_value())
        if self.kind == "wells":
            function = wells.WellsInBowl(self.n, stream("instance", self.name, seed))
            return Instance(function, Box([-1] * self.n, [1] * self.n), wells.MINIMUM)
        if self.kind == "classic":
            return shifted_classic(self.source, seed)[0]
        loaded = _problem(self.kind, self.source)
        return Instance(_one_at_a_time(loaded), loaded.box, loaded.minimum, loaded.x0)

    def fingerprint(self) -> str:
        """Changes whenever an instance could."""
        if self.kind == "bbob":
            return f"{self.name} {version('coco-experiment')} {_suite_code()}"
        if self.kind in ("wells", "classic"):
            return f"{self.name} {_suite_code()}"
        problem = _problem(self.kind, self.source)
        x0 = None if problem.x0 is None else problem.x0.tolist()
        facts = (problem.definition, problem.box.pairs(), sorted(problem.parameters.items()), problem.minimum)
        return f"{self.name} {facts} {x0} {_suite_code()}"


def suite_cases(suite: str, dimensions: Sequence[int] | None = None) -> list[Case]:
    if suite == "bbob":
        import_extra("cocoex", "compare")
        return [
            Case(f"f{number:02}-{n}d", _BBOB_GROUPS[min(k for k in _BBOB_GROUPS if k >= number)], n, suite, str(number))
            for n in dimensions or (2, 3, 5)
            if n in BBOB_DIMENSIONS
            for number in range(1, 25)
        ]
    if suite == "paper":
        cases = [
            Case(f"table-{table.number:02}", table.problem.name, table.problem.box.n, "table", str(table.number))
            for table in load_tables()
        ]
    else:
        cases = [_classic_case(name) for name in CLASSICS if suite == "classic"]
        cases += [Case(f"wells-{n}d", "narrow wells", n, "wells") for n in WELL_DIMENSIONS]
    return [case for case in cases if not dimensions or case.n in dimensions]


def named_case(reference: str, folder: Path) -> Case:
    """A built-in problem by name or number, or a problem file relative to `folder`."""
    if reference in CLASSICS:
        return _classic_case(reference)
    problem = find_problem(reference, folder=folder)
    source = builtin_name(reference) or str((folder / reference).resolve())
    return Case(problem.name, "", problem.box.n, "file", source)


def shifted_classic(name: str, seed: int) -> tuple[Instance, Array]:
    """An instance whose minimizer, which is also returned, is away from the centre of the box."""
    entry, rng = CLASSICS[name], stream("instance", name, seed)
    minimizer = np.broadcast_to(np.array(entry.minimizer, dtype=float), entry.n)
    low, high = np.full(entry.n, float(entry.low)), np.full(entry.n, float(entry.high))
    if entry.confined:
        # A shift would uncover lower values, so the box shrinks a little around the minimizer instead.
        low, high = (side + rng.uniform(0, 0.1, entry.n) * (minimizer - side) for side in (low, high))
        return Instance(functools.partial(_shifted, entry.function, 0), Box(low, high), entry.minimum), minimizer
    moved = low + (0.5 + rng.choice([-1, 1], entry.n) * rng.uniform(0.05, 0.35, entry.n)) * (high - low)
    function = functools.partial(_shifted, entry.function, moved - minimizer)
    return Instance(function, Box(low, high), entry.minimum), moved


def _shifted(function: Callable[[Array], Array], shift: Array | float, x: Array) -> float:
    return float(function(x - shift))


def _classic_case(name: str) -> Case:
    return Case(name, CLASSICS[name].trait, CLASSICS[name].n, "classic", name)


def _one_at_a_time(problem: Problem) -> Callable[[Array], float]:
    func, vectorized = problem.objective.func, problem.objective.vectorized
    return lambda x: np.asarray(func(x[:, None] if vectorized else x), dtype=float).item()


def _problem(kind: str, source: str) -> Problem:
    if kind == "table":
        return load_tables([int(source)])[0].problem
    return replace(find_problem(source), x0=None)


@functools.cache
def _suite_code() -> str:
    package = Path(catalog.__file__).parents[1]
    defining = [*package.glob("catalog/*.py"), *package.glob("inputs/formula*.py")]
    return digest_of_files([*sorted(defining), Path(wells.__file__), Path(__file__)])
