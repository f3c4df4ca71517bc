"""What holds for every method."""

import ast
import itertools
import re

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import tunnelbench
from tunnelbench.problems.classic_functions import rastrigin
from tunnelbench.solver.box import Box

BOX = [(-4, 5), (-5, 3)]


@pytest.fixture(params=["paper", "adaptive"], scope="module")
def minimize(request):
    def minimize(*arguments, rng=0, **keywords):
        return tunnelbench.minimize(*arguments, method=request.param, rng=rng, **keywords)

    return minimize


class Watched:
    def __init__(self, func):
        self.func, self.points, self.values = func, [], []

    def __call__(self, x):
        value = self.func(x)
        self.points += list(np.atleast_2d(x.T).copy())
        self.values += list(np.atleast_1d(value))
        return value


def test_the_result_and_its_rows(minimize):
    result = minimize(rastrigin, BOX, x0=[3.1, -4.2])
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.success, result.status, result.nit) == (True, 0, len(result.rows))
    assert result.fun < 1e-10
    assert "may still exist" in result.message
    assert result.rows[0].x0.tolist() == [3.1, -4.2]
    assert [row.iter for row in result.rows] == list(range(1, result.nit + 1))
    assert all(before.fun > after.fun for before, after in itertools.pairwise(result.rows))


def test_a_minimum_on_a_bound_is_exact(minimize):
    watched = Watched(lambda x: -x[0])
    assert minimize(watched, [(0.3, 0.9)]).x[0] == 0.9
    assert 0.3 <= min(watched.points) <= max(watched.points) <= 0.9


@settings(max_examples=40)
@given(st.floats(-1e6, 1e6), st.floats(1e-9, 1e3), st.integers(1, 400), st.booleans())
def test_box_budget_and_best_value_hold_anywhere(minimize, low, width, maxfun, vectorized):
    bounds = np.array([(low, low + width), (-1, 1), (2, 2)])
    watched = Watched(lambda x: np.sin(9 * (x[0] - low) / width) + np.cos(7 * x[1]) - x[1] + x[2])
    result = minimize(watched, bounds, maxfun=maxfun, vectorized=vectorized)
    assert np.all((bounds[:, 0] <= watched.points) & (watched.points <= bounds[:, 1]))
    assert result.nfev == len(watched.points) <= maxfun
    assert result.fun == min(watched.values) == result.rows[-1].fun
    assert result.x.tolist() == watched.points[np.argmin(watched.values)].tolist() == result.rows[-1].x.tolist()


@pytest.mark.parametrize("vectorized", [False, True])
def test_maxfun_is_hard(minimize, vectorized):
    watched = Watched(rastrigin)
    result = minimize(watched, BOX, maxfun=37, vectorized=vectorized)
    assert result.nfev == len(watched.points) == 37
    assert (result.success, result.status) == (False, 2)
    assert "maxfun = 37" in result.message


def test_f_target(minimize):
    watched = Watched(rastrigin)
    result = minimize(watched, BOX, x0=[3, 3], f_target=1.5)
    assert (result.success, result.status) == (True, 1)
    assert watched.values[-1] <= 1.5 < min(watched.values[:-1])
    assert not minimize(rastrigin, BOX, f_target=-1).success


@pytest.mark.filterwarnings("ignore:bounds is read as")
def test_equal_bounds_fix_variables(minimize):
    def f(x):
        return (x[0] - 1) ** 2 + (x[1] - 3) ** 2

    assert minimize(f, [(-5, 5), (2, 2)]).fun == pytest.approx(1, abs=1e-12)
    assert minimize(f, [(-5, 5), (2, 2)], jac=lambda x: 2 * (x - [1, 3])).fun == pytest.approx(1, abs=1e-12)
    fixed = minimize(f, [(0, 0), (2, 2)])
    assert (fixed.fun, fixed.nfev, fixed.success, fixed.x.tolist()) == (2, 1, True, [0, 2])


@pytest.mark.parametrize("x0", [None, [-3]])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_non_finite_values_are_never_best(minimize, bad, x0):
    result = minimize(lambda x: (x[0] ** 0.5 - 1) ** 2 if x[0] >= 0 else bad, [(-4, 4)], x0=x0)
    assert 0 <= result.fun < 1e-12


