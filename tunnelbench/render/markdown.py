"""Sheets as Markdown."""

from collections.abc import Iterable

from tabulate import tabulate

from tunnelbench.render.escape import markdown_paragraph, markdown_text
from tunnelbench.render.sheet import Cell, Point, Sheet


def markdown(sheets: Iterable[Sheet]) -> str:
    return "\n".join(map(_sheet, sheets))


def _text(cell: Cell) -> str:
    return markdown_text(f"({', '.join(cell)})" if isinstance(cell, Point) else cell)


def _sheet(sheet: Sheet) -> str:
    lines = [list(map(_text, row)) for row in sheet.rows]
    align = ["right" if right else "left" for right in sheet.flush_right()] if lines else None
    heads = [markdown_text(head) for head in sheet.heads]
    table = tabulate(lines, heads, tablefmt="pipe", disable_numparse=True, colalign=align)
    return "\n\n".join(filter(None, [markdown_paragraph(sheet.title), table, markdown_paragraph(sheet.note)])) + "\n"
