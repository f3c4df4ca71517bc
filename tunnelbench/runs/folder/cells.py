"""The cells of the tables in a Markdown, LaTeX or CSV file that `tables --out` wrote, and how two files differ."""

import csv
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

# With its name, where it has one, so that K = 4 does not pass for n = 4.
_NUMBER = re.compile(r"(?:\b\w+ = )?-?\d+(?:\.\d+)?(?:e-?\d+)?")
# What sets the layout, and not the content. No other number in a file goes unread.
_LATEX_LAYOUT = re.compile(
    r"""\\(begin\{tabular\}(\[.\])?|multicolumn\{\d+\})\{(@\{\}|[lcr|])*\} | \\end\{tabular\} | \\shortstack(\[.\])?
    | \\(setlength|renewcommand)\{\\(tabcolsep|arraystretch)\}\{[\d.]+(pt)?\} | \\addtocounter\{table\}\{-1\}
    | \\(documentclass|usepackage|includegraphics)\[[^][]*\] | \\label\{[^{}]*\} | \\\\ | \\hline | [${}]""",
    re.VERBOSE,
)


class Cell(NamedTuple):
    line: int
    written: str
    # The head of its column, as it is written.
    under: str = ""

    @property
    def text(self) -> str:
        """Without spaces, since a cell may wrap anywhere."""
        return self.written.replace(" ", "")


class Column(NamedTuple):
    head: str
    cells: list[Cell]


Table = list[Column]
# Whether two cells under this head agree.
Agreement = Callable[[str, str, str], bool]


@dataclass
class Page:
    tables: list[Table] = field(default_factory=list)
    # Every number outside the tables.
    prose: list[Cell] = field(default_factory=list)

    def column(self, head: str) -> list[Cell]:
        return [cell for table in self.tables for column in table if column.head == head for cell in column.cells]


def read_page(name: str, text: str) -> Page:
    lines = list(enumerate(text.splitlines(), 1))
    if name.endswith(".csv"):
        return Page([_table([_row(number, next(csv.reader([line]))) for number, line in lines if line.strip()])])
    return _read_latex(lines) if name.endswith(".tex") else _read_markdown(lines)


def _row(line: int, texts: list[str]) -> list[Cell]:
    return [Cell(line, " ".join(text.split())) for text in texts]


def _table(rows: list[list[Cell]]) -> Table:
    """The first row holds the heads."""
    columns = itertools.zip_longest(*rows, fillvalue=Cell(0, ""))
    return [Column(head.text, [cell._replace(under=head.written) for cell in cells]) for head, *cells in columns]


def _numbers(line: int, text: str) -> list[Cell]:
    return _row(line, _NUMBER.findall(text))


def _read_markdown(lines: list[tuple[int, str]]) -> Page:
    page = Page()
    for is_table, group in itertools.groupby(lines, key=lambda line: line[1].startswith("|")):
        if is_table:
            rows = [(number, line) for number, line in group if line.strip("|:- ")]
            cells = (_row(number, re.split(r"(?<!\\)\|", line.rstrip().removesuffix("|"))[1:]) for number, line in rows)
            page.tables.append(_table(_unwrapped(cells)))
        else:
            page.prose += [cell for number, line in group for cell in _numbers(number, line)]
    return page


def _unwrapped(lines: Iterable[list[Cell]]) -> list[list[Cell]]:
    """Up to version 0.2.0, a long point went on in further lines of Markdown, whose first cell was empty."""
    rows: list[list[Cell]] = []
    for line in lines:
        if rows and len(line) == len(rows[-1]) and not (line and line[0].text):
            pairs = zip(rows.pop(), line, strict=True)
            rows.append([Cell(start.line, f"{start.written} {rest.written}".strip()) for start, rest in pairs])
        else:
            rows.append(line)
    return rows


def _read_latex(lines: list[tuple[int, str]]) -> Page:
    """A table that goes on in further floats, with more rows or with more columns, is read as one."""
    page = Page()
    # For each table, the rows of each of its parts by their heads.
    tables: list[dict[tuple[str, ...], list[list[Cell]]]] = []
    rows: list[list[Cell]] = []
    continued = False
    depth = 0
    for number, line in lines:
        content = _LATEX_LAYOUT.sub("", line)
        continued = continued or r"\caption[]" in line
        if depth > 0 and re.search(r"[&\d]", content):
            rows.append(_row(number, re.split(r"(?<!\\)&", content)))
        else:
            page.prose += _numbers(number, content)
        depth += line.count(r"\begin{tabular}") - line.count(r"\end{tabular}")
        if rows and (depth <= 0 or number == len(lines)):
            if not (continued and tables):
                tables.append({})
            head, *body = rows
            tables[-1].setdefault(tuple(cell.text for cell in head), [head]).extend(body)
            rows = []
            continued = False
    page.tables = [_each_once(column for part in parts.values() for column in _table(part)) for parts in tables]
    return page


def _each_once(columns: Iterable[Column]) -> Table:
    """LaTeX repeats the leading columns in each part of a wide table."""
    return list({(column.head, *(cell.text for cell in column.cells)): column for column in columns}.values())


def table_differences(
    stored: Table, expected: Table, optional: Collection[str] = (), agree: Agreement | None = None
) -> Iterator[str]:
    """The stored table may lack the `optional` columns. Each message is to be appended to the file's name."""
    wanted = list(expected)
    unknown = []
    differences: list[str] = []
    for head, cells in stored:
        if (place := next((place for place, column in enumerate(wanted) if column.head == head), None)) is None:
            unknown.append(cells[0] if cells else Cell(0, "", head))
        else:
            differences += _cell_differences(head, cells, wanted.pop(place).cells, agree)
    yield from (f": the column {head} is missing" for head, _ in wanted if head not in optional)
    yield from differences
    yield from (f": there should be no column {cell.under or 'without a head'}" for cell in unknown)


def page_differences(
    stored: Page, expected: Page, optional: Collection[str] = (), agree: Agreement | None = None
) -> Iterator[str]:
    if len(stored.tables) != len(expected.tables):
        yield f": expected {len(expected.tables)} table(s), found {len(stored.tables)}"
    for pair in zip(stored.tables, expected.tables, strict=False):
        yield from table_differences(*pair, optional, agree)
    yield from _cell_differences("outside the tables", stored.prose, expected.prose)


def unplaced_numbers(stored: Page, expected: Page) -> list[Cell]:
    """Those outside the tables that are not among the expected ones, in that order. Some of those may be missing."""
    remaining = (cell.text for cell in expected.prose)
    return [cell for cell in stored.prose if cell.text not in remaining]


def _cell_differences(
    what: str, stored: list[Cell], expected: list[Cell], agree: Agreement | None = None
) -> Iterator[str]:
    for found, wanted in zip(stored, expected, strict=False):
        if found.text != wanted.text and not (agree and agree(what, found.text, wanted.text)):
            place = f"line {found.line}, {wanted.under or what}"
            yield f", {place}: expected {wanted.written or 'nothing'}, found {found.written or 'nothing'}"
    if len(stored) != len(expected):
        line = f", line {stored[len(expected)].line}" if stored[len(expected) :] else ""
        yield f"{line}, {what}: expected {len(expected)} entries, found {len(stored)}"
