"""The built-in solvers, each with the interface of a user's own. docs/solvers.md lists their settings.

None is trusted with the budget or the count: the harness ends a run by raising from `func`, and calls
the solver again if it returns early. `budget` is what is left, and only shapes a solver's plan.
`options` go to the library, over the settings chosen here.
"""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from tunnelbench.api import minimize
from tunnelbench.errors import import_extra
from tunnelbench.solver.box import Array, ArrayFunction, Box, Rng
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.search import Search

Function = Callable[[Array], float]
Bounds = list[tuple[float, float]]

# L-BFGS-B's default ftol is relative to |f|, and stops it short of an absolute target when |f| is large.
_TIGHT = {"ftol": 1e-12, "gtol": 1e-7}
# The fraction of the budget before the polish: with up to SMALL_BUDGET evaluations left, and with more.
SMALL_BUDGET = 1000
_POLISH_AFTER = {"cma": (0.4, 0.75), "jSO": (0.6, 0.9), "ARRDE": (0.6, 0.6), "differential-evolution": (0.4, 0.75)}
MINION_OPTIONS: dict[str, Callable[[Any], Any]] = (
    dict.fromkeys(("population_size", "memory_size", "minimum_population_size", "maxiters"), int)
    | dict.fromkeys(("archive_size_ratio", "x_tol", "f_tol"), float)
    | dict.fromkeys(("reduction_strategy", "bound_strategy"), str)
)


def _fraction_before_polish(solver: str, budget: int, given: float | None) -> float:
    small, large = _POLISH_AFTER[solver]
    return given if given is not None else small if budget <= SMALL_BUDGET else large


def _local(bounds: Bounds) -> dict[str, object]:
    return {"method": "L-BFGS-B", "bounds": bounds, "options": dict(_TIGHT)}


def _finite(func: Function) -> Function:
    """L-BFGS-B gives up at an infinite value, but steps back from a high one. So it is told a value above all seen."""
    low = math.inf
    high = -math.inf

    def value(x: Array) -> float:
        nonlocal low, high
        found = func(x)
        if found == math.inf:
            return high + max(high - low, abs(high)) if low <= high else found
        low = min(low, found)
        high = max(high, found)
        return found

    return value


def tunnel_adaptive(
    func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng, log: bool | None, **options: object
) -> None:
    minimize(func, bounds, x0=x0, maxfun=budget, rng=rng, log=log, options=options)


