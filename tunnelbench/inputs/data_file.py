"""Columns of numbers from a CSV file, as spreadsheets and instruments save them."""

import codecs
import csv
import itertools
import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from tunnelbench.errors import InputError
from tunnelbench.inputs.data_header import HEAD_LINES, Header, find_header, split_lines
from tunnelbench.inputs.data_numbers import NumberReader
from tunnelbench.inputs.data_source import DataSource
from tunnelbench.inputs.data_summaries import MAYBE_SUMMARY, SUMMARY, unlabelled_summary
from tunnelbench.inputs.text import marked_encoding
from tunnelbench.render.numbers import counted
from tunnelbench.solver.box import Array

MAX_ROWS = 2_000_000
MAX_BYTES = 300_000_000
# Of the lines that are left out, this many are named.
MOST_LISTED = 20
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV|VALUE|WERT|REF|NUM|NAME|NULL|#+$)|%|//)")
_MISSING = re.compile(r'[\s"]*(n/?a|nan|null|none|missing|#n/a|#nv|\.|\?)?[\s"]*', re.IGNORECASE)
_WORDS = re.compile(r'[\s"]*[^\W\d]')
_SAY_WHERE = "say where the data are with `first_line` and `last_line` under `data`"

# The number of a line, and its cells.
Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, Array]
    # The line of the file from which each row came.
    lines: Sequence[int]
    # The whole header of each column, by its name in the formula.
    headers: dict[str, str]
    # What was read and what was left out, in words.
    account: str
    warnings: list[str]


