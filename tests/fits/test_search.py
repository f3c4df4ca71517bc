"""The bookkeeping of the search for a fit, with descents from given starts, so that no seed decides."""

import numpy as np
import pytest
from decay import NOISE, T, Y, gate_of, rate_alone, squares_of
from scipy.optimize import minimize_scalar

from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.least_squares import algorithm
from tunnelbench.solver.least_squares.algorithm import LeastSquaresMethod
from tunnelbench.solver.least_squares.descent import End
from tunnelbench.solver.outcome import NOT_A_MINIMIZER, NOT_SETTLED, Stop
from tunnelbench.solver.recorder import Recorder

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
FACTORS = pytest.mark.parametrize("factor", [1e-3, 1e3])
WAVE = np.sin(3 * T) + 0.01 * NOISE[:25]


def method_of(squares, *bounds, seed=0, **settings):
    gate = gate_of(squares, *bounds)
    return LeastSquaresMethod(gate, Recorder(gate), AdaptiveSettings(**settings), np.random.default_rng(seed))


def wave(t, w):
    return np.sin(w * t)


def descend_from(method, *starts):
    for start in starts:
        method._descend(np.array([float(start)]))


def places(points):
    return [point[0] for point in points]


def bottom(squares, low, high):
    return minimize_scalar(lambda w: squares(np.array([w])), bounds=(low, high), options={"xatol": 1e-11}).x


@FACTORS
def test_a_valley_counts_once_and_its_twin_is_a_tie_to_the_last_digits(factor):
    squares = squares_of(lambda t, k: rate_alone(t, k * k), factor=factor)
    method, best = method_of(squares, (-3, 3)), bottom(squares, 0, 3)
    descend_from(method, 0.5)
    improved_at = method._gate.nfev
    descend_from(method, 0.9, 0.4)
    assert (places(method.ties()), len(method.minimizers())) == (pytest.approx([best]), 1)
    descend_from(method, -0.9, -0.5, 0.7)
    assert places(method.ties()) == pytest.approx([best, -best], rel=1e-7)
    assert sorted(point[0] for point, _ in method.minimizers()) == pytest.approx([-best, best], rel=1e-7)
    assert (method._levels, method._improved_at, len(method._recorder.rows)) == (1, improved_at, 1)


def test_of_many_equal_minima_all_are_ties_up_to_a_limit_but_few_are_listed():
    squares = squares_of(lambda t, k: rate_alone(t, 1 + np.sin(k)))
    method = method_of(squares, (-1, 300))
    descend_from(method, *(2 * np.pi * np.arange(30) - 0.5))
    assert np.diff(places(method.ties())) == pytest.approx([2 * np.pi] * (algorithm.MOST_TIES - 1))
    assert len({round(point[0]) for point, _ in method.minimizers()}) < 10


@FACTORS
def test_each_lower_minimum_makes_a_row_and_ends_the_ties_of_the_last(factor):
    squares = squares_of(wave, WAVE, factor=factor)
    method = method_of(squares, (0.1, 7))
    descend_from(method, 1, 3.1)
    improved_at = method._gate.nfev
    descend_from(method, 5)
    rows, values = method._recorder.rows, [each.value for each in method._ends]
    assert (places(row.x0 for row in rows), rows[1].x[0]) == ([1, 3.1], pytest.approx(bottom(squares, 2.9, 3.1)))
    assert (len(values), values, values[0]) == (3, sorted(values), rows[1].fun)
    assert (places(method.ties()), method._levels, method._improved_at) == ([rows[1].x[0]], 3, improved_at)


@FACTORS
def test_doubt_ends_only_at_a_confirmed_best_point_after_a_full_wait(factor):
    squares = squares_of(lambda t, w, c: wave(t, w) + c, WAVE, linear=[False, True], factor=factor)
    method = method_of(squares, (0.1, 7), (-1, 1))
    gate = method._gate
    descend_from(method, 1)
    assert method.doubt() == NOT_SETTLED
    gate.value(np.array([3.05, 0]))
    assert method.doubt() == NOT_A_MINIMIZER
    descend_from(method, 3.05)
    gate.nfev += 2 * 600 - 1
    assert method.doubt() == NOT_SETTLED
    gate.nfev += 1
    assert method.doubt() == ""


