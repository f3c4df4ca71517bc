"""Tells whether a journal belongs to the run that is about to use it, and which of its lines still hold."""

import itertools
import json
import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.evaluation.cache import JournalCache
from tunnelbench.evaluation.journal import Entry, Journal
from tunnelbench.solver.adaptive.moves.population import ROUGH_BUDGET
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.objective import Evaluation, Skipped
from tunnelbench.solver.search import Search, settings_in_use

# Another processor may change the last digits of f.
ROUNDING = 1e-11
ROUNDING_NEAR_ZERO = 1e-15  # Near a zero of f, those are the digits of its typical size.
# The best of thousands of noisy values lies about four standard deviations low, and a few draws can understate the
# deviation by half or more.
LUCKY_DEVIATIONS = 10
# Two draws at a point that was not chosen for its value rarely differ by more, even in a long tail.
USUAL_DEVIATIONS = 6
MEDIAN_TO_DEVIATION = 1.5  # Normal noise has a standard deviation of this many median deviations.
LEAST_DRAWS = 3  # Two give no useful deviation, and are often equal where the noise comes in steps.
MOST_DRAWS = 12  # Failures do not count.
MOST_TRIES = 30  # With these, a function that fails two times in three still gives its least draws.
# Counts and rounded values repeat. A smooth f has far more than this fraction of distinct values.
DISTINCT_FRACTION = 0.85
NEIGHBOURS = 9  # Enough for a majority that a few lucky draws do not upset.
# A journal whose length is a multiple of this was probably ended by its budget.
ROUND_BUDGET = 100
_NAMES = {"x0": "another x0", "rng": "another seed", "options": "other settings", "bounds": "other bounds"}

Evaluate = Callable[[Array], Evaluation]


def resume(
    journal: Journal, search: Search, evaluate: Evaluate, definition: dict[str, Any] | None, *, seeded: bool
) -> tuple[JournalCache, dict[bytes, Array]]:
    """Refuse the journal of another run. Otherwise begin it, and give its evaluations and gradients."""
    header = _header(journal, search, seeded) | _same_problem(journal, definition)
    lines, gradients = journal.read()
    for entry in lines:
        search.box.checked_point(entry.x, f"a point of the journal {journal.path}")
    entries = _without_repaired(lines)
    cache = JournalCache(entries)
    noisy = _confirm_function(journal, entries, cache, search.box, evaluate)
    _note_budget(journal, len(entries), search)
    journal.begin(header)
    if failures := [entry for entry in entries if entry.evaluation.error]:
        # The one nearest to the best point matters most.
        x = _by_distance(failures, cache.best_x if cache.best_x.size else search.x0, search.box)[0].x
        if not (again := evaluate(x)).error:
            journal.append(len(lines) + 1, x, again.value, again.gradient)
            cache = JournalCache(_without_repaired([*entries, Entry(x, again)]))
    cache.noisy = noisy
    return cache, gradients


def _note_budget(journal: Journal, done: int, search: Search) -> None:
    def as_planned(maxfun: float) -> int | None:
        """A budget that is too small to change the path counts as none."""
        plans = search.method == "adaptive" and ROUGH_BUDGET * search.evaluator.frame.n <= maxfun < math.inf
        return int(maxfun) if plans else None

    budget = as_planned(search.evaluator.maxfun)
    # Releases before 0.4.0 did not record theirs. A wrong guess costs only the replay, as any change of path does.
    guess = as_planned(done) if done % ROUND_BUDGET == 0 else budget
    earlier = [each for each in journal.budgets or [(0, guess)] if each[0] < done]
    journal.budgets = earlier if earlier and earlier[-1][1] == budget else [*earlier, (done, budget)]


def earlier_budgets(journal: Journal) -> list[tuple[int, float]]:
    """Each with the number of evaluations at which the next one took its place."""
    return [(until, budget or math.inf) for (_, budget), (until, _) in itertools.pairwise(journal.budgets)]


def _header(journal: Journal, search: Search, seeded: bool) -> dict[str, Any]:
    """The description of this run, which must be the journal's. A run without a seed takes the journal's."""
    earlier = journal.header
    generator = search.rng.bit_generator
    if earlier and not seeded and earlier.get("rng", {}).get("bit_generator") == type(generator).__name__:
        generator.state = earlier["rng"]
    header = {
        "bounds": search.box.pairs(),
        "method": search.method,
        "options": settings_in_use(search.settings),
        "x0": search.x0,
        "gradient": bool(search.evaluator.objective.jac),
        # The driver draws no random numbers.
        "rng": {} if search.driver else generator.state,
    }
    header = json.loads(json.dumps(header, default=lambda array: array.tolist()))
    for key, value in header.items():
        if earlier and earlier.get(key) != value:
            raise journal.refusal(_NAMES.get(key, f"another {key}"))
    return header