def test_no_finite_value(minimize):
    with np.errstate(invalid="ignore"):
        result = minimize(lambda x: np.log(x[0]), [(-3, -1)])
    assert (result.success, result.status, result.rows) == (False, 4, [])
    assert "No finite value was found" in result.message


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("func", [lambda x: 1.0, lambda x: 1e308 * np.sin(9 * x[0]), lambda x: 1e-300 * x[0] ** 2])
def test_extreme_values_raise_no_warning(minimize, func):
    result = minimize(func, BOX)
    assert result.fun == func(result.x)


@pytest.mark.parametrize("error", [ZeroDivisionError, StopIteration, ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("after", [0, 2, 150])
def test_exceptions_reach_the_caller(minimize, error, after):
    calls = itertools.count()

    def failing(x):
        if next(calls) == after:
            raise error("mine")
        return rastrigin(x)

    with pytest.raises(error, match="mine") as raised:
        minimize(failing, BOX)
    partial = raised.value.partial_result
    assert (partial.nfev, partial.success, partial.fun < np.inf) == (after, False, after > 0)
    assert error is KeyboardInterrupt or "failed at x = [" in raised.value.__notes__[0]


@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"maxtime": 1e9}])
def test_a_stop_iteration_is_swallowed_nowhere(minimize, keywords):
    for after in range(1, 300, 7):
        calls = iter(range(after))
        with pytest.raises(StopIteration):
            minimize(lambda x, calls=calls: [next(calls) for _ in np.atleast_2d(x.T)] and rastrigin(x), BOX, **keywords)


def test_the_objective_keeps_the_callers_floating_point_settings(minimize):
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        minimize(lambda x: np.sqrt(x[0]), [(-4, 1)])


@pytest.mark.parametrize("vectorized", [False, True])
def test_changing_the_argument_or_returning_an_array_does_no_harm(minimize, vectorized):
    def careless(x):
        value = np.atleast_1d(rastrigin(x))
        x[:] = np.nan
        return value

    plain, other = (minimize(func, BOX, vectorized=vectorized, maxfun=900) for func in (rastrigin, careless))
    assert (plain.x.tolist(), plain.fun, plain.nfev) == (other.x.tolist(), other.fun, other.nfev)


def test_a_seed_gives_one_run_and_leaves_the_global_state(minimize):
    before = np.random.get_state()  # noqa: NPY002
    runs = [Watched(rastrigin) for _ in range(3)]
    for watched, rng in zip(runs, [0, 0, np.random.default_rng(0)], strict=True):
        minimize(watched, BOX, rng=rng, maxfun=500)
    assert runs[0].values == runs[1].values == runs[2].values
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize("bounds", [[(-1, 3)] * 2, np.array([[-1, 3]] * 2), scipy.optimize.Bounds(-1, 3)])
@pytest.mark.parametrize("args", [(2.0,), 2.0])
def test_forms_of_bounds_and_args(minimize, bounds, args):
    assert minimize(lambda x, a: np.sum((x - a) ** 2), bounds, x0=[0, 0], args=args).x == pytest.approx([2, 2])


def test_jac_saves_evaluations(minimize):
    rosen, rosen_der, common = (
        scipy.optimize.rosen,
        scipy.optimize.rosen_der,
        {"bounds": [(-2, 3)] * 6, "f_target": 1e-4},
    )
    without, given_jac = minimize(rosen, **common), minimize(rosen, jac=rosen_der, **common)
    together = minimize(lambda x: (rosen(x), rosen_der(x)), jac=True, **common)
    assert given_jac.njev > without.njev == 0
    assert given_jac.nfev <= together.nfev < without.nfev / 2


def test_vectorized_calls_are_batches_of_columns(minimize):
    shapes = []
    result = minimize(lambda x: shapes.append(x.shape) or rastrigin(x), [(-4, 5)] * 6, vectorized=True, maxfun=3000)
    assert {n for n, _ in shapes} == {6}
    assert len(shapes) < result.nfev / 3


