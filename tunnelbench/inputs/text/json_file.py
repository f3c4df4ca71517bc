"""The JSON that tunnelbench writes and reads back."""

import json
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.text.characters import decode

FORMAT_VERSION = 1

T = TypeVar("T")


class JsonModel(BaseModel):
    def as_json(self, *without: str) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, exclude=set(without))


def read_json(path: Path, shape: type[T], newest: int = FORMAT_VERSION) -> T:
    try:
        data = json.loads(decode(read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    for entry in data if isinstance(data, list) else [data]:
        version = entry.get("format_version") if isinstance(entry, dict) else None
        if isinstance(version, int) and version > newest:
            raise InputError(f"{path}: written by a newer tunnelbench; upgrade to read it")
    try:
        return TypeAdapter(shape).validate_python(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{part!r}]" for part in first["loc"])
        raise InputError(f"{path}{place}: not what tunnelbench writes: {first['msg']}") from error
