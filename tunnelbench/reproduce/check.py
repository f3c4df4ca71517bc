"""Fresh runs against the paper and against the stored results."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tunnelbench.errors import InputError
from tunnelbench.files import PACKAGE, data_root
from tunnelbench.inputs.json_file import read_json
from tunnelbench.reproduce.audit import Audit, AuditedRow, audit
from tunnelbench.reproduce.check_files import config_failures, generated_files, manifest_failures, text_failures
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.drift import FINAL_TOLERANCE, audit_drift, run_drift, shown, sweep_drift
from tunnelbench.reproduce.manifest import read_manifest
from tunnelbench.reproduce.published import PRINTED_ROWS, PublishedTable, load_tables, table_numbers
from tunnelbench.reproduce.results import AUDIT_FILE, RUNS_FILE, SWEEP_FILE, Reproduction
from tunnelbench.reproduce.stored import read_runs
from tunnelbench.reproduce.summary import level
from tunnelbench.reproduce.sweeps import TableSweep, plans, sweep_tables

# The starts of each stored sweep that are run again. Above four dimensions runs are slow, and one start must do.
REPLAYED_STARTS = 3


@dataclass
class Verdict:
    comparisons: list[Comparison] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def check(numbers: Sequence[int], folder: Path, *, own_results: bool) -> Verdict:
    """`own_results` says that the folder is the project's, which must hold everything that `make tables` writes."""
    numbers, present = table_numbers(numbers), generated_files(folder)
    if not present and not own_results:
        raise InputError(f"cannot read any results in {folder}; it should be a folder from `tunnelbench tables --out`")
    manifest = read_manifest(folder)
    runs = read_runs(folder) if RUNS_FILE in present else None
    verdict = Verdict(failures=[*_other_code(), *manifest_failures(folder, manifest, own_results)])
    in_folder = {int(name[6:8]) for name in present if name.startswith("table-")} if runs is None else set(runs)
    tables: dict[int, PublishedTable] = {}
    for number in sorted({*numbers, *in_folder} & set(PRINTED_ROWS)):
        try:
            (tables[number],) = load_tables([number])
        except InputError as error:
            verdict.failures.append(f"Table {number}: {error}")
    verdict.failures += config_failures(folder, manifest, tables.values())
    chosen = [tables[number] for number in numbers if number in tables]
    verdict.comparisons = [Comparison(table, table.run()) for table in chosen]
    fresh_audit = audit(chosen, nearby_starts=0)
    stored_audit = read_json(folder / AUDIT_FILE, Audit) if AUDIT_FILE in present else None
    for comparison in verdict.comparisons:
        table, stale = comparison.table, f"stale results in {folder}"
        found = [*_against_paper(comparison), *_printed_rows(table, fresh_audit.of(table))]
        found = [f"{failure} ({table.path})" for failure in found]
        if runs is not None:
            missing = ["expected a stored run, found none"]
            drift = run_drift(table, runs[table.number], comparison.record) if table.number in runs else missing
            found += [f"{stale}, {RUNS_FILE}: {first}" for first in itertools.islice(drift, 1)]
        if stored_audit:
            drift = audit_drift(table, stored_audit.of(table), fresh_audit.of(table))
            found += [f"{stale}, {AUDIT_FILE}: {first}" for first in itertools.islice(drift, 1)]
        verdict.failures += [f"Table {table.number}: {failure}" for failure in found]
    sweeps = read_json(folder / SWEEP_FILE, list[TableSweep]) if SWEEP_FILE in present else []
    if SWEEP_FILE in present and not verdict.failures:
        verdict.failures += [
            f"stale results in {folder}, {SWEEP_FILE}: {each}" for each in sweep_drift(sweeps, _replay(chosen))
        ]
    if not verdict.failures:
        # A folder in a single format has no JSON, so its text is compared with fresh results.
        held = [table for table in tables.values() if runs is None or table.number in runs]
        if not sweeps and any(name.startswith("sweep.") for name in present):
            sweeps = sweep_tables(list(plans(held).values()))
        comparisons = [Comparison(table, runs[table.number] if runs else table.run()) for table in held]
        results = Reproduction(comparisons, stored_audit or audit(held), sweeps)
        verdict.failures += text_failures(folder, manifest, results, exact=runs is not None)
    return verdict


def _other_code() -> Iterator[str]:
    """An installed command runs its own code, so it can speak for a checkout only if the two are the same."""
    theirs = data_root() / "tunnelbench"
    if not theirs.is_dir() or theirs.samefile(PACKAGE):
        return

    def sources(package: Path) -> dict[Path, list[bytes]]:
        paths = (path.relative_to(package) for path in package.rglob("*.py"))
        return {path: (package / path).read_bytes().splitlines() for path in paths if path.parts[0] != "data"}

    here, there = sources(PACKAGE), sources(theirs)
    for path in sorted(path for path in here | there if here.get(path) != there.get(path))[:1]:
        yield f"{theirs / path} differs from the installed code that ran; run `make check`, or install this checkout"


def _against_paper(comparison: Comparison) -> Iterator[str]:
    table, difference = comparison.table, comparison.first_difference
    if not comparison.final_value_matches:
        yield f"final value: expected {table.rows[-1].printed.corrected('fun')}, found {comparison.fun:.10g}"
    elif comparison.error > FINAL_TOLERANCE:
        yield f"true minimum: expected {table.problem.minimum:.12g}, found {comparison.fun:.12g}"
    if table.file.chain_matches and difference:
        expected, found = level(difference.published), level(difference.found)
        yield f"chain of minima, row {difference.row}: expected {expected}, found {found}"
    if not (table.file.chain_matches or difference or table.file.rounding_decides_path):
        yield "the chain of minima matches, but the config excuses it with chain_matches: false"


def _printed_rows(table: PublishedTable, audited: list[AuditedRow]) -> Iterator[str]:
    for row, found in zip(table.rows, audited, strict=True):
        place = f"row {found.iter}"
        if not found.value_agrees:
            expected = row.printed.corrected("fun")
            yield f"f at the printed x* of {place}: expected {expected}, found {found.value_at_printed_x:.8g}"
        if row.printed.descent == "robust" and not found.descent_reproduced:
            yield f"descent of {place}: expected {shown(row.x.tolist())}, found {shown(found.x)}"
        if row.printed.descent == "differs" and found.descent_reproduced and not table.file.rounding_decides_path:
            yield f"the descent of {place} is reproduced, but the config excuses it with descent: differs"


def _replay(tables: list[PublishedTable]) -> list[TableSweep]:
    samples = [
        (numbers, dataclasses.replace(plan, starts=REPLAYED_STARTS if small else 1))
        for numbers, plan in plans(tables).values()
        if (small := plan.problem.box.n <= 4) or not plan.rotate
    ]
    return sweep_tables(samples)
