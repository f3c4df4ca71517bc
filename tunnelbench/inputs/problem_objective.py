"""The objective of a problem file: its formula or function, with its parameters and data."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tunnelbench.catalog.registry import FUNCTIONS
from tunnelbench.errors import suggestion
from tunnelbench.inputs.data_file import DataFile
from tunnelbench.inputs.formula import Formula
from tunnelbench.inputs.formula_names import free_names, is_built_in, variable_names, walk
from tunnelbench.inputs.formula_syntax import parse
from tunnelbench.inputs.user_code import load_function
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Objective


@dataclass(frozen=True)
class Loaded:
    objective: Objective
    # Changes whenever the formula, the code or the data do.
    definition: str
    variables: list[str] | None
    warnings: list[str] = field(default_factory=list)


def from_formula(
    text: str, n: int, variables: list[str] | None, parameters: dict[str, Any], data: Path | None
) -> Loaded:
    columns = _formula_columns(text, n, variables, parameters, data) if data else {}
    formula = Formula(text, n, parameters | columns, variables)
    named = f" {variables}" if variables else ""
    return Loaded(
        Objective(formula, vectorized=True), text + named + _digest(columns), formula.variables, formula.warnings()
    )


def _formula_columns(
    text: str, n: int, variables: list[str] | None, parameters: dict[str, Any], path: Path
) -> dict[str, Array]:
    tree, heading = parse(text)
    variables = variable_names(tree, heading, n, variables, parameters) if variables or heading else None
    used = list(dict.fromkeys(free_names(tree)))
    defined = [name for name in used if name in parameters or name in (variables or ())]
    built_in = [name for name in used if name not in defined and is_built_in(name, numbered=not variables)]
    needed = [name for name in used if name not in defined and name not in built_in]
    file = DataFile(path, needed)
    for name in (name for name in defined if name in file.header.names):
        raise ValueError(f"{name!r} is a column of {path.name}, and also a variable or parameter; rename one")
    for name in (name for name in built_in if file.header.matches(name)):
        as_variables = n == 1 or any(node.kind != "name" and node.text == name for node in walk(tree))
        if name not in ("x", "X") or (as_variables and not any(each[1:].isdecimal() for each in built_in)):
            raise ValueError(
                f"{name!r} could be the column of {path.name} or have its usual meaning; rename the column, "
                "or if it is one of the variables, name those in `bounds`"
            )
        needed.append(name)
    if not needed:
        raise ValueError(f"it uses no column of {path.name}, whose columns are {', '.join(file.header.names)}")
    return file.read(needed)


def from_function(
    reference: str,
    folder: Path,
    n: int,
    variables: list[str] | None,
    parameters: dict[str, Any],
    data: Path | None,
    vectorized: bool,
) -> Loaded:
    own_code = ":" in reference
    function, digest = load_function(reference, folder) if own_code else (_registered(reference, n, parameters), "")
    columns = _function_columns(function, parameters, data) if data else {}
    _check_call(function, parameters | columns)
    objective = Objective(functools.partial(function, **parameters, **columns), vectorized=vectorized or not own_code)
    return Loaded(objective, f"{reference} {digest}{_digest(columns)}", variables)


def _function_columns(function: Callable[..., Any], parameters: Collection[str], path: Path) -> dict[str, Array]:
    """The columns that the function names as arguments, or all of them if it takes **kwargs."""
    _, *arguments = inspect.signature(function).parameters.values()
    named = [
        each
        for each in arguments
        if each.name not in parameters and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    file = DataFile(path, [each.name for each in named if each.default is each.empty])
    names = [each.name for each in named if file.header.matches(each.name)]
    if any(each.kind == each.VAR_KEYWORD for each in arguments):
        taken = {file.header.position(name) for name in names}
        names += [name for name in file.header.names if file.header.position(name) not in taken]
    if not names:
        raise ValueError(
            f"none of its arguments is a column of {path.name}, whose columns are {', '.join(file.header.names)}"
        )
    return file.read(names)


def _digest(columns: dict[str, Array]) -> str:
    return "".join(f" {name}:{hashlib.sha256(values.data).hexdigest()}" for name, values in columns.items())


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
