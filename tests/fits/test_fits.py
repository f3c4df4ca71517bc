"""Fits are found with no first guess, and their errors are those of SciPy's curve_fit."""

import json

import numpy as np
import pytest
from decay import DECAY, NOISE, SIGMA, T, Y
from helpers import table_rows, usually
from scipy.optimize import curve_fit

from tunnelbench.inputs.problems.file import read_problem


@pytest.mark.parametrize(
    ("keys", "sigma", "absolute"),
    [
        ({}, None, False),
        ({"sigma": "s"}, SIGMA, True),
        ({"sigma": 0.2}, np.full(25, 0.2), True),
        ({"sigma": "sqrt(2*s)"}, np.sqrt(2 * SIGMA), True),
        ({"formula": "sum((y - a*exp(-k*t))^2)"}, None, False),
        ({"formula": "0.5*mean(abs(a*exp(-k*t) - y)**2)"}, None, False),
        ({"formula": "sum((a*exp(-k*t[i]) - y[i])^2/s[i]^2, i = 1..len(t))"}, SIGMA, False),
    ],
)
def test_errors_agree_with_curve_fit(fit, keys, sigma, absolute):
    x, covariance = curve_fit(lambda t, a, k: a * np.exp(-k * t), T, Y, [3, 0.4], sigma, absolute)
    errors = np.sqrt(covariance.diagonal())
    chi_square = np.sum(((x[0] * np.exp(-x[1] * T) - Y) / (1 if sigma is None else sigma)) ** 2)
    record = fit("--format", "json", **keys).json
    assert (record["success"], record["x"]) == (True, pytest.approx(x, rel=1e-5))
    assert record["fit"] == {
        "points": 25,
        "degrees_of_freedom": 23,
        "chi_square": pytest.approx(chi_square),
        "reduced_chi_square": pytest.approx(chi_square / 23),
        "standard_errors": pytest.approx(errors, rel=1e-4),
        "correlations": [pytest.approx(row, rel=1e-4) for row in covariance / np.outer(errors, errors)],
        "alternatives": [],
    }
    assert ("as absolute" in fit(**keys).out) == absolute


@pytest.mark.parametrize(
    "formula",
    [
        "sum(abs(a*exp(-k*t) - y))",
        "sum((a*exp(-k*t) - y)^2) + a",
        "sum((a*t - y)^2/k)",
        "-sum((a*t - k*y)^2)",
        "sum(s*(a - k)^2)",
        "sum((a*t - y)^2 - (k*t - s)^2)",
        "sum((t - 1)*(a*t + k - y)^2)",
        *(
            f"sum((a*exp(-k*t) - y)^2 + 1e-12*{penalty})"
            for penalty in ("a^2", "s*(k - 0.5)^2", "(k*t)^2", "(a - y[1])^2", "(k - mean(s))^2")
        ),
    ],
)
def test_what_is_no_sum_of_squares_over_the_data_gets_no_errors(fit, formula):
    assert "fit" not in fit("--format", "json", "--maxfun", 50, formula=formula).json


@pytest.mark.parametrize(
    ("formula", "residuals"),
    [
        ("sum(({m} - y)^2 + (k*t/20 - s)^2)", lambda m, k: [m - Y, k * T / 20 - SIGMA]),
        ("sum(({m} - y)^2) + sum((k*s - 0.03)^2)", lambda m, k: [m - Y, k * SIGMA - 0.03]),
        ("sum(where(t < 4, 1, 0)*({m} - y)^2 + where(t < 4, 0, 1)*({m} - y)^2)", lambda m, k: [m - Y]),
    ],
)
def test_several_squares_over_the_data_are_one_fit(fit, formula, residuals):
    record = fit("--format", "json", formula=formula.format(m="a*exp(-k*t)")).json
    zeros = np.zeros(record["fit"]["points"])
    x, covariance = curve_fit(lambda _, a, k: np.concatenate(residuals(a * np.exp(-k * T), k)), None, zeros, [3, 0.4])
    assert [*record["x"], *record["fit"]["standard_errors"]] == pytest.approx([*x, *covariance.diagonal() ** 0.5], 1e-4)


