"""Columns of numbers from a CSV file, as spreadsheets and instruments save them."""

import csv
import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.data_files.header import HEAD_LINES, Header, find_header, split_lines
from tunnelbench.inputs.data_files.rows import SAY_WHERE, Line, RowReader
from tunnelbench.inputs.data_files.selection import Selection
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.summaries import unlabelled_summary
from tunnelbench.inputs.text.characters import decode_or_guess
from tunnelbench.render.numbers import counted
from tunnelbench.solver.box import Array

MAX_ROWS = 2_000_000
MAX_BYTES = 300_000_000
# Of the lines that are left out, this many are named.
MOST_LISTED = 20
# A column whose range is a smaller fraction of its values has fewer than five digits left to vary in.
LEAST_VARIATION = 1e-11
# What loggers and archives write for a missing value: runs of nines, the ends of 16 bits, and instruments' overloads.
_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(2, 10) for decimals in range(4)]
USUAL_CODES = [*_NINES[4:], *np.negative(_NINES), -999.25, -32768, -32767, 32767, 65535, 9.9e37, 9.91e37, -1e30, 1e30]
# Such a number is taken for a code if it lies this many times the range of its column's other values away from them.
FAR_OUTSIDE = 2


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
        self.path = path
        self._source = source or DataSource(file=path.name)
        self._text, is_guess = _read(path, self._source.encoding)
        self.header: Header = find_header(path, list(self._text_lines(0, HEAD_LINES)), needed, self._source, is_guess)

    def _text_lines(self, start: int, stop: int | None) -> Iterator[str]:
        """The lines, one at a time, since a list of them would take several times the memory of the text."""
        return (match[0] for match in itertools.islice(re.finditer(r".*\n|.+", self._text), start, stop))

    def read(self, names: Collection[str]) -> Table:
        """Read the columns of these names. The others may hold anything."""
        header = self.header
        positions = self.header.positions(names)
        rows = RowReader(header, self._source, positions.values())
        selection = Selection(header, self._source, positions.values(), self._lines()) if self._source.select else None
        rows.read(selection.filter(self._lines()) if selection else self._lines())
        if not rows.lines:
            place = f" below the header on line {header.line}" if header.line else ""
            place = " that have all the labels of `select`" if selection else place
            raise InputError(f"{self.path}: there are no rows of data{place}")
        columns = {name: rows.column(at) for name, at in positions.items()}
        for name, column in columns.items():
            self._refuse_codes(column, rows.lines, positions[name])
        if not self._source.last_line and (summary := unlabelled_summary(list(columns.values()))):
            cause = f"this row is the {summary[1]} of the rows above, so it may be no measurement"
            raise InputError(f"{self.path}, line {rows.lines[summary[0]]}: {cause}; {SAY_WHERE}")
        warnings = [
            f'{name} stands for all of "{header.cells[at]}" in {self.path.name}: its numbers are used as they are, and '
            "the sign or form in that header is not undone. To choose another name, use `columns` under `data`"
            for name, at in positions.items()
            if header.drops_meaning(at)
        ]
        warnings += [
            f"{name} varies only in its last digits, which are rounded when {self.path.name} is read. That can spoil "
            "the values and errors of a fit, so subtract the common part in the file itself"
            for name, column in columns.items()
            if 0 < np.ptp(column) < LEAST_VARIATION * abs(column[0])
        ]
        headers = {name: header.cells[at] for name, at in positions.items()}
        account = self._account(rows, positions)
        if selection:
            warnings += selection.warnings()
            account += f" Left out by `select`: {counted(selection.left_out, 'line')}."
        return Table(self.path, columns, rows.lines, headers, account, warnings)

    def _refuse_codes(self, column: Array, lines: Sequence[int], position: int) -> None:
        is_code = np.isin(column, USUAL_CODES) & ~np.isin(column, self._source.real)
        if is_code.any() and (rest := column[~is_code]).size:
            gaps = np.maximum(rest.min() - column, column - rest.max())
            for row in np.flatnonzero(is_code & (gaps > FAR_OUTSIDE * np.ptp(rest))):
                code = f"{column[row]:.12g}"
                cause = f"{code} lies far outside the rest of its column, and is a usual code for a missing value"
                remedy = f"under `data`, write missing: [{code}] to leave such rows out, or real: [{code}] to keep them"
                raise self.header.error(lines[int(row)], position, f"{cause}; {remedy}")

    def _account(self, rows: RowReader, positions: dict[str, int]) -> str:
        origins = ", ".join(f'{name} is column {at + 1} ("{self.header.cells[at]}")' for name, at in positions.items())
        span = f"lines {rows.lines[0]} to {rows.lines[-1]} of {self.path}"
        sentences = [f"Read {counted(len(rows.lines), 'row')} from {span}: {origins}."]
        reasons = {
            "as part of the header": rows.above,
            "for a missing value": rows.dropped,
            "as notes or summaries": rows.below,
        }
        for reason, lines in reasons.items():
            if lines:
                listed = ", ".join(map(str, lines[:MOST_LISTED])) + (", ..." if lines[MOST_LISTED:] else "")
                sentences.append(f"Left out {reason}: {'lines' if lines[1:] else 'line'} {listed}.")
        return " ".join(sentences)

    def _lines(self) -> Iterator[Line]:
        """The lines below the header that are not empty, as cells."""
        line = above = max(self.header.line, (self._source.first_line or 1) - 1)
        try:
            for read, cells in split_lines(self._text_lines(above, self._source.last_line), self.header.delimiter):
                line = above + read
                if cells and (cells[0] > "!" or "".join(cells).strip(" \t\xa0\x1a")):
                    yield line, cells
        except csv.Error as error:
            raise InputError(f"{self.path}, line {line + 1}: not valid CSV ({error}); check its quotes") from error


def _read(path: Path, encoding: str | None) -> tuple[str, bool]:
    """The text of a data file, and whether its code page is a guess. One that is too large is refused unparsed."""
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook, not text; save the sheet as CSV")
    text, is_guess = decode_or_guess(raw, encoding)
    if "\0" in text[:2] or (encoding and is_guess):
        raise InputError(f"{path}: the file is damaged, or is not text, or needs another `encoding` under `data`")
    if max(map(text.count, "\r\n")) > MAX_ROWS + HEAD_LINES:
        raise InputError(f"{path}: the file has more than the limit of {MAX_ROWS:,} rows")
    return text.replace("\r\n", "\n").replace("\r", "\n"), is_guess
