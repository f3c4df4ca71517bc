import contextlib
import itertools

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen, rosen_der

from tunnelbench import minimize
from tunnelbench.problems.paper_functions import shekel, shubert, sine_square, two_dimensional
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.tunnel.confirmation import NUDGE, confirm
from tunnelbench.solver.tunnel.continuation import continuation
from tunnelbench.solver.tunnel.directions import check_directions, circle, grid, lattice, spherical
from tunnelbench.solver.tunnel.rays import CHUNK_SIZE, end_of_dip
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.tunnel.sqp import slope, sqp


def run(func, bounds, x0, **options):
    return minimize(func, bounds, x0=x0, method="paper", vectorized=True, options=options)


def as_set(directions):
    return {tuple(row) for row in np.round(directions, 9) + 0.0}


@pytest.mark.parametrize(("n", "kappa"), [(2, 40), (3, 4), (4, 4), (5, 3)])
def test_the_grid_is_formula_4_1(n, kappa):
    literal = []
    for *phis, theta in itertools.product(range(kappa + 1), repeat=n - 1):
        phi, angle = np.pi * np.array(phis) / kappa, 2 * np.pi * theta / kappa
        sines = np.cumprod([1, *np.sin(phi)])
        literal.append([*(np.cos(phi) * sines[:-1]), np.sin(angle) * sines[-1], np.cos(angle) * sines[-1]])
    assert as_set(spherical(n, kappa ** (n - 1))) == as_set(literal)


def test_the_grid_repeats_itself_at_the_poles():
    assert (len(spherical(4, 64)), len(spherical(10, 19683))) == (44, 1278)


@pytest.mark.parametrize("directions", [spherical, lattice])
@pytest.mark.parametrize(("n", "K"), [*itertools.product([1, 2, 3, 7, 100], [1, 2, 7, 100, 1001])])
def test_any_K_gives_at_most_K_distinct_vectors(directions, n, K):
    found = directions(n, K)
    assert 1 <= len(found) == len(as_set(found)) <= K
    assert np.linalg.norm(found, axis=1, ord=2 if directions is spherical else np.inf) == pytest.approx(1)


def test_the_lattice_keeps_axes_then_diagonals_in_product_order():
    assert sorted(np.count_nonzero(lattice(4, 24), axis=1)) == [1] * 8 + [4] * 16
    assert np.sign(lattice(3, 100)).tolist() == [list(s) for s in itertools.product((-1, 0, 1), repeat=3) if any(s)]


@pytest.mark.parametrize("start", [1, 6])
def test_shekel_needs_the_lattice(start):
    ends = {
        name: run(shekel, [(0, 10)] * 4, [start] * 4, K=64, r=0.1, directions=name) for name in ("spherical", "lattice")
    }
    assert ends["spherical"].nit == 1
    assert ends["lattice"].fun == pytest.approx(-10.1529, abs=1e-4)


def test_the_circle_and_the_grid():
    assert circle(2, 4).tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]
    assert grid(2, 4).tolist() == lattice(2, 8).tolist()
    assert grid(1, 4).tolist() == [[-1], [0.5]]
    nodes = grid(2, 400).tolist()
    assert (nodes[:2], [0.2, 0.1] in nodes, [0.4, 0.2] in nodes) == ([[-1, -1], [-1, -0.9]], True, False)


@pytest.mark.parametrize(("drop", "depth"), [(2, 2), ("10%", 0.50552)])
def test_a_step_ends_as_far_down_as_the_drop_says(drop, depth):
    first, second = run(shekel, [(0, 10)] * 4, [1] * 4, K=64, directions="lattice", drop=drop).rows
    assert shekel(second.x0) == pytest.approx(first.fun - depth, abs=1e-4)


def test_a_drop_that_no_ray_reaches_does_not_hide_a_lower_valley():
    assert run(shekel, [(0, 10)] * 4, [1] * 4, K=64, directions="lattice", drop=99, ray_step=0.001).fun < -10


@pytest.mark.parametrize("ray_step", [0.001, 0.3])
def test_a_step_is_a_whole_multiple_of_the_ray_step_and_no_sample_is_repeated(ray_step):
    seen = []
    bounds, options = [(0, 10)] * 4, {"K": 24, "directions": "lattice", "ray_step": ray_step}
    first, second = run(lambda x: seen.append(x.T.copy()) or shekel(x), bounds, [1] * 4, **options).rows
    multiples = (second.x0 - first.x) / ray_step
    assert multiples == pytest.approx(multiples.round(), abs=1e-6)
    assert all(len(np.unique(batch, axis=0)) == len(batch) for batch in seen)


