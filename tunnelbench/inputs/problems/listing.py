"""The built-in problems as tables."""

from tunnelbench.files import DATA
from tunnelbench.inputs.problems.catalogue import FILES
from tunnelbench.inputs.problems.lookup import any_dimension, find_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.problems.registry import CLASSICS, PAPER_PROBLEMS
from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Sheet


def problem_sheets() -> list[Sheet]:
    examples = DATA / "examples"
    heads = ["name", "n", "box", "minimum"]
    return [
        Sheet(
            "The paper's problems",
            ["problem", *heads],
            [[number, *_cells(find_problem(number))] for number in PAPER_PROBLEMS],
        ),
        Sheet(
            "Classic test functions",
            ["kind", *heads],
            [[entry.trait, *_cells(find_problem(name))] for name, entry in CLASSICS.items()],
            "Where n is marked (any), --dim changes it.",
        ),
        Sheet("Further functions that papers use", heads, [_cells(find_problem(name)) for name in FILES]),
        Sheet(
            "Example files",
            ["file"],
            [[path.relative_to(examples.parent).as_posix()] for path in sorted(examples.rglob("*.yaml"))],
            f"These names work from any folder. The files are in {examples}.",
        ),
    ]


def _cells(problem: Problem) -> list[Cell]:
    sides = dict.fromkeys(f"{low:g} to {high:g}" for low, high in problem.box.pairs())
    minimum = Number("") if problem.minimum is None else numbers.function_value(problem.minimum)
    n = f"{problem.box.n} (any)" if any_dimension(problem.name) else str(problem.box.n)
    return [problem.name, n, ", ".join(sides), minimum]
