"""Each part of the search for a fit keeps its own rule. A whole search is too robust to show that one does not."""

import numpy as np
import pytest
from decay import T, Y, gate_of, rate_alone, squares_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear
from scipy.stats import kstest

from tunnelbench.fits.derivatives import derivatives
from tunnelbench.solver.box import Box
from tunnelbench.solver.least_squares.descent import descend, promised_gain
from tunnelbench.solver.least_squares.guesses import guesses, swaps, variations
from tunnelbench.solver.least_squares.jacobian import EFFECT, Differences
from tunnelbench.solver.least_squares.projection import Projection

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


class Draws:
    """Stands in for a generator, so that `guesses` gives one kind of guess at known shares of its range."""

    def __init__(self, kind, shares):
        self.kind, self.shares = kind, np.array(shares)[:, None]

    def random(self, shape):
        return self.shares if len(shape) == 2 else (np.arange(shape[0]) == self.kind)[:, None, None] + 0.5

    def choice(self, values, shape):
        return np.full(shape, values[0])

    def integers(self, high):
        return 0

    def uniform(self, low, high, shape):
        return low + (high - low) * self.shares


@pytest.mark.parametrize(
    ("kind", "bounds", "expected"),
    [
        pytest.param(0, (2, 10), [4, 6, 8], id="even"),
        pytest.param(1, (0, 1e12), 10 ** (12 - 12 * np.array([1, 4, 9]) / 16), id="decades below the bound"),
        pytest.param(1, (-1e12, 1), -(10 ** (12 - 12 * np.array([1, 4, 9]) / 16)), id="the same, negative"),
        pytest.param(2, (0, 1e9), [10**-1.5, 1, 10**1.5], id="around 1"),
        pytest.param(2, (-1e9, 0), [-(10**-1.5), -1, -(10**1.5)], id="around −1"),
        pytest.param(3, (0.1, 0.5), [1 / 8, 1 / 6, 1 / 4], id="a period, even in its frequency"),
        pytest.param(4, (0, 1e9), [99.75, 100, 100.25], id="a position, near a row"),
        pytest.param(5, (0, 1e9), 0.5 * 48 ** np.array([0.25, 0.5, 0.75]), id="a width"),
        pytest.param(5, (-1e9, 0), -0.5 * 48 ** np.array([0.25, 0.5, 0.75]), id="a negative width"),
        pytest.param(6, (0, 1e9), 2 / 48 ** np.array([0.25, 0.5, 0.75]), id="a rate"),
        pytest.param(7, (0, 1e9), [np.pi / 2, np.pi, 1.5 * np.pi], id="a frequency, up to Nyquist's"),
        pytest.param(8, (0, 1e9), [4, 2, 4 / 3], id="its period"),
    ],
)
def test_each_kind_of_guess_covers_its_range(kind, bounds, expected):
    lower, upper = np.array(bounds, dtype=float)[:, None]
    predictors = np.ones(16), np.linspace(100, 108, 16)
    assert guesses(lower, upper, predictors, 3, Draws(kind, [0.25, 0.5, 0.75]))[:, 0] == pytest.approx(expected)


def test_a_kind_of_guess_that_leaves_the_bounds_gives_way_to_the_others():
    found = guesses(np.array([5e4]), np.array([5.001e4]), (T,), 2000, np.random.default_rng(0))[:, 0]
    assert kstest(found, "uniform", (5e4, 10)).pvalue > 1e-4


def test_variations_change_a_few_parameters_and_prefer_those_on_a_bound():
    base, rng, fresh = np.array([0, 1e1, 1e2, 1e3, 1e4, 1e5]), np.random.default_rng(0), np.full((40, 6), 7.0)
    found = np.array([variations(base, fresh, np.zeros(6), np.full(6, 1e6), rng) for _ in range(1000)])
    changed = (found != base).any(axis=1)
    assert set(changed.sum(axis=1)) == {1, 2, 3}
    assert changed[:, 0].mean() > 2 * changed[:, 4].mean()
    borrowed = found[:, :, 1][(found[:, :, 1] > 3e4)]
    assert (borrowed.mean(), borrowed.std()) == pytest.approx((1e5, 2e4), rel=0.2)
    assert ((found != base) & (found != 7)).any(axis=(1, 2)).mean() == pytest.approx(0.28, abs=0.07)


