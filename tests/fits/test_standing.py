"""The rules by which SciPy's fit stands, and by which the search around it widens, each on its own."""

import importlib

import numpy as np
import pytest
from scipy.optimize import brentq

from tunnelbench import curve_fit
from tunnelbench.fits.scipy_call import ScipyCall
from tunnelbench.fits.stages import Found, search_stage, stages
from tunnelbench.fits.standing import stands, twins_of
from tunnelbench.solver.least_squares.twins import reflections

pytestmark = pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
T = np.linspace(1, 2, 40)
NOISE = np.random.default_rng(0).normal(0, 0.01, T.size)


def call_of(model, t, y, bounds=(-np.inf, np.inf)):
    named = dict.fromkeys(["method", "jac", "sigma", "check_finite", "nan_policy"])
    return ScipyCall(model, t, y, None, bounds, False, absolute_sigma=False, **named)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("power", "is_determined"), [(3, True), (1.000001, False)])
def test_a_fit_stands_only_if_its_values_exceed_their_errors_in_any_units(unit, power, is_determined):
    basis = np.column_stack([T, T**power])
    noise = NOISE - basis @ np.linalg.lstsq(basis, NOISE)[0]
    call = call_of(lambda t, a, b: a * t + b * t**power, T, unit * (basis.sum(axis=1) + noise))
    assert stands(call, call.model.squares(2), call.descend(np.full(2, float(unit)))) == is_determined


@pytest.mark.parametrize(("t", "y", "reach"), [(T / 1e3, T, 390_000), (T * 1e3, T, 20_000), (T, T * 1e4, 200_000)])
def test_the_stage_before_the_last_holds_ten_times_the_size_or_the_sampling_rate_of_the_data(t, y, reach):
    call = call_of(lambda t, k: np.exp(-k * t), t, y)
    shown, whole = stages(call.box, None, call.model.squares(1))
    assert (shown.lower, shown.upper, whole) == (pytest.approx([-reach]), pytest.approx([reach]), call.box)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_search_that_ends_higher_does_not_replace_scipys_fit(monkeypatch, unit):
    module = importlib.import_module("tunnelbench.fits.curve_fit")
    monkeypatch.setattr(module, "search_by_stages", lambda *_: Found(np.array([9.0]), [], []))
    t = np.linspace(0, 10, 99)
    # The second wave leaves a pattern, and gives the search's end a valley of its own.
    y = unit * (np.sin(1.1 * t) + 0.8 * np.sin(9 * t))
    assert curve_fit(lambda t, w: unit * np.sin(w * t), t, y)[0] == pytest.approx([1.1], abs=0.05)


def test_the_search_for_twins_stays_within_the_bounds():
    def model(t, a, b):
        seen.append(min(a, b))
        return (a + 2 * b) * t

    seen = []
    twins_of(call_of(model, T, 10.1 * T, bounds=(0, 9)), np.array([0.1, 5]))
    assert min(seen) >= 0


def test_a_reflection_is_where_the_change_along_the_curves_own_slope_vanishes_again():
    def curves(points):
        return np.column_stack([(points[:, 0] + 1) ** 2, 0.1 * points[:, 0] + 50])

    # The slope at 1 is (4, 0.1), so that change is (w − 1)(4(w + 3) + 0.01).
    (found,) = reflections(curves, np.ones(1), np.array([-np.inf]), np.array([np.inf]))
    assert found == pytest.approx([-3.0025], abs=1e-5)


@pytest.mark.parametrize(
    ("errors", "size", "widens"),
    [(2.6, 0.05, False), (6, 0.05, True), (2.6, 0.5, True)],
    ids=["faint pattern", "strong pattern", "poorly explained"],
)
def test_a_faint_pattern_in_a_close_fit_from_p0_is_searched_only_near_p0(monkeypatch, errors, size, widens):
    def wave(t, a, k, w, p):
        return a * np.exp(-k * t) * np.sin(w * t + p)

    def mixed(share):
        return white + share * np.roll(white, 1)

    def excess(share):
        """By how many standard errors the correlation of neighbours exceeds the wanted one."""
        return np.corrcoef(mixed(share)[1:], mixed(share)[:-1])[0, 1] * np.sqrt(t.size) - errors

    t, truth, searched = np.linspace(0, 9, 400), np.array([3, 0.3, 4, 1]), []
    white = np.random.default_rng(0).normal(0, size, t.size)
    monkeypatch.setattr(
        "tunnelbench.fits.stages.search_stage",
        lambda *given: searched.append(given) or search_stage(*given[:4], min(given[4], 200), given[5]),
    )
    found, covariance = curve_fit(wave, t, wave(t, *truth) + mixed(brentq(excess, -1, 1)), 1.05 * truth)
    assert np.all(np.abs(found - truth) < 6 * np.sqrt(covariance.diagonal()))
    assert len(searched) > 1 if widens else len(searched) == 1


def test_a_fit_with_the_shape_of_p0_stands_once_two_stages_have_not_beaten_it(monkeypatch):
    def peak(t, height, centre, width):
        return height * np.exp(-0.5 * ((t - centre) / width) ** 2)

    t, searched = np.linspace(0, 10, 200), []
    monkeypatch.setattr(
        "tunnelbench.fits.stages.search_stage", lambda *given: searched.append(given) or search_stage(*given)
    )
    # The wide tails of these data leave a strong pattern in every fit, so no stage can settle the search.
    found = curve_fit(peak, t, 1 / (1 + (t - 5) ** 2), [1, 5, 1])[0]
    assert (found[1], len(searched)) == (pytest.approx(5), 2)