class DataFile:
    """`needed` are names that must be columns."""

    def __init__(self, path: Path, needed: Collection[str], source: DataSource | None = None) -> None:
        self.path, self._source = path, source or DataSource(file=path.name)
        try:
            self._encoding = self._survey()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        with self._open() as file:
            self.header: Header = find_header(path, list(itertools.islice(file, HEAD_LINES)), needed, self._source)

    def _survey(self) -> str:
        """Refuse a file that is too large, before any parsing. Returns its encoding."""
        if self.path.stat().st_size > MAX_BYTES:
            raise InputError(f"{self.path}: the file is larger than the limit of {MAX_BYTES:,} bytes")
        with self.path.open("rb") as file:
            start = file.read(4)
            if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
                raise InputError(f"{self.path}: this is a workbook, not text; save the sheet as CSV")
            encoding = marked_encoding(start)
            decoder, ends = codecs.getincrementaldecoder(encoding)(), {"\n": 0, "\r": 0}
            file.seek(0)
            while chunk := file.read(1 << 20):
                try:
                    text = decoder.decode(chunk)
                except UnicodeError as error:
                    if not encoding.startswith("utf-8"):
                        raise InputError(f"{self.path}: the file is damaged, or is not text") from error
                    # Digits are the same in every code page, so taking the wrong one can only garble a name.
                    encoding, decoder = "cp1252", codecs.getincrementaldecoder("cp1252")("replace")
                    text = decoder.decode(chunk)
                ends = {end: count + text.count(end) for end, count in ends.items()}
                if max(ends.values()) > MAX_ROWS + HEAD_LINES:
                    raise InputError(f"{self.path}: the file has more than the limit of {MAX_ROWS:,} rows")
        return encoding

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            yield file

    def read(self, names: Collection[str]) -> Table:
        """Only these columns are read, so the others may hold anything."""
        header, source = self.header, self._source
        positions = header.positions(names)
        self._values = {at: array("d") for at in positions.values()}
        self._numbers = NumberReader(header.delimiter, source.decimal)
        self._lines, self._dropped = array("i"), list[int]()
        above, below = self._read_rows()
        if not self._lines:
            raise InputError(
                f"{self.path}: there are no rows of data"
                + f" below the header on line {header.line}" * bool(header.line)
            )
        if doubt := self._numbers.doubt():
            raise self._error(*doubt)
        columns: dict[str, Array] = {name: np.frombuffer(self._values[at]) for name, at in positions.items()}
        for column in columns.values():
            column.flags.writeable = False
        if not source.last_line and (summary := unlabelled_summary(list(columns.values()))):
            cause = f"this row is the {summary[1]} of the rows above, so it may be no measurement"
            raise InputError(f"{self.path}, line {self._lines[summary[0]]}: {cause}; {_SAY_WHERE}")
        origins = ", ".join(f'{name} is column {at + 1} ("{header.cells[at]}")' for name, at in positions.items())
        span = f"lines {self._lines[0]} to {self._lines[-1]} of {self.path}"
        account = f"Read {counted(len(self._lines), 'row')} from {span}: {origins}."
        for lines, what in (
            (above, "as part of the header"),
            (self._dropped, "for a missing value"),
            (below, "as notes or summaries"),
        ):
            if lines:
                listed = ", ".join(map(str, lines[:MOST_LISTED])) + ", ..." * (len(lines) > MOST_LISTED)
                account += f" Left out {what}: {'lines' if lines[1:] else 'line'} {listed}."
        warnings = [
            f'{name} stands for all of "{header.cells[at]}" in {self.path.name}: its numbers are used as they are, and '
            "the sign or form in that header is not undone. To choose another name, use `columns` under `data`"
            for name, at in positions.items()
            if header.drops_meaning(at)
        ]
        headers = {name: header.cells[at] for name, at in positions.items()}
        return Table(self.path, columns, self._lines, headers, account, warnings)

    def _read_rows(self) -> tuple[list[int], list[int]]:
        """Returns the lines of text above the data, and those of notes and summaries below."""
        above: list[int] = []
        # Rows that are no data if only such rows follow them.
        doubtful: list[Line] = []
        numbered = False
        # Labels such as Total mean nothing in a file whose first row has one.
        categories = False
        for line, cells in self._rows():
            if not self._lines and not self._source.first_line and self._is_text(cells):
                above.append(line)
            elif self._lines and not self._source.last_line and self._may_be_note(cells, numbered, categories):
                doubtful.append((line, cells))
            else:
                for earlier in doubtful:
                    if SUMMARY.fullmatch(earlier[1][0]):
                        raise self._error(
                            earlier[0], 0, f"this row seems to sum up others, but more follow; {_SAY_WHERE}"
                        )
                    self._add(*earlier)
                doubtful = []
                self._add(line, cells)
                if len(self._lines) == 1:
                    numbered, categories = not _WORDS.match(cells[0]), any(map(_is_label, cells))
        complete = [(line, cells[0]) for line, cells in doubtful if self._is_complete(cells)]
        labels = [label for _, label in complete]
        surely = any(map(SUMMARY.fullmatch, labels)) or sum(bool(_WORDS.match(label)) for label in labels) > 1
        if complete and not (surely and len(set(labels)) == len(labels)):
            raise self._error(complete[0][0], 0, f"this row could be data or a summary; {_SAY_WHERE}")
        return above, [line for line, _ in doubtful]

    def _used(self, cells: list[str]) -> list[str]:
        return [cells[at] if at < len(cells) else "" for at in self._values]

    def _is_complete(self, cells: list[str]) -> bool:
        return all(map(NumberReader.looks_numeric, self._used(cells)))

    def _is_text(self, cells: list[str]) -> bool:
        """No used cell is a number, and that is not because a row of data lacks them all."""
        used = self._used(cells)
        lacking = all(map(_MISSING.fullmatch, used)) and len(cells) >= len(self.header.cells)
        return not (any(map(NumberReader.looks_numeric, used)) or lacking)

    def _may_be_note(self, cells: list[str], numbered: bool, categories: bool) -> bool:
        """`numbered` says that rows of data do not start with a word."""
        words = [cell for cell in cells if not cell[:1].isdigit() and not _MISSING.fullmatch(cell)]
        if not words:
            return False
        if not categories and (_is_label(cells[0]) or any(map(SUMMARY.fullmatch, words))):
            return True
        return bool(numbered and cells[0] in words and _WORDS.match(cells[0])) or self._is_text(cells)

    def _add(self, line: int, cells: list[str]) -> None:
        header, width, row = self.header, len(self.header.cells), []
        if len(cells) != width and (header.delimiter == " " or any(cell.strip() for cell in cells[width:])):
            advice = "; decimal commas need semicolons between the columns" * (header.delimiter == ",")
            cause = f"this row has {len(cells)} cells, and {'the header' if header.line else '`columns`'} has {width}"
            raise self._error(
                line, min(len(cells), width), f"{cause}{advice}. `columns` under `data` can name them all"
            )
        for at, cell in zip(self._values, self._used(cells), strict=True):
            try:
                row.append(self._numbers.read(cell, (line, at)))
            except ValueError as error:
                if not _MISSING.fullmatch(cell):
                    hint = "" if NumberReader.looks_numeric(cell) else f"; if this line is no data, {_SAY_WHERE}"
                    raise self._error(line, at, f"{error}{hint}") from error
                if self._source.missing != "drop":
                    remedy = f"to leave such rows out, write data: {{file: {self._source.file}, missing: drop}}"
                    raise self._error(line, at, f"{error}; {remedy}") from error
                self._dropped.append(line)
                return
        self._lines.append(line)
        for values, value in zip(self._values.values(), row, strict=True):
            values.append(value)

    def _rows(self) -> Iterator[Line]:
        """Without empty lines and comments."""
        line = above = max(self.header.line, (self._source.first_line or 1) - 1)
        with self._open() as file:
            try:
                for read, cells in split_lines(
                    itertools.islice(file, above, self._source.last_line), self.header.delimiter
                ):
                    line = above + read
                    if cells and cells[0][:1] in "#%/ " and _COMMENT.match(cells[0]):
                        if self._is_complete(cells) and len(cells) == len(self.header.cells):
                            raise self._error(
                                line,
                                0,
                                "this may be a comment or a row of data; remove the line or its first character",
                            )
                    elif cells and (cells[0] > "!" or "".join(cells).strip(" \t\xa0\x1a")):
                        yield line, cells
            except csv.Error as error:
                raise InputError(f"{self.path}, line {line + 1}: not valid CSV ({error}); check its quotes") from error

    def _error(self, line: int, column: int, message: str) -> InputError:
        name = f" ({self.header.cells[column]})" if self.header.cells[column : column + 1] else ""
        return InputError(f"{self.path}, line {line}, column {column + 1}{name}: {message}")


def _is_label(cell: str) -> bool:
    return bool(SUMMARY.fullmatch(cell) or MAYBE_SUMMARY.fullmatch(cell))
