"""Gives a search its journal. A journal is a store of the values of one f, whichever runs paid for them."""

import math
from typing import Any

import numpy as np

from tunnelbench.execution.journals.cache import JournalCache
from tunnelbench.execution.journals.journal import Entry, Journal
from tunnelbench.execution.journals.replay import JournalSearch
from tunnelbench.execution.journals.same_function import confirm_values, python_records, refuse_edits
from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.solver.adaptive.moves.population import ROUGH_BUDGET
from tunnelbench.solver.box import Array, Box


def resume(journal: Journal, search: JournalSearch, definition: dict[str, Any], watch: FileWatch, accept: bool) -> None:
    """Refuse the journal of another f, or else open it for writing. With `accept`, only f's values can refuse it."""
    evaluator = search.evaluator
    box = search.box
    evaluate = watch.call()(evaluator.evaluate_aside)
    lines, evaluator.gradients = journal.read()
    entries = [entry for entry in _without_repaired(lines) if np.all((box.lower <= entry.x) & (entry.x <= box.upper))]
    cache = JournalCache(entries)
    nearest_first = _by_distance(entries, cache.best_x if cache.best_x.size else search.x0, box)
    values = [entry for entry in nearest_first if not entry.evaluation.error]
    if evaluator.objective.jac is True and any(entry.evaluation.gradient is None for entry in values):
        raise journal.refusal("lacks the gradients that jac=True needs")
    records, titles = python_records(evaluator.objective, whole_files=bool(definition))
    records["problem"] = definition
    # A journal of nothing but errors has no value that an edit could put out of date.
    if not accept and not all(entry.evaluation.error for entry in lines):
        for key, present in records.items():
            refuse_edits(journal, key, present, titles)
        if values and journal.header.get("files", {}).items() - watch.inputs().items():
            # One call shows which of the files the program writes itself.
            evaluate(values[0].x)
        refuse_edits(journal, "files", watch.inputs(), {})
    noisy = confirm_values(journal, values, evaluate) if values else None
    records = {key: journal.header.get(key, {}) | present for key, present in records.items()}
    _note_budget(journal, len(entries), search)
    run = {"bounds": list(map(list, box.pairs())), "method": search.method, "rng": search.rng.bit_generator.state}
    journal.begin(run | records | {"files": watch.inputs()})
    if failures := [entry for entry in nearest_first if entry.evaluation.error]:
        # Try one failed point again, in case its cause has been repaired. The one nearest to the best matters most.
        x = failures[0].x
        if not (again := evaluate(x)).error:
            lines.append(Entry(x, again))
            journal.append(len(lines), x, again.value, again.gradient)
            cache = JournalCache(_without_repaired([*entries, lines[-1]]))
    cache.noisy = cache.noisy or noisy
    evaluator.cache = cache
    evaluator.journal = journal
    evaluator.uncounted = len(lines) - cache.unused


def _note_budget(journal: Journal, done: int, search: JournalSearch) -> None:
    """Add this run's budget to the journal's list. A replay needs each of them, because they shaped the path."""
    maxfun = search.evaluator.maxfun
    shapes_path = search.method == "adaptive" and ROUGH_BUDGET * search.evaluator.frame.n <= maxfun < math.inf
    budget = int(maxfun) if shapes_path else None
    earlier = [each for each in journal.budgets if each[0] < done]
    journal.budgets = earlier if earlier and earlier[-1][1] == budget else [*earlier, (done, budget)]


def _by_distance(entries: list[Entry], x: Array, box: Box) -> list[Entry]:
    """The entries, nearest to x first, in widths of the box. Halving keeps the widest boxes from overflowing."""
    widths = np.where(box.free, box.upper / 2 - box.lower / 2, 1)
    return sorted(entries, key=lambda entry: np.abs((entry.x / 2 - x / 2) / widths).sum())


def _without_repaired(entries: list[Entry]) -> list[Entry]:
    """If a point failed and later gave a value, f was repaired. So drop all failures from before that."""
    failed = set()
    repaired_at = 0
    for index, (x, evaluation) in enumerate(entries):
        if evaluation.error:
            failed.add(x.tobytes())
        elif x.tobytes() in failed:
            failed = set()
            repaired_at = index
    return [entry for index, entry in enumerate(entries) if index >= repaired_at or not entry.evaluation.error]
