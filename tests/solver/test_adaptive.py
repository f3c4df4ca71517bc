import re
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import usually

from tunnelbench import minimize
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems.paper_functions import shekel, sine_square
from tunnelbench.problems.suites.cases import SuiteCase, suite_cases
from tunnelbench.solver.adaptive import minima
from tunnelbench.solver.adaptive.moves.other_minima import OtherMinima
from tunnelbench.solver.adaptive.schedule import Schedule
from tunnelbench.solver.adaptive.space import Space
from tunnelbench.solver.box import Box, Frame


@usually
def test_the_papers_cases_are_solved_by_the_methods_own_rule(seed):
    problems = [table.problem for table in load_tables()]
    results = [minimize(each.objective.func, each.box.pairs(), x0=each.x0, rng=seed) for each in problems]
    assert [result.fun for result in results] == pytest.approx([each.minimum for each in problems], abs=1e-8)
    assert {result.status for result in results} == {0}
    # Over 30 seeds the mean is 80,000 and the standard deviation 2,000, so the ceiling notices a rise of 11%.
    assert sum(result.nfev for result in results) < 89_000


@pytest.mark.parametrize(("factor", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e6)])
@usually
def test_shekel_is_solved_where_the_papers_method_is_stuck_at_any_scale(factor, offset, seed):
    result = minimize(lambda x: factor * shekel(x) + offset, [(0, 10)] * 4, x0=[3, 7, 3, 7], rng=seed)
    assert shekel(result.x) == pytest.approx(-10.152936298696, abs=1e-7)


@pytest.mark.parametrize(
    ("func", "bounds"),
    [
        pytest.param(lambda x: (x[0] / 1e-12 - 3) ** 2, [(1e-12, 9e-12)], id="tiny box"),
        pytest.param(classic.rosenbrock, [(-1e3, 2e3)] * 3, id="huge box"),
        pytest.param(lambda x: classic.step(x - 17.3), [(-100, 100)] * 4, id="steps"),
        pytest.param(lambda x: classic.max_abs(x - 0.3), [(-1, 1)] * 4, id="kink"),
        pytest.param(lambda x: np.float32(1 + np.sum((x - 0.3) ** 2)) - 1, [(-5, 5)] * 3, id="single precision"),
        pytest.param(lambda x: classic.rotated_ellipsoid(x - 1), [(-5, 5)] * 8, id="ill-conditioned"),
    ],
)
@usually
def test_awkward_functions(func, bounds, seed):
    assert minimize(func, bounds, rng=seed).fun < 1e-6


@usually
def test_a_hundred_dimensions(seed):
    assert minimize(sine_square, [(-10, 10)] * 100, rng=seed, vectorized=True, f_target=1e-8).success


def test_most_narrow_wells_are_found():
    instances = [SuiteCase("wells", "", 3, "wells").instance(seed) for seed in range(20)]
    results = [minimize(each.function, each.box.pairs(), maxfun=2000, f_target=-0.999, rng=0) for each in instances]
    assert sum(result.success for result in results) >= 10


def test_a_budget_is_used_whole_and_patience_sets_the_stop_without_one():
    bounds = [(-4, 5)] * 2
    result = minimize(classic.zakharov, bounds, maxfun=5000, rng=0)
    assert (result.nfev, result.status, result.success) == (5000, 2, True)
    assert 100 <= minimize(classic.zakharov, bounds, options={"patience": 50}, rng=0).nfev < 500


@usually
def test_a_landscape_full_of_minima_gets_more_patience_than_a_bowl(seed):
    def waited(func):
        result = minimize(func, [(-4, 5)] * 3, rng=seed)
        count = int(re.match(r"The last ([\d,]+) evaluations", result.message)[1].replace(",", ""))
        assert count < result.nfev
        return count

    assert waited(classic.rotated_rastrigin) >= 3 * 1800 > 2 * waited(classic.zakharov)


def test_a_move_that_gains_nothing_does_not_hold_most_of_a_long_run():
    greedy, modest = (SimpleNamespace(weight=lambda weight=weight: weight) for weight in (200, 1))
    schedule, spent = Schedule([greedy, modest], n=1), {id(greedy): 0, id(modest): 0}
    for _ in range(500):
        account = schedule.next()
        account.charge(50, learned=True, won=False)
        spent[id(account.move)] += 50
    assert spent[id(greedy)] <= 0.51 * 500 * 50


def test_confirming_other_minima_does_not_eat_the_search_in_many_variables(monkeypatch):
    calls, spent, take_turn = [], [], OtherMinima.take_turn

    def func(x):
        calls.append(x.shape[1])
        return classic.styblinski_tang(x)

    def counted_turn(move):
        before = sum(calls)
        take_turn(move)
        spent.append(sum(calls) - before)

    monkeypatch.setattr(OtherMinima, "take_turn", counted_turn)
    minimize(func, [(-5, 5)] * 30, rng=0, maxfun=9000, options={"patience": 10}, vectorized=True)
    assert 0 < sum(spent) < 0.25 * 9000


def test_seeds_differ():
    def points_tried(seed):
        points = []
        minimize(lambda x: points.append(tuple(x)) or classic.rastrigin(x), [(-4, 7)] * 3, rng=seed, maxfun=300)
        return tuple(points)

    assert len(set(map(points_tried, range(3)))) == 3


def test_only_the_lowest_minima_are_remembered_and_only_the_leaders_keep_their_curvature():
    archive, values = minima.Minima(Space(Frame(Box([0], [1])))), np.random.default_rng(0).random(2 * minima.CAPACITY)
    for value in values:
        archive.add(minima.Minimum(np.array([value]), value, basis=np.eye(1)))
    lowest = sorted(values)[: minima.CAPACITY]
    assert [each.value for each in archive.all] == archive.values.tolist() == archive.points[:, 0].tolist() == lowest
    assert [each.basis is not None for each in archive.all] == [
        rank < 2 * minima.LEADERS for rank in range(len(lowest))
    ]


def test_a_minimum_that_is_lower_only_by_rounding_makes_no_row():
    for seed in range(3):
        values = [row.fun for row in minimize(classic.rastrigin, [(-4, 6)] * 4, maxfun=2500, rng=seed).rows]
        assert np.all(-np.diff(values) > 0.9)


@usually
def test_a_rotated_funnel_in_ten_dimensions(seed):
    (case,) = (case for case in suite_cases("rugged") if case.name == "ackley-10d")
    instance = case.instance(0)
    assert minimize(instance.function, instance.box.pairs(), maxfun=10_000, f_target=1e-5, rng=seed).success
