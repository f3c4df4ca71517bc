"""Writing the folder of the paper's own results.

Last digits and counts of evaluations vary with the processor. So a stored result that is intact, and that
the fresh one confirms, is kept as it is, and writing to a clean checkout changes no file.
"""

from collections.abc import Iterable, Sequence

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.rows import Audit, audit
from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.tables.paper import PRINTED_ROWS, load_tables
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.paper import figure_one
from tunnelbench.paper.drift import audit_drift, run_drift, sweep_drift
from tunnelbench.paper.results import Reproduction, file_names
from tunnelbench.paper.runs import as_stated, run_table
from tunnelbench.paper.stored import RUNS_FILE, STORED_FILES, Stored, adopt_unlisted, config_digests, tables_named
from tunnelbench.paper.sweeps import TableSweep, plans, replay_sample, sweep_tables
from tunnelbench.render.canvas import figure_bytes
from tunnelbench.render.output import SUFFIXES
from tunnelbench.runs.folder.manifest import Folder
from tunnelbench.runs.folder.runs import holds_runs
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.plot import run_figure
from tunnelbench.runs.record import Record
from tunnelbench.runs.spec import RunSpec

# One run for each kind of picture: a short route, a long one, and more than two dimensions.
PICTURED_TABLES = (4, 11, 16)
FIGURE_ONE = "figure-1.png"


class PaperWriter:
    """The other tables and formats that the folder holds stay in it."""

    def __init__(self, folder: Folder, specs: Sequence[RunSpec], format: str | None, *, figures: bool) -> None:
        """Refuses a folder that is not for it."""
        if holds_runs(folder):
            raise InputError(
                f"{folder.path} holds other runs than the paper's own, and was left as it is; choose another folder"
            )
        adopt_unlisted(folder)
        # A file that was edited is written anew, whatever it now holds.
        held = Stored(folder, [RUNS_FILE] if folder.is_intact(RUNS_FILE) or folder.listed.get(RUNS_FILE) == "" else [])
        numbers = {*(spec.case.number for spec in specs), *held.runs, *tables_named(folder)} & set(PRINTED_ROWS)
        tables = load_tables(sorted(numbers))
        stated = specs[0].case.as_stated
        for table in tables:
            if held.is_as_stated(table) == (not stated):
                how, flag = ("with the inferred settings", "leave out") if stated else ("as the paper states it", "add")
                raise InputError(
                    f"{folder.path} holds Table {table.number} {how}, and was left as it is; {flag} --as-stated, or "
                    "choose another folder"
                )
        self._folder = folder
        self._tables = [table.as_stated() if stated else table for table in tables]
        formats = sorted({format, *folder.formats(STORED_FILES)} if format else SUFFIXES)
        self._names = [*STORED_FILES, *file_names(sorted(numbers), formats)]
        self._pictures: dict[str, PrintedTable | None] = {}
        if figures:
            pictured = (table for table in tables if table.number in PICTURED_TABLES)
            self._pictures = {FIGURE_ONE: None} | {f"table-{table.number:02}.png": table for table in pictured}
        folder.claim([*self._names, *self._pictures])

    def write(self, outcomes: Iterable[Outcome]) -> Reproduction:
        """The `outcomes` are those of the tables that were asked for. Only the others are run here."""
        folder, tables = self._folder, self._tables
        made = {outcome.record.table: outcome for outcome in outcomes}
        chosen = [table for table in tables if table.number in made]
        made |= {table.number: run_table(table) for table in tables if table.number not in made}
        fresh = [Comparison(table, made[table.number].record) for table in tables]
        # Another version's audit and sweep may lack keys.
        kept = STORED_FILES if folder.is_of_this_version else STORED_FILES[:2]
        stored = Stored(folder, list(filter(folder.is_intact, kept)))
        comparisons = _confirmed(fresh, stored.runs)
        has_changed = any(each.record is not stored.runs.get(each.table.number) for each in comparisons)
        results = Reproduction(
            comparisons,
            _confirmed(as_stated(fresh), stored.as_stated),
            _audit(tables, stored.audit),
            _sweeps(tables, chosen, [] if has_changed else stored.sweeps or []),
        )
        drawn = results.files()
        files: dict[str, str | bytes] = {name: drawn[name] for name in self._names}
        pictures = (name for name in folder.listed if name.endswith(".png") and name in folder.present)
        files |= {name: read_bytes(folder.path / name) for name in pictures}
        for name, table in self._pictures.items():
            if has_changed or not folder.is_intact(name):
                files[name] = _picture(table, made)
        folder.write(files, config_digests(tables))
        return results


def _confirmed(fresh: list[Comparison], stored: dict[int, Record]) -> list[Comparison]:
    """Each table with its stored run if the fresh one confirms that, and else with the fresh one."""
    return [
        Comparison(each.table, old)
        if (old := stored.get(each.table.number)) and not any(run_drift(each.table, old, each.record))
        else each
        for each in fresh
    ]


def _audit(tables: list[PrintedTable], stored: Audit | None) -> Audit:
    fresh = audit(tables)
    rows = []
    for table in tables:
        old, new = (stored or fresh).of(table), fresh.of(table)
        rows += new if any(audit_drift(table, old, new)) else old
    return fresh.model_copy(update={"rows": rows})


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


def _picture(table: PrintedTable | None, outcomes: dict[int, Outcome]) -> bytes:
    """The picture of this table's run, or with no table, the paper's Figure 1."""
    if table is None:
        return figure_bytes(figure_one.draw(), ".png")
    outcome = outcomes[table.number]
    return figure_bytes(run_figure(outcome.record, outcome.history, table.problem.evaluator()), ".png")
