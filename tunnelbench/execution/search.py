"""Opens a search, with the time limit, journal and workers that it asks for."""

import functools
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Unpack

from tunnelbench.execution.handling import Handling
from tunnelbench.execution.journals.journal import Journal
from tunnelbench.execution.journals.replay import JournalEvaluator, JournalSearch
from tunnelbench.execution.journals.resume import resume
from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.execution.slow import SlowEvaluator
from tunnelbench.execution.workers import MapCaller, ProcessCaller
from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.adaptive.landscape import uses_trust_region
from tunnelbench.solver.box import Box
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.search import Search, SearchKeywords


@contextmanager
def open_search(
    handling: Handling,
    objective: Objective,
    box: Box,
    definition: dict[str, object] | None = None,
    files: Mapping[str, Path] | None = None,
    **settings: Unpack[SearchKeywords],
) -> Iterator[Search]:
    """A problem from a file has a `definition`, and a command has `files`. Both are for the journal."""
    if handling.is_plain:
        yield Search(objective, box, **settings)
        return
    kind, new_evaluator = (Search, SlowEvaluator) if handling.journal is None else (JournalSearch, JournalEvaluator)
    search = kind(objective, box, new_evaluator=functools.partial(new_evaluator, handling), **settings)
    assert isinstance(search.evaluator, SlowEvaluator)
    with ExitStack() as resources:
        if (workers := handling.workers) not in (1, map):
            caller = MapCaller(objective, box, workers) if callable(workers) else ProcessCaller(objective, box, workers)
            search.evaluator.caller = resources.enter_context(closing(caller))
        if isinstance(search, JournalSearch):
            journal = Journal(Path(handling.journal or ""), box.n, gradients=bool(objective.jac))
            resources.enter_context(closing(journal))
            # A run without a seed takes the journal's, so that it can follow the same path.
            generator = search.rng.bit_generator
            state = journal.header.get("rng", {})
            if settings.get("rng") is None and state.get("bit_generator") == type(generator).__name__:
                generator.state = state
            resume(journal, search, definition or {}, FileWatch(files or {}), handling.accept_edits)
        yield search


def advice_for(search: Search, handling: Handling) -> Iterator[str]:
    """Settings that would help a run too short to settle. They change its result, so we never choose them."""
    evaluator = search.evaluator
    if search.is_fit or evaluator.maxfun >= AdaptiveSettings.patience * evaluator.frame.n:
        return
    lacks_batch = isinstance(search.settings, AdaptiveSettings) and "batch" not in search.options
    if lacks_batch and handling.workers not in (1, map) and uses_trust_region(evaluator):
        yield "the workers will mostly be idle in a run this short; to use them, set `batch` to their number"
