"""Parameters that have no slope, such as the edge of a step. They are searched among the positions of the data."""

from collections.abc import Callable, Sequence

import numpy as np

from tunnelbench.solver.box import Array, ArrayFunction
from tunnelbench.solver.least_squares.patterns import Axis
from tunnelbench.solver.objective import Squares

# A move across a row must change the residuals this many times as much as a move between two rows, and its rounding.
JUMP = 1e3
# Moves of 1, 4, 16 and more rows are tried together.
STRIDE_RATIO = 4


def find_edges(
    residuals: ArrayFunction, x: Array, lower: Array, upper: Array, axes: Sequence[Axis], squares: Squares
) -> dict[int, Array]:
    """By the index of each such parameter, the places that it may take: one in each gap between two rows.

    `residuals` takes points in rows.
    """
    edges = {}
    for index, value in enumerate(x):
        for axis in axes:
            if not axis.positions[0] <= value <= axis.positions[-1]:
                continue
            places = axis.midpoints[(lower[index] <= axis.midpoints) & (axis.midpoints <= upper[index])]
            if places.size < 2:
                continue
            gap = int(np.abs(places - value).argmin())
            points = np.tile(x, (3, 1))
            across = places[gap - 1 if gap else 1]
            within = places[gap] + np.sign(across - places[gap]) * axis.gaps[axis.midpoints == places[gap]][0] / 4
            points[:, index] = places[gap], within, across
            here, *moved = residuals(points)
            small, large = np.linalg.norm(moved - here, axis=1)
            if JUMP * (small + squares.precision * squares.size) < large < np.inf:
                edges[index] = places
                break
    return edges


def move_edges(totals: Callable[[Array], Array], x: Array, edges: dict[int, Array]) -> Array:
    """Each edge in turn goes to a lower gap, near or far, until none has one."""
    x = x.copy()
    waiting = list(edges)
    while waiting:
        index = waiting.pop(0)
        places = edges[index]
        gap = int(np.abs(places - x[index]).argmin())
        strides = STRIDE_RATIO ** np.arange(1 + int(np.log(places.size) / np.log(STRIDE_RATIO)))
        # The present gap comes first, so that it wins a tie.
        gaps = list(dict.fromkeys(np.clip(gap + np.concatenate([[0], strides, -strides]), 0, places.size - 1)))
        candidates = np.tile(x, (len(gaps), 1))
        candidates[:, index] = places[gaps]
        best = int(totals(candidates).argmin())
        x = candidates[best]
        if best:
            waiting = [index, *(other for other in edges if other != index)]
    return x
