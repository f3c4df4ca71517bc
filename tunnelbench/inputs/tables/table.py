"""A printed table: its rows, and the problem and method behind them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.inputs.methods.lookup import find_method
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.digits import span
from tunnelbench.inputs.tables.file import TableFile, without_transposes
from tunnelbench.inputs.tables.rows import MAX_ROWS, PrintedRow, read_rows
from tunnelbench.inputs.text.schema import blame, blame_lookup, read_file
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.settings import PaperSettings

# Minimizers closer than this in every coordinate are the same: both sides stop loosely.
SAME_POINT = 3e-3
# A step starts at such a minimizer and ends on a multiple of 0.001, so its end may be off by two of those.
SAME_START = 2e-3
# One unit in the fourth decimal. A descent that stops loosely ends up to about 1e-6 above its minimum.
SAME_VALUE = 1e-4


@dataclass(frozen=True)
class Transcript:
    """A table as it is printed, before its problems are known."""

    path: Path
    file: TableFile
    rows: list[PrintedRow]
    # For placing errors. A table of a manuscript has none.
    tree: YamlTree | None
    # In a manuscript, the head of the column that was taken for f, unless that is plain.
    value_head: str = field(default="", kw_only=True)

    @property
    def name(self) -> str:
        return " ".join((self.file.name or (f"Table {self.file.table}" if self.file.table else self.path.stem)).split())

    @property
    def is_run(self) -> bool:
        """Whether its rows are the steps of one run, and not results of rival methods or on several problems."""
        return not any(row.label or row.problem or row.dim for row in self.file.rows)

    def on(self, problem: Problem, rows: Sequence[PrintedRow]) -> "PrintedTable":
        """These rows of the table, as a table on this problem."""
        return PrintedTable(self.path, self.file, [row.in_dimension(problem.box.n) for row in rows], self.tree, problem)


@dataclass(frozen=True)
class PrintedTable(Transcript):
    # Holds the first row's x0, q and r and nothing else of the rows.
    problem: Problem
    # Its number among the 18 tables, or 0 for any other.
    number: int = 0
    is_as_stated: bool = False

    def unit(self, x: Array) -> Array:
        """For each variable, what counts as a length of 1 in our tolerances near x.

        That is 1, or less in a small box. A positive variable is judged at its own size, if that is less or it is
        on a log scale.
        """
        box = self.problem.box
        unit = np.minimum(box.upper - box.lower, np.where(box.lower > 0, np.minimum(x, 1), 1))
        unit[box.log or []] = x[box.log or []]
        return unit

    def tolerances(self, row: PrintedRow) -> dict[str, Any]:
        """How far a loose descent may be from each cell, and still be the same."""
        loose: dict[str, Any] = {"fun": SAME_VALUE}
        for key, same in (("x0", SAME_START), ("x", SAME_POINT)):
            if row.rounding[key].size == self.problem.box.n:
                loose[key] = same * self.unit(np.abs(getattr(row, key)))
        # Where few digits are printed, a value that is nearly the same may round to the next one.
        return {key: np.maximum(loose[key], row.rounding[key] + loose[key] / 2) for key in loose}

    def arrives(self, row: PrintedRow, x: Array, *, exactly: bool = False) -> bool:
        """Whether this is the row's x*, or even has every printed digit of it."""
        return bool((np.abs(x - row.x) <= (row.rounding if exactly else self.tolerances(row))["x"]).all())

    def in_box(self, row: PrintedRow, column: str) -> Array | None:
        """The row's x0 or x, unless it is missing, has the wrong length, or stands for no point of the box."""
        box = self.problem.box
        point = getattr(row, column)
        if point is None or point.size != box.n:
            return None
        low, high = span(point, row.rounding[column])
        return np.clip(point, box.lower, box.upper) if (low <= box.upper).all() and (high >= box.lower).all() else None

    def as_stated(self) -> "PrintedTable":
        return replace(self, problem=self.problem.as_stated(), is_as_stated=True)

    def with_settings(self, source: Problem) -> "PrintedTable":
        """The table with its file's start, method and settings, which take the place of those of the `source`."""
        file, tree, first = self.file, self.tree, self.rows[0]
        if tree is None:
            return replace(self, problem=replace(self.problem, method=None))
        with blame_lookup(tree, "method"):
            method = find_method(file.method, self.path.parent) if file.method else None
        # What was inferred from the paper's own rows says nothing of another table.
        own = {name: value for name, value in source.options.items() if name not in source.inferred}
        stated = file.settings(inferred=False) | {key: value for key in ("q", "r") if (value := getattr(first, key))}
        if method and method.kind == "auxiliary":
            method = method.with_options({name: value for name, value in stated.items() if method.takes(name)})
        inferred = file.settings(inferred=True)
        for name, value in (stated | inferred).items():
            in_row = name in ("q", "r") and getattr(first, name)
            with blame(tree, *(("inferred", name) if name in inferred else ("rows", 0, name) if in_row else (name,))):
                PaperSettings(**{name: value})
        problem = replace(
            self.problem,
            x0=self.in_box(first, "x0"),
            method=method,
            options=own | stated | inferred,
            inferred=list(inferred),
            unstated=list(inferred),
        )
        return replace(self, problem=problem)


def read_transcript(path: Path, last_place: float | None = None) -> Transcript:
    """The table of a table file. If `last_place` is known, each whole number is read with that many zero decimals."""
    file, tree = read_file(path, TableFile, without_transposes)
    if not 1 <= len(file.rows) <= MAX_ROWS:
        raise tree.error(("rows",), f"a table must have from 1 to {MAX_ROWS} rows, not {len(file.rows):,}")

    def refuse(index: int, key: str, error: ValueError) -> str:
        raise tree.error(("rows", index, key), f"row {index + 1}, {key}: {error}") from error

    return Transcript(path, file, read_rows(file.rows, refuse, last_place), tree)
