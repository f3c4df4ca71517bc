"""The statements of the paper's Section 2."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from tunnelbench.paper.figure_one import example_tunnel, first_minimizer
from tunnelbench.solver.tunnel.function import tunnel

coordinate = st.floats(-2, 2)
r_values, q_values = st.floats(0.01, 1), st.floats(1, 1e17)
X_STAR = np.array([1.0, 0.0])


def f(x):
    """A local minimum of 5/12 at X_STAR, and a lower one at (-2, 0)."""
    return x[0] ** 4 / 4 + x[0] ** 3 / 3 - x[0] ** 2 + 5 / 6 + x[1] ** 2


def grad_f(x):
    return np.array([x[0] * (x[0] - 1) * (x[0] + 2), 2 * x[1]])


def T(x, r, q):
    return tunnel(f(x) - f(X_STAR), np.linalg.norm(x - X_STAR), r, q)


def grad_T(x, r, q):
    """The paper's (2.3)."""
    lifted, offset = f(x) - f(X_STAR) + r, x - X_STAR
    spread = 1 + offset @ offset
    through_f = spread * 2 * q * lifted / (1 + q * lifted**2) * grad_f(x)
    return (through_f - np.log1p(q * lifted**2) * 2 * offset) / spread**2


@given(coordinate, coordinate, r_values, st.floats(1, 1e4))
def test_gradient_agrees_with_finite_differences(x1, x2, r, q):
    x = np.array([x1, x2])
    numeric = [(T(x + h, r, q) - T(x - h, r, q)) / 2e-7 for h in 1e-7 * np.eye(2)]
    assert grad_T(x, r, q) == pytest.approx(numeric, rel=1e-4, abs=1e-5)


@given(coordinate, coordinate, r_values, q_values)
def test_property_2_2_T_is_never_negative(x1, x2, r, q):
    assert T(np.array([x1, x2]), r, q) >= 0


@given(r_values)
def test_properties_2_2_and_2_3_T_and_its_gradient_vanish_r_below_the_minimum(r):
    x = np.array([brentq(lambda t: f([t, 0]) - f(X_STAR) + r, -2, 0, xtol=1e-15), 0])
    assert T(x, r, 1e3) == pytest.approx(0, abs=1e-20)
    assert grad_T(x, r, 1e3) == pytest.approx(0, abs=1e-9)
    assert T(x + 0.01, r, 1e3) > 1e-4


@given(r_values, q_values)
def test_property_2_3_the_minimizer_is_stationary(r, q):
    assert not grad_T(X_STAR, r, q).any()


@given(r_values, q_values, st.floats(0.1, 1), st.floats(0.1, 0.9), st.floats(0.1, 5), st.floats(0.1, 5))
def test_proposition_2_8_lower_and_farther_is_better(r, q, first_share, second_share, near, further):
    r1 = r * first_share
    assert tunnel(-r1, near + further, r, q) < tunnel(-r1 * second_share, near, r, q)


class TestWhereTheBoundOnQCanBeMet:
    """f = x²/2 − x³ on [−0.2, 0.8]: x* = 0, |f''| ≤ L = 3.8, and f falls to −0.192."""

    r, epsilon, L = 0.18, 0.09, 3.8
    x = np.linspace(-0.2, 0.8, 2001)
    heights = x**2 / 2 - x**3
    q = 1.01 * np.expm1((1 + 1.0**2) * 2 / epsilon * L / 2) / epsilon**2

    def test_the_bound_is_met_by_a_finite_q(self):
        assert 2 * np.log1p(self.q * self.epsilon**2) > (1 + 1.0**2) * 2 / self.epsilon * self.L
        assert self.q < 1e40
        assert self.heights.min() < -self.r

    def test_propositions_2_4_to_2_6_T_falls_away_from_the_minimizer_over_the_level_set(self):
        values = tunnel(self.heights, self.x, self.r, self.q)
        level_set = self.heights + self.r >= self.epsilon
        assert np.all(np.diff(values[level_set & (self.x >= 0)]) < 0)
        assert np.all(np.diff(values[level_set & (self.x <= 0)]) > 0)
        assert self.x[values.argmax()] == pytest.approx(0)

    def test_a_small_q_does_not_do(self):
        assert abs(self.x[tunnel(self.heights, self.x, self.r, 1).argmax()]) > 0.1


def test_figure_one():
    assert first_minimizer(0.1, 1e3) == pytest.approx(3.4368, abs=5e-5)
    assert np.all(np.diff(example_tunnel(np.linspace(0, 3.4368, 500), 0.1, 1e3)) < 0)
    assert first_minimizer(1, 1e3) > 10
