"""One long run of success-history differential evolution with a shrinking population, and a descent after it.

It follows L-SHADE (Tanabe and Fukunaga, 2014), with the schedules of jSO (Brest, Maučec and Bošković, 2017) and the
rank-based choice of L-SHADE-RSP (Stanovov, Akhmedova and Semenkin, 2018). The symbols F and CR are theirs.
"""

import math

import numpy as np

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.box import Array

# A population needs a large budget to pay, and with less, descents do better. These are evaluations per variable.
ROUGH_BUDGET = 1000  # On a rough landscape, where descents get stuck.
ANY_BUDGET = 2500
LEAST_ROUGHNESS = 0.2  # From this measure of roughness on, the smaller budget will do.

# The population runs without a break, since its parameters follow a schedule. These are fractions of the budget.
EARLIEST = 0.12  # Before this, the other moves get their chance to solve the problem cheaply.
LATEST = 0.5  # After this, too little is left to begin.
END = 0.92  # The rest is for the descent and the polish.
# It runs once more if a resumed run has this many times the budget, since the first run was then a small one.
AGAIN_AT = 2

# The population shrinks linearly, as in L-SHADE. Its first size grows with the variables and with the evaluations.
SIZE_FACTOR = 0.25  # Times the square root of their product.
SIZE_LIMITS = (16, 400)
LAST_SIZE = 4  # L-SHADE's: the least from which a mutant can be made.

# This many of the lowest minima join it half way. Any sooner, they would draw it in before it has explored the box.
JOINING = 0.5
JOINERS = 3

# It has converged when its values differ by this fraction.
CONVERGED = 1e-9
# The least first step of the descent, as a fraction of the box.
LEAST_STEP = 1e-6

# F and CR are drawn around means from a history of what worked.
HISTORY = 6  # Five entries that learn, and a fixed one. In jSO's paper there are five in all.
FIRST_F = 0.5  # As in L-SHADE.
FIRST_CR = 0.8  # As in jSO.
FIXED_MEAN = 0.9  # As in jSO: the last entry keeps large values of both in play.
SPREAD = 0.1  # Of the draws around a mean, as in both.
# From jSO: the fraction of the population that leads, at the start. It falls to half of that.
LEADING = 0.25
# From jSO. Each key is a fraction of the run, and its value holds until then.
LEAST_CR = {0.25: 0.7, 0.5: 0.6, math.inf: 0.0}
MOST_F = {0.6: 0.7, math.inf: 1.0}
LEADER_WEIGHT = {0.2: 0.7, 0.4: 0.8, math.inf: 1.2}
# A gain from an undefined point is infinite, and is weighted as this.
MOST_GAIN = 1e150


class Population:
    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._last_budget = 0.0

    @property
    def _budget(self) -> float:
        return max(1, self._land.evaluator.remaining + self._land.age)

    def weight(self) -> float:
        land = self._land
        needed = ROUGH_BUDGET if land.traits.roughness > LEAST_ROUGHNESS else ANY_BUDGET
        due = EARLIEST <= land.age / self._budget < LATEST and self._budget >= needed * land.space.n
        return math.inf if due and land.minima and self._budget >= AGAIN_AT * self._last_budget else 0

    def take_turn(self) -> bool:
        land = self._land
        self._last_budget = self._budget
        start = land.age
        length = END * self._budget - land.age
        first_size = int(np.clip(SIZE_FACTOR * math.sqrt(land.space.n * length), *SIZE_LIMITS))
        evolution = DifferentialEvolution(land, first_size)
        joined = False
        while (progress := (land.age - start) / length) < 1:
            if progress >= JOINING and not joined:
                evolution.admit(land.minima.points[:JOINERS], land.minima.values[:JOINERS])
                joined = True
            evolution.keep_best(round(first_size + (LAST_SIZE - first_size) * progress))
            lowest, highest = evolution.values[[0, -1]]
            if joined and highest - lowest <= CONVERGED * abs(lowest) + land.noise.margin(lowest):
                break
            evolution.step(progress)
        evolution.keep_best(LAST_SIZE)
        scale = np.maximum(evolution.points.std(axis=0), LEAST_STEP * land.space.width)
        return land.descend(evolution.points[0], float(evolution.values[0]), np.fmin(scale, land.space.width))


