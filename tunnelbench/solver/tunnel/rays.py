"""Steps 3, 5 and 6 as the printed rows show them: the search along rays from x*."""

import bisect
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.recorder import Parameters
from tunnelbench.solver.tunnel.continuation import MOST_MULTIPLES, continuation
from tunnelbench.solver.tunnel.directions import lengths_of
from tunnelbench.solver.tunnel.escape import Escape, Start
from tunnelbench.solver.tunnel.function import tunnel
from tunnelbench.solver.tunnel.settings import PaperSettings

# Coordinates in one batch: small enough to stay in the processor's cache.
CHUNK_SIZE = 60_000
# Profiles kept for the halvings of r; this bounds memory whatever K is.
KEPT_RAYS = 32


class RayEscape(Escape):
    """The escape that reproduces the printed rows. It turns to T only when no ray has a lower point."""

    # The printed steps begin where a loose descent ended.
    needs_exact_minimizer = False

    def __init__(self, evaluator: Evaluator, settings: PaperSettings, *, control: bool = False) -> None:
        """With `control`, −d takes the place of T."""
        super().__init__(evaluator, {"q": settings.q, "r": settings.r})
        self._settings = settings
        self._control = control
        # The paper's ε is always r/2, so only r is kept. It stays halved for the rest of the run.
        self._r_values = settings.halvings()
        self._just_continued = False
        self._rays = RaySearch(evaluator, evaluator.best_point, np.inf, settings)

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        settings = self._settings
        # Where the last descent stopped early, the authors give the rest of it one row of its own.
        if settings.ray_step and not self._just_continued:
            x = continuation(self._evaluator, x_star, f_star, directions, settings.ray_step, self._r_values[0])
            if x is not None:
                self._just_continued = True
                yield Start(x, is_lower=True, tight=True)
        self._just_continued = False
        self._rays = RaySearch(self._evaluator, x_star, f_star, settings)
        x = self._rays.first_lower_point(directions, self._r_values[0], partial(self._test, x_star))
        if x is not None:
            yield Start(x, is_lower=True)
        while True:
            x = self._rays.next_minimizer(partial(self._tunnel, self.parameters))
            end = np.array([x_star if x is None else x])
            self.tally.properties["no_trap"].count(x is not None, end, x_star, self.parameters, self._evaluator.frame)
            if x is not None:
                yield Start(x)
            if len(self._r_values) == 1:  # Step 6
                return
            del self._r_values[0]  # Step 5
            self.parameters = {"q": settings.q, "r": self._r_values[0]}

    def _test(self, x_star: Array, rays: "Profiles") -> None:
        """Whether T falls from x* to the first sample of each ray."""
        usable = (rays.distances[:, 1] > 0) & (rays.heights[:, 1] >= 0) & (rays.heights[:, 1] < np.inf)
        T = self._tunnel(self.parameters, rays.heights[usable, :2], rays.distances[usable, :2])
        points = x_star + rays.distances[usable, 1:2] * rays.directions[usable]
        frame = self._evaluator.frame
        self.tally.properties["maximizer"].count(T[:, 1] >= T[:, 0], points, x_star, self.parameters, frame)

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        return self._tunnel(parameters, values - f_star, np.linalg.norm(points - x_star, axis=1))

    def _tunnel(self, parameters: Parameters, heights: Array, distances: Array) -> Array:
        return -distances if self._control else tunnel(heights, distances, **parameters)

    def conclusion(self, directions: int) -> str:
        searched = (
            f"No lower point was found along {directions:,} directions, "
            f"with r halved down to epsilon0 = {self._settings.epsilon0:g}."
        )
        if too_short := self._rays.too_short:
            return f"{searched} {too_short:,} of them end within one ray_step, and were not searched."
        return searched

    def failure_reason(self) -> str:
        if self._rays.sampled:
            return ""
        if self._rays.too_short:
            return f"No ray was searched, since all are shorter than ray_step = {self._settings.ray_step:g}. Lower it."
        return "No ray was searched, since every direction leaves the box at once. Raise K."


