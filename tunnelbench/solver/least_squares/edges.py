"""Parameters that have no slope, such as the edge of a step. They are searched among the positions of the data."""

from collections.abc import Callable, Sequence

import numpy as np

from tunnelbench.solver.box import Array, with_values
from tunnelbench.solver.least_squares.patterns import Axis
from tunnelbench.solver.least_squares.projection import Projection

# A move across a row must change the residuals this many times as much as a move between two rows, and its rounding.
JUMP = 1e3
# Moves of 1, 4, 16 and more rows are tried together.
STRIDE_RATIO = 4


def find_edges(projection: Projection, axes: Sequence[Axis], x: Array) -> dict[int, Array]:
    """The places that each edge may take, by its index. There is one in each gap between two rows."""
    edges = {}
    for index, (value, low, high) in enumerate(zip(x, projection.lower, projection.upper, strict=True)):
        for axis in axes:
            if not axis.positions[0] <= value <= axis.positions[-1]:
                continue
            places = axis.midpoints[(low <= axis.midpoints) & (axis.midpoints <= high)]
            if places.size < 2:
                continue
            gap = int(np.abs(places - value).argmin())
            if _jumps(projection, x, index, axis, places[[gap, gap - 1 if gap else 1]]):
                edges[index] = places
                break
    return edges


def _jumps(projection: Projection, x: Array, index: int, axis: Axis, places: Array) -> bool:
    """Whether the residuals differ between these two neighbouring gaps, and are constant within each."""

    def at(*values: float) -> Array:
        return projection.residuals_of(with_values(x, index, values))

    nearer = places + np.sign(places[::-1] - places) * axis.gaps[np.searchsorted(axis.midpoints, places)] / 4
    here, within, across = at(places[0], nearer[0], places[1])
    most_change = np.linalg.norm(across - here) / JUMP - projection.squares.precision * projection.squares.size
    if not np.linalg.norm(within - here) < most_change < np.inf:
        return False
    # A linear parameter can undo a move until it meets its bound, so one flat gap is not enough.
    return bool(np.linalg.norm(at(nearer[1])[0] - across) < most_change)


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
        candidates = with_values(x, index, places[gaps])
        best = int(totals(candidates).argmin())
        x = candidates[best]
        if best:
            waiting = [index, *(other for other in edges if other != index)]
    return x
