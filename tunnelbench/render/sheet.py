"""A table for people, before it is given a format."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

# A word of a name may break after this many characters. That keeps "basinhopping" and "differential_" whole.
LONGEST_PIECE = 14


class Number(str):
    """A formatted number. It is set flush right and is never split."""


class Rounded(Number):
    """A formatted number that knows its true value, by which it sorts. The best of its kind is set in bold."""

    value: float
    is_best: bool

    def __new__(cls, text: str, value: float, *, is_best: bool = False) -> "Rounded":
        number = super().__new__(cls, text)
        number.value = value
        number.is_best = is_best
        return number


class Name(str):
    """A user's name for something, which may be one long word. It wraps inside that, to leave room for the numbers."""

    def pieces(self) -> list[str]:
        """The pieces after which a line may end. A hyphen or full stop before a digit belongs to a number."""
        words = re.split(r"(?<=[ _:/=–])(?! )|(?<=[-.])(?=[^\W\d])", self)
        return [word[start : start + LONGEST_PIECE] for word in words for start in range(0, len(word), LONGEST_PIECE)]


class Point(tuple[str, ...]):
    """Formatted coordinates, which wrap onto further lines when there are many."""

    def lines(self, most: int) -> list[str]:
        """The point in brackets, in lines of about equal length with at most `most` coordinates each."""
        per_line = math.ceil(len(self) / math.ceil(len(self) / most))
        groups = (", ".join(self[start : start + per_line]) for start in range(0, len(self), per_line))
        return ("(" + ",\n".join(groups) + ")").split("\n")


class Symbol(str):
    """A column head that is mathematics, with its spelling in LaTeX."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Symbol":
        symbol = super().__new__(cls, text)
        symbol.latex = latex
        return symbol


Cell = str | Point


@dataclass(frozen=True)
class Sheet:
    """A table with its caption and note. Every plain `str` in it is text, and is escaped."""

    caption: str
    heads: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    # What LaTeX gets in place of `caption`, where an article needs other words.
    article_caption: str = ""
    # The leading columns that say which row is which. A sheet that must be split repeats them in each part.
    keys: int = 1
    # For LaTeX's \label. By default it is made from the caption.
    label: str = ""
    # Whether the first column sorts the rows into groups, which are set apart.
    grouped: bool = False
    # For each column, the name of the group of columns that it is in, or "".
    spans: Sequence[str] = ()

    def with_spans_in_heads(self) -> "Sheet":
        """The sheet with each span's name in its heads, for the formats that have only one row of heads."""
        heads = [f"{span}: {head}" if span else head for head, span in zip_longest(self.heads, self.spans)]
        return replace(self, heads=heads)

    def groups(self) -> dict[Cell, "Sheet"]:
        """A sheet for each distinct cell of the first column, which holds its rows without that column."""
        rows: dict[Cell, list[Sequence[Cell]]] = {}
        for name, *cells in self.rows:
            rows.setdefault(name, []).append(cells)
        return {
            name: replace(self, heads=self.heads[1:], rows=own, keys=self.keys - 1, grouped=False)
            for name, own in rows.items()
        }

    def flush_right(self) -> list[bool]:
        return [any(isinstance(row[column], Number) for row in self.rows) for column in range(len(self.heads))]