def test_K_steers():
    assert run(shubert, [(0, 10)] * 2, [2, 8], K=1).fun > run(shubert, [(0, 10)] * 2, [2, 8], K=100).fun + 1


@pytest.mark.parametrize("r", [0.01, 0.1, 1])
def test_a_tunnel_step_lands_r_below_the_minimum(r):
    first, second = run(shekel, [(0, 10)] * 4, [1] * 4, K=64, r=r, directions="lattice").rows
    assert shekel(second.x0) == pytest.approx(first.fun - r, abs=1e-5)


def test_q_steers_and_minimizers_of_T_above_the_minimum_lead_on():
    high, low = (run(lambda x: two_dimensional(x, 0.5), [(0, 10), (-10, 0)], [9, -4], K=4, q=q) for q in (1e17, 1e-3))
    assert high.nfev != low.nfev
    steps = [(before, after) for result in (high, low) for before, after in itertools.pairwise(result.rows)]
    assert any(two_dimensional(after.x0, 0.5) > before.fun for before, after in steps)


def test_each_halving_of_r_tries_another_basin():
    few, many = (run(shubert, [(0, 10)] * 2, [5.48, 4.86], q=1e3, epsilon0=epsilon0).nfev for epsilon0 in (1e-2, 1e-6))
    assert few < many < few + 3000


@pytest.mark.parametrize("local", ["L-BFGS-B", "SLSQP", "TNC"])
def test_scipy_local_solvers(local):
    assert run(shekel, [(0, 10)] * 4, [1] * 4, directions="lattice", local=local).fun == pytest.approx(-10.152936298696)


def test_rays_come_in_bounded_batches():
    sizes = []

    def recording(x):
        sizes.append(x.size)
        return sine_square(x)

    run(recording, [(-10, 10)] * 7, [1] * 7, K=4096)
    assert CHUNK_SIZE / 2 < max(sizes) <= CHUNK_SIZE


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ray_step": 50}, "shorter than ray_step = 50"),
        ({"ray_step": 9.5, "directions": "lattice"}, "shorter than ray_step = 9.5"),
    ],
)
def test_a_search_that_sampled_no_ray_is_no_success(options, words):
    result = run(shekel, [(0, 10)] * 4, [1] * 4, **options)
    assert (result.success, result.status, words in result.message) == (False, 7, True)
    assert ("No lower point" in result.message, "maxfun" in result.message) == (False, False)


def test_directions_that_all_leave_the_box_are_no_success():
    result = run(lambda x: -x[0], [(0, 1)], [0.5], K=1)
    assert (result.success, "Raise K" in result.message) == (False, True)


def test_rays_that_are_too_short_for_a_sample_are_counted():
    result = run(lambda x: x[0] ** 2 + x[1] ** 2, [(-1, 3), (-1, 1)], [0, 0], K=4, ray_step=2)
    assert (result.success, "3 of them end within one ray_step" in result.message) == (True, True)
    assert "ray_step" not in run(lambda x: x[0] ** 2, [(-1, 3)], [0], ray_step=0.5).message


def evaluator_on(func, bounds, jac=False):
    return Evaluator(Objective(func, jac=jac), Frame(Box.from_bounds(bounds)))


@pytest.mark.parametrize(("x", "sign"), [(-3, -1), (0, 1), (0.5, 1), (-4, 1), (2, -1)])
def test_a_difference_steps_away_from_zero_unless_that_leaves_the_box(x, sign):
    seen = []
    found = slope(evaluator_on(lambda x: seen.append(x[0]) or 3 * x[0], [(-4, 2)]), np.array([float(x)]), 3.0 * x)
    assert (seen, found) == ([x + sign * 2**-26 * max(abs(x), 1)], pytest.approx([3]))


def test_the_descent_tests_the_new_gradient_against_the_direction_just_used():
    # The first step is the exact minimizer along its line, so the new gradient is at right angles to it.
    evaluator = evaluator_on(lambda x: (0.5 * x[0] ** 2 + 1.5 * x[1] ** 2) / 2, [(-9, 9)] * 2)
    assert sqp(evaluator, np.array([3.0, 1.0]))[0] == pytest.approx([1.5, -0.5])
    assert sqp(evaluator, np.array([3.0, 1.0]), tight=True)[0] == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("func", "bounds", "minimum"),
    [
        (lambda x: np.sum(x**2, axis=0) - 2.5 * x[4] * x[5], [(-2, 2)] * 6, -2),
        (lambda x: 1000 * (x[1] - 0.37 * x[0]) ** 2 - 0.1 * x[0] ** 2, [(-4, 4)] * 2, -1.6),
    ],
)
def test_a_saddle_that_no_ray_leaves_is_left(func, bounds, minimum):
    result = run(func, bounds, None)
    assert (result.success, result.rows[0].fun) == (True, pytest.approx(0, abs=1e-9))
    assert [result.fun, result.minima[0].fun, result.minima[-1].fun] == pytest.approx([minimum] * 3)


