"""All that decides a run, and the one function that builds it for every command."""

import functools
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tunnelbench.audit.identify import read_table
from tunnelbench.errors import InputError
from tunnelbench.execution.handling import Handling
from tunnelbench.files import with_examples
from tunnelbench.inputs.methods.lookup import with_controls
from tunnelbench.inputs.methods.method import PAPER, Method
from tunnelbench.inputs.problems.file import OPTION_KEYS, place_in
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.file import is_table_file
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.runs.rotation import rotated
from tunnelbench.solver.box import MAX_DIMENSION, Array, Parameter
from tunnelbench.solver.search import Search, SearchKeywords
from tunnelbench.solver.tunnel.settings import AS_STATED, PaperSettings
from tunnelbench.solver.validation import whole_number


@dataclass(frozen=True)
class Case:
    """A problem or a printed table, in a form from which any process can load it."""

    # The number of one of the paper's tables, a table file, or what `run` takes as a problem.
    reference: int | str
    as_stated: bool = False
    dim: int | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict, hash=False)
    # For a table file: the problem that the command line names in place of its own.
    given: str | None = None
    # Tells one command's case from the next, whose files may have changed.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False)

    def __post_init__(self) -> None:
        if self.dim is not None:
            whole_number("the dimension", self.dim, 1, MAX_DIMENSION)

    @property
    def number(self) -> int:
        """Among the paper's tables, or 0."""
        return self.reference if isinstance(self.reference, int) else 0

    @property
    def table(self) -> PrintedTable | None:
        return _load(self)[1]

    @property
    def problem(self) -> Problem:
        return _load(self)[0]


@functools.lru_cache(256)
def _load(case: Case) -> tuple[Problem, PrintedTable | None]:
    path = with_examples(Path(str(case.reference)))
    if isinstance(case.reference, int) or is_table_file(path):
        table = load_tables([case.number])[0] if isinstance(case.reference, int) else read_table(path, case.given)
        if case.dim or case.parameters:
            raise InputError(f"{table.name} has its own dimension and parameters; to change them, name its problem")
        table = table.as_stated() if case.as_stated else table
        return table.problem, table
    problem = find_problem(case.reference, case.dim, case.parameters)
    return problem.as_stated() if case.as_stated else problem, None


@dataclass(frozen=True, eq=False)
class RunSpec:
    """One run, with the limits, start and seed in force. The problem's own are never read after this is built."""

    case: Case
    method: Method
    x0: Array | None
    seed: int = 0
    maxfun: int | None = None
    handling: Handling = field(default_factory=Handling)
    # The names of the random stream that turns f about its minimizer, if it is turned.
    rotation: tuple[str | int, ...] = ()
    # Only the adaptive method uses it.
    batch: int | None = None
    # A baseline is called again from random starts until `maxfun` is spent, or until f is this low and so is solved.
    repeat_until: float | None = None

    @property
    def problem(self) -> Problem:
        return rotated(self.case.problem, self.rotation) if self.rotation else self.case.problem

    @property
    def is_reproduction(self) -> bool:
        """Whether it recomputes one of the 18 tables, by the paper's method and with no limit."""
        return bool(self.case.number) and self.method == PAPER and not self.maxfun and self.handling.is_plain

    def search_keywords(self, *, other_minima: bool = False) -> SearchKeywords:
        """The solver gets the function, the box and these; never the known minimum or a printed row."""
        batch = {"batch": self.batch} if self.batch is not None and self.method.kind == "adaptive" else {}
        return {
            "method": self.method.kind,
            "options": self.method.options_for(self.case.problem.options) | batch,
            "control": self.method.is_control,
            "x0": self.x0,
            "maxfun": self.maxfun,
            "rng": self.seed,
            "other_minima": other_minima,
            "callback": None if (target := self.repeat_until) is None else lambda result: result.fun <= target,
        }

    def plain_search(self) -> Search:
        """The search without its time limit, journal or workers. Raises ValueError for settings that it refuses."""
        problem = self.problem
        return Search(problem.objective, problem.box, **self.search_keywords())


def build_spec(case: Case, method: Method, flags: Mapping[str, Any]) -> RunSpec:
    """Each flag that was given takes the place of the problem's own value. Raises ValueError for a bad one.

    Only a flag gives a journal. It holds one run, and would answer for any other with that run's best point.
    """
    problem = case.problem
    problem.check_solvable()
    given: dict[str, Any] = {"journal": None} | {name: value for name, value in flags.items() if value is not None}
    if "x0" in given:
        given["x0"] = place_in(problem.box, given["x0"], "x0")
    options = {name: given[name] for name in OPTION_KEYS if name in given}
    checked = PaperSettings(**options)
    for name in options.keys() & AS_STATED.keys() if case.as_stated else ():
        if getattr(checked, name) != AS_STATED[name]:
            flag = f"--{name.replace('_', '-')} {given[name]}"
            raise ValueError(f"--as-stated uses only what the paper's text gives, so it does not go with {flag}")
    spec = RunSpec(
        case,
        method.with_options({name: getattr(checked, name) for name in options if method.takes(name)}),
        handling=replace(problem.handling, **{name: given[name] for name in vars(problem.handling) if name in given}),
        **{name: given.get(name, getattr(problem, name)) for name in ("x0", "seed", "maxfun", "batch")},
    )
    spec.plain_search()
    return spec


def plan_tables(
    cases: Iterable[Case], methods: Sequence[Method] = (), control: bool = False, **flags: Any
) -> list[RunSpec]:
    """The runs of these cases. With no `methods`, each gets the one that its file names, or else the paper's."""
    specs = []
    for case in cases:
        problem = case.problem
        if table := case.table:
            if not (methods or problem.method):
                raise InputError(
                    f"{table.path} names no `method`, so it cannot be recomputed; add one, or give --method"
                )
            if problem.x0 is None:
                raise InputError(f"{table.path}: a run needs the first row's `x0`, as a point of the problem's box")
        own = methods or [problem.method or PAPER]
        for method in with_controls(own) if control else own:
            try:
                specs.append(build_spec(case, method, flags))
            except ValueError as error:
                raise InputError(f"{(table or problem).name}, method {method.name}: {error}") from error
    return specs


def case_names(specs: Iterable[RunSpec]) -> dict[Case, str]:
    """What the summary and the messages call each case. No two have the same name."""
    names = {spec.case: (spec.case.table or spec.case.problem).name for spec in specs}
    shared = {name for name in names.values() if list(names.values()).count(name) > 1}
    return {case: f"{name} ({case.reference})" if name in shared else name for case, name in names.items()}
