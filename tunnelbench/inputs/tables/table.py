"""A printed table: its rows as numbers, with their rounding, and the problem and method behind them."""

import statistics
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.inputs.methods.lookup import find_method
from tunnelbench.inputs.methods.method import Method
from tunnelbench.inputs.problems.lookup import any_dimension, find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.digits import Precision
from tunnelbench.inputs.tables.file import RowEntry, TableFile, read_table_file
from tunnelbench.inputs.text.numbers import parse_number, split_vector
from tunnelbench.inputs.text.schema import blame, blame_lookup
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.validation import whole_number

# The audit of a row takes 4·n² evaluations for its curvature, and a few descents.
MAX_ROWS = 200
MAX_VARIABLES = 100
# Minimizers closer than this in every coordinate are the same: both sides stop loosely.
SAME_POINT = 3e-3
# A step starts at such a minimizer and ends on a multiple of 0.001, so its end may be off by two of those.
SAME_START = 2e-3
# One unit in the fourth decimal. A descent that stops loosely ends up to about 1e-6 above its minimum.
SAME_VALUE = 1e-4


@dataclass(frozen=True)
class PrintedRow:
    entry: RowEntry
    x0: Array | None
    q: float | None
    r: float | None
    x: Array
    fun: float
    # For x0, x and fun: how far each printed number may be from the one that was computed.
    rounding: dict[str, Any]

    def values(self) -> dict[str, Any]:
        start = None if self.x0 is None else self.x0.tolist()
        return {"x0": start, "q": self.q, "r": self.r, "x": self.x.tolist(), "fun": self.fun}


@dataclass(frozen=True)
class PrintedTable:
    path: Path
    file: TableFile
    rows: list[PrintedRow]
    # Holds the first row's x0, q and r and nothing else of the rows.
    problem: Problem
    # Its number among the 18 tables, or 0 for any other.
    number: int = 0
    is_as_stated: bool = False

    @property
    def name(self) -> str:
        return " ".join((self.file.name or (f"Table {self.file.table}" if self.file.table else self.path.stem)).split())

    @property
    def method(self) -> Method | None:
        return self.problem.method if self.problem.method_is_stated else None

    @property
    def unit(self) -> Array:
        """For each variable, what counts as a length of 1 in our tolerances: 1, or the box's width if that is less."""
        return np.minimum(self.problem.box.upper - self.problem.box.lower, 1)

    def tolerances(self, row: PrintedRow) -> dict[str, Any]:
        """How far a loose descent may be from each cell, and still be the same."""
        loose: dict[str, Any] = {"x0": SAME_START * self.unit, "x": SAME_POINT * self.unit, "fun": SAME_VALUE}
        fitting = [key for key in loose if np.shape(loose[key]) == np.shape(row.rounding[key])]
        # Where few digits are printed, a value that is nearly the same may round to the next one.
        return {key: np.maximum(loose[key], row.rounding[key] + loose[key] / 2) for key in fitting}

    def arrives(self, row: PrintedRow, x: Array, *, exactly: bool = False) -> bool:
        """Whether this is the row's x*, or even has every printed digit of it."""
        return bool((np.abs(x - row.x) <= (row.rounding if exactly else self.tolerances(row))["x"]).all())

    def in_box(self, row: PrintedRow, column: str) -> Array | None:
        """The row's x0 or x, unless it is missing, has the wrong length, or lies outside by more than its rounding."""
        box = self.problem.box
        point = getattr(row, column)
        if point is None or point.size != box.n:
            return None
        inside = np.clip(point, box.lower, box.upper)
        return inside if (np.abs(inside - point) <= row.rounding[column]).all() else None

    def as_stated(self) -> "PrintedTable":
        return replace(self, problem=self.problem.as_stated(), is_as_stated=True)


def read_table(path: Path, last_place: float | None = None) -> PrintedTable:
    """If `last_place` is known, each whole number is read with that many zero decimals."""
    file, tree = read_table_file(path)
    if not 1 <= len(file.rows) <= MAX_ROWS:
        raise tree.error(("rows",), f"a table must have from 1 to {MAX_ROWS} rows, not {len(file.rows):,}")
    rows = _rows(file, tree, last_place)
    table = PrintedTable(path, file, rows, _problem(file, tree, rows))
    return replace(table, problem=replace(table.problem, x0=table.in_box(rows[0], "x0")))


def _rows(file: TableFile, tree: YamlTree, last_place: float | None) -> list[PrintedRow]:
    texts = [
        {key: split_vector(entry.corrected(key)) for key in ("x0", "x")}
        | {key: [text] if (text := entry.corrected(key)) else [] for key in ("q", "r", "fun")}
        for entry in file.rows
    ]
    numbers: list[dict[str, list[float]]] = [{} for _ in texts]
    for index, cells in enumerate(texts):
        for key, cell in cells.items():
            with blame(tree, "rows", index, key, about=f"row {index + 1}, {key}"):
                numbers[index][key] = list(map(parse_number, cell))
                whole_number("the number of coordinates", len(cell), int(key == "x"), MAX_VARIABLES)
    of_x = Precision(text for cells in texts for text in cells["x"])
    precisions = {key: Precision((text for cells in texts for text in cells[key]), of_x.last_place) for key in texts[0]}
    rows = []
    for entry, cells, values in zip(file.rows, texts, numbers, strict=True):
        rounding = {
            key: np.array(
                [precisions[key].rounding(*pair, last_place) for pair in zip(cells[key], values[key], strict=True)]
            )
            for key in ("x0", "x", "fun")
        }
        q, r = (next(iter(values[key]), None) for key in ("q", "r"))
        x0 = np.array(values["x0"]) if values["x0"] else None
        rounding["fun"] = rounding["fun"].item()
        rows.append(PrintedRow(entry, x0, q, r, np.array(values["x"]), values["fun"][0], rounding))
    return rows


def _problem(file: TableFile, tree: YamlTree, rows: list[PrintedRow]) -> Problem:
    """Its method is the table's, and never the one that the problem's own file names."""
    folder = tree.path.parent
    dim = file.dim
    if dim is None and any_dimension(file.problem):
        dim = statistics.mode(point.size for row in rows for point in (row.x, row.x0) if point is not None)
    with blame_lookup(tree, "problem"):
        problem = find_problem(
            file.problem, dim and whole_number("dim", dim, 1, MAX_VARIABLES), file.parameters, folder
        )
        whole_number("the dimension", problem.box.n, 1, MAX_VARIABLES)
    with blame_lookup(tree, "method"):
        method = find_method(file.method or "adaptive", folder)
    stated = file.settings(inferred=False) | {key: value for key in ("q", "r") if (value := getattr(rows[0], key))}
    if method.kind == "auxiliary":
        method = method.with_options({name: value for name, value in stated.items() if method.takes(name)})
    inferred = file.settings(inferred=True)
    for name, value in (stated | inferred).items():
        in_row = name in ("q", "r") and getattr(rows[0], name)
        with blame(tree, *(("inferred", name) if name in inferred else ("rows", 0, name) if in_row else (name,))):
            PaperSettings(**{name: value})
    # What was inferred from the paper's own rows says nothing of another table.
    own = {name: value for name, value in problem.options.items() if name not in problem.inferred}
    return replace(
        problem,
        method=method,
        method_is_stated=file.method is not None,
        options=own | stated | inferred,
        inferred=list(inferred),
        unstated=list(inferred),
    )
