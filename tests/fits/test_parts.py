"""Each part of the search for a fit keeps its own rule. A whole search is too robust to show that one does not."""

import numpy as np
import pytest
from decay import T, Y, evaluator_of, rate_alone, squares_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear

from tunnelbench.fits.derivatives import derivatives
from tunnelbench.solver.box import Box
from tunnelbench.solver.least_squares.descent import FINISHING, STANDING, Effort, descend, predicted_reduction
from tunnelbench.solver.least_squares.evidence import Evidence
from tunnelbench.solver.least_squares.guesses import Clues, Guesses
from tunnelbench.solver.least_squares.jacobian import EFFECT, Differences
from tunnelbench.solver.least_squares.minima import LOOSE, SAME_TOTAL, FitMinima, Found
from tunnelbench.solver.least_squares.projection import Projection
from tunnelbench.solver.least_squares.starts import Starts

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@settings(max_examples=60)
@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(0.1, 4)), min_size=3, max_size=3), st.floats(0.1, 2))
def test_the_linear_parameters_are_those_of_scipys_bounded_least_squares(ranges, rate):
    bounds = [(low, low + width) for low, width in ranges]
    squares = squares_of(lambda t, a, b, c, k: a * np.exp(-k * t) + b * t + c, linear=[True, True, True, False])
    projection = Projection(evaluator_of(squares, *bounds, (0, 2)), squares)
    right = lsq_linear(np.column_stack([np.exp(-rate * T), T, np.ones(T.size)]), Y, np.transpose(bounds), "bvls")
    point = projection.point(np.array([rate]))
    assert point == pytest.approx([*right.x, rate], abs=1e-7)
    assert projection.residuals(np.array([rate])) == pytest.approx(right.fun, abs=1e-7)
    rough = projection.totals(np.array([[rate]]))[0]
    assert rough == pytest.approx(squares(projection.solve(np.array([[rate]]), exactly=False)[0][0]))
    assert rough >= squares(point) * (1 - 1e-9)


def test_a_point_where_one_linear_term_overflows_is_undefined_and_spoils_no_other():
    squares = squares_of(lambda t, a, c, k: a * np.exp(-k * t) + c, linear=[True, True, False])
    projection = Projection(evaluator_of(squares, (-1e100, 1e100), (-9, 9), (-1e3, 2)), squares)
    # The exponential itself is finite there, but not its product with the step in a.
    overflowing = -600 / T.max()
    totals = projection.totals(np.array([[overflowing], [0.4]]))
    _, (least,), *_ = np.linalg.lstsq(np.column_stack([np.exp(-0.4 * T), np.ones(T.size)]), Y, rcond=None)
    assert totals == pytest.approx([np.inf, least])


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


def test_the_predicted_reduction_is_that_of_a_linear_fit_in_any_units():
    columns = np.column_stack([1e-9 * T, np.full(T.size, 1e9), np.zeros(T.size)])
    assert predicted_reduction(columns, Y) == pytest.approx(np.square(np.polyval(np.polyfit(T, Y, 1), T)).sum())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("start", "bounds"), [(1, (0, 2)), (0, (0, 2)), (1, (0.7, 2)), (0.1, (0, 0.2)), (2, (0, 1e9))])
def test_a_descent_ends_where_scipys_does_and_knows_whether_it_has_arrived(start, bounds, sign):
    squares, bounds = squares_of(lambda t, k: rate_alone(t, sign * k)), sorted(sign * np.array(bounds))
    projection, start = Projection(evaluator_of(squares, bounds), squares), np.array([sign * float(start)])
    right = least_squares(
        squares.at, np.clip([sign * 0.3], *bounds), method="dogbox", bounds=bounds, ftol=1e-15, xtol=1e-15
    )
    end = descend(projection, [], start, FINISHING)
    assert (end.searched, end.total) == (pytest.approx(right.x, rel=1e-6), pytest.approx(2 * right.cost))
    assert (end.is_minimizer, end.searched[0] in bounds) == (True, right.active_mask[0] != 0)
    unmoved = descend(projection, [], start, STANDING)
    assert not unmoved.is_minimizer


def standing_at(squares, point, *bounds):
    """The end of a descent that takes no step."""
    return descend(Projection(evaluator_of(squares, *bounds), squares), [], np.array(point), STANDING)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("bound", "width", "reach"), [(-1e3, 10, 1e-5), (-1e3, 1e6, 1e-3), (0, 1e6, 3e-8)])
