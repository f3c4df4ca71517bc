"""`tunnelbench.curve_fit` beside SciPy's, with the same arguments."""

import math
import warnings

import numpy as np
import pytest
import scipy.optimize
from decay import NOISE, SIGMA, T, Y, decay
from helpers import usually
from scipy.optimize import Bounds, OptimizeWarning

from tunnelbench import curve_fit
from tunnelbench.fits.fit import weighted_squares
from tunnelbench.fits.linearity import linear_parameters
from tunnelbench.solver.box import Box

pytestmark = pytest.mark.filterwarnings("error")
CALL = {"f": decay, "xdata": T, "ydata": Y, "bounds": ([0, 0], [9, 3])}
COVARIANCE = np.outer(SIGMA, SIGMA) * 0.6 ** np.abs(np.subtract.outer(range(25), range(25)))
GAPS = np.where(np.arange(25) % 7 == 3, np.nan, 1)


def with_math(t, a, k):
    return [a * math.exp(-(math.sqrt(k) ** 2) * each) for each in t]


@pytest.mark.parametrize(
    "changes",
    [
        {"sigma": SIGMA},
        {"sigma": 0.3, "absolute_sigma": True},
        {"sigma": COVARIANCE},
        {"sigma": COVARIANCE, "absolute_sigma": True, "ydata": Y * GAPS, "nan_policy": "omit"},
        {"sigma": SIGMA, "xdata": T * GAPS, "nan_policy": "omit"},
        {"f": lambda x, a, k: decay(x[0] - x[1], a, k), "xdata": [2 * T, T * GAPS], "nan_policy": "omit"},
        {"xdata": list(T), "ydata": tuple(Y), "bounds": (0, 9), "method": "trf", "nan_policy": "raise"},
        {"bounds": Bounds([0, 0], [9, 3]), "f": lambda t, *p: decay(t, *p)},
        {"f": lambda x, a, k: decay(x["t"], a, k), "xdata": {"t": T}},
        {"f": lambda x, a, k: decay(x[0] - x[1], a, k), "xdata": [2 * T, T]},
        {"f": lambda x, a, k: decay(x[:, 0], a, k), "xdata": np.column_stack([T, T])},
        {"f": with_math, "bounds": ([0, -1], [9, 3])},
        {"bounds": (-np.inf, np.inf), "method": "lm", "maxfev": 900},
        {"bounds": (0, [np.inf, 3]), "jac": "cs", "ftol": 1e-12},
        {"loss": "huber", "f_scale": 0.03},
        # Errors that add up as in a random walk.
        {"sigma": 0.01 * (1 + np.minimum.outer(range(25), range(25)))},
    ],
)
def test_each_argument_means_what_it_does_in_scipy(changes):
    values, covariance = curve_fit(**CALL | changes)
    expected, expected_covariance = scipy.optimize.curve_fit(**CALL | changes, p0=[3, 0.4])
    assert values == pytest.approx(expected, rel=1e-5)
    assert covariance == pytest.approx(expected_covariance, rel=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"ydata": Y * GAPS},
        {"xdata": T * GAPS},
        {"ydata": Y * GAPS, "check_finite": False},
        {"ydata": Y * GAPS, "nan_policy": "raise"},
        {"nan_policy": "propagate"},
        {"ydata": []},
        {"ydata": Y[1:]},
        {"sigma": SIGMA[1:]},
        {"sigma": 0 * SIGMA},
        {"sigma": -COVARIANCE},
        {"bounds": ([0, 0, 0], [9, 9, 9]), "p0": [1, 1]},
        {"bounds": ([0, 3], [9, 3])},
        {"bounds": [(0, 9), (0, 3), (0, 1)]},
        {"p0": [10, 1]},
        {"f": lambda t, *p: t, "bounds": (0, 1)},
        {"f": lambda t, a, k: t * np.nan},
        {"f": lambda t, a, k: t[99]},
        {"f": lambda t, a, k: 1 / 0},
    ],
)
def test_bad_arguments_raise_what_they_do_in_scipy(changes):
    with warnings.catch_warnings(action="ignore"), pytest.raises(Exception) as expected:  # noqa: PT011
        scipy.optimize.curve_fit(**CALL | changes)
    with pytest.raises(expected.type):
        curve_fit(**CALL | changes)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"ydata": Y * 1j}, TypeError, "must be real"),
        *(({"sigma": sigma}, ValueError, "`sigma` must not hold") for sigma in (SIGMA * GAPS, T, np.inf)),
        ({"sigma": np.diag(T)}, ValueError, "`sigma` must be positive definite"),
        ({"ydata": Y * np.nan, "nan_policy": "omit"}, ValueError, "contains nan"),
        ({"f": lambda t, a, k: t * 1j}, ValueError, "real numbers"),
    ],
)
def test_data_that_cannot_be_fitted_are_refused(changes, error, words):
    with pytest.raises(error, match=words):
        curve_fit(**CALL | changes)


