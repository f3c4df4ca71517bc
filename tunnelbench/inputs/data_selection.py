"""The key `select`: keeps the rows of a data file that have given labels."""

from collections import Counter
from collections.abc import Iterable, Iterator

from tunnelbench.errors import InputError, suggestion
from tunnelbench.inputs.data_header import Header
from tunnelbench.inputs.data_numbers import NumberReader
from tunnelbench.inputs.data_rows import COMMENT, Line
from tunnelbench.inputs.data_source import DataSource

MOST_LISTED = 20


class Selection:
    def __init__(self, header: Header, source: DataSource, used: Iterable[int]) -> None:
        """`used` are the positions of the columns that are read."""
        self._header, self._source, self._used = header, source, list(used)
        for name in (name for name in source.select if not header.matches(name)):
            raise InputError(f"{header.path} has no column {name!r} to `select` by; {suggestion(name, header.names)}")
        self._positions = header.positions(source.select)
        # For each of those columns, whether each label in it is wanted, and how many rows have it.
        self._wanted: dict[str, dict[str, bool]] = {name: {} for name in source.select}
        self._counts = {name: Counter[str]() for name in source.select}
        self.left_out = 0

    def filter(self, lines: Iterable[Line]) -> Iterator[Line]:
        """A comment, or a row whose cells may have shifted, is passed on for the reader of rows to judge."""
        width = len(self._header.cells)
        for line, cells in lines:
            shifted = any(map(str.strip, cells[width:])) and self._holds_data(cells)
            if COMMENT.match(cells[0]) or shifted or all([self._keeps(name, line, cells) for name in self._positions]):  # noqa: C419
                yield line, cells
            else:
                self.left_out += 1
        for name, asked in self._source.select.items():
            present = list(self._counts[name])
            for label in (label for label in asked if not any(self._same(label, each) for each in present)):
                listed = ", ".join(map(repr, present[:MOST_LISTED])) + ", ..." * (len(present) > MOST_LISTED)
                raise InputError(
                    f"{self._header.path}: no row has {label!r} as its {name}; the labels there are {listed:.600}"
                )

    def warnings(self) -> list[str]:
        return [
            f"`select` left out {count:,} row(s) of {self._header.path.name} whose {name} is {label!r}, as that is not "
            "spelled as asked. To keep them, list both spellings"
            for name, asked in self._source.select.items()
            for label, count in self._counts[name].items()
            if not self._wanted[name][label] and label.casefold() in map(str.casefold, asked)
        ]

    def _keeps(self, name: str, line: int, cells: list[str]) -> bool:
        at, wanted = self._positions[name], self._wanted[name]
        label = "".join(cells[at : at + 1]).strip(' \t\xa0"')
        if label not in wanted:
            wanted[label] = any(self._same(asked, label) for asked in self._source.select[name])
        # A spreadsheet often names a group in its first row only.
        if not (label or wanted[label] or self._source.missing == "drop") and self._holds_data(cells):
            raise InputError(
                f"{self._header.path}, line {line}, column {at + 1} ({name}): this row has no label to `select` by; "
                "fill it in, or leave such rows out with `missing: drop` under `data`"
            )
        self._counts[name][label] += 1
        return wanted[label]

    def _holds_data(self, cells: list[str]) -> bool:
        return all(NumberReader.looks_numeric("".join(cells[at : at + 1])) for at in self._used)

    def _same(self, asked: str, label: str) -> bool:
        """As text, or as numbers. What is asked for has a decimal point, whatever the file has."""
        try:
            return asked == label or float(asked) == NumberReader(self._header.delimiter, self._source.decimal).read(
                label, (0, 0)
            )
        except ValueError:
            return False