class SuccessHistory:
    """The means around which F and CR are drawn."""

    def __init__(self) -> None:
        self.mean_f = np.append(np.full(HISTORY - 1, FIRST_F), FIXED_MEAN)
        self.mean_cr = np.append(np.full(HISTORY - 1, FIRST_CR), FIXED_MEAN)
        self._slot = 0

    def learn(self, f: Array, cr: Array, gains: Array) -> None:
        """Move the next entry half way to the Lehmer mean Σ w·v² / Σ w·v of the values v that gained w."""
        weights = gains / gains.max()
        for means, worked in ((self.mean_f, f), (self.mean_cr, cr)):
            means[self._slot] = (means[self._slot] + weights @ worked**2 / (weights @ worked or 1)) / 2
        self._slot = (self._slot + 1) % (HISTORY - 1)


class DifferentialEvolution:
    def __init__(self, land: Landscape, size: int) -> None:
        self._land = land
        self.points = land.space.from_unit_cube(land.rng.random((size, land.space.n)))
        self.values = land.evaluator.values(self.points)
        # Parents that were replaced. Differences to them keep the population's old directions alive.
        self._archive = self.points[:0]
        self.history = SuccessHistory()

    def admit(self, points: Array, values: Array) -> None:
        self.points = np.concatenate([self.points, points])
        self.values = np.concatenate([self.values, values])

    def keep_best(self, size: int) -> None:
        """Keep this many of the lowest members, sorted with the lowest first."""
        order = self.values.argsort(kind="stable")[:size]
        self.points = self.points[order]
        self.values = self.values[order]

    def step(self, progress: float) -> None:
        """One generation of a sorted population."""
        rng = self._land.rng
        size, n = self.points.shape
        slots = rng.integers(HISTORY, size=size)
        cr = np.clip(rng.normal(self.history.mean_cr[slots], SPREAD), _at(LEAST_CR, progress), 1)
        # A Cauchy distribution, cut off at 0.
        mean_f = self.history.mean_f[slots]
        angles = rng.uniform(np.arctan(-mean_f / SPREAD), np.pi / 2)
        f = np.minimum(mean_f + SPREAD * np.tan(angles), _at(MOST_F, progress))
        crossed = rng.random((size, n)) < cr[:, None]
        crossed[np.arange(size), rng.integers(n, size=size)] = True
        trials = np.where(crossed, self._mutants(f, progress), self.points)
        values = self._land.evaluator.values(trials)
        if (won := values < self.values).any():
            self.history.learn(f[won], cr[won], np.minimum(self.values[won] - values[won], MOST_GAIN))
            self._archive = rng.permutation(np.concatenate([self._archive, self.points[won]]))[:size]
        kept = values <= self.values
        self.points[kept] = trials[kept]
        self.values[kept] = values[kept]

    def _mutants(self, f: Array, progress: float) -> Array:
        """The rule current-to-pbest/1. A coordinate that leaves the box goes half way to its bound instead."""
        rng = self._land.rng
        points = self.points
        size = len(self.points)
        leaders = rng.integers(max(2, round(size * LEADING * (1 - progress / 2))), size=size)
        # The chance of being chosen falls linearly with the rank.
        heads = (size * (1 - np.sqrt(1 - rng.random(size)))).astype(int)
        pool = np.concatenate([points, self._archive])
        tails = (heads + rng.integers(1, len(pool), size)) % len(pool)
        steps = _at(LEADER_WEIGHT, progress) * (points[leaders] - points) + points[heads] - pool[tails]
        mutants = points + f[:, None] * steps
        inside = self._land.space.clip(mutants)
        return np.where(inside == mutants, mutants, inside / 2 + points / 2)


def _at(schedule: dict[float, float], progress: float) -> float:
    return next(value for until, value in schedule.items() if progress < until)
