"""Drawn fits against SciPy's curve_fit with an exact Jacobian, and changes to a fit that must not matter."""

import json
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import tunnelbench
from tunnelbench.inputs.methods.method import ADAPTIVE
from tunnelbench.runs import spec
from tunnelbench.runs.executor import execute_here
from tunnelbench.runs.fit import report_fit

# Each model with its true values, for t from 0 to 10. The name of a parameter gives its kind: a and b scale with y,
# c is an offset in y, m is a position in t, w a width and k a rate. T is the time at which the data begin.
MODELS = {
    "a*(t - m)": {"a": 0.7, "m": 3},
    "a*exp(-k*(t - T)) + c": {"a": 3, "k": 0.5, "c": 0.5},
    "a*exp(-((t - m)/w)**2) + c": {"a": 4, "m": 4, "w": 1.5, "c": 1},
    "a*sin(k*(t - m)) + c": {"a": 2, "k": 1.1, "m": 5, "c": 0.3},
    "a*(t - T)/(w + (t - T))": {"a": 5, "w": 2},
    "a/(1 + exp(-(t - m)/w)) + c": {"a": 4, "m": 5, "w": 0.9, "c": 0.5},
    "a*exp(-k*(t - T)) + b*exp(-(t - T)/w)": {"a": 5, "k": 2, "b": 2, "w": 6},
    "a*cos((t - T)/w) + b*sin((t - T)/w) + c": {"a": 2, "w": 1.2, "b": 1, "c": 0.4},
}


@dataclass(frozen=True)
class Case:
    model: str
    rows: int
    seed: int
    noise: float
    weights: str
    reach: float
    y_unit: float = 1.0
    y_offset: float = 0.0
    t_unit: float = 1.0
    t_offset: float = 0.0

    def function(self, start=0.0):
        names = ", ".join(MODELS[self.model])
        return eval(f"lambda t, {names}: {self.model}", vars(np) | {"T": start})

    def plain_data(self):
        """t, y and sigma, before any change of units. t is exact in binary, so that an offset does not round it."""
        rng = np.random.default_rng(self.seed)
        t = np.round(1024 * (np.arange(self.rows) + rng.random(self.rows)) * 10 / self.rows) / 1024
        sigma = self.noise * (np.ones(self.rows) if self.weights == "none" else rng.uniform(0.5, 2, self.rows))
        return t, self.function()(t, *MODELS[self.model].values()) + sigma * rng.standard_normal(self.rows), sigma

    def units(self):
        """For each parameter, its unit and its offset."""
        y_offset = self.y_offset if "c" in MODELS[self.model] else 0
        y_unit = self.y_unit / (self.t_unit if self.model == "a*(t - m)" else 1)
        kinds = {
            "a": (y_unit, 0),
            "b": (y_unit, 0),
            "c": (y_unit, y_offset),
            "m": (self.t_unit, self.t_offset),
            "w": (self.t_unit, 0),
            "k": (1 / self.t_unit, 0),
        }
        return np.array([kinds[name] for name in MODELS[self.model]], dtype=float).T

    def problem(self):
        """The columns, the true values and their bounds, in this case's units."""
        (t, y, sigma), (units, offsets) = self.plain_data(), self.units()
        y_offset = self.y_offset if "c" in MODELS[self.model] else 0
        columns = {"t": (t + self.t_offset) * self.t_unit, "y": (y + y_offset) * self.y_unit, "s": sigma * self.y_unit}
        truth = np.array(list(MODELS[self.model].values()), dtype=float)
        linear = np.array([name in "abc" for name in MODELS[self.model]])
        lower, upper = (
            np.where(linear, truth - self.reach, truth * 0.6),
            np.where(linear, truth + self.reach, truth * 1.5),
        )
        return columns, *((each + offsets) * units for each in (truth, lower, upper))

    def keys(self):
        columns, truth, lower, upper = self.problem()
        keys = {
            "model": f"y = {self.model}",
            "parameters": {"T": self.t_offset * self.t_unit},
            "bounds": dict(zip(MODELS[self.model], np.column_stack([lower, upper]).tolist(), strict=True)),
            "x0": dict(zip(MODELS[self.model], truth.tolist(), strict=True)),
        }
        if self.weights != "none":
            keys |= {"sigma": "s", "absolute_sigma": self.weights == "absolute"}
        return columns, keys


