"""The objective of a problem file: its formula, model, function or command, with its parameters and data."""

import functools
import hashlib
import inspect
import itertools
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.errors import suggestion
from tunnelbench.fits.fit import Fit
from tunnelbench.inputs.data_files.header import MissingColumn
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.table import DataFile, Table
from tunnelbench.inputs.formulas.columns import formula_columns
from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.formulas.names import free_names, variable_names
from tunnelbench.inputs.formulas.squares import as_fit, model_tree
from tunnelbench.inputs.formulas.syntax import FormulaError, Node, parse, parse_expression
from tunnelbench.inputs.problems.catalogue import BUILT_IN
from tunnelbench.inputs.problems.command import read_command
from tunnelbench.inputs.user_code import check_code_is_allowed, load_function
from tunnelbench.solver.box import Array, Box, Parameter
from tunnelbench.solver.objective import Objective

# Points of the box at which a formula is tried, to tell whether some part of it is always infinite, or always 0.
PROBES = 64
_EQUALS = re.compile(r"(?<![<>=!~])=(?!=)")


class SigmaError(ValueError):
    """The fault lies in the key `sigma`."""


@dataclass(frozen=True)
class Loaded:
    objective: Objective
    # The text that defines f. It is empty for a Python function of the user's, which has `code` instead.
    formula: str
    variables: list[str] | None
    warnings: list[str] = field(default_factory=list)
    table: Table | None = None
    fit: Fit | None = None
    # A digest of the file that holds that function, and its name. For a command, see `Command`.
    code: str = ""
    compiled: Formula | None = None

    def data_digests(self) -> dict[str, str]:
        columns = self.table.columns if self.table else {}
        return {name: hashlib.sha256(values.data).hexdigest()[:16] for name, values in columns.items()}


def from_formula(
    text: str, box: Box, parameters: dict[str, Parameter], folder: Path, data: DataSource | None
) -> Loaded:
    try:
        tree, heading = parse(text)
        names = variable_names(tree, heading, box.n, box.names, parameters) if box.names or heading else None
        table = formula_columns(tree, box.n, names, parameters, _path(folder, data), data) if data else None
        formula = Formula(text, box.n, parameters | (table.columns if table else {}), box.names)
    except ValueError as error:
        # The = of a sum's index comes after a comma.
        if _EQUALS.search(text.partition(",")[0]) and (data or not re.match(r"\s*f\b", text)):
            raise ValueError(
                f"{error}. A formula is the number to minimize; to fit y = ... to data, use the key `model`"
            ) from error
        raise
    return _loaded(text, formula, box, table, as_fit(formula, parameters, table) if table else None)


def _probes(box: Box) -> Array:
    return box.at(np.random.default_rng(0).random((PROBES, box.n)))


@np.errstate(all="ignore")
def _idle_squares(fit: Fit, box: Box) -> int:
    idle = np.ones(fit.squares.count, dtype=bool)
    for probe in _probes(box):
        if idle.any():
            idle &= fit.squares.at(probe) == 0
    return int(idle.sum())


def from_model(
    text: str,
    sigma: str | None,
    absolute: bool,
    box: Box,
    parameters: dict[str, Parameter],
    folder: Path,
    data: DataSource | None,
) -> Loaded:
    if not (equals := _EQUALS.search(text)):
        raise ValueError("write the measured quantity, = and the model, as in y = a*exp(-k*t)")
    if data is None:
        raise ValueError("a model needs `data`, the file that holds the measurements")
    # Padded, so that a message counts its characters from the start of the whole text.
    measured = parse_expression(text[: equals.start()])
    model = parse_expression(" " * equals.end() + text[equals.end() :])
    try:
        errors = None if sigma is None else parse_expression(sigma)
    except FormulaError as error:
        raise SigmaError(str(error)) from error
    tree = model_tree(measured, model, errors)
    try:
        table = formula_columns(tree, box.n, box.names, parameters, _path(folder, data), data)
    except MissingColumn as error:
        if error.name not in free_names(measured):
            raise
        raise ValueError(
            f"the left side names {error.name!r}, but {error.reason}. Use one of those, or name the columns yourself "
            "with `columns` under `data`"
        ) from error
    formula = Formula(tree, box.n, parameters | table.columns, box.names)
    if not set(free_names(measured)) & set(table.columns):
        raise ValueError(f"the left side must be a column of {table.path.name}, or an expression of columns")
    _check_rows(formula, measured, table, ValueError, "the left side", np.isfinite)
    if errors:
        _check_rows(
            formula, errors, table, SigmaError, "a standard deviation", lambda each: (each > 0) & (each < np.inf)
        )
    fit = as_fit(formula, parameters, table, (measured, model, errors), text[: equals.start()].strip(), absolute)
    return _loaded(text if sigma is None else f"{text}; sigma = {sigma}", formula, box, table, fit)


