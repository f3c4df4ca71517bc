"""The table of final values against NumPy."""

import itertools
import math
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from helpers import made_run, read_csv, table_rows
from hypothesis import given, settings
from hypothesis import strategies as st

from tunnelbench.compare.report.figures import convergence
from tunnelbench.compare.report.final_values import final_values_sheet
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import CURVE_POINTS
from tunnelbench.render.latex import latex


def rows_of(values, tolerance=0):
    return list(rows_by_solver({"a": values}, tolerance=tolerance).values())


def rows_by_solver(ends, **fields):
    runs = [
        made_run(solver, "f", seed, best=best, **fields) for solver in ends for seed, best in enumerate(ends[solver])
    ]
    return {row[1]: row for row in final_values_sheet(Standings("100", runs)).rows}


@settings(max_examples=60)
@given(
    st.lists(st.integers(-999, 999), min_size=2, max_size=9, unique=True),
    st.sampled_from([0, 3e5, -1e8]),
    st.sampled_from([1e-200, 1e-3, 1e200]),
)
def test_the_figures_are_numpys_and_show_differences_beside_any_offset(values, offset, unit):
    ((*_, mean, deviation, median, best),) = rows_of([(offset + each) * unit for each in values])
    found, spread = np.array([mean, median, best], dtype=float) / unit - offset, np.std(values, ddof=1)
    assert found == pytest.approx([np.mean(values), np.median(values), min(values)], abs=0.02 * spread)
    assert float(deviation) / unit == pytest.approx(spread, rel=0.006)


def test_runs_without_a_value_are_counted_and_left_out():
    assert rows_of([math.inf, 2.5, math.inf]) == [["f", "a", "1 of 3", "2.5", "none", "2.5", "2.5"]]
    assert rows_of([math.inf]) == [["f", "a", "0 of 1", *["none"] * 4]]


def test_the_files_agree_with_the_runs(compare, tmp_path):
    compare(solvers=["multistart", "nelder-mead"], seeds=4, budget=[3, 6])
    runs, lines = read_csv("out/runs.csv"), read_csv("out/final-values.csv")
    shown = [row for row in table_rows((tmp_path / "out/final-values.md").read_text("utf-8")) if row[0] == "floor"]
    assert len(lines) == 4
    for line, row in zip(lines, shown, strict=True):
        values = [float(run["best"]) for run in runs if all(run[key] == line[key] for key in ("solver", "budget"))]
        expected = [np.mean(values), np.std(values, ddof=1), np.median(values), min(values)]
        assert [float(line[key]) for key in ("mean", "standard_deviation", "median", "best")] == pytest.approx(expected)
        assert row[1:3] == [line["solver"], "4"]
        assert [float(cell.strip("*")) for cell in row[3:]] == pytest.approx(expected, rel=0.006, abs=1e-5 / 2)
        assert float(line["gap_median"]) == pytest.approx(expected[2] + 1)
    assert all(
        "Final values" in (tmp_path / "out" / name).read_text("utf-8") for name in ("final-values.tex", "report.html")
    )


def test_figures_have_more_digits_only_where_the_runs_differ_in_no_others():
    assert rows_of([1 / 3, 2 / 3])[0][-1] == "0.333333"
    assert rows_of([1000 + 1 / 3000, 1000 + 2 / 3000])[0][-1] == "1000.000333"


@settings(max_examples=60)
@given(
    st.lists(st.floats(0, 30), min_size=2, max_size=5),
    st.sampled_from([0, 300, -28.4, 1e9]),
    st.sampled_from([1e-5, 3e-4, 0.05, 20]),
)
def test_values_look_different_if_they_are_and_show_nothing_finer_than_the_tolerance(gaps, minimum, tolerance):
    ends = {str(solver): [minimum + gap * tolerance] for solver, gap in enumerate([*gaps, 1e7])}
    rows = rows_by_solver(ends, minimum=minimum, tolerance=tolerance)
    shown = [(ends[solver][0], Decimal(row[-1])) for solver, row in rows.items()]
    for (value, text), (other, other_text) in itertools.permutations(shown, 2):
        assert value - other <= 1.001 * tolerance or text > other_text
    assert all(10 ** text.as_tuple().exponent > tolerance / 10 or not text for _, text in shown)


