"""Functions that invite a false success. Each must be solved, or else the run must not claim to have settled."""

import itertools
import zlib

import numpy as np
import pytest
from helpers import usually
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen

from tunnelbench import minimize
from tunnelbench.problems import classic_functions as classic
from tunnelbench.solver.penalties import Penalties

T = 35 + 5 * np.arange(1, 17)
VALLEY = np.round(0.004 * np.exp(5800 / (T + 310)))
TIMES = np.array([1, 8, 15, 24, 35, 47, 60, 80, 100, 125, 150, 180])


def long_valley(x):
    with np.errstate(all="ignore"):
        return np.sum((x[0] * np.exp(x[1] / (T + x[2])) - VALLEY) ** 2)


def saturating(x):
    with np.errstate(all="ignore"):
        return np.sum((x[0] * np.exp(-x[1] * TIMES) + x[2] - (0.98 - 0.06 * np.exp(-0.03 * TIMES))) ** 2)


def wall(x):
    return 1e10 if x @ x > 1 else 100 - x @ np.arange(1, 6)


@pytest.mark.filterwarnings("ignore:overflow", "ignore:invalid")
@pytest.mark.parametrize(
    ("func", "bounds", "minimum", "tolerance"),
    [
        pytest.param(long_valley, [(0, 1), (0, 2e4), (0, 1e3)], 0.82428605, 1e-6, id="long valley"),
        pytest.param(saturating, [(-10, 10)] * 3, 0, 1e-12, id="saturating fit"),
        pytest.param(rosen, [(-1e8, 1e8)] * 2, 0, 1e-15, id="wide box"),
        pytest.param(rosen, [(-1e308, 1e308)] * 2, 0, 1e-15, id="widest box"),
        pytest.param(lambda x: x @ x, [(-500, 1e20)] * 2, 0, 1e-20, id="one-sided box"),
        pytest.param(lambda x: np.sum((x / [3e11, 2e-7, 1] - 1) ** 2), [(-1e12, 1e12)] * 3, 0, 1e-15, id="all sizes"),
        pytest.param(
            lambda x: min(1 + x @ x, 50 * np.sum((x / 1e10 - 0.6) ** 2)), [(-1e10, 1e10)] * 2, 0, 1e-12, id="far"
        ),
        pytest.param(lambda x: classic.brown_badly_scaled(x - 3e5), [(-2e6, 2e6)] * 2, 0, 1e-5, id="steep"),
        pytest.param(wall, [(-0.2, 0.9)] * 5, 100 - 55**0.5, 1e-5, id="wall"),
        pytest.param(lambda x: np.nan if x @ x > 1 else x.sum(), [(-2, 2)] * 2, -(2**0.5), 1e-6, id="edge of domain"),
        pytest.param(lambda x: 100 * abs(x[1] - x[0] ** 2) + abs(1 - x[0]), [(-3, 4)] * 2, 0, 1e-6, id="curved kink"),
        pytest.param(lambda x: (x[0] * x[1] - 2) ** 2 + 1, [(0, 5)] * 2, 1, 1e-12, id="a curve of minimizers"),
        pytest.param(lambda x: float(f"{1 + rosen(x / 2 + 0.3):.5e}"), [(-5, 5)] * 5, 1, 1e-4, id="six digits"),
    ],
)
@usually
def test_it_settles_at_the_right_value(func, bounds, minimum, tolerance, seed):
    result = minimize(func, bounds, rng=seed)
    assert result.fun == pytest.approx(minimum, abs=tolerance)
    assert result.success
    # The long valley takes 9,000 to 70,000 evaluations for 19 seeds in 20, with a median of 25,000.
    assert result.nfev < (75_000 if func is long_valley else 20_000)


@pytest.mark.parametrize("maxfun", [300, 700, 1500])
def test_impatience_is_no_success_on_a_slope(maxfun):
    result = minimize(long_valley, [(0, 1), (0, 2e4), (0, 1e3)], rng=0, maxfun=maxfun, options={"patience": 1})
    assert result.fun < 0.825 or (not result.success and "not passed the test of a local minimizer" in result.message)


def test_a_saddle_is_no_minimizer():
    result = minimize(lambda x: x[0] * x[1] + np.sum(x**4), [(-1, 1)] * 2, rng=0, options={"patience": 1})
    assert [each.fun for each in result.minima][:1] == [pytest.approx(-1 / 8)]


def test_a_function_that_falls_for_ever_ends_without_success():
    clock = itertools.count()
    result = minimize(lambda x: x[0] ** 2 - next(clock) ** 2, [(-1, 1)], rng=0)
    assert (result.success, result.nfev < 32_000) == (False, True)


def test_noise_is_reported_with_its_size_and_only_where_there_is_some():
    rng = np.random.default_rng(0)
    result = minimize(lambda x: np.sum((x - 1) ** 2) + 0.01 * rng.standard_normal(), [(-5, 5)] * 3, rng=0)
    size = float(result.message.partition("deviation of about ")[2].split()[0])
    assert (0.003 < size < 0.03, np.sum((result.x - 1) ** 2) < 0.05) == (True, True)
    assert "rounded" in minimize(lambda x: np.float32(1 + rosen(x)), [(-2, 3)] * 2, rng=0).message
    assert "nois" not in minimize(classic.rastrigin, [(-4, 6)] * 2, rng=0).message


