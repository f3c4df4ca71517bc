"""`tables`."""

import contextlib
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tunnelbench.cli.console import can_plot, count_runs, say, show_output, show_sheets
from tunnelbench.cli.flags import (
    CASES,
    PATH,
    check_limits,
    control_option,
    format_option,
    maxfun_option,
    maxtime_option,
    methods_option,
    note_missing_controls,
)
from tunnelbench.errors import InputError

if TYPE_CHECKING:
    from tunnelbench.cases.runs import Case


@click.command()
@click.argument("references", metavar="[N | PROBLEM]...", nargs=-1, type=CASES)
@methods_option
@control_option
@click.option("--summary", is_flag=True, help="Print one line for each case and method, in place of the tables.")
@maxfun_option
@maxtime_option
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Seeds a method that draws random numbers.")
@click.option("--as-stated", is_flag=True, help="Use only what the paper's text gives, and no inferred setting.")
@click.option("--printed", is_flag=True, help="Set each printed row beside ours, and mark what differs.")
@format_option
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Write the tables, summary, audit, sweep and figures here. With --format, write only that format.",
)
def tables(
    references: tuple[list[int | str], ...],
    methods: tuple[str, ...],
    control: bool,
    summary: bool,
    maxfun: int | None,
    maxtime: float | None,
    seed: int | None,
    as_stated: bool,
    printed: bool,
    format: str | None,
    out: Path | None,
) -> int:
    """Recompute the paper's tables, or run other methods in them.

    N is the number of a table, or a range such as 1-3. PROBLEM is a problem file of your own, which gets a table
    in the same layout.
    """
    from tunnelbench.cases.runs import Case
    from tunnelbench.reproduce.published import table_numbers

    chosen = list(dict.fromkeys(itertools.chain(*references)))
    numbers = [each for each in chosen if isinstance(each, int)]
    departures = {
        "a problem file": numbers != chosen,
        "--method": any(method.lower() != "paper" for method in methods),
        "--control": control,
        "--summary": summary,
        "--maxfun": maxfun is not None,
        "--maxtime": maxtime is not None,
    }
    if not (departure := next((name for name, given in departures.items() if given), None)):
        _reproduce(numbers, as_stated, printed, format, out)
        return 0
    if printed:
        raise click.UsageError(f"--printed is about the paper's own runs, so it does not go with {departure}")
    if out:
        raise click.UsageError(
            f"--out writes the reproduction of the paper, so it does not go with {departure}. Send the output to a "
            "file instead, as in --format latex > tables.tex"
        )
    try:
        check_limits(maxfun, maxtime)
    except ValueError as error:
        raise InputError(str(error)) from error
    cases = [Case(reference, as_stated, maxfun, maxtime, seed) for reference in chosen or table_numbers()]
    return _run_methods(cases, methods, control, summary, maxtime, format)


def _reproduce(numbers: list[int], as_stated: bool, printed: bool, format: str | None, out: Path | None) -> None:
    from tunnelbench.render.numbers import counted
    from tunnelbench.reproduce.comparison import Comparison, run_both_ways
    from tunnelbench.reproduce.printed import printed_output
    from tunnelbench.reproduce.published import load_tables, table_numbers
    from tunnelbench.reproduce.summary import headline, summary_sheets
    from tunnelbench.runs.tables import runs_output

    numbers = table_numbers(numbers)
    if out is not None:
        from tunnelbench.files import make_folder
        from tunnelbench.reproduce.stored import write_results

        make_folder(out)
        results = write_results(numbers, as_stated, out, format, format is None and can_plot(), count_runs)
        if format is None:
            # The totals come last, so that they stay on the screen.
            show_sheets(summary_sheets(results.comparisons, results.as_stated)[::-1])
        say(f"Wrote {counted(len(numbers), 'table')} to {out}.")
        return
    chosen = [table.as_stated() if as_stated else table for table in load_tables(numbers)]
    if printed:
        show_output(printed_output(*run_both_ways(chosen)), format)
    else:
        comparisons = [Comparison(table, table.run()) for table in chosen]
        show_output(runs_output([each.record for each in comparisons]), format)
        say(headline(comparisons))


def _run_methods(
    cases: list["Case"], methods: Sequence[str], control: bool, summary: bool, maxtime: float | None, format: str | None
) -> int:
    from tunnelbench.cases.runs import attempt_runs, plan_runs
    from tunnelbench.cases.summary import summary_output
    from tunnelbench.inputs.methods.lookup import find_methods
    from tunnelbench.runs.tables import runs_output

    # What a user's code prints must not end up in the results.
    with contextlib.redirect_stdout(sys.stderr):
        runs = plan_runs(cases, find_methods(methods), control=control)
        for case in cases:
            for notice in case.problem.notices:
                say(notice)
        if control:
            note_missing_controls(run.method for run in runs)
        with count_runs(len(runs)) as on_run:
            attempts = attempt_runs(runs, maxtime, on_run)
    records = [attempt.record for attempt in attempts.values()]
    show_output(summary_output(attempts) if summary else runs_output(records, paper_style=True), format)
    for run, attempt in attempts.items():
        if remark := attempt.record.message if attempt.record.status else attempt.remark:
            say(f"{run.name}, {run.method.label}: {remark}")
    return int(any(attempt.error or attempt.record.fun is None for attempt in attempts.values()))
