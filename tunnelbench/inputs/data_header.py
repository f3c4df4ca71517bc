"""Finds the header of a data file, and with it the character that parts the columns."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tunnelbench.errors import InputError, suggestion
from tunnelbench.inputs.data_numbers import NumberReader
from tunnelbench.inputs.text import plain

# A space stands for any run of spaces and tabs.
_DELIMITERS = "\t;,| "
_BRACKETED = r"\([^()]*\)|\[[^\[\]]*\]"
_UNIT = re.compile(rf"\s*({_BRACKETED}|[/,].*| in .*)\s*$")
_WORD = re.compile(rf'"[^"]*"|[^\s(\[]+(?:\s*(?:{_BRACKETED}))?|\S+')
_MISSING = ("n/a", "na", "nan", "inf", "null", "none", "error")
_COMMENT_MARK = re.compile(r"^\s*(#+|%+|//)\s*")


@dataclass(frozen=True)
class Header:
    path: Path
    line: int
    delimiter: str
    cells: list[str]
    lines_above_data: int

    def matches(self, name: str) -> list[int]:
        """The columns that `name` could mean. An exact spelling rules out looser ones."""
        for spelling in (str, _identifier, _without_unit, _loose, lambda text: _loose(_without_unit(text))):
            wanted = spelling(name)
            if found := [at for at, cell in enumerate(self.cells) if wanted and spelling(cell) == wanted]:
                return found
        return []

    def position(self, name: str) -> int:
        first, *others = self.matches(name)
        if others:
            raise InputError(
                f"{self.path}, line {self.line}, column {others[0] + 1}: {name!r} could be this column or column "
                f"{first + 1}; rename one"
            )
        return first

    @property
    def names(self) -> list[str]:
        """Each column as a formula can write it."""
        return [name for cell in self.cells if (name := _without_unit(cell))]


def _identifier(text: str) -> str:
    return re.sub(r"\W+", "_", text).strip("_")


def _without_unit(text: str) -> str:
    return _identifier(_UNIT.sub("", plain(text)))


def _loose(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text).casefold() if char.isalnum())


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the number of lines read so far."""
    if delimiter == " ":
        return (
            (count, re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split())
            for count, line in enumerate(lines, 1)
        )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    return ((reader.line_num, cells) for cells in reader)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = _WORD.findall(line) if delimiter == " " else next(split_lines([line], delimiter))[1]
    except csv.Error:
        return []
    cells = [cell.strip().strip("\"'\u200b\ufeff") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_unit(cell: str) -> bool:
    """Whether the cell could stand in a line of units below the header. A mark for a missing value could not."""
    if re.fullmatch(_BRACKETED, cell):
        return not NumberReader.looks_numeric(cell[1:-1])
    return bool(re.fullmatch(r"-?|(?:[^\W\d]|[/%°·²³]){1,5}", cell)) and cell.lower() not in _MISSING


def _candidates(path: Path, lines: list[str]) -> Iterator[tuple[Header, list[str]]]:
    """Each line as a header with each delimiter, and the first row of data that it would then have."""
    content = [at for at, line in enumerate(lines) if line.strip(' \t\n;,"') and not _COMMENT_MARK.match(line)]
    for at, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _cells(_COMMENT_MARK.sub("", line) if not re.match(r"#\s*[,;\t]", line) else line, delimiter)
            unsplit = len(cells) == 1 and re.search(r"[,;|\t]\s*\S", re.sub(r'"[^"]*"', "", line))
            if unsplit or all(map(NumberReader.looks_numeric, cells)):
                continue
            below, data_starts = (each for each in content if each > at), at + 1
            row = _cells(lines[first], delimiter) if (first := next(below, 0)) else []
            if any(row) and len(row) <= len(cells) and all(map(_is_unit, row)):
                data_starts, row = first + 1, _cells(lines[first], delimiter) if (first := next(below, 0)) else []
            if delimiter == " " and len(cells) != len(row):
                # Names of several words can be told apart only by wider gaps.
                wide = re.split(r"\s{2,}|\t", _COMMENT_MARK.sub("", line).strip())
                cells = wide if len(wide) == len(row) else cells
            yield Header(path, at + 1, delimiter, cells, data_starts), row


def find_header(path: Path, lines: list[str], needed: Collection[str]) -> Header:
    """The first line that names the needed columns and has numbers below them. Failing that, the nearest to it."""
    best: tuple[tuple[int, ...], Header] | None = None
    for header, row in _candidates(path, lines):
        positions = [found[0] for name in needed if (found := header.matches(name))]
        fits, numeric = len(row) == len(header.cells), [NumberReader.looks_numeric(cell) for cell in row]
        usable = all(numeric[at : at + 1] == [True] for at in positions) and any(numeric)
        score = (len(positions), not _COMMENT_MARK.match(lines[header.line - 1]), fits, usable, sum(numeric))
        if score[:4] == (len(needed), True, True, True) and (needed or all(numeric)):
            return header
        if best is None or score > best[0]:
            best = score, header
    if best is None:
        raise InputError(f"{path}: there is no header; the line above the numbers must name the columns")
    header = best[1]
    for name in (name for name in needed if not header.matches(name)):
        raise MissingColumn(
            name, f"line {header.line} of {path} names no such column; {suggestion(name, header.names)}"
        )
    return header


class MissingColumn(ValueError):
    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name!r} is no variable or parameter, and {reason}")