@FACTORS
def test_a_parameter_that_was_wrongly_taken_for_linear_confirms_nothing(factor):
    squares = squares_of(lambda t, k, a: a * a * np.exp(-k * t), linear=[False, True], factor=factor)
    method = method_of(squares, (0, 3), (0, 9))
    descend_from(method, 1)
    (found,) = method._ends
    assert (found.end.total, method.minimizers()) == (pytest.approx(squares(found.point) / factor), [])
    assert method.doubt() == NOT_A_MINIMIZER


@FACTORS
@pytest.mark.parametrize(("shift", "confirmed"), [((0, 0), True), ((0.01, 0), False), ((0, 0.01), False)])
def test_a_journals_best_point_is_tested_outside_the_budget(factor, shift, confirmed):
    squares = squares_of(lambda t, k, a: a * np.exp(-k * t), linear=[False, True], factor=factor)
    first, second = (method_of(squares, (0, 3), (0, 9)) for _ in range(2))
    descend_from(first, 1)
    second._gate.value(first._gate.best_point + shift)
    second._adopt_best()
    assert (bool(second.minimizers()), second._gate.nfev) == (confirmed, 1)


def test_rounds_grow_until_the_wait_is_over_and_then_twins_are_sought(monkeypatch):
    method = method_of(squares_of(lambda t, a, k: a * np.exp(-k * t), linear=[False, False]), (0, 9), (0, 9))
    counts, starts, descend = [], [], method._descend

    def idle_round(count):
        counts.append(count)
        method._gate.nfev += 310

    monkeypatch.setattr(method, "_round", idle_round)
    monkeypatch.setattr(method, "_descend", lambda start, *more: (starts.append(start), descend(start, *more)))
    message = method.run(np.array([2.0, 1.0]))
    assert counts == [16, 24, 36, 54, 81, 121, 181, 271, 406, 600, 600, 600]
    assert np.array(starts) == pytest.approx(np.array([[2, 1], method._gate.best_point[::-1]]), rel=1e-5)
    assert message.startswith(f"The last {method._gate.nfev - method._improved_at:,} evaluations found no better")


def test_a_budget_is_spent_on_a_nonlinear_fit_but_not_on_a_linear_one():
    linear, other = (
        method_of(squares_of(lambda t, a: a * t, linear=[each]), (0, 9), patience=1) for each in (True, False)
    )
    linear._gate.maxfun = other._gate.maxfun = 900
    assert ("is linear" in linear.run(np.ones(1)), linear.doubt(), linear._gate.nfev < 20) == (True, "", True)
    with pytest.raises(Stop):
        other.run(np.ones(1))


def test_a_round_descends_from_its_lowest_guess_and_then_from_a_variation_of_a_good_fit(monkeypatch):
    squares = squares_of(lambda t, *p: sum(p) * np.exp(-0.4 * t), linear=[False] * 4)
    method, starts, tried = method_of(squares, *[(0, 9)] * 4), [], []
    method._ends = [algorithm.Found(End(np.full(4, 0.1 * rank), rank, True), None, rank) for rank in range(1, 9)]
    totals = method._projection.totals
    monkeypatch.setattr(method._projection, "totals", lambda rows: (tried.append(rows), totals(rows))[1])
    monkeypatch.setattr(method, "_descend", starts.append)
    for _ in range(150):
        method._round(100)
    assert [squares(each) for each in starts] == [squares(rows.T).min() for rows in tried]
    assert (3 < min(map(len, tried)) < 10, max(map(len, tried))) == (True, 100)
    kept = [rows[0][np.ptp(rows, axis=0) == 0] for rows in tried]
    assert ({each.size for each in kept[::2]}, {each.size for each in kept[1::2]}) == ({0}, {1, 2, 3})
    # The best of eight is varied half of the time.
    assert np.mean([each[0] == 0.1 for each in kept[1::2]]) == pytest.approx(0.5, abs=0.16)


@pytest.mark.parametrize(
    ("rise", "slack", "level"), [(9e-7, 1, True), (11e-7, 1, False), (9e-5, 100, True), (np.inf, 1, False)]
)
def test_a_level_is_a_millionth_of_the_lower_value(rise, slack, level):
    method = method_of(squares_of(rate_alone), (0, 2))
    assert method._is_level(50, 50 * (1 + rise), slack) == method._is_level(50 * (1 + rise), 50, slack) == level
    assert (method._is_level(0, 1e-24), method._is_level(np.inf, np.inf)) == (True, False)


