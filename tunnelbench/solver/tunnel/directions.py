"""The directions of Step 2: the paper's formula (4.1), three sets that its printed steps follow, and the axes."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.settings import DriverSettings

# The coordinates of all directions together. This bounds memory.
MAX_K_TIMES_N = 5_000_000


def spherical(n: int, K: int) -> Array:
    """The distinct directions of (4.1) for the least κ with κⁿ⁻¹ ≥ K, thinned evenly to at most K."""
    if n == 1:
        return np.array([[1.0], [-1.0]])[:K]
    kappa = max(2, int(K ** (1 / (n - 1))))
    while kappa ** (n - 1) < K:
        kappa += 1
    theta = 2 * np.pi * np.arange(kappa) / kappa
    grid = np.column_stack([np.sin(theta), np.cos(theta)])
    phi = np.pi * np.arange(1, kappa) / kappa
    for width in range(3, n + 1):
        # At φ = 0 and π all later angles give the same direction, so each pole is listed once.
        pole = np.eye(1, width)
        rings = [np.column_stack([np.full(len(grid), np.cos(angle)), np.sin(angle) * grid]) for angle in phi]
        grid = np.vstack([pole, *rings, -pole])
    if len(grid) > K:
        grid = grid[np.arange(K) * len(grid) // K]
    # cos(π/2) is not 0 in floating point, and a ray along a face of the box must not leave it.
    grid[np.abs(grid) < 1e-15] = 0
    return grid


def lattice(n: int, K: int) -> Array:
    """At most K vectors of {−1, 0, 1}ⁿ, in lexicographic order.

    When K is too small for all, the axes are kept first, then the full diagonals, then the rest by
    their number of non-zero signs.
    """
    signs = np.fromiter(itertools.islice(_signs_by_priority(n), K), dtype=np.dtype((np.int8, (n,))))
    return signs[np.lexsort(signs.T[::-1])].astype(float)


def _signs_by_priority(n: int) -> Iterator[list[int]]:
    for count in dict.fromkeys([1, n, *range(2, n)]):
        for axes in itertools.combinations(range(n), count):
            for rest in itertools.product((1, -1), repeat=count - 1):
                signs = [0] * n
                for axis, sign in zip(axes, (1, *rest), strict=True):
                    signs[axis] = sign
                yield signs
                yield [-sign for sign in signs]


def circle(n: int, K: int) -> Array:
    """K unit vectors in the plane, counter-clockwise from the first axis."""
    return spherical(2, K)[:, ::-1]


def grid(n: int, K: int) -> Array:
    """The nodes of a grid on [−1, 1]ⁿ, in lexicographic order. Of those on one ray, only the first is kept."""
    cells = grid_cells(n, K)
    nodes = 2 * np.indices((cells + 1,) * n).reshape(n, -1).T - cells
    nodes = nodes[nodes.any(axis=1)]
    _, first = np.unique(nodes // np.gcd.reduce(nodes, axis=1, keepdims=True), axis=0, return_index=True)
    return nodes[np.sort(first)] / cells


def grid_cells(n: int, K: int) -> int:
    """The cells along each axis: as many as make at most K in all. K = 400 gives 20 in two dimensions."""
    cells = math.ceil(K ** (1 / n))
    return cells if cells**n <= K else cells - 1


def axes(n: int, K: int) -> Array:
    """Up and then down each axis in turn, whatever K is."""
    return np.kron(np.eye(n), [[1], [-1]]) + 0.0


def lengths_of(vectors: Array) -> Array:
    """Unit vectors get exactly 1, so that dividing by it leaves their last digits alone."""
    lengths = np.linalg.norm(vectors, axis=1)
    return np.where(np.abs(lengths - 1) < 1e-12, 1, lengths)


DIRECTION_SETS = {"spherical": spherical, "lattice": lattice, "circle": circle, "grid": grid, "axes": axes}


def check_directions(settings: DriverSettings, n: int) -> None:
    """Raises ValueError if there is no such set in `n` dimensions, or it is too large."""
    K = settings.K
    if K * n > MAX_K_TIMES_N:
        raise ValueError(f"K must be at most {MAX_K_TIMES_N // n:,} in {n} dimensions, not {K:,}")
    if settings.directions == "circle" and n not in (0, 2):
        raise ValueError(f"directions: circle needs two free variables, not {n}; use spherical or lattice")
    if settings.directions == "grid" and n and n * (grid_cells(n, K) + 1) ** n > MAX_K_TIMES_N:
        raise ValueError(f"directions: grid has too many nodes in {n} dimensions; use spherical or lattice")
