"""The rounds of the `costly` suite with and without `batch`. A round is one evaluation on each of four cores."""

import math
import sys

import numpy as np

from tunnelbench import minimize
from tunnelbench.problems.suites.cases import suite_cases
from tunnelbench.problems.suites.costly import COSTLY_TOLERANCE
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array, Rng

CORES = 4
# The seeds and the budget are those of the published campaign. Budgets and rounds are for each variable.
SEEDS = (100, 101)
BUDGET = 60
LARGER_BUDGET = 90
ROUNDS = (2, 3, 4, 6, 8, 10, 15, 20)


class Solved(Exception):
    pass


def cost_to_solve(instance: Instance, rng: Rng, batch: int, budget: int) -> tuple[float, float]:
    """Rounds and evaluations for each variable. They are infinite if the budget ends first."""
    box = instance.box
    assert instance.minimum is not None
    target = instance.minimum + COSTLY_TOLERANCE
    rounds = evaluations = 0

    def func(points: Array) -> list[float]:
        nonlocal rounds, evaluations
        values = []
        for index, x in enumerate(points.T):
            rounds += index % CORES == 0
            evaluations += 1
            values.append(instance.function(x.copy()))
            if values[-1] <= target:
                raise Solved
        return list(map(instance.disturb or float, values))

    x0 = box.at(rng.random(box.n))
    try:
        minimize(func, box.pairs(), x0=x0, maxfun=budget * box.n, rng=rng, vectorized=True, options={"batch": batch})
    except Solved:
        return rounds / box.n, evaluations / box.n
    return math.inf, math.inf


def costs(batch: int, budget: int, seeds: list[int]) -> Array:
    """The rounds of all runs in rising order, and their evaluations."""
    runs = [(case.instance(seed), stream(case.name, seed)) for case in suite_cases("costly") for seed in seeds]
    return np.sort([cost_to_solve(*run, batch, budget) for run in runs], axis=0).T


if __name__ == "__main__":
    seeds = list(map(int, sys.argv[1:] or SEEDS))
    one, _ = costs(1, BUDGET, seeds)
    four, evaluations = costs(CORES, LARGER_BUDGET, seeds)
    for limit in ROUNDS:
        solved = np.sum(one <= limit)
        print(
            f"{limit}·n rounds: {solved / one.size:.1%} solved, and {np.mean(four <= limit):.1%} with batches, "
            f"which reach the first share in {four[max(solved - 1, 0)]:.1f}·n"
        )
    print(
        f"{BUDGET}·n evaluations: {np.isfinite(one).mean():.1%}, and {np.mean(evaluations <= BUDGET):.1%} with batches"
    )
    print(f"{LARGER_BUDGET}·n evaluations: {np.isfinite(four).mean():.1%} with batches")