@pytest.mark.parametrize(
    ("keys", "marks"),
    [
        ({"model": "y = a*exp(c - k*t)", "bounds": DECAY["bounds"] | {"c": [-2, 2]}}, {"a": "not det", "c": "not det"}),
        (
            {"model": "y = (a + c)*exp(-k*t)", "bounds": DECAY["bounds"] | {"c": [-2, 2]}},
            {"a": "not det", "c": "not det"},
        ),
        ({"bounds": {"a": [0, 2], "k": [0, 3]}}, {"a": "on a bound"}),
        ({"bounds": {"a": [0, 9], "k": [0.5, 3]}}, {"k": "on a bound"}),
        ({"bounds": {"a": [3, 3], "k": [0, 3]}}, {"a": "fixed"}),
        ({"bounds": DECAY["bounds"] | {"unused": [0, 1]}}, {"unused": ("not det", "on a bound")}),
    ],
)
def test_a_value_that_the_data_do_not_give_is_marked_and_has_no_error(fit, keys, marks):
    rows = {row[0]: row[2] for row in table_rows(fit(**keys).out) if len(row) == 4}
    errors = fit("--format", "json", **keys).json["fit"]["standard_errors"]
    for name, error in zip(keys["bounds"], errors, strict=True):
        assert (rows[name].startswith(marks.get(name, "±")), error is None) == (True, name in marks)


def test_a_run_that_was_cut_short_has_no_errors_and_its_budget_holds(fit):
    record = fit("--format", "json", "--maxfun", 7).json
    assert (record["nfev"], record["success"], record["fit"]["standard_errors"]) == (7, False, [None, None])
    assert fit("--format", "json", "--maxtime", 1e-9).json["status"] == 6


def test_as_many_parameters_as_points_leave_no_errors(fit):
    summary = fit("--format", "json", columns={"t": T[:2], "y": Y[:2]}).json["fit"]
    assert (summary["reduced_chi_square"], summary["standard_errors"]) == (None, [None, None])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sigma": "t"}, "sigma: a standard deviation cannot be 0, as it is on line 2 of"),
        ({"sigma": "1 - t"}, "cannot be 0, as it is on line 5"),
        ({"sigma": -1}, "cannot be -1"),
        ({"sigma": "a"}, "no variable"),
        ({"model": "log(y - 1) = a - k*t"}, "the left side cannot be nan, as it is on line"),
        ({"model": "a*exp(-k*t)"}, "write the measured quantity"),
        ({"model": "a*exp(-k*t) = y"}, "the left side"),
        ({"formula": "y = a*exp(-k*t)"}, "use the key `model`"),
        ({"formula": "sum((a - k*y)^2)", "sigma": 1}, "`sigma` goes with `model`"),
        ({"model": "y = a*log(t) + k"}, "undefined in row 1 of the data"),
        ({"data": None}, "needs `data`"),
    ],
)
def test_refusals(fit, keys, words):
    assert words in fit(**keys).refusal()


def test_the_printed_digits_reproduce_the_fit_and_tell_the_bounds_apart(fit):
    t = 1.7e9 + 60 * np.arange(20)
    y = 2e-5 * (t - t[0]) + 1e-5 * NOISE[:20]
    keys = {"model": "y = m*t + b", "bounds": {"m": [-1, 1], "b": [-34002.5, -33990.25]}, "columns": {"t": t, "y": y}}
    rows = {row[0]: row for row in table_rows(fit(**keys).out) if len(row) == 4}
    (slope, _), covariance = np.polyfit(t - t[0], y, 1, cov=True)
    record = fit("--format", "json", **keys).json
    assert np.sum((float(rows["m"][1]) * t + float(rows["b"][1]) - y) ** 2) == pytest.approx(record["fun"], rel=1e-5)
    assert (record["success"], record["x"][0], rows["b"][3]) == (True, pytest.approx(slope), "-34002.5 to -33990.25")
    assert record["fit"]["standard_errors"][0] == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)


NIGHTS = 2460000 + np.repeat([0, 1, 5, 11, 12, 23, 31, 40], 4) + np.tile([0, 0.07, 0.13, 0.21], 8)
WAVES = np.linspace(1500, 1800, 50)
FREE = [-1e9, 1e9]
HARD = {
    "period": (
        {
            "model": "y = c + a*sin(2*pi*(t - t0)/P)",
            "bounds": {"c": [-99, 99], "a": [0, 99], "t0": [2460010, 2460020], "P": [0.2, 10]},
        },
        NIGHTS,
        5 + 8 * np.sin(2 * np.pi * (NIGHTS - 2460013.1) / 0.613),
    ),
    "peaks": (
        {"model": "y = a*exp(-((t - b)/c)^2) + d*exp(-((t - f)/g)^2)", "bounds": dict.fromkeys("abcdfg", FREE)},
        WAVES,
        9 * np.exp(-(((WAVES - 1600) / 20) ** 2)) + 4 * np.exp(-(((WAVES - 1710) / 35) ** 2)),
    ),
    "kink": (
        {
            "model": "y = c + where(t < knee, a, b)*(t - knee)",
            "bounds": {"knee": [0, 8], "a": FREE, "b": FREE, "c": FREE},
        },
        T,
        9 - 3 * np.abs(T - 5.1),
    ),
    "zero dose": (
        {"model": "y = top/(1 + 10^(c - log10(t)))", "bounds": {"top": [0, 99], "c": [-9, 9]}},
        T,
        20 * T / (T + 2),
    ),
}


