"""`curve_fit` from p0: when it searches, how far it goes, and how it ends."""

import itertools
import warnings

import numpy as np
import pytest
import scipy.optimize
from decay import NOISE, T, Y, decay, squares_of
from helpers import usually
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import OptimizeWarning

from tunnelbench import curve_fit
from tunnelbench.fits.robust import Loss
from tunnelbench.fits.stages import near
from tunnelbench.solver.box import Box

# A test that expects a warning of ours says so. Any of the model's is an error.
pytestmark = pytest.mark.filterwarnings("error", "ignore::scipy.optimize.OptimizeWarning")
DOSES = np.geomspace(1e-9, 1e-4, 10)
TIMES = np.linspace(0, 10, 200)
WAVE = 2 * np.sin(3 * TIMES) + 0.1 * NOISE


class Watched:
    def __init__(self, model):
        self.model = model
        self.points = []

    def __call__(self, x, *values):
        self.points.append(values)
        return self.model(x, *values)


def wave(t, a, w):
    return a * np.sin(w * t)


def response(dose, bottom, top, ec50, hill):
    return bottom + (top - bottom) / (1 + (ec50 / dose) ** hill)


def growth(t, rate, most):
    return solve_ivp(lambda _, n: rate * n * (1 - n / most), (0, t[-1]), [0.05], t_eval=t).y[0]


def elimination(t, v, km):
    return odeint(lambda c, _: -v * c / (km + c), [9], t)[:, 0]


@pytest.mark.parametrize(
    ("model", "x", "truth", "keywords"),
    [
        (growth, T[::2], [1.2, 1.3], {}),
        (elimination, T[::3], [2, 3], {}),
        (response, DOSES, [4, 98, 3e-7, 1.1], {}),
        (decay, T[::3], [3, 0.4], {"bounds": (0, 9), "sigma": 1 + T[::3], "absolute_sigma": True}),
        (decay, T[::2], [3, 0.4], {"method": "trf", "loss": "cauchy", "f_scale": 0.05}),
        (wave, TIMES, [2, 0.7], {}),
    ],
)
def test_a_fit_that_explains_the_data_is_scipys_for_a_few_more_calls(model, x, truth, keywords):
    clean = model(x, *truth)
    y, p0 = clean + 0.03 * clean.std() * NOISE[: x.size], 1.1 * np.array(truth)
    y[3] += 50 * ("loss" in keywords)
    with warnings.catch_warnings(action="error"):
        found = curve_fit(ours := Watched(model), x, y, p0, **keywords)
    expected = scipy.optimize.curve_fit(theirs := Watched(model), x, y, p0, **keywords)
    assert [each.tolist() for each in found] == [each.tolist() for each in expected]
    assert len(ours.points) < 2 * len(theirs.points)


@pytest.mark.parametrize(("disturbance", "searched"), [(0.5 * NOISE, False), (0.05 * np.sin(4 * TIMES), True)])
def test_a_pattern_draws_a_search_however_little_is_left_and_noise_does_not(disturbance, searched):
    curve_fit(model := Watched(wave), TIMES, wave(TIMES, 2, 1) + disturbance, [2, 1])
    assert (len(model.points) > 100) == searched


def test_one_parameter_and_two_points():
    values, covariance = curve_fit(line := Watched(lambda x, a: a * x), [1, 2], [2.1, 3.9], [1])
    assert (values[0], covariance[0, 0], len(line.points) < 45) == (pytest.approx(1.98), pytest.approx(0.0036), True)
    assert curve_fit(lambda x, a: a * x, [1, 2], [2.1, 3.9])[0] == pytest.approx([1.98])


@usually
def test_noise_gets_a_short_search_with_the_signs_of_p0_that_starts_near_it(seed):
    y, p0 = np.random.default_rng(seed).normal(1, 1, 12), np.array([2, -0.3])
    theirs = Watched(lambda t, a, k: a**3 * np.exp(k * t))
    expected = scipy.optimize.curve_fit(theirs, T[:12], y, p0)[0]
    ours = Watched(theirs.model)
    assert curve_fit(ours, T[:12], y, p0, rng=seed)[0] == pytest.approx(expected)
    ratios = np.array([each for each in ours.points if not np.allclose(each, expected, 1e-3)]) / p0
    ratios = ratios[len(theirs.points) + 1 :]
    assert len(ours.points) < 2000
    assert np.abs(np.log(ratios[:300])).max() <= np.log(4.001) < np.abs(np.log(ratios)).max() <= np.log(100.001)


