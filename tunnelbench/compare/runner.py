"""Runs what a campaign's store lacks."""

from collections.abc import Callable, Iterator, Mapping

from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.store import Planned, Store
from tunnelbench.compare.trial import Outcome, Task
from tunnelbench.jobs.child import Failure
from tunnelbench.jobs.pool import Pool, run_jobs


def missing_tasks(campaign: Campaign, store: Store) -> Iterator[Task]:
    return (task for task in campaign.tasks(solvers_in_turn=True) if task.key not in store)


def run_missing(campaign: Campaign, store: Store, pool: Pool, on_run: Callable[[], object]) -> None:
    """Store each run as it finishes. However this ends, the store's plan says which runs failed."""
    errors: dict[str, str] = {}

    def keep(task: Task, result: Outcome | Failure) -> None:
        outcome = Outcome(error=result.reason) if isinstance(result, Failure) else result
        if outcome.error:
            errors[task.key] = outcome.error
        else:
            store.put(task, outcome)
        on_run()

    store.set_plan(campaign.settings(), _plan(campaign, errors))
    try:
        run_jobs(missing_tasks(campaign, store), pool, keep, campaign.file.timeout)
    finally:
        store.set_plan(campaign.settings(), _plan(campaign, errors))


def _plan(campaign: Campaign, errors: Mapping[str, str]) -> Iterator[Planned]:
    for task in campaign.tasks():
        case = task.case
        key = task.key
        yield Planned(
            case.name,
            case.kind,
            case.function,
            case.n,
            task.entrant.name,
            task.seed,
            task.budget,
            key,
            errors.get(key, ""),
        )