class Profiles(NamedTuple):
    """f sampled along some rays: a ray per row, with x* in column 0 and the boundary in the last."""

    directions: Array
    distances: Array
    heights: Array
    # The distance between the points at which a step may end; 0 where it may end anywhere.
    spacings: Array

    def select(self, rays: np.ndarray) -> "Profiles":
        return Profiles(*(field[rays] for field in self))

    def joined(self, other: "Profiles") -> "Profiles":
        return Profiles(*map(np.concatenate, zip(self, other, strict=True)))

    def past_first_ridge(self) -> np.ndarray:
        """Marks the samples, from column 1 on, that lie outside the well of x*."""
        return np.logical_or.accumulate(self.heights[:, 1:] < self.heights[:, :-1], axis=1)


class RaySearch:
    """The rays from one minimizer x*. f along a ray depends on neither r nor q, so each is sampled once."""

    def __init__(self, evaluator: Evaluator, x_star: Array, f_star: float, settings: PaperSettings) -> None:
        self._evaluator = evaluator
        self._x_star = x_star
        self._f_star = f_star
        self._settings = settings
        no_rays = np.empty((0, settings.ray_points + 1))
        self._kept = Profiles(np.empty((0, x_star.size)), no_rays, no_rays, np.empty(0))
        self._lowest_heights = np.empty(0)
        self._tried: list[Array] = []
        # The rays on which f has been evaluated, and those that end before the first multiple of `ray_step`.
        self.sampled = self.too_short = 0

    def first_lower_point(
        self, directions: Array, r: float, on_rays: Callable[[Profiles], object] = lambda rays: None
    ) -> Array | None:
        """The end of the step on the first ray that reaches the `drop`, or failing that, dips ε⁰ below f(x*)."""
        most_rays = max(1, CHUNK_SIZE // (self._settings.ray_points * self._x_star.size))
        depth = self._settings.depth(self._f_star)
        first_lower = None
        done = 0
        while done < len(directions):
            # Batches start small, since the rays after the first lower one are wasted.
            count = min(done // 4 + 1, most_rays)
            profiles = self._sample(directions[done : done + count])
            on_rays(profiles)
            done += count
            lowest = profiles.heights.min(axis=1)
            if depth and (deep := np.flatnonzero(lowest < -depth)).size:
                ray = profiles.select(deep[:1])
                return self._landing(ray, int(np.argmax(ray.heights[0] < -depth)), depth)
            if first_lower is None and (lower := np.flatnonzero(lowest < -self._settings.epsilon0)).size:
                first_lower = profiles.select(lower[:1])
            if first_lower and not depth:
                break
            self._keep_lowest_rays(profiles)
        if first_lower is None:
            return None
        return self._landing(first_lower, end_of_dip(first_lower.heights[0], r, self._settings.epsilon0), r)

    def next_minimizer(self, tunnel_function: Callable[[Array, Array], Array]) -> Array | None:
        """The lowest untried minimizer of T(f − f(x*), d) on the kept rays. It lies above f(x*), in another basin."""
        kept = self._kept
        T = tunnel_function(kept.heights, kept.distances)
        falling = T[:, 1:] < T[:, :-1]
        # Step 3 asks for dᵀ∇T = 0, so the end of a ray along which T still falls does not count.
        rays, samples = np.nonzero(falling[:, :-1] & ~falling[:, 1:] & kept.past_first_ridge()[:, :-1])
        order = np.argsort(kept.heights[rays, samples + 1], kind="stable")
        rays = rays[order]
        samples = samples[order] + 1
        points = self._x_star + kept.distances[rays, samples, None] * kept.directions[rays]
        untried = np.ones(len(points), dtype=bool)
        for earlier in self._tried:
            # Neighbouring rays cross the same basin; a tenth of the way from x* counts as the same place.
            reach = np.linalg.norm(earlier - self._x_star) / 10
            untried &= np.linalg.norm(points - earlier, axis=1) > reach
        if not untried.any():
            return None
        self._tried.append(points[untried.argmax()])
        return self._tried[-1]

    def _sample(self, vectors: Array) -> Profiles:
        x_star = self._x_star
        settings = self._settings
        sizes = lengths_of(vectors)
        directions = vectors / sizes[:, None]
        lengths = self._evaluator.frame.room(x_star, directions)
        inward = lengths > 0
        directions = directions[inward]
        spacings = (settings.ray_step or 0) * sizes[inward]
        distances = np.outer(lengths[inward], np.arange(settings.ray_points + 1) / settings.ray_points)
        if settings.ray_step:
            distances = np.floor(distances / spacings[:, None]) * spacings[:, None]
        # Built variable by variable, the layout that a vectorized objective reads fastest.
        points = np.ascontiguousarray(directions.T)[:, :, None] * distances[:, 1:]
        points += x_star[:, None, None]
        points = points.reshape(x_star.size, -1)
        values = np.full(distances.shape, self._f_star)
        # A ray with few multiples of `ray_step` repeats them, and each is evaluated once.
        new = distances > 0
        new[:, 1:] = distances[:, 1:] > distances[:, :-1]
        sampled = int(new.any(axis=1).sum())
        self.sampled += sampled
        self.too_short += len(new) - sampled
        if new[:, 1:].all():
            values[:, 1:] = self._evaluator.values(points.T).reshape(-1, settings.ray_points)
        else:
            values[new] = self._evaluator.values(points.T[new[:, 1:].ravel()])
            values = np.take_along_axis(values, np.maximum.accumulate(new * np.arange(new.shape[1]), axis=1), axis=1)
        # Where f(x*) itself is not finite, inf − inf must still read as "no lower".
        heights = np.where(values == np.inf, np.inf, values - self._f_star)
        heights[:, 0] = 0
        return Profiles(directions, distances, heights, spacings)

    def _keep_lowest_rays(self, profiles: Profiles) -> None:
        lowest = np.where(profiles.past_first_ridge(), profiles.heights[:, 1:], np.inf).min(axis=1)
        better = lowest < (self._lowest_heights[-1] if len(self._lowest_heights) == KEPT_RAYS else np.inf)
        if better.any():
            lowest = np.concatenate([self._lowest_heights, lowest[better]])
            best = np.argsort(lowest, kind="stable")[:KEPT_RAYS]
            self._kept = self._kept.joined(profiles.select(better)).select(best)
            self._lowest_heights = lowest[best]

    def _landing(self, ray: Profiles, sample: int, depth: float) -> Array:
        """The point between this sample and the one before at which f passes f(x*) − depth; else the sample."""
        direction, distances, heights, spacing = (field[0] for field in ray)
        near, far = distances[sample - 1 : sample + 1]
        ends = {near: heights[sample - 1] + depth, far: heights[sample] + depth}

        def above_f_star(distance: float) -> float:
            if distance in ends:
                return ends[distance]
            return self._evaluator.value(self._x_star + distance * direction) - self._f_star + depth

        if spacing and ends[far] < 0:
            # Bisection finds the first multiple below f(x*) without evaluating them all.
            between = range(1, round(min((far - near) / spacing, MOST_MULTIPLES)))
            first = 1 + bisect.bisect(between, False, key=lambda count: above_f_star(near + count * spacing) < 0)
            far = near + first * spacing if first in between else far
        elif -np.inf < ends[far] < 0 < ends[near] < np.inf:
            far = brentq(above_f_star, near, far, xtol=1e-6 * (far - near), disp=False)
        return self._x_star + far * direction


def end_of_dip(heights: Array, r: float, epsilon0: float) -> int:
    """Follow a dip until f stops falling or reaches f(x*) − r, where T is zero (Property 2.2)."""
    sample = int(np.argmax(heights < -epsilon0))
    while heights[sample] > -r and sample + 1 < len(heights) and heights[sample + 1] < heights[sample]:
        sample += 1
    return sample