def test_callback(minimize):
    seen = []

    def callback(*, intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 2:
            raise StopIteration

    result = minimize(rastrigin, BOX, x0=[4, -4], callback=callback)
    assert (result.status, result.success, [each.nit for each in seen]) == (3, False, [1, 2])
    assert result.fun == seen[-1].fun == rastrigin(seen[-1].x)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"bounds": [(0, 1), (3, 2)]}, "x2 are reversed"),
        ({"bounds": [(0, None)]}, "must be finite, not None"),
        ({"on_error": "ignore"}, "on_error"),
        ({"bounds": [(0, np.inf)]}, "must be finite"),
        ({"bounds": [0, 1]}, "pair per variable"),
        ({"x0": [0]}, "2, not 1"),
        ({"x0": [0, 9]}, "x2 = 9"),
        ({"x0": [0, np.nan]}, "x2 = nan"),
        ({"maxfun": 0}, "maxfun"),
        ({"jac": "2-point"}, "jac"),
        ({"jac": True}, r"\(value, gradient\)"),
        ({"jac": lambda x: [1]}, "shape"),
        ({"options": {"kappa": 3}}, "no option 'kappa'"),
        ({"func": lambda x: x}, "one number per point"),
        ({"func": lambda x: None}, "real numbers"),
        ({"func": lambda x: 1j}, "real numbers"),
    ],
)
def test_bad_arguments(minimize, keywords, words):
    with pytest.raises(ValueError, match=words):
        minimize(**{"func": rastrigin, "bounds": BOX, **keywords})


def test_a_callback_may_return_numpys_true_and_keeps_the_callers_warnings(minimize):
    assert minimize(rastrigin, BOX, callback=lambda result: result.x[0] < 99).status == 3
    with pytest.warns(RuntimeWarning, match="divide"):
        minimize(rastrigin, BOX, maxfun=99, callback=lambda result: np.float64(1) / 0)


def test_bounds_from_any_iterable_and_seed_for_rng():
    forms = BOX, zip([-4, -5], [5, 3], strict=True), (pair for pair in BOX), dict(enumerate(BOX)).values()
    values = {tunnelbench.minimize(rastrigin, bounds, seed=3, maxfun=150).fun for bounds in forms}
    assert values == {tunnelbench.minimize(rastrigin, BOX, rng=3, maxfun=150).fun}


def test_what_scipy_accepts():
    keywords = {"x0": [0, 0], "maxfun": 60, "seed": np.random.RandomState(0)}
    assert (
        tunnelbench.minimize(lambda x, a, b: (x - [a, b]) @ (x - [a, b]), [(-1, 3)], args=[1, 2], **keywords).fun < 1e-9
    )
    assert tunnelbench.minimize(lambda x, a: (x - a) @ (x - a), [(-1, 3)], args=[1, 2], **keywords).fun < 1e-9
    with pytest.warns(RuntimeWarning, match="passed as one argument"):
        tunnelbench.minimize(lambda x, a, b=0: len(a), [(-1, 3)], args=[1, 2], **keywords)


def test_a_masked_value_is_undefined(minimize):
    assert minimize(lambda x: 0 * np.ma.sqrt(x[0]) + (x[0] - 2) ** 2 + 1, [(-3, 5)]).fun == pytest.approx(1)


def test_minima_are_distinct_true_minimizers_lowest_first(minimize):
    result = minimize(rastrigin, BOX, x0=[3.1, -4.2])
    places = np.array([each.x for each in result.minima])
    assert len({tuple(place) for place in places.round()}) == len(places) > 1
    assert np.abs(2 * places + 20 * np.pi * np.sin(2 * np.pi * places)).max() < 0.1
    assert [each.fun for each in result.minima] == sorted(map(rastrigin, places))
    assert minimize(scipy.optimize.rosen, [(-5, 5)] * 6, x0=[4] * 6, maxfun=60).minima == []