@pytest.mark.parametrize(("guess", "farthest"), [(1.2, 4), (0.25, 20), (0.05, 100)])
@usually
def test_the_search_widens_only_as_far_as_it_must(guess, farthest, seed):
    model = Watched(wave)
    assert curve_fit(model, TIMES, WAVE, [1, guess], rng=seed)[0] == pytest.approx([2, 3], rel=0.02)
    assert np.max(model.points[-200:], axis=0)[1] <= max(farthest * guess, 3.1)


@pytest.mark.parametrize(
    ("factor", "lower", "upper"),
    [(4, [0.5, -8, -40, 0.25, 5], [8, -0.5, 40, 3, 80]), (20, [-200, -40, -200, -3, 1], [200, 5, 200, 3, 400])],
)
def test_a_stage_keeps_the_signs_except_of_zeros_and_later_of_levels_and_positions(factor, lower, upper):
    squares = squares_of(decay, -np.linspace(1, 10, 25), T - 3, linear=[True, False, False, False, False])
    stage = near(Box([-999] * 5, [999, 999, 999, 3, 999]), np.array([2.0, -2, 0, 1, 20]), factor, squares)
    assert (stage.lower.tolist(), stage.upper.tolist()) == (lower, upper)


def raising(t):
    raise MemoryError


def warning(t):
    warnings.warn("too stiff", stacklevel=1)
    return t * np.nan


@pytest.mark.parametrize("failure", [raising, warning, lambda t: t[:7], lambda t: 1j * t])
def test_a_failure_of_the_model_reaches_the_caller_only_at_p0(failure):
    def model(t, a, w):
        return wave(t, a, w) if 0.5 < w < 4 else failure(t)

    assert curve_fit(model, TIMES, WAVE, [1, 1.2])[0] == pytest.approx([2, 3], rel=0.02)
    assert curve_fit(model, TIMES, WAVE)[0] == pytest.approx([2, 3], rel=0.02)
    with pytest.raises((MemoryError, UserWarning, ValueError), match=r"^$|too stiff|one for each row"):
        curve_fit(model, TIMES, WAVE, [1, 5])


@pytest.mark.parametrize("search", [None, True])
def test_a_redundant_parameter_stays_where_scipy_leaves_it(search):
    call = lambda t, a, k, b: decay(t, a * b, k), T[:12], Y[:12] + 0.2 * NOISE[30:42], [2, 1, 1]
    expected = scipy.optimize.curve_fit(*call)[0]
    with pytest.warns(OptimizeWarning, match="do not determine a, b$"):
        assert curve_fit(*call, search=search)[0].tolist() == expected.tolist()


@pytest.mark.parametrize("p0", [None, [1, 1.2]])
def test_search_false_gives_scipys_fit_however_bad(p0):
    expected = scipy.optimize.curve_fit(wave, TIMES, WAVE, p0)[0]
    assert curve_fit(wave, TIMES, WAVE, p0, search=False)[0] == pytest.approx(expected, rel=0.01)
    with pytest.raises(RuntimeError, match="maxfev"):
        curve_fit(wave, TIMES, WAVE, p0, search=False, maxfev=3)


@pytest.mark.parametrize("search", [None, True])
@usually
def test_what_hides_in_the_last_percent_is_found(search, seed):
    call = lambda t, b, a, w: b * t + wave(t, a, w), TIMES, 30 * TIMES + WAVE, [30, 1, 1]
    with pytest.warns(OptimizeWarning, match="p0 led to"):
        assert abs(curve_fit(*call, search=search, rng=seed)[0]) == pytest.approx([30, 2, 3], rel=0.02)


@pytest.mark.parametrize("keywords", [{"search": "yes"}, {"maxtime": 0}, {"maxtime": "1"}, {"maxtime": np.nan}])
def test_a_bad_search_or_maxtime_is_refused(keywords):
    with pytest.raises(ValueError, match=f"{next(iter(keywords))} must be"):
        curve_fit(decay, T, Y, **keywords)


