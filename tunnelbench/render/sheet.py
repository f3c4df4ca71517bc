"""A table for people, as Markdown or LaTeX; and a table for programs, as CSV or JSON."""

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from tabulate import tabulate

from tunnelbench.render.escape import csv_text, latex_text, markdown_text


class Number(str):
    """A formatted number: set flush right, with a true minus sign in LaTeX."""


class Point(tuple[Number, ...]):
    """Coordinates, which wrap onto further lines when there are many."""

    def lines(self, most: int) -> list[Sequence[Number]]:
        per_line = math.ceil(len(self) / math.ceil(len(self) / most))
        return [self[start : start + per_line] for start in range(0, len(self), per_line)]


@dataclass(frozen=True)
class Symbol:
    """A column head that is mathematics."""

    markdown: str
    latex: str


Cell = str | Point | Symbol


@dataclass(frozen=True)
class Sheet:
    """Every plain `str` in it is text, and is escaped."""

    caption: str
    heads: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    # Markdown puts it before the caption; LaTeX numbers its tables itself.
    label: str = ""

    def flush_right(self) -> list[bool]:
        return [any(isinstance(row[column], Number) for row in self.rows) for column in range(len(self.heads))]


def markdown(sheets: Iterable[Sheet]) -> str:
    return "\n".join(_markdown_sheet(sheet) for sheet in sheets)


def latex(sheets: Iterable[Sheet]) -> str:
    """Table environments that need no package."""
    return "\n".join(_latex_sheet(sheet) for sheet in sheets)


def latex_document(title: str, sheets: Iterable[tuple[int, Sheet]]) -> str:
    """A complete document in which each table has the number given with it."""
    tables = [f"\\setcounter{{table}}{{{number - 1}}}\n{_latex_sheet(sheet)}" for number, sheet in sheets]
    preamble = "\\documentclass[a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}"
    return "\n".join([preamble, f"\\section*{{{latex_text(title)}}}\n", *tables, "\\end{document}\n"])


def to_csv(rows: Iterable[dict[str, Any]], columns: Sequence[str] = ()) -> str:
    """The columns are the first row's keys, unless they are given."""
    out = io.StringIO()
    rows = iter(rows)
    first = list(itertools.islice(rows, 1))
    writer = csv.DictWriter(out, columns or list(first[0]), lineterminator="\n")
    writer.writeheader()
    for row in itertools.chain(first, rows):
        writer.writerow({key: csv_text(cell) if isinstance(cell, str) else cell for key, cell in row.items()})
    return out.getvalue()


def to_json(data: Any) -> str:
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def _point_lines(lines: Iterable[Iterable[str]]) -> list[str]:
    return ("(" + ",\n".join(", ".join(line) for line in lines) + ")").split("\n")


def _markdown_lines(cell: Cell) -> list[str]:
    if isinstance(cell, Point):
        return _point_lines(cell.lines(5))
    return [cell.markdown if isinstance(cell, Symbol) else markdown_text(cell)]


def _markdown_sheet(sheet: Sheet) -> str:
    lines = [line for row in sheet.rows for line in itertools.zip_longest(*map(_markdown_lines, row), fillvalue="")]
    heads = [_markdown_lines(head)[0] for head in sheet.heads]
    align = ["right" if right else "left" for right in sheet.flush_right()] if lines else None
    table = tabulate(lines, heads, tablefmt="pipe", disable_numparse=True, colalign=align)
    caption = markdown_text(f"{sheet.label}: {sheet.caption}" if sheet.label else sheet.caption)
    return "\n\n".join(filter(None, [caption, table, markdown_text(sheet.note)])) + "\n"


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, Symbol):
        return cell.latex
    if isinstance(cell, Point):
        lines = _point_lines(map(_latex_cell, line) for line in cell.lines(4))
        stacked = " \\\\ ".join(lines)
        return f"\\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\\end{{tabular}}" if len(lines) > 1 else stacked
    if isinstance(cell, Number) and "-" in cell:
        return latex_text(cell.replace("-", "−")) if "e" in cell else f"${cell}$"
    return latex_text(cell)


def _latex_sheet(sheet: Sheet) -> str:
    head, *rows = (" & ".join(map(_latex_cell, row)) + " \\\\" for row in [sheet.heads, *sheet.rows])
    columns = "".join("r" if right else "l" for right in sheet.flush_right())
    caption = f"{sheet.caption.removesuffix('.')}. {sheet.note}" if sheet.note else sheet.caption
    lines = [
        "\\begin{table}[!htbp]",
        "\\centering\\small\\setlength{\\tabcolsep}{4pt}\\renewcommand{\\arraystretch}{1.2}",
        f"\\begin{{tabular}}{{{columns}}}",
        "\\hline",
        head,
        "\\hline",
        *rows,
        "\\hline",
        "\\end{tabular}",
        f"\\caption{{{latex_text(caption)}}}",
        "\\end{table}",
    ]
    return "\n".join(lines) + "\n"
