"""How a stored result differs from a fresh one, by more than another processor or NumPy would explain."""

import math
import operator
from collections.abc import Iterator

from tunnelbench.reproduce.audit.rows import AuditedRow
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import PublishedTable
from tunnelbench.reproduce.sweeps import TableSweep
from tunnelbench.runs.record import Record
from tunnelbench.runs.tables import COLUMNS
from tunnelbench.sweep.result import SWEPT

# Final values against the true minimum, and against the stored ones.
FINAL_TOLERANCE = 1e-8
# Rows before the last stop loosely, so another NumPy or processor moves them by up to about 1e-5.
ROW_TOLERANCE = 1e-4
# Relative. A descent may take an iteration more or less.
EVALUATIONS_TOLERANCE = 0.2
# From a random start, rounding can send a long descent into another basin. This fraction of runs may change outcome.
SWEEP_TOLERANCE = 0.1


def final_drift(stored: Record, fresh: Record) -> Iterator[str]:
    """The differences in the final value and the settings, which should hold whatever path a run takes."""
    yield from _differences("setting", stored.settings.as_json(), fresh.settings.as_json())
    for key in ("problem", "number", "known_minimum", "success", "status"):
        yield from _differences(key, getattr(stored, key), getattr(fresh, key))
    yield from _differences("final value", stored.fun, fresh.fun, FINAL_TOLERANCE)
    yield from _differences("last row's fun", stored.rows[-1].fun if stored.rows else None, fresh.fun, FINAL_TOLERANCE)


def run_drift(table: PublishedTable, stored: Record, fresh: Record) -> Iterator[str]:
    yield from final_drift(stored, fresh)
    yield from _differences("edition", stored.edition, fresh.edition)
    if table.file.rounding_decides_path:
        return
    yield from _differences("x", stored.x, fresh.x, ROW_TOLERANCE)
    yield from _differences("number of rows", len(stored.rows), len(fresh.rows))
    yield from _differences("evaluations", stored.nfev, fresh.nfev, EVALUATIONS_TOLERANCE * fresh.nfev)
    for old, new in zip(stored.rows, fresh.rows, strict=False):
        for key in COLUMNS:
            most = 0 if key in ("q", "r") else ROW_TOLERANCE
            yield from _differences(f"row {new.iter} {key}", getattr(old, key), getattr(new, key), most)
    yield from _differences(
        "rows that match to every digit", Comparison(table, stored).exact_rows, Comparison(table, fresh).exact_rows
    )


def audit_drift(table: PublishedTable, stored: list[AuditedRow], fresh: list[AuditedRow]) -> Iterator[str]:
    yield from _differences("number of rows", len(stored), len(fresh))
    for row, old, new in zip(table.rows, stored, fresh, strict=False):
        place = f"row {new.iter}"
        ignored = {"published", "log10_q_needed", "rounding"}
        yield from _differences(f"{place} published", old.published, new.published)
        # It comes from second differences, and is as large as 200,000.
        needed = new.log10_q_needed
        yield from _differences(f"{place} log10_q_needed", old.log10_q_needed, needed, ROW_TOLERANCE * abs(needed or 0))
        # The counts of the experiment are themselves a matter of rounding.
        before, now = (each.rounding and each.rounding.decides for each in (old, new))
        yield from _differences(f"{place} decided by rounding", before, now)
        if row.printed.descent != "robust":
            ignored |= {"x", "fun", "descent_reproduced", "descent_exact", "nearby_reproduced"}
        if not new.nearby_starts:
            ignored |= {"nearby_starts", "nearby_reproduced"}
        yield from _differences(place, old.as_json(*ignored), new.as_json(*ignored), ROW_TOLERANCE)


def sweep_drift(stored: list[TableSweep], fresh: list[TableSweep]) -> Iterator[str]:
    """`fresh` may hold fewer sweeps, each from only the first few starts."""
    compared = 0
    changed = []
    for new in fresh:
        place = f"the {'rotated ' if new.rotated else ''}sweep of Table {new.tables[0]}"
        old = next((each for each in stored if each.rotated == new.rotated and new.tables[0] in each.tables), None)
        if old is None or len(old.rows) != len(new.rows):
            yield f"{place} is missing"
            continue
        yield from _differences(place, old.as_json("rows", "tables"), new.as_json("rows", "tables"))
        for old_row, new_row in zip(old.rows, new.rows, strict=True):
            for key in SWEPT:
                yield from _differences(f"{place} {key}", getattr(old_row, key), getattr(new_row, key))
            outcomes = old_row.outcomes
            counts = [len(outcomes), outcomes.count("1")]
            yield from _differences(f"{place}, runs and solved", [old_row.runs, old_row.solved], counts)
            compared += new_row.runs
            changed += [place] * sum(map(operator.ne, outcomes, new_row.outcomes))
    if len(changed) > math.ceil(SWEEP_TOLERANCE * compared):
        yield f"{len(changed)} of {compared} runs end otherwise than stored, the first in {changed[0]}"


def _differences(what: str, old: object, new: object, tolerance: float = 0) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(f"{what} {key}", old.get(key), new.get(key), tolerance)
    elif not _close(old, new, tolerance):
        yield f"{what}: expected {shown(old)}, found {shown(new)}"


def _close(old: object, new: object, tolerance: float) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(_close(*pair, tolerance) for pair in zip(old, new, strict=True))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return abs(old - new) <= tolerance
    return bool(old == new)


def shown(value: object) -> str:
    if isinstance(value, list):
        return f"({', '.join(f'{entry:z.6f}' if isinstance(entry, float) else shown(entry) for entry in value)})"
    return f"{value:.12g}" if isinstance(value, float) else "nothing" if value is None else str(value)
