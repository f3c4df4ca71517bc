"""What can be recomputed about each printed row."""

from typing import Any, Literal

import numpy as np

from tunnelbench.audit import geometry
from tunnelbench.audit.place import Place
from tunnelbench.audit.rounding import RoundingExperiment, rounding_experiment
from tunnelbench.audit.steps import Goes, Step, audit_step, goes
from tunnelbench.errors import RunError, describe
from tunnelbench.inputs.tables.table import PrintedRow, PrintedTable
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
# Why a printed point cannot be tested.
Fault = Literal["wrong dimension", "outside the box", "undefined"]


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
    point: str
    distance_to_stationary: float | None
    x: list[float] | None
    fun: float | None
    descent_reproduced: bool | None
    nearby_starts: int | None
    nearby_reproduced: int | None
    tunnel_point: str | None
    log10_q_needed: float | None
    step: Step | None
    # Up to version 0.3.0 these were not stored.
    descent_exact: Exactness | None = "no"
    rounding: RoundingExperiment | None = None
    # Up to version 0.5.0 these were not stored.
    name: str = ""
    falls: bool | None = None
    goes: Goes | None = None
    start_fault: Fault | None = None
    descent_solver: str | None = None


class Audit(JsonModel):
    format_version: int
    rows: list[AuditedRow]

    def of(self, table: PrintedTable) -> list[AuditedRow]:
        return [row for row in self.rows if row.table == table.number]


def audit(tables: list[PrintedTable], nearby_starts: int = NEARBY_STARTS) -> Audit:
    return Audit(
        format_version=FORMAT_VERSION, rows=[row for table in tables for row in audit_table(table, nearby_starts)]
    )


@np.errstate(all="ignore")
def audit_table(table: PrintedTable, nearby_starts: int = NEARBY_STARTS) -> list[AuditedRow]:
    rows: list[AuditedRow] = []
    for index in range(len(table.rows)):
        try:
            rows.append(_audit_row(table, index, nearby_starts, rows[-1] if rows else None))
        except (Exception, SystemExit) as error:
            raise RunError(f"{table.path}, row {index + 1}: the objective failed: {describe(error)}") from error
    return rows


def _audit_row(table: PrintedTable, index: int, nearby_starts: int, before: AuditedRow | None) -> AuditedRow:
    row = table.rows[index]
    misprint = row.entry.misprint
    fault = _fault(table, row, "x")
    found: dict[str, Any] = dict.fromkeys(AuditedRow.model_fields) | {
        "table": table.number or None,
        "name": table.name,
        "iter": index + 1,
        "published": row.values(),
        "misprint": misprint and AuditedMisprint(printed=getattr(row.entry, misprint.field), **dict(misprint)),
        "point": fault,
        "start_fault": None if row.x0 is None else _fault(table, row, "x0"),
    }
    if before:
        last = table.rows[index - 1]
        # Rounding keeps the order of two values, unless they are printed to different places.
        found["goes"] = goes(row.fun - last.fun, abs(row.rounding["fun"] - last.rounding["fun"]))
    if not fault:
        found |= _point(table, row)
    if row.x0 is not None and not (fault or found["start_fault"]):
        found |= _descent(table, index, nearby_starts, before)
        if _is_papers(table) and before and before.value_at_printed_x is not None:
            found["step"] = audit_step(table, index)
        if table.number and table.file.rounding_decides_path:
            found["rounding"] = rounding_experiment(table, index)
    return AuditedRow(**found)


def _is_papers(table: PrintedTable) -> bool:
    return table.method is not None and table.method.kind == "paper"


def _fault(table: PrintedTable, row: PrintedRow, column: str) -> Fault | None:
    if table.in_box(row, column) is None:
        return "outside the box" if getattr(row, column).size == table.problem.box.n else "wrong dimension"
    return None if Place(table, row, column).value < np.inf else "undefined"


def _point(table: PrintedTable, row: PrintedRow) -> dict[str, Any]:
    place = Place(table, row, "x")
    point = geometry.classify(place, as_the_paper=_is_papers(table))
    found = {
        "value_at_printed_x": place.value,
        "value_agrees": place.takes(row.fun, row.rounding["fun"]),
        "point": point.kind,
        "distance_to_stationary": point.distance,
        "falls": point.falls,
    }
    if _is_papers(table):
        settings = PaperSettings(**table.problem.options)
        r = row.r or settings.r
        found["tunnel_point"] = geometry.tunnel_kind(point, r, row.q or settings.q)
        found["log10_q_needed"] = geometry.log10_q_for_maximum(point, r)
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
