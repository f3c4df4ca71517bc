"""Flag types that read numbers as problem files do, and how flags override a problem."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tunnelbench.cli.console import say
from tunnelbench.errors import InputError
from tunnelbench.execution.processes.cores import worker_count
from tunnelbench.inputs.text.numbers import (
    SETTING_PARSERS,
    parse_number,
    parse_parameter,
    parse_vector,
    parse_whole_number,
    split_vector,
)
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.validation import whole_number

if TYPE_CHECKING:
    from tunnelbench.inputs.methods.method import Method
    from tunnelbench.runs.spec import Case


def _assignment(flag: str) -> tuple[str, object]:
    name, equals, value = flag.partition("=")
    if not equals:
        raise ValueError(f"write NAME=VALUE, such as c=0.5, not {flag!r}")
    return name.strip(), parse_parameter(value)


def _entries(flag: str) -> list[str]:
    entries = split_vector(flag)
    if not entries:
        raise ValueError("give one value, or several with commas between them")
    return entries


def _point(flag: str) -> list[float] | dict[str, float]:
    if "=" not in flag:
        return parse_vector(flag)
    pairs = (entry.partition("=") for entry in split_vector(flag))
    return {name.strip(): parse_number(value) for name, _, value in pairs}


def _table_range(flag: str) -> list[int]:
    """4, 1-3 or 4,5."""
    numbers: list[int] = []
    for entry in _entries(flag):
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", entry)
        if not (span := match and range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise ValueError(f"{entry!r} is not the number of a table, or a range such as 1-3")
        numbers += span
    return numbers


def _cases(flag: str) -> list[int] | list[str]:
    """Table numbers, or else one problem."""
    return _table_range(flag) if re.fullmatch(r"([\d\s,;:()\[\]-]|\.\.)*", flag) else [flag]


def _flag_type(parse: Callable[[str], object]) -> Callable[[str], object]:
    """Some versions of click drop the message of a ValueError, and all keep that of a BadParameter."""

    def convert(flag: str) -> object:
        try:
            return parse(flag)
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return convert


NUMBER = _flag_type(parse_number)
WHOLE = _flag_type(parse_whole_number)
COUNT = _flag_type(lambda flag: whole_number("the count", parse_whole_number(flag), 1))
SEED = _flag_type(lambda flag: whole_number("seed", parse_whole_number(flag), 0))
POINT = _flag_type(_point)
ASSIGNMENT = _flag_type(_assignment)
NUMBERS = _flag_type(lambda flag: [parse_number(entry) for entry in _entries(flag)])
WHOLES = _flag_type(lambda flag: [parse_whole_number(entry) for entry in _entries(flag)])
WORDS = _flag_type(lambda flag: _entries(flag.lower()))
PATH = click.Path(path_type=Path)
WORKERS = _flag_type(lambda flag: worker_count(parse_whole_number(flag)))

METHOD_HELP = "paper, adaptive, literal, ge, ge-qin, liu, wang, sahiner, restart, walk, a method file, or file.py:name."


format_option = click.option(
    "--format",
    type=click.Choice(["markdown", "latex", "csv", "json"], case_sensitive=False),
    help="By default a table that fits the terminal, or Markdown when the output is piped.",
)
dim_option = click.option("--dim", type=WHOLE, metavar="N", help="The dimension, for a problem that allows any.")
param_option = click.option(
    "--param", type=ASSIGNMENT, metavar="NAME=VALUE", multiple=True, help="Change a parameter of the function."
)
plot_option = click.option("--plot", type=PATH, metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
methods_option = click.option(
    "--method", "methods", metavar="METHOD", multiple=True, help=f"{METHOD_HELP} Repeat it for several."
)
control_option = click.option(
    "--control", is_flag=True, help="Also run each method with -d in place of its auxiliary function."
)
as_stated_option = click.option(
    "--as-stated", is_flag=True, help="Use only the settings that the paper's text gives, and none that was inferred."
)
maxfun_option = click.option("--maxfun", type=WHOLE, metavar="N", help="The budget of evaluations of a run.")
maxtime_option = click.option(
    "--maxtime", type=NUMBER, metavar="SECONDS", help="End a run after this long, with its best point."
)


def setting_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """A flag for each setting of the paper's method that is declared with one."""
    for setting in reversed(dataclasses.fields(PaperSettings)):
        if setting.metadata:
            name = setting.name
            flags = [f"--{name.replace('_', '-')}"] if name[1:] else [f"-{name}", f"--{name}"]
            option = click.option(*flags, name, type=_flag_type(SETTING_PARSERS[setting.type]), **setting.metadata)
            command = option(command)
    return command


def cases_argument(metavar: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Table numbers and files, each once."""
    return click.argument(
        "references",
        metavar=metavar,
        nargs=-1,
        type=_flag_type(_cases),
        callback=lambda context, parameter, given: tuple(dict.fromkeys(itertools.chain(*given))),
    )


def say_notices(cases: Iterable["Case"], wanting_controls: Iterable["Method"] = (), *, alone: bool = False) -> None:
    """A run that is `alone` is the command's only one."""
    for problem in (case.problem for case in cases):
        for notice in problem.notices:
            say(notice)
        if problem.handling.journal and not alone:
            say(f"Note: the journal of {problem.name} is for `run` alone. Here each run pays for all its evaluations.")
    for name in dict.fromkeys(method.name for method in wanting_controls if not method.has_auxiliary):
        say(f"Note: {name} has no auxiliary function that we can see, so it gets no control.")


@contextmanager
def refusing() -> Iterator[None]:
    """A ValueError in here is about the user's input."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from error
