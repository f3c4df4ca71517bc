"""Tells whether a journal belongs to the run that is about to use it, and which of its lines still hold."""

import json
import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.evaluation.journal import Entry, Journal
from tunnelbench.evaluation.recall import Recall
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Evaluation, Skipped
from tunnelbench.solver.search import Search, settings_in_use

# Another processor may change the last digits of f. Near a zero of f, those are the digits of its typical size.
ROUNDING, ROUNDING_NEAR_ZERO = 1e-11, 1e-15
# The best of thousands of noisy values lies about four standard deviations low, and a few draws can understate the
# deviation by half or more.
LUCKY_DEVIATIONS = 10
LEAST_DRAWS, MOST_DRAWS = 3, 12
_NAMES = {"x0": "another x0", "rng": "another seed", "options": "other settings", "bounds": "other bounds"}

Evaluate = Callable[[Array], Evaluation]


def resume(journal: Journal, search: Search, evaluate: Evaluate, *, seeded: bool) -> tuple[Recall, dict[bytes, Array]]:
    """Refuse the journal of another run. Otherwise begin it, and give its evaluations and gradients."""
    header = _header(journal, search, seeded)
    lines, gradients = journal.read()
    for entry in lines:
        search.box.checked_point(entry.x, f"a point of the journal {journal.path}")
    entries = _without_repaired(lines)
    recall = Recall(entries)
    noisy = _confirm_function(journal, entries, recall, evaluate)
    journal.begin(header)
    if failures := [entry.x for entry in entries if entry.evaluation.error]:
        # The one nearest to the best point matters most.
        best, width = recall.best.x if recall.best else search.x0, search.box.upper / 2 - search.box.lower / 2
        x = min(failures, key=lambda x: np.abs((x / 2 - best / 2)[width > 0] / width[width > 0]).sum())
        if not (again := evaluate(x)).error:
            journal.append(len(lines) + 1, x, again.value, again.gradient)
            recall = Recall(_without_repaired([*entries, Entry(x, again)]))
    recall.noisy = noisy
    return recall, gradients


def _header(journal: Journal, search: Search, seeded: bool) -> dict[str, Any]:
    """The description of this run, which must be the journal's. A run without a seed takes the journal's."""
    earlier, generator = journal.header, search.rng.bit_generator
    if earlier and not seeded and earlier.get("rng", {}).get("bit_generator") == type(generator).__name__:
        generator.state = earlier["rng"]
    header = {
        "bounds": search.box.pairs(),
        "method": search.method,
        "options": settings_in_use(search.settings),
        "x0": search.x0,
        "gradient": bool(search.gate.objective.jac),
        # The paper's method draws no random numbers.
        "rng": generator.state if search.method == "adaptive" else {},
    }
    header = json.loads(json.dumps(header, default=lambda array: array.tolist()))
    for key, value in header.items():
        if earlier and earlier.get(key) != value:
            raise journal.refusal(_NAMES.get(key, f"another {key}"))
    return header


def _without_repaired(entries: list[Entry]) -> list[Entry]:
    """Once a point that had failed has a value, the failures before that no longer count."""
    failed, repaired_at = set(), 0
    for index, (x, evaluation) in enumerate(entries):
        if evaluation.error:
            failed.add(x.tobytes())
        elif x.tobytes() in failed:
            failed, repaired_at = set(), index
    return [entry for index, entry in enumerate(entries) if index >= repaired_at or not entry.evaluation.error]


def _confirm_function(journal: Journal, entries: list[Entry], recall: Recall, evaluate: Evaluate) -> bool | None:
    """Evaluate the best point again, and refuse the journal if f has changed there. Returns whether f is noisy."""
    if recall.best is None:
        for x in [entry.x for entry in entries if not entry.evaluation.error][:1]:
            if math.isfinite(evaluate(x).value):
                raise journal.refusal("another function, which was undefined where this one is not")
        return None
    x, (recorded, _, _) = recall.best
    sizes = [abs(entry.evaluation.value) for entry in entries if math.isfinite(entry.evaluation.value)]
    near_zero = ROUNDING_NEAR_ZERO * min(sizes[0], statistics.median(sizes))
    draws: list[float] = []
    for _ in range(MOST_DRAWS):
        value, _, error = evaluate(x)
        if math.isclose(value, recorded, rel_tol=ROUNDING, abs_tol=near_zero):
            return bool(recall.noisy or draws)
        if isinstance(error, Skipped) and any(entry.evaluation.error for entry in entries):
            # It may be one of those that fail at random.
            continue
        if not math.isfinite(value) or (draws == [value] and not recall.noisy):
            break
        draws.append(value)
        if len(draws) >= LEAST_DRAWS and abs(statistics.mean(draws) - recorded) < LUCKY_DEVIATIONS * statistics.stdev(
            draws
        ):
            return True
    now = f"fails ({error if isinstance(error, Skipped) else describe(error)})" if error else f"is {value:.12g}"
    raise journal.refusal(f"another function: at its best point f was {recorded:.12g}, and now {now}")