def test_only_parameters_with_the_same_bounds_are_swapped():
    found = swaps(np.array([1.0, 2, 3, 4]), np.array([0, 0, 0, -1]), np.array([9, 5, 9, 9]))
    assert [each.tolist() for each in found] == [[3, 2, 1, 4]]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(0.1, 4)), min_size=3, max_size=3), st.floats(0.1, 2))
def test_the_linear_parameters_are_those_of_scipys_bounded_least_squares(ranges, rate):
    bounds = [(low, low + width) for low, width in ranges]
    squares = squares_of(lambda t, a, b, c, k: a * np.exp(-k * t) + b * t + c, linear=[True, True, True, False])
    projection = Projection(gate_of(squares, *bounds, (0, 2)), squares)
    right = lsq_linear(np.column_stack([np.exp(-rate * T), T, np.ones(T.size)]), Y, np.transpose(bounds), "bvls")
    point = projection.point(np.array([rate]))
    assert point == pytest.approx([*right.x, rate], abs=1e-7)
    assert projection.residuals(np.array([rate])) == pytest.approx(right.fun, abs=1e-7)
    rough = projection.totals(np.array([[rate]]))[0]
    assert rough == pytest.approx(squares(projection.solve(np.array([[rate]]), exactly=False)[0][0]))
    assert rough >= squares(point) * (1 - 1e-9)


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize(("rate", "bounds"), [(0.4, (0, 2)), (1e-9, (-1, 1)), (2.0, (0, 2)), (-0.2, (-1e9, 1e9))])
def test_differences_are_as_exact_as_they_claim_and_stay_inside_the_box(rate, bounds, offset):
    def model(t, k):
        assert np.all((bounds[0] <= k) & (k <= bounds[1]))
        return rate_alone(t, k) + offset

    squares, x, box = squares_of(model, Y + offset), np.array([rate]), Box.from_bounds([bounds])
    exact = -T * rate_alone(T, rate)
    differences = Differences(lambda rows: squares.residuals(rows.T).T, box.lower, box.upper, x, squares)
    rough = differences.jacobian(x, squares.at(x))[:, 0]
    assert differences.precision == pytest.approx(EFFECT * np.sqrt(np.linalg.norm(Y + offset) / Y.std() / 5))
    assert np.linalg.norm(rough - exact) < 30 * differences.precision * np.linalg.norm(exact)
    effect = differences.steps[0] * np.linalg.norm(exact)
    assert effect == pytest.approx(differences.precision * squares.spread, rel=0.01)
    slopes, (error,) = derivatives(squares, box, x, squares.at(x), np.arange(1))
    assert np.linalg.norm(slopes[:, 0] - exact) <= 2 * error < (1e-5 if offset else 1e-8) * np.linalg.norm(exact)


def test_the_promised_gain_is_that_of_a_linear_fit_in_any_units():
    columns = np.column_stack([1e-9 * T, np.full(T.size, 1e9), np.zeros(T.size)])
    assert promised_gain(columns, Y) == pytest.approx(np.square(np.polyval(np.polyfit(T, Y, 1), T)).sum())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("start", "bounds"), [(1, (0, 2)), (0, (0, 2)), (1, (0.7, 2)), (0.1, (0, 0.2)), (2, (0, 1e9))])
def test_a_descent_ends_where_scipys_does_and_knows_whether_it_has_arrived(start, bounds, sign):
    squares, bounds = squares_of(lambda t, k: rate_alone(t, sign * k)), sorted(sign * np.array(bounds))
    projection, start = Projection(gate_of(squares, bounds), squares), np.array([sign * float(start)])
    right = least_squares(
        squares.at, np.clip([sign * 0.3], *bounds), method="dogbox", bounds=bounds, ftol=1e-15, xtol=1e-15
    )
    end = descend(projection, start, squares, 1e-15, 400)
    assert (end.searched, end.total) == (pytest.approx(right.x, rel=1e-6), pytest.approx(2 * right.cost))
    assert (end.is_minimizer, end.has_settled, end.searched[0] in bounds) == (True, True, right.active_mask[0] != 0)
    unmoved = descend(projection, start, squares, 1e-15, 1)
    assert (unmoved.is_minimizer, unmoved.has_settled) == (False, False)
