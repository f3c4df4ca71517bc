"""Refuses a journal if f has changed: if what defines f was edited, or if f no longer gives the recorded values."""

import json
import math
import statistics
import sys
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from tunnelbench.errors import describe
from tunnelbench.execution.journals.code import file_of, function_digest, source_digest, users_code
from tunnelbench.execution.journals.journal import Entry, Journal
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Evaluation, Objective, Skipped

# Two values are equal within this relative difference, because another processor may change the last digits of f.
LAST_DIGITS = 1e-11
# Near a zero of f, they are equal within this fraction of its typical size instead.
LAST_DIGITS_NEAR_ZERO = 1e-15
# A point is evaluated up to this often, since a noisy f may give the same value two or three times.
DRAWS = 4
# The best of many noisy values is a lucky one. It may lie this many times the range of the new draws below them.
LUCK = 10


def refuse_edits(journal: Journal, key: str, present: Mapping[str, Any], titles: Mapping[str, str]) -> None:
    """Compare one record of the header with its present state. What only one of the two has is no sign of an edit."""
    recorded = journal.header.get(key, {})
    for name, value in present.items():
        if recorded.get(name, value) != value:
            title = titles.get(name, name)
            if key == "problem":
                # Data are recorded as digests, which would tell the user nothing.
                was = "" if name == "data" else f" (it had {json.dumps(recorded[name]):.200})"
                title = f"the {name}{was}"
            remedy = "if its values still hold, add --accept-edits (in Python, accept_edits=True), or else "
            raise journal.refusal(f"was written before a change of {title}", remedy)


def python_records(objective: Objective, *, whole_files: bool) -> tuple[dict[str, dict[str, str]], dict[str, str]]:
    """The header's records of the user's Python, and what a message calls each function in them."""
    reached = dict.fromkeys(users_code([objective.func]) + users_code([objective.jac, *objective.args]))
    digests: dict[str, str] = {}
    titles = {}
    for function in (each for each in reached if isinstance(each, FunctionType)):
        # The outermost function is compared whatever its name. Lambdas share a name, so their digests are joined.
        name = function.__qualname__ if digests else "the objective"
        digests[name] = digests.get(name, "") + function_digest(function)
        titles[name] = f"{function.__qualname__} in {file_of(function).name}"
    paths = dict.fromkeys(map(file_of, reached)) if whole_files else {}
    modules = {path.name: source_digest(path) for path in paths if path.suffix == ".py" and path.is_file()}
    return {"modules": modules, f"functions in {sys.implementation.cache_tag}": digests}, titles


def confirm_values(journal: Journal, entries: list[Entry], evaluate: Callable[[Array], Evaluation]) -> bool | None:
    """Evaluate f again at the best point, and if in doubt at the next. Returns whether f is noisy, if that shows."""
    defined = [entry for entry in entries if math.isfinite(entry.evaluation.value)]
    values = [entry.evaluation.value for entry in defined or entries]
    near_zero = LAST_DIGITS_NEAR_ZERO * statistics.median(map(abs, values)) if defined else 0
    draws: list[Evaluation] = []
    for x, (recorded, _, _) in (defined or entries)[:2]:
        for _ in range(DRAWS):
            draws.append(evaluate(x))
            value = draws[-1].value
            if not (defined or math.isfinite(value)):
                return None
            if math.isclose(value, recorded, rel_tol=LAST_DIGITS, abs_tol=near_zero):
                return len(draws) > 1
        finite = [draw.value for draw in draws[-DRAWS:] if math.isfinite(draw.value)]
        spread = max(finite, default=0) - min(finite, default=0)
        if 0 < len(finite) < DRAWS or abs(value - recorded) < LUCK * spread:
            return True
        # A steady value that the journal has never seen is no rare draw.
        if finite and not spread and value not in values:
            break
    value, _, error = draws[0]
    if error:
        cause = error if isinstance(error, Skipped) else describe(error)
        remedy = "mend that and run the same command again, or else "
        raise journal.refusal(f"cannot be checked, since f now fails at its best point ({cause})", remedy)
    raise journal.refusal(
        f"is of another function: at its best point f was {values[0]:.12g}, and now is {value:.12g}",
        "if f is the same and that value was a rare draw, delete its line, or else ",
    )