@pytest.mark.parametrize("calls", [4, 200])
def test_when_the_time_is_up_the_best_fit_so_far_is_returned(monkeypatch, calls):
    """The clock counts the model's calls."""
    model = Watched(decay)
    monkeypatch.setattr("time.monotonic", lambda: 1000 + len(model.points))
    with pytest.warns(OptimizeWarning, match="time limit"):
        values, covariance, details, *_ = curve_fit(model, T, Y, [1, 1], search=True, maxtime=calls, full_output=True)
    assert calls < len(model.points) < calls + 10
    assert details["fvec"] == pytest.approx(decay(T, *values) - Y)
    assert squares_of(decay, linear=[0, 0])(values) <= squares_of(decay, linear=[0, 0])(np.ones(2))
    expected = scipy.optimize.curve_fit(decay, T, Y)[1] if calls > 100 else np.full((2, 2), np.inf)
    assert covariance == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("p0", "calls"), [(None, 150), ([1, 1.2], 3), ([1, 1.2], 400), ([2, 3], 60)])
def test_ctrl_c_leaves_the_best_fit_so_far(p0, calls):
    count, totals = itertools.count(), []

    def model(t, a, w):
        if next(count) == calls:
            raise KeyboardInterrupt
        totals.append(np.sum((wave(t, a, w) - WAVE) ** 2))
        return wave(t, a, w)

    with pytest.raises(KeyboardInterrupt) as caught:
        curve_fit(model, TIMES, WAVE, p0, search=True)
    result = caught.value.partial_result
    assert (result.status, result.success, result.fun) == (5, False, pytest.approx(np.nanmin(totals)))
    assert result.fun == pytest.approx(np.sum((wave(TIMES, *result.x) - WAVE) ** 2))


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan"])
@pytest.mark.parametrize(("unit", "origin"), [(1e-9, 0), (1e-15, 0), (1, 1.7e9)])
def test_any_loss_gives_the_same_fit_in_any_unit_and_with_timestamps(loss, unit, origin):
    def peak(t, height, centre, width):
        return height * np.exp(-(((t - centre) / width) ** 2))

    y, keywords = peak(T, 3, 4, 2) + 0.05 * NOISE[:25], {"method": "trf", "loss": loss, "f_scale": 0.1}
    values, covariance = scipy.optimize.curve_fit(peak, T, y, [3, 4, 2], **keywords)
    units, origins = np.array([1, unit, unit]), np.array([0, origin, 0])
    found, errors = curve_fit(peak, unit * T + origin, y, units * [2.9, 4.05, 2] + origins, **keywords)
    assert (found - origins) / units == pytest.approx(values, abs=0.03 * covariance.diagonal().min() ** 0.5)
    assert errors.diagonal() / units**2 == pytest.approx(covariance.diagonal(), rel=0.02)


@pytest.mark.parametrize("loss", ["linear", "soft_l1"])
def test_a_line_through_timestamps_has_the_slope_and_error_of_one_through_seconds(loss):
    call, y = {"method": "trf", "loss": loss, "f_scale": 0.1}, 2 * T + 0.1 * NOISE[:25]
    values, covariance = scipy.optimize.curve_fit(lambda t, a, b: a * t + b, T, y, **call)
    found, errors = curve_fit(lambda t, a, b: a * t + b, T + 1.7e9, y, [2.02, -2.02 * 1.7e9], **call)
    assert (found[0], errors[0, 0]) == (pytest.approx(values[0], rel=1e-3), pytest.approx(covariance[0, 0], rel=0.05))


@pytest.mark.parametrize(
    "loss", ["linear", "soft_l1", "huber", "cauchy", "arctan", lambda z: np.array([2 * z, 2 + 0 * z, 0 * z])]
)
def test_the_cost_under_a_loss_is_twice_scipys(loss):
    theirs = scipy.optimize.least_squares(lambda _: NOISE, [0], max_nfev=1, loss=loss, f_scale=0.7)
    assert Loss(loss, 0.7).cost(NOISE) == pytest.approx(2 * theirs.cost)


@usually
def test_without_p0_the_mirrored_twin_of_a_falling_response_is_named(seed):
    with pytest.warns(OptimizeWarning, match="An alternative fits equally well: bottom = .* hill = -"):
        curve_fit(response, DOSES, response(DOSES, 4, 98, 3e-7, -1.1) + 3 * NOISE[:10], rng=seed)