@pytest.mark.parametrize(
    ("value", "minimum", "shown"),
    [
        (300.00004, 300, "300.00004"),
        (300.000004, 300, "300"),
        (382.87812345, 300, "382.878"),
        (-3e-7, 0, "0"),
        (4.2e-5, 0, "4e-5"),
        (1.2e-4, 0, "0.00012"),
        (1e6 + 1, 1e6, "1000001"),
        (123456789, 0, "123456789"),
        (1.23456789e14, 0, "1.23457e14"),
        (1e17 + 32, 1e17, "1.0000000000000003e17"),
        (sys.float_info.max, 0, "1.79769e308"),
    ],
)
def test_a_lone_value_is_told_from_the_minimum(value, minimum, shown):
    assert rows_by_solver({"a": [value]}, minimum=minimum)["a"][-1] == shown


@pytest.mark.parametrize(
    ("ends", "bold"),
    [
        ({"a": [5, 5, 50], "b": [6, 6, 6], "c": [1, 9, 90]}, {"a": "median", "b": "mean", "c": "best"}),
        ({"a": [5], "b": [5 + 9e-6], "c": [5 + 2e-5]}, {"a": "mean median best", "b": "mean median best"}),
        ({"solved": [8e-6], "unsolved": [12e-6]}, {"solved": "mean median best"}),
        ({"below": [-3], "solved": [1e-6]}, {"below": "mean median best"}),
        ({"a": [1, math.inf], "b": [2, 2], "c": [math.inf] * 2}, {"a": "best"}),
        ({"alone": [1]}, {}),
    ],
)
def test_the_lowest_in_each_column_is_marked(ends, bold):
    for solver, row in rows_by_solver(ends).items():
        cells = zip(["mean", "deviation", "median", "best"], row[3:], strict=True)
        assert " ".join(head for head, cell in cells if getattr(cell, "is_best", False)) == bold.get(solver, "")


def test_where_the_seed_moves_the_minimum_the_table_shows_the_distances():
    runs = [made_run("a", "f", seed, best=minimum + 2, minimum=minimum) for seed, minimum in enumerate([80, -400])]
    assert final_values_sheet(Standings("100", runs)).rows == [["f (f − minimum)", "a", "2", "2", "0", "2", "2"]]


@pytest.mark.parametrize(("problems", "solvers"), [(14, 7), (2, 50)])
def test_each_latex_float_has_every_column_and_names_its_problems(problems, solvers):
    runs = [
        made_run(
            f"differential-evolution (popsize={solver})",
            f"network-expansion-{problem}",
            seed,
            best=1234567.8 + (solver + seed) / 3e4,
            minimum=1234567.8,
        )
        for problem, solver, seed in itertools.product(range(problems), range(solvers), range(2))
    ]
    floats = latex([final_values_sheet(Standings("100", runs))]).split(r"\end{table*}")[:-1]
    assert len(floats) > 1
    assert [each for each in floats if "Bold marks" in each] == floats[-1:]
    assert sum(each.count("popsize") for each in floats) == problems * solvers
    for each in floats:
        head, *groups = each.split(r"\multicolumn")
        assert ("mean" in head, "best" in head, "popsize" in head) == (True, True, False)
        assert each.count(r"\hline") == 2 + len(groups)
        # A name takes two lines, and that many lines of 11.5 pt stay within the page's 520 pt.
        assert each.count(r"\\") <= 45
        assert solvers > 40 or {group.count("popsize") for group in groups} == {solvers}


@settings(max_examples=100)
@given(st.lists(st.integers(0, 3000), min_size=3, max_size=6, unique=True), st.sampled_from([1e-6, 1e-4, 1e-2]))
def test_rounding_never_swaps_two_values(steps, unit):
    ends = {f"solver {step}": [300 + step * unit] for step in sorted(steps)}
    rows = rows_by_solver(ends, tolerance=1e-5)
    shown = [float(rows[solver][-1]) for solver in ends]
    assert shown == sorted(shown)


