"""The flags that several commands share, and flag types that read numbers as problem files do."""

import dataclasses
import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tunnelbench.execution.processes.cores import worker_count
from tunnelbench.inputs.text import numbers
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.validation import whole_number

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _assignment(flag: str) -> tuple[str, object]:
    name, equals, value = flag.partition("=")
    if not equals:
        raise ValueError(f"write NAME=VALUE, such as c=0.5, not {flag!r}")
    return name.strip(), numbers.parse_parameter(value)


def _entries(flag: str) -> list[str]:
    entries = numbers.split_vector(flag)
    if not entries:
        raise ValueError("give one value, or several with commas between them")
    return entries


def _point(flag: str) -> list[float] | dict[str, float]:
    if "=" not in flag:
        return numbers.parse_vector(flag)
    pairs = (entry.partition("=") for entry in numbers.split_vector(flag))
    return {name.strip(): numbers.parse_number(value) for name, _, value in pairs}


def _table_range(flag: str) -> list[int]:
    """4, 1-3 or 4,5."""
    tables: list[int] = []
    for entry in _entries(flag):
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", entry)
        if not (span := match and range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise ValueError(f"{entry!r} is not the number of a table, or a range such as 1-3")
        tables += span
    return tables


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


NUMBER = _flag_type(numbers.parse_number)
WHOLE = _flag_type(numbers.parse_whole_number)
COUNT = _flag_type(lambda flag: whole_number("the count", numbers.parse_whole_number(flag), 1))
SEED = _flag_type(lambda flag: whole_number("seed", numbers.parse_whole_number(flag), 0))
POINT = _flag_type(_point)
ASSIGNMENT = _flag_type(_assignment)
NUMBERS = _flag_type(lambda flag: [numbers.parse_number(entry) for entry in _entries(flag)])
WHOLES = _flag_type(lambda flag: [numbers.parse_whole_number(entry) for entry in _entries(flag)])
WORDS = _flag_type(lambda flag: _entries(flag.lower()))
PATH = click.Path(path_type=Path)
WORKERS = _flag_type(lambda flag: worker_count(numbers.parse_whole_number(flag)))

METHODS = "paper, adaptive, literal, ge, ge-qin, liu, wang, sahiner, restart, walk, a method file, or file.py:name."
LAYOUTS = {
    "summary": "Print one line for each case and method, in place of the tables.",
    "side-by-side": "Print one line for each case, with a group of columns for each method.",
    "printed": "Set each printed row beside ours, and mark what differs.",
}


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _setting(setting: dataclasses.Field[Any]) -> Decorator:
    name = setting.name
    spellings = [f"--{name.replace('_', '-')}"] if name[1:] else [f"-{name}", f"--{name}"]
    return click.option(*spellings, name, type=_flag_type(numbers.SETTING_PARSERS[setting.type]), **setting.metadata)


def cases(metavar: str) -> Decorator:
    """The argument of table numbers and files, each of which is kept once."""
    return click.argument(
        "references",
        metavar=metavar,
        nargs=-1,
        type=_flag_type(_cases),
        callback=lambda context, parameter, given: tuple(dict.fromkeys(itertools.chain(*given))),
    )


def layouts(*, hidden: bool) -> Decorator:
    return _together(*(click.option(f"--{name}", is_flag=True, help=LAYOUTS[name], hidden=hidden) for name in LAYOUTS))


format = click.option(
    "--format",
    type=click.Choice(["markdown", "latex", "csv", "json"], case_sensitive=False),
    help="By default a table that fits the terminal, or Markdown when the output is piped.",
)
plot = click.option("--plot", type=PATH, metavar="FILE", help="Draw the result to a .png, .svg or .pdf file.")
as_stated = click.option(
    "--as-stated", is_flag=True, help="Use only the settings that the paper's text gives, and none that was inferred."
)
problem_changes = _together(
    click.option("--dim", type=WHOLE, metavar="N", help="The dimension, for a problem that allows any."),
    click.option("--param", type=ASSIGNMENT, metavar="NAME=VALUE", multiple=True, help="Change a parameter of f."),
)
methods = _together(
    click.option("--method", "methods", metavar="METHOD", multiple=True, help=f"{METHODS} Repeat it for several."),
    click.option("--control", is_flag=True, help="Also run each method with -d in place of its auxiliary function."),
)
limits = _together(
    click.option("--maxfun", type=WHOLE, metavar="N", help="The budget of evaluations of a run."),
    click.option("--maxtime", type=NUMBER, metavar="SECONDS", help="End a run after this long, with its best point."),
)
printed_tables = _together(
    click.option("--problem", metavar="PROBLEM", help="The problem of the tables: a name, or a problem file."),
    click.option("--trust", is_flag=True, help="Run the Python code and programs that table files name."),
)
settings = _together(*(_setting(each) for each in dataclasses.fields(PaperSettings) if each.metadata))
_seed = click.option("--seed", type=SEED, metavar="N", help="Seeds a method that draws random numbers.")
# The arguments that say which runs `tables` makes, and `check` repeats.
runs = _together(cases("[N | FILE]..."), methods, limits, _seed, as_stated)
