"""The points at which the first descent evaluates f, and what the archive makes of its ends."""

import numpy as np
import pytest
from helpers import usually
from scipy.optimize import rosen

from tunnelbench import minimize
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.model import RESHAPE, StepModel
from tunnelbench.solver.adaptive.local.optimality import OptimalityTest
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.outcome import Stop
from tunnelbench.solver.recorder import Recorder


def first_descent(func, x0):
    """The points that it evaluates in the box [−1, 1]ⁿ, in order."""
    points = []
    minimize(lambda x: points.append(x) or func(x), [(-1, 1)] * len(x0), x0=x0, rng=0, callback=lambda x: True)
    return np.array(points)


def distinct(points):
    return len(np.unique(points, axis=0))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_start_on_a_bound_gets_two_new_points_along_each_axis(side):
    x0 = np.array([side, 0.1])
    points = first_descent(lambda x: np.sum((x - x0) ** 2), x0)
    assert distinct(points[:5]) == 5


def test_a_step_that_rises_is_followed_by_one_to_the_other_side():
    start, ahead, behind = first_descent(lambda x: (x[0] - 0.1) ** 2, [0.1])[:3, 0]
    assert ahead + behind == pytest.approx(2 * start)


def test_a_descent_into_a_corner_does_not_pay_for_the_corner_again_and_again():
    points = first_descent(lambda x: np.sum(np.exp(x)), [0.5, 0.2, -0.3])
    assert (points == -1).all(axis=1).sum() == 1


@usually
def test_six_digits_end_the_descent_soon_and_keep_its_steps_visible(seed):
    rng = np.random.default_rng(seed)
    centre = rng.uniform(-0.5, 0.5, 3)
    points = first_descent(lambda x: float(f"{1 + np.sum(np.expm1(x - centre) ** 2):.6g}"), rng.uniform(-1, 1, 3))
    # f changes in its sixth digit at about 0.003 from the centre.
    last = np.linalg.norm(points[-8:] - centre, axis=1)
    assert (len(points) < 80, 0.003 < last.max() < 0.03) == (True, True)


def test_a_large_offset_does_not_end_the_descent_early():
    points = first_descent(lambda x: 1e7 + np.sum(np.expm1(x - 0.3) ** 2), [-0.7, 0.9])
    assert np.abs(points - 0.3).max(axis=1).min() < 2e-4


def test_the_metric_moves_toward_the_curvature_and_keeps_its_volume():
    model = StepModel(2)
    model.curvatures = np.array([1.0, 16.0])
    model.reshape()
    assert model.metric == pytest.approx(np.diag([4**-RESHAPE, 4**RESHAPE]))


def landscape_of(func, n, bound, budget=None):
    evaluator = Evaluator(Objective(func), Frame(Box([-bound] * n, [bound] * n)), budget)
    return Landscape(evaluator, Recorder(evaluator), np.random.default_rng(0))


def archive_of(func, bound, ends):
    """The minima that are kept of these ends of descents, each a point and whether it is confirmed."""
    land = landscape_of(func, 2, bound)
    for point, confirmed in ends:
        x = np.array(point, dtype=float)
        land.keep(Minimum(x, land.evaluator.value(x), confirmed=confirmed))
    return land.minima.all


def test_in_a_very_wide_box_only_a_ridge_tells_near_ends_apart():
    def two_wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.1 * x[0] + (x[1] - 5) ** 2

    assert len(archive_of(two_wells, 1e9, [((-1, 5), False), ((1, 5), False)])) == 2
    assert len(archive_of(two_wells, 1e9, [((-1, 5), False), ((-1.4, 5), False)])) == 1


@pytest.mark.parametrize(("slope", "confirmed"), [(1e-7, True), (1, False)])
def test_a_lower_copy_of_a_confirmed_minimum_is_confirmed_only_if_it_is_hardly_lower(slope, confirmed):
    (kept,) = archive_of(lambda x: 1 + slope * x[0], 1, [((1e-6, 0), True), ((0, 0), False)])
    assert (kept.point[0], kept.confirmed) == (0, confirmed)


def test_a_long_valley_is_followed_to_its_end_before_any_other_move():
    points = first_descent(rosen, np.full(10, -0.5))
    assert rosen(points.T).min() < 1e-3


def test_a_lower_point_from_a_test_that_was_cut_short_stays_in_its_valley():
    land = landscape_of(rosen, 4, 2, budget=60)
    evaluator = land.evaluator
    end = Minimum(x := np.full(4, -0.5), evaluator.value(x))
    land.keep(end)
    with pytest.raises(Stop):
        OptimalityTest(land, end).step()
    assert end.value == evaluator.best_value < rosen(x)