@pytest.mark.parametrize(
    ("func", "bounds", "x0", "options"),
    [
        (lambda x: np.cos(x[0]) + np.cos(x[1]), [(-4, 4)] * 2, None, {}),
        (lambda x: x[0] ** 3, [(-1, 1)], None, {}),
        (
            two_dimensional,
            [(0, 10), (-10, 0)],
            [6, -2],
            {"K": 40, "directions": "circle", "ray_step": 0.001, "drop": "10%"},
        ),
        (shubert, [(0, 10)] * 2, [1, 1], {"q": 1e3}),
    ],
)
def test_nelder_mead_cannot_improve_a_listed_minimum_and_none_is_listed_twice(func, bounds, x0, options):
    result = run(func, bounds, x0, **options)
    assert result.minima[0].fun == pytest.approx(result.fun, abs=1e-12)
    for each in result.minima:
        simplex = np.clip(each.x + 1e-3 * np.vstack([np.eye(len(bounds)), -np.ones(len(bounds))]), *np.array(bounds).T)
        lowest = scipy.optimize.minimize(
            func, each.x, method="Nelder-Mead", bounds=bounds, options={"initial_simplex": simplex, "fatol": 1e-14}
        )
        assert lowest.fun > each.fun - 1e-9
    assert len({tuple(each.x.round(2) + 0) for each in result.minima}) == len(result.minima)


def test_a_slope_too_gentle_for_the_descent_is_no_success():
    result = run(lambda x: 1e-7 * ((x[0] - 1) ** 2 + (x[1] + 2) ** 2), [(-4, 4)] * 2, None)
    assert (result.success, result.minima, "try the adaptive one" in result.message) == (False, [], True)


@pytest.mark.parametrize(
    ("minimizer", "upper", "end"),
    [
        pytest.param(3.8, 99, 5, id="the first sample that rises"),
        pytest.param(37.2, 99, 38, id="far away"),
        pytest.param(0.6, 99, 1, id="the sample before, as the next is no lower than x*"),
        pytest.param(3.8, 4.5, 4.5, id="the end of the box"),
        pytest.param(0.4, 99, None, id="no step is lower"),
        pytest.param(3.8, 0.6, None, id="no step fits the box"),
        pytest.param(50, 99, None, id="a fall of r"),
    ],
)
def test_where_an_early_stop_is_carried_on(minimizer, upper, end):
    evaluator = evaluator_on(lambda x: (x[0] - minimizer) ** 2 + x[1] ** 2, [(-0.5, upper), (-0.5, 0.9)])
    with np.errstate(all="ignore"):
        found = continuation(evaluator, np.zeros(2), minimizer**2, 7 * lattice(2, 8), 1, r=2000)
    assert found is None if end is None else found.tolist() == [end, 0]
    assert evaluator.nfev < 25


def test_only_the_grid_is_limited_by_its_nodes():
    check_directions(PaperSettings(directions="lattice"), 40)
    check_directions(PaperSettings(directions="grid"), 18)
    with pytest.raises(ValueError, match="too many nodes"):
        check_directions(PaperSettings(directions="grid"), 19)


@pytest.mark.parametrize(
    ("low", "high", "refused"), [(-1e308, 1e308, True), (-7e307, 7e307, False), (1e308, 1.7e308, False)]
)
def test_a_box_whose_width_overflows_is_refused(low, high, refused):
    with pytest.raises(ValueError, match="too wide") if refused else contextlib.nullcontext():
        minimize(lambda x: 0.0, [(0, 1), (low, high)], method="paper", maxfun=1)


def test_a_minimizer_is_tested_from_both_sides_and_off_every_plane_of_symmetry():
    points = []
    evaluator = Evaluator(Objective(lambda x: points.append(x) or x @ x), Frame(Box([-10] * 4, [30] * 4)))
    assert confirm(evaluator, np.zeros(4), 0.0).way_down is None
    ahead, behind = points[:2]
    assert (ahead.tolist(), len(set(np.abs(ahead))), set(np.sign(ahead))) == ((-behind).tolist(), 4, {-1, 1})
    assert 0.5 * NUDGE * 40 < np.abs(ahead).max() <= NUDGE * 40


