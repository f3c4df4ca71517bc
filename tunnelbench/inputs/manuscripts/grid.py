"""A table as rows of text, whatever its format."""

import re
from typing import NamedTuple

# A point whose closing bracket is still to come.
UNCLOSED = re.compile(r"[(\[][^)\]]*$")


class Grid(NamedTuple):
    # It may be empty.
    caption: str
    # Where it begins in its file.
    line: int
    # Its heads, and then its body. A row of another length than the longest head cannot be matched to the columns.
    rows: list[list[str]]


def padded(rows: list[list[str]]) -> list[list[str]]:
    """The rows with empty cells added, for the formats in which a row may leave out its last cells."""
    width = max(map(len, rows[:2]), default=0)
    return [[*row[:width], *[""] * (width - len(row)), *filter(None, row[width:])] for row in rows]
