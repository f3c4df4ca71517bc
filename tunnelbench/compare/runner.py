"""Runs what a campaign's store lacks."""

import functools
from collections.abc import Callable

from tunnelbench.compare.campaign import Campaign
from tunnelbench.compare.fingerprints import LoadedFile, package_digest
from tunnelbench.compare.outcome import TrialOutcome
from tunnelbench.compare.store import Planned, Store
from tunnelbench.compare.trial import OTHER_CODE, Task
from tunnelbench.execution.processes.child import Failure
from tunnelbench.execution.processes.pool import Pool, run_jobs
from tunnelbench.execution.processes.program import without_output


class Runner:
    def __init__(self, campaign: Campaign, store: Store) -> None:
        self._campaign = campaign
        self._store = store
        self._settings = campaign.settings()
        # Of each task that has finished or failed, the key of its stored run or the error.
        self._keys: dict[Task, str] = {}
        self._errors: dict[Task, str] = {}
        # As the terminal shows it, with a program's output.
        self.first_error = ""
        # Many runs share each file, which is read once.
        self._is_edited = functools.cache(lambda file: file.is_edited(campaign.folder))
        is_current = functools.cache(lambda file: file.is_current(campaign.folder))
        current = [files for files in store.file_sets() if all(map(is_current, files))]
        for task in campaign.tasks():
            for files in current if task.group else [[]]:
                if task.key(files) in store:
                    self._finish(task, files)

    @property
    def stored(self) -> int:
        return len(self._keys)

    @property
    def is_upgrade(self) -> bool:
        """Whether the store's runs were made by other code of ours."""
        earlier = (self._store.settings() or {}).get("package_digest")
        return earlier != package_digest() and not self._keys and not self._store.is_empty()

    def _finish(self, task: Task, files: list[LoadedFile]) -> None:
        self._keys[task] = task.key(files)
        loaded = {file.path: file.digest for file in files if file.of_problem}
        self._settings["problems"][task.case.name]["files"] |= loaded

    def retire_stale(self, new_pool: Callable[[], Pool]) -> int:
        """Repeat one stored run of the user's code for each solver and problem, since it may read any file.

        If one ends otherwise, no stored run of that code is used again. Returns how many that are.
        """
        own = sorted((task for task in self._keys if task.group), key=lambda task: task.budget)
        suspects: set[object] = set()

        def check(task: Task, result: TrialOutcome | Failure) -> None:
            stored = self._store.get(self._keys[task])
            if isinstance(result, Failure) or not (stored and stored.ends_like(result)):
                suspects.update([task.entrant, task.case] if task.case.runs_user_code else [task.entrant])

        if repeated := {(task.entrant, task.case): task for task in own}:
            run_jobs(repeated.values(), new_pool(), check, lambda task: self._campaign.file.timeout)
        stale = [self._keys.pop(task) for task in own if suspects & {task.entrant, task.case}]
        self._store.retire(stale)
        return len(stale)

    def run_missing(self, pool: Pool, on_run: Callable[[], object], *, keep_plan: bool) -> None:
        """Store each run as it finishes. With `keep_plan`, the store's plan stays that of its earlier campaign."""
        places = {task: place for place, task in enumerate(self._campaign.tasks())}
        if not keep_plan:
            self._store.set_plan(*self.plan())

        def keep(task: Task, result: TrialOutcome | Failure) -> None:
            outcome = TrialOutcome(error=result.reason) if isinstance(result, Failure) else result
            if outcome.error or any(map(self._is_edited, outcome.files)):
                self.first_error = self.first_error or outcome.error
                self._errors[task] = without_output(outcome.error) or OTHER_CODE
            else:
                self._store.put(task, outcome, None if keep_plan else places[task])
                self._finish(task, outcome.files)
            on_run()

        missing = (task for task in self._campaign.tasks(solvers_in_turn=True) if task not in self._keys)
        run_jobs(missing, pool, keep, lambda task: self._campaign.file.timeout)

    def plan(self) -> tuple[dict[str, object], list[Planned]]:
        """The settings, and every run that the campaign asks for, as far as they have got."""
        planned = []
        for task in self._campaign.tasks():
            case = task.case
            place = case.name, case.kind, case.function, case.n, task.entrant.name, task.seed, task.budget
            planned.append(Planned(*place, self._keys.get(task, ""), self._errors.get(task, "")))
        return self._settings, planned