@pytest.mark.parametrize(("tilt", "doubted"), [(1e-13, False), (2e-6, True)])
@pytest.mark.parametrize("constant", [0, -100])
def test_a_clearly_lower_point_away_from_the_last_minimizer_is_no_success(constant, tilt, doubted):
    def wells(x):
        return min(x[0] ** 2, (x[0] - 1) ** 2 - tilt) + constant

    result = minimize(wells, [(-1, 2)], x0=[0], method="paper")
    assert (result.success, "not where the search ended" in result.message) == (not doubted, doubted)


def test_minima_are_listed_lowest_first_whatever_order_they_were_found_in():
    result = minimize(lambda x: np.cos(x[0]) - 0.05 * x[0], [(0, 18)], x0=[3], method="paper")
    assert [round(each.x[0]) for each in result.minima] == [16, 9, 3]


@pytest.mark.parametrize(
    ("heights", "end"), [([0, 1, -0.1, -0.2, -0.3], 4), ([0, 1, -0.1, -0.2, 0], 3), ([0, -0.1, -0.6, -0.7, -0.8], 2)]
)
def test_a_dip_is_followed_to_the_boundary_to_its_bottom_or_to_the_depth_r(heights, end):
    assert end_of_dip(np.array(heights), 0.5, 1e-5) == end


@pytest.mark.parametrize("width", [0.02, 2000])
def test_two_minima_are_told_apart_on_the_scale_of_the_box(width):
    def wells(x):
        return (16 * (x[0] / width) ** 2 - 1) ** 2 + 0.4 * x[0] / width

    result = minimize(wells, [(-width / 2, width / 2)], x0=[0.2468 * width], method="paper")
    assert [each.x[0] / width for each in result.minima] == pytest.approx([-0.2531, 0.2468], abs=1e-4)


def test_a_gradient_with_one_undefined_entry_gives_way_to_differences():
    evaluator = evaluator_on(lambda x: x @ x, [(0, 9), (0, 9)], jac=lambda x: [2 * x[0], np.nan])
    assert slope(evaluator, np.array([1.0, 2.0]), 5.0) == pytest.approx([2, 4])


@pytest.mark.parametrize(("floor", "start"), [(0, 1e-12), (1e6, 1e-6)], ids=["too short", "lost in rounding"])
def test_polishing_takes_no_step_that_could_not_matter(floor, start):
    evaluator = evaluator_on(lambda x: floor + x @ x, [(-1, 1)], jac=lambda x: 2 * x)
    assert (sqp(evaluator, np.array([start]), tight=True)[0][0], evaluator.nfev) == (start, 1)


@pytest.mark.parametrize("scale", [1e-3, 1e-5, 1e-7, 1e-12, 1e-30])
@pytest.mark.parametrize(
    ("func", "gradient"),
    [
        (
            lambda x: np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)),
            lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x),
        ),
        (rosen, rosen_der),
        (lambda x: 1 + np.sum([1, 1e4] * (x - 0.5) ** 2), lambda x: [2, 2e4] * (x - 0.5)),
    ],
    ids=["rastrigin", "rosenbrock", "narrow"],
)
def test_a_small_f_is_a_success_only_at_a_minimizer(func, gradient, scale):
    def run(x0):
        return minimize(lambda x: scale * func(x), [(-4, 6)] * 2, x0=x0, method="paper", options={"K": 8})

    result = run([3.2, 4.1])
    assert not result.success or np.abs(gradient(result.x)).max() < 0.1
    assert run(scipy.optimize.minimize(func, [0.1, 0.1], jac=gradient, tol=1e-12).x).success


def test_a_gain_within_the_rounding_of_a_negative_value_leads_nowhere():
    evaluator = Evaluator(Objective(lambda x: -1e6 + 0 * x[0]), Frame(Box([-1], [1])))
    assert confirm(evaluator, np.zeros(1), -1e6).least_gain > np.spacing(1e6)


def test_a_maximum_of_a_tiny_function_is_not_confirmed():
    evaluator = Evaluator(Objective(lambda x: -1e-14 * x[0] ** 2), Frame(Box([-1], [1])))
    assert abs(confirm(evaluator, np.zeros(1), 0.0).way_down.end[0]) == pytest.approx(1)
