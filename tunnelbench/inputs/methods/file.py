"""Method files: their keys, and the way from one to a `Method`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from tunnelbench.inputs.methods.auxiliary import auxiliary_function
from tunnelbench.inputs.methods.method import STATED, Method, check_parameter
from tunnelbench.inputs.text.numbers import parse_parameter, split_vector
from tunnelbench.inputs.text.schema import Number, blame, read_file, settings_schema
from tunnelbench.solver.tunnel.auxiliary.function import Control
from tunnelbench.solver.tunnel.auxiliary.settings import AuxiliarySettings
from tunnelbench.solver.tunnel.settings import DriverSettings


def _values(given: object) -> object:
    if isinstance(given, str):
        return STATED if given.strip().lower() == STATED else parse_parameter(given)
    if not isinstance(given, list) or not all(isinstance(each, str) and len(split_vector(each)) == 1 for each in given):
        raise ValueError("expected a number, or a list of numbers such as [2, 1, 0.5]")
    return list(map(parse_parameter, given))


class MethodFile(settings_schema(DriverSettings)):  # type: ignore[misc]
    advice = dict.fromkeys(
        ("formula", "function"), "a method file gives its function under `auxiliary`"
    ) | dict.fromkeys(("q", "r"), "list it under `parameters`")

    format_version: Literal["1"] = "1"
    name: str | None = None
    auxiliary: str
    parameters: dict[str, Annotated[Any, BeforeValidator(_values)]] = {}
    search: str | None = None
    step: Number | None = None


def read_method(path: Path) -> Method:
    file, tree = read_file(path, MethodFile)
    options = file.model_dump(exclude={"format_version", "name"}, exclude_none=True)
    if "step" in options and "step" in file.parameters:
        raise tree.error(("parameters", "step"), "step is a setting here, so give this parameter another name")
    for name, value in file.parameters.items():
        with blame(tree, "parameters", name):
            check_parameter(name, value)
    with blame(tree, "auxiliary"):
        auxiliary_function(file.auxiliary, file.parameters, path.parent)
    numbers = {name: value for name, value in file.parameters.items() if value != STATED}
    for key, value in (options | {"auxiliary": Control(), "parameters": numbers}).items():
        with blame(tree, key):
            AuxiliarySettings(**{"auxiliary": Control(), key: value})
    return Method(" ".join((file.name or path.stem).split()), "auxiliary", options, folder=path.parent.resolve())