@np.errstate(all="ignore")
def _check_rows(
    formula: Formula,
    node: Node,
    table: Table,
    fault: type[ValueError],
    what: str,
    allowed: Callable[[Any], Any],
) -> None:
    if formula.variables_in(node):
        raise fault(f"{what} may use columns and parameters, but no variable")
    values = formula.terms(node, formula.tree)(np.zeros((formula.n, 1)))[:, 0]
    for row in np.flatnonzero(~allowed(values)).tolist():
        place = f", as it is on line {table.lines[row]} of {table.path}" if any(free_names(node)) else ""
        raise fault(f"{what} cannot be {values[row]:g}{place}")


def _loaded(text: str, formula: Formula, box: Box, table: Table | None, fit: Fit | None) -> Loaded:
    objective = fit.squares if fit else formula
    if formula.infinite_part and not np.isfinite(objective(_probes(box).T)).any():
        raise formula.infinite_part
    warnings = list(table.warnings if table else ())
    # One square that is always 0 is normal: a curve through the origin has one.
    if fit and (idle := _idle_squares(fit, box)) > 1:
        warnings.append(
            f"{idle:,} of the squares seem to be 0 whatever the variables are, but count as points. To leave rows out, "
            "use `select` under `data`, or in a `formula` multiply the whole square by a weight of 0"
        )
    text = "".join(text.split())
    return Loaded(Objective(objective, vectorized=True), text, formula.variables, warnings, table, fit, "", formula)


def from_function(
    reference: str, box: Box, parameters: dict[str, Parameter], folder: Path, data: DataSource | None, vectorized: bool
) -> Loaded:
    own_code = ":" in reference
    function, digest = load_function(reference, folder) if own_code else (_registered(reference, box.n, parameters), "")
    table = _function_columns(function, parameters, _path(folder, data), data) if data else None
    arguments = parameters | (table.columns if table else {})
    _check_call(function, arguments)
    objective = Objective(functools.partial(function, **arguments), vectorized=vectorized or not own_code)
    warnings = table.warnings if table else []
    if own_code:
        return Loaded(objective, "", box.names, warnings, table, code=f"{digest} {reference.rpartition(':')[2]}")
    return Loaded(objective, reference, box.names, warnings, table)


def from_command(text: str, box: Box, parameters: dict[str, Parameter], folder: Path, timeout: float | None) -> Loaded:
    check_code_is_allowed(text)
    command = read_command(text, folder, box.labels(), parameters, timeout)
    unused = [f"{{{name}}}" for name in itertools.compress(box.labels(), box.free) if name not in command.names]
    warnings = [f"the command lacks {', '.join(unused)}, so the program is not told every variable"] if unused else []
    return Loaded(Objective(command), " ".join(command.words), box.names, warnings, code=command.digest)


def _path(folder: Path, data: DataSource) -> Path:
    return folder / data.file.replace("\\", "/")


def _function_columns(
    function: Callable[..., Any], parameters: Collection[str], path: Path, source: DataSource
) -> Table:
    """The columns that the function names as arguments, or all of them if it takes **kwargs."""
    _, *arguments = inspect.signature(function).parameters.values()
    named = [
        each
        for each in arguments
        if each.name not in parameters and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    file = DataFile(path, [each.name for each in named if each.default is each.empty], source)
    names = [each.name for each in named if file.header.matches(each.name)]
    if any(each.kind == each.VAR_KEYWORD for each in arguments):
        taken = file.header.positions([*names, *source.select.keys() - names]).values()
        names += [name for name in file.header.names if file.header.matches(name)[0] not in taken]
    if not names:
        raise ValueError(
            f"none of its arguments is a column of {path.name}, whose columns are {', '.join(file.header.names)}"
        )
    return file.read(names)


def _registered(name: str, n: int, parameters: dict[str, Parameter]) -> Callable[..., Any]:
    if name not in BUILT_IN:
        hint = f"write {name}:name" if name.endswith(".py") else suggestion(name, BUILT_IN)
        raise ValueError(f"unknown function {name!r}; {hint}")
    function, dimension = BUILT_IN[name]
    if dimension not in (None, n):
        raise ValueError(f"{name} has {dimension} variables, not {n}")
    if any(isinstance(value, list) for value in parameters.values()):
        raise ValueError(f"{name} takes no list as a parameter")
    return function


def _check_call(function: Callable[..., Any], parameters: Mapping[str, Parameter | Array]) -> None:
    try:
        # A compiled function may have no signature.
        with suppress(ValueError):
            inspect.signature(function).bind("x", **parameters)
    except TypeError as error:
        raise ValueError(f"it cannot be called with x and these parameters: {error}") from error
