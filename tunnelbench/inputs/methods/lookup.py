"""From what a user calls a method (a name, a method file or `file.py:name`) to the method."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from tunnelbench.errors import InputError, refusing, suggestion
from tunnelbench.files import DATA, with_examples
from tunnelbench.inputs.methods.file import read_method
from tunnelbench.inputs.methods.method import ADAPTIVE, PAPER, RESTART, Method
from tunnelbench.inputs.user_code import load_function

# Each of these has a method file of its name in EXAMPLES.
SHIPPED = ("literal", "ge", "ge-qin", "liu", "wang", "sahiner", "walk")
EXAMPLES = DATA / "examples" / "methods"
BUILT_IN = {method.name: method for method in (PAPER, ADAPTIVE, RESTART)}
NAMES = (*BUILT_IN, *SHIPPED)


def is_method_file(reference: str) -> bool:
    return Path(reference).suffix.lower() in (".yaml", ".yml")


def find_method(reference: str, folder: Path = Path()) -> Method:
    name = "-".join(reference.lower().replace("_", " ").split())
    if name in NAMES:
        return BUILT_IN.get(name) or read_method(EXAMPLES / f"{name}.yaml")
    if is_method_file(reference):
        return read_method(with_examples(folder / reference))
    if ":" in reference:
        with refusing():
            load_function(reference, folder)
        return Method(reference.strip(), "whole", function=reference, folder=folder.resolve())
    if reference.endswith(".py"):
        raise InputError(f"name the function in that file too, as in {reference}:solve")
    hint = suggestion(reference, [*NAMES, *(file.name for file in folder.glob("*.y*ml") if file.stem == reference)])
    raise InputError(f"unknown method {reference!r}; {hint}")


def find_methods(references: Iterable[str]) -> list[Method]:
    """The methods of these names. One that is given twice is run once."""
    methods = list(map(find_method, dict.fromkeys(references)))
    for name, count in Counter(method.name for method in methods).items():
        if count > 1:
            raise InputError(f"{count} of the methods are named {name!r}; give each method file its own `name`")
    return methods


def with_controls(methods: Iterable[Method]) -> list[Method]:
    """Each method, followed by its control if it has an auxiliary function."""
    return [each for method in methods for each in ([method, method.control()] if method.has_auxiliary else [method])]
