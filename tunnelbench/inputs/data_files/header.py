"""Finds the header of a data file, and with it the character that parts the columns."""

import bisect
import csv
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from tunnelbench.errors import InputError, suggestion
from tunnelbench.inputs.data_files.numbers import looks_numeric
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.text.characters import plain

HEAD_LINES = 1000  # The header must be among these, so that a long file is not searched to its end.
LINES_BELOW = 5  # A row of data must follow within these, which leaves room for lines of units.
# R's write.table starts each row with a quoted name, for which the header has no cell.
_ROW_NAME = re.compile(r'"[^"]*"[\s,;]+[^"\s,;]')
# A space stands for any run of spaces and tabs.
_DELIMITERS = "\t;,| "
_BRACKETED = r"\([^()]*\)|\[[^\[\]]*\]"
_UNIT = re.compile(rf"\s*({_BRACKETED}|[/,].*| in .*)\s*$")
_WORD = re.compile(rf'"[^"]*"|[^\s(\[]+(?:\s*(?:{_BRACKETED}))?|\S+')
# A leading sign, or any character beyond words and brackets, is mathematics that changes the quantity.
_MATHEMATICS = re.compile(r"^[-+]|[^\w\s.()\[\]#:-]")
_COMMENT_MARK = re.compile(r"^\s*(#+|%+|//)\s*")


@dataclass(frozen=True)
class Header:
    path: Path
    # 0 where the key `columns` names them.
    line: int
    delimiter: str
    cells: list[str]
    code_page_is_guess: bool = False

    def matches(self, name: str) -> list[int]:
        """The columns that `name` could mean. An exact spelling rules out looser ones."""
        for spelling in (str, _identifier, _without_unit, _loose, lambda text: _loose(_without_unit(text))):
            wanted = spelling(name)
            if found := [at for at, cell in enumerate(self.cells) if wanted and spelling(cell) == wanted]:
                return found
        return []

    def positions(self, names: Collection[str]) -> dict[str, int]:
        """A column for each name, and no column for two."""
        found: dict[str, int] = {}
        for name in sorted(names, key=lambda name: name not in self.names):
            first, *others = self.matches(name)
            if others:
                raise InputError(
                    f"{self.path}, line {self.line}, column {others[0] + 1}: {name!r} could be this column or column "
                    f"{first + 1}; rename one, or name the columns with `columns` under `data`"
                )
            for other, at in found.items():
                if at == first:
                    raise MissingColumn(name, f"the column {self.cells[first]!r} is already read as {other!r}")
            found[name] = first
        return {name: found[name] for name in names}

    def drops_meaning(self, at: int) -> bool:
        """Whether the header has a sign or other mathematics, which no name can carry."""
        cell = plain(self.cells[at])
        return bool(_MATHEMATICS.search(_UNIT.sub("", cell)) or re.search(r"/\s*[\d.]+\s*$", cell))

    def error(self, line: int, column: int, message: str) -> InputError:
        """`column` counts from 0."""
        name = f" ({self.cells[column]})" if column < len(self.cells) else ""
        return InputError(f"{self.path}, line {line}, column {column + 1}{name}: {message}{self.doubt(message)}")

    def doubt(self, text: str) -> str:
        """What a message must add if it rests on special characters in `text` that may have been misread."""
        advice = ". The file was read as Windows-1252; name its true code page with `encoding` under `data`"
        return advice if self.code_page_is_guess and not text.isascii() else ""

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


