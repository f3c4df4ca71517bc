"""A method of the user's that searches in its own way."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tunnelbench import minimize
from tunnelbench.solver import whole_method

BOUNDS = [(-2, 2), (-2, 2)]


def bowl(x):
    return x @ x


def test_rows_carry_their_own_columns_and_our_values():
    def boastful(func, bounds, x0, step):
        func([1, 1])
        yield {"x0": x0, "x": [1, 1], "step": step, "fun": -99, "nfev": 0}
        yield {"x0": [1, 1], "x": [0, 9], "tries": np.int64(3), "step": None}

    result = minimize(bowl, BOUNDS, x0=[2, 1], method=boastful, options={"step": 0.5})
    rows = [(row.x0.tolist(), row.x.tolist(), row.parameters, row.fun, row.nfev) for row in result.rows]
    assert rows == [([2, 1], [1, 1], {"step": 0.5}, 2, 1), ([1, 1], [0, 2], {"tries": 3}, 4, 2)]
    assert (result.fun, result.nfev, result.success) == (2, 2, True)
    assert "last row has f = 4, but the result is the lowest value that it saw, 2" in result.message


def test_the_best_point_of_a_plain_function_is_its_one_row():
    def three_points(func, bounds):
        for x in ([1, 1], [0, 0.5], [2, 2]):
            func(x)
        return "ignored"

    result = minimize(bowl, BOUNDS, x0=[2, 1], method=three_points)
    assert [(row.x0.tolist(), row.x.tolist(), row.fun) for row in result.rows] == [([2, 1], [0, 0.5], 0.25)]
    assert "last row" not in result.message


def test_it_is_offered_what_a_campaign_offers_and_sees_only_free_variables():
    seen = {}

    def curious(func, bounds, **keywords):
        seen.update(keywords, bounds=bounds, value=func([1]))

    minimize(bowl, [(3, 3), (-2, 2)], method=curious, maxfun=50, rng=0)
    assert (seen["bounds"], seen["value"], seen["budget"], seen["restart"], seen["x0"]) == ([(-2, 2)], 10, 50, 0, [0])
    assert (type(seen["rng"]), type(seen["seed"])) == (np.random.Generator, int)


def stubborn(func, bounds, rng):
    yield {"x0": [2, 2], "x": [2, 2], "a": 1}
    while True:
        with contextlib.suppress(Exception):
            func(rng.uniform(-1, 1, 2))


def nested(func, bounds):
    while True:
        minimize(func, bounds, maxfun=7)


def threaded(func, bounds, rng):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(func, rng.uniform(-1, 1, (300, 2))))


@pytest.mark.parametrize("method", [stubborn, nested, threaded])
@pytest.mark.parametrize(("maxfun", "spent"), [(40, 40), (None, 60)])
def test_a_method_that_never_stops_is_stopped(monkeypatch, method, maxfun, spent):
    monkeypatch.setattr(whole_method, "DEFAULT_BUDGET", 30)
    values = []
    result = minimize(lambda x: values.append(bowl(x)) or values[-1], BOUNDS, method=method, maxfun=maxfun)
    assert (result.nfev, len(values), result.status, result.success) == (spent, spent, 2, False)
    assert (result.rows[-1].fun, result.rows[-1].parameters) == (min(values), {})


def test_an_error_of_the_objective_is_not_swallowed_by_the_method():
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / int(x[0] == 2), BOUNDS, method=stubborn)


def test_the_callback_can_stop_it():
    assert minimize(bowl, BOUNDS, method=stubborn, callback=lambda result: True).status == 3


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ([0, 0], "row 1 must be a mapping"),
        ({"x": [0, 0]}, "with the keys x0 and x"),
        ({"x0": [0], "x": [0, 0]}, "the x0 of row 1 must be 2 finite"),
        ({"x0": [0, 0], "x": [0, np.nan]}, "the x of row 1 must be 2 finite"),
        ({"x0": [0, 0], "x": [0, 0], "note": "hi"}, "the column note of row 1 must be a finite number"),
        ({"x0": [0, 0], "x": [0, 0], "mu": np.inf}, "the column mu"),
        ({"x0": [0, 0], "x": [2, 0]}, "f is undefined at the x of row 1"),
    ],
)
def test_a_bad_row(row, words):
    with pytest.raises((TypeError, ValueError), match=words):
        minimize(lambda x: np.nan if x[0] == 2 else 0, BOUNDS, method=lambda func, bounds: iter([row]))


def test_a_method_that_evaluates_nothing():
    with pytest.raises(RuntimeError, match="without evaluating"):
        minimize(bowl, BOUNDS, method=lambda func, bounds: None)
