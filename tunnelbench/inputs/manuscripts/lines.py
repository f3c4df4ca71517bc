"""The tables of Markdown, of CSV, and of plain text as it comes out of a PDF."""

import csv
import html
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.inputs.data_files.header import HEAD_LINES, find_header, split_lines
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.manuscripts.grid import UNCLOSED, Grid, padded
from tunnelbench.inputs.manuscripts.latex import latex_cell

_CAPTION = re.compile(r"\W*(?:<\w+>\W*)*(?i:table|tab\.)\s*(?:[A-Z]?\d|[IVX]+\b|:)")
_RULE = re.compile(r"[-–—─=_|:+\s]*[-–—─=_]{2}[-–—─=_|:+\s]*|[|:\s]*-[-|:\s]*")
# Words with single spaces between them.
_SPACED_CELL = re.compile(r"\S+(?: \S+)*")

# A line with its number.
Line = tuple[int, str]


def markdown_grids(text: str) -> Iterator[Grid]:
    def rows(block: list[str]) -> list[list[str]]:
        cells = (re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|")) for line in block)
        return padded([list(map(_markdown_cell, row)) for row in cells]) if _RULE.fullmatch("".join(block[1:2])) else []

    text = re.sub(r"(?s)<!--.*?-->", lambda comment: "\n" * comment[0].count("\n"), text)
    for grid in _grids(list(enumerate(text.split("\n"), 1)), lambda line: "|" in line, rows):
        yield grid._replace(caption=_markdown_cell(grid.caption).strip("#*: "))


def _markdown_cell(cell: str) -> str:
    cell = re.sub(r"\$\$?(.+?)\$\$?", lambda math: latex_cell(math[0]), cell)
    cell = re.sub(r"<sup>", "^", re.sub(r"<br ?/?>", " ", re.sub(r"\[([^][]*)\]\([^()]*\)", r"\1", cell)))
    cell = re.sub(r"</?[a-zA-Z][^<>]*>|(?<!\\)\*\*|__|`|\[\^\w+\]", "", cell)
    cell = re.sub(r"(?<![\w\\])([*_])([^*_\\]+)\1", r"\2", cell)
    return " ".join(html.unescape(re.sub(r"\\(\W|_)", r"\1", cell)).split())


def text_grids(text: str) -> Iterator[Grid]:
    """A PDF may leave empty lines between the rows of a table."""

    def has_cells(line: str) -> bool:
        return "\t" in line or len(_SPACED_CELL.findall(line)) > 1 or bool(_RULE.fullmatch(line))

    def rows(block: list[str]) -> list[list[str]]:
        if any("\t" in line.strip() for line in block):
            return padded([_rejoined(line.split("\t"), ", ") for line in block])
        return _aligned(block) if block[1:] else []

    return _grids([line for line in enumerate(text.split("\n"), 1) if line[1].strip()], has_cells, rows)


def _aligned(block: list[str]) -> list[list[str]]:
    """A line with fewer cells than the others is matched to the columns by where its cells stand."""
    # A gap inside a point does not end its cell.
    block = [re.sub(r"\([^()]*\)", lambda point: point[0].replace(" ", "\0"), line) for line in block]
    lines = [list(_SPACED_CELL.finditer(line)) for line in block if not _RULE.fullmatch(line)]
    width = max(map(len, lines), default=0)
    full = zip(*(line for line in lines if len(line) == width), strict=True)
    columns = [(min(cell.start() for cell in cells), max(cell.end() for cell in cells)) for cells in full]
    rows = []
    for line in lines:
        texts = [cell[0].replace("\0", " ") for cell in line]
        under = [
            [text for text, cell in zip(texts, line, strict=True) if cell.start() < end and start < cell.end()]
            for start, end in columns
        ]
        fits = len(line) < width and sorted(text for found in under for text in found[:1]) == sorted(texts)
        rows.append(["".join(found) for found in under] if fits else texts)
    return rows


def _grids(
    lines: list[Line], in_table: Callable[[str], bool], split: Callable[[list[str]], list[list[str]]]
) -> Iterator[Grid]:
    """Captions stand below the tables if that of the first does. A table without one is named by a heading above it."""
    groups = itertools.groupby(lines, lambda line: in_table(line[1]) and not _CAPTION.match(line[1]))
    blocks = [(is_table, list(group)) for is_table, group in groups]
    texts = [[""], *([line for _, line in block if line.strip()] or [""] for _, block in blocks), [""]]
    are_below = None
    for index, (is_table, block) in enumerate(blocks):
        rows = split([line for _, line in block]) if is_table else []
        if rows := [row for row in rows if any(row) and not all(_RULE.fullmatch(cell or "-") for cell in row)]:
            above, below = texts[index][-1], texts[index + 2][0]
            if are_below is None:
                are_below = bool(_CAPTION.match(below)) and not _CAPTION.match(above)
            caption = below if are_below else above
            yield Grid(
                " ".join(caption.split()) if _CAPTION.match(caption) or caption[:1] == "#" else "", block[0][0], rows
            )


def csv_grids(text: str, path: Path) -> Iterator[Grid]:
    """The file is one table. A line with one cell above the heads is its caption."""
    lines = text.splitlines(keepends=True)
    source = DataSource.model_construct(file=path.name, delimiter="\t;,")
    try:
        delimiter = find_header(path, lines[:HEAD_LINES], (), source, False).delimiter
    except InputError:
        return
    try:
        rows = [_rejoined(cells, delimiter) for _, cells in split_lines(lines, delimiter) if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV ({error}); check its quotes") from error
    titles = list(itertools.takewhile(lambda row: not any(row[1:]) or row[0].startswith("sep="), rows))
    caption = next((row[0] for row in titles if not row[0].startswith("sep=")), path.stem)
    yield Grid(caption, 1, padded(rows[len(titles) :]))


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """A point that was typed without quotes has been split at its commas."""
    joined: list[str] = []
    for cell in map(str.strip, cells):
        if joined and UNCLOSED.search(joined[-1]):
            joined[-1] += f"{delimiter} {cell}"
        else:
            joined.append(cell)
    return joined