def _candidates(path: Path, lines: list[str], delimiters: str) -> Iterator[tuple[Header, list[str]]]:
    """Each line as a header with each delimiter, and the most numeric of the few rows below it."""
    content = [at for at, line in enumerate(lines) if line.strip(' \t\n;,"') and not _COMMENT_MARK.match(line)]
    for at, line in enumerate(lines):
        for delimiter in delimiters:
            cells = _cells(_COMMENT_MARK.sub("", line) if not re.match(r"#\s*[,;\t]", line) else line, delimiter)
            unsplit = len(cells) == 1 and re.search(r"[,;|\t]\s*\S", re.sub(r'"[^"]*"', "", line))
            if (unsplit and len(delimiters) > 1) or all(map(looks_numeric, cells)):
                continue
            below = [lines[each] for each in content[bisect.bisect(content, at) :][:LINES_BELOW]]
            text = max(below, key=lambda text: _numeric_fraction(_cells(text, delimiter)), default="")
            row = _cells(text, delimiter)
            if delimiter == " " and len(cells) != len(row):
                # Names of several words can be told apart only by wider gaps.
                wide = re.split(r"\s{2,}|\t", _COMMENT_MARK.sub("", line).strip())
                cells = wide if len(wide) == len(row) else cells
            if len(row) == len(cells) + 1 and _ROW_NAME.match(text):
                cells = ["", *cells]
            yield Header(path, at + 1, delimiter, cells), row


def _numeric_fraction(cells: list[str]) -> float:
    return sum(map(looks_numeric, cells)) / (len(cells) or 1)


def find_header(path: Path, lines: list[str], needed: Collection[str], source: DataSource, is_guess: bool) -> Header:
    """`needed` are names that must be columns, and so tell the header from a title. `is_guess` is of the code page."""
    delimiters = source.delimiter or _DELIMITERS.replace(source.decimal or ".", "")
    if source.columns:
        # The delimiter is the first that parts some line into that many numbers.
        splits = [(_cells(line, each), each) for line in lines[(source.first_line or 1) - 1 :] for each in delimiters]
        wanted = len(source.columns)
        _, delimiter = max(
            splits, key=lambda split: _numeric_fraction(split[0]) * (1 + (len(split[0]) == wanted)), default=([], ",")
        )
        header = Header(path, 0, delimiter, source.columns)
        place = "`columns`"
    else:
        header = _best_line(path, lines, needed, delimiters, source.first_line or len(lines))
        place = f"line {header.line} of {path}"
    header = replace(header, code_page_is_guess=is_guess)
    for name in (name for name in needed if not header.matches(name)):
        hints = [f"If it is a parameter to fit, add it to `bounds`, as in {name}: [0, 10]."]
        if (nearest := suggestion(name, header.names)).endswith("?"):
            hints.append(f"If it is a column, {nearest}")
        if not any(map(header.matches, needed)):
            if header.line:
                hints.append("To name the columns yourself, use `columns` under `data`.")
            if len(lines) == HEAD_LINES:
                hints.append(f"A header must be within the first {HEAD_LINES:,} lines.")
        listed = ", ".join(header.cells)
        raise MissingColumn(name, f"{place} has no such column among {listed:.200}{header.doubt(listed)}", hints)
    return header


def _best_line(path: Path, lines: list[str], needed: Collection[str], delimiters: str, last: int) -> Header:
    """The first line that names the needed columns and has numbers below them. Failing that, the nearest to it."""
    best: tuple[tuple[int, ...], Header] | None = None
    for header, row in itertools.takewhile(lambda each: each[0].line <= last, _candidates(path, lines, delimiters)):
        positions = [found[0] for name in needed if (found := header.matches(name))]
        fits = len(row) == len(header.cells)
        numeric = [looks_numeric(cell) for cell in row]
        usable = all(numeric[at : at + 1] == [True] for at in positions) and any(numeric)
        score = (len(positions), not _COMMENT_MARK.match(lines[header.line - 1]), fits, usable, sum(numeric))
        if score[:4] == (len(needed), True, True, True) and (needed or all(numeric)):
            return header
        if (best is None or score > best[0]) and (positions or not any(map(looks_numeric, header.cells))):
            best = score, header
    if best is None:
        raise InputError(
            f"{path}: no header names the columns within the first {HEAD_LINES:,} lines; name them in the problem "
            f"file, as in data: {{file: {path.name}, columns: [t, y]}}"
        )
    return best[1]


class MissingColumn(ValueError):
    def __init__(self, name: str, reason: str, hints: Iterable[str] = ()) -> None:
        self.name = name
        self.reason = reason
        cause = f"{name!r} is not in `bounds` or `parameters`, and {reason}."
        super().__init__(" ".join([cause, *hints]).removesuffix("."))
