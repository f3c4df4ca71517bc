"""Which names of a formula are columns of its data."""

from collections.abc import Collection
from pathlib import Path

from tunnelbench.inputs.data_files.header import Header, MissingColumn
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.table import DataFile, Table
from tunnelbench.inputs.formulas.names import SPECIAL_FUNCTIONS, free_names, is_built_in, is_surely_dimension, walk
from tunnelbench.inputs.formulas.syntax import Node


def formula_columns(
    tree: Node, n: int, variables: list[str] | None, parameters: Collection[str], path: Path, source: DataSource
) -> Table:
    used = list(dict.fromkeys(free_names(tree)))
    defined = [*parameters, *(variables or ())]
    built_in = [name for name in used if name not in defined and is_built_in(name, numbered=not variables)]
    others = [name for name in used if name not in defined and name not in built_in]
    # A name that is only ever called is a function, unless a column has it: t(i) is an entry of t.
    needed = [name for name in others if name in set(free_names(tree, calls=False))]
    try:
        file = DataFile(path, needed, source)
        header = file.header
        for name in used:
            if name in defined and name in header.names:
                raise ValueError(f"{name!r} is a column of {path.name}, and also a variable or parameter; rename one")
        called = [name for name in others if name not in needed]
        needed += [
            name for name in called if name in header.names or (name not in SPECIAL_FUNCTIONS and header.matches(name))
        ]
        taken = header.positions(needed).values()
    except MissingColumn as error:
        if (indexed := tree.with_subscripts([error.name])) != tree:
            return formula_columns(indexed, n, variables, parameters, path, source)
        unused = [name for name in variables or () if name not in used]
        if unused:
            raise ValueError(f"{error}. The bounds name {', '.join(unused)}, which the formula never uses") from error
        raise
    for name in built_in:
        if set(header.matches(name)) - set(taken):
            _refuse_if_ambiguous(name, tree, n, built_in, header)
            needed.append(name)
        elif name == "n" and not is_surely_dimension(tree):
            column = "y" if "y" in needed or not needed else needed[-1]
            raise ValueError(
                f"with data, n could be several things. For the number of rows, write len({column}). "
                f"For a parameter to fit, give n its `bounds`. For the number of variables, write {n}"
            )
    if not needed:
        raise ValueError(f"it uses no column of {path.name}, whose columns are {', '.join(header.names)}")
    return file.read(needed)


def _refuse_if_ambiguous(name: str, tree: Node, n: int, built_in: list[str], header: Header) -> None:
    """Refuse a built-in name that also fits a column, unless the formula shows which is meant."""
    if name in ("x", "X"):
        indexed = any(node.kind != "name" and node.text == name for node in walk(tree))
        ambiguous = (n == 1 or indexed) and not any(each[1:].isdecimal() for each in built_in)
    elif name == "e":
        # e^2 is the square of the column, and e^(-k*t) is most likely the exponential.
        raised = [node.children for node in walk(tree) if node.kind == "power" and node.children[0].text == name]
        ambiguous = name not in header.names or any(exponent.kind != "number" for _, exponent in raised)
    else:
        ambiguous = True
    if ambiguous:
        remedy = "rename the column with `columns` under `data`, or name the variables in `bounds`"
        if name == "e":
            remedy = "write the exponential as exp(...), and the column as its header spells it"
        raise ValueError(f"{name!r} could be the column of {header.path.name} or have its usual meaning; {remedy}")
