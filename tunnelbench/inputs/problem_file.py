"""Problem files: their keys, and the way from one to a `Problem`."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from tunnelbench.catalog.registry import FUNCTIONS
from tunnelbench.errors import InputError, suggestion
from tunnelbench.evaluation.handling import Handling
from tunnelbench.inputs.formula import VARIABLE, Formula
from tunnelbench.inputs.problem import Problem
from tunnelbench.inputs.schema import BoundPairs, Number, Parameters, Schema, Vector, Whole, read_file
from tunnelbench.inputs.user_code import load_function
from tunnelbench.inputs.yaml_tree import YamlTree
from tunnelbench.solver.box import MAX_DIMENSION, Array, Box
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.paper.settings import PaperSettings
from tunnelbench.solver.search import option_names
from tunnelbench.solver.validation import whole_number

OPTION_KEYS = option_names("paper")


class ProblemFile(Schema):
    format_version: Literal["1"] = "1"
    name: str | None = None
    number: str | None = None
    formula: str | None = None
    function: str | None = None
    vectorized: bool = False
    parameters: Parameters | None = None
    bounds: BoundPairs
    dim: Whole | None = None
    x0: Vector | None = None
    minimum: Number | None = None
    minimizer: Vector | None = None
    method: Literal["paper", "adaptive"] = "adaptive"
    maxfun: Whole | None = None
    seed: Whole = 0
    maxtime: Number | None = None
    journal: str | None = None
    workers: Whole = 1
    on_error: Literal["stop", "skip"] = "stop"
    K: Whole | None = None
    r: Number | None = None
    q: Number | None = None
    epsilon0: Number | None = None
    directions: str | None = None
    ray_points: Whole | None = None
    local: str | None = None


def read_problem(path: Path, dim: int | None = None, changes: Mapping[str, Any] | None = None) -> Problem:
    """The problem in `path`, in another dimension or with other parameter values if they are given."""
    file, tree = read_file(path, ProblemFile)
    box = _box(file, tree)
    with _blame(tree, "x0"):
        x0 = None if file.x0 is None else box.checked_point(file.x0)
    with _blame(tree, "minimizer"):
        minimizer = None if file.minimizer is None else box.checked_point(file.minimizer, "minimizer")
    as_written = not changes and dim in (None, box.n)
    if dim is not None and dim != box.n:
        if len(set(box.pairs())) > 1:
            raise InputError(f"{path}: its variables have different bounds, so its dimension stays {box.n}")
        box, x0, minimizer = Box.from_bounds(box.pairs()[:1] * dim), _repeated(x0, dim), _repeated(minimizer, dim)
    parameters = _parameters(file, tree, changes or {})
    objective, definition = _objective(file, tree, box.n, parameters)
    options = {key: getattr(file, key) for key in OPTION_KEYS if getattr(file, key) is not None}
    for key, value in options.items():
        with _blame(tree, key):
            PaperSettings(**{key: value})
    for key, least in (("maxfun", 1), ("seed", 0)):
        if getattr(file, key) is not None:
            with _blame(tree, key):
                whole_number(key, getattr(file, key), least)
    for key in ("maxtime", "workers"):
        with _blame(tree, key):
            Handling(**{key: getattr(file, key)})
    return Problem(
        name=" ".join((file.name or path.stem).split()),
        objective=objective,
        box=box,
        x0=x0,
        # The paper's minima hold for every dimension and parameter; a user's need not.
        minimum=file.minimum if as_written or file.number else None,
        minimizer=minimizer if as_written or file.number else None,
        parameters=parameters,
        method=file.method,
        options=options,
        maxfun=file.maxfun,
        seed=file.seed,
        handling=Handling(
            file.maxtime, path.parent / file.journal if file.journal else None, file.workers, file.on_error
        ),
        number=file.number,
        definition=definition,
    )


@contextmanager
def _blame(tree: YamlTree, key: str, *within: str | int) -> Iterator[None]:
    """Place a ValueError at the line of `key`."""
    try:
        yield
    except ValueError as error:
        raise tree.error((key, *within), str(error) if key in str(error).split()[:2] else f"{key}: {error}") from error


def _box(file: ProblemFile, tree: YamlTree) -> Box:
    pairs = file.bounds
    if file.dim is not None:
        with _blame(tree, "dim"):
            whole_number("dim", file.dim, 1, MAX_DIMENSION)
            if len(pairs) not in (1, file.dim):
                raise ValueError(f"dim is {file.dim}, but there are {len(pairs)} pairs of bounds")
        pairs = pairs * (file.dim // len(pairs))
    with _blame(tree, "bounds", next((index for index, (low, high) in enumerate(pairs) if low > high), 0)):
        return Box.from_bounds(pairs)


def _repeated(x0: Array | None, dim: int) -> Array | None:
    """A point with equal coordinates carries over to another dimension."""
    return x0[:1].repeat(dim) if x0 is not None and (x0 == x0[0]).all() else None


def _parameters(file: ProblemFile, tree: YamlTree, changes: Mapping[str, Any]) -> dict[str, Any]:
    declared = file.parameters or {}
    for name in declared:
        if not name.isidentifier() or name == "x" or VARIABLE.fullmatch(name):
            raise tree.error(("parameters", name), f"{name!r} cannot be the name of a parameter")
    for name in changes:
        if name not in declared:
            raise InputError(f"{file.name or tree.path} has no parameter {name!r}; {suggestion(name, declared)}")
    return {**declared, **changes}


def _objective(file: ProblemFile, tree: YamlTree, n: int, parameters: dict[str, Any]) -> tuple[Objective, str]:
    if file.formula is not None and file.function is None:
        with _blame(tree, "formula"):
            return Objective(Formula(file.formula, n, parameters), vectorized=True), file.formula
    if file.function is None or file.formula is not None:
        raise tree.error(("function",), "give either `formula` or `function`")
    own_code = ":" in file.function
    with _blame(tree, "function"):
        function, digest = load_function(file.function, tree.path.parent) if own_code else (None, "")
        function = function or _registered(file.function, n, parameters)
        _check_call(function, parameters)
    objective = Objective(functools.partial(function, **parameters), vectorized=file.vectorized or not own_code)
    return objective, f"{file.function} {digest}"


def _registered(name: str, n: int, parameters: dict[str, Any]) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        hint = f"write {name}:name" if name.endswith(".py") else suggestion(name, FUNCTIONS)
        raise ValueError(f"unknown function {name!r}; {hint}")
    function, dimension = FUNCTIONS[name]
    if dimension not in (None, n):
        raise ValueError(f"{name} has {dimension} variables, not {n}")
    if any(isinstance(value, list) for value in parameters.values()):
        raise ValueError(f"{name} takes no list as a parameter")
    return function


def _check_call(function: Callable[..., Any], parameters: dict[str, Any]) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    try:
        signature.bind("x", **parameters)
    except TypeError as error:
        raise ValueError(f"it cannot be called with x and these parameters: {error}") from error
