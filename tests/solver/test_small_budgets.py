"""What a run of a few hundred evaluations finds, with few digits or all, and what it says about that."""

import re

import numpy as np
import pytest
from helpers import usually
from scipy.optimize import lsq_linear

from tunnelbench import minimize
from tunnelbench.problems import classic_functions as classic
from tunnelbench.seeding import rotation


def six_digits(func):
    return lambda x: float(f"{func(x):.6g}")


def exact(func):
    return func


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def tilted_bowl(n, seed, condition=30):
    """The matrix A and the vector b of f = 1 + ‖Ax − b‖²."""
    rng = np.random.default_rng(seed)
    matrix = np.geomspace(1, condition, n)[:, None] * rotation(n, rng) / condition
    return matrix, matrix @ rng.uniform(-0.8, 0.8, n)


@pytest.mark.parametrize("shown", [exact, six_digits])
@pytest.mark.parametrize("n", [1, 2, 5, 10])
@usually
def test_a_narrow_bowl_takes_a_few_evaluations_for_each_coefficient(n, shown, seed):
    matrix, b = tilted_bowl(n, seed)
    func = shown(lambda x: 1 + np.sum((matrix @ x - b) ** 2))
    assert minimize(func, [(-1, 1)] * n, maxfun=30 * n, rng=seed).fun < 1 + 1e-4


@pytest.mark.parametrize("shown", [exact, six_digits])
@usually
def test_a_curved_valley_is_followed_to_its_end(shown, seed):
    x0 = np.random.default_rng(seed).uniform(-2, 2, 2)
    func = shown(lambda x: 1 + classic.rosenbrock(x))
    assert minimize(func, [(-2, 2)] * 2, x0=x0, maxfun=130, rng=seed).fun < 1 + 1e-3


@pytest.mark.parametrize("n", [2, 4, 7])
@usually
def test_a_minimum_on_the_bounds_is_the_one_that_scipy_finds(n, seed):
    matrix, b = tilted_bowl(n, seed, condition=5)
    expected = lsq_linear(matrix, 3 * b, bounds=(-0.5, 0.5), tol=1e-14)
    result = minimize(lambda x: 1 + np.sum((matrix @ x - 3 * b) ** 2), [(-0.5, 0.5)] * n, maxfun=20 * n, rng=seed)
    assert result.fun == pytest.approx(1 + 2 * expected.cost, abs=1e-7)


@usually
def test_units_do_not_matter(seed):
    matrix, b = tilted_bowl(3, seed)
    units = np.array([1e-9, 1, 1e7])
    func = six_digits(lambda x: 1e-12 * (1 + np.sum((matrix @ (x / units) - b) ** 2)))
    assert minimize(func, np.c_[-units, units], maxfun=90, rng=seed).fun < 1.0001e-12


@usually
def test_six_digits_do_not_hide_the_lower_of_two_valleys(seed):
    def design(x):
        bowl = 3 * np.sum((x - [0.3, 0.7, 0.6, 0.2]) ** 2)
        return 10 + bowl - 2.5 * np.exp(-8 * np.sum((x - [0.8, 0.2, 0.6, 0.2]) ** 2))

    reference = minimize(design, [(0, 1)] * 4, rng=0).fun
    assert minimize(six_digits(design), [(0, 1)] * 4, maxfun=240, rng=seed).fun < reference + 1e-3


def test_a_start_that_is_surrounded_by_failures_does_not_end_the_search():
    def island(x):
        return np.sum((x - 0.8) ** 2) if x.min() > 0.6 or not x.any() else np.nan

    assert minimize(island, [(-1, 1)] * 2, x0=[0, 0], maxfun=1500, rng=0).fun < 1e-8


@pytest.mark.parametrize("shown", [exact, six_digits])
@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.parametrize("n", [2, 5])
@usually
def test_a_solved_bowl_is_confirmed_and_is_still_no_success(n, floor, shown, seed):
    result = minimize(shown(lambda x: floor + np.sum((x - 0.3) ** 2)), [(-1, 1)] * n, maxfun=60 * n, rng=seed)
    assert (len(result.minima), [each.confirmed for each in result.valleys], result.success) == (1, [True], False)
    assert "is a confirmed local minimizer" in result.message


@pytest.mark.parametrize(
    ("maxfun", "verdict", "extent"),
    [(4, "may still fall", "ended in its first descent"), (25, "converged, but", "finished only one descent")],
)
def test_the_message_tells_convergence_apart_from_the_extent_of_the_search(maxfun, verdict, extent):
    result = minimize(lambda x: np.sum((x - 0.3) ** 2), [(-1, 1)] * 3, maxfun=maxfun, rng=0)
    assert (verdict in result.message, extent in result.message, result.minima) == (True, True, [])


