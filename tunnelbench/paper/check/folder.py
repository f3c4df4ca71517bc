"""A folder of the paper's tables, of this release or an earlier one, against fresh runs."""

from collections.abc import Iterator, Sequence

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.rows import AuditedRow, audit
from tunnelbench.errors import InputError
from tunnelbench.inputs.tables.paper import table_numbers
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.paper.drift import audit_drift, run_drift, sweep_drift
from tunnelbench.paper.results import Reproduction, file_names
from tunnelbench.paper.runs import run_both_ways, run_table
from tunnelbench.paper.stored import (
    AS_STATED_FILE,
    AUDIT_FILE,
    RUNS_FILE,
    STORED_FILES,
    SWEEP_FILE,
    Stored,
    adopt_unlisted,
    config_digests,
    tables_named,
)
from tunnelbench.paper.sweeps import plans, replay_sample, sweep_tables
from tunnelbench.render.output import SUFFIXES
from tunnelbench.runs.folder.drift import final_drift
from tunnelbench.runs.folder.manifest import MANIFEST_FILE, Findings, Folder
from tunnelbench.runs.record import Record
from tunnelbench.solver.settings import option_names

FIRST_EDITION = (
    "This folder is from an earlier release, whose descents stopped a little otherwise. So its settings and final "
    "values were compared with fresh runs, but not its rows, its audit or its sweep. To bring it up to date, run "
    "tables --out on it."
)


class StoredFolder:
    def __init__(self, folder: Folder, numbers: Sequence[int], *, own: bool, as_stated: bool) -> None:
        """The project's `own` folder must be whole. The `numbers` and `as_stated` are those of the command line."""
        self._folder = folder
        self._own = own
        self._as_stated = as_stated
        adopt_unlisted(folder)
        self._is_whole = bool(folder.listed)
        self._has_json = own or folder.is_of_this_version or RUNS_FILE in {*folder.present, *folder.listed}
        if not (self._has_json or any(not name.endswith(".png") for name in folder.present)):
            raise InputError(f"{folder.path} holds no table; it should be a folder from `tunnelbench tables --out`")
        folder.adopt(name for name in folder.present if name in STORED_FILES or not self._has_json)
        self._stored = stored = Stored(folder, folder.present)
        self._is_first_edition = not own and bool(stored.runs) and not any(run.edition for run in stored.runs.values())
        held = stored.runs.keys() & table_numbers() if self._has_json else tables_named(folder)
        self.table_numbers = sorted(held) or table_numbers(numbers)

    def changed_files(self, tables: list[PrintedTable]) -> Iterator[str]:
        """A failure for each file of the folder, and each config of these tables, that has changed."""
        folder = self._folder
        yield from folder.changed_files()
        if self._own and not folder.is_of_this_version:
            yield f"{folder.path / MANIFEST_FILE} is missing, or is of another version"
        elif self._own or folder.is_of_this_version:
            wanted = [*STORED_FILES, *file_names(table_numbers(), SUFFIXES if self._own else ())]
            yield from (f"{MANIFEST_FILE} does not list {name}" for name in wanted if not folder.listed.get(name))
        for table, (name, digest) in zip(tables, config_digests(tables).items(), strict=True):
            if folder.manifest.configs.get(name, digest) != digest and not self._is_first_edition:
                yield f"{table.path} is not the config from which the results in {folder.path} were written"

    def drift(self, comparison: Comparison, as_stated: Record, audited: list[AuditedRow]) -> Iterator[str]:
        """The first difference between each JSON file and fresh results for one table."""
        table, stored = comparison.table, self._stored
        place = f"stale results in {self._folder.path}"
        if table.number not in (stored.runs if self._has_json else self.table_numbers):
            yield f"{place}: expected a stored run, found none"
            return
        is_stated = self._as_stated or (stored.is_as_stated(table) and not self._own)
        found: dict[str, Iterator[str]] = {}
        for name, runs in ((RUNS_FILE, stored.runs), (AS_STATED_FILE, stored.as_stated)):
            if (old := runs.get(table.number)) and self._is_first_edition:
                found[name] = final_drift(old, self._rerun(table, old))
            elif old:
                new = as_stated if is_stated or name == AS_STATED_FILE else comparison.record
                found[name] = run_drift(table, old, new)
            elif runs:
                found[name] = iter(["expected a stored run, found none"])
        if stored.audit and not self._is_first_edition:
            audited = audit([table.as_stated()], nearby_starts=0).of(table) if is_stated else audited
            found[AUDIT_FILE] = audit_drift(table, stored.audit.of(table), audited)
        for name, differences in found.items():
            if first := next(differences, None):
                yield f"{place}, {name}: {first}"

    def _rerun(self, table: PrintedTable, stored: Record) -> Record:
        """A fresh run with the stored run's choice of the settings that the paper leaves open."""
        names = set(option_names("paper")) - {"K", "q", "r"}
        options = {name: value for name, value in stored.settings.options.items() if name in names}
        try:
            return run_table(table.as_stated(), options).record
        except (ValueError, InputError) as error:
            raise InputError(f"{self._folder.path / RUNS_FILE}, Table {table.number}: {error}") from error

    def sweep_drift(self, tables: list[PrintedTable]) -> Iterator[str]:
        if self._stored.sweeps is not None and not self._is_first_edition:
            for each in sweep_drift(self._stored.sweeps, replay_sample(tables)):
                yield f"stale results in {self._folder.path}, {SWEEP_FILE}: {each}"

    def check_files(self, tables: list[PrintedTable]) -> Findings:
        """Check the files that are drawn from the JSON, once that is confirmed. The `tables` are all that it holds."""
        stored = self._stored
        if not self._has_json:
            return self._against_fresh_runs(tables)
        drawn = {}
        if self._folder.is_of_this_version and stored.audit and stored.as_stated.keys() == stored.runs.keys():
            own = [Comparison(table, stored.runs[table.number]) for table in tables]
            stated = [Comparison(table, stored.as_stated[table.number]) for table in tables]
            drawn = Reproduction(own, stated, stored.audit, stored.sweeps or []).files()
        found = self._folder.check_files(drawn, STORED_FILES)
        return Findings(found.failures, [FIRST_EDITION, *found.notes]) if self._is_first_edition else found

    def _against_fresh_runs(self, tables: list[PrintedTable]) -> Findings:
        """Check a folder without JSON. It does not say whether it was written with --as-stated, so both are tried."""
        folder = self._folder
        own, stated = run_both_ways(tables)
        sweeps = sweep_tables(list(plans(tables).values()))
        stated_tables = [table.as_stated() for table in tables]
        ways = {"--as-stated": Reproduction(stated, stated, audit(stated_tables), sweeps)}
        if not self._as_stated:
            ways = {"": Reproduction(own, stated, audit(tables), sweeps)} | ways
        differences = {flag: list(folder.differences(results.files()).values()) for flag, results in ways.items()}
        flag = min(differences, key=lambda flag: len(differences[flag]))
        if not differences[flag]:
            return Findings([], folder.not_read())
        formats = (f"--format={format}" for format in folder.formats(())[:1])
        command = folder.command("tables", filter(None, [*map(str, self.table_numbers), flag, *formats]))
        first = "" if self._is_whole else "delete those of its files that tunnelbench wrote, and "
        advice = f"{folder.path} has no JSON, and may be of an earlier release. To write it anew, {first}run: {command}"
        return Findings([*differences[flag], advice])
