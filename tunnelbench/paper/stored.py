"""Writing the folder of the paper's own results.

Last digits and counts of evaluations vary with the processor. So a stored result that is intact, and that
the fresh one confirms, is kept as it is, and writing to a clean checkout changes no file.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tunnelbench.audit.comparison import Comparison, run_table
from tunnelbench.audit.rows import Audit, audit
from tunnelbench.errors import InputError
from tunnelbench.files import write_atomically
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, read_json
from tunnelbench.paper import figure_one
from tunnelbench.paper.contents import Contents, known_runs, read_runs
from tunnelbench.paper.drift import audit_drift, run_drift, sweep_drift
from tunnelbench.paper.manifest import MANIFEST_FILE, Manifest, checksum, config_digest, read_manifest
from tunnelbench.paper.results import AS_STATED_FILE, AUDIT_FILE, RUNS_FILE, SWEEP_FILE, Reproduction
from tunnelbench.paper.sweeps import TableSweep, plans, replay_sample, sweep_tables
from tunnelbench.render.canvas import save_figure
from tunnelbench.render.data import to_json
from tunnelbench.render.output import SUFFIXES
from tunnelbench.runs.executor import execute_here
from tunnelbench.runs.folder.runs import holds_runs
from tunnelbench.runs.plot import run_figure
from tunnelbench.runs.run_table import stepping
from tunnelbench.runs.spec import Case, plan_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# One run for each kind of picture: a short route, a long one, and more than two dimensions.
PICTURED_TABLES = (4, 11, 16)


def write_results(
    numbers: list[int], as_stated: bool, folder: Path, only_format: str | None, figures: bool
) -> Reproduction:
    """Recompute the tables of these numbers. Other tables and formats that the folder holds stay in it."""
    if holds_runs(folder):
        raise InputError(
            f"{folder} holds other runs than the paper's own, and was left as it is; choose another folder"
        )
    manifest = Manifest()
    with suppress(InputError):
        manifest = read_manifest(folder)
    contents = Contents(folder)
    tables = load_tables(sorted({*numbers, *contents.table_numbers}))
    for table in tables:
        if table.number in contents.table_numbers:
            _check_settings(contents, table, as_stated, is_chosen=table.number in numbers)
    tables = [table.as_stated() if as_stated else table for table in tables]
    chosen = [table for table in tables if table.number in numbers]
    suffixes = tuple(SUFFIXES[each] for each in ({only_format, *contents.formats} if only_format else SUFFIXES))
    comparisons, changed = _runs(tables, folder / RUNS_FILE, manifest)
    path = folder / SWEEP_FILE
    stored_sweeps = read_json(path, list[TableSweep]) if manifest.vouches_for(path) and not changed else []
    results = Reproduction(
        comparisons,
        _runs([table.as_stated() for table in tables], folder / AS_STATED_FILE, manifest)[0],
        _audit(tables, folder / AUDIT_FILE, manifest),
        _sweeps(tables, chosen, stored_sweeps),
    )
    written = []
    for name, text in results.files().items():
        if name.endswith(suffixes):
            write_atomically(path := folder / name, text)
            written.append(path)
    for name, draw in _figures(tables) if figures else ():
        path = folder / name
        if changed or not manifest.vouches_for(path):
            save_figure(draw(), path)
            written.append(path)
    if only_format in (None, "json") or manifest.files or any(folder.glob("*.png")):
        files = manifest.files | {path.name: checksum(path) for path in written}
        manifest.files = dict(sorted(files.items()))
        manifest.configs |= {table.path.name: config_digest(table) for table in tables}
        write_atomically(folder / MANIFEST_FILE, to_json(manifest.model_dump()))
    return results


def _check_settings(contents: Contents, table: PrintedTable, as_stated: bool, *, is_chosen: bool) -> None:
    """Refuse to redo a stored table under other settings than it has."""
    fresh = run_table(table)
    if not stepping(fresh.settings.options):
        return
    stored = contents.runs.get(RUNS_FILE, {}).get(table.number)
    if stored and not contents.is_earlier:
        modes = {not stepping(stored.settings.options)}
    else:
        modes = {run.as_stated for run in contents.runs_shown(table, known_runs(fresh, run_table(table.as_stated())))}
    place = f"{contents.folder} holds Table {table.number}"
    if modes == {not as_stated}:
        held, flag = ("with the inferred settings", "leave out") if as_stated else ("as the paper states it", "add")
        raise InputError(f"{place} {held}, and was left as it is; {flag} --as-stated, or choose another folder")
    if not modes and not is_chosen:
        raise InputError(
            f"{place} with rows that no settings of ours give, and was left as it is; name that table too, to have it "
            "written anew, or choose another folder"
        )


def _runs(tables: list[PrintedTable], path: Path, manifest: Manifest) -> tuple[list[Comparison], bool]:
    """Each table with its run, and whether any run is new."""
    stored = read_runs(path) if manifest.vouches_for(path) else {}
    comparisons = []
    changed = False
    for table in tables:
        record = stored.get(table.number)
        fresh = run_table(table)
        if record is None or any(run_drift(table, record, fresh)):
            record = fresh
            changed = True
        comparisons.append(Comparison(table, record))
    return comparisons, changed


def _audit(tables: list[PrintedTable], path: Path, manifest: Manifest) -> Audit:
    fresh = audit(tables)
    rows = []
    stored = read_json(path, Audit) if manifest.vouches_for(path) else fresh
    for table in tables:
        old = stored.of(table)
        new = fresh.of(table)
        rows += new if any(audit_drift(table, old, new)) else old
    return Audit(format_version=FORMAT_VERSION, rows=rows)


def _sweeps(tables: list[PrintedTable], chosen: list[PrintedTable], stored: list[TableSweep]) -> list[TableSweep]:
    planned = plans(tables)
    shapes = [(numbers, plan.starts) for numbers, plan in planned.values()]
    kept = {sweep.key: sweep for sweep in stored if (sweep.tables, sweep.rows[0].runs) in shapes}
    # All are judged together, as in the check, since rounding can change several of the few long runs of one.
    if kept and any(sweep_drift(list(kept.values()), replay_sample(chosen))):
        kept = {}
    to_run = [planned[key] for key in planned if key not in kept]
    kept |= {sweep.key: sweep for sweep in sweep_tables(to_run)}
    return [kept[key] for key in planned]


def _figures(tables: list[PrintedTable]) -> Iterator[tuple[str, Callable[[], "Figure"]]]:
    yield "figure-1.png", figure_one.draw
    for table in tables:
        if table.number in PICTURED_TABLES:
            yield f"table-{table.number:02}.png", functools.partial(_picture, table)


def _picture(table: PrintedTable) -> "Figure":
    outcome, search = execute_here(plan_tables([Case(table.number, table.is_as_stated)])[0])
    return run_figure(outcome.record, search.evaluator.history, table.problem.evaluator())
