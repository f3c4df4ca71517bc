"""`check` and `audit`."""

import contextlib
import dataclasses
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from tunnelbench.cli.console import say, show_output, show_sentence, show_sheets
from tunnelbench.cli.flags import PATH, cases_argument, format_option, say_notices
from tunnelbench.cli.tables import layout_options, run_options, specs_from
from tunnelbench.errors import InputError

if TYPE_CHECKING:
    from tunnelbench.runs.spec import Case


class Checked(NamedTuple):
    failures: list[str]
    notes: list[str]
    # What it means if there are no failures.
    meaning: str


@click.command()
@run_options
@layout_options(hidden=True)
@click.option("--format", hidden=True)
@click.option(
    "--results",
    type=PATH,
    metavar="DIR",
    help="A folder from `tables --out`. By default, the results of this checkout or of the installation.",
)
def check(results: Path | None, **flags: Any) -> int:
    """Check a printed table, or that stored results are unchanged.

    N is the number of one of the paper's tables, or a range such as 1-3. TABLE.yaml holds a table of any other paper.
    With --results, give the arguments with which `tables` wrote that folder. The exit status is 1 if the check fails.
    """
    from tunnelbench.runs.folder.manifest import Folder
    from tunnelbench.runs.folder.runs import holds_runs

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
        checks = [_check_table(case, flags) for case in _cases(references, as_stated=True)]
    else:
        cases = _cases(files) if files else []
        checks = [_check_paper(numbers, results, flags["as_stated"])] if numbers or not files else []
        checks += [_check_table(case, flags) for case in cases]
    failures = [f"FAILED {failure}" for each in checks for failure in each.failures]
    for line in [*(note for each in checks for note in each.notes), *failures]:
        show_sentence(line)
    show_sentence(
        "The check failed." if failures else f"The check passed: {'; '.join(each.meaning for each in checks)}."
    )
    return 1 if failures else 0


def _cases(references: Sequence[int | str], *, as_stated: bool = False) -> list["Case"]:
    """The cases of these tables, or else of all the paper's."""
    from tunnelbench.files import with_examples
    from tunnelbench.inputs.tables.file import is_table_file
    from tunnelbench.inputs.tables.paper import table_numbers
    from tunnelbench.runs.spec import Case

    cases = [Case(reference, as_stated) for reference in references or table_numbers()]
    for path in (with_examples(Path(each)) for each in references if isinstance(each, str)):
        if not is_table_file(path):
            cause = "is no table file, since it lacks the key `rows`" if path.is_file() else "is no file"
            raise InputError(f"{path} {cause}; give a table file, or the number of one of the paper's tables")
    with contextlib.redirect_stdout(sys.stderr):
        say_notices(cases)
    return cases


def _check_paper(numbers: list[int], results: Path | None, as_stated: bool) -> Checked:
    from tunnelbench.files import DATA, PACKAGE, checkout, data_from
    from tunnelbench.inputs.tables.paper import PRINTED_ROWS
    from tunnelbench.inputs.user_code import code_banned
    from tunnelbench.paper.check.verdict import check
    from tunnelbench.paper.scoreboard import row_counts, summary_sheets
    from tunnelbench.runs.folder.manifest import Folder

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
    return Checked(verdict.failures, notes, meaning)


def _check_table(case: "Case", flags: dict[str, Any]) -> Checked:
    from tunnelbench.audit.comparison import Comparison
    from tunnelbench.audit.rows import audit_table
    from tunnelbench.audit.verdict import SOUND, other_rows, table_verdict
    from tunnelbench.runs.executor import outcomes_of
    from tunnelbench.runs.spec import plan_tables

    table = case.table
    assert table
    with contextlib.redirect_stdout(sys.stderr):
        verdict = table_verdict(table, audit_table(table, nearby_starts=0))
    failures = list(verdict.faults)
    meaning = f"in {table.name}, {SOUND}"
    if table.method and table.problem.x0 is not None:
        (outcome,) = outcomes_of(plan_tables([case], seed=flags["seed"]))
        failures += [f"its run, {outcome.reason}"] if outcome.cause else other_rows(Comparison(table, outcome.record))
        meaning += f", and the method {table.method.name} gives these rows"
    elif table.method and table.rows[0].x0 is None:
        failures.append(f"row 1, x⁰ is not printed, so the method {table.method.name} cannot be run")
    return Checked(
        [f"{table.path}: in {failure}" for failure in failures], [] if verdict.faults else [verdict.words], meaning
    )


def _check_runs(folder: Path, flags: dict[str, Any]) -> Checked:
    from tunnelbench.runs.folder.manifest import Folder
    from tunnelbench.runs.folder.runs import check_runs

    found = check_runs(Folder(folder), specs_from(flags))
    return Checked(found.failures, found.notes, f"fresh runs confirm the results in {folder}, which are unchanged")


@click.command()
@cases_argument("[N | TABLE.yaml]...")
@format_option
def audit(references: tuple[int | str, ...], format: str | None) -> None:
    """Test each row that a paper prints.

    The tests are of its value, its point and its descent. N is the number of one of the paper's tables, or a range
    such as 1-3. TABLE.yaml holds a table of any other paper.
    """
    from tunnelbench.audit.report import audit_output
    from tunnelbench.audit.rows import Audit, audit_table
    from tunnelbench.audit.verdict import table_verdict
    from tunnelbench.inputs.text.json_file import FORMAT_VERSION
    from tunnelbench.paper.runs import run_both_ways

    tables = [case.table for case in _cases(references) if case.table]
    with contextlib.redirect_stdout(sys.stderr):
        audited = list(map(audit_table, tables))
        verdicts = list(map(table_verdict, tables, audited))
    found = Audit(format_version=FORMAT_VERSION, rows=[row for rows in audited for row in rows])
    others = [(table, rows) for table, rows in zip(tables, audited, strict=True) if not table.number]
    output = audit_output(found, *run_both_ways([table for table in tables if table.number]), others)
    data = found.as_json() | {"verdicts": [each.as_json() for each in verdicts]}
    show_output(dataclasses.replace(output, json=data, closing=[each.words for each in verdicts]), format)
    for verdict in verdicts if format == "csv" else ():
        say(verdict.words)
