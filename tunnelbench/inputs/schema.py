"""Typed YAML files: the field types they share, and validation errors with their lines."""

import re
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from tunnelbench.errors import suggestion
from tunnelbench.inputs.text import parse_number, parse_parameter, parse_whole_number, plain, split_vector
from tunnelbench.inputs.yaml_tree import YamlTree


def _scalar(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("a number is missing" if value is None else "expected one number")
    return value


def _entries(value: Any) -> Any:
    return split_vector(value) if isinstance(value, str) else value


def _pairs(value: Any) -> Any:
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


def _pair(value: Any) -> Any:
    entries = _entries(value)
    if not isinstance(entries, list) or len(entries) != 2:
        raise ValueError("expected one [low, high] pair per variable, such as [[-5, 5], [0, 1]]")
    return entries


def _parameter(value: Any) -> int | float | list[float]:
    if isinstance(value, list):
        return [parse_number(_scalar(entry)) for entry in value]
    return parse_parameter(_scalar(value))


Number = Annotated[float, BeforeValidator(lambda value: parse_number(_scalar(value)))]
Whole = Annotated[int, BeforeValidator(lambda value: parse_whole_number(_scalar(value)))]
Vector = Annotated[list[Number], BeforeValidator(_entries)]
BoundPairs = Annotated[list[Annotated[tuple[Number, Number], BeforeValidator(_pair)]], BeforeValidator(_pairs)]
Parameters = dict[str, Annotated[Any, BeforeValidator(_parameter)]]


class _UnknownKey(ValueError):
    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown key {key!r:.60}; {suggestion(key, known)}")
        self.key = key


class Schema(BaseModel):
    """A mapping that refuses unknown keys. A key left empty counts as absent."""

    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError("expected lines of the form `key: value`")
        for key in data:
            if key not in cls.model_fields:
                raise _UnknownKey(key, list(cls.model_fields))
        return {key: value for key, value in data.items() if value is not None}


S = TypeVar("S", bound=Schema)


def read_file(path: Path, schema: type[S]) -> tuple[S, YamlTree]:
    """The validated file, and its tree for placing later errors."""
    tree = YamlTree(path)
    try:
        return schema.model_validate(tree.data), tree
    except ValidationError as errors:
        first = errors.errors()[0]
    location, cause = first["loc"], first.get("ctx", {}).get("error")
    key = next((part for part in reversed(location) if isinstance(part, str)), None)
    if isinstance(cause, _UnknownKey):
        raise tree.error((*location, cause.key), str(cause))
    if first["type"] == "missing":
        raise tree.error(location[:-1], f"the key {key!r} is missing")
    message = str(cause or first["msg"].replace("Input should be", "expected"))
    if first["type"] == "string_type":
        message = "expected text; put it in quotes if it starts with a bracket or holds a colon"
    raise tree.error(location, f"{key}: {message}" if key else message)