def test_a_ridge_is_sought_between_two_ends_and_not_beyond_them():
    squares = squares_of(lambda t, k: rate_alone(t, 0.4 + np.maximum(0, 0.1 - abs(k - 2.764)) + np.maximum(0, 1.9 - k)))
    method = method_of(squares, (0, 9))
    ends = {k: End(np.array([k]), squares(np.array([k])), True) for k in (2.0, 4.0, 5.0)}
    assert [method._share_a_valley(ends[2], ends[other]) for other in (4, 5)] == [False, True]


@pytest.mark.parametrize(
    ("rows", "levels", "unexplained", "factor"),
    [
        (300, 0, 0.1, 1),
        (30, 1, 0.1, 3),
        (600, 1, 0.1, 0.5),
        (30_000, 1, 0.4, 0.1),
        (30_000, 1, 0.6, 1.6),
        (300, 3, 0.1, 9),
        (300, 9, 0.1, 12),
        (30, 9, 0.1, 18),
        (30_000, 99, 0.1, 6),
    ],
)
def test_patience_falls_with_the_rows_and_grows_with_the_minima(rows, levels, unexplained, factor):
    t = np.linspace(0, 9, rows)
    method = method_of(squares_of(lambda t, a, b: a * t + b, t, t, [False, False], 5), (0, 1), (0, 1))
    method._levels, method._gate.best_value = levels, 5 * unexplained * rows * t.var()
    assert method._patience() == pytest.approx(600 * 2 * factor)


def test_two_ends_share_a_valley_unless_a_ridge_or_a_step_lies_between_them():
    squares = squares_of(lambda t, a, b: rate_alone(t, a * b), linear=[False, False])
    method = method_of(squares, (-9, 9), (-9, 9))

    def share(*points):
        return method._share_a_valley(*(End(np.array(point), squares(np.array(point)), True) for point in points))

    assert share([1, 0.4], [1, 0.4 + 1e-9])
    assert share([9, 0.0], [-9, 0.0])
    assert not share([1, 0.4], [-1, -0.4])
    assert not share([1, 0.4], [1, 0.5])


def test_a_tie_is_within_two_variances_of_a_point():
    method = method_of(squares_of(rate_alone), (0, 2))
    assert [method._is_tie(24 + rise, 24) for rise in (0, 1.9, 2.1)] == [True, True, False]


@pytest.mark.parametrize("seed", range(2))
def test_the_minima_of_a_fit_are_distinct_true_and_lowest_first(seed):
    squares = squares_of(wave, WAVE, factor=3)
    method = method_of(squares, (0.1, 7), seed=seed)
    with np.errstate(all="ignore"):
        method.run(np.ones(1))
    places, values = zip(*method.minimizers(), strict=True)
    assert (len(values) > 1, list(values), places[0][0]) == (True, sorted(values), pytest.approx(3, abs=0.01))
    assert len(set(np.round(places, 2).ravel())) == len(places)
    for x, value in method.minimizers():
        assert value == squares(x) <= squares(np.clip(x + np.array([[-1e-3, 1e-3]]), 0.1, 7)).min()


def test_only_a_descent_that_leads_or_ties_goes_on_to_the_last_digits(monkeypatch):
    squares, descend = squares_of(lambda t, w: wave(t, abs(w)), WAVE), algorithm.descend
    method, asked = method_of(squares, (-7, 7)), []
    monkeypatch.setattr(algorithm, "descend", lambda *given: (asked.append(given[3:]), descend(*given))[1])
    descend_from(method, 3.1, -3.1, 1)
    assert asked == [algorithm.SCOUTING, algorithm.FINISHING] * 2 + [algorithm.SCOUTING]


def test_an_end_above_the_best_that_is_no_minimizer_is_not_listed_but_one_at_its_level_is(monkeypatch):
    squares = squares_of(lambda t, k: rate_alone(t, k * k))
    method, best = method_of(squares, (-3, 3)), bottom(squares, 0, 3)
    descend_from(method, 0.5)
    monkeypatch.setattr(algorithm, "descend", lambda _, start, *more: End(start, squares(start), False))
    descend_from(method, -best * 1.0001)
    assert (len(method._ends), len(method.minimizers())) == (2, 1)
    descend_from(method, -best)
    assert places(method.ties()) == pytest.approx([best, -best])


def test_the_rounding_of_a_linear_fit_grows_with_its_terms():
    squares = squares_of(lambda t, a, b: a * t + b, t=T + 1e6, linear=[True, True])
    method = method_of(squares, (-1e9, 1e9), (-1e9, 1e9))
    method.run(np.zeros(2))
    assert method._squares.size == pytest.approx(2 * 5 * abs(np.polyfit(T, Y, 1)[0]) * 1e6, rel=1e-3)
