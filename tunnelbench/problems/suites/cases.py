"""A case is the description of a problem, from which any process can draw the instance for a seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from tunnelbench.compare.fingerprints import digest_of
from tunnelbench.errors import InputError
from tunnelbench.files import with_examples
from tunnelbench.inputs.problems.lookup import builtin_name, find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.problems.registry import CLASSICS
from tunnelbench.problems.suites import classic, costly, decades, fits, noisy, public, rugged, wells
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Box


@dataclass(frozen=True)
class SuiteCase:
    name: str
    # The kind of problem, by which reports break their figures down.
    kind: str
    n: int
    # Where its instances come from: a suite, "table" or "file".
    origin: str
    # What to draw from the origin: a name, a number, or the absolute path of a file.
    source: str = ""
    # Cases that share a function are not independent evidence. Empty where no other case has it.
    function: str = ""
    notices: tuple[str, ...] = ()
    # Whether f is a Python function or a program of the user's.
    runs_user_code: bool = False
    # The case of another suite that a costly one is made from.
    plain: "SuiteCase | None" = None

    def instance(self, seed: int) -> Instance:
        if self.plain:
            return costly.costly_instance(
                self.plain.instance(seed), self.source, stream("median", self.plain.name, seed)
            )
        rng = stream("instance", self.name, seed)
        match self.origin:
            case suite if suite in public.PACKAGES:
                return public.public_instance(suite, int(self.source), self.n, seed)
            case "wells":
                bowl = wells.WellsInBowl(self.n, rng, part_way=bool(self.source))
                return Instance(bowl, Box([-1] * self.n, [1] * self.n), wells.MINIMUM, bowl.centres[0])
            case "classic":
                return classic.shifted_classic(self.source, seed)
            case "rotated":
                return classic.rotated_classic(self.source, seed)
            case "fits":
                return fits.fit_instance(self.source, rng)
            case "noisy":
                return noisy.noisy_instance(self.source, self.kind, self.n, rng)
            case "decades":
                return decades.decades_instance(self.source, self.kind, stream("answer", self.source, seed))
            case "rugged":
                return rugged.rugged_instance(self.source, self.n, rng)
        loaded = self._problem()
        residuals = loaded.fit.squares.at if loaded.fit else None
        return Instance(
            loaded.as_function(), loaded.box, loaded.minimum, x0=loaded.x0, residuals=residuals, files=loaded.files
        )

    def definition(self, *, with_program: bool = True) -> str:
        """A digest of the problem's definition, which leaves out a stated minimum."""
        if self.origin not in ("table", "file"):
            return digest_of(self.origin, self.source, self.n)
        problem = self._problem()
        parameters = sorted((name, np.array(value, dtype=float).tolist()) for name, value in problem.parameters.items())
        x0 = None if problem.x0 is None else problem.x0.tolist()
        code = problem.code if with_program or not problem.files else ""
        # With `log: false`, the adaptive method takes another path than with no key.
        log = () if problem.box.log is None else problem.box.log or [False]
        return digest_of(problem.definition | {"parameters": parameters}, code, problem.box.pairs(), x0, *log)

    def fingerprint(self) -> str:
        """A digest of what the instances depend on, apart from our package and the files that a run records."""
        if self.plain:
            return digest_of(self.name, self.definition(), self.plain.fingerprint())
        if self.origin in public.PACKAGES:
            return digest_of(self.name, self.definition(), version(public.PACKAGES[self.origin][1]))
        minimum = self._problem().minimum if self.origin in ("table", "file") else None
        return digest_of(self.name, self.definition(with_program=False), minimum)

    def _problem(self) -> Problem:
        if self.origin == "table":
            return load_tables([int(self.source)])[0].problem
        return replace(find_problem(self.source), x0=None)


def _paper() -> list[SuiteCase]:
    return [
        SuiteCase(f"table-{table.number:02}", problem.name, problem.box.n, "table", str(table.number), problem.name)
        for table in load_tables()
        for problem in [table.problem]
    ]


def _classic(name: str) -> SuiteCase:
    return SuiteCase(name, CLASSICS[name].trait, CLASSICS[name].n, "classic", name, name)


