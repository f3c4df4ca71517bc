"""The forms in which papers print a built-in function: each of its formulas, in each of its boxes."""

import functools

from tunnelbench.inputs.problems.catalogue import BUILT_IN, CATALOGUE
from tunnelbench.inputs.problems.catalogue import known_name as known_name
from tunnelbench.inputs.problems.lookup import find_problem, in_form
from tunnelbench.inputs.problems.problem import Problem


def names() -> list[str]:
    return list(BUILT_IN)


def forms(name: str, dim: int | None) -> list[Problem]:
    """The forms of a name, and then those of the names that it includes. A family such as hartmann has no own `dim`."""
    n = dim or (find_problem(name).box.n if name in BUILT_IN else None)
    members = [each for each in (name, *CATALOGUE["names"][name].get("includes", ())) if each in BUILT_IN]
    return [form for each in members if n is None or BUILT_IN[each][1] in (None, n) for form in _own_forms(each, n)]


@functools.cache
def _own_forms(name: str, dim: int | None) -> list[Problem]:
    problem = find_problem(name, dim)
    return [in_form(problem, form, box) for form in CATALOGUE["names"][name]["forms"] for box in form["boxes"]]
