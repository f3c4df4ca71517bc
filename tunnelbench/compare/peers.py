"""The built-in solvers, each with the interface of a user's own (docs/compare.md).

None is trusted with the budget or the count: the harness ends a run by raising from `func`, and calls
the solver again if it returns early. `budget` is what is left, and only shapes a solver's plan.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from tunnelbench.errors import import_extra
from tunnelbench.solver.api import minimize
from tunnelbench.solver.box import Array

Function = Callable[[Array], float]
Bounds = list[tuple[float, float]]
Rng = np.random.Generator

# L-BFGS-B's default ftol is relative to |f|, and stops it short of an absolute target when |f| is large.
_TIGHT = {"ftol": 1e-12, "gtol": 1e-7}
# The share of the budget that a solver with a final polish spends before it.
_BEFORE_POLISH = 0.75


def tunnel_adaptive(func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng) -> None:
    minimize(func, bounds, x0=x0, maxfun=budget, rng=rng)


def tunnel_paper(func: Function, bounds: Bounds, x0: Array, budget: int) -> None:
    """One sweep at the defaults would outlast a small budget, so it is sized to a quarter of the budget."""
    n, ray_points = len(bounds), 50
    K = min(max(2 * n, budget // (4 * ray_points)), 1000)
    options = {"K": K, "ray_points": ray_points, "directions": "spherical" if n <= 2 else "lattice"}
    minimize(func, bounds, x0=x0, method="paper", options=options)


def dual_annealing(func: Function, bounds: Bounds, x0: Array, rng: Rng) -> None:
    optimize.dual_annealing(func, bounds, x0=x0, seed=rng)


def differential_evolution(func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng) -> None:
    generations = max(1, int(_BEFORE_POLISH * budget / (15 * len(bounds))) - 1)
    found = optimize.differential_evolution(func, bounds, x0=x0, maxiter=generations, polish=False, seed=rng)
    multistart(func, bounds, found.x)


def direct(func: Function, bounds: Bounds, budget: int, rng: Rng, restart: int) -> None:
    """DIRECT is deterministic, so a restart trims the box at random to sample new points."""
    low, high = np.array(bounds).T
    trim = (high - low) * rng.uniform(0, 0.1, (2, len(bounds))) * bool(restart)
    share = max(1, int(_BEFORE_POLISH * budget))
    # The default vol_tol ends it after a few divisions in ten or more dimensions.
    found = optimize.direct(
        func, optimize.Bounds(low + trim[0], high - trim[1]), maxfun=share, maxiter=share, vol_tol=0
    )
    multistart(func, bounds, found.x)


def shgo(func: Function, bounds: Bounds, rng: Rng) -> None:
    """With scrambled Sobol points, so that restarts differ; fewer where their triangulation is too slow."""
    n = len(bounds)

    def sample(count: int, dimension: int) -> Array:
        return qmc.Sobol(dimension, seed=int(rng.integers(2**32))).random(count)

    optimize.shgo(func, bounds, n=64 if n <= 3 else 32 if n <= 5 else n + 5, sampling_method=sample)


def basinhopping(func: Function, bounds: Bounds, x0: Array, rng: Rng) -> None:
    local = {"method": "L-BFGS-B", "bounds": bounds, "options": _TIGHT}
    optimize.basinhopping(func, x0, minimizer_kwargs=local, take_step=_StepInBox(bounds, rng), seed=rng)


class _StepInBox:
    """The default step ignores the box and its scale. basinhopping adapts `stepsize` as it would its own."""

    def __init__(self, bounds: Bounds, rng: Rng) -> None:
        self.stepsize = 0.5
        self._low, self._high = np.array(bounds).T
        self._rng = rng

    def __call__(self, x: Array) -> Array:
        reach = self.stepsize * (self._high - self._low)
        return self._rng.uniform(np.maximum(x - reach, self._low), np.minimum(x + reach, self._high))


def multistart(func: Function, bounds: Bounds, x0: Array) -> None:
    """One L-BFGS-B descent; the harness's restarts make it multistart."""
    optimize.minimize(func, x0, method="L-BFGS-B", bounds=bounds, options=_TIGHT)


def cma(func: Function, bounds: Bounds, x0: Array, rng: Rng, restart: int) -> None:
    """IPOP-CMA-ES in the unit cube: each restart doubles the population."""
    low, high = np.array(bounds).T
    n = len(bounds)
    # cma does not support one dimension, so it gets a second variable that f ignores.
    start = np.resize((x0 - low) / (high - low), max(n, 2))
    options = {
        "bounds": [0, 1],
        "popsize": int(4 + 3 * np.log(start.size)) * 2 ** min(restart, 9),
        "seed": int(rng.integers(1, 2**31)),
        "tolfun": 1e-8,
        "tolx": 1e-14,
        "verbose": -9,
        "signals_filename": "",
    }
    strategy = import_extra("cma", "compare").CMAEvolutionStrategy(start, 0.2, options)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [func(low + point[:n] * (high - low)) for point in points])


def ampgo(func: Function, bounds: Bounds, x0: Array) -> None:
    """The routine behind `lmfit.minimize(method="ampgo")`, called directly so that it sees the box as it is."""
    import_extra("lmfit._ampgo", "compare").ampgo(func, x0, bounds=bounds, local_opts=dict(_TIGHT))
