"""The numbers of a data file, whose decimal mark may be a point or a comma."""

import math
import re

from tunnelbench.inputs.text.characters import plain

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_SIMPLE = re.compile(rf"[-+]?(?:\d+([.,])?\d*|([.,])\d+){_EXPONENT}", re.ASCII)
# 1,234.5 and 1.234,5 and 1 234 567. One separator with three digits after it is _AMBIGUOUS instead.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_NAMES = {".": "point", ",": "comma"}

# A line and a column.
Place = tuple[int, int]


def _cleaned(cell: str) -> str:
    return plain(cell.replace("’", "'")).strip(' "\t')


def looks_numeric(cell: str) -> bool:
    text = _cleaned(cell)
    return bool(_SIMPLE.fullmatch(text) or _GROUPED.fullmatch(text))


class NumberReader:
    """A file must keep to one decimal mark, and must show which where a number such as 1,234 could be either."""

    def __init__(self, delimiter: str, decimal: str | None = None) -> None:
        self._delimiter = delimiter
        self._decimal = decimal
        # By decimal mark: what proves it, and the first number that may or may not use it.
        self._proof: dict[str, str] = {decimal: "`decimal` asks for"} if decimal else {}
        self._ambiguous: dict[str, tuple[Place, str]] = {}
        # By column: its first such number, and the most digits of a number that has no mark.
        self._ambiguous_by_column: dict[int, tuple[Place, str]] = {}
        self._plain_digits: dict[int, int] = {}

    def plain_row(self, cells: list[str]) -> list[float]:
        """The numbers of a row, read the quick way. The list is empty unless every cell is a plain, finite number."""
        if "." not in self._proof:
            return []
        try:
            numbers = list(map(float, cells))
        except ValueError:
            return []
        # Python reads 1_000 as a number.
        return numbers if math.isfinite(sum(numbers)) and "_" not in "".join(cells) else []

    def read(self, cell: str, place: Place) -> float:
        if numbers := self.plain_row([cell]):
            return numbers[0]
        text = cell
        if not (match := _SIMPLE.fullmatch(text)):
            text = _cleaned(cell)
            match = _SIMPLE.fullmatch(text)
        if match:
            mark = match[1] or match[2]
            if mark and mark not in self._proof:
                if _AMBIGUOUS.fullmatch(text) and self._decimal:
                    text = text.replace(mark, "")
                elif _AMBIGUOUS.fullmatch(text):
                    self._ambiguous.setdefault(mark, (place, text))
                    self._ambiguous_by_column.setdefault(place[1], (place, text))
                else:
                    self._prove(mark, cell, place)
            elif not mark:
                self._plain_digits[place[1]] = max(self._plain_digits.get(place[1], 0), len(text.lstrip("+-0")))
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
            mark = grouped[2] or {".": ",", ",": "."}.get(grouped[1])
            if mark and mark not in self._proof:
                self._prove(mark, cell, place)
        else:
            raise ValueError(f"{cell.strip()!r:.60} is not a number" if text else "this cell is empty")
        value = float(text.replace(",", ".").replace("D", "e").replace("d", "e"))
        if math.isinf(value):
            raise ValueError(f"{cell!r:.60} is not a finite number")
        return value

    def _prove(self, mark: str, cell: str, place: Place) -> None:
        for other, proof in self._proof.items():
            raise ValueError(f"{cell!r} has a decimal {_NAMES[mark]}, but {proof} a decimal {_NAMES[other]}")
        self._proof[mark] = f"line {place[0]} has"

    def ambiguity(self) -> tuple[int, int, str] | None:
        """The line, column and message of a number that is still ambiguous after the last row, if there is one."""
        # Semicolons are what spreadsheets write between the columns where the comma is the decimal mark.
        mark = next(iter(self._proof), "," if self._delimiter == ";" else ".")
        ambiguous = [each for other, each in self._ambiguous.items() if other != mark]
        if not self._proof:
            # In 500, 750, 1.000 the usual mark may well stand between thousands.
            mixed = (column for column, digits in self._plain_digits.items() if 0 < digits <= 3)
            ambiguous += [self._ambiguous_by_column[column] for column in mixed if column in self._ambiguous_by_column]
        for place, text in ambiguous[:1]:
            readings = f"{re.sub('[.,]', '', text)} or {text.replace(',', '.')}"
            return *place, f"{text!r} could be {readings}; say which mark is the `decimal` one under `data`"
        return None
