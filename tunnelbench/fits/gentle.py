"""The search that `curve_fit` makes unasked. It keeps near p0, since a model may hang or fill the memory far away."""

import dataclasses
import math

import numpy as np

from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.model import Model
from tunnelbench.solver.box import Array, Box, Rng
from tunnelbench.solver.least_squares.evidence import Evidence, Verdict, is_clearly_better
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import Stop
from tunnelbench.solver.search import Search

# The stages: each value stays within this factor of its guess. The first holds a guess that is off by a factor of 3.
FACTORS = (4, 20, 100, 1000)
# The most calls in one stage, for each parameter.
STAGE_CALLS = 600
# Data that may be mere noise get only these stages, and this many calls in all. That leaves enough of 2,000 for the
# errors.
NOISE_FACTOR = 100
NOISE_CALLS = 1150
# A narrow peak looks like noise too, so the search gets this many even if SciPy's descent has used up the rest.
LEAST_NOISE_CALLS = 450
# Each stage but the last gets this share of what is left, since the nearest holds most fits.
NOISE_SHARE = 0.75
# A fit shows a signal if it would beat a constant even with this many times its χ². A search can flatter noise so much.
SIGNAL_MARGIN = 3


def near(box: Box, p0: Array, factor: float, squares: Squares) -> Box:
    """The values within this factor of p0. A guess of 0 has neither a size nor a sign, so it takes the data's size.

    After the first stage, so does a linear parameter, and one that may be a position can be anywhere among the data.
    """
    is_wide = factor > FACTORS[0]
    lower, upper = np.sort([p0 / factor, p0 * factor], axis=0)
    for column in squares.predictors if is_wide else ():
        may_be_position = (column.min() < 0 < column.max()) & (column.min() <= p0) & (p0 <= column.max())
        lower = np.where(may_be_position, np.minimum(lower, column.min()), lower)
        upper = np.where(may_be_position, np.maximum(upper, column.max()), upper)
    size = factor * np.maximum(
        np.abs(p0), max(1, *(np.abs(each).max() for each in (squares.measured, *squares.predictors)))
    )
    lower, upper = np.where((p0 == 0) | (squares.linear & is_wide), [-size, size], [lower, upper])
    return Box(np.maximum(lower, box.lower), np.minimum(upper, box.upper))


def search_near(model: Model, squares: Squares, box: Box, p0: Array, rng: Rng) -> Array:
    """The best fit to `squares` in the first stage that leaves no reason to look further."""
    linear = linear_parameters(squares, near(box, p0, FACTORS[0], squares), rng)
    squares = dataclasses.replace(squares, linear=linear)
    if linear.all() and model.lowest < squares.spread**2:
        # Such a model has only one minimum, and SciPy's descent has come near it.
        return model.best
    evidence = Evidence(squares)
    has_pattern = evidence.has_strong_pattern(squares.measured)
    noise_calls = max(NOISE_CALLS, model.calls + LEAST_NOISE_CALLS)
    x = p0
    for factor in FACTORS:
        stage = near(box, p0, factor, squares)
        calls: float = STAGE_CALLS * box.n
        if not (has_pattern or is_clearly_better(SIGNAL_MARGIN * model.lowest, squares.spread**2, squares, box.n)):
            if factor > NOISE_FACTOR:
                break
            calls = min(calls, (noise_calls - model.calls) * (1 if factor == NOISE_FACTOR else NOISE_SHARE))
        model.most_calls = model.calls + calls
        try:
            x = Search(Objective(squares, vectorized=True), stage, method="adaptive", x0=x, rng=rng).run().x
        except Stop:
            # The calls ran out while the search was drawing up its result.
            x = np.clip(model.best, stage.lower, stage.upper)
        model.most_calls = math.inf
        # SciPy's descent may have left the stage, and ended lower.
        residuals, best = squares.at(x), squares.at(model.best)
        if best @ best < residuals @ residuals:
            residuals = best
        elif (((x == stage.lower) | (x == stage.upper)) & (box.lower < x) & (x < box.upper)).any():
            continue
        if not (evidence.doubts(residuals) and evidence.verdict(residuals) is Verdict.OPEN):
            break
    return x
