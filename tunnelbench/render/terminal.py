"""Sheets as aligned text that fits a terminal window."""

import itertools
import unicodedata
from collections.abc import Iterable

from tunnelbench.render.sheet import Sheet
from tunnelbench.render.wrapping import Part, cut_long_words, fit, wrap

_GAP = "  "
# A head that is any taller reads as a column of words.
HEAD_LINES = 3


def terminal(sheets: Iterable[Sheet], columns: int) -> str:
    blocks = []
    for sheet in sheets:
        blocks.append(paragraph(sheet.caption, columns))
        blocks += map(_table, fit(sheet.with_spans_in_heads(), columns, len(_GAP), _width, HEAD_LINES))
        blocks.append(paragraph(sheet.note, columns))
    return "\n\n".join(filter(None, blocks)) + "\n"


def paragraph(text: str, columns: int) -> str:
    return "\n".join(wrap(cut_long_words(text, columns, _width), columns, _width))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def _table(part: Part) -> str:
    height = max(map(len, part.heads))
    heads = list(zip(*([""] * (height - len(head)) + head for head in part.heads), strict=True))
    body = [line for row in part.rows for line in itertools.zip_longest(*row, fillvalue="")]
    widths = [max(map(_width, column)) for column in zip(*heads, *body, strict=True)]

    def padded(text: str, width: int, right: bool) -> str:
        padding = " " * (width - _width(text))
        return padding + text if right else text + padding

    lines = [*heads, ["-" * width for width in widths], *body]
    return "\n".join(_GAP.join(map(padded, line, widths, part.flush_right)).rstrip() for line in lines)
