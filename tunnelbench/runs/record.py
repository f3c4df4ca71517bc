"""The record of a run, which is stored and rendered."""

import math
from typing import Any

from pydantic import ConfigDict, field_serializer, field_validator
from scipy.optimize import OptimizeResult

from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel
from tunnelbench.runs.spec import RunSpec
from tunnelbench.solver.box import Parameter
from tunnelbench.solver.outcome import Status
from tunnelbench.solver.search import Search
from tunnelbench.solver.settings import OWN_METHODS, settings_in_use

# Stored with each of the paper's tables, and raised whenever a release changes their rows. Older files have none.
EDITION = 1


class RecordRow(JsonModel):
    iter: int
    x0: list[float]
    # Our own two methods have q and r, and any other has `parameters`.
    q: float | None = None
    r: float | None = None
    parameters: dict[str, int | float] | None = None
    x: list[float]
    fun: float
    nfev: int
    # Only after the first row of a method with an auxiliary function.
    start_is_lower: bool = True

    def method_parameters(self) -> dict[str, float]:
        return self.model_dump(include={"q", "r"}, exclude_none=True) | (self.parameters or {})

    def cells(self) -> dict[str, Any]:
        """The row's values, by the columns of a printed row."""
        parameters = self.method_parameters()
        return {"x0": self.x0, "q": parameters.get("q"), "r": parameters.get("r"), "x": self.x, "fun": self.fun}


class Minimizer(JsonModel):
    x: list[float]
    fun: float


class Valley(Minimizer):
    descents: int
    converged: bool
    confirmed: bool


class RecordSettings(JsonModel):
    method: str
    bounds: list[list[float]]
    parameters: dict[str, Parameter]
    x0: list[float]
    maxfun: int | None
    seed: int
    # The indices of the variables that were searched on a log scale. It is written only if there are any.
    log: list[int] = []

    # The settings of the method that ran follow as further keys.
    model_config = ConfigDict(extra="allow")

    @field_validator("bounds", mode="before")
    @classmethod
    def _with_infinities(cls, bounds: list[list[float | None]]) -> list[list[float]]:
        return [[-math.inf if low is None else low, math.inf if high is None else high] for low, high in bounds]

    @field_serializer("bounds")
    def _with_nulls(self, bounds: list[list[float]]) -> list[list[float | None]]:
        """JSON has no infinity."""
        return [[end if math.isfinite(end) else None for end in pair] for pair in bounds]

    @property
    def options(self) -> dict[str, Any]:
        return self.model_extra or {}


class FitSummary(JsonModel):
    points: int
    degrees_of_freedom: int
    chi_square: float
    reduced_chi_square: float | None
    standard_errors: list[float | None]
    correlations: list[list[float | None]]
    alternatives: list[Minimizer] = []


class Record(JsonModel):
    """The JSON result that docs/formats.md describes."""

    # These two are written only for a table of the paper.
    table: int = 0
    edition: int = 0
    format_version: int
    problem: str
    number: str | None
    known_minimum: float | None
    x: list[float]
    fun: float | None
    nfev: int
    nit: int
    success: bool
    status: int
    message: str
    settings: RecordSettings
    rows: list[RecordRow]
    # These are written only where they apply or were asked for.
    variables: list[str] | None = None
    inferred: list[str] | None = None
    nerrors: int = 0
    minima: list[Minimizer] | None = None
    valleys: list[Valley] | None = None
    fit: FitSummary | None = None
    # The name of the table file whose case it is.
    case: str | None = None
    # These two are written for every method but the paper's and the adaptive one, whose labels are their kinds.
    kind: str | None = None
    control: bool = False

    @property
    def method_kind(self) -> str:
        return self.kind or self.settings.method

    @property
    def answer(self) -> Minimizer | None:
        """The lowest point seen, except that `search: solver` does not stop at the lower points that it passes."""
        has_finished = self.status in (Status.SETTLED, Status.UNSETTLED)
        end = self.rows[-1] if self.rows and has_finished and self.settings.options.get("search") == "solver" else self
        return None if end.fun is None else Minimizer(x=end.x, fun=end.fun)

    @property
    def is_papers_method(self) -> bool:
        return self.method_kind == "paper" and not self.control


def to_record(spec: RunSpec, search: Search, result: OptimizeResult, minima: int = 0) -> Record:
    """The record of a run, with the lowest `minima` local minimizers and as many valleys."""
    problem = spec.case.problem
    method = spec.method
    extras: dict[str, Any] = {"variables": problem.box.names} if problem.box.names else {}
    if table := spec.case.table:
        extras |= {"table": table.number} if table.number else {"case": table.name}
    if spec.case.number and method.kind == "paper" and not method.is_control:
        extras["edition"] = EDITION
    if method.kind not in OWN_METHODS or method.is_control:
        extras |= {"kind": method.kind, "control": method.is_control}
    if method.kind == "paper" and (inferred := [name for name in problem.inferred if name not in method.options]):
        extras["inferred"] = inferred
    if spec.handling.on_error == "skip":
        extras["nerrors"] = result.nerrors
    if minima:
        extras["minima"] = result.minima[:minima]
    if minima and result.valleys:
        extras["valleys"] = result.valleys[:minima]
    settings: dict[str, Any] = settings_in_use(search.settings) | ({"log": problem.box.log} if problem.box.log else {})
    return Record(
        **extras,
        format_version=FORMAT_VERSION,
        problem=problem.name,
        number=problem.number,
        known_minimum=problem.minimum,
        fun=result.fun if math.isfinite(result.fun) else None,
        **{key: result[key] for key in ("x", "nfev", "nit", "success", "status", "message", "rows")},
        settings=RecordSettings(
            method=method.label,
            bounds=list(map(list, problem.box.pairs())),
            parameters=problem.parameters,
            x0=search.x0.tolist(),
            maxfun=spec.maxfun,
            seed=spec.seed,
            **settings,
        ),
    )
