"""The printed tunnel steps of the paper's method: which directions they follow, and whether ours takes them too."""

from typing import Literal

import numpy as np

from tunnelbench.audit.place import Place
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.runs.run_table import stepping
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.continuation import continuation
from tunnelbench.solver.tunnel.directions import DIRECTION_SETS, spherical
from tunnelbench.solver.tunnel.rays import RaySearch
from tunnelbench.solver.tunnel.settings import PaperSettings

# Past this many degrees of uncertainty from rounding, a step is too short to have a direction.
MAX_ANGLE_UNCERTAINTY = 5.0
# A step that misses the grid by more than rounding explains, but by fewer degrees than this, is near it.
NEAR_ANGLE = 1.0

LiesOn = Literal["both", "grid", "lattice", "near grid", "neither", "too short"]
Goes = Literal["lower", "higher", "within rounding"]


class Step(JsonModel):
    """The tunnel step from one row's x* to the next row's x0."""

    length: float
    change: float
    goes: Goes
    grid_angle: float
    lattice_angle: float
    angle_doubt: float
    lies_on: LiesOn
    # Whether a step from the printed x* ends at the printed x0, and under which rule. Older files lack both.
    replays: bool = False
    rule: str = ""


def goes(change: float, doubt: float) -> Goes:
    return "lower" if change < -doubt else "higher" if change > doubt else "within rounding"


def audit_step(table: PrintedTable, index: int) -> Step:
    before = Place(table, table.rows[index - 1], "x")
    after = Place(table, table.rows[index], "x0")
    step = after.x - before.x
    length = float(np.linalg.norm(step))
    doubt = float((before.rounding + after.rounding).max() * np.sqrt(step.size))
    uncertainty = float(np.degrees(np.arcsin(doubt / max(length, doubt))))
    # The nearest lattice direction keeps the signs of the k largest components, for some k.
    ranks = np.argsort(np.argsort(-np.abs(step)))
    nearest_lattice = np.array([np.where(ranks < k, np.copysign(k**-0.5, step), 0) for k in range(1, step.size + 1)])
    to_grid = _least_angle(step, spherical(step.size, PaperSettings(**table.problem.options).K))
    to_lattice = _least_angle(step, nearest_lattice)
    lies_on: LiesOn = "lattice" if to_lattice <= uncertainty else "near grid" if to_grid < NEAR_ANGLE else "neither"
    if to_grid <= uncertainty:
        lies_on = "both" if lies_on == "lattice" else "grid"
    near = table.tolerances(table.rows[index])["x0"][table.problem.box.free]
    rule = _rule_that_replays(table, before.x, after.x, near)
    return Step(
        replays=bool(rule),
        rule=rule,
        length=length,
        change=after.value - before.value,
        goes=goes(after.value - before.value, before.variation() + after.variation()),
        grid_angle=to_grid,
        lattice_angle=to_lattice,
        angle_doubt=uncertainty,
        lies_on="too short" if uncertainty > MAX_ANGLE_UNCERTAINTY else lies_on,
    )


def _rule_that_replays(table: PrintedTable, origin: Array, landing: Array, near: Array) -> str:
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
        if end is not None and (np.abs(end - landing) <= near).all():
            return rule
    return ""


def _least_angle(step: Array, directions: Array) -> float:
    chord = np.linalg.norm(directions - step / (np.linalg.norm(step) or 1), axis=1).min()
    return float(np.degrees(2 * np.arcsin(chord / 2)))
