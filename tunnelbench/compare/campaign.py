"""A campaign: its problems, its solvers, and the runs that it asks for."""

import itertools
import platform
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from tunnelbench import __version__
from tunnelbench.compare.campaign_file import CampaignFile
from tunnelbench.compare.fingerprints import package_digest
from tunnelbench.compare.solvers.registry import BUILT_IN, Solver, builtin_solver
from tunnelbench.compare.trial import DEFAULT_TOLERANCE, Entrant, Task, code_digest
from tunnelbench.errors import InputError, MissingExtra, import_extra, suggestion
from tunnelbench.files import DATA, with_examples
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.inputs.text.schema import read_file
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.problems.suites.cases import SUITES, SuiteCase, named_case, suite_cases
from tunnelbench.problems.suites.public import PACKAGES

# Suites whose problems bring their own tolerance.
OWN_TOLERANCE = ("fits", "noisy", "costly", "decades", "cec2011")


@dataclass(frozen=True)
class Campaign:
    name: str
    file: CampaignFile
    # Each problem with its fingerprint, and each entrant with its solver.
    cases: dict[SuiteCase, str]
    entrants: dict[Entrant, Solver]
    folder: Path
    # Notices and warnings from reading the campaign file.
    notes: list[str]

    @property
    def size(self) -> int:
        return len(self.cases) * len(self.entrants) * self.file.seeds * len(self.file.budgets(1))

    def tasks(self, *, solvers_in_turn: bool = False) -> Iterator[Task]:
        """With `solvers_in_turn`, a campaign that is cut short has run every solver on the same instances."""
        file = self.file
        seeds = range(file.first_seed, file.first_seed + file.seeds)
        for case, fingerprint in self.cases.items():
            for budget in file.budgets(case.n):
                in_turn = ((entrant, seed) for seed in seeds for entrant in self.entrants)
                for entrant, seed in in_turn if solvers_in_turn else itertools.product(self.entrants, seeds):
                    solver = self.entrants[entrant]
                    code = code_digest(fingerprint, solver)
                    group = f"{case.source} {solver.user_code}" if case.runs_user_code else solver.user_code
                    tolerances = file.tolerance, file.relative_tolerance
                    yield Task(case, entrant, seed, budget, *tolerances, self.folder, code, group)

    def settings(self) -> dict[str, Any]:
        """The content of settings.json."""
        versions = {"tunnelbench": __version__, "python": platform.python_version()}
        for package in ("numpy", "scipy", "cma", "lmfit", "minionpy", "coco-experiment", "ioh"):
            with suppress(PackageNotFoundError):
                versions[package] = version(package)
        keys = self.file.as_json()
        if not self.file.relative_tolerance and self.file.suite not in OWN_TOLERANCE:
            keys.setdefault("tolerance", DEFAULT_TOLERANCE)
        return {
            "format_version": FORMAT_VERSION,
            "name": self.name,
            "campaign": keys,
            "versions": versions,
            "platform": f"{platform.system()} {platform.machine()}",
            "package_digest": package_digest(),
            "problems": {case.name: {"definition": case.definition(), "files": {}} for case in self.cases},
        }


