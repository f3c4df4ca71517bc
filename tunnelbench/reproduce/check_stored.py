"""A results folder, of this release or an earlier one, against fresh runs."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.inputs.json_file import read_json
from tunnelbench.reproduce.audit import Audit, AuditedRow, audit
from tunnelbench.reproduce.check_files import generated_files, text_failures
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.drift import audit_drift, run_drift
from tunnelbench.reproduce.manifest import read_manifest
from tunnelbench.reproduce.published import PRINTED_ROWS, PublishedTable
from tunnelbench.reproduce.results import AS_STATED_FILE, AUDIT_FILE, RUNS_FILE, SWEEP_FILE, Reproduction
from tunnelbench.reproduce.stored import read_runs
from tunnelbench.reproduce.sweeps import TableSweep, plans, sweep_tables
from tunnelbench.runs.record import Record
from tunnelbench.solver.search import option_names


class StoredFolder:
    def __init__(self, folder: Path, wanted: list[int], *, own: bool) -> None:
        """`wanted` are the tables that it is taken to hold if it does not say."""
        self._folder, self._own, self._names = folder, own, generated_files(folder)
        if not self._names and not own:
            raise InputError(
                f"cannot read any results in {folder}; it should be a folder from `tunnelbench tables --out`"
            )
        self.manifest = read_manifest(folder)
        self._runs = {name: read_runs(folder / name) for name in (RUNS_FILE, AS_STATED_FILE) if name in self._names}
        self._audit = read_json(folder / AUDIT_FILE, Audit) if AUDIT_FILE in self._names else None
        self.sweeps = read_json(folder / SWEEP_FILE, list[TableSweep]) if SWEEP_FILE in self._names else None
        self.earlier_release = (
            not own and RUNS_FILE in self._names and AS_STATED_FILE not in {*self._names, *self.manifest.files}
        )
        pages = {int(name[6:8]) for name in self._names if name.startswith("table-")}
        self.table_numbers = sorted(set(self._runs.get(RUNS_FILE, pages or wanted)) & set(PRINTED_ROWS))

    def drift(self, comparison: Comparison, as_stated: Record, audited: list[AuditedRow]) -> Iterator[str]:
        """The first difference between each JSON file and fresh results for one table."""
        table, found = comparison.table, dict[str, Iterator[str]]()
        if table.number not in self.table_numbers:
            yield f"stale results in {self._folder}: expected a stored run, found none"
            return
        for name, runs in self._runs.items():
            if (stored := runs.get(table.number)) is None:
                found[name] = iter(["expected a stored run, found none"])
            elif name == AS_STATED_FILE:
                found[name] = run_drift(table, stored, as_stated)
            else:
                found[name] = run_drift(table, stored, comparison.record if self._own else self._rerun(table, stored))
        if self._audit:
            found[AUDIT_FILE] = audit_drift(table, self._audit.of(table), audited, earlier_release=self.earlier_release)
        for name, differences in found.items():
            yield from (f"stale results in {self._folder}, {name}: {each}" for each in itertools.islice(differences, 1))

    def _rerun(self, table: PublishedTable, stored: Record) -> Record:
        """Under the stored settings, which may be those of an earlier release or of --as-stated."""
        try:
            return table.with_options(
                stored.settings.model_dump(include=set(option_names("paper")), exclude_none=True)
            ).run()
        except ValueError as error:
            raise InputError(f"{self._folder / RUNS_FILE}, Table {table.number}: {error}") from error

    def account_for_files(self, tables: list[PublishedTable]) -> tuple[list[str], list[str]]:
        """The failures, and what was not checked. Each text file must follow from the JSON, or else from fresh runs."""
        expected = self._reproduction(tables).files()
        if self.earlier_release:
            # Its wording is another, and it may lack what was added since. Its CSV and JSON are as they are today.
            later = ("as-stated", *(stem for stem in ("printed", "sweep") if f"{stem}.json" not in self._names))
            expected = {
                name: text
                for name, text in expected.items()
                if name.endswith((".csv", ".json")) and not name.startswith(later)
            }
        source = (
            "the stored results"
            if self._runs
            else f"fresh runs (with no {RUNS_FILE}, the text must be today's exactly)"
        )
        failures = list(text_failures(self._folder, expected, source))
        others = [name for name in self._names if name not in expected]
        if not self.earlier_release:
            failures += [f"{self._folder / name} belongs to no stored run" for name in others if ".png" not in name]
        notes = [
            "This folder is from an earlier release, and was checked under its own settings."
        ] * self.earlier_release
        if self.earlier_release and self.manifest.files:
            notes.append("Its Markdown, LaTeX and pictures were checked only against their checksums.")
        if unchecked := [name for name in others if name not in self.manifest.files]:
            notes.append(f"Not checked, since the folder holds no checksum of them: {', '.join(unchecked)}.")
        return failures, notes

    def _reproduction(self, tables: list[PublishedTable]) -> Reproduction:
        def compared(name: str, table: PublishedTable) -> Comparison:
            return Comparison(table, self._runs.get(name, {}).get(table.number) or table.run())

        sweeps = self.sweeps or []
        if self.sweeps is None and any(name.startswith("sweep.") for name in self._names):
            sweeps = sweep_tables(list(plans(tables).values()))
        return Reproduction(
            [compared(RUNS_FILE, table) for table in tables],
            [compared(AS_STATED_FILE, table.as_stated()) for table in tables],
            self._audit or audit(tables),
            sweeps,
        )
