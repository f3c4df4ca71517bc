"""Every stated minimum is attained, and a search finds nothing below it."""

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from tunnelbench import minimize
from tunnelbench.catalog.registry import CLASSICS, FUNCTIONS
from tunnelbench.compare.suites import shifted_classic, suite_cases
from tunnelbench.inputs.lookup import find_problem


def lowest_found(instance):
    return minimize(instance.function, instance.box.pairs(), maxfun=2000, rng=0).fun


@pytest.mark.parametrize("name", CLASSICS)
def test_classic_minima(name):
    entry = CLASSICS[name]
    assert entry.function(np.full(entry.n, entry.minimizer, dtype=float)) == pytest.approx(entry.minimum, abs=1e-9)
    for seed in range(2):
        instance, minimizer = shifted_classic(name, seed)
        low, high = instance.box.lower, instance.box.upper
        assert np.all((low <= minimizer) & (minimizer <= high))
        assert np.abs((minimizer - low) / (high - low) - 0.5).max() >= 0.05
        # Shifting rounds the minimizer, which a square root, as in Bukin's function, magnifies.
        assert instance.function(minimizer) == pytest.approx(instance.minimum, abs=1e-5)
        near = minimize(instance.function, instance.box.pairs(), x0=minimizer, maxfun=300, rng=0).fun
        assert min(near, lowest_found(instance)) >= instance.minimum - 1e-9


def test_shifts_depend_on_the_seed_alone():
    first, again, other = (shifted_classic("rastrigin", seed)[1].tolist() for seed in (0, 0, 1))
    assert first == again != other


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_vectorized_and_an_independent_search_finds_nothing_lower(name):
    problem = find_problem(name)
    func, box = problem.objective.func, problem.box
    points = np.random.default_rng(0).uniform(box.lower, box.upper, (box.n, box.n))
    assert func(points.T) == pytest.approx([func(point) for point in points])
    found = differential_evolution(func, box.pairs(), vectorized=True, updating="deferred", maxiter=60, seed=0)
    assert found.fun >= problem.minimum - 1e-9


@pytest.mark.parametrize("case", suite_cases("wells"), ids=lambda case: case.name)
def test_wells(case):
    for seed in range(3):
        instance = case.instance(seed)
        bowl = instance.function
        assert bowl(bowl.centres[0]) == pytest.approx(instance.minimum, abs=1e-14)
        assert bowl(bowl.bottom) == 0
        assert np.abs(bowl.centres).max() < 1
        assert lowest_found(instance) >= instance.minimum - 1e-12


def test_bbob():
    cases = suite_cases("bbob")
    assert len(cases) == 72
    sphere = cases[0].instance(0)
    assert (sphere.minimum, lowest_found(sphere)) == (79.48, pytest.approx(79.48))
    assert cases[0].instance(1).minimum != sphere.minimum


def test_the_paper_suite_starts_at_the_tables_x0():
    cases = suite_cases("paper")
    assert len(cases) == 18
    assert cases[12].instance(5).x0.tolist() == [6, 6, 6, 6]