def _same_problem(journal: Journal, definition: dict[str, Any] | None) -> dict[str, Any]:
    """The header's record of the problem file. A journal from Python or from an earlier release has none."""
    recorded = (journal.header or {}).get("problem")
    if definition and isinstance(recorded, dict):
        for key, value in definition.items():
            if recorded.get(key) != value:
                was = f" (it had {json.dumps(recorded.get(key)):.200}, and this run has {json.dumps(value):.200})"
                raise journal.refusal(f"{'another' if key == 'formula' else 'other'} {key}{was * (key != 'data')}")
    return {"problem": definition or recorded} if definition or recorded else {}


def _without_repaired(entries: list[Entry]) -> list[Entry]:
    """Once a point that had failed has a value, the failures before that no longer count."""
    failed = set()
    repaired_at = 0
    for index, (x, evaluation) in enumerate(entries):
        if evaluation.error:
            failed.add(x.tobytes())
        elif x.tobytes() in failed:
            failed = set()
            repaired_at = index
    return [entry for index, entry in enumerate(entries) if index >= repaired_at or not entry.evaluation.error]


def _by_distance(entries: list[Entry], x: Array, box: Box) -> list[Entry]:
    widths = np.where(box.free, box.upper / 2 - box.lower / 2, 1)
    return sorted(entries, key=lambda entry: np.abs((entry.x / 2 - x / 2) / widths).sum())


def _confirm_function(
    journal: Journal, entries: list[Entry], cache: JournalCache, box: Box, evaluate: Evaluate
) -> bool | None:
    """Evaluate the best point again, and refuse the journal if f has changed there. Returns whether f is noisy."""
    x = cache.best_x
    recorded = cache.best_value
    if not x.size:
        for x in [entry.x for entry in entries if not entry.evaluation.error][:1]:
            # A few undefined values may be bad luck, but many are not.
            if all(math.isfinite(evaluate(x).value) for _ in range(max(1, MOST_TRIES // len(entries)))):
                raise journal.refusal("another function, which was undefined where this one is not")
        return None
    defined = [entry for entry in entries if math.isfinite(entry.evaluation.value)]
    values = [entry.evaluation.value for entry in defined]
    near_zero = ROUNDING_NEAR_ZERO * min(abs(values[0]), statistics.median(map(abs, values)))
    stepped = len(set(values)) < DISTINCT_FRACTION * len(values)
    draws: list[float] = []
    deviation = 0.0
    for tries in range(1, MOST_TRIES + 1):
        value, _, error = evaluate(x)
        if math.isclose(value, recorded, rel_tol=ROUNDING, abs_tol=near_zero):
            return bool(cache.noisy or draws)
        draws += [value] * math.isfinite(value)
        if len(draws) >= LEAST_DRAWS:
            # Medians, or a penalty among the draws would pass for noise wide enough to hide any edit.
            usual = statistics.median_low(draws)
            deviation = MEDIAN_TO_DEVIATION * statistics.median_low(abs(each - usual) for each in draws)
            # Where most draws are equal and some are not, the noise is about one of the steps in which f moves.
            if not deviation and len(set(draws)) > 1:
                deviation = min(np.diff(np.unique(each)).min(initial=np.inf) for each in (draws, values))
            if abs(usual - recorded) < LUCKY_DEVIATIONS * deviation:
                return True
        # Evaluations may be dear, so it gives up early where the journal shows nothing that could hide a lucky draw.
        changed = len(set(draws)) == 1 and not stepped if draws else len(defined) == len(entries)
        if len(draws) == MOST_DRAWS or (changed and (len(draws) or tries) >= LEAST_DRAWS):
            break
    # Where noise has a long tail, or rounding hides most of it, the best is a rare draw. The points near it are not.
    nearby = _by_distance(defined, x, box)[1 : NEIGHBOURS + 1] if deviation or (stepped and draws) else []
    changes = [abs(evaluate(entry.x).value - entry.evaluation.value) for entry in nearby]
    if 2 * sum(change <= USUAL_DEVIATIONS * deviation for change in changes) > len(changes):
        return True
    now = f"fails ({error if isinstance(error, Skipped) else describe(error)})" if error else f"is {value:.12g}"
    raise journal.refusal(
        f"another function: at its best point f was {recorded:.12g}, and now {now}",
        "choose another name, or if f is the same and that value was a rare draw, delete its line",
    )
