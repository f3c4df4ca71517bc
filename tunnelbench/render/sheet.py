"""A table for people, before it is given a format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


class Number(str):
    """A formatted number. It is set flush right and is never split."""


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
    """Every plain `str` in it is text, and is escaped."""

    caption: str
    heads: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    # The number of the paper's table that it recomputes, if it does.
    paper_table: int = 0
    # The leading columns that say which row is which. A sheet that must be split repeats them in each part.
    keys: int = 1
    # For LaTeX's \label. By default it is made from the caption.
    label: str = ""

    @property
    def title(self) -> str:
        return f"Table {self.paper_table}: {self.caption}" if self.paper_table else self.caption

    def flush_right(self) -> list[bool]:
        return [any(isinstance(row[column], Number) for row in self.rows) for column in range(len(self.heads))]
