"""The feasible box, and the coordinates in which a method sees it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]

MAX_DIMENSION = 1000


class Box:
    """The closed box of the caller's variables."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower: Array = np.array(lower, dtype=float)
        self.upper: Array = np.array(upper, dtype=float)
        if not 1 <= self.n <= MAX_DIMENSION:
            raise ValueError(f"the dimension must be between 1 and {MAX_DIMENSION}, not {self.n}")
        for index, (low, high) in enumerate(self.pairs(), 1):
            if not np.isfinite(high - low):
                raise ValueError(f"the bounds of x{index} must be finite, not [{low:g}, {high:g}]")
            if low > high:
                raise ValueError(f"the bounds of x{index} are reversed: {low:g} is above {high:g}")

    @classmethod
    def from_bounds(cls, bounds: Any, n: int | None = None) -> "Box":
        """Read (low, high) pairs or SciPy's `Bounds`, whose scalar limits stand for all `n` variables."""
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            lower, upper = np.broadcast_arrays(np.ravel(bounds.lb), np.ravel(bounds.ub))
            repeats = n if n and lower.size == 1 else 1
            return cls(lower.repeat(repeats), upper.repeat(repeats))
        try:
            pairs = np.array(bounds, dtype=float)
        except (TypeError, ValueError):
            pairs = np.empty(0)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise ValueError("bounds must hold one (low, high) pair per variable, such as [(-5, 5), (0, 1)]")
        return cls(pairs[:, 0], pairs[:, 1])

    @property
    def n(self) -> int:
        return self.lower.size

    def pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def at(self, shares: Array | float) -> Array:
        """The point that lies these shares of the way from each lower bound to the upper."""
        return np.clip(self.lower + shares * (self.upper - self.lower), self.lower, self.upper)

    def checked_point(self, x0: ArrayLike, name: str = "x0") -> Array:
        start = np.atleast_1d(np.array(x0, dtype=float))
        if start.shape != (self.n,):
            found = start.size if start.ndim == 1 else f"shape {start.shape}"
            raise ValueError(f"{name} needs one coordinate per variable: {self.n}, not {found}")
        for index, (value, (low, high)) in enumerate(zip(start, self.pairs(), strict=True), 1):
            if not low <= value <= high:
                raise ValueError(f"{name} is outside the box: x{index} = {value:g} is not in [{low:g}, {high:g}]")
        return start


class Frame:
    """A method's view of a box: its free variables, as they are or scaled to the unit cube."""

    def __init__(self, box: Box, *, unit_cube: bool, x0: Array | None = None) -> None:
        self._box = box
        self._free = box.lower < box.upper
        self._low, self._high = box.lower[self._free], box.upper[self._free]
        self._unit_cube = unit_cube
        self.n = self._low.size
        self._all_free = self.n == box.n
        # Rounded up, so that coordinate 1 reaches the upper bound and is then clipped to it exactly.
        self._width = np.nextafter(self._high - self._low, np.inf)
        self.lower: Array = np.zeros(self.n) if unit_cube else self._low
        self.upper: Array = np.ones(self.n) if unit_cube else self._high
        self._start = None if x0 is None else (self.from_caller(x0), x0[self._free])

    def to_caller(self, points: Array) -> Array:
        """A new array of the caller's variables, always inside the box. Points lie along the last axis."""
        if self._unit_cube:
            scaled = points * self._width + self._low
            if self._start is not None:
                # Scaling there and back would round the caller's x0.
                np.copyto(scaled, self._start[1], where=points == self._start[0])
            points = scaled
        inside = np.fmax(points, self._low)
        np.fmin(inside, self._high, out=inside)
        if self._all_free:
            return inside
        full = np.tile(self._box.lower, (*inside.shape[:-1], 1))
        full[..., self._free] = inside
        return full

    def from_caller(self, x: Array) -> Array:
        free = x[self._free]
        return (free - self._low) / (self._high - self._low) if self._unit_cube else free

    def gradient_from_caller(self, gradient: Array) -> Array:
        if gradient.shape != (self._box.n,):
            raise ValueError(f"the gradient must have shape ({self._box.n},), not {gradient.shape}")
        return gradient[self._free] * self._width if self._unit_cube else gradient[self._free]
