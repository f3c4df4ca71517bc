"""`check`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.identify import read_table
from tunnelbench.audit.verdict import other_rows
from tunnelbench.cli.audit import in_words, judge_tables, unless_trusted
from tunnelbench.cli.console import show_sentence, show_sheets
from tunnelbench.cli.tables import specs_from
from tunnelbench.errors import InputError
from tunnelbench.files import DATA, PACKAGE, checkout, data_from, with_examples
from tunnelbench.inputs.tables.file import is_table_file
from tunnelbench.inputs.tables.paper import PRINTED_ROWS, table_numbers
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.user_code import code_banned
from tunnelbench.paper.check.verdict import check
from tunnelbench.paper.scoreboard import row_counts, summary_sheets
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.folder.manifest import Findings, Folder
from tunnelbench.runs.folder.runs import check_runs, holds_runs
from tunnelbench.runs.spec import Case, plan_tables


def main(results: Path | None, **flags: Any) -> int:
    references = flags["references"]
    numbers = [each for each in references if isinstance(each, int)]
    files = [each for each in references if isinstance(each, str)]
    other_method = any(method.lower() != "paper" for method in flags["methods"])
    other_runs = other_method or flags["control"] or flags["maxfun"] is not None or flags["maxtime"] is not None
    if results and holds_runs(Folder(results)):
        checks = [_check_runs(results, flags)]
    elif results and (other_runs or files):
        raise InputError(f"{results} has no runs.json, so `tables --out` did not write it with these arguments")
    elif other_runs:
        raise click.UsageError(
            "to check other runs than the paper's own, give --results and their folder; "
            "to check a table file against a method, name that `method` in the file"
        )
    elif flags["as_stated"] and not results:
        # Our stored results say nothing on whether the paper's text gives its rows, so each is checked as any table.
        checks = [_check_tables(reference, flags) for reference in references or table_numbers()]
    else:
        checks = [_check_tables(file, flags) for file in files]
        if numbers or not files:
            checks.insert(0, _check_paper(numbers, results, flags["as_stated"]))
    failures = [f"FAILED {failure}" for each in checks for failure in each.failures]
    for line in [*(note for each in checks for note in each.notes), *failures]:
        show_sentence(line)
    show_sentence(
        "The check failed." if failures else f"The check passed: {'; '.join(each.meaning for each in checks)}."
    )
    return 1 if failures else 0


def _check_paper(numbers: list[int], results: Path | None, as_stated: bool) -> Findings:
    root = checkout() or DATA
    folder = results or root / "results"
    is_own = folder.resolve() == (root / "results").resolve()
    root = root if is_own else DATA
    # Anyone can make a folder that looks like a checkout.
    with data_from(root), code_banned("the paper's tables and problems need no code"):
        verdict = check(numbers, Folder(folder), own_results=is_own, as_stated=as_stated)
    if verdict.comparisons:
        # The totals come last, so that they stay on the screen with the verdict.
        show_sheets(summary_sheets(verdict.comparisons, verdict.as_stated)[::-1], end="\n")
    checked = sorted(each.table.number for each in verdict.comparisons)
    scope = f"{'Tables' if checked[1:] else 'Table'} {', '.join(map(str, checked or numbers))}"
    if len(checked) == len(PRINTED_ROWS):
        scope = "all tables"
    source = "the installed package" if root.parent == PACKAGE else "the checkout"
    notes = [f"Checked {scope} of {source} at {root}, and the results in {folder}.", *verdict.notes]
    rows = row_counts(verdict.comparisons)[0]
    meaning = f"our results are unchanged, and give {rows} printed rows. That is no verdict on the paper"
    return Findings(verdict.failures, notes, meaning)


def _check_tables(reference: int | str, flags: dict[str, Any]) -> Findings:
    """The tables of one file. It fails if none of their rows could be tested."""
    judged, passed_over = judge_tables([reference], flags["problem"], flags["trust"], nearby_starts=0)
    path = judged[0].table.path
    failures = [
        f"{path}: in {f'{each.table.name}, ' if judged[1:] else ''}{fault}"
        for each in judged
        for fault in each.verdict.faults
    ]
    tested, rows = sum(each.verdict.tested for each in judged), sum(len(each.rows) for each in judged)
    meaning = f"{path} has no fault in the {tested} of its {rows} rows that could be tested"
    if not tested:
        failures.append(f"{path}: no row could be tested")
    table = judged[0].parts[0].table
    if table and (method := table.problem.method):
        if table.problem.x0 is None:
            cause = f"x⁰ is not printed or is at fault, so the method {method.name} cannot be run"
            failures.append(f"{path}: in row 1, {cause}")
        else:
            failures += [f"{path}: in {each}" for each in _against_its_method(reference, table, flags)]
        meaning += f", and the method {method.name} gives these rows"
    return Findings(failures, [*(each.verdict.words for each in judged), *in_words(passed_over)], meaning)


def _against_its_method(reference: int | str, table: PrintedTable, flags: dict[str, Any]) -> Iterable[str]:
    case = Case(reference, flags["as_stated"], given=flags["problem"])
    (outcome,) = outcomes_of(plan_tables([case], seed=flags["seed"]))
    return [f"its run, {outcome.reason}"] if outcome.cause else other_rows(Comparison(table, outcome.record))


def _check_runs(folder: Path, flags: dict[str, Any]) -> Findings:
    with unless_trusted(flags["trust"]):
        for path in (with_examples(Path(each)) for each in flags["references"] if isinstance(each, str)):
            if is_table_file(path):
                read_table(path)
    found = check_runs(Folder(folder), specs_from(flags))
    return Findings(found.failures, found.notes, f"fresh runs confirm the results in {folder}, which are unchanged")
