"""The verdict on a printed table, in words."""

from collections.abc import Iterator

import numpy as np

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.place import Place
from tunnelbench.audit.rows import AuditedRow
from tunnelbench.inputs.problems.problem import minimum_rounding, minimum_tolerance
from tunnelbench.inputs.tables.table import PrintedRow, PrintedTable
from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.inputs.text.numbers import with_plain_exponent
from tunnelbench.render.numbers import counted, significant
from tunnelbench.runs.run_table import COLUMNS

SOUND = "each printed value follows from its point, and each point is in the box, at or very near a local minimizer"


class TableVerdict(JsonModel):
    name: str
    # Each names a row and what is wrong in it. The check fails on any.
    faults: list[str]
    # None if the problem states no minimum, or the last point cannot be tested.
    ends_at_minimum: bool | None
    words: str


def table_verdict(table: PrintedTable, audited: list[AuditedRow]) -> TableVerdict:
    pairs = list(zip(table.rows, audited, strict=True))
    faults = [f"row {found.iter}, {fault}" for row, found in pairs for fault in _faults(table, row, found)]
    remarks = [f"row {found.iter}, {remark}" for row, found in pairs for remark in _remarks(row, found)]
    ends_at_minimum, ending = _last_row(table, audited[-1])
    opening = f"{table.name} has {counted(len(faults), 'fault')}." if faults else f"{table.name} has no fault: {SOUND}."
    words = " ".join([opening, *(f"In {each}." for each in faults + remarks), ending])
    return TableVerdict(name=table.name, faults=faults, ends_at_minimum=ends_at_minimum, words=words)


def _faults(table: PrintedTable, row: PrintedRow, found: AuditedRow) -> Iterator[str]:
    for key, fault in (("x0", found.start_fault), ("x", found.point)):
        if fault == "wrong dimension":
            count = counted(getattr(row, key).size, "coordinate")
            yield f"{COLUMNS[key]} has {count}, and the problem has {table.problem.box.n}"
        elif fault == "outside the box":
            box, point = table.problem.box, getattr(row, key)
            low, high = box.pairs()[index := int(np.maximum(box.lower - point, point - box.upper).argmax())]
            yield f"{COLUMNS[key]} is outside the box, in which {box.labels()[index]} runs from {low:g} to {high:g}"
        elif fault == "undefined":
            yield f"f is undefined at {COLUMNS[key]}"
    if found.value_agrees is False:
        printed = with_plain_exponent(row.entry.corrected("fun"))
        value = significant(found.value_at_printed_x or 0, max(6, sum(map(str.isdigit, printed)) + 1))
        yield f"f is printed as {printed}, but at the printed x* it is {value}, and rounding does not explain that"
    if found.falls:
        yield f"x* is {point_in_words(found)}" + ", and not a minimizer" * (found.point != "early stop")


def point_in_words(found: AuditedRow) -> str:
    if found.point == "early stop":
        return f"on a slope, {significant(found.distance_to_stationary or 0, 2)} from a minimizer"
    return found.point if found.value_agrees is None else f"a {found.point}"


def _remarks(row: PrintedRow, found: AuditedRow) -> Iterator[str]:
    value = found.value_at_printed_x or 0
    if found.value_agrees and (row.rounding["x"] >= 0.5).all() and abs(value - row.fun) > row.rounding["fun"]:
        yield f"f is {significant(value, 6)} at x*, so the printed value holds only if x* was rounded to whole numbers"
    if found.misprint:
        yield f"{COLUMNS[found.misprint.field]} is a misprint, which was corrected first"
    if found.falls is False and "minimizer" not in found.point:
        yield f"x* is {point_in_words(found)}, though f is hardly lower there"
    if found.goes == "higher":
        yield "f is higher than in the row before"
    if found.descent_reproduced is False:
        yield "our descent from x⁰ ends elsewhere, which may be due to the local solver"


def _last_row(table: PrintedTable, found: AuditedRow) -> tuple[bool | None, str]:
    minimum = table.problem.minimum
    if minimum is None:
        return None, "The problem states no `minimum`, so we cannot say whether the last row is the global minimum."
    known = f"the problem's known minimum, {significant(minimum, 8)}"
    if found.value_at_printed_x is None:
        return None, f"We cannot say whether the last row is {known}."
    gap = found.value_at_printed_x - minimum
    tolerance = minimum_tolerance(minimum) + minimum_rounding(minimum)
    if gap < -tolerance:
        return False, f"The last row lies {significant(-gap, 3)} below {known}, which is therefore wrong or rounded."
    if not Place(table, table.rows[-1], "x").takes(minimum, tolerance):
        return False, f"The last row is not {known}: it lies {significant(gap, 3)} above it."
    return True, f"{'The' if found.value_agrees else 'The point of the'} last row is {known}."


def other_rows(comparison: Comparison) -> Iterator[str]:
    """Where the method that a table names does not give its rows."""
    method = comparison.record.settings.method
    for pair in comparison.pairs():
        if not (pair.printed and pair.ours):
            what = "a row that is not printed" if pair.ours else "no such row"
            yield f"row {pair.number}, the method {method} gives {what}"
        elif gaps := pair.mismatches():
            ours = pair.ours.cells()
            cells = (f"{COLUMNS[key]} = {_shown(ours[key])}, not {pair.printed.entry.corrected(key)}" for key in gaps)
            yield f"row {pair.number}, the method {method} gives {', and '.join(cells)}"


def _shown(cell: float | list[float]) -> str:
    return f"({', '.join(f'{value:z.6f}' for value in cell)})" if isinstance(cell, list) else significant(cell, 8)
