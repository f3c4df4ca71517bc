"""`curve_fit` on what a laboratory brings: spectra, plates and differential equations."""

import functools
import statistics
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from helpers import usually
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeWarning

from tunnelbench import curve_fit
from tunnelbench.fits import stages
from tunnelbench.fits.scipy_call import ScipyCall
from tunnelbench.fits.stages import STAGE_CALLS

pytestmark = pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
DOSES = np.repeat(1e-5 / 3.0 ** np.arange(8), 2)
HOURS = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24])
WAVELENGTHS = np.linspace(500, 600, 200)
TIMES = np.linspace(0, 10, 200)


def noise(seed, size, like):
    return np.random.default_rng(seed).normal(0, size, len(like))


def line(x, height, centre, width, base):
    return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + base


def response(dose, bottom, top, half, slope):
    return bottom + (top - bottom) / (1 + (dose / half) ** slope)


def cooling(t, a, k, c):
    return a * np.exp(-k * t) + c


def calls_of(fitter, model, *arguments):
    calls = []

    def three(x, a, b, c):
        return calls.append(1) or model(x, a, b, c)

    def four(x, a, b, c, d):
        return calls.append(1) or model(x, a, b, c, d)

    fitter(three if model is cooling else four, *arguments)
    return len(calls)


@pytest.mark.parametrize(
    ("model", "x", "truth", "size", "p0", "most"),
    [
        *((response, DOSES, [10, 100, 2e-7, 1.2], size, [0, 100, 3e-7, 1], 3) for size in (2, 8, 15)),
        (cooling, np.linspace(0, 4, 12), [2.5, 1.3, 0.5], 0.15, None, 10),
    ],
)
def test_what_scipy_fits_costs_little_more(model, x, truth, size, p0, most):
    data = [(model, x, model(x, *truth) + noise(seed, size, x), p0) for seed in range(15)]
    ratios = [calls_of(curve_fit, *each) / calls_of(scipy.optimize.curve_fit, *each) for each in data]
    assert statistics.median(ratios) <= most


def test_a_plate_seldom_warns():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(30):
            curve_fit(response, DOSES, response(DOSES, 10, 100, 2e-7, 1.2) + noise(seed, 10, DOSES), [0, 100, 3e-7, 1])
    assert sum(each.category is OptimizeWarning for each in caught) <= 3


@pytest.mark.parametrize(("search", "centre"), [(None, 530), (True, 570)])
@pytest.mark.parametrize("guess", [530, 532.5])
@usually
def test_the_line_that_p0_picks_is_kept_unless_a_search_is_asked_for(guess, search, centre, seed):
    y = line(WAVELENGTHS, 1, 530, 3, 0.1) + line(WAVELENGTHS, 2.5, 570, 4, 0) + noise(seed, 0.08, WAVELENGTHS)
    found = curve_fit(line, WAVELENGTHS, y, [1, guess, 3, 0.1], search=search, rng=seed)[0]
    assert found[1] == pytest.approx(centre, abs=1)


@usually
def test_a_fit_to_noise_is_not_returned_beside_a_clear_peak(seed):
    x = np.linspace(-50, 50, 400)
    y = line(x, 5, 30, 0.7, 0) + noise(seed, 0.1, x)
    found = curve_fit(lambda x, h, c, w: line(x, h, c, w, 0), x, y, [1, 1, 1], rng=seed)[0]
    assert found[1] == pytest.approx(30, abs=0.1)


@usually
def test_a_differential_equation_needs_no_guess_and_meets_no_absurd_rate(seed):
    def plasma(t, absorbed, cleared):
        if max(abs(absorbed), abs(cleared)) > 1e3:
            pytest.fail("The integration would not end.")
        return solve_ivp(
            lambda _, y: [-absorbed * y[0], absorbed * y[0] - cleared * y[1]], (0, 24), [10, 0], t_eval=t
        ).y[1]

    y = plasma(HOURS, 1.2, 0.2) * (1 + noise(seed, 0.05, HOURS))
    assert curve_fit(plasma, HOURS, y, rng=seed)[0] == pytest.approx(
        scipy.optimize.curve_fit(plasma, HOURS, y)[0], 1e-3
    )


