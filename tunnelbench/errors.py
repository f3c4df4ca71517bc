"""Errors that the command line reports in one line, without a traceback."""

import difflib
import importlib
import re
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType


class InputError(Exception):
    """Bad input. The message names the cause and the place."""


class RunError(Exception):
    """Good input on which the work then failed, as when a user's function raises."""


class WorkersError(RuntimeError):
    """Workers compute another function than the caller."""


class RunWarning(RuntimeWarning):
    """Something about the way in which a run is made. The command line shows it in one line."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or the list of choices when none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    for nearest in difflib.get_close_matches(word.lower(), by_lower_case, 1, cutoff=0.5):
        return f"did you mean '{by_lower_case[nearest]}'?"
    listed = list(by_lower_case.values())
    if not listed:
        return "there are none"
    return f"choose from {', '.join(listed[:16])}{', ...' if len(listed) > 16 else ''}"


def describe(error: BaseException) -> str:
    """An exception in one line, with the place where user code raised it."""
    ours = (str(Path(__file__).parent), sys.prefix, sys.base_prefix, "<")
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return " ".join(f"{type(error).__name__}: {error}{place}".split())


class MissingExtra(InputError):
    def __init__(self, package: str, extra: str) -> None:
        # The project is not on PyPI, so the command names the extra's packages, which suits any kind of install.
        pattern = rf"([^;]+);\s*extra == ['\"]{extra}['\"]"
        needed = [match[1].strip() for line in _requirements() if (match := re.fullmatch(pattern, line))]
        self.remedy = "run: pip install " + " ".join(f'"{each}"' for each in needed or [package])
        super().__init__(f"{package} is not installed; {self.remedy}")


def _requirements() -> list[str]:
    from importlib import metadata

    try:
        return metadata.requires("tunnelbench") or []
    except metadata.PackageNotFoundError:
        return []


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(module.partition(".")[0], extra) from error


@contextmanager
def refusing() -> Iterator[None]:
    """Within this context, a ValueError is about the user's input."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from error
