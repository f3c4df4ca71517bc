"""The verdict on a printed table, in words."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.identify import Part
from tunnelbench.audit.minimum import Minimum
from tunnelbench.audit.rows import AuditedRow, audit_table, untested_row
from tunnelbench.errors import RunError, describe
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable, Transcript
from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.inputs.text.numbers import with_plain_exponent
from tunnelbench.render.numbers import counted, significant
from tunnelbench.runs.run_table import COLUMNS


class TableVerdict(JsonModel):
    name: str
    # Each names a row and what is wrong in it. The check fails on any.
    faults: list[str]
    # For the steps of a run. None if the problem states no minimum, or the last point cannot be tested.
    ends_at_minimum: bool | None
    # The number of rows that could be tested.
    tested: int
    words: str


class Judged(NamedTuple):
    table: Transcript
    parts: list[Part]
    rows: list[AuditedRow]
    verdict: TableVerdict


def judge(transcript: Transcript, parts: list[Part], nearby_starts: int) -> Judged:
    rows: dict[int, AuditedRow] = {}
    faults: dict[int, list[str]] = {}
    remarks: list[str] = []
    ends_at_minimum = None
    for part in parts:
        if not (table := part.table):
            for row in part.rows:
                rows[row.number] = AuditedRow(**untested_row(transcript, row))
                rows[row.number].not_tested = part.doubt
            continue
        audited = audit_table(table, nearby_starts)
        try:
            minimum = Minimum(table, audited)
        except (Exception, SystemExit) as error:
            raise RunError(f"{table.path}: the objective failed: {describe(error)}") from error
        for row, found in zip(table.rows, audited, strict=True):
            minimum.judge(row, found)
            rows[row.number] = found
            faults[row.number] = [f"{_place(found)}, {each}" for each in _faults(table, row, found, minimum)]
            remarks += (f"In {_place(found)}, {each}." for each in _remarks(row, found))
        if all(found.not_tested for found in audited):
            continue
        scope = _rows(audited) if parts[1:] else "it"
        remarks.append(f"We tested {scope} against {description(table.problem)}.")
        remarks += ["We found that problem from the rows." if part.is_found else "", minimum.remark]
        if table.is_run:
            ends_at_minimum, ending = _last_row(table.rows[-1], audited[-1], minimum)
            remarks.append(ending)
        else:
            remarks += _gaps(table, audited, minimum)
    found_rows = [rows[number] for number in sorted(rows)]
    listed = [each for number in sorted(faults) for each in faults[number]]
    tested = [row for row in found_rows if not row.not_tested]
    sentences = [_opening(transcript.name, len(listed), tested, len(rows)), *(f"In {each}." for each in listed)]
    if transcript.value_head and tested:
        sentences.append(f"We took f from the column “{transcript.value_head}”.")
    untested = sorted((row for row in found_rows if row.not_tested), key=lambda row: str(row.not_tested))
    for reason, group in itertools.groupby(untested, lambda row: row.not_tested):
        remarks.append(f"We did not test {_rows(group)}: {reason}.")
    words = " ".join(filter(None, sentences + remarks))
    verdict = TableVerdict(
        name=transcript.name, faults=listed, ends_at_minimum=ends_at_minimum, tested=len(tested), words=words
    )
    return Judged(transcript, parts, found_rows, verdict)


def description(problem: Problem) -> str:
    """The formula and the box."""
    box = problem.box
    ranges = [f"from {low:g} to {high:g}" for low, high in box.pairs()]
    sides = ", ".join(map(" ".join, zip(box.labels(), ranges, strict=True)))
    if len(set(ranges)) == 1 and box.n > 1:
        sides = f"{box.n} variables {ranges[0]}"
    values = (f"{name} = {value:g}" for name, value in problem.parameters.items() if not isinstance(value, list))
    details = "; ".join(filter(None, [problem.form, *values]))
    form = f" ({details})" if details else ""
    return f"{problem.name}{form}, in a box with {sides}"


def _opening(name: str, faults: int, tested: Sequence[AuditedRow], count: int) -> str:
    """The first sentence of a verdict, which claims no more than was tested."""
    if not tested:
        return f"{name} was not tested."
    scope = "" if len(tested) == count else f" in the {len(tested)} of its {count} rows that could be tested"
    if faults:
        return f"{name} has {counted(faults, 'fault')}{scope}."
    claims = []
    if any(row.value_agrees for row in tested):
        claims.append("each printed point is feasible and has the value beside it")
    if any(row.falls is not None for row in tested):
        claims.append("each is at or very near a local minimizer")
    if not all(row.value_agrees for row in tested):
        claims.append("no value that lacks a point is below the minimum, which is all that can be tested of it")
    return f"{name} has no fault{scope}: {', and '.join(claims)}."


def _place(row: AuditedRow) -> str:
    return f"row {row.iter} ({row.label})" if row.label else f"row {row.iter}"


def _rows(rows: Iterable[AuditedRow]) -> str:
    numbers = [str(row.iter) for row in rows]
    return f"rows {', '.join(numbers)}" if numbers[1:] else f"row {numbers[0]}"


def _faults(table: PrintedTable, row: PrintedRow, found: AuditedRow, minimum: Minimum) -> Iterator[str]:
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
    printed = with_plain_exponent(row.printed_value)
    if "value" in found.faults:
        value = significant(found.value_at_printed_x or 0, max(6, sum(map(str.isdigit, printed)) + 1))
        yield f"f is printed as {printed}, but at the printed x* it is {value}, and rounding does not explain that"
    for constraint in table.problem.constraints:
        if constraint.text == found.broken_constraint:
            excess = significant(constraint.excess(row.x[:, None])[0], 2)
            yield f"x* breaks the constraint {constraint.text} by {excess}, and no rounding mends that at this value"
    if "minimizer" in found.faults:
        yield f"x* is {point_in_words(found)}" + ("" if found.point == "early stop" else ", and not a minimizer")
    if "below minimum" in found.faults:
        yield f"f is printed as {printed}, which is below {minimum.words}"


def point_in_words(found: AuditedRow) -> str:
    if found.point == "early stop":
        return f"on a slope, {significant(found.distance_to_stationary or 0, 2)} from a minimizer"
    return f"a {found.point}" if found.falls is not None else found.point or "–"


def _remarks(row: PrintedRow, found: AuditedRow) -> Iterator[str]:
    if row.doubt and not found.not_tested:
        yield f"a cell was left out, since {row.doubt}"
    if found.misprint:
        yield f"{COLUMNS[found.misprint.field]} is a misprint, which was corrected first"
    if found.falls is False and "minimizer" not in str(found.point):
        yield f"x* is {point_in_words(found)}, though f is hardly lower there"
    if found.goes == "higher":
        yield "f is higher than in the row before"
    if found.descent_reproduced is False:
        yield "our descent from x⁰ ends elsewhere, which may be due to the local solver"


def _last_row(row: PrintedRow, found: AuditedRow, minimum: Minimum) -> tuple[bool | None, str]:
    """Whether a run ends at the global minimum, and a sentence on it. Without a stated one, the answer is never yes."""
    if found.above_minimum is None or found.not_tested or (row.x.size and found.value_agrees is None):
        return None, "We cannot say whether the last row is the global minimum."
    if minimum.is_reached(row, found):
        how = "is" if minimum.is_printed(row) else f"lies only {significant(found.above_minimum, 2)} above"
        return minimum.is_stated or None, f"The last row {how} {minimum.words}."
    if found.faults and set(found.faults) != {"minimizer"}:
        return False, f"With its fault, the last row does not show {minimum.words}."
    gap = max(found.above_minimum, (found.value_at_printed_x or 0) - minimum.value if row.x.size else 0)
    return False, f"The last row is not the global minimum: it lies {significant(gap, 3)} above {minimum.words}."


def _gaps(table: PrintedTable, audited: list[AuditedRow], minimum: Minimum) -> Iterator[str]:
    """How far the sound rows are above the minimum."""
    pairs = [pair for pair in zip(table.rows, audited, strict=True) if not (pair[1].faults or pair[1].not_tested)]
    reached = [found for row, found in pairs if minimum.is_reached(row, found)]
    if reached:
        yield f"In {_rows(reached)}, f is within rounding or a solver's tolerance of {minimum.words}."
    gaps = [f"{significant(each.above_minimum or 0, 3)} in {_place(each)}" for _, each in pairs if each not in reached]
    if gaps:
        yield f"The printed value lies above {'that' if reached else minimum.words + ','} by {', '.join(gaps)}."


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
