"""Fits a sheet into a width: cells wrap between words, and columns that still do not fit move to a further part."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from tunnelbench.render.escape import one_line
from tunnelbench.render.sheet import Cell, Name, Number, Point, Sheet, Symbol

Measure = Callable[[str], float]
# A cell after wrapping.
Lines = list[str]


@dataclass(frozen=True)
class Part:
    heads: list[Lines]
    rows: list[list[Lines]]
    flush_right: list[bool]
    spans: list[str]


def wrap(cell: Cell, room: float, measure: Measure) -> Lines:
    """Lines no wider than `room` where that is possible without splitting a word or a number."""
    if isinstance(cell, Point):
        fitting = (cell.lines(most) for most in range(min(len(cell), 10), 1, -1))
        return next((lines for lines in fitting if max(map(measure, lines)) <= room), cell.lines(1))
    if isinstance(cell, Number | Symbol):
        return [cell]
    text = one_line(cell)
    pieces = Name(text).pieces() if isinstance(cell, Name) else [f"{word} " for word in text.split()]
    lines: Lines = []
    for piece in pieces:
        if lines and measure((lines[-1] + piece).strip()) <= room:
            lines[-1] += piece
        else:
            lines.append(piece)
    return [line.strip() for line in lines] or [""]


def cut_long_words(text: str, room: float, measure: Measure) -> str:
    """The text with a space in each word that is wider than `room`, as a user's name for something may be."""
    pieces = []
    for word in one_line(text).split():
        pieces.append("")
        for char in word:
            if measure(pieces[-1] + char) > room:
                pieces.append("")
            pieces[-1] += char
    return " ".join(pieces)


def breakable(cell: Cell, room: float, measure: Measure) -> Cell:
    """The cell in a form whose text can wrap to `room`. Numbers and mathematics stay as they are."""
    if type(cell) is str or (isinstance(cell, Name) and any(measure(piece) > room for piece in cell.pieces())):
        return cut_long_words(cell, room, measure)
    return cell


def fit(sheet: Sheet, room: float, gap: float, measure: Measure, head_lines: float = math.inf) -> list[Part]:
    """`gap` is the space between two columns, in the units of `room` and `measure`.

    A column stays wide enough for its head to take at most `head_lines` lines.
    """
    table = [[breakable(cell, 0.4 * room, measure) for cell in row] for row in [sheet.heads, *sheet.rows]]
    least_for_head = [_narrowest(head, head_lines, room, measure) for head in table[0]]

    # Many cells of a column are alike, and each is measured once.
    bodies = [{(type(cell), cell): cell for cell in cells}.values() for _, *cells in zip(*table, strict=True)]

    @functools.cache
    def body_width(column: int, cap: float) -> float:
        return max((measure(line) for cell in bodies[column] for line in wrap(cell, cap, measure)), default=0)

    def width(column: int, cap: float, head_cap: float) -> float:
        head = wrap(table[0][column], max(head_cap, least_for_head[column]), measure)
        return max(body_width(column, cap), *map(measure, head))

    parts = []
    right = sheet.flush_right()
    spans = sheet.spans or [""] * len(right)
    for columns in _groups([width(column, 0, 0) for column in range(len(right))], spans, sheet.keys, room, gap):
        free = room - gap * (len(columns) - 1)
        # Heads wrap before the body does, and the widest columns of the body before the others.
        cap = _largest(lambda cap: sum(width(each, cap, 0) for each in columns) <= free, room)  # noqa: B023
        widths = {column: width(column, cap, 0) for column in columns}
        for with_heads, column in itertools.product((False, True), columns):
            # What is left goes to each column in turn.
            most = widths[column] + free - sum(widths.values())
            widths[column] = width(column, most, most if with_heads else widths[column])
        heads, *rows = ([wrap(row[column], most, measure) for column, most in widths.items()] for row in table)
        parts.append(Part(heads, rows, [right[column] for column in columns], [spans[column] for column in columns]))
    return parts


def _narrowest(cell: Cell, most_lines: float, room: float, measure: Measure) -> int:
    return next((width for width in range(int(room)) if len(wrap(cell, width, measure)) <= most_lines), 0)


def _groups(least_widths: list[float], spans: Sequence[str], keys: int, room: float, gap: float) -> Iterator[list[int]]:
    """The columns of each part. Those of one span stay together."""
    group = list(range(keys))
    for _, together in itertools.groupby(range(keys, len(spans)), lambda column: spans[column] or column):
        columns = list(together)
        if len(group) > keys and sum(least_widths[each] + gap for each in group + columns) - gap > room:
            yield group
            group = list(range(keys))
        group += columns
    yield group


def _largest(fits: Callable[[float], bool], high: float) -> float:
    """The largest width up to `high` that fits, by bisection."""
    low = 0.0
    if fits(high):
        return high
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
