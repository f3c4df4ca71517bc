"""The key `data` of a problem file: the name of a file, or that name with how to read it."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from tunnelbench.inputs.schema import Schema, Whole, lower_case
from tunnelbench.inputs.text import split_vector

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _delimiter(value: Any) -> str:
    mark = _DELIMITER_NAMES.get(str(value).lower(), value)
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n':
        raise ValueError('expected one character in quotes, such as ";", or the word tab or space')
    return mark


def _names(value: Any) -> Any:
    return split_vector(value) if isinstance(value, str) else value


def _labels(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class DataSource(Schema):
    file: str
    columns: Annotated[list[str], BeforeValidator(_names), Field(min_length=1)] | None = None
    first_line: Annotated[Whole, Field(ge=1)] | None = None
    last_line: Annotated[Whole, Field(ge=1)] | None = None
    delimiter: Annotated[str, BeforeValidator(_delimiter)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: Annotated[Literal["refuse", "drop"], BeforeValidator(lower_case)] = "refuse"
    # By the name of a column, the labels of the rows to keep.
    select: dict[str, Annotated[list[str], BeforeValidator(_labels), Field(min_length=1)]] = Field(default_factory=dict)


Data = Annotated[DataSource, BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)]
