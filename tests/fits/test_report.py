"""What the report of a fit says besides its values and errors."""

import csv

import numpy as np
import pytest
from decay import NOISE, SIGMA, T, Y, decay
from helpers import table_rows, usually
from scipy.optimize import curve_fit
from scipy.stats import chi2

# Absorption and elimination can change places, if the volume changes with them.
DOSE = {
    "model": "y = 5*ka/(V*(ka - ke))*(exp(-ke*t) - exp(-ka*t))",
    "bounds": dict.fromkeys(["ka", "ke", "V"], (0, 10)),
}
LEVELS = 5 * 1.5 / (0.5 * 1.3) * (np.exp(-0.2 * T) - np.exp(-1.5 * T))
TWO_DECAYS = {
    "model": "y = a*exp(-k*t) + b*exp(-m*t)",
    "bounds": {"a": [0, 9], "k": [0, 5], "b": [0, 9], "m": [0, 5]},
    "columns": {"t": T, "y": decay(T, 3, 2) + decay(T, 1, 0.2) + 0.01 * NOISE[:25]},
}


@pytest.mark.parametrize("noise", [0, 0.1])
@usually
def test_a_twin_is_named(fit, noise, seed):
    keys = DOSE | {"columns": {"t": T, "y": LEVELS + noise * NOISE[:25]}, "seed": seed}
    record, finished = fit("--format", "json", **keys).json, fit(**keys)
    ka, ke, volume = record["x"]
    twin = pytest.approx([ke, ka, volume * ke / ka], rel=1e-4)
    assert record["fit"]["alternatives"] == [{"x": twin, "fun": pytest.approx(record["fun"], abs=1e-9)}]
    _, *values, chi_square = table_rows(finished.out)[-1]
    assert (list(map(float, values)), float(chi_square)) == (twin, pytest.approx(record["fun"], rel=1e-5, abs=1e-9))
    assert "narrow the bounds" in finished.err


@pytest.mark.parametrize("seed", range(2))
def test_a_swap_of_like_terms_is_no_alternative(fit, seed):
    assert fit("--format", "json", seed=seed, **TWO_DECAYS).json["fit"]["alternatives"] == []


@pytest.mark.parametrize(("rise", "count"), [(0.8, 1), (1.3, 0)])
@pytest.mark.parametrize(
    ("keys", "variance"),
    [({}, 1), ({"sigma": 0.5}, 0.25), ({"sigma": 9}, 1), ({"sigma": 0.5, "absolute_sigma": False}, 1)],
)
def test_an_alternative_is_within_the_variance_of_one_point(fit, keys, variance, rise, count):
    # The points scatter with variance 1, and only the last tells the sign of a. That scatter or a smaller sigma counts.
    y, last = np.append(9 + np.tile([1.0, -1.0], 10), 0), np.append(np.zeros(20), 1)
    model = {"model": f"y = where(last, (a < 0)*{(rise * variance) ** 0.5}, a^2)", "bounds": {"a": [-5, 5]}}
    record = fit("--format", "json", columns={"last": last, "y": y}, **model, **keys).json
    assert (record["x"], len(record["fit"]["alternatives"])) == (pytest.approx([3]), count)


@pytest.mark.parametrize(
    ("rows", "reduced"), [(8, 2.5), (8, 4), (8, 0.2), (8, 0.05), (2000, 1.3), (2000, 1.6), (2000, 0.75), (2000, 0.6)]
)
def test_a_sigma_that_disagrees_with_the_scatter_draws_a_comment(fit, rows, reduced):
    keys = {"model": "y = a", "bounds": {"a": [-1, 1]}, "columns": {"y": np.resize([1.0, -1.0], rows)}}
    keys |= {"sigma": (rows / (rows - 1) / reduced) ** 0.5}
    chance = min(chi2.cdf(reduced * (rows - 1), rows - 1), chi2.sf(reduced * (rows - 1), rows - 1))
    far = bool(chance < 0.005 and max(reduced, 1 / reduced) > 1.5)
    finished = fit(**keys)
    assert (f"is {reduced:g}, so the model" in finished.err, "absolute_sigma: false" in finished.err) == (far, far)
    assert (f"implies errors {reduced**0.5:.2g} times" in finished.out) == far
    assert f"is {reduced:g}, so" not in fit(**keys, absolute_sigma=False).err


def test_latex_speaks_of_the_fit_and_not_of_keys(fit):
    text = fit("--format", "latex", sigma=0.001, bounds={"a": [0, 2], "k": [0, 3]}).out
    assert ("far from 1" in text, "sigma" in text, "`" in text) == (True, False, False)


@pytest.mark.parametrize(
    ("formula", "factor"),
    [
        ("100*(mean({})/2)", 2),
        ("(3*(mean({})))*(1/3)", 1 / 25),
        ("mean(5*({}))/2/2", 0.05),
        ("2*(2*(sum({})/len(t)))", 0.16),
    ],
)
def test_factors_around_a_mean_count_once(fit, formula, factor):
    record = fit("--format", "json", formula=formula.format("(a*exp(-k*t) - y)^2")).json
    assert record["fun"] == pytest.approx(factor * np.sum((decay(T, *record["x"]) - Y) ** 2))


def test_squares_that_are_always_0_draw_a_warning(fit):
    assert "12 of the squares seem to be 0" in fit(formula="sum((max(t - 3.7, 0)*a*k - max(t - 3.7, 0)*y)^2)").err


