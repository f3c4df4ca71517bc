"""The feasible box, and the coordinates in which a method sees it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]
ArrayFunction = Callable[[Array], Array]
# A point, and f there.
Evaluated = tuple[Array, float]
# The improvements of a run, each as the number of its evaluation and the value.
Trace = list[tuple[int, float]]
Rng = np.random.Generator
Seed = int | np.random.SeedSequence | np.random.BitGenerator | Rng | np.random.RandomState | None
# A constant that a problem's formula, function or command is given by name.
Parameter = int | float | list[float] | list[list[float]]

MAX_DIMENSION = 1000
AS_LOWER_AND_UPPER = "if you have (lower, upper), write scipy.optimize.Bounds(lower, upper)"
EPS = float(np.finfo(float).eps)


def as_generator(seed: Seed) -> Rng:
    # Before NumPy 2.2, default_rng does not take a RandomState.
    return np.random.default_rng(seed._bit_generator if isinstance(seed, np.random.RandomState) else seed)


def with_values(x: Array, where: int | np.ndarray, values: Array | Sequence[float]) -> Array:
    """A copy of x for each of the values, in rows, with that value in place of `x[where]`."""
    points = np.tile(x, (len(values), 1))
    points[:, where] = values
    return points


def refuse_ambiguous(pairs: Array, form: str, *, has_scipys_shape: bool = False) -> None:
    """Refuse two pairs that may well be (lower, upper). `form` writes their four ends so that no doubt is left."""
    # Equal lower bounds are far more common than a first variable that is fixed.
    is_doubtful = pairs.shape == (2, 2) and (has_scipys_shape or pairs[0, 0] == pairs[0, 1])
    if is_doubtful and (pairs[0] <= pairs[1]).all() and (pairs[0] < pairs[1]).any() and pairs[0, 1] != pairs[1, 0]:
        as_pairs, as_sides = (form.format(*each.ravel().tolist()) for each in (pairs, pairs.T))
        raise ValueError(
            f"these bounds can be read in two ways; write {as_pairs} for pairs, or {as_sides} for (lower, upper)"
        )


class Box:
    """The closed box of the caller's variables."""

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, names: list[str] | None = None, *, open_ended: bool = False
    ) -> None:
        """Only the search for a fit can work in a box that is `open_ended`, and so may have infinite bounds."""
        self.names = names
        self.lower: Array = np.array(lower, dtype=float)
        self.upper: Array = np.array(upper, dtype=float)
        self.n = self.lower.size
        if not 1 <= self.n <= MAX_DIMENSION:
            raise ValueError(f"the dimension must be between 1 and {MAX_DIMENSION}, not {self.n}")
        for label, (low, high) in zip(self.labels(), self.pairs(), strict=True):
            if not (np.isfinite([low, high]).all() or (open_ended and low < np.inf and high > -np.inf)):
                raise ValueError(f"the bounds of {label} must be finite, not [{low:g}, {high:g}]")
            if low > high:
                raise ValueError(f"the bounds of {label} are reversed: {low:.12g} is above {high:.12g}")
        # The variables that equal bounds do not fix.
        self.free = self.lower < self.upper
        self.is_finite = bool(np.isfinite([self.lower, self.upper]).all())
        # The indices of the variables that are searched on a log scale. None if the caller has not said.
        self.log: list[int] | None = None

    def choose_log(self, chosen: Any) -> None:
        """Choose the variables on a log scale: True for all, False for none, or else their indices."""
        indices = list(range(self.n) if chosen else ()) if isinstance(chosen, bool) else np.ravel(chosen).tolist()
        for index in indices:
            if type(index) is not int or not 0 <= index < self.n:
                raise ValueError(
                    f"log must be True, or indices of variables from 0 to {self.n - 1}, not {chosen!r:.60}"
                )
            low, high = self.pairs()[index]
            if not 0 < low <= high < np.inf:
                label = self.labels()[index]
                raise ValueError(f"log needs finite bounds above 0, and those of {label} are [{low:g}, {high:g}]")
        self.log = sorted(set(indices))

    @classmethod
    def from_bounds(cls, bounds: Any, n: int | None = None) -> "Box":
        """Read (low, high) pairs or SciPy's `Bounds`. A single pair stands for all `n` variables."""
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            lower, upper = np.broadcast_arrays(np.ravel(bounds.lb), np.ravel(bounds.ub))
            repeats = n if n and lower.size == 1 else 1
            return cls(lower.repeat(repeats), upper.repeat(repeats))
        try:
            given = list(bounds)
            is_bare_pair = n and len(given) == 2 and all(np.ndim(end) == 0 for end in given)
            listed = [list(pair) for pair in ([given] if is_bare_pair else given)]
            pairs = np.array(listed, dtype=float)
        except (TypeError, ValueError):
            listed = []
            pairs = np.empty(0)
        for index, pair in enumerate(listed, 1):
            if any(end is None for end in pair):
                raise ValueError(
                    f"the bounds of x{index} must be finite, not None; for no limit, give a wide one such as 1e20"
                )
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            advice = f"; {AS_LOWER_AND_UPPER}" if len(listed) == 2 else ""
            raise ValueError(f"bounds must hold one (low, high) pair per variable, such as [(-5, 5), (0, 1)]{advice}")
        # A list of tuples is surely one of pairs. SciPy's `curve_fit` takes a tuple of two lists as (lower, upper).
        has_tuples = all(isinstance(each, tuple) for each in given)
        is_tuple = isinstance(bounds, tuple)
        if is_tuple or not has_tuples:
            refuse_ambiguous(pairs, "[({}, {}), ({}, {})]", has_scipys_shape=is_tuple and not has_tuples)
        return cls(*pairs.repeat(n if n and len(pairs) == 1 else 1, axis=0).T)

    def labels(self) -> list[str]:
        return self.names or [f"x{index}" for index in range(1, self.n + 1)]

    def pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def at(self, fractions: Array | float) -> Array:
        """The point that lies these fractions of the way from each lower bound to the upper, on its own scale.

        A range without an end counts as 2 wide, which makes its centre the default start of SciPy's `curve_fit`.
        """
        lower = self.lower
        upper = self.upper
        if not self.is_finite:
            lower = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper - 2, 0))
            upper = np.where(np.isfinite(upper), upper, lower + 2)
        ends = np.array([lower, upper])
        ends[:, self.log or []] = np.log10(ends[:, self.log or []])
        point = ends[0] * (1 - fractions) + ends[1] * fractions
        point[..., self.log or []] = 10 ** point[..., self.log or []]
        return np.clip(point, lower, upper)

    def checked_point(self, x0: ArrayLike, name: str = "x0") -> Array:
        start = np.atleast_1d(np.array(x0, dtype=float))
        if start.shape != (self.n,):
            found = start.size if start.ndim == 1 else f"shape {start.shape}"
            raise ValueError(f"{name} needs one coordinate per variable: {self.n}, not {found}")
        for label, value, (low, high) in zip(self.labels(), start, self.pairs(), strict=True):
            if not low <= value <= high:
                raise ValueError(
                    f"{name} is outside the box: {label} = {value:.12g} is not in [{low:.12g}, {high:.12g}]"
                )
        return start


