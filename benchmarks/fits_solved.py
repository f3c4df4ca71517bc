"""How often a fit with no first guess ends at the best values, beside SciPy's curve_fit.

With the argument `tuned` it runs only the models that the search was tuned on, with the seeds that it was tuned with.
"""

import contextlib
import statistics
import sys
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np
import scipy.optimize
from real_models import HELD_OUT, TUNED, Model

import tunnelbench
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array

TUNING_SEEDS = range(5)
PUBLISHED_SEEDS = range(100, 110)
# Wide bounds reach from 0 to a round number between 100 and 1,000 times the true value.
WIDE = 100
# A fit is solved if its sum of squares is within this fraction of that of a descent from the true values.
TOLERANCE = 1e-4


class BudgetSpent(Exception):
    pass


class Trial:
    """One set of data, with a model that counts its calls and notes the lowest sum of squares among them."""

    def __init__(self, name: str, model: Model, seed: int, *, bounded: bool, budget: float = np.inf) -> None:
        self.curve = model.curve
        self.x = model.x
        self.seed = seed
        self.budget = budget
        self.calls = 0
        self.lowest = np.inf
        truth = np.array(model.truth)
        clean = model.curve(model.x, *truth)
        self.y = clean + model.noise * clean.std() * stream("fit", name, seed).standard_normal(clean.size)
        far = np.sign(truth) * WIDE * 10 ** np.ceil(np.log10(np.abs(truth)))
        self.bounds = np.sort([0 * far, far], axis=0) if bounded else np.outer([-np.inf, np.inf], np.ones(truth.size))

        def relative(changes: Array) -> Array:
            return (model.curve(model.x, *(truth * (1 + changes))) - self.y) / clean.std()

        reference = scipy.optimize.least_squares(relative, 0 * truth, x_scale="jac", ftol=1e-12)
        self.target = 2 * reference.cost * clean.var() * (1 + TOLERANCE)

    def model(self, x: Array, *values: float) -> Array:
        if self.calls == self.budget:
            raise BudgetSpent
        self.calls += 1
        fitted = self.curve(x, *values)
        self.lowest = min(self.lowest, float(np.fmin(np.sum((fitted - self.y) ** 2), np.inf)))
        return fitted


def ours(trial: Trial) -> None:
    """Only this one is judged by what it returns. The others get credit for any point that they tried."""
    with contextlib.suppress(RuntimeError):
        values, _ = tunnelbench.curve_fit(trial.model, trial.x, trial.y, bounds=trial.bounds, rng=trial.seed)
        trial.lowest = float(np.sum((trial.curve(trial.x, *values) - trial.y) ** 2))
        return
    trial.lowest = np.inf


def scipy_once(trial: Trial, start: Array | None = None) -> None:
    lower, upper = trial.bounds
    is_bounded = np.isfinite(upper).all()
    if start is None:
        start = (lower + upper) / 2 if is_bounded else np.ones(lower.size)
    scaling = {"x_scale": "jac"} if is_bounded else {}
    with contextlib.suppress(RuntimeError, ValueError):
        scipy.optimize.curve_fit(trial.model, trial.x, trial.y, start, bounds=trial.bounds, **scaling)


def scipy_restarted(trial: Trial) -> None:
    """Evenly in the logarithm: over the four decades below a bound, or else from 1e-10 to 1e10."""
    rng = np.random.default_rng(trial.seed)
    far = trial.bounds.sum(axis=0)
    while trial.lowest > trial.target:
        shares = rng.random(far.size)
        scipy_once(trial, far * 10 ** (-4 * shares) if np.isfinite(far).all() else 10 ** (20 * shares - 10))


PEERS: dict[str, Callable[[Trial], None]] = {
    "SciPy from its default start": scipy_once,
    "SciPy from random starts, with as many calls": scipy_restarted,
}


def report(title: str, models: dict[str, Model], seeds: range, *, bounded: bool, peers: bool) -> None:
    missed: dict[str, Counter[str]] = {solver: Counter() for solver in ["tunnelbench", *(PEERS if peers else ())]}
    calls = []
    for name, model in models.items():
        for seed in seeds:
            ours(first := Trial(name, model, seed, bounded=bounded))
            missed["tunnelbench"][name] += not first.lowest <= first.target
            calls.append(first.calls)
            for solver in list(missed)[1:]:
                with contextlib.suppress(BudgetSpent):
                    PEERS[solver](trial := Trial(name, model, seed, bounded=bounded, budget=first.calls))
                missed[solver][name] += not trial.lowest <= trial.target
    print(f"{title}, {'wide bounds' if bounded else 'no bounds'}: a median of {statistics.median(calls):,.0f} calls")
    for solver, misses in missed.items():
        names = f"; missed {dict(+misses)}" if solver == "tunnelbench" else ""
        print(f"  {solver}: {len(calls) - misses.total()} of {len(calls)}{names}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    for bounded in (True, False):
        if sys.argv[1:] == ["tuned"]:
            report("Tuned on", TUNED, TUNING_SEEDS, bounded=bounded, peers=False)
        else:
            report("Held out", HELD_OUT, PUBLISHED_SEEDS, bounded=bounded, peers=True)
            report("Tuned on", TUNED, PUBLISHED_SEEDS, bounded=bounded, peers=True)


if __name__ == "__main__":
    main()
