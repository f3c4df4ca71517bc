"""Typed YAML files: the field types they share, and validation errors with their lines."""

import dataclasses
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    create_model,
    model_validator,
)

from tunnelbench.errors import InputError, suggestion
from tunnelbench.inputs.text import numbers
from tunnelbench.inputs.text.characters import plain
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.solver.box import Parameter

_LIST = "as a list"
_MAPPING = "as a mapping"
ONLY_MINIMIZES = dict.fromkeys(
    ("maximize", "maximise", "maximum", "minimize", "minimise", "sense", "goal"),
    "tunnelbench always minimizes. To maximize, leave this key out and put a minus sign before the whole formula, "
    "as in -(...), or before what your function returns",
)


def _form(value: object) -> str:
    return _MAPPING if isinstance(value, dict) else _LIST


def _scalar(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("a number is missing" if value is None else "expected one number")
    return value


def from_text(convert: Callable[[str], object]) -> BeforeValidator:
    """Converts a value that is text, and leaves any other to the field's type."""
    return BeforeValidator(lambda value: convert(value) if isinstance(value, str) else value)


def _from_scalar(parse: Callable[[str], object]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(_scalar(value)))


def _pairs(value: object) -> object:
    """Accept one bare pair, and pairs in round brackets, which YAML leaves as text cut at the commas."""
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        if not re.search(r"[(\[]", plain("".join(value))):
            return [value] if len(value) == 2 and "," not in "".join(value) else value
        value = ", ".join(value)
    if isinstance(value, str):
        pair = r"[(\[]([^()\[\]]*)[)\]]"
        if re.sub(pair, "", plain(value)).strip("()[], *x"):
            raise ValueError("expected [low, high] pairs, such as [[-5, 5], [0, 1]]")
        return re.findall(pair, plain(value))
    return value


def _pair(value: object) -> object:
    entries = numbers.split_vector(value) if isinstance(value, str) else value
    if not isinstance(entries, list) or len(entries) != 2:
        raise ValueError("expected one [low, high] pair per variable, such as [[-5, 5], [0, 1]]")
    return entries


def _bound(text: str) -> float:
    infinite = re.fullmatch(r"([-+]?)((np|math)?\.)?(inf|infinity|∞)", plain(text).strip().lower())
    return float(f"{infinite[1]}inf") if infinite else numbers.parse_number(text)


def _parameter(value: object) -> Parameter:
    if isinstance(value, list) and all(isinstance(row, list) for row in value):
        return [[numbers.parse_number(_scalar(entry)) for entry in row] for row in value]
    if isinstance(value, list):
        return [numbers.parse_number(_scalar(entry)) for entry in value]
    return numbers.parse_parameter(_scalar(value))


ANY_CASE = from_text(str.lower)
AS_LIST = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
NOT_EMPTY = Field(min_length=1)

Number = Annotated[float, _from_scalar(numbers.parse_number)]
Whole = Annotated[int, _from_scalar(numbers.parse_whole_number)]
Vector = Annotated[list[Number], from_text(numbers.split_vector)]
Bound = Annotated[float, _from_scalar(_bound)]
Pair = Annotated[tuple[Bound, Bound], BeforeValidator(_pair)]
# Each of these is a list in the order of the variables, or a mapping from their names.
BoundPairs = Annotated[
    Annotated[list[Pair], BeforeValidator(_pairs), Tag(_LIST)] | Annotated[dict[str, Pair], Tag(_MAPPING)],
    Discriminator(_form),
]
Coordinates = Annotated[
    Annotated[Vector, Tag(_LIST)] | Annotated[dict[str, Number], Tag(_MAPPING)], Discriminator(_form)
]
Parameters = dict[str, Annotated[Parameter, BeforeValidator(_parameter)]]


class _KeyError(ValueError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Schema(BaseModel):
    """A mapping that refuses unknown keys. A key left empty counts as absent."""

    model_config = ConfigDict(frozen=True)
    # Other names under which a key is accepted.
    synonyms: ClassVar[dict[str, str]] = {}
    # What to say about keys that people expect, where the nearest spelling would send them the wrong way.
    advice: ClassVar[dict[str, str]] = {}

    # The key that a bare word stands for, where one may replace the whole mapping.
    short_form: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> object:
        if cls.short_form and isinstance(data, str):
            return {cls.short_form: data}
        if not isinstance(data, dict):
            raise ValueError("expected lines of the form `key: value`")
        if "format_version" in cls.model_fields and data.get("format_version") not in (None, "1"):
            # Before the keys, since a newer version may well have new ones.
            reason = (
                f"this tunnelbench reads version 1, not {data['format_version']!s:.20}; upgrade it if the file is newer"
            )
            raise _KeyError("format_version", f"format_version: {reason}")
        for other, key in cls.synonyms.items():
            if other in data and key in data:
                raise _KeyError(other, f"{other!r} is another name for {key!r}; give only one of them")
        data = {cls.synonyms.get(key, key): value for key, value in data.items()}
        for key in data:
            if key not in cls.model_fields:
                hint = cls.advice.get(key.lower()) or suggestion(key, cls.model_fields)
                raise _KeyError(key, f"unknown key {key!r:.60}; {hint}")
        return {key: value for key, value in data.items() if value is not None}


def settings_schema(settings: type) -> type[Schema]:
    """A schema with an optional key for each field of a dataclass of the solver's settings."""
    parsers = {field.name: numbers.SETTING_PARSERS[field.type] for field in dataclasses.fields(settings)}
    keys: dict[str, Any] = {
        name: (str if parse is str else Annotated[Any, _from_scalar(parse)], None) for name, parse in parsers.items()
    }
    return create_model(settings.__name__, __base__=Schema, **keys)


@contextmanager
def blame(tree: YamlTree, key: str, *within: str | int, about: str = "") -> Iterator[None]:
    """Place a ValueError at the line of `key`. The message begins with what it is `about`, by default that key."""
    try:
        yield
    except ValueError as error:
        is_named = not about and key in str(error).split()[:2]
        raise tree.error((key, *within), str(error) if is_named else f"{about or key}: {error}") from error


@contextmanager
def blame_lookup(tree: YamlTree, key: str) -> Iterator[None]:
    """As `blame`, for a key that names a problem or a method, whose own file may be at fault."""
    try:
        yield
    except (InputError, ValueError) as error:
        raise tree.error((key,), f"{key}: {error}") from error


S = TypeVar("S", bound=Schema)


def read_file(path: Path, schema: type[S], tidy: Callable[[str], str] = str) -> tuple[S, YamlTree]:
    """The validated file, and its tree for placing later errors."""
    tree = YamlTree(path, tidy)
    try:
        return schema.model_validate(tree.data), tree
    except ValidationError as errors:
        first = errors.errors()[0]
    location = tuple(part for part in first["loc"] if part not in (_LIST, _MAPPING))
    cause = first.get("ctx", {}).get("error")
    key = next((part for part in reversed(location) if isinstance(part, str)), None)
    if isinstance(cause, _KeyError):
        raise tree.error((*location, cause.key), str(cause))
    if first["type"] == "missing":
        raise tree.error(location[:-1], f"the key {key!r} is missing")
    message = str(cause or first["msg"].replace("Input should be", "expected"))
    if first["type"] == "string_type":
        message = "expected text; put it in quotes if it starts with a bracket or holds a colon"
    raise tree.error(location, f"{key}: {message}" if key else message)
