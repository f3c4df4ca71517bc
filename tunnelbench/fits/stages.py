"""The search of `curve_fit`. It widens by stages, since a model may be slow or fill the memory at absurd values."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.fits.model import Model
from tunnelbench.fits.scipy_call import ScipyCall
from tunnelbench.fits.standing import SAME_SHAPE, has_moved
from tunnelbench.solver.box import Array, Box, Rng
from tunnelbench.solver.least_squares.evidence import LEAST_ROWS, STRONG_CHANCE, Evidence, is_clearly_better
from tunnelbench.solver.least_squares.minima import SAME_TOTAL
from tunnelbench.solver.objective import Objective, Squares
from tunnelbench.solver.outcome import Stop
from tunnelbench.solver.search import Search

# The first stages keep each value within these factors of its guess. The nearest holds one that is off by 3.
FACTORS = (4, 20, 100)
# The next holds what the data can show: no value is more than this many times their size or their rate of sampling.
DATA_FACTOR = 10
# The most calls in each stage but the last, for each parameter.
STAGE_CALLS = 600
# Data that may be mere noise get this many calls in all. That leaves enough of 2,000 for the errors.
NOISE_CALLS = 1150
# A narrow peak looks like noise too, so the search gets this many even if SciPy's descent has used up the rest.
LEAST_NOISE_CALLS = 450
# Each stage but the last gets this share of what is left, since the nearest holds most fits.
NOISE_SHARE = 0.6
# Short data cannot show a strong pattern, however smooth they are. With no guess, this p-value must do for them.
SHORT_CHANCE = 0.05
# A fit shows a signal if it would beat a constant even with this many times its χ². A search can flatter noise so much.
SIGNAL_MARGIN = 3
# A fit with the shape of p0 is probably the one that was meant, so it stands if this many stages do not beat it.
STAGES_NEAR_SHAPE = 2
# Each runaway costs a quarter of a second at least, so after this many the search goes no farther.
MOST_RUNAWAYS = 20


class Found(NamedTuple):
    x: Array
    # The lowest local minimizers, and those that may be as good as x.
    minima: list[Array]
    rivals: list[Array]


def _size_of_data(squares: Squares) -> float:
    return max(1, *(np.abs(each).max() for each in (squares.measured, *squares.predictors)))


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
    size = factor * np.maximum(np.abs(p0), _size_of_data(squares))
    lower, upper = np.where((p0 == 0) | (squares.linear & is_wide), [-size, size], [lower, upper])
    return Box(np.maximum(lower, box.lower), np.minimum(upper, box.upper))


def stages(box: Box, p0: Array | None, squares: Squares) -> Iterator[Box]:
    """The boxes to search, from the nearest to the whole. A guess far from the data's own sizes stays inside each."""
    for factor in FACTORS if p0 is not None else ():
        yield near(box, np.asarray(p0), factor, squares)
    rates = [1 / np.median(axis.gaps) for axis in Evidence(squares).axes]
    size = DATA_FACTOR * np.max([_size_of_data(squares), *rates])
    reach = np.where(squares.linear, np.inf, np.maximum(size, FACTORS[-1] * np.abs(box.at(0.5) if p0 is None else p0)))
    if not box.is_finite:
        yield Box(np.maximum(box.lower, -reach), np.minimum(box.upper, reach), open_ended=True)
    yield box


def search_stage(model: Model, squares: Squares, stage: Box, x0: Array | None, calls: float, rng: Rng) -> Found:
    """The best fit that this many calls find there."""
    search = Search(Objective(squares, vectorized=True), stage, method="adaptive", x0=x0, rng=rng)
    model.most_calls = model.calls + calls
    try:
        result = search.run()
        model.most_calls = math.inf
        return Found(result.x, [each.x for each in result.minima], search.rivals())
    except Stop:
        # The calls ran out while the search was drawing up its result.
        return Found(np.clip(model.best, stage.lower, stage.upper) if model.best.size else stage.at(0.5), [], [])


def search_by_stages(call: ScipyCall, squares: Squares, p0: Array | None, rng: Rng, likeness: float) -> Found:
    """The best fit of the first stage that leaves no reason to look further. `likeness` is from `likeness_to_p0`."""
    model, box = call.model, call.box
    linear = linear_parameters(squares, next(stages(box, p0, squares)), rng)
    squares = dataclasses.replace(squares, linear=linear)
    most_chance = SHORT_CHANCE if p0 is None and squares.count < LEAST_ROWS else STRONG_CHANCE
    has_pattern = Evidence(squares).chance(squares.measured) < most_chance
    noise_calls = max(NOISE_CALLS, model.calls + LEAST_NOISE_CALLS)
    # A model that is linear throughout has only one minimum.
    planned = [box] if linear.all() else list(stages(box, p0, squares))
    best = None
    for done, stage in enumerate(planned, 1):
        calls = math.inf if stage is box else STAGE_CALLS * box.n
        if not (has_pattern or is_clearly_better(SIGNAL_MARGIN * model.lowest, squares.spread**2, squares, box.n)):
            calls = min(calls, (noise_calls - model.calls) * (1 if stage is planned[-1] else NOISE_SHARE))
        if calls == math.inf and planned[1:]:
            # A value that is linear near the data's sizes need not be so everywhere.
            squares = dataclasses.replace(squares, linear=linear_parameters(squares, box, rng))
        x0 = None if p0 is None else np.clip(best.x if best else p0, stage.lower, stage.upper)
        found = search_stage(model, squares, stage, x0, max(calls, 1), rng)
        if best is None or not squares(found.x) > squares(best.x):
            best = found
        # Once the best fit has left the chosen feature, a wider stage can only find others that will not be returned.
        is_elsewhere = has_moved(call, best.x, likeness) and squares(best.x) <= model.lowest * (1 + SAME_TOTAL)
        if is_elsewhere or model.runaways > MOST_RUNAWAYS or _is_settled(call, squares, stage, best.x):
            break
        is_meant = likeness > SAME_SHAPE and done == STAGES_NEAR_SHAPE
        if is_meant and call.first and not call.beats(squares, best.x, call.first.popt):
            break
    assert best
    return best


def _is_settled(call: ScipyCall, squares: Squares, stage: Box, x: Array) -> bool:
    """Whether the best fit so far explains the data, and was not held back by the edge of the stage."""
    evidence = Evidence(squares)
    first = squares(call.first.popt) if call.first else math.inf
    # Noise shows a faint pattern in one fit of fifty. That is worth a search near p0, but no wider one.
    if call.p0 is not None and math.isclose(first, squares(x), rel_tol=SAME_TOTAL) and evidence.is_close(squares.at(x)):
        return True
    # SciPy's descent may have left the stage, and ended lower.
    if call.first and first < squares(x) * (1 - SAME_TOTAL):
        return evidence.explains(squares.at(call.first.popt))
    at_edge = ((x == stage.lower) | (x == stage.upper)) & (call.box.lower < x) & (x < call.box.upper)
    return not at_edge.any() and evidence.explains(squares.at(x))
