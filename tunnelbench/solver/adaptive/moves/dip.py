"""A low sample between two higher ones on a line, and its refinement."""

from dataclasses import dataclass

# A coordinate on the line, and f there.
Sample = tuple[float, float]
# A dip is worth refining if f − goal < FURTHER_FALL · depth, where its depth is measured from its lower neighbour.
FURTHER_FALL = 3
GOLDEN_SECTION = 0.38  # The fraction of the larger side that narrows a bracket fastest in the worst case.


@dataclass
class Dip:
    axis: int
    left: Sample
    middle: Sample
    right: Sample

    @property
    def place(self) -> float:
        return self.middle[0]

    @property
    def value(self) -> float:
        return self.middle[1]

    def may_fall_to(self, goal: float) -> bool:
        return 0 < self.value - goal < FURTHER_FALL * (min(self.left[1], self.right[1]) - self.value)

    def next_place(self) -> float:
        """The next place to try, by parabolic interpolation, or by golden section where that fails."""
        a, fa = self.left
        b, fb = self.middle
        c, fc = self.right
        p = (b - a) * (fb - fc)
        q = (b - c) * (fb - fa)
        t = b - ((b - a) * p - (b - c) * q) / (2 * (p - q)) if p != q else b
        return t if a < t < c and t != b else (1 - GOLDEN_SECTION) * b + GOLDEN_SECTION * (c if c - b > b - a else a)

    def narrow(self, trial: Sample) -> None:
        on_left = trial[0] < self.place
        if trial[1] < self.value:
            trial, self.middle, on_left = self.middle, trial, not on_left
        self.left, self.right = (trial, self.right) if on_left else (self.left, trial)
