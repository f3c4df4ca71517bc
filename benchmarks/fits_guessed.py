"""What a fit from p0 costs beside SciPy's curve_fit, and how often each ends at the best values.

With the argument `tuned` it runs only the models that the search was tuned on, with the seeds that it was tuned with.
"""

import contextlib
import inspect
import statistics
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from fits_solved import PUBLISHED_SEEDS, TUNING_SEEDS, Trial
from real_models import HELD_OUT, SHORT_HELD_OUT, SHORT_TUNED, TUNED, Hang, Model

import tunnelbench
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array

# Each value of a guess is off by up to this factor, evenly in the logarithm.
GOOD = 1.2
ROUGH = 3
# A fit explains the data if it leaves less than this fraction of their variance.
UNEXPLAINED = 0.01
# Each draws a search, which is slow where the model integrates.
NOISE_SETS = 2


class Outcome(NamedTuple):
    solved: bool
    explains: bool
    calls: int
    seconds: float


def attempt(curve_fit: Callable[..., Any], trial: Trial, p0: Array | None) -> Outcome:
    calls = 0

    def counted(x: Array, *values: float) -> Array:
        nonlocal calls
        calls += 1
        return trial.curve(x, *values)

    values = None
    # Without p0, SciPy counts the parameters in the signature.
    counted.__signature__ = inspect.signature(trial.curve)  # type: ignore[attr-defined]
    started = time.perf_counter()
    with contextlib.suppress(RuntimeError, ValueError, ArithmeticError, Hang):
        values, _ = curve_fit(counted, trial.x, trial.y, p0)
    seconds = time.perf_counter() - started
    left = np.inf if values is None else np.mean((trial.curve(trial.x, *values) - trial.y) ** 2)
    return Outcome(left * trial.y.size <= trial.target, left < UNEXPLAINED * trial.y.var(), calls, seconds)


def report(title: str, models: dict[str, Model], seeds: range, factor: float) -> None:
    pairs = []
    missed: Counter[str] = Counter()
    for name, model in models.items():
        for seed in seeds:
            trial = Trial(name, model, seed, bounded=False)
            p0 = model.truth * factor ** stream("guess", name, seed).uniform(-1, 1, len(model.truth))
            pairs.append([attempt(each, trial, p0) for each in (tunnelbench.curve_fit, scipy.optimize.curve_fit)])
            missed[name] += not pairs[-1][0].solved
    ours, theirs = (sum(each.solved for each in column) for column in zip(*pairs, strict=True))
    print(f"{title}, p0 within a factor of {factor}: of {len(pairs)} we solve {ours}, and SciPy {theirs}")
    for label, explains in (("explains the data", True), ("does not", False)):
        if chosen := [(our, their) for our, their in pairs if their.explains == explains]:
            calls = [our.calls / their.calls for our, their in chosen]
            seconds = statistics.median(our.seconds / their.seconds for our, their in chosen)
            print(
                f"  {len(chosen)} where SciPy's fit {label}: {statistics.median(calls):.1f} times its calls in the "
                f"median, at most {max(calls):.1f}; {seconds:.1f} times its time in the median"
            )
    print(f"  We missed {dict(+missed)}", flush=True)


def report_noise(models: dict[str, Model], seeds: range) -> None:
    """The data are noise around the curve's mean, as from an inactive compound."""
    calls = []
    for name, model in models.items():
        for seed in seeds:
            trial = Trial(name, model, seed, bounded=False)
            trial.y = stream("noise", name, seed).normal(trial.y.mean(), model.noise * trial.y.std(), trial.y.size)
            calls.append(attempt(tunnelbench.curve_fit, trial, np.array(model.truth)).calls)
    print(f"Only noise, {len(calls)} fits: a median of {statistics.median(calls):,.0f} calls, at most {max(calls):,}")


def main() -> None:
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["tuned"]:
        sets, short, seeds = {"Tuned on": TUNED}, SHORT_TUNED, TUNING_SEEDS
    else:
        sets, short, seeds = {"Held out": HELD_OUT}, SHORT_HELD_OUT, PUBLISHED_SEEDS
    for title, models in (sets | {"8 to 20 rows": short}).items():
        for factor in (GOOD, ROUGH):
            report(title, models, seeds, factor)
    report_noise(short, seeds[:NOISE_SETS])


if __name__ == "__main__":
    main()