def read_campaign(reference: str) -> Campaign:
    """A campaign file, or by name one of those that come with tunnelbench."""
    path, only_budget, packaged = _locate(reference)
    file, tree = read_file(path, CampaignFile)
    if only_budget:
        if only_budget not in (file.budget or ()):
            raise InputError(f"unknown campaign {reference!r}; did you mean {path.stem!r}?")
        file = file.model_copy(update={"budget": [only_budget]})
    if file.suite is None and file.problems is None:
        raise tree.error((), "give `suite`, `problems` or both")
    if (file.budget is None) == (file.budget_per_dimension is None):
        raise tree.error(("budget_per_dimension",), "give either `budget` or `budget_per_dimension`")
    if file.tolerance is not None and file.relative_tolerance is not None:
        raise tree.error(("relative_tolerance",), "give either `tolerance` or `relative_tolerance`")
    folder = path.resolve().parent
    solvers, notes = _solvers(file, tree, folder, may_skip=packaged)
    cases = _suite_cases(file, tree) + _named_cases(file, tree)
    _refuse_repeats(tree, "problems", [case.name for case in cases])
    notes += [notice for case in cases for notice in case.notices]
    if any("residuals" in solver.keywords for solver in solvers.values()):
        for case in cases:
            if not case.instance(file.first_seed).residuals:
                raise tree.error(("solvers",), f"least-squares needs the residuals of a fit, and {case.name} is no fit")
    for entry in file.solvers:
        built_in = BUILT_IN.get(builtin_solver(entry.solver) or "")
        if ignored := [option for option in entry.options | entry.grid if built_in and option in built_in.ignored]:
            notes.append(f"Warning: {entry.solver} ignores {', '.join(ignored)}, so the runs are the same without.")
    fingerprints = {case: case.fingerprint() for case in cases}
    return Campaign(file.name or Path(reference).stem, file, fingerprints, solvers, folder, notes)


def _locate(reference: str) -> tuple[Path, int | None, bool]:
    """The file, the one budget that a name such as bbob-2000 picks from it, and whether it comes with tunnelbench."""
    given = Path(reference)
    if given.is_file():
        return given, None, False
    packaged = {path.stem: path for path in sorted(DATA.glob("configs/compare/*.yaml"))}
    name = reference.lower()
    stem, _, budget = name.rpartition("-")
    if name in packaged:
        return packaged[name], None, True
    if stem in packaged and budget.isdecimal() and int(budget):
        return packaged[stem], int(budget), True
    if not given.suffix:
        raise InputError(f"unknown campaign {reference!r}; {suggestion(reference, packaged)}")
    return with_examples(given), None, False


def _solvers(
    file: CampaignFile, tree: YamlTree, folder: Path, may_skip: bool
) -> tuple[dict[Entrant, Solver], list[str]]:
    solvers = []
    skipped = []
    remedy = ""
    for index, entry in enumerate(file.solvers):
        try:
            file.solvers[index] = entry.named_from_its_file(folder)
            solvers += [(entrant, entrant.load(folder)) for entrant in file.solvers[index].entrants()]
        except MissingExtra as error:
            if not may_skip:
                raise
            skipped.append(entry.solver)
            remedy = error.remedy
        except (ValueError, InputError) as error:
            raise tree.error(("solvers", index), str(error)) from error
    _refuse_repeats(tree, "solvers", [entrant.name for entrant, _ in solvers])
    if not skipped:
        return dict(solvers), []
    return dict(solvers), [f"Left out because they are not installed: {', '.join(skipped)}. To add them, {remedy}"]


def _refuse_repeats(tree: YamlTree, key: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise tree.error((key,), f"{key}: {name!r} appears twice; give each its own `name`")


def _suite_cases(file: CampaignFile, tree: YamlTree) -> list[SuiteCase]:
    if file.suite is None:
        if file.dimensions:
            raise tree.error(("dimensions",), "`dimensions` goes with `suite`, not with `problems`")
        return []
    if file.suite not in SUITES:
        raise tree.error(("suite",), f"unknown suite {file.suite!r}; {suggestion(file.suite, SUITES)}")
    if file.suite in PACKAGES:
        import_extra(PACKAGES[file.suite][0], "compare")
    cases = suite_cases(file.suite, file.dimensions)
    for n in set(file.dimensions or ()) - {case.n for case in cases}:
        raise tree.error(("dimensions",), f"the suite {file.suite} has no problem in {n} dimensions")
    return cases


def _named_cases(file: CampaignFile, tree: YamlTree) -> list[SuiteCase]:
    cases = []
    for index, reference in enumerate(file.problems or ()):
        try:
            cases.append(named_case(reference, tree.path.parent))
        except InputError as error:
            raise tree.error(("problems", index), str(error)) from error
    return cases
