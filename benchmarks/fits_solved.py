"""How often a fit with no first guess ends at the best values, beside SciPy's curve_fit and lmfit."""

import contextlib
import statistics
import warnings
from collections import Counter
from collections.abc import Callable

import lmfit
import numpy as np
import scipy.optimize

import tunnelbench
from tunnelbench.compare.suites.fits import MODELS, fit_instance
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array

# The search was tuned on seeds below 100.
SEEDS = range(100, 110)
# No peer is held back by its own default limit.
PEER_LIMIT = 100_000
# The share of the budget that differential evolution leaves to the descent after it.
POLISH_SHARE = 0.1


class BudgetSpent(Exception):
    pass


class Trial:
    """One fit of the suite, whose model counts its calls and notes whether any was at the best fit."""

    def __init__(self, name: str, seed: int, budget: float = np.inf) -> None:
        self._instance, self._model = fit_instance(name, stream("instance", name, seed)), MODELS[name]
        self.box, self.t, self.seed = self._instance.box, self._model.times, seed
        self.budget, self.calls, self.solved = budget, 0, False
        truth, residuals = self._instance.minimizer, self._instance.residuals
        assert truth is not None
        assert residuals
        self.y = self._model.curve(truth, self.t) - residuals(truth)

    def model(self, t: Array, *values: float) -> Array:
        if self.calls == self.budget:
            raise BudgetSpent
        self.calls += 1
        fitted = self._model.curve(np.array(values), t)
        self.solved |= self.is_best(fitted)
        return fitted

    def is_best(self, fitted: Array) -> bool:
        return bool(np.sum((fitted - self.y) ** 2) <= (self._instance.minimum or 0) + (self._instance.tolerance or 0))


def ours(trial: Trial) -> None:
    """Only this one is judged by what it returns. The others get credit for any point that they tried."""
    bounds = trial.box.lower, trial.box.upper
    values, _ = tunnelbench.curve_fit(trial.model, trial.t, trial.y, bounds=bounds, rng=trial.seed)
    trial.solved = trial.is_best(trial.model(trial.t, *values))


def scipy_once(trial: Trial, start: Array | None = None) -> None:
    start, bounds = trial.box.at(0.5) if start is None else start, (trial.box.lower, trial.box.upper)
    with contextlib.suppress(RuntimeError, ValueError):
        scipy.optimize.curve_fit(trial.model, trial.t, trial.y, start, bounds=bounds, x_scale="jac")


def scipy_restarted(trial: Trial) -> None:
    rng = np.random.default_rng(trial.seed)
    while not trial.solved:
        scipy_once(trial, trial.box.at(rng.random(trial.box.n)))


def lmfit_once(trial: Trial, *, evolve: bool = False) -> None:
    def residuals(parameters: lmfit.Parameters) -> Array:
        fitted = trial.model(trial.t, *parameters.valuesdict().values())
        return np.clip(np.nan_to_num(fitted - trial.y, nan=np.inf), -1e100, 1e100)

    parameters = lmfit.Parameters()
    for index, (low, high) in enumerate(trial.box.pairs()):
        parameters.add(f"p{index}", (low + high) / 2, min=low, max=high)
    if evolve:
        best = {"total": np.inf, "parameters": parameters}

        def note(parameters: lmfit.Parameters, iteration: int, found: Array) -> None:
            if (total := np.sum(np.square(found))) < best["total"]:
                best.update(total=total, parameters=parameters.copy())

        limit = int((1 - POLISH_SHARE) * trial.budget)
        lmfit.minimize(residuals, parameters, "differential_evolution", max_nfev=limit, seed=trial.seed, iter_cb=note)
        parameters = best["parameters"]
    lmfit.minimize(residuals, parameters, max_nfev=PEER_LIMIT)


PEERS: dict[str, Callable[[Trial], None]] = {
    "SciPy's curve_fit from the centre of the box": scipy_once,
    "SciPy's curve_fit from random starts": scipy_restarted,
    "lmfit from the centre of the box": lmfit_once,
    "lmfit's differential evolution, then its descent": lambda trial: lmfit_once(trial, evolve=True),
}


def main() -> None:
    warnings.simplefilter("ignore")
    missed: dict[str, Counter[str]] = {solver: Counter() for solver in ["tunnelbench.curve_fit", *PEERS]}
    budgets = []
    for name in MODELS:
        for seed in SEEDS:
            ours(first := Trial(name, seed))
            missed["tunnelbench.curve_fit"][name] += not first.solved
            budgets.append(first.calls)
            for solver, peer in PEERS.items():
                with contextlib.suppress(BudgetSpent):
                    peer(trial := Trial(name, seed, first.calls))
                missed[solver][name] += not trial.solved
    print(f"Each peer may call the model as often as we did, which is {statistics.median(budgets):,.0f} at the median.")
    for solver, misses in missed.items():
        print(f"{solver}: {len(budgets) - misses.total()} of {len(budgets)}; missed {dict(+misses)}")


if __name__ == "__main__":
    main()
