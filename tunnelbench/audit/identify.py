"""Which problem some printed rows are on, and in which of its forms."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tunnelbench.audit.place import ARITHMETIC, value_scale
from tunnelbench.audit.values import lies_below, tested, with_best_signs
from tunnelbench.errors import InputError
from tunnelbench.inputs.problems.catalogue import known_name
from tunnelbench.inputs.problems.lookup import any_dimension, forms
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.candidates import all_forms, dimension, named_forms
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable, Transcript, read_transcript
from tunnelbench.inputs.user_code import code_banned

ASK = "name it with --problem"
# More names would bury the advice.
MOST_NAMED = 8


class Part(NamedTuple):
    """The rows of a table that share a problem."""

    rows: Sequence[PrintedRow]
    # None if we cannot tell the problem, and `doubt` then says why.
    table: PrintedTable | None
    doubt: str = ""
    # Whether the problem was found from the rows.
    is_found: bool = False


def read_table(path: Path, given: str | None = None) -> PrintedTable:
    """A table file that can be run: the steps of one run on one problem."""
    transcript = read_transcript(path)
    part = parts_of(transcript, given)[0]
    if not (transcript.is_run and all(row.x.size and not math.isnan(row.fun) for row in transcript.rows)):
        raise InputError(f"{path} holds results, and not the steps of one run, so it is only for `audit` and `check`")
    if not part.table:
        raise InputError(f"{path}: {part.doubt.replace(ASK, 'name it with the key `problem`')}")
    return part.table


def parts_of(transcript: Transcript, given: str | None = None, *, among_several: bool = False) -> list[Part]:
    """`given` is the problem that the command line names. In a file of several tables it need not be that of each."""
    groups = defaultdict(list)
    for row in transcript.rows:
        groups[row.entry.problem, row.entry.dim, len(row.x) if row.entry.problem else 0].append(row)
    return [_part(transcript, rows, given, among_several) for rows in groups.values()]


def _part(transcript: Transcript, rows: list[PrintedRow], given: str | None, among_several: bool) -> Part:
    own = rows[0].entry.problem
    folder = transcript.path.parent
    # Only a table file can name another file. In a manuscript, 4.2 is the author's number and not the paper's.
    if own and (known_name(own) or (transcript.tree and own.lower().endswith((".yaml", ".yml")))):
        return _named(transcript, rows, own, folder)
    is_sure = not among_several and len({row.entry.problem for row in transcript.rows}) == 1
    if given:
        with code_banned(""):
            part = _named(transcript, rows, given, Path())
        if is_sure or (part.table and _explained(part.table)):
            return part
    elif transcript.file.problem and not own:
        return _named(transcript, rows, transcript.file.problem, folder)
    return _found(transcript, rows, f"we know no problem named {own!r:.60}" if own else "no problem is named")


def _named(transcript: Transcript, rows: list[PrintedRow], reference: str, folder: Path) -> Part:
    candidates = named_forms(transcript, rows, reference, folder)
    if not dimension(transcript, rows) and any_dimension(reference):
        if len({forms(candidates[0].name, n)[0].minimum for n in (2, 3)}) > 1:
            return Part(rows, None, f"the minimum of {candidates[0].name} depends on n, which is not printed")
        # Without n, a point with dots has no value. The printed one can still be held against the minimum.
        rows = [replace(row, x=np.empty(0), x0=None, repeated=()) for row in rows]
        candidates = candidates[:1]
    tables = [_on(transcript, rows, problem) for problem in candidates]
    best = min(tables, key=_rank) if tables[1:] else tables[0]
    return Part(rows, best.with_settings(candidates[0]))


def _found(transcript: Transcript, rows: list[PrintedRow], cause: str) -> Part:
    """A built-in problem is taken only if it explains over half the rows that have a point, and more than any other."""
    tables = [_on(transcript, rows, problem) for problem in all_forms(transcript, rows)]
    counts = list(map(_explained, tables))
    most = max(counts, default=0)
    if 2 * most <= sum(bool(row.x.size) for row in rows) or not most:
        return Part(rows, None, f"{cause}, and the points and values fit no built-in one; {ASK}")
    fitting = [table for table, count in zip(tables, counts, strict=True) if count == most]
    names = list(dict.fromkeys(table.problem.name for table in fitting))
    # Shekel's function with either set of constants is one problem.
    if not set(names) <= {form.name for form in forms(names[0], fitting[0].problem.box.n)}:
        listed = ", ".join(names[:MOST_NAMED]) + (" and others" if names[MOST_NAMED:] else "")
        return Part(rows, None, f"{cause}, and several fit: {listed}; {ASK}")
    best = min(fitting, key=_rank)
    return Part(rows, best.with_settings(best.problem), is_found=True)


def _on(transcript: Transcript, rows: list[PrintedRow], problem: Problem) -> PrintedTable:
    table = transcript.on(problem, rows)
    return replace(table, rows=[with_best_signs(table, row) for row in table.rows])


def _explained(table: PrintedTable) -> int:
    """The number of rows whose value follows from their point, and would not follow from most other points."""
    rows = (row for row in table.rows if tested(table, row).get("value_agrees"))
    return sum(
        value_scale(table.problem.evaluator(), row.fun) > min(row.rounding["fun"], 0.5) + ARITHMETIC for row in rows
    )


def _rank(table: PrintedTable) -> tuple[float, ...]:
    """The best form has the fewest faults, and of several, it comes nearest to explaining them.

    After that, it has the most points on its bounds and the nearest minimum.
    """
    problem = table.problem
    faults = on_bounds = 0
    miss, gap = 0.0, math.inf
    for row in table.rows:
        found = tested(table, row)
        faults += len(found["faults"]) - bool(found.get("value_agrees"))
        if found["point"]:
            miss = math.inf
        elif "value" in found["faults"]:
            # A misprinted value is near f at its point, and the value of a misprinted point is often the minimum.
            to_minimum = 1 if problem.minimum is None else row.fun - problem.minimum
            miss += abs((row.fun - found["value_at_printed_x"]) * to_minimum)
        if row.x.size == problem.box.n:
            on_bounds += int(np.sum((row.x == problem.box.lower) | (row.x == problem.box.upper)))
        if problem.minimum is not None and not math.isnan(row.fun):
            faults += not row.x.size and lies_below(problem, row, problem.minimum)
            gap = min(gap, max(0, row.fun - problem.minimum - 2 * row.rounding["fun"]))
    # Forms that share a minimum differ in its last digits.
    return faults, float(f"{miss:.3g}"), -on_bounds if table.is_run else 0, float(f"{gap:.3g}")