@pytest.mark.parametrize("bounds", [[0.2, 0.9], [0.1, 0.9], [-7.7, 0.3], [1.1, 1.7]])
def test_a_linear_parameter_that_ends_on_its_bound_lies_exactly_there(fit, bounds):
    y, slope = T + 2 + 0.1 * NOISE[:25], np.clip(1, *bounds)
    keys = {"model": "y = a*t + c", "bounds": {"a": bounds, "c": [-99, 99]}, "columns": {"t": T, "y": y}}
    record, rest = fit("--format", "json", **keys).json, y - slope * T
    assert (record["x"], record["fit"]["degrees_of_freedom"]) == ([slope, pytest.approx(rest.mean())], 23)
    assert record["fit"]["standard_errors"] == [None, pytest.approx(rest.std(ddof=2) / 5)]
    assert "a is on a bound, and has no standard error. Consider a wider bound." in fit(**keys).err


def test_strong_correlations_are_listed_strongest_first(fit):
    matrix = np.array(fit("--format", "json", **TWO_DECAYS).json["fit"]["correlations"])
    listed = [row for row in table_rows(fit(**TWO_DECAYS).out) if len(row) == 3 and row[0] in "akbm"]
    strong = sorted((each for each in matrix[np.triu_indices(4, 1)] if abs(each) >= 0.75), key=abs, reverse=True)
    assert [float(row[2]) for row in listed] == pytest.approx(strong, abs=1e-4)
    assert all(f"{matrix['akbm'.index(one), 'akbm'.index(other)]:+.4f}" == text for one, other, text in listed)
    assert 1 < len(listed) < 6


def test_csv_has_the_errors_after_its_other_columns(fit):
    _, covariance = curve_fit(decay, T, Y, [3, 0.4], SIGMA, True)
    *earlier, last = csv.DictReader(fit("--format", "csv", sigma="s").out.splitlines())
    assert list(last)[-4:] == ["nfev", "variables", "standard_error_1", "standard_error_2"]
    errors = [float(last[f"standard_error_{index}"]) for index in (1, 2)]
    assert errors == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-4)
    assert all(row["standard_error_1"] == "" for row in earlier)


@pytest.mark.parametrize(("origin", "hinted"), [(1.7e9, True), (-1.7e9, True), (5, False)])
def test_a_predictor_far_from_0_is_blamed_only_where_errors_are_missing(fit, origin, hinted):
    columns, free = {"t": T + origin, "y": Y}, [-1e12, 1e12]
    vague = fit(model="y = a*t + b + c", bounds=dict.fromkeys("abc", free), columns=columns)
    assert (
        f"t lies far from 0, which can spoil the values of a fit as well as its errors. Subtract {origin:.7g}"
        in vague.err
    ) == hinted
    assert "far from 0" not in fit(model="y = a*t + b", bounds=dict.fromkeys("ab", free), columns=columns).err


def test_messages_name_the_real_cause(fit, cli):
    assert "add it to `bounds`" in fit(model="y = a*exp(-k*t) + c").refusal()
    assert "looks like data" in cli("run", "d.csv").refusal()
    assert "`sigma`, which is not given" in fit(absolute_sigma=True).refusal()
    message = fit(columns={"t": [f"2024-01-{day:02}" for day in range(1, 26)], "y": Y}).refusal()
    assert ("date" in message, "line 2" in message, "first_line" in message) == (True, True, False)


def polynomial(degree):
    names = [f"c{power}" for power in range(degree + 1)]
    model = " + ".join(f"{name}*t^{power}" for power, name in enumerate(names))
    return {"model": f"y = {model}", "bounds": dict.fromkeys(names, (-1e30, 1e30))}


@pytest.mark.parametrize(("degree", "origin", "span"), [(4, 2015, 10), (5, 1990, 34), (3, 6e4, 30), (2, 2.46e6, 10)])
def test_a_polynomial_in_dates_is_the_one_in_centred_dates(fit, degree, origin, span):
    shares = np.linspace(-1, 1, 25)
    t, y = origin + span * (shares + 1) / 2, shares**degree + 0.02 * NOISE[:25]
    record = fit("--format", "json", columns={"t": t, "y": y}, **polynomial(degree)).json
    right, covariance = np.polyfit(t - t.mean(), y, degree, cov=True)
    assert (record["success"], record["x"][-1]) == (True, pytest.approx(right[0], rel=0.01))
    assert record["fit"]["standard_errors"][-1] == pytest.approx(covariance[0, 0] ** 0.5, rel=0.02)


def test_a_polynomial_that_rounding_decides_gets_no_errors_and_names_the_cause(fit):
    finished = fit("--format", "json", columns={"t": 2460000 + T, "y": Y}, **polynomial(4))
    assert finished.json["fit"]["standard_errors"] == [None] * 5
    assert "t lies far from 0, which can spoil the values" in finished.err


def test_a_factor_that_chi_square_leaves_out_is_named(fit):
    assert "minimized is 4 times χ²" in fit(formula="sum((a*exp(-k*t) - y)^2)/0.25").out
    assert "minimized is" not in fit(formula="sum((a*exp(-k*t) - y)^2/0.25)").out


def test_a_weight_of_0_on_both_sides_of_a_model_draws_a_warning(fit):
    finished = fit(model="w*y = w*a*exp(-k*t)", columns={"t": T, "y": Y, "w": 1.0 * (np.arange(T.size) >= 5)})
    assert "5 of the squares seem to be 0" in finished.err


def test_a_missing_column_on_the_left_is_not_taken_for_a_parameter(fit):
    message = fit(model="z = a*exp(-k*t)").err
    assert ("the left side names 'z'" in message, "`bounds`" in message) == (True, False)
