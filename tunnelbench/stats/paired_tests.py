"""Tests on paired differences, which sweeps and campaigns share."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05
# Enough for a p that survives Holm's correction over 240 pairs of solvers.
RESAMPLES = 9999


def sign_flip_p(differences: Sequence[float], alternative: str = "two-sided") -> float:
    """The chance of a sum this extreme if each difference were as likely to have the other sign."""
    # Sorted, so that the random resamples do not make p depend on the order of the problems.
    return _sign_flip_p(tuple(sorted(each for each in differences if each)), alternative)


@functools.lru_cache(4096)
def _sign_flip_p(differences: tuple[float, ...], alternative: str) -> float:
    if len(differences) < 2:
        return 1.0
    if len(set(map(abs, differences))) == 1:
        # Only their signs differ, so the chance is known exactly.
        return stats.binomtest(sum(each > 0 for each in differences), len(differences), alternative=alternative).pvalue
    test = stats.permutation_test(
        (np.array(differences),),
        np.sum,
        permutation_type="samples",
        vectorized=True,
        n_resamples=RESAMPLES,
        batch=max(1, 1_000_000 // len(differences)),
        alternative=alternative,
        random_state=np.random.default_rng(0),
    )
    return float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false claim among them all is at most the level."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()
