"""YAML as plain lists, dicts and text, with the line of every value.

Scalars stay text, because YAML 1.1 misreads them (1e-6 as text, 010 as 8, `no` as false). The schema
knows which type it wants and converts them.
"""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from tunnelbench.errors import InputError
from tunnelbench.inputs.text.characters import UNDECODABLE, read_text

MAX_DEPTH = 20
MAX_VALUES = 100_000

Location = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))}


class YamlTree:
    def __init__(self, path: Path, tidy: Callable[[str], str] = str) -> None:
        """`tidy` may change the text first, but must keep its lines."""
        self.path = path
        self._lines: dict[Location, int] = {}
        self._anchors: dict[str, tuple[object, int]] = {}
        self._count = 0
        text = tidy(read_text(path))
        try:
            self._events: Iterator[object] = yaml.parse(text, _LOADER)
            self.data = self._only_document()
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error, text.split("\n")) from error
        except yaml.YAMLError as error:
            raise InputError(f"{path}: this is not a text file; it holds control characters") from error

    def error(self, location: Location, message: str) -> InputError:
        """An error at the line of `location`, or of the nearest value around it."""
        while location and location not in self._lines:
            location = location[:-1]
        return self._error_at(self._lines[location], message) if location else InputError(f"{self.path}: {message}")

    def _error_at(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line + 1}: {message}")

    def _only_document(self) -> object:
        data = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self._value(next(self._events), ())
                if data is not None and document is not None:
                    raise self._error_at(_line(event), "a second YAML document starts here; keep one per file")
                data = data if document is None else document
        return data

    def _value(self, event: Any, location: Location) -> Any:
        line = _line(event)
        count_before = self._count
        self._lines.setdefault(location, line)
        if len(location) > MAX_DEPTH:
            raise self._error_at(line, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error_at(line, f"the alias *{event.anchor} has no complete anchor before it")
            value, size = self._anchors[event.anchor]
            self._add_to_count(size, line)
            return value
        if event.tag not in _HARMLESS_TAGS:
            raise self._error_at(line, f"the YAML tag {event.tag} is not allowed")
        self._add_to_count(1, line)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(location)
        else:
            value = self._mapping(location)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before
        return value

    def _add_to_count(self, size: int, line: int) -> None:
        self._count += size
        if self._count > MAX_VALUES:
            raise self._error_at(line, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded")

    def _scalar(self, event: Any) -> str | None:
        if UNDECODABLE in event.value:
            shown = event.value.replace(UNDECODABLE, "?")
            cause = "is not UTF-8, perhaps a Windows code page; save the file as UTF-8 (`encoding` is for data files)"
            raise self._error_at(_line(event), f"{shown!r:.60} {cause}")
        return None if not event.style and event.value in ("", "~", "null", "Null", "NULL") else event.value

    def _sequence(self, location: Location) -> list[object]:
        items: list[object] = []
        scalars = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, (*location, len(items))))
            if isinstance(event, yaml.ScalarEvent):
                scalars.append(event)
        self._refuse_decimal_commas(scalars)
        return items

    def _refuse_decimal_commas(self, scalars: list[Any]) -> None:
        """[0,5, 1,5] is four numbers to YAML and two to much of the world."""
        pairs = list(itertools.pairwise(scalars))
        tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
        if not any(_line(a) == _line(b) and b.start_mark.index > a.end_mark.index + 1 for a, b in pairs):
            return
        for a, b in tight:
            if a.value.lstrip("+-−").isdecimal() and b.value.isdecimal():
                advice = "use a point for decimals, and a space after each comma of a list"
                raise self._error_at(_line(a), f"'{a.value},{b.value}' is ambiguous; {advice}")

    def _mapping(self, location: Location) -> dict[str, object]:
        mapping: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._scalar(event) if isinstance(event, yaml.ScalarEvent) else None
            if key is None:
                raise self._error_at(_line(event), "a key must be a plain word")
            if key in mapping:
                first = self._lines[*location, key] + 1
                raise self._error_at(_line(event), f"duplicate key {key!r}, first given on line {first}")
            self._lines[*location, key] = _line(event)
            mapping[key] = self._value(next(self._events), (*location, key))
        return mapping

    def _syntax_error(self, error: yaml.MarkedYAMLError, lines: list[str]) -> InputError:
        unfinished = "flow" in (error.context or "") or "scanning" in (error.context or "")
        mark = error.context_mark if unfinished else error.problem_mark
        line = min(mark.line if mark else 0, len(lines) - 1)
        hint = f" {error.context}" if unfinished else ""
        if "\t" in lines[line]:
            hint = "; indent with spaces, not tabs"
        elif lines[line].startswith("```"):
            hint = "; remove the ``` lines copied from Markdown"
        elif lines[line].lstrip().startswith(("formula", "name")):
            hint = "; put the value in quotes"
        elif lines[line].startswith("command"):
            hint = """; put the whole command in single quotes, as in '"./my folder/simulate" {depth}'"""
        return self._error_at(line, f"not valid YAML: {error.problem}{hint}")


def _line(event: Any) -> int:
    return event.start_mark.line
