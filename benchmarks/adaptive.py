"""What campaigns do not measure of the adaptive method: its stopping rule, its own cost and its options."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from measure import least_seconds
from scipy.optimize import dual_annealing, rosen, rosen_der

from tunnelbench import minimize
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.problems.classic_functions import rastrigin
from tunnelbench.problems.paper_functions import shekel
from tunnelbench.solver.box import Array

SEEDS = range(100, 105)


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


def own_microseconds(solve: Callable[[Callable[[Array], Any]], object]) -> float:
    inside: list[float] = []

    def timed(x: Array) -> Any:
        started = time.perf_counter()
        value = rastrigin(x)
        inside.append(time.perf_counter() - started)
        return value

    return 1e6 * (least_seconds(lambda: solve(timed), 1) - sum(inside)) / len(inside)


def own_cost() -> None:
    for n in (2, 5):
        bounds = [(-4, 6)] * n
        for budget in (1000 * n, 10_000 * n):
            ours = partial(minimize, bounds=bounds, maxfun=budget, rng=0)
            theirs = partial(dual_annealing, bounds=bounds, maxfun=budget, maxiter=budget, seed=0)
            own, peer = (min(own_microseconds(solve) for _ in range(3)) for solve in (ours, theirs))
            print(
                f"Rastrigin, n = {n}, {budget:,} evaluations: {own:.0f} µs of own time each, "
                f"{own / peer:.2f} times dual annealing's"
            )


def options() -> None:
    for name, jac in (("finite differences", None), ("jac", rosen_der)):
        counts = [minimize(rosen, [(-5, 10)] * 10, jac=jac, f_target=1e-8, rng=seed).nfev for seed in SEEDS]
        print(f"Rosenbrock, n = 10, to 1e-8 with {name}: {np.mean(counts):,.0f} evaluations")


if __name__ == "__main__":
    stopping_rule()
    own_cost()
    options()
