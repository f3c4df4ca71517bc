"""Runs what a campaign's store lacks."""

from collections.abc import Callable, Iterator

from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.store import Store
from tunnelbench.compare.trial import Outcome, Task
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.pool import Pool, run_jobs


def missing_tasks(campaign: Campaign, store: Store) -> Iterator[Task]:
    return (task for task in campaign.tasks() if store.get(task.key) is None)


def run_missing(campaign: Campaign, store: Store, pool: Pool, on_run: Callable[[], object]) -> dict[str, Outcome]:
    """Store each run as it finishes. Those that failed are returned by key instead, to be tried next time."""
    failed: dict[str, Outcome] = {}

    def keep(task: Task, result: Outcome | Failure) -> None:
        outcome = Outcome(error=result.reason) if isinstance(result, Failure) else result
        if outcome.error:
            failed[task.key] = outcome
        else:
            store.put(task, outcome)
        on_run()

    run_jobs(missing_tasks(campaign, store), pool, keep)
    return failed
