"""What a results folder holds, and which run each of its tables shows."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tunnelbench.errors import InputError
from tunnelbench.inputs.tables.paper import PRINTED_ROWS
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.paper.earlier_releases import agree_across_processors, earlier_rows, is_edition_0
from tunnelbench.paper.results import AS_STATED_FILE, RUNS_FILE
from tunnelbench.render.output import SUFFIXES
from tunnelbench.runs.folder.cells import Column, Page, Table, read_page, table_differences, unplaced_numbers
from tunnelbench.runs.folder.files import generated_files, stored_text
from tunnelbench.runs.record import EDITION, Record
from tunnelbench.runs.run_table import runs_output

_FORMATS = {suffix: format for format, suffix in SUFFIXES.items()}


class KnownRun(NamedTuple):
    """A run that a stored table may show."""

    record: Record
    as_stated: bool
    is_earlier: bool = False


def read_runs(path: Path) -> dict[int, Record]:
    return {record.table: record for record in read_json(path, list[Record])}


def known_runs(fresh: Record, as_stated: Record) -> list[KnownRun]:
    """Today's two runs of a table, and then those of earlier releases."""
    return [
        KnownRun(fresh, as_stated=False),
        KnownRun(as_stated, as_stated=True),
        *(
            KnownRun((as_stated if stated else fresh).model_copy(update={"rows": rows}), stated, is_earlier=True)
            for stated, rows in earlier_rows(fresh.table)
        ),
    ]


class Contents:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names = generated_files(folder)
        self.runs = {name: read_runs(folder / name) for name in (RUNS_FILE, AS_STATED_FILE) if name in self.names}
        records = [record for runs in self.runs.values() for record in runs.values()]
        if any(record.edition > EDITION for record in records):
            raise InputError(f"{folder}: written by a newer tunnelbench; upgrade to use it")
        self.pages = {
            name: read_page(name, stored_text(folder / name))
            for name in self.names
            if name.endswith((".md", ".tex", ".csv"))
        }
        self.is_earlier = is_edition_0(records, self.pages)
        held = {record.table for record in records} | {
            int(name[6:8]) for name in self.names if name.startswith("table-")
        }
        # The tables that list others, as the summary does, count only where there are no runs.
        listing = [page for name, page in self.pages.items() if name == "tables.csv" or not held]
        held |= {int(cell.text) for page in listing for cell in page.column("table") if cell.text.isdecimal()}
        self.table_numbers = sorted(held & set(PRINTED_ROWS))

    @property
    def formats(self) -> set[str]:
        return {_FORMATS[suffix] for name in self.names if (suffix := Path(name).suffix) in _FORMATS}

    def stored_tables(self, number: int) -> Iterator[tuple[str, Table]]:
        """Each text file that holds the rows of this table, and those rows."""
        for name, page in self.pages.items():
            if name.startswith(f"table-{number:02}."):
                yield name, page.tables[0] if len(page.tables) == 1 else []
            elif name == "tables.csv":
                yield name, _lines_of_table(page, number)
            elif name == "tables.tex":
                runs = (table for table in page.tables if [head for head, _ in table[:2]] == ["iter", "x^0"])
                yield name, dict(zip(self.table_numbers, runs, strict=False)).get(number, [])

    def differences(self, table: PrintedTable, record: Record, *, final_only: bool = False) -> list[str]:
        """The cells, in any file, in which the rows of this table are not those of `record`."""
        tables = list(self.stored_tables(table.number))
        if stored := self.runs.get(RUNS_FILE, {}).get(table.number):
            tables.append((RUNS_FILE, _rows_as(".csv", stored)))
        found = []
        for name, cells in tables:
            suffix = ".csv" if name == RUNS_FILE else Path(name).suffix
            agree = agree_across_processors if self.is_earlier and suffix == ".csv" else None
            expected = _rows_as(suffix, record)
            if final_only:
                cells, expected = _final_value(cells), _final_value(expected)
            found += [f"{self.folder / name}{each}" for each in table_differences(cells, expected, agree=agree)]
        return found

    def unplaced_numbers(self, known: list[KnownRun]) -> Iterator[str]:
        """Earlier releases worded captions otherwise, but each number in them is one that a caption has today."""
        for name, page in self.pages.items():
            if name.startswith(f"table-{known[0].record.table:02}."):
                texts = (runs_output([run.record]).text(_FORMATS[Path(name).suffix]) for run in known)
                for cell in min((unplaced_numbers(page, read_page(name, text)) for text in texts), key=len)[:1]:
                    yield f"{self.folder / name}, line {cell.line}: no caption of this table has {cell.written}"

    def runs_shown(self, table: PrintedTable, known: list[KnownRun]) -> list[KnownRun]:
        """Those whose rows are the stored ones, in every file."""
        possible = [run for run in known if not (run.is_earlier and self.is_earlier is False)]
        return [run for run in possible if not self.differences(table, run.record)]


def _rows_as(suffix: str, record: Record) -> Table:
    page = read_page(suffix, runs_output([record]).text(_FORMATS[suffix]))
    return _lines_of_table(page, record.table) if suffix == ".csv" else page.tables[0]


def _final_value(table: Table) -> Table:
    return [Column(head, cells[-1:]) for head, cells in table if head == "fun" or head.startswith("f(")]


def _lines_of_table(page: Page, number: int) -> Table:
    """Without the columns that only tables of more variables fill."""
    chosen = [cell.text == str(number) for cell in page.column("table")]
    columns = (Column(head, list(itertools.compress(cells, chosen))) for head, cells in page.tables[0])
    return [column for column in columns if any(cell.text for cell in column.cells)]
