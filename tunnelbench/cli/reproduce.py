"""`check` and `audit`."""

import itertools
from pathlib import Path

import click

from tunnelbench.cli.console import show_output, show_sentence, show_sheets
from tunnelbench.cli.flags import PATH, TABLES, format_option

table_numbers = click.argument(
    "numbers",
    metavar="[N]...",
    nargs=-1,
    type=TABLES,
    callback=lambda context, parameter, ranges: tuple(itertools.chain(*ranges)),
)


@click.command()
@table_numbers
@click.option(
    "--results",
    type=PATH,
    metavar="DIR",
    help="A folder from `tables --out`. By default, the results of this checkout or of the installation.",
)
def check(numbers: tuple[int, ...], results: Path | None) -> int:
    """Check fresh runs against the paper and the stored results.

    N is the number of a table, or a range such as 1-3. The exit status is 1 if the check fails.
    """
    from tunnelbench.files import PACKAGE, data_root
    from tunnelbench.reproduce.check.verdict import check
    from tunnelbench.reproduce.published import PRINTED_ROWS
    from tunnelbench.reproduce.summary import summary_sheets

    root = data_root()
    folder = results or root / "results"
    verdict = check(numbers, folder, own_results=folder.resolve() == (root / "results").resolve())
    if verdict.comparisons:
        # The totals come last, so that they stay on the screen with the verdict.
        show_sheets(summary_sheets(verdict.comparisons, verdict.as_stated)[::-1], end="\n")
    listed = ", ".join(map(str, sorted(verdict.table_numbers)))
    scope = f"Tables {listed}" if "," in listed else f"Table {listed}"
    if len(verdict.table_numbers) == len(PRINTED_ROWS):
        scope = "all tables"
    source = "the installed package" if root.parent == PACKAGE else "the checkout"
    show_sentence(f"Checked {scope} of {source} at {root}, and the results in {folder}.")
    for line in verdict.notes + [f"FAILED {failure}" for failure in verdict.failures]:
        show_sentence(line)
    show_sentence("The check failed." if verdict.failures else "The check passed.")
    return 1 if verdict.failures else 0


@click.command()
@table_numbers
@format_option
def audit(numbers: tuple[int, ...], format: str | None) -> None:
    """Test each row that the paper prints.

    The tests are of its value, its point, its descent and the step that led to it. N is the number of a table, or a
    range such as 1-3.
    """
    from tunnelbench.reproduce.audit.rows import audit
    from tunnelbench.reproduce.audit.tables import audit_output
    from tunnelbench.reproduce.comparison import run_both_ways
    from tunnelbench.reproduce.published import load_tables

    chosen = load_tables(numbers)
    show_output(audit_output(audit(chosen), *run_both_ways(chosen)), format)
