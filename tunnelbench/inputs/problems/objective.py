"""The objective of a problem file: its formula, model, function or command, with its parameters and data."""

import functools
import inspect
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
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
from tunnelbench.inputs.formulas.syntax import Node, parse, parse_expression
from tunnelbench.inputs.problems.catalogue import BUILT_IN
from tunnelbench.inputs.problems.command import read_command
from tunnelbench.inputs.text.schema import blame
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.inputs.user_code import check_code_is_allowed, load_function
from tunnelbench.solver.box import Array, Box, Parameter
from tunnelbench.solver.objective import Objective

# Points of the box at which a formula is tried, to tell whether some part of it is always infinite, or always 0.
PROBES = 64
_EQUALS = re.compile(r"(?<![<>=!~])=(?!=)")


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

    @property
    def columns(self) -> dict[str, Array]:
        return self.table.columns if self.table else {}


@dataclass(frozen=True)
class ObjectiveReader:
    """Reads the key that defines f, given the rest of its file. A fault in that key raises ValueError."""

    yaml: YamlTree
    box: Box
    parameters: dict[str, Parameter]
    data: DataSource | None

    def formula(self, text: str) -> Loaded:
        box, parameters, data = self.box, self.parameters, self.data
        try:
            tree, heading = parse(text)
            names = variable_names(tree, heading, box.n, box.names, parameters) if box.names or heading else None
            table = formula_columns(tree, box.n, names, parameters, self._path(data), data) if data else None
            formula = Formula(text, box.n, parameters | (table.columns if table else {}), box.names)
        except ValueError as error:
            # The = of a sum's index comes after a comma.
            if _EQUALS.search(text.partition(",")[0]) and (data or not re.match(r"\s*f\b", text)):
                advice = "A formula is the number to minimize; to fit y = ... to data, use the key `model`"
                raise ValueError(f"{error}. {advice}") from error
            raise
        return _loaded(text, formula, box, table, as_fit(formula, parameters, table) if table else None)

    def model(self, text: str, sigma: str | None, absolute: bool) -> Loaded:
        box, parameters, data = self.box, self.parameters, self.data
        if not (equals := _EQUALS.search(text)):
            raise ValueError("write the measured quantity, = and the model, as in y = a*exp(-k*t)")
        if data is None:
            raise ValueError("a model needs `data`, the file that holds the measurements")
        # Padded, so that a message counts its characters from the start of the whole text.
        measured = parse_expression(text[: equals.start()])
        model = parse_expression(" " * equals.end() + text[equals.end() :])
        with blame(self.yaml, "sigma"):
            errors = None if sigma is None else parse_expression(sigma)
        tree = model_tree(measured, model, errors)
        try:
            table = formula_columns(tree, box.n, box.names, parameters, self._path(data), data)
        except MissingColumn as error:
            if error.name not in free_names(measured):
                raise
            advice = "Use one of those, or name the columns yourself with `columns` under `data`"
            raise ValueError(f"the left side names {error.name!r}, but {error.reason}. {advice}") from error
        formula = Formula(tree, box.n, parameters | table.columns, box.names)
        if not set(free_names(measured)) & set(table.columns):
            raise ValueError(f"the left side must be a column of {table.path.name}, or an expression of columns")
        _check_rows(formula, measured, table, "the left side")
        if errors:
            with blame(self.yaml, "sigma"):
                _check_rows(formula, errors, table, "a standard deviation", above=0)
        fit = as_fit(formula, parameters, table, (measured, model, errors), text[: equals.start()].strip(), absolute)
        return _loaded(text if sigma is None else f"{text}; sigma = {sigma}", formula, box, table, fit)

    def function(self, reference: str, vectorized: bool) -> Loaded:
        box, parameters, data = self.box, self.parameters, self.data
        if ":" in reference:
            function, digest = load_function(reference, self.yaml.path.parent)
            text, code = "", f"{digest} {reference.rpartition(':')[2]}"
        else:
            function = _registered(reference, box.n, parameters)
            text, code = reference, ""
        table = _function_columns(function, parameters, self._path(data), data) if data else None
        arguments = parameters | (table.columns if table else {})
        _check_call(function, arguments)
        objective = Objective(functools.partial(function, **arguments), vectorized=vectorized or not code)
        return Loaded(objective, text, box.names, table.warnings if table else [], table, code=code)

    def command(self, text: str, timeout: float | None) -> Loaded:
        check_code_is_allowed(text)
        labels = self.box.labels()
        command = read_command(text, self.yaml.path.parent, labels, self.parameters, timeout)
        unused = ", ".join(f"{{{name}}}" for name in compress(labels, self.box.free) if name not in command.names)
        warnings = [f"the command lacks {unused}, so the program is not told every variable"] if unused else []
        return Loaded(Objective(command), " ".join(command.words), self.box.names, warnings, code=command.digest)

    def _path(self, data: DataSource) -> Path:
        return self.yaml.path.parent / data.file.replace("\\", "/")


@np.errstate(all="ignore")
def _check_rows(formula: Formula, node: Node, table: Table, what: str, above: float = -np.inf) -> None:
    """Refuse a part of a model unless it is a finite constant in each row of the data, and is `above` a limit."""
    if formula.variables_in(node):
        raise ValueError(f"{what} may use columns and parameters, but no variable")
    values = formula.terms(node, formula.tree)(np.zeros((formula.n, 1)))[:, 0]
    for row in np.flatnonzero(~np.isfinite(values) | (values <= above)).tolist():
        place = f", as it is on line {table.lines[row]} of {table.path}" if any(free_names(node)) else ""
        raise ValueError(f"{what} cannot be {values[row]:g}{place}")


def _loaded(text: str, formula: Formula, box: Box, table: Table | None, fit: Fit | None) -> Loaded:
    objective = fit.squares if fit else formula
    probes = box.at(np.random.default_rng(0).random((PROBES, box.n)))
    if formula.infinite_part and not np.isfinite(objective(probes.T)).any():
        raise formula.infinite_part
    warnings = list(table.warnings if table else ())
    # One square that is always 0 is normal: a curve through the origin has one.
    if fit and (idle := _idle_squares(fit, probes)) > 1:
        warnings.append(
            f"{idle:,} of the squares seem to be 0 whatever the variables are, but count as points. To leave rows out, "
            "use `select` under `data`, or in a `formula` multiply the whole square by a weight of 0"
        )
    text = "".join(text.split())
    return Loaded(Objective(objective, vectorized=True), text, formula.variables, warnings, table, fit, "", formula)


@np.errstate(all="ignore")
def _idle_squares(fit: Fit, probes: Array) -> int:
    idle = np.ones(fit.squares.count, dtype=bool)
    for probe in probes:
        if idle.any():
            idle &= fit.squares.at(probe) == 0
    return int(idle.sum())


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
