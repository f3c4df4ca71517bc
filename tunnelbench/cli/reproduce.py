"""`tables`, `check` and `audit`."""

from pathlib import Path

import click

from tunnelbench.cli.console import FORMAT, can_plot, say, show

table_numbers = click.argument("numbers", metavar="[N]...", nargs=-1, type=int)


@click.command()
@table_numbers
@click.option("--format", type=FORMAT, help="Markdown by default. With --out, write only this format.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write tables, summary, audit and figures here.",
)
def tables(numbers: tuple[int, ...], format: str | None, out: Path | None) -> None:
    """Recompute the paper's Tables 1-18, or those numbered N."""
    from tunnelbench.render.run_tables import render_runs
    from tunnelbench.reproduce.published import load_tables

    records = [table.run() for table in load_tables(numbers)]
    if out is None:
        show(render_runs(records, format or "markdown"))
        return
    from tunnelbench.reproduce.stored import write_figures, write_results

    write_results(records, out, format)
    say(f"Wrote {len(records)} table{'s' * (len(records) > 1)} to {out}.")
    if format is None and can_plot():
        write_figures(list(numbers), out)


@click.command()
@table_numbers
@click.option(
    "--results",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="A folder from `tables --out`. By default, the results that come with tunnelbench.",
)
def check(numbers: tuple[int, ...], results: Path | None) -> int:
    """Run afresh; compare with the paper and the stored results."""
    from tunnelbench.render.sheet import markdown
    from tunnelbench.reproduce.check import failures
    from tunnelbench.reproduce.comparison import Comparison
    from tunnelbench.reproduce.published import load_tables
    from tunnelbench.reproduce.stored import RESULTS, read_runs
    from tunnelbench.reproduce.summary import summary_sheet

    published, folder = load_tables(numbers), results or RESULTS
    stored = read_runs(folder)
    comparisons = [Comparison(table, table.run()) for table in published]
    found = [line for each in comparisons for line in failures(each, stored.get(each.table.number), folder)]
    show(markdown([summary_sheet(comparisons)]) + "\n")
    show("".join(f"FAILED {line}\n" for line in found) or "The check passed.\n")
    return 1 if found else 0


@click.command()
@table_numbers
@click.option("--format", type=FORMAT, default="markdown", show_default=True)
def audit(numbers: tuple[int, ...], format: str) -> None:
    """Test each printed row: its value, point, descent and step."""
    from tunnelbench.render.audit_tables import render_audit
    from tunnelbench.reproduce.audit import audit
    from tunnelbench.reproduce.published import load_tables

    show(render_audit(audit(load_tables(numbers)), format))
