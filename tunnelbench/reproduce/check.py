"""Fresh runs against the paper and against the stored results."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.inputs.text import read_text
from tunnelbench.reproduce.audit import audit
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import PublishedTable
from tunnelbench.reproduce.stored import RUNS_FILE, table_files
from tunnelbench.reproduce.summary import level
from tunnelbench.runs import Record

# Final values against the true minimum, and against the stored ones.
FINAL_TOLERANCE = 1e-8
# Rows before the last stop loosely, so another NumPy or processor moves them by up to about 1e-5.
ROW_TOLERANCE = 1e-4
# Relative. A descent may take an iteration more or less.
EVALUATIONS_TOLERANCE = 0.2


def failures(comparison: Comparison, stored: Record | None, folder: Path) -> list[str]:
    found = [*_against_paper(comparison), *_printed_rows(comparison.table)]
    if stored is None:
        found.append(f"expected a stored run in {folder / RUNS_FILE}, found none")
    else:
        stale = next(_drift(comparison, stored), None) or next(_edited_files(stored, folder), None)
        found += [f"stale results in {folder}: {stale}"] if stale else []
    return [f"Table {comparison.table.number}: {failure}" for failure in found]


def _against_paper(comparison: Comparison) -> Iterator[str]:
    table, difference = comparison.table, comparison.first_difference
    if not comparison.final_value_matches:
        yield f"final value: expected {table.rows[-1].printed.corrected('fun')}, found {comparison.fun:.10g}"
    elif comparison.error > FINAL_TOLERANCE:
        yield f"true minimum: expected {table.problem.minimum:.12g}, found {comparison.fun:.12g}"
    if table.file.chain_matches and difference:
        expected, found = level(difference.published), level(difference.found)
        yield f"chain of minima, row {difference.row}: expected {expected}, found {found}"


def _printed_rows(table: PublishedTable) -> Iterator[str]:
    for row, audited in zip(table.rows, audit([table], nearby_starts=0)["rows"], strict=True):
        place = f"row {audited['iter']}"
        if not audited["value_agrees"]:
            found = audited["value_at_printed_x"]
            yield f"f at the printed x* of {place}: expected {row.printed.corrected('fun')}, found {found:.8g}"
        if row.printed.descent == "robust" and not audited["descent_reproduced"]:
            yield f"descent of {place}: expected {_shown(row.x)}, found {_shown(audited['x'])}"


def _drift(comparison: Comparison, stored: Record) -> Iterator[str]:
    fresh = comparison.record
    # What, stored, fresh, tolerance.
    pairs: list[tuple[str, Any, Any, float]] = [
        ("final value", stored["fun"], fresh["fun"], FINAL_TOLERANCE),
        *(("last row's fun", row["fun"], fresh["fun"], FINAL_TOLERANCE) for row in stored["rows"][-1:]),
    ]
    if not comparison.table.file.rounding_decides_path:
        pairs += [
            ("x", stored["x"], fresh["x"], ROW_TOLERANCE),
            ("number of rows", len(stored["rows"]), len(fresh["rows"]), 0),
            ("evaluations", stored["nfev"], fresh["nfev"], EVALUATIONS_TOLERANCE * fresh["nfev"]),
        ]
        for old, new in zip(stored["rows"], fresh["rows"], strict=False):
            tolerances = {"x0": ROW_TOLERANCE, "q": 0, "r": 0, "x": ROW_TOLERANCE, "fun": ROW_TOLERANCE}
            pairs += [(f"row {new['iter']} {key}", old[key], new[key], most) for key, most in tolerances.items()]
    for key, value in stored["settings"].items():
        if fresh["settings"].get(key) != value:
            yield f"setting {key}: expected {value}, found {fresh['settings'].get(key)}"
    for what, old, new, tolerance in pairs:
        if new is None or np.shape(old) != np.shape(new) or not np.all(np.abs(np.subtract(old, new)) <= tolerance):
            yield f"{what}: expected {_shown(old)}, found {_shown(new)}"


def _edited_files(stored: Record, folder: Path) -> Iterator[str]:
    for name, text in table_files(stored).items():
        if (folder / name).exists() and read_text(folder / name) != text:
            yield f"{name}: expected the run in {RUNS_FILE}, found other text"


def _shown(value: Any) -> str:
    if np.ndim(value):
        return f"({', '.join(f'{entry:z.6f}' for entry in value)})"
    return "nothing" if value is None else f"{value:.12g}"