@usually
def test_nested_exponentials_need_no_guess(seed):
    def nested(x, a, b, c):
        return np.exp(a * np.exp(b * x**c))

    x, noise = np.linspace(400, 3000, 15), np.random.default_rng(seed + 1).normal(0, 3, 15)
    y = nested(x, 5.2, -5e-4, 0.9) + noise
    try:
        values, _ = curve_fit(nested, x, y, rng=seed)
    except RuntimeError as error:
        raise AssertionError from error
    assert np.sum((nested(x, *values) - y) ** 2) <= noise @ noise


def test_a_fit_that_scipy_leaves_just_inside_a_bound_keeps_its_covariance():
    def rate(kelvins, factor, energy):
        return factor * np.exp(-energy / kelvins)

    x = np.linspace(290, 350, 13)
    call = rate, x, rate(x, 2e10, 9e3) + 4e-4 * NOISE[:13], [4e10, 9.2e3]
    values, covariance = scipy.optimize.curve_fit(*call, bounds=([3e10, 0], np.inf))
    with pytest.warns(OptimizeWarning, match="has factor on a bound"):
        found = curve_fit(*call, bounds=([3e10, 0], np.inf))
    assert found == (pytest.approx(values, rel=1e-4), pytest.approx(covariance, rel=0.01))


def test_a_better_fit_that_has_no_minimum_does_not_turn_the_fit_from_p0_into_an_error():
    """Between 2 and 3 the model has a false minimum. Below that, it falls all the way to a place where it ends."""

    def model(t, a):
        return np.sin(t) * (3 + (a - 2.5) ** 2 if a > 2 else 1 + a if a > 0.5 else np.nan)

    with pytest.warns(OptimizeWarning, match="p0 led to a = 2.5"):
        assert curve_fit(model, TIMES, np.sin(TIMES), [2.5])[0] == pytest.approx([0.5], abs=0.1)


@pytest.mark.parametrize("width", [1e-9, 1e-10, 1e-11, 3e-12, 1e-12, 5e-13, 1e-13])
def test_a_parameter_that_narrow_bounds_fix_does_not_cost_the_covariance(width):
    call = lambda t, a, k, c: decay(t, a, k) + c, T[::2], Y[::2] + 1.2, [3, 0.4, 1]
    bounds = [0, 0, 1 - width], [9, 9, 1 + width]
    expected = scipy.optimize.curve_fit(*call, bounds=bounds)[1]
    assert curve_fit(*call, bounds=bounds)[1] == pytest.approx(expected, rel=0.01)


def test_where_we_find_no_covariance_scipys_is_kept_with_a_warning():
    call = lambda t, a, k, b: decay(t, a * b, k), T, Y, [2, 1, 1]
    with pytest.warns(OptimizeWarning, match="is SciPy's, and could not be confirmed: the data do not determine a, b"):
        covariance = curve_fit(*call, method="trf")[1]
    assert covariance.tolist() == scipy.optimize.curve_fit(*call, method="trf")[1].tolist()


def test_a_model_that_returns_its_residuals_draws_no_search():
    model = Watched(lambda t, a, k: decay(t, a, k) - Y[:12])
    assert curve_fit(model, T[:12], np.zeros(12), [3, 0.4])[0] == pytest.approx(
        curve_fit(decay, T[:12], Y[:12])[0], 1e-4
    )
    assert len(model.points) < 50


def test_the_models_warning_about_the_returned_values_is_shown():
    def model(t, a, w):
        if a > 1.9:
            warnings.warn("extrapolated", stacklevel=1)
        return wave(t, a, w)

    with pytest.warns(UserWarning, match="extrapolated"):
        curve_fit(model, TIMES, WAVE, [1, 3])


def test_scipys_fit_stands_however_far_from_p0_if_the_data_confirm_it():
    model = Watched(lambda t, a, k: a**3 * np.exp(-k * t))
    y = decay(T[::2], 8, 0.4) + 0.35 * NOISE[: T[::2].size]
    curve_fit(model, T[::2], y, [2, 0.05])
    assert len(model.points) < 100


@usually
def test_a_peak_is_found_after_scipys_descent_has_spent_its_calls(seed):
    def peak(x, height, centre, width, level):
        return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + level

    x = np.linspace(0, 10, 20)
    y = peak(x, 5, 5.2, 0.8, 1) + np.random.default_rng(4).normal(0, 0.1, 20)
    assert curve_fit(peak, x, y, [7.8, 13.8, 1.15, 0.45], rng=seed)[0][1] == pytest.approx(5.2, abs=0.1)