@pytest.mark.parametrize(
    ("rate", "distance", "moves"), [(0.7, 0.2, True), (0.7, 5, False), (0.3, 0.2, False)], ids=["near", "far", "pulled"]
)
def test_a_descent_steps_onto_a_bound_that_is_near_and_no_higher(side, bound, width, reach, rate, distance, moves):
    squares = squares_of(lambda t, k, c: rate_alone(t, rate + side * (k - bound)) + c, linear=[False, False])
    end = standing_at(squares, [bound + side * distance * reach, 0], sorted([bound, bound + side * width]), (-1, 1))
    assert (end.searched[0] == bound, end.searched[1]) == (moves, 0)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize(("promise", "verdict"), [(5e-8, True), (2e-7, False)])
def test_a_minimizer_is_a_point_from_which_a_step_promises_next_to_nothing(unit, promise, verdict):
    squares, best = squares_of(lambda t, a: unit * a * t, unit * Y), T @ Y / (T @ T)
    offset = np.sqrt(promise * np.sum((best * T - Y) ** 2) / (T @ T))
    assert standing_at(squares, [best + offset], (-9, 9)).is_minimizer == verdict


def test_the_first_step_of_a_descent_has_the_same_small_effect_in_any_units():
    for unit, origin in [(1, 0), (1e-9, 0), (-1e9, 0), (1, 1e3)]:
        squares = squares_of(lambda t, k: t * (k / unit - origin))  # noqa: B023
        start = np.array([unit * (origin + 1.5)])
        end = descend(Projection(evaluator_of(squares, (-1e15, 1e15)), squares), [], start, Effort(1e-15, 2))
        assert np.linalg.norm(squares.at(end.searched) - squares.at(start)) == pytest.approx(
            0.07 * squares.spread, 0.01
        )


