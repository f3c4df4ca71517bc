"""From a problem to a search, and from its result to the record that is stored and rendered."""

import math
from contextlib import AbstractContextManager
from typing import Any

from pydantic import ConfigDict, field_serializer
from scipy.optimize import OptimizeResult

from tunnelbench import seeding
from tunnelbench.evaluation import search as opening
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel
from tunnelbench.solver.search import Search, SearchKeywords
from tunnelbench.solver.settings import settings_in_use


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
    parameters: dict[str, int | float | list[float]]
    x0: list[float]
    maxfun: int | None
    seed: int

    # The settings of the method that ran follow as further keys.
    model_config = ConfigDict(extra="allow")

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


def _settings(problem: Problem, other_minima: bool) -> SearchKeywords:
    """The solver gets the function, the box and these; never the known minimum."""
    return {
        "method": problem.method.kind,
        "options": problem.method.options_for(problem.options),
        "control": problem.method.is_control,
        "x0": problem.x0,
        "maxfun": problem.maxfun,
        "rng": problem.seed,
        "other_minima": other_minima,
    }


def prepare(problem: Problem) -> Search:
    """A plain search, without any time limit, journal or workers that the problem asks for."""
    return Search(problem.objective, problem.box, **_settings(problem, other_minima=False))


def open_search(problem: Problem, *, other_minima: bool) -> AbstractContextManager[Search]:
    if problem.method.kind == "whole":
        seeding.seed_global_generators(seeding.stream("whole method", problem.seed))
    return opening.open_search(
        problem.handling, problem.objective, problem.box, problem.definition, **_settings(problem, other_minima)
    )


def to_record(problem: Problem, search: Search, result: OptimizeResult, minima: int = 0) -> Record:
    """With the lowest `minima` local minimizers, and as many valleys."""
    extras: dict[str, Any] = {"variables": problem.box.names} if problem.box.names else {}
    if problem.inferred and problem.method.kind == "paper":
        extras["inferred"] = problem.inferred
    if problem.handling.on_error == "skip":
        extras["nerrors"] = result.nerrors
    if minima:
        extras["minima"] = result.minima[:minima]
    if minima and result.valleys:
        extras["valleys"] = result.valleys[:minima]
    return Record(
        **extras,
        format_version=FORMAT_VERSION,
        problem=problem.name,
        number=problem.number,
        known_minimum=problem.minimum,
        fun=result.fun if math.isfinite(result.fun) else None,
        **{key: result[key] for key in ("x", "nfev", "nit", "success", "status", "message", "rows")},
        settings=RecordSettings(
            method=problem.method.label,
            bounds=list(map(list, problem.box.pairs())),
            parameters=problem.parameters,
            x0=search.x0.tolist(),
            maxfun=problem.maxfun,
            seed=problem.seed,
            **settings_in_use(search.settings),
        ),
    )