def test_a_relative_tolerance_rounds_nothing_away_and_does_not_end_a_curve():
    ends = {"good": [26.04, 45.5, 30], "poor": [4.98, 700, 640]}
    runs = [
        made_run(
            solver, "f", seed, best, tolerance=tolerance, tolerance_is_relative=True, curve=np.full(CURVE_POINTS, best)
        )
        for solver in ends
        for seed, (best, tolerance) in enumerate(zip(ends[solver], (100, 640, 200), strict=True))
    ]
    assert [row[-2:] for row in final_values_sheet(Standings("100", runs)).rows] == [["30", "26.04"], ["640", "4.98"]]
    assert [each.y[-1] for each in convergence(runs).series] == [30, 640]


def test_solvers_that_were_always_stopped_at_a_relative_target_have_a_mark_of_their_own():
    ends = {"early": [(5, 1), (90, 1)], "late": [(9, 1), (600, 1)], "misses": [(1, 1), (700, None)]}
    runs = [
        made_run(solver, "f", seed, best, tolerance=(10, 640)[seed], tolerance_is_relative=True)
        for solver in ends
        for seed, (best, _) in enumerate(ends[solver])
    ]
    runs = [replace(run, solved_at=ends[run.solver][run.seed][1]) for run in runs]
    rows = final_values_sheet(Standings("100", runs)).rows
    assert [(row[2], row[3].is_best) for row in rows] == [("2†", False), ("2†", False), ("2", False)]
    rows = final_values_sheet(Standings("100", [run for run in runs if run.solver != "late"])).rows
    assert [(row[2], row[3].is_best) for row in rows] == [("2†", True), ("2", False)]


@settings(max_examples=60)
@given(st.lists(st.lists(st.integers(0, 900), min_size=2, max_size=2), min_size=2, max_size=4), st.booleans())
def test_no_bold_value_is_higher_than_a_plain_one(ends, is_relative):
    runs = [
        replace(
            made_run(str(solver), "f", seed, best, tolerance=tolerance, tolerance_is_relative=is_relative),
            solved_at=1 if best <= tolerance else None,
        )
        for solver, own in enumerate(ends)
        for seed, (best, tolerance) in enumerate(zip(own, (100, 640), strict=True))
    ]
    for column in list(zip(*final_values_sheet(Standings("100", runs)).rows, strict=True))[3:]:
        bold, plain = ([cell.value for cell in column if cell.is_best == kind] for kind in (True, False))
        assert max(bold, default=0) <= min(plain, default=math.inf)


@pytest.mark.parametrize(("unit", "shown"), [(1, "0.397887"), (1e6, "397887")])
def test_values_that_differ_by_rounding_alone_have_the_usual_digits(unit, shown):
    ends = {"a": [0.39788735772973816 * unit], "b": [0.3978873577297399 * unit]}
    rows = rows_by_solver(ends, tolerance_is_relative=True, minimum=ends["a"][0], minimum_is_stated=False)
    assert [row[-1] for row in rows.values()] == [shown] * 2


def test_a_tied_verdict_names_all_the_solvers_and_their_restarts():
    costs = {"a": 9, "b": 9, "c": 9, "d": 50}
    runs = [replace(made_run(solver, "f", 0, 0), solved_at=cost) for solver, cost in costs.items()]
    runs[1] = replace(runs[1], restarts=2, restarted_after=3)
    verdict = Standings("100", runs).verdict()
    assert (
        "each of a, b and c solved 100% of its runs, at the same cost. They are ahead of d. b needed restarts"
        in verdict
    )


def test_large_values_of_one_column_are_all_written_out():
    rows = rows_by_solver({"near": [25000074.4], "far": [25148193.0]}, tolerance=1e-5)
    assert [rows[solver][-1] for solver in ("near", "far")] == ["25000074", "25148193"]
