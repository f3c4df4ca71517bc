"""Whether a printed point is in the box, meets the constraints, and has the value that is printed beside it."""

import itertools
import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from tunnelbench.audit.place import ARITHMETIC, Place, value_scale
from tunnelbench.inputs.problems.problem import Problem, minimum_rounding
from tunnelbench.inputs.tables.digits import span
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable

# Why a printed point cannot be tested, with the name of each as a fault.
Untestable = Literal["wrong dimension", "outside the box", "undefined"]
_FAULTS = {"wrong dimension": "dimension", "outside the box": "box", "undefined": "undefined"}
# Of the coordinates that are printed with ±, so many get every choice of signs. Any further ones go with the first.
MOST_SIGNS = 10


def with_best_signs(table: PrintedTable, row: PrintedRow) -> PrintedRow:
    """The row with a choice of signs for its ± that has no fault, if there is such a choice."""
    places = np.flatnonzero(row.either_sign)
    if not places.size or row.x.size != table.problem.box.n:
        return row
    # With ∓, the signs go together.
    count = 1 if "∓" in row.entry.corrected("x") else min(places.size, MOST_SIGNS)
    signs = np.ones((2**count, row.x.size))
    choices = np.array(list(itertools.product((1, -1), repeat=count)))
    signs[:, places] = choices[:, np.where(np.arange(places.size) < count, np.arange(places.size), 0)]
    rows = (replace(row, x=row.x * each) for each in signs)
    first = next(rows)
    return next((each for each in (first, *rows) if not tested(table, each)["faults"]), first)


def _untestable(table: PrintedTable, row: PrintedRow, column: str) -> Untestable | None:
    if row.values()[column] is None:
        return None
    if table.in_box(row, column) is None:
        return "outside the box" if getattr(row, column).size == table.problem.box.n else "wrong dimension"
    return None if Place(table, row, column).value < np.inf else "undefined"


@np.errstate(all="ignore")
def tested(table: PrintedTable, row: PrintedRow) -> dict[str, Any]:
    """The keys of an audited row that need no descent."""
    fault, start_fault = _untestable(table, row, "x"), _untestable(table, row, "x0")
    faults = list(dict.fromkeys(_FAULTS[each] for each in (fault, start_fault) if each))
    found: dict[str, Any] = {"point": fault, "start_fault": start_fault, "faults": faults}
    if row.x.size and not fault:
        place = Place(table, row, "x")
        found["value_at_printed_x"] = place.value
        if not math.isnan(row.fun):
            found["value_agrees"] = place.takes(*span(row.fun, row.rounding["fun"]))
            faults += [] if found["value_agrees"] else ["value"]
        constraints = table.problem.constraints
        # A point that meets the constraints only at a higher cost is not the one that was printed.
        highest = span(row.fun, row.rounding["fun"])[1] if found.get("value_agrees") else math.inf
        if constraints and (index := place.broken([each.excess for each in constraints], highest)) is not None:
            found["broken_constraint"] = constraints[index].text
            faults.append("constraint")
    return found


def lies_below(problem: Problem, row: PrintedRow, minimum: float) -> bool:
    """Whether every number that is printed as the row's value is under the minimum, which may itself be rounded."""
    gap = minimum - minimum_rounding(minimum, 0) - span(row.fun, row.rounding["fun"])[1]
    return bool(gap > 0 and gap > ARITHMETIC * (value_scale(problem.evaluator(), minimum) + abs(minimum)))