@pytest.mark.parametrize("penalty", [1e10, 1e30])
@pytest.mark.parametrize("seed", range(2))
def test_a_penalty_at_scattered_points_is_not_taken_for_noise(penalty, seed):
    result = minimize(lambda x: penalty if zlib.crc32(x.tobytes()) % 3 == 0 else 1 + rosen(x), [(-2, 3)] * 4, rng=seed)
    assert (result.fun < 1 + 1e-8, result.success, "taken to mean undefined" in result.message) == (True, True, True)


@pytest.mark.parametrize("vectorized", [False, True])
@usually
def test_a_small_region_among_penalties_is_found(vectorized, seed):
    def func(x):
        squares = ((x.T - [0.8, 0.15, 0.7, 0.3]) ** 2).T
        return np.where(squares.max(axis=0) < 0.01, 5 + squares.sum(axis=0), 1e8)

    result = minimize(func, [(0, 1)] * 4, rng=seed, vectorized=vectorized)
    assert (result.success, [each.fun for each in result.minima][:1]) == (True, [pytest.approx(5)])
    assert all(each.fun < 6 for each in [*result.minima, *result.rows])


@pytest.mark.parametrize("method", ["paper", "adaptive"])
@pytest.mark.parametrize("maxfun", [None, 3000])
def test_a_run_that_never_saw_f_change_is_no_success(method, maxfun):
    result = minimize(lambda x: 1e10, [(0, 1)], method=method, maxfun=maxfun, rng=0)
    assert (result.success, result.minima, "may be a penalty" in result.message) == (False, [], True)


@pytest.mark.parametrize(
    ("func", "minimum"),
    [(lambda x: classic.step(x - 7), 0), (lambda x: max(x @ x, 4), 4), (lambda x: min(np.sum((x - 5) ** 2), 9), 0)],
)
def test_true_plateaus_are_no_penalties(func, minimum):
    result = minimize(func, [(-10, 10)] * 3, rng=0)
    assert (result.fun, result.success, "undefined" in result.message) == (
        pytest.approx(minimum, abs=1e-9),
        True,
        False,
    )


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("func", "bounds"),
    [
        pytest.param(lambda x: (x[0] - 1) ** 2, [(-1000, 1000)], id="a point twice"),
        pytest.param(lambda x: x[0] + 1 / x[0], [(1e-6, 10)], id="a pole at a bound"),
        pytest.param(lambda x: x[0] ** 8 + x[1] ** 8, [(-99, 99)] * 2, id="mirror points"),
        pytest.param(
            lambda x: x[0] + 1 / x[0] + x[1] ** 2, [(1e-30, 10), (-1, 1)], id="a face where rounding hides x2"
        ),
        pytest.param(lambda x: x[0] ** 2 + x[1] ** 2 + 1 / (x[0] ** 2 + x[1] ** 2 + 1e-30), [(-3, 3)] * 2, id="a pole"),
        pytest.param(lambda x: np.floor(np.abs(x[0] - 7)) ** 3 + 1, [(-50, 10)], id="steps"),
    ],
)
def test_a_true_value_that_repeats_is_no_penalty(func, bounds, vectorized):
    for seed in range(3):
        assert "undefined" not in minimize(func, bounds, rng=seed, vectorized=vectorized).message


@settings(max_examples=25)
@given(st.integers(1, 3), st.sampled_from([1e3, 1e10, 1e300]), st.floats(-0.5, 0.5), st.integers(0, 999))
def test_a_penalty_that_fills_a_region_is_reported(n, penalty, edge, seed):
    result = minimize(lambda x: penalty if x[0] > edge else 1 + np.sum((x + 0.7) ** 2), [(-1, 1)] * n, rng=seed)
    assert f"The value {penalty:g} repeats far above the rest" in result.message


SIDES = [(-1, 1), (-1e308, 1e308), (0, 1e308), (1e6, 1e6 + 1e-9), (0, 1e-300), (-1e20, 5), (2, 2), (0, 5e-324)]
SHAPES = [np.sum, np.max, lambda x: x @ x, lambda x: np.floor(x).sum(), lambda x: np.log(x).sum(), lambda x: 0.0]


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(SIDES), min_size=1, max_size=3),
    st.sampled_from(SHAPES),
    st.sampled_from([1, -1e300, 1e-300]),
)
def test_extreme_boxes_and_values_break_nothing(bounds, shape, factor):
    def func(x):
        with np.errstate(all="ignore"):
            return factor * shape(x - 0.3)

    result = minimize(func, bounds, maxfun=400, rng=0)
    assert result.status == 4 or result.fun == func(result.x)


@pytest.mark.parametrize(("later", "penalties"), [(1.5, [1000]), (900, []), (2000, [1000])])
def test_a_repeated_value_is_no_penalty_once_others_fill_the_gap_beneath_it(later, penalties):
    watch = Penalties()
    for place, value in enumerate([1, 2, *[1000] * 6, later]):
        watch.is_penalty(np.array([float(place)]), value, 1)
    assert watch.confirmed(1) == penalties


def test_the_flat_bottom_of_an_exact_sum_is_not_called_noise():
    result = minimize(lambda x: np.abs(x[0] - np.array([1, 2, 5, 9])).sum(), [(-10, 10)], rng=0)
    assert (result.fun, result.success) == (pytest.approx(11), True)
    assert ("not unique" in result.message, "noisy" in result.message) == (True, False)