cases = st.builds(
    Case,
    st.sampled_from(list(MODELS)),
    rows=st.integers(20, 120),
    seed=st.integers(0, 10**6),
    noise=st.sampled_from([0.003, 0.01, 0.03]),
    weights=st.sampled_from(["none", "absolute", "relative"]),
    reach=st.sampled_from([3, 1e3, 1e9]),
    y_unit=st.sampled_from([1, 1e-15, 3e-4, 1e12]),
    y_offset=st.sampled_from([0, 101325, -1e8]),
    t_unit=st.sampled_from([1, 1e-9, 86400]),
    t_offset=st.sampled_from([0, 2460000.5]),
)


def fit_file(columns, keys, **options):
    with tempfile.TemporaryDirectory() as folder:
        lines = [",".join(map(repr, row)) for row in np.column_stack(list(columns.values())).tolist()]
        Path(folder, "d.csv").write_text("\n".join([",".join(columns), *lines]))
        Path(folder, "fit.yaml").write_text(json.dumps(keys | {"data": "d.csv"}))
        run = spec.build_spec(spec.Case(str(Path(folder, "fit.yaml"))), replace(ADAPTIVE, options=options), {})
    outcome, search = execute_here(run)
    report_fit(outcome.record, run.problem.fit, search)
    return outcome.record


def oracle(case, x):
    """SciPy's fit of the plain data from our answer: the values and errors in the case's units, correlations and χ²."""
    (t, y, sigma), (units, offsets), function = case.plain_data(), case.units(), case.function()

    def jacobian(t, *values):
        return np.column_stack([function(t, *(values + 1e-30j * axis)).imag / 1e-30 for axis in np.eye(len(values))])

    sigma = sigma if case.weights != "none" else np.full(t.size, 1 / case.y_unit)
    values, covariance = scipy.optimize.curve_fit(
        function, t, y, x / units - offsets, sigma, case.weights == "absolute", jac=jacobian, ftol=1e-14, xtol=1e-14
    )
    errors, chi_square = np.sqrt(covariance.diagonal()), np.sum(((function(t, *values) - y) / sigma) ** 2)
    return (values + offsets) * units, errors * units, covariance / np.outer(errors, errors), chi_square


@settings(max_examples=100)
@given(cases)
def test_a_file_gives_scipys_numbers_in_any_units_and_with_any_offset(case):
    record = fit_file(*case.keys())
    values, errors, correlations, chi_square = oracle(case, np.array(record.x))
    assert (record.success, record.fit.alternatives) == (True, [])
    assert (record.fit.points, record.fit.degrees_of_freedom) == (case.rows, case.rows - values.size)
    assert record.fit.chi_square == pytest.approx(chi_square, rel=1e-4, abs=0) == record.fun
    assert (record.x - values) / errors == pytest.approx(0 * values, abs=0.02)
    assert record.fit.standard_errors == pytest.approx(errors, rel=0.01, abs=0)
    assert np.array(record.fit.correlations) == pytest.approx(correlations, abs=0.005)


@pytest.mark.filterwarnings("error")
@settings(max_examples=50)
@given(cases)
def test_curve_fit_gives_scipys_numbers_in_any_units_and_with_any_offset(case):
    columns, truth, lower, upper = case.problem()
    function, sigma = case.function(case.t_offset * case.t_unit), None if case.weights == "none" else columns["s"]
    found, covariance = tunnelbench.curve_fit(
        function, columns["t"], columns["y"], truth, sigma, case.weights == "absolute", bounds=(lower, upper)
    )
    values, errors, correlations, _ = oracle(case, found)
    assert (found - values) / errors == pytest.approx(0 * values, abs=0.02)
    assert covariance / np.outer(errors, errors) == pytest.approx(correlations, abs=0.01)