def test_the_same_call_gives_the_same_result():
    assert [each.tolist() for each in curve_fit(**CALL)] == [each.tolist() for each in curve_fit(**CALL)]


def test_p0_finds_what_no_search_could():
    def needle(t, a, k):
        return decay(t, a, 0.4 + 1e6 * (k - 2.34567)) if abs(k - 2.34567) < 1e-6 else a + (k - 2) * t

    with warnings.catch_warnings(action="ignore"):
        values, _ = curve_fit(**CALL | {"f": needle}, p0=[2.9, 2.34567])
    assert needle(T, *values) == pytest.approx(decay(T, *scipy.optimize.curve_fit(**CALL)[0]), rel=1e-4)


@usually
def test_a_frequency_needs_no_guess(seed):
    y = 2 * np.sin(7.3 * T + 1) + 0.05 * NOISE[:25]
    values, _ = curve_fit(lambda t, a, w, p: a * np.sin(w * t + p), T, y, bounds=(0, [9, 9, 6]), rng=seed)
    assert values == pytest.approx([2, 7.3, 1], abs=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"f": lambda t, a, k, b: decay(t, a * b, k), "bounds": (0.1, 9)},
            "estimated: the data do not determine a, b$",
        ),
        ({"xdata": T[:2], "ydata": Y[:2]}, "could not be estimated$"),
    ],
)
def test_a_covariance_that_cannot_be_estimated_is_infinite(changes, words):
    with pytest.warns(OptimizeWarning, match=words):
        assert np.isinf(curve_fit(**CALL | changes)[1]).all()


def test_on_a_bound_it_warns_and_gives_scipys_covariance():
    call = CALL | {"bounds": (0, [2, 3])}
    with pytest.warns(OptimizeWarning, match="strong pattern"), pytest.warns(OptimizeWarning, match="has a on a bound"):
        assert curve_fit(**call)[1] == pytest.approx(scipy.optimize.curve_fit(**call)[1], rel=1e-3)


def test_an_alternative_draws_a_warning():
    with pytest.warns(OptimizeWarning, match="An alternative fits equally well: a = ") as caught:
        values, _ = curve_fit(lambda t, a, k: decay(t, a, k * k), T, Y, bounds=([0, -2], [9, 2]))
    assert (f"k = {-values[1]:.10g}"[:8] in str(caught[0].message), caught[0].filename) == (True, __file__)


@pytest.mark.parametrize(
    ("model", "linear"),
    [
        (lambda a, b, c: a * np.exp(-b * T) + c, [True, False, True]),
        (lambda a, b, c: a * b * T + c, [True, False, True]),
        (lambda a, b, c: abs(a) * T + b**3 + 1e9 * c, [False, False, True]),
        (lambda a, b, c: min(a, 4.9) * T + b + 0 * c, [False, True, False]),
        (lambda a, b, c: a * T + b + c * T**2 + 0 * np.sqrt(c), [True, True, False]),
    ],
)
@usually
def test_linear_parameters_are_told_by_trial(model, linear, seed):
    def residuals(points):
        return np.array([model(*point) - Y for point in points.T]).T

    squares = weighted_squares(residuals, Y, np.copy, np.ones(25, dtype=bool), np.zeros(3, dtype=bool), [T])
    with np.errstate(all="ignore"):
        assert linear_parameters(squares, Box([-5] * 3, [5] * 3), np.random.default_rng(seed)).tolist() == linear
