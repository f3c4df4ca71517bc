"""A results folder, of this release or an earlier one, against fresh runs."""

from collections.abc import Iterator
from pathlib import Path

from tunnelbench.audit.comparison import Comparison, run_table
from tunnelbench.audit.rows import Audit, AuditedRow, audit
from tunnelbench.errors import InputError
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.paper import earlier_releases
from tunnelbench.paper.contents import Contents, KnownRun, known_runs
from tunnelbench.paper.drift import audit_drift, run_drift
from tunnelbench.paper.manifest import MANIFEST_FILE, read_manifest
from tunnelbench.paper.results import AS_STATED_FILE, AUDIT_FILE, RUNS_FILE, SWEEP_FILE, Reproduction
from tunnelbench.paper.sweeps import TableSweep, plans, sweep_tables
from tunnelbench.runs.folder.cells import Page
from tunnelbench.runs.folder.drift import final_drift
from tunnelbench.runs.folder.files import cell_failures, not_read, text_failures
from tunnelbench.runs.record import Record
from tunnelbench.solver.settings import option_names

# For each table.
MOST_CELLS_NAMED = 4


class StoredFolder:
    def __init__(self, folder: Path, *, own: bool) -> None:
        """The project's `own` folder must hold today's text to the letter. Any other is compared cell by cell."""
        self._folder = folder
        self._own = own
        self._contents = contents = Contents(folder)
        self.table_numbers = [
            number for number in contents.table_numbers if number in contents.runs.get(RUNS_FILE, [number])
        ]
        if not self.table_numbers and not own:
            raise InputError(
                f"cannot read any table in {folder}; it should be a folder from `tunnelbench tables --out`"
            )
        self.manifest = read_manifest(folder)
        self._audit = read_json(folder / AUDIT_FILE, Audit) if AUDIT_FILE in contents.names else None
        self.sweeps = read_json(folder / SWEEP_FILE, list[TableSweep]) if SWEEP_FILE in contents.names else None
        self.earlier_release = not own and bool(contents.is_earlier)

    def drift(self, comparison: Comparison, as_stated: Record, audited: list[AuditedRow]) -> Iterator[str]:
        """The first difference between each JSON file and fresh results for one table."""
        table = comparison.table
        found = dict[str, Iterator[str]]()
        if table.number not in self.table_numbers:
            yield f"stale results in {self._folder}: expected a stored run, found none"
            return
        for name, runs in self._contents.runs.items():
            if (stored := runs.get(table.number)) is None:
                found[name] = iter(["expected a stored run, found none"])
                continue
            fresh = as_stated if name == AS_STATED_FILE else comparison.record
            if name == RUNS_FILE and not self._own:
                fresh = self._rerun(table, stored)
            found[name] = final_drift(stored, fresh) if self.earlier_release else run_drift(table, stored, fresh)
        if self._audit and not self.earlier_release:
            own_run = self._contents.runs.get(RUNS_FILE, {}).get(table.number)
            # The audit of a folder that was written with --as-stated replays the steps as stated too.
            if own_run and not self._own and own_run.settings == as_stated.settings != comparison.record.settings:
                audited = audit([table.as_stated()], nearby_starts=0).of(table)
            found[AUDIT_FILE] = audit_drift(table, self._audit.of(table), audited)
        for name, differences in found.items():
            if first := next(differences, None):
                yield f"stale results in {self._folder}, {name}: {first}"

    def _rerun(self, table: PrintedTable, stored: Record) -> Record:
        """With the stored choice of what the paper leaves open, which may be an earlier release's or --as-stated."""
        chosen = {name: value for name, value in stored.settings.options.items() if name in option_names("paper")}
        try:
            return run_table(table.as_stated(), {name: chosen[name] for name in chosen.keys() - {"K", "q", "r"}})
        except (ValueError, InputError) as error:
            raise InputError(f"{self._folder / RUNS_FILE}, Table {table.number}: {error}") from error

    def account_for_files(self, tables: list[PrintedTable]) -> tuple[list[str], list[str]]:
        """The failures, and what was not compared. Each text file must follow from the JSON, or else from new runs."""
        contents = self._contents
        failures: list[str] = []
        notes: list[str] = []
        shown = [self._run_shown(table, failures, notes) for table in tables]
        earlier = self.earlier_release or any(run.is_earlier for run in shown)
        if failures:
            return failures, []
        expected = self._reproduction(tables, shown, earlier=earlier).files() if contents.runs or not earlier else {}
        if earlier:
            notes.append(earlier_releases.NOT_COMPARED)
            expected = {name: text for name, text in expected.items() if earlier_releases.can_recompute(name)}
            if self.sweeps is None:
                expected = {name: text for name, text in expected.items() if not name.startswith("sweep")}
        failures += self._text_failures(expected)
        others = [name for name in contents.names if name not in expected and not name.endswith(".png")]
        if not earlier:
            failures += [f"{self._folder / name} belongs to no stored run" for name in others]
        for cell in contents.pages.get("tables.csv", Page()).column("table"):
            if cell.text not in map(str, self.table_numbers):
                failures.append(f"{self._folder / 'tables.csv'}, line {cell.line}: this row belongs to no table")
        read = [*expected, *(name for name in others if name.startswith("table")), *self.manifest.files, MANIFEST_FILE]
        return failures, notes + not_read(self._folder, read)

    def _run_shown(self, table: PrintedTable, failures: list[str], notes: list[str]) -> KnownRun:
        """The run whose rows the folder holds for this table. If it is none that we know, that is a failure."""
        contents = self._contents
        stored = contents.runs.get(RUNS_FILE, {}).get(table.number)
        if stored and not self.earlier_release:
            return KnownRun(stored, as_stated=False)
        known = known_runs(run_table(table), run_table(table.as_stated()))
        shown = contents.runs_shown(table, known)
        if not shown and self.earlier_release and table.file.rounding_decides_path:
            notes.append(f"Rounding decides the rows of Table {table.number}, so only its final value was compared.")
            failures += contents.differences(table, known[0].record, final_only=True)
        elif not shown:
            # Report the edited cells against the known run that matches most of the table.
            failures.extend(
                sorted((contents.differences(table, run.record) for run in known), key=len)[0][:MOST_CELLS_NAMED]
            )
        failures += contents.unplaced_numbers(known)
        run = (shown or known)[0]
        return run._replace(record=stored) if stored else run

    def _text_failures(self, expected: dict[str, str]) -> Iterator[str]:
        contents = self._contents
        suffixes = {Path(name).suffix for name in contents.names}
        for name, text in expected.items():
            path = self._folder / name
            if name in contents.names and self._own:
                yield from text_failures(path, text)
            elif name in contents.names:
                # A table that stands alone may be of any edition. Its rows and its caption have been compared already.
                if contents.is_earlier is not None or not name.startswith("table-"):
                    yield from cell_failures(path, text, earlier_releases.ADDED_COLUMNS)
            # Text files may have been picked for an article, but a folder with its runs is taken to be whole.
            elif path.suffix in suffixes and (contents.runs or self._own):
                yield f"{path} is missing"

    def _reproduction(self, tables: list[PrintedTable], shown: list[KnownRun], *, earlier: bool) -> Reproduction:
        """What cannot be taken from the JSON is computed afresh, if any file needs it."""

        def is_needed(stem: str) -> bool:
            return not earlier and any(name.startswith((stem, "tables.tex")) for name in self._contents.names)

        as_stated = self._contents.runs.get(AS_STATED_FILE, {})
        sweeps = self.sweeps
        if sweeps is None:
            sweeps = sweep_tables(list(plans(tables).values())) if is_needed("sweep") else []
        audited = [table.as_stated() if run.as_stated else table for table, run in zip(tables, shown, strict=True)]
        return Reproduction(
            [Comparison(table, run.record) for table, run in zip(tables, shown, strict=True)],
            [Comparison(table, as_stated.get(table.number) or run_table(table.as_stated())) for table in tables],
            self._audit or audit(audited if is_needed("audit") else []),
            sweeps,
        )
