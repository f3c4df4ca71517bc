"""Fresh runs against the paper and against the stored results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tunnelbench.audit.comparison import Comparison, RowPair
from tunnelbench.audit.rows import AuditedRow, audit
from tunnelbench.errors import InputError
from tunnelbench.files import PACKAGE, data_root
from tunnelbench.inputs.problems.lookup import builtin_name
from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.inputs.tables.paper import load_tables, table_numbers
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.paper.check.folder import StoredFolder
from tunnelbench.paper.check.tunnel_cases import tunnel_failures
from tunnelbench.paper.runs import run_both_ways
from tunnelbench.problems.registry import PAPER_PROBLEMS
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.folder.drift import FINAL_TOLERANCE, shown
from tunnelbench.runs.folder.manifest import Findings, Folder
from tunnelbench.runs.run_table import COLUMNS
from tunnelbench.runs.spec import Case, plan_tables


@dataclass
class CheckResult(Findings):
    comparisons: list[Comparison] = field(default_factory=list)
    as_stated: list[Comparison] = field(default_factory=list)


def check(numbers: Sequence[int], folder: Folder, *, own_results: bool, as_stated: bool = False) -> CheckResult:
    """`own_results` says that the folder is the project's, which must hold everything that `make tables` writes."""
    stored = StoredFolder(folder, numbers, own=own_results, as_stated=as_stated)
    # Another folder may have been written for a few tables only.
    numbers = table_numbers(numbers or ([] if own_results else stored.table_numbers))
    verdict = CheckResult(list(_other_code()))
    tables: dict[int, PrintedTable] = {}
    for number in sorted({*numbers, *stored.table_numbers}):
        try:
            (tables[number],) = load_tables([number])
        except InputError as error:
            verdict.failures.append(f"Table {number}: {error}")
    verdict.failures += stored.changed_files(list(tables.values()))
    chosen = [tables[number] for number in numbers if number in tables]
    fresh_audit = audit(chosen, nearby_starts=0)
    verdict.comparisons, verdict.as_stated = run_both_ways(chosen)
    for table, comparison, stated in zip(chosen, verdict.comparisons, verdict.as_stated, strict=True):
        found = [*_against_paper(comparison), *_printed_rows(table, fresh_audit.of(table))]
        found = [f"{failure} ({table.path})" for failure in found]
        found += stored.drift(comparison, stated.record, fresh_audit.of(table))
        verdict.failures += [f"Table {table.number}: {failure}" for failure in found]
    verdict.failures += [*tunnel_failures(), *problem_file_failures(_problem_files(chosen))]
    if not verdict.failures:
        verdict.failures += stored.sweep_drift(chosen)
    if not verdict.failures:
        files = stored.check_files([tables[each] for each in stored.table_numbers])
        verdict.failures, verdict.notes = files.failures, files.notes
    return verdict


def _problem_files(tables: list[PrintedTable]) -> list[Path]:
    """The files of these tables' problems, and any problem file that belongs to no table."""
    others = set(PAPER_PROBLEMS.values()) - {builtin_name(table.file.problem or "") for table in tables}
    return [path for path in sorted((data_root() / "problems").glob("*.yaml")) if path.stem not in others]


def _other_code() -> Iterator[str]:
    """An installed command runs its own code, so it can speak for a checkout only if the two are the same."""
    theirs = data_root() / "tunnelbench"
    if not theirs.is_dir() or theirs.samefile(PACKAGE):
        return

    def sources(package: Path) -> dict[Path, list[bytes]]:
        paths = (path.relative_to(package) for path in package.rglob("*.py"))
        return {path: (package / path).read_bytes().splitlines() for path in paths if path.parts[0] != "data"}

    here = sources(PACKAGE)
    there = sources(theirs)
    for path in sorted(path for path in here | there if here.get(path) != there.get(path))[:1]:
        yield f"{theirs / path} differs from the installed code that ran; run `make check`, or install this checkout"


def _against_paper(comparison: Comparison) -> Iterator[str]:
    table = comparison.table
    if not comparison.final_value_matches:
        yield f"final value: expected {table.rows[-1].entry.corrected('fun')}, found {comparison.fun:.10g}"
    elif comparison.error > FINAL_TOLERANCE:
        yield f"true minimum: expected {table.problem.minimum:.12g}, found {comparison.fun:.12g}"
    for pair in comparison.pairs():
        if pair.printed and pair.printed.entry.reproduces:
            yield from _cells(pair, pair.printed)
        elif pair.as_printed and not table.file.rounding_decides_path:
            yield f"row {pair.number} is as printed, but the config excuses it with reproduces: false"
        elif not pair.printed and all(row.entry.reproduces for row in table.rows):
            yield f"our run has a row {pair.number}, and the paper has none"


def _cells(pair: RowPair, row: PrintedRow) -> Iterator[str]:
    if pair.ours is None:
        yield f"our run has no row {pair.number}"
        return
    for key, name in COLUMNS.items():
        digits_count = row.entry.exact and key in ("x0", "x", "fun")
        if key in (pair.other_digits() if digits_count else pair.mismatches()) and key not in row.entry.differs:
            found = shown(getattr(pair.ours, key))
            yield f"row {pair.number}, {name}: expected {row.entry.corrected(key)}, found {found}"
        elif key in row.entry.differs and key not in pair.mismatches():
            yield f"row {pair.number}, {name} is as printed, but the config excuses it with differs"
    if pair.exact and not row.entry.exact:
        yield f"row {pair.number} matches to every digit, but the config excuses it with exact: false"


def _printed_rows(table: PrintedTable, audited: list[AuditedRow]) -> Iterator[str]:
    for row, found in zip(table.rows, audited, strict=True):
        place = f"row {found.iter}"
        if not found.value_agrees:
            expected = row.entry.corrected("fun")
            yield f"f at the printed x* of {place}: expected {expected}, found {shown(found.value_at_printed_x)}"
        if row.entry.descent == "robust" and not found.descent_reproduced:
            yield f"descent of {place}: expected {row.entry.corrected('x')}, found {shown(found.x)}"
        if found.rounding and row.entry.descent == "differs" and not found.rounding.decides:
            yield f"the config says that rounding decides {place}, but the audit's experiment does not show it"
        if row.entry.descent == "differs" and found.descent_reproduced and not table.file.rounding_decides_path:
            yield f"the descent of {place} is reproduced, but the config excuses it with descent: differs"


def problem_file_failures(paths: Iterable[Path]) -> Iterator[str]:
    """Each file must solve its problem. The tables would not notice, since they bring their own settings."""
    for path in paths:
        try:
            (run,) = outcomes_of(plan_tables([Case(str(path))]))
        except InputError as error:
            yield f"{path} cannot be run: {error}"
            continue
        minimum = run.record.known_minimum
        found = run.record.fun
        if minimum is None:
            yield f"{path} states no minimum"
        elif found is None or abs(found - minimum) > minimum_tolerance(minimum):
            ending = run.reason or ("no finite value" if found is None else f"{found:.10g}")
            yield f"{path} no longer solves its problem: expected {minimum:.10g}, found {ending}"
