"""Sorts the lines below a header into data, further header lines, notes and summaries."""

import itertools
import re
from array import array
from collections.abc import Iterable

import numpy as np

from tunnelbench.inputs.data_files.header import HEAD_LINES, Header
from tunnelbench.inputs.data_files.numbers import NumberReader, looks_numeric
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.summaries import MAYBE_SUMMARY, SUMMARY
from tunnelbench.solver.box import Array

# What a spreadsheet writes for a formula that failed, in any language: #DIV/0!, #WERT!, #NAME?, #N/A, Err:502.
_SPREADSHEET_ERROR = r"#[¡¿]?[^\W\d][\w/]*[!?]|#n/[adb]|#nv|err:\d+"
COMMENT = re.compile(rf"\s*(?!({_SPREADSHEET_ERROR}|##+)\s*$)(#|%|//)", re.IGNORECASE)
_MISSING = re.compile(rf'[\s"]*(n/?a|nan|null|none|missing|\.|\?|{_SPREADSHEET_ERROR})?[\s"]*', re.IGNORECASE)
# 2024-01-31, 31.01.2024, 1/31/24 or 12:30, with anything after it.
_DATE_OR_TIME = re.compile(r'[\s"]*(\d{4}-\d\d\b|\d{1,4}([-/.])\d\d?\2\d{1,4}(?!\d)|\d\d?:\d\d)')
_WORDS = re.compile(r'[\s"]*[^\W\d]')
SAY_WHERE = "say where the data are with `first_line` and `last_line` under `data`"

# The number of a line, and its cells.
Line = tuple[int, list[str]]


