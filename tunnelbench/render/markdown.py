"""Sheets as Markdown."""

from collections.abc import Iterable

from tabulate import tabulate

from tunnelbench.render.escape import markdown_paragraph, markdown_text
from tunnelbench.render.sheet import Cell, Point, Rounded, Sheet


def markdown(sheets: Iterable[Sheet]) -> str:
    return "\n".join(map(_sheet, sheets))


def _text(cell: Cell) -> str:
    text = markdown_text(f"({', '.join(cell)})" if isinstance(cell, Point) else cell)
    return f"**{text}**" if isinstance(cell, Rounded) and cell.is_best else text


def _sheet(sheet: Sheet) -> str:
    lines: list[list[str]] = []
    for index, row in enumerate(sheet.rows):
        if sheet.grouped and index and row[0] != sheet.rows[index - 1][0]:
            lines.append([""] * len(row))
        lines.append(list(map(_text, row)))
    align = ["right" if right else "left" for right in sheet.flush_right()] if lines else None
    heads = [markdown_text(head) for head in sheet.with_spans_in_heads().heads]
    table = tabulate(lines, heads, tablefmt="pipe", disable_numparse=True, colalign=align)
    return "\n\n".join(filter(None, [markdown_paragraph(sheet.caption), table, markdown_paragraph(sheet.note)])) + "\n"