def wave_that_hangs_above(most, hung):
    def wave(t, a, w):
        hung.extend([w] * int(w > most))
        while w > most:
            pass
        return a * np.sin(w * t)

    return wave


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_point_of_ours_at_which_the_model_runs_away_counts_as_undefined(monkeypatch, in_thread):
    monkeypatch.setattr(stages, "MOST_RUNAWAYS", 2)
    hung, threads = [], set(threading.enumerate())
    call = wave_that_hangs_above(4.6, hung), TIMES, 2 * np.sin(3 * TIMES) + noise(0, 0.1, TIMES), [1, 1.2]
    with ThreadPoolExecutor(1) as pool:
        values, _ = pool.submit(curve_fit, *call).result() if in_thread else curve_fit(*call)
    assert (values, bool(hung)) == (pytest.approx([2, 3], rel=0.02), True)
    for thread in set(threading.enumerate()) - threads:
        thread.join()


def test_maxtime_stops_a_model_that_is_running():
    with pytest.warns(OptimizeWarning, match="time limit"):
        values, _ = curve_fit(wave_that_hangs_above(2.95, []), TIMES, 2 * np.sin(3 * TIMES), [2, 2.9], maxtime=0.3)
    assert values[1] <= 2.95


@usually
def test_without_p0_a_value_that_is_mirrored_about_another_than_0_is_named(seed):
    def resonance(t, w):
        return 1 / (1 + ((t - 4) / (w + 1)) ** 2)

    with pytest.warns(OptimizeWarning, match=r"alternative fits equally well: w = -[23]\.\d"):
        curve_fit(resonance, TIMES, resonance(TIMES, 1) + noise(seed, 0.01, TIMES), rng=seed)


@usually
def test_a_descent_that_runs_off_along_a_valley_does_not_end_the_search(seed):
    def enzyme(x, a, b, c, d):
        return a * (x**2 + b * x) / (x**2 + c * x + d)

    x = np.geomspace(0.06, 4, 11)
    errors = noise(seed, 0.003, x)
    y = enzyme(x, 0.2, 0.2, 0.12, 0.14) + errors
    values, _ = curve_fit(enzyme, x, y, [30, 40, 40, 40], maxfev=300, rng=seed)
    assert np.sum((enzyme(x, *values) - y) ** 2) <= errors @ errors


@pytest.mark.parametrize(("size", "has_base"), [(0.1, False), (2, True)])
@usually
def test_a_weak_line_is_kept_beside_one_that_dwarfs_it(size, has_base, seed):
    x = np.linspace(650, 665, 150)
    y = line(x, 100, 656.3, 0.35, 0) + line(x, 20, 658.4, 0.3, 0) + noise(seed, size, x)
    model = line if has_base else lambda x, h, c, w: line(x, h, c, w, 0)
    assert curve_fit(model, x, y, [20, 658.4, 0.3, 0][: 3 + has_base], rng=seed)[0][1] == pytest.approx(658.4, abs=0.1)


def counted_fit(model, x, y, *arguments):
    calls = []

    @functools.wraps(model)
    def counted(x, *values):
        calls.append(values)
        return model(x, *values)

    with warnings.catch_warnings(action="ignore"):
        return curve_fit(counted, x, y, *arguments)[0], len(calls)


def test_a_parameter_that_only_scales_the_curve_starts_no_further_descent(monkeypatch):
    starts = []
    descend = ScipyCall.descend
    monkeypatch.setattr(ScipyCall, "descend", lambda call, start: starts.append(start) or descend(call, start))
    t = np.linspace(0, 6, 30)
    y = 100 * np.exp(-0.7 * t) / 12 + np.random.default_rng(0).normal(0, 0.05, t.size)
    values, _ = counted_fit(lambda t, volume, rate: 100 * np.exp(-rate * t) / volume, t, y)
    assert (values, len(starts)) == (pytest.approx([12, 0.7], rel=0.03), 1)


def test_the_search_ends_once_it_has_left_the_chosen_line():
    def peak(x, height, centre, width, base):
        return height * np.exp(-0.5 * ((x - centre) / width) ** 2) + base

    x = np.linspace(500, 600, 200)
    y = peak(x, 1, 530, 3, 0.1) + peak(x, 3, 565, 3, 0) + np.random.default_rng(0).normal(0, 0.08, x.size)
    values, calls = counted_fit(peak, x, y, (1, 532.5, 2.5, 0))
    assert (values[1], calls < 2 * STAGE_CALLS * 4) == (pytest.approx(530, abs=1), True)