def tunnel_paper(
    func: Function, bounds: Bounds, x0: Array, budget: int, ray_points: int = 50, **options: object
) -> None:
    """One search of all rays at the defaults would outlast a small budget, so it is sized to a quarter of it."""
    n = len(bounds)
    K = min(max(2 * n, budget // (4 * ray_points)), 1000)
    sized = {"K": K, "ray_points": ray_points, "directions": "spherical" if n <= 2 else "lattice"}
    driven_method("paper", sized | options, func, bounds, x0)


def driven_method(
    kind: str, options: dict[str, object], func: Function, bounds: Bounds, x0: Array, rng: Rng | None = None
) -> None:
    box = Box.from_bounds(bounds)
    Search(Objective(func), box, method=kind, x0=x0, rng=rng, options=options, other_minima=False).run()


def dual_annealing(func: Function, bounds: Bounds, x0: Array, rng: Rng, **options: object) -> None:
    settings = {"visit": 2.2, "initial_temp": 50, "minimizer_kwargs": _local(bounds)} | options
    optimize.dual_annealing(_finite(func), bounds, x0=x0, seed=rng, **settings)


def differential_evolution(
    func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng, polish_after: float | None = None, **options: Any
) -> None:
    # Its own `tol` is relative to |f|, and so ends it early wherever f has a large constant term.
    settings = {"popsize": 5, "tol": 0, "atol": 1e-6} | options
    fraction = _fraction_before_polish("differential-evolution", budget, polish_after)
    generations = max(1, int(fraction * budget / max(5, settings["popsize"] * len(bounds))) - 1)
    settings = {"maxiter": generations, "polish": False} | settings
    multistart(func, bounds, optimize.differential_evolution(func, bounds, x0=x0, seed=rng, **settings).x)


def direct(
    func: Function, bounds: Bounds, budget: int, rng: Rng, restart: int, polish_after: float = 0.25, **options: object
) -> None:
    """DIRECT is deterministic, so a restart trims the box at random to sample new points."""
    low, high = np.array(bounds).T
    trim = (high - low) * rng.uniform(0, 0.1, (2, len(bounds)))
    if not restart:
        trim[:] = 0
    evaluations = max(1, int(polish_after * budget))
    # The default vol_tol ends it after a few divisions in ten or more dimensions.
    settings = {"maxfun": evaluations, "maxiter": evaluations, "vol_tol": 0} | options
    multistart(func, bounds, optimize.direct(func, optimize.Bounds(low + trim[0], high - trim[1]), **settings).x)


def shgo(func: Function, bounds: Bounds, rng: Rng, points: int = 32, **options: object) -> None:
    """SHGO with scrambled Sobol points, so that restarts differ. It gets fewer where their triangulation is slow."""
    # Every worker process imports this module, and scipy.stats would double the time that takes.
    from scipy.stats import qmc

    n = len(bounds)

    def sample(count: int, dimension: int) -> Array:
        return qmc.Sobol(dimension, seed=int(rng.integers(2**32))).random(count)

    count = points if n <= 3 else points // 2 if n <= 5 else n + 5
    optimize.shgo(func, bounds, **{"n": count, "sampling_method": sample} | options)


def basinhopping(
    func: Function, bounds: Bounds, x0: Array, rng: Rng, stepsize: float = 0.25, **options: object
) -> None:
    settings = {"minimizer_kwargs": _local(bounds), "take_step": _StepInBox(bounds, rng, stepsize)} | options
    optimize.basinhopping(_finite(func), x0, seed=rng, **settings)


class _StepInBox:
    """The default step ignores the box. basinhopping adapts `stepsize`, a fraction of the box, as it would its own."""

    def __init__(self, bounds: Bounds, rng: Rng, stepsize: float) -> None:
        self.stepsize = stepsize
        self._low, self._high = np.array(bounds).T
        self._rng = rng

    def __call__(self, x: Array) -> Array:
        reach = self.stepsize * (self._high - self._low)
        return self._rng.uniform(np.maximum(x - reach, self._low), np.minimum(x + reach, self._high))


def multistart(func: Function, bounds: Bounds, x0: Array, **options: object) -> None:
    """One L-BFGS-B descent; the harness's restarts make it multistart."""
    optimize.minimize(_finite(func), x0, method="L-BFGS-B", bounds=bounds, options=_TIGHT | {"maxcor": 30} | options)


def nelder_mead(
    func: Function, bounds: Bounds, x0: Array, budget: int, simplex: float = 0.25, **options: object
) -> None:
    """The first simplex spans the fraction `simplex` of the box, from x0 toward the middle."""
    low, high = np.array(bounds).T
    edges = np.diag(simplex * (high - low) * np.where(x0 > (low + high) / 2, -1, 1))
    # In one dimension the adaptive coefficients would shrink the simplex to a point.
    settings = {"initial_simplex": [x0, *(x0 + edges)], "adaptive": len(bounds) > 1, "fatol": 1e-7, "maxfev": budget}
    optimize.minimize(func, x0, method="Nelder-Mead", bounds=bounds, options=settings | options, callback=_stop_if_lost)


def _stop_if_lost(intermediate_result: optimize.OptimizeResult) -> None:
    """A simplex on which f is nowhere defined would shrink for the rest of the budget."""
    if intermediate_result.fun == math.inf:
        raise StopIteration


def cobyqa(func: Function, bounds: Bounds, x0: Array, budget: int, radius: float = 0.2, **options: object) -> None:
    """One descent, whose first trust region spans the fraction `radius` of the box. The harness restarts it."""
    # With `scale`, COBYQA works in a box from −1 to 1.
    low, high = (-1, 1) if options.get("scale") else bounds[0]
    settings = {"initial_tr_radius": radius * (high - low), "final_tr_radius": 1e-3, "maxfev": budget} | options
    optimize.minimize(_finite(func), x0, method="COBYQA", bounds=bounds, options=settings)


def cma(
    func: Function,
    bounds: Bounds,
    x0: Array,
    budget: int,
    rng: Rng,
    restart: int,
    sigma: float = 0.3,
    polish_after: float | None = None,
    **options: object,
) -> None:
    """IPOP-CMA-ES, in which each restart doubles the population. `sigma` is a fraction of the box."""
    n = len(bounds)
    # cma does not support one dimension, so it gets a second variable that f ignores.
    start = np.resize(x0, max(n, 2))
    low, high = bounds[0]
    fraction = _fraction_before_polish("cma", budget, polish_after)
    settings = {"bounds": [low, high], "seed": int(rng.integers(1, 2**31)), "tolfun": 1e-8, "tolx": 1e-13}
    settings |= {"maxfevals": fraction * budget, "verbose": -9, "signals_filename": ""} | options
    settings["popsize"] = options.get("popsize", int(4 + 3 * np.log(start.size))) * 2 ** min(restart, 9)
    strategy = import_extra("cma", "compare").CMAEvolutionStrategy(start, sigma * (high - low), settings)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [func(point[:n]) for point in points])
    best = strategy.result.xbest
    multistart(func, bounds, x0 if best is None else best[:n])


def ampgo(func: Function, bounds: Bounds, x0: Array, budget: int, **options: object) -> None:
    """The routine behind `lmfit.minimize(method="ampgo")`, called directly so that it sees the box as it is."""
    # It would give its local solver an infinite limit, which some of them cannot take.
    settings = {"eps2": 0.5, "maxiter": 1, "local_opts": _TIGHT | {"maxiter": budget}} | options
    import_extra("lmfit._ampgo", "compare").ampgo(_finite(func), x0, bounds=bounds, **settings)


def least_squares(func: Function, bounds: Bounds, x0: Array, residuals: ArrayFunction, **options: object) -> None:
    """One descent; the harness restarts it. It is told the residuals of a fit, which no other solver sees."""
    # It raises where the residuals or their derivatives are not finite, and is then restarted too.
    with contextlib.suppress(ValueError, np.linalg.LinAlgError):
        optimize.least_squares(residuals, x0, bounds=np.array(bounds).T, **{"x_scale": "jac", "gtol": 1e-15} | options)


def minion(
    algorithm: str,
    func: Function,
    bounds: Bounds,
    x0: Array,
    budget: int,
    seed: int,
    polish_after: float | None = None,
    per_variable: int = 6,
    **options: Any,
) -> None:
    """jSO or ARRDE. A population size of 0 leaves the choice to the library."""
    fraction = _fraction_before_polish(algorithm, budget, polish_after)
    # The library ignores an option of the wrong C++ type, such as 2 for 2.0.
    options = {name: MINION_OPTIONS[name](value) for name, value in options.items()}
    options.setdefault("population_size", per_variable * len(bounds))
    if options["population_size"] or len(bounds) == 1:
        options["population_size"] = max(options["population_size"], 10)

    def values(points: list[list[float]]) -> list[float]:
        # Both weight their successes by the gain in f, which must therefore be finite.
        return [min(func(np.array(point)), 1e100) for point in points]

    solver = import_extra("minionpy", "compare").Minimizer(
        values, bounds, [x0.tolist()], algorithm, max(1, int(fraction * budget)), seed=seed, options=options
    )
    multistart(func, bounds, np.array(solver.optimize().x))
