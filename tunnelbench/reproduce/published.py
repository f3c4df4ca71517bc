"""The paper's tables as printed, from configs/tables/."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tunnelbench.errors import InputError
from tunnelbench.files import data_root
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.text.numbers import parse_number, parse_vector
from tunnelbench.inputs.text.schema import Drop, Number, Parameters, Schema, Whole, read_file
from tunnelbench.runs.record import Record, prepare, to_record
from tunnelbench.solver.box import Array
from tunnelbench.solver.paper.directions import check_directions
from tunnelbench.solver.paper.settings import PaperSettings

# How many rows each table has in the paper, so that a config or a row that is lost does not go unnoticed.
PRINTED_ROWS = dict(enumerate([3, 3, 1, 2, 2, 1, 1, 1, 2, 1, 4, 2, 2, 1, 2, 6, 2, 3], 1))
# Half a unit in the fourth decimal, to which the paper prints coordinates and most values.
ROUNDING = 5e-5
# Minimizers closer than this in every coordinate are the same: both sides stop loosely.
SAME_POINT = 3e-3
# A step starts at such a minimizer and ends on a multiple of 0.001, so its end may be off by two of those.
SAME_START = 2e-3
# One unit in the fourth decimal. A descent that stops loosely ends up to about 1e-6 above its minimum.
SAME_VALUE = 1e-4
# Stored with each run. It is raised whenever a release changes the rows, and the earlier rows then go into
# folder/earlier_runs.csv. Up to version 0.3.0 none was stored.
EDITION = 1
Column = Literal["x0", "q", "r", "x", "fun"]


class Misprint(Schema):
    field: Column
    correction: str
    reason: str


class PrintedRow(Schema):
    x0: str
    q: str
    r: str
    x: str
    fun: str
    misprint: Misprint | None = None
    # What `check` may expect of a descent from the printed x0.
    descent: Literal["robust", "fragile", "differs"] = "robust"
    # Whether a run from the table's first x0 gives this row's x0 and x*, and the other cells that then differ.
    reproduces: bool = True
    differs: tuple[Literal["q", "r", "fun"], ...] = ()
    # Whether such a run, if it reproduces the row, also gives every printed digit of x0, x* and f.
    exact: bool = True

    def corrected(self, field: str) -> str:
        return self.misprint.correction if self.misprint and self.misprint.field == field else getattr(self, field)


class Inferred(Schema):
    """Settings that the paper does not state. They hold for a whole table."""

    directions: str = "spherical"
    ray_step: Number | None = None
    drop: Drop | None = None


class TableFile(Schema):
    table: Whole
    problem: str
    parameters: Parameters | None = None
    K: Whole
    inferred: Inferred = Inferred()
    rounding_decides_path: bool = False
    rows: list[PrintedRow]


@dataclass(frozen=True)
class PublishedRow:
    printed: PrintedRow
    x0: Array
    q: float
    r: float
    x: Array
    fun: float

    def values(self) -> dict[str, float | list[float]]:
        return {"x0": self.x0.tolist(), "q": self.q, "r": self.r, "x": self.x.tolist(), "fun": self.fun}

    def ends_at(self, x: Array, within: float = SAME_POINT) -> bool:
        """With ROUNDING as `within`, this means to every printed digit."""
        return bool(np.abs(x - self.x).max() <= within)

    @property
    def fun_rounding(self) -> float:
        """Half a unit of the last printed digit. A bare integer is read as having four zero decimals."""
        exponent = int(Decimal(self.printed.corrected("fun")).as_tuple().exponent)
        return ROUNDING if exponent == 0 else 10.0**exponent / 2


@dataclass(frozen=True)
class PublishedTable:
    path: Path
    file: TableFile
    rows: list[PublishedRow]
    # Holds the first row's x0, q and r and nothing else of the table.
    problem: Problem

    @property
    def number(self) -> int:
        return self.file.table

    def with_options(self, options: Mapping[str, object]) -> "PublishedTable":
        return replace(self, problem=replace(self.problem, options=dict(options)))

    def as_stated(self) -> "PublishedTable":
        """With only what the paper's text gives."""
        return self.with_options({key: self.problem.options[key] for key in ("K", "q", "r")})

    def run(self) -> Record:
        search = prepare(self.problem)
        record = to_record(self.problem, search, search.run())
        return record.model_copy(update={"table": self.number, "edition": EDITION})


def table_numbers(numbers: Iterable[int] = ()) -> list[int]:
    """These numbers, each once, or all."""
    wanted = list(dict.fromkeys(numbers)) or list(PRINTED_ROWS)
    for number in wanted:
        if number not in PRINTED_ROWS:
            raise InputError(f"there is no Table {number}; the paper has Tables 1 to {len(PRINTED_ROWS)}")
    return wanted


def load_tables(numbers: Iterable[int] = ()) -> list[PublishedTable]:
    folder = data_root() / "configs" / "tables"
    return [_read_table(folder / f"table-{number:02}.yaml", number) for number in table_numbers(numbers)]


def _read_table(path: Path, number: int) -> PublishedTable:
    file, tree = read_file(path, TableFile)
    if file.table != number:
        raise tree.error(("table",), f"this file must hold Table {number}, not {file.table}")
    if len(file.rows) != PRINTED_ROWS[number]:
        raise tree.error(
            ("rows",), f"the paper prints {PRINTED_ROWS[number]} row(s) in this table, not {len(file.rows)}"
        )
    rows: list[PublishedRow] = []
    for index, printed in enumerate(file.rows):
        try:
            x0, x = (np.array(parse_vector(printed.corrected(field))) for field in ("x0", "x"))
            q, r, fun = (parse_number(printed.corrected(field)) for field in ("q", "r", "fun"))
            if not x.size == x0.size == (rows[0].x0 if rows else x0).size:
                raise ValueError("the points of a table must have the same dimension")
        except ValueError as error:
            raise tree.error(("rows", index), str(error)) from error
        rows.append(PublishedRow(printed, x0, q, r, x, fun))
    first = rows[0]
    options: dict[str, Any] = {"K": file.K, "q": first.q, "r": first.r} | file.inferred.model_dump(exclude_none=True)
    try:
        problem = find_problem(file.problem, first.x0.size, file.parameters)
        check_directions(PaperSettings(**options), first.x0.size)
        for row in rows:
            problem.box.checked_point(row.x0)
            problem.box.checked_point(row.x, "x")
        if problem.minimum is None or problem.method.kind != "paper":
            raise ValueError(f"the problem {file.problem} must state its `minimum`, and `method: paper`")
    except (ValueError, InputError) as error:
        raise tree.error((), str(error)) from error
    return PublishedTable(path, file, rows, replace(problem, x0=first.x0, options=options, inferred=[]))
