"""Checks that f is still the function that wrote a journal, by evaluating it again at the journal's best point."""

import math
import statistics
from collections.abc import Callable

import numpy as np

from tunnelbench.errors import describe
from tunnelbench.execution.journals.cache import JournalCache
from tunnelbench.execution.journals.journal import Entry, Journal
from tunnelbench.solver.box import Array, Box
from tunnelbench.solver.objective import Evaluation, Skipped

# Two values are equal within this relative difference, because another processor may change the last digits of f.
LAST_DIGITS = 1e-11
# Near a zero of f, they are equal within this fraction of its typical size instead.
LAST_DIGITS_NEAR_ZERO = 1e-15
# A noisy f passes if |median of the new draws − recorded best| < LUCKY_DEVIATIONS · σ. The best of thousands of noisy
# values lies about 4σ low, and a few draws can underestimate σ by half or more.
LUCKY_DEVIATIONS = 10
# Two draws at an ordinary point rarely differ by more than this many σ, even if the noise has a long tail.
USUAL_DEVIATIONS = 6
# For normal noise, σ ≈ 1.5 · (median absolute deviation).
MEDIAN_TO_DEVIATION = 1.5
# Two draws give no useful estimate of σ, and are often equal if f takes discrete values.
LEAST_DRAWS = 3
# A draw is a finite value of f, and a try is any call. With 30 tries, an f that fails two times in three still gives
# LEAST_DRAWS draws.
MOST_DRAWS = 12
MOST_TRIES = 30
# f is taken to be discrete (a count, or a rounded value) if less than this fraction of its values are distinct.
DISTINCT_FRACTION = 0.85
# This many points near the best one vote on whether f has changed. A few lucky draws cannot upset such a majority.
NEIGHBOURS = 9

Evaluate = Callable[[Array], Evaluation]


def by_distance(entries: list[Entry], x: Array, box: Box) -> list[Entry]:
    """Nearest to x first, in widths of the box. Halving keeps the widest boxes from overflowing."""
    widths = np.where(box.free, box.upper / 2 - box.lower / 2, 1)
    return sorted(entries, key=lambda entry: np.abs((entry.x / 2 - x / 2) / widths).sum())


def confirm_function(
    journal: Journal, entries: list[Entry], cache: JournalCache, box: Box, evaluate: Evaluate
) -> bool | None:
    """Refuse the journal if f has changed. Returns whether f is noisy, or None if the journal has no finite value."""
    if not cache.best_x.size:
        _confirm_undefined(journal, entries, evaluate)
        return None
    recorded = cache.best_value
    defined = [entry for entry in entries if math.isfinite(entry.evaluation.value)]
    values = [entry.evaluation.value for entry in defined]
    near_zero = LAST_DIGITS_NEAR_ZERO * min(abs(values[0]), statistics.median(map(abs, values)))
    is_discrete = len(set(values)) < DISTINCT_FRACTION * len(values)
    draws: list[float] = []
    deviation = 0.0
    for tries in range(1, MOST_TRIES + 1):
        value, _, error = evaluate(cache.best_x)
        if math.isclose(value, recorded, rel_tol=LAST_DIGITS, abs_tol=near_zero):
            return bool(cache.noisy or draws)
        if math.isfinite(value):
            draws.append(value)
        if len(draws) >= LEAST_DRAWS:
            deviation = _noise_deviation(draws, values)
            if abs(statistics.median_low(draws) - recorded) < LUCKY_DEVIATIONS * deviation:
                return True
        # Evaluations may be costly, so stop once chance can no longer explain the change.
        repeats_another_value = len(draws) >= LEAST_DRAWS and len(set(draws)) == 1 and not is_discrete
        newly_undefined = tries >= LEAST_DRAWS and not draws and len(defined) == len(entries)
        if repeats_another_value or newly_undefined or len(draws) == MOST_DRAWS:
            break
    may_be_noise = deviation or (is_discrete and draws)
    if may_be_noise and _neighbours_agree(by_distance(defined, cache.best_x, box), deviation, evaluate):
        return True
    now = f"fails ({error if isinstance(error, Skipped) else describe(error)})" if error else f"is {value:.12g}"
    raise journal.refusal(
        f"another function: at its best point f was {recorded:.12g}, and now {now}",
        "choose another name, or if f is the same and that value was a rare draw, delete its line",
    )


def _confirm_undefined(journal: Journal, entries: list[Entry], evaluate: Evaluate) -> None:
    """Refuse a journal of undefined values if f now has values there. A short one may be bad luck, so try it more."""
    x = next((entry.x for entry in entries if not entry.evaluation.error), None)
    if x is not None and all(math.isfinite(evaluate(x).value) for _ in range(max(1, MOST_TRIES // len(entries)))):
        raise journal.refusal("another function, which was undefined where this one is not")


def _noise_deviation(draws: list[float], recorded_values: list[float]) -> float:
    """An estimate of σ from medians. With means, one penalty value among the draws would hide any edit of f."""
    median = statistics.median_low(draws)
    deviation = MEDIAN_TO_DEVIATION * statistics.median_low(abs(each - median) for each in draws)
    if deviation or len(set(draws)) == 1:
        return deviation
    # Most draws are equal, but not all. So f is discrete, and σ is about the smallest step between its values.
    return min(np.diff(np.unique(each)).min(initial=np.inf) for each in (draws, recorded_values))


def _neighbours_agree(nearest_first: list[Entry], deviation: float, evaluate: Evaluate) -> bool:
    """Whether f is unchanged at most points near the best one. The best may be a rare draw, but they are not."""
    changes = [abs(evaluate(entry.x).value - entry.evaluation.value) for entry in nearest_first[1 : NEIGHBOURS + 1]]
    return 2 * sum(change <= USUAL_DEVIATIONS * deviation for change in changes) > len(changes)