class RowReader:
    def __init__(self, header: Header, source: DataSource, positions: Iterable[int]) -> None:
        self.header = header
        self._source = source
        self._numbers = NumberReader(header.delimiter, source.decimal)
        self._positions = list(dict.fromkeys(positions))
        # The numbers of the used columns, row after row, and the line of each row.
        self._values = array("d")
        self.lines = array("i")
        codes = source.missing if isinstance(source.missing, tuple) else ()
        self._text_codes = {code.strip().lower() for code in codes}
        self._numeric_codes = {NumberReader(",").read(code, (0, 0)) for code in codes if looks_numeric(code)}
        # The lines that were left out: text above the data, rows with a missing value, and notes below.
        self.above: list[int] = []
        self.dropped: list[int] = []
        self.below: list[int] = []

    def read(self, rows: Iterable[Line]) -> None:
        # Rows that are no data if only such rows follow them.
        undecided: list[Line] = []
        numbered = False
        # Labels such as Total mean nothing in a file whose first row has one.
        categories = False
        rows = iter(rows)
        header = self.header
        width = len(header.cells)
        for line, cells in rows:
            if self.lines and not undecided and len(cells) == width and (numbers := self._numbers.plain_row(cells)):
                self._keep(line, [numbers[at] for at in self._positions])
                continue
            if cells[0][:1] in "#%/ " and COMMENT.match(cells[0]):
                if self._is_complete(cells) and len(cells) == width:
                    remedy = "remove the line or its first character"
                    raise header.error(line, 0, f"this may be a comment or a row of data; {remedy}")
                continue
            if not self.lines and not self._source.first_line and self._is_text(cells):
                self.above.append(line)
            elif self.lines and not self._source.last_line and self._may_be_note(cells, numbered, categories):
                undecided.append((line, cells))
            else:
                for earlier, row in undecided:
                    if SUMMARY.fullmatch(row[0]):
                        raise header.error(earlier, 0, f"this row seems to sum up others, but more follow; {SAY_WHERE}")
                    self._add(earlier, row)
                undecided = []
                if not self.lines:
                    self._refuse_numbers_above_the_data(line, cells, rows)
                self._add(line, cells)
                if len(self.lines) == 1:
                    numbered = not _WORDS.match(cells[0])
                    categories = any(map(_is_label, cells))
        complete = [(line, cells[0]) for line, cells in undecided if self._is_complete(cells)]
        labels = [label for _, label in complete]
        surely = any(map(SUMMARY.fullmatch, labels)) or sum(map(_is_label, labels)) > 1
        if complete and not (surely and len(set(labels)) == len(labels)):
            raise header.error(complete[0][0], 0, f"this row could be data or a summary; {SAY_WHERE}")
        self.below = [line for line, _ in undecided]
        if ambiguity := self._numbers.ambiguity():
            raise header.error(*ambiguity)

    def _has_other_width(self, cells: list[str]) -> bool:
        width = len(self.header.cells)
        return len(cells) != width and (self.header.delimiter == " " or any(cell.strip() for cell in cells[width:]))

    def _refuse_numbers_above_the_data(self, line: int, cells: list[str], rest: Iterable[Line]) -> None:
        """A first row of another width is no data if most of the rows below it fit the columns."""
        if self._source.first_line or not self._has_other_width(cells):
            return
        below = list(itertools.islice(rest, HEAD_LINES))
        fitting = [number for number, row in below if self._is_complete(row) and not self._has_other_width(row)]
        if 2 * len(fitting) > len(below):
            advice = f"if the data begin on line {fitting[0]}, write first_line: {fitting[0]} under `data`"
            raise self.header.error(line, 0, f"this row has {len(cells)} cells, unlike those below it; {advice}")

    def _used(self, cells: list[str]) -> list[str]:
        return [cells[at] if at < len(cells) else "" for at in self._positions]

    def _is_missing(self, cell: str) -> bool:
        return bool(_MISSING.fullmatch(cell)) or cell.strip(' "').lower() in self._text_codes

    def _is_complete(self, cells: list[str]) -> bool:
        return all(map(looks_numeric, self._used(cells)))

    def _is_text(self, cells: list[str]) -> bool:
        """Whether this row is text: no used cell is a number, and they are not all just missing values."""
        used = self._used(cells)
        lacking = all(map(self._is_missing, used)) and len(cells) >= len(self.header.cells)
        return not (any(map(looks_numeric, used)) or lacking or all(map(_DATE_OR_TIME.match, used)))

    def _may_be_note(self, cells: list[str], numbered: bool, categories: bool) -> bool:
        """`numbered` says that rows of data do not start with a word."""
        words = [cell for cell in cells if not cell[:1].isdigit() and not self._is_missing(cell)]
        if not words:
            return False
        if not categories and (_is_label(cells[0]) or any(map(SUMMARY.fullmatch, words))):
            return True
        # A row with all its numbers and any other label is data. If it sums up the others, its numbers show that.
        is_labelled = numbered and cells[0] in words and _WORDS.match(cells[0]) and not self._is_complete(cells)
        return bool(is_labelled) or self._is_text(cells)

    def _add(self, line: int, cells: list[str]) -> None:
        header = self.header
        width = len(self.header.cells)
        row = []
        if self._has_other_width(cells):
            advice = "; decimal commas need semicolons between the columns" if header.delimiter == "," else ""
            cause = f"this row has {len(cells)} cells, and {'the header' if header.line else '`columns`'} has {width}"
            raise self.header.error(
                line, min(len(cells), width), f"{cause}{advice}. `columns` under `data` can name them all"
            )
        for at, cell in zip(self._positions, self._used(cells), strict=True):
            try:
                row.append(self._numbers.read(cell, (line, at)))
            except ValueError as error:
                if _DATE_OR_TIME.match(cell):
                    remedy = "add a column that gives it as a number, such as the days or seconds since the first row"
                    raise self.header.error(line, at, f"{cell.strip()!r:.60} is a date or a time; {remedy}") from error
                if not self._is_missing(cell):
                    hint = "" if looks_numeric(cell) else f"; if this line is no data, {SAY_WHERE}"
                    raise self.header.error(line, at, f"{error}{hint}") from error
                if self._source.missing == "refuse":
                    remedy = f"to leave such rows out, write data: {{file: {self._source.file}, missing: drop}}"
                    raise self.header.error(line, at, f"{error}; {remedy}") from error
                self.dropped.append(line)
                return
        self._keep(line, row)

    def _keep(self, line: int, row: list[float]) -> None:
        if self._numeric_codes.isdisjoint(row):
            self.lines.append(line)
            self._values.extend(row)
        else:
            self.dropped.append(line)

    def column(self, position: int) -> Array:
        """The numbers of one column. The array is read-only, so that a model cannot change the data."""
        column = np.frombuffer(self._values)[self._positions.index(position) :: len(self._positions)].copy()
        column.flags.writeable = False
        return column


def _is_label(cell: str) -> bool:
    return bool(SUMMARY.fullmatch(cell) or MAYBE_SUMMARY.fullmatch(cell))