@pytest.mark.parametrize("name", HARD)
@usually
def test_it_is_found_with_no_first_guess(fit, name, seed):
    keys, t, truth = HARD[name]
    noise = 0.1 * NOISE[: t.size]
    record = fit("--format", "json", "--seed", seed, columns={"t": t, "y": truth + noise}, **keys).json
    assert (record["success"], record["fun"] <= noise @ noise) == (True, True)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_data_of_any_size(fit, unit):
    record = fit("--format", "json", columns={"t": T, "y": unit * Y}, bounds={"a": [0, 1e40], "k": [0, 3]}).json
    usual = fit("--format", "json").json
    assert np.divide(record["x"], [unit, 1]) == pytest.approx(usual["x"], rel=1e-5)
    assert np.divide(record["fit"]["standard_errors"], [unit, 1]) == pytest.approx(
        usual["fit"]["standard_errors"], rel=1e-3
    )


@usually
def test_long_data_with_many_minima_still_get_a_patient_search(fit, seed):
    t = np.linspace(0, 50, 3000)
    keys = {"model": "y = a*sin(w*t) + b*cos(w*t)", "bounds": {"a": FREE, "b": FREE, "w": [0, 20]}}
    assert (
        fit("--format", "json", "--seed", seed, columns={"t": t, "y": np.sin(13.3 * t + 1)}, **keys).json["fun"] < 1e-9
    )


def test_a_minimum_at_a_kink_is_confirmed_without_derivatives(fit):
    record = fit("--format", "json", model="y = 9 + a + abs(k - 2)").json
    assert (record["success"], record["x"]) == (True, pytest.approx([0, 2], abs=1e-6))
    assert "found no better fit" in record["message"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sigma": "s"}, ["fitted model", "residual", "LineCollection"]),
        ({"model": "y = a*exp(-k*t) + s"}, ["measured y", "fitted y"]),
        ({"formula": "sum((a*exp(-k*t)/y - 1)^2)"}, ["term of the sum"]),
        ({"model": "y = a*exp(-k*(t - min(t)))"}, ["fitted model"]),
    ],
)
def test_plots(fit, tmp_path, keys, words):
    assert fit("--plot", "a.svg", "--maxfun", 200, **keys).status == 0
    assert all(each in (tmp_path / "a.svg").read_text(encoding="utf-8") for each in words)


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_a_fit_and_its_journal_from_an_earlier_release(cli, released, version):
    folder = released(version)
    earlier = json.loads((folder / "campaign/run.json").read_text())
    now = cli("run", folder / "campaign/fit.yaml", "--journal", folder / "journals/fit.csv", "--format", "json").json
    assert (now.keys(), now["settings"]) == (earlier.keys() | {"fit"}, earlier["settings"])
    assert (now["success"], now["x"]) == (True, pytest.approx(earlier["x"]))


@usually
def test_a_finished_fit_stays_a_success_when_its_journal_has_another_path(fit, tmp_path, seed):
    def run():
        return fit("--format", "json", "--journal", journal, "--maxfun", 9000, "--minima", 1, "--seed", seed)

    journal = tmp_path / f"{seed}.csv"
    first = run()
    lines = journal.read_text().splitlines(keepends=True)
    lines[3] = "2,0.1,0.1,99.0,\n"
    journal.write_text("".join(lines))
    again = run()
    assert (again.json["success"], again.json["nfev"], again.json["fit"]) == (True, 9000, first.json["fit"])
    assert again.json["minima"][0]["x"] == first.json["x"]
    assert ["run without the journal" in each.err for each in (first, again)] == [False, True]


@pytest.mark.parametrize(
    ("model", "linear"),
    [
        ("a*t/2 - k", [True, True]),
        ("a*k*t", [True, False]),
        ("2*t/a + k", [False, True]),
        ("where(t < 4, a, k*t)", [True, True]),
        ("where(t < a, k, 0)", [False, True]),
        ("max(t, a) + k", [False, True]),
    ],
)
def test_the_parameters_that_are_solved_for_are_those_in_which_the_model_is_linear(write, model, linear):
    write("d.csv", "t,y\n1,2\n3,5\n6,7\n")
    problem = read_problem(write("fit.yaml", json.dumps(DECAY | {"model": f"y = {model}", "data": "d.csv"})))
    assert problem.fit.squares.linear.tolist() == linear
