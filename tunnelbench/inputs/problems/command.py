"""The key `command`: a program's command line, with a placeholder for each variable."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tunnelbench.errors import suggestion
from tunnelbench.files import file_digest
from tunnelbench.jobs.program import number_from
from tunnelbench.solver.box import Array, Parameter

_PLACEHOLDER = re.compile(r"\{([^\W\d]\w*)\}")
# Such as {depth:.3f} or { depth }, which would reach the program as they are.
_DECORATED = re.compile(r"\{\s*([^\W\d]\w*)[\s:!][^{}]*\}|\{\s+([^\W\d]\w*)\}")
_SHELL_OPERATOR = re.compile(r"[|&;]+|\d?(<|>>?)[\w&./-]*")


@dataclass(frozen=True)
class Command:
    """As a function, it runs the program at the point x and returns the number that it prints."""

    words: list[str]
    folder: Path
    variables: list[str]
    parameters: Mapping[str, Parameter]

    def __call__(self, x: Array) -> float:
        # The text of a Python float has all its digits, and no more.
        values = {**self.parameters, **dict(zip(self.variables, x.tolist(), strict=True))}
        words = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in self.words]
        return number_from(words, self.folder)

    @property
    def names(self) -> set[str]:
        return {name for word in self.words for name in _PLACEHOLDER.findall(word)}

    @property
    def digest(self) -> str:
        """Of the first file that it names: the program, or the script that an interpreter is given."""
        files = (self.folder / word for word in self.words)
        return next((file_digest(path) or "" for path in files if os.path.isfile(path)), "")


def read_command(text: str, folder: Path, variables: list[str], parameters: Mapping[str, Parameter]) -> Command:
    """Raises ValueError unless it can be run. Nothing is run here."""
    try:
        words = shlex.split(text.replace("\\", "\\\\") if os.name == "nt" else text)
    except ValueError as error:
        raise ValueError(f"its quotes or backslashes are incomplete ({str(error).lower()})") from error
    if not words:
        raise ValueError("name a program and its arguments, as in ./simulate --depth {depth}")
    for word in filter(_SHELL_OPERATOR.fullmatch, words):
        raise ValueError(f"it runs without a shell, so {word} would not work; put the line in a script, and name that")
    command = Command(words, folder.resolve(), variables, parameters)
    known = [*variables, *parameters]
    for match in _DECORATED.finditer(text):
        if (name := match[1] or match[2]) in known:
            raise ValueError(f"write {{{name}}} in place of {match[0]}; each value is passed with all its digits")
    for name in sorted(command.names):
        if f"${{{name}}}" in text and name in known:
            raise ValueError(f"write {{{name}}} in place of ${{{name}}}, or the program gets a $ before the value")
        if name not in known:
            raise ValueError(f"{{{name}}} is no variable or parameter; {suggestion(name, known)}")
        if isinstance(parameters.get(name), list):
            raise ValueError(f"{{{name}}} is a list, and only a single number can be passed")
    _check_program(words[0], folder)
    return command


def _check_program(program: str, folder: Path) -> None:
    has_path = bool(os.path.dirname(program))
    beside = folder.resolve() / program
    if shutil.which(beside if has_path else program):
        return
    if not os.path.isfile(beside):
        raise ValueError(f"there is no program {beside}" if has_path else f"there is no program {program} on the PATH")
    if not shutil.which(beside):
        raise ValueError(f"{beside} is not executable; use chmod +x, or name its interpreter first, as in python3")
    raise ValueError(f"there is no program {program} on the PATH; for the one beside this file, write ./{program}")
