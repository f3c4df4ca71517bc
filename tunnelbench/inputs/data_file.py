"""Columns of numbers from a CSV file, as spreadsheets and instruments save them."""

import codecs
import csv
import itertools
import re
from array import array
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from tunnelbench.errors import InputError
from tunnelbench.inputs.data_header import Header, find_header, split_lines
from tunnelbench.inputs.data_numbers import NumberReader
from tunnelbench.inputs.text import marked_encoding
from tunnelbench.solver.box import Array

MAX_ROWS = 2_000_000
MAX_BYTES = 300_000_000
# The header must be among this many lines.
HEAD_LINES = 1000
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV|VALUE|WERT|REF|NUM|NAME|NULL|#+$)|%|//)")
_TOTAL = re.compile(r"(grand )?(total|totals|sum|mean|average|avg):?", re.IGNORECASE)


class DataFile:
    """`needed` are names that must be columns. They tell the header from any title above it."""

    def __init__(self, path: Path, needed: Collection[str]) -> None:
        self.path = path
        try:
            self._encoding = self._survey()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        with self._open() as file:
            self.header: Header = find_header(path, list(itertools.islice(file, HEAD_LINES)), needed)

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

    def read(self, names: Collection[str]) -> dict[str, Array]:
        """Only these columns are read, so the others may hold anything."""
        header = self.header
        columns = {name: (header.position(name), array("d")) for name in names}
        numbers, width, line, last = NumberReader(header.delimiter), len(header.cells), 0, list[str]()
        targets = list(columns.values())
        for line, cells in self._rows():
            if cells[0][:1] in "#%/ " and _COMMENT.match(cells[0]):
                if (
                    all(at < len(cells) and numbers.looks_numeric(cells[at]) for at, _ in targets)
                    and len(cells) == width
                ):
                    raise self._error(
                        line, 0, "this may be a comment or a row of data; remove the line or its first character"
                    )
                continue
            if len(cells) != width and (header.delimiter == " " or any(cell.strip() for cell in cells[width:])):
                advice = "; decimal commas need semicolons between the columns" * (header.delimiter == ",")
                raise self._error(
                    line, min(len(cells), width), f"this row has {len(cells)} cells, and the header has {width}{advice}"
                )
            for at, values in targets:
                try:
                    values.append(numbers.read(cells[at] if at < len(cells) else "", (line, at)))
                except ValueError as error:
                    raise self._error(line, at, str(error)) from error
            last = cells
        if not last:
            raise InputError(f"{self.path}: there are no rows of data below the header on line {header.line}")
        if doubt := numbers.doubt():
            raise self._error(*doubt)
        for at in (at for at, cell in enumerate(last) if _TOTAL.fullmatch(cell.strip())):
            raise self._error(line, at, "the last row seems to sum up the others; remove it")
        found: dict[str, Array] = {name: np.frombuffer(values) for name, (_, values) in columns.items()}
        for column in found.values():
            column.flags.writeable = False
        return found

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        line = above = self.header.lines_above_data
        with self._open() as file:
            try:
                for read, cells in split_lines(itertools.islice(file, above, None), self.header.delimiter):
                    line = above + read
                    if cells and (cells[0] > "!" or "".join(cells).strip(" \t\xa0\x1a")):
                        yield line, cells
            except csv.Error as error:
                raise InputError(f"{self.path}, line {line + 1}: not valid CSV ({error}); check its quotes") from error

    def _error(self, line: int, column: int, message: str) -> InputError:
        name = f" ({self.header.cells[column]})" if self.header.cells[column : column + 1] else ""
        return InputError(f"{self.path}, line {line}, column {column + 1}{name}: {message}")
