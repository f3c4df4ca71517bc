"""What campaigns do not measure of the adaptive method: its stopping rule, its own cost, and its options."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from measure import least_seconds
from scipy.optimize import dual_annealing, rosen, rosen_der

from tunnelbench import minimize
from tunnelbench.catalog.classic_functions import rastrigin
from tunnelbench.catalog.paper_functions import shekel, sine_square
from tunnelbench.reproduce.published import load_tables
from tunnelbench.solver.box import Array

SEEDS = range(100, 140)


def stopping_rule() -> None:
    rates, evaluations = [], 0.0
    for problem in (table.problem for table in load_tables()):
        results = [minimize(problem.objective.func, problem.box.pairs(), x0=problem.x0, rng=seed) for seed in SEEDS]
        rates.append(np.mean([result.fun - problem.minimum <= 1e-5 for result in results]))
        evaluations += np.mean([result.nfev for result in results])
    print(f"the paper's 18 cases, no budget, {len(SEEDS)} seeds: {np.mean(rates):.1%} solved, worst {min(rates):.1%},")
    print(f"  {evaluations:,.0f} evaluations for all 18")
    escapes = sum(minimize(shekel, [(0, 10)] * 4, x0=[3, 7, 3, 7], rng=seed).fun < -10.15 for seed in SEEDS)
    print(f"Shekel from (3, 7, 3, 7): {escapes} of {len(SEEDS)} solved")
    results = [minimize(sine_square, [(-10, 10)] * 100, rng=seed, vectorized=True) for seed in SEEDS[:5]]
    solved, mean = sum(result.fun <= 1e-8 for result in results), np.mean([result.nfev for result in results])
    print(f"sine-square, n = 100, no budget: {solved} of 5 solved, {mean:,.0f} evaluations each")


def own_microseconds(solve: Callable[[Callable[[Array], Any]], object]) -> float:
    inside: list[float] = []

    def timed(x: Array) -> Any:
        started = time.perf_counter()
        value = rastrigin(x)
        inside.append(time.perf_counter() - started)
        return value

    return 1e6 * (least_seconds(lambda: solve(timed), 1) - sum(inside)) / len(inside)


def own_cost() -> None:
    for n in (2, 5, 20):
        bounds = [(-4, 6)] * n
        for budget in (1000 * n, 10_000 * n):
            ours = partial(minimize, bounds=bounds, maxfun=budget, rng=0)
            theirs = partial(dual_annealing, bounds=bounds, maxfun=budget, maxiter=budget, seed=0)
            tracemalloc.start()
            ours(rastrigin)
            peak = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(
                f"Rastrigin, n = {n}, {budget:,} evaluations: {own_microseconds(ours):.0f} µs of own time each "
                f"(dual annealing {own_microseconds(theirs):.0f}), peak {peak:.1f} MB"
            )


def options() -> None:
    for name, jac in (("finite differences", None), ("jac", rosen_der)):
        counts = [minimize(rosen, [(-5, 10)] * 10, jac=jac, f_target=1e-8, rng=seed).nfev for seed in SEEDS[:5]]
        print(f"Rosenbrock, n = 10, to 1e-8 with {name}: {np.mean(counts):,.0f} evaluations")
    for vectorized in (False, True):
        run = partial(minimize, rastrigin, [(-4, 6)] * 10, maxfun=20_000, rng=0, vectorized=vectorized)
        print(f"Rastrigin, n = 10, 20,000 evaluations, vectorized={vectorized}: {least_seconds(run):.2f} s")


if __name__ == "__main__":
    stopping_rule()
    own_cost()
    options()
