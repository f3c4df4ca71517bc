"""Problem files: their keys, and the way from one to a `Problem`."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from tunnelbench.errors import InputError, suggestion
from tunnelbench.execution.handling import Handling
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.formulas.names import VARIABLE
from tunnelbench.inputs.methods.lookup import find_method
from tunnelbench.inputs.problems.constraints import read_constraint
from tunnelbench.inputs.problems.objective import Loaded, ObjectiveReader
from tunnelbench.inputs.problems.problem import TOLERANCE_IN_WORDS, Problem, minimum_rounding
from tunnelbench.inputs.text.numbers import split_vector
from tunnelbench.inputs.text.schema import (
    ANY_CASE,
    AS_LIST,
    ONLY_MINIMIZES,
    BoundPairs,
    Coordinates,
    Number,
    Parameters,
    Whole,
    blame,
    blame_lookup,
    from_text,
    read_file,
    settings_schema,
)
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.box import MAX_DIMENSION, Array, Box, Parameter, refuse_ambiguous
from tunnelbench.solver.settings import option_names
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.validation import whole_number

OPTION_KEYS = option_names("paper")
DATA_SUFFIXES = (".csv", ".tsv", ".dat", ".xls", ".xlsx")


class ProblemFile(settings_schema(PaperSettings)):  # type: ignore[misc]
    synonyms = {"budget": "maxfun"}
    advice = ONLY_MINIMIZES | dict.fromkeys(
        ("rows", "table", "problem"), "this looks like a table file, which is for audit, check, tables and sweep"
    )

    format_version: Literal["1"] = "1"
    name: str | None = None
    number: str | None = None
    formula: str | None = None
    function: str | None = None
    command: str | None = None
    command_timeout: Number | None = None
    model: str | None = None
    sigma: str | None = None
    absolute_sigma: bool | None = None
    data: DataSource | None = None
    vectorized: bool = False
    parameters: Parameters | None = None
    bounds: BoundPairs
    constraints: Annotated[list[str], AS_LIST] = []
    log: Annotated[list[str], from_text(split_vector)] | None = None
    dim: Whole | None = None
    x0: Coordinates | None = None
    minimum: Number | None = None
    minimizer: Coordinates | None = None
    method: str | None = None
    maxfun: Whole | None = None
    seed: Whole = 0
    maxtime: Number | None = None
    journal: str | None = None
    workers: Whole = 1
    batch: Whole | None = None
    on_error: Annotated[Literal["stop", "skip"], ANY_CASE] = "stop"


def read_problem(path: Path, dim: int | None = None, changes: Mapping[str, Parameter] | None = None) -> Problem:
    """The problem in `path`, in another dimension or with other parameter values if they are given."""
    try:
        file, tree = read_file(path, ProblemFile)
    except InputError as error:
        if path.suffix.lower() not in DATA_SUFFIXES or not path.is_file():
            raise
        raise InputError(
            f"{path} looks like data, and what is needed here is a problem file. To fit the data, write a YAML file "
            f"with three lines such as `model: y = a*t + b`, `bounds: {{a: [0, 9], b: [0, 9]}}` and `data: {path.name}`"
        ) from error
    box = written = _box(file, tree)
    # The paper's minima hold for every dimension and parameter; a user's need not.
    keeps_minimum = file.number or (not changes and dim in (None, box.n))
    if dim is not None and dim != box.n:
        if len(set(box.pairs())) > 1 or box.names:
            raise InputError(f"{path}: its variables have different bounds or names, so its dimension stays {box.n}")
        box = Box(box.lower[:1].repeat(dim), box.upper[:1].repeat(dim), open_ended=True)
    parameters = _parameters(file, tree, changes or {})
    loaded = _objective(file, tree, box, parameters)
    if not (box.is_finite or loaded.fit):
        index = int(np.isinf([box.lower, box.upper]).any(axis=0).argmax())
        raise tree.error(
            ("bounds", box.names[index] if box.names else index),
            "bounds: a bound must be finite, since the whole box is searched. Only a fit to data may have inf",
        )
    box.names = loaded.variables
    constraints = []
    for index, text in enumerate(file.constraints):
        with blame(tree, "constraints", index):
            constraints.append(read_constraint(text, box, parameters | loaded.columns))
    if file.log is not None:
        with blame(tree, "log"):
            box.choose_log(_log_choice(box, file.log))
    x0, minimizer = (_point(file, tree, key, written, box.n) for key in ("x0", "minimizer"))
    options = file.model_dump(include=set(OPTION_KEYS), exclude_none=True)
    for key, value in file:
        with blame(tree, key):
            if key in options:
                PaperSettings(**{key: value})
            elif key in ("maxtime", "workers"):
                Handling(**{key: value})
            elif key == "batch" and value is not None:
                AdaptiveSettings(batch=value)
            elif key in ("maxfun", "seed") and value is not None:
                whole_number(key, value, int(key == "maxfun"))
    objective_key = "command" if file.command else "model" if file.model else "formula"
    unused = loaded.compiled.warnings([each.excess for each in constraints]) if loaded.compiled else []
    warnings = [(objective_key, warning) for warning in unused + loaded.warnings]
    if keeps_minimum and minimum_rounding(file.minimum):
        warnings.append(
            ("minimum", f"minimum: if it is rounded, give more digits, since solved means {TOLERANCE_IN_WORDS}")
        )
    with blame_lookup(tree, "method"):
        method = find_method(file.method, path.parent) if file.method else None
    journal = path.parent / file.journal if file.journal else None
    digests = {name: hashlib.sha256(values.data).hexdigest()[:16] for name, values in loaded.columns.items()}
    return Problem(
        name=" ".join((file.name or path.stem).split()),
        objective=loaded.objective,
        box=box,
        x0=x0,
        minimum=file.minimum if keeps_minimum else None,
        minimizer=minimizer if keeps_minimum else None,
        parameters=parameters,
        method=method,
        options=options,
        maxfun=file.maxfun,
        seed=file.seed,
        batch=file.batch,
        handling=Handling(file.maxtime, journal, file.workers, file.on_error),
        number=file.number,
        definition={"formula": loaded.formula, "variables": box.names, "parameters": parameters, "data": digests},
        code=loaded.code,
        warnings=[str(tree.error((key,), warning)) for key, warning in warnings],
        data_account=loaded.table.account if loaded.table else "",
        fit=loaded.fit,
        constraints=constraints,
        form=" ".join((file.formula or "").split()),
    )


def _log_choice(box: Box, names: list[str]) -> bool | list[int]:
    labels = box.labels()
    if (word := " ".join(names).lower()) in ("true", "yes", "false", "no") and names[0] not in labels:
        return word in ("true", "yes")
    for name in names:
        if name not in labels:
            raise ValueError(f"log names {name!r}, which is no variable; {suggestion(name, labels)}")
    return [labels.index(name) for name in names]


def _box(file: ProblemFile, tree: YamlTree) -> Box:
    if isinstance(file.bounds, dict):
        for name, (low, high) in file.bounds.items():
            with blame(tree, "bounds", name):
                if not name.isidentifier():
                    raise ValueError(f"{name!r} cannot be the name of a variable; use letters, digits and _")
                Box([low], [high], [name], open_ended=True)
        if file.dim not in (None, len(file.bounds)):
            raise tree.error(("dim",), f"dim is {file.dim}, but the bounds name {len(file.bounds)} variables")
        with blame(tree, "bounds"):
            lower, upper = np.reshape(list(file.bounds.values()), (-1, 2)).T
            return Box(lower, upper, list(file.bounds), open_ended=True)
    pairs = file.bounds
    if file.dim is not None:
        with blame(tree, "dim"):
            whole_number("dim", file.dim, 1, MAX_DIMENSION)
            if len(pairs) not in (1, file.dim):
                raise ValueError(f"dim is {file.dim}, but there are {len(pairs)} pairs of bounds")
        pairs = pairs * (file.dim // len(pairs))
    with blame(tree, "bounds", next((index for index, (low, high) in enumerate(pairs) if low > high), 0)):
        refuse_ambiguous(np.array(pairs), "{{x1: [{}, {}], x2: [{}, {}]}}")
        return Box(*np.reshape(pairs, (-1, 2)).T, open_ended=True)


def _point(file: ProblemFile, tree: YamlTree, key: str, box: Box, n: int) -> Array | None:
    """The point under this key. Only one with equal coordinates carries over to another dimension `n`."""
    if getattr(file, key) is None:
        return None
    with blame(tree, key):
        point = place_in(box, getattr(file, key), key)
    return point if n == box.n else point[:1].repeat(n) if (point == point[0]).all() else None


def place_in(box: Box, coordinates: Sequence[float] | Mapping[str, float], what: str) -> Array:
    """A point from a list, from one number for every coordinate, or from a mapping by name.

    A variable that the mapping leaves out is at its centre.
    """
    if isinstance(coordinates, Mapping):
        names = box.labels()
        for name in coordinates:
            if name not in names:
                raise ValueError(f"{what} names {name!r}, which is no variable; {suggestion(name, names)}")
        coordinates = [coordinates.get(name, centre) for name, centre in zip(names, box.at(0.5).tolist(), strict=True)]
    return box.checked_point(list(coordinates) * box.n if len(coordinates) == 1 else coordinates, what)


def _parameters(file: ProblemFile, tree: YamlTree, changes: Mapping[str, Parameter]) -> dict[str, Parameter]:
    declared = file.parameters or {}
    for name in declared:
        is_numbered_variable = name == "x" or (name.startswith("x") and VARIABLE.fullmatch(name))
        if not name.isidentifier() or (is_numbered_variable and isinstance(file.bounds, list)):
            raise tree.error(("parameters", name), f"{name!r} cannot be the name of a parameter")
    for name in changes:
        if name not in declared:
            raise InputError(f"{file.name or tree.path} has no parameter {name!r}; {suggestion(name, declared)}")
    parameters = {**declared, **changes}
    for name, value in parameters.items():
        if isinstance(value, list) and len(set(map(np.shape, value))) > 1:
            raise tree.error(("parameters", name), f"the rows of the matrix {name} differ in their number of entries")
    return parameters


def _objective(file: ProblemFile, tree: YamlTree, box: Box, parameters: dict[str, Parameter]) -> Loaded:
    for name in set(parameters) & set(box.names or ()):
        raise tree.error(("parameters", name), f"{name!r} is both a variable and a parameter")
    given = [key for key in ("formula", "model", "function", "command") if getattr(file, key) is not None]
    if len(given) != 1:
        raise tree.error(
            tuple(given[-1:]), "give one of `formula`, `function` and `command`, or for a fit to data, `model`"
        )
    if file.sigma is not None and file.model is None:
        raise tree.error(("sigma",), "`sigma` goes with `model`; write the fit as model: y = ...")
    if file.absolute_sigma and file.sigma is None:
        raise tree.error(("absolute_sigma",), "`absolute_sigma` says how to take `sigma`, which is not given")
    if file.command_timeout is not None and (file.command is None or file.command_timeout <= 0):
        raise tree.error(
            ("command_timeout",), "`command_timeout` goes with `command`, and is a number of seconds above 0"
        )
    for key in ("data", "vectorized"):
        if file.command is not None and getattr(file, key):
            raise tree.error((key,), f"`{key}` does not go with `command`, whose program gets only one point at a time")
    reader = ObjectiveReader(tree, box, parameters, file.data)
    with blame(tree, given[0]):
        if file.command is not None:
            return reader.command(file.command, file.command_timeout)
        if file.formula is not None:
            return reader.formula(file.formula)
        if file.model is not None:
            return reader.model(file.model, file.sigma, absolute=file.absolute_sigma is not False)
        return reader.function(str(file.function), file.vectorized)
