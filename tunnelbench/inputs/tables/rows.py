"""The rows of a printed table as numbers, each with how far it was rounded."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tunnelbench.inputs.tables.digits import Precision, shown_digits
from tunnelbench.inputs.tables.file import RowEntry
from tunnelbench.inputs.text.characters import plain
from tunnelbench.inputs.text.numbers import parse_number, split_vector
from tunnelbench.solver.box import Array
from tunnelbench.solver.validation import whole_number

# The audit of a row takes 4·n² evaluations for its curvature, and a few descents.
MAX_ROWS = 200
MAX_VARIABLES = 100
POINTS = ("x0", "x")
_EITHER_SIGN = re.compile(r"^(±|∓|\+/?-) ?")
_DOTS = re.compile(r"…|⋯|(?:[.*] ?){3,}")
# What follows a mean: ± or a bracket, and its deviation. 1.2(-5) is another way to write 1.2e-5, and is no such thing.
_DEVIATION = re.compile(r"(?<=\d) ?(?:(?:±|\+/?-(?= ?\d)).*|\(±? ?\d*[.][^()]*\))$")
# The marks of footnotes, of significance and of an approximate value.
_MARKS = re.compile(r"^[≈~∼ ]+|(?<=\d) ?(?:\^[a-z]|\^?\(?[*†‡§+=≈ᵃᵇᶜ]\)?)+$")


@dataclass(frozen=True)
class PrintedRow:
    entry: RowEntry
    # From 1.
    number: int
    x0: Array | None
    q: float | None
    r: float | None
    # It is empty if no point is printed, or if f is a mean, which is the value at no point.
    x: Array
    # It is nan if none is printed.
    fun: float
    # For x0, x and fun: half a unit of each number's last digit, or 0 if it is exact.
    rounding: dict[str, Any]
    # For each coordinate of x, whether it is printed with ±.
    either_sign: Array
    # The points that are printed with dots. Each has one coordinate here, which stands for all.
    repeated: Sequence[str] = ()
    # Why one of its cells could not be read.
    doubt: str = ""

    def values(self) -> dict[str, Any]:
        start = None if self.x0 is None else self.x0.tolist()
        fun = None if math.isnan(self.fun) else self.fun
        return {"x0": start, "q": self.q, "r": self.r, "x": self.x.tolist() or None, "fun": fun}

    @property
    def printed_value(self) -> str:
        return "".join(_texts(self.entry, "fun"))

    @property
    def lengths(self) -> list[int]:
        """The lengths of the points that are printed in full."""
        return [len(point) for key in POINTS if key not in self.repeated and (point := self.values()[key])]

    def in_dimension(self, n: int) -> "PrintedRow":
        """The row with each point that is printed with dots written out."""
        points = {key: getattr(self, key).repeat(n) for key in self.repeated}
        rounding = self.rounding | {key: self.rounding[key].repeat(n) for key in self.repeated}
        either_sign = self.either_sign.repeat(n if "x" in self.repeated else 1)
        return replace(self, **points, rounding=rounding, either_sign=either_sign, repeated=())


def _texts(entry: RowEntry, key: str) -> list[str]:
    """The numbers of a cell. A point with dots has only one."""
    text = plain(entry.corrected(key)).strip()
    if key not in POINTS:
        return [_MARKS.sub("", _DEVIATION.sub("", _MARKS.sub("", text)))] if text else []
    if key == "x" and _DEVIATION.search(_MARKS.sub("", plain(entry.corrected("fun")).strip())):
        return []
    if re.search(r"[)\]][^(\[]*[(\[]", text):
        raise ValueError(f"{text!r:.60} holds several points")
    if not _DOTS.search(text):
        return split_vector(text)
    coordinates = set(filter(None, split_vector(_DOTS.sub(",", text))))
    if len(coordinates) != 1:
        raise ValueError(f"{text!r:.60} leaves out coordinates that are not all the same")
    return list(coordinates)


def _number(text: str, key: str) -> float:
    unsigned = _EITHER_SIGN.sub("", text) if key == "x" else text
    value = parse_number(unsigned)
    shown_digits(unsigned)
    return -value if text.startswith("∓") else value


def read_rows(
    entries: Sequence[RowEntry],
    on_fault: Callable[[int, str, ValueError], str],
    last_place: float | None = None,
    *,
    by_variable: bool = False,
) -> list[PrintedRow]:
    """`on_fault` gets the index and key of a cell that cannot be read. It raises, or says why the cell is left out.

    If `last_place` is known, each whole number is read with that many zero decimals. With `by_variable`, each
    coordinate was printed in a column of its own.
    """
    cells: list[dict[str, list[tuple[str, float]]]] = [{} for _ in entries]
    doubts: dict[int, str] = {}
    for index, entry in enumerate(entries):
        for key in (*POINTS, "q", "r", "fun"):
            try:
                texts = _texts(entry, key)
                whole_number("the number of coordinates", len(texts), 0, MAX_VARIABLES)
                cells[index][key] = [(text, _number(text, key)) for text in texts]
            except ValueError as error:
                doubts[index] = on_fault(index, key, error)
                cells[index][key] = []

    def precision(key: str, coordinate: slice = slice(None), default: float = 0.0) -> Precision:
        return Precision((_EITHER_SIGN.sub("", text) for row in cells for text, _ in row[key][coordinate]), default)

    # A value of 0 beside a point with four decimals is no claim to more than those.
    whole = {key: precision(key, default=precision("x").last_place) for key in (*POINTS, "fun")}
    own = [precision("x", slice(at, at + 1)) for at in range(max(len(row["x"]) for row in cells)) if by_variable]
    rows = []
    for index, (entry, row) in enumerate(zip(entries, cells, strict=True)):
        values = {key: np.array([value for _, value in row[key]]) for key in row}
        rounding: dict[str, Any] = {}
        for key, column in whole.items():
            columns = own if own and key == "x" else [column] * len(row[key])
            pairs = zip(columns, row[key], strict=False)
            rounding[key] = np.array(
                [each.rounding(_EITHER_SIGN.sub("", text), value, last_place) for each, (text, value) in pairs]
            )
        q, r, fun = (next(iter(values[key].tolist()), None) for key in ("q", "r", "fun"))
        rows.append(
            PrintedRow(
                entry,
                index + 1,
                values["x0"] if row["x0"] else None,
                q,
                r,
                values["x"],
                math.nan if fun is None else fun,
                rounding | {"fun": float(rounding["fun"].sum())},
                np.array([bool(_EITHER_SIGN.match(text)) for text, _ in row["x"]]),
                [key for key in POINTS if row[key] and _DOTS.search(plain(entry.corrected(key)))],
                doubts.get(index, ""),
            )
        )
    return rows