class TestAsAMethodOfScipy:
    def solve(self, **keywords):
        return scipy.optimize.minimize(rastrigin, [4, -4], method=tunnelbench.scipy_method, **keywords)

    def test_options_and_both_kinds_of_callback(self):
        points, results = [], []
        result = self.solve(bounds=BOX, options={"method": "paper", "K": 8}, callback=lambda xk: points.append(xk))
        assert result.fun < 1e-10
        assert points[0].shape == (2,)
        self.solve(
            bounds=BOX, options={"maxfun": 99}, callback=lambda intermediate_result: results.append(intermediate_result)
        )
        assert results[0].fun == rastrigin(results[0].x)

    @pytest.mark.parametrize(
        "constraints", [{"type": "ineq", "fun": sum}, [scipy.optimize.LinearConstraint([1, 1], 0, 1)]]
    )
    def test_constraints_are_refused(self, constraints):
        with pytest.raises(ValueError, match="not constraints"):
            self.solve(bounds=BOX, constraints=constraints)

    def test_bounds_are_needed(self):
        with pytest.raises(ValueError, match="give finite bounds"):
            self.solve()

    def test_what_is_not_used_draws_a_warning(self):
        with pytest.warns(RuntimeWarning, match="do not use tol"):
            self.solve(bounds=BOX, tol=1e-3, options={"maxfun": 9})

    def test_it_serves_as_the_local_method_of_basinhopping(self):
        local = {"method": tunnelbench.scipy_method, "bounds": BOX, "options": {"maxfun": 30, "disp": 0, "maxiter": 9}}
        with pytest.warns(scipy.optimize.OptimizeWarning, match="disp, maxiter"):
            result = scipy.optimize.basinhopping(rastrigin, [9, -9], niter=1, minimizer_kwargs=local, seed=0)
        assert result.fun <= rastrigin(np.array([5, -5]))

    def test_the_budget_is_hard_with_a_joint_gradient(self):
        watched = Watched(scipy.optimize.rosen)
        result = scipy.optimize.minimize(
            lambda x: (watched(x), scipy.optimize.rosen_der(x)),
            [4, -4],
            jac=True,
            bounds=BOX,
            method=tunnelbench.scipy_method,
            options={"maxfun": 300, "rng": 0},
        )
        assert result.nfev == len(watched.points) == 300


@pytest.mark.parametrize(
    "bounds",
    [([-5, -4], [-5, 5]), (np.zeros(2), np.ones(2)), [[0, 0], [5, 5]], ((0, 0), (5, 9)), np.array([[0, 0], [5, 9]])],
)
def test_what_may_be_lower_and_upper_is_refused_with_both_readings(bounds):
    with pytest.raises(ValueError, match="two ways") as raised:
        tunnelbench.minimize(sum, bounds)
    readings = [ast.literal_eval(each) for each in re.findall(r"\[.*?\]", str(raised.value))]
    assert np.array_equal(readings, [bounds, np.transpose(bounds)])
    assert [Box.from_bounds(each).pairs() for each in readings] == readings


@pytest.mark.parametrize("bounds", [([-5, 5], [-5, 5]), [[0, 0], [0, 5]], ([0, 9], [1, 2]), ((0, 1), (5, 9))])
def test_pairs_are_taken_if_no_other_box_can_be_meant(bounds):
    assert np.array_equal(Box.from_bounds(bounds).pairs(), bounds)


def test_a_problem_file_refuses_lower_and_upper_too(cli, write):
    refusal = cli("run", write("p.yaml", "formula: x1 + x2\nbounds: [[0, 0], [5, 9]]")).refusal()
    files = [
        write(f"{index}.yaml", f"formula: x1 + x2\nbounds: {each}")
        for index, each in enumerate(re.findall("{.*?}", refusal))
    ]
    assert ("line 2" in refusal, [tunnelbench.problem(each).bounds for each in files]) == (
        True,
        [[(0, 0), (5, 9)], [(0, 5), (0, 9)]],
    )


def test_two_fixed_variables_draw_a_warning():
    with pytest.warns(RuntimeWarning, match=r"Bounds\(lower, upper\)"):
        assert tunnelbench.minimize(sum, [(0, 0), (5, 5)]).x.tolist() == [0, 5]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bounds", [((0, 1), (0, 1)), [[0, 1], [2, 2]], np.array([[0, 1], [0, 1]]), [0, 1], (0, 1)])
def test_plain_pairs_and_one_bare_pair_draw_no_warning(bounds):
    assert tunnelbench.minimize(sum, bounds, x0=[1, np.max(bounds)], maxfun=1).x.size == 2


@pytest.mark.parametrize("bounds", [([5, 0], [6, 1]), ([0, 0, 0], [1, 1, 1])])
def test_lower_and_upper_that_cannot_be_pairs_are_named(bounds):
    with pytest.raises(ValueError, match=r"\(lower, upper\)"):
        tunnelbench.minimize(sum, bounds)