class Frame:
    """A method's view of a box: the variables that its bounds leave free."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.free = box.free
        self.lower = box.lower[self.free]
        self.upper = box.upper[self.free]
        self.centre = box.at(0.5)[self.free]
        self.n = self.lower.size

    def clip(self, points: Array) -> Array:
        # np.clip costs several times as much on small arrays. NaN becomes the lower bound.
        return np.fmin(np.fmax(points, self.lower), self.upper)

    def room(self, x: Array, directions: Array) -> Array:
        """How many times each direction can be added to `x` before it leaves the box."""
        ahead = np.where(directions > 0, self.upper - x, x - self.lower)
        return np.where(directions == 0, np.inf, ahead / np.abs(directions)).min(axis=-1)

    def whole(self, points: Array) -> Array:
        """A new array with the fixed variables too, always inside the box. Points lie along the last axis."""
        inside = self.clip(points)
        if self.n == self.free.size:
            return inside
        full = np.tile(self.box.lower, (*inside.shape[:-1], 1))
        full[..., self.free] = inside
        return full

    to_caller = whole

    def from_caller(self, x: Array) -> Array:
        return x[self.free]

    def pin(self, x: Array) -> Array:
        """As `from_caller`, for a point that `to_caller` must give back to its last digit."""
        return self.from_caller(x)

    def gradient_from_caller(self, gradient: Array, x: Array) -> Array:
        if gradient.shape != self.free.shape:
            raise ValueError(f"the gradient must have shape {self.free.shape}, not {gradient.shape}")
        return gradient[self.free]
