"""`tables`, `check` and `audit`."""

import itertools
from pathlib import Path

import click

from tunnelbench.cli.console import can_plot, count_runs, say, show_output, show_sentence, show_sheets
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
@click.option("--as-stated", is_flag=True, help="Use only what the paper's text gives, and no inferred setting.")
@click.option("--printed", is_flag=True, help="Set each printed row beside ours, and mark what differs.")
@format_option
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Write the tables, summary, audit, sweep and figures here. With --format, write only that format.",
)
def tables(numbers: tuple[int, ...], as_stated: bool, printed: bool, format: str | None, out: Path | None) -> None:
    """Recompute the paper's Tables 1-18, or those numbered N, such as 4 or 1-3."""
    from tunnelbench.reproduce.comparison import Comparison, run_both_ways
    from tunnelbench.reproduce.printed import printed_output
    from tunnelbench.reproduce.published import load_tables
    from tunnelbench.reproduce.summary import headline, summary_sheets
    from tunnelbench.runs.tables import runs_output

    chosen = [table.as_stated() if as_stated else table for table in load_tables(numbers)]
    if out is not None:
        from tunnelbench.files import make_folder
        from tunnelbench.reproduce.stored import write_results

        make_folder(out)
        results = write_results(chosen, out, format, format is None and can_plot(), count_runs)
        if format is None:
            show_sheets(summary_sheets(results.comparisons, results.as_stated))
        say(f"Wrote {len(chosen)} table{'s' * (len(chosen) > 1)} to {out}.")
        return
    if printed:
        comparisons, stated = run_both_ways(chosen)
        show_output(printed_output(comparisons, stated), format)
    else:
        comparisons = [Comparison(table, table.run()) for table in chosen]
        show_output(runs_output([each.record for each in comparisons]), format)
    say(headline(comparisons))


@click.command()
@table_numbers
@click.option(
    "--results",
    type=PATH,
    metavar="DIR",
    help="A folder from `tables --out`. By default, the results of this checkout or of the installation.",
)
def check(numbers: tuple[int, ...], results: Path | None) -> int:
    """Run afresh; compare with the paper and the stored results."""
    from tunnelbench.files import PACKAGE, data_root
    from tunnelbench.reproduce.check.verdict import check
    from tunnelbench.reproduce.published import PRINTED_ROWS
    from tunnelbench.reproduce.summary import summary_sheets

    root = data_root()
    folder = results or root / "results"
    verdict = check(numbers, folder, own_results=folder.resolve() == (root / "results").resolve())
    if verdict.comparisons:
        show_sheets(summary_sheets(verdict.comparisons, verdict.as_stated), end="\n")
    listed = ", ".join(map(str, sorted(verdict.table_numbers)))
    scope = f"Tables {listed}" if "," in listed else f"Table {listed}"
    if len(verdict.table_numbers) == len(PRINTED_ROWS):
        scope = "all tables"
    source = "the installed package" if root.parent == PACKAGE else "the checkout"
    show_sentence(f"Checked {scope} of {source} at {root}, and the results in {folder}.")
    for line in verdict.notes + ([f"FAILED {failure}" for failure in verdict.failures] or ["The check passed."]):
        show_sentence(line)
    return 1 if verdict.failures else 0


@click.command()
@table_numbers
@format_option
def audit(numbers: tuple[int, ...], format: str | None) -> None:
    """Test each printed row: its value, point, descent and step."""
    from tunnelbench.reproduce.audit.rows import audit
    from tunnelbench.reproduce.audit.tables import audit_output
    from tunnelbench.reproduce.comparison import run_both_ways
    from tunnelbench.reproduce.published import load_tables

    chosen = load_tables(numbers)
    show_output(audit_output(audit(chosen), *run_both_ways(chosen)), format)
