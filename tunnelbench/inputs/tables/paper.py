"""The 18 tables of Zhang, Fang and Wang, which are the table files in configs/tables/."""

from collections.abc import Iterable
from dataclasses import replace

from tunnelbench.errors import InputError
from tunnelbench.files import data_root
from tunnelbench.inputs.tables.candidates import named_forms
from tunnelbench.inputs.tables.table import PrintedTable, read_transcript

# How many rows each table has in the paper, so that a config or a row that is lost does not go unnoticed.
PRINTED_ROWS = dict(enumerate([3, 3, 1, 2, 2, 1, 1, 1, 2, 1, 4, 2, 2, 1, 2, 6, 2, 3], 1))
# The paper prints four decimals, and drops them where all are 0.
LAST_PLACE = 1e-4


def table_numbers(numbers: Iterable[int] = ()) -> list[int]:
    """These numbers of tables, each once, or all 18 if none is given."""
    wanted = list(dict.fromkeys(numbers)) or list(PRINTED_ROWS)
    for number in wanted:
        if number not in PRINTED_ROWS:
            raise InputError(f"there is no Table {number}; the paper has Tables 1 to {len(PRINTED_ROWS)}")
    return wanted


def load_tables(numbers: Iterable[int] = ()) -> list[PrintedTable]:
    return list(map(_load, table_numbers(numbers)))


def _load(number: int) -> PrintedTable:
    read = read_transcript(data_root() / "configs" / "tables" / f"table-{number:02}.yaml", LAST_PLACE)
    problem = named_forms(read, read.rows, read.file.problem or "", read.path.parent)[0]
    table = read.on(problem, read.rows).with_settings(problem)
    if table.file.table != number:
        fault = f"this file must hold Table {number}, not {table.file.table}"
    elif len(table.rows) != PRINTED_ROWS[number]:
        fault = f"the paper prints {PRINTED_ROWS[number]} row(s) in this table, not {len(table.rows)}"
    elif any(table.in_box(row, column) is None for row in table.rows for column in ("x0", "x")):
        fault = "a point is missing, has the wrong number of coordinates, or is outside the box"
    elif table.problem.minimum is None or not table.problem.method or table.problem.method.kind != "paper":
        fault = "its problem must state its `minimum`, and its `method` must be paper"
    else:
        # The note under each of these tables says what was inferred, and its record has no list of that.
        return replace(table, number=number, problem=replace(table.problem, inferred=[]))
    raise InputError(f"{table.path}: {fault}")
