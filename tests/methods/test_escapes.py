"""`line` and `descent`, through `minimize`."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import tunnelbench
from tunnelbench import minimize
from tunnelbench.paper.check.tunnel_cases import BOUNDS, two_wells

SEARCHES = ["line", "descent"]


def tilted(x):
    """Minimizers near 0.96 and −1.04. The second is lower. It is so gentle that no descent jumps over the hill."""
    return ((x[0] ** 2 - 1) ** 2 + 0.3 * x[0]) / 50


def run(auxiliary, func=tilted, bounds=((-2, 2),), x0=(1.1,), maxfun=None, **options):
    return minimize(func, bounds, x0=x0, method="auxiliary", maxfun=maxfun, options={"auxiliary": auxiliary} | options)


@pytest.mark.parametrize(("search", "spacing"), [("line", 2.96 / 100), ("descent", 4 / 100)])
def test_an_escape_stops_at_the_first_lower_point(search, spacing):
    first, second = run("-d", search=search).rows
    assert tilted(second.x0) < first.fun <= tilted(second.x0 + 1.01 * spacing)
    assert second.x == pytest.approx(minimize_scalar(lambda x: tilted([x]), bounds=(-2, 0)).x, abs=1e-4)


@pytest.mark.parametrize(("search", "precision"), [("line", 0.015), ("descent", 5e-4)])
def test_an_escape_stops_at_the_first_minimizer_of_the_auxiliary_function(search, precision):
    first, second = run("(d - 1.21)^2 * (0.01 + (d - 2.5)^2)", search=search).rows
    assert (first.x - second.x0)[0] == pytest.approx(1.21, abs=precision)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_auxiliary_function_decides_whether_a_run_succeeds(search):
    def lowest(auxiliary):
        return run(auxiliary, two_wells, BOUNDS, [0, 0], search=search, directions="axes").fun

    assert [lowest(each) for each in ("(d - 3)^2", "(d - 1)^2", "7")] == pytest.approx([-2, -1, -1])


def test_a_ray_along_which_the_function_falls_to_the_boundary_gives_no_start():
    calls = []
    result = run("-d", lambda x: calls.append(x[0]) or x[0] ** 2, x0=[0], search="line", ray_points=10)
    assert sorted(each for each in calls if abs(each) > 0.01) == pytest.approx([*np.r_[-10:0, 1:11] / 5])
    assert (result.success, "'parameters': {}" in repr(result)) == (True, True)


def test_a_descent_follows_the_auxiliary_function_around_a_bend_and_along_the_boundary():
    def to_the_corner(x, x_star, f, f_star):
        return -x[0] - 3 * x[1]

    def corner_well(x):
        return -np.exp(-4 * x @ x) - 2 * np.exp(-4 * (x - 5) @ (x - 5))

    assert run(to_the_corner, corner_well, BOUNDS, [0, 0]).x == pytest.approx([5, 5])


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("factor", ["1e-200", "1e200"])
def test_the_size_of_the_auxiliary_function_does_not_matter(search, factor):
    plain, scaled = (run(f"{each} * (d - 3)^2", two_wells, BOUNDS, [0, 0], search=search, K=4) for each in (1, factor))
    assert (scaled.fun, scaled.rows[1].x0) == (pytest.approx(-2), pytest.approx(plain.rows[1].x0, abs=1e-3))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_function_gets_whole_points_and_is_never_asked_where_f_is_lower(search):
    def func(x):
        return tilted(x[1:]) + x[0]

    def checked(x, x_star, f, f_star, a):
        assert (f, f_star, a, x[0], x_star[0]) == (pytest.approx(func(x)), func(x_star), 2, 5, 5)
        assert f >= f_star
        return -abs(x[1] - x_star[1])

    assert run(checked, func, [(5, 5), (-2, 2)], [5, 1.1], search=search, parameters={"a": 2}).nit == 2


@pytest.mark.parametrize("search", SEARCHES)
def test_a_formula_and_its_python_function_give_the_same_rows(search):
    def ge(x, x_star, f, f_star, rho):
        return math.exp(-(math.dist(x, x_star) ** 2) / rho**2) / (len(x) + f - f_star)

    camel = tunnelbench.problem("4.2")
    first, second = (
        run(each, camel.func, camel.bounds, camel.x0, search=search, parameters={"rho": 0.7}, K=32).rows[-1]
        for each in (ge, "exp(-d^2/rho^2) / (n + f - f_star)")
    )
    assert (first.iter, first.x0) == (2, pytest.approx(second.x0, abs=1e-4))


@pytest.mark.parametrize("search", SEARCHES)
def test_parameters_are_tried_in_turn_and_each_row_has_those_that_found_it(search):
    result = run("(d - a*b)^2", search=search, parameters={"a": [0.05, 0.6, 1], "b": [1, 2], "c": 5})
    assert [row.parameters for row in result.rows] == [{"a": 0.05, "b": 1, "c": 5}, {"a": 0.6, "b": 2, "c": 5}]
    assert "q" not in result.rows[0]
    assert "2 directions, with any of 6 settings" in result.message


@pytest.mark.parametrize("search", SEARCHES)
def test_a_setting_that_changes_nothing_costs_nothing(search):
    assert run("-d", search=search, parameters={"a": [1, 2, 3]}).nfev == run("-d", search=search).nfev


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    "auxiliary",
    [
        "-exp(1000*d)",
        "sqrt(0.8 - d)",
        lambda x, x_star, f, f_star: -math.exp(1000 * abs(x - x_star)[0]),
        lambda x, x_star, f, f_star: math.sqrt(0.8 - abs(x - x_star)[0]),
        lambda x, x_star, f, f_star: (0.8 - math.dist(x, x_star)) ** 0.5,
    ],
)
def test_an_undefined_value_ends_that_direction_and_is_counted(search, auxiliary):
    result = run(auxiliary, search=search)
    assert (result.nit, result.success) == (1, False)
    assert "overflowed or was undefined in 2 of 2 searches" in result.message


def test_one_undefined_direction_does_not_spoil_the_others():
    result = run(lambda x, x_star, f, f_star: -abs(x - x_star) if x[0] < 1.5 else math.inf)
    assert (result.nit, result.success) == (2, True)
    assert "undefined in 2 of 4 searches" in result.message


def test_a_line_goes_on_beyond_a_gap_in_f_and_a_descent_stops_before_it():
    def with_gap(x):
        return math.nan if abs(x[0]) < 0.3 else tilted(x)

    line, descent = (run("-d", with_gap, search=search, local="L-BFGS-B") for search in SEARCHES)
    assert (line.rows[1].x0[0] < -0.3, "undefined" in line.message + descent.message) == (True, False)
    assert all(row.x0[0] >= 0.3 for row in descent.rows)


def test_a_fault_in_the_auxiliary_function_reaches_the_caller():
    with pytest.raises(ValueError, match="broadcast") as raised:
        run(lambda x, x_star, f, f_star: np.ones(2) + np.ones(3))
    assert raised.value.partial_result.nit == 1
    with pytest.raises(TypeError, match="must return one number, not None"):
        run(lambda x, x_star, f, f_star: None)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("maxfun", [1, 30, 70, None])
def test_every_evaluation_is_counted_and_the_budget_holds(search, maxfun):
    calls = []
    result = run("-d", lambda x: calls.append(tilted(x)) or calls[-1], maxfun=maxfun, search=search)
    assert result.nfev == len(calls) == (maxfun or len(calls))
    assert (result.fun, result.rows[-1].fun, result.success) == (min(calls), min(calls), maxfun is None)


def test_no_direction_into_the_box_is_no_success():
    result = run("-d", lambda x: -x[0], K=1)
    assert (result.success, "Raise K" in result.message) == (False, True)


@pytest.mark.parametrize("name", ["literal", "ge", "ge-qin", "liu"])
def test_each_shipped_method_leaves_the_first_minimum_of_the_camel(name):
    camel = tunnelbench.problem("three-hump-camel")
    result = minimize(camel.func, camel.bounds, x0=camel.x0, method=name, options={"K": 16})
    assert ([round(row.fun, 4) for row in result.rows], result.success) == ([0.2986, 0], True)


def test_a_journal_resumes_such_a_method(tmp_path):
    calls = []
    arguments = {"x0": [1.1], "method": "ge", "journal": tmp_path / "j.csv"}
    first = minimize(tilted, [(-2, 2)], **arguments)
    again = minimize(lambda x: calls.append(x) or tilted(x), [(-2, 2)], **arguments, accept_edits=True)
    assert (again.fun, again.nfev, len(calls)) == (first.fun, first.nfev, 1)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("auxiliary", {}, "needs the option 'auxiliary'"),
        ("auxiliary", {"auxiliary": 3}, "a formula or a function"),
        ("auxiliary", {"auxiliary": "-d*rho"}, "unknown name 'rho'"),
        ("auxiliary", {"auxiliary": "-x1"}, "give a function as file.py:name"),
        ("auxiliary", {"auxiliary": lambda x: 0}, r"must take \(x, x_star, f, f_star\)"),
        ("ge", {"search": "walk"}, "search must be one of descent, line"),
        ("ge", {"rh": 1}, "did you mean 'rho'"),
        ("ge", {"rho": []}, "a list of at least one"),
        ("ge", {"rho": math.nan}, "finite number"),
        ("ge", {"rho": range(1, 41), "r": range(1, 27)}, "limit of 1,000 combinations"),
        ("ge", {"parameters": [1]}, "parameters must map"),
        ("gee", {}, "did you mean 'ge'"),
    ],
)
def test_bad_options(method, options, words):
    with pytest.raises(ValueError, match=words):
        minimize(tilted, [(-2, 2)], method=method, options=options)


def test_a_descent_takes_steps_of_a_hundredth_of_the_box_and_never_looks_outside_it():
    calls = []
    run("-d", lambda x: calls.append(x[0]) or x[0] ** 2, bounds=[(-50, 50)], x0=[0], search="descent")
    outward = np.unique(np.round([each for each in calls if each > 0.5], 2))
    assert outward == pytest.approx(np.arange(1, 51))


def test_a_descent_returns_to_long_steps_after_a_short_one():
    calls = []
    # The step from 10 to 11 would end on the bump, so it is halved.
    bump = "-d + 5 * exp(-((d - 11) / 0.05)^2)"
    run(bump, lambda x: calls.append(x[0]) or x[0] ** 2, bounds=[(-50, 50)], x0=[0], search="descent")
    assert np.unique(np.round([each for each in calls if 11.1 < each < 15], 2)) == pytest.approx(np.r_[11.5:15])


def test_a_descent_leaves_the_upper_bound_where_the_function_falls_inwards():
    result = run("(d - 0.7)^2 + 0.1 * (d - 0.7)^4", lambda x: tilted(x[:1] * 3) - x[1] / 50, [(-1, 1)] * 2, [0.3, 1])
    assert result.x == pytest.approx([-1.0356 / 3, 1], abs=1e-3)


def test_a_ray_on_part_of_which_f_is_undefined_is_still_searched():
    def holed(x):
        return math.nan if x[0] < -1.9 else tilted(x)

    first, second = run("(d - 1.21)^2", holed, search="line").rows
    assert (first.x - second.x0)[0] == pytest.approx(1.21, abs=0.015)
