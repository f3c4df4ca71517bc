"""`compare` and `report`."""

import contextlib
from functools import partial
from pathlib import Path

import click

from tunnelbench.cli.console import can_plot, say, show_sentence, show_sheets
from tunnelbench.compare.baseline import regressions
from tunnelbench.compare.campaign import read_campaign
from tunnelbench.compare.folder import judge_plan, read_results
from tunnelbench.compare.report.files import claim_folder, write_tables
from tunnelbench.compare.report.flags import failures
from tunnelbench.compare.report.page import PAGE_FILE, write_page
from tunnelbench.compare.report.solver_tables import main_sheets
from tunnelbench.compare.report.standings import all_standings
from tunnelbench.compare.results import Results
from tunnelbench.compare.runner import Runner
from tunnelbench.compare.store import open_store
from tunnelbench.errors import InputError
from tunnelbench.execution.processes.cluster import ClusterLost, DaskPool
from tunnelbench.execution.processes.pool import LocalPool
from tunnelbench.execution.processes.program import without_output
from tunnelbench.execution.processes.progress import count_runs
from tunnelbench.render.canvas import load_matplotlib


def main(reference: str, out: Path, workers: int | None, scheduler: str | None, baseline: Path | None) -> int:
    if workers and scheduler:
        raise click.UsageError("give either --workers or --scheduler")
    with contextlib.suppress(InputError):
        load_matplotlib()
    campaign = read_campaign(reference)
    # Read first, so that a bad folder costs no runs, and so that it may be the one that is about to be rewritten.
    earlier = read_results(baseline, as_baseline=True) if baseline else None
    claim_folder(out)
    for note in campaign.notes:
        say(note)
    status = 0
    cut_short = ""
    with open_store(out, writing=True) as store:
        # A folder that is its own baseline gains the new runs, but its plan and reports change only if they pass.
        is_baseline = baseline is not None and out.samefile(baseline)
        runner = Runner(campaign, store)
        if runner.is_upgrade:
            say("The stored runs were made by another version of tunnelbench, so they are repeated, and kept too.")
        new_pool = partial(DaskPool, scheduler, say) if scheduler else partial(LocalPool, workers or 1)
        try:
            if stale := runner.retire_stale(new_pool):
                say(f"A stored run of your code ended otherwise when it was repeated, so {stale:,} are made again.")
            say(f"{campaign.size:,} runs: {runner.stored:,} stored, {campaign.size - runner.stored:,} to do.")
            with count_runs(campaign.size - runner.stored) as on_run:
                runner.run_missing(new_pool(), on_run, keep_plan=is_baseline)
        except KeyboardInterrupt:
            status = 130
            cut_short = "Interrupted."
        except ClusterLost as error:
            status = 2
            cut_short = f"Error: {error}."
        plan = runner.plan()
        results = judge_plan(store, *plan)
        failed = sum(bool(run.error) for run in results.runs)
        holds_up, verdict = _against_baseline(earlier, results) if earlier and not cut_short else (True, [])
        keeps_baseline = is_baseline and bool(cut_short or failed or not holds_up)
        if not keeps_baseline:
            store.set_plan(*plan)
    if keeps_baseline:
        say(f"{out} is the baseline, so its reports were left as they were. To see these runs, give another --out.")
    elif results.runs:
        _report(results, out)
    if cut_short:
        say(f"{cut_short} The finished runs are stored in {out}; the same command resumes.")
        return status
    if failed:
        say(f"Error: {failed:,} run(s) failed, and will be tried again next time. {failures(results.runs)[0]}")
        if runner.first_error != without_output(runner.first_error):
            say(f"The reports leave out the program's output. The first error in full: {runner.first_error}")
    for line in verdict:
        show_sentence(line)
    return 1 if failed or not holds_up else 0


def report(folder: Path) -> int:
    results = read_results(folder)
    if not results.runs:
        raise InputError(f"{folder} holds no finished run; `tunnelbench compare` resumes the campaign")
    _report(results, folder)
    return 0


def _against_baseline(baseline: Results, results: Results) -> tuple[bool, list[str]]:
    """Whether the results hold up, and the lines that say so."""
    found = regressions(baseline, results)
    failures = list(found.worse)
    if not found.compared:
        failures.append("No run has a partner in the baseline, so nothing was compared.")
    passed = f"No solver is significantly worse than in the baseline, over the {found.compared:,} runs that both have."
    return not failures, [*found.notes, *([f"FAILED {failure}" for failure in failures] or [passed])]


def _report(results: Results, folder: Path) -> None:
    standings = all_standings(results)
    write_tables(results, standings, folder)
    with_figures = can_plot()
    missing = write_page(results, standings, folder, with_figures=with_figures)
    if with_figures and missing:
        say(" ".join(missing))
    show_sheets(main_sheets(results, standings), end="\n")
    for each in standings:
        show_sentence(each.verdict())
    say(f"The reports are in {folder}. Start with {folder / PAGE_FILE}.")