FORMULAS = [
    "sum(keep*(({model}) - y)^2/s^2)",
    "3*(sum((keep*(y - ({model}))/s)^2)/3)",
    "len(y)*(4*(mean(where(keep == 1, ((y - ({model}))/s)^2, 0))/4))",
    "sum((where(keep == 0, 0, 1/s*(1*(({model}) - y))))^2)",
]


@settings(max_examples=40)
@given(cases, st.sampled_from(FORMULAS), st.randoms(use_true_random=False))
def test_neither_order_nor_rows_of_weight_0_nor_the_way_of_writing_matter(case, formula, random):
    columns, keys = replace(case, weights="relative").keys()
    plain = fit_file(columns, keys)
    order, names = random.sample(range(2 * case.rows), 2 * case.rows), random.sample(list(keys["bounds"]), len(plain.x))
    masked = {
        name: np.append(column, column[::-1] if name == "y" else column)[order] for name, column in columns.items()
    }
    masked["keep"] = np.repeat([1.0, 0.0], case.rows)[order]
    other = fit_file(
        masked,
        {"formula": formula.format(model=case.model), "bounds": {name: keys["bounds"][name] for name in names}}
        | {key: keys[key] for key in ("parameters", "x0")},
    )
    back, errors = [names.index(name) for name in keys["bounds"]], np.array(plain.fit.standard_errors)
    assert (other.fit.points, other.fit.degrees_of_freedom) == (plain.fit.points, plain.fit.degrees_of_freedom)
    assert other.fun == pytest.approx(plain.fun, rel=1e-4)
    assert (np.array(other.x)[back] - plain.x) / errors == pytest.approx(0 * errors, abs=0.02)
    assert np.array(other.fit.standard_errors)[back] == pytest.approx(errors, rel=0.01, abs=0)


@settings(max_examples=60)
@given(cases, st.integers(0, 3), st.sampled_from([0, 1]), st.booleans())
def test_a_bound_that_cuts_off_the_best_fit_acts_as_a_fixed_value(case, index, side, start_on_it):
    columns, keys = case.keys()
    free = fit_file(columns, keys)
    index %= len(free.x)
    name = list(keys["bounds"])[index]
    bound = free.x[index] + (3, -3)[side] * free.fit.standard_errors[index]
    limits = [bound, bound + 5 * (bound - free.x[index])][:: (1, -1)[side]]
    x0 = keys["x0"] | {name: bound if start_on_it else bound + (bound - free.x[index])}
    # The bound leaves a pattern, which would draw a long search. The fit must be right without it.
    brief = {"patience": 20}
    bounded = fit_file(columns, keys | {"bounds": keys["bounds"] | {name: limits}, "x0": x0}, **brief)
    fixed = fit_file(
        columns, keys | {"bounds": keys["bounds"] | {name: [bound, bound]}, "x0": x0 | {name: bound}}, **brief
    )
    assert (bounded.success, bounded.x[index], bounded.fit.standard_errors[index]) == (True, bound, None)
    assert bounded.fun == pytest.approx(fixed.fun, rel=1e-4, abs=0)
    assert bounded.fit.degrees_of_freedom == free.fit.degrees_of_freedom == fixed.fit.degrees_of_freedom - 1
    scale = 1 if case.weights == "absolute" else (fixed.fit.degrees_of_freedom / free.fit.degrees_of_freedom) ** 0.5
    errors, expected = (np.delete(each.fit.standard_errors, index).astype(float) for each in (bounded, fixed))
    assert errors == pytest.approx(scale * expected, rel=0.01, abs=0)