@pytest.mark.parametrize("rows", [9, 12])
def test_a_smooth_curve_of_few_rows_is_not_given_up_as_noise(rows):
    def recovery(t, full, depth, t1):
        return np.abs(full * (1 - depth * np.exp(-t / t1)))

    t = np.geomspace(50, 5000, rows)
    y = recovery(t, 900, 1.9, 800) + noise(0, 5, t)
    assert np.abs(curve_fit(recovery, t, y)[0]) == pytest.approx([900, 1.9, 800], rel=0.05)


def lifetimes(t, a, first, b, second):
    return a * np.exp(-t / first) + b * np.exp(-t / second)


@pytest.mark.parametrize("way", ["default", "search", "file"])
@usually
def test_a_guess_in_the_wrong_unit_is_mended_although_it_leaves_only_a_faint_pattern(seed, fit, way):
    t, truth, p0 = np.linspace(0, 50, 30), [5, 2, 2, 15], [5, 120, 2, 900]
    y = lifetimes(t, *truth) + noise(seed, 0.08, t)
    if way == "file":
        keys = {"model": "y = a*exp(-t/u) + b*exp(-t/v)", "bounds": {name: ["-inf", "inf"] for name in "aubv"}}
        found = fit("--format", "json", columns={"t": t, "y": y}, sigma=None, x0=p0, **keys).json["x"]
    else:
        found = curve_fit(lifetimes, t, y, p0, search=way == "search" or None)[0]
    best = scipy.optimize.curve_fit(lifetimes, t, y, truth)[0]
    assert lifetimes(t, *found) == pytest.approx(lifetimes(t, *best), abs=1e-3)


@usually
def test_a_search_that_is_asked_for_is_made_although_the_guess_leaves_no_pattern(seed):
    """At these nearly even times, the slow wave of p0 is nearly an alias of the fast one that is there."""
    t = np.arange(40) + 0.02 * np.random.default_rng(seed).standard_normal(40)
    y = np.sin((0.5 + 2 * np.pi) * t) + noise(seed + 1, 0.01, t)
    found = [curve_fit(lambda t, w: np.sin(w * t), t, y, [0.5], bounds=(0, 8), search=each)[0] for each in (None, True)]
    assert np.ravel(found) == pytest.approx([0.5, 0.5 + 2 * np.pi], abs=0.01)


@usually
def test_a_search_that_is_asked_for_keeps_like_terms_in_the_order_of_the_guess(seed):
    def waves(t, a, u, b, v):
        return a * np.sin(u * t) + b * np.sin(v * t)

    t = 2 * TIMES
    y = waves(t, 2, 3, 1, 7) + noise(seed, 0.08, t)
    found = [curve_fit(waves, t, y, p0, search=True)[0] for p0 in ([2, 3, 1, 5], [1, 5, 2, 3])]
    assert np.abs(found).ravel() == pytest.approx([2, 3, 1, 7, 1, 7, 2, 3], abs=0.05)


def test_a_bootstrap_of_rows_shows_no_pattern():
    y, p0 = cooling(TIMES, 2.5, 0.4, 0.5) + noise(0, 0.05, TIMES), [2.5, 0.4, 0.5]
    resampled = [(cooling, TIMES[rows], y[rows], p0) for rows in np.random.default_rng(0).integers(200, size=(15, 200))]
    with warnings.catch_warnings(action="error"):
        ratios = [calls_of(curve_fit, *each) / calls_of(scipy.optimize.curve_fit, *each) for each in resampled]
    assert statistics.median(ratios) <= 3


@pytest.mark.parametrize(("outcome", "has_pattern"), [("0 or 1", False), ("bootstrap of a wrong model", True)])
def test_repeated_rows_neither_make_a_pattern_nor_hide_one(outcome, has_pattern):
    rng = np.random.default_rng(0)
    x = np.repeat(TIMES, 20) if outcome == "0 or 1" else rng.choice(TIMES, 200)
    y = rng.random(x.size) < 0.1 + 0.08 * x if outcome == "0 or 1" else x**2
    with warnings.catch_warnings(record=True, action="always") as caught:
        curve_fit(lambda x, a, b: a * x + b, x, y, [1, 1], search=False)
    assert any("strong pattern" in str(each.message) for each in caught) == has_pattern
