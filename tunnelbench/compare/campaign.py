"""Campaign files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from tunnelbench.compare.solvers import find_solver
from tunnelbench.compare.suites import SUITES, Case, named_case, suite_cases
from tunnelbench.compare.trial import Task, code_digest
from tunnelbench.errors import InputError, suggestion
from tunnelbench.files import DATA
from tunnelbench.inputs.schema import Number, Schema, Whole, read_file
from tunnelbench.inputs.yaml_tree import YamlTree

CAMPAIGN_FOLDER = DATA / "configs" / "compare"
MAX_SEEDS = 100_000
MAX_BUDGET = 1_000_000_000


def _listed(value: Any) -> Any:
    return [entry.strip() for entry in value.split(",")] if isinstance(value, str) else value


Names = Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
Budget = Annotated[Whole, Field(ge=1, le=MAX_BUDGET)]


class CampaignFile(Schema):
    format_version: Literal["1"] = "1"
    name: str | None = None
    suite: str | None = None
    dimensions: Annotated[list[Whole], BeforeValidator(_listed)] | None = None
    problems: Names | None = None
    solvers: Names
    budget: Budget | None = None
    budget_per_dimension: Budget | None = None
    seeds: Annotated[Whole, Field(ge=1, le=MAX_SEEDS)] = 1
    first_seed: Annotated[Whole, Field(ge=0, le=MAX_SEEDS)] = 0
    tolerance: Annotated[Number, Field(ge=0)] = 1e-5


@dataclass(frozen=True)
class Campaign:
    name: str
    file: CampaignFile
    cases: list[Case]
    folder: Path
    codes: dict[tuple[Case, str], str]

    @property
    def size(self) -> int:
        return len(self.cases) * len(self.file.solvers) * self.file.seeds

    def tasks(self) -> Iterator[Task]:
        file = self.file
        for case in self.cases:
            budget = file.budget or (file.budget_per_dimension or 0) * case.n
            for solver in file.solvers:
                for seed in range(file.first_seed, file.first_seed + file.seeds):
                    yield Task(case, solver, seed, budget, file.tolerance, self.folder, self.codes[case, solver])


def read_campaign(reference: str) -> Campaign:
    """A campaign file, or one of those that come with tunnelbench, by name."""
    packaged = {path.stem: path for path in sorted(CAMPAIGN_FOLDER.glob("*.yaml"))}
    path = Path(reference) if Path(reference).is_file() else packaged.get(reference, Path(reference))
    if not path.suffix and not path.is_file():
        raise InputError(f"unknown campaign {reference!r}; {suggestion(reference, packaged)}")
    file, tree = read_file(path, CampaignFile)
    for first, second in (("suite", "problems"), ("budget", "budget_per_dimension")):
        if (getattr(file, first) is None) == (getattr(file, second) is None):
            raise tree.error((second,), f"give either `{first}` or `{second}`")
    folder = path.resolve().parent
    solvers = {}
    for index, name in enumerate(file.solvers):
        try:
            solvers[name] = find_solver(name, folder)
        except ValueError as error:
            raise tree.error(("solvers", index), str(error)) from error
    cases = _named_cases(file, tree) if file.suite is None else _suite_cases(file.suite, file, tree)
    for key, names in (("solvers", file.solvers), ("problems", [case.name for case in cases])):
        for name, count in Counter(names).items():
            if count > 1:
                raise tree.error((key,), f"{key}: {name!r} appears twice")
    fingerprints = {case: case.fingerprint() for case in cases}
    codes = {
        (case, name): code_digest(fingerprints[case], solver) for case in cases for name, solver in solvers.items()
    }
    return Campaign(file.name or path.stem, file, cases, folder, codes)


def _suite_cases(suite: str, file: CampaignFile, tree: YamlTree) -> list[Case]:
    if suite not in SUITES:
        raise tree.error(("suite",), f"unknown suite {suite!r}; {suggestion(suite, SUITES)}")
    cases = suite_cases(suite, file.dimensions)
    for n in set(file.dimensions or ()) - {case.n for case in cases}:
        raise tree.error(("dimensions",), f"the suite {suite} has no problem in {n} dimensions")
    return cases


def _named_cases(file: CampaignFile, tree: YamlTree) -> list[Case]:
    if file.dimensions:
        raise tree.error(("dimensions",), "`dimensions` goes with `suite`, not with `problems`")
    cases = []
    for index, reference in enumerate(file.problems or ()):
        try:
            cases.append(named_case(reference, tree.path.parent))
        except InputError as error:
            raise tree.error(("problems", index), str(error)) from error
    return cases
