"""Step 3: the search along rays from x*."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.paper.settings import PaperSettings
from tunnelbench.solver.tunnel import tunnel

# Coordinates in one batch: small enough to stay in the processor's cache.
CHUNK_SIZE = 60_000
# Profiles kept for the halvings of r; this bounds memory whatever K is.
KEPT_RAYS = 32


@dataclass(frozen=True)
class Profiles:
    """f sampled along some rays: a ray per row, with x* in column 0 and the boundary in the last."""

    directions: Array
    distances: Array
    heights: Array

    def select(self, rays: np.ndarray) -> "Profiles":
        return Profiles(self.directions[rays], self.distances[rays], self.heights[rays])

    def joined(self, other: "Profiles") -> "Profiles":
        return Profiles(
            np.vstack([self.directions, other.directions]),
            np.vstack([self.distances, other.distances]),
            np.vstack([self.heights, other.heights]),
        )

    def past_first_ridge(self) -> np.ndarray:
        """Marks the samples, from column 1 on, that lie outside the well of x*."""
        return np.logical_or.accumulate(self.heights[:, 1:] < self.heights[:, :-1], axis=1)


class RaySearch:
    """The rays from one minimizer x*. f along a ray depends on neither r nor q, so each is sampled once."""

    def __init__(self, gate: Gate, x_star: Array, f_star: float, settings: PaperSettings) -> None:
        self._gate, self._x_star, self._f_star, self._settings = gate, x_star, f_star, settings
        columns = settings.ray_points + 1
        self._kept = Profiles(np.empty((0, x_star.size)), np.empty((0, columns)), np.empty((0, columns)))
        self._promise = np.empty(0)
        self._tried: list[Array] = []
        # Whether f falls from x* at once along some ray, as it does from a saddle.
        self.falls_at_once = False

    def first_lower_point(self, directions: Array, r: float) -> Array | None:
        """The minimizer of T on the first ray that dips more than ε⁰ below f(x*), if any does."""
        most_rays = max(1, CHUNK_SIZE // (self._settings.ray_points * self._x_star.size))
        done = 0
        while done < len(directions):
            # Batches start small, since the rays after the first lower one are wasted.
            count = min(done // 4 + 1, most_rays)
            profiles = self._sample(directions[done : done + count])
            done += count
            self.falls_at_once |= bool((profiles.heights[:, 1] < -self._settings.epsilon0).any())
            lower = np.flatnonzero(profiles.heights.min(axis=1) < -self._settings.epsilon0)
            if lower.size:
                return self._landing(profiles, int(lower[0]), r)
            self._keep_most_promising(profiles)
        return None

    def next_tunnel_minimizer(self, r: float) -> Array | None:
        """The lowest untried minimizer of T along the kept rays. It lies above f(x*), in another basin."""
        kept = self._kept
        T = tunnel(kept.heights, kept.distances, r, self._settings.q)
        falling = T[:, 1:] < T[:, :-1]
        # Step 3 asks for dᵀ∇T = 0, so the end of a ray along which T still falls does not count.
        rays, samples = np.nonzero(falling[:, :-1] & ~falling[:, 1:] & kept.past_first_ridge()[:, :-1])
        order = np.argsort(kept.heights[rays, samples + 1], kind="stable")
        rays, samples = rays[order], samples[order] + 1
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

    def _sample(self, directions: Array) -> Profiles:
        frame, x_star = self._gate.frame, self._x_star
        room = np.where(directions > 0, frame.upper - x_star, x_star - frame.lower)
        lengths = np.where(directions == 0, np.inf, room / np.abs(directions)).min(axis=1)
        directions, lengths = directions[lengths > 0], lengths[lengths > 0]
        distances = np.outer(lengths, np.arange(self._settings.ray_points + 1) / self._settings.ray_points)
        # Built variable by variable, the layout that a vectorized objective reads fastest.
        points = np.ascontiguousarray(directions.T)[:, :, None] * distances[:, 1:]
        points += x_star[:, None, None]
        values = self._gate.values(points.reshape(x_star.size, -1).T).reshape(distances[:, 1:].shape)
        heights = np.zeros_like(distances)
        # Where f(x*) itself is not finite, inf − inf must still read as "no lower".
        heights[:, 1:] = np.where(values == np.inf, np.inf, values - self._f_star)
        return Profiles(directions, distances, heights)

    def _keep_most_promising(self, profiles: Profiles) -> None:
        promise = np.where(profiles.past_first_ridge(), profiles.heights[:, 1:], np.inf).min(axis=1)
        better = promise < (self._promise[-1] if len(self._promise) == KEPT_RAYS else np.inf)
        if better.any():
            promise = np.concatenate([self._promise, promise[better]])
            best = np.argsort(promise, kind="stable")[:KEPT_RAYS]
            self._kept, self._promise = self._kept.joined(profiles.select(better)).select(best), promise[best]

    def _landing(self, profiles: Profiles, ray: int, r: float) -> Array:
        """Follow a dip until f stops falling or reaches f(x*) − r, where T is zero (Property 2.2)."""
        direction, distances, heights = (
            profiles.directions[ray],
            profiles.distances[ray],
            profiles.heights[ray],
        )
        sample = int(np.argmax(heights < -self._settings.epsilon0))
        while heights[sample] > -r and sample + 1 < len(heights) and heights[sample + 1] < heights[sample]:
            sample += 1
        near, far = distances[sample - 1 : sample + 1]
        ends = {near: heights[sample - 1] + r, far: heights[sample] + r}
        if not -np.inf < ends[far] < 0 < ends[near] < np.inf:
            return self._x_star + far * direction

        def above_level(distance: float) -> float:
            if distance in ends:
                return ends[distance]
            return self._gate.value(self._x_star + distance * direction) - self._f_star + r

        return self._x_star + brentq(above_level, near, far, xtol=1e-6 * (far - near), disp=False) * direction
