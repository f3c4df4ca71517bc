"""Each file in problems/ must solve its problem. The tables would not notice, since they bring their own settings."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.spec import Case, plan_tables


def problem_file_failures(paths: Iterable[Path]) -> Iterator[str]:
    for path in paths:
        try:
            (run,) = outcomes_of(plan_tables([Case(str(path))]))
        except InputError as error:
            yield f"{path} cannot be run: {error}"
            continue
        minimum = run.record.known_minimum
        found = run.record.fun
        if minimum is None:
            yield f"{path} states no minimum"
        elif found is None or abs(found - minimum) > minimum_tolerance(minimum):
            ending = run.reason or ("no finite value" if found is None else f"{found:.10g}")
            yield f"{path} no longer solves its problem: expected {minimum:.10g}, found {ending}"
