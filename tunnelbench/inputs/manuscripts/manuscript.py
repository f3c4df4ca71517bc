"""From a manuscript to those of its tables that print values of f."""

import itertools
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.manuscripts.grid import UNCLOSED, Grid
from tunnelbench.inputs.manuscripts.heads import Columns, read_heads
from tunnelbench.inputs.manuscripts.latex import latex_grids
from tunnelbench.inputs.manuscripts.lines import csv_grids, markdown_grids, text_grids
from tunnelbench.inputs.tables.file import RowEntry, TableFile, cell_text
from tunnelbench.inputs.tables.rows import MAX_ROWS, read_rows
from tunnelbench.inputs.tables.table import Transcript
from tunnelbench.inputs.text.characters import MAX_FILE_BYTES, decode, plain

SUFFIXES = (".tex", ".md", ".txt", ".csv", ".tsv")
MAX_TABLES = 100
# A caption may be a paragraph, and a verdict must stay readable.
LONGEST_NAME = 70
# A cell of the body: a number or a point, with no word in it.
_NUMERIC = re.compile(r"[\W_]*(\d|π|pi)(pi|[\W\d_eEπxT⁰¹²³ᵀ])*")
# "f(3, 2) = 0" and "0 at (3, 2)" hold both a point and its value.
_POINT_AND_VALUE = re.compile(
    r"f\w*(?P<x>\(.*\)) ?[=≈] ?(?P<fun>.+)|(?P<value>.+?) (?:at|@) (?:x\W*= ?)?(?P<at>[(\[].*)"
)


def read_manuscript(path: Path, variables: Sequence[str] = ()) -> tuple[list[Transcript], dict[str, str]]:
    """The file's tables, and why each of the others was passed over. `variables` are those of a named problem."""
    text = re.sub(r"\r+\n?", "\n", decode(read_bytes(path, MAX_FILE_BYTES))).replace("\xa0", " ")
    readers = {".tex": latex_grids, ".md": markdown_grids, ".txt": text_grids}
    reader = readers.get(path.suffix.lower(), lambda text: csv_grids(text, path))
    grids = list(itertools.islice(reader(text), MAX_TABLES + 1))
    if len(grids) > MAX_TABLES:
        raise InputError(f"{path}: the file has more than the limit of {MAX_TABLES} tables")
    tables, passed_over = [], {}
    for grid in grids:
        name = textwrap.shorten(grid.caption, LONGEST_NAME, placeholder="…").rstrip(".")
        name = f"“{name}”" if name else "The table"
        name += f" at line {grid.line}" if grids[1:] or not grid.caption else ""
        try:
            tables.append(_transcript(path, name, grid, variables))
        except ValueError as error:
            passed_over[name] = str(error)
    return tables, passed_over


def _transcript(path: Path, name: str, grid: Grid, variables: Sequence[str]) -> Transcript:
    try:
        columns, body, width = _parts(grid.rows, variables)
    except ValueError as error:
        # Papers on design problems often give each method a column, and each variable a row.
        try:
            columns, body, width = _parts(list(map(list, zip(*grid.rows, strict=True))), variables)
        except ValueError:
            raise error from None
    if len(body) > MAX_ROWS:
        raise ValueError(f"it has more than the limit of {MAX_ROWS} rows")
    used = [*(columns.roles.get(role) for role in ("x0", "x", "fun")), *columns.variables]
    numbers = [cell for row in body for place, cell in enumerate(row) if place in used]
    entries = _entries(body, columns, width, _has_decimal_commas(numbers))
    file = TableFile.model_construct(name=name, rows=entries)
    rows = read_rows(entries, lambda index, key, error: str(error), by_variable=bool(columns.variables))
    return Transcript(path, file, rows, None, value_head=columns.value_head)


def _parts(rows: list[list[str]], variables: Sequence[str]) -> tuple[Columns, list[list[str]], int]:
    """The columns, the body and the width. The heads are the rows above the first that has a number."""
    count = next((at for at, row in enumerate(rows) if at and any(map(_is_numeric, row))), 0)
    width = max(map(len, rows[:count]), default=0)
    # A title, or the name of a group of rows, has one text across the table.
    heads = [row for row in rows[:count] if len(row) == width and len(set(row) - {""}) > 1] or rows[:1]
    body = [
        row for row in rows[count:] if row not in heads and (len(set(row) - {""}) > 1 or any(map(_is_numeric, row)))
    ]
    if not count or len(heads[0]) != width:
        raise ValueError("it has no numbers below a row of heads")
    by_column = [list(dict.fromkeys(filter(None, cells))) for cells in zip(*heads, strict=True)]
    cells = [[_split(cell)[1] for cell in row] for row in body if len(row) == width]
    first = [next(filter(cell_text, column), "") for column in zip(*cells, strict=True)]
    return read_heads(by_column, first or [""] * width, variables), body, width


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(plain(_split(cell)[1])))


def _split(cell: str) -> tuple[str, str]:
    """The point that a cell holds beside a value, and the rest."""
    both = _POINT_AND_VALUE.fullmatch(cell)
    return (both["x"] or both["at"], both["fun"] or both["value"]) if both else ("", cell)


def _has_decimal_commas(cells: list[str]) -> bool:
    with_comma = [cell for cell in cells if re.fullmatch(r"[^,(\[]*\d,\d[^,]*", cell)]
    if any(re.search(r"\d\.\d", cell) for cell in cells) or not with_comma:
        return False
    if all(re.fullmatch(r"\D?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma):
        raise ValueError(f"the comma in {with_comma[0]!r} could mark decimals or thousands; write it without")
    return True


def _plain_numbers(cell: str, has_decimal_commas: bool) -> str:
    if not has_decimal_commas:
        return re.sub(r"[, ]", "", cell) if re.fullmatch(r"\D?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", plain(cell)) else cell
    is_list = plain(cell)[:1] in "([" and not re.search(";|, ", cell)
    return cell if is_list else re.sub(r"(?<=\d),(?=\d)", ".", cell)


def _entries(body: list[list[str]], columns: Columns, width: int, has_decimal_commas: bool) -> list[RowEntry]:
    entries: list[dict[str, Any]] = []
    for row in body:
        if len(row) != width:
            # It is kept, as a value that cannot be read.
            entries.append({"fun": " | ".join(row)})
            continue
        cells = {role: row[place] for role, place in columns.roles.items()}
        point, cells["fun"] = _split(cells["fun"])
        for key in cells.keys() & {"x0", "x", "fun"}:
            cells[key] = _plain_numbers(cells[key], has_decimal_commas)
        coordinates = [cell_text(_plain_numbers(row[place], has_decimal_commas)) for place in columns.variables]
        if coordinates and all(coordinates):
            point = f"({'; '.join(map(str, coordinates))})"
        entry: dict[str, Any] = {key: cell_text(cell) for key, cell in (cells | {"x": cells.get("x") or point}).items()}
        entry["dim"] = int(cells["dim"]) if cells.get("dim", "").isdecimal() else None
        last = entries[-1] if entries else {}
        # A name that spans several rows stands only in the first, and a long point goes on in the next line.
        if cells.get("problem") == "":
            entry |= {"problem": last.get("problem"), "dim": entry["dim"] or last.get("dim")}
        if unclosed := [key for key in ("x0", "x") if UNCLOSED.search(last.get(key) or "")]:
            last |= {key: cell_text(f"{last[key] or ''} {entry[key] or ''}") for key in [*unclosed, "fun"]}
        else:
            entries.append(entry)
    return [RowEntry.model_construct(**entry) for entry in entries]
