"""The key `select`: keeps the rows of a data file that have given labels."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from unicodedata import normalize

from tunnelbench.errors import InputError, suggestion
from tunnelbench.inputs.data_files.header import Header
from tunnelbench.inputs.data_files.numbers import NumberReader, looks_numeric
from tunnelbench.inputs.data_files.rows import COMMENT, Line
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.text.characters import plain

MOST_LISTED = 20
EXACT_INTEGERS = 2**53  # Beyond this, different whole numbers are the same float.


class Selection:
    def __init__(self, header: Header, source: DataSource, used: Collection[int], lines: Iterable[Line]) -> None:
        """`used` are the positions of the columns that are read, and `lines` all those of the file."""
        self._header = header
        self._source = source
        self._used = used
        for name in source.select:
            if not header.matches(name):
                hint = suggestion(name, header.names) + header.doubt(name)
                raise InputError(f"{header.path} has no column {name!r} to `select` by; {hint}")
        self._positions = header.positions(source.select)
        self._counts = Counter((name, _cell(cells, at)) for _, cells in lines for name, at in self._positions.items())
        self._wanted = {(name, self._label(name, each)) for name, asked in source.select.items() for each in asked}
        self.left_out = 0

    def _label(self, name: str, asked: str) -> str:
        """The label spelled as asked, or else the only one that is the same number. 1.10 need not be 1.1."""
        present = [label for column, label in self._counts if column == name]
        spelled = normalize("NFC", asked)
        fitting = [spelled] if spelled in present else [label for label in present if self._same_number(asked, label)]
        if len(fitting) != 1:
            listed = ", ".join(map(repr, present[:MOST_LISTED])) + (", ..." if len(present) > MOST_LISTED else "")
            hint = f"the labels there are {listed:.600}{self._header.doubt(asked)}"
            raise InputError(f"{self._header.path}: no row has {asked!r} as its {name}; {hint}")
        return fitting[0]

    def filter(self, lines: Iterable[Line]) -> Iterator[Line]:
        """A comment, or a row whose cells may have shifted, is passed on for the reader of rows to judge."""
        for line, cells in lines:
            others = [name for name, at in self._positions.items() if (name, _cell(cells, at)) not in self._wanted]
            shifted = any(map(str.strip, cells[len(self._header.cells) :])) and self._holds_data(cells)
            if not others or shifted or COMMENT.match(cells[0]):
                yield line, cells
                continue
            self.left_out += 1
            for name in others:
                # A spreadsheet often names a group in its first row only.
                at = self._positions[name]
                if not (_cell(cells, at) or self._source.missing == "drop") and self._holds_data(cells):
                    remedy = "fill it in, or leave such rows out with `missing: drop` under `data`"
                    raise self._header.error(line, at, f"this row has no label to `select` by; {remedy}")

    def warnings(self) -> list[str]:
        doubtful = [
            f"`select` may have missed rows of {self._header.path.name} whose {name} is {label!r}{doubt}"
            for name, label in sorted(self._wanted)
            if (doubt := self._header.doubt(label))
        ]
        return doubtful + [
            f"`select` left out {count:,} row(s) of {self._header.path.name} whose {name} is {label!r}, as that is not "
            "spelled as asked. To keep them, list both spellings"
            for (name, label), count in self._counts.items()
            if (name, label) not in self._wanted
            and any(
                _loosely(each) == _loosely(label) or self._same_number(each, label)
                for each in self._source.select[name]
            )
        ]

    def _holds_data(self, cells: list[str]) -> bool:
        return all(looks_numeric(_cell(cells, at)) for at in self._used)

    def _same_number(self, asked: str, label: str) -> bool:
        """The value in `select` always has a decimal point, even if the file uses decimal commas."""
        reader = NumberReader(self._header.delimiter, self._source.decimal)
        try:
            return abs(float(asked)) < EXACT_INTEGERS and float(asked) == reader.read(label, (0, 0))
        except ValueError:
            return False


def _cell(cells: list[str], at: int) -> str:
    return normalize("NFC", "".join(cells[at : at + 1])).strip(' \t\xa0"')


def _loosely(label: str) -> str:
    return plain(label).lower().rstrip(".\0")
