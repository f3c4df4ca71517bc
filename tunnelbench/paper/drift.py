"""How the paper's stored results differ from fresh ones, by more than another processor or NumPy would explain."""

import math
import operator
from collections.abc import Iterator

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.rows import AuditedRow
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.paper.sweeps import TableSweep
from tunnelbench.runs.folder.drift import ROW_TOLERANCE, differences, final_drift, rows_drift
from tunnelbench.runs.record import Record
from tunnelbench.sweep.result import SWEPT

# From a random start, rounding can send a long descent into another basin. This fraction of runs may change outcome.
SWEEP_TOLERANCE = 0.1


def run_drift(table: PrintedTable, stored: Record, fresh: Record) -> Iterator[str]:
    yield from final_drift(stored, fresh)
    yield from differences("edition", stored.edition, fresh.edition)
    if table.file.rounding_decides_path:
        return
    yield from rows_drift(stored, fresh)
    yield from differences(
        "rows that match to every digit", Comparison(table, stored).exact_rows, Comparison(table, fresh).exact_rows
    )


def audit_drift(table: PrintedTable, stored: list[AuditedRow], fresh: list[AuditedRow]) -> Iterator[str]:
    yield from differences("number of rows", len(stored), len(fresh))
    for row, old, new in zip(table.rows, stored, fresh, strict=False):
        place = f"row {new.iter}"
        # An older file lacks some keys.
        ignored = {"published", "log10_q_needed", "rounding", *(new.model_fields_set - old.model_fields_set)}
        yield from differences(f"{place} published", old.published, new.published)
        # It comes from second differences, and is as large as 200,000.
        needed = new.log10_q_needed
        yield from differences(f"{place} log10_q_needed", old.log10_q_needed, needed, ROW_TOLERANCE * abs(needed or 0))
        # The counts of the experiment are themselves a matter of rounding.
        before, now = (each.rounding and each.rounding.decides for each in (old, new))
        yield from differences(f"{place} decided by rounding", before, now)
        if row.entry.descent != "robust":
            ignored |= {"x", "fun", "descent_reproduced", "descent_exact", "nearby_reproduced"}
        if not new.nearby_starts:
            ignored |= {"nearby_starts", "nearby_reproduced"}
        yield from differences(place, old.as_json(*ignored), new.as_json(*ignored), ROW_TOLERANCE)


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
        yield from differences(place, old.as_json("rows", "tables"), new.as_json("rows", "tables"))
        for old_row, new_row in zip(old.rows, new.rows, strict=True):
            for key in SWEPT:
                yield from differences(f"{place} {key}", getattr(old_row, key), getattr(new_row, key))
            outcomes = old_row.outcomes
            counts = [len(outcomes), outcomes.count("1")]
            yield from differences(f"{place}, runs and solved", [old_row.runs, old_row.solved], counts)
            compared += new_row.runs
            changed += [place] * sum(map(operator.ne, outcomes, new_row.outcomes))
    if len(changed) > math.ceil(SWEEP_TOLERANCE * compared):
        yield f"{len(changed)} of {compared} runs end otherwise than stored, the first in {changed[0]}"
