"""Sheets as Markdown."""

import itertools
from collections.abc import Iterable

from tabulate import tabulate

from tunnelbench.render.escape import markdown_paragraph, markdown_text
from tunnelbench.render.sheet import Cell, Point, Sheet


def markdown(sheets: Iterable[Sheet]) -> str:
    return "\n".join(map(_sheet, sheets))


def _lines(cell: Cell) -> list[str]:
    return [markdown_text(line) for line in (cell.lines(5) if isinstance(cell, Point) else [cell])]


def _sheet(sheet: Sheet) -> str:
    lines = [line for row in sheet.rows for line in itertools.zip_longest(*map(_lines, row), fillvalue="")]
    align = ["right" if right else "left" for right in sheet.flush_right()] if lines else None
    heads = [markdown_text(head) for head in sheet.heads]
    table = tabulate(lines, heads, tablefmt="pipe", disable_numparse=True, colalign=align)
    return "\n\n".join(filter(None, [markdown_paragraph(sheet.title), table, markdown_paragraph(sheet.note)])) + "\n"