@pytest.mark.parametrize(("x", "bounds", "step"), [(-50, (-1e3, 1e3), 0.05), (0.1, (-9, 9), 1e-3), (5, (4.9, 5), 1e-4)])
def test_differences_give_0_for_a_variable_without_effect_and_for_one_at_the_edge_of_the_domain(x, bounds, step):
    squares = squares_of(lambda t, k, idle, edge: rate_alone(t, k) + 0 * idle + 0 * np.sqrt(t - edge), linear=[0] * 3)
    box, point, tried = Box.from_bounds([(0, 2), bounds, (-1, 1)]), np.array([0.4, x, 0]), []

    def residuals(rows):
        tried.append(rows - point)
        return squares.residuals(rows.T).T

    slopes = Differences(residuals, box.lower, box.upper, point, squares).jacobian(point, squares.at(point))
    assert slopes == pytest.approx(np.outer(-T * rate_alone(T, 0.4), [1, 0, 0]), rel=1e-5)
    assert np.count_nonzero(np.vstack(tried)[:, 0]) == 1
    assert abs(tried[0][1, 1]) == pytest.approx(EFFECT * min(abs(x), np.ptp(bounds)))
    assert abs(np.vstack(tried)[:, 1]).max() <= step * (1 + 1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_is_never_lost_in_the_rounding_of_a_large_value(sign):
    squares, x = squares_of(lambda t, k: t * (k - sign * 1e12)), np.array([sign * 1e12])
    differences = Differences(lambda rows: squares.residuals(rows.T).T, x - 1, x + 1, x, squares)
    assert differences.jacobian(x, squares.at(x))[:, 0] == pytest.approx(T)
    assert derivatives(squares, Box(x - 1, x + 1), x, squares.at(x), np.arange(1))[0][:, 0] == pytest.approx(T)


def test_linear_parameters_that_are_much_alike_and_in_any_units_end_on_the_right_bounds():
    rng = np.random.default_rng(0)
    for _ in range(60):
        units = 10.0 ** rng.uniform(-4, 4, 4)
        columns, lower = (Y[:, None] + 0.3 * rng.standard_normal((25, 4))) * units, rng.uniform(-1, 1, 4) / units
        bounds = np.column_stack([lower, lower + rng.uniform(0.1, 1, 4) / units])
        squares = squares_of(lambda t, *values: columns @ values, linear=[True] * 4)  # noqa: B023
        projection = Projection(evaluator_of(squares, *bounds), squares)
        right = lsq_linear(columns / units, Y, bounds.T * units, "bvls").x
        assert projection.point(np.empty(0)) * units == pytest.approx(right, abs=1e-9)
        from_zero = right / units - np.clip(0, *bounds.T)
        assert projection.term_sizes[0] == pytest.approx(np.linalg.norm(columns * from_zero, axis=0), abs=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_guess_is_judged_with_the_parameter_that_is_furthest_outside_on_its_bound(unit):
    y = 3 * np.exp(-0.4 * T) - 0.2
    squares = squares_of(lambda t, a, c, k: unit * a * np.exp(-k * t) + c, y, linear=[True, True, False])
    projection = Projection(evaluator_of(squares, (0, 2 / unit), (-0.1, 9), (0, 1)), squares)
    assert projection.totals(np.array([[0.4]])) == pytest.approx([25 * np.var(np.exp(-0.4 * T))])


@pytest.mark.parametrize(
    "model", [lambda t, a, k: a * t + np.sqrt(t - k), lambda t, a, k: a * t + 0 * np.sqrt(t - k * a)]
)
def test_a_guess_at_which_one_row_is_undefined_is_never_the_best(model):
    squares = squares_of(model, linear=[True, False])
    assert np.isinf(
        Projection(evaluator_of(squares, (0, 1), (-1, 1)), squares).totals(np.array([[0.1], [-0.1]]))
    ).tolist() == [True, False]


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("bounds", [(3.9, 4.5), (4 - 1e-5, 4 + 1e-5), (-99, 4), (4, 99)])
def test_the_derivatives_of_a_narrow_peak_are_right_in_any_box(bounds, unit):
    def model(t, place, height):
        assert np.all((bounds[0] <= place) & (place <= bounds[1]))
        return unit * height * np.exp(-(((t - place) / 0.3) ** 2))

    squares, x = squares_of(model, unit * Y, linear=[False, True]), np.array([4.0, 2.0])
    slopes, errors = derivatives(squares, Box.from_bounds([bounds, (1, 3)]), x, squares.at(x), np.arange(2))
    exact = model(T, 4, 1)[:, None] * np.column_stack([4 * (T - 4) / 0.09, np.ones(25)])
    assert np.all(np.linalg.norm(slopes - exact, axis=0) <= 2 * errors)
    assert np.all(errors < 1e-7 * np.linalg.norm(exact, axis=0))


@pytest.mark.parametrize("offset", [1e3, 1e9])
def test_the_error_of_a_derivative_is_at_least_the_rounding_of_the_data_over_the_step(offset):
    squares, x = squares_of(lambda t, a: a * t + offset, Y + offset, linear=[True]), np.zeros(1)
    _, errors = derivatives(squares, Box([-27], [54]), x, squares.at(x), np.arange(1))
    assert errors == pytest.approx([np.finfo(float).eps * 5 * offset / 3], rel=0.5, abs=0)


@pytest.mark.parametrize(
    ("confirmed", "gap", "inherits"), [(True, 0, True), (False, 0, False), (True, LOOSE / 2, False)]
)
def test_an_end_counts_as_a_minimizer_only_at_the_level_of_a_confirmed_one(confirmed, gap, inherits):
    squares = squares_of(rate_alone)
    minima = FitMinima(Projection(evaluator_of(squares, (0, 3)), squares), 1)
    rate = np.array([0.4])
    minima.add(Found(rate, 1, confirmed, rate, 1))
    minima.add(later := Found(rate, 1 + gap * SAME_TOTAL, False, rate, 1))
    assert later.is_minimizer == inherits


def test_the_residuals_point_to_a_peak_that_the_fit_has_missed():
    def peak(t, centre):
        return np.exp(-(((t - centre) / 0.05) ** 2))

    t = np.linspace(0, 10, 1000)
    squares = squares_of(peak, peak(t, 7.3), t)
    projection = Projection(evaluator_of(squares, (2, 9)), squares)
    axes = Evidence(squares).axes
    rng = np.random.default_rng(0)
    starts = Starts(projection, Guesses(projection.lower, projection.upper, axes, squares.measured, rng), rng)
    elsewhere = np.array([3.0])
    assert starts.pointed_to(elsewhere, Clues(axes, projection.residuals(elsewhere))) == pytest.approx([7.3], abs=0.05)


def test_a_linear_parameter_that_was_held_at_a_bound_too_early_is_freed():
    rng = np.random.default_rng(0)
    for _ in range(300):
        terms = rng.normal(size=(6, 4)) + 2 * rng.normal(size=(6, 1)) * rng.normal(size=4)
        y = terms @ rng.normal(0, 2, 4)
        squares = squares_of(lambda t, *p, terms=terms: terms @ np.array(p), y, np.arange(6.0), [True] * 4)
        found = Projection(evaluator_of(squares, *[(0, 99)] * 4), squares).point(np.empty(0))
        assert found == pytest.approx(lsq_linear(terms, y, (0, 99), method="bvls").x, abs=1e-7)