@usually
def test_a_descent_that_rests_on_a_kink_is_not_called_converged_once_the_test_has_failed(seed):
    x0 = np.random.default_rng(seed).uniform(-1, 1, 4)
    result = minimize(lambda x: 1 + classic.max_abs(x - 0.3), [(-1, 1)] * 4, x0=x0, maxfun=400, rng=seed)
    assert result.fun < 1 + 1e-6 or not result.valleys[0].converged


@usually
def test_the_valleys_are_the_true_ones_and_the_message_counts_their_descents(seed):
    result = minimize(lambda x: himmelblau(x) + x[0], [(-5, 5)] * 2, maxfun=1500, rng=seed)
    valleys = result.valleys
    assert sorted(np.sign(each.x).tolist() for each in valleys) == [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    assert [each.fun for each in valleys] == sorted(each.fun for each in valleys)
    assert valleys[0].fun == pytest.approx(result.fun)
    counts = re.search(
        r"finished (\d+) descents, which ended in (?:at most )?(\d+) valleys; (\d+) of them", result.message
    )
    assert list(map(int, counts.groups())) == [sum(each.descents for each in valleys), 4, valleys[0].descents]


@usually
def test_a_bowl_has_one_valley_however_many_descents_are_given_up_on_its_sides(seed):
    result = minimize(lambda x: 1 + np.sum(np.cosh(x - 0.3)), [(-3, 3)] * 3, maxfun=1000, rng=seed)
    assert (len(result.valleys), "which all ended in the same valley" in result.message) == (1, True)


@pytest.mark.parametrize("maxfun", [3, 40, 300])
@pytest.mark.parametrize("at_start", [np.nan, 5.0, None], ids=["undefined", "flat", "smooth"])
def test_the_first_row_starts_at_x0(at_start, maxfun):
    def func(x):
        return at_start if at_start is not None and x[0] > 0 else np.sum((x + 0.5) ** 2)

    rows = minimize(func, [(-1, 1)] * 2, x0=[0.9, 0.8], maxfun=maxfun, rng=0).rows
    assert [row.x0.tolist() for row in rows[:1]] == [[0.9, 0.8]] or (at_start is np.nan and maxfun == 3)


@pytest.mark.parametrize("rate", [1e-6, 1e-9])
@usually
def test_a_plateau_is_left_by_trying_smaller_magnitudes(rate, seed):
    def saturating(x):
        return (np.tanh(x[0] / rate) - 0.5) ** 2 + (x[1] - 0.3) ** 2

    assert minimize(saturating, [(0, 1), (0, 1)], maxfun=2500, rng=seed).fun < 1e-6


@usually
def test_a_bowl_whose_last_gain_is_below_the_sixth_digit_is_confirmed(seed):
    def design(x):
        return 5 + ((x[0] - 62) / 20) ** 2 + 3 * np.log(x[1] / 1.1) ** 2 + (x[2] / 1e6 - 2.5 + (x[0] - 62) / 40) ** 2

    def simulator(x):
        return np.nan if x[0] > 70 or x[1] < 0.8 or x[2] > 4e6 else six_digits(design)(x)

    result = minimize(simulator, [(0, 90), (0.2, 5), (1e5, 5e6)], x0=[20, 3, 1e6], maxfun=300, rng=seed)
    assert (result.fun, result.valleys[0].confirmed) == (5, True)


def in_decades(x):
    """One valley, down which the first descent only gets part of the way."""
    return 2 + np.log(x[0] / 3e3) ** 2 + np.log(x[1] / 12) ** 2 + (x[2] - 5) ** 2 / 10


@usually
def test_a_valley_is_listed_once_although_a_descent_stopped_half_way_down(seed):
    result = minimize(six_digits(in_decades), [(1, 1e7), (0.01, 1e4), (1, 20)], log=False, maxfun=400, rng=seed)
    assert [(each.fun, each.descents > 0) for each in result.valleys] == [(result.fun, True)]


@usually
def test_no_row_claims_its_value_before_that_was_found(seed):
    values = []
    func = six_digits(in_decades)
    result = minimize(
        lambda x: values.append(func(x)) or values[-1],
        [(1, 1e7), (0.01, 1e4), (1, 20)],
        log=False,
        maxfun=400,
        rng=seed,
    )
    assert all(row.fun in values[: row.nfev] for row in result.rows)


def test_valleys_that_are_not_all_confirmed_are_counted_as_an_upper_limit():
    result = minimize(lambda x: classic.rastrigin(x - 1.3), [(-5, 5)] * 4, maxfun=900, rng=0)
    assert re.search(r"ended in at most \d+ valleys", result.message)


def dopant(x):
    """The first variable matters only near 2e-8, and has no effect at all over most of its range."""
    return 10 - 4 * x[0] / 2e-8 * np.exp(1 - x[0] / 2e-8) + ((x[1] - 450) / 100) ** 2


@usually
def test_a_short_run_tries_small_magnitudes_of_a_variable_without_effect(seed):
    assert minimize(six_digits(dopant), [(0, 1e-3), (300, 700)], maxfun=250, rng=seed).fun < 6.01


@pytest.mark.parametrize(("weight", "said"), [(0, True), (1, False)])
@usually
def test_a_variable_without_effect_is_reported(weight, said, seed):
    func = six_digits(lambda x: 1 + (x[0] - 1.3) ** 2 + weight * (x[1] - 1.4) ** 2)
    result = minimize(func, [(1, 2)] * 2, maxfun=300, rng=seed)
    assert ("may have no effect" in result.message) == said


@pytest.mark.parametrize("penalty", [1e30, 1e99])
@pytest.mark.parametrize("start", [0.5, 0.65])
@usually
def test_a_huge_penalty_does_not_stall_a_descent(penalty, start, seed):
    centre = np.random.default_rng(seed).uniform(0.35, 0.45, 4)

    def func(x):
        return penalty if x[:2].max() > 0.6 or x.min() < 0.2 else 1 + np.sum([1, 3, 10, 30] * (x - centre) ** 2)

    x0 = [start, 0.5, 0.5, 0.5]
    assert minimize(func, [(0, 1)] * 4, x0=x0, maxfun=70, rng=seed).fun < 1.0001


@pytest.mark.parametrize(("gap", "count"), [(0, 1), (0.5, 2)])
@usually
def test_minima_that_the_noise_cannot_tell_apart_are_one(gap, count, seed):
    noise = np.random.default_rng(seed)
    result = minimize(
        lambda x: 1 + 4 * (abs(x[0]) - gap) ** 2 + x[1] ** 2 + noise.normal(0, 0.01),
        [(-1, 1)] * 2,
        rng=seed,
        maxfun=3000,
    )
    assert (1 <= len(result.minima) <= count, len(result.valleys), result.valleys[0].confirmed) == (True, count, True)
    assert f"finished {sum(each.descents for each in result.valleys)} descents" in result.message


@pytest.mark.parametrize("floor", [0, 1])
@usually
def test_descents_to_mirrored_points_are_counted_by_their_value(floor, seed):
    def func(x):
        return floor + (x[0] ** 2 - 1) ** 2 + (x[1] ** 2 - 1) ** 2 * (1 + (x[1] < 0)) + 0.1 * (x[1] < 0)

    result = minimize(func, [(-2, 2)] * 2, maxfun=500, rng=seed)
    reached = sum(each.descents for each in result.valleys if each.x[1] > 0)
    assert f"; {reached} of them reached the best value, at 2 points, so the minimizer is not unique." in result.message


@pytest.mark.parametrize("batch", [1, 2])
@usually
def test_a_short_run_reports_the_noise_that_it_saw_and_not_the_rounding(seed, batch):
    rng = np.random.default_rng(seed)

    def noisy(x):
        return float(f"{1 + np.sum((x - 1) ** 2) + rng.normal(0, 0.005):.6g}")

    message = minimize(noisy, [(-2, 3)] * 2, maxfun=200, rng=seed, options={"batch": batch}).message
    assert re.search(r"(varies by|deviation of) about 0.00[3-7] ", message), message


@pytest.mark.parametrize("func", [lambda x: np.abs(x - 1).sum(), lambda x: x.sum() + 9 * (x[0] < 1) + 2 * abs(x[1])])
def test_a_kink_or_a_jump_is_not_taken_for_noise(func):
    assert "varies" not in minimize(func, [(-2, 3)] * 2, maxfun=220, rng=0).message


def test_a_larger_budget_does_not_take_back_the_word_that_a_descent_converged():
    dose = np.geomspace(1e-4, 10, 6)
    rate = np.array([0.0821, 0.642, 2.07, 2.61, 2.09, 0.668])

    def misfit(p):
        return np.sum(np.log(p[0] * dose / (p[1] + dose + dose**2 / p[2]) / rate) ** 2)

    results = [minimize(misfit, [(1e-8, 100)] * 3, maxfun=budget, rng=0) for budget in range(100, 300, 10)]
    states = [result.valleys[0].converged for result in results]
    assert states[-1]
    assert states == sorted(states)
