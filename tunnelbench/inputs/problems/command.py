"""The key `command`: a program's command line, with a placeholder for each variable."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tunnelbench.errors import suggestion
from tunnelbench.execution.processes.program import number_from
from tunnelbench.files import file_digest
from tunnelbench.solver.box import Array, Parameter

_PLACEHOLDER = re.compile(r"(?<!\$)\{([^\W\d]\w*)\}")
_SHELL_VARIABLE = re.compile(r"\$\{([^\W\d]\w*)\}")
_QUOTED = re.compile(r"""\\.|'[^']*'|"(\\.|[^"\\])*\"""")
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
    timeout: float | None = None

    def __call__(self, x: Array) -> float:
        values = {**self.parameters, **dict(zip(self.variables, x.tolist(), strict=True))}
        return number_from([_filled(word, values) for word in self.words], self.folder, self.timeout)

    @property
    def names(self) -> set[str]:
        return {name for word in self.words for name in _PLACEHOLDER.findall(word)}

    @property
    def files(self) -> dict[str, Path]:
        """Each part of the command that may name a file, as mesh.dat does in --input=mesh.dat."""
        words = [_filled(word, self.parameters) for word in self.words]
        return {name: self.folder / name for word in words for name in (word, word.partition("=")[2]) if name}

    @property
    def digest(self) -> str:
        """The digest of the first file that the command names, by which a stored baseline knows the problem."""
        files = (self.folder / word for word in self.words)
        return next((file_digest(path) or "" for path in files if os.path.isfile(path)), "")


def _filled(word: str, values: Mapping[str, Parameter]) -> str:
    """The word with values for its placeholders. The text of a Python float has all its digits, and no more."""
    alone = _PLACEHOLDER.fullmatch(word)
    if alone and isinstance(value := values.get(alone[1]), float) and value < 0:
        # Parsers such as argparse take -2.4e-08 for a flag, and -0.000000024 for a number.
        return np.format_float_positional(value, trim="0")
    return _PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), word)


def read_command(
    text: str, folder: Path, variables: list[str], parameters: Mapping[str, Parameter], timeout: float | None
) -> Command:
    """Raises ValueError unless the command can be run. Nothing is run here."""
    text = text.replace("\\", "\\\\") if os.name == "nt" else text
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise ValueError(f"its quotes or backslashes are incomplete ({str(error).lower()})") from error
    if not words:
        raise ValueError("name a program and its arguments, as in ./simulate --depth {depth}")
    unquoted = _QUOTED.sub("_", text)
    for word in filter(_SHELL_OPERATOR.fullmatch, unquoted.split()):
        raise ValueError(f"it runs without a shell, so {word} would not work; put the line in a script, and name that")
    command = Command(words, folder.resolve(), variables, parameters, timeout)
    known = [*variables, *parameters]
    for match in _DECORATED.finditer(text):
        if (name := match[1] or match[2]) in known:
            raise ValueError(f"write {{{name}}} in place of {match[0]}; each value is passed with all its digits")
    for match in _SHELL_VARIABLE.finditer(text):
        if match[1] in known:
            raise ValueError(f"write {{{match[1]}}} in place of {match[0]}, which would not become its value")
        if match[0] in unquoted:
            raise ValueError(f"it runs without a shell, so {match[0]} would not work; to pass it as it is, quote it")
    for name in sorted(command.names):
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