def _wells(part_way: bool = False) -> list[SuiteCase]:
    stem, kind = ("part-way-wells", "wells part-way out") if part_way else ("wells", "narrow wells")
    return [SuiteCase(f"{stem}-{n}d", kind, n, "wells", "part-way" if part_way else "") for n in wells.DIMENSIONS]


def _bbob() -> list[SuiteCase]:
    return [
        SuiteCase(f"f{k:02}-{n}d", public.group_of(k, public.BBOB_GROUPS), n, "bbob", str(k), f"f{k:02}")
        for n in public.BBOB_DIMENSIONS
        for k in range(1, 25)
    ]


def _costly() -> list[SuiteCase]:
    # Several tables share a function, and differ in the start, which is random here.
    paper = {(case.function, case.n): case for case in _paper()}
    groups = {
        "standard": [*paper.values(), *map(_classic, CLASSICS)],
        "bbob": [case for case in _bbob() if case.n in costly.BBOB_DIMENSIONS],
        "wells": SUITES["wells"](),
    }
    return [
        SuiteCase(
            f"{case.name}, {form}", f"{group}, {form}", case.n, "costly", form, case.function or case.name, plain=case
        )
        for group, cases in groups.items()
        for case in cases
        for form in (costly.EVERY_DIGIT, costly.SIX_DIGITS)
    ]


SUITES: dict[str, Callable[[], list[SuiteCase]]] = {
    "paper": _paper,
    "classic": lambda: [*map(_classic, CLASSICS), *_wells()],
    "wells": lambda: [*_wells(), *_wells(part_way=True)],
    "bbob": _bbob,
    "cec2011": lambda: [
        SuiteCase(f"f{k:02}-{entry['name']}", entry["kind"], entry["n"], "cec2011", str(k))
        for k, entry in public.CEC2011.items()
    ],
    "cec2022": lambda: [
        SuiteCase(f"f{k:02}", public.group_of(k, public.CEC2022_GROUPS), 10, "cec2022", str(k)) for k in range(1, 13)
    ],
    "ma-bbob": lambda: [SuiteCase(f"instance-{k}", "", 5, "ma-bbob", str(k)) for k in public.MA_BBOB_INSTANCES],
    "rotated": lambda: [
        replace(_classic(name), name=f"{name}-rotated", origin="rotated") for name in classic.ROTATABLE
    ],
    "fits": lambda: [
        SuiteCase(name, model.kind, len(model.parameters), "fits", name, name) for name, model in fits.MODELS.items()
    ],
    "costly": _costly,
    "decades": lambda: [
        SuiteCase(f"{name}, {kind}{scale}", kind + scale, n, "decades", name, name)
        for kind in decades.KINDS
        for scale in ("", decades.ON_LOG_SCALE)
        for name, (n, _) in decades.MODELS.items()
    ],
    "noisy": lambda: [
        SuiteCase(f"{name}-{n}d, {form}", form, n, "noisy", name, f"{name}, {form}")
        for name in noisy.FUNCTIONS
        for form in noisy.FORMS
        for n in noisy.DIMENSIONS
    ],
    "rugged": lambda: [
        SuiteCase(
            f"{name}-{n}d", "several funnels" if name in rugged.COMPOSITIONS else "one funnel", n, "rugged", name, name
        )
        for n in rugged.DIMENSIONS
        for name in rugged.FUNCTIONS
    ],
}


def suite_cases(suite: str, dimensions: Sequence[int] | None = None) -> list[SuiteCase]:
    wanted = dimensions or ((2, 3, 5) if suite == "bbob" else None)
    return [case for case in SUITES[suite]() if not wanted or case.n in wanted]


def named_case(reference: str, folder: Path) -> SuiteCase:
    """A built-in problem by name or number, or a problem file relative to `folder`."""
    name = builtin_name(reference)
    if name and name in CLASSICS:
        return _classic(name)
    problem = find_problem(reference, folder=folder)
    problem.check_solvable()
    if not problem.box.is_finite:
        raise InputError(f"{reference} has infinite bounds, and a campaign draws its starts from the whole box")
    source = name or str(with_examples(folder / reference).resolve())
    runs_user_code = bool(problem.code or problem.files)
    return SuiteCase(
        problem.name, "", problem.box.n, "file", source, problem.name, tuple(problem.notices), runs_user_code
    )
