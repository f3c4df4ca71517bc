"""A results folder, of this release or an earlier one, against fresh runs."""

import re
from collections.abc import Iterator
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.files import read_bytes
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.reproduce.audit.rows import Audit, AuditedRow, audit
from tunnelbench.reproduce.check.files import generated_files, text_failures
from tunnelbench.reproduce.check.final_values import final_value_failures
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.drift import audit_drift, final_drift, run_drift
from tunnelbench.reproduce.manifest import read_manifest
from tunnelbench.reproduce.published import EDITION, PRINTED_ROWS, PublishedTable
from tunnelbench.reproduce.results import AS_STATED_FILE, AUDIT_FILE, RUNS_FILE, SWEEP_FILE, Reproduction
from tunnelbench.reproduce.stored import read_runs
from tunnelbench.reproduce.sweeps import TableSweep, plans, sweep_tables
from tunnelbench.runs.record import Record
from tunnelbench.solver.search import option_names


class StoredFolder:
    def __init__(self, folder: Path, wanted: list[int], *, own: bool) -> None:
        """`wanted` are the tables that it is taken to hold if it does not say."""
        self._folder = folder
        self._own = own
        self._names = generated_files(folder)
        if not self._names and not own:
            raise InputError(
                f"cannot read any results in {folder}; it should be a folder from `tunnelbench tables --out`"
            )
        self.manifest = read_manifest(folder)
        self._runs = {name: read_runs(folder / name) for name in (RUNS_FILE, AS_STATED_FILE) if name in self._names}
        self._audit = read_json(folder / AUDIT_FILE, Audit) if AUDIT_FILE in self._names else None
        self.sweeps = read_json(folder / SWEEP_FILE, list[TableSweep]) if SWEEP_FILE in self._names else None
        self.earlier_release = not own and self._edition() < EDITION
        pages = {int(name[6:8]) for name in self._names if name.startswith("table-")}
        self.table_numbers = sorted(set(self._runs.get(RUNS_FILE, pages or wanted)) & set(PRINTED_ROWS))

    def _edition(self) -> int:
        """A folder without JSON does not state it. Its counts of exact rows tell it from the releases that had none."""
        if not self._runs:
            texts = (read_bytes(self._folder / name) for name in self._names)
            return EDITION if any(re.search(b"to.every.digit", text) for text in texts) else 0
        edition = max((record.edition for runs in self._runs.values() for record in runs.values()), default=EDITION)
        if edition > EDITION:
            raise InputError(f"{self._folder}: written by a newer tunnelbench; upgrade to check it")
        return edition

    def drift(self, comparison: Comparison, as_stated: Record, audited: list[AuditedRow]) -> Iterator[str]:
        """The first difference between each stored file and fresh results for one table."""
        table = comparison.table
        found = dict[str, Iterator[str]]()
        if table.number not in self.table_numbers:
            yield f"stale results in {self._folder}: expected a stored run, found none"
            return
        for name, runs in self._runs.items():
            if (stored := runs.get(table.number)) is None:
                found[name] = iter(["expected a stored run, found none"])
                continue
            fresh = as_stated if name == AS_STATED_FILE else comparison.record
            if name == RUNS_FILE and not self._own:
                fresh = self._rerun(table, stored)
            found[name] = final_drift(stored, fresh) if self.earlier_release else run_drift(table, stored, fresh)
        if self.earlier_release:
            # Without its JSON, a folder does not say whether it was written with --as-stated.
            own_run = self._runs.get(RUNS_FILE, {}).get(table.number)
            records = [own_run] if own_run else [comparison.record, as_stated]
            yield from final_value_failures(
                self._folder, table.number, [Comparison(table, each).fun for each in records]
            )
        elif self._audit:
            found[AUDIT_FILE] = audit_drift(table, self._audit.of(table), audited)
        for name, differences in found.items():
            if first := next(differences, None):
                yield f"stale results in {self._folder}, {name}: {first}"

    def _rerun(self, table: PublishedTable, stored: Record) -> Record:
        """With the stored choice of what the paper leaves open, which may be an earlier release's or --as-stated."""
        chosen = {name: value for name, value in stored.settings.options.items() if name in option_names("paper")}
        try:
            return table.with_options(chosen | table.as_stated().problem.options).run()
        except ValueError as error:
            raise InputError(f"{self._folder / RUNS_FILE}, Table {table.number}: {error}") from error

    def account_for_files(self, tables: list[PublishedTable]) -> tuple[list[str], list[str]]:
        """The failures, and what was not checked. Each text file must follow from the JSON, or else from fresh runs."""
        expected = self._reproduction(tables).files() if self._runs or not self.earlier_release else {}
        notes = []
        if self.earlier_release:
            # Its wording is another, but its runs, audit and sweeps are written to CSV and JSON as they are today.
            stems = "tables|audit|sweep" if self.sweeps else "tables|audit"
            expected = {name: text for name, text in expected.items() if re.fullmatch(rf"({stems})\.(csv|json)", name)}
            notes.append(
                "This folder is from an earlier release, so only the final value of each run was compared with a fresh "
                "one. Not compared: the starts and minimizers of the rows, the values before the last, the counts of "
                "evaluations, and the files tables.tex, summary, printed, audit and sweep. To bring the folder up to "
                "date, run tables --out on it."
            )
        others = [name for name in self._names if name not in expected]
        failures = list(text_failures(self._folder, expected, "the stored results" if self._runs else "fresh runs"))
        if not self.earlier_release:
            failures += [f"{self._folder / name} belongs to no stored run" for name in others if ".png" not in name]
        if unchecked := ", ".join(name for name in others if name not in self.manifest.files):
            notes.append(f"Not checked for edits, since the folder holds no checksum of them: {unchecked}.")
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
