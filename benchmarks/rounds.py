"""The rounds of the `costly` suite with and without `batch`. A round is one evaluation on each of four cores."""

import math
import sys

import numpy as np

from tunnelbench import minimize
from tunnelbench.compare.suites.cases import suite_cases
from tunnelbench.compare.suites.costly import TOLERANCE
from tunnelbench.compare.suites.instance import Instance
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array, Rng

CORES = 4
# Both as in the published campaign.
SEEDS = (100, 101)
BUDGET_PER_VARIABLE = 60
ROUNDS_PER_VARIABLE = (2, 3, 4, 6, 8, 10, 15, 20)


class Solved(Exception):
    pass


def rounds_to_solve(instance: Instance, rng: Rng, batch: int) -> float:
    """For each variable. Infinite if the budget ends first."""
    box = instance.box
    rounds = 0

    def func(points: Array) -> list[float]:
        nonlocal rounds
        values = []
        for index, x in enumerate(points.T):
            rounds += index % CORES == 0
            values.append(instance.function(x.copy()))
            if values[-1] <= instance.minimum + TOLERANCE:
                raise Solved
        return list(map(instance.disturb or float, values))

    settings = {"x0": box.at(rng.random(box.n)), "maxfun": BUDGET_PER_VARIABLE * box.n, "options": {"batch": batch}}
    try:
        minimize(func, box.pairs(), rng=rng, vectorized=True, **settings)
    except Solved:
        return rounds / box.n
    return math.inf


def sorted_rounds(batch: int, seeds: list[int]) -> Array:
    runs = [(case, seed) for case in suite_cases("costly") for seed in seeds]
    return np.sort([rounds_to_solve(case.instance(seed), stream(case.name, seed), batch) for case, seed in runs])


if __name__ == "__main__":
    one, four = (sorted_rounds(batch, list(map(int, sys.argv[1:] or SEEDS))) for batch in (1, CORES))
    for limit in ROUNDS_PER_VARIABLE:
        solved = np.sum(one <= limit)
        print(
            f"{limit}·n rounds: {solved / one.size:.1%} solved, and {np.mean(four <= limit):.1%} with batches, "
            f"which reach the first share in {four[max(solved - 1, 0)]:.1f}·n"
        )
    print(f"The whole budget: {np.isfinite(one).mean():.1%} solved, and {np.isfinite(four).mean():.1%} with batches")
