"""The picture of a fit shows the numbers of that fit."""

import json

import numpy as np
import pytest
from decay import SIGMA, T, Y, decay

from tunnelbench.fits.plot import fit_figure
from tunnelbench.inputs.problems.file import read_problem


@pytest.fixture
def panels(write):
    def draw(t=T, **keys):
        write(
            "d.csv", "t,u,y,s\n" + "\n".join(",".join(map(str, row)) for row in zip(t, T[::-1], Y, SIGMA, strict=True))
        )
        keys = {"bounds": {"a": [0, 9], "k": [0, 9]}, "data": "d.csv"} | keys
        return fit_figure("", read_problem(write("fit.yaml", json.dumps(keys))).fit, np.array([3, 0.4])).axes

    return draw


def points(axes):
    return axes.containers[0][0].get_xydata().T.astype(float)


def test_data_curve_and_residuals(panels):
    upper, lower = panels(model="y = a*exp(-k*t)", sigma="s")
    assert points(upper) == pytest.approx(np.array([T, Y]))
    assert points(lower) == pytest.approx(np.array([T, Y - decay(T, 3, 0.4)]))
    assert np.ptp(upper.containers[0][2][0].get_segments(), axis=1)[:, 1] == pytest.approx(2 * SIGMA)
    t, curve = upper.lines[-1].get_xydata().T
    assert (t[0], t[-1], t.size > 999, upper.get_xscale()) == (0, 8, True, "linear")
    assert curve == pytest.approx(decay(t, 3, 0.4))
    assert not lower.containers[0][0].get_rasterized()


def test_with_two_predictors_fitted_values_stand_against_measured_ones(panels):
    upper, _ = panels(model="y = a*exp(-k*t) + u")
    assert points(upper) == pytest.approx(np.array([Y, decay(T, 3, 0.4) + T[::-1]]))


def test_residuals_alone_are_numbered_from_1(panels):
    (only,) = panels(formula="sum(log(y/(a*exp(-k*t)))^2)")
    assert points(only) == pytest.approx(np.array([range(1, 26), np.log(Y / decay(T, 3, 0.4))]))


@pytest.mark.parametrize(("first", "scale"), [(1e-4, "log"), (0, "symlog"), (-1, "linear")])
def test_a_predictor_that_spans_decades_gets_a_logarithmic_axis(panels, first, scale):
    upper, _ = panels(np.append(first, np.geomspace(1e-3, 100, 24)), model="y = a*exp(-k*t)")
    t = upper.lines[-1].get_xdata()
    assert (upper.get_xscale(), t[0], t[-1], np.diff(t).min() >= 0) == (scale, first, pytest.approx(100), True)
    assert (np.count_nonzero((t > 1e-3) & (t < 1e-2)) > 100) == (scale != "linear")


def test_a_pole_between_the_points_does_not_flatten_them(panels):
    upper, _ = panels(model="y = a*k/(t - 4.17) + 100")
    curve = upper.lines[-1].get_ydata()
    assert 0 < np.isnan(curve).sum() < 5
    assert np.nanmax(np.abs(curve)) < 500


@pytest.mark.parametrize(("term", "value"), [("mean(t)", (T**2).mean()), ("t[2]", T[1] ** 2), ("len(t)", 25)])
def test_a_model_that_depends_on_all_rows_is_drawn_only_at_them(panels, term, value):
    upper, _ = panels(T**2, model=f"y = a*exp(-k*t) + {term}")
    assert pytest.approx(np.array([T**2, decay(T**2, 3, 0.4) + value])) == upper.lines[-1].get_xydata().T


@pytest.mark.parametrize("sign", ["+", "-"])
def test_a_pole_of_either_sign_is_cut_off(panels, sign):
    upper, _ = panels(model=f"y = a*exp(-k*t) {sign} 0.01/(t - 4.17)^2")
    assert np.nanmax(np.abs(upper.lines[-1].get_ydata())) < 20
