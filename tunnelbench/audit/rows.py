"""What can be recomputed about each printed row."""

from typing import Any, Literal

import numpy as np

from tunnelbench.audit import geometry
from tunnelbench.audit.place import Place
from tunnelbench.audit.rounding import RoundingExperiment, rounding_experiment
from tunnelbench.audit.steps import Goes, Step, audit_step, goes
from tunnelbench.audit.values import Untestable, tested
from tunnelbench.errors import RunError, describe
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable, Transcript
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.descent import descend
from tunnelbench.solver.tunnel.settings import LOCAL_SOLVERS, PaperSettings

NEARBY_STARTS = 20
# A table's first x0 is exact, so only the arithmetic is in doubt.
EXACT_START_JITTER = 1e-10
# The descent of `Place.settled`.
CAUTIOUS = "cautious"

Exactness = Literal["yes", "from the unrounded start", "no"]


class AuditedMisprint(JsonModel):
    printed: str | None
    field: str
    correction: str
    reason: str


class AuditedRow(JsonModel):
    """docs/formats.md explains each field. None is for what does not apply."""

    table: int | None
    iter: int
    published: dict[str, float | list[float] | None]
    misprint: AuditedMisprint | None
    value_at_printed_x: float | None
    value_agrees: bool | None
    point: str | None
    distance_to_stationary: float | None
    x: list[float] | None
    fun: float | None
    descent_reproduced: bool | None
    nearby_starts: int | None
    nearby_reproduced: int | None
    tunnel_point: str | None
    log10_q_needed: float | None
    step: Step | None
    # The rest are absent from older files.
    descent_exact: Exactness | None = "no"
    rounding: RoundingExperiment | None = None
    name: str = ""
    falls: bool | None = None
    goes: Goes | None = None
    start_fault: Untestable | None = None
    descent_solver: str | None = None
    label: str | None = None
    problem: str | None = None
    faults: list[str] = []
    broken_constraint: str | None = None
    above_minimum: float | None = None
    not_tested: str | None = None


class Audit(JsonModel):
    format_version: int
    rows: list[AuditedRow]

    def of(self, table: PrintedTable) -> list[AuditedRow]:
        return [row for row in self.rows if row.table == table.number]


def audit(tables: list[PrintedTable], nearby_starts: int = NEARBY_STARTS) -> Audit:
    rows = [row for table in tables for row in audit_table(table, nearby_starts)]
    return Audit(format_version=FORMAT_VERSION, rows=rows)


@np.errstate(all="ignore")
def audit_table(table: PrintedTable, nearby_starts: int = NEARBY_STARTS) -> list[AuditedRow]:
    rows: list[AuditedRow] = []
    for index, row in enumerate(table.rows):
        try:
            rows.append(_audit_row(table, index, nearby_starts, rows[-1] if rows else None))
        except (Exception, SystemExit) as error:
            raise RunError(f"{table.path}, row {row.number}: the objective failed: {describe(error)}") from error
    return rows


def untested_row(table: Transcript, row: PrintedRow) -> dict[str, Any]:
    """The keys of an audited row, with only what is printed filled in."""
    misprint = row.entry.misprint
    return dict.fromkeys(AuditedRow.model_fields) | {
        "name": table.name,
        "iter": row.number,
        "label": row.entry.label,
        "published": row.values(),
        "misprint": misprint and AuditedMisprint(printed=getattr(row.entry, misprint.field), **dict(misprint)),
        "faults": [],
    }


def _audit_row(table: PrintedTable, index: int, nearby_starts: int, before: AuditedRow | None) -> AuditedRow:
    row = table.rows[index]
    found = untested_row(table, row) | tested(table, row)
    found |= {"table": table.number or None, "problem": table.problem.name}
    # A rival's result need be no minimizer, and under constraints our descents would leave the feasible set.
    if not table.is_run or table.problem.constraints:
        return AuditedRow(**found)
    if before:
        last = table.rows[index - 1]
        # Rounding keeps the order of two values, unless they are printed to different places.
        found["goes"] = goes(row.fun - last.fun, abs(row.rounding["fun"] - last.rounding["fun"]))
    if row.x.size and not found["point"]:
        found |= _point(table, row)
        found["faults"] += ["minimizer"] if found["falls"] else []
        if row.x0 is not None and not found["start_fault"]:
            found |= _descent(table, index, nearby_starts, before)
            if _is_papers(table) and before and before.value_at_printed_x is not None:
                found["step"] = audit_step(table, index)
            if table.number and table.file.rounding_decides_path:
                found["rounding"] = rounding_experiment(table, index)
    return AuditedRow(**found)


def _is_papers(table: PrintedTable) -> bool:
    return table.problem.method is not None and table.problem.method.kind == "paper"


def _point(table: PrintedTable, row: PrintedRow) -> dict[str, Any]:
    point = geometry.classify(Place(table, row, "x"), as_the_paper=_is_papers(table))
    found: dict[str, Any] = {"point": point.kind, "distance_to_stationary": point.distance, "falls": point.falls}
    if _is_papers(table):
        settings = PaperSettings(**table.problem.options)
        r, q = row.r or settings.r, row.q or settings.q
        found["tunnel_point"], found["log10_q_needed"] = geometry.for_tunnel_function(point, r, q)
    return found


def _descent(table: PrintedTable, index: int, nearby_starts: int, before: AuditedRow | None) -> dict[str, Any]:
    """The solver of another paper is not known, so each of ours is tried until one arrives."""
    row = table.rows[index]
    start = Place(table, row, "x0")
    frame = start.evaluator.frame

    def end_from(x0: Array, solver: str) -> tuple[Array, float]:
        x, f = start.settled() if solver == CAUTIOUS else descend(start.evaluator, frame.clip(x0), solver)
        return frame.to_caller(x), f

    solvers = [PaperSettings(**table.problem.options).local] if _is_papers(table) else [*LOCAL_SOLVERS, CAUTIOUS]
    ends = ((solver, *end_from(start.x, solver)) for solver in solvers)
    first = next(ends)
    solver, x, fun = (
        first if table.arrives(row, first[1]) else next((end for end in ends if table.arrives(row, end[1])), first)
    )
    exact: Exactness = "yes" if table.arrives(row, x, exactly=True) else "no"
    found = {"x": x.tolist(), "fun": fun, "descent_reproduced": table.arrives(row, x), "descent_solver": solver}
    if not _is_papers(table):
        return found | {"descent_exact": exact}
    last = table.rows[index - 1]
    if exact == "no" and before and before.x and table.arrives(last, np.array(before.x), exactly=True):
        unrounded = frame.from_caller(np.array(before.x)) + start.x - frame.from_caller(last.x)
        exact = "from the unrounded start" if table.arrives(row, end_from(unrounded, solver)[0], exactly=True) else "no"
    jitter = start.rounding if index else EXACT_START_JITTER
    offsets = np.random.default_rng([table.number, index]).uniform(-jitter, jitter, (nearby_starts, start.x.size))
    nearby = sum(table.arrives(row, end_from(start.x + offset, solver)[0]) for offset in offsets)
    return found | {"descent_exact": exact, "nearby_starts": nearby_starts, "nearby_reproduced": nearby}
