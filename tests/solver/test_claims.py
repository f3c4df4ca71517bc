"""What the adaptive method says of its result is true: on kinks, on copies of one minimizer, and in wide boxes."""

import numpy as np
import pytest
from helpers import usually
from scipy.linalg import null_space
from scipy.optimize import linprog, rosen

from tunnelbench import minimize
from tunnelbench.solver.adaptive.local.edges import follow_edge
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective


def deviations(n, top, seed):
    """A sum of absolute values, vectorized by columns, and its least value by linear programming."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(60, n))
    data = rows @ rng.normal(size=n) + rng.standard_t(2, 60)
    slacks = {"A_eq": np.c_[rows, np.eye(60), -np.eye(60)], "b_eq": data}
    least = linprog(np.r_[np.zeros(n), np.ones(120)], **slacks, bounds=[(-10, top)] * n + [(0, None)] * 120).fun
    return lambda x: np.abs(x.T @ rows.T - data).sum(axis=-1), least


@pytest.mark.parametrize("top", [10, 0.3])
@usually
def test_edges_between_kinks_lead_to_the_minimizer_and_no_further(top, seed):
    (f, least), rng = deviations(6, top, seed), np.random.default_rng(seed)
    frame = Frame(Box([-10] * 6, [top] * 6))
    evaluator, end = Evaluator(Objective(f), frame), (np.zeros(6), f(np.zeros(6)))
    while lower := follow_edge(evaluator, Space(frame), *end, 1e-10, rng):
        end = lower
    assert end[1] == pytest.approx(least, abs=1e-3)
    assert evaluator.nfev < 20_000


def way_down(f, x, width=10, seed=0):
    frame = Frame(Box([-width] * len(x), [width] * len(x)))
    evaluator, x = Evaluator(Objective(f, vectorized=True), frame), np.array(x, dtype=float)
    return follow_edge(evaluator, Space(frame), x, evaluator.value(x), 0, np.random.default_rng(seed))


def misses_an_edge(seed, unit):
    """24 kinks meet in 25 variables. The slope along their edge is 0.05, and about 25 beside it."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(24, 25))
    tilt = rng.uniform(-0.9, 0.9, 24) @ rows + 0.05 * null_space(rows)[:, 0]
    return not way_down(lambda x: unit * (50 + np.abs(rows @ x).sum(axis=0) + tilt @ x), [0] * 25, seed=seed + 1)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_gentle_edge_between_many_kinks_is_not_taken_for_a_minimizer(unit):
    assert sum(misses_an_edge(seed, unit) for seed in range(60)) <= 1


@pytest.mark.parametrize("width", [1e-6, 10])
@pytest.mark.parametrize("kink", [0.3, 0.45, 0.7])
def test_an_edge_is_followed_from_a_bound_to_the_next_kink(width, kink):
    point, _ = way_down(lambda x: np.abs(x[0] / width - kink), [width], width)
    assert point / width == pytest.approx([kink], abs=1e-6)


def test_a_step_that_passes_a_kink_and_ends_on_a_bound_is_mended_by_the_next():
    def f(x):
        return np.abs(x[0] + 9)

    first, _ = way_down(f, [10])
    assert (first, way_down(f, first)[0]) == ([-10], pytest.approx([-9], abs=1e-5))


def test_an_edge_ends_at_a_corner_of_the_box_and_no_sample_leaves_it():
    def f(x):
        assert np.abs(x).max() <= 10
        # The evaluator clips a point to the box, so a difference step that left the box would lie on a bound.
        assert x.shape[1] == 1 or np.abs(x).max() < 10
        return x.sum(axis=0)

    point, value = way_down(f, [0])
    assert (point.tolist(), value) == ([-10], -10)
    assert not any(way_down(f, [-10] * 20, seed=seed) for seed in range(30))


def test_no_edge_is_followed_where_one_slope_is_undefined():
    def f(x):
        """The first sample shows a way down that is blocked. In the next, the step in one variable fails."""
        calls.append(x.shape[1])
        fails = (np.arange(x.shape[1]) == 1) & (len(calls) > 2)
        return np.where(fails, np.nan, np.abs(x).sum(axis=0))

    calls = []
    assert way_down(f, [0, 0]) is None
    assert calls == [1, 4, 1, 4]


@usually
def test_a_confirmed_point_on_many_kinks_is_the_minimizer(seed):
    f, least = deviations(25, 10, seed)
    result = minimize(f, [(-10, 10)] * 25, vectorized=True, rng=seed, options={"patience": 50})
    assert (result.success, result.fun) == (True, pytest.approx(least, abs=1e-4))


@usually
def test_rosenbrocks_minimizer_is_not_counted_twice(seed):
    assert "unique" not in minimize(rosen, [(-5, 10)] * 2, rng=seed).message


@usually
def test_a_smooth_likelihood_in_a_very_wide_box_is_not_noisy(seed):
    sample = np.random.default_rng(0).normal(50, 5, 100)
    result = minimize(lambda x: np.log1p((sample - x) ** 2).sum(), [(-1e10, 5e9)], maxfun=400, rng=seed)
    assert "lucky" not in result.message
