"""Every stated minimum is attained, and a search finds nothing below it."""

import numpy as np
import pytest
from scipy.optimize import differential_evolution, minimize_scalar
from scipy.optimize import minimize as descend

from tunnelbench import minimize
from tunnelbench.compare.campaign import OWN_TOLERANCE
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.problems.registry import CLASSICS, FUNCTIONS
from tunnelbench.problems.suites.cases import SUITES, suite_cases
from tunnelbench.problems.suites.classic import shifted_classic
from tunnelbench.problems.suites.public import PACKAGES


def lowest_found(instance):
    return minimize(instance.function, instance.box.pairs(), maxfun=800, rng=0).fun


@pytest.mark.parametrize("name", CLASSICS)
def test_classic_minima(name):
    entry = CLASSICS[name]
    assert entry.function(np.full(entry.n, entry.minimizer, dtype=float)) == pytest.approx(entry.minimum, abs=1e-9)
    for seed in range(2):
        instance = shifted_classic(name, seed)
        minimizer = instance.minimizer
        low, high = instance.box.lower, instance.box.upper
        assert np.all((low <= minimizer) & (minimizer <= high))
        assert np.abs((minimizer - low) / (high - low) - 0.5).max() >= 0.05
        # Shifting rounds the minimizer, which a square root, as in Bukin's function, magnifies.
        assert instance.function(minimizer) == pytest.approx(instance.minimum, abs=1e-5)
        near = minimize(instance.function, instance.box.pairs(), x0=minimizer, maxfun=300, rng=0).fun
        assert min(near, lowest_found(instance)) >= instance.minimum - 1e-9


def test_shifts_depend_on_the_seed_alone():
    first, again, other = (shifted_classic("rastrigin", seed).minimizer.tolist() for seed in (0, 0, 1))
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


@pytest.mark.parametrize(("suite", "count"), [("cec2011", 14), ("cec2022", 12), ("ma-bbob", 60)])
def test_public_suites(suite, count):
    cases = suite_cases(suite)
    assert len(cases) == count
    for case in cases:
        instance = case.instance(0)
        assert (instance.box.n, instance.minimum is None) == (case.n, suite == "cec2011" and int(case.source) > 3)
        assert (
            (instance.minimum or -np.inf) < instance.function(instance.box.at(np.linspace(0.2, 0.7, case.n))) < np.inf
        )


def test_the_known_minima_of_cec2011():
    sound, atoms, catalyst = (case.instance(0) for case in suite_cases("cec2011")[:3])
    assert sound.function(np.array([1, 5, -1.5, 4.8, 2, 4.9])) == pytest.approx(sound.minimum, abs=1e-9)
    assert catalyst.box.pairs() == [(0.6, 0.9)]
    found = minimize_scalar(lambda x: catalyst.function(np.array([x])), bounds=(0.6, 0.9), options={"xatol": 1e-8})
    assert found.fun == pytest.approx(catalyst.minimum, abs=catalyst.tolerance / 10)
    # Ten atoms from which a descent reaches the lowest cluster.
    start = np.ravel(
        [
            [0.6, 0.3, 1.0, -0.8, -0.5, 1.5, -0.4, 0.3, 1.0, 0.1, -0.6, 1.1, 0.9, -0.5, 0.5],
            [0.1, -0.0, 0.2, 0.1, -1.0, 0.2, -0.7, -0.5, 0.5, -0.5, -1.3, 1.0, 0.0, 0.1, 1.8],
        ]
    )
    assert descend(atoms.function, start, bounds=atoms.box.pairs(), tol=1e-12).fun == pytest.approx(
        atoms.minimum, abs=1e-6
    )


def test_the_paper_suite_starts_at_the_tables_x0():
    cases = suite_cases("paper")
    assert len(cases) == 18
    assert cases[12].instance(5).x0.tolist() == [6, 6, 6, 6]


@pytest.mark.parametrize("suite", ["fits", "rotated", "noisy", "rugged"])
def test_the_minimum_is_where_it_is_said_to_be_and_nothing_nearby_is_lower(suite):
    for case in suite_cases(suite):
        instance = case.instance(100)
        x, slack = instance.box.checked_point(instance.minimizer), instance.tolerance or 1e-5
        assert instance.function(x) == pytest.approx(instance.minimum, abs=slack)
        budget = 1000 if suite == "fits" else 60
        assert (
            minimize(instance.function, instance.box.pairs(), x0=x, maxfun=budget, rng=0).fun
            >= instance.minimum - slack / 100
        )
        assert instance.function(instance.box.at(0.03)) > instance.minimum + slack
        assert x.tolist() == case.instance(100).minimizer.tolist() != case.instance(101).minimizer.tolist()


def test_the_instances_of_the_first_release_are_kept():
    cases = {case.name: case for case in suite_cases("classic")}
    values = [cases[name].instance(100).function(np.full(cases[name].n, 0.25)) for name in ("wells-3d", "rastrigin")]
    assert values == pytest.approx([0.522965418, 75.456723029])


def test_a_costly_case_has_the_minimum_1_and_the_median_2_and_its_twin_shows_six_digits():
    cases = {case.name: case for case in suite_cases("costly")}
    assert {case.n for case in cases.values()} >= {2, 3, 5, 10}
    exact, printed = (cases[f"branin, {form}"].instance(3) for form in ("every digit", "six digits"))
    points = exact.box.at(np.random.default_rng(0).random((4000, 2)))
    values = [exact.function(point) for point in points]
    assert (exact.function(exact.minimizer), exact.minimum, exact.tolerance) == (pytest.approx(1), 1, 1e-4)
    # The scale is set from 200 points.
    assert np.mean(np.array(values) < 2) == pytest.approx(0.5, abs=0.15)
    assert (printed.function(points[0]), exact.disturb) == (values[0], None)
    assert printed.disturb(np.pi) == 3.14159


def test_a_case_of_decades_and_its_twin_on_a_log_scale_share_their_function():
    cases = {case.name: case for case in suite_cases("decades")}
    for name in (name for name in cases if not name.endswith("log scale")):
        plain, twin = cases[name].instance(3), cases[f"{name}, log scale"].instance(3)
        assert (plain.box.log, twin.box.log) == (None, list(range(plain.box.n)))
        assert twin.function(plain.minimizer) == plain.minimum < plain.function(plain.box.at(0.5))
        assert (plain.minimizer.min() >= 0.3) or "any decade" in name


@pytest.mark.parametrize("suite", sorted(SUITES))
def test_a_report_names_the_default_tolerance_only_where_the_problems_bring_none(suite):
    if suite in PACKAGES or suite == "costly":
        pytest.importorskip(PACKAGES.get(suite, PACKAGES["bbob"])[0])
    brings_its_own = any(case.instance(0).tolerance for case in suite_cases(suite)[:3])
    assert brings_its_own == (suite in OWN_TOLERANCE)
