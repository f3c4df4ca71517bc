"""What can be recomputed about each published row."""

from typing import Literal

import numpy as np

from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel
from tunnelbench.reproduce.audit import geometry
from tunnelbench.reproduce.audit.rounding import RoundingExperiment, rounding_experiment
from tunnelbench.reproduce.published import ROUNDING, SAME_START, PublishedTable
from tunnelbench.runs.tables import stepping
from tunnelbench.solver.box import Array
from tunnelbench.solver.paper.continuation import continuation
from tunnelbench.solver.paper.directions import DIRECTION_SETS, spherical
from tunnelbench.solver.paper.rays import RaySearch
from tunnelbench.solver.paper.settings import PaperSettings
from tunnelbench.solver.paper.sqp import sqp

NEARBY_STARTS = 20
# A table's first x0 is exact, so only the arithmetic is in doubt.
EXACT_START_JITTER = 1e-10
# Past this many degrees of uncertainty from rounding, a step is too short to have a direction.
MAX_ANGLE_UNCERTAINTY = 5.0
# A step that misses the grid by more than rounding explains, but by fewer degrees than this, is near it.
NEAR_ANGLE = 1.0

LiesOn = Literal["both", "grid", "lattice", "near grid", "neither", "too short"]
Exactness = Literal["yes", "from the unrounded start", "no"]


class AuditedMisprint(JsonModel):
    printed: str
    field: str
    correction: str
    reason: str


class Step(JsonModel):
    """The tunnel step from one row's x* to the next row's x0."""

    length: float
    change: float
    goes: Literal["lower", "higher", "within rounding"]
    grid_angle: float
    lattice_angle: float
    angle_doubt: float
    lies_on: LiesOn
    # Whether a step from the printed x* ends at the printed x0, and under which rule. Before 0.3.0 neither was stored.
    replays: bool = False
    rule: str = ""


class AuditedRow(JsonModel):
    """docs/formats.md explains each field."""

    table: int
    iter: int
    published: dict[str, float | list[float]]
    misprint: AuditedMisprint | None
    value_at_printed_x: float
    value_agrees: bool
    point: str
    distance_to_stationary: float
    x: list[float]
    fun: float
    descent_reproduced: bool
    nearby_starts: int
    nearby_reproduced: int
    tunnel_point: str
    log10_q_needed: float | None
    step: Step | None
    # Up to version 0.3.0 these were not stored.
    descent_exact: Exactness = "no"
    rounding: RoundingExperiment | None = None


class Audit(JsonModel):
    format_version: int
    rows: list[AuditedRow]

    def of(self, table: PublishedTable) -> list[AuditedRow]:
        return [row for row in self.rows if row.table == table.number]


def audit(tables: list[PublishedTable], nearby_starts: int = NEARBY_STARTS) -> Audit:
    rows: list[AuditedRow] = []
    for table in tables:
        for index in range(len(table.rows)):
            rows.append(_audit_row(table, index, nearby_starts, np.array(rows[-1].x) if index else None))
    return Audit(format_version=FORMAT_VERSION, rows=rows)


