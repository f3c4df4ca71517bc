"""The classic functions with their minimizers moved off centre, and optionally rotated."""

import numpy as np

from tunnelbench import seeding
from tunnelbench.problems.registry import CLASSICS
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.box import Box

# Rotating a confined function would bring lower values into its box.
ROTATABLE = [name for name, entry in CLASSICS.items() if not entry.confined and not name.startswith("rotated")]


def shifted_classic(name: str, seed: int) -> Instance:
    entry = CLASSICS[name]
    rng = seeding.stream("instance", name, seed)
    minimizer = np.full(entry.n, entry.minimizer, dtype=float)
    low = np.full(entry.n, float(entry.low))
    high = np.full(entry.n, float(entry.high))
    if entry.confined:
        # A shift would uncover lower values, so the box shrinks a little around the minimizer instead.
        low, high = (side + rng.uniform(0, 0.1, entry.n) * (minimizer - side) for side in (low, high))
        return Instance(lambda x: float(entry.function(x)), Box(low, high), entry.minimum, minimizer)
    moved = low + (0.5 + rng.choice([-1, 1], entry.n) * rng.uniform(0.05, 0.35, entry.n)) * (high - low)
    shift = moved - minimizer
    return Instance(lambda x: float(entry.function(x - shift)), Box(low, high), entry.minimum, moved)


def rotated_classic(name: str, seed: int) -> Instance:
    plain = shifted_classic(name, seed)
    turn = seeding.rotation(plain.box.n, seeding.stream("rotation", name, seed))
    centre = plain.minimizer
    assert centre is not None
    return Instance(lambda x: plain.function(centre + turn @ (x - centre)), plain.box, plain.minimum, centre)
