"""The keys of a campaign file."""

import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from tunnelbench.compare.solvers.registry import builtin_solver
from tunnelbench.compare.trial import Entrant
from tunnelbench.inputs.methods.lookup import find_method, is_method_file
from tunnelbench.inputs.text.numbers import parse_parameter
from tunnelbench.inputs.text.schema import AS_LIST, NOT_EMPTY, ONLY_MINIMIZES, Number, Schema, Whole, from_text

MAX_SEEDS = 100_000
MAX_BUDGET = 1_000_000_000
MAX_GRID = 1000


def _option(value: Any) -> object:
    """YAML is read as text. An option becomes a number or a truth value where it looks like one."""
    if isinstance(value, list):
        return [_option(entry) for entry in value]
    if isinstance(value, dict):
        return {key: _option(entry) for key, entry in value.items()}
    if value is None or value.lower() in ("true", "false"):
        return value and value.lower() == "true"
    try:
        return parse_parameter(value)
    except ValueError:
        return value


_LISTED = from_text(lambda text: [entry.strip() for entry in text.split(",")])
Option = Annotated[Any, BeforeValidator(_option)]
Budgets = Annotated[list[Annotated[Whole, Field(ge=1, le=MAX_BUDGET)]], AS_LIST, NOT_EMPTY]


class SolverEntry(Schema):
    short_form = "solver"

    solver: str
    name: str | None = None
    options: dict[str, Option] = {}
    grid: dict[str, Annotated[list[Option], AS_LIST, NOT_EMPTY]] = {}

    def named_from_its_file(self, folder: Path) -> "SolverEntry":
        """The entry with the name that its method file gives, so that a stored campaign needs no file."""
        if self.name or not is_method_file(self.solver):
            return self
        return self.model_copy(update={"name": _with_options(find_method(self.solver, folder).name, self.options)})

    def entrants(self) -> Iterator[Entrant]:
        """One entrant for each combination in the grid, with the options that tell it apart added to its name."""
        solver = builtin_solver(self.solver) or self.solver
        name = " ".join((self.name or solver).split())
        for option in set(self.options) & set(self.grid):
            raise ValueError(f"{option} is in both `options` and `grid`")
        if math.prod(map(len, self.grid.values())) > MAX_GRID:
            raise ValueError(f"the grid has more than the limit of {MAX_GRID:,} combinations")
        for values in itertools.product(*self.grid.values()):
            point = dict(zip(self.grid, values, strict=True))
            options = self.options | point
            yield Entrant(_with_options(name, point if self.name else options), solver, json.dumps(options))


def _with_options(name: str, options: dict[str, object]) -> str:
    shown = ", ".join(f"{key}={value}" for key, value in options.items())
    return f"{name} ({shown})" if shown else name


def _problem_entry(value: object) -> object:
    if isinstance(value, dict):
        raise ValueError(
            "each entry is only a name or a file, and takes no keys. For another dimension or other bounds, list a "
            "problem file with lines such as `function: rastrigin`, `bounds: [-5, 5]` and `dim: 5`"
        )
    return value


class CampaignFile(Schema):
    advice = ONLY_MINIMIZES | {"maxfun": "in a campaign, it is called `budget`"}

    format_version: Literal["1"] = "1"
    name: str | None = None
    suite: str | None = None
    dimensions: Annotated[list[Whole], _LISTED] | None = None
    problems: Annotated[list[Annotated[str, BeforeValidator(_problem_entry)]], _LISTED, NOT_EMPTY] | None = None
    solvers: Annotated[list[SolverEntry], _LISTED, NOT_EMPTY]
    budget: Budgets | None = None
    budget_per_dimension: Budgets | None = None
    seeds: Annotated[Whole, Field(ge=1, le=MAX_SEEDS)] = 1
    first_seed: Annotated[Whole, Field(ge=0, le=MAX_SEEDS)] = 0
    tolerance: Annotated[Number, Field(ge=0)] | None = None
    relative_tolerance: Annotated[Number, Field(gt=0, lt=1)] | None = None
    timeout: Annotated[Number, Field(gt=0, le=1e9)] | None = None

    def budgets(self, n: int) -> list[int]:
        return sorted({*(self.budget or ()), *(each * n for each in self.budget_per_dimension or ())})

    def as_json(self) -> dict[str, object]:
        """The keys in their shortest form: a lone budget is a number, and a plain solver a name."""
        data = self.model_dump(exclude_none=True, exclude={"format_version"})
        entries = (entry.model_dump(exclude_defaults=True) for entry in self.solvers)
        data["solvers"] = [entry if len(entry) > 1 else entry["solver"] for entry in entries]
        return data | {key: value[0] for key, value in data.items() if key.startswith("budget") and len(value) == 1}