def _audit_row(table: PublishedTable, index: int, nearby_starts: int, end_before: Array | None) -> AuditedRow:
    """`end_before` is where our descent of the row before ended."""
    row = table.rows[index]
    evaluator = table.problem.evaluator()
    least, greatest = geometry.value_range(evaluator, row.x)
    point = geometry.classify(evaluator, row.x)
    x, fun = sqp(evaluator, row.x0)
    jitter = ROUNDING if index else EXACT_START_JITTER
    offsets = np.random.default_rng([table.number, index]).uniform(-jitter, jitter, (nearby_starts, x.size))
    starts = evaluator.frame.clip(row.x0 + offsets)
    misprint = row.printed.misprint
    exact: Exactness = "yes" if row.ends_at(x, ROUNDING) else "no"
    before = table.rows[index - 1]
    if exact == "no" and end_before is not None and before.ends_at(end_before, ROUNDING):
        unrounded = evaluator.frame.clip(end_before + row.x0 - before.x)
        exact = "from the unrounded start" if row.ends_at(sqp(evaluator, unrounded)[0], ROUNDING) else "no"
    return AuditedRow(
        table=table.number,
        iter=index + 1,
        published=row.values(),
        misprint=AuditedMisprint(printed=getattr(row.printed, misprint.field), **dict(misprint)) if misprint else None,
        value_at_printed_x=evaluator.value(row.x),
        value_agrees=least - row.fun_rounding <= row.fun <= greatest + row.fun_rounding,
        point=point.kind,
        distance_to_stationary=point.distance,
        x=x.tolist(),
        fun=fun,
        descent_reproduced=row.ends_at(x),
        nearby_starts=nearby_starts,
        nearby_reproduced=sum(row.ends_at(sqp(evaluator, start)[0]) for start in starts),
        tunnel_point=geometry.tunnel_kind(point, row.r, row.q),
        log10_q_needed=geometry.log10_q_for_maximum(point, row.r),
        step=_audit_step(table, index) if index else None,
        descent_exact=exact,
        rounding=rounding_experiment(table, index) if table.file.rounding_decides_path else None,
    )


def _audit_step(table: PublishedTable, index: int) -> Step:
    evaluator = table.problem.evaluator()
    origin = table.rows[index - 1].x
    landing = table.rows[index].x0
    before = geometry.value_range(evaluator, origin)
    after = geometry.value_range(evaluator, landing)
    step = landing - origin
    length = float(np.linalg.norm(step))
    uncertainty = float(np.degrees(np.arcsin(min(1, 2 * ROUNDING * np.sqrt(step.size) / (length or ROUNDING)))))
    # The nearest lattice direction keeps the signs of the k largest components, for some k.
    ranks = np.argsort(np.argsort(-np.abs(step)))
    nearest_lattice = np.array([np.where(ranks < k, np.copysign(k**-0.5, step), 0) for k in range(1, step.size + 1)])
    to_grid = _least_angle(step, spherical(step.size, table.file.K))
    to_lattice = _least_angle(step, nearest_lattice)
    lies_on: LiesOn = "lattice" if to_lattice <= uncertainty else "near grid" if to_grid < NEAR_ANGLE else "neither"
    if to_grid <= uncertainty:
        lies_on = "both" if lies_on == "lattice" else "grid"
    rule = _rule_that_replays(table, origin, landing)
    return Step(
        replays=bool(rule),
        rule=rule,
        length=length,
        change=evaluator.value(landing) - evaluator.value(origin),
        goes="lower" if after[1] < before[0] else "higher" if after[0] > before[1] else "within rounding",
        grid_angle=to_grid,
        lattice_angle=to_lattice,
        angle_doubt=uncertainty,
        lies_on="too short" if uncertainty > MAX_ANGLE_UNCERTAINTY else lies_on,
    )


def _rule_that_replays(table: PublishedTable, origin: Array, landing: Array) -> str:
    """The paper's own rule is tried first, and then the one inferred for this table. Empty if neither does."""
    evaluator = table.problem.evaluator()
    for settings in dict.fromkeys(PaperSettings(**each.problem.options) for each in (table.as_stated(), table)):
        vectors = DIRECTION_SETS[settings.directions](origin.size, settings.K)
        value = evaluator.value(origin)
        rule = stepping(vars(settings)) or "as stated"
        with np.errstate(all="ignore"):
            step = settings.ray_step
            end = continuation(evaluator, origin, value, vectors, step, settings.r) if step else None
            if end is None:
                end = RaySearch(evaluator, origin, value, settings).first_lower_point(vectors, settings.r)
            else:
                rule = "carries on an early stop"
        if end is not None and np.abs(end - landing).max() <= SAME_START:
            return rule
    return ""


def _least_angle(step: Array, directions: Array) -> float:
    chord = np.linalg.norm(directions - step / (np.linalg.norm(step) or 1), axis=1).min()
    return float(np.degrees(2 * np.arcsin(chord / 2)))
