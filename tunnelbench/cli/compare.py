"""`compare`."""

import contextlib
import sys
from pathlib import Path

import click

from tunnelbench.cli.console import can_plot, count_runs, say, show_sheets


@click.command()
@click.argument("reference", metavar="CAMPAIGN")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", required=True, help="For the store and reports.")
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Local processes; 1 by default.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
def compare(reference: str, out: Path, workers: int | None, scheduler: str | None) -> int:
    """Run solvers on the same problems, starts and budget.

    CAMPAIGN is a YAML file, or the name of one that comes with tunnelbench, such as paper.
    Runs already stored in DIR are not repeated.
    """
    from tunnelbench.compare import report
    from tunnelbench.compare.campaign import read_campaign
    from tunnelbench.compare.runner import missing_tasks, run_missing
    from tunnelbench.compare.statistics import judged_runs
    from tunnelbench.compare.store import open_store
    from tunnelbench.jobs.cluster import DaskPool
    from tunnelbench.jobs.pool import LocalPool

    if workers and scheduler:
        raise click.UsageError("give either --workers or --scheduler")
    with contextlib.redirect_stdout(sys.stderr):
        campaign = read_campaign(reference)
    with open_store(out) as store:
        missing = sum(1 for _ in missing_tasks(campaign, store))
        say(f"{campaign.size:,} runs: {campaign.size - missing:,} stored, {missing:,} to do.")
        try:
            with count_runs(missing) as on_run:
                failed = run_missing(
                    campaign, store, DaskPool(scheduler, say) if scheduler else LocalPool(workers or 1), on_run
                )
        except KeyboardInterrupt:
            say(f"Interrupted. The finished runs are stored in {out}; the same command resumes.")
            return 130
        runs = judged_runs(campaign, store, failed)
    sheets = report.summary_sheets(campaign, runs)
    report.write_tables(campaign, runs, sheets, out)
    if can_plot():
        report.write_profiles(campaign, runs, out)
    show_sheets(sheets)
    say(f"Reports are in {out}.")
    if failed:
        say(f"Error: {len(failed):,} run(s) failed, and will be tried again next time. {report.flagged_runs(runs)[0]}")
    return 1 if failed else 0
