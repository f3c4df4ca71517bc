"""The trust region's model and step, against exact quadratics and SciPy's constrained optimizer."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tunnelbench.solver.adaptive.local.model import StepModel, principal_axes
from tunnelbench.solver.adaptive.local.model_step import model_step
from tunnelbench.solver.adaptive.local.noise import rounding_step


def random_model(rng, n, lowest_curvature):
    model = StepModel(n)
    factor, stretch = rng.standard_normal((2, n, n))
    model.gradient = rng.standard_normal(n)
    model.hessian = factor @ factor.T + lowest_curvature * np.eye(n)
    model.metric = stretch @ stretch.T / n + np.eye(n)
    model.curvatures, model.directions = principal_axes(model.hessian, model.metric)
    return model


def best_reduction(model, radius, limit, rng):
    n = model.gradient.size
    inside = {"type": "ineq", "fun": lambda step: radius**2 - step @ model.metric @ step}
    ends = [
        minimize(lambda step: -model.predicted_reduction(step), start, bounds=[(-limit, limit)] * n, constraints=inside)
        for start in rng.uniform(-0.1, 0.1, (6, n))
    ]
    return max(-end.fun for end in ends if end.success)


@pytest.mark.parametrize("lowest_curvature", [0.1, -2])
@pytest.mark.parametrize("radius", [0.2, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_step_is_the_best_within_the_region(lowest_curvature, radius, seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, 4, lowest_curvature)
    step = model_step(model, radius, np.full(4, -99), np.full(4, 99))
    assert model.length(step) <= 1.05 * radius
    assert model.predicted_reduction(step) >= 0.99 * best_reduction(model, radius, 99, rng)


def test_within_bounds_the_step_gets_nearly_all_of_the_best_reduction():
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(15):
        model = random_model(rng, 4, 0.1)
        step = model_step(model, 0.5, np.full(4, -0.2), np.full(4, 0.2))
        assert (np.abs(step).max() <= 0.2, model.length(step) <= 0.55) == (True, True)
        ratios.append(model.predicted_reduction(step) / best_reduction(model, 0.5, 0.2, rng))
    assert np.median(ratios) > 0.99


def test_the_step_leaves_a_saddle():
    model = StepModel(2)
    model.hessian = np.diag([2.0, -1.0])
    model.curvatures, model.directions = principal_axes(model.hessian, model.metric)
    assert np.abs(model_step(model, 0.5, np.full(2, -9), np.full(2, 9))) == pytest.approx([0, 0.5])


def test_a_quadratic_is_recovered_from_enough_points():
    rng = np.random.default_rng(0)
    truth = random_model(rng, 3, 0.5)
    offsets = rng.standard_normal((15, 3))
    offsets = offsets[np.linalg.norm(offsets, axis=1).argsort()]
    model = StepModel(3)
    for _ in range(5):
        model.fit(offsets, np.array([-truth.predicted_reduction(offset) for offset in offsets]), 0)
    assert model.gradient == pytest.approx(truth.gradient, abs=1e-2)
    assert model.hessian == pytest.approx(truth.hessian, abs=1e-2)


def test_rounding_is_seen_in_printed_values_and_not_in_exact_ones():
    values = 9.1 + np.random.default_rng(0).uniform(0, 1e-3, 12)
    assert rounding_step(values.round(5)) == pytest.approx(1e-5)
    assert rounding_step(values) == rounding_step(values.round(5)[:4]) == 0
