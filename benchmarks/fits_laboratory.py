"""Fits as a laboratory makes them, beside SciPy's curve_fit: noisy data, plates, spectra and differential equations."""

import dataclasses
import statistics
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize
from fits_guessed import GOOD, attempt
from fits_solved import PUBLISHED_SEEDS, Trial
from real_models import HELD_OUT, SHORT_HELD_OUT, Model, integrates

import tunnelbench
from tunnelbench.seeding import stream
from tunnelbench.solver.box import Array

FITTERS = tunnelbench.curve_fit, scipy.optimize.curve_fit
NOISES = (0.02, 0.08, 0.15)
SEEDS = PUBLISHED_SEEDS[:5]
CURVES = 96
DOSES = np.repeat(1e-5 / 3.0 ** np.arange(8), 2)


def response(dose: Array, bottom: float, top: float, half: float, slope: float) -> Array:
    return bottom + (top - bottom) / (1 + (dose / half) ** slope)


def line(x: Array, height: float, centre: float, width: float, base: float) -> Array:
    return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + base


def report_cost(title: str, models: dict[str, Model], *, guessed: bool) -> None:
    """The calls are compared where SciPy's fit is right."""
    pairs = []
    for name, model in models.items():
        for seed in SEEDS:
            p0 = model.truth * GOOD ** stream("guess", name, seed).uniform(-1, 1, len(model.truth))
            trial = Trial(name, model, seed, bounded=False)
            pairs.append([attempt(each, trial, p0 if guessed else None) for each in FITTERS])
    ours, theirs = (sum(each.solved for each in column) for column in zip(*pairs, strict=True))
    ratio = statistics.median(our.calls / their.calls for our, their in pairs if their.solved)
    print(f"{title}: of {len(pairs)} we solve {ours} and SciPy {theirs}, for {ratio:.1f} times its calls", flush=True)


def complains(curve_fit: Callable[..., Any], y: Array) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            curve_fit(response, DOSES, y, [0, 100, 3e-7, 1])
        except RuntimeError:
            return True
    return any(each.category is scipy.optimize.OptimizeWarning for each in caught)


def report_plate() -> None:
    """Each compound has its own potency, slope and depth, and the noise is 2% to 15% of the control's signal."""
    more = 0
    for index in range(CURVES):
        rng = stream("plate", index)
        truth = rng.uniform(0, 40), rng.normal(100, 5), 10 ** rng.uniform(-8, -5.5), rng.uniform(0.7, 2)
        y = response(DOSES, *truth) + rng.normal(0, rng.uniform(2, 15), DOSES.size)
        more += [complains(each, y) for each in FITTERS] == [True, False]
    print(f"A plate of {CURVES} curves: {more} warn where SciPy does not", flush=True)


def report_neighbours() -> None:
    """p0 is on the lower of two lines, off by up to its width."""
    x = np.linspace(500, 600, 200)
    kept = np.zeros(2, dtype=int)
    calls: list[int] = []

    def counted(x: Array, *values: float) -> Array:
        calls[-1] += 1
        return line(x, *values)

    for index in range(CURVES):
        rng = stream("spectrum", index)
        centre, width = rng.uniform(520, 540), rng.uniform(1.5, 4)
        y = line(x, 1, centre, width, 0.1) + line(x, rng.uniform(1.2, 4), centre + rng.uniform(25, 45), width, 0)
        y += rng.normal(0, 0.08, x.size)
        p0 = 1, centre + rng.uniform(-1, 1) * width, 2.5, 0
        calls.append(0)
        ours = tunnelbench.curve_fit(counted, x, y, p0, maxfev=10_000)[0]
        theirs = scipy.optimize.curve_fit(line, x, y, p0, maxfev=10_000)[0]
        kept += [abs(values[1] - centre) < width for values in (ours, theirs)]
    print(f"The chosen line of {CURVES} spectra: we keep {kept[0]}, and SciPy {kept[1]}")
    print(f"We make {statistics.median(calls):,.0f} calls in the median, and at most {max(calls):,}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    models = HELD_OUT | SHORT_HELD_OUT
    for noise in NOISES:
        noisy = {name: dataclasses.replace(model, noise=noise) for name, model in models.items()}
        report_cost(f"A good p0 and {noise:.0%} noise", noisy, guessed=True)
    for title, wanted in (("No p0, formulas", False), ("No p0, differential equations", True)):
        report_cost(title, {name: each for name, each in models.items() if integrates(each) == wanted}, guessed=False)
    report_plate()
    report_neighbours()


if __name__ == "__main__":
    main()
