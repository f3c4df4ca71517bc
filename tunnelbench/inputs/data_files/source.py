"""The key `data` of a problem file: the name of a file, or that name with how to read it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from tunnelbench.inputs.data_files.numbers import looks_numeric
from tunnelbench.inputs.text.numbers import split_vector
from tunnelbench.inputs.text.schema import AS_LIST, NOT_EMPTY, Number, Schema, Whole, from_text

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _delimiter(value: object) -> str:
    mark = _DELIMITER_NAMES.get(str(value).lower(), value)
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n':
        raise ValueError('expected one character in quotes, such as ";", or the word tab or space')
    return mark


def _missing(value: object) -> object:
    if isinstance(value, list) and all(isinstance(code, str) for code in value):
        return tuple(value)
    if isinstance(value, str) and value.lower() in ("refuse", "drop"):
        return value.lower()
    if isinstance(value, str) and looks_numeric(value):
        return (value,)
    raise ValueError("expected 'refuse', 'drop', or a list of codes such as [-99.99]")


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r:.60} is unknown; give a name such as cp1250, mac-roman or shift-jis") from None
    return name.lower()


class DataSource(Schema):
    short_form = "file"

    file: str
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    columns: Annotated[list[str], from_text(split_vector), NOT_EMPTY] | None = None
    first_line: Annotated[Whole, Field(ge=1)] | None = None
    last_line: Annotated[Whole, Field(ge=1)] | None = None
    delimiter: Annotated[str, BeforeValidator(_delimiter)] | None = None
    decimal: Literal[".", ","] | None = None
    # A list drops rows too, and its codes count as missing values.
    missing: Annotated[Literal["refuse", "drop"] | tuple[str, ...], BeforeValidator(_missing)] = "refuse"
    # Numbers that look like such codes, and are measurements.
    real: Annotated[list[Number], AS_LIST] = []
    # By the name of a column, the labels of the rows to keep.
    select: dict[str, Annotated[list[str], AS_LIST, NOT_EMPTY]] = {}
