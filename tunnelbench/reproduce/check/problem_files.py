"""Each file in problems/ must solve its problem. The tables would not notice, since they bring their own settings."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.runs.attempt import attempt


def problem_file_failures(paths: Iterable[Path]) -> Iterator[str]:
    for path in paths:
        try:
            problem = read_problem(path)
            run = attempt(problem)
        except InputError as error:
            yield str(error)
            continue
        except ValueError as error:
            yield f"{path}: {error}"
            continue
        minimum = problem.minimum
        found = run.record.fun
        if minimum is None:
            yield f"{path} states no minimum"
        elif found is None or abs(found - minimum) > minimum_tolerance(minimum):
            ending = run.error or ("no finite value" if found is None else f"{found:.10g}")
            yield f"{path} no longer solves its problem: expected {minimum:.10g}, found {ending}"
